"""The failures that the fit expects of any part of the time on record, beside those that there were."""

import numpy as np
import pandas as pd

from bathtub.computing.summaries import spread_indices
from bathtub.models.components.ageing import walk
from bathtub.models.components.machine import POOL
from bathtub.models.components.posterior import ComponentPosterior

_DRAWS = 100


class Running:
    """`spans` have a unit, and the ages at which they `start` and `end`. Only the time that is watched counts."""

    def __init__(self, model: ComponentPosterior) -> None:
        self.problem = problem = model.problem
        self.draws = spread_indices(model.n_draws, _DRAWS)
        self.start = walk(problem, model.draws("effects")[self.draws], model.draws("shape")[self.draws]).start
        self.shapes = model.draws("shape")[self.draws][:, problem.component_of]
        self.rates = model.series_rates(self.draws)
        table = problem.stretches.table
        self.series = table["series"].to_numpy()
        self.is_watched = table["is_watched"].to_numpy()
        self.before = np.empty_like(self.start)  # by stretch: what is expected up to its start
        follows_visit = table["follows_visit"].to_numpy()
        self.in_all = np.zeros_like(self.rates)  # by series, as are the next two
        self.after_visits = np.zeros_like(self.rates)
        so_far = np.zeros_like(self.rates)
        for rows, series in problem.stretches.steps():
            self.before[:, rows] = so_far[:, series]
            within = self._within(rows, problem.lengths[rows])
            so_far[:, series] += within * self.is_watched[rows]
            self.in_all[:, series] += within
            self.after_visits[:, series] += within * follows_visit[rows]
        self.after_repairs = self.in_all - so_far - self.after_visits

    @property
    def seen(self) -> list[str]:
        """What failures are recorded under. The latent processes are seen only together."""
        machine = self.problem.machine
        return [*machine.own, POOL] if machine.latent else machine.own

    def expected(self, component: str, spans: pd.DataFrame) -> np.ndarray:
        """By draw and span."""
        if component == POOL:
            return np.asarray(sum(self.expected(process, spans) for process in self.problem.machine.latent))
        series = self.problem.stretches.numbers(component, spans["unit"])
        return np.maximum(self._up_to(series, spans["end"]) - self._up_to(series, spans["start"]), 0)

    def recorded(self, component: str, spans: pd.DataFrame) -> np.ndarray:
        failures = self.problem.machine.failures
        failures = failures[failures["is_watched"] & (failures["component"] == component)]
        number = self.problem.windows.index.get_indexer
        moments = np.sort(number(failures["unit"]) + 1j * failures["time"].to_numpy())
        start, end = (number(spans["unit"]) + 1j * spans[edge].to_numpy() for edge in ("start", "end"))
        return np.asarray(np.searchsorted(moments, end, "right") - np.searchsorted(moments, start, "right"))

    def by_component(self, by_series: np.ndarray) -> np.ndarray:
        return np.asarray(by_series @ np.eye(len(self.problem.failures))[self.problem.component_of])

    def _up_to(self, series: np.ndarray, ages: pd.Series) -> np.ndarray:
        rows, into = self.problem.stretches.holding(series, ages.to_numpy())
        within = self._within(rows, into / self.problem.typical_time)
        return np.asarray(self.before[:, rows] + within * self.is_watched[rows])

    def _within(self, rows: slice | np.ndarray, length: np.ndarray) -> np.ndarray:
        start, shapes = self.start[:, rows], self.shapes[:, self.series[rows]]
        return np.asarray(self.rates[:, self.series[rows]] * ((start + length) ** shapes - start**shapes))
