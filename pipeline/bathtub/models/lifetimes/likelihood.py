"""Maximum likelihood for a family of lives that has only a shape and a scale, as other tools give it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.lifetimes.family import Family
from bathtub.models.lifetimes.groups import ITEMS, failures_in
from bathtub.models.maximising import maximise
from bathtub.records.kinds import FAILED_AFTER, TRUNCATED_AT

_LOG_SHAPES = (-5.0, 6.0)


@dataclass(frozen=True)
class Peak:
    """`point` is the log shape, z at the pivot, the covariates' effects on z, and then any other parameters."""

    point: np.ndarray
    height: float
    covariance: np.ndarray | None = None  # None where there is no proper maximum


class _Term(NamedTuple):
    rows: np.ndarray  # of the groups
    log_ages: np.ndarray  # over the pivot
    items: np.ndarray


@dataclass(frozen=True, eq=False)
class Likelihood:
    """z = shape · log(t / pivot) + design · coefficients."""

    groups: pd.DataFrame
    design: np.ndarray  # its first column is 1
    family: Family
    log_shape: float | None = None  # if it is fixed
    shape_design: np.ndarray | None = None  # of the effects on the log shape
    _step = 1e-5  # for the curvature

    @cached_property
    def pivot(self) -> float:
        return self.family.pivot(self.groups)

    def _term(self, ages: np.ndarray, chosen: np.ndarray, sign: int = 1) -> _Term:
        rows = np.flatnonzero(chosen)
        return _Term(rows, np.log(ages[rows] / self.pivot), sign * self.groups[ITEMS].to_numpy(float)[rows])

    @cached_property
    def _terms(self) -> tuple[_Term, list[_Term], list[tuple[_Term, _Term, np.ndarray]]]:
        """The exact failures; the ages that were survived; and the two ends of spans that hold a failure.

        What an item had to do to be listed at all counts negatively. Each span says too where it starts after 0.
        """
        entry, lower, time, last = self.groups[["entry", FAILED_AFTER, "time", TRUNCATED_AT]].to_numpy(float).T
        is_exact = (self.groups["event"].to_numpy() == 1) & np.isnan(lower)
        reached = np.where(np.isnan(lower), time, lower)
        survived = [self._term(reached, ~is_exact & (reached > 0)), self._term(entry, entry > 0, -1)]
        spans = []
        for start, end, chosen, sign in ((lower, time, ~np.isnan(lower), 1), (entry, last, ~np.isnan(last), -1)):
            first = self._term(np.where(start > 0, start, end), chosen)
            spans.append((first, self._term(end, chosen, sign), start[chosen] > 0))
        return self._term(time, is_exact), survived, spans

    def at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """The log likelihood and its gradient."""
        count = self.design.shape[1]
        shape_design = np.empty((len(self.groups), 0)) if self.shape_design is None else self.shape_design
        log_shapes = point[0] + shape_design @ point[1 + count :]
        levels = self.design @ point[1 : 1 + count]
        by_level, by_shape = np.zeros((2, len(self.groups)))

        def tail(term: _Term) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            return self.family.tail(np.exp(log_shapes[term.rows]) * term.log_ages + levels[term.rows])

        def add_slope(term: _Term, in_z: np.ndarray) -> None:
            by_level[term.rows] += in_z
            by_shape[term.rows] += in_z * np.exp(log_shapes[term.rows]) * term.log_ages

        exact, survived, spans = self._terms
        cumulative, log_hazard, slope = tail(exact)
        height = exact.items @ (log_shapes[exact.rows] - exact.log_ages - np.log(self.pivot) + log_hazard - cumulative)
        add_slope(exact, exact.items * slope)
        by_shape[exact.rows] += exact.items
        for term in survived:
            cumulative, log_hazard, _ = tail(term)
            height -= term.items @ cumulative
            add_slope(term, -term.items * np.exp(log_hazard))
        for start, end, has_start in spans:
            before, log_hazard_before, _ = tail(start)
            after, log_hazard_after, _ = tail(end)
            rise = after - before * has_start
            chance = 1e-300 - np.expm1(-rise)
            height += end.items @ np.log(chance)
            add_slope(end, end.items * np.exp(log_hazard_after - rise) / chance)
            add_slope(start, -end.items * has_start * np.exp(log_hazard_before - rise) / chance)
        return float(height), np.r_[by_shape.sum(), by_level @ self.design, by_shape @ shape_design]

    def start(self) -> np.ndarray:
        groups = self.groups
        ages = groups[["entry", FAILED_AFTER, "time"]].to_numpy()
        width = np.abs(np.log(ages[ages > 0] / self.pivot)).max()
        level = self.family.z_at(np.log(max(failures_in(groups), 1) / groups[ITEMS].sum()))
        others = self.design.shape[1] - 1 + (0 if self.shape_design is None else self.shape_design.shape[1])
        return np.r_[-np.log(max(width / 4, 1)), level, np.zeros(others)]

    def further_at(self, point: np.ndarray) -> list[float]:
        """The family's further parameters, at the mean covariates."""
        return []

    def life_at(self, point: np.ndarray) -> Lifetime:
        """At the mean covariates."""
        shape = np.exp(point[0])
        values = [shape, self.pivot * np.exp(-point[1] / shape), *self.further_at(point)]
        return self.family.distribution(*(np.full((1, 1), value) for value in values))

    def climb(self) -> Peak:
        start = self.start()
        shapes = _LOG_SHAPES if self.log_shape is None else (self.log_shape, self.log_shape)
        bounds = [shapes, *[(-300.0, 300.0)] * (len(start) - 1)]
        return Peak(*maximise(self.at, start, bounds, failures_in(self.groups), 1e-14, 500))

    def maximum(self) -> Peak:
        """Finished by Newton's method, whose curvature also tells a peak from a ridge."""
        peak = self.climb()
        point, free = peak.point.copy(), np.arange(int(self.log_shape is not None), len(peak.point))
        with np.errstate(all="ignore"):
            for _ in range(6):
                steps = self._step * np.eye(len(point))[free]
                changes = [self.at(point - step)[1] - self.at(point + step)[1] for step in steps]
                curvature = np.array(changes)[:, free] / (2 * self._step)
                if not np.isfinite(curvature).all() or np.linalg.eigvalsh(curvature).min() < self._step:
                    break
                move = np.linalg.solve(curvature, self.at(point)[1][free])
                point[free] += move
                if np.abs(move).max() < self._step / 100:
                    covariance = np.zeros((len(point), len(point)))
                    covariance[np.ix_(free, free)] = np.linalg.inv(curvature)
                    return Peak(point, self.at(point)[0], covariance)
        return peak
