"""The commands that turn a fit or a curve into a decision."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import bathtub
from bathtub.cli import options
from bathtub.cli.flags import Flags
from bathtub.cli.options import Config, Given, OptionalFolder, SavedFit
from bathtub.cli.plumbing import command
from bathtub.decisions.availability.scenario import Scenario
from bathtub.decisions.availability.settings import SimulationSettings
from bathtub.decisions.calendars.settings import CalendarSettings
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.decisions.queues.settings import SparesSettings
from bathtub.decisions.servicing.settings import ConditionSettings, IntervalSettings
from bathtub.errors import InputError
from bathtub.settings import Group, as_flag, pairs
from bathtub.validation import only_given

_FOR_WEIGHING = [Group.COSTS, Group.EFFECTS, Group.SCOPE, "seed", "life", "current", "from_new"]
_WEIGHING = Flags(
    [PlanSettings, IntervalSettings],
    only=[*_FOR_WEIGHING, "pm_cost", "cm_cost", "horizon"],
    defaults={"life": "that of the plans, or the oldest observed age"},
)
_FOR_A_CALENDAR = [Group.QUESTION, Group.SHOP, *options.PLAN_BASICS, "seed"]
_OVERRIDES = Flags([Scenario], only=["target", "runs", "draws", "horizon"], from_file="the scenario's")


@command("bathtub plan fit.nc --life 30 --visits 60 --overhauls optimize", page="plan")
def plan(
    source: Annotated[Path, Argument(metavar="FIT|CURVE", help="A saved fit, or a table of age, rate and draw.")],
    planning: options.Planning,
    costing: Annotated[Given, Flags([ConditionSettings])],
    dialect: options.Dialect,
    conditions: Annotated[
        Path | None, Option(metavar="FILE", help="For a lifetime fit: share the visits among these.")
    ] = None,
    config: Config = None,
) -> Any:
    """Plan a life of visits and overhauls, or share visits among operating conditions."""
    settings = {**planning, **costing, "reading": dialect}
    if conditions is None:
        if for_sharing := costing.keys() - planning.keys() - {"pm_cost"}:
            raise InputError(
                f"{as_flag(min(for_sharing))} is for sharing visits. Add --conditions FILE. For the least life-cycle "
                "cost, give --failure-cost and --pm-cost."
            )
        return bathtub.plan(source, config=config, **settings)
    settings.pop("seed", None)
    return bathtub.plan_conditions(source, conditions, config=config, **settings)


@command('bathtub weigh fit.nc --life 30 --policy "Now=0.5" --policy "New=results/plan.json"', page="weighing")
def weigh(
    fit: SavedFit,
    policy: Annotated[
        list[str],
        Option(
            metavar="NAME=POLICY",
            help="An interval in the unit of --life, none, today, ages like 2,5,9, or a plan.json. For the fit of "
            "advise: tasks like PM-A=4months,PM-B=none, or an advice.json. Give two or more.",
        ),
    ],
    weighing: Annotated[Given, _WEIGHING],
    config: Config = None,
) -> Any:
    """Put named policies side by side, each with its paired difference from the first."""
    policies = pairs(policy, "--policy Now=0.5")
    if len(policies) < len(policy):
        raise InputError("Two policies have one name. Give each its own.")
    return bathtub.weigh(fit, policies, config=config, **weighing)


@command("bathtub interval brakes.nc --pm-cost 456 --failure-cost 1000 --scenarios scenarios.csv", page="intervals")
def interval(
    servicing: Annotated[Given, Flags([IntervalSettings], are_needed=True)],
    dialect: options.Dialect,
    seeding: options.Seeding,
    source: Annotated[
        Path | None, Argument(metavar="FIT", help="A saved fit, or a TOML file of published parameters.")
    ] = None,
    scenarios: options.Scenarios = None,
    shape: Annotated[float | None, Option(metavar="N", help="In place of a fit: the shape β.")] = None,
    scale: Annotated[float | None, Option(metavar="N", help="In place of a fit: the scale.")] = None,
    rate: Annotated[float | None, Option(metavar="N", help="In place of a fit: λ of a power law.")] = None,
    alpha: Annotated[
        float | None, Option(metavar="N", help="In place of a fit: α, if the items are not alike.")
    ] = None,
) -> Any:
    """Find the service interval with the least expected cost rate."""
    published = only_given({"shape": shape, "scale": scale, "rate": rate, "alpha": alpha})
    if (source is None) == (not published):
        raise InputError("Give either a fit, or --shape with --scale or --rate.")
    parameters = {"model": "power-law" if "rate" in published else "weibull-ig", "failure": published}
    return bathtub.interval(source or parameters, scenarios=scenarios, reading=dialect, **servicing)


@command("bathtub calendar fit.nc --assets units.csv --life 30 --visits 60 --berths 8 --out calendar", page="calendar")
def calendar(
    fit: SavedFit,
    settings: Annotated[Given, Flags([CalendarSettings, PlanSettings], only=_FOR_A_CALENDAR)],
    dialect: options.Dialect,
    units: Annotated[
        Path | None,
        Option(
            "--assets",
            "--units",
            metavar="FILE",
            help="Each unit's commissioning date. Default: as in the fit's records.",
        ),
    ] = None,
    config: Config = None,
    fixed: Annotated[Path | None, Option(metavar="FILE", help="Visits that are done or must stay put.")] = None,
    previous: Annotated[
        Path | None, Option(metavar="FILE.ics", help="An earlier calendar, whose events this one updates.")
    ] = None,
    out: OptionalFolder = None,
) -> Any:
    """Date every unit's visits within the shop's capacity."""
    replacing = None if out is None else out / "calendar.ics"
    return bathtub.calendar(
        fit, units, fixed=fixed, previous=previous, replacing=replacing, config=config, reading=dialect, **settings
    )


@command("bathtub simulate drones.toml --search --out simulation", page="simulation")
def simulate(
    scenario: Annotated[Path, Argument(metavar="SCENARIO.toml", help="The system and its maintenance policy.")],
    asked: Annotated[Given, Flags([SimulationSettings])],
    overrides: Annotated[Given, _OVERRIDES],
    working: options.Working,
) -> Any:
    """Simulate a maintenance policy for its availability and cost."""
    return bathtub.simulate(scenario, **asked, **overrides, **working)


@command(
    "bathtub spares --fleet-size 103 --failure-rate 0.105 --stage-rates 0.514,0.305,0.494 --target 0.99", page="spares"
)
def spares(
    pool: Annotated[Given, Flags([SparesSettings], are_needed=True)],
    dialect: options.Dialect,
    failure_rate: Annotated[float | None, Option(metavar="N", help="The whole fleet's, per unit of time.")] = None,
    fit: Annotated[Path | None, Option(metavar="FILE", help="Take the failure rate from a fit.")] = None,
    log: Annotated[Path | None, Option(metavar="FILE", help="Estimate the rate and stages from a repair log.")] = None,
    phase_type: Annotated[Path | None, Option(metavar="FILE", help="A TOML file with initial and generator.")] = None,
) -> Any:
    """Size the spares pool of a repair shop."""
    return bathtub.spares(failure_rate=failure_rate, fit=fit, log=log, phase_type=phase_type, reading=dialect, **pool)
