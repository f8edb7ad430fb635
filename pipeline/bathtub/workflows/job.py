"""A run's settings, and the work that they ask for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from bathtub.computing.parallel import Workers
from bathtub.decisions.briefing.result import brief
from bathtub.decisions.config import settings_from
from bathtub.decisions.intervals import find_intervals
from bathtub.decisions.lifecycle.effects import unknown_effect
from bathtub.decisions.planning.layout import lay_out
from bathtub.decisions.planning.settings import EVEN, PlanSettings
from bathtub.decisions.planning.today import todays_policy
from bathtub.decisions.plans import best_plan, has_effects
from bathtub.decisions.servicing.settings import IntervalSettings
from bathtub.decisions.solving.solver import Solver
from bathtub.decisions.whose_costs import ASK_FOR_LEAST_COST, with_costs_placed
from bathtub.disk.files import PathLike
from bathtub.errors import InfeasibleError
from bathtub.evaluation.comparison import backtest
from bathtub.evaluation.splits import TASKS
from bathtub.fitting.estimate import estimate, prepare
from bathtub.fitting.result import Fit
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasLifeCurve, HasLifetime, Predictive
from bathtub.models.maintenance.effects import stated_in
from bathtub.models.options import FitSettings
from bathtub.models.registry import (
    MODELS,
    check_settings,
    learns_maintenance,
    parse_settings,
    require,
    setting_names,
)
from bathtub.policies.cumulative import Cumulative
from bathtub.records.kinds import Lifetimes, Records
from bathtub.records.options import ReadOptions
from bathtub.records.settings_file import stored
from bathtub.records.side_tables import read_scenarios
from bathtub.records.tables.files import Source
from bathtub.validation import only_given, share_out
from bathtub.workflows.result import Run


def _named_model(given: Mapping[str, Any]) -> FitSettings | None:
    return parse_settings({"model": given["model"]}) if given.get("model") else None


@dataclass(frozen=True)
class Job:
    """A run's settings, checked as far as they can be without the records."""

    command: ClassVar[str] = "run"
    fit: Mapping[str, Any]
    plan: PlanSettings
    interval: IntervalSettings | None
    compare: bool
    scenarios: Source | None = None
    plain: PlanSettings | None = None  # the plan, should the cost of a failure be only for the outlook
    parse_again: Callable[[FitSettings], "Job"] | None = None

    @classmethod
    def parse(
        cls, config: PathLike | None, compare: bool, settings: Mapping[str, Any], sampled: FitSettings | None = None
    ) -> "Job":
        """The cost of a PM is a plan's or a part's, by the model: that which was `sampled`, if that is known."""
        given = only_given(settings)
        model = sampled or _named_model(stored(config, "fit") | given)
        job = cls._parse(
            config, compare, with_costs_placed(given, model, stored(config, "plan"), stored(config, "interval"))
        )
        is_open = model is None and "pm_cost" in given and job.interval is None
        return replace(job, parse_again=partial(cls.parse, config, compare, given)) if is_open else job

    def for_records(self, records: Records) -> "Job":
        """Where no model is named, only they tell whose the cost of a PM is."""
        if self.parse_again is None or not isinstance(records, Lifetimes):
            return self
        return self.parse_again(prepare(records, self.fit)[1])

    @classmethod
    def _parse(cls, config: PathLike | None, compare: bool, given: dict[str, Any]) -> "Job":
        given = dict(given)
        earlier = stored(config, "interval")
        scenarios = given.pop("scenarios", earlier.pop("scenarios", None))
        fit, plan, interval = share_out(
            given, setting_names(), PlanSettings.model_fields, IntervalSettings.model_fields
        )
        fit = stored(config, "fit") | {name: value for name, value in fit.items() if value != {}}
        interval = earlier | interval
        compare = compare or bool(stored(config, "run").get("compare"))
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
        chosen = settings_from(PlanSettings, "plan", config, plan)
        plain = None
        if "failure_cost" in (stated := stored(config, "plan") | plan) and not stated.keys() & ASK_FOR_LEAST_COST:
            plain = PlanSettings.parse(stated | {"failure_cost": None})
        job = cls(fit, chosen, costs, compare, scenarios, plain)
        Solver(job.plan.solver)
        return job

    def sections(self) -> dict[str, dict[str, Any]]:
        """Of the settings file."""
        plan = self.plan.given() | ({} if self.plain is None else {"objective": None})
        interval = {"scenarios": self.scenarios} | (self.interval.given() if self.interval else {})
        return {"fit": dict(self.fit), "plan": plan, "interval": interval, "run": {"compare": self.compare or None}}

    def described(self) -> list[Any]:
        """All that its results depend on, beside the records."""
        scenarios = self.scenarios is not None and read_scenarios(self.scenarios, ReadOptions())
        return [
            self.fit,
            self.plan.for_fit().model_dump(),
            self.interval and self.interval.model_dump(),
            self.compare,
            scenarios,
        ]

    @property
    def plans_visits(self) -> bool:
        return not self.interval

    def suited(self, can_learn: bool) -> "Job":
        """Where no service's effect can be known, a lone cost of a failure prices the outlook, and not the plan."""
        return self if can_learn or self.plain is None else replace(self, plan=self.plain, plain=self.plan)

    def checked(self, records: Records) -> tuple["Job", Records, FitSettings]:
        """As it suits these records, with them and the fit's settings as they are to be sampled."""
        for_maintenance = self.plan.objective == "lifecycle" and not self.fit.get("maintenance")
        records, settings = prepare(records, self.fit, for_maintenance)
        job = self.suited(learns_maintenance(settings))
        job.check(records, settings)
        return job, records, settings

    def perform(self, records: Records, workers: Workers) -> Run:
        job, records, settings = self.checked(records)
        fit = estimate(records, settings)
        try:
            return job.decide(fit, workers)
        except InfeasibleError as error:
            error.args = (f"{error} To try other limits without sampling again, use fit and then plan.",)
            raise

    def decide(self, fit: Fit, workers: Workers) -> Run:
        records = fit.model.records
        settings = fit.model.settings
        is_possible = isinstance(fit.model, HasLifeCurve) or (not self.interval and has_effects(fit))
        plan = None
        if is_possible or (self._asks_for_plan and learns_maintenance(settings)):
            plan = best_plan(fit, self.plan)
        intervals = find_intervals(fit, self.scenarios, self.interval, ReadOptions()) if self.interval else None
        comparison = backtest(records, settings, list(TASKS), workers) if self.compare else None
        # Costs ask for an interval. A plan that nobody asked for would be a second answer, on other assumptions.
        advice = [part for part in (intervals, plan if self._asks_for_plan or not intervals else None) if part]
        price = self.plan.failure_cost or (self.plain and self.plain.failure_cost)
        briefing = brief(fit, *advice, failure_cost=price, usage_per_year=self.plan.usage_per_year)
        return Run(fit, plan, intervals, comparison, [], briefing).announced()

    @property
    def _asks_for_plan(self) -> bool:
        return self.plan.objective == "lifecycle" or bool(
            self.plan.model_fields_set & {"life", "visits", "overhauls", "n_overhauls"}
        )

    def check(self, records: Records, settings: FitSettings) -> None:
        """Refuse a plan that cannot work before sampling, not after."""
        model = MODELS[settings.model]
        if self.interval and not learns_maintenance(settings):
            remedy = ". For a fleet with services on record, give only --pm-cost and --failure-cost"
            require(model, HasLifetime, "A part's service interval", remedy)
        if self.compare:
            require(model, Predictive, "--compare", ", or leave it out")
        if self.plan.is_lifecycle(model):
            if not learns_maintenance(settings):
                require(model, HasLifeCurve, "--objective lifecycle", ", or virtual-age")
                if not stated_in(self.plan) and not self.plan.replacement_cost:
                    raise unknown_effect(records)
            return
        if self.plan.model_fields_set & {"life", "visits", "overhauls"}:
            require(model, HasLifeCurve, "A plan", ", or give --pm-cost and --failure-cost for a service interval")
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
