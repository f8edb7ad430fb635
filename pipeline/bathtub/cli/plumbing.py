"""What every command shares: its flags, --json, warnings and exit statuses."""

import inspect
import json
import os
import re
import shutil
import sys
import textwrap
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer

import bathtub
from bathtub.cli.flags import Flag, Flags, GroupedCommand, HelpAll
from bathtub.cli.options import OptionalFolder
from bathtub.errors import BathtubError, BathtubWarning, InfeasibleError, InputError
from bathtub.phrasing.text import printable
from bathtub.reporting.headings import readable
from bathtub.validation import PREFERRED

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
_DETAILS = Annotated[bool, typer.Option("--details", help="Print every table, reason and warning.")]
_MOST_WARNINGS = 3  # on a screen, under the answer


@dataclass(frozen=True)
class Output:
    data: dict[str, Any]
    shown: Sequence[Any]  # lines and DataFrames
    status: int = 0
    details: Sequence[Any] = ()  # in their place, with --details
    weighty: Sequence[str] = ()  # the warnings that may change the answer, the gravest first


def output_of(result: Any, *ending: str, data: dict[str, Any] | None = None) -> Output:
    """The answer, with the tables on request."""
    from bathtub.reporting.overview.cautions import weighty_warnings

    shown = [*result.view.short_terminal(), *ending, "For the tables and the reasons, add --details."]
    return Output(
        data or result.to_dict(), shown, 0, [*result.view.terminal(), *ending], weighty_warnings(result.notes)
    )


def command(example: str, page: str | None = None, has_details: bool = False) -> Callable[[Callable[..., Any]], None]:
    """Register a command. A parameter annotated with `Flags` becomes the flags of those settings.

    A command returns an `Output`. One with a `page` returns its result instead, and gets --out for that result's files.
    """

    def register(action: Callable[..., Any]) -> None:
        parameters = []
        groups: dict[str, Flags] = {}
        flags: dict[str, Flag] = {}
        for name, parameter in inspect.signature(action).parameters.items():
            marker = getattr(parameter.annotation, "__metadata__", [None])[0]
            if isinstance(marker, Flags):
                groups[name] = marker
                flags |= {setting: one for setting, one in marker.by_name().items() if setting not in flags}
            else:
                parameters.append(parameter.replace(kind=parameter.KEYWORD_ONLY))
        flags = {name: replace(one, is_an_alias=PREFERRED.get(name) in flags) for name, one in flags.items()}
        own = [parameter.name for parameter in parameters]
        if page and "out" not in own:
            parameters.append(_parameter("out", OptionalFolder, None))
        parameters += [_parameter(name, one.annotation(name), None) for name, one in flags.items()]
        if page or has_details:
            parameters.append(_parameter("details", _DETAILS, False))
        parameters += [_parameter("as_json", _JSON, False), _parameter("help_all", HelpAll, False)]

        def invoke(as_json: bool, details: bool = False, **typed: Any) -> None:
            with _reporting_faults(as_json, action.__name__, flags) as warned, redirect_stdout(sys.stderr):
                settings = {name: group.given(typed) for name, group in groups.items()}
                if page:
                    destination(typed["out"], folder=True)
                output = action(**settings, **{name: typed[name] for name in own})
                if page:
                    output = _with_files(output, typed["out"], page)
            _print(replace(output, shown=output.details) if details and output.details else output, as_json)
            if output.details and sys.stderr.isatty() and not (details or as_json):
                _warn(list(dict.fromkeys([*(one for one in output.weighty if one in warned), *warned])), _MOST_WARNINGS)
            else:
                _warn(warned)
            raise typer.Exit(output.status)

        invoke.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        invoke.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        app.command(
            action.__name__,
            cls=type("Command", (GroupedCommand,), {"flags": flags}),
            help=action.__doc__,
            short_help=action.__doc__,
            epilog=f"\b\nExample:\n  {example}",
        )(invoke)

    return register


def _parameter(name: str, annotation: Any, default: Any) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def destination(out: Path | None, *, folder: bool = False, inputs: Sequence[Path] = ()) -> None:
    """Refuse a bad --out before the work."""
    from bathtub.disk.files import check_writable

    if out is not None and check_writable(out, folder=folder).exists():
        for source in inputs:
            if source.exists() and out.samefile(source):
                raise InputError(f"{out} is an input of this command, and is never overwritten. Give a new name.")


def wrote(paths: Sequence[Path]) -> str:
    return "Wrote " + ", ".join(map(str, paths))


def _with_files(result: Any, out: Path | None, page: str) -> Output:
    """Each command's page has its own name, so that several can share a folder with `run`."""
    from bathtub.disk.files import publish

    if out is None:
        return output_of(result)
    paths = publish(out, result.files() | {f"{page}.html": bathtub.report(result).encode()})
    return output_of(result, wrote(paths), data=result.to_dict() | {"files": list(map(str, paths))})


@contextmanager
def _reporting_faults(as_json: bool, name: str, flags: Mapping[str, Flag]) -> Iterator[list[str]]:
    """Yields the warnings, which wait for the answer. A fault prints them ahead of its own message."""
    warned: list[str] = []

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in warned:
            warned.append(str(message))

    debugging = bool(os.environ.get("BATHTUB_DEBUG"))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default" if debugging else "ignore")  # other libraries' are not for our users
            warnings.simplefilter("always", BathtubWarning)
            warnings.showwarning = show
            try:
                yield warned
            except BaseException:
                _warn(warned)
                raise
    except KeyboardInterrupt:
        fail("Interrupted. Earlier results are unchanged.", 1, as_json)
    except InfeasibleError as error:
        fail(str(error), 2, as_json, relaxations=error.relaxations)
    except InputError as error:
        hint = ""
        if error.setting and error.setting in flags:
            hint = f"See {flags[error.setting].spelling(error.setting)} in: bathtub {name} --help-all"
        fail(str(error), 2, as_json, hint, setting=error.setting)
    except BathtubError as error:
        fail(str(error), 1, as_json)
    except Exception as error:
        if debugging:
            raise
        fail(f"Unexpected {type(error).__name__}: {error}. Set BATHTUB_DEBUG=1 to see where.", 1, as_json)


def _warn(messages: Sequence[str], most: int | None = None) -> None:
    sys.stdout.flush()
    for message in messages[:most]:
        print(f"Warning: {printable(message)}", file=sys.stderr)
    if most and len(messages) > most:
        print(f"Warning: {len(messages) - most} more. To read them, add --details.", file=sys.stderr)


def fail(message: str, status: int, as_json: bool, hint: str = "", **extra: Any) -> NoReturn:
    print(f"Error: {printable(message)}", file=sys.stderr)
    if hint:
        print(hint, file=sys.stderr)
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
