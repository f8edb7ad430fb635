"""The main job: records to a fit, a plan and a report."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from bathtub.assets import asset
from bathtub.decisions.config import settings_from
from bathtub.decisions.cost_rates import IntervalSettings
from bathtub.decisions.curves import Cumulative, check_life
from bathtub.decisions.intervals import Intervals, find_intervals
from bathtub.decisions.planning.layout import lay_out
from bathtub.decisions.planning.planner import make_plan
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.decisions.solver import Solver
from bathtub.errors import InfeasibleError, InputError, announce
from bathtub.evaluation.comparison import Comparison, backtest
from bathtub.evaluation.splits import TASKS
from bathtub.files import PathLike, check_writable, publish, write_file
from bathtub.fitting.estimate import estimate, prepare
from bathtub.fitting.result import Fit, as_fit
from bathtub.models.base import Scope
from bathtub.models.counts import count_table
from bathtub.models.power_law import event_log
from bathtub.models.settings import FitSettings
from bathtub.parallel import Workers
from bathtub.records.grids import Source
from bathtub.records.kinds import Records
from bathtub.records.options import ReadOptions
from bathtub.records.readers import as_records
from bathtub.reporting.page import report
from bathtub.validation import only_given, share_out


@dataclass(frozen=True, eq=False)
class Run:
    """What `run` made. A weibull-ig fit has `intervals`, if costs were given, rather than a `plan`."""

    fit: Fit
    plan: Plan | None
    intervals: Intervals | None
    comparison: Comparison | None
    files: list[Path]

    @property
    def recommendation(self) -> list[str]:
        return [line for part in (self.plan, self.intervals) if part for line in part.recommendation]

    @property
    def warnings(self) -> tuple[str, ...]:
        parts = (self.fit, self.plan, self.intervals, self.comparison)
        return tuple(dict.fromkeys(note for part in parts if part for note in part.warnings))

    def page(self) -> bytes:
        return report(*(part for part in (self.plan, self.intervals, self.fit, self.comparison) if part)).encode()

    def contents(self) -> dict[str, bytes]:
        contents = {"fit.nc": self.fit.to_bytes()}
        for part in (self.plan, self.intervals, self.comparison):
            contents |= part.files() if part else {}
        return contents | {"report.html": self.page()}

    def to_dict(self) -> dict[str, Any]:
        parts = {"plan": self.plan, "intervals": self.intervals, "comparison": self.comparison}
        return self.fit.to_dict() | {
            **{name: part and part.to_dict() for name, part in parts.items()},
            "recommendation": self.recommendation,
            "files": [str(path) for path in self.files],
            "warnings": list(self.warnings),
        }


@dataclass(frozen=True)
class Job:
    """A run's settings, checked as far as they can be without the records."""

    fit: Mapping[str, Any]
    plan: PlanSettings
    interval: IntervalSettings | None
    compare: bool
    scenarios: Source | None = None

    @classmethod
    def parse(cls, config: PathLike | None, compare: bool, settings: Mapping[str, Any]) -> "Job":
        given = only_given(settings)
        scenarios = given.pop("scenarios", None)
        fit, plan, interval = share_out(given, FitSettings, PlanSettings, IntervalSettings)
        FitSettings.parse(fit)
        costs = IntervalSettings.parse(interval) if interval.keys() - plan.keys() or scenarios is not None else None
        job = cls(fit, settings_from(PlanSettings, "plan", config, plan), costs, compare, scenarios)
        Solver(job.plan.solver)
        return job

    def perform(self, records: Records, workers: Workers) -> Run:
        records, settings = prepare(records, self.fit)
        self.check(records, settings)
        fit = estimate(records, settings)
        try:
            return self.decide(fit, workers)
        except InfeasibleError as error:
            error.args = (f"{error} To try other limits without sampling again, use fit and then plan.",)
            raise

    def decide(self, fit: Fit, workers: Workers) -> Run:
        announce(fit.warnings)
        records, settings = fit.model.records, fit.model.settings
        plan = None if settings.model == "weibull-ig" else make_plan(fit, self.plan)
        intervals = find_intervals(fit, self.scenarios, self.interval, ReadOptions()) if self.interval else None
        return Run(
            fit,
            plan,
            intervals,
            backtest(records, settings, list(TASKS), workers) if self.compare else None,
            [],
        )

    def check(self, records: Records, settings: FitSettings) -> None:
        """Refuse a plan that cannot work before sampling, not after."""
        yearly = settings.model in ("spline", "paper")
        if self.interval and yearly:
            raise InputError("Service costs are for --model weibull-ig or power-law. Choose one, or leave them out.")
        if self.compare and not yearly:
            raise InputError("--compare is for --model spline or paper. Leave it out.")
        if settings.model == "weibull-ig":
            if self.plan.model_fields_set & {"life", "visits", "overhauls"}:
                raise InputError(
                    "A weibull-ig fit has no life-cycle plan. Give --pm-cost and --cm-cost for its interval."
                )
            return
        table = count_table(records, settings) if yearly else event_log(records).table
        Scope(self.plan.type, self.plan.unit).rows(table)
        life = self.plan.life or float(table["age" if yearly else "time"].max())
        if yearly:
            check_life(life)
        visits = self.plan.visit_budget(life, "years" if yearly else records.time_unit)
        layout = lay_out(self.plan, Cumulative.from_rates(np.ones((1, 1)), life), life, visits)
        if layout.rule != "failures" and self.plan.objective in ("even", "cvar"):
            layout.network(visits, visits)


def run(
    records: Records | Source,
    out: PathLike,
    *,
    config: PathLike | None = None,
    compare: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    **settings: Any,
) -> Run:
    """Fit, plan and report into the folder `out`: fit.nc, plan.json, schedule.csv and report.html.

    `settings` are those of `fit`, `plan` and, for a component, `interval`. `compare` adds the backtests.
    Nothing in `out` changes unless the whole run succeeds.
    """
    job, out = Job.parse(config, compare, settings), check_writable(out, folder=True)
    result = job.perform(as_records(records), Workers(workers, scheduler))
    return replace(result, files=publish(out, result.contents()))


def report_fit(
    fit: Fit | PathLike,
    out: PathLike,
    *,
    config: PathLike | None = None,
    compare: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    **settings: Any,
) -> Run:
    """The report that `run` writes, from an existing fit, into the file `out`."""
    job, fit = Job.parse(config, compare, settings), as_fit(fit)
    job.check(fit.model.records, fit.model.settings)
    result = job.decide(fit, Workers(workers, scheduler))
    return replace(result, files=[write_file(out, result.page())])


def demo(out: PathLike, **settings: Any) -> Run:
    """`run` on the simulated fleet that ships with bathtub."""
    usual: dict[str, Any] = {"life": 30, "visits": 60, "overhauls": [9, 18, 27]}
    return run(asset("data_schema", "examples", "simulated_fleet.csv"), out, **usual | settings)


def examples(out: PathLike) -> list[Path]:
    """Copy the example inputs into the folder `out`. An edited copy there is never overwritten."""
    contents = {path.name: path.read_bytes() for path in sorted(asset("data_schema", "examples").iterdir())}
    for name, content in contents.items():
        if (target := Path(out) / name).is_file() and target.read_bytes() != content:
            raise InputError(f"{target} exists and differs from the example. Move it, or choose another folder.")
    return publish(out, contents)
