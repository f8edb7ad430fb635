"""The virtual-age model: what repairs, services and overhauls each do to wear."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from bathtub.computing.summaries import jsonable
from bathtub.disk.assets import asset
from bathtub.errors import InputError
from bathtub.models.base import Check, NormalPrior, Observed, Scope, Statistics, posterior_dataset
from bathtub.models.codes import MaintenanceCode, ModelCode, PriorOn
from bathtub.models.formula import columns_in
from bathtub.models.maintenance import findings, rivals
from bathtub.models.maintenance.checks import checks_by_clock, misplaced
from bathtub.models.maintenance.effects import KINDS, NOTHING, PLANNED
from bathtub.models.maintenance.likelihood import COEFFICIENTS, EFFECTS
from bathtub.models.maintenance.posterior import VirtualAges
from bathtub.models.maintenance.problem import Problem, timed_log
from bathtub.models.maintenance.rivals import Rival
from bathtub.models.maintenance.schedule import steady
from bathtub.models.maintenance.wear import Wear, two_kinds_of_unit
from bathtub.models.options import VirtualAgeSettings
from bathtub.models.settings import Sampler
from bathtub.notes import Note, assumption, caution, objection
from bathtub.records.kinds import Records, noting_use

_KEPT = ("log_shape", "log_rate", "effects", "coefficients", "signed_unit_sd")
_LIVES = 4  # simulated for each draw of an outlook
_MOST_MISPLACED = 0.08  # of the failures, beyond chance
_RIVAL_PEAK = 4.0  # a peak of the log posterior within this of the highest gets chains of its own


@dataclass(frozen=True, eq=False)
class VirtualAgeModel(VirtualAges):
    name = "virtual-age"
    program = asset("stan", "virtual_age.stan")
    Settings = VirtualAgeSettings

    @classmethod
    def observe(cls, records: Records, settings: VirtualAgeSettings) -> Observed:
        return super().observe(timed_log(records), settings)

    @classmethod
    def estimate(cls, records: Records, sampler: Sampler[VirtualAgeSettings]) -> tuple[Self, Statistics]:
        settings = sampler.settings
        problem = Problem(timed_log(records), settings)
        memory, compared = (settings.memory or "all", []) if settings.prior_only else rivals.compare(problem)
        data = problem.stan_data(memory)
        inits = _inits(problem, memory, sampler)
        run = sampler.plan(warmup=500, draws=1000, adapt_delta=0.9, dense=data["n_coefficients"] < 30, inits=inits)
        draws = sampler.sample(cls.program, data, run, _KEPT)
        drawn = draws.variables
        variables = {
            "shape": np.exp(drawn["log_shape"]),
            "log_rate": drawn["log_rate"],
            **{f"{kind}_effect": drawn["effects"][..., i].clip(0, 1) for i, kind in enumerate(KINDS)},
            "coefficients": drawn["coefficients"],
            "unit_sd": data["unit_sd_scale"] * np.abs(drawn["signed_unit_sd"]),
        }
        posterior = posterior_dataset(variables, {"coefficients": ("coefficient",)}, {})
        structure = {"memory": memory, "accounts": jsonable(compared), "typical_time": problem.typical_time}
        structure["unlike_types"] = {} if settings.prior_only else rivals.unlike_types(problem, memory)
        records = noting_use(records, columns_in(settings.formula))
        return cls(records, settings, structure | {"priors": problem.priors.model_dump()}, posterior), draws.statistics

    @classmethod
    def learns_maintenance(cls, settings: VirtualAgeSettings) -> bool:
        return True

    def scenario_columns(self) -> list[str]:
        return ["type", "unit", *self.problem.covariates.factors]

    def response(
        self, scope: Scope, until: float, from_today: bool = False, values: Mapping[str, object] | None = None
    ) -> Wear:
        rows = self.units.iloc[[self.places[scope.unit]]] if scope.unit in self.places else self.units
        for name in set(values or ()) - set(self.problem.covariates.factors):
            raise InputError(f'The fit has no covariate "{name}". Leave it out.')
        rows = scope.rows(rows).assign(**(values or {}))
        kinds = rows.value_counts(["type", *self.problem.covariates.factors], normalize=True)
        logs = self.log_levels(kinds.index.to_frame(index=False))
        if scope.unit is not None or len(self.units) == 1:
            unit = rows["unit"].iloc[0]
            return self.wear_of(logs + np.log(self.multiplier(unit))[:, None], unit=unit if from_today else None)
        centre = logs.mean(axis=1, keepdims=True)
        nodes, weights = two_kinds_of_unit(np.exp(logs - centre), kinds.to_numpy(), self.unit_variance)
        return self.wear_of(centre + np.log(nodes), weights)

    def assumed_ahead(self) -> list[Note]:
        notes = super().assumed_ahead()
        usual = {kind: self.practices.of(kind).usual for kind in PLANNED if self.practices.of(kind).usual}
        if usual:
            shared = usual if len(self.problem.types) == 1 else {}
            notes.insert(0, assumption(ModelCode.MAINTAINED_AS_BEFORE, intervals=shared, time_unit=self.time_unit))
        return notes

    def failures_during(
        self, spans: pd.DataFrame, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each unit is maintained as it has been. A peer has its history, so that none is called bad for being due."""
        expected, counts, peers = np.empty((3, self.n_draws, len(spans)))
        draws = np.arange(self.n_draws)
        for (unit, name), rows in spans.groupby(["unit", "type"]).indices.items():
            own = spans.iloc[rows]
            known = unit if unit in self.places else None
            multiplier = self.multiplier(unit)[:, None]
            levels = np.exp(self.log_levels(self._stand_ins(own.iloc[0]))).mean(axis=1, keepdims=True)
            wear = self.wear_of(np.log(levels * multiplier), unit=known)
            service, overhaul = (self.practices.of(kind, known, name) for kind in PLANNED)
            policy = steady(wear.start, own["end"].max(), service.usual, overhaul.usual, service.restarts)
            lives = wear.lives(draws, _LIVES, int(rng.integers(2**31)))
            one_life = wear.lives(draws, 1, int(rng.integers(2**31)))
            for row, first, last in zip(rows, own["start"], own["end"], strict=True):
                for end in (max(first, lives.age), last):  # the records may end some time before the span
                    due = policy.between(lives.age, end)
                    pieces = np.r_[due.ages, end], np.r_[due.work, NOTHING], due.restart_after
                    projection = lives.through(*pieces)
                    counts[:, row], one_life = one_life.counted(*pieces)
                    expected[:, row] = projection.failures.sum(axis=0)
                    lives = projection.after  # type: ignore[assignment]
            peers[:, rows] = expected[:, rows] / multiplier
        sizes, times = np.unique(self.problem.stretches.batches, return_counts=True)
        return expected, 1.0 * rng.multinomial(counts.clip(0, 1e12).astype(int), times / times.sum()) @ sizes, peers

    def _stand_ins(self, span: pd.Series) -> pd.DataFrame:
        """The unit itself, or else its type's units, or else all: with the span's type and any covariates it states."""
        if span["unit"] in self.places:
            units = self.units.iloc[[self.places[span["unit"]]]]
        else:
            units = self.units[self.units["type"] == span["type"]]
        stated = span.filter(self.further_inputs().columns).replace("", np.nan).dropna()
        return (units if len(units) else self.units).assign(type=span["type"], **stated)

    def parameters(self) -> dict[str, np.ndarray]:
        problem, shape, logs = self.problem, self.draws("shape"), self.log_levels(self.units)

        def scale(rows: Any) -> np.ndarray:
            top = logs[:, rows].max(axis=1)
            mean = top + np.log(np.exp(logs[:, rows] - top[:, None]).mean(axis=1))
            return np.asarray(problem.typical_time * np.exp(np.clip(-mean / shape, -200, 200)))

        named = {"shape": shape, "scale": scale(slice(None))}
        named |= {f"{kind}_effect": self.draws(f"{kind}_effect") for kind in KINDS if kind in self.sources}
        named |= {"unit_sd": self.draws("unit_sd")} if len(self.units) > 1 else {}
        if len(problem.types) > 1:
            named |= {f"scale[{name}]": scale(rows) for name, rows in self.units.groupby("type").indices.items()}
        for column, (name, spread) in enumerate(problem.scaling[1].items(), len(problem.types) - 1):
            named[f"coef[{name}]"] = self.draws("coefficients")[:, column] / spread
        return {name: self.by_chain(values) for name, values in named.items()}

    def monitored(self) -> dict[str, np.ndarray]:
        """An effect that is nearly always at one end has nothing left to converge."""
        return {name: draws for name, draws in self.parameters().items() if np.ptp(np.quantile(draws, [0.05, 0.95]))}

    def normal_priors(self) -> dict[str, NormalPrior]:
        priors, shape, first = self.problem.priors, self.draws("shape"), len(self.problem.types) - 1
        rate = self.draws("log_rate") / np.sqrt(1 + shape**2)
        named = {
            "log_shape_sd": NormalPrior(PriorOn.SHAPE, np.log(shape), priors.log_shape_mean, priors.log_shape_sd),
            "log_scale_sd": NormalPrior(PriorOn.SCALE, rate, 0, priors.log_scale_sd),
        }
        if self.problem.covariates.terms:
            slopes = self.draws("coefficients")[:, first:]
            named["coefficient_sd"] = NormalPrior(PriorOn.COVARIATES, slopes, 0, priors.coefficient_sd)
        return named

    def checks(self) -> list[Check]:
        return [check for on_one_clock in self._checks for check in on_one_clock]

    @cached_property
    def _checks(self) -> list[list[Check]]:
        return checks_by_clock(self)

    def doubt_on_service(self) -> Note | None:
        if self.settings.prior_only:
            return None
        share = max(map(misplaced, self._checks))
        if share >= _MOST_MISPLACED:
            return objection(ModelCode.FAILURES_MISPLACED, share=share)
        if Rival.RISING in rivals.clearly_better(self.compared):
            return objection(ModelCode.RISES_WITH_TRUE_AGE)
        return None

    def unlike_types(self) -> list[str]:
        return list(self.structure.get("unlike_types", ()))

    def notes(self) -> list[Note]:
        notes = list(self.problem.notes)
        doubt = self.doubt_on_service()
        if doubt:
            notes.append(caution(MaintenanceCode.MAINTENANCE_NOT_LEARNED, doubt=doubt))
        return [*notes, *super().notes(), *findings.cautions(self), *self.confounding_notes()]

    @cached_property
    def classical(self) -> dict[str, Any]:
        if not self.compared:
            return {"maximum_likelihood": None}
        labels = ("account", "memory", "held_out_gain", "standard_error")
        return {"maximum_likelihood": {name: value for name, value in self.compared[0].items() if name not in labels}}

    def on_ageing(self) -> Note:
        return findings.on_ageing(self)


def _inits(problem: Problem, memory: str, sampler: Sampler[VirtualAgeSettings]) -> list[dict[str, Any]]:
    rng = sampler.rng(1)
    flat = problem.priors.at_each_end
    peaks = problem.peaks(memory)
    peaks = [peak for peak in peaks if not peak.height < peaks[0].height - _RIVAL_PEAK]
    inits = []
    for chain in range(sampler.chains):
        point = peaks[chain % len(peaks)].point.round(3)
        eased = 0.5 - np.sin(np.arcsin(1 - 2 * point[EFFECTS]) / 3)
        inits.append(
            {
                "log_shape": point[0] + rng.uniform(-0.1, 0.1),
                "level": rng.uniform(-0.1, 0.1),
                "position": np.clip(flat + (1 - 2 * flat) * eased + rng.uniform(-0.02, 0.02, len(KINDS)), 0.01, 0.99),
                "coefficients": point[COEFFICIENTS] + rng.uniform(-0.1, 0.1, len(point[COEFFICIENTS])),
                "signed_unit_sd": rng.uniform(0.3, 0.8),
            }
        )
    return inits
