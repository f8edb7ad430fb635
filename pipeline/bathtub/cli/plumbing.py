"""What every command shares: option groups, --json, warnings and exit statuses."""

import inspect
import json
import os
import re
import shutil
import sys
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from typing import Annotated, Any, NoReturn, get_type_hints

import typer

from bathtub.errors import BathtubError, BathtubWarning, InputError
from bathtub.headings import readable
from bathtub.phrasing.text import printable

app = typer.Typer(
    help="From a fleet's failure records to a maintenance plan that knows how uncertain it is.",
    epilog="Example: bathtub demo --out demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
_JSON = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


class Group(dict[str, Any]):
    """Subclasses annotate options that several commands share. An instance holds those that were given."""

    def values_given(self) -> dict[str, Any]:
        return dict(self)


@dataclass(frozen=True)
class Output:
    data: dict[str, Any]
    shown: Sequence[Any]  # lines and DataFrames
    status: int = 0


def command(example: str, name: str | None = None) -> Callable[[Callable[..., Output]], None]:
    """Register a command. A parameter annotated with a Group becomes that group's options."""

    def register(action: Callable[..., Output]) -> None:
        own = inspect.signature(action).parameters
        groups = {
            key: p.annotation
            for key, p in own.items()
            if inspect.isclass(p.annotation) and issubclass(p.annotation, Group)
        }
        members = {key: get_type_hints(group, include_extras=True) for key, group in groups.items()}
        parameters = {key: p.replace(kind=p.KEYWORD_ONLY) for key, p in own.items() if key not in groups}
        for key, annotation in [
            *(item for hints in members.values() for item in hints.items()),
            ("as_json", _JSON),
        ]:
            default = False if key == "as_json" else None
            parameters.setdefault(
                key,
                inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation),
            )

        def invoke(as_json: bool, **given: Any) -> None:
            with _reporting_faults(as_json), redirect_stdout(sys.stderr):
                grouped = {
                    key: group(
                        group({o: given[o] for o in members[key] if given[o] not in (None, [], ())}).values_given()
                    )
                    for key, group in groups.items()
                }
                output = action(**{key: grouped[key] if key in groups else given[key] for key in own})
            _print(output, as_json)
            raise typer.Exit(output.status)

        invoke.__signature__ = inspect.Signature(list(parameters.values()))  # type: ignore[attr-defined]
        invoke.__annotations__ = {key: parameter.annotation for key, parameter in parameters.items()}
        app.command(
            name or action.__name__, help=action.__doc__, short_help=action.__doc__, epilog=f"\b\nExample:\n  {example}"
        )(invoke)

    return register


@contextmanager
def _reporting_faults(as_json: bool) -> Iterator[None]:
    seen = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            print(f"Warning: {printable(message)}", file=sys.stderr)

    debugging = bool(os.environ.get("BATHTUB_DEBUG"))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default" if debugging else "ignore")  # other libraries' are not for our users
            warnings.simplefilter("always", BathtubWarning)
            warnings.showwarning = show
            yield
    except KeyboardInterrupt:
        fail("Interrupted. Earlier results are unchanged.", 1, as_json)
    except BathtubError as error:
        extra = {"relaxations": error.relaxations} if hasattr(error, "relaxations") else {}
        fail(str(error), 2 if isinstance(error, InputError) else 1, as_json, **extra)
    except Exception as error:
        if debugging:
            raise
        fail(f"Unexpected {type(error).__name__}: {error}. Set BATHTUB_DEBUG=1 to see where.", 1, as_json)


def fail(message: str, status: int, as_json: bool, **extra: Any) -> NoReturn:
    print(f"Error: {printable(message)}", file=sys.stderr)
    if as_json:
        print(json.dumps({"error": message, **extra}, default=float))
    raise typer.Exit(status)


def _print(output: Output, as_json: bool) -> None:
    if as_json:
        from bathtub.computing.summaries import jsonable

        print(json.dumps(jsonable(output.data), allow_nan=False))
        return
    for item in output.shown:
        if isinstance(item, str):
            print(_wrapped(printable(item)))
        elif len(item):
            _print_table(item, output.data.get("time_unit"))


def _width() -> int | None:
    """None for a pipe, whose reader may want whole lines."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() or "COLUMNS" in os.environ else None


def _wrapped(line: str) -> str:
    if not sys.stdout.isatty():
        return line
    indent = " " * (len(line) - len(line.lstrip()))
    return textwrap.fill(line, _width() or 80, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)


def _print_table(frame: Any, time_unit: str | None) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    columns = readable(frame, time_unit)
    for title, cells in columns.items():
        is_numeric = all(re.fullmatch(r"(over |under )?[-\d.,e+%]+|–", cell) for cell in cells)
        table.add_column(Text(title), justify="right" if is_numeric else "left", overflow="fold")
    for row in zip(*columns.values(), strict=True):
        table.add_row(*map(Text, row))  # Text, unlike str, is never read as Rich markup
    Console(width=_width() or 200).print(table)


def pairs(flag: str, given: Sequence[str], example: str, unnamed: str | None = None) -> dict[str, str]:
    """NAME=VALUE options as a dict. With `unnamed`, a bare VALUE gets that name."""
    for item in given:
        if "=" not in item and unnamed is None:
            raise InputError(f'{flag} is "{item}". Write it as NAME=VALUE, like {flag} {example}.')
    split = [item.split("=", 1) if "=" in item else [str(unnamed), item] for item in given]
    return {name.strip(): value.strip() for name, value in split}


def items(given: str) -> list[str]:
    return [item.strip() for item in given.split(",") if item.strip()]
