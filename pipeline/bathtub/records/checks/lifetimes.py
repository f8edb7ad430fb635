"""Checks of a table of lifetimes."""

from collections.abc import Iterator

import pandas as pd

from bathtub.notes import Note, caution, question
from bathtub.records.builders.assembly import Built
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import FAILED_AFTER
from bathtub.records.meaning.roles import MARKERS
from bathtub.records.meaning.screening import FEWEST_ROWS, holds_codes, only_failures_have
from bathtub.records.words import names_wear

_MOST_INSPECTIONS = 30
_FEWEST_AT_AN_INSPECTION = 3


def measurements(built: Built) -> Iterator[Note]:
    """Without a flag, a column of wear at ages that recur is of items that were measured again and again."""
    raw = built.raw
    rows = built.rows
    is_unmarked = not raw.found.keys() & {*MARKERS, "lower"} and raw.options.columns.get("event") != ""
    if is_unmarked and raw.schema.name == "lifetimes" and len(rows) >= max(FEWEST_ROWS, 2 * rows["time"].nunique()):
        for name in raw.free_columns():
            if names_wear(name) and rows[name].dtype.kind == "f":
                yield question(RecordCode.ROWS_ARE_MEASUREMENTS, "columns", heading=name)


def heaped_failures(built: Built) -> Iterator[Note]:
    """Failures heaped on a few ages were probably found at inspections."""
    table = built.records.table
    if FAILED_AFTER in table or "lower" in built.raw.found or built.raw.options.grouped is not None:
        return
    counts = table.loc[table["event"] == 1, "time"].value_counts().sort_index()
    if 1 < len(counts) <= _MOST_INSPECTIONS and counts.median() >= _FEWEST_AT_AN_INSPECTION:
        heaps = {"failures": int(counts.sum()), "ages": len(counts), "first": float(counts.index[0])}
        yield caution(RecordCode.FAILURES_HEAPED, "grouped", **heaps)


def outcomes(built: Built) -> Iterator[Note]:
    """A strong cause and a consequence of the life look alike, so these stay covariates."""
    rows = built.rows
    for name in built.records.reading.covariates:
        column: pd.Series = rows[name]
        is_set = only_failures_have(rows, name)
        if is_set is not None and rows["event"].mean() ** is_set.sum() < 0.001:
            yield caution(RecordCode.ONLY_FAILURES_HAVE_IT, "formula", heading=name, count=int(is_set.sum()))
        elif column.dtype.kind in "fiu" and column.nunique() >= FEWEST_ROWS:
            correlation = column.rank().corr(rows["time"].rank())
            if abs(correlation) > 0.7:
                yield caution(RecordCode.MAY_BE_AN_OUTCOME, "formula", heading=name, correlation=float(correlation))


def codes(built: Built) -> Iterator[Note]:
    for name in built.records.reading.covariates:
        if holds_codes(name, built.records.table[name]):
            yield caution(RecordCode.CODES_ARE_LEVELS, "formula", heading=name, levels=int(built.rows[name].nunique()))
