import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bathtub
from bathtub import InfeasibleError, InputError
from bathtub.decisions.queues.codes import SparesCode
from bathtub.decisions.queues.phase_type import PhaseType
from reports.studies.dense_queue import dense_measures
from tests.notes import values_of

PAPER = {"fleet_size": 103, "target": 0.99, "stage_rates": [0.514, 0.305, 0.494]}


def test_the_computed_tables():
    staged, single = (
        bathtub.spares(failure_rate=0.105456, **PAPER | {"stage_rates": r}) for r in (PAPER["stage_rates"], [0.138])
    )
    assert staged.table["p_all_up"].round(4).tolist() == [0.2356, 0.4637, 0.6329, 0.7504, 0.8306, 0.8851]
    assert staged.table["availability"].round(4).tolist() == [0.9763, 0.9837, 0.9889, 0.9925, 0.9949, 0.9965]
    assert single.table["availability"].round(4).tolist()[:6] == [0.9685, 0.9760, 0.9816, 0.9860, 0.9893, 0.9918]
    assert (staged.spares, staged.exponential_spares, single.spares) == (3, 5, 5)
    as_printed = bathtub.spares(failure_rate=0.132, **PAPER)
    assert (as_printed.spares, round(as_printed.table["availability"][0], 4)) == (42, 0.8526)
    assert bathtub.spares(failure_rate=0.132, **PAPER | {"stage_rates": [0.138]}).spares == 68


@pytest.mark.parametrize("seed", range(16))
def test_random_shops_equal_a_direct_solve_of_the_generator(seed):
    rng = np.random.default_rng(seed)
    phases, lines, size, finite = (
        int(rng.integers(1, 4)),
        int(rng.integers(1, 4)),
        int(rng.integers(1, 7)),
        bool(seed % 2),
    )
    generator = rng.uniform(0, 1, (phases, phases)) * (1 - np.eye(phases))
    generator -= np.diag(generator.sum(axis=1) + rng.uniform(0.2, 2, phases))
    repair = PhaseType(rng.dirichlet(np.ones(phases)), generator)
    rate = rng.uniform(0.3, 0.8) * lines / float(repair.mean)
    given = {"initial": repair.initial.tolist(), "generator": generator.tolist()}
    table = bathtub.spares(
        fleet_size=size, target=0.9, failure_rate=rate, phase_type=given, lines=lines, finite_fleet=finite
    ).table
    for count in (0, 1, 4):
        expected = dense_measures(rate, repair, size, count, lines, finite)
        assert table.loc[count, ["p_all_up", "p_no_spare", "mean_down"]].tolist() == pytest.approx(expected, abs=1e-10)


def test_a_large_fleet_follows_pollaczek_and_khinchine():
    means, rate = 1 / np.array(PAPER["stage_rates"]), 0.1
    load = rate * means.sum()
    expected = load + rate**2 * (np.sum(means**2) + means.sum() ** 2) / (2 * (1 - load))
    assert bathtub.spares(failure_rate=rate, **PAPER | {"fleet_size": 3000}).table["mean_down"][0] == pytest.approx(
        expected
    )


def test_with_draws_the_answer_is_the_quantile_of_each_draws_answer():
    rates = np.r_[np.linspace(0.08, 0.125, 19), 5.0]
    result = bathtub.spares(failure_rate=rates, probability=0.9, **PAPER)
    assert result.spares == bathtub.spares(failure_rate=rates[17], **PAPER).spares
    assert np.isfinite(result.table.to_numpy()).all()
    assert values_of(result, SparesCode.SHOP_MAY_BE_OVERLOADED)["chance"] == pytest.approx(0.05)


@pytest.mark.parametrize("finite", [False, True])
def test_an_overloaded_shop_is_told_what_repair_rate_would_do(finite):
    asked = {"fleet_size": 20, "target": 0.9, "failure_rate": 0.3, "finite_fleet": finite}
    with pytest.raises(InfeasibleError, match="spares cannot fix it") as refusal:
        bathtub.spares(stage_rates=[0.2], **asked)
    needed = refusal.value.relaxations["repair_rate"]
    assert bathtub.spares(stage_rates=[1.03 * needed], **asked).spares > 0
    assert bathtub.spares(stage_rates=[0.2], lines=refusal.value.relaxations["lines"], **asked).spares > 0
    with pytest.raises(InfeasibleError):
        bathtub.spares(stage_rates=[0.99 * needed], **asked)


@pytest.mark.parametrize("variation", [0.1, 0.23, 0.5, 0.9, 1.0, 4])
def test_a_matched_form_has_the_asked_moments(variation):
    form = PhaseType.matching(3.0, variation)
    second = 2 * form.initial @ np.linalg.matrix_power(np.linalg.inv(form.generator), 2).sum(axis=1)
    assert (form.mean, second / 9 - 1) == pytest.approx((3, variation))


def test_the_cdf_of_stages_is_erlangs():
    times, cdf = PhaseType.stages([2.0] * 3).cdf_table(5)
    assert np.allclose(cdf, stats.gamma.cdf(times, 3, scale=0.5))


def test_a_repair_log_gives_the_rate_and_the_form_of_each_stage():
    rng = np.random.default_rng(0)
    stages = {
        "wait": rng.exponential(2, 400),
        "fix": rng.gamma(4, 0.75, 400),
        "test": rng.exponential(rng.choice([0.3, 5], 400, p=[0.8, 0.2])),
    }
    result = bathtub.spares(
        fleet_size=50, target=0.98, log=pd.DataFrame({"time": rng.exponential(12, 400).cumsum(), **stages}), draws=200
    )
    assert result.log_fit["form"].tolist() == ["exponential", "exponential", "mixed Erlang", "hyperexponential"]
    assert (result.inputs["failure_rate"], result.inputs["mean_repair_time"]) == pytest.approx((1 / 12, 6.24), rel=0.12)
    assert result.table["availability_q05"][0] < result.table["availability_q95"][0]


def test_a_fit_gives_the_rate_in_the_stated_unit(fleet_fit, process_fit):
    asked = {"fleet_size": 10, "target": 0.95, "stage_rates": [5.0], "age": 6}
    rate = bathtub.spares(fit=fleet_fit, rate_unit="days", **asked).inputs["failure_rate"]
    assert rate == pytest.approx(10 * fleet_fit.curve()["mean"][5] / 365.25, rel=0.02)
    with pytest.raises(InputError, match="--rate-unit"):
        bathtub.spares(fit=process_fit, **asked)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stage_rates": [1, -1]}, r"stage_rates\[2\] is -1"),
        ({"failure_rate": float("nan")}, "greater than 0"),
        ({"target": 1}, "less than 1"),
        ({"fleet_size": 10**6}, "20000"),
        ({"lines": 40}, "states a level"),
        ({"stage_rates": None, "phase_type": {"initial": [1, 0], "generator": [[-1, 1], [1, -1]]}}, "never end"),
    ],
)
def test_bad_requests_name_the_cause(changes, message):
    with pytest.raises(InputError, match=message):
        bathtub.spares(**PAPER | {"failure_rate": 0.1} | changes)
