"""Samples each part of a lifetime model, and the other families beside it."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bathtub.engines.interface import Draws
from bathtub.errors import InputError
from bathtub.models.base import Statistics, posterior_dataset
from bathtub.models.formula import columns_in
from bathtub.models.lifetimes.families import FAMILIES
from bathtub.models.lifetimes.family import Family
from bathtub.models.lifetimes.groups import ITEMS, MODE, failures_in, for_mode, midway, modes_of
from bathtub.models.lifetimes.problem import Regression, formulas_of, lifetimes_of, repairs_of
from bathtub.models.lifetimes.settings import LifetimePriors, LifetimeSettings
from bathtub.models.settings import Sampler
from bathtub.records.builders.bounds import is_too_coarse_for_modes
from bathtub.records.kinds import FAILED_AFTER, Events, Records

_FEWEST_TO_COMPARE = 3
_RIVAL_DRAWS = 300  # in each of two chains


def prefix_of(part: str) -> str:
    """Of its variables in the posterior."""
    return "" if part == "failure" else f"{part}_"


def modes_to_fit(records: Records, settings: LifetimeSettings, spells: pd.DataFrame) -> pd.Series | None:
    """Each failure's mode, if there are several and the user has not chosen another use for them."""
    roles = records.reading.roles
    is_covariate = "mode" in map(roles.get, columns_in(settings.formula))
    if "mode" not in roles.values() or is_covariate or settings.stated_shape or "mode" in records.reading.options:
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
    has_stated_shape: bool = False

    def sample(self, sampler: Sampler[Any], stream: int, is_rival: bool = False) -> tuple[dict[str, Any], Draws]:
        family = self.family
        structure, data = self.regression.prepare(self.priors, self.groups)
        rng = sampler.rng(10 + stream)
        level = float(family.z_at(data["log_pivot"]))
        log_shape = _cautious_log_shape(self.groups)
        inits = []
        for _ in range(sampler.chains):
            start = family.start(log_shape + rng.uniform(-0.3, 0.5), self.priors, rng)
            start["pattern_shares"] = data["pattern_spells"] / data["pattern_spells"].sum()
            start["free"] = rng.normal(0, 0.1, data["P"]) + np.eye(data["P"])[0] * level
            inits.append(start)
        data |= family.stan_data(self.groups, level, self.has_stated_shape)
        run = sampler.plan(warmup=250, draws=1000, adapt_delta=0.92, dense=True, inits=inits, stream=stream)
        keep = ["log_shape", *family.further, "coefficients"]
        stage = ""
        if is_rival:
            run = replace(run, chains=len(inits[:2]), inits=inits[:2], draws=min(run.draws, _RIVAL_DRAWS))
            stage = f"Comparing with {family.name}"
        elif data["any_unknown"]:
            keep.append("pattern_shares")
        draws = sampler.sample(family.program, data, run, keep, stage)
        variables = dict(draws.variables)
        variables["shape"] = np.exp(variables.pop("log_shape"))
        return structure, Draws(variables, draws.statistics)


def sample_parts(
    family: Family, records: Records, sampler: Sampler[LifetimeSettings]
) -> tuple[dict[str, Any], xr.Dataset, Statistics]:
    settings = sampler.settings
    parts, modes = _parts(family, records, settings)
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
    main = parts["failure"]
    rivals = {}
    if not main.has_stated_shape and not settings.prior_only and failures_in(main.groups) >= _FEWEST_TO_COMPARE:
        rivals = _rivals([parts[name] for name in modes] or [main], bool(modes), sampler)
    dims = {f"{prefix_of(name)}coefficients": (f"{name}_term",) for name in parts} | {"pattern_shares": ("pattern",)}
    coords = {f"{name}_term": ["(intercept)", *own["columns"]] for name, own in structures.items()}
    structure = {"parts": structures, "priors": main.priors.model_dump(), "modes": modes, "rivals": rivals}
    return structure, posterior_dataset(variables, dims, coords), statistics


def _parts(family: Family, records: Records, settings: LifetimeSettings) -> tuple[dict[str, Part], dict[str, str]]:
    """The parts, and the mode of each that has one."""
    stated = settings.stated_shape
    priors = family.Priors.parse(settings.priors, "--prior")
    if stated and settings.priors.keys() & {"log_shape_mean", "log_shape_sd"}:
        raise InputError(
            "--shape already sets the shape's prior. Leave out log_shape_mean and log_shape_sd.", setting="shape"
        )
    spells = lifetimes_of(records, settings).table
    names = modes_to_fit(records, settings, spells)
    if names is not None and not is_too_coarse(spells):
        spells = spells.assign(**{MODE: names})
    tables = {"failure": spells}
    repairs = repairs_of(spells)
    if repairs["time"].nunique() > 1:  # times that are all alike are a nominal figure, with no spread to fit
        tables["repair"] = repairs
    formulas, covariates = formulas_of(records, settings, tables)
    main = Regression(spells, formulas["failure"], covariates, isinstance(records, Events))
    parts = {"failure": Part(family, main, main.groups, priors.with_shape(stated), bool(stated))}
    if "repair" in tables:
        own = Regression(repairs, formulas["repair"], covariates, isinstance(records, Events))
        parts["repair"] = Part(family, own, own.groups, priors.model_copy(update={"typical_time": None}))
    if MODE not in spells:
        return parts, {}
    counts = main.groups[main.groups["event"] == 1].groupby(MODE)[ITEMS].sum()
    ranked = counts.sort_values(ascending=False, kind="stable").index
    modes = {f"mode{number}": str(name) for number, name in enumerate(ranked, 1)}
    Priors = family.plain.Priors
    priors = Priors.parse({name: value for name, value in settings.priors.items() if name in Priors.model_fields})
    for part, name in modes.items():
        parts[part] = Part(family.plain, main, for_mode(main.groups, name), priors)
    return parts, modes


def _rivals(parts: list[Part], are_modes: bool, sampler: Sampler[Any]) -> dict[str, list[dict[str, Any]]]:
    """Short runs of the other families, as JSON. Each has its own priors, since a shape means another thing in each."""
    names = {family.plain.name if are_modes else family.name for family in FAMILIES.values()} - {parts[0].family.name}
    rivals = defaultdict(list)
    for (number, name), (stream, part) in product(enumerate(sorted(names), 1), enumerate(parts)):
        rival = replace(part, family=FAMILIES[name], priors=FAMILIES[name].Priors())
        structure, draws = rival.sample(sampler, 20 * number + stream, is_rival=True)
        flat = {key: np.concatenate(values).round(7).tolist() for key, values in draws.variables.items()}
        rivals[name].append({"typical_time": structure["typical_time"], **flat})
    return dict(rivals)


def _cautious_log_shape(groups: pd.DataFrame) -> float:
    """Low enough that no record starts far in a tail."""
    logs = np.log(midway(groups))
    centre = np.log(np.average(midway(groups), weights=groups[ITEMS]))
    return round(float(-np.log(max(np.abs(logs - centre).max() / 6, 1))), 3)
