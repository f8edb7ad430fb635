"""Fits a model to records."""

import platform
from collections.abc import Mapping
from dataclasses import replace
from importlib.metadata import version
from typing import Any

from threadpoolctl import threadpool_limits

from bathtub.engines.selection import choose_engine
from bathtub.errors import InputError
from bathtub.fitting.diagnostics import Diagnostics, diagnose
from bathtub.fitting.result import Fit
from bathtub.models.base import Model, Statistics
from bathtub.models.options import FitSettings
from bathtub.models.registry import MODELS, default_model, parse_settings
from bathtub.models.settings import Sampler
from bathtub.records.kinds import Counts, Lifetimes, Records
from bathtub.records.part_years import drop_part_years
from bathtub.records.readers import as_records
from bathtub.records.tables.files import Source
from bathtub.validation import only_given

_MOST_ATTEMPTS = 6
_MOST_RESTARTS = 2
_MOST_BYTES = 3e8
_LEAST_SHARE_KNOWN = 0.7


def fit(records: Records | Source, model: str | None = None, *, seed: int = 1, **settings: Any) -> Fit:
    """Fit "spline" (the default), "paper", "weibull-ig" (the default for lifetimes), "weibull", "lognormal",
    "exponential", "weibull-3p", "weibull-limited", "weibull-mixture", "power-law", "virtual-age" or "components".

    Settings: `shape`, `engine`, `knots`, `priors`, `formula`, `repair_formula`, `period`, `year_length`,
    `drop_partial`, `quick`, `prior_only`, `chains`, `draws` and `warmup`. docs/reference/settings.md describes each.
    """
    records = as_records(records, settings.pop("period", None), settings.get("drop_partial"))
    return estimate(*prepare(records, {"model": model, "seed": seed, **settings})).announced()


def prepare(records: Records, given: Mapping[str, Any], for_maintenance: bool = False) -> tuple[Records, FitSettings]:
    given = only_given(given)
    if "model" not in given:
        given["model"] = default_model(records, for_maintenance, "shape" in given)
        if isinstance(records, Lifetimes) and not given.get("priors"):
            given.setdefault("best_family", True)
    settings = parse_settings(given)
    if settings.drop_partial:
        if not isinstance(records, Counts):
            raise InputError(
                f"--drop-partial is for counts tables. The exposure in {records.kind} is already exact.",
                setting="drop_partial",
            )
        records = drop_part_years(records)
    return MODELS[settings.model].taken(records), settings


def sampler_for(settings: FitSettings) -> Sampler[Any]:
    return Sampler(choose_engine(settings.engine), settings)


def estimate(records: Records, settings: FitSettings, earlier: Fit | None = None) -> Fit:
    """Sample. If that has not converged and the user has not fixed the lengths, go on, or start again up to twice.

    An `earlier` fit of most of these records only shortens the tuning.
    """
    fixed = settings.quick or settings.draws or settings.warmup or settings.chains == 1
    records = records.with_table(records.table.copy())
    sampler = sampler_for(settings)
    engine = sampler.engine
    if earlier and earlier.converged and len(earlier.records.table) >= _LEAST_SHARE_KNOWN * len(records.table):
        sampler = replace(sampler, earlier=earlier.model.parameters())
    # Threads gain nothing on these small matrices, and would make the draws depend on the core count.
    with threadpool_limits(1):
        model, statistics, diagnostics = _converged(records, sampler, 1 if fixed else _MOST_ATTEMPTS)
    packages = ("bathtub", "numpy", "arviz", "stanli" if engine.name == "embedded" else "cmdstanpy")
    versions = {
        "engine": engine.name,
        "python": platform.python_version(),
        **{name: version(name) for name in packages},
    }
    if engine.note:
        versions["engine_note"] = engine.note
    return Fit(model, statistics, diagnostics, versions)


def _converged(records: Records, sampler: Sampler[Any], attempts: int) -> tuple[Model, Statistics, Diagnostics]:
    """Or as near to that as so many attempts get."""
    made = 0
    while True:
        model, statistics = MODELS[sampler.settings.model].estimate(records, sampler)
        diagnostics = diagnose(model, statistics)
        made += 1
        can_extend = diagnostics.is_only_short and sampler.can_extend
        is_too_large = made > _MOST_RESTARTS and model.posterior.nbytes > _MOST_BYTES
        is_last = made == attempts or is_too_large or (not can_extend and sampler.effort == _MOST_RESTARTS)
        if diagnostics.converged or is_last:
            return model.completed(sampler), statistics, diagnostics
        if can_extend:
            sampler = replace(sampler, further=diagnostics.further)
        else:
            tuning = model.parameters() if diagnostics.is_near else {}
            sampler = Sampler(sampler.engine, sampler.settings, sampler.effort + 1, tuning)
        del model  # a large fleet has no room for two
