"""Checks of a table of counts."""

from collections.abc import Iterator

import numpy as np

from bathtub.computing.chances import normal_below, poisson_at_most
from bathtub.notes import Note, caution
from bathtub.records.builders.assembly import Built
from bathtub.records.codes import RecordCode
from bathtub.records.part_years import query_part_years
from bathtub.records.words import names_totals

_UNLIKELY = 0.001
_MANY_RISES = 15


def running_totals(built: Built) -> Iterator[Note]:
    """Even a rising rate gives counts that fall now and then, unless it rises by far more than their scatter."""
    raw = built.raw
    if raw.options.cumulative is not None or names_totals(raw.heading("failures")):
        return
    table = built.records.table
    counts = table["failures"].groupby(table["unit"])
    steps = counts.diff()
    falls = int((steps < 0).sum())
    rises = int((steps > 0).sum())
    if not rises or falls > 0.03 * steps.count():
        return
    usual_step = steps.groupby(table["unit"]).transform("mean").clip(lower=0)
    scatter = np.sqrt(table["failures"] + counts.shift() + 1e-9)
    expected_falls = np.nansum(normal_below((-(usual_step + 0.5) / scatter).to_numpy(float)))
    are_too_few = falls < expected_falls / 8 and poisson_at_most(falls, expected_falls) < _UNLIKELY
    # Large counts could rise so steadily, but those of real machines never do.
    is_too_steady = not falls and rises >= max(_MANY_RISES, 3 * counts.ngroups)
    if is_too_steady or are_too_few:
        yield caution(
            RecordCode.COUNTS_NEVER_FALL,
            "cumulative",
            heading=raw.heading("failures"),
            steps=int(steps.count()),
            falls=falls,
        )


def missing_zeros(built: Built) -> Iterator[Note]:
    """A pivot of work orders has no row for a period without any."""
    rows = built.rows
    ages = rows.groupby("unit")["age"]
    gaps = int((ages.max() - ages.min() + 1).sum() - len(rows))
    if gaps > 0 and (rows["failures"] == 1).any() and not (rows["failures"] == 0).any():
        yield caution(RecordCode.ZEROS_MAY_BE_MISSING, count=gaps, period=built.records.clock.period_name)


def part_periods(built: Built) -> Iterator[Note]:
    yield from query_part_years(built.records.table, built.records.clock.period_name)
