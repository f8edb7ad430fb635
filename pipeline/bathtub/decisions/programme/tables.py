"""Each component's expected failures under every choice among the options that bear on it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product
from math import prod

import numpy as np

from bathtub.computing.parallel import Workers
from bathtub.decisions.programme.options import Family, Options, tasks_of
from bathtub.policies.policy import Policy
from bathtub.policies.programme import NewUnit, ProgrammeEvaluator
from bathtub.policies.timetable import Timetable, together
from bathtub.policies.upkeep import Component, Work

_MOST_ENTRIES = 300
_NEGLIGIBLE = 2e-4  # of today's cost


@dataclass(frozen=True)
class Table:
    """A component's `totals`, less their value under the reference policy.

    There is an axis for each family. A component that more families bear on than one table can hold has further ones.
    """

    families: tuple[Family, ...]
    totals: Mapping[str, np.ndarray]


def failure_tables(
    evaluator: ProgrammeEvaluator, unit: NewUnit, options: Options, reference: Policy, workers: Workers
) -> tuple[list[list[Table]], dict[Family, list[Timetable]]]:
    """By component; and the timetable of each option."""
    timetables = {family: [evaluator.timetable(option, unit.pace) for option in own] for family, own in options.items()}
    held = {family: evaluator.timetable(tasks_of(reference, family), unit.pace) for family in options}
    negligible = _NEGLIGIBLE * float(evaluator.evaluate(evaluator.today).cost.mean())
    jobs = [
        partial(_tables, part, evaluator.work, timetables, held, evaluator.life, negligible)
        for part in unit.components.values()
    ]
    return workers.results(jobs, "Pricing programmes"), timetables


def _tables(
    part: Component,
    work: Work,
    timetables: Mapping[Family, list[Timetable]],
    held: Mapping[Family, Timetable],
    life: float,
    negligible: float,
) -> list[Table]:
    def change(chosen: Mapping[Family, Timetable]) -> dict[str, float]:
        totals = part.totals(together(list({**held, **chosen}.values())), life, work)
        return {name: totals[name] - reference[name] for name in totals}

    reference = part.totals(together(list(held.values())), life, work)
    reach = {}
    for family, own in timetables.items():
        if part.lives.effects.keys() & set(family):
            counts = np.array(
                [[one.counts[task] + life / one.by_age.get(task, np.inf) for task in family] for one in own]
            )
            extremes = {*counts.argmin(axis=0), *counts.argmax(axis=0)}
            reach[family] = max(abs(change({family: own[number]})["cost"]) for number in extremes)
    groups: list[list[Family]] = []
    for family in sorted(reach, key=lambda family: -reach[family]):
        if reach[family] < negligible and not part.repair.hours:
            continue
        if len(groups) == 1 and prod(len(timetables[one]) for one in [*groups[0], family]) <= _MOST_ENTRIES:
            groups[0].append(family)
        else:
            groups.append([family])
    tables = []
    for families in groups:
        choices = product(*(timetables[family] for family in families))
        entries = [change(dict(zip(families, chosen, strict=True))) for chosen in choices]
        shape = [len(timetables[family]) for family in families]
        tables.append(
            Table(tuple(families), {name: np.reshape([one[name] for one in entries], shape) for name in reference})
        )
    return tables
