"""Runs the kernel over intervals, draws and seeds, and reads its tallies."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from bathtub.assets import limit
from bathtub.decisions.availability import layout
from bathtub.decisions.availability.layout import Plant
from bathtub.decisions.availability.scenario import Scenario
from bathtub.decisions.availability.system import System
from bathtub.errors import InputError
from bathtub.parallel import Workers

_EVENTS_A_BATCH = 5e6
_EVENTS_WORTH_PROCESSES = 3e7
_PER_GROUP = 3 + len(layout.STATES)
_CAUSES = ("", "handover", *layout.STATES[2:])
_TIMELINE_ENTRIES = 20_000


@dataclass(frozen=True)
class Tallies:
    """The kernel's rows, by draw and run."""

    scenario: Scenario
    rows: np.ndarray

    @property
    def availability(self) -> np.ndarray:
        return self.rows[..., 1] / self.scenario.horizon

    @property
    def cost_rate(self) -> np.ndarray:
        return np.asarray(sum(self.costs().values(), 0 * self.availability))

    def costs(self) -> dict[str, np.ndarray]:
        """Per hour, by cause. Causes without a price are left out."""
        scenario, counts = self.scenario, self.counts()
        priced = {"downtime": (scenario.downtime_cost, scenario.horizon - self.rows[..., 1])}
        for number, group in enumerate(scenario.group):
            priced[f"{group.name}: operating"] = group.operating_cost, self._of_group(number, 0)
            priced[f"{group.name}: crews"] = scenario.crew_cost, self._of_group(number, 1)
            priced |= {
                (name := f"{group.name}: failure of {part.name}"): (part.cost, counts[name]) for part in group.part
            }
        priced |= {(name := f"service {service.name}"): (service.cost, counts[name]) for service in scenario.services}
        return {name: price * amount / scenario.horizon for name, (price, amount) in priced.items() if price}

    def counts(self) -> dict[str, np.ndarray]:
        names = [f"{group.name}: failure of {part.name}" for group in self.scenario.group for part in group.part]
        names += [f"service {service.name}" for service in self.scenario.services]
        return {name: self.rows[..., i - len(names)] for i, name in enumerate(names)}

    def downtime(self) -> dict[str, np.ndarray]:
        """The share of all time, by cause."""
        shares = {
            f"{group.name}: {cause}": self._of_group(number, 3 + state) / self.scenario.horizon
            for number, group in enumerate(self.scenario.group)
            for state, cause in enumerate(_CAUSES)
        }
        return {name: share for name, share in shares.items() if share.mean() > 1e-10}

    def units_up(self) -> dict[str, np.ndarray]:
        """The mean share of each group's needed units that are up."""
        return {
            g.name: self._of_group(i, 2) / self.scenario.horizon / g.needed for i, g in enumerate(self.scenario.group)
        }

    def _of_group(self, number: int, column: int) -> np.ndarray:
        return self.rows[..., 2 + number * _PER_GROUP + column]


def estimate(values: np.ndarray) -> dict[str, float]:
    """The mean with its 95% Monte Carlo interval and, over several draws, the 90% posterior interval."""
    independent = values[0] if len(values) == 1 else values.mean(axis=1)
    mean = float(independent.mean())
    margin = float(stats.t.ppf(0.975, len(independent) - 1) * stats.sem(independent))
    low, high = np.quantile(denoised(values), [0.05, 0.95]) if len(values) > 1 else (np.nan, np.nan)
    return {
        "mean": mean,
        "mc_low": mean - margin,
        "mc_high": mean + margin,
        "posterior_q05": low,
        "posterior_q95": high,
    }


def denoised(values: np.ndarray) -> np.ndarray:
    """Each draw's mean, shrunk so that their spread no longer includes the noise of the runs."""
    means = values.mean(axis=1)
    noise = values.var(axis=1, ddof=1).mean() / values.shape[1]
    return np.asarray(
        means.mean() + (means - means.mean()) * np.sqrt(max(1 - noise / max(means.var(ddof=1), 1e-300), 0))
    )


def check_size(system: System, policies: Sequence[np.ndarray], runs: int) -> float:
    total_runs = runs * len(system.distributions)
    events = total_runs * sum(system.events_a_run(intervals) for intervals in policies)
    # Each event scans the units, so a large fleet's events cost more.
    work = events * max(1, len(system.plant.units) / 20)
    if total_runs > limit("simulation_runs") or work > limit("simulation_events"):
        raise InputError(
            f"This asks for {total_runs:,} runs and the work of about {work:.1e} events; the limits are "
            f"{limit('simulation_runs'):,} and {limit('simulation_events'):.0e}. Lower runs, draws or horizon."
        )
    return events


