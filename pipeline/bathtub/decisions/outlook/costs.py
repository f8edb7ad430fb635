"""What a number of failures will cost: at a stated price, or as the orders show."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bathtub.decisions.outlook.codes import OutlookCode
from bathtub.decisions.outlook.summing import Draws
from bathtub.decisions.recorded_costs import Recorded
from bathtub.notes import Note, finding
from bathtub.records.kinds import Records


@dataclass(frozen=True)
class Prices:
    """By type, with "" for any other: draws of a failure's mean cost, and its squared coefficient of variation."""

    by_type: dict[str, tuple[np.ndarray, float]]
    source: Note


def with_costs(
    expected: np.ndarray, counts: np.ndarray, priced: Prices | None, type_name: str, rng: np.random.Generator
) -> Draws:
    """A sum of skewed costs is close to a gamma."""
    draws = {"expected": expected, "counts": counts}
    if priced is None:
        return draws
    mean, variation = priced.by_type.get(type_name, priced.by_type[""])
    drawn = rng.gamma(counts / variation) * variation if variation > 1e-12 else counts
    return draws | {"expected_cost": mean[:, None] * expected, "cost": mean[:, None] * drawn}


def prices(records: Records, stated: float | None, draws: int, rng: np.random.Generator) -> Prices | None:
    if stated is not None:
        return Prices({"": (np.full(draws, stated), 0.0)}, finding(OutlookCode.COST_AS_STATED, cost=stated))
    recorded = Recorded.of(records, "failure")
    if recorded is None:
        return None

    def price(sample: pd.Series) -> tuple[np.ndarray, float]:
        variation = float(sample.var() / sample.mean() ** 2)
        error = np.sqrt(np.log1p(variation / len(sample)))
        return sample.mean() * rng.lognormal(-(error**2) / 2, error, draws), variation

    costs = recorded.jobs["value"]
    types = records.table["type"].nunique()
    own = recorded.by_type if types > 1 else {}
    source = finding(
        OutlookCode.COST_AS_RECORDED,
        mean=costs.mean(),
        by_type={name: one.mean() for name, one in own.items()},
        types=types,
        priced=len(costs),
        failures=records.failures,
        has_zeros=recorded.has_zeros,
    )
    return Prices({name: price(one) for name, one in own.items()} | {"": price(costs)}, source)
