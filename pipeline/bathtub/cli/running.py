"""The commands that do a whole job."""

import sys
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import bathtub
from bathtub.cli import options
from bathtub.cli.options import Config, Folder, SavedFit, WithComparison
from bathtub.cli.plumbing import Output, command, destination, output_of, wrote
from bathtub.cli.reading import one_or_all
from bathtub.errors import InputError


def _run_output(result: Any) -> Output:
    return output_of(result, *([wrote(result.files)] if result.files else []))


def _batch_output(batch: Any) -> Output:
    status = 0 if batch.failed.empty else 2 if batch.failed["bad_input"].all() else 1
    return Output(batch.to_dict(), [*batch.view.terminal(), wrote(batch.files)], status)


@command(
    'bathtub advise orders.xlsx --assets assets.xlsx --kinds "CM=failure,PM-A=service" --life 12 --out advice',
    has_details=True,
)
def advise(
    advising: options.Advising,
    fitting: options.FittingComponents,
    reading: options.Reading,
    working: options.Working,
    data: Annotated[
        list[Path] | None,
        Argument(
            metavar="ORDERS...", help="Work orders: CSV files, workbooks or a zip. Or the fit.nc of earlier advice."
        ),
    ] = None,
    out: options.OptionalFolder = None,
    config: Config = None,
    by: Annotated[
        str | None, Option(metavar="COLUMN", help="Advise each value of this column, such as each depot.")
    ] = None,
) -> Output:
    """Which tasks to do and how often, what that saves, and next year's budget: the main job."""
    from bathtub.records.settings_file import open_config, section_of

    settings = {**advising, **fitting, **working, "reading": reading, "config": open_config(config)}
    by = by or section_of(settings["config"], "run").get("by")
    if by is None:
        return _run_output(bathtub.advise(one_or_all(data), out, **settings))
    if out is None:
        raise InputError("--by writes a folder for each value. Say where with --out.")
    return _batch_output(bathtub.advise_by(one_or_all(data), by, out, **settings))


@command("bathtub app my-fleet")
def app(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="The project. It is made if it does not exist.")],
    port: Annotated[int, Option(metavar="N", help="On this machine alone. 0 picks a free one.")] = 0,
    browser: Annotated[bool, Option("--browser/--no-browser", help="Open it in the browser.")] = True,
) -> Output:
    """Do the main job in a browser: drop in an export, answer questions, and read the advice."""
    with redirect_stdout(sys.__stdout__):  # the address cannot wait for the command to end
        bathtub.serve(folder, port=port, browser=browser)
    return Output({"folder": str(folder)}, [])


@command("bathtub demo --out demo")
def demo(sampling: options.Sampling, out: Folder = Path("demo"), compare: WithComparison = False) -> Output:
    """Advise a simulated fleet of trucks that ships with bathtub, and run two simpler fleets."""
    result = bathtub.demo(out, compare=compare, **sampling)
    lines = []
    fleets = {
        "Trucks, from work orders with components": result.advised,
        "Compressors, from work orders with services": result.services,
        "Ships, from yearly counts": result,
    }
    for title, job in fleets.items():
        page = next(path for path in job.files if path.suffix == ".html")
        overview = replace(job.view.overview(), provisos=())
        lines += [f"== {title} (simulated)", *overview.lines(), f"Open {page}", ""]
    return Output(result.to_dict(), [*lines[:-1], *(result.comparison.verdicts if result.comparison else [])])


@command("bathtub examples --out examples")
def examples(out: Folder = Path("examples")) -> Output:
    """Copy out the example inputs, one of each kind. All records in them are simulated."""
    paths = bathtub.examples(out)
    return Output({"files": list(map(str, paths))}, [f"Wrote {len(paths)} files to {out}"])


@command("bathtub run fleet.csv --life 30 --visits 60 --overhauls 9,18,27 --out results", has_details=True)
def run(
    out: Folder,
    planning: options.Planning,
    fitting: options.Fitting,
    servicing: options.Servicing,
    reading: options.Reading,
    working: options.Working,
    data: Annotated[
        list[Path] | None,
        Argument(metavar="DATA...", help="Failure records: CSV files, workbooks or a zip. Default: those of --config."),
    ] = None,
    config: Config = None,
    scenarios: options.Scenarios = None,
    compare: WithComparison = False,
    by: Annotated[str | None, Option(metavar="COLUMN", help="Do it all for each value of this column.")] = None,
) -> Output:
    """Fit, plan and report, with a machine as one failure process. For work orders, see advise."""
    from bathtub.records.settings_file import open_config, section_of

    settings = {**planning, **fitting, **servicing, **working, "scenarios": scenarios, "compare": compare}
    settings["config"] = open_config(config)
    by = by or section_of(settings["config"], "run").get("by")
    if by is None:
        return _run_output(bathtub.run(one_or_all(data), out, reading=reading, **settings))
    return _batch_output(bathtub.run_by(one_or_all(data), by, out, reading=reading, **settings))


@command("bathtub report fit.nc --life 30 --visits 60 --out report.html", has_details=True)
def report(
    fit: SavedFit,
    planning: options.Planning,
    servicing: options.Servicing,
    working: options.Working,
    out: Annotated[Path, Option(metavar="FILE", help="Where to write the page.")] = Path("report.html"),
    config: Config = None,
    scenarios: options.Scenarios = None,
    compare: WithComparison = False,
) -> Output:
    """Write the report of a saved fit, with its plan or, given costs, its service intervals."""
    destination(out, inputs=[fit])
    result = bathtub.report_fit(
        fit, out, scenarios=scenarios, config=config, compare=compare, **(planning | servicing | working)
    )
    return _run_output(result)
