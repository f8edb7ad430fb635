"""Scores of probabilistic forecasts on the count scale."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

_RESAMPLES = 2000


def crps(samples: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """The continuous ranked probability score of each column of `samples`."""
    count = len(samples)
    half_spread = (2 * np.arange(1, count + 1) - count - 1) @ np.sort(samples, axis=0) / count**2
    return np.asarray(np.abs(samples - observed).mean(axis=0) - half_spread)


def score_rows(test: pd.DataFrame, point: np.ndarray, samples: np.ndarray, fallback: Any = False) -> pd.DataFrame:
    """One fold. Each row of `samples` is one joint outcome."""
    observed = test["failures"].to_numpy()
    low, high = np.quantile(samples, [0.05, 0.95], axis=0)
    least, most = np.quantile(samples.sum(axis=1), [0.05, 0.95])
    ties = np.random.default_rng(0).random(len(observed)) * (samples == observed).mean(axis=0)
    return test[["unit", "age", "failures"]].assign(
        point=point,
        error=point - observed,
        crps=crps(samples, observed),
        covered=(low <= observed) & (observed <= high),
        fallback=fallback,
        pit=(samples < observed).mean(axis=0) + ties,  # uniform if the forecasts are calibrated
        total_covered=least <= observed.sum() <= most,
        fold_share=1 / len(observed),
    )


def totals(rows: pd.DataFrame) -> dict[str, float]:
    return {
        "rmse": float(np.sqrt(np.mean(rows["error"] ** 2))),
        "mae": float(rows["error"].abs().mean()),
        "bias": float(rows["error"].mean()),
        "crps": float(rows["crps"].mean()),
        "coverage90": float(rows["covered"].mean()),
        "pit_distance": float(stats.kstest(rows["pit"], "uniform").statistic),
        "total_ratio": float(rows["point"].sum() / rows["failures"].sum()) if rows["failures"].any() else np.nan,
        "total_coverage90": float(np.average(rows["total_covered"], weights=rows["fold_share"])),
        "rows": len(rows),
        "fallbacks": int(rows["fallback"].sum()),
    }


def paired_difference(ours: pd.DataFrame, theirs: pd.DataFrame, metric: str, seed: int) -> dict[str, float]:
    """Ours minus theirs, with a 90% interval from resampling whole units. Negative favours ours."""
    codes, units = pd.factorize(ours["unit"])
    weights = np.random.default_rng(seed).multinomial(len(units), np.full(len(units), 1 / len(units)), _RESAMPLES)
    weights = np.vstack([np.ones(len(units)), weights])
    scores = []
    for rows in (ours, theirs):
        losses = rows["error"] ** 2 if metric == "rmse" else rows["crps"]
        mean = weights @ np.bincount(codes, losses) / (weights @ np.bincount(codes))
        scores.append(np.sqrt(mean) if metric == "rmse" else mean)
    difference = scores[0] - scores[1]
    low, high = np.quantile(difference[1:], [0.05, 0.95]) if len(units) > 1 else (np.nan, np.nan)
    return {"difference": float(difference[0]), "q05": float(low), "q95": float(high)}
