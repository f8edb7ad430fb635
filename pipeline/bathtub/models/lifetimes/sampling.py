"""Samples each part of a lifetime model."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bathtub.engines.interface import Draws
from bathtub.errors import InputError
from bathtub.models.base import Statistics, posterior_dataset
from bathtub.models.formula import columns_in
from bathtub.models.lifetimes.classical import family_for_a_mode, levels_with_own_shapes
from bathtub.models.lifetimes.families import WEIBULL
from bathtub.models.lifetimes.family import Family
from bathtub.models.lifetimes.frailty import with_units
from bathtub.models.lifetimes.groups import ITEMS, MODE, failures_in, for_mode, midway, modes_of
from bathtub.models.lifetimes.levels import Levels
from bathtub.models.lifetimes.likelihood import Likelihood
from bathtub.models.lifetimes.problem import Problem, Regression
from bathtub.models.lifetimes.settings import LifetimePriors, LifetimeSettings
from bathtub.models.lifetimes.spells import formulas_of, lifetimes_of, repairs_of
from bathtub.models.settings import Sampler
from bathtub.phrasing.text import choices
from bathtub.records.builders.bounds import is_too_coarse_for_modes
from bathtub.records.kinds import FAILED_AFTER, TRUNCATED_AT, Events, Records

_MANY_ROWS = 2000


def prefix_of(part: str) -> str:
    """Of its variables in the posterior."""
    return "" if part == "failure" else f"{part}_"


def modes_to_fit(records: Records, settings: LifetimeSettings, spells: pd.DataFrame) -> pd.Series | None:
    """Each failure's mode, if there are several and the user has not chosen another use for them."""
    roles = records.reading.roles
    is_covariate = "mode" in map(roles.get, columns_in(settings.formula))
    if "mode" not in roles.values() or is_covariate or settings.stated_shape or "mode" in records.reading.options:
        return None
    if TRUNCATED_AT in spells:  # being listed depends on all the modes at once
        return None
    return modes_of(spells)


def is_too_coarse(spells: pd.DataFrame) -> bool:
    return FAILED_AFTER in spells and is_too_coarse_for_modes(spells[FAILED_AFTER], spells["entry"])


@dataclass(frozen=True)
class Part:
    """One run of a family's program: on the failure times, on one mode's, or on the repair times."""

    family: Family
    regression: Regression
    groups: pd.DataFrame
    priors: LifetimePriors
    shape_levels: Levels = field(default_factory=dict)
    has_stated_shape: bool = False

    @property
    def problem(self) -> Problem:
        shape_levels = self.shape_levels if self.family.has_shape else {}
        return Problem(self.regression, self.groups, self.priors, self.family.pivot(self.groups), shape_levels)

    def stan_data(self, problem: Problem) -> dict[str, Any]:
        imminent = 0.0
        if self.has_stated_shape:
            # Jeffreys's prior is half a failure. With none seen, a whole one gives the classical bound.
            imminent = 0.5 if failures_in(self.groups) else 1.0
        level = {
            "level_mean": self.family.level_mean(problem.data["log_pivot"]),
            "widening": self.family.widening(self.has_stated_shape),
        }
        return problem.data | level | {"imminent": imminent} | self.family.stan_data(problem)

    def _start(self, problem: Problem, data: dict[str, Any], rng: np.random.Generator) -> dict[str, Any]:
        log_shape = _cautious_log_shape(self.groups) + rng.uniform(-0.3, 0.5)
        shared = {
            "standard_log_shape": np.clip((log_shape - data["log_shape_mean"]) / (data["log_shape_sd"] or 1), -1, 1),
            "free": rng.normal(0, 0.1, data["P"]) + np.eye(data["P"])[0] * data["level_mean"],
            "shape_contrasts": np.zeros(data["n_shapes"]),
            "signed_unit_sd": rng.uniform(0.2, 0.6, min(data["n_units"], 1)),
            "pattern_shares": data["pattern_spells"] / data["pattern_spells"].sum(),
        }
        return shared | self.family.start(problem, rng)

    def sample(self, sampler: Sampler[Any], stream: int, short_stage: str = "") -> tuple[dict[str, Any], Draws]:
        """Its structure and its draws. A run with a `short_stage` to name it is only to compare with."""
        problem = self.problem
        structure = problem.structure | {"family": self.family.name}
        data = self.stan_data(problem)
        rng = sampler.rng(10 + stream)
        inits = [self._start(problem, data, rng) for _ in range(2 if short_stage else sampler.chains)]
        run = sampler.plan(warmup=250, draws=1000, adapt_delta=0.92, dense=True, inits=inits, stream=stream)
        if short_stage:
            run = replace(run, chains=2, warmup=200, draws=300, adapt_delta=0.8, max_depth=6)
        if short_stage and data["N"] > _MANY_ROWS:  # no one item sways such a fit, so a few draws tell all
            run = replace(run, warmup=100, draws=100, max_depth=5)
        optional = {"shape_contrasts": "n_shapes", "signed_unit_sd": "n_units", "pattern_shares": "n_unknown"}
        keep = ["log_shape", "coefficients", *self.family.variables(structure)]
        keep += [name for name, count in optional.items() if data[count]]
        draws = sampler.sample(self.family.program, data, run, keep, short_stage)
        variables = dict(draws.variables)
        variables["shape"] = np.exp(variables.pop("log_shape"))
        if data["n_units"]:
            variables["unit_sd"] = data["unit_sd"] * np.abs(variables.pop("signed_unit_sd")[..., 0])
        return structure, Draws(variables, draws.statistics)


