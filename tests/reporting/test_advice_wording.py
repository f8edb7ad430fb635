"""The sentence of every note of the judge, plans, intervals and runs.

After a change of wording that you mean, run this file with BATHTUB_RECORD=1, and read the difference in recorded/.
"""

import inspect
import os
import re
from pathlib import Path

import numpy as np
import pytest

import bathtub
from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.programme.codes import ProgrammeCode
from bathtub.decisions.recorded_costs import RecordedMean
from bathtub.models.base import Scope
from bathtub.notes import finding
from bathtub.policies.codes import PolicyCode
from bathtub.policies.evaluator import Form
from bathtub.policies.policy import Policy, Task
from bathtub.policies.saving import Saving
from bathtub.records.derived.practice import Practice
from bathtub.reporting.sentences import all_sentences

RECORDED = Path(__file__).parent / "recorded" / "notes_on_advice.txt"
SAVING = Saving.of(np.linspace(60, 90, 50), np.full(50, 100.0))
TODAY = {"policy": Policy.every(0.5).with_overhauls(3.0), "form": Form.LIFECYCLE, "time_unit": "years"}
TYPES = {"intervals": {"pump": 0.5, "fan": None}, "time_unit": "years"}
# A value for each name that a sentence takes. Any other is a number.
SAMPLES = {
    **dict.fromkeys(["count", "components", "units", "visits", "value", "every"], 3),
    **dict.fromkeys(["share", "chance", "dearer", "ratio", "risk"], 0.25),
    **dict.fromkeys(["kept", "types", "changing", "tasks", "names", "parts", "unused"], ("a", "b")),
    **dict.fromkeys(["name", "error", "file", "end", "doubt", "heading", "within"], "x"),
    **dict.fromkeys(["is_pooled", "is_todays", "of_curve", "are_placed", "follows_plans", "adds_work"], True),
    **dict.fromkeys(["fit", "curve", "saving"], SAVING),
    **dict.fromkeys(["task", "of"], "overhaul"),
    **TODAY,
    "bounds": (0.3, 0.7),
    "family": "lognormal",
    "is_of_a_part": False,
    "limit": "max_interval",
    "mean": RecordedMean(900, 40, True, True),
    "scope": Scope("pump"),
    "seen": Practice(40, 0.5, True, False, 0.4, 0.7, 0.65),
    "typical": {"load": 3.0},
    "worse": ("b",),
}
STEP = {"interval": 0.25, "mean": 0.3, "q05": 0.2, "q95": 0.4}
OWN_SAMPLES = {
    ProgrammeCode.TASKS_AS_RECORDED: {"policy": Policy((Task("PM-A", 0.5), Task("PM-B", 1.7, is_steady=False)))},
    ProgrammeCode.TASK_COSTS_AS_RECORDED: {"costs": {"PM-A": 412.3}},
    ProgrammeCode.HOURS_AS_RECORDED: {"hours": {"PM-A": 4.2}},
    ProgrammeCode.TASK_IS_LEFT_ALONE: {"objection": None},
    ProgrammeCode.TURNING_POINT: {"steps": {"shorter": STEP}, "is_money": False, "meter": None},
    ProgrammeCode.FOUND_OR_CAUSED: {"window": 0.04},
    ProgrammeCode.ADVICE_FALLS_BACK: {"kind": "counts"},
    AdviceCode.TODAY_AS_RECORDED: TODAY,
    AdviceCode.TYPES_SERVICED_DIFFERENTLY: TYPES,
    AdviceCode.NO_ONE_POLICY_TODAY: TYPES,
    AdviceCode.PRICE_AS_RECORDED: {"types": (400, 2000)},
    AdviceCode.SHOP_DEFAULT: {"name": "visit_days"},
    AdviceCode.FOR_UNITS: {"changing": 0},
    AdviceCode.RISK_HIGHER_ON_FRESH_DRAWS: {"limit": 0.1},
}


def test_each_note_reads_as_recorded():
    lines = []
    for code in (*PolicyCode, *AdviceCode, *ProgrammeCode):
        wording = all_sentences()[code]
        parameters = inspect.signature(wording).parameters.values() if callable(wording) else ()
        values = {one.name: SAMPLES.get(one.name, 12.5) for one in parameters if one.kind != one.VAR_KEYWORD}
        lines.append(f"{code}: {finding(code, **values | OWN_SAMPLES.get(code, {}))}\n")
    if os.environ.get("BATHTUB_RECORD"):
        RECORDED.write_text("".join(lines), "utf-8")
    assert "".join(lines) == RECORDED.read_text("utf-8")


def test_a_percentage_follows_from_the_figures_beside_it():
    rates = np.linspace(1, 12, 12) * np.random.default_rng(0).lognormal(0, 0.05, (400, 12))
    text = bathtub.plan(rates, visits=24).verdict.text
    new, today, percent = map(float, re.search(r": ([\d.]+) against ([\d.]+), or (\d+)% less", text).groups())
    assert percent == pytest.approx(100 * (1 - new / today), abs=1)
