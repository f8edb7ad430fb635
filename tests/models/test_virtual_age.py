"""The virtual-age model against published maxima, a plain loop, and simulated truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import bathtub
from bathtub.disk.assets import asset
from bathtub.engines.embedded import load
from bathtub.models.base import Scope
from bathtub.models.codes import MaintenanceCode, ModelCode
from bathtub.models.maintenance.effects import NOTHING, SERVICE
from bathtub.models.maintenance.findings import effect_note
from bathtub.models.maintenance.problem import Problem, VirtualAgeSettings
from bathtub.models.maintenance.wear import Wear, two_kinds_of_unit
from bathtub.policies.codes import PolicyCode
from bathtub.records.codes import RecordCode
from bathtub.records.derived.practice import Practices
from reports.studies.maintained import Maintained
from tests.notes import codes

QUICK = {"chains": 2, "draws": 500}


def problem_of(log, **given):
    return Problem(bathtub.read(log), VirtualAgeSettings(model="virtual-age", **given))


def rivals(fit):
    return pd.DataFrame(fit.to_dict()["accounts"]).set_index("account")


@pytest.mark.parametrize(
    "name, published",
    [
        (
            "offroad_engines",
            {
                "as fitted": (2.6497, 16240, 0.4762, 0.8302, -2112.409),
                "a service renews": (2.4911, 15625, 0.4898, 1, -2116.644),
                "nothing has an effect (minimal repair)": (1.9010, 19118, 0, 0, -2143.577),
            },
        ),
        (
            "dump_trucks",
            {
                "as fitted": (1.8064, 7.5941, 0.4016, -300.316),
                "nothing has an effect (minimal repair)": (1.1362, 5.9218, 0, -307.181),
            },
        ),
    ],
)
def test_the_public_fleets_have_the_known_maxima_and_posteriors_around_them(shared, name, published):
    fit = bathtub.fit(shared(f"fleets/{name}/events.csv"), "virtual-age")
    table = rivals(fit).drop(columns=["memory", "held_out_gain", "standard_error"])
    for account, values in published.items():
        assert table.loc[account].iloc[:-1].tolist() == pytest.approx(values[:-1], rel=5e-5, abs=5e-5)
        assert table.loc[account].iloc[-1] == pytest.approx(values[-1], abs=5e-4)
    best, posterior = table.iloc[0].drop("log_likelihood"), fit.parameters
    assert fit.converged and (abs(posterior["q50"] - best) / posterior["sd"]).max() < 0.6


def plain_log_likelihood(log, shape, log_rates, effects, memory, variance, typical):
    """Event by event, with each unit's multiplier integrated numerically."""
    total = 0.0
    for unit, rows in log.groupby("unit"):
        clock, age, settled, hazard, logs = 0.0, 0.0, 0.0, 0.0, []
        for row in rows.itertuples():
            rate, older = np.exp(log_rates(unit, row.days)), age + (row.days - clock) / typical
            hazard += rate * (older**shape - age**shape)
            logs += [np.log(rate * shape * older ** (shape - 1))] * (row.kind == "CM")
            effect, clock = effects.get(row.kind), row.days
            age = older if effect is None else older - effect * (older - settled * (memory == "last"))
            settled = settled if effect is None else age
        grid = np.linspace(-25, 5, 20001)
        density = stats.gamma.logpdf(np.exp(grid), 1 / variance, scale=variance) + grid
        total += sum(logs) + np.log(
            integrate.trapezoid(np.exp(density + len(logs) * grid - hazard * np.exp(grid)), grid)
        )
    return total


