"""Facts about records and results, as codes with values. Only `reporting` puts them into words."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto
from importlib import import_module
from typing import Any

from bathtub.errors import BathtubWarning


class Role(StrEnum):
    FINDING = auto()  # part of the answer
    ASSUMPTION = auto()  # made up for lack of a setting
    CAUTION = auto()  # to know before trusting the answer; issued as a warning
    QUESTION = auto()  # only the user can settle it
    OBJECTION = auto()  # a reason not to believe a saving


class Code(StrEnum):
    """Each package lists its codes in a subclass. They are stored in fits and given in JSON, so none is renamed."""


class StoredCode(Code):
    SENTENCE = auto()  # from an earlier release's file, and matching no code


@dataclass(frozen=True)
class Note:
    code: Code
    role: Role
    values: Mapping[str, Any] = field(default_factory=dict)  # the figures and names that its sentence needs
    setting: str | None = None  # what would settle it: the command line shows a flag

    @property
    def text(self) -> str:
        return str(import_module("bathtub.reporting.sentences").sentence(self))

    def __str__(self) -> str:
        return self.text

    def to_dict(self) -> dict[str, Any]:
        values = {name: value.to_dict() if isinstance(value, Note) else value for name, value in self.values.items()}
        return {"code": self.code, "role": self.role, "values": values, "setting": self.setting, "text": self.text}


def finding(code: Code, /, setting: str | None = None, **values: Any) -> Note:
    return Note(code, Role.FINDING, values, setting)


def assumption(code: Code, /, setting: str | None = None, **values: Any) -> Note:
    return Note(code, Role.ASSUMPTION, values, setting)


def caution(code: Code, /, setting: str | None = None, **values: Any) -> Note:
    return Note(code, Role.CAUTION, values, setting)


def question(code: Code, /, setting: str | None = None, **values: Any) -> Note:
    return Note(code, Role.QUESTION, values, setting)


def objection(code: Code, /, setting: str | None = None, **values: Any) -> Note:
    return Note(code, Role.OBJECTION, values, setting)


def distinct(notes: Iterable[Note]) -> tuple[Note, ...]:
    """By their `repr`, since values may be arrays."""
    return tuple({repr(note): note for note in notes}.values())


def texts(notes: Iterable[Note], role: Role) -> tuple[str, ...]:
    """The sentences of those with this role, each once."""
    return tuple(dict.fromkeys(note.text for note in notes if note.role == role))


def warn_of(notes: Iterable[Note]) -> None:
    """Issues the cautions among them as warnings, each once."""
    for message in texts(notes, Role.CAUTION):
        warnings.warn(message, BathtubWarning, stacklevel=3)
