"""A planner's words for the columns of our tables. JSON and CSV keep the columns' own names."""

import re
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from bathtub.phrasing.numerals import chance, figure, percent, probability, rounded, uptime, with_range, written
from bathtub.phrasing.text import printable, with_unit

if TYPE_CHECKING:
    import pandas as pd

_ENDS = {"q05": "low (5%)", "q50": "median", "q95": "high (95%)"}
_WORDS = {
    "mean": "expected",
    "sd": "standard deviation",
    "label": "policy",
    "load": "failures since the visit before",
    "load_mean": "failures since the visit before",
    "max_load": "peak load (failures)",
    "sd_load": "spread of the loads",
    "unevenness": "loads vary by",
    "peak_saving": "peak below a fixed period's",
    "p_best": "chance that it is the most even",
    "p_better": "chance that it is better",
    "p_worse": "chance that it is worse",
    "ratio_to_peers": "times its peers",
    "ratio": "times its peers",
    "bad_actor": "clearly worse",
    "per_item": "failures per item",
    "cost_mean": "expected cost",
    "saving_share": "share saved",
    "near_low": "near-best from",
    "near_high": "near-best to",
    "p_run_to_failure": "chance that running to failure is best",
    "cost_rate": "cost per unit of time",
    "cost_rate_mean": "cost per hour",
    "availability_mean": "availability",
    "failure_rate": "failures per unit of time",
    "mean_down": "units down, on average",
    "every": "interval",
    "downtime_share": "share of the time down",
    "shift_days": "days from its due date",
    "hours": "hours of work",
    "hours_mean": "expected hours of work",
    "p_over_crew_hours": "chance of more work than the crew can do",
    "uid": "its id in calendar programs",
    "sequence": "times that it has been revised",
    "p_all_up": "chance that all are up",
    "p_no_spare": "chance of no spare left",
    "p_meets_target": "chance of meeting the target",
    "exponential_availability": "if repairs were exponential",
    "p_exponential": "p-value if exponential",
    "p_fit": "p-value of that form",
    "cvar_peak": "peak load in the worst cases",
    "fixed_period_cvar_peak": "the same at a fixed period",
    "peak_mean": "peak load (failures)",
    "peak": "peak load (failures)",
    "held_out_gain": "gain on units left out",
    "practised": "interval ever practised",
    "b10": "B10",
    "p_pass": "chance of passing, as it is now",
    "rmse": "typical error (RMSE)",
    "mae": "mean size of error (MAE)",
    "crps": "error of the range (CRPS)",
    "coverage90": "within the 90% interval",
    "total_ratio": "total over actual",
    "todays_interval": "today",
    "best": "true best interval",
    "recorded_failures": "failures on record",
    "recorded_cost": "their cost",
    "cost_share": "share of the cost on record",
    "next_year_cost": "cost next year",
    "p_lasts": "chance that it lasts a lead time",
    "p_longest": "chance that it lasts longest",
    "pit_distance": "miscalibration",
}
_SHARES = re.compile(r"p_(?!exponential|fit).*|.*_share|unevenness|peak_saving|coverage90|reliability")
_TIMES = re.compile(
    r"(age|start|end|time|test_time|further|interval|near_low|near_high|b10|mean_life|mean_repair)(_q\d\d)?"
)
_IN_TIME = re.compile(r"(repair_)?(scale|weak_scale|threshold|median|b10)(\[.*)?", re.DOTALL)
_MEANINGS = {
    "shape": "Above 1, failures come faster with age",
    "scale": "The age by which 63% have had a failure",
    "b10": "The age by which 10% have failed",
    "alpha": "How alike the items are. Above about 50 they are a plain Weibull.",
    "heterogeneity": "How much the items differ, from 0 to 1",
    "mu": "The log of the median life",
    "sigma": "The spread of the log of the life",
    "median": "The age by which half have failed",
    "threshold": "The age before which nothing fails. The scale counts from it.",
    "share": "The share of the items that are weak",
    "weak_shape": "The shape of the weak items. The plain shape and scale are the others'.",
    "weak_scale": "The age by which 63% of the weak items have failed",
    "activation_energy": "In eV: how strongly heat speeds up failures",
    "power_exponent": "Life goes as the stress to the minus this",
    "rate": "The failures expected by age 1",
    "unit_sd": "How much the units' rates differ, as a share of their mean",
    "series_sd": "How much one component's rate differs further from unit to unit",
    "type_sd": "How much a component's rate differs between types",
    "effect": "The share of the wear that such work takes away",
    "coef": "The effect of that column",
    "log_scale": "The change in the log of the life for one more of that column",
    "intercept": "The level when every such column is 0",
    "fleet_step_sd": "How much the fleet's rate changes with age",
    "smoothness": "How long a trend with age keeps its direction",
    "type_level_sd": "How much the types differ in level",
    "type_weights_sd": "How much the types differ in shape",
    "unit_level_sd": "How much the units of a type differ in level",
    "unit_weights_sd": "How far a unit's level moves",
    "unit_memory": "How long such a move lasts",
    "dispersion": "How much more the counts scatter than by pure chance",
    "variance_power": "How that scatter grows with the rate",
    "joining_dispersion": "The further scatter of a first record in mid-life",
    "joining_shift": "How far such a first record is off, in logs",
    "first_period_sd": "How far the first period of life could be off",
    "first_period_shift": "How far it is off, in logs",
    "vintage_sd": "How much the date of building matters",
    "season_sd": "How much the season matters",
    "drift_sd": "How far the whole fleet drifts in a year",
    "shock_sd": "How much a good or bad period moves all units",
    "sd": "How much that part of the curve can vary",
}
_WRITERS: dict[str, Callable[[float], str]] = {
    r"p_all_up|p_no_spare|reliability|downtime_share": chance,
    r"p_(?!exponential|fit).*": probability,
    r"(exponential_)?availability(_mean)?": uptime,
    r"(.*_)?cost(_mean)?|difference": rounded,
    r"maximum_likelihood": partial(figure, digits=5),  # to check against other tools
    r"shape|scale": partial(figure, digits=4),
    _SHARES.pattern: percent,
}


