"""The failures to come, if each unit goes on from its own history and is maintained as it has been."""

import numpy as np
import pandas as pd

from bathtub.models.maintenance.effects import NOTHING, PLANNED
from bathtub.models.maintenance.posterior import VirtualAges
from bathtub.models.maintenance.schedule import steady

_LIVES = 4


def failures_during(
    model: VirtualAges, spans: pd.DataFrame, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A peer has the same history, so that a unit is not called bad for being due a service."""
    expected, counts, peers = np.empty((3, model.n_draws, len(spans)))
    known, draws = model.units.set_index("unit"), np.arange(model.n_draws)
    for (unit, name), rows in spans.groupby(["unit", "type"]).indices.items():
        own, is_known = spans.iloc[rows], unit in known.index
        kin = known.loc[[unit]] if is_known else known[known["type"] == name]
        stated = own[list(model.further_inputs().columns.intersection(own.columns))].iloc[0].replace("", np.nan)
        like = (kin if len(kin) else known).assign(type=name, **stated.dropna().to_dict())
        multiplier = model.multiplier(unit)[:, None]
        logs = np.log(np.exp(model.log_levels(like)).mean(axis=1, keepdims=True) * multiplier)
        wear = model.wear_of(logs, unit=unit if is_known else None)
        service, overhaul = (model.practices.of(kind, unit if is_known else None, name) for kind in PLANNED)
        policy = steady(wear.start, own["end"].max(), service.usual, overhaul.usual, service.restarts)
        lives, seed = wear.lives(draws, _LIVES, int(rng.integers(2**31))), int(rng.integers(2**31))
        one = wear.lives(draws, 1, seed)
        for row, first, last in zip(rows, own["start"], own["end"], strict=True):
            for end in (max(first, lives.age), last):  # the records may end some time before the span
                due = policy.between(lives.age, end)
                pieces = np.r_[due.ages, end], np.r_[due.work, NOTHING], due.restart_after
                projection = lives.through(*pieces)
                counts[:, row], one = one.counted(*pieces)
                expected[:, row], lives = projection.failures.sum(axis=0), projection.after  # type: ignore[assignment]
        peers[:, rows] = expected[:, rows] / multiplier
    sizes, times = np.unique(model.problem.stretches.batches, return_counts=True)
    return expected, 1.0 * rng.multinomial(counts.clip(0, 1e12).astype(int), times / times.sum()) @ sizes, peers
