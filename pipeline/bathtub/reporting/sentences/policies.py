"""The judge's notes. An objection follows a subject, such as "The best other"."""

from bathtub.phrasing.numerals import duration, figure, less, less_between, probability
from bathtub.phrasing.text import listing
from bathtub.policies.codes import PolicyCode
from bathtub.policies.saving import Saving
from bathtub.records.derived.practice import Practice
from bathtub.records.work import RENEWING
from bathtub.reporting.sentences import Sentences
from bathtub.reporting.sentences.models import family_name
from bathtub.settings import flag

_TRY_FIRST = "Let a few units run longer first"


def _plural(task: str) -> str:
    """A site's code takes no s."""
    return f"{task}s" if task in RENEWING else f"{task} visits"


def _about(length: float, time_unit: str | None) -> str:
    return duration(float(f"{length:.3g}"), time_unit)


def _share(saving: Saving) -> str:
    ends = less_between(saving.q05, saving.q95)
    return f"{less(saving.share)} ({ends})" if ends else less(saving.share)


def _misfit(share: float) -> str:
    own = f"by their own curve it gives {less(share)}" if share == share else "they alone cannot confirm it"
    return f"rests on a curve that does not reproduce the records, and {own}"


def _early_failures(seen: Practice, is_of_a_part: bool, time_unit: str | None) -> str:
    if not is_of_a_part:
        return (
            "rests on early failures alone, which say nothing of wear later. If they are faults that the visits found, "
            "leave those orders out. Otherwise let a few units run longer first"
        )
    return (
        f"rests on early failures alone, which say nothing of wear beyond {duration(seen.longest, time_unit)}, the "
        "oldest age seen. Let a few items run longer first"
    )


def _too_far(task: str, furthest: float, is_of_a_part: bool, time_unit: str | None) -> str:
    seen = "ages" if is_of_a_part else "intervals"
    gap = f"{_about(furthest, time_unit)} between {_plural(task)}"
    return f"leaves more than {gap}, which is too far from the {seen} on record"


def _untried(task: str, seen: Practice, is_of_a_part: bool, time_unit: str | None) -> str:
    if is_of_a_part:
        oldest = duration(seen.longest, time_unit)
        return f"that no new wear sets in beyond {oldest}, the oldest age seen; try the change on a few items first"
    longest = _about(seen.longest, time_unit)
    if task == "overhaul":
        return f"that no new wear sets in beyond {longest} without an overhaul, so try it on a few units first"
    tried = " to ".join(dict.fromkeys([_about(seen.shortest, time_unit), longest]))
    which = "intervals" if task in RENEWING else f"intervals of {task}"
    return f"that the model holds at {which} outside those ever practised ({tried}), so try it on a few units first"


def _second_opinion(fit: Saving, curve: Saving, is_pooled: bool) -> str:
    text = f"The records' own cost curve, which does not use the fit, gives {_share(curve)}."
    if is_pooled:
        text += f" The fit alone gives {less(fit.share)}, so the costs here weigh the two equally."
    return text


def _breach(limit: str, chance: float | None) -> str:
    if chance is not None:
        return f"exceeds --capacity with probability {probability(chance)}"
    if limit == "visits":
        return "is over the budget"
    if limit == "statutory":
        return "leaves too long between statutory tasks or tests"
    if limit in ("min_reliability", "min_availability"):
        return f"misses {flag(limit)}"
    return f"is {'under' if limit.startswith('min_') else 'over'} {flag(limit)}"


