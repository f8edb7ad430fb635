"""The records of a count model cut into cells, in each of which the time since the last work is nearly constant."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.models.maintenance.effects import PLANNED, is_routine
from bathtub.records.derived.practice import presumed_work, resetting
from bathtub.records.kinds import Events, Records
from bathtub.records.tables.schema import header_key

_HEADINGS = {kind: (kind, f"{kind}s", *(("pm", "pms") if is_routine(kind) else ())) for kind in PLANNED}
# As shares of the time that is known
_ROUTINE_KNOTS = (0, 0.15, 0.4, 0.7, 1)
_MAJOR_KNOTS = (0, 0.1, 0.25, 0.55, 1)


@dataclass(frozen=True, eq=False)
class Work:
    """Times are in periods. The units lie end to end on one axis, `stride` apart, in the order of `units`."""

    units: pd.Index
    stride: float
    records: pd.DataFrame  # begins and ends, a row for each of the table's
    done: pd.DataFrame  # at, ready, kind and is_seen, in order
    failed: np.ndarray  # empty if the times of failures are not known
    from_new: np.ndarray  # by unit: whether it was seen from new

    @classmethod
    def of(cls, records: Records, table: pd.DataFrame, length: float) -> "Work":
        """`length` is that of a period in a log's time."""
        units, stride = pd.Index(table["unit"].unique()), float(table["age"].max() + 1)
        origin = units.get_indexer(table["unit"]) * stride
        begins, failed = table["age"] - 1.0, np.empty(0)
        if isinstance(records, Events) and not records.is_grouped:
            windows, rows = records.windows, records.table[records.table["event"] == 1]
            begins = np.maximum(begins, table["unit"].map(windows["entry"]) / length)
            failed = units.get_indexer(rows["unit"]) * stride + rows["time"].to_numpy() / length
        done = _logged(records, length) if isinstance(records, Events) else _counted(table, records.source)
        done = done.assign(**{edge: done[edge] + units.get_indexer(done["unit"]) * stride for edge in ("at", "ready")})
        spans = pd.DataFrame({"begins": origin + begins, "ends": origin + begins + table["exposure"]})
        from_new = (begins.groupby(table["unit"]).min()[units] == 0).to_numpy() & records.clock.from_new
        return cls(units, stride, spans, done.sort_values("at", ignore_index=True), failed, from_new)

    def since(self, kind: str, times: np.ndarray) -> np.ndarray:
        """A new unit is as if just serviced. Otherwise, with no such work known, it is infinite."""
        ready = np.sort(self.done.loc[self.done["kind"].isin(resetting(kind)), "ready"].to_numpy(float))
        unit = (times // self.stride).astype(int)
        last = np.r_[-np.inf, ready][np.searchsorted(ready, times, "right")]
        new = np.where(self.from_new[unit] & is_routine(kind), unit * self.stride, -np.inf)
        return np.asarray(times - np.where(last >= unit * self.stride, last, new))

    @cached_property
    def knots(self) -> dict[str, list[float]]:
        """For each kind that the records hold: up to a time after it that a tenth of such work is still followed."""
        found, last = {}, self.records["ends"].groupby(self.records["begins"] // self.stride).max()
        for kind in PLANNED:
            rows = self.done[self.done["kind"].isin(resetting(kind))]
            until = np.fmin(rows["at"].shift(-1), (rows["at"] // self.stride).map(last))
            lasting = (until - rows["ready"])[(rows["kind"] == kind) & rows["is_seen"]]
            if (lasting > 0).any():
                shares = _ROUTINE_KNOTS if is_routine(kind) else _MAJOR_KNOTS
                found[kind] = [float(lasting[lasting > 0].quantile(0.9) * share) for share in shares]
        return found

    @cached_property
    def cells(self) -> pd.DataFrame:
        """Record, middle, exposure and failures. Time in the shop for this work has no exposure."""
        begins, ends, done = self.records["begins"].to_numpy(), self.records["ends"].to_numpy(), self.done
        cuts = [begins, ends, (begins + ends) / 2, done["at"].to_numpy(float)]
        for kind, knots in self.knots.items():
            ready = np.r_[done.loc[done["kind"].isin(resetting(kind)), "ready"], begins[begins % self.stride == 0]]
            offsets, ready = np.interp(np.arange(0, len(knots) - 0.9, 1 / 3), range(len(knots)), knots), np.sort(ready)
            times = ready[:, None] + offsets
            cuts.append(times[times < np.r_[ready[1:], np.inf][:, None]])
        edges = np.unique(np.concatenate(cuts).round(9))
        middles, order = (edges[1:] + edges[:-1]) / 2, np.argsort(begins)
        record = order[np.maximum(np.searchsorted(begins[order], middles) - 1, 0)]
        in_shop = np.r_[-np.inf, done["ready"].cummax()][np.searchsorted(done["at"].to_numpy(float), middles)] > middles
        failures = np.bincount(
            np.searchsorted(edges, self.failed.round(9)).clip(1, len(middles)) - 1, minlength=len(middles)
        )
        exposure = np.diff(edges) * np.where(in_shop & (failures == 0), 1e-3, 1)
        cells = pd.DataFrame({"record": record, "middle": middles, "exposure": exposure, "failures": failures})
        return cells[(middles > begins[record]) & (middles < ends[record])].reset_index(drop=True)


def _logged(events: Events, length: float) -> pd.DataFrame:
    rows = events.maintenance[events.maintenance["kind"].isin(PLANNED)]
    if rows.empty:
        raise InputError(
            f"--maintenance needs services or overhauls, and {events.source} has none. Check bathtub check.",
            setting="maintenance",
        )
    down = rows["repair_time"].fillna(0) if "repair_time" in rows and not events.clock.is_usage else 0
    parts = [rows[["unit", "time", "kind"]].assign(down=down, is_seen=True)]
    for kind in PLANNED:
        earlier = presumed_work(events, kind, events.windows["entry"], 1).query("time > 0")
        if len(earlier):
            parts.append(earlier.assign(kind=kind, down=0, is_seen=False))
    done = pd.concat(parts)
    ready = np.minimum(done["time"] + done["down"], done["unit"].map(events.windows["end"]))
    return done.assign(at=done["time"] / length, ready=ready / length)


def _counted(table: pd.DataFrame, source: str) -> pd.DataFrame:
    """The work of a period is taken to be evenly spread in it."""
    parts = []
    for kind, headings in _HEADINGS.items():
        for name in [name for name in table.columns if header_key(name) in headings][:1]:
            counts = pd.to_numeric(table[name].replace("", 0), errors="coerce")
            if not (
                counts.fillna(0 if table[name].dtype.kind == "f" else -1).between(0, 1000) & ~(counts % 1 > 0)
            ).all():
                raise InputError(f'{source}: "{name}" must be the number of {kind}s in each period.')
            rows = table.loc[table.index.repeat(counts.fillna(0).astype(int))]
            share = (rows.groupby(level=0).cumcount() + 0.5) / counts[rows.index]
            at = (rows["age"] - 1 + share * rows["exposure"]).to_numpy()
            if len(at):
                parts.append(rows[["unit"]].assign(at=at, ready=at, kind=kind, is_seen=True))
    if not parts:
        raise InputError(
            "--maintenance needs a column services or overhauls with the number in each period, "
            f"and {source} has none.",
            setting="maintenance",
        )
    return pd.concat(parts)


def work_columns(table: pd.DataFrame) -> list[str]:
    return [name for name in table.columns if any(header_key(name) in headings for headings in _HEADINGS.values())]
