"""Forms from the declarations of settings, and what was typed in them back into settings."""

import datetime
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bathtub.app.project import Sections
from bathtub.decisions.programme.settings import EVERY_ONE
from bathtub.errors import InputError
from bathtub.settings import About, Group, Unit, declarations, default_in_words, flag, value_type
from bathtub.validation import Settings, as_list

_SWITCH = {"yes": "Yes", "no": "No"}
_UNITS = {Unit.SHARE: "0 to 1", Unit.COST_PER_TIME: "per unit of time"}


@dataclass(frozen=True)
class Input:
    key: str
    saved: str
    hint: str = ""  # what is taken if it is left empty
    label: str = ""  # of the task or component that it is for
    choices: Mapping[str, str] | None = None
    kind: str = "text"  # or "date", or "lines"


@dataclass(frozen=True)
class Field:
    name: str
    about: About
    unit: str
    help: str
    inputs: Sequence[Input]

    @property
    def name_in_reports(self) -> str:
        return (self.about.flag or flag(self.name))[2:].replace("-", " ")

    @property
    def is_set(self) -> bool:
        return any(one.saved for one in self.inputs)


def changed(posted: Mapping[str, str]) -> dict[str, str]:
    """Only what was changed on this page, so that an older tab does not undo what another has saved."""
    typed = {key: text for key, text in posted.items() if not key.startswith("was:")}
    return {key: text.strip() for key, text in typed.items() if text.split() != posted.get(f"was:{key}", "\0").split()}


@dataclass(frozen=True)
class Form:
    """A setting that several `kinds` have, such as the seed, is one field, and is saved in each one's section."""

    kinds: Sequence[tuple[str, type[Settings]]]  # each with its section of the settings file
    without: Collection[str] = ()
    entries: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by setting: each box, with its hint
    time_unit: str | None = None
    currency: str | None = None

    def _declared(self) -> dict[str, type[Settings]]:
        found: dict[str, type[Settings]] = {}
        for _, kind in self.kinds:
            for name, about in declarations(kind).items():
                if not about.names_a_path and name not in self.without:
                    found.setdefault(name, kind)
        return found

    def fields(self, sections: Sections) -> list[Field]:
        saved = {name: value for section, _ in self.kinds for name, value in sections.get(section, {}).items()}
        return [self._field(name, kind, saved.get(name)) for name, kind in self._declared().items()]

    def has(self, section: str, name: str) -> bool:
        return name in self._declared() and any(
            own == section and name in kind.model_fields for own, kind in self.kinds
        )

    def apply(self, posted: Mapping[str, str], sections: Sections) -> None:
        """A field that was emptied goes back to its default. The settings' own checks come afterwards."""
        declared = self._declared()
        for key, text in changed(posted).items():
            name, is_entry, entry = key.partition(":")
            if name not in declared:
                continue
            for section in {section for section, kind in self.kinds if name in kind.model_fields}:
                table = sections.setdefault(section, {})
                if is_entry:
                    entries = _by_entry(table.get(name)) | {entry: _number_or_text(name, text)}
                    table[name] = {own: value for own, value in entries.items() if value != ""}
                else:
                    table[name] = _read(name, declared[name], text)
                if table[name] in ("", {}, []):
                    del table[name]

    def _field(self, name: str, kind: type[Settings], saved: Any) -> Field:
        about = declarations(kind)[name]
        default = default_in_words(kind, name) or ""
        units = {**_UNITS, Unit.TIME: self.time_unit or "", Unit.COST: self.currency or ""}
        unit = units.get(about.unit, about.unit) if about.unit else ""
        if name not in self.entries:
            return Field(name, about, unit, about.help, [_input(name, kind, saved, default)])
        values = _by_entry(saved)
        hints = {**self.entries[name], **{entry: "" for entry in values if entry not in self.entries[name]}}
        inputs = [
            Input(f"{name}:{entry}", _text(values.get(entry)), hint, _label(entry, hints))
            for entry, hint in hints.items()
        ]
        if (about.written or "").endswith("COST"):
            unit = self.currency or ""
        return Field(name, about, unit, re.sub(r"[\w-]+=(?=\d)", "", about.help), inputs)


def in_groups(fields: Iterable[Field], first: Sequence[Group] = ()) -> dict[Group, list[Field]]:
    listed = list(fields)
    groups = {group: [one for one in listed if one.about.group == group] for group in (*first, *Group)}
    return {group: own for group, own in groups.items() if own}


def _label(entry: str, entries: Collection[str]) -> str:
    if entry != EVERY_ONE:
        return entry
    return "One figure for all those left empty" if len(entries) > 1 else ""


def _input(name: str, kind: type[Settings], saved: Any, default: str) -> Input:
    about = declarations(kind)[name]
    typed_as, words = value_type(kind.model_fields[name].annotation)
    if typed_as is bool:
        return Input(name, _text(saved), f"Default: {default or 'no'}", choices=_SWITCH)
    if words:
        return Input(
            name, _text(saved), f"Default: {default}", choices={word: about.choices.get(word, word) for word in words}
        )
    if about.repeated:
        lines = [f"{key}={_text(one, '..')}" for key, one in saved.items()] if isinstance(saved, dict) else saved
        text = "\n".join(_text(line, "..") for line in as_list(lines or []))
        return Input(name, text, f"One on each line: {about.written}", kind="lines")
    return Input(name, _text(saved), default, kind="date" if typed_as is datetime.date else "text")


def _read(name: str, kind: type[Settings], text: str) -> Any:
    about = declarations(kind)[name]
    typed_as = value_type(kind.model_fields[name].annotation)[0]
    if not text:
        return ""
    if about.repeated:
        try:
            return about.repeated([line.strip() for line in text.splitlines() if line.strip()])
        except InputError as error:
            raise InputError(str(error), setting=name) from None
    if typed_as is bool:
        return text == "yes"
    return _number_or_text(name, text) if typed_as in (int, float) else text


def _number_or_text(name: str, text: str) -> float | str:
    """Text that is no plain number is left for the setting to read, or to refuse."""
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
        raise InputError(
            f"{text} could mean two numbers. Write {text.replace('.', '')}, or else {text}0.", setting=name
        )
    if re.fullmatch(r"-?\d{1,15}", text):
        return int(text)
    return float(text) if re.fullmatch(r"-?\d*\.\d+", text) else text


def _by_entry(saved: Any) -> dict[str, Any]:
    if saved is None:
        return {}
    return dict(saved) if isinstance(saved, Mapping) else {EVERY_ONE: saved}


def _text(value: Any, joint: str = ",") -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else joint.join(map(str, as_list(value)))
