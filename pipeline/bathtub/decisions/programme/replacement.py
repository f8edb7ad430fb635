"""The age at which a unit has cost the least a year, with its price, and so should be replaced."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles, spread_indices
from bathtub.decisions.programme.codes import ProgrammeCode
from bathtub.decisions.programme.situation import Situation
from bathtub.notes import Note, assumption
from bathtub.policies.policy import Policy
from bathtub.policies.programme import ProgrammeEvaluator
from bathtub.policies.upkeep import course_up_to
from bathtub.records.words import names_a_price

_DRAWS = 200
_LIVES = 8  # in each draw
_AGES = 120
_REACHES = (1.5, 2.5, 4.0)  # times the oldest age on record: how far to look, in turn
_CLEARLY_PAST = 0.8  # of the reach. Costs jump at visits, so a best age among the last may only be the last.


@dataclass(frozen=True)
class Replacement:
    """Ages are in years. One is infinite if going on is still cheaper at `searched_to`."""

    price: float
    age: float
    draws: np.ndarray
    cost_a_year: float  # of one unit over its best life, with its price
    driver: str | None  # the component whose cost has risen the most by then
    searched_to: float
    ages: pd.Series  # of the units in service
    oldest: float  # on record

    @property
    def units_past(self) -> list[str]:
        """The oldest first."""
        return list(self.ages[self.ages >= self.age].sort_values(ascending=False).index)

    def to_dict(self) -> dict[str, Any]:
        names = ("price", "age", "cost_a_year", "driver", "searched_to", "units_past")
        return {name: getattr(self, name) for name in names} | quantiles(self.draws)


def price_of_a_unit(situation: Situation) -> tuple[float | None, list[Note]]:
    """As stated, or from a column that has one price for each unit."""
    if situation.settings.replacement_cost:
        return situation.settings.replacement_cost, []
    table = situation.model.machine.events.table
    for heading, column in table[table["unit"].isin(situation.type_by_unit.index)].items():
        if names_a_price(str(heading)) and column.dtype.kind == "f":
            by_unit = column[column > 0].groupby(table["unit"])
            if by_unit.nunique().max() == 1:
                price = float(by_unit.first().mean())
                terms = {"heading": heading, "price": price}
                return price, [assumption(ProgrammeCode.PURCHASE_PRICE_AS_RECORDED, "replacement_cost", **terms)]
    return None, []


def replacement_of(situation: Situation, policy: Policy, price: float) -> Replacement:
    true_ages = situation.model.true_ages() / situation.year
    judged_on = situation.draws.judged_on
    evaluator = situation.evaluator(judged_on[spread_indices(len(judged_on), _DRAWS)], _LIVES, "replacing")
    for reach in _REACHES:
        ages = np.linspace(0, reach * true_ages.max(), _AGES + 1)[1:]
        work, failures = _costs_up_to(evaluator, policy, ages * situation.year)
        yearly = (price + work + sum(failures.values())) / ages
        best = np.where(ages > _CLEARLY_PAST * ages[-1], np.inf, ages)
        draws = best[yearly.argmin(axis=1)]
        if np.isfinite(draws).mean() > 0.95:
            break
    at = int(yearly.mean(axis=0).argmin())
    lately = int(0.8 * at)
    driver = None
    if np.isfinite(best[at]) and lately < at:
        means = pd.DataFrame({name: costs.mean(axis=0) for name, costs in failures.items()})
        rises = (means.loc[at] - means.loc[lately]) / (ages[at] - ages[lately]) - means.loc[at] / ages[at]
        driver = str(rises.idxmax())
    return Replacement(
        price=price,
        age=float(best[at]),
        draws=draws,
        cost_a_year=float(yearly[:, at].mean()),
        driver=driver,
        searched_to=_CLEARLY_PAST * ages[-1],
        ages=true_ages[situation.type_by_unit.index],
        oldest=float(true_ages.max()),
    )


def _costs_up_to(
    evaluator: ProgrammeEvaluator, policy: Policy, ages: np.ndarray
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """By draw and age: of planned work, and of each component's failures.

    A visit's cost is spread over the time since the one before, or the best age would always be the eve of one.
    """
    work = evaluator.work
    planned = work.other_findings * ages
    failures: dict[str, Any] = dict.fromkeys(evaluator.units[0].components, 0.0)
    for unit in evaluator.units:
        timetable = evaluator.nesting.unfailing.timetable(policy.at_pace(unit.pace), 1.5 * ages[-1])
        spent = np.pad((work.costs(timetable) + work.aftermath_costs(timetable)).cumsum(axis=1), ((0, 0), (1, 0)))
        planned = planned + unit.share * np.array([np.interp(ages, np.r_[0, timetable.ages], row) for row in spent])
        for name, part in unit.components.items():
            so_far = course_up_to(part.lives, timetable, ages)
            failures[name] += unit.share * so_far.failures * work.with_downtime(part.repair)[:, None]
            planned += unit.share * so_far.findings * work.with_downtime(part.finding)[:, None]
    return planned, failures
