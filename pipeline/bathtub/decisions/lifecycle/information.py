"""What is not known about the best plan: each draw's own best, what knowing is worth, and a break-even effect."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bathtub.computing.summaries import spread_indices
from bathtub.decisions.lifecycle.rules import Legs, even_legs, policy_of
from bathtub.decisions.lifecycle.search import LADDER, Found, Search
from bathtub.models.maintenance.effects import OVERHAUL
from bathtub.models.maintenance.response import ASSUMED
from bathtub.models.maintenance.schedule import Schedule

_DRAWS, _EVENTS = 400, 3e5
_SCALES = np.array([0.3, 0.45, 0.6, 0.75, 0.87, 1, 1.15, 1.35, 1.6, 2, 2.7])
_EFFECTS = np.linspace(0, 1, 21)


@dataclass(frozen=True)
class Information:
    draw_optima: pd.DataFrame  # visits, overhauls and mean interval
    value: float  # of perfect information


def _rivals(search: Search, found: Found) -> list[Schedule]:
    """The plan first; then its neighbours, and it and fixed periods with more or fewer visits and overhauls."""
    rules, start = search.rules, search.rules.situation.start.age
    total, own = sum(leg.stretches for leg in found.legs), policy_of(found.legs, start).overhauls
    forms: list[Legs] = [found.legs, *search.neighbours(found.legs)]
    choices = [own]
    if rules.overhauls is None:
        choices += [search.evenly_overhauled(max(count, 0)) for count in {0, len(own) - 1, len(own) + 1, 2 * len(own)}]
    for overhauls in choices:
        counts = np.r_[1, np.round(total * _SCALES), total + np.arange(-4, 5)] if rules.has_services else [1]
        forms += [even_legs(rules, overhauls, int(count)) for count in np.unique(counts)]
    for scale in _SCALES if rules.has_services else ():
        forms.append(tuple(leg._replace(stretches=max(round(leg.stretches * scale), 1)) for leg in found.legs))
    policies = [policy_of(legs, start) for legs in dict.fromkeys(forms)]
    return [one for one in policies if one is policies[0] or not (rules.breaches(one) or rules.miscounts(one))]


def information(search: Search, found: Found) -> Information:
    """Each draw's best is chosen on one set of simulated lives and priced on another, so noise has no value."""
    situation, policies = search.rules.situation, _rivals(search, found)
    draws = situation.draws[1][spread_indices(len(situation.draws[1]), _DRAWS)]
    events = _EVENTS * min(30 / len(policies), 1)
    tables = []
    for stream in range(2, 3 + situation.response.is_simulated):
        lives = situation.lives(draws, events, search.events, stream)
        priced = [situation.price(lives, policy) for policy in policies]
        barred = [number and search.rules.breaches(policies[number], one) for number, one in enumerate(priced)]
        tables.append((np.array([one.cost for one in priced]), np.array([bool(one) for one in barred])))
    best = np.where(tables[0][1][:, None], np.inf, tables[0][0]).argmin(axis=0)
    costs = tables[-1][0]
    visits, overhauls = np.array([(len(one.ages), np.sum(one.work == OVERHAUL)) for one in policies])[best].T
    optima = pd.DataFrame({"visits": visits, "overhauls": overhauls, "interval": situation.span / (visits + 1)})
    return Information(optima, max(float(np.mean(costs[0] - costs[best, np.arange(len(draws))])), 0.0))


def break_even(search: Search, plan: Schedule) -> list[dict[str, object]]:
    """For each assumed effect: the range of it over which the plan costs less than today's policy.

    If the plan is today's policy, the range is that over which some fixed period with more visits would.
    """
    situation, rules, found = search.rules.situation, search.rules, []
    today, draws = situation.today, situation.draws[1][spread_indices(len(situation.draws[1]), 200)]
    rivals = [plan]
    if plan.is_like(today):
        more = (even_legs(rules, today.overhauls, len(today.ages) + 1 + count) for count in LADDER[:6])
        rivals = [policy_of(legs, situation.start.age) for legs in more]
    for kind in (kind for kind, source in situation.response.sources.items() if source == ASSUMED):
        savings = []
        for effect in _EFFECTS:
            response = situation.response.assuming(kind, np.full(situation.response.n_draws, effect))
            lives = replace(situation, response=response).lives(draws, _EVENTS / 10, search.events, 2)
            costs = [situation.price(lives, policy).cost.mean() for policy in (today, *rivals)]
            savings.append(costs[0] - min(costs[1:]))
        fine = np.linspace(0, 1, 1001)
        paying = fine[np.interp(fine, _EFFECTS, savings) > 0]
        low, high = (paying[0], paying[-1]) if len(paying) else (None, None)
        effect = low if low else high if high is not None and high < 1 else None
        found.append({"kind": kind, "effect": effect, "pays_from": low, "pays_to": high, "of_plan": rivals[0] is plan})
    return found
