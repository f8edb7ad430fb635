"""The form of a life-cycle plan, and what the settings allow."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.lifecycle.situation import Situation
from bathtub.decisions.planning.settings import LIMITS
from bathtub.decisions.planning.today import rule_of
from bathtub.errors import InputError
from bathtub.models.maintenance.effects import NOTHING, OVERHAUL, SERVICE
from bathtub.models.maintenance.schedule import Schedule
from bathtub.notes import Note, assumption
from bathtub.phrasing.numerals import figure, with_its_unit
from bathtub.phrasing.text import counted
from bathtub.policies.evaluator import Outcome
from bathtub.policies.rule import Limits, Rule


class Leg(NamedTuple):
    """Equal stretches up to `end`, with a service between each two. `closer` is the work there."""

    end: float
    stretches: int
    closer: int


Legs = tuple[Leg, ...]


@dataclass(frozen=True, eq=False)
class Constraints:
    situation: Situation
    rule: Rule
    has_services: bool
    overhauls: np.ndarray | None  # None if they are to be chosen
    n_overhauls: int | None
    visits: int | None
    assumed: tuple[Note, ...]

    @property
    def limits(self) -> Limits:
        return self.rule.limits

    def schedule(self, legs: Legs) -> Schedule:
        ages = []
        work = []
        start = self.situation.start.age
        for leg in legs:
            ages.append(np.linspace(start, leg.end, leg.stretches + 1)[1:])
            work.append(np.r_[np.full(leg.stretches - 1, SERVICE), leg.closer])
            start = leg.end
        is_visit = np.concatenate(work) != NOTHING
        return Schedule(np.concatenate(ages)[is_visit], np.concatenate(work)[is_visit])

    def even_legs(self, overhauls: np.ndarray, stretches: int) -> Legs:
        """As near to one interval as the overhauls allow."""
        ends = np.r_[overhauls, self.situation.life]
        lengths = np.diff(ends, prepend=self.situation.start.age)
        counts = np.maximum(np.floor((stretches - len(ends)) * lengths / lengths.sum()), 1).astype(int)
        for _ in range(stretches - counts.sum()):
            counts[np.argmax(lengths / (counts + 0.5))] += 1
        closers = [OVERHAUL] * len(overhauls) + [NOTHING]
        return tuple(Leg(float(end), int(n), closer) for end, n, closer in zip(ends, counts, closers, strict=True))

    def evenly_overhauled(self, count: int) -> np.ndarray:
        situation = self.situation
        ages = np.linspace(situation.start.age, situation.life, count + 2)[1:-1]
        if grid := situation.settings.grid:
            ages = np.unique(np.round(ages / grid) * grid)
        return ages[(ages > situation.start.age) & (ages < situation.life)]

    def missed(self, schedule: Schedule, outcome: Outcome | None = None) -> dict[str, float]:
        """Each limit or count that is not kept, with the value at which it would be. Loads need the outcome."""
        found = self.rule.breaches(outcome or Outcome(np.empty(0), schedule.ages, self.situation.gaps(schedule)))
        counts = {"visits": len(schedule.ages), "n_overhauls": len(schedule.overhauls)}
        return found | {name: count for name, count in counts.items() if getattr(self, name) not in (None, count)}

    def asked(self, name: str) -> float:
        if name in LIMITS:
            return float(getattr(self.limits, name))
        return float(getattr(self if name in ("visits", "n_overhauls") else self.rule, name))

    def shortfall(self, schedule: Schedule, outcome: Outcome) -> float:
        missed = self.missed(schedule, outcome)
        return sum(abs(value - self.asked(name)) / max(value, self.asked(name)) for name, value in missed.items())


def lifecycle_rule(situation: Situation) -> Rule:
    return replace(rule_of(situation.settings), objective="lifecycle")


def constraints_of(situation: Situation) -> Constraints:
    rule = lifecycle_rule(situation)
    has_services = "service" in situation.response.sources
    assumed = []
    longest = situation.response.longest.get("service", np.inf)
    if longest < min(rule.limits.max_interval, situation.span):
        rule = replace(rule, limits=replace(rule.limits, max_interval=max(longest, situation.today.interval or 0)))
        assumed.append(assumption(AdviceCode.NO_LONGER_INTERVAL_KNOWN, longest=longest, time_unit=situation.time_unit))
    overhauls = None
    count = situation.settings.n_overhauls
    if not _chooses_overhauls(situation):
        overhauls, on_overhauls = _set_overhauls(situation)
        assumed += on_overhauls
        count = None

    visits = situation.settings.visits
    if visits is None and not situation.prices.is_money:
        visits = round(situation.price(situation.lives(situation.draws.chosen_on, 0), situation.todays_schedule).visits)
        assumed.append(assumption(AdviceCode.VISITS_AS_TODAY, visits=visits))
    fewest = (count or 0) if overhauls is None else len(overhauls)
    if visits is not None and visits < fewest:
        raise InputError(f"--visits {visits} is fewer than the {counted(fewest, 'overhaul')}, which count as visits.")
    if visits is not None and not has_services and overhauls is not None and visits != len(overhauls):
        raise InputError(
            "--visits needs to know what a service does, and the records hold none. Give --service-effect."
        )
    return Constraints(situation, rule, has_services, overhauls, count, visits, tuple(assumed))


def _given_overhauls(situation: Situation) -> str | tuple[float, ...] | None:
    settings = situation.settings
    return settings.overhauls if "overhauls" in settings.model_fields_set else None


def _chooses_overhauls(situation: Situation) -> bool:
    """They are chosen where their effect and their price are known, and otherwise stay as today."""
    settings = situation.settings
    given = _given_overhauls(situation)
    has_effect = "overhaul" in situation.response.sources
    can_choose = situation.prices.overhaul is not None or settings.n_overhauls is not None
    if given == "failures":
        raise InputError("--overhauls failures is for even loads. Give ages, period, optimize or none.")
    is_implied = given is None and (settings.n_overhauls or "overhaul_cost" in settings.model_fields_set)
    if given == "optimize" or is_implied:
        if not has_effect and (given or settings.n_overhauls or not len(situation.todays_schedule.overhauls)):
            raise InputError(
                "This fit has not learned what an overhaul does, so none can be chosen. State it with "
                "--overhaul-effect, or give their ages with --overhauls."
            )
        if not can_choose:
            raise InputError("To choose overhauls, give --overhaul-cost or --n-overhauls.")
    return has_effect and can_choose and given in (None, "optimize")


def _set_overhauls(situation: Situation) -> tuple[np.ndarray, list[Note]]:
    count = situation.settings.n_overhauls
    given = _given_overhauls(situation)
    todays = situation.todays_schedule.overhauls
    if isinstance(given, tuple) and (outside := [age for age in given if not 0 < age < situation.life]):
        raise InputError(
            f"--overhauls: age {figure(outside[0], 6)} is outside the life of "
            f"{with_its_unit(situation.life, situation.time_unit, 6)}."
        )
    if count == 0:
        ages = np.empty(0)
    elif given == "period":
        ages = np.linspace(0, situation.life, (count or 3) + 2)[1:-1]
    else:
        ages = todays if given is None else np.array(given, float)
    ages = ages[ages >= situation.start.age]
    if situation.prices.overhaul is None and situation.prices.is_money and len(ages) not in (0, len(todays)):
        raise InputError("The plan has another number of overhauls than today's policy. Give --overhaul-cost.")

    has_effect = "overhaul" in situation.response.sources
    if len(ages) and given is None:
        return ages, [assumption(AdviceCode.OVERHAULS_AS_TODAY, "overhaul_cost" if has_effect else "overhaul_effect")]
    if len(ages) and not has_effect:
        return ages, [assumption(AdviceCode.OVERHAUL_IS_A_SERVICE, "overhaul_effect")]
    return ages, []
