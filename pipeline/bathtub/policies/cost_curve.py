"""The records' own cost curve: a second opinion on a schedule that owes nothing to the fitted model.

The cost of failures per unit of time is a rising function of age, plus one of the time since each task. A model of one
failure process prices every failure alike. This curve sees whether those that a task prevents are cheap or dear.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg, optimize

from bathtub.records.derived.practice import presumed_work, resetting
from bathtub.records.kinds import Events, recorded_costs
from bathtub.records.work import SERVICE, VISITS

_KNOTS = np.array([0, 0.3, 0.6, np.inf])  # shares of a task's usual interval; the last slope runs on
# Busy units that are serviced by the calendar go far beyond the usual use, and so show one more slope. Unless a
# tenth of the stretches do, that slope would be mere noise.
_KNOTS_OF_USE = np.array([0, 0.3, 0.6, 1.2, np.inf])
_FAR_BEYOND = 1.5
_AGE_BANDS = 3
_POINTS = (np.arange(12) + 0.5) / 12  # where a stretch between visits is sampled
_RESAMPLES = 400
_FEWEST_UNITS = 10  # with fewer, the stretches between visits are resampled instead
_GROWTH_SD = 0.5  # the prior on `visit_growth`, which decides it where all intervals are alike


@dataclass(frozen=True)
class Stretches:
    """Times without a visit. `last_done` has, for each task, the age at which it was last done."""

    start: np.ndarray
    end: np.ndarray
    last_done: Mapping[str, np.ndarray]
    pace: np.ndarray | float = 1.0  # of its unit's use


@dataclass(frozen=True)
class Ramps:
    """Terms that each rise between two knots, so that any sum with positive weights never falls."""

    age_knots: np.ndarray
    usual_intervals: Mapping[str, float]
    use_knots: np.ndarray | None = None  # each term is then there again by use, for each unit of use

    def at(self, ages: np.ndarray, last_done: Mapping[str, np.ndarray], pace: np.ndarray | float) -> np.ndarray:
        """By stretch, age within it, and term."""
        by_time = self._terms(ages, last_done, np.ones((1, 1)), _KNOTS)
        if self.use_knots is None:
            return by_time
        paces = np.reshape(pace, (-1, 1))
        return np.concatenate(
            [by_time, paces[..., None] * self._terms(ages, last_done, paces, self.use_knots)], axis=-1
        )

    def _terms(
        self, ages: np.ndarray, last_done: Mapping[str, np.ndarray], paces: np.ndarray, knots: np.ndarray
    ) -> np.ndarray:
        oldest = self.age_knots[-1]
        terms = [np.ones((*ages.shape, 1)), _rises(paces * ages / oldest, self.age_knots / oldest)]
        for task, usual in self.usual_intervals.items():
            terms.append(_rises(paces * (ages - last_done[task][:, None]) / usual, knots))
        return np.concatenate(terms, axis=-1)

    def along(self, stretches: Stretches) -> tuple[np.ndarray, np.ndarray]:
        """The terms at points of each stretch, and the time that each of its points stands for."""
        lengths = stretches.end - stretches.start
        ages = stretches.start[:, None] + lengths[:, None] * _POINTS
        return self.at(ages, stretches.last_done, stretches.pace), lengths / len(_POINTS)


def _rises(values: np.ndarray, knots: np.ndarray) -> np.ndarray:
    return np.clip(values[..., None], knots[:-1], knots[1:]) - knots[:-1]


@dataclass(frozen=True)
class CostCurve:
    ramps: Ramps
    weights: np.ndarray  # by resample and term
    visit_growth: np.ndarray  # by resample: the share of a visit's cost that grows with the time since the last
    visit_task: str = SERVICE  # the commonest

    def failure_cost(self, stretches: Stretches) -> np.ndarray:
        """By resample."""
        terms, times = self.ramps.along(stretches)
        return np.asarray(self.weights @ np.einsum("spt,s->t", terms, times))

    def further_visits(self, stretches: Stretches) -> np.ndarray:
        """By resample, in visits' worth: what is found at a late visit would have been found at two on time."""
        if self.visit_task not in self.ramps.usual_intervals:
            return np.zeros(len(self.visit_growth))
        lengths = (stretches.end - stretches.start)[:-1] / self.ramps.usual_intervals[self.visit_task]
        return np.asarray(self.visit_growth * np.maximum(lengths - 1, 0).sum())


