"""Brings a table of usage, long or wide, to one layout."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.phrasing.text import listing
from bathtub.records.cells import is_missing, is_total, number_readings
from bathtub.records.tables.headers import names_a_period
from bathtub.records.tables.table import RawTable

NUMBERED_PERIOD = re.compile(r"[^\W\d]{0,8}[ _]?(\d{1,3})")  # T1, Month 2, 3


def heads_a_period(heading: str) -> bool:
    return names_a_period(heading) or bool(NUMBERED_PERIOD.fullmatch(heading))


def lengthened(raw: RawTable) -> RawTable:
    """A row for each unit and period, with the column `meter` or `usage`."""
    if {"unit", "date"} <= raw.found.keys():
        return _with_its_numbers(raw)
    across = "date" if "unit" in raw.found else "unit"
    positions = _period_columns(raw) if across == "date" else _numeric_columns(raw)
    if not positions:
        raise InputError(
            f"{raw.name} is no table of usage; found {listing(filter(None, raw.header))}. It needs the columns unit, "
            "date and meter or usage; or a column for each period, or for each unit.",
            setting="usage",
        )
    kept = {name: places[0] for name, places in raw.found.items() if name not in ("meter", "usage")}
    block = raw.cells[:, list(positions.values())]
    rows, columns = np.nonzero(~np.vectorize(is_missing, otypes=[bool])(block))
    # To skip the row of one bad cell would lose all its other periods.
    cell = raw.schema.columns["usage"].model_copy(update={"forgiving": raw.options.skip_bad_rows})
    headings = np.array(list(positions), object)
    return replace(
        raw.rows(rows),
        header=[*(raw.header[at] for at in kept.values()), across, "usage"],
        found={name: [at] for at, name in enumerate([*kept, across, "usage"])},
        cells=np.column_stack([raw.cells[:, list(kept.values())][rows], headings[columns], block[rows, columns]]),
        repeated={len(kept) + 1: place for at, place in raw.repeated.items() if at in positions.values()},
        schema=replace(raw.schema, columns={**raw.schema.columns, "usage": cell}),
        whole=None,
    )


def _period_columns(raw: RawTable) -> dict[str, int]:
    columns = raw.free_columns().items()
    return {name: at for name, at in columns if heads_a_period(name)}


def _numeric_columns(raw: RawTable) -> dict[str, int]:
    columns = ((name, at) for name, at in raw.free_columns().items() if not is_total(name))
    return {name: at for name, at in columns if any(map(number_readings, pd.unique(raw.cells[:, at])))}


def _with_its_numbers(raw: RawTable) -> RawTable:
    if raw.found.keys() & {"meter", "usage"}:
        return raw
    numeric = {name: at for name, at in _numeric_columns(raw).items() if name.casefold() not in ("month", "week")}
    if len(numeric) != 1:
        raise InputError(
            f"{raw.name}: no one column holds the usage; found {listing(filter(None, raw.header))}. Pass --column "
            "meter=HEADER for a meter's readings, or --column usage=HEADER for the amount in each period.",
            setting="columns",
        )
    return replace(raw, found=raw.found | {"usage": list(numeric.values())})
