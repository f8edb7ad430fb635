"""A family of lifetime that only this file knows needs two methods, and is then treated as itself everywhere."""

from dataclasses import dataclass, replace

import numba
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import bathtub
from bathtub.decisions.availability import kernel, layout
from bathtub.decisions.availability.distributions import tabulated
from bathtub.models.codes import LifetimeCode
from bathtub.models.lifetimes.distribution import Competing, Lifetime
from bathtub.models.lifetimes.lognormal import LogNormal
from bathtub.models.lifetimes.plain import WeibullModel
from bathtub.models.lifetimes.weibull import Weibull
from tests.notes import values_of


@dataclass(frozen=True)
class Gompertz(Lifetime):
    start: np.ndarray
    scale: np.ndarray

    def log_hazard(self, time):
        return np.log(self.start / self.scale) + time / self.scale

    def cumulative_hazard(self, time):
        return self.start * np.expm1(np.minimum(time / self.scale, 600))


@dataclass(frozen=True)
class Delayed(Lifetime):
    """Nothing fails before 50, and only 30% ever do."""

    life: Lifetime

    def log_hazard(self, time):
        since = np.maximum(time - 50, 1e-9)
        density = 0.3 * self.life.hazard(since) * self.life.survival(since) * (time > 50)
        return np.log(density + 1e-300) + self.cumulative_hazard(time)

    def cumulative_hazard(self, time):
        return -np.log1p(0.3 * np.expm1(-self.life.cumulative_hazard(np.maximum(time - 50, 0))))


def one(value):
    return np.full((1, 1), float(value))


GOMPERTZ = Gompertz(one(0.02), one(30))
TRUTH = stats.gompertz(0.02, scale=30)
DELAYED = Delayed(Weibull.fixed(2, 40))


def delayed_survival(time):
    return 1 - 0.3 * stats.weibull_min(2, 50, 40).cdf(time)


def test_what_a_family_inherits_agrees_with_scipy():
    hazards = np.array([1e-6, 0.1, 1, 12])
    ages = TRUTH.isf(np.exp(-hazards))
    assert GOMPERTZ.age_at(hazards)[0] == pytest.approx(ages, rel=1e-8)
    assert GOMPERTZ.survival(ages)[0] == pytest.approx(TRUTH.sf(ages))
    assert GOMPERTZ.hazard(ages)[0] == pytest.approx(TRUTH.pdf(ages) / TRUTH.sf(ages))
    assert GOMPERTZ.time_in_service(ages)[0] == pytest.approx([integrate.quad(TRUTH.sf, 0, age)[0] for age in ages])
    assert GOMPERTZ.mean().item() == pytest.approx(TRUTH.mean())
    assert GOMPERTZ.may_wear.item() and not Gompertz(one(-1), one(-30)).may_wear.item()
    in_hours = GOMPERTZ.stretched(24)
    assert in_hours.mean().item() == pytest.approx(24 * TRUTH.mean())
    assert in_hours.hazard(24 * ages) == pytest.approx(GOMPERTZ.hazard(ages) / 24)


def test_draws_and_scenarios_are_taken_from_every_part_of_a_life():
    life = Competing((Gompertz(np.array([[0.1], [0.2]]), np.array([[1.0, 2], [3, 4]])),) * 2).stretched(2)
    whole = life.survival(5.0)
    assert life.size == (2, 2)
    assert life.take(np.array([1])).survival(5.0) == pytest.approx(whole[1:])
    assert life.pick(np.array([1, 0]), np.array([0, 1])).survival(5.0) == pytest.approx([whole[1, 0], whole[0, 1]])


def test_a_life_may_begin_late_and_never_end():
    assert DELAYED.age_at(np.array([0.1, 0.4]))[0].tolist() == [pytest.approx(74.71, abs=0.01), np.inf]
    assert DELAYED.mean().item() == np.inf
    assert DELAYED.time_in_service(300.0).item() == pytest.approx(integrate.quad(delayed_survival, 0, 300)[0], 1e-4)
    both = Competing((DELAYED, Weibull.fixed(0.5, 1e5)))
    hazards = np.array([0.01, 0.023, 0.2, 0.5, 3])
    assert both.cumulative_hazard(both.age_at(hazards))[0] == pytest.approx(hazards)


@numba.njit
def drawn_lives(life, age, owner):
    return np.array([kernel._age_at_failure(life[0], age, owner[0]) for _ in range(200_000)])


