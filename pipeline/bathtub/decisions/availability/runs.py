"""Runs the kernel over intervals, draws and seeds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from bathtub.computing.parallel import Workers
from bathtub.decisions.availability import layout
from bathtub.decisions.availability.layout import Plant
from bathtub.decisions.availability.system import System
from bathtub.decisions.availability.tallies import COLUMNS_A_GROUP, Tallies
from bathtub.disk.assets import limit
from bathtub.errors import InputError

_EVENTS_A_BATCH = 5e6
_EVENTS_WORTH_PROCESSES = 3e7
_TIMELINE_ENTRIES = 20_000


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


def check_room(system: System, policies: int, runs: int) -> None:
    cells = policies * runs * len(system.distributions) * _columns(system.plant)
    if cells > limit("simulation_cells"):
        raise InputError(
            f"This would keep {cells:,} tallies, one for each run, part and interval tried; the limit is "
            f"{limit('simulation_cells'):,}. Use fewer runs or draws, with a longer horizon if need be."
        )


def _columns(plant: Plant) -> int:
    return 2 + COLUMNS_A_GROUP * len(plant.groups) + len(plant.parts) + len(plant.services)


def run_policies(
    system: System, policies: Sequence[np.ndarray], runs: int, seed: Sequence[int], workers: Workers
) -> list[Tallies]:
    """Each policy is a vector of service intervals. All see the same random numbers."""
    events = check_size(system, policies, runs)
    check_room(system, len(policies), runs)
    scenario, draws = system.scenario, len(system.distributions)
    seeds = np.random.SeedSequence(list(seed)).generate_state(draws * runs, np.uint64)
    draw_of_run = np.repeat(np.arange(draws), runs)
    batches = np.array_split(
        np.arange(len(seeds)), int(np.clip(events / len(policies) / _EVENTS_A_BATCH, 1, len(seeds)))
    )
    jobs = [
        partial(_run, _job(system, intervals), draw_of_run[batch], seeds[batch])
        for intervals in policies
        for batch in batches
    ]
    if workers == Workers() and events < _EVENTS_WORTH_PROCESSES:
        workers = Workers(1)  # starting processes would take longer than the work
    rows = np.vstack(workers.results(jobs, "Simulating")).reshape(len(policies), draws, runs, -1)
    return [Tallies(scenario, own) for own in rows]


@dataclass(frozen=True)
class _Job:
    plant: Plant
    distributions: np.ndarray
    warmup: float
    horizon: float
    most_events: int


def _job(system: System, intervals: np.ndarray) -> _Job:
    services = system.plant.services.copy()
    services["every"] = intervals
    plant, scenario = system.plant._replace(services=services), system.scenario
    most_events = int(1e6 + 200 * system.events_a_run(intervals))
    return _Job(plant, system.distributions, scenario.warmup, scenario.horizon, most_events)


def _run(job: _Job, draws: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    return _run_on(Plant(*(array.copy() for array in job.plant)), job, draws, seeds)


def _run_on(plant: Plant, job: _Job, draws: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """The kernel changes `plant` as it runs."""
    from bathtub.decisions.availability.kernel import run_all

    rows = np.zeros((len(seeds), _columns(plant)))
    for draw in np.unique(draws):
        own = slice(*np.searchsorted(draws, [draw, draw + 1]))
        plant.distributions[:] = job.distributions[draw]
        run_all(plant, seeds[own].copy(), float(job.warmup), float(job.horizon), job.most_events, rows[own])
        if rows[own, 0].max() >= job.most_events:
            raise InputError(
                "Failures came ever faster until the run could not finish: a part wears without ever being "
                "renewed. Add a service, raise its restoration, or give its repair a duration."
            )
    return rows


def timeline(system: System, hours: float, seed: Sequence[int]) -> pd.DataFrame:
    """The states of the first run: unit, state, detail, start and end."""
    scenario = system.scenario
    job = replace(_job(system, system.intervals), warmup=0, horizon=hours)
    plant = Plant(*(array.copy() for array in job.plant))._replace(log=np.zeros(_TIMELINE_ENTRIES, layout.LOG_ENTRY))
    _run_on(plant, job, np.zeros(1, int), np.random.SeedSequence(list(seed)).generate_state(1, np.uint64))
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
