"""What is not known about the best plan: each draw's own best, what knowing is worth, and a break-even effect."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import spread_indices
from bathtub.decisions.lifecycle.constraints import Legs
from bathtub.decisions.lifecycle.search import LADDER, Found, Search, stretches_in
from bathtub.models.maintenance.response import ASSUMED
from bathtub.models.maintenance.schedule import Schedule
from bathtub.policies.saving import p_near_best

_DRAWS = 400
_EVENTS = 3e5
_SCALES = np.array([0.3, 0.45, 0.6, 0.75, 0.87, 1, 1.15, 1.35, 1.6, 2, 2.7])
_EFFECTS = np.linspace(0, 1, 21)


@dataclass(frozen=True)
class Information:
    draw_optima: pd.DataFrame  # visits, overhauls and mean interval
    value: float  # of perfect information
    p_today_is_near_best: float


def _rivals(search: Search, found: Found) -> list[Schedule]:
    """The plan first; then its neighbours, and it and fixed periods with more or fewer visits and overhauls."""
    constraints = search.constraints
    total = stretches_in(found.legs)
    own = constraints.schedule(found.legs).overhauls
    choices = [own]
    if constraints.overhauls is None:
        choices += [constraints.evenly_overhauled(max(n, 0)) for n in {0, len(own) - 1, len(own) + 1, 2 * len(own)}]
    counts = np.r_[1, np.round(total * _SCALES), total + np.arange(-4, 5)] if constraints.has_services else [1]
    forms: list[Legs] = [found.legs, *search.neighbours(found.legs)]
    forms += [constraints.even_legs(overhauls, int(count)) for overhauls in choices for count in np.unique(counts)]
    if constraints.has_services:
        for scale in _SCALES:
            forms.append(tuple(leg._replace(stretches=max(round(leg.stretches * scale), 1)) for leg in found.legs))
    plan, *others = map(constraints.schedule, dict.fromkeys(forms))
    return [plan, *(schedule for schedule in others if not constraints.missed(schedule))]


def information(search: Search, found: Found) -> Information:
    """Each draw's best is chosen on one set of simulated lives and priced on another, so noise has no value."""
    situation = search.situation
    rivals = _rivals(search, found)
    draws = situation.draws.judged_on[spread_indices(len(situation.draws.judged_on), _DRAWS)]
    events = _EVENTS * min(30 / len(rivals), 1)
    lives = situation.lives(draws, events, search.events, stream=2)
    outcomes = [situation.outcome(lives, schedule) for schedule in rivals]
    costs = np.array([outcome.cost for outcome in outcomes])
    is_barred = np.array([False, *(bool(search.constraints.rule.breaches(outcome)) for outcome in outcomes[1:])])
    best = np.where(is_barred[:, None], np.inf, costs).argmin(axis=0)
    if situation.response.is_simulated:
        lives = situation.lives(draws, events, search.events, stream=3)
        costs = np.array([situation.price(lives, schedule).cost for schedule in rivals])
    visits, overhauls = np.array([(len(one.ages), len(one.overhauls)) for one in rivals])[best].T
    optima = pd.DataFrame({"visits": visits, "overhauls": overhauls, "interval": situation.span / (visits + 1)})
    least = costs[best, np.arange(len(draws))]
    today = situation.price(lives, situation.todays_schedule).cost
    return Information(optima, max(float(np.mean(costs[0] - least)), 0.0), p_near_best(today, least))


def break_even(search: Search, plan: Schedule) -> list[dict[str, Any]]:
    """For each assumed effect: the range of it over which the plan costs less than today's policy.

    If the plan is today's policy, the range is that over which some fixed period with more visits would.
    """
    situation = search.situation
    today = situation.todays_schedule
    draws = situation.draws.judged_on[spread_indices(len(situation.draws.judged_on), 200)]
    rivals = [plan]
    if plan.is_like(today):
        more = [search.constraints.even_legs(today.overhauls, len(today.ages) + 1 + count) for count in LADDER[:6]]
        rivals = list(map(search.constraints.schedule, more))

    def saving(task: str, effect: float) -> float:
        response = situation.response.assuming(task, np.full(situation.response.n_draws, effect))
        lives = replace(situation, response=response).lives(draws, _EVENTS / 10, search.events, stream=2)
        todays_cost, *costs = (situation.price(lives, schedule).cost.mean() for schedule in (today, *rivals))
        return float(todays_cost - min(costs))

    found = []
    for task, source in situation.response.sources.items():
        if source != ASSUMED:
            continue
        fine = np.linspace(0, 1, 1001)
        paying = fine[np.interp(fine, _EFFECTS, [saving(task, effect) for effect in _EFFECTS]) > 0].tolist() or [None]
        turning = next((effect for effect in (paying[0], paying[-1]) if effect not in (0, 1)), None)
        range_paying = {"pays_from": paying[0], "pays_to": paying[-1]}
        found.append({"kind": task, "effect": turning, **range_paying, "of_plan": rivals[0] is plan})
    return found
