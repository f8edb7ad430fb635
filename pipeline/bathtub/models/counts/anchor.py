"""Gives the spline's forecasts of known units the averaged filter's total, and then hands back to the spline.

The spline's level errs by more than its posterior allows, as it carries on a shape that it learnt long ago or from
other units. The filter follows the latest records. docs/methods/forecasts.md gives the method.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bathtub.models.capabilities import TrackRecord
from bathtub.models.codes import ModelCode
from bathtub.models.counts.effects import Effect
from bathtub.models.counts.filtering.averaged import AveragedFilter
from bathtub.models.counts.filtering.panel import Panel
from bathtub.models.counts.hierarchy import CountModel
from bathtub.models.counts.table import sized_exposure
from bathtub.notes import Note, caution
from bathtub.records.derived.derivation import ending_on_whole_periods
from bathtub.records.kinds import Events

_FEWEST_HELD, _MOST_HELD = 2, 12  # periods for which the anchor holds in full; otherwise a year's
_HAND_OVER = 2  # times as long
_PERIODS_SHOWN = 5
_WHOLE = 0.9
_FEWEST_TO_JUDGE = 3  # periods
_SURPRISING = 2.5  # standard deviations
_TINY = 1e-100


@dataclass(frozen=True, eq=False)
class Anchor:
    """Its arrays have the units in the filter's order."""

    model: CountModel
    known: list[Effect]  # those that the filter cannot see for itself, such as covariates

    def at(self, unit: str, ages: np.ndarray) -> np.ndarray:
        """What it adds to a known unit's log rate, by draw and age."""
        # An age is half a period past the middle of its span. The last record's own may be of a part period.
        is_ahead = (ages - 0.5 > self._ends[unit]) & (ages != self._last_ages[unit])
        if not is_ahead.any():
            return np.zeros((1, len(ages)))
        number = self.filter.panel.units.get_loc(unit)
        steps = ages - self._origins[number]
        held = len(self._steps)
        handed_over = np.clip((steps - held) / (_HAND_OVER * held), 0, 1)
        hold = is_ahead * (1 + np.cos(np.pi * handed_over)) / 2
        return np.asarray(hold * (np.interp(steps, self._steps, self._shifts[number]) + self._shocks[:, None]))

    @cached_property
    def _steps(self) -> np.ndarray:
        """Those ahead for which it holds in full."""
        return np.arange(1.0, 1 + np.clip(self.model.clock.periods_in_year, _FEWEST_HELD, _MOST_HELD))

    @cached_property
    def _ends(self) -> dict[str, float]:
        """Of each unit's records, in periods."""
        return dict((self.model.ages_reached() / self.model.clock.period).to_dict())

    @cached_property
    def _last_ages(self) -> dict[str, int]:
        return dict(zip(self.model.table["unit"], self.model.table["age"], strict=True))

    @cached_property
    def _counted(self) -> tuple[pd.DataFrame, pd.Series]:
        """The filter's counts, and what they add to each unit's ages.

        A log is counted back from its end. Periods of age would blur a recent change, and end in a part of one.
        """
        model = self.model
        if not isinstance(model.records, Events):
            return model.table, pd.Series(0.0, list(model.unit_types))
        records, added = ending_on_whole_periods(model.records, model.settings.period_length(model.records))
        return model.settings.table(records), added

    @cached_property
    def _origins(self) -> np.ndarray:
        """The spline's ages from which the filter's steps count."""
        panel = self.filter.panel
        return np.asarray(panel.last_age - self._counted[1][panel.units].to_numpy())

    @cached_property
    def filter(self) -> AveragedFilter:
        """It takes the `known` effects as a part of the exposure, so that the two differ in level alone."""
        model, table = self.model, self._counted[0]
        exposure = sized_exposure(table, model.structure.get("typical_size"))
        for effect in self.known:
            exposure = exposure * np.exp(effect.design(table) @ np.atleast_1d(model.draws(effect.name).mean(axis=0)))
        undated = table.drop(columns="period_start", errors="ignore")
        return AveragedFilter(Panel.of(undated, exposure, model.clock.period_years))

    @cached_property
    def track_record(self) -> TrackRecord | None:
        """A last period that is not whole is left out, as its few failures would look like a fall."""
        last = self._counted[0].groupby("unit", sort=False)["exposure"].last()[self._is_running]
        left_out = int(last.mean() < _WHOLE)
        rows = []
        for cut, forecast in self.filter.past_forecasts.items():
            failures, ago = self.filter.backtests[cut].failures, cut - left_out
            if 0 < ago <= _PERIODS_SHOWN and forecast[self._is_running, 0].any():
                rows.append((ago, forecast[self._is_running, 0].sum(), int(failures[self._is_running, 0].sum())))
        if not rows:
            return None
        periods = pd.DataFrame(rows[::-1], columns=["periods_ago", "forecast", "failures"])
        return TrackRecord(periods, self.model.clock.period, is_refitted=False)

    def notes(self) -> list[Note]:
        """One period cannot show whether a jump will last, so the filter follows it only part of the way."""
        record = self.track_record
        if record is None or len(record.periods) < _FEWEST_TO_JUDGE:
            return []
        forecast, failures = (record.periods[name].to_numpy() for name in ("forecast", "failures"))
        errors = np.log((failures + 0.5) / (forecast + 0.5))
        by_chance = self.filter.panel.dispersion / min(forecast[-1] + 0.5, failures[-1] + 0.5)
        if errors[-1] ** 2 < _SURPRISING**2 * (by_chance + np.mean(errors[:-1] ** 2)):
            return []
        values = {"period": self.model.clock.period_name, "failures": int(failures[-1]), "forecast": forecast[-1]}
        return [caution(ModelCode.LAST_PERIOD_SURPRISED, **values)]

    @cached_property
    def _is_running(self) -> np.ndarray:
        return ~self.filter.panel.units.isin(self.model.out_of_service)

    def _by_spline(self) -> np.ndarray:
        """Mean failures by unit and step, without the `known` effects."""
        model, panel = self.model, self.filter.panel
        means = np.empty((len(panel.units), len(self._steps)))
        for number, unit in enumerate(panel.units):
            ages = self._origins[number] + self._steps
            at = model.occasions(pd.DataFrame({"unit": unit, "type": model.unit_types[unit], "age": ages}))
            predictor = model.type_predictor(at) + model.unit_deviation(unit, at.type, ages)
            predictor -= sum(np.atleast_2d(effect.at(model, at)).mean(axis=0) for effect in self.known)
            means[number] = model.sizes[unit] * model.expected_rate(predictor.clip(-60, 25), 0.0).mean(axis=0)
        return means

    @cached_property
    def _shifts(self) -> np.ndarray:
        """Of the log rate, by unit and step. The total is the filter's. In the units' shares, the two count equally."""
        by_spline = self._by_spline() + _TINY
        sizes = self.model.sizes[self.filter.panel.units].to_numpy()
        by_filter = self.filter.rates(len(self._steps)) * sizes[:, None] + _TINY
        blend = np.sqrt(by_spline * by_filter)
        for units in (self._is_running, ~self._is_running):
            if units.any():
                blend[units] *= by_filter[units].sum(axis=0) / blend[units].sum(axis=0)
        return np.asarray(np.log(blend / by_spline))

    @cached_property
    def _shocks(self) -> np.ndarray:
        """By draw: the filter's own error in the total, which all units share. It leaves their mean alone."""
        shocks = self.model.stream("anchor").normal(0, self.filter.shock_sd, self.model.n_draws)
        return np.asarray(shocks - np.log(np.exp(shocks).mean()))
