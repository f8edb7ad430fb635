"""Backtests our models against the baselines, on the same records."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any

import pandas as pd

from bathtub.computing.parallel import Job, Workers
from bathtub.computing.summaries import jsonable
from bathtub.disk.files import csv_bytes, json_bytes
from bathtub.errors import InputError, announce
from bathtub.evaluation import baselines
from bathtub.evaluation.cleaning import CLEANED, treatments
from bathtub.evaluation.forecasters import Unavailable
from bathtub.evaluation.scores import paired_difference, score_rows, totals
from bathtub.evaluation.splits import TASKS, Fold, folds
from bathtub.fitting.estimate import estimate, prepare
from bathtub.models.base import NothingToFit
from bathtub.models.capabilities import Predictive
from bathtub.models.counts.settings import CountSettings
from bathtub.models.counts.table import count_table
from bathtub.models.formula import columns_in
from bathtub.models.registry import require
from bathtub.models.settings import FitSettings
from bathtub.phrasing.numerals import figure
from bathtub.phrasing.text import choices, counted
from bathtub.records.clock import Clock
from bathtub.records.kinds import Counts, Records
from bathtub.records.readers import as_records
from bathtub.records.tables.grids import Source
from bathtub.showing import Shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WILD = 5  # times the usual RMSE
_DRAWS = 400  # a chain. A score averages over many records, so it needs fewer than a fit does.
LABELS = {
    "spline": "spline",
    "paper": "paper",
    "arima": "ARIMA",
    "prophet": "Prophet",
    "last_value": "last value",
    "unit_mean": "unit mean",
    "credibility": "credibility",
}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Shown):
    """`scores` has a row for each task and model, `forms` for each form tried, `differences` for each pairing.

    A baseline that could not run is in none of them, and `unavailable` maps it to the cause.
    """

    scores: pd.DataFrame
    forms: pd.DataFrame
    differences: pd.DataFrame
    records: Records
    quick: bool
    warnings: tuple[str, ...]
    unavailable: Mapping[str, str] = field(default_factory=dict)

    @property
    def verdicts(self) -> list[str]:
        lines = []
        for task, scores in self.scores.groupby("task", sort=False):
            scores = scores.set_index("model")
            parts = []
            for metric in ("rmse", "crps"):
                rival = scores[metric].drop(["spline", "paper"]).idxmin()
                pair = self.differences.set_index(["task", "model", "metric"]).loc[(task, rival, metric)]
                ours, theirs = scores.loc["spline", metric], scores.loc[rival, metric]
                winner = f"spline beats the best baseline, {LABELS[rival]},"
                if theirs <= ours:
                    winner = f"the baseline {LABELS[rival]} {'beats' if theirs < ours else 'ties with'} spline"
                doubt = "" if pair["q05"] * pair["q95"] > 0 else ", within chance"
                parts.append(
                    f"{winner} on {metric.upper()} ({figure(min(ours, theirs))} "
                    f"against {figure(max(ours, theirs))}{doubt})"
                )
            total = scores.loc["spline", "total_ratio"]
            parts += [f"spline forecasts {total:.0%} of the actual total"] * bool(total > 0)
            lines.append(f"Predicting {TASKS[task]}: {'; '.join(parts)}.")
        return lines

    @property
    def legend(self) -> str:
        return (
            "RMSE is the typical error of a forecast, and CRPS that of its whole range. They are in failures "
            f"{self.records.clock.per_period}, on records held out of the fit, and lower is better. spline is "
            "bathtub's usual model, and paper the published one. credibility blends a unit's recent rate with its "
            "type's."
        )

    @property
    def main_table(self) -> pd.DataFrame:
        columns = ["task", "model", "rmse", "mae", "bias", "crps", "coverage90", "total_ratio", "fallbacks"]
        return self.scores[columns].assign(model=self.scores["model"].map(LABELS))

    def plot(self) -> "Figure":
        """RMSE, CRPS and coverage of each model on each task."""
        from bathtub.plots.comparison import scores_figure

        return scores_figure(self.scores.assign(model=self.scores["model"].map(LABELS)))

    def files(self) -> dict[str, bytes]:
        return {"comparison.json": json_bytes(self.to_dict()), "comparison.csv": csv_bytes(self.scores)}

    def _shown(self) -> tuple[list[str], pd.DataFrame | None]:
        return list(self.verdicts), self.main_table

    def to_dict(self) -> dict[str, Any]:
        unscored = {name: dict.fromkeys(self.scores.columns.drop(["task", "model"])) for name in self.unavailable}
        tasks = {
            task: rows.drop(columns="task").set_index("model").to_dict("index") | unscored
            for task, rows in self.scores.groupby("task", sort=False)
        }
        details = {"differences": self.differences, "forms": self.forms, "verdicts": self.verdicts}
        caveats = {"quick": self.quick, "simulated": self.records.simulated, "warnings": self.warnings}
        return dict(jsonable(tasks | details | caveats | {"unavailable": dict(self.unavailable)}))


def compare(
    records: Records | Source,
    *,
    tasks: Sequence[str] = tuple(TASKS),
    workers: int | None = None,
    scheduler: str | None = None,
    **settings: Any,
) -> Comparison:
    """Backtest spline and paper against ARIMA, Prophet, last value, unit mean and discounted credibility.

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
    # Each fold is already counts, in whatever periods.
    table, chosen = count_table(counts), chosen.model_copy(update={"year_length": None, "band": None})
    by_task = {task: folds(table, task, chosen.seed, counts.clock.period_years) for task in tasks}
    if not any(by_task.values()):
        raise InputError(
            f"{records.source} has too few records to hold any out. It needs two units, or five records of one."
        )
    notes = [
        *counts.warnings,
        *(f"Too few records for the {task} task." for task in tasks if not by_task[task]),
    ]
    keyed = [
        (task, name, job) for task, made in by_task.items() for fold in made for name, job in _jobs(fold, task, chosen)
    ]
    results = workers.results([job for _, _, job in keyed], "Backtesting")
    unavailable = {name: cause for (_, name, _), cause in zip(keyed, results, strict=True) if isinstance(cause, str)}
    notes += [
        f"{LABELS[name]} is unavailable, and was left out of the comparison: {cause}. Repair its install to score it."
        for name, cause in unavailable.items()
    ]
    parts: dict[tuple[str, str, str], list[pd.DataFrame]] = defaultdict(list)
    for (task, name, _), result in zip(keyed, results, strict=True):
        for form, rows in result.items() if name not in unavailable else ():
            parts[task, name, form].append(rows)
            notes += rows["engine_note"].dropna().unique().tolist() if "engine_note" in rows else []
    doubtful = sum(not rows["converged"].all() for made in parts.values() for rows in made if "converged" in rows)
    if chosen.quick:
        notes.append("The models were fitted in quick mode, so their scores are approximate.")
    elif doubtful:
        notes.append(f"{counted(doubtful, 'backtest fit')} had not converged.")
    scored = {key: pd.concat(made, ignore_index=True) for key, made in parts.items()}
    tables = _tabulate(scored, chosen.seed)
    errors = tables[0].set_index("model").groupby("task")["rmse"]
    notes += [
        f"A few of the forecasts of {LABELS[str(name)]} are wild, which sets its RMSE and its total. Its CRPS is a "
        "fairer guide."
        for _, own in errors
        for name in own.index[own > _WILD * own.median()]
    ]
    return Comparison(*tables, counts, chosen.quick, announce(notes), unavailable)