def fit_cost_curve(
    records: Events,
    units: pd.Index,
    usual: Mapping[str, float],
    failure_cost: float,
    per: float = 1.0,
    of_tasks: Mapping[str, Events] | None = None,
    paces: pd.Series | None = None,
    unwatched: pd.Series | None = None,
) -> CostCurve:
    """Non-negative least squares weighted by exposure, on a Bayesian bootstrap of these units.

    `usual` is each task's usual interval. What `failure_cost` has beyond the mean on record, such as downtime, is
    common to all failures. Intervals, and the curve, are in a unit of time that is `per` of the records'.
    Tasks are kinds of work, unless `of_tasks` has records in which each is the service. `paces` are by unit,
    where their use is unequal. `unwatched` is, by a visit's unit and time, how long after it no failure counts.
    """
    done = {task: (of_tasks[task], SERVICE) if of_tasks else (records, task) for task in usual}
    visit_task = min(usual, key=usual.__getitem__) if of_tasks else SERVICE
    in_records = {task: interval * per for task, interval in usual.items()}
    failures = records.table[(records.table["event"] == 1) & records.table["unit"].isin(units)]
    on_record = recorded_costs(failures)
    relative = 1 + (on_record - on_record.mean()) / max(on_record.mean(), failure_cost)
    failures = failures[["unit", "time"]].assign(cost=relative.fillna(1))

    table = _recorded_stretches(records, units, done)
    last_done = {task: table[_last(task)].to_numpy() for task in usual}
    table["pace"] = 1.0 if paces is None else table["unit"].map(paces)
    starts = table["start"]
    if unwatched is not None:
        lengths = unwatched.reindex(pd.MultiIndex.from_frame(table[["unit", "start"]]), fill_value=0.0).to_numpy()
        starts = (starts + lengths).clip(upper=table["end"])
    stretches = Stretches(starts.to_numpy(), table["end"].to_numpy(), last_done, table["pace"].to_numpy())
    age_knots = np.linspace(stretches.start.min(), stretches.end.max(), _AGE_BANDS + 1)
    ramps = Ramps(age_knots, in_records, None if paces is None else _use_knots(stretches, in_records))
    terms, times = ramps.along(stretches)
    exposures = np.einsum("spt,spu,s->stu", terms, terms, times)

    placed = _latest_before(failures, table.reset_index(names="stretch"), "start").dropna(subset="stretch")
    done_before = {task: placed[_last(task)].to_numpy() for task in usual}
    at_failures = ramps.at(placed[["time"]].to_numpy(), done_before, placed["pace"].to_numpy())[:, 0]
    costs = np.zeros(exposures.shape[:2])
    np.add.at(costs, placed["stretch"].to_numpy(int), at_failures * placed[["cost"]].to_numpy())

    groups = np.arange(len(table))
    if len(units) >= _FEWEST_UNITS:
        groups = pd.factorize(table["unit"])[0]
    rng = np.random.default_rng(0)
    weights = []
    growth = []
    visits = _VisitCosts.of(of_tasks[visit_task] if of_tasks else records, table, visit_task)
    for _ in range(_RESAMPLES):
        shares = rng.exponential(size=groups.max() + 1)[groups]
        weights.append(_least_squares(np.tensordot(shares, exposures, 1), shares @ costs))
        growth.append(visits.growth(shares))
    return CostCurve(
        Ramps(ramps.age_knots / per, usual, ramps.use_knots), np.array(weights), np.array(growth), visit_task
    )


