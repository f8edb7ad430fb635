"""How the failure rate comes back after a service or an overhaul, on top of the life curve.

The likelihood has two factors. When failures came within each period tells of this effect alone, and gives it a normal
prior. How many came in each period is then left to Stan, with the effect's mean over the period made linear there.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, optimize, sparse

from bathtub.errors import InputError
from bathtub.models.counts.basis import autocorrelation
from bathtub.models.counts.calendar import middles
from bathtub.models.counts.effects import Effect
from bathtub.models.counts.hierarchy import CountModel
from bathtub.models.counts.layers import Occasions
from bathtub.models.counts.work import Work
from bathtub.models.maintenance.effects import is_routine

OFFSET, _SLOPE = "recovery offset", "recovery slope "
_SLOPE_SD, _SEASON_SD = 0.3, 0.3  # of the life curve in a year, and of the season, within a period


def hats(since: np.ndarray, knots: list[float]) -> np.ndarray:
    """Linear between the knots, and 0 from the last."""
    return np.column_stack([np.interp(since, knots, row) for row in np.eye(len(knots))[:-1]])


@dataclass(frozen=True)
class Recovery(Effect):
    """Its values are the log rate at the knots, less `centre`. Each kind's factor averages 1 over the records."""

    name = "recovery"
    knots: dict[str, list[float]]  # in periods
    centre: list[float]
    factor: list[list[float]]
    usual: dict[str, float]  # the log of each kind's mean factor at the centre
    usual_slopes: list[float]

    def columns_of(self, kind: str) -> slice:
        sizes = np.cumsum([0, *(len(knots) - 1 for knots in self.knots.values())])
        return slice(*sizes[list(self.knots).index(kind) :][:2])

    def by_record(self, work: Work) -> pd.DataFrame:
        """The log of the mean factor over each record, and its slopes."""
        cells, features = work.cells, _features(work)
        weights = cells["exposure"].to_numpy() * np.exp(features @ self.centre)
        sums = _by_record(work) @ np.column_stack([weights, weights[:, None] * features])
        lengths, is_seen = (work.records["ends"] - work.records["begins"]).to_numpy(), sums[:, 0] > 0
        sums, lengths = np.where(is_seen[:, None], sums, 1), np.where(is_seen, lengths, 1)
        table = pd.DataFrame(sums[:, 1:] / sums[:, :1] - self.usual_slopes).add_prefix(_SLOPE)
        table[OFFSET] = np.log(sums[:, 0] / lengths) - sum(self.usual.values())
        return table.mul(is_seen, axis=0)

    def design(self, table: pd.DataFrame) -> sparse.csr_array:
        return sparse.csr_array(table.filter(like=_SLOPE).to_numpy())

    def root(self) -> np.ndarray:
        return np.array(self.factor)

    def logs(self, model: CountModel, kind: str, since: np.ndarray, draws: Any = slice(None)) -> np.ndarray:
        """The log factor, by draw and time since such work."""
        own = self.columns_of(kind)
        values = model.draws(self.name)[draws][:, own]
        usual = self.usual[kind] + values @ self.usual_slopes[own]
        return np.asarray((values + self.centre[own]) @ hats(since, self.knots[kind]).T - usual[:, None])

    def at(self, model: CountModel, occasions: Occasions) -> np.ndarray | float:
        """As recorded. After the records, services go on as usual, and the last overhaul fades."""
        if occasions.rows is None or occasions.unit is None:
            return 0.0
        work = model.work
        recorded = model.remembered(
            self.name, lambda: self.by_record(work).set_index([model.table["unit"], model.table["age"]])
        )
        rows = recorded.loc[occasions.unit].reindex(occasions.ages)
        found = rows[OFFSET].to_numpy() + model.draws(self.name) @ rows.filter(like=_SLOPE).to_numpy().T
        ahead: Any = 0.0
        ages = occasions.ages - 0.5
        within = np.minimum(ages, work.stride - 0.5)
        for kind in self.knots:
            if not is_routine(kind):
                since = work.since(kind, work.units.get_indexer([occasions.unit]) * work.stride + within)
                ahead = ahead + self.logs(model, kind, since + ages - within)
        return np.where(np.isnan(found), ahead, found)


