"""Works out the programme: for the whole fleet, or for each type where one would not suit them all."""

from dataclasses import replace

import numpy as np

from bathtub.computing.parallel import Workers
from bathtub.computing.progress import quiet, track
from bathtub.decisions.in_service import types_in_service, unlike_intervals
from bathtub.decisions.programme.codes import ProgrammeCode
from bathtub.decisions.programme.field_trial import best_trial
from bathtub.decisions.programme.information import Information, information
from bathtub.decisions.programme.intervals import Ladder
from bathtub.decisions.programme.judging import judging_evaluator, under_both_readings, verdict_on
from bathtub.decisions.programme.options import Family, has_enough_orders, is_movable, tasks_of
from bathtub.decisions.programme.replacement import price_of_a_unit, replacement_of
from bathtub.decisions.programme.result import Programme, TypeProgramme
from bathtub.decisions.programme.search import Found, Search
from bathtub.decisions.programme.settings import ProgrammeSettings
from bathtub.decisions.programme.situation import Situation
from bathtub.decisions.programme.turning import turning_point
from bathtub.errors import BathtubError
from bathtub.fitting.result import Fit
from bathtub.notes import Note, finding, question
from bathtub.policies.codes import CANNOT_JUDGE
from bathtub.policies.programme import ProgrammeEvaluator
from bathtub.policies.rule import Standing
from bathtub.policies.verdict import Verdict

_MOST_TYPES = 8  # that are set against one another for what is at stake
_WORTH_KNOWING = 0.01  # of the cost
_FAR_APART = 3.0  # in what failures cost for what planned work costs. The best intervals then differ by about half.


def plan_programme(fit: Fit, settings: ProgrammeSettings, workers: Workers) -> Programme:
    by_type = []
    situations = situations_of(fit, settings)
    with track("Planning") as advance:
        for situation in situations:
            try:
                with quiet():
                    by_type.append(_with_replacement(_planned(situation, workers)))
            except BathtubError as error:
                if situation.type:
                    error.args = (f'For type "{situation.type}": {error}',)
                raise
            advance(len(by_type) / len(situations))
    return Programme(fit, tuple(by_type), settings)


def situations_of(fit: Fit, settings: ProgrammeSettings) -> list[Situation]:
    whole = Situation(fit, settings, None)
    each = [Situation(fit, settings, name, len(whole.type_by_unit)) for name in types_in_service(fit.model)]
    if len(each) < 2:
        return [whole]
    for task in whole.model.machine.tasks:
        if unlike_intervals(fit.model, task.practice) or len({task.rule(one.type).meter for one in each}) > 1:
            return each
    if len(each) > _MOST_TYPES or not (whole.priced.has_failure_costs and whole.today.tasks):
        return [whole]
    outcomes = [one.evaluator(one.draws.chosen_on, 2, "stakes").evaluate(one.today) for one in each]
    stakes = [one.cost.mean() / one.work_cost - 1 for one in outcomes if one.work_cost]
    return each if stakes and max(stakes) > _FAR_APART * min(stakes) else [whole]


def _planned(situation: Situation, workers: Workers) -> TypeProgramme:
    evaluator = judging_evaluator(situation)
    notes = [*situation.assumptions(), *_on_fixed_tasks(situation, evaluator)]
    if other := situation.other_reading:
        window = other.model.machine.findings_window
        terms = {"window": window, "time_unit": situation.basis.time_unit}
        notes.append(question(ProgrammeCode.FOUND_OR_CAUSED, "findings_within", **terms))
    if ruling := _why_no_search(situation):
        tested = situation.today_within_limits  # a device's test takes no costs
        verdict = Verdict(tested != situation.today, tuple(notes), ruling, situation.basis, situation.today, tested)
        return TypeProgramme(situation, evaluator, verdict)
    search = Search(situation, workers)
    verdict, best = verdict_on(search, evaluator)
    readings = None
    if other:
        verdict, readings = under_both_readings(search, evaluator, verdict, best)
    beyond = situation.fit.model.extrapolation_notes(situation.life, situation.life) if situation.settings.life else []
    known = information(search, best)
    doubtful = {} if other else _in_doubt(situation, verdict, known, best)  # an answer costs less than a trial
    trial = best_trial(situation, evaluator, verdict.advised, doubtful)
    yearly_cost = situation.fleet_yearly(evaluator.evaluate(situation.today).cost.mean())
    is_unsure = verdict.standing == Standing.UNSURE or known.value > _WORTH_KNOWING * yearly_cost
    if doubtful and not trial and not verdict.change and is_unsure:
        notes.append(finding(ProgrammeCode.NO_TRIAL_PAYS))
    cautions = (*best.solver.notes, *beyond)
    return TypeProgramme(situation, evaluator, verdict.after(*notes), known, readings, trial, notes=cautions)


