"""The commands that read records and fit them."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import bathtub
from bathtub.cli import options
from bathtub.cli.flags import Flags
from bathtub.cli.options import Config, Data, Given, SavedFit
from bathtub.cli.plumbing import Output, command, destination, output_of, wrote
from bathtub.cli.reading import one_or_all, read_records, skipped_file, write_skipped
from bathtub.decisions.contrast.settings import ContrastSettings
from bathtub.decisions.life.settings import LifeSettings
from bathtub.decisions.mtbf.settings import MtbfSettings
from bathtub.decisions.outlook.settings import OutlookSettings
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.errors import InputError
from bathtub.models.options import CountOptions, FitSettings

FitFile = Annotated[Path, Option("--out", metavar="FILE", help="Where to save the fit.")]
TableFile = Annotated[Path | None, Option("--out", metavar="FILE", help="Also write the table here, as CSV.")]


def _with_table(data: dict[str, Any], table: Any, out: Path | None, *lead: str) -> Output:
    from bathtub.disk.files import csv_bytes, write_file

    return Output(data, [*lead, table] if out is None else [wrote([write_file(out, csv_bytes(table))])])


@command("bathtub check fleet.csv")
def check(
    data: Data,
    reading: options.Reading,
    config: Config = None,
    save: Annotated[
        Path | None, Option(metavar="FILE", help="Write how it was read, for --config to read the next export alike.")
    ] = None,
) -> Output:
    """Show how records are understood, what is left out, and which questions they can answer."""
    destination(save, inputs=data)
    records = read_records(data, reading, config, save)
    files = [bathtub.save_settings(records, save)] if save else []
    every_file = [str(path) for path in (*files, skipped_file(records, data, save)) if path]
    found = records.to_dict() | {"questions": records.view.questions(), "files": every_file}
    return Output(found, [*records.view.terminal(), *([wrote(files)] if files else [])])


@command("bathtub derive orders.csv --assets units.csv --to counts --out counts.csv")
def derive(
    data: Data,
    reading: options.Reading,
    lengths: Annotated[Given, Flags([CountOptions], only=["year_length", "band"])],
    to: Annotated[str, Option(help="counts (by --period, with exposure) or spells (between failures).")] = "counts",
    calendar: Annotated[bool, Option("--calendar", help="Count by the calendar's periods, not by age.")] = False,
    out: TableFile = None,
    config: Config = None,
) -> Output:
    """Turn an event log or work orders into counts, or into spells."""
    destination(out, inputs=data)
    derived = bathtub.derive(read_records(data, reading, config, out), to, calendar=calendar, **lengths)
    found = derived.to_dict() | {"table": derived.table}
    if out is None and to == "counts" and not derived.clock.is_yearly:
        return Output(found, [derived.table.rename(columns={"age": f"age ({derived.clock.period_name}s)"})])
    return _with_table(found, derived.table, out)


@command("bathtub fit fleet.csv --out fit.nc", has_details=True)
def fit(data: Data, out: FitFile, fitting: options.Fitting, reading: options.Reading, config: Config = None) -> Output:
    """Fit a model, and save it."""
    from bathtub.records.settings_file import open_config, section_of
    from bathtub.reporting.of_the_fit import is_it_ageing, what_records

    destination(out, inputs=data)
    file = open_config(config)
    fitting = section_of(file, "fit") | fitting
    result = bathtub.fit(read_records(data, reading, file, out, fitting.get("drop_partial")), **fitting)
    saved = result.save(out)
    lead = [what_records(result.model), f"Is the fleet ageing? {is_it_ageing(result.in_use.model)}"]
    output = output_of(result, wrote([saved]))
    return replace(output, shown=[*lead, *output.shown], details=[*lead, *output.details])


@command("bathtub refit fit.nc this_year.csv --out fit2.nc")
def refit(
    fit: SavedFit,
    new: Annotated[list[Path], Argument(metavar="NEW...", help="The new records. They may repeat stored ones.")],
    out: FitFile,
    engine: Annotated[Given, Flags([FitSettings], only=["engine", "seed"], defaults={"seed": "the earlier fit's"})],
    planning: Annotated[Given, Flags([PlanSettings], only=options.PLAN_BASICS, from_file="as in plan.json beside FIT")],
    reading: options.Reading,
    config: Config = None,
    replace: Annotated[bool, Option("--replace", help="Let new records win over stored ones that differ.")] = False,
    holds: Annotated[
        str | None, Option(help="For lifetimes without ids: new, if NEW has only new records, or all.")
    ] = None,
    report: Annotated[Path | None, Option(metavar="FILE", help="Also write a page on what changed.")] = None,
) -> Output:
    """Add new records to a fit, with the same settings, and say what changed."""
    for path in (out, report):
        destination(path, inputs=[fit, *new])
    if report == out:
        raise InputError("--report and --out are the same file. Give each its own name.")
    result = bathtub.refit(
        fit, one_or_all(new), replace=replace, holds=holds, reading=reading, config=config, **engine, **planning
    )
    written = [result.fit.save(out)]
    write_skipped(result.fit.model.records, new, out)
    if report:
        bathtub.report(result, *filter(None, [result.plan]), out=report)
        written.append(report)
    return Output(result.to_dict(), [*result.findings, result.fit.diagnostics.verdict, wrote(written)])


@command("bathtub changes last_year/fit.nc this_year/fit.nc", page="changes")
def changes(
    earlier: Annotated[Path, Argument(metavar="EARLIER", help="A saved fit.")],
    later: Annotated[Path, Argument(metavar="LATER", help="That of the same job on a newer export.")],
    planning: Annotated[
        Given, Flags([PlanSettings], only=options.PLAN_BASICS, from_file="as in plan.json beside LATER")
    ],
    config: Config = None,
) -> Any:
    """Say what changed between two fits, and whether the earlier advice still holds."""
    return bathtub.changes(earlier, later, config=config, **planning)


@command("bathtub forecast fit.nc targets.csv")
def forecast(
    fit: SavedFit,
    targets: Annotated[Path, Argument(metavar="TARGETS", help="A table of unit, type and age.")],
    seeding: options.Seeding,
    dialect: options.Dialect,
    out: TableFile = None,
) -> Output:
    """Predict failure counts for known units, new units, and units of a new type."""
    destination(out, inputs=[fit, targets])
    rows = bathtub.forecast(fit, targets, **seeding, **dialect)
    return _with_table({"rows": rows, **rows.attrs}, rows, out, "Failures in that period of each unit's life:")


@command("bathtub outlook fit.nc --failure-cost 2500", page="outlook")
def outlook(
    fit: SavedFit,
    asked: Annotated[Given, Flags([OutlookSettings])],
    dialect: options.Dialect,
    units: Annotated[
        Path | None,
        Option("--assets", "--units", metavar="FILE", help="Retirements, new units and usage; or the items running."),
    ] = None,
) -> Any:
    """Say how many failures the fleet will have next year, what they will cost, and which units are worst."""
    return bathtub.outlook(fit, units=units, reading=dialect, **asked)


@command("bathtub life fit.nc --percent 10 --at 5000", page="life")
def life(
    fit: SavedFit,
    asked: Annotated[Given, Flags([LifeSettings])],
    dialect: options.Dialect,
    scenarios: options.Scenarios = None,
) -> Any:
    """Give B-lives, reliability and remaining life, with each failure mode's share."""
    return bathtub.life(fit, scenarios=scenarios, reading=dialect, **asked)


