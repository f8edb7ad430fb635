"""Stock against closed forms, and suppliers' lives against simulated truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bathtub
from bathtub.decisions.budget.stock import stock_table
from bathtub.decisions.budget.suppliers import supplier_table
from bathtub.models.components.machine import Machine

pytestmark = pytest.mark.filterwarnings("ignore::bathtub.BathtubWarning")


@pytest.mark.parametrize("level", [0.5, 0.95, 0.99])
def test_stock_for_an_uncertain_rate_is_the_negative_binomial_quantile(level):
    yearly = stats.gamma.ppf((np.arange(4000) + 0.5) / 4000, 6, scale=20)
    stock = stock_table({"known": np.full(10, 120.0), "unsure": yearly}, 0.25, level).set_index("part")["stock"]
    assert stock["known"] == stats.poisson.ppf(level, 30)
    assert stock["unsure"] == stats.nbinom.ppf(level, 6, 1 / (1 + 5))


def test_a_supplier_is_credited_with_the_part_that_it_fitted():
    rng = np.random.default_rng(0)
    scales = {"Long": 3.0, "Short": 1.5}
    rows = []
    for unit in range(80):
        age = rng.uniform(0, 2)
        while age < 10:
            supplier = rng.choice(list(scales))
            rows.append((f"SIM-{unit}", age, "CM", "Pump", supplier))
            age += scales[supplier] * rng.weibull(2.5)
        rows.append((f"SIM-{unit}", 10, "end", "", ""))
    records = bathtub.read(pd.DataFrame(rows, columns=["unit", "years", "kind", "component", "Part Supplier"]))
    found = supplier_table(Machine(records), 1.0, rng).set_index("supplier")
    for name, scale in scales.items():
        assert found.loc[name, "life_q50"] == pytest.approx(scale * special.gamma(1.4), rel=0.07)
    assert found.loc["Long", "p_longest"] > 0.99