def run_policies(
    system: System, policies: Sequence[np.ndarray], runs: int, seed: Sequence[int], workers: Workers
) -> list[Tallies]:
    """Each policy is a vector of service intervals. All see the same random numbers."""
    events = check_size(system, policies, runs)
    scenario, draws = system.scenario, len(system.distributions)
    seeds = np.random.SeedSequence(list(seed)).generate_state(draws * runs, np.uint64)
    draw_of_run = np.repeat(np.arange(draws), runs)
    batches = np.array_split(
        np.arange(len(seeds)), int(np.clip(events / len(policies) / _EVENTS_A_BATCH, 1, len(seeds)))
    )
    jobs = [
        partial(
            _run_batch,
            _prepared(system, intervals),
            system.distributions,
            draw_of_run[batch],
            seeds[batch],
            scenario.warmup,
            scenario.horizon,
            int(1e6 + 200 * system.events_a_run(intervals)),
        )
        for intervals in policies
        for batch in batches
    ]
    if workers == Workers() and events < _EVENTS_WORTH_PROCESSES:
        workers = Workers(1)  # starting processes would take longer than the work
    rows = np.vstack(workers.results(jobs, "Simulating")).reshape(len(policies), draws, runs, -1)
    return [Tallies(scenario, own) for own in rows]


def _prepared(system: System, intervals: np.ndarray) -> Plant:
    services = system.plant.services.copy()
    services["every"] = intervals
    return system.plant._replace(services=services)


def _run_batch(
    plant: Plant,
    distributions: np.ndarray,
    draws: np.ndarray,
    seeds: np.ndarray,
    warmup: float,
    horizon: float,
    most_events: int,
) -> np.ndarray:
    return _run(Plant(*(array.copy() for array in plant)), distributions, draws, seeds, warmup, horizon, most_events)


def _run(
    plant: Plant,
    distributions: np.ndarray,
    draws: np.ndarray,
    seeds: np.ndarray,
    warmup: float,
    horizon: float,
    most_events: int,
) -> np.ndarray:
    from bathtub.decisions.availability.kernel import run_all

    rows = np.zeros((len(seeds), 2 + _PER_GROUP * len(plant.groups) + len(plant.parts) + len(plant.services)))
    for draw in np.unique(draws):
        own = slice(*np.searchsorted(draws, [draw, draw + 1]))
        plant.distributions[:] = distributions[draw]
        run_all(plant, seeds[own].copy(), float(warmup), float(horizon), most_events, rows[own])
        if rows[own, 0].max() >= most_events:
            raise InputError(
                "Failures came ever faster until the run could not finish: a part wears without ever being "
                "renewed. Add a service, raise its restoration, or give its repair a duration."
            )
    return rows


def timeline(system: System, intervals: np.ndarray, hours: float, seed: Sequence[int]) -> pd.DataFrame:
    """The states of the first run: unit, state, detail, start and end."""
    scenario = system.scenario
    plant = Plant(*(array.copy() for array in _prepared(system, intervals)))._replace(
        log=np.zeros(_TIMELINE_ENTRIES, layout.LOG_ENTRY)
    )
    seeds = np.random.SeedSequence(list(seed)).generate_state(1, np.uint64)
    _run(
        plant,
        system.distributions,
        np.zeros(1, int),
        seeds,
        0,
        hours,
        int(1e6 + 200 * system.events_a_run(intervals)),
    )
    log = plant.log[: plant.clock["logged"][0]]
    units = [f"{g.name} {i + 1}" if g.count > 1 else g.name for g in scenario.group for i in range(g.count)]
    phases = [phase.name for group in scenario.group for phase in group.phase]
    jobs = [part.name for group in scenario.group for part in group.part] + [
        s.name for s in reversed(scenario.services)
    ]
    table = pd.DataFrame(
        {
            "unit": np.array(units)[log["unit"]],
            "state": np.array(layout.STATES)[log["state"]],
            "detail": [
                phases[e["phase"]] if e["phase"] >= 0 else jobs[e["job"]] if e["state"] > layout.OPERATING else ""
                for e in log
            ],
            "start": log["time"],
        }
    )
    table["end"] = (
        table.groupby("unit")["start"].shift(-1).fillna(hours if len(log) < _TIMELINE_ENTRIES else log["time"][-1])
    )
    return table[table["end"] > table["start"] + 1e-9].reset_index(drop=True)
