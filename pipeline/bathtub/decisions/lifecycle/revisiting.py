"""Whether new records should change a life-cycle plan."""

from typing import Any

from bathtub.decisions.lifecycle.judging import LEAST_SAVING
from bathtub.decisions.lifecycle.planner import Choice, plan_lifecycle
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.lifecycle.search import Effort
from bathtub.decisions.lifecycle.situation import situation_of
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.errors import InputError
from bathtub.fitting.result import Fit
from bathtub.phrasing.text import counted


def lifecycle_change(earlier: Fit, fit: Fit, settings: PlanSettings) -> tuple[dict[str, Any], LifecyclePlan | None]:
    """What each fit advises is priced on the new one. No fault in the plan's settings may cost the new fit."""
    try:
        new = plan_lifecycle(fit, settings)
    except InputError as error:
        return {"should_change": True, "advice": f"No plan can be made on the new fit: {error}"}, None
    now = new.situation
    try:
        old = Choice.of(situation_of(earlier, settings.model_copy(update={"life": now.life})), Effort())
    except InputError as error:
        return {"should_change": True, "advice": f"There is no earlier plan to compare with: {error}"}, new
    kept = (old.policy if old.verdict.change else old.situation.today).between(now.start.age, now.life)
    lives = now.lives(now.draws[1], Effort().fine, old.search.events, stream=1)
    before, after = (now.price(lives, policy) for policy in (kept, new.advised))
    loss = float(before.cost.mean() / max(after.cost.mean(), 1e-300) - 1)
    which = f"({counted(round(before.visits), 'visit')})"
    advice = f"Keep the earlier plan {which}: " + (
        "it is still the advice."
        if kept.is_like(new.advised)
        else f"a new one would cost only {max(loss, 0):.1%} less."
    )
    if should := loss > LEAST_SAVING:
        advice = (
            f"Change the earlier plan {which} to: {'; '.join(new.recommendation)}. The old one costs {loss:.0%} more."
        )
    return {
        "should_change": should,
        "advice": advice,
        "loss_if_kept": loss,
        "before": kept.ages,
        "after": new.advised.ages,
    }, new