def heading(column: object, time_unit: str | None = None) -> str:
    name = str(column)
    stem, _, end = name.rpartition("_")
    words = _WORDS.get(name, name.replace("_", " "))
    if end in _ENDS:
        words = f"{_WORDS.get(stem, stem.replace('_', ' '))}, {_ENDS[end]}" if stem else _ENDS[end]
    if time_unit:
        words = words.replace("unit of time", time_unit.removesuffix("s"))
    if _TIMES.fullmatch(name):
        words = with_unit(words, time_unit)
    return words[:1].upper() + words[1:]


def is_share(column: object) -> bool:
    return bool(_SHARES.fullmatch(str(column)))


def meaning(parameter: str) -> str:
    name = parameter.partition("[")[0]
    if name.startswith("repair_") and name != "repair_effect":
        return "The same, for the repair times"
    return _MEANINGS.get(name) or _MEANINGS.get(name.rpartition("_")[2], "")


def labelled(parameter: str, time_unit: str | None) -> str:
    if parameter == "unit_memory":
        return f"{parameter} ({'years' if time_unit == 'years' else 'bands of usage'})"
    return with_unit(parameter, time_unit) if _IN_TIME.fullmatch(parameter) else parameter


def writer(column: str, otherwise: Callable[[float], str] = figure) -> Callable[[float], str]:
    """How the numbers of a column are written."""
    return next((write for names, write in _WRITERS.items() if re.fullmatch(names, column)), otherwise)


def readable(frame: "pd.DataFrame", time_unit: str | None) -> dict[str, list[str]]:
    """The cells by heading. A figure and the ends of its interval become one column."""
    ranges = {}
    merged = set[str]()
    for low in (name for name in map(str, frame) if name.endswith("q05") and f"{name[:-3]}q95" in frame):
        prefix = low[:-3]
        centres = [
            name for name in (prefix[:-1], f"expected_{prefix[:-1]}", f"{prefix}mean", f"{prefix}q50") if name in frame
        ]
        if centres:
            ranges[centres[0]] = low, f"{prefix}q95"
            merged |= {low, f"{prefix}q95", *centres[1:]}

    def cells(name: str, like: str) -> list[str]:
        write = writer(like)
        return [write(one) if isinstance(one, float) else printable(written(one)) for one in frame[name].tolist()]

    found = {}
    for name in (name for name in frame.columns if name not in merged):
        title = printable(heading(name, time_unit))
        column = cells(name, str(name))
        if name == "parameter":
            column = [labelled(one, time_unit) for one in column]
        if name in ranges:
            lows, highs = (cells(end, name) for end in ranges[name])
            column = list(map(with_range, column, lows, highs))
            if lows != highs:
                title += ", with 90% interval"
        if set(column) not in ({"–"}, {""}):
            found[title] = column
    return found
