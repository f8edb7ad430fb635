"""Today's policy, and the verdict on whether a plan should replace it."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bathtub.decisions.objections import Correction, scrutinised
from bathtub.decisions.planning.assessment import relative_spread
from bathtub.decisions.planning.curves import LifeCurve
from bathtub.decisions.planning.network import Limits, Segments
from bathtub.decisions.planning.problem import cvar
from bathtub.decisions.planning.search import DrawSet
from bathtub.decisions.planning.settings import EVEN, PlanSettings
from bathtub.decisions.verdict import Saving, Verdict
from bathtub.errors import InputError
from bathtub.phrasing.numerals import age_span, duration, figure, probability
from bathtub.phrasing.text import counted

_LEAST_PEAK_SAVING, _LEAST_COST_SAVING = 0.05, 0.01
_LIKELY = 0.8


@dataclass(frozen=True)
class Today:
    ages: np.ndarray
    lines: list[str]
    overhauls: int | None  # None if not known
    is_stated: bool


def segment_lines(segments: Segments, time_unit: str | None) -> list[str]:
    return [
        f"{age_span(start, end, time_unit)}: {counted(visits, 'visit')}, "
        f"one every {duration((end - start) / visits, time_unit)}"
        for start, end, visits in zip(segments.bounds, segments.bounds[1:], segments.visits, strict=False)
    ]


def todays_policy(settings: PlanSettings, life: float, time_unit: str | None) -> Today:
    """Unless it is stated, the plan's visits at a fixed period."""
    overhauls = settings.current_overhauls
    if overhauls is None and isinstance(settings.overhauls, tuple):
        overhauls = settings.overhauls
    count = None if overhauls is None else len(overhauls)
    if settings.current is not None:
        ages = np.r_[np.arange(1, life / settings.current - 1e-9) * settings.current, life]
        every = duration(settings.current, time_unit)
        line = f"{age_span(0, life, time_unit)}: {counted(len(ages), 'visit')}, one every {every}"
        return Today(ages, [line], count, True)
    visits = settings.current_visits or (settings.visit_budget(life, time_unit),)
    bounds = np.linspace(0, life, len(visits) + 1)
    if len(visits) > 1 and overhauls is not None:
        bounds = np.array([0, *overhauls, life])
        if len(overhauls) != len(visits) - 1 or np.any(np.diff(bounds) <= 0):
            raise InputError(
                f"--current-visits has {len(visits)} segments, so it needs {len(visits) - 1} rising ages within the "
                "life. Give them as --current-overhauls."
            )
    segments = Segments(tuple(bounds), visits)
    return Today(segments.ages, segment_lines(segments, time_unit), count, bool(settings.current_visits))


def judge(plan: Segments, today: Today, settings: PlanSettings, curve: LifeCurve, draws: DrawSet) -> Verdict:
    new, old = (draws.expected.loads(ages) for ages in (plan.ages, today.ages))
    measure, saving = "peak load", Saving.of(new.max(axis=0), old.max(axis=0))
    saving = scrutinised(saving, curve.fit, partial(_peak_saving, plan.ages, today.ages, curve), service=False)
    extra = len(plan.ages) - len(today.ages)
    count = f", with {counted(len(plan.ages), 'visit')} against {len(today.ages)}" * (extra != 0)
    evidence = [f"The failures met by the heaviest visit, under the new plan against today's: {saving}{count}."]
    change, why_not = saving.is_clear(_LEAST_PEAK_SAVING), saving.doubt
    if settings.objective in EVEN:
        is_relative = settings.objective == "relative"
        spreads = [relative_spread(loads) if is_relative else loads.std(axis=0) for loads in (new, old)]
        ours, theirs = (float(np.sqrt(np.mean(spread**2)).round(9)) for spread in spreads)
        shown = (
            f"{ours:.0%} of their mean against {theirs:.0%}"
            if is_relative
            else f"{figure(ours)} failures against {figure(theirs)}"
        )
        evener = Saving.of(spreads[0], spreads[1])
        chance = f" They vary less with probability {probability(evener.p_better)}." * (
            evener.draws > 1 and ours != theirs
        )
        evidence.append(f"What was optimised is how much the loads vary: by {shown}.{chance}")
        # The peak often lies at an end of life, where the curve is least known. Evenness is judged on all of it.
        change = change or (evener.is_clear(0) and saving.is_clear(_LEAST_PEAK_SAVING, _LIKELY))
        if change and extra == 0 and (ours > theirs or new.std(axis=0).mean() > old.std(axis=0).mean()):
            change, why_not = False, "has less even loads"
    elif settings.objective == "cost":
        overhauls = len(plan.visits) - 1
        policies = ((plan.ages, overhauls), (today.ages, overhauls if today.overhauls is None else today.overhauls))
        new_cost, old_cost = (_costs(ages, number, settings, draws) for ages, number in policies)
        measure, saving = (
            "cost",
            replace(Saving.of(new_cost, old_cost), objection=saving.objection if saving.share > 0 else None),
        )
        evidence.insert(0, f"What was optimised is the cost of one unit over its life: {saving}.")
        change, why_not = saving.is_clear(_LEAST_COST_SAVING), saving.doubt
    else:
        ours, theirs = (
            float(cvar(draws.risk.loads(ages).max(axis=0), settings.cvar_level)) for ages in (plan.ages, today.ages)
        )
        tail = (
            f"the worst {1 - settings.cvar_level:.0%} of peak loads: {figure(ours)} failures on average against "
            f"{figure(theirs)}"
        )
        if settings.objective == "cvar":
            evidence.insert(0, f"What was optimised is {tail}.")
            change = ours <= theirs * (1 - _LEAST_PEAK_SAVING) and saving.share >= 0 and not saving.objection
            why_not = (
                "has a higher peak on average" if saving.share < 0 else saving.objection or "lowers the risk too little"
            )
        else:
            measure, saving = "visits", Saving.of(np.array([1.0 * len(plan.ages)]), np.array([1.0 * len(today.ages)]))
            evidence.insert(0, f"What was optimised is the number of visits: {saving}. Its risk is in {tail}.")
            change, why_not = extra < 0, "needs no fewer visits"
    name = "; ".join(line.split(": ", 1)[1] if len(today.lines) == 1 else line for line in today.lines)
    name = "taken to be " * (not today.is_stated) + name
    if breach := _breach(today, settings, draws):
        change, headline = True, f"Change from today's policy ({name}), which {breach}."
    elif change:
        headline = f"Change from today's policy ({name}) to this plan."
    else:
        same = extra == 0 and np.allclose(plan.ages, today.ages)
        around = " around the overhauls" * (len(plan.visits) > 1 and saving.share < 0)
        headline = f"Keep today's policy ({name}). The best new plan{around} {'is the same' if same else why_not}."
    return Verdict(change, headline, tuple(evidence), _assumed(plan, today, settings, curve), measure, saving)


