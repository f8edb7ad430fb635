"""Reasons not to believe a saving, however sure the fit is of it. Each is one function, and the judge asks them all."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from bathtub.notes import Note, assumption, objection
from bathtub.policies.codes import PolicyCode
from bathtub.policies.cost_curve import recorded_costs
from bathtub.policies.evaluator import Basis, Evaluator, Measure, Outcome
from bathtub.policies.rule import LEAST_SAVING, SLACK, Rule, Standing
from bathtub.policies.saving import Saving
from bathtub.records.derived.practice import Practice

FURTHEST_STEP = 1.5  # times the 95th percentile of the intervals on record
_NEAR = 1.1  # an interval within this factor of those on record counts as tried
_SHARE_CONFIRMED = 0.25  # of a saving, by the records' own hazard


@dataclass(frozen=True)
class Claim:
    """That a new policy beats today's."""

    evaluator: Evaluator
    rule: Rule
    new: Outcome
    today: Outcome

    @property
    def basis(self) -> Basis:
        return self.evaluator.basis

    @cached_property
    def saving(self) -> Saving:
        return Saving.of(self.new.cost, self.today.cost)

    @cached_property
    def standing(self) -> Standing:
        return self.rule.standing(self.new, self.today)

    @cached_property
    def by_cost_curve(self) -> "Claim | None":
        if self.new.by_cost_curve is None or self.today.by_cost_curve is None:
            return None
        new = replace(self.new, cost=self.new.by_cost_curve)
        return replace(self, new=new, today=replace(self.today, cost=self.today.by_cost_curve))

    def runs_longer_than_tried(self, task: str) -> bool:
        longest = self.new.gaps[task].longest
        return longest > max(_NEAR * self.basis.practices[task].longest, self.today.gaps[task].longest)


def furthest_interval(practice: Practice, today: float) -> float:
    """That may be advised in one step."""
    return max(FURTHEST_STEP * practice.q95, today)


def outside_the_limits(claim: Claim) -> Note | None:
    """Only those on the time between tasks. A limit on risk can be missed by a hair on fresh draws."""
    for limit in claim.rule.limits.breaches(claim.new.gaps):
        return objection(PolicyCode.OUTSIDE_THE_LIMITS, setting=limit, limit=limit)
    return None


def shared_visits(claim: Claim) -> Note | None:
    """One component cannot move the whole machine's visits."""
    if claim.basis.sharing_visits > 1 and not claim.basis.is_of_a_part:
        return objection(PolicyCode.VISITS_ARE_SHARED, components=claim.basis.sharing_visits)
    return None


def bunched_failures(claim: Claim) -> Note | None:
    for task in claim.basis.learned:
        if claim.basis.fit and task in claim.basis.fit.model.practices.bunched:
            return objection(PolicyCode.RESTS_ON_BUNCHED_FAILURES, task=task)
    return None


def split_visits(claim: Claim) -> Note | None:
    """Today's interval is then misread, and so is what one visit costs."""
    if claim.basis.fit and "service" in claim.basis.learned and claim.basis.fit.model.practices.are_services_split:
        return objection(PolicyCode.VISITS_ARE_SPLIT, setting="where")
    return None


def nested_services(claim: Claim) -> Note | None:
    """The major service would be put off too, and neither the fit nor the cost curve sees what it prevents."""
    if claim.basis.fit is None or "service" not in claim.basis.learned or claim.new.visits >= claim.today.visits:
        return None
    every = claim.basis.fit.model.practices.major_every
    return objection(PolicyCode.SERVICES_ARE_NESTED, setting="kinds", every=every) if every else None


def work_that_follows_failures(claim: Claim) -> Note | None:
    for task in _prompted_by_failures(claim.basis):
        if not claim.basis.models_wear:
            return objection(PolicyCode.FIT_IGNORES_REPAIRS, task=task, setting="model")
    return None


def unfit_model(claim: Claim) -> Note | None:
    fit = claim.basis.fit
    doubt = fit.model.doubt_on_service() if fit and claim.basis.models_wear else None
    return doubt and objection(PolicyCode.FIT_CANNOT_JUDGE, doubt=doubt)


def unlike_types(claim: Claim) -> Note | None:
    """Types share what the fit knows of wear, which may then be the other types' alone."""
    if claim.basis.fit is None or not claim.basis.learned:
        return None
    unlike = sorted(claim.basis.types.intersection(claim.basis.fit.model.unlike_types()))
    return objection(PolicyCode.TYPE_WEARS_UNLIKE, types=unlike, setting="by") if unlike else None


def jump_in_the_records(claim: Claim) -> Note | None:
    jump = claim.basis.fit and claim.basis.fit.jump
    if jump and claim.saving.share < jump.share:
        return objection(PolicyCode.JUMP_COULD_FEIGN_IT, setting="observed_from")
    return None


