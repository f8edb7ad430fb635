"""The default model: overdispersed counts on a three-level spline of the log failure rate."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeVar, cast

import numpy as np
import pandas as pd

from bathtub.models.base import FEW, NormalPrior, Scope, Statistics
from bathtub.models.capabilities import TrackRecord
from bathtub.models.codes import ModelCode, PriorOn
from bathtub.models.counts.after_work import AfterWork
from bathtub.models.counts.anchor import Anchor
from bathtub.models.counts.basis import autoregress, earned_trend
from bathtub.models.counts.calendar import Drift, Season, Shocks, births, middles, since_1970
from bathtub.models.counts.covariates import Covariates
from bathtub.models.counts.effects import Effect, FirstPeriod, Joining
from bathtub.models.counts.hierarchy import CountModel
from bathtub.models.counts.layers import Occasions
from bathtub.models.counts.moves import States
from bathtub.models.counts.recovery import Recovery
from bathtub.models.counts.scatter import draw_counts, excess_variance
from bathtub.models.counts.settings import SplineSettings
from bathtub.models.counts.spline_priors import SplinePriors, implied_structure
from bathtub.models.counts.spline_problem import PROGRAM, SplineProblem
from bathtub.models.counts.spline_tuning import main_run, pilot, sample
from bathtub.models.counts.vintages import Vintages
from bathtub.models.counts.work import Work, work_columns
from bathtub.models.formula import columns_in
from bathtub.models.maintenance.effects import KINDS, OVERHAUL
from bathtub.models.maintenance.response import Response
from bathtub.models.settings import Sampler
from bathtub.notes import Note, assumption, caution
from bathtub.records.kinds import Records, noting_use

_EFFECTS = {kind.name: kind for kind in (Joining, Covariates, FirstPeriod, Vintages, Season, Drift, Shocks, Recovery)}
_SPREADS = {
    "fleet_step_sd": PriorOn.CHANGE_WITH_AGE,
    "type_level_sd": PriorOn.SPREAD_OF_TYPES,
    "unit_level_sd": PriorOn.SPREAD_OF_UNITS,
    "dispersion": PriorOn.SCATTER,
}
E = TypeVar("E", bound=Effect)


@dataclass(frozen=True, eq=False)
class SplineModel(CountModel):
    name = "spline"
    program = PROGRAM
    Settings = SplineSettings

    @classmethod
    def estimate(cls, records: Records, sampler: Sampler[SplineSettings]) -> tuple[Self, Statistics]:
        settings, table = sampler.settings, sampler.settings.table(records)
        work = Work.of(records, table, settings.period_length(records)) if settings.maintenance else None
        problem = SplineProblem(table, sampler, settings.clock(records).period_years, work)
        draws = sample(problem, pilot(problem), main_run(problem))
        posterior = problem.posterior(draws.variables)
        records = noting_use(records, columns_in(settings.formula) + (work_columns(table) if work else []))
        return cls(records, sampler.settings.resolved(records), problem.structure, posterior), draws.statistics

    @cached_property
    def effects(self) -> dict[str, Effect]:
        return {name: _EFFECTS[name](**fields) for name, fields in self.structure.get("effects", {}).items()}

    def effect(self, kind: type[E]) -> E | None:
        return cast("E | None", self.effects.get(kind.name))

    @property
    def slopes(self) -> dict[str, np.ndarray]:
        covariates = self.effect(Covariates)
        return covariates.slopes(self) if covariates else {}

    @property
    def covariate_names(self) -> list[str]:
        covariates = self.effect(Covariates)
        return covariates.names if covariates else []

    @property
    def after_work(self) -> AfterWork | None:
        recovery = self.effect(Recovery)
        return AfterWork(self, recovery) if recovery else None

    @classmethod
    def learns_maintenance(cls, settings: SplineSettings) -> bool:
        return settings.maintenance

    def scenario_columns(self) -> list[str]:
        return ["type", "unit"]

    def response(
        self, scope: Scope, until: float, from_today: bool = False, values: Mapping[str, object] | None = None
    ) -> Response | None:
        return self.after_work.response(scope, until, from_today) if self.after_work else None

    @cached_property
    def states(self) -> States | None:
        """None in a fit of format 1, whose units are smooth."""
        return States(self.table, self.structure["stride"]) if "stride" in self.structure else None

    @cached_property
    def _born(self) -> pd.Series:
        return births(self.table, self.clock.period).groupby(self.table["unit"]).last()

    def occasions(self, rows: pd.DataFrame) -> Occasions:
        at, period = replace(super().occasions(rows), rows=rows), self.clock.period
        if "period_start" not in self.table:
            return at
        if "period_start" in rows:
            return replace(at, dates=middles(rows, period))
        born = self._born[at.unit] if at.unit is not None else since_1970(rows.get("born", pd.Series([pd.NaT]))).iloc[0]
        return at if np.isnan(born) else replace(at, dates=born + (at.ages - 0.5) * period)

    def type_predictor(self, at: Occasions) -> np.ndarray:
        return np.asarray(super().type_predictor(at) + sum(effect.at(self, at) for effect in self.effects.values()))

    @property
    def _is_anchored(self) -> bool:
        """Past the records, to what they show. Fits that were saved without this predict as they did."""
        return bool(self.structure.get("is_anchored")) and not self.settings.prior_only

    def predicting_as(self, other: Self) -> Self:
        return replace(self, structure={**self.structure, "is_anchored": other._is_anchored})

    @cached_property
    def anchor(self) -> Anchor | None:
        """None too where the fit has the effects of planned work, since the filter would take those for the level."""
        if not self._is_anchored or self.effect(Recovery):
            return None
        return Anchor(self, [one for one in self.effects.values() if one.is_given_to_filter])

    def has_anchor(self) -> bool:
        return self.anchor is not None

    def anchors_record(self) -> TrackRecord | None:
        return self.anchor.track_record if self.anchor else None

    def predictor(self, unit: str, at: Occasions) -> np.ndarray:
        own = super().predictor(unit, at)
        return own + self.anchor.at(unit, at.ages) if self.anchor and unit in self.unit_types else own

    def _level(self, unit: str, type_name: str) -> np.ndarray:
        own, above = self.positions["unit"][unit], self.positions["type"][type_name]
        return np.asarray(self.draws("unit_weights")[:, own, 0] - self.draws("type_weights")[:, above, 0])

    @cached_property
    def _excess_of_moves(self) -> np.ndarray:
        """By draw: the log of the mean factor that fresh moves would bring, over that which those on record did.

        The mean of a wide log-normal lies in a tail that the records need not bear out.
        """
        assert self.states is not None
        levels = np.column_stack([self._level(unit, self.unit_types[unit]) for unit in self.states.units.index])
        on_record = self.states.mean_factor(self.draws("unit_moves"), levels)
        return np.asarray(self.draws("unit_weights_sd") ** 2 / 2 - np.log(on_record))

    def unit_deviation(self, unit: str, type_name: str, ages: np.ndarray) -> np.ndarray:
        if self.states is None:
            return super().unit_deviation(unit, type_name, ages)
        rng = self.stream("unit", unit, type_name)
        if unit in self.unit_types:
            level = self._level(unit, type_name)
        else:
            level = self.draws("unit_level_sd") * rng.standard_normal(self.n_draws)
        persistence = np.exp(-self.states.stride * self.clock.period_years / self.draws("unit_memory"))
        moves = self.states.path(unit, ages, self.draws("unit_moves"), self.draws("unit_weights_sd"), persistence, rng)
        if self._is_anchored and unit in self.unit_types and (ahead := self.states.steps_ahead(unit, ages)).any():
            moves = moves - (1 - persistence[:, None] ** (2 * ahead)) * self._excess_of_moves[:, None]
        return np.asarray(level[:, None] + moves)

    def unit_wander(self, ages: np.ndarray) -> np.ndarray:
        return super().unit_wander(ages) if self.states is None else np.ones(len(ages))

    def expected_rate(self, predictor: np.ndarray, variance: np.ndarray | float) -> np.ndarray:
        return self.structure["typical_rate"] * np.exp(predictor + variance / 2)

    def draw_counts(
        self, predictor: np.ndarray, exposure: np.ndarray, joins: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        scalars = {name: self.column(name) for name in ("dispersion", "variance_power", "joining_dispersion")}
        relative = np.clip(predictor + np.log(np.maximum(exposure, 1e-300)), -60, 25)
        mean = self.structure["typical_rate"] * np.exp(relative + self.column("joining_shift") * joins)
        excess = excess_variance(relative, joins, scalars)
        return mean, draw_counts(mean, excess, self.structure.get("regularity", 1), rng)

    def fleet_weights(self, overhang: tuple[int, int]) -> np.ndarray:
        """Past the data the walk goes on and its last trend fades. Unbounded, a few wild walks would own the mean."""
        bound = math.log(self.structure["priors"]["most_change"])
        weights = self.draws("fleet_weights")
        step_sd = self.draws("fleet_step_sd") * self.structure["step_scale"]
        sides = []
        for edge, inner, steps in ((0, 1, overhang[0]), (-1, -2, overhang[1])):
            trend = weights[:, edge] - weights[:, inner]
            if self._is_anchored:
                trend = earned_trend(trend, slope=weights[:, edge] - weights[:, 2 * inner - edge])
            further = autoregress(trend, step_sd, self.draws("smoothness"), steps, self.stream("fleet", edge))
            sides.append(weights[:, [edge]] + bound * np.tanh(further.cumsum(axis=1) / bound))
        return np.hstack([sides[0][:, ::-1], weights, sides[1]])

    def is_consistent(self) -> bool:
        """Asked only of format 1, in which the units' memory was fixed."""
        stored, priors = self.structure, SplinePriors.parse(self.structure["priors"])
        implied = implied_structure(self.basis, priors, self.clock.period_years)
        units = math.exp(-self.basis.spacing / priors.unit_memory)
        expected = [implied["step_scale"], implied["persistence"]["type"], units]
        return bool(np.allclose(expected, [stored["step_scale"], *stored["persistence"].values()], rtol=1e-9))

    def parameters(self) -> dict[str, np.ndarray]:
        return super().parameters() | {f"coef[{name}]": self.by_chain(draws) for name, draws in self.slopes.items()}

    def standing(self, scope: Scope, records: pd.DataFrame) -> np.ndarray:
        """A record is moved to today's date and to the usual season. What passes with its period stays in it."""
        thin, factors = self.thinned(100), super().standing(scope, records)
        lasting = [effect for effect in self.effects.values() if isinstance(effect, Drift | Season)]
        for rows in records.groupby("unit").indices.values() if lasting else ():
            at = self.occasions(records.iloc[rows])
            shift = sum(effect.at(thin, replace(at, dates=None)) - effect.at(thin, at) for effect in lasting)
            factors[rows] *= np.exp(np.mean(shift, axis=0))
        return factors

    def assumed_ahead(self) -> list[Note]:
        notes = super().assumed_ahead()
        if Shocks.name in self.effects or self.anchor:
            notes = [note for note in notes if note.code is not ModelCode.NOTHING_SHARED]
        if self.after_work and KINDS[OVERHAUL] in self.after_work.recovery.knots:
            notes.append(assumption(ModelCode.NO_OVERHAUL_AHEAD))
        return notes + (self.anchor.notes() if self.anchor else [])

    def further_inputs(self) -> pd.DataFrame:
        return self.table[list(dict.fromkeys([*super().further_inputs(), *self.covariate_names]))]

    def normal_priors(self) -> dict[str, NormalPrior]:
        """The standard deviations are seldom pinned down, and matter only where the records strain against them."""
        priors = self.structure["priors"]
        level = self.draws("fleet_weights").mean(axis=1)
        named = {"fleet_level_sd": NormalPrior(PriorOn.FLEET_RATE, level, 0, priors["fleet_level_sd"])}
        for name, on in _SPREADS.items():
            named[name] = NormalPrior(on, self.draws(name), 0, priors[name], is_scale=True)
        if self.slopes:
            named["coefficient_sd"] = NormalPrior(
                PriorOn.COVARIATES, self.draws("coefficients"), 0, priors["coefficient_sd"]
            )
        return named

    def notes(self) -> list[Note]:
        notes = super().notes()
        shift = self.draws("joining_shift")
        if self.records.failures < FEW:
            notes.append(caution(ModelCode.FEW_COUNTS, count=self.records.failures))
        elif np.quantile(shift, 0.99) < 0:
            notes.append(
                caution(ModelCode.FIRST_PERIODS_PARTIAL, share=np.exp(shift).mean(), period=self.clock.period_name)
            )
        drift = self.effect(Drift)
        if drift:
            notes += drift.notes(self)
        if self.structure.get("regularity", 1) < 1:
            notes.append(caution(ModelCode.COUNTS_ARE_REGULAR, share=self.structure["regularity"]))
        if self.slopes:
            notes.append(caution(ModelCode.COVARIATES_ARE_NOT_CAUSES))
        if self.after_work:
            notes += self.after_work.notes()
        return notes
