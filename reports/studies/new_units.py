"""How well can anything forecast a ship that it has never seen? Attempts on inner folds, and the floor."""

from functools import partial

import numpy as np
import pandas as pd

import bathtub
from bathtub.evaluation import baselines
from bathtub.evaluation.scores import totals
from bathtub.evaluation.splits import cut_back, folds
from reports.studies.common import in_parallel, shared, show
from reports.studies.model_choice import score_default

ATTEMPTS: dict[str, dict] = {
    "default": {},
    "5 knots": {"knots": 5},
    "16 knots": {"knots": 16},
    "freer types": {"priors": {"type_weights_sd": 2, "type_level_sd": 2}},
    "short type memory": {"priors": {"type_memory": 4}},
    "long unit memory": {"priors": {"unit_memory": 20}},
    "paper": {"model": "paper"},
}


def main() -> None:
    table = bathtub.read_counts(shared("data/navy/complete_years.csv")).table
    inner = folds(cut_back(table, 2).train, "units", seed=99)
    rows = {
        name: pd.concat(in_parallel([partial(score_default, fold, changes) for fold in inner]))
        for name, changes in ATTEMPTS.items()
    }
    pooled = in_parallel([partial(baselines.time_series, fold, "prophet", "type", "counts", 1) for fold in inner])
    rows["Prophet on type means"] = pd.concat(next(iter(one.values())) for one in pooled)
    scores = {name: totals(own) for name, own in rows.items()}
    stacked = (rows["default"]["error"] + rows["Prophet on type means"]["error"]) / 2
    show("Held-out units within the forward task's training records", pd.DataFrame(scores).T, 2)
    print(f"\nDefault and Prophet averaged: RMSE {np.sqrt(np.mean(stacked**2)):.2f}")
    residuals = table["failures"] - table.groupby(["type", "age"])["failures"].transform("mean")
    print(
        "Floor on all records, the mean of each type and age taken from the "
        f"test records themselves: RMSE {np.sqrt(np.mean(residuals**2)):.2f}"
    )


if __name__ == "__main__":
    main()
