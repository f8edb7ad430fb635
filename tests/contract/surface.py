"""What programs can rely on, as sets of plain statements that a later release must still make true.

To pin a release: `python -m tests.contract.surface tests/contract/release_N.json`. Never record one again.
"""

import contextlib
import csv
import hashlib
import inspect
import json
import shlex
import sys
import tempfile
import tomllib
import warnings
from functools import partial
from pathlib import Path

import openpyxl
import pandas as pd
import typer
from typer.testing import CliRunner

import bathtub
from bathtub.cli.main import app
from bathtub.disk.assets import asset
from bathtub.records.tables.schema import schema
from bathtub.validation import Settings
from reports.reference.python import ATTRIBUTES

FIXTURES = Path(__file__).parents[1] / "fixtures"
SHORT = "--draws 40 --warmup 40 --chains 2 --engine embedded"
ORDERS = "simulated_orders.csv --units simulated_units.csv"
TRUCKS = "simulated_truck_orders.csv --assets simulated_trucks.csv"
COSTS = "--pm-cost 456 --cm-cost 1000"
CURVE = "plan simulated_curve.csv --visits 30"
# In order: later commands use what earlier ones wrote.
COMMANDS = [
    "examples --out .",
    "check simulated_fleet.csv",
    "check simulated_brakes.csv",
    "check simulated_events.csv",
    f"check {ORDERS}",
    "check targets.csv",
    f"derive {ORDERS} --out counts/counts.csv",
    f"derive {ORDERS} --to spells --out spells/spells.csv",
    f"demo {SHORT} --out demo",
    f"run {ORDERS} {SHORT} --life 30 --visits 60 --out run",
    f"fit simulated_fleet.csv --model paper {SHORT} --out paper/fit.nc",
    f"fit simulated_brakes.csv {SHORT} --out brakes/fit.nc",
    f"run simulated_events.csv --model power-law {SHORT} {COSTS} --current 300 --out process",
    f"run {ORDERS} --by part --model power-law {SHORT} --workers 1 --out parts",
    f"report brakes/fit.nc {COSTS} --out page/report.html",
    "refit run/fit.nc simulated_orders_2026.csv --units simulated_units_2026.csv --engine embedded"
    " --out refit/fit.nc --report refit/changes.html",
    "forecast run/fit.nc targets.csv --out forecast/forecast.csv",
    f"compare {ORDERS} --tasks forward {SHORT} --workers 1 --out compare",
    f"{CURVE} --overhauls optimize --frontier --out plan",
    f"{CURVE} --objective cost --visit-cost 1 --excess-cost 5 --capacity 12",
    f"{CURVE} --max-interval 0.1",
    "plan run/fit.nc --visits 20 --objective cvar --capacity 50 --plan-draws 40",
    f"plan brakes/fit.nc --conditions brake_seasons.csv --visits 20 {COSTS} --out conditions",
    f"interval brakes/fit.nc --scenarios brake_scenarios.csv {COSTS} --current 20 --min-reliability 0.5 --out interval",
    f"interval brake_published.toml --scenarios brake_scenarios.csv {COSTS}",
    "interval --shape 1.29 --rate 2.65e-4 --pm-cost 0.26 --cm-cost 1",
    "calendar run/fit.nc --units simulated_units.csv --config settings.toml --fixed fixed_visits.csv --out calendar",
    "simulate general.toml --runs 4 --horizon 3000 --search --target 0.8 --workers 1 --out simulation",
    "simulate drones.toml --runs 2 --horizon 500 --workers 1",
    "spares --fleet-size 103 --log simulated_repairs.csv --target 0.99 --draws 20 --out spares",
    "outlook run/fit.nc --failure-cost 100 --out outlook",
    "weigh run/fit.nc --policy now=1 --policy new=run/plan.json --out weigh",
    "plan demo/services/fit.nc --life 12 --replacement-cost 90000 --plan-draws 40 --out lifecycle",
    f"fit simulated_bearings.csv --model weibull {SHORT} --out bearings/fit.nc",
    "life bearings/fit.nc --at 2000 --age 3000 --further 500 --out life",
    "outlook bearings/fit.nc --period-length 500 --replace --out items",
    f"check {TRUCKS} --save site/site.toml",
    f"advise {TRUCKS} {SHORT} --life 10 --track-record 0 --out advice",
    "weigh advice/fit.nc --policy now=today --policy new=advice/advice.json --policy mine=PM=6months --out tried",
    "calendar advice/fit.nc --start 2026-01-01 --years 1 --out dates",
    "changes run/fit.nc refit/fit.nc",
    "mtbf advice/fit.nc --out mtbf",
    f"contrast {TRUCKS} --before-after 2024-01-01 --quick --out contrast",
    "interval bearings/fit.nc --pm-cost 1 --failure-cost 10",
]


