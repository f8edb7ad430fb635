"""The search for a programme, against brute force and closed forms."""

from itertools import product

import numpy as np
import pytest
from scipy import integrate

from bathtub.computing.parallel import Workers
from bathtub.decisions.programme.formulation import solve
from bathtub.decisions.programme.intervals import in_whole_units
from bathtub.decisions.programme.options import joined
from bathtub.decisions.solving.solver import Solver
from bathtub.models.components.defects.waiting import ComingDefects
from bathtub.models.components.due import DueRule
from bathtub.models.components.kernel import NewLives
from bathtub.models.components.use import Meter
from bathtub.policies.evaluator import Basis, Form, Measure
from bathtub.policies.policy import Policy, Task
from bathtub.policies.programme import NewUnit, ProgrammeEvaluator
from bathtub.policies.timetable import Nesting
from bathtub.policies.upkeep import Component, Job, Work

DRAWS = 6
LIFE = 6.0
BASIS = Basis(Form.PROGRAMME, Measure.LIFECYCLE_COST, "years")


def component(rng, rate, shape, repair, effects, cost, hours=0.0):
    ones = np.ones(DRAWS)
    effects = {task: effect * ones for task, effect in effects.items()}
    lives = NewLives(
        np.outer(rate * ones, [1, 1]),
        shape * ones,
        repair * ones,
        effects,
        1,
        1,
        *NewLives.random_numbers(DRAWS, 2, rng),
    )
    return Component(lives, Job(cost * ones, hours))


def random_machine(seed):
    """A is nested in B, and C stands alone, so visits can be shared and a part can depend on both families."""
    rng = np.random.default_rng(seed)
    parts = {
        name: component(
            rng,
            rng.lognormal(-0.5, 0.4, DRAWS),
            rng.uniform(1.5, 3),
            rng.choice([0, 1]),
            {task: rng.choice([0.5, 1]) for task in tasks},
            rng.uniform(500, 3000),
            rng.uniform(2, 20),
        )
        for name, tasks in {"x": "AB", "y": "B", "z": "AC"}.items()
    }
    tasks = {name: Job(np.full(DRAWS, rng.uniform(50, 600)), rng.uniform(1, 8)) for name in "ABC"}
    work = Work(
        tasks, rng.uniform(0, 500), rng.uniform(0, 40), {"A": np.full(DRAWS, 0.05)}, Job(np.full(DRAWS, 900.0), 3), 10
    )
    today = Policy((Task("B", 1.0), Task("A", 0.5), Task("C", 1.0)))
    ones = np.ones(DRAWS)
    defects = ComingDefects(2 * ones, 0.4 * ones, {"C": 0.8 * ones}, 1, ones)
    parts["defects"] = Component(defects, Job(rng.uniform(500, 3000) * ones, 9), Job(200 * ones, 2))
    units = [NewUnit(parts, 0.6, 0.7), NewUnit(parts, 1.9, 0.3)]
    return ProgrammeEvaluator(BASIS, LIFE, today, Nesting({"A": {"B": False}, "B": {}, "C": {}}), work, units)


BY_METER = [Policy((Task("C", 0.6, rule=DueRule(Meter("km", 1000), slow_pace)),)) for slow_pace in (0, 0.8)]
OPTIONS = {
    ("B", "A"): [
        Policy((Task("B", every * times), Task("A", every))) for every in (0.25, 0.5, 0.75) for times in (2, 3, 4)
    ],
    ("C",): [Policy(), *(Policy((Task("C", every),)) for every in (0.4, 0.5, 0.75, 1.0, 1.5)), *BY_METER],
}


@pytest.mark.parametrize("limit", [None, "budget", "labour_hours", "min_availability"])
@pytest.mark.parametrize("seed", range(5))
def test_the_optimiser_finds_what_brute_force_does(seed, limit):
    evaluator = random_machine(seed)
    outcomes = [evaluator.evaluate(joined(parts)) for parts in product(*OPTIONS.values())]
    ceilings = {}
    if limit:
        totals = [outcome.totals[limit] for outcome in outcomes]
        ceilings[limit] = np.quantile(totals, 0.1) * 1.0001
    allowed = [one for one in outcomes if all(one.totals[name] <= most for name, most in ceilings.items())]
    found = evaluator.evaluate(solve(evaluator, OPTIONS, evaluator.today, ceilings, Solver("highs"), Workers(1)).policy)
    assert found.cost.mean() == pytest.approx(min(one.cost.mean() for one in allowed), rel=1e-4)
    assert all(found.totals[name] <= most for name, most in ceilings.items())


def test_a_ceiling_that_nothing_keeps_gives_no_programme():
    evaluator = random_machine(0)
    assert solve(evaluator, OPTIONS, evaluator.today, {"budget": 1.0}, Solver("highs"), Workers(1)).policy is None


def test_the_best_interval_under_minimal_repair_is_barlow_and_hunters():
    parts = {"x": component(np.random.default_rng(0), 1.0, 2.0, 0, {"A": 1}, 1600)}
    work = Work({"A": Job(np.full(DRAWS, 100.0))}, 0, 0, {}, Job(np.zeros(DRAWS)))
    evaluator = ProgrammeEvaluator(BASIS, LIFE, Policy((Task("A", 1.0),)), Nesting({"A": {}}), work, [NewUnit(parts)])
    options = {("A",): [Policy((Task("A", months / 12),)) for months in (1, 2, 3, 4, 6, 12)]}
    best = solve(evaluator, options, evaluator.today, {}, Solver("highs"), Workers(1)).policy
    assert best.tasks[0].interval == pytest.approx(np.sqrt(100 / 1600))
    assert evaluator.evaluate(best).cost == pytest.approx(23 * 100 + 24 * 1600 * 0.25**2)


@pytest.mark.parametrize(
    ("interval", "unit", "entered"),
    [
        (0.25, "years", (3, "months")),
        (126, "days", (18, "weeks")),
        (10, "days", (10, "days")),
        (500, "km", (500, "km")),
    ],
)
def test_intervals_are_entered_in_whole_units(interval, unit, entered):
    assert in_whole_units(interval, unit) == entered


def test_replacement_by_age_has_the_renewal_reward_cost_and_its_best_interval():
    ones = np.ones(40)
    lives = NewLives(
        np.ones((40, 20)), 3 * ones, ones, {"R": ones}, 1, 1, *NewLives.random_numbers(40, 20, np.random.default_rng(0))
    )
    work = Work({"R": Job(100 * ones)}, 0, 0, {}, Job(0 * ones))
    options = {("R",): [Policy((Task("R", every),)) for every in (0.2, 0.35, 0.5, 0.8, 1.2)]}
    nesting = Nesting({"R": {}}, by_age=frozenset("R"))
    evaluator = ProgrammeEvaluator(
        BASIS, 100, options["R",][-1], nesting, work, [NewUnit({"x": Component(lives, Job(500 * ones))})]
    )
    rates = {}
    for policy in options["R",]:
        every = policy.tasks[0].interval
        rates[policy] = (500 - 400 * np.exp(-(every**3))) / integrate.quad(lambda age: np.exp(-(age**3)), 0, every)[0]
        assert evaluator.evaluate(policy).cost.mean() / 100 == pytest.approx(rates[policy], rel=0.015)
    assert solve(evaluator, options, evaluator.today, {}, Solver("highs"), Workers(1)).policy == min(
        rates, key=rates.get
    )
