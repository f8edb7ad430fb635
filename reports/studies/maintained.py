"""Simulated fleets in which maintenance does something: their records, and the true cost of any schedule.

Nothing here uses bathtub's own mathematics.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

from reports.studies.worlds import export

FAILURE_COST = 1000


@dataclass(frozen=True)
class Maintained:
    """Times are in days. Services come at intervals drawn from a range."""

    shape: float = 2.5
    scale: float = 300.0
    repair: float = 0.3
    service: float = 0.8
    memory: str = "all"
    intervals: tuple[float, float] = (150, 400)
    units: int = 50
    life: int = 2000
    seen: int = 2000  # the last days of each unit that are on record
    unit_sd: float = 0.2
    visit_cost: float = 150
    overhaul: float = 0.0  # its effect, if each fourth visit is one
    random_rate: float = 0.0  # of failures that owe nothing to wear
    prompts: float = 0.0  # the chance that a failure brings a service within days
    finds: float = 0.0  # failures written up at each service
    bursts: float = 0.0  # the chance that a failure brings another within days
    ageing: float = 0.0  # the failures in a life that grow with true age, whatever is done
    induces: float = 0.0  # the chance that a service causes a failure within weeks
    watched: bool = False  # worse units are serviced more often

    @property
    def breaks_assumptions(self) -> bool:
        return bool(self.random_rate or self.finds or self.bursts or self.ageing or self.induces or self.watched)

    def _after(self, effect: float, age: Any, settled: Any) -> Any:
        return age - effect * (age - settled * (self.memory == "last"))

    def history(self, days: float, rng: np.random.Generator) -> list[tuple[float, str]]:
        level = rng.gamma(self.unit_sd**-2, self.unit_sd**2) if self.unit_sd else 1.0
        intervals = np.array(self.intervals) / level**self.watched
        day, age, settled, due, visits, rows = 0.0, 0.0, 0.0, rng.uniform(*intervals), 0, []
        while True:
            wait = self.scale * ((age / self.scale) ** self.shape + rng.exponential() / level) ** (1 / self.shape) - age
            step, kind, effect = min(wait, due - day), "CM", self.repair
            if (day := day + step) >= days:
                break
            if step < wait:
                visits, due = visits + 1, day + rng.uniform(*intervals)
                kind, effect = (
                    ("overhaul", self.overhaul) if self.overhaul and visits % 4 == 0 else ("PM", self.service)
                )
                rows += [(day - rng.uniform(0, 0.3), "CM") for _ in range(rng.poisson(self.finds))]
                rows += [(day + rng.exponential(20), "CM")] if self.induces and rng.random() < self.induces else []
            else:
                due = min(due, day + rng.uniform(1, 10)) if rng.random() < self.prompts else due
                rows += [(day + rng.uniform(0.5, 10), "CM") for _ in range(rng.geometric(1 - self.bursts) - 1)]
            age = self._after(effect, age + step, settled)
            settled = age if effect or kind != "CM" else settled
            rows.append((day, kind))
        rows += [(day, "CM") for day in rng.uniform(0, days, rng.poisson(self.random_rate * days))]
        rows += [(self.life * share ** (1 / 3), "CM") for share in rng.random(rng.poisson(self.ageing))]
        return sorted(row for row in rows if 0.01 < row[0] < days - 0.01)

    def fleet(self, rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
        age = np.floor(self.life * np.r_[1, rng.uniform(0.4, 1, self.units - 1)])
        units = pd.DataFrame({"age": age, "seen_from": np.maximum(age - self.seen, 0)})
        rows = [
            (unit, *row)
            for unit, last, first in units.itertuples()
            for row in self.history(last, rng)
            if row[0] > first + 0.01
        ]
        return pd.DataFrame(rows, columns=["unit", "day", "work"]).assign(hours=np.nan), units

    def records(self, folder: Path, rng: np.random.Generator) -> list[Any]:
        return export(folder, *self.fleet(rng), False, rng)

    def log(self, rng: np.random.Generator) -> pd.DataFrame:
        """The same as an event log."""
        orders, units = self.fleet(rng)
        ends = pd.DataFrame({"unit": units.index, "day": units["age"], "work": "end"})
        rows = pd.concat([orders, ends]).sort_values(["unit", "day"])
        columns = {"unit": "SIM-" + rows["unit"].astype(str), "days": rows["day"], "kind": rows["work"]}
        return pd.DataFrame(columns | {"entry": rows["unit"].map(units["seen_from"])}).reset_index(drop=True)

    def failures(self, ages: Any, effects: Any = None, lives: int = 4000) -> float:
        """The mean over simulated lives with visits at these ages, on the same random numbers whatever those are."""
        shares, draws = (np.arange(lives) + 0.5) / lives, np.random.default_rng(0).exponential(size=(400, lives))
        level = stats.gamma.ppf(shares, self.unit_sd**-2, scale=self.unit_sd**2) if self.unit_sd else 1.0
        age, settled, count, total = np.zeros(lives), np.zeros(lives), np.zeros(lives, int), 0.0
        left, every = draws[0] / level, np.arange(lives)
        effects = [self.service] * len(ages) if effects is None else effects
        for length, effect in zip(np.diff([0, *ages, self.life]), [*effects, 0], strict=True):
            remaining = np.full(lives, float(length))
            while remaining.any():
                before = (age / self.scale) ** self.shape
                rise = ((age + remaining) / self.scale) ** self.shape - before
                fails = (rise > left) & (self.repair > 0)
                step = np.where(fails, self.scale * (before + np.abs(left)) ** (1 / self.shape) - age, remaining)
                total, count = total + np.mean(level * np.where(fails, left, rise)), count + fails
                left = np.where(fails, draws[count % len(draws), every] / level, left - rise)
                age, remaining = (
                    np.where(fails, self._after(self.repair, age + step, settled), age + step),
                    remaining - step,
                )
                settled = np.where(fails, age, settled)
            age = settled = self._after(effect, age, settled)
        return total / (1 - self.bursts) + self.random_rate * self.life + self.ageing + self.induces * len(ages)

    def cost(self, ages: Any, lives: int = 4000) -> float:
        return FAILURE_COST * self.failures(ages, lives=lives) + self.visit_cost * len(ages)

    def evenly(self, visits: int) -> np.ndarray:
        return np.linspace(0, self.life, visits + 2)[1:-1]

    def least_costs(self) -> tuple[float, float]:
        """Of a fixed period, and of any schedule: each gap is free, but for a smooth drift among the inner ones."""
        costs = [self.cost(self.evenly(0))]
        while len(costs) < 4 or (np.argmin(costs) > len(costs) - 4 and len(costs) < 200):
            costs.append(self.cost(self.evenly(len(costs))))
        best, found = int(np.argmin(costs)), [min(costs)]
        for visits in range(max(best - 1, 1), best + 2):
            place = np.linspace(-1, 1, visits + 1)
            basis = np.array([place == -1, place == 1, place, place**2], float)

            def ages(point: np.ndarray, basis: np.ndarray = basis) -> np.ndarray:
                gaps = np.exp(point @ basis)
                return self.life * gaps.cumsum()[:-1] / gaps.sum()

            options = {"maxfev": 120, "initial_simplex": np.vstack([np.zeros(4), 0.25 * np.eye(4)])}
            point = optimize.minimize(
                lambda x: self.cost(ages(x), 1500), np.zeros(4), method="Nelder-Mead", options=options
            ).x
            found.append(self.cost(ages(point)))
        return min(costs), min(found)
