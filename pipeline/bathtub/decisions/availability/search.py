"""Searches several service intervals at once for the least cost at a target availability."""

from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
from scipy.stats import qmc

from bathtub.computing.parallel import Workers
from bathtub.computing.progress import track
from bathtub.decisions.availability.codes import SimulationCode
from bathtub.decisions.availability.runs import check_room, check_size, run_policies
from bathtub.decisions.availability.system import System
from bathtub.decisions.availability.tallies import Tallies, denoised, estimate
from bathtub.errors import InputError
from bathtub.notes import Note, caution

_MOST_EVALUATIONS = 500
_CONFIRMATIONS = 4
_MORE_RUNS = 4  # each stage has this many times the runs of the last: search, polish, confirm


@dataclass
class _Trial:
    intervals: np.ndarray
    cost: float
    availability: float
    assured: float  # the low end of its Monte Carlo interval


@dataclass
class IntervalSearch:
    system: System
    target: float
    seed: int
    workers: Workers
    trials: dict[tuple[float, ...], _Trial] = field(default_factory=dict)

    def __post_init__(self) -> None:
        services = self.system.scenario.services
        if not services:
            raise InputError("There is no interval to search: the scenario has no service. Add a [[group.service]].")
        ranged = any(service.search for service in services)
        # If no service gives a range, all are searched from a quarter to four times their interval.
        bounds = [s.search or ((s.every, s.every) if ranged else (s.every / 4, s.every * 4)) for s in services]
        self.low, self.high = np.array(bounds, float).T
        self.free = np.flatnonzero(self.low < self.high)
        self.whole = np.array([service.by == "sorties" for service in services])
        self.runs = self.first_runs = self.system.scenario.runs if len(self.system.distributions) == 1 else 2
        check_size(self.system, [np.sqrt(self.low * self.high)] * 2 * _MOST_EVALUATIONS, self.runs)
        check_room(self.system, 65, self.runs)  # the opening sample is the most that is held at once

    def run(self) -> tuple[dict[str, Any], list[Note]]:
        with track("Searching intervals") as advance:
            points = qmc.Sobol(len(self.free), rng=self.seed).random(32 if len(self.free) < 3 else 64)
            self._try([np.clip(self.system.intervals, self.low, self.high), *map(self._intervals, points)])
            start = self._descend(0.2, 0.02)
            advance(0.5)
            # Clearing the target beyond the noise costs a margin, which more runs make smaller.
            self.runs, self.trials = self.runs * _MORE_RUNS, {}
            self._try([start.intervals])
            self._descend(0.04, 0.008)
            advance(1)
            return self._confirm()

    def _descend(self, step: float, smallest_step: float) -> _Trial:
        """A pattern search on the log intervals."""
        while step > smallest_step and len(self.trials) < _MOST_EVALUATIONS * self.first_runs / self.runs:
            best = self._best(self.target)
            self._try([self._intervals(self._point(best.intervals) + step * move) for move in self._moves()])
            step /= 2 if self._best(self.target) is best else 1
        return self._best(self.target)

    def _moves(self) -> list[np.ndarray]:
        """Along each interval, and trading one against another, which follows the edge of the target."""
        axes = np.eye(len(self.free))
        moves = [*axes, *(a - b for a, b in combinations(axes, 2))][:24]
        return moves + [-move for move in moves]

    def _intervals(self, point: np.ndarray) -> np.ndarray:
        intervals = self.low.copy()
        intervals[self.free] *= (self.high / self.low)[self.free] ** np.clip(point, 0, 1)
        rounded = [
            max(round(v), 1) if whole else float(f"{v:.3g}") for v, whole in zip(intervals, self.whole, strict=True)
        ]
        return np.asarray(np.clip(rounded, self.low, self.high))

    def _point(self, intervals: np.ndarray) -> np.ndarray:
        return np.asarray(np.log(intervals / self.low)[self.free] / np.log(self.high / self.low)[self.free])

    def _try(self, policies: list[np.ndarray]) -> None:
        fresh = list({tuple(policy): policy for policy in policies if tuple(policy) not in self.trials}.values())
        results = run_policies(self.system, fresh, self.runs, (self.seed, 1, self.runs), self.workers) if fresh else []
        for policy, tallies in zip(fresh, results, strict=True):
            availability = estimate(tallies.availability)
            self.trials[tuple(policy)] = _Trial(
                policy, tallies.cost_rate.mean(), availability["mean"], availability["mc_low"]
            )

    def _best(self, bar: float) -> _Trial:
        """The cheapest trial that clears `bar` beyond its noise, or else the most available."""
        clear = [trial for trial in self.trials.values() if trial.assured >= bar]
        if clear:
            return min(clear, key=lambda trial: (trial.cost, -trial.availability))
        return max(self.trials.values(), key=lambda trial: trial.availability)

    def _confirm(self) -> tuple[dict[str, Any], list[Note]]:
        """The winner of many noisy trials is partly lucky, so its figures come from seeds that played no part."""
        bar = self.target
        for attempt in range(_CONFIRMATIONS):
            best = self._best(bar)
            runs = self.runs * _MORE_RUNS
            tallies = run_policies(self.system, [best.intervals], runs, (self.seed, 2 + attempt), self.workers)[0]
            if estimate(tallies.availability)["mc_low"] >= self.target or best.assured < bar:
                break
            bar = np.nextafter(best.assured, 1) + max(self.target - tallies.availability.mean(), 0)
        return self._report(best, tallies)

    def _report(self, best: _Trial, tallies: Tallies) -> tuple[dict[str, Any], list[Note]]:
        availability = estimate(tallies.availability)
        names = [service.name for service in self.system.scenario.services]
        result = {
            "target": self.target,
            "reached": availability["mean"] >= self.target,
            "confirmed": availability["mc_low"] >= self.target,
            "intervals": dict(zip(names, best.intervals, strict=True)),
            "availability": availability,
            "cost_rate": estimate(tallies.cost_rate),
            "p_meets_target": np.mean(denoised(tallies.availability) >= self.target) if len(tallies.rows) > 1 else None,
        }
        notes = [
            caution(SimulationCode.EDGE_OF_SEARCH, service=names[i])
            for i in self.free
            if best.intervals[i] in (self.low[i], self.high[i])
        ]
        if not result["reached"]:
            notes.append(
                caution(
                    SimulationCode.TARGET_OUT_OF_REACH, setting="target", target=self.target, best=availability["mean"]
                )
            )
        elif not result["confirmed"]:
            notes.append(caution(SimulationCode.TARGET_WITHIN_NOISE, setting="runs"))
        if not tallies.costs():
            notes.append(caution(SimulationCode.SEARCH_WITHOUT_COSTS))
        return result, notes
