"""Each component's recorded failures beside those that the fit expects of the same running."""

from itertools import pairwise
from typing import TypeAlias

import numpy as np
import pandas as pd

from bathtub.computing.summaries import spread_indices, summarise
from bathtub.models.base import Check, Scope
from bathtub.models.components.ageing import walk
from bathtub.models.components.codes import ComponentCode
from bathtub.models.components.posterior import ComponentPosterior
from bathtub.notes import finding

_DRAWS = 100
_REPLICATES = 400
_LATELY = 0.15  # of each unit's records
_SOON = 0.25  # of a task's usual interval
_BANDS = 8

Ages: TypeAlias = pd.Series | float  # one for each stretch, or for all


class Running:
    def __init__(self, model: ComponentPosterior) -> None:
        self.problem = problem = model.problem
        draws = spread_indices(model.n_draws, _DRAWS)
        self.start = walk(problem, model.draws("effects")[draws], model.draws("shape")[draws]).start
        self.shapes = model.draws("shape")[draws][:, problem.component_of]
        self.rates = model.series_rates(draws) * model.state.multiplier[draws]
        series = problem.stretches.series[["unit", "type", "component", "entry", "end"]]
        self.stretches = problem.stretches.table.join(series, on="series")

    def within(self, rows: pd.DataFrame, first: Ages, last: Ages) -> tuple[float, float, np.ndarray]:
        """Of these stretches between two ages: the time, the failures, and draws of those expected."""
        low, high = ((age - rows["began"]).clip(0, rows["length"]).to_numpy() for age in (first, last))
        series = rows["series"].to_numpy()
        before, after = (
            (self.start[:, rows.index] + time / self.problem.typical_time) ** self.shapes[:, series]
            for time in (low, high)
        )
        ended = rows["began"] + rows["length"]
        failures = rows.loc[(ended > first) & (ended <= last), "failures"].sum()
        return float((high - low).sum()), float(failures), (self.rates[:, series] * (after - before)).sum(axis=1)


def component_checks(model: ComponentPosterior) -> list[Check]:
    """Budgets rest on the latest failures, and advice on those soon after a task."""
    running, rng = Running(model), model.stream("checks")
    checks = []
    for component, rows in running.stretches.groupby("component"):
        lately = rows["end"] - _LATELY * (rows["end"] - rows["entry"])
        feature = finding(ComponentCode.RECENT_FAILURES, component=component, share=_LATELY)
        found = [(feature, running.within(rows, lately, np.inf))]
        for task in model.problem.machine.tasks:
            if task.reaches(str(component)) and (usual := task.usual()):
                done = _last_done(rows, task.records.maintenance)
                feature = finding(ComponentCode.FAILURES_SOON_AFTER_TASK, component=component, task=task.name)
                found.append((feature, running.within(rows, done, done + _SOON * usual)))
        for feature, (_, failures, expected) in found:
            checks.append(Check(feature, failures, rng.poisson(np.resize(expected.clip(0, 1e15), _REPLICATES))))
    return checks


def rates_by_age(model: ComponentPosterior, scope: Scope) -> dict[str, pd.DataFrame]:
    """By component, for bands of age: the middle `at`, the `time` run, the `failures`, and the fitted rate."""
    running = Running(model)
    stretches = scope.spelt_as_in(running.stretches).rows(running.stretches)
    edges = np.linspace(stretches["entry"].min(), stretches["end"].max(), _BANDS + 1)
    tables = {}
    for component, rows in stretches.groupby("component"):
        bands = []
        for first, last in pairwise(edges):
            time, failures, expected = running.within(rows, first, last)
            if time > 0:
                bands.append(
                    {"at": (first + last) / 2, "time": time, "failures": failures} | summarise(expected / time)
                )
        tables[str(component)] = pd.DataFrame(bands).astype(float)
    return tables


def _last_done(rows: pd.DataFrame, visits: pd.DataFrame) -> pd.Series:
    """By the start of each stretch. Minus infinity if never."""
    stretches = rows[["unit", "began"]].astype({"unit": object}).sort_values("began")
    visits = visits[["unit", "time"]].astype({"unit": object}).sort_values("time")
    found = pd.merge_asof(stretches, visits, left_on="began", right_on="time", by="unit")
    return found["time"].set_axis(stretches.index).reindex(rows.index).fillna(-np.inf)
