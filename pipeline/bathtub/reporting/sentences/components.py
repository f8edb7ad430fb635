"""What the model of components says."""

from collections.abc import Mapping, Sequence

from bathtub.models.base import FEW
from bathtub.models.components.codes import ComponentCode
from bathtub.models.components.findings import Renewal
from bathtub.models.components.machine import POOL, REPAIR
from bathtub.phrasing.numerals import duration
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
        groups.append(f"{counted(len(names), 'component')} with under {FEW} failures ({listing(names)})")
    if unnamed:
        groups.append(f"{counted(unnamed, 'failure')} with no component")
    return f'"{POOL}" is one curve for {" and ".join(groups)}.'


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


SENTENCES: Sentences = {
    ComponentCode.WEAR_AND_RENEWAL: _wear_and_renewal,
    ComponentCode.COMPONENTS_THAT_WEAR: lambda names: (
        f"These components wear: {listing(names)}." if names else "No component clearly wears."
    ),
    ComponentCode.RARE_COMPONENTS_POOLED: _pooled,
    ComponentCode.TASKS_AS_BEFORE: _as_before,
    ComponentCode.RECENT_FAILURES: lambda component, share: (
        f"failures of {component} in the last {share:.0%} of the records"
    ),
    ComponentCode.FAILURES_SOON_AFTER_TASK: lambda component, task: f"failures of {component} soon after {task}",
}
