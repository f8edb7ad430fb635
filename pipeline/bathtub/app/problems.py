"""Where a problem or a note is shown: on which page, and beside which field."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache

from bathtub.decisions.calendars.settings import CalendarSettings
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.decisions.programme.settings import ProgrammeSettings
from bathtub.decisions.servicing.settings import IntervalSettings
from bathtub.errors import InputError
from bathtub.models.lifetimes.settings import WeibullSettings
from bathtub.models.options import ComponentSettings, SplineOptions
from bathtub.notes import Note
from bathtub.records.options import ReadOptions, SourceOptions
from bathtub.records.tables.bad_rows import RowsAtFault
from bathtub.reporting.on_a_form import flags_in, on_a_form
from bathtub.settings import Group, declarations, flag

KINDS = (
    *(SourceOptions, ReadOptions, ProgrammeSettings, ComponentSettings, IntervalSettings, PlanSettings),
    *(SplineOptions, WeibullSettings, CalendarSettings),
)
_PAGE_OF = {
    **dict.fromkeys(ReadOptions.model_fields, "questions"),
    **{name: "columns" for name, about in declarations(ReadOptions).items() if about.group == Group.FILE},
    **dict.fromkeys(("table", "skip_bad_rows", "corrections"), "columns"),
    **dict.fromkeys(("units", "usage", "replacements", "sheet"), "files"),
    "kinds": "codes",
}


@dataclass
class Remarks:
    """What a page has to say of its settings."""

    errors: dict[str, str] = field(default_factory=dict)  # by setting
    notes: dict[str, list[str]] = field(default_factory=dict)
    general: str | None = None  # an error that is about none of its fields

    def add_error(self, error: InputError, shown: Iterable[str]) -> None:
        names = set(shown)
        name = next((one for one in settings_in(error) if one in names), None)
        if name:
            self.errors[name] = str(error)
        else:
            self.general = str(error)

    def add_notes(self, notes: Iterable[Note]) -> None:
        for note in notes:
            if note.setting:
                self.notes.setdefault(note.setting, []).append(note.text)

    def are_on(self, name: str) -> bool:
        return name in self.errors or name in self.notes


def settings_in(error: InputError) -> list[str]:
    """The one at fault, and then those that its remedies name."""
    named = [name for one in flags_in(str(error)) for name in _names_by_flag().get(one, ())]
    return list(dict.fromkeys([*filter(None, [error.setting]), *named]))


def page_to_mend(error: InputError) -> str:
    """Of an error in reading."""
    if isinstance(error, RowsAtFault):
        return "columns"
    return next((_PAGE_OF[name] for name in settings_in(error) if name in _PAGE_OF), "columns")


def to_mend_on(page: str, error: InputError | None) -> InputError | None:
    """The error, if this is the page on which it is mended."""
    return error if error and page_to_mend(error) == page else None


def page_of(setting: str | None) -> str:
    return _PAGE_OF.get(setting, "costs") if setting else "questions"


def in_words(message: object) -> str:
    """With fields in place of flags and of the names in a settings file."""
    text = on_a_form(str(message), {spelling: label_of(names[0]) for spelling, names in _names_by_flag().items()})
    found = re.match(r"(\w+)(?= is |: |\[)|(\w+)\.\*?", text)
    names = _names_by_flag().get((found[1] or found[2]).replace("_", "-")) if found else None
    if found is None or names is None:
        return text
    return (f"“{label_of(names[0])}”" if found[1] else f"{label_of(names[0])}: ") + text[found.end() :]


def label_of(setting: str) -> str:
    return _labels().get(setting, setting)


@cache
def _labels() -> dict[str, str]:
    """Of two settings with one name, the first of `KINDS` has it."""
    labels = {name: about.label for kind in reversed(KINDS) for name, about in declarations(kind).items()}
    return {"data": "Records", **labels}


@cache
def _names_by_flag() -> dict[str, list[str]]:
    """Without its dashes."""
    found: dict[str, list[str]] = {}
    for kind in KINDS:
        for name, about in declarations(kind).items():
            found.setdefault((about.flag or flag(name))[2:], []).append(name)
    return found
