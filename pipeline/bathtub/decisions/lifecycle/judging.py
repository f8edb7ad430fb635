"""The verdict on a policy that prevents failures, and how far it strays from what was ever done."""

from dataclasses import replace

import numpy as np

from bathtub.computing.summaries import quantiles
from bathtub.decisions.in_service import types_in_service
from bathtub.decisions.lifecycle.prices import Priced
from bathtub.decisions.lifecycle.rules import Rules
from bathtub.decisions.lifecycle.situation import Situation
from bathtub.decisions.objections import scrutinised
from bathtub.decisions.planning.problem import cvar
from bathtub.decisions.solving.relaxing import flag
from bathtub.decisions.verdict import BEYOND_PRACTICE, CANNOT_JUDGE, Saving, Untried, Verdict
from bathtub.models.maintenance.effects import NOTHING
from bathtub.models.maintenance.response import ASSUMED, LEARNED
from bathtub.models.maintenance.schedule import Schedule
from bathtub.phrasing.numerals import duration, figure, interval_after, per, rounded
from bathtub.phrasing.text import listing
from bathtub.records.kinds import Events

LEAST_SAVING = 0.02
_TRY_FIRST = "Let a few units run longer first"
_FIT_ALONE = "Fit each type alone, with run --by type"


def with_interval(draws: np.ndarray) -> str:
    band = quantiles(draws)
    ends = [rounded(band[end] * (abs(band[end]) > 1e-9 * np.abs(draws).max())) for end in ("q05", "q95")]
    return rounded(float(draws.mean())) + interval_after(*ends)


def practised(rules: Rules, policy: Schedule) -> np.ndarray | None:
    """For the time up to each visit and after the last: whether the records hold such intervals."""
    situation = rules.situation
    practice = situation.custom.service
    if situation.response.sources.get("service") != LEARNED or not practice.longest:
        return None
    gaps = rules.gaps(policy.ages, situation.start.since_service)
    if policy.restart_after < np.inf:
        return np.full(len(gaps), practice.covers(policy.restart_after))
    inside = np.array([practice.covers(gap) for gap in gaps])
    inside[-1] |= gaps[-1] < practice.shortest
    inside[0] |= len(gaps) > 1 and policy.ages[0] <= situation.start.age and gaps[0] > practice.longest  # overdue
    return inside


def longest_interval(rules: Rules, policy: Schedule) -> float:
    return float(min(rules.gaps(policy.ages, rules.situation.start.since_service).max(), policy.restart_after))


def _beyond_practice(rules: Rules, policy: Schedule) -> tuple[list[str], str | None]:
    """What the policy assumes of intervals that were never tried, and an objection if that is rash."""
    situation, inside = rules.situation, practised(rules, policy)
    if inside is None or inside.all():
        return [], None
    practice, unit = situation.custom.service, situation.time_unit
    seen = " to ".join(
        dict.fromkeys(duration(float(f"{one:.3g}"), unit) for one in (practice.shortest, practice.longest))
    )
    assumed: list[str] = [
        Untried(
            f"that the model holds at intervals outside those ever practised ({seen}), so try it on a few units first"
        )
    ]
    lives = situation.lives(situation.draws[1], 1e5)
    halves = lives.through(lives.age + practice.longest * np.array([0.5, 1]), np.full(2, NOTHING)).failures
    if longest_interval(rules, policy) <= BEYOND_PRACTICE * practice.longest:
        return assumed, None
    if situation.fit and situation.response.is_simulated and not situation.fit.predictive_check["fits"].all():
        return assumed, f"goes beyond any interval practised, on a fit that misses some of the records. {_TRY_FIRST}"
    if np.mean(halves[1] < halves[0]) > 0.98:
        return assumed, f"rests on early failures alone, which say nothing of wear later. {_TRY_FIRST}"
    return assumed, None


def _cuts_unknown_work(rules: Rules, policy: Schedule) -> tuple[list[str], str | None]:
    """Work that is done today may be what keeps wear from showing."""
    situation, assumed, doubt = rules.situation, list[str](), None
    custom, start = situation.custom, situation.start
    for kind, practice, ages, since in (
        ("service", custom.service, policy.ages, start.since_service),
        ("overhaul", custom.overhaul, policy.overhauls, start.since_overhaul),
    ):
        longest = min(rules.gaps(ages, since).max(), policy.restart_after if kind == "service" else np.inf)
        if not (situation.fit and practice.count and longest > BEYOND_PRACTICE * practice.longest):
            continue
        if kind == "overhaul" and situation.response.sources.get(kind) == LEARNED:
            seen = duration(float(f"{practice.longest:.3g}"), situation.time_unit)
            assumed.append(
                Untried(f"that no new wear sets in beyond {seen} without an overhaul, so try it on a few units first")
            )
        if situation.fit.model.cannot_tell(kind):
            doubt = (
                f"cuts {kind}s further than was ever tried, though the records cannot tell what they do. {_TRY_FIRST}"
            )
    return assumed, doubt


def _on_cause(situation: Situation) -> tuple[list[str], str | None]:
    if situation.fit is None:
        return [], None
    learned, practices = (
        [kind for kind, how in situation.response.sources.items() if how == LEARNED],
        situation.fit.model.practices,
    )
    bunched, following = (
        [kind for kind in learned if kind in found] for found in (practices.bunched, practices.following)
    )
    if bunched:
        return [], f"rests on failures that are bunched at the {bunched[0]}s: see the warning"
    if following and not situation.response.is_simulated:
        return (
            [],
            f"{CANNOT_JUDGE} on a fit that knows nothing of repairs, as {following[0]}s follow them. Fit virtual-age",
        )
    return [f"that the {kind}s caused what followed them, although failures prompted them" for kind in following], None