def misfit(claim: Claim) -> Note | None:
    if claim.new.by_own_hazard is None or claim.today.by_own_hazard is None:
        return None
    share = 1 - claim.new.by_own_hazard / claim.today.by_own_hazard if claim.today.by_own_hazard else 0.0
    if share >= _SHARE_CONFIRMED * claim.saving.share:
        return None
    return objection(PolicyCode.RESTS_ON_A_MISFIT, share=share)


def cost_curve(claim: Claim) -> Note | None:
    """The rule must hold by the records' own cost curve too."""
    second_opinion = claim.by_cost_curve
    if second_opinion and claim.standing == Standing.BETTER and second_opinion.standing != Standing.BETTER:
        adds_work = claim.new.work_cost > claim.today.work_cost
        return objection(PolicyCode.COST_CURVE_DISAGREES, saving=second_opinion.saving, adds_work=adds_work)
    return None


def only_early_failures(claim: Claim) -> Note | None:
    """A service hides the ages past it, where wear may still lie."""
    if "service" not in claim.basis.practices or not claim.runs_longer_than_tried("service"):
        return None
    if not claim.evaluator.shows_only_early_failures():
        return None
    return objection(PolicyCode.RESTS_ON_EARLY_FAILURES, seen=claim.basis.practices["service"], **_terms(claim))


def far_from_the_record(claim: Claim) -> Note | None:
    for task, practice in claim.basis.practices.items():
        furthest = furthest_interval(practice, claim.today.gaps[task].longest)
        if claim.new.gaps[task].longest > furthest * (1 + SLACK):
            return objection(PolicyCode.TOO_FAR_FROM_THE_RECORD, task=task, furthest=furthest, **_terms(claim))
    return None


def harmful_services(claim: Claim) -> Note | None:
    """Fewer failures from less work of every kind is how it would seem if the worse units got the most."""
    new = claim.new
    today = claim.today
    if "service" not in claim.basis.learned or not claim.basis.models_wear:
        return None
    is_less_work = new.visits < 0.7 * today.visits and new.overhauls <= today.overhauls
    if is_less_work and new.failures.mean() < 0.9 * today.failures.mean():
        return objection(PolicyCode.RESTS_ON_HARMFUL_SERVICES)
    return None


def dearer_over_one_pass(claim: Claim) -> Note | None:
    if claim.new.over_one_pass is None or claim.today.over_one_pass is None:
        return None
    if claim.new.over_one_pass > (1 + LEAST_SAVING) * claim.today.over_one_pass:
        return objection(PolicyCode.DEARER_OVER_ONE_PASS, setting="recurring")
    return None


# The first that applies is the reason that users are given.
OBJECTIONS = (
    outside_the_limits,
    shared_visits,
    bunched_failures,
    split_visits,
    nested_services,
    work_that_follows_failures,
    unfit_model,
    unlike_types,
    jump_in_the_records,
    misfit,
    only_early_failures,
    far_from_the_record,
    cost_curve,
    harmful_services,
    dearer_over_one_pass,
)


def assumptions(claim: Claim) -> list[Note]:
    """What the saving takes for granted, short of an objection."""
    notes = []
    if claim.basis.sharing_visits > 1 and claim.basis.is_of_a_part:
        notes.append(assumption(PolicyCode.PART_IS_SERVICED_ALONE))
    if ratio := _turning_ratio(claim):
        notes.append(assumption(PolicyCode.FAILURES_COST_ALIKE, ratio=ratio))
    if "service" in claim.basis.practices and not claim.basis.is_of_a_part and claim.runs_longer_than_tried("service"):
        notes.append(assumption(PolicyCode.NO_WEAR_IS_HIDDEN))
    for task, practice in claim.basis.practices.items():
        is_shorter = task == "service" and claim.new.gaps[task].shortest < practice.shortest / _NEAR
        if is_shorter or claim.runs_longer_than_tried(task):
            notes.append(assumption(PolicyCode.INTERVAL_UNTRIED, task=task, seen=practice, **_terms(claim)))
    if claim.basis.models_wear:
        for task in _prompted_by_failures(claim.basis):
            notes.append(assumption(PolicyCode.WORK_CAUSED_WHAT_FOLLOWED, task=task))
    return notes


def _turning_ratio(claim: Claim) -> float | None:
    """Where orders have no costs: the multiple of the given cost at which prevented failures undo the saving."""
    basis = claim.basis
    if not (basis.fit and basis.learned) or basis.measure == Measure.FAILURES or claim.standing != Standing.BETTER:
        return None
    if recorded_costs(basis.fit.records.table).notna().any():
        return None
    more_work = claim.new.work_cost - claim.today.work_cost
    prevented = claim.saving.today - claim.saving.new + more_work
    return more_work / prevented if more_work * prevented > 0 else None


def _terms(claim: Claim) -> dict[str, Any]:
    return {"is_of_a_part": claim.basis.is_of_a_part, "time_unit": claim.basis.time_unit}


def _prompted_by_failures(basis: Basis) -> list[str]:
    return [task for task in basis.learned if basis.fit and task in basis.fit.model.practices.following]