def sample_parts(
    family: Family, records: Records, sampler: Sampler[LifetimeSettings]
) -> tuple[dict[str, Any], xr.Dataset, Statistics]:
    parts, modes = parts_to_sample(family, records, sampler.settings)
    structures = {}
    variables = {}
    statistics: Statistics = {}
    for stream, (name, part) in enumerate(parts.items()):
        structures[name], draws = part.sample(sampler, stream)
        for variable, values in draws.variables.items():
            if name not in modes or variable != "pattern_shares":
                variables[prefix_of(name) + variable] = values
        diverging = np.maximum(draws.statistics["diverging"], statistics.get("diverging", 0))
        statistics = draws.statistics | statistics | {"diverging": diverging}
    structure = {"parts": structures, "priors": parts["failure"].priors.model_dump(), "modes": modes, "rivals": {}}
    return structure, posterior_of(variables, structures), statistics


def posterior_of(variables: dict[str, np.ndarray], structures: dict[str, Any]) -> xr.Dataset:
    dims = {name: (f"{name}_number",) for name, values in variables.items() if values.ndim > 2}
    dims |= {f"{prefix_of(name)}coefficients": (f"{name}_term",) for name in structures}
    coords = {f"{name}_term": ["(intercept)", *own["columns"]] for name, own in structures.items()}
    return posterior_dataset(variables, dims | {"pattern_shares": ("pattern",)}, coords)


def parts_to_sample(
    family: Family, records: Records, settings: LifetimeSettings
) -> tuple[dict[str, Part], dict[str, str]]:
    """The parts, and the mode of each that has one."""
    stated = settings.stated_shape
    priors = family.Priors.parse(settings.priors, "--prior")
    if stated and settings.priors.keys() & {"log_shape_mean", "log_shape_sd"}:
        raise InputError(
            "--shape already sets the shape's prior. Leave out log_shape_mean and log_shape_sd.", setting="shape"
        )
    spells = with_units(lifetimes_of(records, settings).table, records)
    names = modes_to_fit(records, settings, spells)
    if names is not None and not is_too_coarse(spells):
        spells = spells.assign(**{MODE: names})
    tables = {"failure": spells}
    repairs = repairs_of(spells)
    if repairs["time"].nunique() > 1:  # times that are all alike are a nominal figure, with no spread to fit
        tables["repair"] = repairs
    formulas, covariates = formulas_of(records, settings, tables)
    main = Regression(spells, formulas["failure"], covariates, isinstance(records, Events))
    shape_levels = _own_shapes(main, main.groups, settings)
    parts = {"failure": Part(family, main, main.groups, priors.with_shape(stated), shape_levels, bool(stated))}
    if "repair" in tables:
        regression = Regression(repairs, formulas["repair"], covariates, isinstance(records, Events))
        of_repairs = priors if family.of_repairs is family else family.of_repairs.Priors()
        parts["repair"] = Part(
            family.of_repairs, regression, regression.groups, of_repairs.model_copy(update={"typical_time": None})
        )
    if MODE not in spells:
        return parts, {}
    counts = main.groups[main.groups["event"] == 1].groupby(MODE)[ITEMS].sum()
    ranked = counts.sort_values(ascending=False, kind="stable").index
    modes = {f"mode{number}": str(name) for number, name in enumerate(ranked, 1)}
    for part, name in modes.items():
        groups = for_mode(main.groups, name)
        own = family.of_modes
        if own.has_shape and not settings.prior_only:
            own = family_for_a_mode(Likelihood(groups, main.scaled(groups), own))
        given = {key: value for key, value in settings.priors.items() if key in own.Priors.model_fields}
        parts[part] = Part(own, main, groups, own.Priors.parse(given), _own_shapes(main, groups, settings))
    return parts, modes


def _own_shapes(regression: Regression, groups: pd.DataFrame, settings: LifetimeSettings) -> Levels:
    levels = regression.levels
    if settings.shape_by is None:
        if settings.stated_shape or settings.prior_only or not levels:
            return {}
        return levels_with_own_shapes(Likelihood(groups, regression.scaled(groups), WEIBULL), levels)
    names = [] if settings.shape_by.casefold() == "none" else [name.strip() for name in settings.shape_by.split(",")]
    for name in names:
        if name not in levels:
            remedy = choices(name, levels) if levels else "The fit has none. Name it in --formula."
            raise InputError(
                f'--shape-by names "{name}", which is no covariate with groups. {remedy}', setting="shape_by"
            )
    if names and settings.stated_shape:
        raise InputError("--shape states one shape for all. Leave out it or --shape-by.", setting="shape_by")
    return {name: levels[name] for name in names}


def _cautious_log_shape(groups: pd.DataFrame) -> float:
    """Low enough that no record starts far in a tail."""
    logs = np.log(midway(groups))
    centre = np.log(np.average(midway(groups), weights=groups[ITEMS]))
    return round(float(-np.log(max(np.abs(logs - centre).max() / 6, 1))), 3)
