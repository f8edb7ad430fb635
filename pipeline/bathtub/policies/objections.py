"""Reasons not to believe a saving, however sure the fit is of it. Each is one function, and the judge asks them all."""

from bathtub.notes import Note, objection
from bathtub.policies.claim import Claim
from bathtub.policies.codes import PolicyCode
from bathtub.policies.evaluator import Form
from bathtub.policies.rule import LEAST_SAVING, SLACK, Standing
from bathtub.policies.saving import Saving
from bathtub.records.codes import RecordCode
from bathtub.records.derived.practice import Practice

FURTHEST_STEP = 1.5  # times the 95th percentile of the intervals on record
_LIKELY = 0.75
_SHARE_CONFIRMED = 0.25  # of a saving, by the records' own hazard


def furthest_interval(practice: Practice, today: float) -> float:
    """That may be advised in one step."""
    return max(FURTHEST_STEP * practice.q95, today)


def outside_the_limits(claim: Claim) -> Note | None:
    """Only those on the time between tasks. A limit on risk can be missed by a hair on fresh draws."""
    for limit in claim.rule.limits.breaches(claim.new.gaps):
        return objection(PolicyCode.OUTSIDE_THE_LIMITS, setting=limit, limit=limit)
    return None


def doubtful_records(claim: Claim) -> Note | None:
    """A query that would turn the whole curve is still unanswered."""
    for note in claim.basis.fit.model.records.notes if claim.basis.fit else ():
        if note.code in (RecordCode.COUNTS_NEVER_FALL, RecordCode.METER_JUMPS):
            return objection(PolicyCode.RECORDS_IN_DOUBT, setting=note.setting, heading=note.values["heading"])
    return None


def shared_visits(claim: Claim) -> Note | None:
    """One component cannot move the whole machine's visits."""
    if claim.basis.sharing_visits > 1 and not claim.basis.is_of_a_part:
        return objection(PolicyCode.VISITS_ARE_SHARED, components=claim.basis.sharing_visits)
    return None


def bunched_failures(claim: Claim) -> Note | None:
    for task, doubts in claim.doubts.items():
        if doubts.is_bunched:
            return objection(PolicyCode.RESTS_ON_BUNCHED_FAILURES, task=task)
    return None


def split_visits(claim: Claim) -> Note | None:
    """Today's interval is then misread, and so is what one visit costs."""
    if any(doubts.is_split for doubts in claim.doubts.values()):
        return objection(PolicyCode.VISITS_ARE_SPLIT)
    return None


def nested_services(claim: Claim) -> Note | None:
    """The major service would be put off too, and neither the fit nor the cost curve sees what it prevents."""
    for task, doubts in claim.doubts.items():
        if doubts.major_every and claim.does_less_of(task):
            return objection(PolicyCode.SERVICES_ARE_NESTED, setting="kinds", every=doubts.major_every)
    return None


def work_that_follows_failures(claim: Claim) -> Note | None:
    for task in claim.prompted_by_failures:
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
    """The rule must hold by the records' own cost curve too.

    Where failures name their components, it is of only some, whose gain must be sure but may be a small share.
    """
    second_opinion = claim.by_cost_curve
    is_of_some = claim.basis.form == Form.PROGRAMME and not claim.basis.infers_components
    enough = {Standing.BETTER, Standing.GAINS_TOO_LITTLE} if is_of_some else {Standing.BETTER}
    if second_opinion and claim.standing == Standing.BETTER and second_opinion.standing not in enough:
        adds_work = claim.new.work_cost > claim.today.work_cost
        return objection(PolicyCode.COST_CURVE_DISAGREES, saving=second_opinion.saving, adds_work=adds_work)
    return None


def only_early_failures(claim: Claim) -> Note | None:
    """A service hides the ages past it, where wear may still lie."""
    if "service" not in claim.basis.practices or not claim.runs_longer_than_tried("service"):
        return None
    if not claim.evaluator.shows_only_early_failures():
        return None
    return objection(PolicyCode.RESTS_ON_EARLY_FAILURES, seen=claim.basis.practices["service"], **claim.terms)


def far_from_the_record(claim: Claim) -> Note | None:
    for task, practice in claim.basis.practices.items():
        furthest = furthest_interval(practice, claim.today.gaps[task].longest)
        if claim.new.gaps[task].longest > furthest * (1 + SLACK):
            return objection(PolicyCode.TOO_FAR_FROM_THE_RECORD, task=task, furthest=furthest, **claim.terms)
    return None


def far_from_the_use_on_record(claim: Claim) -> Note | None:
    for task, most in claim.basis.most_use.items():
        if claim.new.gaps[task].most_use > max(most, claim.today.gaps[task].most_use) * (1 + SLACK):
            return objection(PolicyCode.TOO_MUCH_USE, task=task)
    return None


def other_reading(claim: Claim) -> Note | None:
    """Until the user says what the orders after visits are, a change must lose nothing if they are findings."""
    if claim.new.by_other_reading is None or claim.today.by_other_reading is None:
        return None
    saving = Saving.of(claim.new.by_other_reading, claim.today.by_other_reading)
    if claim.standing != Standing.BETTER or (saving.share >= 0 and saving.q05 >= -LEAST_SAVING):
        return None
    return objection(PolicyCode.UNSAFE_IF_FINDINGS, setting="findings_within", saving=saving)


def missing_survivors(claim: Claim) -> Note | None:
    """Until the user says that a list of failures is complete, a change must most likely pay if it is not."""
    new = claim.new.if_survivors_are_missing
    today = claim.today.if_survivors_are_missing
    if new is None or today is None or claim.standing != Standing.BETTER or (new < today).mean() >= _LIKELY:
        return None
    return objection(PolicyCode.UNSAFE_IF_SURVIVORS_ARE_MISSING, setting="all_listed")


def other_family(claim: Claim) -> Note | None:
    """Beyond the ages on record the families part, and one that fits them as well may hold wear."""
    if "service" not in claim.basis.practices or not claim.runs_longer_than_tried("service"):
        return None
    for family, cost in claim.new.by_other_families.items():
        if cost > claim.today.by_other_families[family]:
            return objection(PolicyCode.LOSES_UNDER_ANOTHER_FAMILY, family=family)
    return None


def harmful_services(claim: Claim) -> Note | None:
    """Fewer failures from less work of every kind is how it would seem if the worse units got the most."""
    new = claim.new
    today = claim.today
    if not set(claim.basis.learned) - {"overhaul"} or not claim.basis.models_wear:
        return None
    adds_any = new.overhauls > today.overhauls or any(count > today.counts[task] for task, count in new.counts.items())
    is_less_work = new.visits < 0.7 * today.visits and not adds_any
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
    doubtful_records,
    shared_visits,
    bunched_failures,
    split_visits,
    nested_services,
    work_that_follows_failures,
    unfit_model,
    unlike_types,
    jump_in_the_records,
    missing_survivors,
    misfit,
    only_early_failures,
    far_from_the_record,
    far_from_the_use_on_record,
    other_family,
    other_reading,
    cost_curve,
    harmful_services,
    dearer_over_one_pass,
)
