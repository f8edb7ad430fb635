"""The three kinds of failure record that models are fitted to."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

DEFAULT_TYPE = "all"


def is_simulated(source: str) -> bool:
    """A file's name carries the label, so that it reaches every result made from the file."""
    return "simulated" in source.casefold()


@dataclass(frozen=True, eq=False, repr=False)
class Records:
    """A validated `table`, where it came from, and what the reader had to say about it."""

    kind: ClassVar[str]
    table: pd.DataFrame
    source: str = "DataFrame"
    warnings: tuple[str, ...] = ()
    time_unit: str | None = None

    @property
    def simulated(self) -> bool:
        return is_simulated(self.source)

    @property
    def failures(self) -> int:
        return int(self.table["failures" if isinstance(self, Counts) else "event"].sum())

    def with_table(self, table: pd.DataFrame, *notes: str) -> Self:
        return replace(self, table=table.reset_index(drop=True), warnings=(*self.warnings, *notes))

    def to_dict(self) -> dict[str, Any]:
        table = self.table
        return {
            "kind": self.kind,
            "source": self.source,
            "units": int(table["unit"].nunique()) if "unit" in table else len(table),
            "types": int(table["type"].nunique()) if "type" in table else 1,
            "rows": len(table),
            "failures": self.failures,
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        return f"<{type(self).__name__} from {self.source}: {len(self.table):,} rows, {self.failures:,} failures>"


class Counts(Records):
    """Columns unit, type, age, failures, exposure: one row for each observed year of a unit."""

    kind = "counts"


class Events(Records):
    """Columns unit, type, time, event, entry, and any others. A row with event 0 ends each unit."""

    kind = "events"

    @property
    def windows(self) -> pd.DataFrame:
        """Each unit's type, entry, end and number of failures, indexed by unit."""
        return self.table.groupby("unit", sort=False).agg(
            type=("type", "first"), entry=("entry", "first"), end=("time", "max"), failures=("event", "sum")
        )


class Lifetimes(Records):
    """Columns time, event, entry, and covariates: one row for each spell."""

    kind = "lifetimes"


KINDS: dict[str, type[Records]] = {kind.kind: kind for kind in (Counts, Events, Lifetimes)}


def by_unit(table: pd.DataFrame, *then: str) -> pd.DataFrame:
    """Units in their order of first appearance, each sorted by `then`. Failures go before a tied closing row."""
    keys = [-table[name] if name == "event" else table[name] for name in reversed(then)]
    return table.iloc[np.lexsort([*keys, pd.factorize(table["unit"])[0]])].reset_index(drop=True)
