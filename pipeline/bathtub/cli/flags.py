"""Makes a command's flags from the settings that it takes, and shows them in groups."""

import datetime
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

import typer
from pydantic.fields import FieldInfo
from typer.core import TyperCommand

from bathtub.settings import About, Group, as_flag, declarations, default_in_words, flag, value_type
from bathtub.validation import PREFERRED, Settings

_SHOW_ALL = "bathtub.show_all"


@dataclass(frozen=True)
class Flag:
    about: About
    field: FieldInfo
    default: str | None  # as it is shown
    is_required: bool
    is_an_alias: bool = False  # its preferred name is the flag of another setting of this command

    @property
    def is_common(self) -> bool:
        return self.about.common and not self.is_an_alias

    def spelling(self, name: str) -> str:
        return self.about.flag or flag(name)

    def annotation(self, name: str) -> Any:
        """For Typer. A flag that is left out is None, so that it hides no default and no value from a file."""
        kind, metavar = _typed_as(self.field.annotation)
        spelling = self.spelling(name)
        help = [self.about.help]
        spellings = list(dict.fromkeys([spelling, as_flag(name)])) if name in PREFERRED else [spelling]
        if self.is_an_alias:
            return Annotated[
                kind | None, typer.Option(as_flag(name), help=f"An older name for {spelling}.", metavar="N")
            ]
        if kind is bool:
            spellings = [f"{spelling}/--no-{spelling[2:]}"]
        if self.about.repeated:
            kind = list[str]
            help.append("Repeatable.")
        if self.is_required:
            help.append("Required.")
        if self.default:
            help.append(f"Default: {self.default}.")
        metavar = self.about.written or (self.about.unit or "").upper() or metavar
        return Annotated[kind | None, typer.Option(*spellings, help=" ".join(help), metavar=metavar)]


@dataclass(frozen=True, eq=False)
class Flags:
    """Annotates a command's parameter, which then gets a dict of those of these settings that were given."""

    kinds: list[type[Settings]]
    only: Collection[str | Group] = ()
    without: Collection[str] = ()
    defaults: Mapping[str, str] = field(default_factory=dict)  # in words, where this command has its own
    from_file: str | None = None  # where this command looks before it takes a default
    are_needed: bool = False  # those without a default; a command of many parts can do without some

    def by_name(self) -> dict[str, Flag]:
        found = {}
        for kind in self.kinds:
            for name, about in declarations(kind).items():
                is_chosen = not self.only or name in self.only or about.group in self.only
                if is_chosen and name not in self.without and name not in found:
                    declared = kind.model_fields[name]
                    default = self._default(kind, name)
                    found[name] = Flag(about, declared, default, self.are_needed and declared.is_required())
        return found

    def _default(self, kind: type[Settings], name: str) -> str | None:
        usual = self.defaults.get(name) or default_in_words(kind, name)
        if self.from_file and usual:
            return f"{self.from_file}, or else {usual}"
        return self.from_file or usual

    def given(self, typed: Mapping[str, Any]) -> dict[str, Any]:
        found = {}
        for name, one in self.by_name().items():
            if typed[name] not in (None, [], ()):
                found[name] = one.about.repeated(list(typed[name])) if one.about.repeated else typed[name]
        return found


def _typed_as(annotation: Any) -> tuple[Any, str | None]:
    """Typer reads a number or a switch. All else is text, which the setting's own validation reads."""
    annotation, words = value_type(annotation)
    if words:
        return str, "|".join(words)
    if annotation is datetime.date:
        return str, "YYYY-MM-DD"
    if annotation is bool:
        return bool, None
    if annotation in (int, float):
        return annotation, "N"
    return str, "TEXT"


class GroupedCommand(TyperCommand):
    flags: Mapping[str, Flag] = {}

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in ("Arguments", *Group)}
        left_out = 0
        for parameter in self.get_params(ctx):
            record = parameter.get_help_record(ctx)
            declared = self.flags.get(str(parameter.name))
            if record is None:
                continue
            if parameter.param_type_name == "argument":
                sections["Arguments"].append(record)
            elif declared is None:
                sections[Group.GENERAL].append(record)
            elif declared.is_common or ctx.meta.get(_SHOW_ALL):
                sections[declared.about.group].append(record)
            else:
                left_out += 1
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)
        if left_out:
            formatter.write_paragraph()
            formatter.write_text(f"--help-all shows {left_out} more.")


def _show_all(context: typer.Context, is_wanted: bool) -> None:
    if is_wanted:
        context.meta[_SHOW_ALL] = True
        print(context.get_help())
        raise typer.Exit


HelpAll = Annotated[
    bool, typer.Option("--help-all", callback=_show_all, is_eager=True, help="Show every flag and exit.")
]