def _use_knots(stretches: Stretches, usual: Mapping[str, float]) -> np.ndarray:
    used = [stretches.pace * (stretches.end - stretches.last_done[task]) / every for task, every in usual.items()]
    return _KNOTS_OF_USE if np.quantile(np.max(used, axis=0), 0.9) > _FAR_BEYOND else _KNOTS


@dataclass(frozen=True)
class _VisitCosts:
    """Of the stretches that a priced service ends: their lengths and those costs, each as a share of its mean."""

    rows: np.ndarray
    lengths: np.ndarray
    costs: np.ndarray

    @classmethod
    def of(cls, records: Events, stretches: pd.DataFrame, task: str) -> "_VisitCosts":
        services = records.maintenance[records.maintenance["kind"] == "service"]
        costs = recorded_costs(services).groupby([services["unit"], services["time"]]).sum()
        costs = costs.reindex(pd.MultiIndex.from_frame(stretches[["unit", "end"]])).to_numpy()
        is_whole = stretches["start"] == stretches.get(_last(task), np.nan)
        rows = np.flatnonzero(is_whole & (costs > 0))
        lengths = (stretches["end"] - stretches["start"]).to_numpy()[rows]
        return cls(rows, lengths * len(rows) / lengths.sum(), costs[rows] * len(rows) / costs[rows].sum())

    def growth(self, shares: np.ndarray) -> float:
        if len(self.rows) < 2:
            return 0.0
        moments = np.cov(self.lengths, self.costs, aweights=shares[self.rows], ddof=0)
        prior = moments[1, 1] / len(self.rows) / _GROWTH_SD**2
        return float(np.clip(moments[0, 1] / (moments[0, 0] + prior + 1e-12), 0, 1))


def _least_squares(products: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """From the normal equations. A trace on the diagonal settles the terms that the records never reach."""
    root = linalg.cholesky(products + 1e-9 * products[0, 0] * np.eye(len(totals)))
    return np.asarray(optimize.nnls(root, linalg.solve_triangular(root, totals, trans="T"))[0])


def _recorded_stretches(records: Events, units: pd.Index, tasks: Mapping[str, tuple[Events, str]]) -> pd.DataFrame:
    """Unit, start and end, and the age at which each task was last done. A task is a kind of work in some records."""
    history = records.history
    history = history[history["unit"].isin(units)]
    table = history.loc[history["kind"].isin([*VISITS, "end"]), ["unit", "time", "entry"]]
    starts = table.groupby("unit")["time"].shift().fillna(table["entry"])
    table = pd.DataFrame({"unit": table["unit"], "start": starts, "end": table["time"]})
    table = table[table["end"] > table["start"]].assign(time=lambda rows: (rows["start"] + rows["end"]) / 2)
    for task, (its_records, kind) in tasks.items():
        done = its_records.maintenance.loc[its_records.maintenance["kind"].isin(resetting(kind)), ["unit", "time"]]
        before_records = presumed_work(its_records, kind, records.windows["entry"], most=1)
        done = pd.concat([done, before_records]).rename(columns={"time": _last(task)})
        table = _latest_before(table, done, _last(task)).fillna({_last(task): 0.0})
    return table.drop(columns="time").reset_index(drop=True)


def _last(task: str) -> str:
    """Its column, which a site's code alone might share with another."""
    return f"last {task}"


def _latest_before(rows: pd.DataFrame, earlier: pd.DataFrame, column: str) -> pd.DataFrame:
    """Joins each row to the same unit's last row of `earlier` whose `column` is before its time."""
    rows = rows.astype({"unit": object, "time": float}).sort_values("time")
    earlier = earlier.astype({"unit": object, column: float}).sort_values(column)
    return pd.merge_asof(rows, earlier, left_on="time", right_on=column, by="unit", allow_exact_matches=False)
