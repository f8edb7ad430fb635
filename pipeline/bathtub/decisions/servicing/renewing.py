"""The service interval with the least posterior expected cost rate, where a service renews the item."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from bathtub.computing.summaries import quantiles, summarise
from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.life.rivals import family_notes
from bathtub.decisions.servicing.components import Component, ComponentSource, open_component
from bathtub.decisions.servicing.result import Intervals, Scenario, interval_columns, saving_columns
from bathtub.decisions.servicing.settings import IntervalSettings
from bathtub.errors import InputError
from bathtub.notes import Note, assumption, caution, finding
from bathtub.policies.cost_rates import CostRate
from bathtub.policies.judge import best_that_passes, judge
from bathtub.policies.objections import furthest_interval
from bathtub.policies.policy import Policy
from bathtub.policies.rule import LEAST_SAVING, Rule
from bathtub.policies.saving import Saving, p_near_best
from bathtub.policies.verdict import Verdict

_DEAR = 0.05


def renewing_intervals(source: ComponentSource, listed: pd.DataFrame | None, settings: IntervalSettings) -> Intervals:
    component = open_component(source, listed, settings)
    found = []
    notes = list(component.notes)
    for number, (name, rate) in enumerate(zip(component.scenarios["name"], component.rates, strict=True)):
        optima = rate.draw_optima()
        best, floor_binds = _with_floor(rate, _best(rate, optima, settings), settings.min_reliability)
        verdict = _verdict(component, number, best, settings)
        interval = verdict.candidate.interval
        row = {"name": name, **_row(component, number, interval, optima, settings, floor_binds)}
        intervals = np.linspace(0.2, 3, 57) * (interval or np.median(rate.usual_life))
        curve = pd.DataFrame({"interval": intervals, **summarise(rate.at(intervals))})
        found.append(Scenario(row, curve, optima, verdict, _p_near_best(rate, verdict, settings)))
        notes += _cautions(name, rate, interval, component)
        if not rate.minimal_repair and not settings.min_reliability:
            notes += family_notes(_under_other_families(component, number, best))
    policy = "minimal-repair" if component.minimal_repair else "age-replacement"
    return Intervals(found, policy, component.time_unit, component.fit, tuple(notes), settings, listed)


def _best(rate: CostRate, optima: np.ndarray, settings: IntervalSettings) -> float | None:
    best = rate.best_dip()
    # Without wear-out in most draws, a minimum comes only from extrapolating the others far ahead.
    if best is None or (rate.minimal_repair and np.isfinite(optima).mean() < 0.5):
        return None
    if not rate.is_within_horizon(best) and settings.horizon is None:
        return best
    noise = 1e-6 if len(optima) == 1 else 1e-3
    cost = _against_no_service(rate, best)
    if cost.new >= cost.today * (1 - noise):
        return None
    if rate.minimal_repair and settings.horizon is not None:
        fitting = rate.best_over_horizon(best)  # the long-run optimum may leave a service just before the end
        if fitting and rate.over_horizon(fitting).mean() < cost.new * (1 - LEAST_SAVING):
            return fitting
    return best


def _p_near_best(rate: CostRate, verdict: Verdict, settings: IntervalSettings) -> float | None:
    today = verdict.today.interval
    if settings.min_reliability or (rate.minimal_repair and rate.horizon is None and today is None):
        return None
    over_horizon = rate.minimal_repair and (today is None or settings.horizon is not None)
    rivals = np.geomspace(0.05, 5, 40) * (verdict.candidate.interval or today or np.median(rate.usual_life))
    costs = [rate.of(interval, over_horizon=over_horizon) for interval in rivals]
    if over_horizon or not rate.minimal_repair:
        costs.append(rate.of(None))
    return p_near_best(rate.of(today, over_horizon=over_horizon), np.min(costs, axis=0))


def _against_no_service(rate: CostRate, interval: float | None) -> Saving:
    return Saving.of(rate.of(interval, over_horizon=rate.minimal_repair and rate.horizon is not None), rate.of(None))


def _with_floor(rate: CostRate, best: float | None, floor: float | None) -> tuple[float | None, bool]:
    """The best interval that keeps the least reliability, and whether that binds."""
    if floor is None or (best is not None and rate.reliability(best).mean() >= floor):
        return best, False
    if rate.reliability(1e-100).mean() <= floor:
        raise InputError(f"No interval reaches --min-reliability {floor:g}. Lower it.", setting="min_reliability")
    log_longest = optimize.brentq(lambda x: rate.reliability(np.exp(x)).mean() - floor, -230, 600, xtol=1e-13)
    longest = float(np.exp(log_longest))
    return min([longest, rate.best_dip(longest) or longest], key=rate.expected), True


def _verdict(component: Component, number: int, best: float | None, settings: IntervalSettings) -> Verdict:
    rate = component.rates[number]
    interval = settings.current or component.usual_interval
    today = Policy.every(interval)
    evaluator = component.evaluator(number, interval, [best])
    basis = evaluator.basis
    notes = []
    if settings.current is None:
        code = AdviceCode.TODAY_AS_RECORDED if interval else AdviceCode.TODAY_ASSUMED
        notes.append(assumption(code, "current", policy=today, form=basis.form, time_unit=basis.time_unit))
    notes += component.on_service_time()
    if basis.span and settings.horizon is None:
        notes.append(assumption(AdviceCode.LIFE_AS_RECORDED, "horizon", life=basis.span, time_unit=basis.time_unit))

    if interval is None and best is None:
        ruling = finding(AdviceCode.NO_INTERVAL_PAYS, doubt=component.fit and component.fit.model.doubt_on_service())
        return Verdict(False, tuple(notes), ruling, basis)
    if interval is None and rate.minimal_repair and rate.horizon is None:
        ruling = finding(AdviceCode.COST_GROWS_WITHOUT_SERVICE, "horizon", interval=best, time_unit=basis.time_unit)
        return Verdict(True, tuple(notes), ruling, basis, today, Policy.every(best))
    if interval is None and best and rate.minimal_repair and not component.is_over_horizon(number, best):
        notes.append(finding(AdviceCode.TABLE_IS_LONG_RUN, cost=rate.expected(best), time_unit=basis.time_unit))

    verdict = judge(evaluator, today, [Policy.every(best)], Rule(min_reliability=settings.min_reliability))[0]
    furthest = [furthest_interval(practice, interval or np.inf) for practice in basis.practices.values()]
    steps = [Policy.every(step) for step in furthest if step < (best or np.inf)]
    return best_that_passes(evaluator, verdict, steps).after(*notes, *component.on_draws())


def _row(
    component: Component, number: int, best: float | None, optima: np.ndarray, settings: IntervalSettings, binds: bool
) -> dict[str, Any]:
    rate = component.rates[number]
    over_horizon = component.is_over_horizon(number, best)
    near = (np.nan, np.nan)
    # Over a few cycles the cost jumps with each service that fits in, so no range of intervals is near the best.
    if best is not None and not (over_horizon and (rate.horizon or 0) < best / settings.near / 2):
        near = _near_optimal(rate, best, settings)
    row = {
        **interval_columns(best, rate.of(best, over_horizon), rate.of(None), optima),
        "reliability": np.nan if best is None else rate.reliability(best).mean(),
        "mean_life": quantiles(rate.life.mean()[:, 0])["q50"],
        "mean_repair": np.median(rate.repair_time),
        "near_low": near[0],
        "near_high": near[1],
        **saving_columns("run_to_failure", _against_no_service(rate, best) if rate.is_within_horizon(best) else None),
        **saving_columns("current", None),
    }
    if current := settings.current:
        compared = component.evaluator(number, current, [best]).over_horizon
        saving = Saving.of(rate.of(best, compared), rate.of(current, compared))
        row |= saving_columns("current", saving) | {"current_cost_rate": saving.today}
    if current and settings.min_reliability is not None:  # the rule of thumb that Kim and Jung replace
        observed = np.clip(rate.reliability(current).mean(), 1e-300, 1 - 1e-15)
        row["rule_of_thumb_interval"] = current * np.log(settings.min_reliability) / np.log(observed)
    horizon = rate.horizon if rate.minimal_repair and rate.horizon else np.nan
    return row | {"reliability_floor_binds": binds, "horizon": horizon, "cost_rate_is_over_horizon": over_horizon}


def _near_optimal(rate: CostRate, best: float, settings: IntervalSettings) -> tuple[float, float]:
    """The intervals around the best that cost at most `near` more, and keep the reliability floor."""
    ceiling = rate.expected(best) * (1 + settings.near)
    floor = settings.min_reliability or 0.0

    def excess(interval: float) -> float:
        return max(rate.expected(interval) / ceiling - 1, floor - float(rate.reliability(interval).mean()) - 1e-9)

    def edge(side: np.ndarray, open_end: float) -> float:
        outside = next((point for point in side if excess(point) > 0), None)
        return open_end if outside is None else float(optimize.brentq(excess, best, outside, xtol=1e-9 * best))

    return edge(rate.grid[rate.grid < best][::-1], 0.0), edge(rate.grid[rate.grid > best], np.inf)


def _under_other_families(component: Component, number: int, best: float | None) -> list[Note]:
    """Where following this fit would be dear, if another plausible family were the true one."""
    scenario = component.scenarios.iloc[[number]]
    differences = []
    for family, theirs in component.other_families(number).items():
        costs = {interval: float(theirs.of(interval).mean()) for interval in (best, theirs.best_dip(), None)}
        their_best = min(costs, key=costs.__getitem__)
        if costs[best] > (1 + _DEAR) * costs[their_best] > 0:
            values = {"family": family, "name": scenario["name"].iloc[0], "time_unit": component.time_unit}
            dearer = costs[best] / costs[their_best] - 1
            differences.append(finding(AdviceCode.BEST_UNDER_ANOTHER_FAMILY, best=their_best, dearer=dearer, **values))
    return differences


def _cautions(name: str, rate: CostRate, best: float | None, component: Component) -> list[Note]:
    notes = []
    terms: dict[str, Any] = {"name": name, "time_unit": component.time_unit}
    oldest = component.oldest
    for is_todays, interval in ((False, best), (True, component.settings.current)):
        if interval and oldest and interval > oldest:
            notes.append(caution(AdviceCode.INTERVAL_PAST_OLDEST_AGE, is_todays=is_todays, oldest=oldest, **terms))
    if best is None and rate.minimal_repair and rate.horizon and (fitting := rate.best_over_horizon(None)):
        share = _against_no_service(rate, fitting).share
        if share >= LEAST_SAVING:
            notes.append(caution(AdviceCode.PAYS_ONLY_IF_LIFE_ENDS, interval=fitting, share=share, **terms))
    if rate.repair_time.any() and rate.expected_on_grid[0] < rate.of(best).mean():
        notes.append(caution(AdviceCode.SHOP_CHEAPER_THAN_RUNNING, "downtime_cost", name=name))
    return notes