def _in_doubt(situation: Situation, verdict: Verdict, known: Information, best: Found) -> dict[Family, Ladder]:
    """The families whose best intervals the records cannot tell, or do not reach. No trial mends faulty records."""
    if verdict.objection and verdict.objection.code in CANNOT_JUDGE:
        return {}
    practices = situation.basis.practices
    found = {}
    for family in best.ladders:
        advised = tasks_of(verdict.advised, family)
        on_record = [task for task in family if task in known.best and task in practices]
        is_beyond = any(not practices[task].covers(float(np.median(known.best[task].draws))) for task in on_record)
        if on_record and (is_beyond or verdict.in_place_of or advised == tasks_of(situation.today, family)):
            is_alike = advised.is_by_meter == bool(best.ladders[family].meter)
            found[family] = best.ladders[family] if is_alike else situation.ladders_like(advised.tasks)[0]
    return found


def _why_no_search(situation: Situation) -> Note | None:
    tasks = list(situation.nesting.within)
    priced = situation.priced
    if not tasks:
        return finding(ProgrammeCode.NO_TASKS_ON_RECORD)
    if not priced.has_failure_costs or set(priced.unpriced) == set(tasks):
        missing = {"failures": not priced.has_failure_costs, "tasks": list(priced.unpriced)}
        return question(
            ProgrammeCode.COSTS_ARE_NEEDED, "failure_cost" if missing["failures"] else "task_cost", **missing
        )
    if not priced.has_finding_costs:
        return question(ProgrammeCode.FINDING_COSTS_ARE_NEEDED, "finding_cost")
    has_limits = situation.rule.ceilings or situation.nesting.statutory
    if not (any(is_movable(situation, task) for task in tasks) or has_limits):
        return finding(ProgrammeCode.NO_TASK_CAN_MOVE)
    return None


def _on_fixed_tasks(situation: Situation, evaluator: ProgrammeEvaluator) -> list[Note]:
    """Why each task that must stay as it is does so."""
    priced = situation.priced
    notes = []
    for task, practice in situation.basis.practices.items():
        if practice.count and task not in situation.todays_intervals:
            notes.append(finding(ProgrammeCode.TASK_HAS_LAPSED, "current", task=task))
        elif not has_enough_orders(situation, task):
            if practice.count:
                notes.append(finding(ProgrammeCode.TASK_HAS_FEW_ORDERS, task=task, count=practice.count))
        elif task in priced.unpriced or not priced.has_failure_costs:
            notes.append(turning_point(situation, evaluator, task))
    if priced.unpriced and not _why_no_search(situation):
        notes.insert(0, finding(ProgrammeCode.TASKS_HAVE_NO_COST, "task_cost", tasks=list(priced.unpriced)))
    return notes


def _with_replacement(own: TypeProgramme) -> TypeProgramme:
    price, assumed = price_of_a_unit(own.situation)
    if price is None or not own.is_priced:
        return own
    verdict = replace(own.verdict, notes=(*own.verdict.notes, *assumed))
    return replace(own, verdict=verdict, replacement=replacement_of(own.situation, verdict.advised, price))