def _jobs(fold: Fold, task: str, settings: FitSettings) -> Iterator[tuple[str, Job]]:
    settings = settings.model_copy(update={"maintenance": False})  # a fold has counts alone
    if not (settings.quick or settings.draws):
        settings = settings.model_copy(update={"chains": settings.chains or 2, "draws": _DRAWS})
    # No baseline is told what a unit's covariates will be, so neither is the model.
    named = columns_in(getattr(settings, "formula", None)) * (task != "units")
    unknown = [name for name in named if name != "size"]
    for name in ("spline", "paper"):
        own = (
            settings
            if name == settings.model
            else settings.model_copy(update={"model": name, "priors": {}, "knots": None})
        )
        yield name, partial(score_model, replace(fold, test=fold.test.drop(columns=unknown, errors="ignore")), own)
    yield from baseline_jobs(fold, task, settings.seed)


def baseline_jobs(fold: Fold, task: str, seed: int) -> Iterator[tuple[str, Job]]:
    scopes = baselines.SCOPES[1:] if task == "units" else baselines.SCOPES  # a held-out unit has no series
    for name, scope, scale in product(baselines.FORECASTERS, scopes, baselines.SCALES):
        form = partial(baselines.time_series, method=name, scope=scope, scale=scale, seed=seed, made={})
        yield name, partial(score_baseline, fold, form)
    for name in baselines.SIMPLE:
        yield name, partial(score_baseline, fold, partial(baselines.simple, method=name))


def score_baseline(fold: Fold, baseline: Callable[[Fold], dict[str, pd.DataFrame]]) -> dict[str, pd.DataFrame] | str:
    """The scored rows by form, or why the method is unavailable: an exception would stop the other jobs."""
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
    return {"": rows.assign(converged=fit.diagnostics.is_rough_but_sound, engine_note=fit.versions.get("engine_note"))}


def _tabulate(
    scored: dict[tuple[str, str, str], pd.DataFrame], seed: int
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """A baseline is credited, after the fact, with its best form for point errors and its best for CRPS."""
    forms = pd.DataFrame([{"task": t, "model": m, "form": f, **totals(rows)} for (t, m, f), rows in scored.items()])
    scores, differences = [], []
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
        for metric, row in best.items() if model != "spline" else ():
            pair = paired_difference(scored[task, "spline", ""], scored[task, model, row["form"]], metric, seed)
            differences.append({"task": task, "model": model, "metric": metric, **pair})
    table = pd.DataFrame(scores)
    # Programs may read comparison.csv by position, so its released columns keep their places.
    last = ["pit_distance", "total_ratio", "total_coverage90"]
    return table[[*table.columns.drop(last), *last]], forms, pd.DataFrame(differences)
