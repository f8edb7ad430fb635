"""Scores the averaged filter on a fold of known units."""

import numpy as np
import pandas as pd

from bathtub.evaluation.forecasters import SAMPLES
from bathtub.evaluation.scores import score_rows
from bathtub.evaluation.splits import Fold
from bathtub.models.counts.filtering.averaged import AveragedFilter
from bathtub.models.counts.filtering.panel import Panel
from bathtub.models.counts.filtering.spread import Spread
from bathtub.models.counts.table import sized_exposure, typical_size


def score_filter(fold: Fold, seed: int) -> dict[str, pd.DataFrame]:
    size = typical_size(fold.train)
    panel = Panel.of(fold.train, sized_exposure(fold.train, size), fold.period)
    averaged = AveragedFilter(panel)
    units = panel.units.get_indexer(fold.test["unit"])
    steps = fold.test["age"].to_numpy() - panel.last_age[units]
    means = averaged.rates(steps.max())[units, steps - 1] * sized_exposure(fold.test, size)
    counts = Spread.of(averaged).counts(means, steps, averaged.shock_sd, SAMPLES, np.random.default_rng(seed))
    return {"": score_rows(fold.test, means, counts)}
