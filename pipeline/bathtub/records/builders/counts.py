"""Counts tables, long and wide."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.records.builders.assembly import account
from bathtub.records.clock import YEARS
from bathtub.records.kinds import Counts, by_unit
from bathtub.records.part_years import part_year_warnings
from bathtub.records.reading import UNUSED
from bathtub.records.tables.cells import as_text, is_missing, is_total, number_readings
from bathtub.records.tables.refusals import PERIODS, is_shorter_period
from bathtub.records.tables.schema import header_key
from bathtub.records.tables.table import RawTable
from bathtub.records.units import assign_types
from bathtub.text import counted, listing

COLUMNS = ["unit", "type", "age", "failures", "exposure"]


def build_counts(raw: RawTable, units: pd.DataFrame | None) -> Counts:
    was_wide = raw.is_wide
    if was_wide:
        raw = lengthen(raw)
    check_age_heading(raw)
    table = raw.typed()
    _check_periods(raw, table)
    if "exposure" in table and (unstated := int((table["exposure"].isna() & table["failures"].notna()).sum())):
        raw.notes.append(f"{counted(unstated, 'row')} without an exposure read as whole years.")
    table["exposure"] = table["exposure"].fillna(1.0) if "exposure" in table else 1.0
    assign_types(raw, table, units)
    raw.refuse(
        (table["exposure"] == 0) & (table["failures"] > 0),
        lambda row: f'unit "{table["unit"][row]}" has failures but exposure 0. Give the share that was observed.',
    )
    observed = table["failures"].notna() & (table["exposure"] > 0)
    _refuse_duplicates(raw, table, observed)
    if not observed.any():
        raise InputError(f"{raw.name} has no observed counts: every one is empty. Write 0 for a year without failures.")
    if not observed.all():
        raw.notes.append(f"{counted(int((~observed).sum()), 'row')} without a count read as not observed, not as 0.")
    unused = [] if was_wide else list(raw.other_columns())
    if unused:
        raw.notes.append(f"Columns not used: {listing(unused)}.")
    table = by_unit(table.loc[observed, COLUMNS].astype({"age": "int64", "failures": "int64"}), "age")
    raw.notes += part_year_warnings(table)
    return Counts(table, **account(raw, YEARS, dict.fromkeys(unused, UNUSED), {}, {}))


def check_age_heading(raw: RawTable) -> None:
    if is_shorter_period(heading := raw.heading("age")):
        raise InputError(f'{raw.name}: the column "{heading}" is not in years. {PERIODS}')


def _check_periods(raw: RawTable, table: pd.DataFrame) -> None:
    """Another column may show that `age` counts something other than years."""
    for heading, position in raw.other_columns().items():
        key = header_key(heading)
        if key == "time_unit" and (units := set(raw.texts(position)) - {"years"}):
            raise InputError(
                f"{raw.name} holds counts by bands of {units.pop()}. Fit the event log that they came from."
            )
        if key in ("period_start", "period", "date", "start", "month", "week", "quarter"):
            dates = pd.to_datetime(raw.texts(position), errors="coerce", format="ISO8601")
            days = (dates.groupby(table["unit"]).diff().dt.days / table["age"].groupby(table["unit"]).diff()).median()
            if days > 0 and not 330 < days < 400:
                raise InputError(f'{raw.name}: by "{heading}", each age lasts about {days:.0f} days. {PERIODS}')


def _refuse_duplicates(raw: RawTable, table: pd.DataFrame, observed: pd.Series) -> None:
    keys = table.loc[observed, ["unit", "age"]]

    def describe(row: int) -> str:
        unit, age = keys.loc[row]
        first = keys.index[(keys["unit"] == unit) & (keys["age"] == age)][0]
        return (
            f'unit "{unit}" at age {age:g} is a duplicate of {raw.place(raw.lines[first]).rsplit(", ", 1)[1]}. '
            "Keep one row for each unit and age: remove the copy, or add the counts together."
        )

    raw.refuse(keys.duplicated().reindex(table.index, fill_value=False), describe)


def lengthen(raw: RawTable) -> RawTable:
    """One row for each filled cell of a table with a column for each unit, or for each age."""
    across = "age" if "unit" in raw.found else "unit"
    positions = raw.other_columns()
    for position in range(len(raw.header)):
        if not raw.header[position] and position > 0 and any(map(as_text, raw.cells[:, position])):
            raise InputError(f"{raw.name}: column {position + 1} has values but no heading. Name its {across}.")
    for heading in [heading for heading in positions if is_total(heading)]:
        del positions[heading]
        raw.notes.append(f'{raw.name}: skipped the column "{heading}", which is not a {across}.')
    _skip_columns_without_counts(raw, positions)
    block = raw.cells[:, list(positions.values())]
    filled = ~np.vectorize(is_missing, otypes=[bool])(block)
    if not filled.any():
        raise InputError(f"{raw.name} has no observed counts: every cell is empty. Write 0 for no failures.")
    if across == "unit" and len(positions) <= 3:
        raw.notes.append(f"{raw.name} was read as a wide table, with the units {listing(positions)}.")
    rows, columns = np.nonzero(filled.T)[::-1] if across == "unit" else np.nonzero(filled)
    kept = [places[0] for places in raw.found.values()]
    headings = np.array(list(positions), dtype=object)
    names = [*raw.found, across, "failures"]
    return replace(
        raw,
        header=[*(raw.header[i] for i in kept), across, "failures"],
        found={name: [i] for i, name in enumerate(names)},
        is_wide=False,
        repeated={len(names) - 1: line for at, line in raw.repeated.items() if at in positions.values()},
        lines=raw.lines[rows],
        cells=np.column_stack([raw.cells[:, kept][rows], headings[columns], block[rows, columns]]),
    )


def _skip_columns_without_counts(raw: RawTable, positions: dict[str, int]) -> None:
    filled = {name: [cell for cell in raw.cells[:, at] if not is_missing(cell)] for name, at in positions.items()}
    idle = [name for name, cells in filled.items() if not any(map(number_readings, cells))]
    if (text := [name for name in idle if filled[name]]) and len(positions) - len(idle) < 2:
        raise InputError(
            f'{raw.name}: the column "{text[0]}" holds text, so this is not a wide table of counts, and the '
            "columns unit and failures are missing. Pass --column unit=HEADER and --column failures=HEADER."
        )
    for name in idle:
        del positions[name]
    if idle:
        raw.notes.append(f"{raw.name}: skipped the columns {listing(idle)}, which hold no counts.")