def flags(program=None):
    found = set()
    program = program or typer.main.get_command(app)
    for name, command in {"": program, **program.commands}.items():
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        found |= {f"{name}: takes argument {number}" for number in range(1, len(arguments) + 1)}
        for one in command.params:
            label = f"argument {arguments.index(one) + 1}" if one in arguments else None
            for spelling in [label] if label else [*one.opts, *one.secondary_opts]:
                found.add(f"{name} {spelling}: {'a switch' if getattr(one, 'is_flag', False) else 'takes a value'}")
                found |= {f"{name} {spelling}: repeatable"} if one.multiple else set()
        # A new demand breaks an old command line as surely as a lost flag does.
        found |= {f"{name}: needs at most {most}" for most in range(sum(one.required for one in command.params), 4)}
    return found


def python_names(only_documented=False):
    """A release pins only the documented attributes. It is kept to if they are there at all."""
    found = set()
    for name in bathtub.__all__:
        thing = getattr(bathtub, name)
        if not inspect.isclass(thing):
            found |= _signature(name, thing)
        elif issubclass(thing, BaseException):
            found |= {f"{name} is a {base.__name__}" for base in thing.__mro__}
        else:
            for attribute in _documented(name, thing) if only_documented else _attributes(thing):
                method = getattr(thing, attribute, None)
                label = f"{name}.{attribute}"
                found |= _signature(label, method) if inspect.isfunction(method) else {label}
    return found


def _documented(name, kind):
    of_all = [one for one in ("to_dict", "warnings", "notes", "plot") if one in _attributes(kind)]
    return [*ATTRIBUTES[name].split(), *of_all] if name in ATTRIBUTES else []


def _attributes(kind):
    names = {*dir(kind), *(name for base in kind.__mro__ for name in getattr(base, "__annotations__", {}))}
    return [name for name in names if not name.startswith("_")]


def _signature(label, function):
    parameters = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    named = [one for one in parameters if one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL)]
    needed = sum(one.default is one.empty for one in named)
    return {
        label,
        *(f"{label}({one.name}=)" for one in named),
        *(f"{label}({one.name}) is argument {i}" for i, one in enumerate(named, 1) if one.kind != one.KEYWORD_ONLY),
        *(f"{label}({one.name}) defaults to {one.default!r}" for one in named if one.default not in (one.empty, None)),
        *(f"{label} needs at most {most}" for most in range(needed, 4)),
    }


def keywords():
    """Settings pass through **keywords, so each function is asked: a name that it lacks gets its own message."""
    examples, costs = asset("data_schema", "examples"), {"pm_cost": 1, "cm_cost": 2}
    fit, part = FIXTURES / "simulated_v1_spline.nc", {"failure": {"shape": 2, "scale": 1}}
    counts = bathtub.load(fit).records
    calls = {
        "read": partial(bathtub.read, examples / "simulated_fleet.csv", decimal="?"),
        "fit": partial(bathtub.fit, counts, knots=-1),
        "compare": partial(bathtub.compare, counts, knots=-1),
        "forecast": partial(bathtub.forecast, bathtub.load(fit), examples / "targets.csv", decimal="?"),
        "plan": partial(bathtub.plan, [1, 2], life=-1),
        "interval": partial(bathtub.interval, part, **costs | {"near": -1}),
        "plan_conditions": partial(bathtub.plan_conditions, part, "none.csv", **costs, visits=-1),
        "calendar": partial(bathtub.calendar, fit, "none.csv", years=-1),
        "spares": partial(bathtub.spares, fleet_size=-1),
        "simulate": partial(bathtub.simulate, examples / "general.toml", runs=-1),
        "run": partial(bathtub.run, counts, "none", knots=-1),
        "advise": partial(bathtub.advise, counts, life=-1),
        "contrast": partial(bathtub.contrast, counts, seed=-1),
        "mtbf": partial(bathtub.mtbf, fit, target=-1),
    }
    for name in bathtub.__all__:
        getattr(bathtub, name)  # loads every class of settings
    kinds = [Settings]
    for kind in kinds:
        kinds += kind.__subclasses__()
    names = {name for kind in kinds for name in kind.model_fields}
    found = set()
    for label, call in calls.items():
        for name in names - inspect.signature(call.func).parameters.keys():
            try:
                call(**{name: call.keywords.get(name, "?")})
            except bathtub.InputError as error:
                if "is not a setting" not in str(error):
                    found.add(f"{label}({name}=)")
    return found | {f"{kind.__name__}: {name}" for kind in kinds if _is_for_files(kind) for name in kind.model_fields}


def _is_for_files(kind):
    """Priors, and the tables of scenario and parameter files."""
    return kind.__name__.endswith("Priors") or kind.__name__.startswith("Published") or "scenario" in kind.__module__


def headings():
    found = set()
    for path in asset("data_schema").glob("*.toml"):
        if "title" in tomllib.loads(path.read_text("utf-8")):
            for name, column in schema(path.stem).columns.items():
                found |= {f"{path.stem}: {heading} is {name}" for heading in (name, *column.aliases)}
    return found