@pytest.mark.parametrize(
    ("life", "survival"),
    [
        (GOMPERTZ, TRUTH.sf),
        (DELAYED, delayed_survival),
        (Weibull.fixed(0.7, 100), stats.weibull_min(0.7, scale=100).sf),
        (Weibull.fixed(3, 100, 0.5), stats.burr12(3, 2, scale=100 * 2 ** (1 / 3)).sf),
        (LogNormal(one(2), one(100)), stats.lognorm(0.5, scale=100).sf),
        (Competing((GOMPERTZ, Weibull.fixed(0.5, 900))), lambda time: TRUTH.sf(time) * np.exp(-np.sqrt(time / 900))),
    ],
)
def test_the_simulator_draws_from_the_family_itself_at_any_age(life, survival):
    record = np.zeros(1, layout.DISTRIBUTION)
    record["log_ages"], record["log_hazards"] = tabulated(life)
    for age in (0.0, 70.0, 160.0):
        drawn = drawn_lives(record, age, np.zeros(1, layout.SLOT))
        ends = age + np.geomspace(0.1, 1000, 50)
        assert (drawn[:, None] > ends).mean(axis=0) == pytest.approx(survival(ends) / survival(age), abs=0.006)


class GompertzModel(WeibullModel):
    def lifetime(self, scenarios, part="failure", draws=slice(None)):
        each = np.ones((self.n_draws, len(scenarios)))[draws]
        return Gompertz(0.02 * each, 30 * each)


@pytest.fixture(scope="module")
def gompertz_fit():
    records = bathtub.read(pd.DataFrame({"time": TRUTH.rvs(60, random_state=1), "event": 1}), all_listed=True)
    fit = bathtub.fit(records, "weibull", quick=True)
    model = fit.model
    unrivalled = model.structure | {"families": []}
    return replace(fit, model=GompertzModel(model.records, model.settings, unrivalled, model.posterior))


def test_its_best_interval_and_its_lives_are_its_own(gompertz_fit):
    def cost_rate(interval):
        return (1 + 9 * TRUTH.cdf(interval)) / integrate.quad(TRUTH.sf, 0, interval)[0]

    best = optimize.minimize_scalar(cost_rate, bounds=(1, 200))
    row = bathtub.interval(gompertz_fit, pm_cost=1, cm_cost=10).scenarios.iloc[0]
    assert [row["interval"], row["cost_rate"]] == pytest.approx([best.x, best.fun], rel=1e-3)
    assert bathtub.life(gompertz_fit).b_lives["q50"].tolist() == pytest.approx(TRUTH.ppf([0.01, 0.1, 0.5]))


def test_its_availability_is_its_own(gompertz_fit):
    part = {"name": "part", "life": {"fit": gompertz_fit, "hours_per_unit": 2}, "repair": 100}
    scenario = {"horizon": 1e5, "runs": 4, "draws": 10, "group": [{"name": "group", "part": [part]}]}
    found = bathtub.simulate(scenario, workers=1).to_dict()["availability"]["mean"]
    assert found == pytest.approx(2 * TRUTH.mean() / (2 * TRUTH.mean() + 100), abs=0.003)


def test_a_weak_mode_beside_a_wearing_one_has_its_own_family_and_the_wear_is_serviced(tmp_path):
    rng = np.random.default_rng(0)
    weak = np.where(rng.random(400) < 0.25, 100 * rng.weibull(4, 400), np.inf)
    worn = 900 * rng.weibull(4, 400)
    time = np.minimum(np.minimum(weak, worn), 1000)
    mode = np.select([time == weak, time == worn], ["crack", "wear"], "")
    fit = bathtub.fit(pd.DataFrame({"time": time, "event": 1 * (time < 1000), "mode": mode}), quick=True)
    fit = bathtub.load(fit.save(tmp_path / "fit.nc"))
    assert values_of(fit, LifetimeCode.MODE_HAS_OWN_FAMILY) == {"mode": "crack", "family": "weibull-limited"}
    assert fit.parameters["q50"]["share[crack]"] == pytest.approx(0.25, abs=0.05)
    assert bathtub.life(fit).mean_life["q50"][0] == pytest.approx(np.minimum(weak, worn).mean(), rel=0.05)
    assert bathtub.interval(fit, pm_cost=1, cm_cost=10).verdict.change
