"""Predictive intervals for future counts."""

from typing import Any

import pandas as pd

from bathtub.computing.summaries import jsonable, quantiles
from bathtub.disk.files import PathLike
from bathtub.errors import InputError
from bathtub.fitting.codes import FitCode
from bathtub.fitting.inputs import in_terms_of
from bathtub.fitting.result import Fit, as_fit, fit_labels
from bathtub.models.capabilities import Predictive
from bathtub.models.registry import require
from bathtub.notes import Role, caution, texts, warn_of
from bathtub.phrasing.text import listing, spelt_as
from bathtub.records.kinds import DEFAULT_TYPE
from bathtub.records.options import ReadOptions
from bathtub.records.side_tables import read_targets
from bathtub.records.tables.files import Source

_ROWS_AT_ONCE = 2000


def forecast(fit: Fit | PathLike, targets: Source, *, seed: int = 1, **options: Any) -> pd.DataFrame:
    """The predictive of the count for each row of `targets` (unit, [type], age, [exposure], [size]).

    Adds mean, q05, q50, q95 and `basis`: "known unit", "new unit" or "new type". The warnings are in
    `.attrs["warnings"]`. The options are those of `read`.
    """
    fit = as_fit(fit)
    model = fit.model
    predictive = require(model, Predictive, "forecast", ", or use outlook, life, interval or plan")
    fitted = model.observed.types
    clock = model.clock
    notes = list(fit.cautions)
    rows = _with_types(read_targets(targets, ReadOptions.parse(options), clock), fitted)
    rows = in_terms_of(model, rows, ["unit", "type", "age", "exposure"], notes)
    is_known_type = rows["type"].isin(fitted)
    rows["basis"] = "new type"
    rows.loc[is_known_type, "basis"] = "new unit"
    rows.loc[rows["unit"].isin(fitted.index), "basis"] = "known unit"
    rng = model.stream("forecast", seed)
    parts = []
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        means, counts = predictive.predict(rows.iloc[start : start + _ROWS_AT_ONCE], rng)
        parts.append(pd.DataFrame({"mean": means.mean(axis=0), **quantiles(counts)}))
    result = rows[["unit", "type", "age", "exposure", "basis"]].join(pd.concat(parts, ignore_index=True))
    ends = rows["age"] * clock.period
    if clock.is_usage:
        result["age"] = ends
    notes += model.extrapolation_notes(ends.min(), ends.max())
    if not clock.is_yearly:
        notes.append(caution(FitCode.FORECAST_IS_BY_PERIOD, clock=vars(clock)))
    if not is_known_type.all():
        notes.append(caution(FitCode.FORECAST_OF_NEW_TYPE, types=rows.loc[~is_known_type, "type"].unique().tolist()))
    result.attrs = {**fit_labels(fit), "warnings": texts(notes, Role.CAUTION), "notes": jsonable(notes)}
    warn_of(notes)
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
