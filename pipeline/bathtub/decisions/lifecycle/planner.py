"""Plans a life for the least expected cost."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles, summarise
from bathtub.decisions.lifecycle.information import break_even, information
from bathtub.decisions.lifecycle.judging import judge, practised
from bathtub.decisions.lifecycle.prices import Priced
from bathtub.decisions.lifecycle.replacement import Replacement, replacement_of
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.lifecycle.rules import even_legs, policy_of, rules_of
from bathtub.decisions.lifecycle.search import Effort, Found, Judge, Search
from bathtub.decisions.lifecycle.situation import Situation, situation_of
from bathtub.decisions.planning.problem import Customise
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.decisions.verdict import Verdict, flag_of
from bathtub.disk.assets import limit
from bathtub.errors import InputError, announce
from bathtub.fitting.result import Fit
from bathtub.models.maintenance.effects import KINDS, NOTHING, OVERHAUL
from bathtub.models.maintenance.response import Lives
from bathtub.models.maintenance.schedule import Schedule, steady
from bathtub.phrasing.numerals import duration
from bathtub.phrasing.text import counted

_RESTARTS = np.geomspace(0.4, 2.5, 14)  # times the likely one


@dataclass(frozen=True, eq=False)
class Choice:
    search: Search
    found: Found

    @classmethod
    def of(cls, situation: Situation, effort: Effort, customise: Customise | None = None) -> "Choice":
        rules = rules_of(situation)
        if situation.prices.is_money and not situation.prices.visit and rules.has_services and rules.visits is None:
            raise InputError("With visits that cost nothing there is no best number. Give --visit-cost, or --visits.")
        search = Search(rules, effort, customise)
        return cls(search, search.best())

    @property
    def situation(self) -> Situation:
        return self.search.rules.situation

    @cached_property
    def policy(self) -> Schedule:
        return policy_of(self.found.legs, self.situation.start.age)

    @cached_property
    def segments(self) -> pd.DataFrame:
        legs, start, inside = self.found.legs, self.situation.start.age, practised(self.search.rules, self.policy)
        segments = pd.DataFrame({"start": [start, *(leg.end for leg in legs[:-1])], "end": [leg.end for leg in legs]})
        segments["visits"] = [leg.stretches - (leg.closer == NOTHING) for leg in legs]
        segments["interval"] = (segments["end"] - segments["start"]) / [leg.stretches for leg in legs]
        segments["closes_with"] = [(*KINDS, "end")[leg.closer] for leg in legs]
        firsts = np.cumsum([0, *(leg.stretches for leg in legs[:-1])])
        marks = [None] * len(legs) if inside is None else np.logical_and.reduceat(inside, firsts).tolist()
        segments["practised"] = pd.Series(marks, dtype=object)
        return segments

    @cached_property
    def held_out(self) -> Lives:
        return self.situation.lives(self.situation.draws[1], 8 * self.search.effort.fine, self.search.events, stream=1)

    @cached_property
    def new(self) -> Priced:
        return self.situation.price(self.held_out, self.policy)

    @cached_property
    def today(self) -> Priced:
        return self.situation.price(self.held_out, self.situation.today)

    @cached_property
    def verdict(self) -> Verdict:
        name = "this plan" if len(self.policy.ages) else "no visits"
        return judge(self.search.rules, self.policy, self.new, self.today, name)


def plan_lifecycle(
    source: Fit | np.ndarray, settings: PlanSettings, customise: Customise | None = None
) -> LifecyclePlan:
    situation, replacement = with_replacement(source, situation_of(source, settings))
    choice = Choice.of(situation, Effort(), customise)
    search, found, new, today = choice.search, choice.found, choice.new, choice.today
    known = information(search, found)
    figures = {
        "cost": new.cost,
        "failures": new.failures,
        "saving": today.cost - new.cost,
        "failures_prevented": today.failures - new.failures,
    }
    lifecycle = {name: float(draws.mean()) for name, draws in figures.items()}
    lifecycle |= {f"{name}_{end}": quantiles(draws)[end] for name, draws in figures.items() for end in ("q05", "q95")}
    lifecycle |= {
        "cost_of_visits": float(new.work_costs.sum()),
        "today_cost": float(today.cost.mean()),
        "today_failures": float(today.failures.mean()),
        "saving_share": choice.verdict.saving.share if choice.verdict.saving else np.nan,
        "evpi": known.value,
        "evpi_share": known.value / max(lifecycle["cost"], 1e-300),
    }
    return LifecyclePlan(
        choice.segments,
        _schedule(choice),
        lifecycle=lifecycle,
        policies=_policies(choice),
        frontier=_frontier(choice),
        draw_optima=known.draw_optima,
        break_even=break_even(search, choice.policy),
        replacement=replacement,
        formulation={"exact": found.is_exact, "error": found.error},
        solver=found.outcome,
        verdict=choice.verdict,
        warnings=announce(_warnings(choice, replacement)),
        policy=choice.policy,
        situation=situation,
        is_customised=customise is not None,
    )


def with_replacement(source: Fit | np.ndarray, own: Situation) -> tuple[Situation, Replacement | None]:
    """Unless the life is given, it ends at the replacement."""
    settings, new = own.settings, own
    if not settings.replacement_cost:
        return own, None
    if own.fit and own.scope.unit is not None:
        kin = {"unit": None, "type": own.fit.model.observed.types[own.scope.unit]}
        new = situation_of(source, settings.model_copy(update=kin))
    found = replacement_of(own, new)
    life, assumed = own.life, own.assumed
    if settings.life is None and (np.isfinite(found.age) or life <= own.start.age):
        life = float(np.fmin(found.age, own.furthest))
        assumed = tuple(line for line in assumed if flag_of(line) != "--life")
    life = max(life, own.start.age + 1e-3 * own.furthest)
    return replace(own, life=life, assumed=assumed, custom=replace(own.custom, life=life)), found


def _schedule(choice: Choice) -> pd.DataFrame:
    policy, legs = choice.policy, choice.found.legs
    inside = practised(choice.search.rules, policy)
    loads = summarise(choice.new.loads[: len(policy.ages)].T)
    return pd.DataFrame(
        {
            "visit": np.arange(1, len(policy.ages) + 1),
            "age": policy.ages,
            "kind": np.where(policy.work == OVERHAUL, "overhaul", "visit"),
            "segment": np.repeat(np.arange(1, len(legs) + 1), [leg.stretches for leg in legs])[: len(policy.ages)],
            "interval": choice.search.rules.gaps(policy.ages, choice.situation.start.since_service)[:-1],
            **{f"load_{name}": values for name, values in loads.items()},
            "practised": None if inside is None else inside[:-1],
        }
    )


def _row(priced: Priced) -> dict[str, float]:
    costs, failures = quantiles(priced.cost), quantiles(priced.failures)
    return {
        "visits": priced.visits,
        "overhauls": int(np.sum(priced.work == OVERHAUL)),
        "failures": priced.failures.mean(),
        **{f"failures_{end}": failures[end] for end in ("q05", "q95")},
        "cost": priced.cost.mean(),
        **{f"cost_{end}": costs[end] for end in ("q05", "q95")},
    }


def _policies(choice: Choice) -> pd.DataFrame:
    situation, rules = choice.situation, choice.search.rules
    others = (
        {"none": ("No visits" + " (far beyond the records)" * (choice.today.visits > 3), Schedule())}
        if "service" not in situation.response.longest
        else {}
    )
    if rules.has_services:
        others["fixed_period"] = "Best fixed period", policy_of(choice.found.fixed_period, situation.start.age)
    if rules.has_services and situation.response.is_simulated and rules.visits is None and not rules.limits_loads:
        lives = choice.search.lives(choice.search.effort.fine / 2, situation.settings.plan_draws, choice.search.events)
        rivals = [
            steady(situation.start, situation.life, one, choice.policy.overhauls, True).winding_down(
                situation.life, one
            )
            for one in choice.search.restarting_interval * _RESTARTS
        ]
        if rivals := [one for one in rivals if not rules.breaches(one) and one.restart_after < situation.span]:
            best = min(rivals, key=lambda one: situation.price(lives, one).cost.mean())
            others["restarting"] = (
                f"A service {duration(best.restart_after, situation.time_unit)} after the last work",
                best,
            )
    today = "One usual interval for all" if situation.custom.by_type else "Today's policy"
    rows = {"current": (today, choice.today), "recommended": ("New plan", choice.new)}
    for name, (label, one) in others.items():
        priced = situation.price(choice.held_out, one)
        runs_away = name != "none" and priced.failures.mean() > 1.01 * quantiles(priced.failures)["q95"]
        rows[name] = label + " (failures run away in a few cases)" * bool(runs_away), priced
    table = pd.DataFrame([{"policy": name, "label": label, **_row(one)} for name, (label, one) in rows.items()])
    return table.assign(saving_share=1 - table["cost"] / max(table["cost"][0], 1e-300))


def _frontier(choice: Choice) -> pd.DataFrame:
    """Fixed periods around the plan's overhauls."""
    situation, rules, overhauls = choice.situation, choice.search.rules, choice.policy.overhauls
    most = (
        max(2.5 * len(choice.policy.ages), 1.3 * choice.today.visits, len(overhauls) + 5) if rules.has_services else 0
    )
    fewest = max(len(overhauls), np.ceil(situation.span / situation.response.longest.get("service", np.inf) - 1))
    counts = np.unique(np.geomspace(fewest + 1, max(min(most, limit("visits")), fewest) + 1, 16).round()).astype(int)
    lives = situation.lives(situation.draws[1], choice.search.effort.fine, choice.search.events, stream=1)
    policies = (policy_of(even_legs(rules, overhauls, count), situation.start.age) for count in counts)
    return pd.DataFrame([_row(situation.price(lives, policy)) for policy in policies]).drop(columns="overhauls")


def _warnings(choice: Choice, replacement: Replacement | None) -> list[str]:
    situation, rules = choice.situation, choice.search.rules
    notes = [*situation.warnings, *choice.found.outcome.warnings()]
    if situation.fit:
        last = max(situation.life, replacement.age if replacement and np.isfinite(replacement.age) else 0)
        notes += situation.fit.model.extrapolation_warnings(situation.start.age, last, situation.scope)
    if len(choice.policy.ages) >= limit("visits") and rules.visits is None:
        notes.append(
            f"The plan has {counted(limit('visits'), 'visit')}, the most allowed. Check the costs and the unit."
        )
    if missed := Judge(rules, choice.held_out)(choice.found.legs)[0]:
        notes.append(
            f"On fresh samples of the fit the plan misses its limit on loads by {missed:.1%}. For a margin, lower it."
        )
    return notes
