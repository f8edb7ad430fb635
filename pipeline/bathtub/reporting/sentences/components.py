"""What the model of components says."""

from collections.abc import Mapping, Sequence

from bathtub.models.components.codes import ComponentCode
from bathtub.models.components.defects.kinds import COMMON
from bathtub.models.components.due import DueRule
from bathtub.models.components.machine import AGEING, RANDOM
from bathtub.models.components.summary import Driver, Renewal
from bathtub.models.components.tasks import REPAIR
from bathtub.phrasing.numerals import duration, figure, percent, with_its_unit
from bathtub.phrasing.text import counted, joined, listing
from bathtub.reporting.sentences import Sentences
from bathtub.reporting.sentences.models import Band, estimate

_RENEWALS = {
    Renewal.MOST: "Undoes most of it",
    Renewal.SOME: "Undoes some",
    Renewal.LITTLE: "Undoes little or none",
    Renewal.UNKNOWN: "The records cannot tell",
    Renewal.STATED: "As you stated",
}
_DRIVERS = {
    Driver.USE: "Driven by use",
    Driver.TIME: "Driven by time",
    Driver.BOTH: "Driven by both",
    Driver.UNKNOWN: "The records cannot tell time from use",
}


def _pooled(names: Sequence[str], unnamed: int) -> str:
    groups = []
    if names:
        groups.append(f"{counted(len(names), 'component')} too rare for a curve each ({listing(names)})")
    if unnamed:
        groups.append(f"{counted(unnamed, 'failure')} with no component")
    return (
        f"Pooled: {' and '.join(groups)}. Their dates and costs sort them into wear that a task undoes, ageing, and "
        "random failures."
    )


def _as_before(intervals: Mapping[str, tuple[float, DueRule]], time_unit: str | None) -> str:
    def words(usual: float, rule: DueRule) -> str:
        return with_its_unit(usual * rule.meter.rate, rule.meter.unit) if rule.meter else duration(usual, time_unit)

    tasks = ", ".join(f"{name} about every {words(*due)}" for name, due in intervals.items())
    return f"that tasks go on as in the records ({tasks})"


def _about(length: float, time_unit: str | None) -> str:
    return duration(float(f"{length:.2g}"), time_unit)


def _crowding(each: float, window: float, time_unit: str | None) -> str:
    return (
        f"Failures crowd into the {_about(window, time_unit)} after a visit: {figure(each, 2)} more a visit than wear "
        "explains."
    )


def _delay_time(component: str, delay: Band, detection: Mapping[str, Band], time_unit: str | None) -> str:
    whose = "Defects" if component == COMMON else f"Defects of {component}"
    middle, low, high = (_about(delay[end], time_unit) for end in ("q50", "q05", "q95"))
    finds = [
        f"{task} finds {percent(band['q50'])} ({percent(band['q05'])} to {percent(band['q95'])})"
        for task, band in detection.items()
    ]
    return (
        f"{whose} take {middle} to fail, on average ({low} to {high}): the P-F interval. Of those that are there, "
        f"{joined(finds)}."
    )


def _time_or_use(drivers: Mapping[str, Driver]) -> str:
    sentences = []
    for driver, words in _DRIVERS.items():
        if names := [name for name, found in drivers.items() if found == driver]:
            sentences.append(f"{words}: {listing(names, 8)}.")
    return " ".join(sentences)


def _wear_and_renewal(component: str, trend: int, shape: Band, works: Mapping[str, Renewal]) -> str:
    if trend == 0:
        return f"{component}: no clear wear. The shape is {estimate(shape)}."
    if trend < 0:
        return f"{component}: fails less as it ages. The shape is {estimate(shape)}."
    sentences = [f"{component}: wears, with a shape of {estimate(shape)}."]
    for renewal, words in _RENEWALS.items():
        names = ["its repair" if work == REPAIR else work for work, found in works.items() if found == renewal]
        if names:
            sentences.append(f"{words}: {', '.join(names)}.")
    return " ".join(sentences)


def _latent(component: str, failures: int) -> str:
    how = {AGEING: "grow with a unit's age whatever is done", RANDOM: "come at random"}
    return f"{component}: about {failures:,} of the pooled failures {how.get(component, 'grow between those tasks')}."


def _level_changed(component: str, ratio: Band, ago: float, date: str | None, time_unit: str | None) -> str:
    when = f"Since about {date}" if date else f"For about the last {duration(float(f'{ago:.2g}'), time_unit)}"
    return (
        f"{when}, {component} has failed {figure(ratio['q50'], 2)} times as often as before ({figure(ratio['q05'], 2)} "
        f"to {figure(ratio['q95'], 2)}), beyond what wear explains. Forecasts go by the new rate."
    )


SENTENCES: Sentences = {
    ComponentCode.WEAR_AND_RENEWAL: _wear_and_renewal,
    ComponentCode.COMPONENTS_THAT_WEAR: lambda names: (
        f"These components wear: {listing(names)}." if names else "No component clearly wears."
    ),
    ComponentCode.RARE_COMPONENTS_POOLED: _pooled,
    ComponentCode.PARTS_ARE_LUMPED: lambda names: (
        f"Several unlike parts seem to be booked under {listing(names)}, as no one part would fail so. Their "
        "dates and costs sort them into wear that a task undoes, ageing, and random failures. If a column names the "
        "parts more finely, pass --column component=HEADER. Until then, its stock and its suppliers' lives are of "
        "all those parts together."
    ),
    ComponentCode.LUMPED_PARTS_SHARE_A_CURVE: lambda names: (
        f"Several unlike parts seem to be booked under {listing(names)}, but --effect gives each name one curve and "
        "one cost. The budget and the advice may then be far out. Leave it out of --effect, unless it is one part."
    ),
    ComponentCode.TASKS_AS_BEFORE: _as_before,
    ComponentCode.LATENT_PROCESS: _latent,
    ComponentCode.NO_COMPONENT_NAMED: lambda has_costs: (
        f"No order names a component, so failures are sorted by their dates{' and costs' if has_costs else ''} into "
        "wear that a task undoes, ageing, and random failures. If a column does, pass --column component=HEADER."
    ),
    ComponentCode.REPAIRS_ARE_REPEATED: lambda count, window, time_unit: (
        f"{counted(count, 'failure')} came within {duration(float(f'{window:.2g}'), time_unit)} of the same "
        "component's last, far more than chance would bring. They are priced as repeat repairs, not read as wear."
    ),
    ComponentCode.LEVEL_CHANGED: _level_changed,
    ComponentCode.FAILURES_FOLLOW_VISITS: lambda each, window, time_unit: (
        f"{_crowding(each, window, time_unit)} They are counted as a cost of each visit until --findings-within says "
        "whether visits find or cause them."
    ),
    ComponentCode.VISITS_CAUSE: lambda each, window, time_unit: (
        f"{_crowding(each, window, time_unit)} With --findings-within 0, the visits are taken to cause them."
    ),
    ComponentCode.CROWDING_OUTLASTS_FINDINGS: lambda each, window, time_unit: (
        f"{_crowding(each, window, time_unit)} Those that are later than --findings-within are taken to be caused by "
        "the visit. If they are findings too, give a longer time."
    ),
    ComponentCode.DEVICE_NEVER_FAILED: lambda component: (
        f'No order names "{component}", so its tests are taken never to have found it failed. Check the spelling.'
    ),
    ComponentCode.DELAY_TIME: _delay_time,
    ComponentCode.TIME_OR_USE: _time_or_use,
    ComponentCode.FAILURES_SOON_AFTER_TASK: lambda component, task: f"failures of {component} soon after {task}",
}
