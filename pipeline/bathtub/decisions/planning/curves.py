"""Draws of cumulative failures over a life: all that a plan needs to know of a model."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from bathtub.computing.summaries import spread_indices
from bathtub.decisions.verdict import spare_indices
from bathtub.disk.assets import limit
from bathtub.disk.files import PathLike
from bathtub.errors import InputError
from bathtub.fitting.result import Fit, as_fit
from bathtub.fitting.storage import is_saved_fit
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasLifeCurve
from bathtub.models.registry import require
from bathtub.phrasing.numerals import duration, figure, rounded
from bathtub.records.options import ReadOptions
from bathtub.records.side_tables import read_curve_rates
from bathtub.records.tables.grids import Source

_COUNT_CELLS, _DRAWS_AT_ONCE = 4000, 500

TINY_LIFE = 1 / 200  # of the oldest age on record


@dataclass(frozen=True)
class Cumulative:
    """F at 0, step, 2·step, … by age and draw. It is linear in between, or, for counts, taken from the nearest."""

    values: np.ndarray
    step: float = 1.0
    is_counts: bool = False

    @classmethod
    def from_rates(cls, rates: np.ndarray, step: float = 1.0) -> "Cumulative":
        """`rates` is by draw and step."""
        return cls(np.vstack([np.zeros(len(rates)), np.cumsum(np.ascontiguousarray(rates.T), axis=0)]), step)

    @property
    def n_draws(self) -> int:
        return int(self.values.shape[1])

    def take(self, draws: Any) -> "Cumulative":
        return replace(self, values=np.ascontiguousarray(self.values[:, draws]))

    @cached_property
    def mean(self) -> "Cumulative":
        return replace(self, values=self.values.mean(axis=1, keepdims=True))

    def at(self, ages: np.ndarray) -> np.ndarray:
        """By age and draw. `ages` is one list for all draws, or a column for each."""
        position = np.asarray(ages) / self.step
        if self.is_counts:
            return self.values[np.rint(position).astype(int)].astype(float)
        cell = np.minimum(position.astype(int), len(self.values) - 2)
        if position.ndim == 1:
            return self.values[cell] + (position - cell)[:, None] * self._rises[cell]
        flat = cell * self.n_draws + np.arange(self.n_draws)
        return self.values.take(flat) + (position - cell) * self._rises.take(flat)

    def relative(self, life: float) -> "Cumulative":
        """Each draw as a share of its own total."""
        return replace(self, values=self.values / np.maximum(self.at(np.array([life])), 1e-300))

    def loads(self, visit_ages: np.ndarray) -> np.ndarray:
        """The rise of F up to each visit, by visit and draw."""
        return np.diff(self.at(visit_ages), axis=0, prepend=0)

    def equal_failure_ages(self, life: float, parts: int) -> np.ndarray:
        """The ages that cut each draw's failures into equal parts, by part and draw. The last is `life`."""
        ages = np.minimum(np.arange(len(self.values)) * self.step, life)
        # A trace of slope keeps F invertible across ages without failures.
        values = self.at(ages)
        values = values + 1e-12 * np.maximum(values[-1], 1e-100) * ages[:, None] / life
        shares = np.arange(1, parts + 1) / parts
        cuts = np.array([np.interp(shares * column[-1], column, ages) for column in values.T]).T
        cuts[-1] = life
        return cuts

    @cached_property
    def _rises(self) -> np.ndarray:
        return np.diff(self.values, axis=0)