def _peak_saving(new: np.ndarray, old: np.ndarray, curve: LifeCurve, correction: Correction) -> float:
    """On eight bands of age, since the records' own curve is too rough to read visit by visit."""
    edges = np.linspace(0, curve.life, 9)
    totals = correction(curve.expected.mean.at(edges)[:, 0])
    ours, theirs = (np.diff(np.interp(np.r_[0, ages], edges, totals)).max() for ages in (new, old))
    return float(1 - ours / theirs)


def fixed_period_instead(plan: Segments, today: Today, settings: PlanSettings, curve: LifeCurve) -> Today | None:
    """With another number of visits than today's, a plan can beat today's policy and still lose to plain spacing."""
    if settings.objective not in EVEN or settings.uses_risk or len(today.ages) == len(plan.ages):
        return None
    fixed = Segments((0.0, curve.life), (len(plan.ages),))
    ours, theirs = (curve.expected.loads(one.ages) for one in (plan, fixed))
    is_better = (
        theirs.max(axis=0).mean() < 0.999 * ours.max(axis=0).mean()
        and theirs.std(axis=0).mean() < ours.std(axis=0).mean()
    )
    return Today(fixed.ages, segment_lines(fixed, curve.time_unit), None, False) if is_better else None


def _costs(ages: np.ndarray, overhauls: int, settings: PlanSettings, draws: DrawSet) -> np.ndarray:
    excess = np.maximum(draws.risk.loads(ages) - (settings.capacity or 0), 0).sum(axis=0)
    fixed = (settings.visit_cost or 0) * len(ages) + settings.overhaul_cost * overhauls
    return np.asarray(fixed + (settings.excess_cost or 0) * excess)


def _breach(today: Today, settings: PlanSettings, draws: DrawSet) -> str | None:
    """A stated limit that today's policy does not keep."""
    peaks, gaps = draws.risk.loads(today.ages).max(axis=0), np.diff(today.ages, prepend=0)
    chance = np.mean(peaks > (np.inf if settings.capacity is None else settings.capacity) * (1 + 1e-9))
    if settings.chance_limit is not None and chance > settings.chance_limit:
        return f"exceeds --capacity with probability {probability(float(chance))}"
    if settings.peak_limit is not None and cvar(peaks, settings.cvar_level) > settings.peak_limit * (1 + 1e-9):
        return "is over --peak-limit"
    if gaps.max() > (settings.max_interval or Limits.max_interval) * (1 + 1e-9):
        return "is over --max-interval"
    return (
        "is under --min-interval"
        if len(gaps) > 1 and gaps[:-1].min() < (settings.min_interval or 0) * (1 - 1e-9)
        else None
    )


def _assumed(plan: Segments, today: Today, settings: PlanSettings, curve: LifeCurve) -> tuple[str, ...]:
    given, overhauls = settings.model_fields_set, len(plan.visits) - 1
    is_count_ours = isinstance(settings.overhauls, str) and settings.n_overhauls is None
    is_count_ours &= not (settings.objective == "cost" and settings.overhauls == "optimize")
    placed = " at equal periods (--overhauls)" if "overhauls" not in given else " (--n-overhauls)"
    made_up = {
        f"a life of {duration(curve.life, curve.time_unit)}, as far as the records go (--life)": settings.life is None
        and curve.fit,
        f"{counted(len(today.ages), 'visit')} in all (--visits)": settings.visits is None and not today.is_stated,
        f"{counted(overhauls, 'overhaul')}{placed}": overhauls and (is_count_ours or "overhauls" not in given),
        "that today's visits are at a fixed period (--current)": not today.is_stated,
    }
    return tuple(what for what, is_ours in made_up.items() if is_ours)
