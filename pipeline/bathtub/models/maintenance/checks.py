"""The failures that a virtual-age fit expects beside those recorded, by age and by time since each kind of work."""

from itertools import pairwise

import numpy as np
import pandas as pd

from bathtub.computing.summaries import spread_indices
from bathtub.models.base import Check
from bathtub.models.codes import CheckCode
from bathtub.models.maintenance.effects import KINDS, RESETS
from bathtub.models.maintenance.posterior import VirtualAges
from bathtub.notes import finding

_DRAWS, _REPLICATES = 60, 600


def clocks(model: VirtualAges) -> dict[str, np.ndarray]:
    """Each one's reading at the end of every stretch."""
    stretches = model.problem.stretches
    found = {"age": stretches.table["time"].to_numpy()}
    for kind, kinds in zip(KINDS, RESETS, strict=True):
        if model.problem.counts[kind]:
            found[kind] = stretches.since(kinds)
    return found


def by_band(model: VirtualAges, clock: np.ndarray, edges: np.ndarray, rows: np.ndarray | None = None) -> pd.DataFrame:
    """A row for each band: its time at risk, its failures, and then those expected in each of some draws."""
    stretches = model.problem.stretches
    seen = stretches.table["is_seen"].to_numpy() & (True if rows is None else rows)
    failures, rng = stretches.table["failures"].to_numpy(float), model.stream("bands")
    into = np.clip(edges[:, None] - (clock - stretches.length), 0, stretches.length)
    table = {
        "time": np.diff(into, axis=0) @ seen,
        "failures": np.histogram(-clock[seen], -edges[::-1], weights=failures[seen])[0][::-1],
    }
    for draw in spread_indices(model.n_draws, _DRAWS):
        precision, totals = 1 / model.unit_variance[draw], np.bincount(stretches.unit, model.hazards(draw))
        own = rng.gamma(precision + np.bincount(stretches.unit, failures)) / (precision + totals)
        table[f"draw {draw}"] = model.hazards(draw, into[:-1], into[1:]) @ (own[stretches.unit] * seen)
    return pd.DataFrame(table)


def checks_by_clock(model: VirtualAges) -> list[list[Check]]:
    rng = model.stream("replicates")
    table = model.problem.stretches.table
    checks: list[list[Check]] = []
    for name, clock in clocks(model).items():
        checks.append([])
        inner = np.quantile(clock[table["failures"] > 0], [0.1, 0.5, 0.9]) * (1 + 1e-9)
        edges = np.unique([0, *inner, clock[table["is_seen"]].max()])
        for (low, high), band in zip(pairwise(edges), by_band(model, clock, edges).to_numpy(), strict=True):
            span = {"low": low, "high": high, "time_unit": model.time_unit}
            if name == "age":
                feature = finding(CheckCode.FAILURES_AT_AGES, **span)
            else:
                feature = finding(CheckCode.FAILURES_AFTER_WORK, kind=name, **span)
            simulated = rng.poisson(np.resize(np.nan_to_num(band[2:]).clip(0, 1e15), _REPLICATES))
            checks[-1].append(Check(feature, float(band[1]), simulated))
    return checks


def misplaced(bands: list[Check]) -> float:
    """The share of the failures that lie outside what chance allows in their bands."""
    beyond = (abs(seen - np.clip(seen, *np.quantile(drawn, [0.005, 0.995]))) for _, seen, drawn in bands)
    return float(sum(beyond) / sum(band.observed for band in bands))
