"""Predictive intervals for future counts."""

from typing import Any

import pandas as pd

from bathtub.computing.summaries import quantiles
from bathtub.disk.files import PathLike
from bathtub.errors import InputError, announce
from bathtub.fitting.inputs import in_terms_of
from bathtub.fitting.result import Fit, as_fit, fit_labels
from bathtub.models.capabilities import Predictive
from bathtub.models.registry import require
from bathtub.phrasing.text import listing, spelt_as
from bathtub.records.kinds import DEFAULT_TYPE
from bathtub.records.options import ReadOptions
from bathtub.records.side_tables import read_targets
from bathtub.records.tables.grids import Source

_ROWS_AT_ONCE = 2000


def forecast(fit: Fit | PathLike, targets: Source, *, seed: int = 1, **options: Any) -> pd.DataFrame:
    """The predictive of the count for each row of `targets` (unit, [type], age, [exposure], [size]).

    Adds mean, q05, q50, q95 and `basis`: "known unit", "new unit" or "new type". The warnings are in
    `.attrs["warnings"]`. The options are those of `read`.
    """
    fit = as_fit(fit)
    model = fit.model
    predictive = require(model, Predictive, "forecast", ", or use outlook, life, interval or plan")
    fitted, clock = model.observed.types, model.clock
    rows = _with_types(read_targets(targets, ReadOptions.parse(options), clock), fitted)
    rows, remarks = in_terms_of(model, rows, ["unit", "type", "age", "exposure"])
    is_known_type = rows["type"].isin(fitted)
    rows["basis"] = "new type"
    rows.loc[is_known_type, "basis"] = "new unit"
    rows.loc[rows["unit"].isin(fitted.index), "basis"] = "known unit"
    rng, parts = model.stream("forecast", seed), []
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        means, counts = predictive.predict(rows.iloc[start : start + _ROWS_AT_ONCE], rng)
        parts.append(pd.DataFrame({"mean": means.mean(axis=0), **quantiles(counts)}))
    result = rows[["unit", "type", "age", "exposure", "basis"]].join(pd.concat(parts, ignore_index=True))
    ends = rows["age"] * clock.period
    if clock.is_usage:
        result["age"] = ends
    notes = [*map(str, fit.cautions), *remarks, *model.extrapolation_warnings(ends.min(), ends.max())]
    if not clock.is_usage and not clock.is_yearly:
        notes.append(f"Each forecast is of the failures {clock.per_period}, and age counts {clock.period_name}s.")
    notes += [
        f"Each forecast is of the failures {clock.per_period}, in the band that ends at its age."
    ] * clock.is_usage
    if not is_known_type.all():
        notes.append(f"The fit has no type {listing(rows.loc[~is_known_type, 'type'].unique())}; forecast as new.")
    result.attrs = {**fit_labels(fit), "warnings": announce(notes)}
    return result


def _with_types(rows: pd.DataFrame, unit_types: pd.Series) -> pd.DataFrame:
    rows = rows.assign(type=[spelt_as(name, unit_types.unique()) for name in rows["type"]])
    known = rows["unit"].map(unit_types)
    for row in rows[known.notna() & (rows["type"] != "") & (rows["type"] != known)].itertuples():
        if set(unit_types) != {DEFAULT_TYPE}:
            raise InputError(
                f'Unit "{row.unit}" has type "{unit_types[row.unit]}" in the fit, but "{row.type}" in the '
                "targets. Correct the type, or give a new unit a new name."
            )
    types = known.astype(object).where(known.notna(), rows["type"])
    fitted = sorted(set(unit_types))
    if (types == "").any() and len(fitted) > 1:
        untyped = listing(rows.loc[types == "", "unit"].unique())
        raise InputError(
            f"The units {untyped} are not in the fit and have no type. Give their type, or check the names."
        )
    return rows.assign(type=types.where(types != "", fitted[0]))
