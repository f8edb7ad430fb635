"""The records' own cost curve, on simulated orders whose true curve is known."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import bathtub
from bathtub.policies.cost_curve import fit_cost_curve
from bathtub.policies.ramps import Stretches, virtual_origins
from reports.studies.machines import MINOR, Machines, Part

LIFE = 8


def orders(rising_cost, steady_cost, kind="service", growth=0.0):
    """Two failures a year come at random. Others come at 4 times the time since the last visit, which is about 1."""
    rng = np.random.default_rng(0)
    rows = []
    for unit in range(150):
        visits = np.cumsum(rng.uniform(0.7, 1.3, 12))
        bounds = np.r_[0, visits[visits < LIFE], LIFE]
        for start, end in pairwise(bounds):
            length = end - start
            rising = start + length * np.sqrt(rng.random(rng.poisson(2 * length**2)))
            rows += [(unit, age, "failure", rising_cost) for age in rising]
            rows += [(unit, age, "failure", steady_cost) for age in rng.uniform(start, end, rng.poisson(2 * length))]
            rows.append((unit, end, kind if end < LIFE else "end", 100 * (1 - growth + growth * length)))
    return bathtub.read(pd.DataFrame(rows, columns=["unit", "time", "kind", "cost"]).astype({"cost": float}))


def every(interval, task="service"):
    starts = np.arange(0, LIFE - 1e-9, interval)
    return Stretches(starts, starts + interval, {task: starts})


def curve_of(records, task="service"):
    return fit_cost_curve(records, records.windows.index, {task: 1.0}, failure_cost=1)


@pytest.mark.parametrize(("rising_cost", "steady_cost"), [(1000, 1000), (100, 2000), (2000, 100)])
def test_it_sees_whether_the_failures_that_visits_prevent_are_cheap_or_dear(rising_cost, steady_cost):
    curve = curve_of(orders(rising_cost, steady_cost))
    ratios = curve.failure_cost(every(0.5)) / curve.failure_cost(every(1))
    truth = (rising_cost + 2 * steady_cost) / (2 * rising_cost + 2 * steady_cost)
    assert ratios.mean() == pytest.approx(truth, abs=0.04)
    assert np.quantile(ratios, 0.005) < truth < np.quantile(ratios, 0.995)


def test_overhauls_alone_have_a_curve():
    curve = curve_of(orders(1000, 1000, "overhaul"), "overhaul")
    ratios = curve.failure_cost(every(0.5, "overhaul")) / curve.failure_cost(every(1, "overhaul"))
    assert ratios.mean() == pytest.approx(0.75, abs=0.04) and not curve.further_visits(every(2, "overhaul")).any()


@pytest.mark.parametrize("growth", [0, 0.6])
def test_a_visit_that_costs_more_after_a_longer_gap_is_charged_for_it(growth):
    further = curve_of(orders(1000, 1000, growth=growth)).further_visits(every(2))
    assert further.mean() == pytest.approx(3 * growth, abs=0.05)


def worn_orders(keeps_older_wear):
    """Failures come at the square of the wear. Each service takes back 30% of it, or 70% of only the latest."""
    rng = np.random.default_rng(0)
    part = Part(
        "pump", 3, 1.5, 1, (MINOR,), taken_back=0.7 if keeps_older_wear else 0.3, keeps_older_wear=keeps_older_wear
    )
    world = Machines((part,), interval=1)
    rows = []
    for unit in range(60):
        visits = world.visits(LIFE, rng=rng)
        rows += [(unit, ages[0], "failure") for ages in part.failures(visits, LIFE, np.ones(1), rng)]
        rows += [*((unit, age, "service") for age, _ in visits), (unit, LIFE, "end")]
    unpaid = replace(world, visit_cost=0)
    truth = unpaid.cost(world.visits(LIFE, 0.5), LIFE) / unpaid.cost(world.visits(LIFE), LIFE)
    return bathtub.read(pd.DataFrame(rows, columns=["unit", "time", "kind"])), truth


@pytest.mark.parametrize(("keeps_older_wear", "fitted_effect"), [(False, 0.3), (True, 0.2)])
def test_it_sees_whether_more_visits_would_slow_a_rise_with_age(keeps_older_wear, fitted_effect):
    """The fit says that they would in both, as it knows only the one kind of wear."""
    records, truth = worn_orders(keeps_older_wear)
    curve = fit_cost_curve(records, records.windows.index, {"service": 1.0}, 1, effects={"service": fitted_effect})

    def cost(interval):
        steady = every(interval)
        virtual_origin = np.r_[0, virtual_origins(steady.start[1:], np.full(len(steady.start) - 1, 1 - fitted_effect))]
        return curve.failure_cost(replace(steady, virtual_origin=virtual_origin))

    assert (truth > 0.75) if keeps_older_wear else (truth < 0.4)
    assert np.median(cost(0.5) / cost(1)) == pytest.approx(truth, abs=0.06)
