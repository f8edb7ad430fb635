"""Weibull–inverse-gamma regression of failure times, and of repair times where there are any."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from scipy import stats

from bathtub.assets import asset
from bathtub.blocks import Section
from bathtub.errors import InputError
from bathtub.models.base import Model, NormalPrior, Observed, Scope, Statistics, failures_by_age, posterior_dataset
from bathtub.models.formula import Design
from bathtub.models.lifetimes.checks import Hazard, hazard_of_spells, repairs_fall_short
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.lifetimes.problem import (
    LifetimeSettings,
    WeibullPriors,
    formulas_of,
    lifetimes_of,
    prepare,
    repairs_of,
)
from bathtub.models.lifetimes.unknown import completions, unrecorded
from bathtub.models.settings import Sampler
from bathtub.records.derived.format_1 import spells_of_format_1
from bathtub.records.kinds import Events, Lifetimes, Records
from bathtub.records.reading import COVARIATE, KEPT
from bathtub.summaries import quantiles, spread_indices
from bathtub.text import choices, counted, figure, listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PREFIX = {"failure": "", "repair": "repair_"}
# Beyond α = 49 the survival curve is within 0.006 of a Weibull's.
_NEARLY_WEIBULL = 0.02


def _observed(spells: Lifetimes) -> Observed:
    return Observed(pd.DataFrame(columns=["unit", "type"]), float(spells.table["time"].max()), spells.clock)


@dataclass(frozen=True, eq=False)
class WeibullModel(Model):
    name = "weibull-ig"
    program = asset("stan", "weibull_ig.stan")
    assumptions = (
        "Spells are independent, and each starts as good as new. Covariates stretch the time scale and leave the "
        "shape alone.",
        "A record that ends without a failure says nothing more than that the item had survived so far.",
    )
    Settings = LifetimeSettings
    settings: LifetimeSettings

    @classmethod
    def observe(cls, records: Records, settings: LifetimeSettings) -> Observed:
        return _observed(lifetimes_of(records, settings))

    @classmethod
    def estimate(cls, records: Records, sampler: Sampler[LifetimeSettings]) -> tuple[Self, Statistics]:
        priors = WeibullPriors.parse(sampler.settings.priors, "--prior")
        tables = {"failure": lifetimes_of(records, sampler.settings).table}
        # Repair times that are all alike are a nominal figure, with no spread to fit.
        if (repairs := repairs_of(tables["failure"]))["time"].nunique() > 1:
            tables["repair"] = repairs
        formulas, covariates = formulas_of(records, sampler.settings, tables)
        part_priors = {"failure": priors, "repair": priors.model_copy(update={"typical_time": None})}
        parts = {
            part: prepare(spells, formulas[part], covariates, part_priors[part], isinstance(records, Events))
            for part, spells in tables.items()
        }
        variables: dict[str, np.ndarray] = {}
        statistics: Statistics = {}
        for stream, (part, (_, data)) in enumerate(parts.items()):
            rng = sampler.rng(10 + stream)
            inits = [
                {
                    "plain_log_shape": rng.uniform(-0.3, 0.5),
                    "root_heterogeneity": rng.uniform(0.3, 0.7),
                    "free": rng.normal(0, 0.1, data["P"]) + np.eye(data["P"])[0] * data["log_pivot"],
                    "pattern_shares": data["pattern_spells"] / data["pattern_spells"].sum(),
                }
                for _ in range(sampler.chains)
            ]
            run = sampler.plan(warmup=250, draws=1000, adapt_delta=0.92, dense=True, inits=inits, stream=stream)
            keep = ["log_shape", "heterogeneity", "coefficients", *["pattern_shares"] * data["any_unknown"]]
            draws = sampler.sample(cls.program, data, run, keep)
            draws.variables["shape"] = np.exp(draws.variables.pop("log_shape"))
            variables |= {_PREFIX[part] + name: values for name, values in draws.variables.items()}
            diverging = np.maximum(draws.statistics["diverging"], statistics.get("diverging", 0))
            statistics = draws.statistics | statistics | {"diverging": diverging}
        dims = {f"{_PREFIX[part]}coefficients": (f"{part}_term",) for part in parts} | {"pattern_shares": ("pattern",)}
        coords = {f"{part}_term": ["(intercept)", *structure["columns"]] for part, (structure, _) in parts.items()}
        structure = {
            "parts": {part: structure for part, (structure, _) in parts.items()},
            "priors": priors.model_dump(),
        }
        return cls(records, sampler.settings, structure, posterior_dataset(variables, dims, coords)), statistics

    @cached_property
    def lifetimes(self) -> Lifetimes:
        is_format_1 = "patterns" not in self.structure["parts"]["failure"]
        return spells_of_format_1(self.records) if is_format_1 else lifetimes_of(self.records, self.settings)

    @cached_property
    def observed(self) -> Observed:
        return _observed(self.lifetimes)

    @cached_property
    def spells(self) -> dict[str, pd.DataFrame]:
        """Of each part. For checks and plots, a covariate that was not recorded is drawn from its posterior."""
        spells = self.lifetimes.table
        if stored := self.structure["parts"]["failure"].get("patterns"):
            patterns = pd.DataFrame(stored)
            rows = unrecorded(spells, list(patterns.columns[:-1]))[0]
            completed, some = completions(spells[rows], patterns), spread_indices(self.n_draws, 50)
            survival = self.lifetime(completed, draws=some).survival(completed["time"].to_numpy())
            odds = (survival.reshape(len(some), len(patterns), -1) * self.draws("pattern_shares")[some, :, None]).mean(
                axis=0
            )
            chosen = (np.log(odds + 1e-300) + self.stream("unknown").gumbel(size=odds.shape)).argmax(axis=0)
            spells = pd.concat(
                [spells[~rows], completed.iloc[chosen * rows.sum() + np.arange(rows.sum())]]
            ).sort_index()
        return {part: spells if part == "failure" else repairs_of(spells) for part in self.lifetime_parts()}

    @property
    def factors(self) -> dict[str, Any]:
        """The covariates that either part uses, by column."""
        return {
            name: f for part in self.structure["parts"].values() for name, f in Design(part["terms"]).factors.items()
        }

    def lifetime(self, scenarios: pd.DataFrame, part: str = "failure", draws: Any = slice(None)) -> Lifetime:
        """Fields by draw and scenario."""
        structure, prefix = self.structure["parts"][part], _PREFIX[part]
        matrix = (Design(structure["terms"]).matrix(scenarios).to_numpy() - structure["centre"]) / structure["spread"]
        coefficients = self.draws(f"{prefix}coefficients")[draws]
        scale = structure["typical_time"] * np.exp(coefficients[:, :1] + coefficients[:, 1:] @ matrix.T)
        return Lifetime(
            self.draws(f"{prefix}shape")[draws, None],
            scale,
            self.draws(f"{prefix}heterogeneity")[draws, None],
        )

    def renewed_by_repair(self) -> bool:
        return True

    def lifetime_parts(self) -> tuple[str, ...]:
        return tuple(self.structure["parts"])

    def scenario_columns(self) -> list[str]:
        return list(self.factors)

    def scenario(self, values: Mapping[str, object], scope: Scope) -> tuple[pd.DataFrame, list[str]]:
        for name in values.keys() - self.factors.keys():
            remedy = choices(name, self.factors) if self.factors else "It has none."
            raise InputError(f'"{name}" is not a covariate of the fit. {remedy}')
        row = self.typical_scenario().assign(**values)
        unset = [name for name in self.factors if name not in values]
        notes = [f"The covariates {listing(unset)} are at their means or commonest levels."] * bool(unset)
        notes += [f"This fit has no lifetime of its own for {scope}, so that choice is not used."] * (scope != Scope())
        return row, notes + self.scenario_warnings(row)

    def mean_times(self) -> pd.DataFrame:
        """Mean life and repair time, with 90% intervals: in the typical scenario, and varying each covariate alone."""
        typical, spells = self.typical_scenario(), self.spells["failure"]
        rows = [typical]
        for name, factor in self.factors.items():
            for value in factor.get("levels") or np.unique(spells[name].quantile([0.1, 0.9], interpolation="nearest")):
                label = f"{name} = {value if isinstance(value, str) else figure(value)}"
                rows.append(typical.assign(**{"name": label, name: value}))
        scenarios = pd.concat(rows, ignore_index=True)
        table = scenarios[["name"]]
        for part, label in zip(self.lifetime_parts(), ("mean_life", "mean_repair"), strict=False):
            band = quantiles(self.lifetime(scenarios, part).mean())
            table = table.assign(**{label: band["q50"], f"{label}_q05": band["q05"], f"{label}_q95": band["q95"]})
        return table

    def summary_lines(self) -> list[str | pd.DataFrame]:
        return [self.mean_times()]

    def figure(self, scope: Scope) -> "Figure":
        from bathtub.models.lifetimes import views

        return views.survival_figure(self)

    def sections(self, life: float | None, scope: Scope) -> list[Section]:
        from bathtub.models.lifetimes import views

        return [views.section(self)]

    def typical_scenario(self) -> pd.DataFrame:
        """Each numeric covariate at its mean, and each category at its commonest level."""
        spells = self.spells["failure"]
        row = {
            name: spells[name].mode()[0] if "levels" in f else spells[name].mean() for name, f in self.factors.items()
        }
        return pd.DataFrame([{"name": "typical", **row}])

    def scenario_warnings(self, scenarios: pd.DataFrame) -> list[str]:
        spells = self.spells["failure"]
        return [
            f"A scenario has {name} outside the {figure(spells[name].min())} to {figure(spells[name].max())} "
            "of the records, so its result is an extrapolation."
            for name, factor in self.factors.items()
            if "transform" in factor
            and not pd.to_numeric(scenarios[name]).between(spells[name].min(), spells[name].max()).all()
        ]

    def parameters(self) -> dict[str, np.ndarray]:
        named: dict[str, np.ndarray] = {}
        for part, structure in self.structure["parts"].items():
            shape, heterogeneity, coefficients = (
                self.posterior[_PREFIX[part] + name].to_numpy() for name in ("shape", "heterogeneity", "coefficients")
            )
            slopes = coefficients[..., 1:] / structure["spread"]
            log_scale = math.log(structure["typical_time"]) + coefficients[..., 0]
            at_zero = log_scale - slopes @ np.array(structure["centre"])
            own = {
                "shape": shape,
                "scale": np.exp(log_scale),
                "alpha": 1 / heterogeneity - 1,
                "heterogeneity": heterogeneity,
                "intercept": shape * at_zero - np.log1p(-heterogeneity),
                **{f"coef[{name}]": shape * slopes[..., i] for i, name in enumerate(structure["columns"])},
                "log_scale_intercept": at_zero,
                **{f"log_scale[{name}]": slopes[..., i] for i, name in enumerate(structure["columns"])},
            }
            named |= {_PREFIX[part] + name: values for name, values in own.items()}
        return named

    def normal_priors(self) -> dict[str, NormalPrior]:
        priors, part = self.structure["priors"], self.structure["parts"]["failure"]
        shape, coefficients = self.draws("shape"), self.draws("coefficients")
        level = NormalPrior("the scale", coefficients[:, 0], 0, part.get("log_scale_sd", priors["log_scale_sd"]))
        named = {"log_scale_sd": level}
        if not level.sd:
            hazard = shape * (part["log_pivot"] - coefficients[:, 0])
            named = {"log_hazard_sd": NormalPrior("the scale", hazard, part["log_pivot"], priors["log_hazard_sd"])}
        named["log_shape_sd"] = NormalPrior(
            "the shape", np.log(shape), priors["log_shape_mean"], priors["log_shape_sd"]
        )
        if part["columns"]:
            named["coefficient_sd"] = NormalPrior(
                "a covariate's effect", coefficients[:, 1:], 0, priors["coefficient_sd"]
            )
        return named

    def weibull_would_do(self, part: str = "failure") -> bool:
        """Unless the records cut the odds of a nearly infinite α tenfold (a Savage–Dickey ratio)."""
        priors = self.structure["priors"]
        prior = stats.beta.cdf(_NEARLY_WEIBULL, priors.get("heterogeneity_shape", 1), priors["weibull_preference"])
        return bool(np.mean(self.draws(f"{_PREFIX[part]}heterogeneity") < _NEARLY_WEIBULL) > prior / 10)

    def notes(self) -> list[str]:
        notes = [*self.lifetimes.warnings, *self._covariate_notes()]
        for part, spells in self.spells.items():
            if self.weibull_would_do(part):
                notes.append(f"The {part} times cannot tell α from infinity, so a plain Weibull would do as well.")
            if (failures := int(spells["event"].sum())) < 10:
                notes.append(f"With only {counted(failures, f'{part} time')}, the results lean on the priors.")
        spells = self.spells["failure"]
        if "repair" not in self.spells and len(repairs := repairs_of(spells)):
            notes.append(
                f"Every repair took {figure(repairs['time'].iloc[0])}, so none is fitted. To count it, pass "
                f"--repair-time."
            )
        for name in [name for name, factor in self.factors.items() if "levels" in factor]:
            failures_by_level = spells.groupby(name)["event"].sum()
            if len(unfailed := failures_by_level.index[failures_by_level == 0]):
                notes.append(f"Nothing failed where {name} is {listing(unfailed)}, so that effect rests on the prior.")
        return notes

    def _covariate_notes(self) -> list[str]:
        reading, notes = self.records.reading, []
        if self.factors:
            chosen = " To choose others, pass --formula; for none, --formula 1." * (self.settings.formula is None)
            notes.append(f"The covariates are {listing(self.factors, 20)}.{chosen}")
        if stored := self.structure["parts"]["failure"].get("patterns"):
            lacking = list(stored)[:-1]
            count = int(unrecorded(self.lifetimes.table, lacking)[0].sum())
            notes.append(
                f"No row gives {listing(lacking)} for {counted(count, 'unfinished spell')}, which may have had any "
                f"value that the others had."
            )
        free = [name for name, role in reading.roles.items() if role in (COVARIATE, KEPT) and name not in self.factors]
        if self.settings.formula is None:
            notes += [
                f'"{name}" is not used as a covariate: {reading.reasons[name]}.'
                for name in free
                if name in reading.reasons
            ]
            if others := [name for name in free if name not in reading.reasons]:
                notes.append(f"Not used as covariates: {listing(others)}. To use one, name it in --formula.")
        return notes

    def summary(self) -> dict[str, Any]:
        return {
            "weibull_would_do": self.weibull_would_do(),
            "scenarios": self.mean_times(),
            "covariates": list(self.factors),
        }

    def _own_hazard(self, most_draws: int) -> Hazard:
        spells = self.spells["failure"]
        draws = spread_indices(self.n_draws, max(20, min(most_draws, 2_000_000 // len(spells))))
        return self.lifetime(spells, draws=draws).cumulative_hazard

    def hazard_by_records(self) -> tuple[np.ndarray, np.ndarray]:
        return hazard_of_spells(self.spells["failure"], self._own_hazard(20))

    def doubt_on_service(self) -> str | None:
        is_serviced = isinstance(self.records, Events) and self.records.services >= 10
        return repairs_fall_short(self.spells["failure"], self._own_hazard(20)) if is_serviced else None

    def replicate_statistics(self) -> dict[str, tuple[float, np.ndarray]]:
        spells = self.spells["failure"]
        windows = spells["entry"].to_numpy(), spells["time"].to_numpy()
        failed = spells.loc[spells["event"] == 1, "time"].to_numpy()
        return failures_by_age(failed, *windows, self._own_hazard(400), self.stream("replicates"))
