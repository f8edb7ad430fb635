"""What each part of the default model earns, on inner folds and simulated fleets.

The inner folds lie inside the training records of the forward task, so its test records play no part.
"""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import bathtub
from bathtub.engines.embedded import EmbeddedEngine
from bathtub.engines.interface import Run
from bathtub.evaluation.comparison import score_model
from bathtub.evaluation.scores import score_rows, totals
from bathtub.evaluation.simulated import simulate_fleet
from bathtub.evaluation.splits import Fold, cut_back
from bathtub.models.counts.basis import autocorrelation
from bathtub.models.counts.hierarchy import CountSettings
from bathtub.models.counts.spline_problem import SplineProblem
from bathtub.models.settings import Sampler
from bathtub.progress import silent
from reports.studies.common import in_parallel, shared, show

OFF = 1e-6
REMOVED: dict[str, dict] = {
    "default": {},
    "no first-record effect": {"priors": {"joining_shift": OFF, "joining_dispersion": OFF}},
    "constant dispersion": {"priors": {"variance_power_mean": 2, "variance_power_sd": OFF}},
    "unit level only": {"priors": {"unit_weights_sd": OFF}},
    "unit weights independent": {"priors": {"unit_memory": 0.01}},
    "walk without trend": {"priors": {"most_smoothness": OFF}},
    "5 knots": {"knots": 5},
    "paper": {"model": "paper"},
}
ADDED = {"plain form": (0, 0), "plain + loading": (1, 0), "plain + heavy tails": (0, 1)}


def fold_sets() -> dict[str, list[Fold]]:
    train = cut_back(bathtub.read_counts(shared("data/navy/complete_years.csv")).table, 2).train
    sets = {"Navy inner": [cut_back(train, 2, 2), cut_back(train, 1, 2), cut_back(cut_back(train, 1, 4).train, 2)]}
    simulated: dict[str, list[dict]] = {
        "simulated shapes": [{"shape": shape} for shape in ("bathtub", "wear-out", "flat", "hump")],
        "simulated steep few": [{"steep_share": 0.25}] * 2,
        "simulated same age": [{"shape": "wear-out", "life": 12, "years_seen": 12, "units": 20}] * 2,
    }
    for name, fleets in simulated.items():
        tables = [
            bathtub.read_counts(simulate_fleet(100 + i, **options).table).table for i, options in enumerate(fleets)
        ]
        sets[name] = [cut_back(table, 2) for table in tables]
    return sets


def score_default(fold: Fold, changes: dict) -> pd.DataFrame:
    return score_model(fold, CountSettings(**{"model": "spline", "chains": 2, "draws": 300} | changes))[""]


def score_candidate(fold: Fold, loading: int, heavy_tails: int) -> pd.DataFrame:
    problem = SplineProblem(fold.train, Sampler(EmbeddedEngine(), CountSettings(model="spline")))
    basis, structure = problem.basis, problem.structure
    # This form cannot extend its weights, so its knots must cover the test ages too.
    both = basis.matrix(np.r_[fold.train["age"], fold.test["age"]])
    size, units = both.shape[1], fold.train.groupby("unit")["type"].first()
    walk = np.tri(size, size - 1, -1)
    data = {
        "N": len(fold.train),
        "K": size,
        "S": len(units),
        "E": units.nunique(),
        "use_loading": loading,
        "use_heavy_tails": heavy_tails,
        **{
            f"{level}_factor": np.linalg.cholesky(autocorrelation(size, p))
            for level, p in structure["persistence"].items()
        },
        "unit": units.index.get_indexer(fold.train["unit"]) + 1,
        "unit_type": pd.factorize(units)[0] + 1,
        "basis": both[: len(fold.train)],
        "failures": problem.failures,
        "joins": problem.joins,
        "typical_rate": problem.rate,
        "walk": (walk - walk.mean(axis=0)) * structure["step_scale"],
        "lag": np.abs(np.subtract.outer(*[np.arange(size - 1)] * 2)),
    }
    run = Run(seed=1, chains=1, warmup=250, draws=600, max_depth=6)
    keep = ["weights", "dispersion", "variance_power"]
    draws = EmbeddedEngine().sample(Path(__file__).with_name("candidates.stan"), data, run, keep, silent).variables
    weights, dispersion, power = (draws[name][0] for name in keep)
    relative = np.einsum("dnk,nk->dn", weights[:, units.index.get_indexer(fold.test["unit"])], both[len(fold.train) :])
    mean, shape = (
        problem.rate * np.exp(relative),
        1 / (dispersion[:, None] ** 2 * np.exp((power[:, None] - 2) * relative)),
    )
    rng = np.random.default_rng(1)
    return score_rows(fold.test, mean.mean(axis=0), rng.poisson(rng.gamma(shape) * mean / shape))


def main() -> None:
    scorers = {name: partial(score_default, changes=changes) for name, changes in REMOVED.items()}
    scorers |= {name: partial(score_candidate, loading=a, heavy_tails=b) for name, (a, b) in ADDED.items()}
    for title, folds in fold_sets().items():
        results = iter(in_parallel([partial(scorer, fold) for scorer in scorers.values() for fold in folds]))
        show(
            title,
            pd.DataFrame({name: totals(pd.concat([next(results) for _ in folds])) for name in scorers}).T,
        )


if __name__ == "__main__":
    main()
