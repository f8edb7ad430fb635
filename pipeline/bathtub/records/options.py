"""How to read a file, where the file itself cannot say."""

import datetime
import re
from typing import Any, Literal, TypeAlias

from pydantic import field_validator

from bathtub.phrasing.text import choices
from bathtub.records.time_units import period_in_words, unit_named_in, unit_names, years_in_period
from bathtub.records.words import kind_of_word
from bathtub.records.work import RENEWING
from bathtub.settings import Group, pairs
from bathtub.validation import Settings

_Renewing: TypeAlias = Literal[RENEWING]  # type: ignore[valid-type]
_DETECTED = "as the file shows"
_CONDITION = re.compile(r"(.+?)(!=|<=|>=|==|=|<|>)(.*)", re.DOTALL)


def parse_condition(text: str) -> tuple[str, str, str]:
    """The heading, the comparison and the value of `STATUS!=CAN`."""
    if not (parts := _CONDITION.fullmatch(text)):
        raise ValueError(f'"{text[:60]}" is not a condition. Write one like "STATUS!=CAN" or "cost>100".')
    return parts[1].strip(), parts[2].replace("==", "="), parts[3].strip()


def _columns(given: list[str]) -> dict[str, str]:
    return {name.casefold(): heading for name, heading in pairs(given, "--column unit=Hull").items()}


class SourceOptions(Settings):
    """What `read` takes beside the options, which are stored with the records."""

    units: Any = Group.RECORDS.setting(
        "Units table", "Each unit's type and, for work orders, its dates.", common=True, written="FILE"
    )
    table: Literal["counts", "events", "lifetimes"] | None = Group.RECORDS.setting(
        "Kind of table", "What the file holds.", otherwise="told from the header"
    )


class ReadOptions(Settings):
    columns: dict[str, str] = Group.FILE.setting(
        "Columns",
        "Read your HEADER as our column NAME; NAME= if there is none.",
        default_factory=dict,
        common=True,
        flag="--column",
        written="NAME=HEADER",
        repeated=_columns,
    )
    sheet: str | None = Group.FILE.setting("Sheet", "The workbook's sheet.")
    encoding: str | None = Group.FILE.setting("Encoding", "Such as cp1252 or cp949.", otherwise=_DETECTED)
    decimal: Literal[".", ","] | None = Group.FILE.setting("Decimal mark", "The decimal mark.", otherwise=_DETECTED)
    date_order: Literal["dmy", "mdy", "ymd"] | None = Group.FILE.setting(
        "Order of dates", "The order of day, month and year.", otherwise=_DETECTED
    )
    time_unit: str | None = Group.RECORDS.setting(
        "Time unit", 'Of the times, or wanted from dates: days, years, km, cycles, "operating hours", …', common=True
    )
    period: str | None = Group.RECORDS.setting(
        "Period", "What each count covers: week, month, quarter or year.", otherwise=_DETECTED
    )
    currency: str | None = Group.RECORDS.setting(
        "Currency", "What costs are in, for the reports to say. Nothing is converted.", min_length=1, max_length=20
    )
    kinds: dict[str, str] = Group.RECORDS.setting(
        "Kinds of work",
        "Your codes, each as failure, service, overhaul or ignore.",
        default_factory=dict,
        common=True,
        written="CODE=KIND,…",
        repeated=",".join,
    )
    where: tuple[str, ...] = Group.RECORDS.setting(
        "Rows to keep", 'Keep only such rows: "STATUS!=CAN".', (), written="CONDITION", repeated=list
    )
    mode: str | None = Group.RECORDS.setting(
        "Failure mode", "One failure mode. Failures of the others become suspensions."
    )
    renewed_by: tuple[_Renewing, ...] | None = Group.RECORDS.setting(
        "Renewed by", "What leaves an item as new: service, overhaul or none.", otherwise=",".join(RENEWING)
    )
    grouped: bool | None = Group.RECORDS.setting(
        "Grouped", "Failures came since the time before, not at their own.", otherwise=_DETECTED
    )
    observed_from: datetime.date | None = Group.RECORDS.setting("First day", "The first day of the records to use.")
    observed_to: datetime.date | None = Group.RECORDS.setting("Last day", "The last day of the records to use.")

    @field_validator("time_unit")
    @classmethod
    def _known_unit(cls, given: str) -> str:
        if (unit := unit_named_in(given)) is None:
            raise ValueError(f'"{given[:60]}" is not a unit of time or usage. {choices(given, unit_names())}')
        return unit

    @field_validator("period")
    @classmethod
    def _known_period(cls, given: str) -> str:
        if (years := years_in_period(given)) is None:
            raise ValueError(f'"{given[:60]}" is not a period. Give week, month, quarter, year, or one like "3 years".')
        return period_in_words(years)

    @field_validator("kinds", mode="before")
    @classmethod
    def _codes_and_kinds(cls, given: Any) -> Any:
        if isinstance(given, str):
            pairs = [item.rpartition("=") for item in given.split(",") if item.strip()]
            if not all(sign for _, sign, _ in pairs):
                raise ValueError('write each code with its kind, like "PM01=failure,PM02=service".')
            given = {code.strip(): kind.strip() for code, _, kind in pairs}
        if not isinstance(given, dict):
            return given
        for code, word in given.items():
            if word != "left" and kind_of_word(str(word)) is None:
                raise ValueError(
                    f'{code} is given as "{word}". Use failure, service, overhaul, ignore, end, change or left.'
                )
        return {str(code): kind_of_word(word) or word for code, word in given.items()}

    @field_validator("where", mode="before")
    @classmethod
    def _conditions(cls, given: Any) -> Any:
        if not isinstance(given, str | list | tuple):
            return given
        # A comma begins another condition only if a comparison follows it.
        texts = [given] if isinstance(given, str) else given
        conditions = [one for text in texts for one in re.split(r",(?=[^,]*[=<>])", str(text))]
        for condition in conditions:
            parse_condition(condition)
        return conditions

    @field_validator("renewed_by", mode="before")
    @classmethod
    def _kinds_or_none(cls, given: Any) -> Any:
        words = re.findall(r"\w+", given.casefold()) if isinstance(given, str) else given
        return [] if words == ["none"] else words

    def for_side_table(self) -> "ReadOptions":
        """For a second file read in the same call: the sheet named belongs to the first."""
        return self.model_copy(update={"sheet": None})
