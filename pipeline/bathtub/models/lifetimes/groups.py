"""Spells with identical rows joined, so that the work grows with the distinct records and not with the items."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.phrasing.text import counted
from bathtub.records.kinds import FAILED_AFTER, TRUNCATED_AT
from bathtub.records.meaning.modes import named_modes

ITEMS = "_items"
MODE = "_mode"
UNIT = "_unit"  # the machine, where its spells share a frailty
_MOST_MODES, _FEWEST_FOR_A_MODE, _MOST_IMPUTED = 8, 2, 20_000


def grouped(spells: pd.DataFrame, covariates: Iterable[str]) -> pd.DataFrame:
    """Time, event, entry, the covariates, any mode and unit, two bounds that may be NaN, and the number of items."""
    table = spells.filter(list(dict.fromkeys(["time", "event", "entry", *covariates, MODE, UNIT])))
    for bound in (FAILED_AFTER, TRUNCATED_AT):
        table[bound] = spells.get(bound, np.nan)
    table[ITEMS] = spells.get(ITEMS, 1)
    keys = list(table.columns.drop(ITEMS))
    return table.groupby(keys, dropna=False, sort=False)[ITEMS].sum().reset_index()


def failures_in(groups: pd.DataFrame) -> int:
    return round(groups[ITEMS] @ groups["event"])


def midway(groups: pd.DataFrame) -> pd.Series:
    return ((groups["time"] + groups[FAILED_AFTER]) / 2).fillna(groups["time"])


def modes_of(spells: pd.DataFrame) -> pd.Series | None:
    """Each failure's mode, with the rare ones joined. None unless there are several."""
    if "mode" not in spells:
        return None
    names = named_modes(spells["mode"].astype(str))[spells["event"] == 1]
    counts = names[names != ""].value_counts()
    own = counts.index[counts >= _FEWEST_FOR_A_MODE][: _MOST_MODES - (names.nunique() > _MOST_MODES)]
    if len(counts) < 2 or not len(own):
        return None
    rest = names[~names.isin(own)].unique()
    other = rest[0] if len(rest) == 1 else f"({counted(len(rest), 'other mode')})"
    return names.where(names.isin(own), other or "(no mode)").reindex(spells.index, fill_value="")


def for_mode(groups: pd.DataFrame, mode: str) -> pd.DataFrame:
    """Other modes are suspensions: midway, if they came between inspections."""
    is_own = groups[MODE] == mode
    return groups.assign(
        time=groups["time"].where(is_own, midway(groups)),
        event=1 * is_own,
        **{FAILED_AFTER: groups[FAILED_AFTER].where(is_own)},
    )


def spread_out(groups: pd.DataFrame) -> pd.DataFrame:
    """Each group of failures between inspections as several, with a `_share` of the way through its chance."""
    is_inexact, items = groups[FAILED_AFTER].notna().to_numpy(), groups[ITEMS].to_numpy()
    pieces = np.where(is_inexact, np.ceil(items * min(_MOST_IMPUTED / max(items @ is_inexact, 1), 1)), 1).astype(int)
    rows = np.repeat(np.arange(len(groups)), pieces)
    place, pieces, items = np.arange(len(rows)) - (pieces.cumsum() - pieces)[rows], pieces[rows], items[rows]
    sizes = (place + 1) * items // pieces - place * items // pieces
    share = (place + np.random.default_rng(0).random(len(rows))) / pieces
    return groups.iloc[rows].assign(**{ITEMS: sizes, "_share": share}).reset_index(drop=True)


def with_exact_times(spread: pd.DataFrame, life: Lifetime) -> pd.DataFrame:
    """`life` is one draw for those rows."""
    low, high = (life.cumulative_hazard(ages.to_numpy()) for ages in (spread[FAILED_AFTER].fillna(0), spread["time"]))
    drawn = life.age_at(low - np.log1p(spread["_share"].to_numpy() * np.expm1(low - high)))[0]
    drawn = np.clip(drawn, np.nextafter(spread[FAILED_AFTER], np.inf), spread["time"])
    return spread.assign(time=spread["time"].where(spread[FAILED_AFTER].isna(), drawn), **{FAILED_AFTER: np.nan})


def log_likelihoods(life: Lifetime, groups: pd.DataFrame) -> np.ndarray:
    """Of one item of each group, by draw."""
    time, lower = groups["time"].to_numpy(), groups[FAILED_AFTER].to_numpy()
    end = life.cumulative_hazard(time)
    found = np.where(groups["event"] == 1, life.log_hazard(time), 0) - end
    if (is_inexact := ~np.isnan(lower)).any():
        before = life.cumulative_hazard(np.nan_to_num(lower))
        found = np.where(is_inexact, np.log(1e-300 - np.expm1(np.minimum(before - end, 0))) - before, found)
    if groups["entry"].any():
        found = found + life.cumulative_hazard(groups["entry"].to_numpy())
    if groups[TRUNCATED_AT].notna().any():
        found = found - np.log(chance_of_being_listed(life, groups))
    return np.asarray(found)


def chance_of_being_listed(life: Lifetime, groups: pd.DataFrame) -> np.ndarray:
    last = groups[TRUNCATED_AT]
    rise = life.cumulative_hazard(last.fillna(0).to_numpy()) - life.cumulative_hazard(groups["entry"].to_numpy())
    return np.where(last.isna(), 1.0, 1e-300 - np.expm1(-np.maximum(rise, 0)))


def with_unlisted(groups: pd.DataFrame, life: Lifetime) -> pd.DataFrame:
    """With the survivors that truncation hides, in the numbers that `life`, one draw for those rows, implies."""
    is_truncated = groups[TRUNCATED_AT].notna()
    items = groups[ITEMS] * (1 / np.maximum(chance_of_being_listed(life, groups)[0], 1e-9) - 1)
    unlisted = groups.assign(time=groups[TRUNCATED_AT], event=0, **{ITEMS: items, FAILED_AFTER: np.nan})
    return pd.concat([groups, unlisted[is_truncated]], ignore_index=True).assign(**{TRUNCATED_AT: np.nan})
