"""How to read a file, where the file itself cannot say."""

import datetime
import re
from typing import Any, Literal

from pydantic import Field, field_validator

from bathtub.phrasing.text import choices
from bathtub.records.clock import period_in_words, unit_named_in, unit_names, years_in_period
from bathtub.records.meaning.words import kind_of_word
from bathtub.validation import Settings

RENEWING = ("service", "overhaul")
_CONDITION = re.compile(r"(.+?)(!=|<=|>=|==|=|<|>)(.*)", re.DOTALL)


def parse_condition(text: str) -> tuple[str, str, str]:
    """The heading, the comparison and the value of `STATUS!=CAN`."""
    if not (parts := _CONDITION.fullmatch(text)):
        raise ValueError(f'"{text[:60]}" is not a condition. Write one like "STATUS!=CAN" or "cost>100".')
    return parts[1].strip(), parts[2].replace("==", "="), parts[3].strip()


class ReadOptions(Settings):
    columns: dict[str, str] = {}  # noqa: RUF012 - pydantic copies defaults
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    time_unit: str | None = None
    period: str | None = None
    currency: str | None = Field(default=None, min_length=1, max_length=20)
    kinds: dict[str, str] = {}  # noqa: RUF012
    where: tuple[str, ...] = ()
    mode: str | None = None
    renewed_by: tuple[Literal["service", "overhaul"], ...] | None = None
    grouped: bool | None = None
    observed_from: datetime.date | None = None
    observed_to: datetime.date | None = None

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
