"""What a refit changed, and whether the plan should follow."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import jsonable, quantiles, summarise
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.lifecycle.revisiting import lifecycle_change
from bathtub.decisions.planning.assessment import relative_spread, sum_of_squares
from bathtub.decisions.planning.curves import life_curve
from bathtub.decisions.planning.planner import make_plan
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.planning.search import split_draws
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.decisions.plans import has_effects
from bathtub.decisions.rates import as_maintained
from bathtub.errors import InfeasibleError
from bathtub.fitting.result import Fit
from bathtub.headings import labelled
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasLifeCurve, HasLifetime, Predictive, RespondsToMaintenance
from bathtub.phrasing.numerals import ages_in_words, duration, figure
from bathtub.phrasing.text import counted
from bathtub.records.merging.merge import Merged
from bathtub.showing import Shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WORTH_CHANGING = 0.02  # of the objective; below that, draws alone can flip the choice


@dataclass(frozen=True, eq=False, repr=False)
class Refit(Shown):
    """The new `fit`, and what differs from the `earlier` one."""

    fit: Fit
    earlier: Fit
    merged: Merged
    changes: pd.DataFrame
    plan_change: dict[str, Any] | None
    plan: Plan | LifecyclePlan | None

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.fit.warnings, *(self.plan.warnings if self.plan else ())]))

    @property
    def findings(self) -> list[str]:
        merged, moved = self.merged, self.changes[self.changes["outside_earlier_band"]]
        lines = [
            f"{counted(merged.added, 'record')} added, {merged.repeated} already known, {len(merged.replaced)} replaced"
            + f", {merged.updated} brought up to date" * bool(merged.updated)
            + "."
        ]
        for row in pd.concat([self.changes.head(1), moved]).drop_duplicates("quantity").head(6).itertuples():
            where = "outside" if row.outside_earlier_band else "within"
            lines.append(
                f"{labelled(row.quantity, self.fit.model.time_unit)}: {figure(row.before)} before, "
                f"{figure(row.after)} now, {where} the earlier 90% interval."
            )
        if self.plan_change is None:
            lines.append("Run interval again with your costs to see whether the service interval should change.")
        else:
            lines += [self.plan_change["advice"], *(self.plan.verdict.assumptions if self.plan else ())]
        return lines

    def plot(self) -> "Figure":
        """The fleet's curve, or the typical survival curve, before and after."""
        from bathtub.plots.curves import change_figure

        old, new = self.earlier.model, self.fit.model
        if isinstance(new, Predictive):
            before, after = (fit.curve(life=new.observed.oldest) for fit in (self.earlier, self.fit))
            before, after = (one.assign(age=one["age"] * new.clock.period_years) for one in (before, after))
            return change_figure(before, after, new.time_unit, f"Failures {new.clock.per_period}")
        if isinstance(new, HasLifeCurve):
            ages, quantity = np.linspace(0, new.observed.oldest, 100), "Cumulative failures of a unit"
            draws = [life_curve(fit, ages[-1], Scope(), 1000).expected.at(ages).T for fit in (self.earlier, self.fit)]
        elif isinstance(new, RespondsToMaintenance):
            ages, quantity = np.linspace(0, new.observed.oldest, 100), "Cumulative failures of a unit, as maintained"
            draws = [as_maintained(model, Scope(), ages) for model in (old, new)]
        else:
            assert isinstance(old, HasLifetime) and isinstance(new, HasLifetime)
            typical = pd.concat([new.scenario({}, Scope())[0], old.scenario({}, Scope())[0]]).ffill().tail(1)
            lives = [model.lifetime(typical) for model in (old, new)]
            ages, quantity = np.linspace(0, np.median(lives[1].age_at(4.0)), 100), "Share surviving"
            draws = [life.survival(ages) for life in lives]
        before, after = (pd.DataFrame({"age": ages, **summarise(values)}) for values in draws)
        return change_figure(before, after, new.time_unit, quantity)

    def _shown(self) -> tuple[list[str], pd.DataFrame | None]:
        return self.findings, self.changes[["quantity", "before", "after", "outside_earlier_band"]]

    def to_dict(self) -> dict[str, Any]:
        records = {
            "added": self.merged.added,
            "repeated": self.merged.repeated,
            "replaced": self.merged.replaced,
            "updated": self.merged.updated,
        }
        extra = {
            "records": records,
            "changes": self.changes,
            "plan_change": self.plan_change,
            "findings": self.findings,
        }
        return self.fit.to_dict() | dict(jsonable(extra | {"warnings": self.warnings}))


