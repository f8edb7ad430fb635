"""Finds the names, such as "Engine", under which parts that wear unalike are booked together.

One curve with one mean cost would misprice them. Two things give them away. The dear failures come at other times
than the cheap. Or the failures drop after each task and yet rise with age, as no one virtual age would have them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy import signal, special

from bathtub.models.components.tasks import RecordedTask
from bathtub.records.derived.practice import presumed_work
from bathtub.records.work import SERVICE

_FEWEST = 40  # failures
_BY_CHANCE = 3e-4  # that one part's costs would seem to go with a clock
_MATTERS = 1.25  # the factor in cost between the earliest third and the latest. Inflation seldom comes to so much.
_LIKELIER = 4.0  # in the log likelihood
_ROUGHNESS = 0.003  # of that, for each failure: what the coarse grids below could bring by themselves
_KEPT = (0, 0.2, 0.4, 0.55, 0.7, 0.8, 0.9, 0.95, 1)  # shares of its wear that a task may leave, from none to all
_SHAPES = (1, 1.5, 2, 2.5, 3, 4, 5)
_SHAPES_OF_WEAR = (2, 3, 4)
_AT_RANDOM = (0.001, 0.03, 0.2)  # failures beside each of those by wear, such as repairs that are done again
_AGEING_SHARES = (0.1, 0.25, 0.5, 0.75)  # of the failures


def mixed_names(failures: pd.DataFrame, running: pd.DataFrame, tasks: Sequence[RecordedTask]) -> list[str]:
    """`failures` have a unit, type, time and cost, and the component that they `named`.

    `running` has units and times, spread evenly over each unit's time on record.
    """
    failures = failures[failures.groupby("named")["time"].transform("size") >= _FEWEST].reset_index(drop=True)
    if failures.empty:
        return []
    wear = [_Wear.of(task, failures, running) for task in tasks if task.renews and task.component is None]
    clocks = [failures["time"].to_numpy(float), *(one.at_failures[0] for one in wear)]
    costs = failures["cost"] / failures.groupby(["named", "type"])["cost"].transform("mean")
    gains = _gain_of_two_parts(wear, failures["named"])
    return [
        str(name)
        for name, own in costs.groupby(failures["named"])
        if gains[name] > _LIKELIER + _ROUGHNESS * len(own) or any(_goes_with(own.dropna(), one) for one in clocks)
    ]


def _goes_with(costs: pd.Series, clock_of_all: np.ndarray) -> bool:
    clock = pd.Series(clock_of_all[costs.index], costs.index)
    costs = costs.clip(upper=costs.quantile(0.98))  # so that no few orders decide
    if len(costs) < _FEWEST or costs.nunique() == 1 or clock.nunique() == 1:
        return False
    score = abs(costs.corr(clock.rank())) * np.sqrt(len(costs) - 1)
    low, high = sorted([costs[clock <= clock.quantile(1 / 3)].mean(), costs[clock >= clock.quantile(2 / 3)].mean()])
    return bool(2 * special.ndtr(-score) < _BY_CHANCE and high > _MATTERS * low)


@dataclass(frozen=True)
class _Wear:
    """Virtual ages under one task, by the share that it keeps: the first is the time since it, and the last the age."""

    at_failures: np.ndarray
    in_running: np.ndarray
    unit_of_failures: np.ndarray
    unit_of_running: np.ndarray

    @classmethod
    def of(cls, task: RecordedTask, failures: pd.DataFrame, running: pd.DataFrame) -> "_Wear":
        units = task.events.windows.index
        new = pd.DataFrame({"unit": units, "time": 0.0})
        presumed = presumed_work(task.records, SERVICE, task.events.windows["entry"])
        visits = pd.concat([new, presumed, task.records.maintenance[["unit", "time"]]])
        keys = np.unique(units.get_indexer(visits["unit"]) + 1j * visits["time"].to_numpy(float).clip(0))
        unit, time = keys.real.astype(int), keys.imag  # complex numbers sort by one part and then the other
        number = np.arange(len(keys)) - np.searchsorted(unit, unit)
        gaps = np.zeros((len(units), number.max() + 1))
        gaps[unit, number] = np.where(number, np.diff(time, prepend=0), 0)
        left = np.array([signal.lfilter([kept], [1, -kept], gaps)[unit, number] for kept in _KEPT])

        def ages(rows: pd.DataFrame) -> np.ndarray:
            at = rows["time"].to_numpy(float).clip(1e-9)
            last = np.searchsorted(keys, units.get_indexer(rows["unit"]) + 1j * at) - 1
            return np.asarray(left[:, last] + at - time[last])

        return cls(ages(failures), ages(running), *(units.get_indexer(one["unit"]) for one in (failures, running)))

    def densities(self, kept: int, shape: float) -> tuple[np.ndarray, np.ndarray]:
        """By failure: the hazard, and its unit's mean hazard, each over the fleet's mean."""
        running = self.in_running[kept] ** (shape - 1)
        units = self.unit_of_failures.max() + 1
        means = np.bincount(self.unit_of_running, running, units) / np.bincount(self.unit_of_running, None, units).clip(
            1
        )
        return self.at_failures[kept] ** (shape - 1) / running.mean(), means[self.unit_of_failures] / running.mean()


def _gain_of_two_parts(wear: Sequence[_Wear], names: pd.Series) -> pd.Series:
    """By name: how much likelier the failures' times are from a part that a task renews and one that only ages, than
    from any one part. It is given how many each unit had, so units may differ."""
    codes, distinct = pd.factorize(names)

    def log_likelihood(hazard: np.ndarray, mean: np.ndarray) -> np.ndarray:
        return np.max([np.bincount(codes, np.log((hazard + rate) / (mean + rate))) for rate in _AT_RANDOM], axis=0)

    of_one, of_two = [np.zeros(len(distinct))], [np.full(len(distinct), -np.inf)]
    for one in wear:
        of_one += [log_likelihood(*one.densities(*curve)) for curve in product(range(len(_KEPT)), _SHAPES)]
        renewed, ageing = ([np.array(one.densities(kept, shape)) for shape in _SHAPES_OF_WEAR] for kept in (0, -1))
        for first, second, share in product(renewed, ageing, _AGEING_SHARES):
            of_two.append(log_likelihood(*((1 - share) * first + share * second)))
    return pd.Series(np.max(of_two, axis=0) - np.max(of_one, axis=0), distinct)
