"""What follows from the draws of a virtual-age fit: each unit's level, its hazards and its state today."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bathtub.models.maintenance.effects import KINDS, OVERHAUL, PLANNED, REPAIR, RESETS, SERVICE, stated_in
from bathtub.models.maintenance.likelihood import FLOOR, Ageing
from bathtub.models.maintenance.problem import Problem
from bathtub.models.maintenance.response import ASSUMED, LEARNED, Start
from bathtub.models.maintenance.wear import Wear
from bathtub.models.options import VirtualAgeSettings
from bathtub.models.repairable import RepairableModel


@dataclass(frozen=True, eq=False)
class VirtualAges(RepairableModel):
    settings: VirtualAgeSettings

    @property
    def compared(self) -> list[dict[str, Any]]:
        """A row for the fit and for each rival model, as `rivals.compare` gave them."""
        return list(self.structure["accounts"])

    @cached_property
    def problem(self) -> Problem:
        return Problem(self.events, self.settings)

    @cached_property
    def ageing(self) -> Ageing:
        return Ageing(self.problem.stretches, self.structure["memory"], self.problem.bounds)

    @cached_property
    def effects(self) -> np.ndarray:
        return np.column_stack([self.draws(f"{kind}_effect") for kind in KINDS])

    @cached_property
    def sources(self) -> dict[str, str]:
        learned = {kind: LEARNED for kind in KINDS if self.problem.counts[kind] or kind not in PLANNED}
        return learned | dict.fromkeys(stated_in(self.settings), ASSUMED)

    @cached_property
    def units(self) -> pd.DataFrame:
        """Each unit's last stretch, with its row."""
        stretches = self.problem.stretches
        return stretches.table.iloc[stretches.last].reset_index(names="row")

    def log_levels(self, rows: pd.DataFrame) -> np.ndarray:
        """By draw and row of type and covariates."""
        return np.asarray(self.draws("log_rate")[:, None] + self.draws("coefficients") @ self.problem.design_of(rows).T)

    def hazards(self, draw: int, low: np.ndarray | float = 0.0, high: np.ndarray | None = None) -> np.ndarray:
        """The failures expected of an ordinary unit in each stretch, or between these times into it."""
        problem = self.problem
        starts = self.ageing.starts(self.effects[draw])
        level = self.draws("log_rate")[draw] + problem.design @ self.draws("coefficients")[draw]
        first, last = (
            np.exp(level + self.draws("shape")[draw] * np.log((starts + into) / problem.typical_time + FLOOR))
            for into in (low, problem.stretches.length if high is None else high)
        )
        return np.asarray((last - first) * problem.stretches.table["is_seen"].to_numpy())

    @cached_property
    def _at_the_end(self) -> tuple[np.ndarray, np.ndarray]:
        """By draw and unit: the virtual age when the records end, and the failures expected of an ordinary unit."""
        stretches = self.problem.stretches
        last = stretches.last
        holds = stretches.undone(self.ageing.acting)[last]
        ages, expected = np.empty((2, self.n_draws, len(self.units)), "f4")
        for draw, effects in enumerate(self.effects):
            ends = self.ageing.starts(effects)[last] + stretches.length[last]
            kept = np.prod((1 - effects) ** stretches.work[last], axis=1)
            ages[draw] = ends * kept if self.ageing.memory == "all" else (ends - holds @ effects).clip(0)
            expected[draw] = np.bincount(stretches.unit, self.hazards(draw))
        return ages, expected

    @cached_property
    def _since(self) -> np.ndarray:
        """By unit: the time run since each kind of work or any larger, and then since work that acts."""
        stretches = self.problem.stretches
        clocks = [stretches.since(kinds) * (stretches.work @ kinds == 0) for kinds in (*RESETS, self.ageing.acting)]
        return np.column_stack(clocks)[stretches.last]

    def multiplier(self, unit: str) -> np.ndarray:
        """Given its own failures. A unit that the fit lacks is drawn from the fleet."""
        shape = rate = 1 / self.unit_variance
        if unit in self.places:
            shape = shape + self._failures[self.places[unit]]
            rate = rate + self._at_the_end[1][:, self.places[unit]]
        return np.asarray(np.maximum(self.stream("unit", unit).gamma(shape) / rate, 1e-12))

    @cached_property
    def _failures(self) -> np.ndarray:
        return np.bincount(self.problem.stretches.unit, self.problem.stretches.table["failures"])

    @cached_property
    def places(self) -> dict[str, int]:
        return {unit: place for place, unit in enumerate(self.units["unit"])}

    def wear_of(self, logs: np.ndarray, weights: np.ndarray | None = None, unit: str | None = None) -> Wear:
        """From new, or from the end of a unit's records. Its ages pass with the share of shop time that they had."""
        shape = self.draws("shape")
        share = self.problem.stretches.running_share
        scales = self.problem.typical_time / share * np.exp(np.clip(-logs / shape[:, None], -200, 200))
        weights = np.ones(logs.shape) if weights is None else weights
        batch = float(self.problem.stretches.batches.mean())
        sources = {kind: source for kind, source in self.sources.items() if kind in PLANNED}
        wear = Wear(shape, scales, weights, self.effects, self.ageing.memory, sources, share, batch)
        if unit is None:
            return wear
        *since, gained = self._since[self.places[unit]] / share
        ages = self._at_the_end[0][:, self.places[unit]].astype(float) / share
        start = Start(float(self.ages_reached()[unit]), since[REPAIR], since[SERVICE], since[OVERHAUL])
        return replace(wear, start=start, virtual_age=ages, gained=gained)

    def further_inputs(self) -> pd.DataFrame:
        return self.problem.stretches.table[list(self.problem.covariates.factors)]