def describe_changes(earlier: Fit, fit: Fit, merged: Merged, settings: PlanSettings) -> Refit:
    before, after = _quantities(earlier, earlier), _quantities(fit, earlier)
    rows = []
    for name in [name for name in before if name in after]:
        was, now = quantiles(before[name]), quantiles(after[name])
        rows.append(
            {
                "quantity": name,
                "before": was["q50"],
                "before_q05": was["q05"],
                "before_q95": was["q95"],
                "after": now["q50"],
                "after_q05": now["q05"],
                "after_q95": now["q95"],
                "outside_earlier_band": not was["q05"] <= now["q50"] <= was["q95"],
            }
        )
    change: tuple[dict[str, Any] | None, Plan | LifecyclePlan | None] = None, None
    if not settings.is_lifecycle(type(fit.model)):
        change = _plan_change(earlier, fit, settings) if isinstance(fit.model, HasLifeCurve) else change
    elif settings.objective == "lifecycle" or has_effects(fit):
        change = lifecycle_change(earlier, fit, settings)
    return Refit(fit, earlier, merged, pd.DataFrame(rows), *change)


def _quantities(fit: Fit, earlier: Fit) -> dict[str, np.ndarray]:
    model = fit.model
    if not isinstance(model, Predictive):
        return {name: draws.ravel() for name, draws in model.parameters().items()}
    ages, types = (
        np.arange(1, round(earlier.model.observed.oldest / model.clock.period) + 1),
        model.observed.types.unique(),
    )
    totals: dict[str, np.ndarray] = {}
    for scope in (Scope(), *map(Scope, types if len(types) > 1 else ())):
        rates = model.rates(ages, scope)
        spans = [ages, *np.array_split(ages, 3)] if len(ages) >= 6 else [ages]
        whose = f"{'one unit of ' * (len(model.observed.units) > 1)}{scope}"
        for span in spans:
            totals[f"Failures of {whose} at {model.clock.ages(span)}"] = rates[:, span - 1].sum(axis=1)
    return totals


def _plan_change(earlier: Fit, fit: Fit, settings: PlanSettings) -> tuple[dict[str, Any], Plan | None]:
    """Both plans are judged on the new posterior."""
    settings = settings.for_fit()
    try:
        new = make_plan(fit, settings)
    except InfeasibleError as error:
        return {"should_change": True, "advice": f"The plan must change: on the new fit, {error}"}, None
    settings = settings.model_copy(update={"life": new.curve.life, "frontier": False})
    try:
        old = make_plan(earlier, settings)
    except ValueError as error:
        return {"should_change": True, "advice": f"There is no earlier plan to compare with: {error}"}, new
    curve = split_draws(new.curve, settings)[1].expected
    spread = relative_spread if settings.objective == "relative" else lambda loads: np.sqrt(sum_of_squares(loads))
    kept, fresh = (np.mean(spread(curve.loads(plan.advised_ages)) ** 2) for plan in (old, new))
    loss = float(kept / max(fresh, 1e-300) - 1)
    differs = len(old.advised_ages) != len(new.advised_ages) or not np.allclose(old.advised_ages, new.advised_ages)
    # Under a risk limit or a price, any difference matters.
    should = differs and (settings.uses_risk or loss > _WORTH_CHANGING)
    is_noise = (
        should and fit.records.table.equals(earlier.records.table) and fit.model.settings == earlier.model.settings
    )
    should &= not is_noise
    which = (
        f"that the earlier fit advised (life {duration(new.curve.life, new.time_unit)}, "
        f"{counted(len(old.schedule), 'visit')}, "
        + (
            f"overhauls at {ages_in_words(ages, new.time_unit)})"
            if (ages := old.chosen["overhauls"])
            else "no overhauls)"
        )
    )
    if old.instead is not None:
        which = f"that the earlier fit advises for this life ({'; '.join(old.recommendation)})"
    advice = f"Keep the plan {which}: " + (
        f"under a new one the loads would vary only {1 - (1 + max(loss, 0)) ** -0.5:.1%} less."
        if differs
        else "it is still the advice."
    )
    if is_noise:
        advice = f"Keep the plan {which}: the records are the same, so only sampling noise tips a close verdict."
    elif should:
        advice = (
            f"Change the plan {which} to: {'; '.join(new.recommendation)}."
            + f" Under the old one the loads would vary {np.sqrt(1 + loss) - 1:.0%} more." * (not settings.uses_risk)
        )
    return {
        "should_change": should,
        "advice": advice,
        "loss_if_kept": loss,
        "before": old.segments,
        "after": new.segments,
    }, new
