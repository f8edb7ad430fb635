"""The settings, priors and Stan data of virtual_age.stan."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import linalg

from bathtub.errors import InputError
from bathtub.models.formula import Design, columns_in
from bathtub.models.maintenance.effects import KINDS, PLANNED, stated_in
from bathtub.models.maintenance.likelihood import Ageing, Bounds, Estimate, Likelihood
from bathtub.models.maintenance.stretches import Stretches, stretches_of
from bathtub.models.options import VirtualAgeSettings
from bathtub.models.repairable import event_log
from bathtub.notes import Note
from bathtub.records.derived.spells import check_timed
from bathtub.records.kinds import Events, Records
from bathtub.validation import Positive, Settings

_NO_COVARIATES = ["unit", "type", "time", "event", "entry", "kind", "commissioned", "repair_time"]
_TAKEN = {"length", "is_seen", "failures", *KINDS}


class VirtualAgePriors(Settings):
    typical_time: Positive | None = None
    log_scale_sd: Positive = 3.0
    log_shape_mean: float = 0.0
    log_shape_sd: Positive = 1.0
    at_each_end: float = Field(default=0.15, ge=0, lt=0.5)
    unit_sd: Positive = 0.7
    type_sd: Positive = 1.0
    coefficient_sd: Positive = 1.0


def timed_log(records: Records) -> Events:
    events = event_log(records)
    check_timed(events)
    return events


def assumed_entry_age(events: Events, given: float | None) -> float | None:
    """Units without a known age are surely not new."""
    if not events.clock.from_new:
        return float(f"{events.windows['end'].median():.2g}") if given is None else given
    if given is not None:
        raise InputError(
            "--entry-age is for records without commissioning dates. These say how old each unit is.",
            setting="entry_age",
        )
    return None


@dataclass(frozen=True, eq=False)
class Problem:
    events: Events
    settings: VirtualAgeSettings
    _peaks: dict[str, list[Estimate]] = field(default_factory=dict)

    @cached_property
    def priors(self) -> VirtualAgePriors:
        return VirtualAgePriors.parse(self.settings.priors, "--prior")

    @cached_property
    def entry_age(self) -> float | None:
        return assumed_entry_age(self.events, self.settings.entry_age)

    @cached_property
    def _cut(self) -> tuple[Stretches, list[Note]]:
        notes: list[Note] = []
        offered = self.events.history.drop(columns=_NO_COVARIATES, errors="ignore")
        names = list(offered.columns.intersection(columns_in(self.settings.formula)))
        for name in {"type", "unit"}.intersection(columns_in(self.settings.formula)):
            raise InputError(f'The model already allows for "{name}". Leave it out of --formula.', setting="formula")
        for name in _TAKEN.intersection(names):
            raise InputError(f'This model has its own use for the name "{name}". Give that column another heading.')
        return stretches_of(self.events, names, self.entry_age, notes), notes

    @property
    def stretches(self) -> Stretches:
        return self._cut[0]

    @property
    def notes(self) -> list[Note]:
        return self._cut[1]

    @cached_property
    def covariates(self) -> Design:
        table = self.stretches.table.drop(columns=[*_NO_COVARIATES, *_TAKEN], errors="ignore")
        unnamed = self.events.table.columns.difference([*_NO_COVARIATES, *table.columns])
        return Design.learn(self.settings.formula, table.assign(**dict.fromkeys(unnamed, "")), [])

    @cached_property
    def types(self) -> pd.Index:
        return pd.Index(self.stretches.table["type"].unique())

    @cached_property
    def scaling(self) -> tuple[pd.Series, pd.Series]:
        matrix = self.covariates.matrix(self.stretches.table.iloc[self.stretches.last])
        return matrix.mean(), self.covariates.matrix(self.stretches.table).std(ddof=0)

    def design_of(self, rows: pd.DataFrame) -> np.ndarray:
        """Contrasts between the types, then the standardised covariates. A type that the fit lacks is average."""
        contrasts = np.vstack([linalg.helmert(len(self.types)).T, np.zeros(len(self.types) - 1)])
        standardised = (self.covariates.matrix(rows) - self.scaling[0]) / self.scaling[1]
        design = np.hstack([contrasts[self.types.get_indexer(rows["type"])], standardised.to_numpy(float)])
        return design if design.shape[1] else np.zeros((len(rows), 1))  # Stan is spared an empty array

    @cached_property
    def design(self) -> np.ndarray:
        return self.design_of(self.stretches.table)

    @cached_property
    def coefficient_sd(self) -> np.ndarray:
        is_type = np.arange(self.design.shape[1]) < len(self.types) - 1
        return np.where(is_type, self.priors.type_sd, self.priors.coefficient_sd)

    @cached_property
    def counts(self) -> dict[str, int]:
        """Of the work that some recorded running follows, since only that can show an effect."""
        table = self.stretches.table.drop(index=self.stretches.last)
        return {kind: int(table.loc[table["is_seen"], kind].sum()) for kind in KINDS}

    @cached_property
    def bounds(self) -> Bounds:
        """Without a repair to learn from, its effect keeps its prior. Other work that was never seen has none."""
        return {kind: (0.0, 0.0) for kind in PLANNED if not self.counts[kind]} | stated_in(self.settings)

    @cached_property
    def typical_time(self) -> float:
        table = self.stretches.table
        return self.priors.typical_time or float(table.loc[table["is_seen"], "length"].sum() / table["failures"].sum())

    def likelihood(self, memory: str, bounds: Bounds, with_priors: bool, with_true_age: bool = False) -> Likelihood:
        design, prior_sd = self.design, np.r_[self.priors.log_shape_sd, self.priors.unit_sd, self.coefficient_sd]
        if with_true_age:  # as each stretch begins, since its end depends on the failure
            ages = self.stretches.age
            design, prior_sd = np.c_[design, (ages - ages.mean()) / (ages.std() or 1)], np.r_[prior_sd, 1.0]
        ageing = Ageing(self.stretches, memory, bounds)
        return Likelihood(ageing, design, self.typical_time, prior_sd if with_priors else None)

    def peaks(self, memory: str) -> list[Estimate]:
        """Of the posterior, the highest first. The chains and every comparison start from them."""
        if memory not in self._peaks:
            self._peaks[memory] = self.likelihood(memory, self.bounds, True).peaks()
        return self._peaks[memory]

    def stan_data(self, memory: str) -> dict[str, Any]:
        stretches, ageing = self.stretches, Ageing(self.stretches, memory, self.bounds)
        failures, rows = stretches.table["failures"].to_numpy(int), np.arange(len(stretches.table))
        totals = np.bincount(stretches.unit, failures).astype(int)
        patterns, pattern = np.unique(self.design, axis=0, return_inverse=True)
        passes = max(math.ceil(math.log2(np.bincount(stretches.unit).max())), 1) if memory == "all" else 1

        def relative(times: np.ndarray) -> np.ndarray:
            """Single precision makes the data, and so the draws, nearly always the same in any unit of time."""
            return (times / self.typical_time).astype("f4").astype(float)

        undone = relative(ageing.undone_before)
        return {
            "N": len(rows),
            "n_kinds": len(KINDS),
            "n_units": len(totals),
            "n_patterns": len(patterns),
            "n_coefficients": patterns.shape[1],
            "n_passes": passes,
            "most_failures": int(totals.max()),
            "duration": relative(stretches.length),
            "failures": failures.astype(float),
            "is_seen": stretches.table["is_seen"].to_numpy(float),
            "first": np.flatnonzero(stretches.continues == 0) + 1,
            "last": stretches.last + 1,
            "pattern": pattern.ravel() + 1,
            "design": patterns,
            "unit_failures": totals.astype(float),
            "units_reaching": np.bincount(totals)[::-1].cumsum()[::-1][1:].astype(float),
            "remembers_all": int(memory == "all"),
            "work_before": ageing.work_before,
            "duration_before": np.roll(relative(stretches.length), 1),
            "continues": stretches.continues,
            "back": np.maximum(rows - 2 ** np.arange(passes)[:, None], 0) + 1,
            "age": undone.sum(axis=1) + relative((stretches.age - ageing.undone_before.sum(axis=1)).clip(0)),
            "undone_before": undone,
            "least": ageing.limits[:, 0],
            "most": ageing.limits[:, 1],
            "is_free": np.array([kind not in self.bounds for kind in KINDS], float),
            "unit_sd_scale": self.priors.unit_sd if len(totals) > 1 else 0.0,
            "coefficient_sd": self.coefficient_sd,
            **self.priors.model_dump(include={"at_each_end", "log_scale_sd", "log_shape_mean", "log_shape_sd"}),
        }
