"""The verdict on whether a service interval should replace today's policy. An interval of None is no service."""

from dataclasses import replace

import numpy as np

from bathtub.decisions.objections import scrutinised
from bathtub.decisions.servicing.components import Component
from bathtub.decisions.servicing.cost_rates import CostRate
from bathtub.decisions.servicing.settings import IntervalSettings
from bathtub.decisions.verdict import BEYOND_PRACTICE, FEWEST_TO_HALVE, HELD_OUT, Saving, Untried, Verdict
from bathtub.phrasing.numerals import duration, figure, less, per

LEAST_SAVING = 0.02
_STILL_RUNNING = 0.2


def is_comparable(rate: CostRate, interval: float | None) -> bool:
    """Under minimal repair, no service has a cost only over a horizon, which must hold a service."""
    return not rate.minimal_repair or interval is None or interval < (rate.horizon or 0)


def like_with_like(rate: CostRate, first: float | None, second: float | None) -> tuple[np.ndarray, np.ndarray]:
    """Two policies' cost rates by draw, both in the long run or both over the horizon."""
    is_finite = rate.minimal_repair and rate.horizon is not None
    price = rate.over_horizon if is_finite and (rate.settings.horizon or None in (first, second)) else rate.at
    one, other = ((rate.run_to_failure if interval is None else price(interval))[:, 0] for interval in (first, second))
    return one, other


def beyond_the_records(
    saving: Saving, rate: CostRate, new: float | None, today: float | None, component: Component
) -> tuple[Saving, list[str]]:
    """Service hides the ages past it. Gives what a longer interval assumes of those, and objects if that is rash."""
    oldest = component.oldest
    if rate.minimal_repair or oldest is None or today is None:
        return saving, []
    if (new or np.inf) <= BEYOND_PRACTICE * max(today, oldest) or rate.life.survival(oldest).mean() < _STILL_RUNNING:
        return saving, []
    seen = f"{duration(oldest, component.time_unit)}, the oldest age seen"
    if np.mean(rate.life.cumulative_hazard(oldest) < 2 * rate.life.cumulative_hazard(oldest / 2)) > 0.98:
        doubt = (
            f"rests on early failures alone, which say nothing of wear beyond {seen}. Let a few items run longer first"
        )
        saving = replace(saving, objection=saving.objection or doubt)
    return saving, [Untried(f"that no new wear sets in beyond {seen}; try the change on a few items first")]


def judge_interval(
    best: float | None, judged: float | None, rate: CostRate, settings: IntervalSettings, component: Component
) -> tuple[Verdict, str]:
    """The verdict on `best`, from how `judged` fares on the draws of `rate`, and the advice in words."""
    today, unit = settings.current or component.usual_interval, component.time_unit

    def words(interval: float | None) -> str:
        return "run to failure" if interval is None else f"service every {duration(interval, unit)}"

    assumed = []
    if settings.current is None:
        whence = ", as the records suggest" * (today is not None)
        assumed.append(f"that today's policy is to {words(today)}{whence} (--current)")
    assumed += settings.assumed_service_time(rate.repair_time.any())
    is_finite = rate.minimal_repair and rate.horizon is not None and (rate.settings.horizon or None in (best, today))
    if is_finite and settings.horizon is None:
        assumed.append(f"a life of {duration(rate.horizon or 0, unit)}, as far as the records go (--horizon)")
    if best is None and today is None:
        unfit = component.fit and component.fit.model.doubt_on_service()
        why = f"No interval can be judged on this fit: {unfit}" if unfit else "No interval is expected to pay"
        cost = f"run to failure, at a cost of {figure(rate.run_to_failure.mean())} {per(unit)}"
        return Verdict(False, f"Keep today's policy: run to failure. {why}.", (), tuple(assumed)), cost
    if rate.minimal_repair and rate.horizon is None and today is None:
        headline = f"Change from today's policy (run to failure) to {words(best)}."
        evidence: tuple[str, ...] = (
            "Without service the cost rate grows without limit. For a saving, give --horizon.",
        )
        cost = f"{words(best)}, at a cost of {figure(rate.expected(best or 0))} {per(unit)}"
        return Verdict(True, headline, evidence, tuple(assumed)), cost
    saving = scrutinised(
        Saving.of(*like_with_like(rate, judged, today)),
        component.fit,
        lambda correction: Saving.of(*like_with_like(rate.corrected(correction), judged, today)).share,
        service=True,
    )
    saving, unseen = beyond_the_records(saving, rate, best, today, component)
    assumed += unseen
    over = f" over a life of {duration(rate.horizon or 0, unit)}" * bool(is_finite)
    held_out = [HELD_OUT] * (len(component.rates[0].repair_time) >= FEWEST_TO_HALVE)
    option = "With no service" if best is None else f"With a {words(best)}"
    renews = "This takes a service to leave the item as good as new"
    renews += ", and a repair to leave it as it was." if rate.minimal_repair else ", like a repair."
    evidence = (f"What was optimised is the cost {per(unit)}{over}. {option} it is {saving}.", renews, *held_out)
    floor = settings.min_reliability
    if floor is not None and (today is None or rate.reliability(today).mean() < floor):
        change, headline = (
            True,
            f"Change to {words(best)}: today's policy ({words(today)}) misses --min-reliability.",
        )
    elif change := saving.is_clear(LEAST_SAVING):
        headline = f"Change from today's policy ({words(today)}) to {words(best)}."
    elif words(best) == words(today):
        headline = f"Keep today's policy: {words(today)}. It is the best."
    else:
        doubt = saving.doubt if today or is_comparable(rate, best) else "falls beyond that life"
        headline = f"Keep today's policy: {words(today)}. The best other, to {words(best)}, {doubt}."
    advice = f"{words(today)}, as today, at a cost of {figure(saving.today)} {per(unit)}{over}"
    if change:
        gain = f"against today's {figure(saving.today)}, or {less(saving.share)}"
        advice = f"{words(best)}, at a cost of {figure(saving.new)} {per(unit)}{over}, {gain}"
    return Verdict(change, headline, evidence, tuple(assumed), "cost rate", saving), advice
