"""Whether a change worked, in simulated fleets whose truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bathtub
from bathtub.decisions.contrast.codes import ContrastCode
from bathtub.engines.embedded import load
from bathtub.errors import InputError
from bathtub.models.contrast import PROGRAM, PanelModel
from bathtub.records.derived.panels import Timeline
from reports.studies.contrasts import World
from tests.models.test_densities import variables_at
from tests.notes import codes

FANS = {"before_after": "2023-07-01", "quick": True}


@pytest.fixture(scope="module")
def fans(examples):
    return bathtub.read(examples / "simulated_fan_orders.csv", units=examples / "simulated_fans.csv")


def test_the_density_is_each_count_predicted_from_the_units_earlier_ones(fans):
    panel = Timeline(fans).panel(pd.Series({"SIM-F01": 23.2, "SIM-F02": 22.1})).head(60)
    data = PanelModel(panel, panel[["after"]], True).stan_data()
    model = load(PROGRAM, data)
    differences = []
    for point in np.random.default_rng(0).normal(0, 0.5, (3, model.n_unconstrained)):
        drawn = variables_at(model, point)
        coefficients, spread, scatter = (
            drawn[name][0] for name in ("coefficients", "signed_unit_sd", "signed_scatter")
        )
        shares = lasting, memory, trust = np.array([drawn[name][0] for name in ("lasting", "memory", "trust")])
        expected = np.exp(data["log_exposure"] + data["design"] @ coefficients)
        fixed, shocks = np.split(coefficients, [len(data["prior_sd"])])
        density = stats.norm.logpdf(np.r_[fixed, spread, scatter], 0, np.r_[data["prior_sd"], 1, 0.3]).sum()
        density += stats.multivariate_t(0 * shocks, 0.04**2, 3).logpdf(shocks)
        density += (stats.beta.logpdf(shares, 2, [1, 2, 1]) + np.log(shares * (1 - shares))).sum()
        for rows in panel.groupby("unit").indices.values():
            for step, row in enumerate(rows):
                weights = trust * (lasting + (1 - lasting) * memory ** np.arange(step, 0, -1))
                prior = 1 / (1e-6 + (0.7 * spread) ** 2)
                had, due = (prior + weights @ one[rows[:step]] for one in (data["counts"], expected))
                size = 1 / (1 / had + scatter**2)
                density += stats.nbinom.logpmf(data["counts"][row], size, size / (size + expected[row] * had / due))
        differences.append(model.log_prob_grad(point)[0] - density)
    assert np.ptp(differences) < 1e-6


def test_a_panel_keeps_every_failure_and_all_the_time_on_its_own_side(fans, examples):
    orders = pd.read_csv(examples / "simulated_fan_orders.csv")
    found = bathtub.contrast(fans, treated=["SIM-F01", "SIM-F02"], picked="worst", **FANS).found.counts
    sides = [~orders["unit"].isin(["SIM-F01", "SIM-F02"]), orders["date"] >= "2023-07-01"]
    assert found["failures"].tolist() == orders.groupby(sides).size().tolist()
    assert found["time"].tolist() == pytest.approx([2 * 3.5, 2 * 2.5, 38 * 3.5, 38 * 2.5], rel=0.003)


@pytest.mark.parametrize(
    "world",
    [
        World(changed="worst lately", spell_sd=0.5, units=120, rate=2),
        World(ageing=-0.15, rate=10),
        World(changed="random", trend=-0.2, rate=8),
        World(changed="random", is_between=True, ageing=0.15, units=80, unit_sd=0.2),
    ],
    ids=["the worst", "ageing", "a trend", "unlike ages"],
)
def test_what_only_seems_an_effect_is_not_claimed_and_a_true_one_is(world):
    none, some = (replace(world, ratio=ratio).contrast(1, np.random.default_rng(1)) for ratio in (1, 0.5))
    assert abs(np.log(none.to_dict()["raw_ratio"])) > 0.2
    assert none.effect == "not_shown" and none.ratio["q05"] < 1 < none.ratio["q95"]
    assert some.effect == "better" and some.ratio["q50"] == pytest.approx(0.5, rel=0.25)


def test_the_saving_is_of_the_failures_avoided_less_the_cost(fans, tmp_path):
    found = bathtub.contrast(fans, between="modified", picked="worst", failure_cost=800, extra_cost=500, **FANS)
    figures = found.to_dict()
    now = figures["counts"][1]["failures"] / 2.5
    avoided = now / figures["ratio"]["q50"] - now
    assert figures["yearly_saving"]["q50"] == pytest.approx(800 * avoided - 12 * 500, rel=0.03)
    assert figures["ratio"]["q05"] < 0.5 < figures["ratio"]["q95"] and figures["p_pays"] > 0.95
    assert "It worked" in bathtub.report(found) and set(found.files()) == {"contrast.json", "contrast.csv"}


def test_counts_give_the_same_answer_as_their_orders(fans):
    names = fans.table.loc[fans.table["modified"] == "yes", "unit"].unique().tolist()
    counts = bathtub.derive(fans, period="quarter", calendar=True)
    one, other = (bathtub.contrast(records, treated=names, picked="worst", **FANS) for records in (fans, counts))
    assert one.ratio == pytest.approx(other.ratio, rel=0.1)
    yearly = bathtub.contrast(bathtub.derive(fans, calendar=True), treated=names, picked="worst", **FANS)
    assert ContrastCode.COUNTS_SPAN_THE_CHANGE in codes(yearly)


def test_a_log_without_dates_takes_an_age():
    rng = np.random.default_rng(0)
    hours = np.r_[np.sort(np.r_[rng.uniform(0, 500, 200), rng.uniform(500, 1000, 50)]), 1000]
    log = pd.DataFrame({"unit": "A", "hours": hours, "event": 1 * (hours < 1000)})
    found = bathtub.contrast(log, before_after=500, picked="otherwise", quick=True)
    assert found.effect == "better" and found.ratio["q05"] < 0.25 < found.ratio["q95"]


def test_lifetimes_are_compared_by_group_and_by_date_of_fitting():
    rng = np.random.default_rng(0)
    installed = pd.Timestamp("2018-01-01") + pd.to_timedelta(rng.integers(0, 2200, 500), "D")
    is_new = installed >= "2021-01-01"
    removed = installed + pd.to_timedelta(np.ceil(np.where(is_new, 900, 600) * rng.weibull(2, 500)), "D")
    table = pd.DataFrame({"installed": installed, "removed": removed.where(removed < "2025-01-01")})
    table["event"] = 1 * table["removed"].notna()
    reading = {"observed_to": "2024-12-31"}
    by_date = bathtub.contrast(
        table, reading=reading, before_after="2021-01-01", failure_cost=100, quick=True
    ).to_dict()
    table["design"] = np.where(is_new, "New", "Old")
    by_group = bathtub.contrast(table, reading=reading, between="design", quick=True).to_dict()
    for found in (by_date, by_group):
        assert found["effect"] == "better"
        assert [found["life_ratio"]["q50"], found["ratio"]["q50"]] == pytest.approx([1.5, 1 / 1.5], rel=0.1)
    assert by_date["yearly_saving"]["q50"] == pytest.approx(36525 * (1 / 600 - 1 / 900) / 0.886, rel=0.2)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({}, "Say what to compare"),
        ({"before_after": "2031-01-01"}, "has records after"),
        ({"before_after": "2001-01-01"}, "has records before"),
        ({"before_after": "03/04/2023"}, "either of two dates"),
        ({"before_after": "soon"}, "need a date"),
        ({"between": "colour"}, 'no column "colour"'),
        ({"between": "unit"}, "40 different values"),
        ({"between": "modified", "baseline": "maybe"}, 'never "maybe"'),
        ({"between": "modified", "treated": "SIM-F01"}, "needs --before-after"),
        ({"before_after": "2023-07-01", "treated": "SIM-X"}, 'no unit "SIM-X"'),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(fans, asked, message):
    with pytest.raises(InputError, match=message):
        bathtub.contrast(fans, **asked)


def test_a_recent_change_still_has_its_unchanged_units(fans):
    found = bathtub.contrast(fans, before_after="2025-08-01", between="modified", picked="worst", quick=True)
    assert found.found.kind == "beside_unchanged_units" and ContrastCode.NO_UNTREATED_UNITS not in codes(found)


def test_a_blank_beside_two_groups_is_not_taken_for_either(examples):
    units = pd.read_csv(examples / "simulated_fans.csv")
    units.loc[units.index[units["modified"] == "no"][:5], "modified"] = ""
    with pytest.raises(InputError, match="Say whether those were changed"):
        bathtub.contrast(examples / "simulated_fan_orders.csv", reading={"units": units}, between="modified", **FANS)


def test_running_less_is_not_taken_for_failing_less():
    rng = np.random.default_rng(0)
    rows = []
    for unit in range(20):
        km = np.sort(rng.uniform(0, 60_000 if unit < 8 else 80_000, rng.poisson(30 if unit < 8 else 40)))
        days = np.interp(km, [0, 40_000, 60_000 if unit < 8 else 80_000], [0, 730, 1460])
        dates = (pd.Timestamp("2021-01-01") + pd.to_timedelta(days, "D")).floor("min")
        rows.append(pd.DataFrame({"unit": f"T{unit}", "date": dates, "Odometer (km)": km.round()}))
    asked = {
        "before_after": "2023-01-01",
        "treated": [f"T{unit}" for unit in range(8)],
        "picked": "worst",
        "quick": True,
    }
    unsaid, by_time, by_usage = (bathtub.contrast(pd.concat(rows), per=per, **asked) for per in (None, "time", "usage"))
    assert [one.effect for one in (unsaid, by_time, by_usage)] == ["not_shown", "better", "not_shown"]
    assert ContrastCode.USAGE_DIFFERS in codes(unsaid)


def test_each_units_date_is_read_in_the_order_that_they_all_fit(examples):
    units = pd.read_csv(examples / "simulated_fans.csv").assign(refit=["03/05/2023", "25/05/2023", *[""] * 38])
    records = bathtub.read(examples / "simulated_fan_orders.csv", units=units)
    found = bathtub.contrast(records, before_after="refit", picked="worst", quick=True).found
    assert found.changed_at == pytest.approx(23 + 4.1 / 12, abs=0.01)
