"""A jump in the failure rate on one date, in units of all ages. A model may take it for ageing."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from bathtub.fitting.codes import FitCode
from bathtub.notes import Note, caution
from bathtub.records.derived.tallies import tally
from bathtub.records.kinds import Events, Records
from bathtub.records.time_units import HOURS_IN

_QUARTER = HOURS_IN["years"] / 4  # in hours
_LEAST_Z, _LEAST_RATIO = 3.75, 1.2
_MOST_UNITS, _MOST_AGE_EFFECTS = 2000, 1200
_RIDGE = 1e-4  # the effects of age and date are partly redundant


@dataclass(frozen=True)
class Jump:
    date: pd.Timestamp
    ratio: float  # of the rate after it to the rate before

    @property
    def share(self) -> float:
        """The saving that it could feign."""
        return 1 - min(self.ratio, 1 / self.ratio)

    @property
    def note(self) -> Note:
        return caution(FitCode.JUMP_IN_RECORDS, setting="observed_from", date=self.date.date(), ratio=self.ratio)


def find_jump(records: Records) -> Jump | None:
    """The best date by a score test, in a Poisson model of quarters with a level for each unit and each age."""
    if not isinstance(records, Events) or "commissioned" not in records.table or records.time_unit not in HOURS_IN:
        return None
    cells = _quarters(records)
    if not cells["failures"].any() or (span := int(np.ptp(cells["quarter"])) + 1) < 8:
        return None
    ages = cells.groupby(["type", "age"]).ngroup()
    ages = ages if ages.max() < _MOST_AGE_EFFECTS else cells["age"]
    quarter = cells["quarter"] - cells["quarter"].min()
    by_age, by_date = _indicators(ages), _indicators(quarter)
    expected = _poisson(cells, by_age)[1]
    residual, n_ages = cells["failures"].to_numpy() - expected, by_age.shape[1]
    free = max(len(cells) - cells["unit"].nunique() - ages.nunique(), 1)
    dispersion = max(np.sum(residual**2 / np.maximum(expected, 0.05)) / free, 1)
    whole = _information(cells, sparse.hstack([by_age, by_date], "csr"), expected)
    own, cross = whole[:n_ages, :n_ages], whole[:n_ages, n_ages:]
    left = whole[n_ages:, n_ages:] - cross.T @ np.linalg.solve(own, cross)
    cuts = np.arange(4, span - 3)  # a year on each side, so that a season is no jump
    later = (np.arange(span)[:, None] >= cuts).astype(float)
    variance = np.einsum("qc,qr,rc->c", later, left, later)
    z = np.abs(residual @ by_date @ later) / np.sqrt(dispersion * np.maximum(variance, 1))
    if z.max() < _LEAST_Z:
        return None
    step = (quarter >= cuts[z.argmax()]).to_numpy(float)[:, None]
    ratio = float(np.exp(_poisson(cells, sparse.hstack([by_age, sparse.csr_array(step)], "csr"))[0][-1]))
    date = pd.Timestamp(0) + pd.Timedelta(hours=(cells["quarter"].min() + cuts[z.argmax()]) * _QUARTER)
    first_of_month = (date + pd.Timedelta(days=15)).normalize().replace(day=1)
    return Jump(first_of_month, ratio) if max(ratio, 1 / ratio) >= _LEAST_RATIO else None


def _quarters(records: Events) -> pd.DataFrame:
    """A row for each calendar quarter of each unit. Times are in quarters since 1970."""
    table, step = records.table, HOURS_IN[str(records.time_unit)] / _QUARTER
    new = pd.to_datetime(table.groupby("unit")["commissioned"].first(), errors="coerce")
    units = records.windows.assign(new=(new - pd.Timestamp(0)) / pd.Timedelta(hours=_QUARTER))
    units = units[units["new"].notna()]
    units = units.iloc[:: len(units) // _MOST_UNITS + 1]
    start, end = ((units["new"] + units[name] * step).to_numpy() for name in ("entry", "end"))
    failed = table[(table["event"] == 1) & table["unit"].isin(units.index)]
    whose, new = units.index.get_indexer(failed["unit"]), units["new"].to_numpy()
    cells = tally(start, end, whose, new[whose] + failed["time"].to_numpy() * step)
    unit, quarter = cells["unit"].to_numpy(), cells.pop("period") - 1
    return cells.assign(
        type=units["type"].to_numpy()[unit],
        quarter=quarter,
        age=quarter - np.floor(new).astype(int)[unit],
        exposure=cells["exposure"].clip(lower=1e-3),
    )


def _indicators(levels: pd.Series) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(levels)), (np.arange(len(levels)), levels.to_numpy())))


def _likeness(cells: pd.DataFrame) -> float:
    """One over the variance of the units' levels, by moments. Ageing adds to that variance, which errs to safety."""
    totals = cells.groupby("unit")[["failures", "exposure"]].sum()
    even = totals["exposure"] * totals["failures"].sum() / totals["exposure"].sum()
    return 1 / max(float((((totals["failures"] - even) ** 2).sum() - even.sum()) / (even**2).sum()), 0.1)


def _information(cells: pd.DataFrame, design: sparse.csr_array, expected: np.ndarray) -> np.ndarray:
    """With each unit's level eliminated."""
    weighted = sparse.csr_array(design.multiply(expected[:, None]))
    by_unit = _indicators(cells["unit"]).T @ weighted
    shared = by_unit.T @ by_unit.multiply(1 / (_likeness(cells) + np.bincount(cells["unit"], expected))[:, None])
    return np.asarray((design.T @ weighted - shared).toarray() + _RIDGE * np.eye(design.shape[1]))


def _poisson(cells: pd.DataFrame, design: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """The effects and the expected counts, with a gamma-distributed level for each unit."""
    unit, failures, effects = cells["unit"].to_numpy(), cells["failures"].to_numpy(), np.zeros(design.shape[1])
    likeness = _likeness(cells)
    for _ in range(20):
        weights = cells["exposure"].to_numpy() * np.exp(design @ effects)
        expected = weights * ((likeness + np.bincount(unit, failures)) / (likeness + np.bincount(unit, weights)))[unit]
        score = (failures - expected) @ design - _RIDGE * effects
        if np.abs(score).max() < 0.01:
            break
        step = np.linalg.solve(_information(cells, design, expected), score)
        effects += step / max(np.abs(step).max() / 2, 1)
    return effects, expected
