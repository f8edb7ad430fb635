"""What visits cost in each operating condition, and the verdict on a share of them."""

import time
from dataclasses import replace

import numpy as np

from bathtub.decisions.objections import scrutinised
from bathtub.decisions.servicing.components import Component
from bathtub.decisions.servicing.cost_rates import CostRate
from bathtub.decisions.servicing.one_pass import one_pass
from bathtub.decisions.servicing.today import LEAST_SAVING, beyond_the_records
from bathtub.decisions.solving.solver import Solver
from bathtub.decisions.verdict import FEWEST_TO_HALVE, HELD_OUT, Saving, Verdict
from bathtub.errors import BathtubError
from bathtub.phrasing.numerals import duration, figure

Conditions = list[tuple[float, CostRate]]
_COUNTS_AT_ONCE = 100


def over_own_lengths(lengths: np.ndarray, rates: list[CostRate]) -> Conditions:
    return [(length, replace(rate, horizon=length)) for length, rate in zip(lengths, rates, strict=True)]


def cost_table(conditions: Conditions, budget: int, solver: Solver) -> np.ndarray:
    """By condition and count of visits from 0, and by draw."""
    tables = []
    for length, rate in conditions:
        tables.append(length * rate.run_to_failure.T)
        for first in range(1, budget + 1, _COUNTS_AT_ONCE):
            if time.monotonic() > solver.building_deadline:
                raise BathtubError(
                    f"No plan was found within --time-limit {solver.time_limit:g}. Raise it, or lower --visits."
                )
            tables.append(length * rate.at(length / np.arange(first, min(first + _COUNTS_AT_ONCE, budget + 1))).T)
    return np.vstack(tables)


def is_sensible(rate: CostRate, intervals: np.ndarray) -> np.ndarray:
    """Visits must fit in their condition, and must do more than keep the item from running."""
    return (intervals > rate.settings.pm_time_ratio * rate.repair_time.mean()) & (intervals >= rate.shortest_sensible())


def _saving(conditions: Conditions, visits: np.ndarray, today: float | None) -> Saving:
    def cost(length: float, rate: CostRate, interval: float | None) -> np.ndarray:
        if interval is None or (rate.minimal_repair and interval > length * (1 + 1e-9)):
            return length * rate.run_to_failure[:, 0]
        return length * rate.at(interval)[:, 0]

    new = [cost(length, rate, length / n if n else None) for (length, rate), n in zip(conditions, visits, strict=True)]
    return Saving.of(np.sum(new, axis=0), np.sum([cost(*condition, today) for condition in conditions], axis=0))


def has_few_cycles(conditions: Conditions, visits: np.ndarray) -> bool:
    return any(
        length < 3 * min(np.median(rate.life.mean()), length / max(count, 1e-9))
        for (length, rate), count in zip(conditions, visits, strict=True)
    )


def _over_one_pass(
    saving: Saving, conditions: Conditions, visits: np.ndarray, today: float | None
) -> tuple[Saving, list[str]]:
    """A long-run saving must also hold over the conditions' own lengths."""
    if conditions[0][1].minimal_repair or not has_few_cycles(conditions, visits):
        return saving, []
    share = [length / count if count else None for (length, _), count in zip(conditions, visits, strict=True)]
    new, old, none = (
        float(one_pass(conditions, intervals, shared=intervals is share).mean())
        for intervals in (share, [today] * len(share), [None] * len(share))
    )
    line = (
        f"Over one pass of the conditions, from new, that share costs {figure(new)}, today's policy {figure(old)}, and "
        f"no visits {figure(none)}."
    ) + " So if they do not recur, make no visits." * (none < (1 - LEAST_SAVING) * min(new, old))
    if new > (1 + LEAST_SAVING) * old:
        why = "costs more over the conditions' own lengths. If they recur, as seasons do, pass --recurring"
        saving = replace(saving, objection=saving.objection or why)
    return saving, [line]


def judge_share(
    conditions: Conditions, visits: np.ndarray, budget: int, component: Component, recurring: bool
) -> tuple[Verdict, str]:
    """Unless it is stated, today's policy is the whole budget at one interval, if that is sensible."""
    first, total = conditions[0][1], sum(length for length, _ in conditions)
    today = first.settings.current
    if today is None and budget and all(is_sensible(rate, np.array([total / budget]))[0] for _, rate in conditions):
        today = total / budget
    saving = scrutinised(
        _saving(conditions, visits, today),
        component.fit,
        lambda bent: _saving([(length, rate.corrected(bent)) for length, rate in conditions], visits, today).share,
        service=True,
    )
    unseen: list[str] = []
    for (length, rate), count in zip(conditions, visits, strict=True):
        saving, own = beyond_the_records(saving, rate, length / count if count else None, today, component)
        unseen = unseen or own
    saving, from_new = (saving, []) if recurring else _over_one_pass(saving, conditions, visits, today)
    name = "no visits, run to failure" if today is None else f"one visit every {duration(today, component.time_unit)}"
    over_budget = today is not None and bool(total / today > budget + 0.5)
    change = saving.is_clear(LEAST_SAVING) or over_budget
    headline = f"Keep today's policy ({name}). The best other share {saving.doubt}."
    if change:
        why = ", which is over the budget," * over_budget
        headline = f"Change from today's policy ({name}){why} to this share of the visits."
    assumed = [f"today's policy: {name} (--current)"] * (first.settings.current is None)
    if first.minimal_repair:
        assumed.append("that the item enters each condition as new")
    elif not recurring:
        assumed.append(
            "that the conditions recur, so an item without visits is of any age in them, not new (--recurring)"
        )
    assumed += first.settings.assumed_service_time(first.repair_time.any())
    assumed += unseen
    held_out = [HELD_OUT] * (len(component.rates[0].repair_time) >= FEWEST_TO_HALVE)
    evidence = (f"What was optimised is the expected cost: {saving}.", *from_new, *held_out)
    return Verdict(change, headline, evidence, tuple(assumed), "cost", saving), name
