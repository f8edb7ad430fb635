"""The virtual-age model: what repairs, services and overhauls each do to wear."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from bathtub.blocks import Section
from bathtub.computing.summaries import jsonable
from bathtub.disk.assets import asset
from bathtub.errors import InputError
from bathtub.models.base import Model, NormalPrior, Observed, Scope, Statistics, posterior_dataset
from bathtub.models.codes import ModelCode
from bathtub.models.formula import columns_in
from bathtub.models.maintenance import checks, findings, rivals
from bathtub.models.maintenance.ahead import failures_during
from bathtub.models.maintenance.effects import KINDS, stated_in
from bathtub.models.maintenance.likelihood import FLOOR, Ageing
from bathtub.models.maintenance.problem import Problem, VirtualAgeSettings, timed_log
from bathtub.models.maintenance.response import ASSUMED, LEARNED, Start
from bathtub.models.maintenance.wear import Wear, two_kinds_of_unit
from bathtub.models.settings import Sampler
from bathtub.notes import Note, assumption, objection
from bathtub.records.derived.derivation import as_events
from bathtub.records.kinds import Records, noting_use

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KEPT = ("log_shape", "log_rate", "effects", "coefficients", "signed_unit_sd")
_MOST_MISPLACED = 0.08  # of the failures, beyond chance
_RIVAL_PEAK = 4.0  # a peak of the log posterior within this of the highest gets chains of its own


@dataclass(frozen=True, eq=False)
class VirtualAgeModel(Model):
    name = "virtual-age"
    program = asset("stan", "virtual_age.stan")
    Settings = VirtualAgeSettings
    assumptions = (
        "Failures arrive at a rate that is a power of a virtual age, which grows with running and which each kind of "
        "work turns back by its own share.",
        "All units share the shape and the effects. Types and units differ in level.",
        "Work was not timed by signs of trouble that the records lack. If it was, its effect is confounded.",
    )
    settings: VirtualAgeSettings

    @classmethod
    def taken(cls, records: Records) -> Records:
        return as_events(records)

    @classmethod
    def observe(cls, records: Records, settings: VirtualAgeSettings) -> Observed:
        windows = timed_log(records).windows.reset_index()
        return Observed(windows[["unit", "type"]], float(windows["end"].max()), records.clock)

    @classmethod
    def estimate(cls, records: Records, sampler: Sampler[VirtualAgeSettings]) -> tuple[Self, Statistics]:
        problem, settings = Problem(timed_log(records), sampler.settings), sampler.settings
        memory, accounts = (settings.memory or "all", []) if settings.prior_only else rivals.compare(problem)
        data = problem.stan_data(memory)
        inits, is_small = _inits(problem, memory, sampler), data["n_coefficients"] < 30
        run = sampler.plan(warmup=500, draws=1000, adapt_delta=0.9, dense=is_small, inits=inits)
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
        structure = {"memory": memory, "accounts": jsonable(accounts), "typical_time": problem.typical_time}
        structure["unlike_types"] = {} if settings.prior_only else rivals.unlike_types(problem, memory)
        records = noting_use(records, columns_in(settings.formula))
        return cls(records, settings, structure | {"priors": problem.priors.model_dump()}, posterior), draws.statistics

    @cached_property
    def problem(self) -> Problem:
        return Problem(timed_log(self.records), self.settings)

    @cached_property
    def ageing(self) -> Ageing:
        return Ageing(self.problem.stretches, self.structure["memory"], self.problem.bounds)

    @cached_property
    def effects(self) -> np.ndarray:
        return np.column_stack([self.draws(f"{kind}_effect") for kind in KINDS])

    @cached_property
    def sources(self) -> dict[str, str]:
        learned = {kind: LEARNED for kind in KINDS if self.problem.counts[kind] or kind == "repair"}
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
        problem, starts = self.problem, self.ageing.starts(self.effects[draw])
        level = self.draws("log_rate")[draw] + problem.design @ self.draws("coefficients")[draw]
        first, last = (
            np.exp(level + self.draws("shape")[draw] * np.log((starts + into) / problem.typical_time + FLOOR))
            for into in (low, problem.stretches.length if high is None else high)
        )
        return np.asarray((last - first) * problem.stretches.table["is_seen"].to_numpy())

    @cached_property
    def _at_the_end(self) -> tuple[np.ndarray, np.ndarray]:
        """By draw and unit: the virtual age when the records end, and the failures expected of an ordinary unit."""
        stretches, (ages, expected) = self.problem.stretches, np.empty((2, self.n_draws, len(self.units)), "f4")
        last, holds = stretches.last, stretches.undone(self.ageing.acting)[stretches.last]
        for draw, effects in enumerate(self.effects):
            ends = self.ageing.starts(effects)[last] + stretches.length[last]
            kept = np.prod((1 - effects) ** stretches.work[last], axis=1)
            ages[draw] = ends * kept if self.ageing.memory == "all" else (ends - holds @ effects).clip(0)
            expected[draw] = np.bincount(stretches.unit, self.hazards(draw))
        return ages, expected

    @cached_property
    def _since(self) -> np.ndarray:
        """By unit: the time run since any work, since a service, since an overhaul, and since work that acts."""
        stretches, last = self.problem.stretches, self.problem.stretches.last
        choices = [*np.tri(3).T, self.ageing.acting]
        return np.column_stack(
            [stretches.since(kinds)[last] * (stretches.work[last] @ kinds == 0) for kinds in choices]
        )

    @property
    def unit_variance(self) -> np.ndarray:
        """Of the gamma multipliers, with the floor that virtual_age.stan gives it."""
        return 1e-10 + self.draws("unit_sd") ** 2

    def multiplier(self, unit: str) -> np.ndarray:
        """Given its own failures. A unit that the fit lacks is drawn from the fleet."""
        precision, failures, expected = 1 / self.unit_variance, 0, np.zeros(1)
        if (place := self._places.get(unit)) is not None:
            failures, expected = self._failures[place], self._at_the_end[1][:, place]
        return np.asarray(
            np.maximum(self.stream("unit", unit).gamma(precision + failures) / (precision + expected), 1e-12)
        )

    @cached_property
    def _failures(self) -> np.ndarray:
        return np.bincount(self.problem.stretches.unit, self.problem.stretches.table["failures"])

    @cached_property
    def _places(self) -> dict[str, int]:
        return {unit: place for place, unit in enumerate(self.units["unit"])}

    @cached_property
    def _windows(self) -> pd.DataFrame:
        return self.problem.events.windows

    @classmethod
    def learns_maintenance(cls, settings: VirtualAgeSettings) -> bool:
        return True

    def scenario_columns(self) -> list[str]:
        return ["type", "unit", *self.problem.covariates.factors]

    def response(
        self, scope: Scope, until: float, from_today: bool = False, values: Mapping[str, object] | None = None
    ) -> Wear:
        rows = self.units.iloc[[self._places[scope.unit]]] if scope.unit in self._places else self.units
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

    def wear_of(self, logs: np.ndarray, weights: np.ndarray | None = None, unit: str | None = None) -> Wear:
        """From new, or from the end of a unit's records. Its ages pass with the share of shop time that they had."""
        shape, share = self.draws("shape"), self.problem.stretches.running_share
        scales = self.problem.typical_time / share * np.exp(np.clip(-logs / shape[:, None], -200, 200))
        batch = float(self.problem.stretches.batches.mean())
        sources = {kind: source for kind, source in self.sources.items() if kind != "repair"}
        fixed = shape, scales, np.ones(logs.shape) if weights is None else weights, self.effects, self.ageing.memory
        if unit is None:
            return Wear(*fixed, sources, share, batch)
        place = self._places[unit]
        *since, gained = self._since[place] / share
        ages = self._at_the_end[0][:, place].astype(float) / share
        return Wear(*fixed, sources, share, batch, Start(float(self._windows["end"][unit]), *since), ages, gained)

    def ages_reached(self) -> pd.Series:
        return self._windows["end"]

    def assumed_ahead(self) -> list[Note]:
        notes = []
        usual = {kind: self.practices.of(kind).usual for kind in KINDS[1:] if self.practices.of(kind).usual}
        if usual:
            shared = usual if len(self.problem.types) == 1 else {}
            notes.append(assumption(ModelCode.MAINTAINED_AS_BEFORE, intervals=shared, time_unit=self.time_unit))
        if len(self.units) > 1:
            notes.append(assumption(ModelCode.NOTHING_SHARED))
        return notes

    def failures_during(
        self, spans: pd.DataFrame, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return failures_during(self, spans, rng)

    def further_inputs(self) -> pd.DataFrame:
        return self.problem.stretches.table[list(self.problem.covariates.factors)]

    def parameters(self) -> dict[str, np.ndarray]:
        problem, shape, logs = self.problem, self.draws("shape"), self.log_levels(self.units)

        def scale(rows: Any) -> np.ndarray:
            top = logs[:, rows].max(axis=1)
            mean = top + np.log(np.exp(logs[:, rows] - top[:, None]).mean(axis=1))
            return np.asarray(problem.typical_time * np.exp(np.clip(-mean / shape, -200, 200)))

        named = {"shape": shape, "scale": scale(slice(None))}
        named |= {f"{kind}_effect": self.draws(f"{kind}_effect") for kind in KINDS if kind in self.sources}
        named |= {"unit_sd": self.draws("unit_sd")} if len(self.units) > 1 else {}
        for name, rows in self.units.groupby("type").indices.items() if len(problem.types) > 1 else ():
            named[f"scale[{name}]"] = scale(rows)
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
            "log_shape_sd": NormalPrior("the shape", np.log(shape), priors.log_shape_mean, priors.log_shape_sd),
            "log_scale_sd": NormalPrior("the scale", rate, 0, priors.log_scale_sd),
        }
        if self.problem.covariates.terms:
            slopes = self.draws("coefficients")[:, first:]
            named["coefficient_sd"] = NormalPrior("the covariates", slopes, 0, priors.coefficient_sd)
        return named

    def replicate_statistics(self) -> dict[str, tuple[float, np.ndarray]]:
        return {name: band for bands in self._replicates for name, band in bands.items()}

    @cached_property
    def _replicates(self) -> list[checks.Bands]:
        return checks.replicates(self)

    def doubt_on_service(self) -> Note | None:
        if self.settings.prior_only:
            return None
        if (share := max(map(checks.misplaced, self._replicates))) >= _MOST_MISPLACED:
            return objection(ModelCode.FAILURES_MISPLACED, share=share)
        if rivals.RISING in rivals.clearly_better(self.structure["accounts"]):
            return objection(ModelCode.RISES_WITH_TRUE_AGE)
        return None

    def unlike_types(self) -> list[str]:
        return list(self.structure.get("unlike_types", ()))

    def notes(self) -> list[str]:
        return [
            *self.problem.notes,
            *findings.notes(self),
            *map(str, self.practices.following.values()),
            *map(str, self.practices.bunched.values()),
        ]

    def on_ageing(self) -> Note:
        return findings.on_ageing(self)

    def summary(self) -> dict[str, Any]:
        return findings.summary(self)

    def cannot_tell(self, kind: str) -> bool:
        return findings.cannot_tell(self, kind)

    def summary_lines(self) -> list[str | pd.DataFrame]:
        table = findings.accounts_table(self)
        table = table.assign(log_likelihood=table["log_likelihood"].map("{:,.2f}".format)) if len(table) else table
        return [*findings.in_words(self), table]

    def figure(self, scope: Scope) -> "Figure":
        from bathtub.models.maintenance import views

        return views.wear_figure(self, scope)

    def sections(self, life: float | None, scope: Scope) -> list[Section]:
        from bathtub.models.maintenance import views

        return [views.section(self, scope)]


def _inits(problem: Problem, memory: str, sampler: Sampler[VirtualAgeSettings]) -> list[dict[str, Any]]:
    peaks, rng, flat = (
        problem.likelihood(memory, problem.bounds, True).peaks(),
        sampler.rng(1),
        problem.priors.at_each_end,
    )
    peaks = [peak for peak in peaks if not peak.height < peaks[0].height - _RIVAL_PEAK]
    inits = []
    for chain in range(sampler.chains):
        point = peaks[chain % len(peaks)].point.round(3)
        eased = 0.5 - np.sin(np.arcsin(1 - 2 * point[2:5]) / 3)
        inits.append(
            {
                "log_shape": point[0] + rng.uniform(-0.1, 0.1),
                "level": rng.uniform(-0.1, 0.1),
                "position": np.clip(flat + (1 - 2 * flat) * eased + rng.uniform(-0.02, 0.02, 3), 0.01, 0.99),
                "coefficients": point[6:] + rng.uniform(-0.1, 0.1, len(point) - 6),
                "signed_unit_sd": rng.uniform(0.3, 0.8),
            }
        )
    return inits
