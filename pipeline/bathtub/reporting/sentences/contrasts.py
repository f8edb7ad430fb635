"""What a contrast assumes."""

from bathtub.decisions.contrast.codes import ContrastCode
from bathtub.phrasing.numerals import figure
from bathtub.phrasing.text import counted, listing
from bathtub.reporting.sentences import Sentences
from bathtub.reporting.sentences.models import estimate


def _no_untreated_units(is_settled: bool) -> str:
    text = (
        "Every unit was changed at once, so anything else that changed at that time counts as its effect. Units that "
        "were left alone would settle that: include them, and name the changed ones with --treated."
    )
    if is_settled:
        return text
    return f"{text} That matters most if these were picked as the worst, since the worst improve by themselves."


SENTENCES: Sentences = {
    ContrastCode.NO_UNTREATED_UNITS: _no_untreated_units,
    ContrastCode.PICKED_WITHOUT_UNTREATED: (
        "The worst units improve by themselves, and without the others nothing shows by how much. It is judged from "
        "how alike their records were before the change, which is rough."
    ),
    ContrastCode.HOW_PICKED_MATTERS: lambda worst, otherwise: (
        "Were these units, or the date, picked for their failures? If so, some of the fall would have come anyway, and "
        f"the ratio is {estimate(worst)}. If not, it is {estimate(otherwise)}. The interval given holds both. To say "
        "which, pass --picked worst or --picked otherwise."
    ),
    ContrastCode.GROUPS_MAY_DIFFER_OTHERWISE: lambda column, allowed_for: (
        f'Whatever else goes with "{column}" counts as its effect'
        + (f", but for {listing(allowed_for)}." if allowed_for else ".")
    ),
    ContrastCode.USAGE_DIFFERS: lambda ratio: (
        f"By the meters, these units run {figure(ratio, 2)} times as much as in the comparison, which alone could "
        "change their failures. The interval holds both the ratio by time and that by usage. To say which matters, "
        "pass --per time or --per usage."
    ),
    ContrastCode.COUNTS_SPAN_THE_CHANGE: lambda failures: (
        f"Left out: {counted(failures, 'failure')}, counted in periods that span the change."
    ),
    ContrastCode.BASELINE_BY_NAME: lambda name: (
        f'The baseline is "{name}", as the first by name. For another, pass --baseline.'
    ),
    ContrastCode.EFFECT_NOT_CONVERGED: (
        "The sampler did not settle on this ratio, so do not rely on it. Try another --seed, without --quick."
    ),
}
