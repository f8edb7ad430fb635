"""The Outlook, and its files."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from bathtub.computing.summaries import jsonable
from bathtub.decisions.outlook.fleet import Ahead
from bathtub.decisions.outlook.renewals import Stock
from bathtub.decisions.outlook.settings import OutlookSettings
from bathtub.disk.files import csv_bytes, json_bytes
from bathtub.fitting.result import Fit, fit_labels
from bathtub.phrasing.numerals import duration, figure, interval_after, rounded
from bathtub.phrasing.text import counted
from bathtub.records.time_units import years_in_period
from bathtub.showing import Shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CLEARLY_WORSE, SURE_OF_IT = 1.5, 0.8
AS_FAILURES = {"mean": "expected_failures", **{end: f"failures_{end}" for end in ("q05", "q50", "q95")}}
_NAMED = 5


@dataclass(frozen=True, eq=False, repr=False)
class Outlook(Shown):
    """Intervals are of the failures that will be counted. `units` is ranked by `ratio_to_peers`, worst first."""

    total: dict[str, float]
    periods: pd.DataFrame
    types: pd.DataFrame
    units: pd.DataFrame
    type_periods: pd.DataFrame
    unit_periods: pd.DataFrame
    ahead: Ahead
    assumed: list[str]
    cost_source: str | None
    fit: Fit
    warnings: tuple[str, ...]
    asked: OutlookSettings

    @property
    def span(self) -> str:
        count, name, dates = self.ahead.periods, self.ahead.period, self.ahead.dates
        words = name if count == 1 else f"{count} periods of {name}" if " " in name else counted(count, name)
        return f"the next {words}" + ("" if dates is None else f", from {dates[0]:%Y-%m-%d}")

    @property
    def is_of_a_year(self) -> bool:
        return abs((years_in_period(self.ahead.period) or 0) * self.ahead.periods - 1) < 0.01

    @property
    def size(self) -> int:
        return len(self.units)

    @property
    def running(self) -> pd.Series:
        """By type: all that its units run in these periods, in the fit's unit."""
        spans = self.ahead.spans
        return (spans["end"] - spans["start"]).groupby(spans["type"]).sum()

    @property
    def whose(self) -> str:
        return counted(self.size, "unit")

    @property
    def totals(self) -> list[str]:
        def ranged(prefix: str) -> str:
            mean, low, high = (rounded(self.total[prefix + name]) for name in ("mean", "q05", "q95"))
            return mean + interval_after(low, high)

        lines = [f"Failures expected of {self.whose} in {self.span}: {ranged('')}."]
        if self.cost_source:
            lines.append(f"Their cost: {ranged('cost_')}, {self.cost_source}.")
        return lines

    @property
    def findings(self) -> list[str]:
        lines, named = self.totals, self.units[self.units["bad_actor"]]
        lines += [
            f'"{row.unit}" fails {figure(row.ratio_to_peers, 2)} times as often as its peers '
            f"({figure(row.ratio_q05, 2)} to {figure(row.ratio_q95, 2)})."
            for row in named.head(_NAMED).itertuples()
        ]
        lines += [f"{len(named) - _NAMED} more units are clearly worse than their peers."] * (len(named) > _NAMED)
        return lines + ["No unit is clearly worse than its peers."] * (named.empty and len(self.units) > 1)

    @property
    def assumptions(self) -> list[str]:
        unpriced = ["For a cost, pass --failure-cost."] * (self.cost_source is None)
        return [f"Assumed: {'; '.join(self.assumed)}."] * bool(self.assumed) + unpriced

    @property
    def worst(self) -> pd.DataFrame:
        kind = ["type"] * (len(self.types) > 1)
        return self.units[["unit", *kind, "mean", "q05", "q95", "ratio_to_peers", "p_worse"]].head(10)

    @property
    def main_tables(self) -> list[pd.DataFrame]:
        """By period and by type, where there are several; and the worst units."""
        tables = [*(one for one in (self.periods, self.types) if len(one) > 1), self.worst]
        return [one.rename(columns=AS_FAILURES) for one in tables]

    def plot(self) -> "Figure":
        """The fleet's failures by period, and the worst units against their peers."""
        from bathtub.plots.outlook import outlook_figure

        return outlook_figure(self.periods, self.units, self.ahead.period)

    def files(self) -> dict[str, bytes]:
        by_period = pd.concat([self.periods, self.type_periods, self.unit_periods]).drop(
            columns="period_start", errors="ignore"
        )
        by_period = by_period.merge(self.periods.filter(["period", "period_start"]), how="left")
        first = [name for name in ("type", "unit", "period", "period_start") if name in by_period]
        return {
            "outlook.json": json_bytes(self.to_dict()),
            "outlook.csv": csv_bytes(self.units),
            "outlook_periods.csv": csv_bytes(by_period[[*first, *by_period.columns.drop(first)]]),
        }

    def _shown(self) -> tuple[list[str], pd.DataFrame | None]:
        return self.findings, self.main_tables[-1]

    def to_dict(self) -> dict[str, Any]:
        tables = ("periods", "types", "units", "type_periods", "unit_periods")
        found = {
            "findings": self.findings,
            "assumed": self.assumed,
            "period": self.ahead.period,
            "time_unit": self.fit.model.time_unit,
            "total": self.total,
            "bad_actors": self.units.loc[self.units["bad_actor"], "unit"].tolist(),
            **{name: getattr(self, name) for name in tables},
        }
        return dict(jsonable(found | fit_labels(self.fit) | {"warnings": self.warnings}))


@dataclass(frozen=True, eq=False, repr=False)
class ItemOutlook(Outlook):
    """Of a lifetime fit. A row of `units` is some `items` of one age, and they are ranked by failures `per_item`."""

    is_only_a_bound: bool
    has_names: bool  # otherwise a row goes by its age
    renewals: float  # expected, of items that have not failed
    stock: Stock

    @property
    def size(self) -> int:
        return int(self.units["items"].sum())

    @property
    def whose(self) -> str:
        return counted(self.size, "item")

    @property
    def findings(self) -> list[str]:
        return [*self.totals, *self.on_renewals]

    @property
    def on_renewals(self) -> list[str]:
        if not self.renewals:
            return []
        stock = self.stock
        age, overdue = (
            duration(stock.renew_at, self.fit.model.time_unit),
            stock.items[stock.ages >= stock.renew_at].sum(),
        )
        at_once = f", {overdue:,} of them overdue and made at once" * bool(overdue)
        return [f"That is with items renewed at age {age}: about {rounded(self.renewals, 2)} renewals{at_once}."]

    @property
    def totals(self) -> list[str]:
        bound = [
            "Nothing has failed yet, so that is a pessimistic bound. There may well be none."
        ] * self.is_only_a_bound
        return super().totals + bound

    @property
    def worst(self) -> pd.DataFrame:
        return self.units[[*["unit"] * self.has_names, "age", "items", "mean", "q05", "q95", "per_item"]].head(10)

    def plot(self) -> "Figure":
        """The failures by period."""
        from bathtub.plots.outlook import outlook_figure

        return outlook_figure(self.periods, self.units[:0], self.ahead.period)
