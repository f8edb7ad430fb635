"""Works out when each value of a covariate held, and splits spells where it changes.

A timeline has rows of unit, `since` and `value`. A covariate with none belongs to the spell that its row ends.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import Note, caution
from bathtub.records.clock import Clock
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import filled_text
from bathtub.records.time_units import HOURS_IN


class Unclear(InputError):
    """A covariate changes during spells, and the records do not say when."""

    def __init__(self, note: Note) -> None:
        super().__init__(note)
        self.note = note


def timeline_of(name: str, history: pd.DataFrame, clock: Clock, notes: list[Note]) -> pd.DataFrame | None:
    rows = history[history[name].notna() & (history[name] != "")].rename(columns={name: "_value"})
    if (rows["kind"] == "change").any():
        return _stated(name, rows, history["unit"].unique())
    previous = rows.groupby("unit")["_value"].shift()
    pairs = previous.notna()
    changed = pairs & (rows["_value"] != previous)
    if not changed.any() and (pairs.sum() >= 3 or len(rows) == len(history)):
        first = rows.drop_duplicates("unit")
        return pd.DataFrame({"unit": first["unit"], "since": -np.inf, "value": first["_value"]})
    if (shared := _fleet_wide(name, rows, history, clock, notes)) is not None:
        return shared
    if _persists(rows, previous, changed):
        raise Unclear(caution(RecordCode.COVARIATE_CARRIES_ON, setting="formula", heading=name))
    return None


def _stated(name: str, rows: pd.DataFrame, units: np.ndarray) -> pd.DataFrame:
    is_change = rows["kind"] == "change"
    changes_so_far = is_change.groupby(rows["unit"]).cumsum()
    held = rows.groupby(["unit", changes_so_far])["_value"].transform("first")
    if len(odd := rows[rows["_value"] != held]):
        raise Unclear(caution(RecordCode.CHANGE_UNDATED, setting="formula", heading=name, unit=odd["unit"].iloc[0]))
    first = rows[changes_so_far == 0].drop_duplicates("unit").set_index("unit")["_value"]
    if first.nunique() == 1:
        first = first.reindex(units, fill_value=first.iloc[0])  # every unit that shows its start had the same
    opening = pd.DataFrame({"unit": first.index, "since": -np.inf, "value": first.to_numpy()})
    changes = rows[is_change]
    # A change on the first day of the records gives the value at their start.
    is_first = ~rows["unit"].duplicated()[is_change] & (changes["time"] - changes["entry"] <= 1e-3 * rows["time"].max())
    since = changes["time"].mask(is_first, -np.inf)
    return pd.concat([opening, pd.DataFrame({"unit": changes["unit"], "since": since, "value": changes["_value"]})])


def _fleet_wide(
    name: str, rows: pd.DataFrame, history: pd.DataFrame, clock: Clock, notes: list[Note]
) -> pd.DataFrame | None:
    """A value that all units change together, on a date or at an age, is pinned down by the rows on either side."""
    units = history.drop_duplicates("unit").set_index("unit")
    offsets = [pd.Series(0.0, units.index)]
    if "commissioned" in units and clock.unit in HOURS_IN:
        epoch, step = units["commissioned"].min(), pd.Timedelta(hours=HOURS_IN[str(clock.unit)])
        offsets.insert(0, (units["commissioned"] - epoch) / step)
    spell = rows.groupby("unit")["time"].diff().mean()
    by_chance = len(rows) * (1 - (rows["_value"].value_counts(normalize=True) ** 2).sum())
    for offset in offsets:
        ordered = rows.assign(at=rows["time"] + rows["unit"].map(offset)).sort_values("at", kind="stable")
        at, values = ordered["at"].to_numpy(), ordered["_value"].to_numpy()
        steps = np.flatnonzero(values[1:] != values[:-1])
        lone = np.sum(np.diff(steps) == 1)
        if 0 < len(steps) <= by_chance / 4 and lone <= len(steps) / 10 and np.median(np.diff(at)[steps]) <= spell / 3:
            moments = (at[steps] + at[steps + 1]) / 2
            if len(offsets) == 2 and offset is offsets[0]:
                days = [f"{epoch + one * step:%Y-%m-%d}" for one in moments]
                notes.append(caution(RecordCode.FLEET_CHANGES_ON_DAYS, heading=name, days=days))
            else:
                notes.append(caution(RecordCode.FLEET_CHANGES_AT_AGES, heading=name, ages=moments.tolist()))
            changes = pd.DataFrame({"at": np.r_[-np.inf, moments], "value": values[np.r_[0, steps + 1]]})
            both = offset.rename("offset").reset_index().merge(changes, how="cross")
            return both.assign(since=both["at"] - both["offset"])[["unit", "since", "value"]]
    return None


def _persists(rows: pd.DataFrame, previous: pd.Series, changed: pd.Series) -> bool:
    """Unlike a value drawn afresh for each spell, it changes only one way, or far more seldom than by chance."""
    values, units, changes = rows["_value"], rows["unit"], int(changed.sum())
    rises = (values[changed] > previous[changed]).mean() if changes else 0.5
    shares = values.groupby(units).value_counts(normalize=True)
    by_chance = ((1 - (shares**2).groupby(level=0).sum()) * units.value_counts()).sum()
    is_one_way = changes >= 6 and not 0.05 < rises < 0.95
    return bool(is_one_way or changes < by_chance - 3 * np.sqrt(by_chance))


def split(spells: pd.DataFrame, timelines: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A spell's later pieces enter where the one before leaves off, and only its last can end in a failure."""
    if not timelines or spells.empty:
        return spells
    starts = spells[["unit", "began", "time"]].reset_index(names="spell").sort_values("began")
    cuts = pd.concat(one[["unit", "since"]] for one in timelines.values()).drop_duplicates()
    cuts = pd.merge_asof(
        _keyed(cuts[cuts["since"] > 0], "since"), _keyed(starts, "began"), left_on="since", right_on="began", by="unit"
    )
    cuts["at"] = cuts["since"] - cuts["began"]
    cuts = cuts[(cuts["at"] > 1e-9 * cuts["time"]) & (cuts["at"] < (1 - 1e-9) * cuts["time"])]
    earlier = spells.loc[cuts["spell"].astype(int)].assign(time=cuts["at"].to_numpy(), event=0)
    earlier = earlier.drop(columns=["repair_time", "cost", "part", "mode"], errors="ignore")
    pieces = (
        pd.concat([earlier, spells] if len(earlier) else [spells])[spells.columns]
        .rename_axis("_spell")
        .sort_values(["_spell", "time"])
    )
    pieces["entry"] = pieces.groupby("_spell")["time"].shift().fillna(0.0)
    pieces = pieces.reset_index(drop=True)
    middles = pd.DataFrame({"unit": pieces["unit"], "at": pieces["began"] + (pieces["entry"] + pieces["time"]) / 2})
    middles = _keyed(middles.reset_index(), "at")
    for name, timeline in timelines.items():
        found = pd.merge_asof(middles, _keyed(timeline, "since"), left_on="at", right_on="since", by="unit")
        pieces[name] = found.set_index("index")["value"].infer_objects()
    return filled_text(pieces)


def _keyed(table: pd.DataFrame, column: str) -> pd.DataFrame:
    return table.astype({"unit": object}).sort_values(column, kind="stable")
