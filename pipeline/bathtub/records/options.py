"""How to read a file, where the file itself cannot say."""

from typing import Literal

from bathtub.validation import Settings

HOURS_IN = {"hours": 1.0, "days": 24.0, "years": 24 * 365.25}


class ReadOptions(Settings):
    columns: dict[str, str] = {}  # noqa: RUF012 - pydantic copies defaults
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    time_unit: Literal["hours", "days", "years"] | None = None

    def for_side_table(self) -> "ReadOptions":
        """For a second file read in the same call: the sheet named belongs to the first."""
        return self.model_copy(update={"sheet": None})
