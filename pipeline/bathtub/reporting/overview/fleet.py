"""The figures and panels on the fleet itself, which do not depend on the advice."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles
from bathtub.decisions.budget.components import Trend
from bathtub.decisions.budget.result import Budget, failure_cost
from bathtub.decisions.outlook.result import ItemOutlook, Outlook
from bathtub.fitting.result import Fit
from bathtub.models.capabilities import HasItems
from bathtub.phrasing.numerals import figure, percent, rounded, uptime
from bathtub.phrasing.text import joined, listing
from bathtub.reporting import plots
from bathtub.reporting.answers import worst_units
from bathtub.reporting.overview.parts import Panel, Tile
from bathtub.reporting.track_record import track_record_in_a_line
from bathtub.reporting.uptime import handy_unit

_MOST_ROWS = 7
_NAMED = 3
_MOST_OF_IT = 0.5


def outlook_tiles(outlook: Outlook, planned_work: float | None, costs_are_stated: bool = False) -> list[Tile]:
    when = "next year" if outlook.is_of_a_year else "ahead"
    whose = f"across {outlook.view.whose()}"
    if not outlook.is_of_a_year:
        whose += f" in {outlook.view.span()}"
    if isinstance(outlook, ItemOutlook) and outlook.is_only_a_bound:
        when += ", at worst"
    failures = Tile.of(f"Failures {when}", outlook.total, _as_a_count, note=whose)
    cost = failure_cost(outlook)
    if cost is None:
        return [failures]
    currency = outlook.fit.records.reading.currency
    basis = "at the failure costs given, if nothing changes" if costs_are_stated else "if nothing changes"
    if not planned_work:
        return [Tile.of(f"Cost of failures {when}", cost, unit=currency, note=basis), failures]
    total = {end: value + planned_work for end, value in cost.items()}
    return [
        Tile.of(f"Budget {when}", total, unit=currency, note=f"failures and planned work, {basis}"),
        failures,
    ]


def _time_tile(name: str, band: Mapping[str, float], time_unit: str | None) -> Tile:
    factor, unit = handy_unit(band["q50"], time_unit)
    return Tile.of(name, {end: factor * band[end] for end in ("q05", "q50", "q95")}, unit=unit)


def uptime_tiles(fit: Fit) -> list[Tile]:
    found = fit.uptime
    unit = fit.model.time_unit
    times = {
        "MTBF in the long run" if isinstance(fit.model, HasItems) else "MTBF now": (found.current, unit),
        "MTBF over the records": (found.cumulative, unit),
        "MTTR": (found.mttr, found.mttr_unit),
    }
    tiles = [_time_tile(name, quantiles(draws), own) for name, (draws, own) in times.items() if draws is not None]
    if found.availability is not None:
        tiles.append(Tile.of("Availability", quantiles(found.availability), uptime, note="counting only repairs"))
    return tiles


def _as_a_count(value: float) -> str:
    return rounded(round(value)) if value >= 10 else rounded(value, 2)


def money_panels(outlook: Outlook, parts: pd.DataFrame, by: str) -> list[Panel]:
    """`parts` has the outlook's figures for each value of the column `by`. One part alone needs no picture."""
    if len(parts) < 2:
        return []
    prefix, what = ("cost_", "cost of failures") if outlook.priced_by else ("", "failures")
    rows = _ranges(parts, by, f"{prefix}mean", f"{prefix}q05", f"{prefix}q95").sort_values("value", ascending=False)
    shares = rows["value"] / max(rows["value"].sum(), 1e-300)
    main = rows["name"][shares.cumsum().shift(fill_value=0) < _MOST_OF_IT].head(_NAMED)
    when = "next year" if outlook.is_of_a_year else "ahead"
    sentence = (
        f"{listing(main)} {'accounts' if len(main) == 1 else 'account'} for {percent(shares[main.index].sum())} of "
        f"the {what} {when}."
    )
    if len(rows) > _MOST_ROWS:
        sentence += f" These are the first {_MOST_ROWS} of {len(rows)}."
    currency = outlook.fit.records.reading.currency if outlook.priced_by else None
    axis = f"{what.capitalize()} {when}" + (f" ({currency})" if currency else "")
    title = "Where the money goes" if outlook.priced_by else "Where the failures come from"
    return [Panel(title, sentence, lambda: plots.overview.bars_figure(rows.head(_MOST_ROWS), axis))]


def money_panels_of(outlook: Outlook) -> list[Panel]:
    if len(outlook.components) > 1:
        return money_panels(outlook, outlook.components, "component")
    return money_panels(outlook, outlook.types, "type")


def trend_panel(budget: Budget) -> Panel:
    components = budget.components
    rows = _ranges(components, "component", "change_q50", "change_q05", "change_q95")
    rows["stands_out"] = components["trend"] == Trend.WORSE
    rows = rows.sort_values("stands_out", ascending=False, kind="stable")
    worse = rows[rows["stands_out"]]
    sentence = "No component is clearly getting worse."
    if len(worse):
        named = [f'"{row.name}" will fail {figure(row.value, 2)} times as often' for row in worse.itertuples()]
        sentence = f"Next year, {joined(named[:_NAMED])} as on average so far."
        if len(worse) > _NAMED:
            sentence += f" {len(worse) - _NAMED} more are getting worse."
    shown = rows.head(_MOST_ROWS).sort_values("value", ascending=False)
    axis = "Next year's rate, as a multiple of the past's"
    return Panel("What is getting worse", sentence, lambda: plots.overview.multiples_figure(shown, axis))


def worst_units_panel(outlook: Outlook) -> Panel:
    draw = None
    if not isinstance(outlook, ItemOutlook) and len(outlook.units) > 1:
        worst = outlook.units.head(_MOST_ROWS)
        rows = _ranges(worst, "unit", "ratio_to_peers", "ratio_q05", "ratio_q95").assign(stands_out=worst["bad_actor"])
        draw = partial(plots.overview.multiples_figure, rows, "Failures, as a multiple of its peers'")
    return Panel("The worst units", worst_units(outlook), draw)


def track_record_panel(outlook: Outlook) -> Panel:
    sentence = track_record_in_a_line(outlook)
    record = outlook.track_record
    if record is None:
        return Panel("The track record", sentence)
    periods = record.periods
    ago = np.where(periods["periods_ago"] == 1, "Latest", [f"{one} back" for one in periods["periods_ago"]])
    return Panel("The track record", sentence, lambda: plots.overview.track_record_figure(periods.assign(name=ago)))


def _ranges(table: pd.DataFrame, name: str, value: str, low: str, high: str) -> pd.DataFrame:
    return table[[name, value, low, high]].set_axis(["name", "value", "low", "high"], axis=1)
