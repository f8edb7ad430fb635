"""Each component's recorded failures beside those that the fit expects of the same running."""

from itertools import pairwise

import numpy as np
import pandas as pd

from bathtub.computing.summaries import summarise
from bathtub.models.base import Check, Scope
from bathtub.models.components.codes import ComponentCode
from bathtub.models.components.coming import ComponentForecast
from bathtub.notes import finding

_REPLICATES = 400
_SOON = 0.25  # of a task's usual interval
_BANDS = 8


def component_checks(model: ComponentForecast) -> list[Check]:
    """Advice rests on how few failures come soon after a task."""
    running, rng = model.running, model.stream("checks")
    checks = []
    for task in model.problem.machine.tasks:
        if not (usual := task.on_record().usual):
            continue
        visits = task.visits.sort_values("time")
        ends = np.fmin(visits["time"] + _SOON * usual, visits.groupby("unit")["time"].shift(-1))
        spans = pd.DataFrame({"unit": visits["unit"], "start": visits["time"], "end": ends})
        for component in filter(task.reaches, running.seen):
            feature = finding(ComponentCode.FAILURES_SOON_AFTER_TASK, component=component, task=task.name)
            expected = np.resize(running.expected(component, spans).sum(axis=1).clip(0, 1e15), _REPLICATES)
            checks.append(Check(feature, float(running.recorded(component, spans).sum()), rng.poisson(expected)))
    return checks


def rates_by_age(model: ComponentForecast, scope: Scope) -> dict[str, pd.DataFrame]:
    """By component, for bands of age: the middle `at`, the `time` run, the `failures`, and the fitted rate."""
    running = model.running
    windows = scope.spelt_as_in(model.windows).rows(model.windows)
    bands: dict[str, list[dict[str, float]]] = {component: [] for component in running.seen}
    for first, last in pairwise(np.linspace(windows["entry"].min(), windows["end"].max(), _BANDS + 1)):
        spans = windows.assign(start=windows["entry"].clip(first, last), end=windows["end"].clip(first, last))
        time = float((spans["end"] - spans["start"]).sum())
        for component in running.seen if time > 0 else ():
            band = {"at": (first + last) / 2, "time": time, "failures": running.recorded(component, spans).sum()}
            bands[component].append(band | summarise(running.expected(component, spans).sum(axis=1) / time))
    return {component: pd.DataFrame(rows).astype(float) for component, rows in bands.items()}
