"""The commands, and their settings."""

from collections import defaultdict
from collections.abc import Iterator

import typer

from bathtub.cli.main import app
from bathtub.settings import Group, flag
from bathtub.validation import PREFERRED
from reports.reference import code, plain, table

_EVERY_COMMAND = ("as_json", "details", "help_all")
_COMMANDS = typer.main.get_command(app).commands  # type: ignore[attr-defined]


def commands() -> Iterator[str]:
    yield "# Commands"
    yield (
        "`--help` lists a command's common flags, and `--help-all` every one. [Settings](settings.md) explains them. "
        "`--details` prints the tables and the reasons, and `--json` [one object](outputs.md)."
    )
    for name, command in _COMMANDS.items():
        yield f"## {name}"
        yield plain(command.help)
        yield f"```sh\n{command.epilog.splitlines()[-1].strip()}\n```"
        own = [one for one in command.params if one.name not in (*command.flags, *_EVERY_COMMAND)]
        yield table(["Argument", "Meaning"], ([code(_spellings(one)), plain(one.help or "")] for one in own))
        groups = [group for group in Group if any(one.about.group == group for one in command.flags.values())]
        if groups:
            yield "Settings: " + ", ".join(f"[{group}](settings.md#{_anchor(group)})" for group in groups) + "."


def settings() -> Iterator[str]:
    yield "# Settings"
    yield (
        "`--failure-cost` is `failure_cost` in Python and in [a settings file](outputs.md#the-settings-file), and the "
        "report calls it “failure cost”. A flag that is repeated becomes a list, or a table by name: `--column`, "
        "`--correct`, `--prior`, `--effect` and `--blackout` are then `columns`, `corrections`, `priors`, `effects` "
        "and `blackouts`. A switch is turned off by `--no-`."
    )
    yield "These older names still work, as flags and as keys, and JSON and saved settings keep them:"
    yield table(["Name", "Older name"], ([code([flag(name)]), code([name])] for name in PREFERRED))
    takers: dict[tuple[Group, str, str, str, str], list[str]] = defaultdict(list)
    for command_name, command in _COMMANDS.items():
        for option in command.params:
            if (one := command.flags.get(option.name)) and not one.is_an_alias:
                written = option.opts[0] + ("" if option.is_flag else f" {option.metavar}")
                default = "needed" if one.is_required else one.default or ""
                takers[one.about.group, written, one.about.label, one.about.help, default].append(command_name)
    for group in Group:
        yield f"## {group}"
        rows = [
            [code([written]), label, plain(help), plain(default), ", ".join(names)]
            for (own, written, label, help, default), names in takers.items()
            if own == group
        ]
        yield table(["Flag", "On a form", "Meaning", "Default", "Commands"], rows)


def _spellings(parameter: typer.core.TyperOption) -> list[str]:
    if parameter.param_type_name == "argument":
        return [str(parameter.metavar)]
    return [*parameter.opts[:1], *parameter.secondary_opts]


def _anchor(title: str) -> str:
    return "".join(letter for letter in title.lower() if letter.isalnum() or letter in " -").replace(" ", "-")
