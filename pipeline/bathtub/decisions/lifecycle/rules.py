"""The form of a plan, what the settings allow, and what is minimised."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bathtub.decisions.lifecycle.prices import Priced
from bathtub.decisions.lifecycle.situation import Situation
from bathtub.decisions.planning.network import Limits
from bathtub.decisions.planning.problem import cvar
from bathtub.decisions.planning.settings import LIMITS
from bathtub.errors import InputError
from bathtub.models.maintenance.effects import NOTHING, OVERHAUL, SERVICE
from bathtub.models.maintenance.schedule import Schedule
from bathtub.phrasing.numerals import duration, figure, with_its_unit
from bathtub.phrasing.text import counted

SLACK = 1e-9


class Leg(NamedTuple):
    """Equal stretches up to `end`, with a service between each two. `closer` is the work there."""

    end: float
    stretches: int
    closer: int


Legs = tuple[Leg, ...]


def policy_of(legs: Legs, start: float) -> Schedule:
    starts = [start, *(leg.end for leg in legs[:-1])]
    ages = np.concatenate([np.linspace(a, leg.end, leg.stretches + 1)[1:] for a, leg in zip(starts, legs, strict=True)])
    work = np.concatenate([np.r_[np.full(leg.stretches - 1, SERVICE), leg.closer] for leg in legs])
    return Schedule(ages[work != NOTHING], work[work != NOTHING])


@dataclass(frozen=True, eq=False)
class Rules:
    situation: Situation
    limits: Limits
    has_services: bool
    overhauls: np.ndarray | None  # None if they are to be chosen
    n_overhauls: int | None
    visits: int | None
    assumed: tuple[str, ...]

    @property
    def limits_loads(self) -> bool:
        settings = self.situation.settings
        return settings.capacity is not None or settings.peak_limit is not None

    def gaps(self, ages: np.ndarray, since: float) -> np.ndarray:
        """Between visits, from the last one before the plan to the end of life."""
        start = self.situation.start.age
        return np.diff(np.r_[start - np.nan_to_num(since), ages, self.situation.life])

    def breaches(self, policy: Schedule, priced: Priced | None = None) -> dict[str, float]:
        """Each limit that is not kept, with the value at which it would be."""
        start, settings, limits, found = self.situation.start, self.situation.settings, self.limits, {}
        for name, ages, since in (
            ("interval", policy.ages, start.since_service),
            ("spacing", policy.overhauls, start.since_overhaul),
        ):
            gaps = self.gaps(ages, since)
            if name == "interval" and policy.restart_after < np.inf:
                gaps = np.full(2, policy.restart_after)
            closed = gaps[:-1] if name == "interval" or not len(ages) else gaps
            is_prompt = len(ages) and ages[0] <= start.age  # what is overdue can only be done at once
            if (longest := gaps[int(is_prompt) :].max()) > getattr(limits, f"max_{name}") * (1 + SLACK):
                found[f"max_{name}"] = float(longest)
            if (shortest := closed.min(initial=np.inf)) < getattr(limits, f"min_{name}") * (1 - SLACK):
                found[f"min_{name}"] = float(shortest)
        if priced is not None and self.limits_loads:
            peaks = priced.loads.max(axis=0)
            if settings.capacity is not None:
                needed = float(np.quantile(peaks, 1 - (settings.chance_limit or 0), method="inverted_cdf"))
                found |= {"capacity": needed} if needed > settings.capacity * (1 + SLACK) else {}
            if (tail := float(cvar(peaks, settings.cvar_level))) > (settings.peak_limit or np.inf) * (1 + SLACK):
                found["peak_limit"] = tail
        return found

    def miscounts(self, policy: Schedule) -> dict[str, float]:
        counts = {"visits": len(policy.ages), "n_overhauls": len(policy.overhauls)}
        return {name: count for name, count in counts.items() if getattr(self, name) not in (None, count)}

    def asked(self, name: str) -> float:
        return float(
            getattr(self.limits if name in LIMITS else self if hasattr(self, name) else self.situation.settings, name)
        )

    def shortfall(self, policy: Schedule, priced: Priced) -> float:
        missed = self.breaches(policy, priced) | self.miscounts(policy)
        return sum(abs(value - self.asked(name)) / max(value, self.asked(name)) for name, value in missed.items())

    def weights(self, costs: np.ndarray) -> np.ndarray:
        """On the draws, so that their sum of these costs is what is minimised: the mean, or a mix with the CVaR."""
        settings = self.situation.settings
        weight = settings.risk_weight or 0.0
        return np.asarray((1 - weight) / len(costs) + weight * tail_weights(costs, settings.cvar_level))


def tail_weights(values: np.ndarray, level: float) -> np.ndarray:
    tail, weights = (1 - level) * len(values), np.empty(len(values))
    weights[np.argsort(-values, kind="stable")] = np.clip(tail - np.arange(len(values)), 0, 1) / tail
    return weights


def rules_of(situation: Situation) -> Rules:
    settings, sources, assumed = situation.settings, situation.response.sources, []
    limits = Limits(**settings.model_dump(include=set(LIMITS), exclude_none=True))
    if (longest := situation.response.longest.get("service", np.inf)) < min(limits.max_interval, situation.span):
        limits = Limits(**vars(limits) | {"max_interval": max(longest, situation.custom.interval or 0)})
        assumed.append(
            f"no interval over {duration(longest, situation.time_unit)}, since this fit knows nothing of longer ones"
        )
    overhauls, count = _overhauls(situation, assumed)
    visits = settings.visits
    if visits is None and not situation.prices.is_money:
        visits = round(situation.price(situation.lives(situation.draws[0], 0), situation.today).visits)
        assumed.append(f"{counted(visits, 'visit')}, as today, for lack of costs (--failure-cost and --visit-cost)")
    if visits is not None and visits < (fewest := count or 0 if overhauls is None else len(overhauls)):
        raise InputError(f"--visits {visits} is fewer than the {counted(fewest, 'overhaul')}, which count as visits.")
    if visits is not None and "service" not in sources and overhauls is not None and visits != len(overhauls):
        raise InputError(
            "--visits needs to know what a service does, and the records hold none. Give --service-effect."
        )
    return Rules(situation, limits, "service" in sources, overhauls, count, visits, tuple(assumed))


def _overhauls(situation: Situation, assumed: list[str]) -> tuple[np.ndarray | None, int | None]:
    """They are chosen where their effect and their price are known, and otherwise stay as today."""
    settings, first, life = situation.settings, situation.start.age, situation.life
    given = settings.overhauls if "overhauls" in settings.model_fields_set else None
    has_effect, is_priced = "overhaul" in situation.response.sources, situation.prices.overhaul is not None
    if given == "failures":
        raise InputError("--overhauls failures is for even loads. Give ages, period, optimize or none.")
    if isinstance(given, tuple) and (outside := [age for age in given if not 0 < age < life]):
        raise InputError(
            f"--overhauls: age {figure(outside[0], 6)} is outside the life of "
            f"{with_its_unit(life, situation.time_unit, 6)}."
        )
    if given == "optimize" or (
        given is None and (settings.n_overhauls or "overhaul_cost" in settings.model_fields_set)
    ):
        if not has_effect and (given or settings.n_overhauls or not len(situation.today.overhauls)):
            raise InputError(
                "This fit has not learned what an overhaul does, so none can be chosen. State it with "
                "--overhaul-effect, or give their ages with --overhauls."
            )
        if not is_priced and settings.n_overhauls is None:
            raise InputError("To choose overhauls, give --overhaul-cost or --n-overhauls.")
    if has_effect and given in (None, "optimize") and (is_priced or settings.n_overhauls is not None):
        return None, settings.n_overhauls
    if given == "period":
        ages = np.linspace(0, life, (3 if settings.n_overhauls is None else settings.n_overhauls) + 2)[1:-1]
    else:
        ages = situation.today.overhauls if given is None else np.array(given, float)
        ages = ages[:0] if settings.n_overhauls == 0 else ages
    ages = ages[ages >= first]
    if len(ages) and given is None:
        lacking = "--overhaul-cost" if has_effect else "--overhaul-effect"
        assumed.append(f"that the overhauls stay as they are today ({lacking})")
    elif len(ages) and not has_effect:
        assumed.append("that an overhaul prevents no more failures than a service (--overhaul-effect)")
    if not is_priced and situation.prices.is_money and len(ages) not in (0, len(situation.today.overhauls)):
        raise InputError("The plan has another number of overhauls than today's policy. Give --overhaul-cost.")
    return ages, None


def even_legs(rules: Rules, overhauls: np.ndarray, stretches: int) -> Legs:
    """As near to one interval as the overhauls allow."""
    ends = np.r_[overhauls, rules.situation.life]
    lengths = np.diff(ends, prepend=rules.situation.start.age)
    counts = np.maximum(np.floor((stretches - len(ends)) * lengths / lengths.sum()), 1).astype(int)
    for _ in range(stretches - counts.sum()):
        counts[np.argmax(lengths / (counts + 0.5))] += 1
    closers = [OVERHAUL] * len(overhauls) + [NOTHING]
    return tuple(Leg(float(end), int(n), closer) for end, n, closer in zip(ends, counts, closers, strict=True))
