"""How to read a file, where the file itself cannot say."""

import datetime
import json
import re
from collections.abc import Mapping
from typing import Any, Literal, TypeAlias

from pydantic import Field, field_validator

from bathtub.phrasing.text import choices
from bathtub.records.time_units import parse_span, period_in_words, unit_named_in, unit_names, years_in_period
from bathtub.records.words import kind_of_word
from bathtub.records.work import RENEWING
from bathtub.settings import Group, pairs
from bathtub.validation import Settings, as_list

_Renewing: TypeAlias = Literal[RENEWING]  # type: ignore[valid-type]
ORIGIN_COLUMNS = ("file", "sheet")  # which --column may name as if the table had them
_OUR_NAMES = {"asset": "unit", "assets": "units", "odometer": "meter", "work_order": "order"}  # in --column
_DETECTED = "as the file shows"
_CONDITION = re.compile(r"(.+?)(!=|<=|>=|==|=|<|>)(.*)", re.DOTALL)


def by_our_names(columns: Mapping[str, str]) -> dict[str, str]:
    """The headings of --column, each under the one name by which it is merged and saved."""
    return {".".join(_OUR_NAMES.get(part, part) for part in str(name).split(".")): own for name, own in columns.items()}


def parse_condition(text: str) -> tuple[str, str, str]:
    """The heading, the comparison and the value of `STATUS!=CAN`."""
    if not (parts := _CONDITION.fullmatch(text)):
        raise ValueError(f'"{text[:60]}" is not a condition. Write one like "STATUS!=CAN" or "cost>100".')
    return parts[1].strip(), parts[2].replace("==", "="), parts[3].strip()


def _columns(given: list[str]) -> dict[str, str]:
    return {name.casefold(): heading for name, heading in pairs(given, "--column unit=Hull").items()}


class Correction(Settings):
    """Both are by heading. A row is known by what it holds, since its line moves from one export to the next."""

    row: dict[str, str] = Field(min_length=1)
    cells: dict[str, str]


