"""Means and intervals of drawn failures and their costs."""

from typing import Any

import numpy as np

from bathtub.computing.summaries import quantiles

Draws = dict[str, np.ndarray]  # expected, counts and, if known, expected_cost and cost; by draw and period


def summary(draws: Draws) -> dict[str, Any]:
    found = {
        "mean": draws["expected"].mean(axis=0),
        **{name: np.round(one) for name, one in quantiles(draws["counts"]).items()},
    }
    if "cost" in draws:
        found["cost_mean"] = draws["expected_cost"].mean(axis=0)
        found |= {f"cost_{name}": values for name, values in quantiles(draws["cost"]).items()}
    return found


def overall(draws: Draws) -> dict[str, Any]:
    return {name: float(value) for name, value in summary({key: one.sum(axis=1) for key, one in draws.items()}).items()}
