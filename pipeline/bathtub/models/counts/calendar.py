"""The effects of the date, which units of every age share: a season, a drift, and shocks that pass."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from bathtub.computing.summaries import summarise
from bathtub.models.codes import ModelCode
from bathtub.models.cohorts import are_born_together
from bathtub.models.counts.effects import Effect
from bathtub.models.counts.hierarchy import CountModel
from bathtub.models.counts.layers import Occasions
from bathtub.models.counts.spline_priors import SplinePriors
from bathtub.notes import Note, caution
from bathtub.records.clock import YEAR

_LEAST_UNITS, _LEAST_PERIODS = 3, 3
_CLEAR = 1.15  # a factor from the date that is worth a warning, at the near end of its interval
_MOST_KNOTS, _MOST_DRIFTS, _MOST_SHOCKS = 48, 240, 120


def since_1970(dates: pd.Series) -> pd.Series:
    """In years."""
    return (dates - pd.Timestamp(0)) / YEAR


def middles(rows: pd.DataFrame, period: float) -> np.ndarray:
    """Of each row's period, in years since 1970."""
    return np.asarray(since_1970(rows["period_start"]) + period / 2, float)


def births(table: pd.DataFrame, period: float) -> pd.Series:
    """For each record, when its unit was of age 0."""
    return middles(table, period) - (table["age"] - 0.5) * period


