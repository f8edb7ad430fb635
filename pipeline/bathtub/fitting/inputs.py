"""Matches the further columns of a table about the future to the sizes and covariates of a fit."""

from collections.abc import Iterable

import pandas as pd

from bathtub.models.base import Model
from bathtub.phrasing.numerals import figure
from bathtub.phrasing.text import listing
from bathtub.records.tables.schema import header_key


def in_terms_of(model: Model, table: pd.DataFrame, ours: Iterable[str]) -> tuple[pd.DataFrame, list[str]]:
    """With the fit's own headings, and what is amiss. `ours` are the columns that serve another purpose."""
    recorded = model.further_inputs()
    names = {header_key(name): name for name in recorded.columns}
    if "size" in recorded and (heading := model.records.reading.options.get("columns", {}).get("size")):
        names.setdefault(header_key(heading), "size")
    others = table.columns.difference([*ours, *recorded.columns], sort=False)
    table = table.rename(
        columns={name: own for name in others if (own := names.get(header_key(name))) and own not in table}
    )
    notes = []
    if len(recorded.columns) and len(unused := others.intersection(table.columns)):
        notes.append(f"The columns {listing(unused)} are not used. The fit takes {listing(recorded.columns)}.")
    for name in recorded.select_dtypes("number").columns.intersection(table.columns).difference(["size"]):
        low, high, given = recorded[name].min(), recorded[name].max(), pd.to_numeric(table[name], errors="coerce")
        if len(beyond := given[(given < low - 0.1 * (high - low)) | (given > high + 0.1 * (high - low))]):
            notes.append(
                f'"{name}" is {figure(beyond.iloc[0], 4)}, outside the {figure(low, 4)} to {figure(high, 4)} in the '
                "records, so "
                "its effect is an extrapolation."
            )
    return table, notes
