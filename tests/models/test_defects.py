"""Defects, use and hidden failures in the model of components, against closed forms and simulated truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import bathtub
from bathtub.decisions.programme.devices import DeviceTest
from bathtub.decisions.programme.paces import standing_for
from bathtub.disk.assets import asset
from bathtub.engines.embedded import load
from bathtub.models.components.defects.kinds import Defects
from bathtub.models.components.defects.waiting import ComingDefects, Waiting
from bathtub.models.components.hidden import Device, unavailability
from bathtub.models.components.machine import Machine
from bathtub.models.components.problem import Problem
from bathtub.models.options import ComponentSettings
from reports.studies import machines
from tests.models.test_densities import variables_at

pytestmark = pytest.mark.filterwarnings("ignore::bathtub.BathtubWarning")
ONE = np.ones(1)
PACES = {"a": 0.5, "b": 1.0, "c": 1.5}


def problem_of(records, **settings):
    return Problem(records, ComponentSettings.parse({"model": "components", **settings}))


def inspected_log():
    """Three units for 6 years, with unequal use."""
    rng = np.random.default_rng(0)
    rows = []
    for unit in PACES:
        visits = machines.Machines((), 0.6).visits(6, rng=rng)
        failures, found = machines.Defects(3, 0.5, 0, 0, 0.7).fates(visits, 6, rng)
        rows += [(unit, age, "inspection", "") for age, _ in visits] + [(unit, 6, "end", "")]
        rows += [(unit, age, "CM", "x") for age in failures] + [(unit, age, "finding", "x") for age in found]
    log = pd.DataFrame(rows, columns=["unit", "years", "kind", "component"])
    return log.assign(usage_per_year=1000.0 * log["unit"].map(PACES))


def by_differential_equation(rows, delay, detection, speed):
    """Of one unit whose defects arise at a rate of 1: the hazards at its failures, their total, and what is found."""
    waiting, total, now = 0.0, 0.0, 0.0
    hazards, found = [], []
    for time, kind in rows[rows["kind"] != "finding"].sort_values("years")[["years", "kind"]].itertuples(index=False):
        step = integrate.solve_ivp(
            lambda _, state: speed * np.array([1 - state[0] / delay, state[0] / delay]),
            (now, time),
            [waiting, total],
            rtol=1e-9,
            atol=1e-11,
        )
        (waiting, total), now = step.y[:, -1], time
        if kind == "CM":
            hazards.append(speed * waiting / delay)
        if kind == "inspection":
            found.append((detection * waiting, ((rows["kind"] == "finding") & (rows["years"] == time)).sum()))
            waiting *= 1 - detection
    return np.array(hazards), total, np.array(found)


def stan_at_random_points(problem):
    model = load(asset("stan", "components.stan"), problem.stan_data() | {"prior_only": 0})
    for point in np.random.default_rng(1).normal(0, 0.4, (3, model.n_unconstrained)):
        drawn = variables_at(model, point)
        yield {name: drawn[name][0] for name in {column.partition("[")[0] for column in drawn}}


def test_stan_has_the_density_of_wear_and_defects_together_under_unequal_use():
    log = inspected_log()
    problem = problem_of(bathtub.read(log), effects={"repair:x": 0})
    typical = problem.typical_time
    differences = []
    for drawn in stan_at_random_points(problem):
        shape, delay, rate = (
            np.exp(drawn["log_shape"][0]),
            drawn["delay"][0] * typical,
            drawn["defect_rate"][0] / typical,
        )
        scale = np.exp(drawn["log_rate"][0]) * (1 - drawn["defect_share"][0]) / typical**shape
        precision = (0.4 * drawn["spreads"][1]) ** -2
        plain = 0.0
        for level, (unit, pace) in zip(np.exp(drawn["unit_levels"]), PACES.items(), strict=True):
            rows = log[log["unit"] == unit]
            of_wear, of_defects = 1 + drawn["by_use"] * (pace - 1)
            hazards, total, found = by_differential_equation(rows, delay, drawn["detection"][0], of_defects)
            ages = np.sort(rows.loc[rows["kind"] == "CM", "years"])
            hazards = level * (rate * hazards + scale * shape * of_wear**shape * ages ** (shape - 1))
            expected = level * (rate * total + scale * (6 * of_wear) ** shape)
            plain += np.log(hazards / expected).sum()
            plain += stats.nbinom.logpmf(len(ages), precision, precision / (precision + expected))
            plain += stats.poisson.logpmf(found[:, 1], level * rate * found[:, 0]).sum()

            numpy = Waiting(problem.spans, delay * ONE, drawn["by_use"][1:], {"inspection": drawn["detection"]})
            assert numpy.watched_up_to(pd.Series([unit]), 6 * ONE) == pytest.approx(total, rel=1e-5)
        differences.append(drawn["log_likelihood"] - plain)
    assert np.ptp(differences) < 1e-2


def test_without_components_defects_are_one_source_of_the_mixture():
    log = inspected_log().drop(columns="component")
    problem = problem_of(bathtub.read(log))
    assert len(problem.pooled_sources) == 3
    typical = problem.typical_time
    differences = []
    for drawn in stan_at_random_points(problem):
        shapes, shares = np.exp(drawn["log_shape"]), drawn["shares"]
        hazards, totals, found = [], 0.0, []
        for level, (unit, pace) in zip(np.exp(drawn["unit_levels"]), PACES.items(), strict=True):
            rows = log[log["unit"] == unit]
            speeds = 1 + drawn["by_use"] * (pace - 1)
            own, total, its = by_differential_equation(
                rows, drawn["delay"][0] * typical, drawn["detection"][0], speeds[2]
            )
            ages = np.sort(rows.loc[rows["kind"] == "CM", "years"])[:, None]
            hazards.append(level * np.c_[shapes * speeds[:2] ** shapes * ages ** (shapes - 1), own])
            totals += level * np.r_[(6 * speeds[:2]) ** shapes, total]
            found.append(its * [level, 1])
        hazards, found = np.vstack(hazards), np.vstack(found)
        plain = np.log(hazards / totals @ shares).sum()
        plain += stats.poisson.logpmf(found[:, 1], len(hazards) * shares[2] / totals[2] * found[:, 0]).sum()
        differences.append(drawn["log_likelihood"] - plain)
    assert np.ptp(differences) < 1e-2


@pytest.mark.parametrize("detection", [1.0, 0.6])
@pytest.mark.parametrize("interval", [0.1, 0.5, 3.0])
def test_defects_settle_at_christers_closed_form(interval, detection):
    rate, delay = 4.0, 0.4
    ends = interval * np.arange(1, 200)
    course = ComingDefects(rate * ONE, delay * ONE, {"I": detection * ONE}, 1.0, ONE).course(ends, {"I": ends > 0})
    lasts = np.exp(-interval / delay)
    found = rate * delay * detection * (1 - lasts) / (1 - (1 - detection) * lasts)
    assert (course.findings[0, -1], course.failures[0, -1]) == pytest.approx((found, rate * interval - found))


def test_defects_fare_as_when_each_is_followed():
    truth = machines.Defects(4, 0.4, 0, 0, 0.7)
    ends = np.array([0.2, 0.9, 1.0, 2.2, 2.5])
    rng = np.random.default_rng(0)
    fates = [list(map(len, truth.fates([(age, "I") for age in ends[:-1]], 2.5, rng))) for _ in range(4000)]
    course = ComingDefects(4 * ONE, 0.4 * ONE, {"I": 0.7 * ONE}, 1.0, ONE).course(ends, {"I": ends < 2.5})
    assert [course.failures.sum(), course.findings.sum()] == pytest.approx(np.mean(fates, axis=0), rel=0.025)


def splits_of(costs):
    rows = [(f"u{number % 30}", 0.5 * (1 + number // 30), "PM", cost) for number, cost in enumerate(costs)]
    rows += [(f"u{unit}", *row) for unit in range(30) for row in [(1.2, "CM", 900), (9, "end", None)]]
    return Defects(Machine(bathtub.read(pd.DataFrame(rows, columns=["unit", "years", "kind", "cost"])))).splits


@pytest.mark.parametrize("scatter", ["of the whole", "of each", "none"])
def test_findings_are_read_from_the_visits_costs(scatter):
    rng = np.random.default_rng(0)
    counts = rng.poisson(1.1, 480)
    costs = 400.0 + 700 * counts
    if scatter == "of the whole":
        costs *= rng.lognormal(-0.045, 0.3, 480)
    if scatter == "of each":
        costs = 400 * rng.lognormal(0, 0.15, 480) + [700 * rng.lognormal(-0.18, 0.6, count).sum() for count in counts]
    split = splits_of(costs)["PM"]
    assert np.array([split.base, split.each]) * split.usual == pytest.approx([400, 700], rel=0.12)
    assert split.counts.mean() == pytest.approx(counts.mean(), rel=0.12)


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.lognormal(6, 0.3, 480),
        lambda rng: rng.lognormal(6, 0.9, 480),
        lambda rng: rng.gamma(3, 200, 480),
        lambda rng: rng.normal(800, 150, 480),
        lambda rng: 300 + rng.lognormal(5.5, 0.8, 480),
        lambda rng: 400 * 1.1 ** (np.arange(480) // 60),
        lambda rng: np.tile(rng.choice([300, 900, 1500], 30), 16) * rng.lognormal(0, 0.1, 480),
        lambda rng: np.where(np.arange(480) // 30 % 4, 400, 1500) * rng.lognormal(0, 0.2, 480),
        lambda rng: rng.choice([400, 1500], 480) * rng.lognormal(0, 0.2, 480),
    ],
    ids=["narrow", "wide", "gamma", "normal", "above a floor", "inflation", "by unit", "a major service", "two jobs"],
)
def test_other_scatter_in_costs_is_not_taken_for_findings(draw):
    assert not any(splits_of(draw(np.random.default_rng(seed))) for seed in range(3))


@pytest.mark.parametrize(("hours", "years"), [(np.inf, 0.5), (1000, np.inf), (1000, 0.6)], ids=str)
def test_todays_rule_is_read_from_the_records(hours, years):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        rows = []
        for unit, usage in enumerate(2000 * rng.lognormal(0, 0.45, 30)):
            ages = np.cumsum(min(hours / usage, years) * rng.lognormal(0, 0.1, 80))
            rows += [(unit, age, "PM", usage) for age in ages[ages < 7]] + [
                (unit, 1.1, "CM", usage),
                (unit, 7, "end", usage),
            ]
        (task,) = Machine(bathtub.read(pd.DataFrame(rows, columns=["unit", "years", "kind", "usage_per_year"]))).tasks
        meter, slow_pace = task.rule().meter, task.rule().slow_pace
        assert (task.usual() * meter.rate if meter else np.inf) == pytest.approx(hours, rel=0.05)
        assert (task.usual() / (slow_pace or 1e-300) if meter else task.usual()) >= 0.9 * min(years, 1e9)
        assert years == np.inf or task.usual() / (slow_pace or 1) <= 1.1 * years


def test_each_type_has_its_own_rule_and_a_major_service_shares_the_minors():
    rng = np.random.default_rng(0)
    rows = []
    for unit, usage in enumerate(2000 * rng.lognormal(0, 0.5, 40)):
        kind = "van" if unit % 2 else "truck"
        ages = np.cumsum((0.5 if kind == "van" else min(1000 / usage, 0.7)) * rng.lognormal(0, 0.05, 80))
        own = [(age, "PM-A" if number % 4 else "PM-B") for number, age in enumerate(ages[ages < 5], 1)]
        rows += [(unit, kind, *row, usage) for row in [*own, (1.1, "CM"), (5, "end")]]
    log = pd.DataFrame(rows, columns=["unit", "type", "years", "kind", "usage_per_year"])
    minor, major = Machine(bathtub.read(log, kinds={"PM-*": "service"})).tasks
    assert [task.rule("van").meter for task in (minor, major)] == [None, None]
    assert [task.usual("truck") / task.rule("truck").slow_pace for task in (minor, major)] == pytest.approx(
        [0.7, 2.8], rel=0.07
    )


def test_repairs_on_the_day_of_a_regular_visit_follow_it_and_others_do_not_move():
    log = inspected_log().replace({"finding": "CM"})
    crowded, plain = (problem_of(bathtub.read(one)).machine for one in (log, inspected_log()))
    assert crowded.is_crowded and crowded.failures["follows_visit"].sum() >= len(plain.findings)
    assert not plain.is_crowded


@pytest.mark.parametrize("findings_a_visit", [0, 0.3])
def test_findings_are_seen_though_their_booking_takes_half_the_time_between_visits(findings_a_visit):
    """Busier units have both shorter intervals and more failures, which must not look like crowding."""
    rng = np.random.default_rng(0)
    rows = []
    for unit, pace in enumerate(rng.lognormal(0, 0.3, 40)):
        visits = np.arange(1, 40 * pace) * 30 / pace
        found = rng.choice(visits[:-1], int(findings_a_visit * len(visits)))
        repairs = [*rng.uniform(0, 1200, rng.poisson(30 * pace**2)), *(found + rng.uniform(1, 14, len(found)))]
        rows += [(unit, day, "inspection") for day in visits] + [(unit, day, "CM") for day in repairs if day < 1200]
        rows.append((unit, 1200, "end"))
    machine = Machine(bathtub.read(pd.DataFrame(rows, columns=["unit", "days", "kind"])))
    assert 13.5 < machine.aftermath < 18 if findings_a_visit else machine.aftermath == 0


def test_three_paces_give_the_fleets_mean_of_any_low_power():
    paces = np.random.default_rng(0).lognormal(0, 0.5, 40)
    nodes, shares = np.transpose(standing_for(paces))
    assert [shares @ nodes**power for power in range(6)] == pytest.approx([np.mean(paces**power) for power in range(6)])
    assert standing_for(np.ones(5)) == [(pytest.approx(1), pytest.approx(1))]


def test_a_devices_rate_and_test_interval_have_their_closed_forms():
    spells = pd.DataFrame({"length": 0.5, "failed": np.arange(40_000) < 2000})
    device = Device("valve", "TEST", spells)
    rate = -np.log(1 - 0.05) / 0.5
    assert np.median(device.rates(1000)) == pytest.approx(rate, rel=2e-3)
    test = DeviceTest(device, device.rates(1000), 0.01)
    assert test.longest == pytest.approx(2 * 0.01 / rate, rel=0.02)  # the usual rule of thumb, for a small share
    down = integrate.quad(lambda age: 1 - np.exp(-rate * age), 0, test.longest)[0] / test.longest
    assert [down, unavailability(rate * ONE, test.longest)[0]] == pytest.approx([0.01, 0.01], rel=5e-3)

    never = replace(device, spells=spells[:200].assign(failed=False))
    assert never.rates(1000)[[499, 949]] == pytest.approx(stats.gamma.ppf([0.5, 0.95], 0.5, scale=1 / 100), rel=0.02)