def example_inputs():
    files = asset("data_schema", "examples").iterdir()
    return {f"{path.name} {hashlib.sha256(path.read_text('utf-8').encode()).hexdigest()[:16]}" for path in files}


def outputs(line):
    """Runs a command in the current folder: its exit status, JSON keys, files, and their columns and keys."""
    words = shlex.split(line)
    result = CliRunner().invoke(app, [*words, "--json"])
    found = {f"exits with {result.exit_code}", *(f"prints {key}" for key in _keys(json.loads(result.stdout)))}
    if "--out" in words and words[0] != "examples":
        folder = Path(Path(words[words.index("--out") + 1]).parts[0])
        for path in sorted(folder.rglob("[!.]*.*")):
            found |= {f"writes {path.relative_to(folder).as_posix()}{part}" for part in ("", *_parts(path))}
    return found


def _keys(value, prefix=""):
    if isinstance(value, list):
        return {key for item in value for key in _keys(item, f"{prefix}[]")}
    if not isinstance(value, dict) or prefix.endswith(".values"):  # which notes a short fit has is left to chance
        return set()
    named = {f"{prefix}.{'N' if key.isdecimal() else key}".lstrip("."): item for key, item in value.items()}
    return {*named, *(key for name, item in named.items() for key in _keys(item, name))}


def _parts(path):
    if path.suffix == ".json":
        return [f": {key}" for key in _keys(json.loads(path.read_bytes()))]
    if path.suffix == ".csv":
        with open(path, encoding="utf-8-sig") as file:
            return [f": column {i} is {name}" for i, name in enumerate(next(csv.reader(file)), 1)]
    if path.suffix == ".xlsx":
        sheets = openpyxl.load_workbook(path)
        return [f": {sheet.title} has {cell.value}" for sheet in sheets for cell in sheet[1]]
    return []


def predictions(path):
    """What a saved fit says, through the public API."""
    fit = bathtub.load(path)
    table, model = fit.records.table, fit.to_dict()["model"]
    said = {
        "records": {name: hashlib.sha256(table[name].to_csv().encode()).hexdigest()[:12] for name in table},
        "parameters": fit.parameters.to_dict("index"),
        "predictive_check": fit.predictive_check.drop(columns=["feature", "fits"]).to_numpy().tolist(),
    }
    pool = {"fleet_size": 5, "target": 0.9, "stage_rates": [900], "draws": 20, "age": 2}
    if model == "virtual-age":
        said["outlook"] = bathtub.outlook(fit).total["mean"]
        return dict(_flat(said))
    if model == "components":
        said["outlook"] = bathtub.outlook(fit, track_record=0).total["mean"]
        said["components"] = {one["component"]: one["failures"] for one in fit.to_dict()["components"]}
        return dict(_flat(said))
    if model.startswith("weibull") or model in ("lognormal", "exponential"):
        said["scenarios"] = pd.DataFrame(fit.to_dict()["scenarios"]).set_index("name").to_dict("index")
        del pool["age"]
    else:
        plan = bathtub.plan(fit, visits=12, n_overhauls=1, objective="even")
        said["plan"] = plan.schedule[["age", "load_mean", "load_q95"]].to_numpy().tolist()
    if model in ("spline", "paper"):
        unit, kind = table[["unit", "type"]].iloc[0]
        targets = pd.DataFrame({"unit": [unit, "new", "newer"], "type": [kind, kind, "new"], "age": [3, 4, 9]})
        said["forecast"] = bathtub.forecast(fit, targets)[["mean", "q05", "q50", "q95"]].to_numpy().tolist()
        said["curves"] = [fit.curve(life=9, **one)["mean"].tolist() for one in ({}, {"type": kind}, {"unit": unit})]
    else:
        row = bathtub.interval(fit, pm_cost=1, cm_cost=10).scenarios.iloc[0]
        said["interval"] = {name: row[name] for name in ("mean_life", "mean_repair", "run_to_failure_cost_rate")}
    rate_unit = fit.to_dict()["time_unit"]
    if rate_unit != "operating hours":  # which a repair shop's calendar knows nothing of
        said["failure_rate"] = bathtub.spares(fit=fit, rate_unit=rate_unit, **pool).to_dict()["failure_rate"]
    return dict(_flat(said))


def _flat(value, prefix=""):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _flat(item, f"{prefix}/{key}")
    else:
        yield prefix, value if isinstance(value, str) or value is None else float(f"{value:.10g}")


STATEMENTS = {one.__name__: one for one in (flags, python_names, keywords, headings, example_inputs)}


def record():
    pinned = {name: sorted(gather()) for name, gather in STATEMENTS.items()}
    pinned["python_names"] = sorted(python_names(only_documented=True))
    pinned["predictions"] = {path.name: predictions(path) for path in sorted(FIXTURES.glob("*.nc"))}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return pinned | {"outputs": {line: sorted(outputs(line)) for line in COMMANDS}}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    Path(sys.argv[1]).write_text(json.dumps(record(), indent=0, ensure_ascii=False) + "\n", "utf-8")