@pytest.mark.parametrize("memory", ["all", "last"])
@pytest.mark.parametrize("fixed", [{}, {"repair_effect": 0, "overhaul_effect": "0.2..0.9"}], ids=["free", "stated"])
def test_stan_and_numpy_have_the_density_of_a_plain_loop(memory, fixed):
    log = Maintained(units=6, overhaul=0.9, life=1800).log(np.random.default_rng(1)).drop(columns="entry")
    names = log["unit"].unique()
    changes = pd.DataFrame({"unit": names, "days": 500.5, "kind": "change", "load": np.arange(6.0)})
    log = pd.concat([log, changes]).sort_values(["unit", "days"], ignore_index=True)
    log["load"] = log.groupby("unit")["load"].ffill().fillna(2.0)
    log["type"] = log["unit"].map(dict(zip(names, "aabbcc", strict=True)))
    problem = problem_of(log, formula="load", priors={"log_shape_mean": 0.3, "type_sd": 0.6, "unit_sd": 0.5}, **fixed)
    data = problem.stan_data(memory)
    model, differences = load(asset("stan", "virtual_age.stan"), data | {"prior_only": 0}), []
    likelihood = problem.likelihood(memory, problem.bounds, True)
    for point in np.random.default_rng(0).normal(0, 0.6, (4, model.n_unconstrained)):
        log_shape, level, position, slopes, sd = point[0], point[1], 1 / (1 + np.exp(-point[2:5])), point[5:8], point[8]
        inner = np.clip((position - 0.15) / 0.7, 0, 1)
        effects = (
            np.array([0, inner[1] ** 2 * (3 - 2 * inner[1]), 0.2 + 0.7 * position[2]])
            if fixed
            else inner**2 * (3 - 2 * inner)
        )
        ours = np.r_[log_shape, level, effects, (0.5 * sd) ** 2, slopes]
        found, gradient = likelihood.at(ours, np.ones(6))

        def log_rates(unit, day, slopes=slopes, log_rate=found.log_rate):
            place = list(names).index(unit)
            row = pd.DataFrame({"type": ["aabbcc"[place]], "load": [place if day > 500.5 else 2.0]})
            return log_rate + (problem.design_of(row) @ slopes).item()

        acting = dict(zip(("CM", "PM", "overhaul"), effects, strict=True)) | ({"CM": None} if fixed else {})
        plain = plain_log_likelihood(log, np.exp(log_shape), log_rates, acting, memory, ours[5], problem.typical_time)
        assert found.by_unit.sum() == pytest.approx(
            plain - (log["kind"] == "CM").sum() * np.log(problem.typical_time), abs=1e-3
        )
        for i in (0, 1, 3, 5, 6, 8):
            step = 1e-6 * np.eye(9)[i]
            rise = likelihood.at(ours + step, np.ones(6))[0].height - likelihood.at(ours - step, np.ones(6))[0].height
            assert gradient[i] == pytest.approx(rise / 2e-6, rel=1e-3, abs=1e-3)
        prior = stats.norm.logpdf(
            [log_shape, found.log_rate, *slopes, sd],
            [0.3, 0, 0, 0, 0, 0],
            [1, 3 * np.sqrt(1 + np.exp(2 * log_shape)), 0.6, 0.6, 1, 1],
        )
        jacobian = np.log(position * (1 - position)).sum()
        differences.append(model.log_prob_grad(point)[0] - plain - prior.sum() - jacobian)
    assert np.ptp(differences) < 2e-3


@pytest.mark.parametrize(
    "world",
    [
        Maintained(units=80, overhaul=1.0, service=0.5),
        Maintained(units=120, memory="last", repair=0.5),
        Maintained(units=150, life=4000, seen=1200),
    ],
    ids=["with overhauls", "memory last", "late entry"],
)
def test_the_truth_is_recovered(world):
    fit = bathtub.fit(world.log(np.random.default_rng(2)), "virtual-age", **QUICK)
    truth = {"shape": world.shape, "scale": world.scale, "repair_effect": world.repair, "service_effect": world.service}
    truth |= {"overhaul_effect": world.overhaul} if world.overhaul else {}
    found = fit.parameters.loc[list(truth)]
    assert (abs(found["q50"] - pd.Series(truth)) <= 3 * found["sd"]).all() and (
        found["sd"] < 0.15 * found["q50"] + 0.02
    ).all()
    assert fit.to_dict()["memory"] == world.memory
    assert (MaintenanceCode.RECORDS_BEGIN_IN_MID_LIFE in codes(fit)) == (world.seen < world.life)
    assert rivals(fit).loc["everything renews (renewal)", "held_out_gain"] < -10


