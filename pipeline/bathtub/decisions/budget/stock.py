"""How many of each part to hold, so that the stock lasts until an order comes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import stats

from bathtub.decisions.solving.relaxing import first_that_works


def stock_table(yearly: Mapping[str, np.ndarray], lead_years: float, service_level: float) -> pd.DataFrame:
    """`yearly` has draws of the parts that failures will take next year. Each part used is ordered again at once."""
    rows = []
    for part, demand in yearly.items():
        expected = demand * lead_years
        stock = _least_stock(expected, service_level)
        lasts = float(stats.poisson.cdf(stock, expected).mean())
        rows.append({"part": part, "used_a_year": float(demand.mean()), "stock": stock, "p_lasts": lasts})
    return pd.DataFrame(rows).sort_values("used_a_year", ascending=False, kind="stable", ignore_index=True)


def _least_stock(expected: np.ndarray, service_level: float) -> int:
    """The quantile of a mixture of Poisson counts, which lies between those of its least and its greatest mean."""
    low, high = (int(stats.poisson.ppf(service_level, max(mean, 1e-12))) for mean in (expected.min(), expected.max()))
    enough = first_that_works(
        range(low, high + 1), lambda stock: stats.poisson.cdf(stock, expected).mean() >= service_level
    )
    return high if enough is None else int(enough)
