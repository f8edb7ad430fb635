"""The entry point."""

import atexit
import gc
import io
import json
import sys
from contextlib import redirect_stdout
from importlib import import_module
from typing import Annotated

import typer

from bathtub.cli.flags import HelpAll
from bathtub.cli.plumbing import app

for _commands in ("running", "fitting", "deciding"):  # in the order that --help lists them
    import_module(f"bathtub.cli.{_commands}")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"bathtub {version('bathtub')}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
    help_all: HelpAll = False,
) -> None:
    pass


def _collect_garbage_seldom() -> None:
    """Python would otherwise search the libraries' objects again and again as they load, and once more at the exit."""
    gc.set_threshold(250_000)
    atexit.register(gc.freeze)


def main() -> None:
    _collect_garbage_seldom()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show is no reason to fail
    if "--json" not in sys.argv:
        app(prog_name="bathtub")
        return
    # Typer reports a usage error on standard error alone, and --json promises an object.
    with redirect_stdout(io.StringIO()) as printed:
        try:
            app(prog_name="bathtub")
        finally:
            fallback = json.dumps({"error": "The command line is not valid. Standard error says why."}) + "\n"
            print(printed.getvalue() or fallback, end="", file=sys.__stdout__)
