"""The records' own cost curve: a second opinion on a schedule that does not rest on the fitted model.

The cost of failures per unit of time is a rising function of age, plus one of the time since each task. A model of one
failure process prices every failure alike. This curve sees whether those that a task prevents are cheap or dear.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg, optimize

from bathtub.policies.ramps import Ramps, Stretches, virtual_origins
from bathtub.records.derived.practice import presumed_work, resetting
from bathtub.records.kinds import Events, recorded_costs
from bathtub.records.work import SERVICE, VISITS

_RESAMPLES = 400
_FEWEST_UNITS = 10  # with fewer, the stretches between visits are resampled instead
_LEAST_RATE = 1e-3  # as a share of the mean, so that no one failure can rule out a form of the curve
_GROWTH_SD = 0.5  # the prior on `visit_growth`, which decides it where all intervals are alike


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
    effects: Mapping[str, float] | None = None,
    counting: pd.Series | None = None,
) -> CostCurve:
    """Non-negative least squares weighted by exposure, on a Bayesian bootstrap of these units.

    `usual` is each task's usual interval. What `failure_cost` has beyond the mean on record, such as downtime, is
    common to all failures. Intervals, and the curve, are in a unit of time that is `per` of the records'.
    Tasks are kinds of work, unless `of_tasks` has records in which each is the service. `paces` are by unit,
    where their use is unequal. `unwatched` is, by a visit's unit and time, how long after it no failure counts.
    `effects` is the share of the wear that each task takes back, where wear may build up over many of them.
    `counting` is, by row of the records, how much a failure counts if it is less than wholly.
    """
    done = {task: (of_tasks[task], SERVICE) if of_tasks else (records, task) for task in usual}
    visit_task = min(usual, key=usual.__getitem__) if of_tasks else SERVICE
    in_records = {task: interval * per for task, interval in usual.items()}
    failures = records.table[(records.table["event"] == 1) & records.table["unit"].isin(units)]
    on_record = recorded_costs(failures)
    relative = 1 + (on_record - on_record.mean()) / max(on_record.mean(), failure_cost)
    failures = failures[["unit", "time"]].assign(cost=relative.fillna(1))
    if counting is not None:
        failures["cost"] *= counting.reindex(failures.index, fill_value=1.0)

    table = _recorded_stretches(records, units, done)
    last_done = {task: table[_last(task)].to_numpy() for task in usual}
    table["pace"] = 1.0 if paces is None else table["unit"].map(paces)
    starts = table["start"]
    if unwatched is not None:
        lengths = unwatched.reindex(pd.MultiIndex.from_frame(table[["unit", "start"]]), fill_value=0.0).to_numpy()
        starts = (starts + lengths).clip(upper=table["end"])
    virtual_origin = _virtual_origins_on_record(table, done, effects) if effects else None
    stretches = Stretches(
        starts.to_numpy(), table["end"].to_numpy(), last_done, table["pace"].to_numpy(), virtual_origin
    )
    ramps = Ramps.spanning(stretches, in_records, is_by_use=paces is not None)
    placed = _latest_before(failures, table.reset_index(names="stretch"), "start").dropna(subset="stretch")
    regression = _Regression.of(ramps, stretches, placed)

    groups = np.arange(len(table))
    if len(units) >= _FEWEST_UNITS:
        groups = pd.factorize(table["unit"])[0]
    rng = np.random.default_rng(0)
    weights = []
    growth = []
    visits = _VisitCosts.of(of_tasks[visit_task] if of_tasks else records, table, visit_task)
    for _ in range(_RESAMPLES):
        shares = rng.exponential(size=groups.max() + 1)[groups]
        weights.append(regression.weights(shares, ramps.forms))
        growth.append(visits.growth(shares))
    return CostCurve(ramps.rescaled(per), np.array(weights), np.array(growth), visit_task)


@dataclass(frozen=True)
class _Regression:
    # By stretch
    gram: np.ndarray  # the integrals of the terms' products
    term_integrals: np.ndarray
    cost_weighted_terms: np.ndarray  # summed over its failures
    # By failure
    stretch: np.ndarray
    terms: np.ndarray
    cost: np.ndarray

    @classmethod
    def of(cls, ramps: Ramps, stretches: Stretches, failures: pd.DataFrame) -> "_Regression":
        terms, times = ramps.along(stretches)
        stretch, cost = failures["stretch"].to_numpy(int), failures["cost"].to_numpy()
        at_failures = ramps.at(failures[["time"]].to_numpy(), stretches.subset(stretch))[:, 0]
        areas = np.einsum("spt,s->st", terms, times)
        costs = np.zeros_like(areas)
        np.add.at(costs, stretch, at_failures * cost[:, None])
        return cls(np.einsum("spt,spu,s->stu", terms, terms, times), areas, costs, stretch, at_failures, cost)

    def weights(self, shares: np.ndarray, forms: list[np.ndarray]) -> np.ndarray:
        """Of the form with the best Poisson likelihood. Each stretch counts by its share, and a failure by its cost."""
        products, totals = np.tensordot(shares, self.gram, 1), shares @ self.cost_weighted_terms
        fits = np.zeros((len(forms), len(totals)))
        for weights, form in zip(fits, forms, strict=True):
            weights[form] = _least_squares(products[np.ix_(form, form)], totals[form])
        if len(fits) == 1:
            return np.asarray(fits[0])
        rates = self.terms @ fits.T + _LEAST_RATE * totals[0] / products[0, 0] + 1e-300
        likelihoods = (shares[self.stretch] * self.cost) @ np.log(rates) - fits @ (shares @ self.term_integrals)
        return np.asarray(fits[likelihoods.argmax()])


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


def _virtual_origins_on_record(
    stretches: pd.DataFrame, tasks: Mapping[str, tuple[Events, str]], effects: Mapping[str, float]
) -> np.ndarray:
    """By stretch: its `virtual_origin`."""
    done = []
    for task, (records, kind) in tasks.items():
        recorded = records.maintenance.loc[records.maintenance["kind"] == kind, ["unit", "time"]]
        before_records = presumed_work(records, kind, records.windows["entry"])
        done.append(pd.concat([recorded, before_records]).assign(kept=1 - effects[task]))
    work = pd.concat(done).astype({"time": float}).sort_values("time", ignore_index=True)
    work["virtual_origin"] = 0.0
    for _, own in work.groupby("unit"):
        work.loc[own.index, "virtual_origin"] = virtual_origins(own["time"].to_numpy(), own["kept"].to_numpy())
    middles = stretches[["unit"]].assign(time=(stretches["start"] + stretches["end"]) / 2).reset_index(names="row")
    found = _latest_before(middles, work.rename(columns={"time": "done"}), "done")
    return found.sort_values("row")["virtual_origin"].fillna(0.0).to_numpy()


def _last(task: str) -> str:
    """Its column, which a site's code alone might share with another."""
    return f"last {task}"


def _latest_before(rows: pd.DataFrame, earlier: pd.DataFrame, column: str) -> pd.DataFrame:
    """Joins each row to the same unit's last row of `earlier` whose `column` is before its time."""
    rows = rows.astype({"unit": object, "time": float}).sort_values("time")
    earlier = earlier.astype({"unit": object, column: float}).sort_values(column)
    return pd.merge_asof(rows, earlier, left_on="time", right_on=column, by="unit", allow_exact_matches=False)
