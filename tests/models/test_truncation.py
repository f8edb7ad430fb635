"""Lists that hold only the items that have failed."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bathtub
from bathtub.errors import InputError
from bathtub.models.codes import LifetimeCode
from bathtub.policies.codes import PolicyCode
from tests.notes import codes, values_of

COSTS = {"pm_cost": 100, "cm_cost": 1000}


def returns(shape, longest, count=150):
    """The items entered service steadily, and those that still run are not listed."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"time": 1000 * rng.weibull(shape, 9999), "event": 1})
    return table.assign(truncated_at=rng.uniform(0, longest, 9999)).query("time < truncated_at").head(count)


def test_the_maximum_is_surpyvals_and_the_posterior_and_the_plot_follow_the_truth():
    surpyval = pytest.importorskip("surpyval")
    table = returns(2.5, 2000, 400)
    fit = bathtub.fit(table, "weibull", quick=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = surpyval.Weibull.fit(table["time"].to_numpy(), tr=table["truncated_at"].to_numpy())
    best = fit.classical["maximum_likelihood"]
    assert [best["scale"], best["shape"]] == pytest.approx(theirs.params, rel=1e-4)
    assert fit.parameters["q50"].tolist() == pytest.approx([2.5, 1000], rel=0.12)
    assert fit.predictive_check["fits"].all() and fit.to_dict()["mtbf"]["cumulative"] is None
    ages, heights = fit.plot().axes[0].collections[1].get_offsets()[50:].T
    assert -np.expm1(-np.exp(heights.data)) == pytest.approx(stats.weibull_min(2.5, scale=1000).cdf(ages), abs=0.12)


def test_random_failures_that_seem_to_wear_get_no_service():
    table = returns(1.15, 1000, 300)
    assert not bathtub.interval(bathtub.fit(table, "weibull", quick=True), **COSTS).verdict.change
    unnamed = bathtub.fit(table.rename(columns={"truncated_at": "window"}), "weibull", quick=True)
    assert values_of(unnamed, LifetimeCode.EVERY_ITEM_FAILED)["window"] == "window"
    verdict = bathtub.interval(unnamed, **COSTS).verdict
    assert not verdict.change and PolicyCode.UNSAFE_IF_SURVIVORS_ARE_MISSING in codes(verdict)
    told = bathtub.fit(bathtub.read(table[["time", "event"]], all_listed=True), "weibull", quick=True)
    assert LifetimeCode.EVERY_ITEM_FAILED not in codes(told) and bathtub.interval(told, **COSTS).verdict.change


def test_clear_wear_is_advised_on_whatever_the_answer_but_the_question_is_asked():
    advice = bathtub.interval(bathtub.fit(returns(4, 1e9)[["time", "event"]], quick=True), **COSTS)
    assert advice.verdict.change and LifetimeCode.EVERY_ITEM_FAILED in codes(advice)


@pytest.mark.parametrize("columns", [[], ["truncated_at"]])
def test_start_and_stop_rows_are_one_item(columns):
    whole = returns(2, 1500, 60)[["time", "event", *columns]].assign(id=[f"i{row:02}" for row in range(60)], entry=0.0)
    cut = whole["time"] / 3
    rows = pd.concat([whole.assign(time=cut, event=0), whole.assign(entry=cut)])
    one, other = (bathtub.fit(table, "weibull", quick=True).to_dict() for table in (whole, rows))
    assert other["reading"]["units"] == 60
    for key in ("parameters", "families", "warnings"):
        assert one[key] == other[key]


@pytest.mark.parametrize(
    ("row", "message"), [({"event": 0}, "has not failed, yet"), ({"truncated_at": 1.0}, "failed after")]
)
def test_a_row_that_contradicts_its_window_is_refused(row, message):
    table = returns(2, 1500, 20)
    with pytest.raises(InputError, match=message):
        bathtub.read(pd.concat([table, table.head(1).assign(**row)]))


def test_a_test_condition_is_not_taken_for_a_unit_when_rows_have_quantities():
    hours = [*range(100, 1300, 100), 5000, 5000, 5000]
    table = pd.DataFrame({"hours": hours, "event": [1] * 12 + [0] * 3, "count": [1] * 12 + [3, 2, 4]})
    assert bathtub.read(table.assign(celsius=[40, 60, 80] * 5)).reading.covariates == ["celsius"]
