"""Puts the best programme, and smaller steps towards it, before the judge."""

from dataclasses import dataclass, replace

import numpy as np

from bathtub.decisions.programme.codes import ProgrammeCode
from bathtub.decisions.programme.options import Family, Ladders, distance, steady_options, tasks_of, with_tasks
from bathtub.decisions.programme.search import Found, Search
from bathtub.decisions.programme.second_opinion import second_opinion
from bathtub.decisions.programme.situation import Situation
from bathtub.notes import Note, finding
from bathtub.policies.codes import PolicyCode
from bathtub.policies.judge import best_that_passes, judge
from bathtub.policies.policy import Policy
from bathtub.policies.programme import ProgrammeEvaluator
from bathtub.policies.rule import Standing
from bathtub.policies.verdict import Verdict

_LIVES = 40  # in each draw
_STEPS = (0.8, 0.6, 0.4)  # shares of the way from today's
_PAYS_ITS_WAY = 0.9  # the chance that one family's change saves, given the others'


def judging_evaluator(situation: Situation) -> ProgrammeEvaluator:
    evaluator = situation.evaluator(situation.draws.judged_on, _LIVES, "judging")
    other = situation.other_reading
    other_reading = other.evaluator(other.draws.judged_on, _LIVES // 4, "judging") if other else None
    opinion = second_opinion(situation, evaluator)
    basis = replace(evaluator.basis, wear_builds_up=bool(opinion and opinion.effects))
    return replace(evaluator, basis=basis, second_opinion=opinion, other_reading=other_reading)


def verdict_on(search: Search, evaluator: ProgrammeEvaluator) -> tuple[Verdict, Found]:
    best = search.best()
    if best is None:
        raise search.refusal()
    return _verdict_on(search, evaluator, best)


def _verdict_on(search: Search, evaluator: ProgrammeEvaluator, best: Found) -> tuple[Verdict, Found]:
    situation = search.situation
    held = _left_alone(situation, evaluator, best.policy)
    notes: list[Note] = []
    if held and len(held) < len(_changed(situation, best.policy)) and (others := search.best(held)):
        best = others
        notes += held.values()
    verdict = judge(evaluator, situation.today, [best.policy], situation.rule)[0]
    if not verdict.change or verdict.objection or (verdict.trial and verdict.trial.is_pooled):
        steps = _steps(search, best)
        verdict = best_that_passes(evaluator, verdict, steps)
        if verdict.trial and verdict.trial.breach and verdict.standing != Standing.BETTER:
            verdict = _beyond_the_least_change(evaluator, verdict, best.policy, steps)
    return verdict.after(*notes), best


def _beyond_the_least_change(
    evaluator: ProgrammeEvaluator, forced: Verdict, best: Policy, steps: list[Policy]
) -> Verdict:
    """What a limit costs must not hold back a further change that surely pays beside it."""
    assert forced.trial is not None
    rule = forced.trial.rule
    further = best_that_passes(evaluator, judge(evaluator, forced.candidate, [best], rule)[0], steps)
    if further.standing != Standing.BETTER:
        return forced
    return judge(evaluator, forced.today, [further.candidate], rule)[0]


@dataclass(frozen=True)
class Readings:
    """What would be advised under each answer to the question of the orders that crowd after visits."""

    if_caused: Verdict
    if_findings: Verdict | None  # None if the findings would have no costs


def under_both_readings(
    search: Search, evaluator: ProgrammeEvaluator, safe: Verdict, best: Found
) -> tuple[Verdict, Readings]:
    """The `safe` verdict is on what is best if visits cause them. What is best if they find them may be safe too."""
    situation = search.situation
    other = situation.other_reading
    assert other is not None
    if_caused = _verdict_on(search, replace(evaluator, other_reading=None), best)[0]
    other_search = Search(other, search.workers)
    if not other.priced.has_finding_costs or (other_best := other_search.best()) is None:
        return safe, Readings(if_caused, None)
    if_findings = _verdict_on(other_search, judging_evaluator(other), other_best)[0]
    if if_findings.change and not safe.change:
        also = judge(evaluator, situation.today, [if_findings.advised], situation.rule)[0]
        safe = also if also.change else safe
    return safe, Readings(if_caused, if_findings)


def _changed(situation: Situation, policy: Policy) -> list[Family]:
    return [one for one in situation.nesting.families() if tasks_of(policy, one) != tasks_of(situation.today, one)]


def _left_alone(situation: Situation, evaluator: ProgrammeEvaluator, best: Policy) -> dict[Family, Note]:
    """A doubtful change to one task must not ride on a sure gain from another, nor hold that back."""
    found = {}
    changed = _changed(situation, best)
    for family in changed if len(changed) > 1 else ():
        without = with_tasks(best, family, tasks_of(situation.today, family))
        verdict = judge(evaluator, without, [best], situation.rule)[0]
        assert verdict.trial is not None
        objection = verdict.objection
        if objection and objection.code == PolicyCode.COST_CURVE_DISAGREES:  # that is asked of the whole
            objection = None
        chance = verdict.trial.saving.p_better
        if not verdict.trial.breach and (objection or chance < _PAYS_ITS_WAY):
            found[family] = finding(ProgrammeCode.TASK_IS_LEFT_ALONE, tasks=family, objection=objection, chance=chance)
    return found


def _ladders_of_steps(situation: Situation, best: Found) -> list[Ladders]:
    """The coarsest, and the best's own. Between 3 and 4 months there is no step, so then also one that is finer."""
    coarsest, fine = {}, {}
    for family in best.ladders:
        own = tasks_of(best.policy, family).tasks
        ladders = situation.ladders_like(own)
        shortest = min((task.interval or np.inf for task in own), default=np.inf)
        coarsest[family] = ladders[0]
        fine[family] = next((one for one in ladders if one.is_fine_for(shortest)), ladders[-1])
    found = [coarsest, best.ladders, fine]
    return [ladders for number, ladders in enumerate(found) if ladders not in found[:number]]


def _steps(search: Search, best: Found) -> list[Policy]:
    """The best within each share of the way, for all families or for just one; and each family's change by itself."""
    situation = search.situation
    changed = _changed(situation, best.policy)
    steps = [with_tasks(situation.today, one, tasks_of(best.policy, one)) for one in changed]
    if situation.rule.limits.breaches(situation.nesting.gaps(situation.today, situation.life)):
        steps.append(situation.today_within_limits)
    for ladders in _ladders_of_steps(situation, best):
        options = steady_options(situation, ladders)
        for share in _STEPS:
            near = {}
            for family, own in options.items():
                today = tasks_of(situation.today, family)
                distances = np.array([distance(situation, option, today) for option in own])
                furthest = max(share * distance(situation, tasks_of(best.policy, family), today), distances.min())
                near[family] = [option for option, one in zip(own, distances, strict=True) if one <= furthest]
            if found := search.among(near, ladders, situation.today):
                steps.append(found.policy)
                steps += [
                    with_tasks(best.policy, one, tasks_of(found.policy, one)) for one in changed if len(changed) > 1
                ]
    return list(dict.fromkeys(steps))
