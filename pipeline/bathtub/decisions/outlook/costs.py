"""What a number of failures will cost: at a stated price, or as the orders show."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bathtub.decisions.recorded_costs import Recorded
from bathtub.phrasing.numerals import figure
from bathtub.records.kinds import Records

_NAMED = 3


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
    if (recorded := Recorded.of(records, "failure")) is None:
        return None

    def price(sample: pd.Series) -> tuple[np.ndarray, float]:
        variation = float(sample.var() / sample.mean() ** 2)
        error = np.sqrt(np.log1p(variation / len(sample)))
        return sample.mean() * rng.lognormal(-(error**2) / 2, error, draws), variation

    costs, own = recorded.jobs["value"], recorded.by_type if records.table["type"].nunique() > 1 else {}
    averages = f"the recorded average of {figure(costs.mean(), 4)} a failure"
    if own:
        named = [f'{figure(one.mean(), 4)} for "{name}"' for name, one in own.items()]
        named += [f"the fleet's {figure(costs.mean(), 4)} for any other"] * (len(own) < records.table["type"].nunique())
        means = [costs.mean(), *(one.mean() for one in own.values())]
        listed = ", ".join(named) if len(named) <= _NAMED else f"{figure(min(means), 4)} to {figure(max(means), 4)}"
        averages = f"each type's recorded average a failure ({listed})"
    some = f", from the {len(costs):,} of {records.failures:,} that have one" * (len(costs) < records.failures)
    source = f"at {averages}{some}{recorded.left_out}, with no inflation"
    return Prices({name: price(one) for name, one in own.items()} | {"": price(costs)}, source)