def _on_other_types(rules: Rules, policy: Schedule) -> str | None:
    """Types share what the fit knows of wear, which may then be the other types' alone."""
    situation = rules.situation
    if situation.fit is None or LEARNED not in situation.response.sources.values():
        return None
    model, practice = situation.fit.model, situation.custom.service
    own = set(situation.scope.rows(model.observed.units)["type"]) & set(types_in_service(model))
    if unlike := sorted(own.intersection(model.unlike_types())):
        return f"{CANNOT_JUDGE} on this fit, as {listing(unlike)} wears unlike the other types. {_FIT_ALONE}"
    if len(own) != 1 or not practice.count or not isinstance(model.records, Events):
        return None
    failed = model.records.table.loc[model.records.table["event"] == 1, "type"]
    if failed.isin(own).mean() < 0.5 and longest_interval(rules, policy) > BEYOND_PRACTICE * practice.longest:
        return f"rests on the other types' wear, at longer intervals than this type has ever had. {_FIT_ALONE}"
    return None


def _on_harm(situation: Situation, new: Priced, today: Priced) -> str | None:
    is_learned = situation.response.is_simulated and situation.response.sources.get("service") == LEARNED
    if is_learned and new.visits < 0.7 * today.visits and new.failures.mean() < 0.9 * today.failures.mean():
        return f"rests on services that cause failures, as it would seem if worse units got more of them. {_TRY_FIRST}"
    return None


def reasons_to_doubt(rules: Rules, policy: Schedule, new: Priced, today: Priced) -> tuple[list[str], str | None]:
    """What a saving by this policy assumes, and why it should not be believed, if so."""
    situation = rules.situation
    saving = scrutinised(
        Saving.of(new.cost, today.cost), situation.fit, lambda _: 1.0, service=situation.response.is_simulated
    )
    (unseen, rash), (confounded, doubt) = _beyond_practice(rules, policy), _on_cause(situation)
    unoverhauled, blind = _cuts_unknown_work(rules, policy)
    objections = (doubt, saving.objection, _on_other_types(rules, policy), rash, blind, _on_harm(situation, new, today))
    return [*unoverhauled, *unseen, *confounded], next(filter(None, objections), None)


def judge(
    rules: Rules, policy: Schedule, new: Priced, today: Priced, name: str, measure: str = "life-cycle cost"
) -> Verdict:
    """`name` is what the policy is called after "to"."""
    situation, settings = rules.situation, rules.situation.settings
    is_money, custom = situation.prices.is_money, situation.custom
    if custom.by_type:
        headline = (
            f"No verdict for the whole fleet, as its types are serviced differently: {custom.by_type}. Plan each with "
            "--type."
        )
        return Verdict(False, headline, (), (*situation.assumed, *rules.assumed), measure)
    untried, objection = reasons_to_doubt(rules, policy, new, today)
    saving = replace(Saving.of(new.cost, today.cost), objection=objection)
    assumed_effect = " with the assumed effect" * (ASSUMED in situation.response.sources.values())
    measure = measure if is_money else "number of failures"
    words = f"cost {per(situation.time_unit)}" if measure == "cost rate" else measure
    evidence = [
        f"What was optimised is the {words}{assumed_effect}. Under the best plan, against today's, it is {saving}."
    ]
    if is_money and not policy.is_like(situation.today):
        prevented, sign = today.failures - new.failures, 1 if saving.share >= 0 else -1
        rate = f" {per(situation.time_unit)}" * (measure == "cost rate")
        money = f"{with_interval(sign * (today.cost - new.cost))} {'saved' if sign > 0 else 'lost'}{rate}"
        fewer = f"{with_interval(np.sign(prevented.mean()) * prevented)} {'fewer' if prevented.mean() >= 0 else 'more'}"
        evidence.append(
            f"For each unit that plan means {money}. Over {duration(situation.span, situation.time_unit)} it has "
            f"{fewer} failures than today's {figure(today.failures.mean())}, and {figure(new.visits)} visits against "
            f"{figure(today.visits)}."
        )
    evidence += ["For the reason above, do not count on those figures."] * bool(objection and saving.share > 0)
    change = saving.is_clear(LEAST_SAVING)
    if settings.risk_weight:
        ours, theirs = (float(cvar(one.cost, settings.cvar_level)) for one in (new, today))
        evidence.append(
            f"In the worst {1 - settings.cvar_level:.0%} of cases it averages {figure(ours)} against {figure(theirs)}, "
            f"which has a weight of {settings.risk_weight:.0%}."
        )
        mixed = [rules.weights(one.cost) @ one.cost for one in (new, today)]
        change = change or (mixed[0] <= (1 - LEAST_SAVING) * mixed[1] and ours < theirs and not saving.objection)
    breaches = [one for one in rules.breaches(situation.today, today) if getattr(settings, one) is not None]
    if breaches:
        change, headline = True, f"Change from today's policy ({custom}), which does not keep {flag(breaches[0])}."
    elif change:
        headline = f"Change from today's policy ({custom}) to {name}."
    elif policy.is_like(situation.today):
        headline = f"Keep today's policy ({custom}). It is the best."
    else:
        headline = f"Keep today's policy ({custom}). The best other {saving.doubt}."
    assumed = (*situation.assumed, *rules.assumed, *untried)
    return Verdict(change, headline, tuple(evidence), assumed, measure, saving)
