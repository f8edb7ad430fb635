"""Fleets whose types wear, cost or retire differently."""

import numpy as np
import pandas as pd
import pytest

import bathtub
from bathtub.policies.codes import PolicyCode
from bathtub.records.components import read_by


def two_types(shapes, intervals, scales, costs=(3000, 3000), units=16):
    """Simulated, over 8 years. A service renews a unit and costs 500, and a repair does nothing."""
    rng, rows = np.random.default_rng(5), []
    for kind, shape, every, scale, cost in zip("AB", shapes, intervals, scales, costs, strict=True):
        for unit in (f"{kind}{number}" for number in range(units)):
            for start in np.arange(0, 8, every):
                ages = start + every * rng.random(rng.poisson((every / scale) ** shape)) ** (1 / shape)
                rows += [(unit, age, "failure", cost) for age in ages]
                rows += [(unit, start + every, "service", 500) if start + every < 8 else (unit, 8, "end", None)]
    log = pd.DataFrame(rows, columns=["unit", "years", "kind", "cost"])
    return log, pd.DataFrame({"unit": log["unit"].unique()}).assign(type=lambda table: table["unit"].str[0])


def test_a_type_is_not_left_to_run_longer_on_the_strength_of_anothers_wear():
    """Type A wears steeply, which its frequent services hide. At the fit's shape, fewer of them would seem to pay."""
    log, units = two_types((4, 1.8), (0.25, 1), (0.7, 0.7))
    plan = bathtub.plan(bathtub.fit(bathtub.read(log, units=units), "virtual-age", quick=True), type="A", life=8)
    best = plan.verdict.in_place_of or plan.verdict
    assert best.saving.p_better > 0.95 and best.objection.code == PolicyCode.TOO_FAR_FROM_THE_RECORD

    def true_cost(ages):
        return 500 * len(ages) + 3000 * np.sum((np.diff([0, *ages, 8]) / 0.7) ** 4)

    assert true_cost(plan.advised_ages) <= true_cost(np.arange(0.25, 8, 0.25))


@pytest.mark.parametrize(("shapes", "unlike"), [((1, 3), ["A"]), ((3, 3), [])])
def test_a_type_that_wears_unlike_the_rest_is_noticed(shapes, unlike):
    log, units = two_types(shapes, (1, 1), (1.5, 0.65))
    fit = bathtub.fit(bathtub.read(log, units=units), "virtual-age", quick=True)
    assert fit.model.unlike_types()[-1:] == unlike
    assert any('Type "A" does not wear' in note for note in fit.warnings) == bool(unlike)
    assert bathtub.plan(fit, type="A", life=4, failure_cost=9000).verdict.change != bool(unlike)
    weighed = bathtub.weigh(fit, {"Now": 1, "Rare": 4}, type="A", life=4, failure_cost=9000)
    assert ("cannot be judged" if unlike else "clearly worse") in weighed.findings[1]


def test_types_with_unlike_stakes_are_advised_apart_though_serviced_alike(tmp_path, one_what_if):
    log, units = two_types((2.5, 2.5), (1, 1), (1, 1), costs=(330, 9000))
    run = bathtub.run(log, tmp_path, reading={"units": units}, objective="lifecycle", life=4, quick=True)
    verdicts = {one["type"]: one["verdict"]["change"] for one in run.to_dict()["by_type"]}
    assert verdicts == {"A": False, "B": True} and run.to_dict()["advice"]["change"]
    visits = pd.read_csv(tmp_path / "schedule.csv")["type"].value_counts()
    assert visits["B"] + 1 == pytest.approx(4 / (500 / 9000 / 1.5) ** 0.4, rel=0.2) and visits["A"] <= 4


def test_a_column_of_the_units_table_can_split_the_records():
    log, units = two_types((2, 2), (1, 1), (1, 1), units=3)
    parts = read_by(log, "Type", units=units)
    assert {name: one.failures for name, one in parts.items()} == (
        log[log["kind"] == "failure"]["unit"].str[0].value_counts().to_dict()
    )
    assert all("not in the asset list" in str(one) for one in read_by(log, "type", units=units[1:]).values())


@pytest.mark.parametrize("is_dated", [True, False])
def test_the_fit_remembers_which_units_the_units_table_retired(is_dated, tmp_path):
    log, units = two_types((1, 1), (1, 1), (0.2, 0.2), units=2)
    log = log[log["kind"] != "service"].drop(columns="cost")
    units["retired"] = ["2017-12-20", "2018-06-30" if is_dated else "2060-06-15", None, None]
    if is_dated:
        log = log[log["years"] < 7.9]
        log = log.assign(date=pd.Timestamp("2010-01-01") + log.pop("years") * pd.Timedelta(days=365)).drop(
            columns="kind"
        )
        units = units.assign(commissioned="2010-01-01", observed_to="2017-12-31")
    bathtub.fit(bathtub.read(log, units=units), "power-law", quick=True).save(tmp_path / "fit.nc")
    found = bathtub.outlook(tmp_path / "fit.nc")
    ahead = found.units.set_index("unit")["mean"].sort_index()
    assert ahead.to_dict() == pytest.approx({"A1": 2.5 if is_dated else 5, "B0": 5, "B1": 5}, rel=0.3)
    assert is_dated or any('"A1" are taken to run on' in note for note in found.fit.warnings)


def test_a_lifetime_fit_of_a_history_leaves_out_the_retired_units():
    log, units = two_types((2, 2), (1, 1), (1, 1), units=3)
    units["retired"] = ["2020-01-01"] * 2 + [None] * 4
    fit = bathtub.fit(bathtub.read(log.drop(columns="cost"), units=units), "weibull", quick=True)
    assert sorted(bathtub.outlook(fit).units["unit"]) == ["A2", "B0", "B1", "B2"]


def test_the_yearly_saving_is_of_the_units_that_stay(tmp_path):
    log, units = two_types((2.5, 2.5), (8, 8), (2, 2), units=3)
    log = log[(log["kind"] == "failure") & (log["years"] < 7.9)]
    orders = pd.DataFrame(
        {"unit": log["unit"], "date": pd.Timestamp("2010-01-01") + log["years"] * pd.Timedelta(days=365)}
    )
    units = units.assign(
        type="A", commissioned="2010-01-01", observed_to="2017-12-31", retired=["2018-02-01"] * 2 + [None] * 4
    )
    run = bathtub.run(orders, tmp_path, reading={"units": units}, model="power-law", quick=True, pm_cost=1, cm_cost=5)
    verdict, yearly = run.to_dict()["advice"], run.to_dict()["yearly_saving"]
    assert yearly["units"] == 4 and yearly["mean"] == pytest.approx(4 * (verdict["today"] - verdict["new"]), rel=0.01)
    assert "2 will retire" in run.answers["outlook"]
