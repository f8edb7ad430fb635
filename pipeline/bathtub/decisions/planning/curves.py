"""Draws of cumulative failures over a life: all that a plan needs to know of a model."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from bathtub.computing.summaries import spread_indices
from bathtub.decisions.codes import AdviceCode
from bathtub.disk.assets import limit
from bathtub.disk.files import PathLike
from bathtub.errors import InputError
from bathtub.fitting.result import Fit, as_fit
from bathtub.fitting.storage import is_saved_fit
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasLifeCurve
from bathtub.models.registry import require
from bathtub.notes import Note, caution
from bathtub.phrasing.numerals import figure
from bathtub.policies.cumulative import Cumulative
from bathtub.policies.draws import Split, split_draws
from bathtub.records.options import ReadOptions
from bathtub.records.side_tables import read_curve_rates
from bathtub.records.tables.files import Source

CurveSource = Fit | PathLike | Source | np.ndarray
_COUNT_CELLS = 4000
_DRAWS_AT_ONCE = 500
TINY_LIFE = 1 / 200  # of the oldest age on record


@dataclass(frozen=True)
class LifeCurve:
    """Expected failures over one life, and a way to draw the failures that would really be counted."""

    expected: Cumulative
    life: float
    draw_counts: Callable[[np.random.Generator], np.ndarray]  # by draw and step of `expected`
    scope: Scope = field(default_factory=Scope)
    time_unit: str | None = "years"
    fit: Fit | None = None
    notes: tuple[Note, ...] = ()
    spare: Cumulative | None = None  # further draws of `expected`, to judge a plan on

    def counts(self, rng: np.random.Generator, least_draws: int) -> Cumulative:
        """Counted failures, spread at random through each step."""
        repeats = math.ceil(least_draws / self.expected.n_draws)
        draws = repeats * self.expected.n_draws
        steps = len(self.expected.values) - 1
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
        raise InputError("--type and --asset choose among a fit's curves. A curve table has only one.")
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
    life = model.observed.life(life)
    scope = scope.spelt_as_in(model.observed.units)
    used = spread_indices(model.n_draws, most_draws)
    split = split_draws(model.n_draws, most_draws) if spare else Split(used, used)
    drawn = able.life_curve(life, scope, split.chosen_on)
    held_out = None
    if split.holds_out:
        held_out = Cumulative.from_rates(able.life_curve(life, scope, split.judged_on).rates, drawn.step)

    notes = [*fit.cautions, *model.extrapolation_notes(0, life, scope)]
    oldest = model.observed.oldest
    if life < oldest * TINY_LIFE:
        notes.append(caution(AdviceCode.LIFE_IS_TINY, "life", life=life, oldest=oldest, time_unit=model.time_unit))
    low, high = np.quantile(drawn.rates.sum(axis=1), [0.05, 0.95])
    if high > 3 * low:
        notes.append(caution(AdviceCode.CURVE_VERY_UNCERTAIN, scope=scope, low=low, high=high))
    expected = Cumulative.from_rates(drawn.rates, drawn.step)
    return LifeCurve(expected, life, drawn.draw_counts, scope, model.time_unit, fit, tuple(notes), held_out)