SENTENCES: Sentences = {
    PolicyCode.OUTSIDE_THE_LIMITS: lambda limit: _breach(limit, None),
    PolicyCode.PART_IS_SERVICED_ALONE: (
        "that --pm-cost is for this part alone, and that it can be serviced apart from the machine's visits"
    ),
    PolicyCode.VISITS_ARE_SHARED: lambda components: (
        f"would move visits that serve {components} components. Follow the advice for the whole machine"
    ),
    PolicyCode.RESTS_ON_BUNCHED_FAILURES: lambda task: (
        f"rests on failures that are bunched at the {_plural(task)}: see the warning"
    ),
    PolicyCode.FIT_IGNORES_REPAIRS: lambda task: (
        f"cannot be judged on a fit that knows nothing of repairs, as {_plural(task)} follow them. Fit virtual-age"
    ),
    PolicyCode.RECORDS_IN_DOUBT: lambda heading: f'cannot be judged until the warning on "{heading}" is answered',
    PolicyCode.FIT_CANNOT_JUDGE: lambda doubt: f"cannot be judged on this fit: {doubt}",
    PolicyCode.TYPE_WEARS_UNLIKE: lambda types: (
        f"cannot be judged on this fit, as {listing(types)} wears unlike the other types. Fit each type alone, with "
        "run --by type"
    ),
    PolicyCode.JUMP_COULD_FEIGN_IT: "gains no more than the jump in the records could feign: see the warning",
    PolicyCode.RESTS_ON_A_MISFIT: _misfit,
    PolicyCode.VISITS_ARE_SPLIT: (
        "cannot be judged, as many services come within days of another. If one visit is booked as several orders, "
        "give them one date"
    ),
    PolicyCode.SERVICES_ARE_NESTED: lambda every: (
        f"would put off a major service too, as one service in {every} seems to be by its cost. Give the major ones "
        "their own code, and read it as an overhaul with --kinds"
    ),
    PolicyCode.COST_CURVE_DISAGREES: lambda saving, adds_work: (
        f"is not surely borne out by the records' own cost curve, by which it costs {_share(saving)}. The failures "
        f"that services prevent may be {'fewer or cheaper' if adds_work else 'more or dearer'} than the fit has them"
    ),
    PolicyCode.FAILURES_COST_ALIKE: lambda ratio: (
        "that all failures cost alike, as the orders have no costs. The saving is lost if those that services prevent "
        f"cost {'under' if ratio < 1 else 'over'} {figure(ratio, 2)} times the cost given, so add a column of costs"
    ),
    PolicyCode.NO_WEAR_IS_HIDDEN: (
        "that today's services hide no wear. A part that they always renew in time leaves no failure on record, so "
        "check for one whose failure would be dear, and try the longer interval on a few units first"
    ),
    PolicyCode.RESTS_ON_EARLY_FAILURES: _early_failures,
    PolicyCode.TOO_FAR_FROM_THE_RECORD: _too_far,
    PolicyCode.TOO_MUCH_USE: lambda task: (
        f"leaves more use between {_plural(task)} than may be advised from the intervals on record"
    ),
    PolicyCode.UNSAFE_IF_SURVIVORS_ARE_MISSING: (
        "may be a loss if items that are still running are missing from the list, in which every item has failed. Add "
        "them, or fit with --all-listed if there are none"
    ),
    PolicyCode.LOSES_UNDER_ANOTHER_FAMILY: lambda family: (
        f"goes beyond the ages on record, and is a loss under the {family_name(family)}, which fits them about as well"
    ),
    PolicyCode.UNSAFE_IF_FINDINGS: lambda saving: (
        f"may lose if the repairs that follow visits are their findings: it could then cost {less(saving.q05)}"
    ),
    PolicyCode.INSPECTION_IS_FREE_TO_MOVE: lambda tasks: (
        f"that {listing(tasks)} is neither required by law (--statutory) nor the test of a protective device (--hidden)"
    ),
    PolicyCode.RESTS_ON_HARMFUL_SERVICES: (
        f"rests on services that cause failures, as it would seem if worse units got more of them. {_TRY_FIRST}"
    ),
    PolicyCode.DEARER_OVER_ONE_PASS: (
        "costs more over the conditions' own lengths. If they recur, as seasons do, pass --recurring"
    ),
    PolicyCode.INTERVAL_UNTRIED: _untried,
    PolicyCode.WORK_CAUSED_WHAT_FOLLOWED: lambda task: (
        f"that the {_plural(task)} caused what followed them, although failures prompted them"
    ),
    PolicyCode.BY_THE_COST_CURVE: _second_opinion,
    PolicyCode.TODAY_BREAKS_A_LIMIT: _breach,
}
