"""Simulates a scenario."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.parallel import Workers
from bathtub.decisions.availability import runs as running
from bathtub.decisions.availability.result import Simulation
from bathtub.decisions.availability.scenario import Scenario
from bathtub.decisions.availability.search import IntervalSearch
from bathtub.decisions.availability.settings import SimulationSettings
from bathtub.decisions.availability.system import System, build_system
from bathtub.decisions.availability.tallies import Tallies, estimate
from bathtub.disk.files import PathLike
from bathtub.errors import InputError
from bathtub.notes import distinct
from bathtub.phrasing.text import choices
from bathtub.records.side_tables import read_toml
from bathtub.validation import only_given


def simulate(
    scenario: PathLike | Mapping[str, Any],
    *,
    sweep: Mapping[str, Sequence[float]] | None = None,
    search: bool = False,
    timeline_hours: float = 720,
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    **overrides: Any,
) -> Simulation:
    """Simulate a scenario file, or a dict of the same shape.

    `sweep` maps services to intervals to try, in place of the scenario's own lists. `search` looks for the
    cheapest intervals that meet the target. `overrides` replace top-level keys: `runs`, `horizon`, `target`, …
    """
    request = SimulationSettings.parse(
        {"seed": seed, "sweep": sweep, "search": search, "timeline_hours": timeline_hours}
    )
    path = None if isinstance(scenario, Mapping) else Path(scenario)
    document = scenario if isinstance(scenario, Mapping) else read_toml(Path(scenario))
    parsed = Scenario.parse({**document, **only_given(overrides)}, path.name if path else "scenario")
    system = build_system(parsed, path.parent if path else Path())
    where = Workers(workers, scheduler)
    if search and parsed.target is None:
        raise InputError("--search needs an availability to reach. Set target in the scenario, or pass --target.")
    searcher = IntervalSearch(system, parsed.target, seed, where) if search and parsed.target else None
    swept = _sweep_points(system, request.sweep)
    policies = [system.intervals, *(intervals for _, _, intervals in swept)]
    base, *others = running.run_policies(system, policies, parsed.runs, (seed, 0), where)
    found, notes = searcher.run() if searcher else (None, [])
    return Simulation(
        scenario=parsed,
        availability=estimate(base.availability),
        cost_rate=estimate(base.cost_rate),
        downtime=_by_cause(base.downtime()),
        costs=_by_cause(base.costs()),
        counts=_by_cause(base.counts()),
        units_up=_by_cause(base.units_up()).rename(columns={"cause": "group"}),
        sweep=_sweep_table(swept, others),
        search=found,
        timeline=running.timeline(system, min(timeline_hours, parsed.warmup + parsed.horizon), (seed, 0)),
        events=int(sum(tallies.rows[..., 0].sum() for tallies in (base, *others))),
        fits=system.fits,
        notes=distinct([*system.notes, *notes]),
    ).announced()


def _sweep_points(system: System, asked: dict[str, list[float]] | None) -> list[tuple[str, float, np.ndarray]]:
    """Each sweep moves one service's interval and keeps the others."""
    names = [service.name for service in system.scenario.services]
    if asked is None:
        asked = {service.name: service.sweep for service in system.scenario.services}
    points = []
    for name, values in asked.items():
        name = names[0] if not name and len(names) == 1 else name
        if name not in names:
            raise InputError(
                f'--sweep names the service "{name}", which the scenario lacks. {choices(name, names)}', setting="sweep"
            )
        points += [
            (name, value, np.where(np.array(names) == name, value, system.intervals)) for value in sorted(values)
        ]
    return points


def _by_cause(values: dict[str, np.ndarray]) -> pd.DataFrame:
    return pd.DataFrame([{"cause": name, **estimate(draws)} for name, draws in values.items()])


def _sweep_table(points: list[tuple[str, float, np.ndarray]], results: list[Tallies]) -> pd.DataFrame:
    rows = []
    for (name, every, _), tallies in zip(points, results, strict=True):
        row = {"service": name, "every": every}
        for measure in ("availability", "cost_rate"):
            row |= {f"{measure}_{key}": value for key, value in estimate(getattr(tallies, measure)).items()}
        rows.append(row)
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["service", "every"])