def _features(work: Work) -> np.ndarray:
    """A new unit's first months belong to the life curve, so there the features are their mean elsewhere."""
    times, exposure, blocks = work.cells["middle"].to_numpy(), work.cells["exposure"].to_numpy(), []
    for kind, knots in work.knots.items():
        since = work.since(kind, times)
        block, is_new = hats(since, knots), (since < knots[-1]) & (since > times % work.stride - 1e-9)
        block[is_new] = np.average(block[~is_new], axis=0, weights=exposure[~is_new])
        blocks.append(block)
    return np.hstack(blocks)


def _by_record(work: Work) -> sparse.csr_array:
    cells = work.cells
    return sparse.csr_array((np.ones(len(cells)), (cells["record"], cells.index)), (len(work.records), len(cells)))


def _nuisances(work: Work, table: pd.DataFrame, period_years: float) -> np.ndarray:
    """What else moves the rate within a period, each with a standard normal prior."""
    record, times = work.cells["record"].to_numpy(), work.cells["middle"].to_numpy()
    years = (times - work.records[["begins", "ends"]].mean(axis=1).to_numpy()[record]) * period_years
    by_age = hats(times % work.stride, [*np.linspace(0, work.stride, 4), np.inf])
    columns = [_SLOPE_SD * years[:, None] * by_age]
    if "period_start" in table:
        angles = 2 * np.pi * (middles(table, period_years)[record] + years)[:, None] * np.array([1, 2])
        columns += [_SEASON_SD * np.sin(angles), _SEASON_SD * np.cos(angles)]
    return np.hstack(columns)


def recovery_from(work: Work, table: pd.DataFrame, period_years: float, step_sd: float) -> Recovery:
    if not work.knots:
        raise InputError(
            "--maintenance needs running after a service or an overhaul, and the records have none.",
            setting="maintenance",
        )
    steps = [len(knots) - 1 for knots in work.knots.values()]
    root = step_sd * linalg.block_diag(*(np.tri(n).T @ np.linalg.cholesky(autocorrelation(n, 0.5)) for n in steps))
    features, size = _features(work), sum(steps)
    mean, covariance = _within_periods(work, np.hstack([features @ root, _nuisances(work, table, period_years)]))
    centre, factor = root @ mean[:size], root @ np.linalg.cholesky(covariance[:size, :size])
    found, usual, slopes = Recovery(work.knots, centre.tolist(), factor.tolist(), {}, []), {}, []
    for kind in work.knots:
        own = features[:, found.columns_of(kind)]
        weights = work.cells["exposure"].to_numpy() * np.exp(own @ centre[found.columns_of(kind)])
        usual[kind] = float(np.log(weights.sum() / (work.records["ends"] - work.records["begins"]).sum()))
        slopes += (weights @ own / weights.sum()).tolist()
    return replace(found, usual=usual, usual_slopes=slopes)


def _within_periods(work: Work, design: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The posterior of standard normal coefficients given each period's count. Failures in bursts count for less."""
    sums, record = _by_record(work), work.cells["record"].to_numpy()
    failures, exposure = work.cells["failures"].to_numpy(float), work.cells["exposure"].to_numpy()
    totals, identity = sums @ failures, np.eye(design.shape[1])

    def expected(point: np.ndarray) -> np.ndarray:
        weights = exposure * np.exp(design @ point)
        return np.asarray(weights / (sums @ weights)[record] * totals[record])

    def information(point: np.ndarray) -> np.ndarray:
        weighted = expected(point)[:, None] * design
        return design.T @ weighted - (sums @ weighted).T @ (sums @ weighted / np.maximum(totals, 1)[:, None])

    def mode(dispersion: float) -> np.ndarray:
        def negated(point: np.ndarray) -> tuple[float, np.ndarray]:
            mean = expected(point)
            height = failures @ np.log(mean + 1e-300) / dispersion
            return point @ point / 2 - height, point - (failures - mean) @ design / dispersion

        return np.asarray(optimize.minimize(negated, 0 * identity[0], jac=True, method="L-BFGS-B").x)

    point = mode(1.0)
    scores = sums @ ((failures - expected(point))[:, None] * design)
    inverse = np.linalg.inv(information(point) + identity)
    dispersion = max(np.trace(inverse @ scores.T @ scores) / max(np.trace(inverse @ information(point)), 1e-9), 1.0)
    point = mode(dispersion)
    return point, np.linalg.inv(information(point) / dispersion + identity)
