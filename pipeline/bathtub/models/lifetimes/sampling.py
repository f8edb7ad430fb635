"""Samples each part of a lifetime model, and the other families beside it."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bathtub.errors import InputError
from bathtub.models.base import Statistics, posterior_dataset
from bathtub.models.formula import columns_in
from bathtub.models.lifetimes.families import FAMILIES, Family
from bathtub.models.lifetimes.groups import ITEMS, MODE, failures_in, for_mode, modes_of
from bathtub.models.lifetimes.problem import Regression, formulas_of, lifetimes_of, repairs_of
from bathtub.models.lifetimes.settings import LifetimeSettings
from bathtub.models.settings import Sampler
from bathtub.records.builders.bounds import is_too_coarse_for_modes
from bathtub.records.kinds import FAILED_AFTER, Events, Records

_FEWEST_TO_COMPARE = 3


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


def sample_parts(
    family: Family, records: Records, sampler: Sampler[LifetimeSettings]
) -> tuple[dict[str, Any], xr.Dataset, Statistics]:
    settings, stated = sampler.settings, sampler.settings.stated_shape
    general = family.Priors.parse(settings.priors, "--prior")
    if stated and settings.priors.keys() & {"log_shape_mean", "log_shape_sd"}:
        raise InputError("--shape already sets the shape's prior. Leave out log_shape_mean and log_shape_sd.")
    spells = lifetimes_of(records, settings).table
    names = modes_to_fit(records, settings, spells)
    if names is not None and not is_too_coarse(spells):
        spells = spells.assign(**{MODE: names})
    tables = {"failure": spells}
    # Repair times that are all alike are a nominal figure, with no spread to fit.
    if (repairs := repairs_of(spells))["time"].nunique() > 1:
        tables["repair"] = repairs
    formulas, covariates = formulas_of(records, settings, tables)
    regressions = {
        part: Regression(table, formulas[part], covariates, isinstance(records, Events))
        for part, table in tables.items()
    }
    main, priors = regressions["failure"], general.with_shape(stated)
    jobs = {"failure": (family, main, main.groups, priors)}
    if "repair" in tables:
        jobs["repair"] = (
            family,
            regressions["repair"],
            regressions["repair"].groups,
            general.model_copy(update={"typical_time": None}),
        )
    counts = main.groups[main.groups["event"] == 1].groupby(MODE)[ITEMS].sum() if MODE in spells else None
    ranked = [] if counts is None else counts.sort_values(ascending=False, kind="stable").index
    modes = {f"mode{number}": str(name) for number, name in enumerate(ranked, 1)}
    for part, name in modes.items():
        jobs[part] = family.plain, main, for_mode(main.groups, name), _priors_of(family.plain, settings)
    parts, variables, statistics = {}, dict[str, np.ndarray](), Statistics()
    for stream, (part, (own, regression, groups, its_priors)) in enumerate(jobs.items()):
        parts[part], draws = own.sample(
            regression, groups, its_priors, sampler, stream, has_stated_shape=bool(stated) and part == "failure"
        )
        variables |= {
            prefix_of(part) + name: values
            for name, values in draws.variables.items()
            if part not in modes or name != "pattern_shares"
        }
        diverging = np.maximum(draws.statistics["diverging"], statistics.get("diverging", 0))
        statistics = draws.statistics | statistics | {"diverging": diverging}
    rivals: dict[str, list[dict[str, Any]]] = {}
    if not stated and not settings.prior_only and failures_in(main.groups) >= _FEWEST_TO_COMPARE:
        others = {(one.plain if modes else one).name.value for one in FAMILIES.values()} - {
            (family.plain if modes else family).name
        }
        for number, name in enumerate(sorted(others), 1):
            rivals[name] = [
                _rival(FAMILIES[name], main, jobs[part][2], sampler, 20 * number + stream)
                for stream, part in enumerate(modes or ["failure"])
            ]
    dims = {f"{prefix_of(part)}coefficients": (f"{part}_term",) for part in parts} | {"pattern_shares": ("pattern",)}
    coords = {f"{part}_term": ["(intercept)", *structure["columns"]] for part, structure in parts.items()}
    structure = {"parts": parts, "priors": priors.model_dump(), "modes": modes, "rivals": rivals}
    return structure, posterior_dataset(variables, dims, coords), statistics


def _priors_of(family: Family, settings: LifetimeSettings) -> Any:
    """Those of the user's that it has too."""
    return family.Priors.parse(
        {name: one for name, one in settings.priors.items() if name in family.Priors.model_fields}
    )


def _rival(
    family: Family, regression: Regression, groups: Any, sampler: Sampler[LifetimeSettings], stream: int
) -> dict[str, Any]:
    """A short run, as JSON. The priors on the shape are its own, since a shape means another thing in each family."""
    structure, draws = family.sample(regression, groups, family.Priors(), sampler, stream, is_rival=True)
    flat = {
        name: values.reshape(-1, *values.shape[2:])
        for name, values in draws.variables.items()
        if name != "pattern_shares"
    }
    return {
        "typical_time": structure["typical_time"],
        **{name: values.round(7).tolist() for name, values in flat.items()},
    }
