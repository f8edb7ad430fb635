"""The options that several commands share. One left out is not passed on, so defaults live in one place."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from bathtub.cli.plumbing import Group, pairs

Data = Annotated[Path, Argument(metavar="DATA", help="Failure records: CSV or xlsx.")]
SavedFit = Annotated[Path, Argument(metavar="FIT", help="A saved fit.")]
Folder = Annotated[Path, Option("--out", metavar="DIR", help="The folder to write to.")]
OptionalFolder = Annotated[Path | None, Option("--out", metavar="DIR", help="Also write tables and a report here.")]
Scenarios = Annotated[Path | None, Option(metavar="FILE", help="A table with a row of covariates for each scenario.")]
UsagePerYear = Annotated[
    float | None, Option(help="For a fit in usage: the km, cycles or hours of one unit in a year.")
]
Current = Annotated[float | None, Option(help="Today's interval between visits or services, to compare with.")]
RepairTime = Annotated[
    float | None, Option(help="The mean repair time, in the unit of the fit. Default: as recorded, or else 0.")
]
DowntimeCost = Annotated[float | None, Option(help="The cost of a unit of time in the shop.")]
WithComparison = Annotated[bool, Option("--compare", help="Add the backtests against ARIMA and Prophet.")]


class Seeding(Group):
    seed: Annotated[int | None, Option(help="The same seed gives the same result. Default 1.")]


class Scoping(Group):
    type: Annotated[str | None, Option(help="Use this type's curve, not the fleet's.")]
    unit: Annotated[str | None, Option(help="Use this unit's curve, not the fleet's.")]


class Dialect(Group):
    column: Annotated[
        list[str] | None,
        Option(metavar="NAME=HEADER", help="Read your HEADER as our column NAME; NAME= if there is none. Repeatable."),
    ]
    sheet: Annotated[str | None, Option(help="The workbook's sheet.")]
    encoding: Annotated[str | None, Option(help="The file's encoding, such as cp1252 or cp949.")]
    decimal: Annotated[str | None, Option(help='The decimal mark: "." or ",".')]
    date_order: Annotated[str | None, Option(help="dmy, mdy or ymd.")]

    def values_given(self) -> dict[str, Any]:
        columns = pairs("--column", self.pop("column", []), "unit=Hull")
        return {**self, "columns": {name.casefold(): header for name, header in columns.items()}}


class Reading(Dialect):
    units: Annotated[Path | None, Option(metavar="FILE", help="Each unit's type and, for work orders, its dates.")]
    table: Annotated[str | None, Option(help="counts, events or lifetimes. Default: told from the header.")]
    time_unit: Annotated[
        str | None, Option(help='Of the times, or wanted from dates: days, years, km, cycles, "operating hours", …')
    ]
    period: Annotated[
        str | None, Option(help="What each count covers: week, month, quarter or year. Default: as the file shows.")
    ]
    currency: Annotated[str | None, Option(help="What costs are in, for the reports to say. Nothing is converted.")]
    kinds: Annotated[
        list[str] | None,
        Option(metavar="CODE=KIND,…", help="Your codes, each as failure, service, overhaul or ignore."),
    ]
    where: Annotated[
        list[str] | None, Option(metavar="CONDITION", help='Keep only such rows: "STATUS!=CAN". Repeatable.')
    ]
    mode: Annotated[str | None, Option(help="One failure mode. Failures of the others become suspensions.")]
    renewed_by: Annotated[
        str | None,
        Option(metavar="KINDS", help="What leaves an item as new: service,overhaul (default), one, or none."),
    ]
    grouped: Annotated[
        bool | None, Option("--grouped/--no-grouped", help="Failures came since the time before, not at their own.")
    ]
    observed_from: Annotated[str | None, Option(metavar="YYYY-MM-DD", help="The first day of the records to use.")]
    observed_to: Annotated[str | None, Option(metavar="YYYY-MM-DD", help="The last day of the records to use.")]

    def values_given(self) -> dict[str, Any]:
        given = super().values_given()
        return given | ({"kinds": ",".join(given["kinds"])} if "kinds" in given else {})


class Engine(Seeding):
    engine: Annotated[str | None, Option(help="auto, cmdstan or embedded.")]


class Sampling(Engine):
    knots: Annotated[int | None, Option(help="Spline knots. Default: about one in three years, at most 10.")]
    prior: Annotated[list[str] | None, Option(metavar="NAME=VALUE", help="Set a prior. Repeatable.")]
    year_length: Annotated[float | None, Option(help="A year in an event log's time unit, for counting by year.")]
    band: Annotated[
        float | None, Option(help="The usage that each count covers. Default: about a twentieth of it all.")
    ]
    formula: Annotated[str | None, Option(help='Covariates, like "region + log(load)".')]
    drop_partial: Annotated[bool | None, Option("--drop-partial", help="Leave out last years that may be partial.")]
    quick: Annotated[bool | None, Option("--quick/--no-quick", help="A short, approximate run for exploring.")]
    chains: Annotated[int | None, Option(help="Default 4.")]
    draws: Annotated[int | None, Option(help="Draws a chain.")]
    warmup: Annotated[int | None, Option(help="Warm-up iterations a chain.")]

    def values_given(self) -> dict[str, Any]:
        priors = pairs("--prior", self.pop("prior", []), "unit_level_sd=0.3")
        return {**self, "priors": priors}


class Effects(Group):
    service_effect: Annotated[
        str | None, Option(metavar="SHARE", help="Assume this effect of a service: 0 to 1, or a range like 0.3..0.7.")
    ]
    overhaul_effect: Annotated[str | None, Option(metavar="SHARE", help="The same for an overhaul.")]


class Fitting(Sampling, Effects):
    model: Annotated[
        str | None, Option(help="spline (default), paper, weibull-ig, weibull, lognormal, power-law or virtual-age.")
    ]
    shape: Annotated[str | None, Option(metavar="B", help="For weibull: a known shape, or a range like 1.5..3.")]
    repair_formula: Annotated[str | None, Option(help="Covariates of the repair times. Default: the same.")]
    repair_effect: Annotated[str | None, Option(metavar="SHARE", help="For virtual-age: fix a repair's effect.")]
    memory: Annotated[
        str | None, Option(help="For virtual-age: work undoes a share of all the wear, or of that since the last.")
    ]
    entry_age: Annotated[float | None, Option(help="For virtual-age: the units' age when undated records began.")]
    maintenance: Annotated[
        bool | None,
        Option("--maintenance", help="For spline: learn how the rate recovers after services and overhauls."),
    ]
    prior_only: Annotated[bool | None, Option("--prior-only", help="Ignore the failures, to see the priors.")]


class Solving(Group):
    solver: Annotated[str | None, Option(help="A Pyomo solver. Default highs.")]
    time_limit: Annotated[float | None, Option(help="Seconds for the solver. Default 60.")]


class Lifecycle(Solving):
    config: Annotated[
        Path | None, Option(metavar="FILE", help="A TOML file of settings, such as a run.toml. Flags override it.")
    ]
    life: Annotated[float | None, Option(help="The life to plan. Default: the oldest observed age.")]
    visits: Annotated[int | None, Option(help="Visits over the life, overhauls included. Default: two a year.")]
    overhauls: Annotated[str | None, Option(help="Ages like 9,18,27, or period (default), failures, optimize or none.")]
    n_overhauls: Annotated[int | None, Option(help="How many overhauls a rule places. Default 3.")]
    current: Current
    current_visits: Annotated[str | None, Option(metavar="A,B,C", help="Or today's visits between its overhauls.")]
    current_overhauls: Annotated[str | None, Option(metavar="AGES", help="Today's overhauls. Default: --overhauls.")]


class Economics(Effects):
    objective: Annotated[
        str | None, Option(help="relative (default for a fit), even (for a curve), cvar, visits, cost or lifecycle.")
    ]
    failure_cost: Annotated[float | None, Option(help="For lifecycle: the cost of a failure. Default: as recorded.")]
    visit_cost: Annotated[float | None, Option(help="The cost of a visit.")]
    overhaul_cost: Annotated[float | None, Option(help="The further cost of an overhaul.")]
    downtime_cost: DowntimeCost
    repair_time: RepairTime
    visit_time: Annotated[float | None, Option(help="The time that a visit takes, for --downtime-cost.")]
    overhaul_time: Annotated[float | None, Option(help="The time that an overhaul takes, for --downtime-cost.")]
    discount: Annotated[float | None, Option(help="The yearly rate at which costs are discounted, like 0.05.")]
    usage_per_year: UsagePerYear
    risk_weight: Annotated[
        float | None, Option(help="From 0 to 1: the weight on the life-cycle cost in the worst cases (CVaR).")
    ]


class Planning(Lifecycle, Economics, Scoping, Seeding):
    replacement_cost: Annotated[float | None, Option(help="For lifecycle: the price of a new unit.")]
    from_new: Annotated[bool | None, Option("--from-new", help="Plan a --unit's whole life, not the rest of it.")]
    segment_gain: Annotated[
        float | None,
        Option(help="The share of the life-cycle cost that a change of interval must save. Default 0.005."),
    ]
    grid: Annotated[float | None, Option(help="Overhauls fall on multiples of this.")]
    min_spacing: Annotated[float | None, Option(help="The shortest segment between overhauls.")]
    max_spacing: Annotated[float | None, Option(help="The longest segment between overhauls.")]
    min_interval: Annotated[float | None, Option(help="The shortest time between visits.")]
    max_interval: Annotated[float | None, Option(help="The longest time between visits.")]
    cvar_level: Annotated[
        float | None, Option(help="The worst cases (CVaR) are those above this quantile. Default 0.9.")
    ]
    peak_limit: Annotated[float | None, Option(help="The most that the peak load may average in the worst cases.")]
    capacity: Annotated[float | None, Option(help="The load that one visit can handle.")]
    risk: Annotated[float | None, Option(help="The allowed chance that any load exceeds the capacity. Default 0.1.")]
    count_noise: Annotated[
        bool | None, Option("--count-noise/--no-count-noise", help="Risk includes the randomness of counts.")
    ]
    excess_cost: Annotated[float | None, Option(help="The cost of each failure above the capacity.")]
    frontier: Annotated[
        bool | None, Option("--frontier/--no-frontier", help="Add the frontier of visits against peak load.")
    ]
    plan_draws: Annotated[
        int | None, Option(help="How many possible curves (posterior draws) to plan for. Default 1000.")
    ]


class Costing(Scoping):
    current: Current
    pm_cost: Annotated[float | None, Option(help="The cost of a preventive service.")]
    cm_cost: Annotated[float | None, Option(help="The cost of a repair after failure.")]
    policy: Annotated[str | None, Option(help="age-replacement, or minimal-repair (the default for power-law).")]
    repair_time: RepairTime
    pm_time_ratio: Annotated[float | None, Option(help="Service time over repair time. Default 0.7.")]
    downtime_cost: DowntimeCost
    horizon: Annotated[float | None, Option(help="Under minimal repair, the life over which no service is costed.")]


class Servicing(Costing):
    usage_per_year: UsagePerYear
    min_reliability: Annotated[float | None, Option(help="The least chance of getting through an interval.")]
    near: Annotated[float | None, Option(help="Near-optimal means within this share of the least cost. Default 0.01.")]


class Weighing(Economics, Scoping, Seeding):
    config: Annotated[Path | None, Option(metavar="FILE", help="A TOML file, for its [plan] table.")]
    life: Annotated[float | None, Option(help="Default: that of the plans, or the oldest observed age.")]
    current: Current
    from_new: Annotated[bool | None, Option("--from-new", help="Price a --unit's whole life, not the rest of it.")]
    pm_cost: Annotated[float | None, Option(help="For a component: the cost of a preventive service.")]
    cm_cost: Annotated[float | None, Option(help="For a component: the cost of a repair after failure.")]
    horizon: Annotated[float | None, Option(help="Under minimal repair, the life to cost.")]


class Working(Group):
    workers: Annotated[int | None, Option(help="Local processes. Default: one a core.")]
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")]


class Shop(Group):
    start: Annotated[str | None, Option(metavar="YYYY-MM-DD", help="The first day. Default: the first of next month.")]
    years: Annotated[float | None, Option(help="How far ahead. Default 5.")]
    period: Annotated[str | None, Option(help="month (default) or week: what capacity is counted in.")]
    berths: Annotated[int | None, Option(help="The most units in the shop in a period, or on a day.")]
    berths_by: Annotated[str | None, Option(help="period (default) or day: when berths and units in service count.")]
    crew_hours: Annotated[float | None, Option(help="The most work in a period.")]
    visit_days: Annotated[int | None, Option(help="How long a visit lasts. Default 10.")]
    overhaul_days: Annotated[int | None, Option(help="How long an overhaul lasts. Default 45.")]
    visit_hours: Annotated[float | None, Option(help="Crew hours of a visit, before its failures.")]
    overhaul_hours: Annotated[float | None, Option(help="Crew hours of an overhaul, before its failures.")]
    failure_hours: Annotated[float | None, Option(help="Crew hours for each failure met.")]
    blackout: Annotated[
        list[str] | None, Option(metavar="FIRST..LAST", help="Days on which the shop is shut. Repeatable.")
    ]
    min_in_service: Annotated[
        list[str] | None, Option(metavar="[TYPE=]N", help="Units that must stay in service. Repeatable.")
    ]
    tolerance_days: Annotated[int | None, Option(help="How far a visit may move from its due date. Default 45.")]
    usage_per_year: UsagePerYear
    gap: Annotated[float | None, Option(help="Stop within this share of the best. Default 0.01.")]
    fleet: Annotated[
        str | None, Option(metavar="NAME", help="Keeps events apart from other fleets'. Default: the fit's first file.")
    ]

    def values_given(self) -> dict[str, Any]:
        least = pairs("--min-in-service", self.pop("min_in_service", []), "frigate=4", unnamed="*")
        blackouts = self.pop("blackout", None)
        return {**self, "blackouts": blackouts, "min_in_service": least or None}
