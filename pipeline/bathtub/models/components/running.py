"""The failures that the fit expects of any part of the time on record, beside those that there were."""

import numpy as np
import pandas as pd

from bathtub.computing.summaries import spread_indices
from bathtub.models.components.machine import POOL
from bathtub.models.components.posterior import ComponentPosterior

_DRAWS = 100


class Running:
    """`spans` have a unit, and the ages at which they `start` and `end`. Only the time that is watched counts."""

    def __init__(self, model: ComponentPosterior) -> None:
        self.problem = problem = model.problem
        self.draws = spread_indices(model.n_draws, _DRAWS)
        walked = model.walk(self.draws)
        self.start = walked.start
        self.speed = walked.speed
        self.shapes = model.draws("shape")[self.draws][:, problem.component_of]
        self.rates = model.series_rates(self.draws)
        table = problem.stretches.table
        self.series = table["series"].to_numpy()
        self.is_watched = table["is_watched"].to_numpy()
        self.before = np.empty_like(self.start)  # by stretch: what is expected up to its start
        follows_visit = table["follows_visit"].to_numpy()
        in_all, after_visits, watched = np.zeros((3, *self.rates.shape))  # by draw and series
        for rows, series in problem.stretches.steps():
            self.before[:, rows] = watched[:, series]
            within = self._within(rows, problem.lengths[rows])
            watched[:, series] += within * self.is_watched[rows]
            in_all[:, series] += within
            after_visits[:, series] += within * follows_visit[rows]

        # These three are by draw and source.
        self.in_all = self._by_component(in_all)
        self.after_visits = self._by_component(after_visits)
        self.after_repairs = self._by_component(in_all - watched - after_visits)
        self.waiting = model.waiting(self.draws)
        self.defect_rates = {}  # by source, draw and unit
        for source in problem.defects.sources:
            rates = (
                model.defect_rates(source, self.draws) * model.state.multiplier[self.draws][:, model.series_of(source)]
            )
            waiting = self.waiting[source.kind]
            self.defect_rates[source] = rates
            self.in_all[source.name] = (rates * waiting.failed.sum(axis=1)).sum(axis=1)
            self.after_visits[source.name] = (rates * waiting.failed_unwatched.sum(axis=1)).sum(axis=1)

    @property
    def seen(self) -> list[str]:
        """What failures are recorded under. The latent processes are seen only together."""
        machine = self.problem.machine
        return [*machine.own, POOL] if machine.latent else machine.own

    def expected(self, component: str, spans: pd.DataFrame) -> np.ndarray:
        """By draw and span."""
        expected = np.zeros((len(self.draws), len(spans)))
        for name in self.problem.machine.latent if component == POOL else [component]:
            series = self.problem.stretches.numbers(name, spans["unit"])
            expected += self._up_to(series, spans["end"]) - self._up_to(series, spans["start"])
        for source, rates in self.defect_rates.items():
            if source.host == component:
                start, end = (
                    self.waiting[source.kind].watched_up_to(spans["unit"], spans[edge].to_numpy(float))
                    for edge in ("start", "end")
                )
                expected += rates[:, self.problem.windows.index.get_indexer(spans["unit"])] * (end - start)
        return np.maximum(expected, 0)

    def recorded(self, component: str, spans: pd.DataFrame) -> np.ndarray:
        failures = self.problem.machine.failures
        failures = failures[failures["is_watched"] & (failures["component"] == component)]
        number = self.problem.windows.index.get_indexer
        moments = np.sort(number(failures["unit"]) + 1j * failures["time"].to_numpy())
        start, end = (number(spans["unit"]) + 1j * spans[edge].to_numpy() for edge in ("start", "end"))
        return np.asarray(np.searchsorted(moments, end, "right") - np.searchsorted(moments, start, "right"))

    def _by_component(self, by_series: np.ndarray) -> pd.DataFrame:
        components = self.problem.machine.components
        return pd.DataFrame(by_series @ np.eye(len(components))[self.problem.component_of], self.draws, components)

    def _up_to(self, series: np.ndarray, ages: pd.Series) -> np.ndarray:
        rows, into = self.problem.stretches.holding(series, ages.to_numpy())
        within = self._within(rows, into / self.problem.typical_time)
        return np.asarray(self.before[:, rows] + within * self.is_watched[rows])

    def _within(self, rows: slice | np.ndarray, length: np.ndarray) -> np.ndarray:
        start, shapes = self.start[:, rows], self.shapes[:, self.series[rows]]
        end = start + length * self.speed[:, rows]
        return np.asarray(self.rates[:, self.series[rows]] * (end**shapes - start**shapes))
