"""The commands that turn a fit or a curve into a decision."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import bathtub
from bathtub.cli import options
from bathtub.cli.options import OptionalFolder, SavedFit
from bathtub.cli.outputs import advice_lines, destination, plan_lines, with_files
from bathtub.cli.plumbing import Group, Output, command, items, pairs
from bathtub.errors import InputError


class Published(Group):
    shape: Annotated[float | None, Option(help="In place of a fit: the shape β.")]
    scale: Annotated[float | None, Option(help="In place of a fit: the scale.")]
    rate: Annotated[float | None, Option(help="In place of a fit: λ of a power law.")]
    alpha: Annotated[
        float | None, Option(help="In place of a fit: α, how alike the items are. Leave out for a plain Weibull.")
    ]


class Pool(options.Scoping, options.Seeding):
    failure_rate: Annotated[float | None, Option(help="Failures of the whole fleet per unit of time.")]
    fit: Annotated[Path | None, Option(metavar="FILE", help="Take the failure rate, with its uncertainty, from a fit.")]
    log: Annotated[Path | None, Option(metavar="FILE", help="Estimate the rate and the stages from a repair log.")]
    phase_type: Annotated[Path | None, Option(metavar="FILE", help="A TOML file with initial and generator.")]
    lines: Annotated[int | None, Option(help="Repair lines. Default 1.")]
    finite_fleet: Annotated[bool | None, Option("--finite-fleet", help="Units that are down do not fail.")]
    probability: Annotated[float | None, Option(help="With a fit or a log, how sure to be of the target. Default 0.9.")]
    observed: Annotated[float | None, Option(help="The time that the log covers. Default: first to last failure.")]
    age: Annotated[float | None, Option(help="The age at which to take a fitted curve's rate.")]
    rate_unit: Annotated[str | None, Option(help="With a fit: hours, days or years, what the repair rates are per.")]
    usage_per_year: options.UsagePerYear
    draws: Annotated[int | None, Option(help="How many possible rates to size it for. Default 1000.")]


class Overrides(options.Working, options.Seeding):
    target: Annotated[float | None, Option(help="The availability to reach.")]
    runs: Annotated[int | None, Option(help="Runs, for each sample of a fit if one is used.")]
    draws: Annotated[int | None, Option(help="Samples of the fits. Default 100.")]
    horizon: Annotated[float | None, Option(help="Hours in a run.")]
    timeline_hours: Annotated[float | None, Option(help="Hours in the timeline. Default 720.")]


@command("bathtub plan fit.nc --life 30 --visits 60 --overhauls optimize")
def plan(
    source: Annotated[Path, Argument(metavar="FIT|CURVE", help="A saved fit, or a table of age, rate and draw.")],
    planning: options.Planning,
    costing: options.Costing,
    dialect: options.Dialect,
    conditions: Annotated[
        Path | None, Option(metavar="FILE", help="For a lifetime fit: share the visits among these.")
    ] = None,
    recurring: Annotated[bool, Option("--recurring", help="The conditions repeat, as seasons do.")] = False,
    spend_all: Annotated[
        bool, Option("--spend-all", help="With --conditions, use even visits that do not pay.")
    ] = False,
    out: OptionalFolder = None,
) -> Output:
    """Plan a life of visits and overhauls, or share visits among operating conditions."""
    destination(out, folder=True)
    settings = {**planning, **costing, "reading": dialect}
    if conditions is None:
        if spend_all or recurring or costing.keys() - planning.keys():
            raise InputError(
                "Service costs, --spend-all and --recurring are for sharing visits. Add --conditions FILE. For the "
                "least life-cycle cost, give --failure-cost and --visit-cost."
            )
        result = bathtub.plan(source, **settings)
        return with_files(result, plan_lines(result), out, "plan")
    settings.pop("seed", None)
    shared = bathtub.plan_conditions(source, conditions, spend_all=spend_all, recurring=recurring, **settings)
    return with_files(shared, [*advice_lines(shared), str(shared.solver)], out, "plan")


@command('bathtub weigh fit.nc --life 30 --policy "Now=0.5" --policy "New=results/plan.json"')
def weigh(
    fit: SavedFit,
    policy: Annotated[
        list[str],
        Option(
            metavar="NAME=POLICY",
            help="An interval in the unit of --life, none, today, ages like 2,5,9, or a plan.json. Give two or more.",
        ),
    ],
    weighing: options.Weighing,
    out: OptionalFolder = None,
) -> Output:
    """Put named policies side by side, each with its paired difference from the first."""
    destination(out, folder=True)
    if len(policies := pairs("--policy", policy, "Now=0.5")) < len(policy):
        raise InputError("Two policies have one name. Give each its own.")
    result = bathtub.weigh(fit, policies, **weighing)
    return with_files(result, [*result.findings, *result.assumptions, result.main_table], out, "weighing")


@command("bathtub interval brakes.nc --pm-cost 456 --cm-cost 1000 --scenarios scenarios.csv")
def interval(
    servicing: options.Servicing,
    published: Published,
    dialect: options.Dialect,
    seeding: options.Seeding,
    source: Annotated[
        Path | None, Argument(metavar="FIT", help="A saved fit, or a TOML file of published parameters.")
    ] = None,
    scenarios: options.Scenarios = None,
    out: OptionalFolder = None,
) -> Output:
    """Find the service interval with the least expected cost rate."""
    destination(out, folder=True)
    if (source is None) == (not published):
        raise InputError("Give either a fit, or --shape with --scale or --rate.")
    parameters = {"model": "power-law" if "rate" in published else "weibull-ig", "failure": dict(published)}
    result = bathtub.interval(source or parameters, scenarios=scenarios, reading=dialect, **servicing)
    columns = [
        "name",
        "interval",
        "near_low",
        "near_high",
        "cost_rate",
        "mean_life",
        "p_run_to_failure",
    ]
    return with_files(result, [*advice_lines(result), result.scenarios[columns]], out, "intervals")


@command("bathtub calendar fit.nc --units units.csv --life 30 --visits 60 --berths 8 --out calendar")
def calendar(
    fit: SavedFit,
    units: Annotated[Path, Option(metavar="FILE", help="Each unit's commissioning date.")],
    shop: options.Shop,
    lifecycle: options.Lifecycle,
    economics: options.Economics,
    seeding: options.Seeding,
    dialect: options.Dialect,
    fixed: Annotated[Path | None, Option(metavar="FILE", help="Visits that are done or must stay put.")] = None,
    previous: Annotated[
        Path | None, Option(metavar="FILE.ics", help="An earlier calendar, whose events this one updates.")
    ] = None,
    out: OptionalFolder = None,
) -> Output:
    """Date every unit's visits within the shop's capacity."""
    destination(out, folder=True)
    replacing = None if out is None else out / "calendar.ics"
    settings = {**shop, **lifecycle, **economics, **seeding}
    result = bathtub.calendar(
        fit, units, fixed=fixed, previous=previous, replacing=replacing, reading=dialect, **settings
    )
    first = (
        result.visits[["unit", "kind", "status", "start", "end", "shift_days"]]
        .head(10)
        .astype({"start": str, "end": str})
    )
    verdict = result.verdict
    lines = [verdict.headline, *result.findings, *verdict.evidence, *verdict.assumptions, first, str(result.solver)]
    return with_files(result, lines, out, "calendar")


@command("bathtub simulate drones.toml --search --out simulation")
def simulate(
    scenario: Annotated[Path, Argument(metavar="SCENARIO.toml", help="The system and its maintenance policy.")],
    overrides: Overrides,
    sweep: Annotated[list[str] | None, Option(metavar="[SERVICE=]A,B,C", help="Intervals to try. Repeatable.")] = None,
    search: Annotated[bool, Option("--search", help="Find the cheapest intervals that meet the target.")] = False,
    out: OptionalFolder = None,
) -> Output:
    """Simulate a maintenance policy for its availability and cost."""
    from bathtub.validation import split_numbers

    destination(out, folder=True)
    swept = {
        name: [one for one in split_numbers(values) if one.strip()]
        for name, values in pairs("--sweep", sweep or [], "", unnamed="").items()
    }
    result = bathtub.simulate(scenario, sweep=swept or None, search=search, **overrides)  # type: ignore[arg-type]
    sweep_table = result.sweep.filter(["service", "every", "availability_mean", "cost_rate_mean"])
    if len(sweep_table):
        sweep_table.insert(2, "counted_in", sweep_table["service"].map(result.counted_in))
    return with_files(result, [*result.findings, result.main_table, sweep_table], out, "simulation")


@command("bathtub spares --fleet-size 103 --failure-rate 0.105 --stage-rates 0.514,0.305,0.494 --target 0.99")
def spares(
    fleet_size: Annotated[int, Option(help="Installed units.")],
    target: Annotated[float, Option(help="The mean share of them that must be up.")],
    pool: Pool,
    dialect: options.Dialect,
    stage_rates: Annotated[str | None, Option(metavar="A,B,C", help="The rate of each repair stage.")] = None,
    stages: Annotated[
        str | None, Option(metavar="A,B,C", help="The log's stage columns. Default: all with numbers.")
    ] = None,
    scenario: Annotated[list[str] | None, Option(metavar="NAME=VALUE", help="A covariate of a lifetime fit.")] = None,
    out: OptionalFolder = None,
) -> Output:
    """Size the spares pool of a repair shop."""
    destination(out, folder=True)
    lists = {
        name: items(given) for name, given in (("stage_rates", stage_rates), ("stages", stages)) if given is not None
    }
    covariates = pairs("--scenario", scenario or [], "season=winter")
    result = bathtub.spares(
        fleet_size=fleet_size, target=target, scenario=covariates, reading=dialect, **{**lists, **pool}
    )
    columns = [
        "spares",
        "availability",
        "p_all_up",
        "p_no_spare",
        "p_meets_target",
    ]
    near = result.table[columns if result.inputs["draws"] > 1 else columns[:-1]].iloc[
        max(result.spares - 8, 0) : result.spares + 6
    ]
    return with_files(
        result, [*result.findings, near, *([] if result.log_fit is None else [result.log_fit])], out, "spares"
    )
