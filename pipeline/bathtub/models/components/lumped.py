"""Finds the names, such as "Engine", under which parts that wear unalike are lumped together.

One curve with one mean cost would misprice them. Two things give them away. The dear failures come at other times
than the cheap. Or the failures drop after each task and yet rise with age, as no one virtual age would have them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy import special

from bathtub.models.components.tasks import RecordedTask
from bathtub.records.derived.practice import presumed_work
from bathtub.records.work import SERVICE

_FEWEST_FAILURES = 40
_P_VALUE = 3e-4
_LEAST_COST_RATIO = 1.25  # between the earliest third of the failures and the latest
_LEAST_LOG_LIKELIHOOD_RATIO = 4.0
_GRID_ERROR_PER_FAILURE = 0.003  # in that ratio, since the grids below are coarse
_EFFECTS = (1, 0.8, 0.6, 0.45, 0.3, 0.2, 0.1, 0.05, 0)  # the share of its wear that a task undoes
_SHAPES = (1, 1.5, 2, 2.5, 3, 4, 5)
_SHAPES_OF_WEAR = (2, 3, 4)
_AGEING_SHARES = (0.1, 0.25, 0.5, 0.75)  # of the failures
_BACKGROUND_RATES = (0.001, 0.03, 0.2)  # of failures at random, such as repairs done again, beside those by wear


def lumped_names(failures: pd.DataFrame, exposure_points: pd.DataFrame, tasks: Sequence[RecordedTask]) -> list[str]:
    """`failures` have a unit, type, time and cost at one year's prices, and the component that they `named`.

    `exposure_points` have units and times, spread evenly over each unit's time on record.
    """
    failures = failures[failures.groupby("named")["time"].transform("size") >= _FEWEST_FAILURES]
    if failures.empty:
        return []
    failures = failures.reset_index(drop=True)
    whole_machine = [task for task in tasks if task.renews and task.component is None]
    by_task = [_VirtualAges.of(task, failures, exposure_points) for task in whole_machine]
    ages = failures["time"].astype(float)
    clocks = [ages, *(pd.Series(one.of_failures[1]) for one in by_task)]
    costs = failures["cost"] / failures.groupby(["named", "type"])["cost"].transform("mean")
    log_ratios = _two_parts_over_one(by_task, failures["named"])

    found = []
    for name, own in costs.groupby(failures["named"]):
        priced = own.dropna()
        has_two_parts = log_ratios[name] > _LEAST_LOG_LIKELIHOOD_RATIO + _GRID_ERROR_PER_FAILURE * len(own)
        if has_two_parts or any(_cost_trends_with(priced, clock[priced.index]) for clock in clocks):
            found.append(str(name))
    return found


def _cost_trends_with(costs: pd.Series, clock: pd.Series) -> bool:
    costs = costs.clip(upper=costs.quantile(0.98))  # so that no few orders decide
    if len(costs) < _FEWEST_FAILURES or costs.nunique() == 1 or clock.nunique() == 1:
        return False
    score = abs(costs.corr(clock.rank())) * np.sqrt(len(costs) - 1)
    low, high = sorted([costs[clock <= clock.quantile(1 / 3)].mean(), costs[clock >= clock.quantile(2 / 3)].mean()])
    return bool(2 * special.ndtr(-score) < _P_VALUE and high > _LEAST_COST_RATIO * low)


@dataclass(frozen=True)
class _VirtualAges:
    """Under one task, by its effect. With an effect of 1 they are the time since the task, and with 0 the age."""

    of_failures: dict[float, np.ndarray]
    of_points: dict[float, np.ndarray]
    unit_of_failures: np.ndarray
    unit_of_points: np.ndarray

    @classmethod
    def of(cls, task: RecordedTask, failures: pd.DataFrame, points: pd.DataFrame) -> "_VirtualAges":
        units = task.events.windows.index
        new = pd.DataFrame({"unit": units, "time": 0.0})
        presumed = presumed_work(task.records, SERVICE, task.events.windows["entry"])
        visits = pd.concat([new, presumed, task.records.maintenance[["unit", "time"]]])
        # Complex numbers sort by one part and then the other: here by unit, and then by time.
        keys = np.unique(units.get_indexer(visits["unit"]) + 1j * visits["time"].to_numpy(float).clip(0))
        time = keys.imag
        number = np.arange(len(keys)) - np.searchsorted(keys.real, keys.real)  # of the visit within its unit
        kept = 1 - np.array(_EFFECTS)[:, None]
        after_visits = np.zeros((len(_EFFECTS), len(keys)))
        for rows in list(pd.Series(number).groupby(number).indices.values())[1:]:
            after_visits[:, rows] = kept * (after_visits[:, rows - 1] + time[rows] - time[rows - 1])

        def ages(rows: pd.DataFrame) -> dict[float, np.ndarray]:
            at = rows["time"].to_numpy(float).clip(1e-9)
            last = np.searchsorted(keys, units.get_indexer(rows["unit"]) + 1j * at) - 1
            return dict(zip(_EFFECTS, after_visits[:, last] + at - time[last], strict=True))

        return cls(ages(failures), ages(points), units.get_indexer(failures["unit"]), units.get_indexer(points["unit"]))

    def relative_hazards(self, effect: float, shape: float) -> np.ndarray:
        """Two rows by failure: its hazard, and its unit's mean hazard. Each is over the fleet's mean."""
        at_points = self.of_points[effect] ** (shape - 1)
        units = self.unit_of_failures.max() + 1
        points = np.bincount(self.unit_of_points, minlength=units).clip(1)
        means = np.bincount(self.unit_of_points, at_points, units) / points
        hazards = np.array([self.of_failures[effect] ** (shape - 1), means[self.unit_of_failures]])
        return hazards / float(at_points.mean())


def _two_parts_over_one(by_task: Sequence[_VirtualAges], names: pd.Series) -> pd.Series:
    """By name: the log likelihood ratio of a part that a task renews and one that only ages, against any one part.

    It is of the failures' times given how many each unit had, so units may differ.
    """
    codes, distinct = pd.factorize(names)

    def log_likelihood(hazards: np.ndarray) -> np.ndarray:
        own, mean = hazards
        by_rate = [np.bincount(codes, np.log((own + rate) / (mean + rate))) for rate in _BACKGROUND_RATES]
        return np.asarray(np.max(by_rate, axis=0))

    of_one, of_two = [np.zeros(len(distinct))], [np.full(len(distinct), -np.inf)]
    for ages in by_task:
        of_one += [log_likelihood(ages.relative_hazards(*curve)) for curve in product(_EFFECTS, _SHAPES)]
        renewed, ageing = ([ages.relative_hazards(effect, shape) for shape in _SHAPES_OF_WEAR] for effect in (1, 0))
        for first, second, share in product(renewed, ageing, _AGEING_SHARES):
            of_two.append(log_likelihood((1 - share) * first + share * second))
    return pd.Series(np.max(of_two, axis=0) - np.max(of_one, axis=0), distinct)
