import numpy as np
import pandas as pd
import pytest

import bathtub
from bathtub.fitting.mixing import mixing
from bathtub.models.base import Scope
from bathtub.records.codes import RecordCode
from tests.notes import codes


def monte_carlo_error(draws):
    return draws.std(axis=(0, 1)) / np.sqrt(mixing(draws)["ess_bulk"].to_numpy())


def test_a_refit_agrees_with_a_fresh_fit_within_monte_carlo_error(fleet, fleet_fit):
    is_new = fleet.table.groupby("unit").cumcount(ascending=False) == 0
    earlier = bathtub.fit(fleet.table[~is_new], seed=2, engine="embedded")
    result = bathtub.refit(earlier, fleet.table[is_new | (fleet.table["age"] == 5)])
    assert result.fit.records.table.equals(fleet_fit.records.table) and result.fit.converged
    assert (result.merged.added, len(earlier.records.table)) == (12, len(fleet.table) - 12)
    ours, fresh = (np.log(f.model.by_chain(f.model.rates(np.arange(1, 15), Scope()))) for f in (result.fit, fleet_fit))
    errors = np.hypot(monte_carlo_error(ours), monte_carlo_error(fresh))
    assert np.all(np.abs(ours.mean(axis=(0, 1)) - fresh.mean(axis=(0, 1))) < 4 * errors)


def test_it_keeps_settings_takes_new_types_and_says_when_the_plan_should_change(fleet):
    earlier = bathtub.fit(fleet.table, knots=4, priors={"dispersion": 0.4}, chains=2, draws=300)
    assert not bathtub.refit(earlier, fleet.table, life=14).plan_change["should_change"]
    rows = [(f"N{unit}", "Class N", age, 5 + age**2) for unit in range(6) for age in range(1, 15)]
    new = bathtub.read(pd.DataFrame(rows, columns=fleet.table.columns), cumulative=False)
    result = bathtub.refit(earlier, new, life=14)
    assert result.fit.model.settings == earlier.model.settings and result.fit.posterior.sizes["type"] == 3
    assert result.plan_change["should_change"] and result.changes["outside_earlier_band"].any()


@pytest.mark.parametrize("model", ["weibull-ig", "power-law"])
def test_component_fits_take_next_years_work_orders(examples, model):
    first, second = (
        bathtub.read(examples / f"simulated_orders{y}.csv", units=examples / f"simulated_units{y}.csv")
        for y in ("", "_2026")
    )
    result = bathtub.refit(bathtub.fit(first, model), second)
    assert result.fit.records.failures == first.failures + second.failures
    assert "What changed" in bathtub.report(result)


def test_the_old_fit_is_never_overwritten(cli, fleet, fleet_fit, write):
    saved, new = write(fleet_fit.to_bytes(), "fit.nc"), write(fleet.table.to_csv(index=False))
    before = saved.read_bytes()
    assert "never overwritten" in cli("refit", saved, new, "--out", saved, status=2)["error"]
    assert saved.read_bytes() == before


def test_drop_partial_is_kept_and_a_dropped_year_can_be_supplied_later(fleet):
    is_last = fleet.table.groupby("unit").cumcount(ascending=False) == 0
    earlier = bathtub.fit(fleet.table[~is_last], drop_partial=True, quick=True)
    merged = bathtub.refit(earlier, fleet.table).fit.records.table
    assert merged.equals(bathtub.fit(fleet.table, drop_partial=True, quick=True).records.table)
    only_partial = bathtub.refit(earlier, fleet.table[is_last & (fleet.table["age"] < 12)])
    assert only_partial.merged.added == 0 and RecordCode.NOTHING_ADDED in codes(only_partial)