def calendar_effects(table: pd.DataFrame, period: float, priors: SplinePriors) -> list[Effect]:
    """Those that the records can show."""
    if "period_start" not in table:
        return []
    dates, effects = middles(table, period), list[Effect]()
    today, periods = float(dates.max()), round(np.ptp(dates) / period)
    if (harmonics := min(int(0.5 / period + 1e-9), 3)) and np.ptp(dates) >= 1.4:
        effects.append(Season(period, harmonics))
    if table["unit"].nunique() < _LEAST_UNITS or periods + 1 < _LEAST_PERIODS:
        return effects
    stride, born = math.ceil(periods / _MOST_KNOTS), births(table, period)
    knots, types = math.ceil(periods / stride), table.groupby("type")["failures"].sum().sort_values(kind="stable")
    own = list(types.index[::-1][: _MOST_DRIFTS // knots - 1]) if len(types) > 1 and priors.type_drift else []
    is_tied = are_born_together(born, np.ptp(dates))
    usual = born.groupby(table["type"]).median().to_dict() | {"": born.median()} if is_tied else None
    effects.append(Drift(period, today, stride * period, knots, own, priors.type_drift, usual))
    stride = math.ceil(periods / _MOST_SHOCKS)
    return [*effects, Shocks(period, today, stride * period, math.ceil(periods / stride) + 1)]


def between(positions: np.ndarray, knots: int) -> sparse.csr_array:
    """Linear interpolation between the knots 0, 1, …, held flat outside them."""
    # The calendar's months are uneven, so a period that is nearly on a knot is on it.
    positions = np.clip(
        np.where(np.abs(positions - positions.round()) < 0.1, positions.round(), positions), 0, knots - 1
    )
    low, rows = np.floor(positions).astype(int), np.arange(len(positions))
    share, high = positions - low, np.minimum(low + 1, knots - 1)
    matrix = sparse.csr_array((np.r_[1 - share, share], (np.r_[rows, rows], np.r_[low, high])), (len(rows), knots))
    matrix.eliminate_zeros()
    return matrix


def _read_off(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """`values` are by draw and knot."""
    return np.asarray(values @ between(positions, values.shape[1]).T.toarray())


def _ahead(model: CountModel, positions: np.ndarray, *purpose: str) -> np.ndarray:
    """Standard normals by draw, enough for `positions`. They are the same for every unit that asks."""
    return model.stream(*purpose).standard_normal((max(math.ceil(positions.max()), 0), model.n_draws)).T


@dataclass(frozen=True)
class Season(Effect):
    name, scale = "season", "season_sd"
    is_given_to_filter = True
    period: float
    harmonics: int

    def waves(self, dates: np.ndarray) -> np.ndarray:
        angles = 2 * np.pi * np.outer(dates, np.arange(1, self.harmonics + 1))
        return np.hstack([np.cos(angles), np.sin(angles)])

    def design(self, table: pd.DataFrame) -> sparse.csr_array:
        return sparse.csr_array(self.waves(middles(table, self.period)))

    def root(self) -> np.ndarray:
        return np.diag(np.tile(1 / np.arange(1, self.harmonics + 1), 2))

    def through_the_year(self, model: CountModel) -> np.ndarray:
        """The factor on the rate, by draw and month or longer period, from January."""
        parts = min(round(1 / self.period), 12)
        return np.asarray(np.exp(model.draws(self.name) @ self.waves((np.arange(parts) + 0.5) / parts).T))

    def at(self, model: CountModel, occasions: Occasions) -> np.ndarray:
        if occasions.dates is None:
            return np.asarray(np.log(self.through_the_year(model).mean(axis=1, keepdims=True)))
        return np.asarray(model.draws(self.name) @ self.waves(occasions.dates).T)


@dataclass(frozen=True)
class Drift(Effect):
    """Random walks that are 0 `today`: the fleet's, and a further one for each of `types`. Their knots run back.

    `born` is given when the units are of nearly one age, so that date cannot be told from age. The drift is then
    a part of the curve, which dates its ages from there.
    """

    name, scale = "drift", "drift_sd"
    period: float
    today: float
    spacing: float
    knots: int
    types: list[str]
    type_share: float
    born: dict[str, float] | None

    def design(self, table: pd.DataFrame) -> sparse.csr_array:
        shared = between((self.today - middles(table, self.period)) / self.spacing, self.knots + 1)[:, 1:]
        own = [shared.multiply((table["type"] == name).to_numpy()[:, None]) for name in self.types]
        return sparse.csr_array(sparse.hstack([shared, *own]))

    def root(self) -> np.ndarray:
        walk = np.tri(self.knots) * math.sqrt(self.spacing)
        return np.asarray(linalg.block_diag(walk, *[self.type_share * walk] * len(self.types)))

    def at(self, model: CountModel, occasions: Occasions) -> np.ndarray | float:
        dates, name = occasions.dates, occasions.type
        if self.born is not None and (dates is None or occasions.unit is None):
            dates = self.born.get(name, self.born[""]) + (occasions.ages - 0.5) * self.period
        if dates is None:
            return 0.0
        walks = model.draws(self.name).reshape(model.n_draws, -1, self.knots)
        past = walks[:, 0] + (walks[:, 1 + self.types.index(name)] if name in self.types else 0)
        onward, zero = (dates - self.today) / self.period, np.zeros((model.n_draws, 1))
        before = _read_off(np.hstack([zero, past]), (self.today - dates) / self.spacing)
        return np.asarray(before + _read_off(np.hstack([zero, self._future(model, name, onward)]), onward))

    def history(self, model: CountModel) -> pd.DataFrame:
        """The fleet's rate at each date over today's, at the same ages."""
        dates = self.today - self.spacing * np.arange(self.knots + 1)[::-1]
        logs = np.zeros((model.n_draws, len(dates)))
        weights = np.full(len(dates), 1e-12)
        for name, own in model.table.groupby("type"):
            is_seen = dates > middles(own, self.period).min() - self.spacing
            weight = (own["failures"].mean() + 1e-6) * own["unit"].nunique() * is_seen
            logs += weight * self.at(model, Occasions(None, str(name), dates, dates))
            weights += weight
        return pd.DataFrame({"date": pd.Timestamp(0) + pd.Series(dates) * YEAR, **summarise(np.exp(logs / weights))})

    def notes(self, model: CountModel) -> list[Note]:
        if self.born is not None:
            return [caution(ModelCode.UNITS_OF_ONE_AGE)] if model.clock.from_new else []
        history = self.history(model)
        notes = [caution(ModelCode.RATE_MOVED_WITH_DATE, then=then) for then in furthest_from_today(history)]
        first = history.iloc[0]
        if not first["q05"] < 1 < first["q95"]:
            notes.append(caution(ModelCode.TREND_PUT_DOWN_TO_DATE, has_fallen=bool(first["q50"] > 1)))
        return notes

    def _future(self, model: CountModel, type_name: str, onward: np.ndarray) -> np.ndarray:
        """By draw and coming period. It widens the forecast, up to `most_change`, and leaves its mean alone."""
        share = self.type_share * bool(self.types)
        steps = _ahead(model, onward, self.name) + share * _ahead(model, onward, self.name, type_name)
        most = (math.log(model.structure["priors"]["most_change"]) / 2) ** 2
        unbounded = np.outer(model.draws(self.scale) ** 2 * (1 + share**2), self.period * np.arange(steps.shape[1] + 1))
        added = np.diff(-most * np.expm1(-unbounded / most))
        return np.asarray(np.cumsum(np.sqrt(added / (1 + share**2)) * steps - added / 2, axis=1))


def furthest_from_today(history: pd.DataFrame) -> list[dict[str, Any]]:
    """That row of a drift's history, if it is clearly another rate."""
    least = np.maximum(history["q05"], 1 / history["q95"])
    return [history.loc[least.idxmax()].to_dict()] if least.max() > _CLEAR else []


@dataclass(frozen=True)
class Shocks(Effect):
    """Independent from one period to the next, as a hard winter is. The knots run back from `today`."""

    name, scale = "shocks", "shock_sd"
    period: float
    today: float
    spacing: float
    knots: int

    def design(self, table: pd.DataFrame) -> sparse.csr_array:
        return between((self.today - middles(table, self.period)) / self.spacing, self.knots)

    def root(self) -> np.ndarray:
        return np.eye(self.knots)

    def at(self, model: CountModel, occasions: Occasions) -> np.ndarray:
        sd = model.draws(self.scale)[:, None]
        if occasions.dates is None:
            return sd**2 / 2
        onward = (occasions.dates - self.today) / self.spacing
        values = np.hstack([sd**2 / 2, model.draws(self.name)[:, ::-1], sd * _ahead(model, onward, self.name)])
        return _read_off(values, onward + self.knots)
