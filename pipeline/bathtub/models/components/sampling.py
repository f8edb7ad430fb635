"""Runs components.stan, and names its draws. Delays and the rates of defects are put on the records' clock."""

from pathlib import Path

import numpy as np
import xarray as xr

from bathtub.models.base import Statistics, posterior_dataset
from bathtub.models.components.problem import Problem
from bathtub.models.components.starts import inits
from bathtub.models.options import ComponentSettings
from bathtub.models.settings import Sampler

SPREADS = ("unit_sd", "series_sd", "type_sd")
_DIMS = {
    "shares": ("process", "cost_band"),
    "shape": ("component",),
    "log_rate": ("own_component",),
    "effects": ("effect",),
    "unit_levels": ("unit",),
    "type_levels": ("component", "type"),
    "by_use": ("component_or_defect",),
    "delay": ("kind_of_defect",),
    "detection": ("finder",),
    "defect_rate": ("host",),
    "defect_share": ("own_host",),
}


def sample(program: Path, problem: Problem, sampler: Sampler[ComponentSettings]) -> tuple[xr.Dataset, Statistics]:
    data = problem.stan_data()
    is_kept = dict.fromkeys(("log_shape", "effects", "unit_levels", "type_levels", "spreads"), 1)
    is_kept |= dict.fromkeys(("delay", "detection", "defect_rate"), data["n_kinds"])
    is_kept |= {"log_rate": data["n_own"], "shares": data["n_pooled"], "by_use": data["has_use"]}
    is_kept["defect_share"] = data["n_own_hosts"]
    starts = inits(problem, sampler.chains, sampler.rng(1))
    # Longer paths gain nothing once the steps are tuned, and took most of the time before that. Small steps
    # then cost little, and spare a second attempt for one or two divergences.
    run = sampler.plan(
        warmup=300, draws=700, adapt_delta=0.92, inits=starts, max_depth=6 + 2 * sampler.effort, retunes=True
    )
    draws = sampler.sample(program, data, run, [name for name in is_kept if is_kept[name]])

    variables = dict(draws.variables)
    spreads = variables.pop("spreads")
    variables |= {name: data[f"{name}_scale"] * spreads[..., number] for number, name in enumerate(SPREADS)}
    variables["shape"] = np.exp(variables.pop("log_shape"))
    variables["effects"] = variables["effects"].clip(0, 1)
    variables["type_levels"] = variables["type_levels"].reshape(*variables["shape"].shape, data["n_types"])
    if data["n_pooled"]:
        variables["shares"] = variables["shares"].reshape(*spreads.shape[:2], len(problem.pooled_sources), -1)
    if data["n_kinds"]:
        variables["delay"] = variables["delay"] * problem.typical_time
        variables["defect_rate"] = variables["defect_rate"] / problem.typical_time
    if data["n_own_hosts"]:  # the rate of wear alone
        variables["log_rate"] = variables["log_rate"] + np.log1p(-variables["defect_share"]) @ data["host_component"].T
    return posterior_dataset(variables, _DIMS, {}), draws.statistics