@command("bathtub mtbf fit.nc --target 300 --at 6000", page="mtbf")
def mtbf(fit: SavedFit, asked: Annotated[Given, Flags([MtbfSettings])]) -> Any:
    """Give the MTBF, MTTR and availability; project a growth test, and say how long to test to show a target."""
    return bathtub.mtbf(fit, **asked)


@command("bathtub contrast orders.csv --before-after 2024-03-01", page="contrast")
def contrast(
    data: Data, asked: Annotated[Given, Flags([ContrastSettings])], reading: options.Reading, config: Config = None
) -> Any:
    """Say whether a modification, a new supplier or a new interval worked: before and after, or between groups."""
    return bathtub.contrast(read_records(data, reading, config, None), **asked)


@command("bathtub compare fleet.csv --out comparison", page="comparison")
def compare(
    data: Data,
    sampling: options.Sampling,
    reading: options.Reading,
    working: options.Working,
    tasks: Annotated[str, Option(help="Any of forward, rolling and units.")] = "forward,rolling,units",
    config: Config = None,
) -> Any:
    """Backtest the models against ARIMA, Prophet and three rules that fit in a spreadsheet."""
    records = read_records(data, reading, config, None, sampling.get("drop_partial"))
    return bathtub.compare(records, tasks=tasks.replace(",", " ").split(), **sampling, **working)