@dataclass(frozen=True)
class LifeCurve:
    """Expected failures over one life, and a way to draw the failures that would really be counted."""

    expected: Cumulative
    life: float
    draw_counts: Callable[[np.random.Generator], np.ndarray]  # by draw and step of `expected`
    scope: Scope = field(default_factory=Scope)
    time_unit: str | None = "years"
    fit: Fit | None = None
    warnings: tuple[str, ...] = ()
    spare: Cumulative | None = None  # further draws of `expected`, to judge a plan on

    def counts(self, rng: np.random.Generator, least_draws: int) -> Cumulative:
        """Counted failures, spread at random through each step."""
        repeats = math.ceil(least_draws / self.expected.n_draws)
        draws, steps = repeats * self.expected.n_draws, len(self.expected.values) - 1
        cells = math.ceil(_COUNT_CELLS / steps)
        check_cells(draws * steps * cells // 4, "Lower --plan-draws.")
        counts = np.vstack([self.draw_counts(rng) for _ in range(repeats)]).astype(np.int64)
        # Whole numbers take less room, and the spreading is done in pieces.
        values = np.zeros((steps * cells + 1, draws), np.min_scalar_type(-int(counts.sum(axis=1).max()) - 1))
        if values.itemsize > 4:
            check_cells(values.size // 2, "Lower --plan-draws.")
        for start in range(0, draws, _DRAWS_AT_ONCE):
            spread = rng.multinomial(counts[start : start + _DRAWS_AT_ONCE], np.full(cells, 1 / cells))
            values[1:, start : start + _DRAWS_AT_ONCE] = spread.reshape(len(spread), -1).cumsum(axis=1).T
        return Cumulative(values, self.expected.step / cells, is_counts=True)


def check_cells(count: int, remedy: str) -> None:
    if count > limit("plan_cells"):
        raise InputError(
            f"This plan needs a table of {count:,} loads, over the limit of {limit('plan_cells'):,}. {remedy}"
        )


def open_source(source: Fit | Source | np.ndarray, options: ReadOptions) -> Fit | np.ndarray:
    """A fit, or rates by draw and age."""
    if isinstance(source, Fit) or is_saved_fit(source):
        return as_fit(source)  # type: ignore[arg-type]
    if not isinstance(source, np.ndarray | list | tuple):
        return read_curve_rates(source, options)
    rates = np.atleast_2d(np.asarray(source, dtype=float))
    if rates.ndim > 2 or rates.size == 0 or not np.all(np.isfinite(rates) & (rates >= 0)):
        raise InputError("A curve must be finite rates of 0 or more for ages 1, 2, …, with one row for each draw.")
    return rates


def life_curve(
    source: Fit | np.ndarray, life: float | None, scope: Scope, most_draws: int, spare: bool = False
) -> LifeCurve:
    if isinstance(source, Fit):
        return _from_fit(source, life, scope, most_draws, spare)
    if scope != Scope():
        raise InputError("--type and --unit choose among a fit's curves. A curve table has only one.")
    life = life or source.shape[1]
    if life > source.shape[1]:
        raise InputError(
            f"life is {figure(life)}, but the curve ends at age {source.shape[1]}. Extend it, or shorten --life."
        )
    rates = source[:, : math.ceil(life)]
    return LifeCurve(Cumulative.from_rates(rates), life, lambda rng: rng.poisson(rates))


def _from_fit(fit: Fit, life: float | None, scope: Scope, most_draws: int, spare: bool) -> LifeCurve:
    model = fit.model
    able = require(model, HasLifeCurve, "A plan", ", or use interval, or plan with --conditions FILE")
    life, scope = model.observed.life(life), scope.spelt_as_in(model.observed.units)
    used = spread_indices(model.n_draws, most_draws)
    drawn = able.life_curve(life, scope, used)
    others = spare_indices(model.n_draws, used) if spare else None
    held_out = None if others is None else Cumulative.from_rates(able.life_curve(life, scope, others).rates, drawn.step)
    notes = [*map(str, fit.cautions), *model.extrapolation_warnings(0, life, scope)]
    if life < model.observed.oldest * TINY_LIFE:
        notes.append(tiny_life(life, model.observed.oldest, model.time_unit))
    low, high = np.quantile(drawn.rates.sum(axis=1), [0.05, 0.95])
    if high > 3 * low:
        notes.append(
            f"The failures of {scope} over this life are very uncertain ({rounded(low, 2)} to {rounded(high, 2)}), so "
            "any plan hedges. Plan a shorter life, or add records."
        )
    expected = Cumulative.from_rates(drawn.rates, drawn.step)
    return LifeCurve(expected, life, drawn.draw_counts, scope, model.time_unit, fit, tuple(notes), held_out)


CurveSource = Fit | PathLike | Source | np.ndarray


def tiny_life(life: float, oldest: float, unit: str | None) -> str:
    return (
        f"A life of {duration(life, unit)} is tiny beside the ages on record, up to {figure(oldest)}. Times are in "
        f"{unit or 'the unit of the records'}."
    )
