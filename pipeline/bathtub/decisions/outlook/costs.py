"""What a number of failures will cost: at a stated price, or as the orders show."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bathtub.numerals import figure
from bathtub.records.kinds import Events, Records

_FEWEST_COSTS, _FEWEST_FOR_A_TYPE = 5, 30


@dataclass(frozen=True)
class Prices:
    """By type, with "" for any other: draws of a failure's mean cost, and its squared coefficient of variation."""

    by_type: dict[str, tuple[np.ndarray, float]]
    source: str

    def of(
        self, expected: np.ndarray, counts: np.ndarray, type_name: str, rng: np.random.Generator
    ) -> dict[str, np.ndarray]:
        """A sum of skewed costs is close to a gamma."""
        mean, variation = self.by_type.get(type_name, self.by_type[""])
        drawn = rng.gamma(counts / variation) * variation if variation > 1e-12 else counts
        return {"expected_cost": mean[:, None] * expected, "cost": mean[:, None] * drawn}


def prices(records: Records, stated: float | None, draws: int, rng: np.random.Generator) -> Prices | None:
    if stated is not None:
        return Prices({"": (np.full(draws, stated), 0.0)}, f"at {figure(stated, 6)} a failure")
    if not isinstance(records, Events) or "cost" not in records.table or records.table["cost"].dtype.kind != "f":
        return None
    failed = records.table[records.table["event"] == 1]
    costs = failed["cost"].dropna()
    if len(costs) < _FEWEST_COSTS or costs.mean() <= 0:
        return None

    def price(sample: pd.Series) -> tuple[np.ndarray, float]:
        variation = float(sample.var() / sample.mean() ** 2)
        error = np.sqrt(np.log1p(variation / len(sample)))
        return sample.mean() * rng.lognormal(-(error**2) / 2, error, draws), variation

    by_type = {
        str(name): price(own)
        for name, own in costs.groupby(failed["type"])
        if len(own) >= _FEWEST_FOR_A_TYPE and own.mean() > 0
    }
    some = f" (from {len(costs):,} of the {len(failed):,})" * (len(costs) < len(failed))
    source = f"at the recorded average of {figure(costs.mean(), 4)} a failure{some}, with no inflation"
    return Prices(by_type | {"": price(costs)}, source)
