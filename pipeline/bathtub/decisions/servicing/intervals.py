"""The service interval with the least posterior expected cost rate."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import optimize

from bathtub.decisions.servicing.components import Component, ComponentSource, open_component
from bathtub.decisions.servicing.cost_rates import CostRate, IntervalSettings
from bathtub.errors import InputError, announce
from bathtub.files import csv_bytes, json_bytes
from bathtub.fitting.result import Fit, fit_labels
from bathtub.records.options import ReadOptions
from bathtub.records.tables.grids import Source
from bathtub.summaries import jsonable, quantiles, summarise
from bathtub.text import duration, figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Intervals:
    """`scenarios` has a row for each; `interval` is missing where running to failure is best."""

    scenarios: pd.DataFrame
    cost_curves: list[pd.DataFrame]
    draw_optima: list[np.ndarray]
    policy: str
    time_unit: str | None
    fit: Fit | None
    warnings: tuple[str, ...]

    @property
    def recommendation(self) -> list[str]:
        return [
            f"{row['name']}: {_advice(row, self.time_unit, self.fit is not None)}"
            for _, row in self.scenarios.iterrows()
        ]

    def plot(self) -> "Figure":
        """The cost curve of each scenario, with its band and the per-draw optima."""
        from bathtub.plots.components import cost_curves_figure

        return cost_curves_figure(self.scenarios, self.cost_curves, self.draw_optima, self.time_unit)

    def files(self) -> dict[str, bytes]:
        return {"intervals.json": json_bytes(self.to_dict()), "intervals.csv": csv_bytes(self.scenarios)}

    def to_dict(self) -> dict[str, Any]:
        rows = [
            row | {"cost_curve": curve}
            for row, curve in zip(self.scenarios.to_dict("records"), self.cost_curves, strict=True)
        ]
        summary = {"policy": self.policy, "time_unit": self.time_unit, "recommendation": self.recommendation}
        return dict(jsonable(summary | {"scenarios": rows, **fit_labels(self.fit), "warnings": self.warnings}))


def interval(
    source: ComponentSource,
    *,
    scenarios: Source | None = None,
    reading: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Intervals:
    """The best service interval for each scenario, from a weibull-ig or power-law fit or published parameters.

    `pm_cost` and `cm_cost` are needed. docs/intervals.md lists the other settings.
    """
    return find_intervals(source, scenarios, IntervalSettings.parse(settings), ReadOptions.parse(reading or {}))


def find_intervals(
    source: ComponentSource, scenarios: Source | None, settings: IntervalSettings, options: ReadOptions
) -> Intervals:
    component = open_component(source, scenarios, settings, options)
    rows, curves, optima, notes = [], [], [], list(component.warnings)
    for name, rate in zip(component.scenarios["name"], component.rates, strict=True):
        optima.append(rate.draw_optima())
        best, floor_binds = _decide(rate, optima[-1], settings)
        rows.append(
            {
                "name": name,
                **_describe(rate, best, optima[-1], settings),
                "reliability_floor_binds": floor_binds,
            }
        )
        curves.append(_cost_curve(rate, best))
        notes += _cautions(name, rate, best, component)
    policy = "minimal-repair" if component.rates[0].minimal_repair else "age-replacement"
    return Intervals(pd.DataFrame(rows), curves, optima, policy, component.time_unit, component.fit, announce(notes))


def _decide(rate: CostRate, optima: np.ndarray, settings: IntervalSettings) -> tuple[float | None, bool]:
    best = rate.best_dip()
    if best is not None and rate.minimal_repair:
        # Without wear-out in most draws, the minimum comes only from extrapolating the others far ahead.
        best = best if np.isfinite(optima).mean() >= 0.5 else None
    elif best is not None:
        least_saving = 1e-6 if len(optima) == 1 else 1e-3  # below that it is rounding or Monte Carlo noise
        best = best if rate.expected(best) < rate.run_to_failure.mean() * (1 - least_saving) else None
    floor = settings.min_reliability
    if floor is None or (best is not None and rate.reliability(best).mean() >= floor):
        return best, False
    if rate.reliability(1e-100).mean() <= floor:
        raise InputError(f"No interval reaches --min-reliability {floor:g}. Lower it.")
    longest = float(
        np.exp(optimize.brentq(lambda x: rate.reliability(np.exp(x)).mean() - floor, -230, 600, xtol=1e-13))
    )
    return min([longest, rate.best_dip(longest) or longest], key=rate.expected), True


def _describe(rate: CostRate, best: float | None, optima: np.ndarray, settings: IntervalSettings) -> dict[str, Any]:
    cost = (rate.run_to_failure if best is None else rate.at(best))[:, 0]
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
    row["near_low"], row["near_high"] = (np.nan, np.nan) if best is None else _near_optimal(rate, best, settings)
    # Under minimal repair, a service that falls after the horizon cannot be compared with none over it.
    comparable = not rate.minimal_repair or best is None or best < (rate.horizon or 0)
    others = {"run_to_failure": rate.run_to_failure[:, 0] if comparable else None}
    others["current"] = None if settings.current is None else rate.at(settings.current)[:, 0]
    for name, other in others.items():
        known = other is not None and 0 < other.mean() < np.inf
        row[f"saving_vs_{name}"] = 1 - cost.mean() / other.mean() if other is not None and known else np.nan
        row[f"p_cheaper_than_{name}"] = np.mean(cost < other) if other is not None and known else np.nan
    if settings.current is not None:
        row["current_cost_rate"] = rate.expected(settings.current)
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
    centre = best or float(np.median(rate.life.scale))
    intervals = np.linspace(0.2, 3, 57) * centre
    return pd.DataFrame({"interval": intervals, **summarise(rate.at(intervals))})


def _cautions(name: str, rate: CostRate, best: float | None, component: Component) -> list[str]:
    notes = []
    if best is not None and component.oldest is not None and best > component.oldest:
        notes.append(
            f"{name}: the interval is beyond the longest observed time, "
            f"{figure(component.oldest)}, so it is an extrapolation."
        )
    chosen = rate.run_to_failure.mean() if best is None else rate.expected(best)
    if rate.repair_time.any() and rate.expected_on_grid[0] < chosen:
        notes.append(
            f"{name}: at these costs time in the shop is cheaper than time in service, so never running would "
            "cost least. That is ruled out; price the lost time with --downtime-cost."
        )
    return notes


def _advice(row: pd.Series, time_unit: str | None, is_posterior: bool) -> str:
    cost = f"at a cost rate of {figure(row['cost_rate'])}"
    if np.isnan(row["interval"]):
        return f"run to failure, {cost}" + f" (best with probability {row['p_run_to_failure']:.0%})" * is_posterior
    parts = [f"service every {duration(row['interval'], time_unit)}, {cost}"]
    for name, label in (("run_to_failure", "running to failure"), ("current", "the current interval")):
        if not np.isnan(saving := row[f"saving_vs_{name}"]):
            parts.append(f"{abs(saving):.1%} {'less' if saving >= 0 else 'more'} than {label}")
    if row["reliability_floor_binds"]:
        parts.append("set by the reliability floor")
    if is_posterior and row["p_run_to_failure"] >= 0.05:
        parts.append(f"running to failure is cheapest with probability {row['p_run_to_failure']:.0%}")
    return "; ".join(parts)
