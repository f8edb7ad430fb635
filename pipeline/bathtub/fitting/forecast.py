"""Predictive intervals for future counts."""

from typing import Any

import pandas as pd

from bathtub.errors import InputError, announce
from bathtub.files import PathLike
from bathtub.fitting.result import Fit, as_fit, fit_labels
from bathtub.fitting.views import extrapolation_warnings
from bathtub.models.counts import CountModel
from bathtub.records.grids import Source
from bathtub.records.kinds import DEFAULT_TYPE
from bathtub.records.options import ReadOptions
from bathtub.records.side_tables import read_targets
from bathtub.summaries import quantiles
from bathtub.text import listing

_ROWS_AT_ONCE = 2000


def forecast(fit: Fit | PathLike, targets: Source, *, seed: int = 1, **options: Any) -> pd.DataFrame:
    """The predictive of the count for each row of `targets` (unit, [type], age, [exposure]).

    Adds mean, q05, q50, q95 and `basis`: "known unit", "new unit" or "new type". The warnings are in
    `.attrs["warnings"]`. The options are those of `read`.
    """
    fit = as_fit(fit)
    model = fit.model
    if not isinstance(model, CountModel):
        raise InputError(f"forecast needs a spline or paper fit, and this is {model.name}. Use interval or plan.")
    rows = _with_types(read_targets(targets, ReadOptions.parse(options)), model)
    is_known_type = rows["type"].isin(set(model.unit_types.values()))
    rows["basis"] = "new type"
    rows.loc[is_known_type, "basis"] = "new unit"
    rows.loc[rows["unit"].isin(model.unit_types.keys()), "basis"] = "known unit"
    rng, parts = model.stream("forecast", seed), []
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        means, counts = model.predict(rows.iloc[start : start + _ROWS_AT_ONCE], rng)
        parts.append(pd.DataFrame({"mean": means.mean(axis=0), **quantiles(counts)}))
    result = rows[["unit", "type", "age", "exposure", "basis"]].join(pd.concat(parts, ignore_index=True))
    notes = [*fit.cautions, *extrapolation_warnings(model, rows["age"].min(), rows["age"].max())]
    if not is_known_type.all():
        notes.append(f"The fit has no type {listing(rows.loc[~is_known_type, 'type'].unique())}; forecast as new.")
    result.attrs = {**fit_labels(fit), "warnings": announce(notes)}
    return result


def _with_types(rows: pd.DataFrame, model: CountModel) -> pd.DataFrame:
    known = rows["unit"].map(model.unit_types)
    for row in rows[known.notna() & (rows["type"] != "") & (rows["type"] != known)].itertuples():
        if set(model.unit_types.values()) != {DEFAULT_TYPE}:
            raise InputError(
                f'Unit "{row.unit}" has type "{model.unit_types[row.unit]}" in the fit, but "{row.type}" in the '
                "targets. Correct the type, or give a new unit a new name."
            )
    types = known.astype(object).where(known.notna(), rows["type"])
    fitted = sorted(set(model.unit_types.values()))
    if (types == "").any() and len(fitted) > 1:
        untyped = listing(rows.loc[types == "", "unit"].unique())
        raise InputError(
            f"The units {untyped} are not in the fit and have no type. Give their type, or check the names."
        )
    return rows.assign(type=types.where(types != "", fitted[0]))
