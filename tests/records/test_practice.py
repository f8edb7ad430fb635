"""Services that are not what their kind says, in simulated orders."""

import numpy as np
import pandas as pd
import pytest

import bathtub
from bathtub.records.derived.practice import Practices


def practices(seed, units=20, major_every=None, orders=1, spread=0.3, gaps=None):
    rng = np.random.default_rng(seed)
    rows = []
    for unit in range(units):
        days = np.cumsum(gaps(rng) if gaps else rng.normal(90, 10, 24))
        level = rng.lognormal(0, 0.5)
        for number, day in enumerate(days, rng.integers(8)):
            price = 1900 if major_every and number % major_every == 0 else 400
            cost = price * level * 1.08 ** (day / 365) * rng.lognormal(0, spread)
            rows += [(unit, day + later, "service", cost) for later in range(orders)]
        rows += [(unit, days[3] + 20, "failure", 900.0), (unit, days[-1] + 30, "end", None)]
    return Practices(bathtub.read(pd.DataFrame(rows, columns=["unit", "days", "kind", "cost"])))


@pytest.mark.parametrize("every", [2, 4, 6])
def test_a_major_service_under_the_same_kind_is_found_by_its_cost(every):
    assert practices(0, major_every=every).major_every == every


def test_one_visit_in_three_orders_is_found():
    assert practices(0, orders=3).are_services_split


@pytest.mark.parametrize("seed", range(10))
def test_neither_is_found_where_costs_and_dates_are_only_irregular(seed):
    found = practices(seed, units=2 + 2 * seed, spread=0.1 + 0.1 * seed, gaps=lambda rng: rng.exponential(90, 24))
    assert found.major_every is None and not found.are_services_split
