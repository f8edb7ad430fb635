"""The sentence of every note on fits, lives, outlooks and backtests, and what their views say in the rarer cases.

After a change of wording that you mean, run this file with BATHTUB_RECORD=1, and read the difference in recorded/.
"""

import inspect
import os
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd

import bathtub
from bathtub.models.base import Scope
from bathtub.models.codes import PriorOn
from bathtub.models.components.due import DueRule
from bathtub.models.components.use import Meter
from bathtub.notes import finding
from bathtub.records.clock import Clock
from bathtub.reporting.sentences import (
    backtests,
    components,
    contrasts,
    fitting,
    life,
    lifetimes,
    maintenance,
    models,
    outlook,
)

RECORDED = Path(__file__).parent / "recorded" / "notes_on_fits.txt"
BAND = {"q05": 0.2, "q50": 0.4, "q95": 0.7}
# A value for each name that a sentence takes. Any other is a number.
SAMPLES = {
    **dict.fromkeys(["count", "fits", "limit", "period", "priced", "percent", "unnamed"], 3),
    **dict.fromkeys(["share", "most", "effect", "low", "p_value", "ours"], 0.25),
    **dict.fromkeys(["age", "high", "end", "usage", "usual", "time", "cost", "mean", "size", "value", "ess"], 12.5),
    **dict.fromkeys(["names", "modes", "levels", "units", "unused", "taken", "types", "unpriced"], ("a", "b")),
    **dict.fromkeys(["name", "mode", "type", "scenario", "worst", "cause", "reason", "component"], "x"),
    **dict.fromkeys(["quick", "of_failing", "has_zeros", "are_dated", "has_fallen", "may_wear"], True),
    **dict.fromkeys(["needs_shape", "is_serviced", "were_chosen"], True),
    **dict.fromkeys(["feature", "doubt", "stated", "on"], PriorOn.SHAPE),
    **dict.fromkeys(["time_unit", "unit"], "years"),
    **dict.fromkeys(["band", "rise"], BAND),
    **dict.fromkeys(["counts", "intervals", "by_type", "values"], {"service": 2}),  # noqa: RUF024 - never changed
    **dict.fromkeys(["memory", "other"], "last"),
    "bounds": (0.3, 0.7),
    "clock": vars(Clock("years")),
    "date": date(2020, 3, 1),
    "differences": ["one differs", "so does another"],
    "failures": 9,
    "family": "lognormal",
    "faults": {"rhat": 1.2, "ess": 80, "divergences": 2},
    "habit": "seasonal",
    "habits": {"load": "lasting", "heat": "passing"},
    "kind": "overhaul",
    "limits": {"rhat": 1.01, "ess": 400},
    "model": "arima",
    "others": [{"shape": 3, "b10": 1.4, "mean": 0.8}],
    "part": "failure",
    "periods": [1, 2, 5],
    "prior": "log_shape_sd",
    "scope": Scope("frigate"),
    "task": "units",
    "then": BAND | {"date": date(2020, 3, 1)},
    "trend": 1,
    "years": 0.25,
}
OWN = {
    "tasks_as_before": {"intervals": {"service": (2, DueRule()), "PM-B": (0.5, DueRule(Meter("km", 40_000)))}},
    "delay_time": {"delay": BAND, "detection": {"INSP": BAND}},
    "time_or_use": {"drivers": {"Rope": "use", "Seal": "time", "Lamp": "unknown"}},
    "level_changed": {"ratio": BAND, "date": "2025-01"},
    "latent_process": {"failures": 40},
    "repairs_are_repeated": {"count": 12},
    "cost_as_recorded": {"types": 2},
    "curve_at_age": {"clock": Clock("years")},
    "last_period_surprised": {"period": "year"},
    "first_periods_partial": {"period": "year"},
    "periods_without_failure": {"period": "year"},
    "arrhenius_used": {"scale": "celsius"},
    "how_picked_matters": {"worst": BAND, "otherwise": BAND},
    "groups_may_differ_otherwise": {"allowed_for": ["site"]},
    "every_item_failed": {"window": "tr"},
    "better_family_used": {"family": "weibull-3p", "in_place_of": "weibull"},
    "wear_and_renewal": {"shape": BAND, "works": {"repair": "little", "PM-A": "most", "PM-B": "unknown"}},
    "wear_trend": {"effect": None},
}


def sample_sentence(code, wording):
    if isinstance(wording, str):
        return wording
    names = list(inspect.signature(wording).parameters)
    if names[-1] == "answers":
        names[-1:] = ["scenario", "ours", "theirs", "family"]
    return finding(code, **{name: SAMPLES.get(name, 1.5) for name in names} | OWN.get(code, {})).text


def test_each_note_says_what_was_recorded():
    tables = (backtests, components, contrasts, fitting, life, lifetimes, maintenance, models, outlook)
    lines = [f"{code}: {sample_sentence(code, wording)}\n" for one in tables for code, wording in one.SENTENCES.items()]
    if os.environ.get("BATHTUB_RECORD"):
        RECORDED.write_text("".join(lines), "utf-8")
    assert "".join(lines) == RECORDED.read_text("utf-8")


def test_without_a_failure_every_figure_is_called_a_bound():
    fit = bathtub.fit(pd.DataFrame({"time": [300.0, 500, 800], "event": 0}), shape=2, quick=True)
    assert "at least" in bathtub.life(fit).findings[0]
    assert "pessimistic bound" in bathtub.outlook(fit).findings[-1]
    assert "or later, with 95% confidence" in bathtub.report(fit)


def test_bad_actors_are_named(fixtures):
    found = bathtub.outlook(fixtures / "simulated_v2_power-law.nc")
    units = found.units.assign(bad_actor=found.units.index == 0)
    assert f'"{units["unit"][0]}" fails' in replace(found, units=units).findings[-1]
