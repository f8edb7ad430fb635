"""Backtests our models against the baselines, on the same records."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import pandas as pd

from bathtub.computing.parallel import Job, Workers
from bathtub.computing.summaries import jsonable
from bathtub.disk.files import csv_bytes, json_bytes
from bathtub.errors import InputError
from bathtub.evaluation import baselines
from bathtub.evaluation.cleaning import CLEANED, treatments
from bathtub.evaluation.codes import BacktestCode
from bathtub.evaluation.filtering import score_filter
from bathtub.evaluation.forecasters import Unavailable
from bathtub.evaluation.scores import paired_difference, score_rows, totals
from bathtub.evaluation.splits import TASKS, Fold, folds
from bathtub.fitting.estimate import estimate, prepare
from bathtub.models.base import NothingToFit
from bathtub.models.capabilities import Predictive
from bathtub.models.counts.settings import CountSettings
from bathtub.models.counts.table import count_table
from bathtub.models.formula import columns_in
from bathtub.models.options import FitSettings
from bathtub.models.registry import require
from bathtub.notes import Note, caution, distinct
from bathtub.phrasing.text import choices
from bathtub.records.clock import Clock
from bathtub.records.kinds import Counts, Records
from bathtub.records.readers import as_records
from bathtub.records.tables.files import Source
from bathtub.results import Result

_WILD = 5  # times the usual RMSE
_DRAWS = 400  # a chain. A score averages over many records, so it needs fewer than a fit does.


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """`scores` has a row for each task and model, `forms` for each form tried, `differences` for each pairing.

    A baseline that could not run is in none of them, and `unavailable` maps it to the cause.
    """

    scores: pd.DataFrame
    forms: pd.DataFrame
    differences: pd.DataFrame
    records: Records
    quick: bool
    notes: tuple[Note, ...]
    unavailable: Mapping[str, str]

    @property
    def verdicts(self) -> list[str]:
        return self.findings

    def files(self) -> dict[str, bytes]:
        return {"comparison.json": json_bytes(self.to_dict()), "comparison.csv": csv_bytes(self.scores)}

    def to_dict(self) -> dict[str, Any]:
        unscored = {name: dict.fromkeys(self.scores.columns.drop(["task", "model"])) for name in self.unavailable}
        tasks = {
            task: rows.drop(columns="task").set_index("model").to_dict("index") | unscored
            for task, rows in self.scores.groupby("task", sort=False)
        }
        details = {"differences": self.differences, "forms": self.forms, "verdicts": self.verdicts}
        caveats = {"quick": self.quick, "simulated": self.records.simulated, "warnings": self.warnings}
        return dict(jsonable(tasks | details | caveats | {"unavailable": self.unavailable, "notes": self.notes}))


def compare(
    records: Records | Source,
    *,
    tasks: Sequence[str] = TASKS,
    workers: int | None = None,
    scheduler: str | None = None,
    **settings: Any,
) -> Comparison:
    """Backtest spline, paper and filter against ARIMA, Prophet, last value, unit mean and discounted credibility.

    `tasks` are among "forward", "rolling" and "units". Folds run in `workers` local processes, or on the
    Dask cluster at `scheduler`. The other settings are those of `fit`; `knots` and `priors` apply to spline alone.
    """
    tasks = list(dict.fromkeys([tasks] if isinstance(tasks, str) else tasks))
    for task in set(tasks) - set(TASKS):
        raise InputError(f'"{task}" is not a task. {choices(task, TASKS)}')
    records = as_records(records, settings.pop("period", None))
    return backtest(*prepare(records, settings | {"model": "spline"}), tasks, Workers(workers, scheduler))


def backtest(records: Records, chosen: FitSettings, tasks: Sequence[str], workers: Workers) -> Comparison:
    assert isinstance(chosen, CountSettings)
    counts = chosen.counts(records)
    table = count_table(counts)
    chosen = chosen.model_copy(update={"year_length": None, "band": None})  # each fold is already counts
    by_task = {task: folds(table, task, chosen.seed, counts.clock.period_years) for task in tasks}
    if not any(by_task.values()):
        raise InputError(
            f"{records.source} has too few records to hold any out. It needs two units, or five records of one."
        )
    notes = list(counts.notes)
    notes += [caution(BacktestCode.TOO_FEW_FOR_TASK, task=task) for task in tasks if not by_task[task]]
    keyed = [
        (task, name, job) for task, made in by_task.items() for fold in made for name, job in _jobs(fold, task, chosen)
    ]
    results = workers.results([job for _, _, job in keyed], "Backtesting")
    done = [(task, name, result) for (task, name, _), result in zip(keyed, results, strict=True)]
    unavailable = {name: result for _, name, result in done if isinstance(result, str)}
    notes += [caution(BacktestCode.BASELINE_UNAVAILABLE, model=name, cause=why) for name, why in unavailable.items()]
    parts: dict[tuple[str, str, str], list[pd.DataFrame]] = defaultdict(list)
    for task, name, result in done:
        if name not in unavailable:
            for form, rows in result.items():
                parts[task, name, form].append(rows)
    fitted = [rows.iloc[0] for made in parts.values() for rows in made if "converged" in rows]
    notes += [note for fit in fitted for note in fit["engine_notes"]]
    doubtful = sum(not fit["converged"] for fit in fitted)
    if chosen.quick:
        notes.append(caution(BacktestCode.BACKTEST_WAS_QUICK, setting="quick"))
    elif doubtful:
        notes.append(caution(BacktestCode.BACKTEST_NOT_CONVERGED, fits=doubtful))
    scored = {key: pd.concat(made, ignore_index=True) for key, made in parts.items()}
    scores, forms, differences = _tabulate(scored, chosen.seed)
    is_wild = scores["rmse"] > _WILD * scores.groupby("task")["rmse"].transform("median")
    notes += [caution(BacktestCode.WILD_FORECASTS, model=name) for name in scores.loc[is_wild, "model"]]
    return Comparison(scores, forms, differences, counts, chosen.quick, distinct(notes), unavailable).announced()


def _jobs(fold: Fold, task: str, settings: FitSettings) -> Iterator[tuple[str, Job]]:
    settings = settings.model_copy(update={"maintenance": False})  # a fold has counts alone
    if not (settings.quick or settings.draws):
        settings = settings.model_copy(update={"chains": settings.chains or 2, "draws": _DRAWS})
    told = fold
    if task != "units":  # no baseline is told what a unit's covariates will be, so neither is the model
        unknown = [name for name in columns_in(getattr(settings, "formula", None)) if name != "size"]
        told = replace(fold, test=fold.test.drop(columns=unknown, errors="ignore"))
    for name in ("spline", "paper"):
        changes: dict[str, Any] = {} if name == settings.model else {"model": name, "priors": {}, "knots": None}
        yield name, partial(score_model, told, settings.model_copy(update=changes))
    yield from baseline_jobs(fold, task, settings.seed)
    if task != "units":  # it goes on from a unit's own records
        yield "filter", partial(score_filter, fold, settings.seed)


def baseline_jobs(fold: Fold, task: str, seed: int) -> Iterator[tuple[str, Job]]:
    scopes = baselines.SCOPES[1:] if task == "units" else baselines.SCOPES  # a held-out unit has no series
    for name, scope, scale in product(baselines.FORECASTERS, scopes, baselines.SCALES):
        form = partial(baselines.time_series, method=name, scope=scope, scale=scale, seed=seed, made={})
        yield name, partial(score_baseline, fold, form)
    for name in baselines.SIMPLE:
        yield name, partial(score_baseline, fold, partial(baselines.simple, method=name))


def score_baseline(fold: Fold, baseline: Callable[[Fold], dict[str, pd.DataFrame]]) -> dict[str, pd.DataFrame] | str:
    """The scored rows by form, or why the method is unavailable: raising that would stop the other jobs."""
    try:
        scored = {suffix: baseline(treated) for suffix, treated in treatments(fold).items()}
    except Unavailable as error:
        return str(error)
    # Every fold must have every form, even where there was nothing to clean.
    return {form + suffix: rows for suffix in ("", CLEANED) for form, rows in scored.get(suffix, scored[""]).items()}


def score_model(fold: Fold, settings: FitSettings) -> dict[str, pd.DataFrame]:
    try:
        fit = estimate(Counts(fold.train, clock=Clock("years", fold.period)), settings)
    except NothingToFit:
        return {"": baselines.simple(treatments(fold)[""], "unit_mean")["per unit"].assign(fallback=True)}
    means, counts = require(fit.model, Predictive, "compare").predict(fold.test, fit.model.stream("backtest"))
    rows = score_rows(fold.test, means.mean(axis=0), counts)
    return {"": rows.assign(converged=fit.diagnostics.is_rough_but_sound, engine_notes=[fit.engine_notes] * len(rows))}


def _tabulate(
    scored: dict[tuple[str, str, str], pd.DataFrame], seed: int
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """A baseline is credited, after the fact, with its best form for point errors and its best for CRPS."""
    forms = pd.DataFrame([{"task": t, "model": m, "form": f, **totals(rows)} for (t, m, f), rows in scored.items()])
    scores = []
    differences = []
    for (task, model), tried in forms.groupby(["task", "model"], sort=False):
        best = {metric: tried.loc[tried[metric].idxmin()] for metric in ("rmse", "crps")}
        spread = best["crps"]
        scores.append(
            {
                **best["rmse"],
                "crps": spread["crps"],
                **spread[["coverage90", "pit_distance", "total_coverage90"]],
                "crps_form": spread["form"],
            }
        )
        if model == "spline":
            continue
        for metric, row in best.items():
            pair = paired_difference(scored[task, "spline", ""], scored[task, model, row["form"]], metric, seed)
            differences.append({"task": task, "model": model, "metric": metric, **pair})
    table = pd.DataFrame(scores)
    # Programs may read comparison.csv by position, so its released columns keep their places.
    last = ["pit_distance", "total_ratio", "total_coverage90"]
    return table[[*table.columns.drop(last), *last]], forms, pd.DataFrame(differences)
