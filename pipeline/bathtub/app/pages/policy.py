"""A policy of the user's own, priced beside today's and the best on a run's fit."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import flask
from flask import request
from flask.typing import ResponseReturnValue

from bathtub.app import commands
from bathtub.app.commands import Policies
from bathtub.app.forms import Input
from bathtub.app.pages.results import finished, run_page
from bathtub.app.runs import Run
from bathtub.app.workbench import workbench
from bathtub.decisions.weighing.weighing import weigh
from bathtub.errors import BathtubError, InputError
from bathtub.records.side_tables import read_json
from bathtub.validation import split_numbers

pages = flask.Blueprint("policy", __name__)
_TODAY = "Today"
_YOURS = "Yours"


@dataclass(frozen=True)
class Rivals:
    """What a run has to set a policy beside."""

    policies: Policies
    inputs: list[Input]
    time_unit: str | None = None  # of a policy that is a number
    types: list[str] = field(default_factory=list)  # if each has its own programme
    type: str | None = None


@pages.get("/runs/<int:number>/policy")
def show(number: int) -> ResponseReturnValue:
    """The address holds what was typed, so a policy can be reloaded or kept as a bookmark."""
    run = finished(number)
    rivals = _rivals(run)
    values: dict[str, Any] = {"rivals": rivals, "posted": request.args, "error": None, "blocks": [], "cautions": []}
    if rivals is None:
        return run_page("policy", run, None, **values)
    try:
        policies = rivals.policies | (_own_programme(rivals) if run.has_programme else _own_interval())
        if len(policies) < 2:
            return run_page("policy", run, None, **values)
        values |= _priced(run, policies, rivals.type)
    except BathtubError as error:
        return run_page("policy", run, None, 422, **values | {"error": error})
    return run_page("policy", run, commands.weigh(run, policies, rivals.type), **values)


def _priced(run: Run, policies: Policies, type_name: str | None) -> dict[str, Any]:
    bench = workbench()
    with bench.computing():
        fit = bench.fit(run.path("fit.nc"))
        weighing = weigh(fit, policies, config=run.path(run.settings_file), type=type_name)
        cautions = [note.text for note in weighing.notes if note.values.get("name") == _YOURS]
        return {"blocks": weighing.view.sections()[0].blocks, "cautions": cautions}


def _rivals(run: Run) -> Rivals | None:
    """None if it advised nothing, as for life data without costs."""
    if run.has_programme:
        return _programmes(run.path("advice.json"))
    if run.has("intervals.json"):
        found = read_json(run.path("intervals.json"))
        best = found["scenarios"][0]
        policies: Policies = {_TODAY: "today", _title(best["change"]): str(best["interval"] or "none")}
    elif run.has("plan.json"):
        found = read_json(run.path("plan.json"))
        is_known = "lifecycle" in found or any(found["settings"].get(name) for name in ("current", "current_visits"))
        today = {_TODAY: "today"} if is_known else {"Today, as assumed": str(found["life"] / found["visits"])}
        policies = {**today, _title(found["verdict"]["change"]): run.path("plan.json")}
    else:
        return None
    return Rivals(policies, [Input("interval", "", label="Interval")], found["time_unit"])


def _programmes(path: Path) -> Rivals | None:
    programme = read_json(path)["programme"]
    by_type = {own["type"]: own for own in programme["by_type"]}
    own = by_type.get(request.args.get("type"), programme["by_type"][0])
    hints = {
        row["task"]: f"{row['todays_interval']:g} {row['todays_unit']} today" if row["todays_interval"] else "not done"
        for row in programme["tasks"]
        if row.get("type") == own["type"]
    }
    policies: Policies = {_TODAY: "today"}
    if own["verdict"]["standing"] not in (None, "same") or own["verdict"]["change"]:
        policies[_title(own["verdict"]["change"])] = path
    inputs = [Input(f"task:{task}", "", hint, task) for task, hint in hints.items()]
    return Rivals(policies, inputs, None, list(filter(None, by_type)), own["type"]) if inputs else None


def _title(is_advised: bool) -> str:
    return "Advised" if is_advised else "Best found"


def _own_programme(rivals: Rivals) -> Policies:
    typed = {one.label: every for one in rivals.inputs if (every := request.args.get(one.key, "").strip())}
    return {_YOURS: typed} if typed else {}


def _own_interval() -> Policies:
    """Only numbers are passed on, since `weigh` would take other text for a file's name."""
    text = request.args.get("interval", "").strip()
    if text.casefold() in ("", "none"):
        return {_YOURS: "none"} if text else {}
    for part in split_numbers(text):
        if not re.fullmatch(r"\s*\d*\.?\d+\s*", part):
            raise InputError(f'"{part[:60]}" is not a number. Give one without its unit, or none.')
    return {_YOURS: text}
