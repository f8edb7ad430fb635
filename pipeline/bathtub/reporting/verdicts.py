"""A verdict in words: its headline, its evidence, and what it assumes."""

from collections.abc import Iterable

import numpy as np

from bathtub.decisions.codes import AdviceCode
from bathtub.notes import Note, Role
from bathtub.phrasing.numerals import duration, figure, per, probability
from bathtub.phrasing.text import counted
from bathtub.policies.codes import CANNOT_JUDGE, PolicyCode
from bathtub.policies.evaluator import Basis, Form, Measure
from bathtub.policies.rule import Standing, root_mean_square
from bathtub.policies.saving import Saving
from bathtub.policies.verdict import Trial, Verdict
from bathtub.reporting.policies import (
    changes_words,
    mean_with_interval,
    policy_words,
    renewal_words,
    saving_words,
    workload_words,
)
from bathtub.settings import flag

_DOUBTS = {
    Standing.SAME: "is the same",
    Standing.NO_BETTER: "is no better",
    Standing.WORSE: "is worse",
    Standing.GAINS_TOO_LITTLE: "gains too little to be worth a change",
    Standing.LESS_EVEN: "has less even loads",
    Standing.HIGHER_PEAK: "has a higher peak on average",
    Standing.RISK_FALLS_TOO_LITTLE: "lowers the risk too little",
    Standing.NO_FEWER_VISITS: "needs no fewer visits",
    Standing.BETTER: "would save less than the fit says",
}
_WEIGHTY = (PolicyCode.FAILURES_COST_ALIKE, PolicyCode.NO_WEAR_IS_HIDDEN, PolicyCode.INTERVAL_UNTRIED)
_OF_THE_HEADLINE = (AdviceCode.FIXED_PERIOD_IS_BETTER, AdviceCode.ONLY_FOR_TYPICAL_ITEMS)


def whole_text(verdict: Verdict) -> str:
    return " ".join([headline(verdict), *evidence(verdict), *assumptions(verdict)])


def assumed(notes: Iterable[Note]) -> list[str]:
    """Each ends with the flag that would settle it."""
    found = [note for note in notes if note.role == Role.ASSUMPTION]
    return list(dict.fromkeys(f"{note} ({flag(note.setting)})" if note.setting else note.text for note in found))


def assumptions(verdict: Verdict) -> list[str]:
    return [f"Assumed, not advised: {'; '.join(verdict.assumed)}."] if verdict.assumed else []


def doubt(verdict: Verdict) -> str:
    """Why its candidate is not advised."""
    assert verdict.trial is not None
    if verdict.standing == Standing.NOT_BELIEVED:
        return str(verdict.objection)
    if verdict.standing == Standing.UNSURE:
        return f"is better only with probability {probability(verdict.trial.saving.p_better)}"
    return _DOUBTS[verdict.trial.standing]


def todays_words(verdict: Verdict) -> str:
    basis = verdict.basis
    assert basis is not None
    if basis.form == Form.WORKLOAD:
        words = workload_words(verdict.today, basis.span or 0, basis.time_unit)
        return f"taken to be {words}" if _note(verdict, AdviceCode.TODAY_AT_A_FIXED_PERIOD) else words
    is_by_type = verdict.ruling and verdict.ruling.code == AdviceCode.TYPES_SERVICED_DIFFERENTLY
    return policy_words(None if is_by_type else verdict.today, basis.form, basis.time_unit)


def candidate_words(verdict: Verdict) -> str:
    basis = verdict.basis
    candidate = verdict.candidate
    assert basis is not None
    if basis.measure == Measure.COST_RATE:
        return renewal_words(candidate.interval, basis.time_unit, candidate.restarts)
    if basis.form == Form.PROGRAMME:
        return changes_words(candidate, verdict.today, basis.time_unit)
    if basis.form == Form.CONDITIONS:
        return "this share of the visits"
    if fixed_period := _note(verdict, AdviceCode.FIXED_PERIOD_IS_BETTER):
        return fixed_period.text
    return "this plan" if candidate.tasks else "no visits"


