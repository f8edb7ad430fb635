"""Life-cycle plans against brute force and closed forms."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bathtub
from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.lifecycle.planner import plan_for
from bathtub.decisions.lifecycle.search import FULL
from bathtub.decisions.lifecycle.situation import situation_of
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.models.maintenance.effects import NOTHING
from bathtub.models.maintenance.wear import Wear
from tests.notes import values_of

LIFE = 8


def every_plan(grid, most, closers):
    """The ages and kinds of each segmented plan with up to `most` stretches in a segment, and its changes."""
    for marks in product(["", *closers], repeat=len(grid)):
        ends = [(age, mark) for age, mark in zip(grid, marks, strict=True) if mark] + [(LIFE, "end")]
        for counts in product(range(1, most + 1), repeat=len(ends)):
            visits, start = [], 0
            for (end, mark), count in zip(ends, counts, strict=True):
                visits += [(age, "service") for age in np.linspace(start, end, count + 1)[1:-1]] + [(end, mark)]
                start = end
            yield visits[:-1]


def loads_of(visits, rates, effects):
    """By stretch and draw, on a yearly curve whose age each visit turns back."""
    totals, age, clock, loads = np.pad(rates.cumsum(axis=1), ((0, 0), (1, 0))), 0.0, 0.0, []
    for at, kind in [*visits, (LIFE, "end")]:
        older = age + at - clock
        loads.append([np.diff(np.interp([age, older], np.arange(LIFE + 1), row))[0] for row in totals])
        age, clock = older * (1 - effects.get(kind, 0)), at
    return np.array(loads)


def visits_of(plan):
    return list(zip(plan.schedule["age"], plan.schedule["kind"].replace("visit", "service"), strict=True))


CASES = [
    {},
    {"visits": 4},
    {"n_overhauls": 2},
    {"max_interval": 1.1},
    {"min_interval": 1.9},
    {"max_spacing": 3},
    {"min_spacing": 3, "overhaul_cost": 0.1},
    {"capacity": 2.4, "risk": 0.2},
    {"peak_limit": 2.6, "cvar_level": 0.8},
    {"risk_weight": 0.9, "cvar_level": 0.8},
]


@pytest.mark.parametrize("limits", CASES, ids=str)
@pytest.mark.parametrize("effects", [{"service": 0.4, "overhaul": 0.9}, {"service": 1, "overhaul": 1}], ids=str)
def test_the_plan_is_the_best_by_brute_force(limits, effects):
    rng = np.random.default_rng(1)
    rates = 0.4 + rng.lognormal(0, 0.5, (5, 1)) * np.arange(LIFE) ** rng.uniform(0.8, 1.3, (5, 1))
    costs = {"visit_cost": 1.1, "overhaul_cost": 1.5} | limits

    def cost(visits):
        loads, ages = loads_of(visits, rates, effects), np.array([age for age, _ in visits])
        overhauls = [age for age, kind in visits if kind == "overhaul"]
        gaps, spacings, peaks = np.diff([0, *ages, LIFE]), np.diff([0, *overhauls, LIFE]), np.sort(loads.max(axis=0))
        kept = [
            limits.get("visits", len(ages)) == len(ages),
            limits.get("n_overhauls", len(overhauls)) == len(overhauls),
            gaps.max() <= limits.get("max_interval", 99) and gaps[:-1].min(initial=99) >= limits.get("min_interval", 0),
            spacings.max() <= limits.get("max_spacing", 99) and spacings.min() >= limits.get("min_spacing", 0),
            peaks[-2] <= limits.get("capacity", 1e9) and peaks[-1] <= limits.get("peak_limit", 1e9),
        ]
        failures, weight = loads.sum(axis=0), limits.get("risk_weight", 0)
        work = costs["visit_cost"] * len(ages) + costs["overhaul_cost"] * len(overhauls)
        return work + (1 - weight) * failures.mean() + weight * failures.max() if all(kept) else np.inf

    stated = {f"{kind}_effect": effect for kind, effect in effects.items()}
    plan = bathtub.plan(rates, failure_cost=1, grid=2, segment_gain=0, current_visits="none", **stated, **costs)
    assert (
        cost(visits_of(plan)) <= min(map(cost, every_plan([2, 4, 6], 4, ["service", "overhaul"]))) * (1 + 1e-6) < np.inf
    )
    assert plan.formulation["exact"] == (effects["service"] == 1) and abs(plan.formulation["error"]) < 0.02
    assert plan.lifecycle["failures"] == pytest.approx(loads_of(visits_of(plan), rates, effects).sum(axis=0).mean())


@settings(max_examples=8)
@given(st.floats(1.5, 4), st.floats(0, 1), st.floats(0.2, 1), st.sampled_from(["all", "last"]), st.floats(0.15, 1.5))
def test_with_imperfect_repair_too(shape, repair, service, memory, visit_cost):
    given = {"failure_cost": 1, "visit_cost": visit_cost, "grid": 2, "segment_gain": 0, "current_visits": "none"}
    situation = situation_of(np.ones((1, LIFE)), PlanSettings.parse(given | {"service_effect": 1}))
    effects = np.array([[repair, service, 0]])
    wear = Wear(np.array([shape]), np.array([[3.0]]), np.ones((1, 1)), effects, memory, {"service": "learned"})
    choice, lives = plan_for(replace(situation, response=wear), FULL), wear.lives(np.arange(1), 2**11, seed=9)

    def cost(ages):
        return visit_cost * len(ages) + lives.through(np.r_[ages, LIFE], np.r_[np.ones(len(ages)), 3]).failures.sum()

    best = min(cost([age for age, _ in visits]) for visits in every_plan([2, 4, 6], 3, ["service"]))
    assert cost(choice.visits.ages) <= best * 1.004


def rising(years=20, slope=1.0):
    """The rate is slope · age."""
    return slope * (np.arange(years) + 0.5)


def test_no_visits_is_an_answer():
    plan = bathtub.plan(rising(), failure_cost=1, visit_cost=500, service_effect=1, current_visits="none")
    assert plan.schedule.empty and not plan.verdict.change and plan.lifecycle["cost"] == pytest.approx(200)
    assert "No visits" in bathtub.report(plan)


def test_discounting_and_downtime_equal_the_integral():
    plan = bathtub.plan(
        np.full(20, 3.0),
        **{"failure_cost": 10, "visit_cost": 4, "downtime_cost": 100, "repair_time": 0.02, "visit_time": 0.01},
        **{"discount": 0.07, "service_effect": 0, "current": 5, "visits": 3},
    )
    rate = np.log(1.07)
    expected = 12 * 3 * (1 - 1.07**-20) / rate + 5 * np.sum(1.07 ** -np.array([5, 10, 15.0]))
    assert plan.lifecycle["today_cost"] == pytest.approx(expected, rel=2e-4)


def test_an_assumed_effect_keeps_todays_failures_and_has_its_break_even():
    plan = bathtub.plan(np.full(20, 10.0), failure_cost=1, visit_cost=1, service_effect=0.4, current=1)
    # n stretches have 200 · (0.6 + 0.4 · 20 / n) failures, so the best n is 40, and it pays if 100 · effect > 20.
    assert plan.lifecycle["today_failures"] == pytest.approx(200) and len(plan.schedule) == 39
    assert plan.break_even[0]["effect"] == pytest.approx(0.2, abs=0.002) and plan.formulation["exact"]
    assert values_of(plan.verdict, AdviceCode.EFFECT_ASSUMED)["bounds"] == (0.4, 0.4)


def test_perfect_information_is_worth_what_brute_force_says():
    slopes = np.tile(np.geomspace(0.05, 3, 9), 2)
    plan = bathtub.plan(slopes[:, None] * np.full(20, 10.0), failure_cost=1, visit_cost=3, service_effect=1, current=1)
    stretches = np.arange(1, 200)
    costs = 3 * (stretches - 1) + slopes[:, None] * 200 * 20 / stretches
    assert plan.lifecycle["evpi"] == pytest.approx(costs.mean(axis=0).min() - costs.min(axis=1).mean(), rel=0.05)
    assert plan.draw_optima["visits"].median() == pytest.approx(np.median(costs.argmin(axis=1)), rel=0.1)


def test_the_age_of_replacement_has_its_closed_form():
    slopes = np.linspace(0.8, 1.2, 9)
    plan = bathtub.plan(slopes[:, None] * rising(30), failure_cost=1, replacement_cost=72)
    assert plan.replacement.age == pytest.approx(12, abs=0.5) and plan.to_dict()["life"] == plan.replacement.age
    assert plan.replacement.draws == pytest.approx(np.sqrt(144 / slopes), abs=0.6)
    assert plan.replacement.cost_rate == pytest.approx(12, rel=0.002)
    assert np.isinf(bathtub.plan(np.ones(30), failure_cost=1, replacement_cost=72).replacement.age)


def test_customise_adds_constraints():
    import pyomo.environ as pyo

    def few(model):
        model.few = pyo.Constraint(expr=model.visits <= 2)

    plan = bathtub.plan(rising(), failure_cost=1, visit_cost=1, service_effect=1, current_visits="none", customise=few)
    assert plan.schedule["age"].tolist() == pytest.approx([20 / 3, 40 / 3])


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"failure_cost": -1}, "failure_cost is -1"),
        ({"visit_cost": -1}, "pm_cost is -1"),
        ({"visit_cost": 0}, "cost nothing"),
        ({"visit_cost": None}, "needs --visit-cost"),
        ({"service_effect": None}, "hold no services"),
        ({"service_effect": "0.7..0.2"}, "must rise"),
        ({"current": None}, "already holds the effect"),
        ({"downtime_cost": 5}, "needs --repair-time"),
        ({"overhaul_cost": 5}, "--overhaul-effect"),
        ({"count_noise": True}, "not for --objective lifecycle"),
        ({"objective": "even", "visit_cost": None}, "is for --objective lifecycle"),
        ({"visits": 3, "max_interval": 2}, "No plan meets every limit"),
    ],
)
def test_bad_requests_are_named(changes, message):
    with pytest.raises(bathtub.InputError, match=message):
        bathtub.plan(rising(), **{"failure_cost": 1, "visit_cost": 1, "service_effect": 0.5, "current": 2} | changes)


def test_a_unit_that_fails_too_often_for_a_restarting_service_is_priced_without_simulating_each_failure():
    """Repairs do nothing and no service ever comes round, so the closed form holds: 10^12 failures."""
    wear = Wear(
        np.array([4.0]), np.array([[1.0]]), np.ones((1, 1)), np.array([[0, 1.0, 0]]), "all", {"service": "learned"}
    )
    projection = wear.lives(np.array([0]), 8).through(np.array([1000.0]), np.array([NOTHING]), 5.0)
    assert projection.failures.item() == pytest.approx(1e12, rel=0.03) and projection.services.item() == 0
