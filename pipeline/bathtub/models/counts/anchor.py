"""Draws the spline's forecasts of known units towards the averaged filter's, and then hands back to the spline.

The spline's level errs by more than its posterior allows, as it carries on a shape that it learnt long ago or from
other units. The filter follows the latest records, but lags a fast climb. docs/forecasts.md gives the method.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bathtub.models.capabilities import TrackRecord
from bathtub.models.counts.calendar import Season, middles
from bathtub.models.counts.filtering.averaged import AveragedFilter
from bathtub.models.counts.filtering.panel import Panel
from bathtub.models.counts.hierarchy import CountModel
from bathtub.models.counts.table import sized_exposure

_STEPS = np.array([1.0, 2.0])  # ahead, at which the filter is tested
_UNSEEN_ERROR = 0.2  # of the log of the spline's total, beyond what its posterior has
_FEWEST_HELD, _MOST_HELD = 2, 12  # periods for which the anchor holds in full; otherwise a year's
_HAND_OVER = 2  # times as long
_PERIODS_SHOWN = 5
_TINY = 1e-100


@dataclass(frozen=True, eq=False)
class Anchor:
    """Its arrays have the units in the filter's order."""

    model: CountModel
    season: Season | None

    def at(self, unit: str, ages: np.ndarray) -> np.ndarray:
        """What it adds to a known unit's log rate, by draw and age."""
        panel = self.filter.panel
        number = panel.units.get_loc(unit)
        steps = ages - panel.last_age[number]
        held = np.clip(self.model.clock.periods_in_year, _FEWEST_HELD, _MOST_HELD)
        handed_over = np.clip((steps - held) / (_HAND_OVER * held), 0, 1)
        hold = np.clip(steps, 0, 1) * (1 + np.cos(np.pi * handed_over)) / 2
        return np.asarray(hold * (np.interp(steps, _STEPS, self._shifts[number]) + self._shocks[:, None]))

    @cached_property
    def filter(self) -> AveragedFilter:
        """It takes the spline's season as a part of the exposure, so that the two differ in level alone."""
        model, table = self.model, self.model.table
        exposure = sized_exposure(table, model.structure.get("typical_size"))
        if self.season:
            exposure = exposure * self._seasons(middles(table, model.clock.period))
        undated = table.drop(columns="period_start", errors="ignore")
        return AveragedFilter(Panel.of(undated, exposure, model.clock.period_years))

    @cached_property
    def weight(self) -> float:
        """Of the filter in the fleet's total. Each of the two counts by the inverse of its error's variance."""
        of_spline = np.log(self._by_spline[1] + _TINY).var() + _UNSEEN_ERROR**2
        return float(of_spline / (of_spline + self.filter.shock_sd**2))

    def track_record(self) -> TrackRecord | None:
        rows = []
        for ago, forecast in self.filter.past_forecasts.items():
            failures = self.filter.backtests[ago].failures
            if ago <= _PERIODS_SHOWN and forecast[self._is_running, 0].any():
                rows.append((ago, forecast[self._is_running, 0].sum(), int(failures[self._is_running, 0].sum())))
        if not rows:
            return None
        periods = pd.DataFrame(rows[::-1], columns=["periods_ago", "forecast", "failures"])
        return TrackRecord(periods, self.model.clock.period, self.weight)

    def _seasons(self, dates: np.ndarray) -> np.ndarray:
        assert self.season is not None
        return np.asarray(np.exp(self.season.waves(dates) @ self.model.draws(self.season.name).mean(axis=0)))

    @cached_property
    def _is_running(self) -> np.ndarray:
        return ~self.filter.panel.units.isin(self.model.out_of_service)

    @cached_property
    def _by_spline(self) -> tuple[np.ndarray, np.ndarray]:
        """Failures without the season: their means by unit and step, and the running units' total by draw."""
        model, panel = self.model, self.filter.panel
        means, totals = np.empty((len(panel.units), len(_STEPS))), np.zeros(model.n_draws)
        for number, unit in enumerate(panel.units):
            ages = panel.last_age[number] + _STEPS
            at = model.occasions(pd.DataFrame({"unit": unit, "type": model.unit_types[unit], "age": ages}))
            predictor = model.type_predictor(at) + model.unit_deviation(unit, at.type, ages)
            failures = model.sizes[unit] * model.expected_rate(predictor.clip(-60, 25), 0.0)
            if self.season and at.dates is not None:
                failures /= self._seasons(at.dates)
            means[number] = failures.mean(axis=0)
            totals += self._is_running[number] * failures.sum(axis=1)
        return means, totals

    @cached_property
    def _shifts(self) -> np.ndarray:
        """Of the log rate, by unit and step. In the units' shares of the total, the two count equally."""
        by_spline = self._by_spline[0] + _TINY
        sizes = self.model.sizes[self.filter.panel.units].to_numpy()
        by_filter = self.filter.rates(len(_STEPS)) * sizes[:, None] + _TINY
        blend = np.sqrt(by_spline * by_filter)
        for units in (self._is_running, ~self._is_running):
            if units.any():
                total = by_spline[units].sum(axis=0) ** (1 - self.weight) * by_filter[units].sum(axis=0) ** self.weight
                blend[units] *= total / blend[units].sum(axis=0)
        return np.asarray(np.log(blend / by_spline))

    @cached_property
    def _shocks(self) -> np.ndarray:
        """By draw: the filter's own error in the total, which all units share. It leaves their mean alone."""
        sd = np.sqrt(self.weight) * self.filter.shock_sd
        shocks = self.model.stream("anchor").normal(0, sd, self.model.n_draws)
        return np.asarray(shocks - np.log(np.exp(shocks).mean()))
