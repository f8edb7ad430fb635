"""A planner's words for the columns of our tables. JSON and CSV keep the columns' own names."""

import re

from bathtub.text import figure, printable

_ENDS = {"q05": "low (5%)", "q50": "median", "q95": "high (95%)"}
_WORDS = {
    "mean": "expected",
    "sd": "standard deviation",
    "label": "policy",
    "load": "failures since the visit before",
    "load_mean": "failures since the visit before",
    "max_load": "peak load",
    "sd_load": "spread of the loads",
    "unevenness": "spread over the mean load",
    "peak_saving": "peak below a fixed period's",
    "p_best": "chance that it is the most even",
    "p_better": "chance that it is better",
    "p_worse": "chance that it is worse than its peers",
    "ratio_to_peers": "times its peers",
    "ratio": "times its peers",
    "bad_actor": "clearly worse",
    "per_item": "failures per item",
    "cost_mean": "expected cost",
    "saving_share": "share saved",
    "near_low": "near-best from",
    "near_high": "near-best to",
    "p_run_to_failure": "chance that no service is best",
    "cost_rate": "cost per unit of time",
    "cost_rate_mean": "cost per hour",
    "availability_mean": "availability",
    "failure_rate": "failures per unit of time",
    "its": "by that",
    "every": "interval",
    "shift_days": "days from its due date",
    "p_all_up": "chance that all are up",
    "p_no_spare": "chance of no spare left",
    "p_meets_target": "chance of meeting the target",
    "exponential_availability": "if repairs were exponential",
    "p_exponential": "p-value if exponential",
    "p_fit": "p-value of that form",
    "cvar_peak": "peak load in the worst cases",
    "fixed_period_cvar_peak": "the same at a fixed period",
    "peak_mean": "peak load",
    "peak": "peak load",
    "held_out_gain": "gain on units left out",
    "practised": "interval ever practised",
    "rmse": "RMSE",
    "mae": "MAE",
    "crps": "CRPS",
    "coverage90": "within the 90% interval",
    "total_ratio": "total over actual",
    "pit_distance": "miscalibration",
}
_SHARES = re.compile(r"p_(?!exponential|fit).*|.*_share|unevenness|peak_saving|coverage90|reliability")
_TIMES = re.compile(r"(age|start|end|time|further|interval|near_low|near_high|mean_life|mean_repair)(_q\d\d)?")
_MEANINGS = {
    "shape": "Above 1, failures come faster with age",
    "scale": "The age by which 63% have had a failure",
    "alpha": "How alike the items are. Above about 50 they are a plain Weibull.",
    "heterogeneity": "How much the items differ, from 0 to 1",
    "mu": "The log of the median life",
    "sigma": "The spread of the log of the life",
    "median": "The age by which half have failed",
    "rate": "The failures expected by age 1",
    "unit_sd": "How much the units' rates differ, as a share of their mean",
    "effect": "The share of the wear that such work takes away",
    "coef": "The effect of a covariate",
    "log_scale": "The change in the log of the life for one more of a covariate",
    "intercept": "The level when every covariate is 0",
    "memory": "How long a change in a unit's level lasts",
    "sd": "How much that part of the curve can vary",
}


def heading(column: object, time_unit: str | None = None) -> str:
    name = str(column)
    stem, _, end = name.rpartition("_")
    words = _WORDS.get(name, name.replace("_", " "))
    if end in _ENDS:
        words = f"{_WORDS.get(stem, stem.replace('_', ' '))}, " * bool(stem) + _ENDS[end]
    if time_unit:
        words = words.replace("unit of time", time_unit.removesuffix("s")) + f" ({time_unit})" * bool(
            _TIMES.fullmatch(name)
        )
    return words[:1].upper() + words[1:]


def is_share(column: object) -> bool:
    return bool(_SHARES.fullmatch(str(column)))


def meaning(parameter: str) -> str:
    name = parameter.partition("[")[0].removeprefix("repair_")
    return _MEANINGS.get(name) or _MEANINGS.get(name.rpartition("_")[2], "")


def cell_text(cell: object, column: object) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float):
        return f"{cell:.0%}" if is_share(column) and cell == cell else figure(cell, 4)
    return "–" if cell is None else printable(cell)
