"""Adds up joint draws of every unit's failures, so that what the units share does not cancel."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.progress import track
from bathtub.computing.summaries import quantiles
from bathtub.decisions.outlook.codes import OutlookCode
from bathtub.decisions.outlook.costs import prices, with_costs
from bathtub.decisions.outlook.fleet import Ahead, look_ahead
from bathtub.decisions.outlook.items import item_outlook
from bathtub.decisions.outlook.parts import Stated, parts_of
from bathtub.decisions.outlook.result import Outlook
from bathtub.decisions.outlook.settings import OutlookSettings
from bathtub.decisions.outlook.summing import Draws, overall, summary
from bathtub.decisions.outlook.track_record import track_record_of
from bathtub.disk.files import PathLike
from bathtub.errors import InputError
from bathtub.fitting.inputs import in_terms_of
from bathtub.fitting.result import Fit, as_fit
from bathtub.models.capabilities import HasAnchor, HasComponents, HasItems, LooksAhead
from bathtub.models.registry import require
from bathtub.notes import Note, caution, distinct
from bathtub.records.options import ReadOptions
from bathtub.records.side_tables import read_fleet_changes, read_items
from bathtub.records.tables.files import Source
from bathtub.records.tables.schema import schema
from bathtub.validation import either

_CLEARLY_WORSE = 1.5  # times its peers
_SURE_OF_IT = 0.8
_AT_ONCE = 300_000  # draws times spans


def outlook(
    fit: Fit | PathLike, *, units: Source | None = None, reading: Mapping[str, Any] | None = None, **settings: Any
) -> Outlook:
    """The failures of the fleet, each type and each unit in the next `periods`, their cost, and the bad actors.

    `assets` is a table of retirements, new units and planned usage or, for a lifetime fit, of the items now running.
    docs/reference/settings.md lists the other settings.
    """
    units = either("units", units, settings.pop("assets", None))
    chosen = OutlookSettings.parse(settings)
    fit = as_fit(fit).in_use
    options = ReadOptions.parse(reading or {})
    if isinstance(fit.model, HasItems):
        running = None if units is None else read_items(units, options)
        return replace(item_outlook(fit, fit.model, running, chosen), look_back=track_record_of).announced()
    require(fit.model, LooksAhead, "An outlook")
    for name in chosen.model_fields_set & {"replace", "current"}:
        raise InputError(f"--{name} is for the outlook of a lifetime fit. Leave it out.")
    notes: list[Note] = []
    listed = None
    if units is not None:
        listed, remarks = read_fleet_changes(units, options)
        notes += remarks
        listed = in_terms_of(fit.model, listed, schema("units").columns, notes)
    return fleet_outlook(fit, chosen, listed, notes).announced()


def fleet_outlook(
    fit: Fit,
    chosen: OutlookSettings,
    listed: pd.DataFrame | None = None,
    remarks: Sequence[Note] = (),
    stated: Stated | None = None,
) -> Outlook:
    """`listed` are the changes to the fleet."""
    able = require(fit.model, LooksAhead, "An outlook")
    notes = [*fit.cautions, *remarks]
    ahead = look_ahead(fit.model, able.ages_reached(), listed, chosen, notes)
    notes += fit.model.extrapolation_notes(ahead.spans["start"].min(), ahead.spans["end"].max())
    return _added_up(fit, able, ahead, chosen, distinct(notes + able.assumed_ahead()), stated or Stated())


def _added_up(
    fit: Fit, able: LooksAhead, ahead: Ahead, chosen: OutlookSettings, notes: tuple[Note, ...], stated: Stated
) -> Outlook:
    model = fit.model
    rng = model.stream("outlook", chosen.seed)
    parts, priced_by = parts_of(able, model, prices(model.records, chosen.failure_cost, model.n_draws, rng), stated)
    by_part: dict[str, Draws] = defaultdict(lambda: defaultdict(lambda: np.zeros((model.n_draws, 1))))
    by_type: dict[str, Draws] = defaultdict(lambda: defaultdict(lambda: np.zeros((model.n_draws, ahead.periods))))
    # A model of components pays much to set up each call. The others draw unit by unit, as they were released.
    together = max(_AT_ONCE // (model.n_draws * ahead.periods), 1) if isinstance(able, HasComponents) else 1
    batch = ahead.spans.groupby("type")["unit"].transform(lambda units: pd.factorize(units)[0] // together)
    rows = []
    periods = []
    ratios = []
    by_curve = 0.0
    units = ahead.spans["unit"].nunique()
    with track("Looking ahead") as advance:
        for (name, _), spans in ahead.spans.groupby(["type", batch], sort=False):
            drawn: Draws = defaultdict(partial(np.zeros, (model.n_draws, len(spans))))
            peers = np.zeros((model.n_draws, len(spans)))
            for part in parts:
                expected, counts, of_a_peer = part.failures_during(spans, rng)
                peers += of_a_peer
                for key, values in with_costs(expected, counts, part.prices, name, rng).items():
                    drawn[key] += values
                    by_part[part.name][key][:, 0] += values.sum(axis=1)
            by_curve += peers.mean(axis=0).sum()
            for unit, its in spans.reset_index(drop=True).groupby("unit", sort=False):
                own = {key: values[:, its.index] for key, values in drawn.items()}
                for key, values in own.items():
                    by_type[name][key][:, its["period"] - 1] += values
                named = {"unit": unit, "type": name}
                rows.append(named | {"age": its["start"].iloc[0]} | overall(own))
                of_peers = np.maximum(peers[:, its.index].sum(axis=1), 1e-300)
                ratios.append((own["expected"].sum(axis=1) / of_peers).astype("f4"))
                periods.append(pd.DataFrame(named | {"period": its["period"].to_numpy()} | summary(own)))
            advance(len(rows) / units)
    fleet = {key: np.sum([one[key] for one in by_type.values()], axis=0) for key in own}
    total = overall(fleet)
    is_anchored = isinstance(able, HasAnchor) and able.has_anchor()
    if is_anchored and not total["q05"] <= round(by_curve) <= total["q95"]:
        notes += (caution(OutlookCode.CURVE_SAYS_OTHERWISE, by_curve=by_curve, by_units=total["mean"]),)
    numbers = {"period": np.arange(1, ahead.periods + 1)}
    table = pd.DataFrame(rows)
    table = table.join(
        _standings(np.column_stack(ratios), table["type"], table["unit"].isin(model.observed.types.index))
    )
    table = table.sort_values("ratio_to_peers", ascending=False, kind="stable", ignore_index=True)
    sizes = table["type"].value_counts()
    return Outlook(
        total=total,
        periods=pd.DataFrame(ahead.numbered() | summary(fleet)),
        types=pd.DataFrame([{"type": name, "units": sizes[name]} | overall(one) for name, one in by_type.items()]),
        units=table,
        type_periods=pd.concat(
            [pd.DataFrame({"type": name} | numbers | summary(one)) for name, one in by_type.items()], ignore_index=True
        ),
        unit_periods=pd.concat(periods, ignore_index=True),
        ahead=ahead,
        priced_by=priced_by,
        fit=fit,
        notes=notes,
        asked=chosen,
        components=_dearest_first(by_part) if isinstance(able, HasComponents) else pd.DataFrame(),
        look_back=track_record_of,
        component_draws={name: {key: one[:, 0] for key, one in draws.items()} for name, draws in by_part.items()},
    )


def _dearest_first(by_component: Mapping[str, Draws]) -> pd.DataFrame:
    table = pd.DataFrame([{"component": name} | overall(draws) for name, draws in by_component.items()])
    return table.sort_values("cost_mean" if "cost_mean" in table else "mean", ascending=False, ignore_index=True)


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
            "bad_actor": np.mean(ratios > _CLEARLY_WORSE, axis=0) >= _SURE_OF_IT,
        }
    ).astype({"ratio_to_peers": float, "ratio_q05": float, "ratio_q95": float})
