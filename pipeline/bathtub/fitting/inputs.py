"""Matches the further columns of a table about the future to the sizes and covariates of a fit."""

from collections.abc import Iterable

import pandas as pd

from bathtub.fitting.codes import FitCode
from bathtub.models.base import Model
from bathtub.notes import Note, caution
from bathtub.records.tables.schema import header_key


def in_terms_of(model: Model, table: pd.DataFrame, ours: Iterable[str], notes: list[Note]) -> pd.DataFrame:
    """With the fit's own headings. `ours` are the columns that serve another purpose."""
    recorded = model.further_inputs()
    names = {header_key(name): name for name in recorded.columns}
    size_heading = model.records.reading.options.get("columns", {}).get("size")
    if "size" in recorded and size_heading:
        names.setdefault(header_key(size_heading), "size")
    unused = []
    for name in table.columns.difference([*ours, *recorded.columns], sort=False):
        own = names.get(header_key(name))
        if own and own not in table:
            table = table.rename(columns={name: own})
        else:
            unused.append(name)
    if unused:
        notes.append(caution(FitCode.INPUTS_NOT_USED, unused=unused, taken=list(recorded.columns)))
    for name in recorded.select_dtypes("number").columns.intersection(table.columns).difference(["size"]):
        low, high = recorded[name].agg(["min", "max"])
        given = pd.to_numeric(table[name], errors="coerce")
        beyond = given[(given < low - 0.1 * (high - low)) | (given > high + 0.1 * (high - low))]
        if len(beyond):
            notes.append(caution(FitCode.INPUT_OUTSIDE_RECORDS, name=name, value=beyond.iloc[0], low=low, high=high))
    return table