@pytest.mark.parametrize("effect, chance", [(0.0, "p_none"), (1.0, "p_renews")])
def test_effects_of_none_and_of_all_are_reached(effect, chance):
    fit = bathtub.fit(Maintained(service=effect).log(np.random.default_rng(3)), "virtual-age", **QUICK)
    service = fit.to_dict()["maintenance"][1]
    assert service[chance] > 0.2 and effect in (service["q05"], service["q95"]) and service["shown"] == bool(effect)
    assert (effect_note(fit.model, "service").code is MaintenanceCode.EFFECT_ABSENT) == (effect == 0)


@pytest.mark.parametrize(
    "changes, code",
    [
        ({"shape": 1.0}, MaintenanceCode.NO_CLEAR_WEAR),
        ({"intervals": (250, 250)}, MaintenanceCode.INTERVAL_NEVER_VARIED),
        ({"units": 4, "intervals": (900, 1500)}, MaintenanceCode.FEW_VISITS),
        ({"prompts": 0.4}, RecordCode.WORK_FOLLOWS_FAILURES),
        ({"finds": 0.4}, RecordCode.FAILURES_CROWD_WORK),
        ({"intervals": (1e6, 1e6)}, MaintenanceCode.NO_VISITS),
    ],
)
def test_it_says_what_cannot_be_learned(changes, code):
    log = replace(Maintained(units=25), **changes).log(np.random.default_rng(4))
    assert code in codes(bathtub.fit(log, "virtual-age", quick=True))


def test_wear_alone_is_not_taken_for_services_that_follow_failures():
    worlds = (
        Maintained(shape=5, service=1),
        Maintained(intervals=(250, 250)),
        Maintained(intervals=(20, 600), unit_sd=0.8),
    )
    found = [Practices(bathtub.read(world.log(np.random.default_rng(seed)))) for world in worlds for seed in range(4)]
    assert [one.following | one.bunched for one in found] == [{}] * 12


def test_todays_practice_is_read_from_the_records(examples):
    pumps = bathtub.read(
        examples / "simulated_pump_orders.csv", units=examples / "simulated_pumps.csv", time_unit="days"
    )
    restarting = Practices(pumps).of("service")
    assert restarting.restarts and restarting.usual == pytest.approx(150, abs=2)
    late = Practices(bathtub.read(Maintained(seen=700, units=200).log(np.random.default_rng(1)))).of("service")
    assert not late.restarts and not late.is_steady and late.usual == pytest.approx(275, rel=0.04)
    assert (late.shortest, late.longest) == pytest.approx((150, 400), rel=0.07)


def test_time_in_the_shop_is_not_taken_for_an_effect():
    rng, rows = np.random.default_rng(5), []
    for unit in range(40):
        times = rng.uniform(0, 2000, rng.poisson(30))
        rows += [(unit, time, "CM", 0.0) for time in times if time % 200 > 40 or time < 200]
        rows += [(unit, time, "PM", 40.0) for time in range(200, 2000, 200)] + [(unit, 2000, "end", 0.0)]
    log = pd.DataFrame(rows, columns=["unit", "days", "kind", "repair_time"]).sort_values(["unit", "days"])
    for fit in (bathtub.fit(log, "virtual-age", **QUICK), bathtub.fit(log, maintenance=True, **QUICK)):
        assert not any(row["shown"] for row in fit.to_dict()["maintenance"])


@pytest.mark.parametrize("batch", [0, 0.7], ids=["singly", "in batches"])
def test_whole_days_and_ties_are_not_taken_for_wear(batch):
    rng, rows = np.random.default_rng(7), []
    for unit in range(4):
        days = np.ceil(rng.uniform(0, 700, 220))
        rows += [(unit, day, "CM") for day in days.repeat(1 + rng.poisson(batch, len(days)))]
        rows += [(unit, day, "PM") for day in range(30, 700, 30)] + [(unit, 700, "end")]
    log = pd.DataFrame(rows, columns=["unit", "days", "kind"]).sort_values(["unit", "days"])
    fit = bathtub.fit(log, "virtual-age", quick=True)
    assert fit.parameters.loc["shape", "q05"] < 1 < fit.parameters.loc["shape", "q95"]
    assert not any(row["shown"] for row in fit.to_dict()["maintenance"])
    total = bathtub.outlook(fit).total
    assert (total["mean"], total["q50"]) == pytest.approx([4 * 220 * (1 + batch) * 365 / 700] * 2, rel=0.1)


