"""The three kinds of failure record that models are fitted to."""

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from bathtub.notes import Note, caution
from bathtub.records.clock import Clock
from bathtub.records.codes import RecordCode
from bathtub.records.reading import KEPT, UNUSED, Reading
from bathtub.records.words import is_simulated
from bathtub.records.work import FAILURE, FINDING, INSPECTION, OVERHAUL, SERVICE, VISITS
from bathtub.results import Result

DEFAULT_TYPE = "all"
SOLE_UNIT = "system"
OTHER_MODE = "other-mode failure"
FAILED_AFTER = "failed_after"
TRUNCATED_AT = "truncated_at"
WITHDRAWN = "withdrawn"
CONTINUED = "continued"
SITE_KIND = "site_kind"  # holds the site's codes where their own heading, "kind", is taken
# At one time, a failure comes before the work that it prompts.
_AT_ONE_TIME = {kind: rank for rank, kind in enumerate([FAILURE, OTHER_MODE, *VISITS, FINDING, "change", "end"])}


@dataclass(frozen=True, eq=False, repr=False)
class Records(Result):
    """A validated `table`, where it came from, and what the reader had to say about it."""

    kind: ClassVar[str]
    table: pd.DataFrame
    source: str = "DataFrame"
    notes: tuple[Note, ...] = ()
    clock: Clock = field(default_factory=Clock)
    reading: Reading = field(default_factory=Reading)
    maintenance: pd.DataFrame = field(default_factory=lambda: pd.DataFrame({"kind": pd.Series(dtype=object)}))
    origin: dict[str, Any] = field(default_factory=dict)  # the arguments of `read`. It is not saved with a fit,
    skipped: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)  # nor are the rows that were skipped,
    installed: pd.Series = field(default_factory=pd.Series, kw_only=True)  # nor the date of each item's fitting,
    site_options: dict[str, Any] = field(
        default_factory=dict, kw_only=True
    )  # nor the options that would read it again.
    readings: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)  # of the meters: unit, time, meter

    @property
    def time_unit(self) -> str | None:
        return self.clock.unit

    @property
    def services(self) -> int:
        return int((self.maintenance["kind"] == SERVICE).sum())

    @property
    def sharing_visits(self) -> int:
        """The components that each visit serves, if these records are of one of them."""
        return next((note.values["components"] for note in self.notes if note.code == RecordCode.SERVICES_SHARED), 1)

    @property
    def by_kind(self) -> dict[str, int]:
        others = {str(kind): int(count) for kind, count in self.maintenance["kind"].value_counts().items()}
        if isinstance(self, Lifetimes):
            others["suspension"] = self.spells - self.failures
        return {FAILURE: self.failures, **others}

    @property
    def units(self) -> int:
        """Or items, of which one may have several rows."""
        if "unit" in self.table:
            return int(self.table["unit"].nunique())
        return self.spells

    @property
    def spells(self) -> int:
        return len(self.table) - (int(self.table[CONTINUED].count()) if CONTINUED in self.table else 0)

    @property
    def simulated(self) -> bool:
        return is_simulated(self.source)

    @property
    def failures(self) -> int:
        return int(self.table["failures" if isinstance(self, Counts) else "event"].sum())

    def with_table(self, table: pd.DataFrame, *notes: Note) -> Self:
        return replace(self, table=table.reset_index(drop=True), notes=(*self.notes, *notes))

    def without_inspections(self) -> Self:
        """Or findings. Only the model of components has a use for either."""
        is_other = ~self.maintenance["kind"].isin([INSPECTION, FINDING])
        return self if is_other.all() else replace(self, maintenance=self.maintenance[is_other].reset_index(drop=True))

    def without_note(self, code: RecordCode) -> Self:
        return replace(self, notes=tuple(note for note in self.notes if note.code != code))

    def to_dict(self) -> dict[str, Any]:
        table = self.table
        return {
            "kind": self.kind,
            "source": self.source,
            "units": self.units,
            "types": int(table["type"].nunique()) if "type" in table else 1,
            "rows": len(table),
            "failures": self.failures,
            "services": self.services,
            "overhauls": self.by_kind.get(OVERHAUL, 0),
            "by_kind": self.by_kind,
            "time_unit": self.time_unit,
            "clock": self.clock.to_dict(),
            "columns": self.reading.columns(),
            "left_out": [
                {"rows": note.values["rows"], "why": str(note.values["why"])} for note in self.reading.left_out
            ],
            "skipped_rows": len(self.skipped),
            "meter_unit": self.reading.meter_unit,
            "warnings": list(self.warnings),
            "notes": [note.to_dict() for note in self.notes],
        }


class Counts(Records):
    """Columns unit, type, age, failures, exposure: one row for each observed year of a unit."""

    kind = "counts"


