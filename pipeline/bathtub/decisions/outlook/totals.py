"""Adds up joint draws of every unit's failures, so that what the units share does not cancel."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.progress import track
from bathtub.computing.summaries import quantiles
from bathtub.decisions.outlook.costs import prices
from bathtub.decisions.outlook.fleet import look_ahead
from bathtub.decisions.outlook.items import item_outlook
from bathtub.decisions.outlook.result import CLEARLY_WORSE, SURE_OF_IT, Outlook
from bathtub.decisions.outlook.settings import OutlookSettings
from bathtub.decisions.outlook.summing import Draws, overall, summary
from bathtub.disk.files import PathLike
from bathtub.errors import InputError, announce
from bathtub.fitting.inputs import in_terms_of
from bathtub.fitting.result import Fit, as_fit
from bathtub.models.capabilities import HasItems, LooksAhead
from bathtub.models.registry import require
from bathtub.records.options import ReadOptions
from bathtub.records.side_tables import read_fleet_changes, read_items
from bathtub.records.tables.grids import Source
from bathtub.records.tables.schema import schema


def outlook(
    fit: Fit | PathLike, *, units: Source | None = None, reading: Mapping[str, Any] | None = None, **settings: Any
) -> Outlook:
    """The failures of the fleet, each type and each unit in the next `periods`, their cost, and the bad actors.

    `units` is a table of retirements, new units and planned usage or, for a lifetime fit, of the items now running.
    docs/outlook.md lists the other settings.
    """
    chosen, fit = OutlookSettings.parse(settings), as_fit(fit)
    model = fit.model
    if isinstance(model, HasItems):
        running = None if units is None else read_items(units, ReadOptions.parse(reading or {}))
        return item_outlook(fit, model, running, chosen)
    able = require(model, LooksAhead, "An outlook")
    for name in chosen.model_fields_set & {"replace", "current"}:
        raise InputError(f"--{name.replace('_', '-')} is for the outlook of a lifetime fit. Leave it out.")
    listed, said = (None, []) if units is None else read_fleet_changes(units, ReadOptions.parse(reading or {}))
    notes = list(map(str, said))
    if listed is not None:
        listed, remarks = in_terms_of(model, listed, schema("units").columns)
        notes += remarks
    ahead, rng = look_ahead(model, able.ages_reached(), listed, chosen), model.stream("outlook", chosen.seed)
    priced = prices(model.records, chosen.failure_cost, model.n_draws, rng)
    by_type: dict[str, Draws] = defaultdict(lambda: defaultdict(lambda: np.zeros((model.n_draws, ahead.periods))))
    rows, periods, ratios, groups = [], [], [], ahead.spans.groupby(["unit", "type"], sort=False)
    with track("Looking ahead") as advance:
        for (unit, name), spans in groups:
            expected, counts, peers = able.failures_during(spans, rng)
            own = {"expected": expected, "counts": counts} | (priced.of(expected, counts, name, rng) if priced else {})
            for key, values in own.items():
                by_type[name][key][:, spans["period"] - 1] += values
            named = {"unit": unit, "type": name}
            rows.append(named | {"age": spans["start"].iloc[0]} | overall(own))
            ratios.append((expected.sum(axis=1) / np.maximum(peers.sum(axis=1), 1e-300)).astype("f4"))
            periods.append(pd.DataFrame(named | {"period": spans["period"].to_numpy()} | summary(own)))
            advance(len(rows) / groups.ngroups)
    fleet = {key: np.sum([one[key] for one in by_type.values()], axis=0) for key in own}
    numbers = {"period": np.arange(1, ahead.periods + 1)}
    dates = {} if ahead.dates is None else {"period_start": [f"{day:%Y-%m-%d}" for day in ahead.dates[:-1]]}
    table = pd.DataFrame(rows)
    table = table.join(
        _standings(np.column_stack(ratios), table["type"], table["unit"].isin(model.observed.types.index))
    )
    table = table.sort_values("ratio_to_peers", ascending=False, kind="stable", ignore_index=True)
    sizes = table["type"].value_counts()
    notes += [*ahead.warnings, *model.extrapolation_warnings(ahead.spans["start"].min(), ahead.spans["end"].max())]
    return Outlook(
        total=overall(fleet),
        periods=pd.DataFrame(numbers | dates | summary(fleet)),
        types=pd.DataFrame([{"type": name, "units": sizes[name]} | overall(one) for name, one in by_type.items()]),
        units=table,
        type_periods=pd.concat(
            [pd.DataFrame({"type": name} | numbers | summary(one)) for name, one in by_type.items()], ignore_index=True
        ),
        unit_periods=pd.concat(periods, ignore_index=True),
        ahead=ahead,
        assumed=[*ahead.assumed, *map(str, able.assumed_ahead())],
        cost_source=priced.source if priced else None,
        fit=fit,
        warnings=announce([*map(str, fit.cautions), *notes]),
        asked=chosen,
    )


def _standings(ratios: np.ndarray, types: pd.Series, is_known: pd.Series) -> pd.DataFrame:
    """`ratios` are to the type's curve, by draw and unit. A bad unit lifts that curve, so the others set the mark."""
    for _, kin in types[is_known].groupby(types):
        if len(kin) > 1:
            own = ratios[:, kin.index].astype(float)
            ratios[:, kin.index] = own * (len(kin) - 1) / np.maximum(own.sum(axis=1, keepdims=True) - own, 1e-30)
    band = quantiles(ratios)
    return pd.DataFrame(
        {
            "ratio_to_peers": band["q50"],
            "ratio_q05": band["q05"],
            "ratio_q95": band["q95"],
            "p_worse": np.mean(ratios > 1, axis=0),
            "bad_actor": np.mean(ratios > CLEARLY_WORSE, axis=0) >= SURE_OF_IT,
        }
    ).astype({"ratio_to_peers": float, "ratio_q05": float, "ratio_q95": float})
