"""What fits say of wear, and of what work does to it."""

from functools import partial

from bathtub.models.codes import MaintenanceCode
from bathtub.models.maintenance.effects import PLANNED, one
from bathtub.notes import Note
from bathtub.phrasing.numerals import duration, figure
from bathtub.phrasing.text import counted
from bathtub.records.kinds import OTHER_MODE
from bathtub.reporting.sentences import Sentences
from bathtub.reporting.sentences.models import Band, estimate, interval_of


def whole_percent(share: float) -> str:
    return f"{share:.0%}"


def in_words(bounds: tuple[float, float]) -> str:
    return " to ".join(dict.fromkeys(f"{bound:.0%}" for bound in bounds))


def _wear(memory: str) -> str:
    return "the wear" if memory == "all" else "the wear since the work before"


def _at_most(share: float, memory: str) -> str:
    most = f"at most {share:.0%} of {_wear(memory)}" if share > 0.005 else "no wear"
    return f"it takes away {most}, with probability 95%."


def _wear_trend(trend: int, rise: Band, is_serviced: bool, effect: Note | None) -> str:
    rising = "It wears between services." if is_serviced else "Yes, it wears."
    lead = {1: rising, 0: "Not clearly.", -1: "No: failures fall with running."}[trend]
    often = estimate(rise, partial(figure, digits=2), " times as often")
    return f"{lead} After twice as long without maintenance, failures come {often}. {effect or ''}".rstrip()


def _wears_otherwise(name: str, shape: float, effect: float | None) -> str:
    text = f'Type "{name}" does not wear as the fit has all types do. Alone it has a shape of {figure(shape, 2)}'
    if effect is not None:
        text += f", and a service takes away {effect:.0%} of its wear"
    return f"{text}. No change is advised for it on this fit: fit each type alone, with run --by type."


SENTENCES: Sentences = {
    MaintenanceCode.WEAR_TREND: _wear_trend,
    MaintenanceCode.MAINTENANCE_NOT_LEARNED: lambda doubt: (
        f"What maintenance does cannot be learned from this fit: {doubt}. Try spline, with --maintenance."
    ),
    MaintenanceCode.EFFECT_STATED: lambda kind, bounds, memory: (
        f"{one(kind).capitalize()} is assumed to take away {in_words(bounds)} of {_wear(memory)}."
    ),
    MaintenanceCode.EFFECT_SHOWN: lambda kind, band, memory: (
        f"{one(kind).capitalize()} takes away {estimate(band, whole_percent, ' of ' + _wear(memory))}."
    ),
    MaintenanceCode.EFFECT_CONFOUNDED: lambda kind: (
        f"What {one(kind)} does cannot be learned, since failures are tied to their dates: see the warning."
    ),
    MaintenanceCode.EFFECT_HARMFUL: lambda kind: (
        f"Failures come more often just after {one(kind)}, as they do in a new unit. It undoes no wear."
    ),
    MaintenanceCode.EFFECT_LEFT_OPEN: lambda kind, most, memory: (
        f"The records leave open whether {one(kind)} helps: {_at_most(most, memory)}"
    ),
    MaintenanceCode.EFFECT_ABSENT: lambda kind, most, memory: (
        f"The records show no effect of {one(kind)}: {_at_most(most, memory)}"
    ),
    MaintenanceCode.EFFECT_UNKNOWN: lambda kind, band: (
        f"What {one(kind)} does cannot be learned from these records{interval_of(band, whole_percent)}."
    ),
    MaintenanceCode.NO_CLEAR_WEAR: lambda may_wear: (
        "The records show no clear wear, but do not rule it out, so what repairs and services do cannot be learned."
        if may_wear
        else "The records show no clear wear. Without wear, what repairs and services do cannot be learned, and it "
        "would not matter."
    ),
    MaintenanceCode.NO_VISITS: (
        f"The records hold no {' or '.join(PLANNED)} with running after it, so they cannot show what one does."
    ),
    MaintenanceCode.FEW_VISITS: lambda kind, count: (
        f"With only {counted(count, kind)}, little can be learned of what one does."
    ),
    MaintenanceCode.EFFECT_NOT_LEARNED: lambda stated: f"{stated} That was stated, not learned.",
    MaintenanceCode.INTERVAL_NEVER_VARIED: lambda kind, usual, unit: (
        f"Nearly every {kind} came after {duration(usual, unit)}. With no variation in the intervals, what others "
        "would do is not learned from the records, but follows from the model's shape. Try a change on a few units "
        "first."
    ),
    MaintenanceCode.ORDER_IN_PERIOD_UNKNOWN: (
        "Counts do not show whether a period's failures came before or after its work, nor whether they prompted it. "
        "Work that follows trouble can then seem to help, or to harm."
    ),
    MaintenanceCode.MEMORY_UNSETTLED: lambda other: (
        "The records do not settle whether work undoes a share of all the wear, or only of that since the last work. "
        f"Plans can differ much: fit with --memory {other} too, and compare."
    ),
    MaintenanceCode.RIVAL_PREDICTS_BETTER: lambda name: (
        f'On units left out, the account "{name}" predicts clearly better than this fit.'
    ),
    MaintenanceCode.TYPE_WEARS_OTHERWISE: _wears_otherwise,
    MaintenanceCode.ENTRY_AGE_ASSUMED: lambda age, unit: (
        f"The units' ages are not known. Each is taken to have been {duration(age, unit)} old when its records "
        "began, and to have been maintained until then as in them. Set that with --entry-age."
    ),
    MaintenanceCode.RECORDS_BEGIN_IN_MID_LIFE: lambda count: (
        f"The records of {counted(count, 'unit')} begin in mid-life. Until then, they are taken to have been "
        "serviced as in the records, and repaired as often as their type."
    ),
    MaintenanceCode.FAILURES_BATCHED: lambda count: (
        f"{counted(count, 'failure')} came at the moment of another, or during its repair. The model times each "
        "such batch as one failure with one repair, and counts them all in plans and outlooks."
    ),
    MaintenanceCode.TIME_IN_SHOP: lambda share: (
        f"Units spent {share:.0%} of the time in the shop, and did not wear there. The scale is in running time; "
        "plans and outlooks assume that the share stays."
    ),
    MaintenanceCode.OTHER_MODES_IGNORED: lambda count: (
        f"The repairs of {counted(count, OTHER_MODE)} are taken to do nothing for this mode."
    ),
}