def test_nothing_is_claimed_of_records_that_the_model_does_not_describe():
    rng, rows = np.random.default_rng(8), []
    for unit in range(30):  # failures peak midway between services
        rows += [
            (unit, start + 200 * rng.beta(6, 5), "CM") for start in range(0, 2000, 200) for _ in range(rng.poisson(1.5))
        ]
        rows += [(unit, day, "PM") for day in range(200, 2000, 200)] + [(unit, 2000, "end")]
    log = pd.DataFrame(rows, columns=["unit", "days", "kind"]).sort_values(["unit", "days"])
    fit = bathtub.fit(log, "virtual-age", quick=True)
    assert fit.model.doubt_on_service().code is ModelCode.FAILURES_MISPLACED
    assert not bathtub.plan(fit, failure_cost=10, visit_cost=1).verdict.change


def test_a_failure_comes_before_the_work_of_the_same_moment_and_copies_are_one_job():
    rows = [(10, "PM"), (10, "CM"), (10, "PM"), (15, "CM"), (15, "CM"), (18, "PM"), (18, "overhaul"), (20, "end")]
    table = problem_of(pd.DataFrame(rows, columns=["days", "kind"]).assign(unit="a")).stretches.table
    expected = [[10, 1, 1, 1, 0], [5, 1, 1, 0, 0], [3, 0, 0, 0, 1], [2, 0, 0, 0, 0]]
    assert table[["length", "failures", "repair", "service", "overhaul"]].to_numpy().tolist() == expected


@pytest.mark.parametrize(
    "given, message",
    [
        ({"service_effect": 1.2}, "from 0"),
        ({"repair_effect": "half"}, "a share such as"),
        ({"memory": "some"}, "memory is some"),
        ({"entry_age": 5}, "without commissioning"),
        ({"formula": "loda"}, 'Did you mean "load"'),
        ({"formula": "noise"}, "differs from one event to the next"),
    ],
)
def test_bad_settings_are_named(given, message):
    log = Maintained(units=8).log(rng := np.random.default_rng(1))
    log = log.assign(load=log["unit"].str[-1].astype(float), noise=rng.random(len(log)))
    with pytest.raises(bathtub.InputError, match=message):
        bathtub.fit(log, "virtual-age", **given)


def wear(shape, scale, effects, memory="all"):
    sources = {"service": "learned", "overhaul": "learned"}
    return Wear(
        np.array([1.0 * shape]), np.array([[1.0 * scale]]), np.ones((1, 1)), np.array([effects], float), memory, sources
    )


def expected_failures(response, ages, life, lives=2**14):
    work = np.r_[np.full(len(ages), SERVICE), NOTHING]
    return response.lives(np.arange(1), lives).through(np.r_[ages, life], work).failures.sum()


def test_the_engines_have_the_published_failures():
    engines = wear(2.6497, 16240, [0.4762, 0.8302, 0])
    found = [expected_failures(engines, np.linspace(0, 5e4, count + 2)[1:-1], 5e4) for count in (0, 1, 3, 5, 9)]
    assert found == pytest.approx([5.07, 3.99, 2.30, 1.39, 0.66], abs=0.011)


@settings(max_examples=25)
@given(
    st.floats(0.6, 4),
    st.sampled_from([0, 0.05, 0.4, 1]),
    st.sampled_from([0, 0.5, 1]),
    st.sampled_from(["all", "last"]),
    st.lists(st.integers(1, 999), max_size=5, unique=True),
)
def test_expected_failures_equal_those_of_another_simulation(shape, repair, service, memory, ages):
    if service == 0 and memory == "last":
        service = 0.1  # work with no effect is no action for us, and is one for the other
    world = Maintained(shape, 500, repair, service, memory, life=1000, unit_sd=0)
    ours = expected_failures(wear(shape, 500, [repair, service, 0], memory), sorted(ages), 1000)
    assert ours == pytest.approx(world.failures(sorted(ages), lives=20000), rel=0.015)


