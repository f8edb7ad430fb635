"""What a refit changed, and whether the plan should follow."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import jsonable, quantiles
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.decisions.planning.today import rule_of
from bathtub.decisions.plans import best_plan, has_effects
from bathtub.decisions.programme.replanning import Reprogramming, failures_from_new, reprogramme
from bathtub.decisions.programme.result import Programme
from bathtub.decisions.programme.settings import ProgrammeSettings
from bathtub.disk.files import json_bytes
from bathtub.errors import InputError
from bathtub.fitting.result import Fit
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasComponents, HasItems, HasLifeCurve, Predictive
from bathtub.models.lifetimes.distribution import AT_B10
from bathtub.notes import Note
from bathtub.policies.judge import judge
from bathtub.policies.rule import Standing, root_mean_square
from bathtub.policies.verdict import Verdict
from bathtub.records.merging.merge import Merged
from bathtub.results import Result


@dataclass(frozen=True, eq=False)
class Replanning:
    """`verdict` is on the new fit's advice, with the earlier fit's in the place of today's policy."""

    new: Plan | LifecyclePlan | None
    old: Plan | LifecyclePlan | None = None
    verdict: Verdict | None = None
    error: InputError | None = None  # why one of the plans is missing
    objection: Note | None = None  # that the new fit has to the earlier advice
    is_same_fit: bool = False  # then only sampling noise can differ

    @property
    def should_change(self) -> bool:
        if self.verdict is None:
            return True
        return not self.is_same_fit and (self.verdict.change or self.objection is not None)

    @property
    def loss(self) -> float:
        """Of keeping the earlier advice, as a share of what is minimised."""
        assert self.verdict is not None and self.verdict.trial is not None
        trial = self.verdict.trial
        if isinstance(self.new, LifecyclePlan):
            return trial.saving.today / max(trial.saving.new, 1e-300) - 1
        kept, fresh = (root_mean_square(trial.rule.spread(outcome.loads)) for outcome in (trial.today, trial.new))
        return (kept / max(fresh, 1e-100)) ** 2 - 1

    def figures(self) -> dict[str, Any]:
        if self.verdict is None or self.old is None or self.new is None:
            return {"should_change": True}
        before, after = (
            plan.segments if isinstance(plan, Plan) else plan.advised_ages for plan in (self.old, self.new)
        )
        return {"should_change": self.should_change, "loss_if_kept": self.loss, "before": before, "after": after}


@dataclass(frozen=True, eq=False, repr=False)
class Refit(Result):
    """The new `fit`, and what differs from the `earlier` one."""

    fit: Fit
    earlier: Fit
    merged: Merged | None  # None for two fits that were each made from their own export
    changes: pd.DataFrame
    replanning: Replanning | None
    reprogramming: Reprogramming | None = None  # for a fit of components

    @property
    def plan(self) -> Plan | LifecyclePlan | None:
        return self.replanning.new if self.replanning else None

    @property
    def plan_change(self) -> dict[str, Any] | None:
        found = self.replanning or self.reprogramming
        return found.figures() | {"advice": self.view.advice()} if found else None

    @property
    def programme(self) -> Programme | None:
        return self.reprogramming.new if self.reprogramming else None

    @property
    def notes(self) -> tuple[Note, ...]:
        return (*self.fit.notes, *(self.plan.notes if self.plan else ()))

    def files(self) -> dict[str, bytes]:
        return {"changes.json": json_bytes(self.to_dict())}

    def to_dict(self) -> dict[str, Any]:
        counted = ("added", "repeated", "replaced", "updated")
        records = self.merged and {name: getattr(self.merged, name) for name in counted}
        own = {name: getattr(self, name) for name in ("changes", "plan_change", "findings", "warnings", "notes")}
        return self.fit.to_dict() | dict(jsonable({"records": records, **own}))


def describe_changes(
    earlier: Fit, fit: Fit, merged: Merged | None, settings: PlanSettings | ProgrammeSettings
) -> Refit:
    before = _quantities(earlier, earlier)
    after = _quantities(fit, earlier)
    rows = []
    for name in [name for name in before if name in after]:
        row: dict[str, Any] = {"quantity": name}
        for when, draws in (("before", before[name]), ("after", after[name])):
            band = quantiles(draws)
            row |= {when: band["q50"], f"{when}_q05": band["q05"], f"{when}_q95": band["q95"]}
        rows.append(row | {"outside_earlier_band": not row["before_q05"] <= row["after"] <= row["before_q95"]})
    if isinstance(settings, ProgrammeSettings):
        return Refit(fit, earlier, merged, pd.DataFrame(rows), None, reprogramme(earlier, fit, settings))
    can_plan = isinstance(fit.model, HasLifeCurve)
    if settings.is_lifecycle(type(fit.model)):
        can_plan = settings.objective == "lifecycle" or has_effects(fit)
    return Refit(fit, earlier, merged, pd.DataFrame(rows), _replan(earlier, fit, settings) if can_plan else None)


def _quantities(fit: Fit, earlier: Fit) -> dict[str, np.ndarray]:
    model = fit.model
    if not isinstance(model, Predictive):
        found = {name: draws.ravel() for name, draws in model.parameters().items()}
        if isinstance(model, HasComponents):
            failures = failures_from_new(fit, np.array([earlier.model.observed.oldest]))[:, 0]
            found = {"Failures of one unit from new to the oldest age": failures} | found
        if isinstance(items := fit.in_use.model, HasItems):  # whose family may not be that of the parameters
            found["b10"] = items.lifetime(items.scenario({}, Scope())[0]).age_at(AT_B10)[:, 0]
        return found
    ages = np.arange(1, round(earlier.model.observed.oldest / model.clock.period) + 1)
    spans = [ages, *np.array_split(ages, 3)] if len(ages) >= 6 else [ages]
    types = model.observed.types.unique()
    totals = {}
    for scope in (Scope(), *map(Scope, types if len(types) > 1 else ())):
        rates = model.rates(ages, scope)
        whose = f"one unit of {scope}" if len(model.observed.units) > 1 else scope
        for span in spans:
            totals[f"Failures of {whose} at {model.clock.ages(span)}"] = rates[:, span - 1].sum(axis=1)
    return totals


def _replan(earlier: Fit, fit: Fit, settings: PlanSettings) -> Replanning:
    """No fault in the plan's settings may cost the new fit."""
    new = None
    try:
        new = best_plan(fit, settings)
        old = best_plan(earlier, settings.model_copy(update={"life": new.life, "replacement_cost": None}))
    except InputError as error:
        return Replanning(new, error=error)
    rule = new.verdict.trial.rule if new.verdict.trial else rule_of(settings)
    verdict = judge(new.evaluator, old.verdict.advised, [new.verdict.advised], rule)[0]
    on_the_old = judge(new.evaluator, new.verdict.today, [old.verdict.advised], rule)[0]
    is_refused = old.verdict.change and on_the_old.standing != Standing.SAME and verdict.standing != Standing.SAME
    is_same_fit = fit.records.table.equals(earlier.records.table) and fit.model.settings == earlier.model.settings
    return Replanning(
        new, old, verdict, objection=on_the_old.objection if is_refused else None, is_same_fit=is_same_fit
    )
