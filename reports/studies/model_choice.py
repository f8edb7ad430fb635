"""What each part of the default model earns, on inner folds of the real fleets. No reported origin plays a part."""

from functools import partial

import numpy as np
import pandas as pd

from bathtub.evaluation.comparison import score_model
from bathtub.evaluation.scores import totals
from bathtub.models.counts.settings import SplineSettings
from reports.studies.common import in_parallel, show
from reports.studies.real_fleets import FLEETS, inner_folds, read

OFF = 1e-4
PRIORS: dict[str, dict[str, float]] = {
    "default": {},
    "unit levels that cannot move": {"unit_weights_sd": OFF},
    "unit memory fixed at 6 years": {"unit_memory": 6, "unit_memory_sd": OFF},
    "no vintages": {"vintage_sd": OFF},
    "no calendar": {"drift_sd": OFF, "shock_sd": OFF, "season_sd": OFF},
    "no first-period or joining effect": {"first_period_sd": OFF, "joining_shift": OFF, "joining_dispersion": OFF},
    "no trend past the records": {"most_smoothness": OFF},
}


def main() -> None:
    folds = [(name, fold) for name in FLEETS for fold in inner_folds(read(name))]
    scores = {}
    for variant, priors in PRIORS.items():
        settings = partial(SplineSettings, model="spline", chains=1, warmup=25, priors=priors)
        jobs = [partial(score_model, fold, settings(draws=900 if len(fold.train) < 800 else 250)) for _, fold in folds]
        rows = pd.concat([one[""] for one in in_parallel(jobs)], keys=[name for name, _ in folds])
        scores[variant] = pd.DataFrame({name: totals(rows.loc[name]) for name in FLEETS}).T
    for metric in ("rmse", "crps"):
        table = pd.DataFrame({variant: own[metric] / scores["default"][metric] for variant, own in scores.items()}).T
        show(f"{metric} over the default's", table.assign(all=np.exp(np.log(table).mean(axis=1))))
    show("Total over actual", pd.DataFrame({variant: own["total_ratio"] for variant, own in scores.items()}).T)


if __name__ == "__main__":
    main()
