"""The service interval with the least posterior expected cost rate, where a service renews the item."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from bathtub.computing.summaries import quantiles, spread_indices, summarise
from bathtub.decisions.life.codes import LifeCode
from bathtub.decisions.life.rivals import family_warning
from bathtub.decisions.servicing.components import Component, ComponentSource, open_component
from bathtub.decisions.servicing.cost_rates import CostRate
from bathtub.decisions.servicing.result import Intervals
from bathtub.decisions.servicing.settings import IntervalSettings
from bathtub.decisions.servicing.today import LEAST_SAVING, is_comparable, judge_interval, like_with_like
from bathtub.decisions.verdict import FEWEST_TO_HALVE, Saving, Verdict
from bathtub.errors import InputError, announce
from bathtub.fitting.result import Fit
from bathtub.models.capabilities import HasItems
from bathtub.notes import finding
from bathtub.phrasing.numerals import duration, figure, per

_RIVAL_DRAWS, _DEAR = 100, 0.05


def renewing_intervals(
    source: ComponentSource, scenarios: pd.DataFrame | None, settings: IntervalSettings
) -> Intervals:
    component = open_component(source, scenarios, settings)
    rows, curves, optima, notes = [], [], [], list(component.warnings)
    verdicts, advice = [], []
    for number, (name, rate) in enumerate(zip(component.scenarios["name"], component.rates, strict=True)):
        optima.append(rate.draw_optima())
        best, floor_binds = _decide(rate, optima[-1], settings)
        judged, on = best, rate if component.spare is None else component.spare[number]
        if settings.current is not None and _is_costed_over_horizon(rate, best):  # then so is today's interval
            rate, on = (
                replace(one, settings=settings.model_copy(update={"horizon": one.horizon})) for one in (rate, on)
            )
        row = _describe(rate, best, optima[-1], settings)
        if component.spare is None and len(optima[-1]) >= FEWEST_TO_HALVE:
            half, on = (rate.take(np.arange(len(optima[-1]))[start::2]) for start in (0, 1))
            judged = _decide(half, optima[-1][::2], settings)[0]
            # The half's interval stands in only for the weighing: the same kind of advice must be weighed.
            judged = best if (judged is None) != (best is None) else judged
        verdict, words = judge_interval(best, judged, on, settings, component)
        rows.append(
            {
                "name": name,
                **row,
                "reliability_floor_binds": floor_binds,
                **_horizons(rate, best),
                "change": verdict.change,
            }
        )
        verdicts.append(_with_long_run(verdict, rate, best, component, settings))
        advice.append(words + "; set by the reliability floor" * (floor_binds and verdict.change))
        curves.append(_cost_curve(rate, best))
        notes += _cautions(name, rate, best, component)
        notes += _under_other_families(name, rate, best, component.scenarios.iloc[[number]], component.fit)
    policy = "minimal-repair" if component.rates[0].minimal_repair else "age-replacement"
    table, kept = pd.DataFrame(rows), announce(notes)
    return Intervals(table, curves, optima, policy, component.time_unit, component.fit, kept, verdicts, advice)


def _with_long_run(
    verdict: Verdict, rate: CostRate, best: float | None, component: Component, settings: IntervalSettings
) -> Verdict:
    """A service is weighed against none over one life, while its own row of the table is for the long run."""
    has_today = settings.current or component.usual_interval
    if not (best and rate.minimal_repair and verdict.saving) or has_today or _is_costed_over_horizon(rate, best):
        return verdict
    line = (
        f"That life starts new, and has no service at its end. For a unit that runs on for ever, the cost is "
        f"{figure(rate.expected(best))} {per(component.time_unit)}, which is what the table gives."
    )
    return replace(verdict, evidence=(verdict.evidence[0], line, *verdict.evidence[1:]))


def _under_other_families(
    name: str, rate: CostRate, best: float | None, scenario: pd.DataFrame, fit: Fit | None
) -> list[str]:
    """Where following this fit would be dear, if another plausible family were the true one."""
    if not (fit and isinstance(fit.model, HasItems)) or rate.minimal_repair or rate.settings.min_reliability:  # type: ignore[attr-defined]
        return []
    differences = []
    for family, life in fit.model.rival_lifetimes(scenario).items():
        life = life.take(spread_indices(life.n_draws, _RIVAL_DRAWS))
        theirs = replace(rate, life=life, repair_time=np.full(life.size, rate.repair_time.mean()))
        costs = {one: theirs.expected(one) for one in (best, theirs.best_dip()) if one}
        unserviced = float(theirs.run_to_failure.mean())
        least, ours = min(unserviced, *costs.values(), np.inf), costs.get(best or 0, unserviced)
        if ours > (1 + _DEAR) * least > 0:
            advice = next(
                (f"service every {duration(one, fit.model.time_unit)}" for one, cost in costs.items() if cost == least),
                "run to failure",
            )
            differences.append(
                f'under a {finding(LifeCode.FAMILY, family=family)}, the best for "{name}" is to {advice}, '
                f"and ours costs {ours / least - 1:.0%} more"
            )
    return family_warning(differences)


def _decide(rate: CostRate, optima: np.ndarray, settings: IntervalSettings) -> tuple[float | None, bool]:
    best = rate.best_dip()
    least_saving = 1e-6 if len(optima) == 1 else 1e-3  # below that it is rounding or Monte Carlo noise
    if best is not None and rate.minimal_repair and np.isfinite(optima).mean() < 0.5:
        best = None  # without wear-out in most draws, the minimum comes only from extrapolating the others far ahead
    elif best is not None and (is_comparable(rate, best) or settings.horizon is not None):
        ours, unserviced = like_with_like(rate, best, None)
        pays = ours.mean() < unserviced.mean() * (1 - least_saving)
        if rate.minimal_repair and settings.horizon is not None and pays:
            # The long-run optimum may leave a service just before the end.
            fitting = rate.best_over_horizon(best)
            if fitting and rate.over_horizon(fitting).mean() < ours.mean() * (1 - LEAST_SAVING):
                best = fitting
        best = best if pays else None
    floor = settings.min_reliability
    if floor is None or (best is not None and rate.reliability(best).mean() >= floor):
        return best, False
    if rate.reliability(1e-100).mean() <= floor:
        raise InputError(f"No interval reaches --min-reliability {floor:g}. Lower it.")
    longest = float(
        np.exp(optimize.brentq(lambda x: rate.reliability(np.exp(x)).mean() - floor, -230, 600, xtol=1e-13))
    )
    return min([longest, rate.best_dip(longest) or longest], key=rate.expected), True


def _is_costed_over_horizon(rate: CostRate, best: float | None) -> bool:
    """When one is stated, or when the long-run rate would seem dearer than the no service that it beats."""
    if best is None or not rate.minimal_repair or not is_comparable(rate, best):
        return False
    return rate.settings.horizon is not None or rate.expected(best) >= rate.run_to_failure.mean()


def _horizons(rate: CostRate, best: float | None) -> dict[str, Any]:
    return {
        "horizon": rate.horizon if rate.minimal_repair and rate.horizon else np.nan,
        "cost_rate_is_over_horizon": _is_costed_over_horizon(rate, best),
    }


def _describe(rate: CostRate, best: float | None, optima: np.ndarray, settings: IntervalSettings) -> dict[str, Any]:
    cost = (rate.run_to_failure if best is None else rate.at(best))[:, 0]
    if best is not None and _is_costed_over_horizon(rate, best):
        cost = rate.over_horizon(best)[:, 0]
    band, optimum = quantiles(cost), quantiles(optima)
    row: dict[str, Any] = {
        "interval": np.nan if best is None else best,
        "cost_rate": cost.mean(),
        "cost_rate_q05": band["q05"],
        "cost_rate_q95": band["q95"],
        "run_to_failure_cost_rate": rate.run_to_failure.mean(),
        "p_run_to_failure": np.isinf(optima).mean(),
        **{f"optimum_{name}": value for name, value in optimum.items()},
        "reliability": np.nan if best is None else rate.reliability(best).mean(),
        "mean_life": quantiles(rate.life.mean()[:, 0])["q50"],
        "mean_repair": np.median(rate.repair_time),
    }
    # Over a few cycles the cost jumps with each service that fits in, so no range of intervals is near the best.
    jumps = best is not None and _is_costed_over_horizon(rate, best) and (rate.horizon or 0) < best / settings.near / 2
    row["near_low"], row["near_high"] = (
        (np.nan, np.nan) if best is None or jumps else _near_optimal(rate, best, settings)
    )
    others = {"run_to_failure": is_comparable(rate, best), "current": settings.current is not None}
    for (name, is_known), other in zip(others.items(), (None, settings.current), strict=True):
        saving = Saving.of(*like_with_like(rate, best, other)) if is_known else None
        known = saving is not None and 0 < saving.today < np.inf
        row[f"saving_vs_{name}"] = saving.share if saving and known else np.nan
        row[f"p_cheaper_than_{name}"] = saving.p_better if saving and known else np.nan
    if settings.current is not None:
        row["current_cost_rate"] = like_with_like(rate, best, settings.current)[1].mean()
        if settings.min_reliability is not None:  # the rule of thumb that Kim and Jung replace
            observed = np.clip(rate.reliability(settings.current).mean(), 1e-300, 1 - 1e-15)
            row["rule_of_thumb_interval"] = settings.current * np.log(settings.min_reliability) / np.log(observed)
    return row


def _near_optimal(rate: CostRate, best: float, settings: IntervalSettings) -> tuple[float, float]:
    """The intervals around the best that cost at most `near` more, and keep the reliability floor."""
    ceiling, floor = rate.expected(best) * (1 + settings.near), settings.min_reliability or 0.0

    def excess(interval: float) -> float:
        return max(rate.expected(interval) / ceiling - 1, floor - float(rate.reliability(interval).mean()) - 1e-9)

    edges = []
    for side, open_end in ((rate.grid[rate.grid < best][::-1], 0.0), (rate.grid[rate.grid > best], np.inf)):
        outside = next((point for point in side if excess(point) > 0), None)
        edges.append(open_end if outside is None else optimize.brentq(excess, best, outside, xtol=1e-9 * best))
    return edges[0], edges[1]


def _cost_curve(rate: CostRate, best: float | None) -> pd.DataFrame:
    centre = best or float(np.median(rate.life.age_at(1.0)))
    intervals = np.linspace(0.2, 3, 57) * centre
    return pd.DataFrame({"interval": intervals, **summarise(rate.at(intervals))})


def _cautions(name: str, rate: CostRate, best: float | None, component: Component) -> list[str]:
    notes = []
    for what, length in (("the interval", best), ("today's interval", rate.settings.current)):
        if length is not None and component.oldest is not None and length > component.oldest:
            notes.append(
                f"{name}: {what} is beyond the longest observed time, "
                f"{duration(component.oldest, component.time_unit)}, so it is an "
                "extrapolation."
            )
    if best is None and rate.minimal_repair and rate.horizon and (fitting := rate.best_over_horizon(None)):
        share = Saving.of(*like_with_like(rate, fitting, None)).share
        notes += [
            f"{name}: the best interval does not pay within the horizon. If the item's life really ends there, "
            f"servicing it every {duration(fitting, component.time_unit)} would cost {share:.0%} less than not at all."
        ] * (share >= LEAST_SAVING)
    chosen = rate.run_to_failure.mean() if best is None else rate.expected(best)
    if rate.repair_time.any() and rate.expected_on_grid[0] < chosen:
        notes.append(
            f"{name}: at these costs time in the shop is cheaper than time in service, so never running would "
            "cost least. That is ruled out; price the lost time with --downtime-cost."
        )
    return notes