def test_very_many_failures_are_right_though_few_are_simulated():
    assert expected_failures(wear(2, 1, [1, 1, 0]), [], 5000, 256) == pytest.approx(5000 / (np.pi**0.5 / 2), rel=0.01)
    # Under memory last, the virtual age is this share of the age, give or take one wait.
    assert expected_failures(wear(2, 1, [0.5, 1, 0], "last"), [], 100, 256) == pytest.approx(0.5 * 100**2, rel=0.02)
    assert expected_failures(wear(2, 1, [1e-4, 1, 0]), [], 300, 256) == pytest.approx(
        1e4 * np.log(np.cosh(300 * 2e-4**0.5)), rel=0.03
    )


@pytest.mark.parametrize("variance", [1e-10, 0.1, 1.0])
def test_two_kinds_of_unit_stand_for_all(variance):
    levels, shares = np.array([[0.5, 2.0]]), np.array([0.7, 0.3])
    nodes, weights = two_kinds_of_unit(levels, shares, np.array([variance]))
    sample = stats.gamma.ppf((np.arange(50_000) + 0.5) / 50_000, 1 / variance, scale=variance)
    for power, within in ((1, 1e-3), (0.7, 0.01), (0.35, 0.01)):
        assert (weights * nodes**power).sum() == pytest.approx(
            levels[0] ** power @ shares * np.mean(sample**power), rel=within
        )


def test_a_unit_goes_on_from_its_own_history():
    log = Maintained(units=12).log(np.random.default_rng(6))
    fit = bathtub.fit(log, "virtual-age", repair_effect=0.3, service_effect=0.8, quick=True)
    age = clock = 0.0
    for row in log[log["unit"] == "SIM-3"].itertuples():
        age, clock = (age + row.days - clock) * {"CM": 0.7, "PM": 0.2, "end": 1}[row.kind], row.days
    response = fit.model.response(Scope(unit="SIM-3"), 3000, from_today=True)
    assert response.start.age == clock and response.virtual_age == pytest.approx(age, rel=1e-5)


def test_a_second_mode_that_only_age_drives_is_noticed():
    fit = bathtub.fit(Maintained(ageing=12).log(np.random.default_rng(1)), "virtual-age", memory="all", quick=True)
    plan = bathtub.plan(fit, failure_cost=10, visit_cost=1, replacement_cost=100)
    assert "true age" in plan.verdict.text and not plan.verdict.change
    assert "cannot be told" in plan.recommendation[-1] and plan.to_dict()["replacement"]["age"] is None


def test_services_that_induce_failures_are_not_dropped():
    fit = bathtub.fit(Maintained(induces=0.35, scale=450).log(np.random.default_rng(2)), "virtual-age", quick=True)
    assert not bathtub.plan(fit, failure_cost=10, visit_cost=1).verdict.change


def test_a_useless_service_is_not_blamed_for_locking_wear_in():
    log = Maintained(memory="last", repair=0.9, service=0.05, units=30).log(np.random.default_rng(1))
    assert bathtub.fit(log, "virtual-age", quick=True).to_dict()["memory"] == "all"
    forced = bathtub.fit(log, "virtual-age", memory="last", quick=True)
    verdict = bathtub.plan(forced, failure_cost=10, visit_cost=0.1).verdict
    assert not verdict.change and PolicyCode.RESTS_ON_HARMFUL_SERVICES in codes(verdict)


def test_costs_are_by_the_job_and_figures_in_other_units_are_questioned():
    log = Maintained(units=12).log(np.random.default_rng(1))
    log["cost"] = log["kind"].map({"CM": 1000.0, "PM": 60.0})
    log = pd.concat([log, log[log["kind"] == "PM"].assign(cost=40.0)]).sort_values(["unit", "days"])
    fit = bathtub.fit(log, "virtual-age", quick=True)
    assert bathtub.plan(fit).to_dict()["prices"] == {"failure": 1000, "visit": 100, "overhaul": None}
    assert "outlasts the life" in str(bathtub.plan(fit, visit_cost=150, current=5000).warnings)
    for options, words in (
        ({"life": 5}, "tiny beside"),
        ({"downtime_cost": 5, "repair_time": 1500}, "half or more of a life"),
        ({"service_effect": 0.2}, "has learned what a service does"),
    ):
        with pytest.raises(bathtub.InputError, match=words):
            bathtub.plan(fit, **options)
