"""The power-law process for repairable systems, pooled across units."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from bathtub.computing.summaries import spread_indices
from bathtub.disk.assets import asset
from bathtub.models.base import (
    Check,
    NormalPrior,
    Scope,
    Statistics,
    failures_by_age,
    posterior_dataset,
)
from bathtub.models.capabilities import CurveDraws
from bathtub.models.codes import ModelCode, PriorOn
from bathtub.models.cohorts import are_of_one_age
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.lifetimes.weibull import Weibull
from bathtub.models.maintenance.effects import PLANNED
from bathtub.models.nonparametric import residual_hazard
from bathtub.models.options import FitSettings
from bathtub.models.processes.classical import classical_figures
from bathtub.models.processes.problem import PowerLawPriors, prepare
from bathtub.models.repairable import RepairableModel, event_log
from bathtub.models.settings import Sampler
from bathtub.notes import Note, caution, objection
from bathtub.records.cells import as_text
from bathtub.records.kinds import Records

_CURVE_STEPS = 600


@dataclass(frozen=True, eq=False)
class PowerLawModel(RepairableModel):
    name = "power-law"
    program = asset("stan", "power_law.stan")

    @classmethod
    def estimate(cls, records: Records, sampler: Sampler[FitSettings]) -> tuple[Self, Statistics]:
        structure, data = prepare(event_log(records), PowerLawPriors.parse(sampler.settings.priors, "--prior"))
        rng = sampler.rng(1)
        inits = [
            {
                "log_shape": rng.uniform(-0.5, 0.5),
                "log_count": data["log_count_mean"] + rng.uniform(-0.5, 0.5, data["n_types"]),
                "signed_unit_sd": rng.uniform(0.3, 1),
            }
            for _ in range(sampler.chains)
        ]
        run = sampler.plan(warmup=500, draws=1000, adapt_delta=0.95, dense=data["n_types"] < 20, inits=inits)
        draws = sampler.sample(cls.program, data, run, ["log_shape", "log_count", "signed_unit_sd"])
        variables = {
            "shape": np.exp(draws.variables["log_shape"]),
            "log_count": draws.variables["log_count"],
            "unit_sd": data["unit_sd_scale"] * np.abs(draws.variables["signed_unit_sd"]),
        }
        posterior = posterior_dataset(variables, {"log_count": ("type",)}, {"type": structure["types"]})
        return cls(records, sampler.settings, structure, posterior), draws.statistics

    def process(self, scope: Scope) -> Weibull:
        """Of a unit, or of one drawn from a type or the fleet."""
        windows = scope.rows(self.windows)
        shares = windows["type"].value_counts(normalize=True).reindex(self.structure["types"], fill_value=0)
        count = np.exp(self.draws("log_count")) @ shares.to_numpy()
        if scope.unit is not None:
            # The unit's gamma multiplier, given its own failures.
            unit, variance = windows.iloc[0], self.unit_variance
            typical = self._with_count(count)
            expected = (typical.expected_failures(unit["end"]) - typical.expected_failures(unit["entry"]))[:, 0]
            count = count * self.stream(scope.unit).gamma(1 / variance + unit["failures"]) / (1 / variance + expected)
        return self._with_count(count)

    def life_curve(self, life: float, scope: Scope, draws: np.ndarray) -> CurveDraws:
        step = life / _CURVE_STEPS
        rates = np.diff(self.process(scope).take(draws).expected_failures(np.arange(_CURVE_STEPS + 1) * step))
        return CurveDraws(
            rates, step, lambda rng: rng.poisson(np.minimum(rates * self.multipliers(scope, rng)[draws, None], 1e15))
        )

    def failure_rate(self, age: float, scope: Scope) -> np.ndarray:
        process = self.process(scope)
        return (process.shape * process.expected_failures(age) / age)[:, 0]

    def failures_during(
        self, spans: pd.DataFrame, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        expected, peers = np.empty((2, self.n_draws, len(spans)))
        known, ends = set(self.windows["unit"]), spans[["start", "end"]].to_numpy().T
        for (unit, name), rows in spans.groupby(["unit", "type"]).indices.items():
            kin = Scope(name if name in self.structure["types"] else None)
            own = Scope(unit=unit) if unit in known else kin
            for into, scope in ((expected, own), (peers, kin if len(known) > 1 else own)):
                process = self.process(scope)
                into[:, rows] = process.expected_failures(ends[1, rows]) - process.expected_failures(ends[0, rows])
            expected[:, rows] *= self.multipliers(own, self.stream("new", unit))[:, None]
        return expected, rng.poisson(np.clip(expected, 0, 1e15)).astype(float), peers

    def renewed_by_repair(self) -> bool:
        return False

    def lifetime_parts(self) -> tuple[str, ...]:
        return ("failure",)

    def scenario_columns(self) -> list[str]:
        return ["type", "unit"]

    def scenario(self, values: Mapping[str, object], scope: Scope) -> tuple[pd.DataFrame, list[Note]]:
        notes = [caution(ModelCode.FIT_HAS_NO_COVARIATES, names=list(values))] if values else []
        return pd.DataFrame([{"name": str(scope), "type": scope.type, "unit": scope.unit}]), notes

    def scenario_notes(self, scenarios: pd.DataFrame) -> list[Note]:
        return []

    def lifetime(self, scenarios: pd.DataFrame, part: str = "failure", draws: Any = slice(None)) -> Lifetime:
        names = scenarios.reindex(columns=self.scenario_columns()).to_numpy(object)
        scopes = [Scope(*(None if pd.isna(cell) else as_text(cell) or None for cell in row)) for row in names]
        each = [self.process(scope.spelt_as_in(self.windows)).take(draws) for scope in scopes]
        return replace(each[0], scale=np.hstack([one.scale for one in each]))

    def multipliers(self, scope: Scope, rng: np.random.Generator) -> np.ndarray:
        """For each draw, how many times the scope's expected failures one unit drawn from it has."""
        if scope.unit is not None:
            return np.ones(self.n_draws)
        types = pd.Index(self.structure["types"]).get_indexer(scope.rows(self.windows)["type"])
        counts, variance = np.exp(self.draws("log_count")), self.unit_variance
        drawn = counts[np.arange(self.n_draws), rng.choice(types, self.n_draws)]
        return drawn / counts[:, types].mean(axis=1) * rng.gamma(1 / variance) * variance

    def _with_count(self, count: np.ndarray) -> Weibull:
        shape = self.draws("shape")[:, None]
        scale = self.structure["typical_time"] * np.maximum(count[:, None], 1e-30) ** (-1 / shape)
        return Weibull.plain(shape, scale)

    def parameters(self) -> dict[str, np.ndarray]:
        fleet = self.process(Scope())
        named = {"shape": fleet.shape, "scale": fleet.scale, "rate": fleet.expected_failures(1.0)}
        if len(self.windows) > 1:
            named["unit_sd"] = self.draws("unit_sd")[:, None]
        if len(self.structure["types"]) > 1:
            named |= {f"scale[{name}]": self.process(Scope(name)).scale for name in self.structure["types"]}
        return {name: self.by_chain(values[:, 0]) for name, values in named.items()}

    def notes(self) -> list[Note]:
        notes = super().notes()
        counts = {kind: count for kind, count in self.records.by_kind.items() if kind in PLANNED}
        if counts:
            notes.append(caution(ModelCode.CURVE_IS_AS_MAINTAINED, counts=counts))
        if len(self.windows) > 1 and self.clock.from_new and are_of_one_age(self.events):
            notes.append(caution(ModelCode.UNITS_OF_ONE_AGE))
        test = self.classical["cramer_von_mises"]
        if test and test["p_value"] < 0.05:
            notes.append(caution(ModelCode.POWER_LAW_REJECTED, p_value=test["p_value"]))
        return notes

    def extrapolation_notes(self, first: float, last: float, scope: Scope | None = None) -> list[Note]:
        notes = super().extrapolation_notes(first, last)
        youngest = float(self.windows["entry"].min())
        if first < youngest - 0.05 * self.observed.oldest:
            notes.append(caution(ModelCode.BEFORE_YOUNGEST_AGE, youngest=youngest, time_unit=self.time_unit))
        return notes

    def hazard_by_records(self) -> tuple[np.ndarray, np.ndarray] | None:
        fleet, table = self.process(Scope()).take(spread_indices(self.n_draws, 20)), self.records.table
        if not self.records.failures:
            return None
        times, entry, end = (
            fleet.expected_failures(ages.to_numpy()).mean(axis=0)
            for ages in (table["time"], self.windows["entry"], self.windows["end"])
        )
        return residual_hazard(table.assign(time=times), entry, end)

    def doubt_on_service(self) -> Note | None:
        renewing = self.records.reading.options.get("renewed_by", PLANNED)
        counts = {kind: count for kind, count in self.records.by_kind.items() if kind in renewing}
        return objection(ModelCode.CURVE_RUNS_THROUGH_SERVICES, setting="renewed_by", counts=counts) if counts else None

    def normal_priors(self) -> dict[str, NormalPrior]:
        priors = PowerLawPriors.parse(self.structure["priors"])
        centre = prepare(self.events, priors)[1]["log_count_mean"]
        return {
            "log_shape_sd": NormalPrior(
                PriorOn.SHAPE, np.log(self.draws("shape")), priors.log_shape_mean, priors.log_shape_sd
            ),
            "log_count_sd": NormalPrior(PriorOn.TYPE_RATE, self.draws("log_count"), centre, priors.log_count_sd),
        }

    @cached_property
    def classical(self) -> dict[str, Any]:
        return classical_figures(self.events, self.settings.seed)

    def checks(self) -> list[Check]:
        windows, rng = self.windows, self.stream("replicates")
        keep = spread_indices(self.n_draws, 200)
        entry, end = windows["entry"].to_numpy(), windows["end"].to_numpy()
        unit_rate = self._with_count(np.ones(self.n_draws)).take(keep)
        counts = np.exp(
            self.draws("log_count")[keep][:, pd.Index(self.structure["types"]).get_indexer(windows["type"])]
        )
        precision = 1 / self.unit_variance[keep, None]
        expected = counts * (unit_rate.expected_failures(end) - unit_rate.expected_failures(entry))
        counts *= rng.gamma(precision + windows["failures"].to_numpy()) / (precision + expected)
        table = self.records.table
        failed = table.loc[table["event"] == 1, "time"].to_numpy()
        edges = "nearest" if self.events.is_grouped else "linear"  # a band must not cut a period
        return failures_by_age(
            failed, entry, end, lambda time: counts * unit_rate.expected_failures(time), rng, self.time_unit, edges
        )
