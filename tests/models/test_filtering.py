"""The averaged filter, against sums by hand and simulated truth."""

import numpy as np
import pandas as pd
import pytest

from bathtub.evaluation.filtering import score_filter
from bathtub.evaluation.scores import totals
from bathtub.evaluation.splits import cut_back
from bathtub.models.counts.filtering.averaged import AveragedFilter
from bathtub.models.counts.filtering.members import Members
from bathtub.models.counts.filtering.panel import Panel


def fleet(rate, units=30, periods=12, seed=0):
    """Simulated monthly counts, with their true `mean`. `rate` is a function of age."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"unit": np.arange(units).repeat(periods), "age": np.tile(np.arange(periods) + 1, units)})
    mean = rng.gamma(6, 1 / 6, units)[table["unit"]] * rate(table["age"].to_numpy())
    starts = pd.date_range("2020-01-01", periods=periods, freq="MS")[table["age"] - 1]
    return table.assign(
        type=table["unit"] % 2, exposure=1.0, period_start=starts, mean=mean, failures=rng.poisson(mean)
    )


def panel_of(table):
    return Panel.of(table, table["exposure"].to_numpy(), 1 / 12)


def test_a_member_equals_a_sum_by_hand_with_gaps_and_part_periods():
    table = fleet(lambda age: 3 + 0 * age, 4, 6).drop(index=[2, 11]).assign(exposure=lambda rows: 1 - rows["age"] / 10)
    panel = panel_of(table)
    lags = table.groupby("unit")["age"].transform("max") - table["age"]

    def sums(discount, rows):
        return [(table[name] * discount**lags)[rows].sum() for name in ("failures", "exposure")]

    failures, exposure = sums(0.7, table["unit"] >= 0)
    prior, of_fleet = 2 * panel.dispersion, (failures + 0.5) / exposure
    failures, exposure = sums(0.7, table["type"] == 1)
    of_type = (failures + prior) / (exposure + prior / of_fleet)
    failures, exposure = sums(0.5, table["unit"] == 1)
    by_setting = Members(panel).levels[0].reshape(6, 5, 3, -1)  # a unit's discount, a type's weight and its discount
    assert by_setting[2, 2, 1, 1] == pytest.approx((failures + 3 * of_type) / (exposure + 3))


def test_a_past_forecast_knows_nothing_of_what_came_after():
    table = fleet(lambda age: 2 + age / 4)
    earlier = AveragedFilter(panel_of(table[table["age"] <= 9])).rates(2)
    assert AveragedFilter(panel_of(table)).past_forecasts[3] == pytest.approx(earlier)


@pytest.mark.parametrize(
    ("rate", "within"),
    [
        (lambda age: 5 + 0 * age, 0.08),
        (lambda age: 0.5 * np.exp(age / 12), 0.08),
        (lambda age: 6 + 4 * np.cos(age * np.pi / 6), 0.08),
        (lambda age: np.where(age > 32, 3, 9), 0.2),  # which its smooth curve by age overshoots
    ],
    ids=["steady", "ageing", "seasonal", "a sudden fall"],
)
def test_totals_follow_the_truth(rate, within):
    ratios = []
    for seed in range(3):
        fold = cut_back(fleet(rate, periods=38, seed=seed), 2)
        ratios.append(AveragedFilter(panel_of(fold.train)).rates(2).sum() / fold.test["mean"].sum())
    assert np.mean(ratios) == pytest.approx(1, abs=within)


def test_intervals_cover_where_a_shock_strikes_all_units():
    shocks = np.random.default_rng(1).lognormal(0, 0.25, (30, 17))
    folds = [cut_back(fleet(lambda age, own=own: 20 * own[age], 15, 16, seed), 2) for seed, own in enumerate(shocks)]
    found = totals(pd.concat([score_filter(fold, 1)[""] for fold in folds]))
    assert 0.83 < found["coverage90"] < 0.97 and found["total_coverage90"] >= 0.8


@pytest.mark.parametrize(("units", "periods", "rate"), [(1, 5, 2.0), (3, 5, 0.0), (4, 5, 1e5)])
def test_small_and_odd_fleets_get_finite_forecasts(units, periods, rate):
    fold = cut_back(fleet(lambda age: rate + 0 * age, units, periods), 2)
    rows = score_filter(fold, 1)[""]
    assert np.isfinite(rows[["point", "crps"]]).all(axis=None)
    assert rows["point"].between(fold.train["failures"].min(), fold.train["failures"].max() + 0.5).all()
