"""Forecasts of every real fleet with counts, from three origins each, against the best baseline on each.

python -m reports.studies.fleets [four]
"""

import sys
from collections import defaultdict
from functools import partial

import numpy as np
import pandas as pd

from bathtub.evaluation.comparison import baseline_jobs, score_model
from bathtub.evaluation.filtering import score_filter
from bathtub.evaluation.scores import totals
from bathtub.evaluation.splits import Fold
from bathtub.models.counts.settings import SplineSettings
from reports.studies.common import in_parallel, show
from reports.studies.real_fleets import FLEETS, LARGE_FLEETS, four_steps_ahead, origins, read

OURS = ("spline", "filter")
_NAMED_BASELINES = ("arima", "prophet", "credibility")
Scored = dict[tuple[str, str], list[pd.DataFrame]]  # by model and form, for each origin


def scored(name: str, folds: list[Fold]) -> Scored:
    jobs = []
    for fold in folds:
        jobs.append(("spline", partial(score_model, fold, SplineSettings(model="spline", chains=2, draws=600))))
        jobs.append(("filter", partial(score_filter, fold, 1)))
        jobs += baseline_jobs(fold, "units" if name in LARGE_FLEETS else "forward", 1)  # "units" has only pooled forms
    found: Scored = defaultdict(list)
    for (model, _), forms in zip(jobs, in_parallel([job for _, job in jobs]), strict=True):
        for form, rows in forms.items():
            found[model, form].append(rows)
    return found


def summary(found: Scored, model: str) -> dict[str, object]:
    """Each baseline has the best of its forms over the three origins together, chosen after the fact."""
    forms = pd.DataFrame({key: totals(pd.concat(rows)) for key, rows in found.items()}).T.sort_index()
    ours, best = forms.loc[model, ""], forms.drop(list(OURS)).groupby(level=0).min()
    row: dict[str, object] = {"best baseline": best["rmse"].idxmin()}
    for metric in ("rmse", "crps"):
        row[metric] = ours[metric] / best[metric].min()
        row |= {f"{metric} over {name}": ours[metric] / best.loc[name, metric] for name in _NAMED_BASELINES}
    covered = [rows["total_covered"].iloc[0] for rows in found[model, ""]]
    return row | dict(ours[["total_ratio", "coverage90", "pit_distance"]], covered=sum(covered), origins=len(covered))


def main(steps: str = "two") -> None:
    folds_of = {"two": origins, "four": four_steps_ahead}[steps]
    by_fleet = {name: scored(name, folds) for name in [*FLEETS, *LARGE_FLEETS] if (folds := folds_of(read(name)))}
    for model in OURS:
        table = pd.DataFrame({name: summary(found, model) for name, found in by_fleet.items()}).T.infer_objects()
        show(f"{model} over the baselines", table)
        show("Geometric means", np.exp(np.log(table.filter(regex="rmse|crps|ratio")).mean()))
        print(f"\nThe total's 90% interval holds it at {table['covered'].sum()} of {table['origins'].sum()} origins.")


if __name__ == "__main__":
    main(*sys.argv[1:])
