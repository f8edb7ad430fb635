"""What the model of components says."""

from collections.abc import Mapping, Sequence

from bathtub.models.components.codes import ComponentCode
from bathtub.models.components.findings import Renewal
from bathtub.models.components.machine import AGEING, RANDOM
from bathtub.models.components.tasks import REPAIR
from bathtub.phrasing.numerals import duration, figure
from bathtub.phrasing.text import counted, listing
from bathtub.reporting.sentences import Sentences
from bathtub.reporting.sentences.models import Band, estimate

_RENEWALS = {
    Renewal.MOST: "Undoes most of it",
    Renewal.SOME: "Undoes some",
    Renewal.LITTLE: "Undoes little or none",
    Renewal.UNKNOWN: "The records cannot tell",
    Renewal.STATED: "As you stated",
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


def _as_before(intervals: Mapping[str, float], time_unit: str | None) -> str:
    tasks = ", ".join(f"{name} about every {duration(usual, time_unit)}" for name, usual in intervals.items())
    return f"that tasks go on as in the records ({tasks})"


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
        f"Failures crowd into the {duration(float(f'{window:.2g}'), time_unit)} after a visit: {figure(each, 2)} more "
        "a visit than wear explains. Whether visits cause or find them, they are counted as a cost of each visit."
    ),
    ComponentCode.FAILURES_SOON_AFTER_TASK: lambda component, task: f"failures of {component} soon after {task}",
}
