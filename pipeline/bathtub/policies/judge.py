"""The one judge of whether a policy should replace today's."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bathtub.notes import Note, finding
from bathtub.policies.assumptions import assumptions
from bathtub.policies.claim import Claim
from bathtub.policies.codes import PolicyCode
from bathtub.policies.evaluator import Evaluator, Outcome
from bathtub.policies.objections import OBJECTIONS
from bathtub.policies.policy import Policy
from bathtub.policies.rule import SLACK, Rule, Standing
from bathtub.policies.verdict import Trial, Verdict


def judge(evaluator: Evaluator, today: Policy, candidates: Sequence[Policy], rule: Rule) -> list[Verdict]:
    """A candidate is advised if the rule holds and nothing objects, or if today's policy breaks a limit."""
    todays_outcome = evaluator.evaluate(today)
    breach = _breach(rule, todays_outcome)
    verdicts = []
    for candidate in candidates:
        claim = Claim.of(evaluator, rule, evaluator.evaluate(candidate), todays_outcome)
        objections = [note for objects in OBJECTIONS if (note := objects(claim))]
        standing = claim.standing
        seems_to_gain = standing == Standing.BETTER or (standing != Standing.SAME and claim.saving.share > 0)
        if objections and seems_to_gain:
            standing = Standing.NOT_BELIEVED

        notes = [*objections, *assumptions(claim)]
        is_pooled = False
        if claim.by_cost_curve and not objections and standing != Standing.SAME:
            by_curve = claim.by_cost_curve.saving
            is_contradicted = claim.saving.share > max(by_curve.q95, 0) or claim.saving.share < 0 < by_curve.q05
            is_pooled = is_contradicted or evaluator.basis.averages_with_cost_curve
            notes.append(finding(PolicyCode.BY_THE_COST_CURVE, fit=claim.saving, curve=by_curve, is_pooled=is_pooled))
        trial = Trial(rule, claim.new, claim.today, standing, breach, is_pooled)
        is_forced = breach is not None and not rule.limits.breaches(claim.new.gaps)
        change = standing == Standing.BETTER or is_forced
        verdicts.append(Verdict(change, tuple(notes), None, evaluator.basis, today, candidate, trial))
    return verdicts


def best_that_passes(evaluator: Evaluator, best: Verdict, steps: Sequence[Policy]) -> Verdict:
    """The optimiser's `best` may be refused, or flattered by the fit, where a smaller step from today's is not.

    If a limit forces a change and none passes, the least change is made.
    """
    trial = best.trial
    assert trial is not None
    if best.change and not trial.is_pooled and not best.objection:
        return best
    allowed = [step for step in steps if not trial.rule.breaches(evaluator.evaluate(step))]
    verdicts = [best, *judge(evaluator, best.today, allowed, trial.rule)]
    chosen = best
    if passing := [verdict for verdict in verdicts if verdict.standing == Standing.BETTER]:
        chosen = max(passing, key=_expected_gain)
    elif trial.breach:
        chosen = min(verdicts, key=lambda verdict: _distance(evaluator.evaluate(verdict.candidate), trial.today))
    return chosen if chosen is best else replace(chosen, in_place_of=best)


def _expected_gain(verdict: Verdict) -> float:
    assert verdict.trial is not None
    return float(verdict.trial.today.pooled_cost.mean() - verdict.trial.new.pooled_cost.mean())


def _distance(new: Outcome, today: Outcome) -> float:
    """In the logs of how often each task is done."""
    longest = np.array([[outcome.gaps[task].longest for task in today.gaps] for outcome in (new, today)])
    return float(np.abs(np.diff(np.log(np.minimum(longest, 1e300)), axis=0)).sum())


def _breach(rule: Rule, today: Outcome) -> Note | None:
    for limit in rule.breaches(today):
        chance = None
        if limit == "capacity" and today.peaks is not None and rule.capacity is not None:
            chance = float(np.mean(today.peaks > rule.capacity * (1 + SLACK)))
        return finding(PolicyCode.TODAY_BREAKS_A_LIMIT, limit=limit, chance=chance, setting=limit)
    return None