def headline(verdict: Verdict) -> str:
    if verdict.ruling:
        text = verdict.ruling.text
    elif verdict.change:
        text = _change(verdict)
    else:
        text = f"{keep(verdict)} {why_not(verdict)}"
    return " ".join([text, *only_for(verdict)])


def _change(verdict: Verdict) -> str:
    today = todays_words(verdict)
    new = candidate_words(verdict)
    breach = verdict.trial and verdict.trial.breach
    if not breach:
        return f"Change from today's policy ({today}) to {new}."
    text = f"Change from today's policy ({today}), which {breach}."
    if breach.setting == "min_reliability":
        text = f"Change to {new}: today's policy ({today}) {breach}."
    elif breach.setting == "visits" or (verdict.basis and verdict.basis.form == Form.PROGRAMME):
        text = f"Change from today's policy ({today}), which {breach}, to {new}."
    if verdict.standing == Standing.NOT_BELIEVED:
        text += f" The new one seems to save, but that {verdict.objection}."
    return text


def keep(verdict: Verdict) -> str:
    assert verdict.basis is not None
    today = todays_words(verdict)
    return f"Keep today's policy: {today}." if verdict.basis.form == Form.RENEWAL else f"Keep today's policy ({today})."


def why_not(verdict: Verdict) -> str:
    """What follows `keep`."""
    basis = verdict.basis
    assert basis is not None and verdict.saving is not None
    if basis.form == Form.WORKLOAD:
        is_held_back = len(verdict.candidate.segments) > 1 and verdict.saving.share < 0
        plan = "plan around the overhauls" if is_held_back else "plan"
        return f"The best new {plan} {doubt(verdict)}."
    if verdict.standing == Standing.SAME:
        return "No other is expected to cost less." if basis.form == Form.PROGRAMME else "It is the best."
    if basis.form == Form.RENEWAL:
        is_too_late = not verdict.today.tasks and (verdict.candidate.interval or 0) >= (basis.span or np.inf)
        why = "falls beyond that life" if is_too_late else doubt(verdict)
        return f"The best other, to {candidate_words(verdict)}, {why}."
    if basis.form == Form.CONDITIONS:
        return f"The best other share {doubt(verdict)}."
    other = "other" if verdict.candidate.tasks else "other, with no visits,"
    if basis.form == Form.PROGRAMME and not (verdict.objection and verdict.objection.code in CANNOT_JUDGE):
        other = f"other ({candidate_words(verdict)})"
    if verdict.objection and verdict.objection.code == PolicyCode.TOO_FAR_FROM_THE_RECORD:
        return f"The best {other} {doubt(verdict)}. No smaller step is sure to pay."
    return f"The best {other} {doubt(verdict)}."


def only_for(verdict: Verdict) -> list[str]:
    note = _note(verdict, AdviceCode.ONLY_FOR_TYPICAL_ITEMS)
    return [note.text] if note else []


def weighty_assumptions(verdict: Verdict) -> list[str]:
    """Those on which a change could turn into a loss."""
    return [f"The advice assumes {note}." for note in verdict.with_role(Role.ASSUMPTION) if note.code in _WEIGHTY]


def _note(verdict: Verdict, code: AdviceCode) -> Note | None:
    return next((note for note in verdict.notes if note.code == code), None)


def evidence(verdict: Verdict) -> list[str]:
    found = [note.text for note in verdict.with_role(Role.FINDING) if note.code not in _OF_THE_HEADLINE]
    basis = verdict.basis
    trial = verdict.trial
    if basis is None or trial is None:
        return found
    if basis.form == Form.WORKLOAD:
        return _on_loads(trial) + found
    if basis.form == Form.CONDITIONS:
        lines = [f"What was optimised is the expected cost: {saving_words(trial.saving)}.", *found]
    elif basis.form == Form.RENEWAL:
        option = f"With a {candidate_words(verdict)}" if verdict.candidate.tasks else "With no service"
        repair = "like a repair" if basis.repairs_renew else "and a repair to leave it as it was"
        lines = [
            f"What was optimised is the cost {cost_rate_terms(basis)}. {option} it is {saving_words(trial.saving)}.",
            *found,
            f"This takes a service to leave the item as good as new, {repair}.",
        ]
    else:
        lines = _on_a_life(verdict, basis, trial) + found
    return lines + on_the_step(verdict)


