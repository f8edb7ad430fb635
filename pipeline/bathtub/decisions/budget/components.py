"""Each component's failures and their cost, on record and next year, by the names that the orders give."""

from dataclasses import dataclass
from enum import StrEnum, auto

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles
from bathtub.decisions.outlook.result import Outlook
from bathtub.decisions.outlook.summing import Draws, summary
from bathtub.models.base import FEW, SURE
from bathtub.models.capabilities import HasComponents

UNNAMED = "(not named)"
_WORTH_SAYING = 1.2  # times the average on record


class Trend(StrEnum):
    WORSE = auto()
    BETTER = auto()
    STEADY = auto()  # or not clearly otherwise


@dataclass(frozen=True)
class Shares:
    """The fit's sources need not be the orders' names: rare codes share a curve. These are by name and source."""

    failures: pd.DataFrame
    costs: pd.DataFrame

    @classmethod
    def of(cls, model: HasComponents, names: pd.Series | None, costs: pd.Series) -> "Shares":
        """`names` and `costs` are by failure. Without names, each source goes by its own."""
        chances = model.sources_of_failures()
        paid = chances.mul(costs, axis=0)
        if names is None:
            return cls(*(pd.DataFrame(np.diag(one.sum()), one.columns, one.columns) for one in (chances, paid)))
        names = names.replace("", UNNAMED)
        return cls(chances.groupby(names).sum(), paid.groupby(names).sum())

    def by_name(self, by_source: dict[str, Draws], rng: np.random.Generator) -> dict[str, Draws]:
        """Draws of each name's part in the sources' failures and costs. They add up to those of the sources."""
        names = self.failures.index
        found = {key: np.zeros((len(values), len(names))) for key, values in next(iter(by_source.values())).items()}
        for source, draws in by_source.items():
            seen = self.failures[source].to_numpy()
            if not seen.any():
                seen = self.failures.sum(axis=1).to_numpy()
            # A prior of about one failure each draws the rarest codes towards the rest.
            shares = _as_shares(
                rng.gamma(
                    seen + seen / self.failures.sum(axis=1).clip(lower=1e-9).to_numpy(), size=found["counts"].shape
                )
            )
            counts = rng.multinomial(draws["counts"].astype(np.int64), shares)
            price = (self.costs[source] / self.failures[source]).fillna(1.0).to_numpy()
            parts = {"expected": shares, "counts": counts, "expected_cost": shares * price, "cost": counts * price}
            for key, values in draws.items():
                found[key] += values[:, None] * _as_shares(parts[key])
        return {name: {key: values[:, n] for key, values in found.items()} for n, name in enumerate(names)}


def _as_shares(weights: np.ndarray) -> np.ndarray:
    return np.asarray(weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300))


def component_table(
    model: HasComponents, outlook: Outlook, costs: pd.Series | None, rng: np.random.Generator
) -> pd.DataFrame:
    """The dearest on record first. `costs` are by failure, with none missing."""
    machine = model.machine
    names = machine.failures["named"] if machine.column else None
    shares = Shares.of(model, names, pd.Series(1.0, machine.failures.index) if costs is None else costs)
    table = pd.DataFrame({"recorded_failures": shares.failures.sum(axis=1).round().astype(int)})
    if costs is not None:
        table["recorded_cost"] = shares.costs.sum(axis=1)
        table["cost_share"] = table["recorded_cost"] / table["recorded_cost"].sum()
    ahead = shares.by_name(outlook.component_draws, rng)
    table = table.join(pd.DataFrame({name: summary(draws) for name, draws in ahead.items()}).T)
    table = table.join(_trends(model, outlook, shares))
    by = "recorded_failures" if costs is None else "recorded_cost"
    return table.sort_values(by, ascending=False, kind="stable").rename_axis("component").reset_index()


def _trends(model: HasComponents, outlook: Outlook, shares: Shares) -> pd.DataFrame:
    """Next year's rate over the average on record, in the same draws, so that what is unknown of the level cancels."""
    fitted = model.fitted_rates()
    coming = pd.DataFrame({name: draws["expected"] for name, draws in outlook.component_draws.items()})
    coming = coming.loc[fitted.index] / outlook.running.sum()
    weights = (shares.failures / shares.failures.sum()).fillna(0.0).T
    ratios = (coming @ weights) / (fitted @ weights).clip(lower=1e-300)
    trends = pd.DataFrame({f"change_{end}": one for end, one in quantiles(ratios.to_numpy()).items()}, ratios.columns)
    is_known = shares.failures.sum(axis=1) >= FEW  # a rarer code has only the trend of those that it is pooled with
    is_worse = is_known & ((ratios > 1).mean() >= SURE) & (trends["change_q50"] > _WORTH_SAYING)
    is_better = is_known & ((ratios < 1).mean() >= SURE) & (trends["change_q50"] < 1 / _WORTH_SAYING)
    return trends.assign(trend=np.select([is_worse, is_better], [Trend.WORSE, Trend.BETTER], Trend.STEADY))
