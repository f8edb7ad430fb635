"""The spline with --maintenance, on simulated records whose recovery is known."""

import numpy as np
import pandas as pd
import pytest

import bathtub

QUICK = {"chains": 2, "draws": 400}


def overhauled(drop, seed=1, units=30):
    """The rate rises with age. An overhaul at a random age lowers it by `drop`, half of which is gone in a year."""
    rng, rows = np.random.default_rng(seed), []
    for unit in range(units):
        at, times = rng.uniform(3, 9), rng.uniform(0, 14, rng.poisson(14 * 30))
        rate = (8 + times) * np.where(times > at, 1 - drop * 0.5 ** (times - at), 1)
        rows += [(unit, time, "CM") for time in times[rng.random(len(times)) < rate / 30]]
        rows += [(unit, at, "overhaul"), (unit, 14, "end")]
    return pd.DataFrame(rows, columns=["unit", "years", "kind"]).sort_values(["unit", "years"])


@pytest.fixture(scope="module")
def fit():
    return bathtub.fit(overhauled(0.7), maintenance=True, **QUICK)


def test_the_drop_and_how_long_it_lasts_are_found(fit):
    (found,) = fit.to_dict()["maintenance"]
    assert found["shown"] and found["q50"] == pytest.approx(0.55, abs=0.08)  # the mean over the first 10 months
    assert 0.9 < found["half_gone_q50"] < 2.2
    assert fit.model.after_work.effects()[-1]["shown"] and fit.predictive_check["fits"].all()


def test_a_saved_fit_gives_the_same_outlook(fit, tmp_path):
    before, after = (bathtub.outlook(one).total for one in (fit, bathtub.load(fit.save(tmp_path / "fit.nc"))))
    assert before == after and before["mean"] == pytest.approx(30 * 22.5, rel=0.1)


def test_an_overhaul_is_priced_at_the_failures_that_it_prevents(fit):
    plan = bathtub.plan(
        fit,
        life=14,
        failure_cost=1,
        visit_cost=0,
        overhaul_cost=1,
        overhauls=[6],
        current_visits="none",
        current_overhauls="none",
    )
    prevented = 0.7 / np.log(2) * (14 + 1 / np.log(2))
    assert (
        0.8 * plan.lifecycle["failures_prevented_q05"]
        < prevented
        < plan.lifecycle["failures_prevented_q95"]
        < 2.5 * prevented
        and plan.verdict.change
    )


def test_an_overhaul_that_does_nothing_shows_no_drop():
    (found,) = bathtub.fit(overhauled(0), maintenance=True, **QUICK).to_dict()["maintenance"]
    assert found["q05"] < 0.03 and found["q95"] > -0.03 and abs(found["q50"]) < 0.15


def test_counts_can_say_how_many_overhauls_each_period_had():
    log = overhauled(0.7).assign(age=lambda rows: np.ceil(rows["years"]).astype(int))
    counts = pd.crosstab([log["unit"], log["age"]], log["kind"]).reset_index()[["unit", "age", "CM", "overhaul"]]
    counts = counts.set_axis(["unit", "age", "failures", "overhauls"], axis=1)
    (found,) = bathtub.fit(counts, maintenance=True, **QUICK).to_dict()["maintenance"]
    assert found["shown"] and found["q50"] == pytest.approx(0.5, abs=0.15)  # whole years blur it
    for bad, message in (
        (counts.drop(columns="overhauls"), "needs a column"),
        (counts.assign(overhauls=-1), "number of"),
    ):
        with pytest.raises(bathtub.InputError, match=message):
            bathtub.fit(bad, maintenance=True)
