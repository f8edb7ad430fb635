"""Gives the baselines what our models know of the records: sizes, partial first records and seasons.

Each becomes a factor on the exposure, and is learnt from the training records alone.
"""

import numpy as np
import pandas as pd
from scipy import stats

from bathtub.evaluation.splits import Fold
from bathtub.models.counts.table import joining_records, sized_exposure, typical_size

CLEANED = ", cleaned"
_SIGNIFICANT = 0.05


def treatments(fold: Fold) -> dict[str, Fold]:
    """By a suffix for the form's name. The plain records stay, so that cleaning can never weaken a baseline."""
    train, test = (part.assign(share=part["exposure"]) for part in (fold.train, fold.test))
    train, test = (part.assign(exposure=sized_exposure(part, typical_size(fold.train))) for part in (train, test))
    plain = Fold(train, test, fold.period)
    cleaned = _without_seasons(_without_part_firsts(plain))
    return {"": plain} | ({} if cleaned is plain else {CLEANED: cleaned})


def _without_part_firsts(fold: Fold) -> Fold:
    train, joins = fold.train, joining_records(fold.train.assign(exposure=fold.train["share"])) == 1
    rates = train["failures"] / train["exposure"]
    pairs = pd.DataFrame({"first": rates, "second": rates.groupby(train["unit"]).shift(-1)})[joins].dropna()
    lower, higher = int((pairs["first"] < pairs["second"]).sum()), int((pairs["first"] > pairs["second"]).sum())
    if not lower or stats.binomtest(lower, lower + higher, alternative="greater").pvalue > _SIGNIFICANT:
        return fold
    factor = max(pairs["first"].sum() / pairs["second"].sum(), 0.01)
    test = fold.test.assign(exposure=fold.test["exposure"] * np.where(fold.test.get("joins", 0) == 1, factor, 1))
    return Fold(train.drop(pairs.index), test, fold.period)


def _without_seasons(fold: Fold) -> Fold:
    """A season's factor is its mean ratio to the units' moving averages, shrunk by how much that varies by year."""
    if fold.period > 0.3 or "period_start" not in fold.train:
        return fold
    train, in_year = fold.train, round(1 / fold.period)
    sums = train.groupby("unit")[["failures", "exposure"]].transform(
        lambda column: column.rolling(in_year + 1, center=True).sum()
    )
    known = train.assign(expected=train["exposure"] * sums["failures"] / sums["exposure"]).dropna(subset="expected")
    seasons, years = _seasons(known, fold.period)
    cells = known.groupby([seasons, years])[["failures", "expected"]].sum()
    ratios = np.log((cells["failures"] + 0.5) / (cells["expected"] + 0.5)).groupby(level=0)
    if ratios.ngroups < 2 or ratios.size().min() < 2 or not ratios.var().any():
        return fold
    test = stats.f_oneway(*(values for _, values in ratios))
    if not test.pvalue < _SIGNIFICANT:
        return fold
    factors = np.exp((ratios.mean() - ratios.mean().mean()) * (1 - 1 / test.statistic))
    parts = [
        part.assign(exposure=part["exposure"] * _seasons(part, fold.period)[0].map(factors).fillna(1))
        for part in (train, fold.test)
    ]
    return Fold(parts[0], parts[1], fold.period)


def _seasons(rows: pd.DataFrame, period: float) -> tuple[pd.Series, pd.Series]:
    """The month or quarter that holds each period's middle, and its year."""
    middle = (rows["period_start"] + pd.Timedelta(days=365.25 * period / 2)).dt
    return middle.quarter if period > 0.2 else middle.month, middle.year