class Events(Records):
    """Columns unit, type, time, event, entry, and any others. A row with event 0 ends each unit.

    Services, overhauls and whatever else is no failure are in `maintenance`, which has a `kind` in place of `event`.
    With a meter, each row has its reading in `meter`, and `readings` has them all.
    """

    kind = "events"

    @property
    def history(self) -> pd.DataFrame:
        """Failures, maintenance and ends together, in order, with a `kind` each."""
        table = self.table.assign(kind=np.where(self.table["event"] == 1, "failure", "end"))
        return in_order(pd.concat([table, self.maintenance.assign(event=0)]) if len(self.maintenance) else table)

    def with_history(self, history: pd.DataFrame) -> "Events":
        history = in_order(history.assign(event=(history["kind"] == "failure").astype("int64")))
        first = ["unit", "type", "time", "event", "entry"]
        history = history[first + [name for name in history.columns if name not in first]]
        main = history["kind"].isin(["failure", "end"])
        table, others = history[main].drop(columns="kind"), history[~main].drop(columns="event")
        return replace(self, table=table.reset_index(drop=True), maintenance=others.reset_index(drop=True))

    def of_kinds(self, *kinds: str) -> pd.DataFrame:
        """Those rows of `maintenance`, with the columns of a history even if there are none."""
        if self.maintenance.empty:
            return self.table.drop(columns="event").assign(kind="")[:0]
        return self.maintenance[self.maintenance["kind"].isin(kinds)]

    @property
    def task_codes(self) -> pd.Series:
        """For each row of `maintenance`: its job plan, or else the site's own code, or else the kind."""
        codes = self.maintenance["kind"].astype(object)
        roles = self.reading.roles
        headings = [heading for role in ("kind", "job_plan") for heading in roles if roles[heading] == role]
        for heading in [SITE_KIND, *headings]:
            if heading in self.maintenance and heading != "kind":
                own = self.maintenance[heading].map(lambda code: f"{code:g}" if isinstance(code, float) else code)
                codes = own.where(~own.isin(["", "nan"]), codes)
        return codes

    @property
    def is_grouped(self) -> bool:
        """Some failures are known only to lie between `lower` and `time`."""
        return "lower" in self.table and bool({"quantity", "lower"} & set(self.reading.roles.values()))

    @property
    def windows(self) -> pd.DataFrame:
        """Each unit's type, entry, end and number of failures, indexed by unit."""
        return self.table.groupby("unit", sort=False).agg(
            type=("type", "first"), entry=("entry", "first"), end=("time", "max"), failures=("event", "sum")
        )


class Lifetimes(Records):
    """Columns time, event, entry, and covariates: one row for each spell.

    A failure that has a `failed_after` came between that age and `time`. `withdrawn` is 1 for an item that has not
    failed, but runs no more. `continued` is 1 for a row whose item goes on in another row. An item with a
    `truncated_at` is listed only because it failed by that age. Each column is there only if some row needs it.
    """

    kind = "lifetimes"


KINDS: dict[str, type[Records]] = {kind.kind: kind for kind in (Counts, Events, Lifetimes)}


def noting_use(records: Records, covariates: list[str]) -> Records:
    """Without the note that says these columns are not used."""
    others = records.without_note(RecordCode.COLUMNS_UNUSED)
    if not covariates or others.notes == records.notes:
        return records
    left = [name for name, role in records.reading.roles.items() if role in (KEPT, UNUSED) and name not in covariates]
    if not left:
        return others
    return others.with_table(others.table, caution(RecordCode.COLUMNS_UNUSED, setting="formula", headings=left))


def recorded_costs(orders: pd.DataFrame) -> pd.Series:
    """NaN where none was entered, as a cost of 0 is taken to mean."""
    if "cost" not in orders or orders["cost"].dtype.kind != "f":
        return pd.Series(np.nan, orders.index)
    return orders["cost"].where(orders["cost"] > 0)


def by_unit(table: pd.DataFrame, *then: str) -> pd.DataFrame:
    """Units in their order of first appearance, each sorted by `then`."""
    keys = [table[name] for name in reversed(then)]
    return table.iloc[np.lexsort([*keys, pd.factorize(table["unit"])[0]])].reset_index(drop=True)


def in_order(history: pd.DataFrame) -> pd.DataFrame:
    ranked = history.assign(_rank=history["kind"].map(_AT_ONE_TIME).to_numpy())
    return filled_text(by_unit(ranked, "time", "_rank").drop(columns="_rank"))


def filled_text(table: pd.DataFrame) -> pd.DataFrame:
    """Text that is missing is "", wherever rows of two tables have been joined."""
    return table.fillna({name: "" for name, column in table.items() if column.dtype.kind not in "fiuM"})
