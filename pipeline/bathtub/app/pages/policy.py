"""A policy of the user's own, priced beside today's and the best on a run's fit."""

from dataclasses import dataclass, field
from typing import Any

import flask
from flask import request
from flask.typing import ResponseReturnValue

from bathtub.app import commands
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
    """What a run has to set a policy beside. Each is as `weigh` takes it, but that a file is the run's own."""

    policies: dict[str, str]
    inputs: list[Input]
    time_unit: str | None = None  # of a policy that is a number
    types: list[str] = field(default_factory=list)  # if each has its own programme
    type: str | None = None


@pages.get("/runs/<int:number>/policy")
def show(number: int) -> ResponseReturnValue:
    bench = workbench()
    run = finished(number)
    rivals = _rivals(run)
    values: dict[str, Any] = {"rivals": rivals, "posted": request.args, "error": None, "blocks": [], "cautions": []}
    if rivals is None or not request.args.keys() & {one.key for one in rivals.inputs}:
        return run_page("policy", run, None, **values)
    try:
        yours = _own_programme(rivals) if run.has_programme else _own_interval()
        policies = {name: run.path(one) if one.endswith(".json") else one for name, one in rivals.policies.items()}
        with bench.computing():
            fit = bench.fit(run.path("fit.nc"))
            weighing = weigh(fit, policies | {_YOURS: yours}, config=run.path(run.settings_file), type=rivals.type)
            values["blocks"] = weighing.view.sections()[0].blocks
            values["cautions"] = [note.text for note in weighing.notes if note.values.get("name") == _YOURS]
    except BathtubError as error:
        return run_page("policy", run, None, 422, **values | {"error": error})
    written = {name: f"{run.name}/{one}" if one.endswith(".json") else one for name, one in rivals.policies.items()}
    if isinstance(yours, dict):
        yours = ",".join(f"{task}={every}" for task, every in yours.items())
    return run_page("policy", run, commands.weigh(run, written | {_YOURS: yours}, rivals.type), **values)


def _rivals(run: Run) -> Rivals | None:
    """None if it advised nothing, as for life data without costs."""
    if run.has_programme:
        return _programmes(read_json(run.path("advice.json"))["programme"])
    if run.has("intervals.json"):
        found = read_json(run.path("intervals.json"))
        best = found["scenarios"][0]
        policies = {_TODAY: "today", _title(best["change"]): str(best["interval"] or "none")}
    elif run.has("plan.json"):
        found = read_json(run.path("plan.json"))
        is_known = "lifecycle" in found or any(found["settings"].get(name) for name in ("current", "current_visits"))
        today = {_TODAY: "today"} if is_known else {"Today, as assumed": str(found["life"] / found["visits"])}
        policies = today | {_title(found["verdict"]["change"]): "plan.json"}
    else:
        return None
    return Rivals(policies, [Input("interval", "", label="Interval")], found["time_unit"])


def _programmes(programme: dict[str, Any]) -> Rivals | None:
    by_type = {own["type"]: own for own in programme["by_type"]}
    own = by_type.get(request.args.get("type"), programme["by_type"][0])
    hints = {
        row["task"]: f"{row['todays_interval']:g} {row['todays_unit']} today" if row["todays_interval"] else "not done"
        for row in programme["tasks"]
        if row.get("type") == own["type"]
    }
    policies = {_TODAY: "today"}
    if own["verdict"]["standing"] not in (None, "same") or own["verdict"]["change"]:
        policies[_title(own["verdict"]["change"])] = "advice.json"
    inputs = [Input(f"task:{task}", "", hint, task) for task, hint in hints.items()]
    return Rivals(policies, inputs, None, list(filter(None, by_type)), own["type"]) if inputs else None


def _title(is_advised: bool) -> str:
    return "Advised" if is_advised else "Best found"


def _own_programme(rivals: Rivals) -> dict[str, str]:
    typed = {one.label: request.args.get(one.key, "").strip() for one in rivals.inputs}
    if not any(typed.values()):
        raise InputError("Give an interval for at least one task.")
    return {task: every for task, every in typed.items() if every}


def _own_interval() -> str:
    """Only numbers are passed on, since `weigh` would take other text for a file's name."""
    text = request.args["interval"].strip()
    try:
        return "none" if text.casefold() == "none" else ",".join(repr(float(one)) for one in split_numbers(text))
    except InputError:
        raise
    except ValueError:
        raise InputError(f'"{text[:60]}" is not a number. Give one without its unit, or none.') from None
