"""How an outlook is shown."""

import pandas as pd

from bathtub.decisions.outlook.result import AS_FAILURES, ItemOutlook, Outlook
from bathtub.phrasing.numerals import duration, figure, interval_after, rounded
from bathtub.phrasing.text import counted
from bathtub.records.time_units import YEARS_IN, period_in_words
from bathtub.reporting import plots
from bathtub.reporting.blocks import Block, Cell, Lines, Section, picture, ranged, share, table
from bathtub.reporting.headings import heading
from bathtub.reporting.overview import fleet
from bathtub.reporting.overview.parts import Decision, Overview, Panel
from bathtub.reporting.sentences.outlook import usage_in_words
from bathtub.reporting.track_record import track_record_lines
from bathtub.reporting.views import View

_MOST_NAMED = 5
_USUALLY_LISTED = 12
_MOST_LISTED = 50


class OutlookView(View[Outlook]):
    title = "Outlook"

    @property
    def is_of_items(self) -> bool:
        return isinstance(self.result, ItemOutlook)

    def time_unit(self) -> str | None:
        return self.result.fit.model.time_unit

    def period(self) -> str:
        ahead = self.result.ahead
        return usage_in_words(ahead.usage, self.time_unit()) if ahead.usage else period_in_words(ahead.years or 0)

    def span(self) -> str:
        ahead = self.result.ahead
        text = self.period()
        if ahead.periods > 1:
            is_named = ahead.years in YEARS_IN.values()
            text = counted(ahead.periods, text) if is_named else f"{ahead.periods} periods of {text}"
        if ahead.start is not None and ahead.years:
            text += f", from {ahead.start:%Y-%m-%d}"
        return f"the next {text}"

    def whose(self) -> str:
        return counted(self.result.size, "item" if self.is_of_items else "unit")

    def totals(self) -> list[str]:
        outlook = self.result

        def said(prefix: str) -> str:
            mean, low, high = (rounded(outlook.total[prefix + name]) for name in ("mean", "q05", "q95"))
            return mean + interval_after(low, high)

        lines = [f"Failures expected of {self.whose()} in {self.span()}: {said('')}."]
        if outlook.priced_by:
            lines.append(f"Their cost: {said('cost_')}, {outlook.priced_by}.")
        return [*lines, *self.on_the_bound()]

    def on_the_bound(self) -> list[str]:
        if isinstance(self.result, ItemOutlook) and self.result.is_only_a_bound:
            return ["Nothing has failed yet, so that is a pessimistic bound. There may well be none."]
        return []

    def on_renewals(self) -> list[str]:
        outlook = self.result
        if not isinstance(outlook, ItemOutlook) or not outlook.renewals:
            return []
        stock = outlook.stock
        text = f"about {rounded(outlook.renewals, 2)} renewals"
        overdue = stock.items[stock.ages >= stock.renew_at].sum()
        if overdue:
            text += f", {overdue:,} of them overdue and made at once"
        return [f"That is with items renewed at age {duration(stock.renew_at, self.time_unit())}: {text}."]

    def on_retirements(self) -> list[str]:
        leaving = self.result.ahead.leaving
        return [f"Of those units, {len(leaving):,} will retire in that time."] if leaving else []

    def findings(self) -> list[str]:
        units = self.result.units
        bad = units[units["bad_actor"]]
        lines = self.totals() + self.on_renewals() + self.on_retirements()
        for row in bad.head(_MOST_NAMED).to_dict("records"):
            lines.append(
                f'"{row["unit"]}" fails {figure(row["ratio_to_peers"], 2)} times as often as its peers '
                f"({figure(row['ratio_q05'], 2)} to {figure(row['ratio_q95'], 2)})."
            )
        if len(bad) > _MOST_NAMED:
            lines.append(f"{len(bad) - _MOST_NAMED} more units are clearly worse than their peers.")
        if bad.empty and len(units) > 1 and not self.is_of_items:
            lines.append("No unit is clearly worse than its peers.")
        return lines

    def _assumed_lines(self) -> list[str]:
        lines = []
        if self.result.assumed:
            lines.append(f"Assumed: {'; '.join(self.result.assumed)}.")
        if self.result.priced_by is None:
            lines.append("For a cost, pass --failure-cost.")
        return lines

    def _names(self) -> dict[str, Cell]:
        """The columns that say which unit, or which items, a row is of."""
        outlook = self.result
        if isinstance(outlook, ItemOutlook):
            named: dict[str, Cell] = {"Item": "unit"} if outlook.has_names else {}
            return {**named, heading("age", self.time_unit()): "age", "How many": "items"}
        return {"Unit": "unit", "Type": "type"} if len(outlook.types) > 1 else {"Unit": "unit"}

    def overview(self) -> Overview:
        outlook = self.result
        headline = f"Expect about {rounded(outlook.total['mean'], 2)} failures of {self.whose()} in {self.span()}."
        reasons = [*self.on_the_bound(), *self.on_renewals(), *self.on_retirements()]
        return Overview(Decision(headline, reasons), fleet.outlook_tiles(outlook, None), self._assumed_lines())

    def panels(self) -> list[Panel]:
        outlook = self.result
        return [*fleet.money_panels_of(outlook), fleet.worst_units_panel(outlook), fleet.track_record_panel(outlook)]

    def short_terminal(self) -> list[str]:
        return [*self.findings(), *track_record_lines(self.result)[:1], *self._assumed_lines()]

    def main_table(self) -> pd.DataFrame:
        """The worst units."""
        ranking = ["per_item"] if self.is_of_items else ["ratio_to_peers", "p_worse"]
        columns = [*self._names().values(), "mean", "q05", "q95", *ranking]
        return self.result.units[columns].head(10).rename(columns=AS_FAILURES)

    def terminal(self) -> list[str | pd.DataFrame]:
        outlook = self.result
        splits = (outlook.components, outlook.periods, outlook.types)
        tables = [one.rename(columns=AS_FAILURES) for one in splits if len(one) > 1]
        return [*self.findings(), *track_record_lines(outlook), *self._assumed_lines(), *tables, self.main_table()]

    def plot(self) -> "plots.Figure":
        """The failures by period, and the worst units against their peers."""
        units = self.result.units
        return plots.outlook.outlook_figure(
            self.result.periods, units[:0] if self.is_of_items else units, self.period()
        )

    def sections(self) -> list[Section]:
        outlook = self.result
        figures = self._figures()
        blocks: list[Block] = [Lines(self.findings(), "headline"), *track_record_lines(outlook), *self._assumed_lines()]
        if len(outlook.periods) > 1 or (len(outlook.units) > 1 and not self.is_of_items):
            caption = (
                "The failures in each period." if self.is_of_items else "A unit's peers have its type, age and size."
            )
            blocks.append(picture(self.plot(), caption))
        if len(outlook.components) > 1:
            blocks.append(table(outlook.components, {"Component": "component", **figures}))
        if len(outlook.periods) > 1:
            when = "period_start" if "period_start" in outlook.periods else "period"
            blocks.append(table(outlook.periods, {"Period": when, **figures}))
        if len(outlook.types) > 1:
            blocks.append(table(outlook.types, {"Type": "type", "Units": "units", **figures}))
        return [Section("The failures to come", [*blocks, *self.on_the_units()])]

    def _figures(self) -> dict[str, Cell]:
        failures = {"Failures": ranged("mean", "q05", "q95")}
        return failures | {"Cost": ranged("cost_mean", "cost_q05", "cost_q95")} if self.result.priced_by else failures

    def on_the_units(self) -> list[Block]:
        outlook = self.result
        worst = outlook.units.head(max(_USUALLY_LISTED, min(outlook.units["bad_actor"].sum(), _MOST_LISTED)))
        standing = {
            "Times its peers": ranged("ratio_to_peers", "ratio_q05", "ratio_q95", "{:.2f}".format),
            "Chance worse": share("p_worse"),
        }
        figures = {"Failures": self._figures()["Failures"]} if self.is_of_items else self._figures() | standing
        which = "The units, worst first" if len(worst) == len(outlook.units) else f"The {len(worst)} worst units"
        return [table(worst, self._names() | figures, worst["bad_actor"]), f"{which}. Brackets hold 90% intervals."]
