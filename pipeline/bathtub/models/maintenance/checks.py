"""The failures that a virtual-age fit expects beside those recorded, by age and by time since each kind of work."""

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bathtub.computing.summaries import spread_indices
from bathtub.models.maintenance.effects import KINDS, one
from bathtub.phrasing.numerals import age_span, figure

if TYPE_CHECKING:
    from bathtub.models.maintenance.virtual_age import VirtualAgeModel

_DRAWS, _REPLICATES = 60, 600
Bands = dict[str, tuple[float, np.ndarray]]  # failures recorded, and in simulated records


def clocks(model: "VirtualAgeModel") -> dict[str, np.ndarray]:
    """Each one's reading at the end of every stretch."""
    stretches = model.problem.stretches
    found = {"age": stretches.table["time"].to_numpy()}
    for kind, kinds in zip(KINDS, np.tri(3).T, strict=True):
        if model.problem.counts[kind]:
            found[kind] = stretches.since(kinds)
    return found


def by_band(
    model: "VirtualAgeModel", clock: np.ndarray, edges: np.ndarray, rows: np.ndarray | None = None
) -> pd.DataFrame:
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


def replicates(model: "VirtualAgeModel") -> list[Bands]:
    """For each clock."""
    rng, table, statistics = model.stream("replicates"), model.problem.stretches.table, list[Bands]()
    failed, seen = table["failures"].to_numpy() > 0, table["is_seen"].to_numpy()
    for name, clock in clocks(model).items():
        statistics.append({})
        edges = np.unique([0, *np.quantile(clock[failed], [0.1, 0.5, 0.9]) * (1 + 1e-9), clock[seen].max()])
        for (low, high), band in zip(pairwise(edges), by_band(model, clock, edges).to_numpy(), strict=True):
            span = f"{figure(low)} to {figure(high)}"
            words = "any work" if name == "repair" else one(name)
            where = (
                f"at {age_span(low, high, model.time_unit, 3)}"
                if name == "age"
                else f"{span} {model.time_unit or 'time units'} after {words}"
            )
            simulated = rng.poisson(np.resize(np.nan_to_num(band[2:]).clip(0, 1e15), _REPLICATES))
            statistics[-1][f"failures {where}"] = float(band[1]), simulated
    return statistics


def misplaced(bands: Bands) -> float:
    """The share of the failures that lie outside what chance allows in their bands."""
    beyond = (abs(seen - np.clip(seen, *np.quantile(drawn, [0.005, 0.995]))) for seen, drawn in bands.values())
    return float(sum(beyond) / sum(seen for seen, _ in bands.values()))
