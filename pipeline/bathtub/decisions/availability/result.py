"""The result of a simulation."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from bathtub.computing.summaries import jsonable
from bathtub.decisions.availability.scenario import Scenario
from bathtub.disk.files import csv_bytes, json_bytes
from bathtub.fitting.result import Fit, fit_labels
from bathtub.notes import Note
from bathtub.results import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result):
    """Each figure has a mean, a 95% Monte Carlo interval and, from a fit, a 90% posterior interval."""

    scenario: Scenario
    availability: dict[str, float]
    cost_rate: dict[str, float]
    downtime: pd.DataFrame
    costs: pd.DataFrame
    counts: pd.DataFrame
    units_up: pd.DataFrame
    sweep: pd.DataFrame
    search: dict[str, Any] | None
    timeline: pd.DataFrame
    events: int
    fits: list[Fit]
    notes: tuple[Note, ...]

    @property
    def counted_in(self) -> dict[str, str]:
        """The unit of each service's interval."""
        return {service.name: service.by.replace("-", " ") for service in self.scenario.services}

    def plot_timeline(self) -> "Figure":
        return self.view.plot_timeline()

    def files(self) -> dict[str, bytes]:
        return {
            "simulation.json": json_bytes(self.to_dict()),
            "timeline.csv": csv_bytes(self.timeline),
            "sweep.csv": csv_bytes(self.sweep),
        }

    def to_dict(self) -> dict[str, Any]:
        figures = ("availability", "cost_rate", "downtime", "costs", "counts", "units_up", "sweep", "search", "events")
        found = self.scenario.model_dump(include={"name", "note", "horizon", "warmup", "runs"})
        found["draws"] = self.scenario.draws if self.fits else 1
        found |= {name: getattr(self, name) for name in ("findings", *figures, "warnings", "notes")}
        return dict(jsonable(found | fit_labels(*self.fits)))
