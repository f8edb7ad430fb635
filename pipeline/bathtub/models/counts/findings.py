"""What a spline fit says of everything but age: covariates, the season and the date."""

from calendar import month_name
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles, summarise
from bathtub.models.cohorts import ONE_AGE
from bathtub.models.counts.calendar import Drift, Season, middles
from bathtub.models.counts.effects import Occasions
from bathtub.phrasing.numerals import figure
from bathtub.records.clock import YEAR

if TYPE_CHECKING:
    from bathtub.models.counts.spline import SplineModel

_CLEAR = 1.15  # a factor from the date that is worth a warning, at the near end of its interval


def seasons(model: "SplineModel") -> pd.DataFrame | None:
    """The factor on the year's mean rate, by month or longer part of the year."""
    if not isinstance(season := model.effects.get(Season.name), Season):
        return None
    factors = season.through_the_year(model)
    count = factors.shape[1]
    first, last = ([month_name[(12 * part + end) // count + 1] for part in range(count)] for end in (0, 11))
    names = [a if a == b else f"{a} to {b}" for a, b in zip(first, last, strict=True)]
    return pd.DataFrame({"season": names, **summarise(factors / factors.mean(axis=1, keepdims=True))})


def drift(model: "SplineModel") -> pd.DataFrame | None:
    """The fleet's rate at each date over today's, at the same ages. None where date cannot be told from age."""
    if not isinstance(walk := model.effects.get(Drift.name), Drift) or walk.born is not None:
        return None
    dates = walk.today - walk.spacing * np.arange(walk.knots + 1)[::-1]
    logs, weights = np.zeros((model.n_draws, len(dates))), np.full(len(dates), 1e-12)
    for name, own in model.table.groupby("type"):
        seen = middles(own, walk.period)
        weight = (own["failures"].mean() + 1e-6) * own["unit"].nunique() * (dates > seen.min() - walk.spacing)
        logs, weights = logs + weight * walk.at(model, Occasions(None, str(name), dates, dates)), weights + weight
    logs /= weights
    return pd.DataFrame({"date": pd.Timestamp(0) + pd.Series(dates) * YEAR, **summarise(np.exp(logs))})


def effects_table(model: "SplineModel") -> pd.DataFrame:
    """Factors on the rate: each covariate's, and the extremes of the season and of the date where they are clear."""
    slopes = model.covariates.slopes(model) if model.covariates else {}
    rows = [
        {"effect": name if "=" in name else f"1 more of {name}", **quantiles(np.exp(np.clip(draws, -300, 300)))}
        for name, draws in slopes.items()
    ]
    if (table := seasons(model)) is not None:
        ends = table.loc[[table["q50"].idxmax(), table["q50"].idxmin()]]
        clear = ends[(ends["q05"] > 1) | (ends["q95"] < 1)]
        rows += clear.assign(effect=clear["season"] + ", against the year's mean").to_dict("records")
    if (then := _furthest(model)) is not None:
        rows.append(then.to_dict() | {"effect": f"{then['date']:%B %Y}, against today"})
    return pd.DataFrame(rows, columns=["effect", "q05", "q50", "q95"])


def _furthest(model: "SplineModel") -> pd.Series | None:
    if (table := drift(model)) is None:
        return None
    least = np.maximum(table["q05"], 1 / table["q95"])
    return table.iloc[int(np.argmax(least))] if least.max() > _CLEAR else None


def notes(model: "SplineModel") -> list[str]:
    found, walk = [], model.effects.get(Drift.name)
    if (then := _furthest(model)) is not None:
        found.append(
            f"Failures have moved with the date: about {then['date']:%B %Y}, units of the same age failed "
            f"{figure(then['q50'], 2)} times as often as today ({figure(then['q05'], 2)} to {figure(then['q95'], 2)}). "
            "The curves, and the records drawn beside them, are at today's level."
        )
    if (table := drift(model)) is not None and not table["q05"].iloc[0] < 1 < table["q95"].iloc[0]:
        more, better = ("less", "better") if table["q50"].iloc[0] > 1 else ("more", "worse")
        found.append(
            f"Each unit's failures have risen {more} than the gap between old and young units would suggest. The fit "
            f"puts that down to the date. If instead later units were built {better}, the curve's trend is wrong: "
            "give them a type or a covariate of their own."
        )
    if isinstance(walk, Drift) and walk.born is not None and model.clock.from_new:
        found.append(ONE_AGE)
    if (share := model.structure.get("regularity", 1)) < 1:
        found.append(
            f"The counts are more regular than chance, with {share:.0%} of the Poisson's variance, and the intervals "
            "are narrower to match. Parts that wear out do that, and so does scheduled work counted as failures."
        )
    if model.covariates:
        found.append("A covariate's factor shows what goes with failures, which need not be what causes them.")
    return found
