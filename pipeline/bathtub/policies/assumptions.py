"""What a saving takes for granted, short of an objection."""

from bathtub.notes import Note, assumption
from bathtub.policies.claim import NEAR, Claim
from bathtub.policies.codes import PolicyCode
from bathtub.policies.evaluator import Measure
from bathtub.policies.rule import Standing


def assumptions(claim: Claim) -> list[Note]:
    notes = []
    if claim.basis.sharing_visits > 1 and claim.basis.is_of_a_part:
        notes.append(assumption(PolicyCode.PART_IS_SERVICED_ALONE))
    if ratio := _turning_ratio(claim):
        notes.append(assumption(PolicyCode.FAILURES_COST_ALIKE, ratio=ratio))
    services = [task for task in claim.basis.practices if task != "overhaul"]
    if not claim.basis.is_of_a_part and any(map(claim.runs_longer_than_tried, services)):
        notes.append(assumption(PolicyCode.NO_WEAR_IS_HIDDEN))
    for task, practice in claim.basis.practices.items():
        is_free = task in services and task not in claim.rule.limits.statutory  # what is required is not tried first
        is_shorter = is_free and claim.new.gaps[task].shortest < practice.shortest / NEAR
        if is_shorter or claim.runs_longer_than_tried(task):
            notes.append(assumption(PolicyCode.INTERVAL_UNTRIED, task=task, seen=practice, **claim.terms))
    if fewer := [task for task in claim.basis.inspections if claim.does_less_of(task)]:
        notes.append(assumption(PolicyCode.INSPECTION_IS_FREE_TO_MOVE, tasks=fewer))
    if claim.basis.models_wear:
        for task in claim.prompted_by_failures:
            notes.append(assumption(PolicyCode.WORK_CAUSED_WHAT_FOLLOWED, task=task))
    return notes


def _turning_ratio(claim: Claim) -> float | None:
    """Where orders have no costs: the multiple of the given cost at which prevented failures undo the saving."""
    basis = claim.basis
    if basis.has_costs or not basis.learned or basis.measure == Measure.FAILURES or claim.standing != Standing.BETTER:
        return None
    more_work = claim.new.work_cost - claim.today.work_cost
    prevented = claim.saving.today - claim.saving.new + more_work
    return more_work / prevented if more_work * prevented > 0 else None
