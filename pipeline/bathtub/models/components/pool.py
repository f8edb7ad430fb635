"""The pooled failures, in groups that each came from one latent process, and the bands of their costs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bathtub.models.components.machine import Machine

_LARGEST_GROUP = 30  # a code that is a mixture of processes can then still show it
_BAND = 0.7  # in the log of the cost: a factor of 2
_MOST_BANDS = 8


@dataclass(frozen=True)
class Pool:
    """The failures of a rare code are a group. One that names none, or lumped parts, is a group by itself."""

    failures: pd.DataFrame  # in the order of their `group`
    edges: np.ndarray  # the row at which each group begins, and the end
    bands: np.ndarray  # by group and band of cost. Each row adds up to 1.

    @property
    def sizes(self) -> np.ndarray:
        return np.diff(self.edges)


def pool_of(machine: Machine) -> Pool:
    failures = machine.pooled
    by_code = failures.groupby("named")
    parts = np.ceil(by_code["time"].transform("size") / _LARGEST_GROUP)
    number = by_code.cumcount()
    is_alone = failures["named"].isin(["", *machine.lumped])
    part = number.where(is_alone, number % parts)  # dealt in turn, so that each spans the records
    failures = failures.assign(group=failures.groupby(["named", part]).ngroup()).sort_values("group", kind="stable")
    groups = failures.groupby("group")
    return Pool(
        failures, np.r_[0, groups.size().cumsum()].astype(int), _bands(np.log(groups["cost"].mean().to_numpy()))
    )


def _bands(log_costs: np.ndarray) -> np.ndarray:
    """A cost is shared between the two nearest knots. Groups without one have a band of their own."""
    is_known = np.isfinite(log_costs)
    columns = []
    if is_known.any():
        low, high = np.quantile(log_costs[is_known], [0.02, 0.99])
        knots = np.linspace(low, high, min(1 + round((high - low) / _BAND), _MOST_BANDS))
        columns = [np.where(is_known, np.interp(log_costs, knots, row), 0) for row in np.eye(len(knots))]
    if not is_known.all():
        columns.append(~is_known * 1.0)
    return np.column_stack(columns) if columns else np.zeros((0, 0))