class SourceOptions(Settings):
    """What `read` takes beside the options, which are stored with the records."""

    units: Any = Group.RECORDS.setting(
        "Asset list",
        "Each unit's type and dates. A file, or a sheet's name.",
        common=True,
        written="FILE",
        names_a_path=True,
    )
    usage: Any = Group.RECORDS.setting(
        "Usage table", "Each unit's meter readings, or its usage in each period.", written="FILE", names_a_path=True
    )
    replacements: Any = Group.RECORDS.setting(
        "Replacements table",
        "Parts replaced, planned or not, if the records hold only the failures.",
        written="FILE",
        names_a_path=True,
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
    sheet: str | None = Group.FILE.setting("Sheet", 'The workbook\'s sheet, or "*" for all of them.')
    encoding: str | None = Group.FILE.setting("Encoding", "Such as cp1252 or cp949.", otherwise=_DETECTED)
    decimal: Literal[".", ","] | None = Group.FILE.setting("Decimal mark", "The decimal mark.", otherwise=_DETECTED)
    date_order: Literal["dmy", "mdy", "ymd"] | None = Group.FILE.setting(
        "Order of dates", "The order of day, month and year.", otherwise=_DETECTED
    )
    blank: tuple[str, ...] = Group.FILE.setting(
        "Not recorded", "A value that stands for an empty cell, such as -999.", (), written="VALUE", repeated=list
    )
    skip_bad_rows: bool = Group.RECORDS.setting(
        "Skip bad rows", "Leave out rows that cannot be read, count them, and write them to a file.", False
    )
    corrections: tuple[Correction, ...] = Group.RECORDS.setting(
        "Corrected cells",
        'Read other cells in the rows that hold these: {"row": {"Job": "J12"}, "cells": {"Date": "2024-02-28"}}.',
        (),
        flag="--correct",
        written="JSON",
        repeated=list,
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
        "Your codes, each as failure, service, overhaul, inspection, finding or ignore.",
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
    all_listed: bool | None = Group.RECORDS.setting(
        "All are listed", "Every item has failed: none that is still running is missing from the list.", otherwise="ask"
    )
    cumulative: bool | None = Group.RECORDS.setting(
        "Running totals", "Each count is the unit's total so far.", otherwise="as the heading says"
    )
    gaps: bool | None = Group.RECORDS.setting(
        "Gaps", "Each time in a log is since the row before, not since new.", otherwise="as the heading says"
    )
    fill_down: bool | None = Group.RECORDS.setting(
        "Fill down", "A row without a unit is of the unit above, and if it has no date, of that order too."
    )
    merge_within: str | None = Group.RECORDS.setting(
        "Join repeats", "A failure so soon after the last, or during it, is the same one: 7d, 2h or 0.", written="TIME"
    )
    findings_within: str | None = Group.RECORDS.setting(
        "Findings within",
        "Repairs so soon after a visit are what it found, like 14d. 0 says that visits cause them.",
        written="TIME",
        otherwise="ask, if repairs crowd after visits",
    )
    mend_meter: bool | None = Group.RECORDS.setting(
        "Mend the meter", "Carry a replaced meter on, and estimate odd readings from the dates.", otherwise="ask"
    )
    usage_holds: Literal["readings", "amounts"] | None = Group.RECORDS.setting(
        "Usage table holds", "A meter's readings, or the amount run in each period.", otherwise=_DETECTED
    )
    observed_from: datetime.date | None = Group.RECORDS.setting("First day", "The first day of the records to use.")
    observed_to: datetime.date | None = Group.RECORDS.setting("Last day", "The last day of the records to use.")

    @field_validator("columns")
    @classmethod
    def _by_our_names(cls, given: dict[str, str]) -> dict[str, str]:
        return by_our_names(given)

    @field_validator("time_unit")
    @classmethod
    def _known_unit(cls, given: str) -> str:
        if (unit := unit_named_in(given)) is None:
            raise ValueError(f'"{given[:60]}" is not a unit of time or usage. {choices(given, unit_names())}')
        return unit

    @field_validator("period")
    @classmethod
    def known_period(cls, given: str) -> str:
        if (years := years_in_period(given)) is None:
            raise ValueError(f'"{given[:60]}" is not a period. Give week, month, quarter, year, or one like "3 years".')
        return period_in_words(years)

    @field_validator("merge_within", "findings_within", mode="before")
    @classmethod
    def _span_as_text(cls, given: Any) -> Any:
        return f"{given:g}" if type(given) in (int, float) else given

    @field_validator("merge_within", "findings_within")
    @classmethod
    def _known_span(cls, given: str) -> str:
        parse_span(given)
        return given

    @field_validator("blank", mode="before")
    @classmethod
    def _one_or_more(cls, given: Any) -> Any:
        return [str(value).strip() for value in as_list(given)]

    @field_validator("corrections", mode="before")
    @classmethod
    def _from_json(cls, given: Any) -> Any:
        listed = [given] if isinstance(given, str | dict) else given
        return [json.loads(one) if isinstance(one, str) else one for one in as_list(listed)]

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
                    f'{code} is given as "{word}". Use failure, service, overhaul, inspection, finding, ignore, end, '
                    "change or left."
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

    def for_table(self, name: str | None = None) -> "ReadOptions":
        """For the records or, by its `name`, a table read with them. A column such as units.unit is of that table."""
        columns = {column: heading for column, heading in self.columns.items() if "." not in column}
        if name is None:
            return self.model_copy(update={"columns": columns})
        columns = {column: heading for column, heading in columns.items() if heading not in ORIGIN_COLUMNS}
        return self.model_copy(update={"sheet": None, "columns": columns | self.columns_of(name)})

    def columns_of(self, table: str) -> dict[str, str]:
        own = {column: heading for column, heading in self.columns.items() if column.startswith(f"{table}.")}
        return {column.removeprefix(f"{table}."): heading for column, heading in own.items()}
