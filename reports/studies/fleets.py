"""Forecasts of every real fleet with counts, from three origins each, against the best baseline on each."""

from collections import defaultdict
from functools import partial

import numpy as np
import pandas as pd

from bathtub.evaluation.comparison import baseline_jobs, score_model
from bathtub.evaluation.scores import totals
from bathtub.models.counts.settings import SplineSettings
from reports.studies.common import in_parallel, show
from reports.studies.real_fleets import FLEETS, origins, read

Scored = dict[tuple[str, str], list[pd.DataFrame]]  # by model and form, for each origin


def scored(name: str) -> Scored:
    jobs = []
    for fold in origins(read(name)):
        jobs.append(("spline", partial(score_model, fold, SplineSettings(model="spline", chains=2, draws=600))))
        jobs += baseline_jobs(fold, "forward", 1)
    found: Scored = defaultdict(list)
    for (model, _), forms in zip(jobs, in_parallel([job for _, job in jobs]), strict=True):
        for form, rows in forms.items():
            found[model, form].append(rows)
    return found


def summary(found: Scored) -> dict[str, object]:
    """Each baseline has the best of its forms over the three origins together, chosen after the fact."""
    forms = pd.DataFrame({key: totals(pd.concat(rows)) for key, rows in found.items()}).T.sort_index()
    ours, best = forms.loc["spline", ""], forms.drop("spline").groupby(level=0).min()
    row: dict[str, object] = {"best baseline": best["rmse"].idxmin()}
    for metric in ("rmse", "crps"):
        row[metric] = ours[metric] / best[metric].min()
        row |= {f"{metric} over {name}": ours[metric] / best.loc[name, metric] for name in ("arima", "prophet")}
    covered = [rows["total_covered"].iloc[0] for rows in found["spline", ""]]
    return row | dict(ours[["total_ratio", "coverage90", "pit_distance"]], covered=sum(covered), origins=len(covered))


def main() -> None:
    table = pd.DataFrame({name: summary(scored(name)) for name in FLEETS}).T.infer_objects()
    ratios = table.filter(regex="rmse|crps|ratio")
    show("spline over the baselines", table)
    show("Geometric means", np.exp(np.log(ratios).mean()))
    print(f"\nThe total's 90% interval holds it at {table['covered'].sum()} of {table['origins'].sum()} origins.")


if __name__ == "__main__":
    main()
