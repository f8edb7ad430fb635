"""The main job: records to a fit, a plan and a report."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from bathtub.assets import asset
from bathtub.decisions.config import settings_from
from bathtub.decisions.intervals import find_intervals
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.lifecycle.situation import unknown_effect
from bathtub.decisions.planning.curves import Cumulative
from bathtub.decisions.planning.layout import lay_out
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.planning.settings import EVEN, PlanSettings
from bathtub.decisions.planning.today import todays_policy
from bathtub.decisions.plans import best_plan, has_effects
from bathtub.decisions.servicing.cost_rates import IntervalSettings
from bathtub.decisions.servicing.result import Intervals
from bathtub.decisions.solving.solver import Solver
from bathtub.errors import InfeasibleError, InputError, announce
from bathtub.evaluation.comparison import Comparison, backtest
from bathtub.evaluation.splits import TASKS
from bathtub.files import PathLike, check_writable, publish, write_file
from bathtub.fitting.estimate import estimate, prepare
from bathtub.fitting.result import Fit, as_fit
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasLifeCurve, HasLifetime, Predictive
from bathtub.models.maintenance.effects import stated_in
from bathtub.models.registry import MODELS, check_settings, default_model, learns_maintenance, require, setting_names
from bathtub.models.settings import FitSettings
from bathtub.parallel import Workers
from bathtub.records.kinds import Records
from bathtub.records.options import ReadOptions
from bathtub.records.readers import as_records
from bathtub.records.tables.grids import Source
from bathtub.reporting.page import report
from bathtub.validation import only_given, share_out


@dataclass(frozen=True, eq=False)
class Run:
    """What `run` made. A fit with no life-cycle curve has `intervals`, if costs were given, rather than a `plan`."""

    fit: Fit
    plan: Plan | LifecyclePlan | None
    intervals: Intervals | None
    comparison: Comparison | None
    files: list[Path]
    plan_was_asked: bool = True

    @property
    def _advising(self) -> list[Plan | LifecyclePlan | Intervals]:
        """Costs ask for an interval. A plan that nobody asked for would be a second answer, on other assumptions."""
        plan = self.plan if self.plan_was_asked or not self.intervals else None
        return [part for part in (self.intervals, plan) if part]

    @property
    def recommendation(self) -> list[str]:
        return [line for part in self._advising for line in part.recommendation]

    @property
    def warnings(self) -> tuple[str, ...]:
        parts = (self.fit, self.plan, self.intervals, self.comparison)
        return tuple(dict.fromkeys(note for part in parts if part for note in part.warnings))

    def page(self) -> bytes:
        return report(*self._advising, self.fit, *filter(None, [self.comparison])).encode()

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
            "advice": self._advising[0].verdict.to_dict() if self._advising else None,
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
        fit, plan, interval = share_out(
            given, setting_names(), PlanSettings.model_fields, IntervalSettings.model_fields
        )
        # A model that learns effects takes stated ones too. For the others they are the plan's.
        takes_effects = (
            "service_effect" in getattr(MODELS.get(str(fit.get("model"))), "Settings", FitSettings).model_fields
        )
        for name in ("service_effect", "overhaul_effect"):
            (plan if takes_effects else fit).pop(name, None)
        check_settings(fit)
        costs = IntervalSettings.parse(interval) if interval.keys() - plan.keys() or scenarios is not None else None
        if costs and not plan.keys() & {"life", "visits", "overhauls", "n_overhauls"}:
            plan.pop("current", None)  # it is today's service interval, which the plan knows nothing of
        if costs and plan.get("objective") != "lifecycle" and "failure_cost" not in plan:
            plan = {name: value for name, value in plan.items() if name not in ("downtime_cost", "repair_time")}
        job = cls(fit, settings_from(PlanSettings, "plan", config, plan), costs, compare, scenarios)
        Solver(job.plan.solver)
        return job

    def perform(self, records: Records, workers: Workers) -> Run:
        for_maintenance = self.plan.objective == "lifecycle" and not self.fit.get("maintenance")
        model = default_model(records, for_maintenance, "shape" in self.fit)
        records, settings = prepare(records, {"model": model, **self.fit})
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
        is_possible = isinstance(fit.model, HasLifeCurve) or (not self.interval and has_effects(fit))
        plan = (
            best_plan(fit, self.plan) if is_possible or (self._asks_for_plan and learns_maintenance(settings)) else None
        )
        intervals = find_intervals(fit, self.scenarios, self.interval, ReadOptions()) if self.interval else None
        return Run(
            fit,
            plan,
            intervals,
            backtest(records, settings, list(TASKS), workers) if self.compare else None,
            [],
            self._asks_for_plan,
        )

    @property
    def _asks_for_plan(self) -> bool:
        return self.plan.objective == "lifecycle" or bool(
            self.plan.model_fields_set & {"life", "visits", "overhauls", "n_overhauls"}
        )

    def check(self, records: Records, settings: FitSettings) -> None:
        """Refuse a plan that cannot work before sampling, not after."""
        model = MODELS[settings.model]
        if self.interval and not learns_maintenance(settings):
            require(model, HasLifetime, "Advice on service costs", ", or leave the costs out")
        if self.compare:
            require(model, Predictive, "--compare", ", or leave it out")
        if self.plan.is_lifecycle(model):
            if not learns_maintenance(settings):
                require(model, HasLifeCurve, "--objective lifecycle", ", or virtual-age")
                if not stated_in(self.plan) and not self.plan.replacement_cost:
                    raise unknown_effect(records)
            return
        if self.plan.model_fields_set & {"life", "visits", "overhauls"}:
            require(model, HasLifeCurve, "A plan", ", or give --pm-cost and --cm-cost for a service interval")
        if not issubclass(model, HasLifeCurve):
            return
        observed = model.observe(records, settings)
        Scope(self.plan.type, self.plan.unit).spelt_as_in(observed.units).rows(observed.units)
        life = observed.life(self.plan.life)
        visits = self.plan.visit_budget(life, observed.clock.unit)
        todays_policy(self.plan, life, observed.clock.unit)
        layout = lay_out(self.plan, Cumulative.from_rates(np.ones((1, 1)), life), life, visits)
        if layout.rule != "failures" and self.plan.objective in (*EVEN, "cvar"):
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
    period = settings.pop("period", None)
    job, out = Job.parse(config, compare, settings), check_writable(out, folder=True)
    result = job.perform(as_records(records, period), Workers(workers, scheduler))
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