def on_the_step(verdict: Verdict) -> list[str]:
    best = verdict.in_place_of
    if best is None or best.trial is None or best.basis is None:
        return []
    what = f"to {candidate_words(best)}"
    if best.basis.form == Form.PROGRAMME:
        what = candidate_words(best)
    elif best.basis.measure != Measure.COST_RATE:
        what = f"with {counted(round(best.trial.new.visits), 'visit')}"
    return [f"This is a step. The best by the fit alone, {what}, {doubt(best)}. Refit once the step has been tried."]


def cost_rate_terms(basis: Basis) -> str:
    if basis.span is None:
        return per(basis.time_unit)
    return f"{per(basis.time_unit)} over a life of {duration(basis.span, basis.time_unit)}"


def _on_a_life(verdict: Verdict, basis: Basis, trial: Trial) -> list[str]:
    new = trial.new
    today = trial.today
    is_rate = basis.measure == Measure.COST_RATE
    measure = f"cost {per(basis.time_unit)}" if is_rate else str(basis.measure)
    if basis.stated:
        measure += " with the assumed effect"
    plan = "this step" if verdict.in_place_of else "the best plan"
    lines = [f"What was optimised is the {measure}. Under {plan}, against today's, it is {saving_words(trial.saving)}."]
    if basis.measure != Measure.FAILURES and trial.standing != Standing.SAME:
        saved = trial.cost_of(today) - trial.cost_of(new)
        money = _either_way(saved, "saved", "lost")
        if is_rate:
            money += f" {per(basis.time_unit)}"
        lines.append(
            f"For each unit that plan means {money}. Over {duration(basis.span or 0, basis.time_unit)} it has "
            f"{_either_way(today.failures - new.failures, 'fewer', 'more')} failures than today's "
            f"{figure(today.failures.mean())}, and {figure(new.visits)} visits against {figure(today.visits)}."
        )
    if trial.standing == Standing.NOT_BELIEVED:
        lines.append("The verdict does not believe those figures, so do not count on them.")
    if trial.rule.risk_weight:
        lines.append(
            f"In the worst {1 - trial.rule.cvar_level:.0%} of cases it averages {figure(trial.rule.tail(new.cost))} "
            f"against {figure(trial.rule.tail(today.cost))}, which has a weight of {trial.rule.risk_weight:.0%}."
        )
    return lines


def _either_way(draws: np.ndarray, if_above: str, if_below: str) -> str:
    if draws.mean() >= 0:
        return f"{mean_with_interval(draws)} {if_above}"
    return f"{mean_with_interval(-draws)} {if_below}"


def _on_loads(trial: Trial) -> list[str]:
    rule = trial.rule
    new = trial.new
    today = trial.today
    peak = saving_words(Saving.of(new.loads.max(axis=0), today.loads.max(axis=0)))
    if new.visits != today.visits:
        peak += f", with {counted(int(new.visits), 'visit')} against {today.visits}"
    peak = f"The failures met by the heaviest visit, under the new plan against today's: {peak}."
    tail = (
        f"the worst {1 - rule.cvar_level:.0%} of peak loads: {figure(rule.tail(new.peaks))} failures on average "
        f"against {figure(rule.tail(today.peaks))}"
    )
    optimised = {
        "cost": f"the cost of one unit over its life: {saving_words(trial.saving)}",
        "cvar": tail,
        "visits": f"the number of visits: {saving_words(trial.saving)}. Its risk is in {tail}",
    }
    if rule.objective in optimised:
        return [f"What was optimised is {optimised[rule.objective]}.", peak]

    spreads = rule.spread(new.loads), rule.spread(today.loads)
    ours, theirs = map(root_mean_square, spreads)
    evenness = f"{figure(ours)} failures against {figure(theirs)}."
    if rule.objective == "relative":
        evenness = f"{ours:.0%} of their mean against {theirs:.0%}."
    if trial.saving.draws > 1 and ours != theirs:
        evenness += f" They vary less with probability {probability(Saving.of(*spreads).p_better)}."
    return [peak, f"What was optimised is how much the loads vary: by {evenness}"]
