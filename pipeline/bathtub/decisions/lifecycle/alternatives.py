"""The simpler policies that a life-cycle plan is shown beside."""

import numpy as np

from bathtub.decisions.lifecycle.constraints import Constraints
from bathtub.decisions.lifecycle.search import Found, Search
from bathtub.disk.assets import limit
from bathtub.models.maintenance.schedule import Schedule
from bathtub.policies.policy import Policy

_RESTARTS = np.geomspace(0.4, 2.5, 14)  # times the likely interval


def simpler_policies(search: Search, found: Found, overhauls: np.ndarray) -> dict[str, Policy]:
    """No visits, the best fixed period, and the best interval that each repair restarts."""
    constraints = search.constraints
    situation = constraints.situation
    policies = {}
    if "service" not in situation.response.longest:
        policies["none"] = Policy()
    if not constraints.has_services:
        return policies
    policies["fixed_period"] = Policy.of_schedule(constraints.schedule(found.fixed_period))
    if not situation.response.is_simulated or constraints.visits is not None or constraints.rule.limits_loads:
        return policies

    lives = search.lives(search.effort.fine / 2, situation.plan_draws, search.events)
    costs = {}
    for interval in search.restarting_interval * _RESTARTS:
        policy = Policy.every(interval, restarts=True).with_overhauls(overhauls)
        schedule = situation.schedule(policy)
        if interval < situation.span and not constraints.missed(schedule):
            costs[policy] = situation.price(lives, schedule).cost.mean()
    if costs:
        policies["restarting"] = min(costs, key=costs.__getitem__)
    return policies


def fixed_periods(constraints: Constraints, plan: Schedule, todays_visits: float) -> list[Policy]:
    """From few visits to many, around the plan's overhauls."""
    situation = constraints.situation
    longest = situation.response.longest.get("service", np.inf)
    fewest = max(len(plan.overhauls), np.ceil(situation.span / longest - 1))
    most = fewest
    if constraints.has_services:
        wanted = max(2.5 * len(plan.ages), 1.3 * todays_visits, len(plan.overhauls) + 5)
        most = max(min(wanted, limit("visits")), fewest)
    counts = np.unique(np.geomspace(fewest + 1, most + 1, 16).round()).astype(int)
    return [Policy.of_schedule(constraints.schedule(constraints.even_legs(plan.overhauls, n))) for n in counts]
