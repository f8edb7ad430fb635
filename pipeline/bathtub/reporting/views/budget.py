"""How a budget is shown."""

import pandas as pd

from bathtub.decisions.budget.components import Trend
from bathtub.decisions.budget.result import Budget
from bathtub.phrasing.numerals import chance, figure, interval_after, less, percent, probability, rounded, with_its_unit
from bathtub.phrasing.text import counted, joined
from bathtub.records.codes import RecordCode
from bathtub.reporting import plots
from bathtub.reporting.blocks import Block, Cell, Lines, Section, picture, ranged, share, table
from bathtub.reporting.views import View

_NAMED = 5
_LISTED = 25
_SAME_FLEET = 0.05
_TRENDS = {Trend.WORSE: "getting worse", Trend.BETTER: "getting better", Trend.STEADY: "no clear change"}


class BudgetView(View[Budget]):
    title = "Budget"

    @property
    def is_priced(self) -> bool:
        return self.result.failures is not None

    @property
    def _at_what_costs(self) -> str:
        return ", at the costs given" if self.result.costs_are_stated else ""

    def findings(self) -> list[str]:
        return [*self.next_year(), *self.where_the_money_goes(), *self.what_is_getting_worse()]

    def next_year(self) -> list[str]:
        budget = self.result
        outlook = budget.outlook
        count, low, high = (rounded(outlook.total[end]) for end in ("mean", "q05", "q95"))
        whose = f"{outlook.view.whose()} in {outlook.view.span()}"
        if budget.failures is None:
            return [
                f"Expect {count} failures{interval_after(low, high)} of {whose}. For their cost, pass --failure-cost."
            ]
        cost, low, high = (rounded(budget.failures[end]) for end in ("mean", "q05", "q95"))
        lines = [
            f"Budget {cost}{interval_after(low, high)} for about {count} failures of {whose}{self._at_what_costs}."
        ]
        if budget.planned_work:
            total = rounded(budget.failures["mean"] + budget.planned_work)
            tasks = "tasks and the repair of their findings" if budget.has_findings else "tasks"
            lines.append(
                f"That is with today's {tasks}, which cost a further {rounded(budget.planned_work)}: {total} in all."
            )
        if any(
            note.values["why"].code == RecordCode.KIND_IGNORED for note in budget.fit.model.records.reading.left_out
        ):
            lines.append("Orders of the kinds that were ignored come on top.")
        return [" ".join(lines)]

    def where_the_money_goes(self) -> list[str]:
        components = self.result.components
        column = "recorded_cost" if self.is_priced else "recorded_failures"
        total = components[column].sum()
        ranked = [
            f"{row['component']} {rounded(row[column])} ({percent(row[column] / total)})"
            for row in components.head(_NAMED).to_dict("records")
        ]
        if len(components) > _NAMED:
            ranked.append(f"{len(components) - _NAMED} more, {rounded(components[column][_NAMED:].sum())}")
        what = "The cost of" if self.is_priced else "Without costs, the number of"
        return [f"{what} failures on record{self._at_what_costs}: {'; '.join(ranked)}."]

    def what_is_getting_worse(self) -> list[str]:
        components = self.result.components
        lines = self._from_first_to_last()
        for trend in (Trend.WORSE, Trend.BETTER):
            found = components[components["trend"] == trend]
            named = [f"{row.component} ({figure(row.change_q50, 2)} times)" for row in found.head(_NAMED).itertuples()]
            if len(found) > _NAMED:
                named.append(f"{len(found) - _NAMED} more")
            if named:
                lines.append(
                    f"{_TRENDS[trend].capitalize()}, by next year's rate over the average on record: {joined(named)}."
                )
            elif trend == Trend.WORSE:
                lines.append("No component is clearly getting worse.")
        return [*lines, *(note.text for note in self.result.changes)]

    def _from_first_to_last(self) -> list[str]:
        years = self.result.past_years
        years = years[(years["failures"] > 0) & (years["units"] > 0)]
        if len(years) < 2:
            return []
        first, last = years.iloc[0], years.iloc[-1]
        column = "cost" if self.is_priced else "failures"
        change = 1 - last[column] / first[column]
        whose = ""
        if abs(last["units"] / first["units"] - 1) > _SAME_FLEET:
            whose = f", and {less(1 - (1 - change) * first['units'] / last['units'])} for each unit"
        what = "Failures cost" if self.is_priced else "Failures numbered"
        earlier = counted(int(first["years_ago"] - last["years_ago"]), "year")
        return [f"{what} {rounded(last[column])} in the last year: {less(change)} than {earlier} before{whose}."]

    def on_stock(self) -> list[str]:
        budget = self.result
        if budget.stock.empty:
            return ["Not known, as the orders name no component."]
        held = [f"{row.part} {row.stock}" for row in budget.stock.head(_NAMED).itertuples()]
        more = f"; and {len(budget.stock) - _NAMED} more in the workbook" if len(budget.stock) > _NAMED else ""
        return [
            f"For a lead time of {with_its_unit(budget.lead_time, 'days')} and a service level of "
            f"{figure(100 * budget.service_level, 6)}%, if each failure takes one part: {'; '.join(held)}{more}."
        ]

    def on_suppliers(self) -> list[str]:
        lines = []
        for component, rows in self.result.suppliers.groupby("component", sort=False):
            lives = [
                f"{row.supplier} {figure(row.life_q50, 2)} years "
                f"({figure(row.life_q05, 2)} to {figure(row.life_q95, 2)})"
                for row in rows.itertuples()
            ]
            best = rows.iloc[0]
            lines.append(
                f"{component}, mean life by the supplier of the part fitted: {'; '.join(lives)}. {best['supplier']} "
                f"lasts longest with probability {probability(best['p_longest'])}."
            )
        return lines

    def main_table(self) -> pd.DataFrame:
        components = self.result.components.head(_LISTED)
        names = {"mean": "failures_next_year", "q05": "failures_next_year_q05", "q95": "failures_next_year_q95"}
        names |= {"cost_mean": "next_year_cost", "cost_q05": "next_year_cost_q05", "cost_q95": "next_year_cost_q95"}
        shown = components.filter(["component", "recorded_failures", "recorded_cost", *names]).rename(columns=names)
        return shown.assign(trend=components["trend"].map(_TRENDS))

    def money(self) -> "plots.programme.Money":
        budget = self.result
        total = budget.outlook.total
        if self.is_priced:
            ends = {f"cost_{end}": end for end in ("mean", "q05", "q95")}
            components = budget.components[["component", *ends]].rename(columns=ends)
            return plots.programme.Money(
                "Cost of failures",
                budget.past_years.rename(columns={"cost": "value"}),
                budget.failures or {},
                components,
            )
        return plots.programme.Money(
            "Failures", budget.past_years.rename(columns={"failures": "value"}), total, budget.components
        )

    def plot(self) -> "plots.Figure":
        return plots.programme.advice_figure([], self.money())

    def sections(self) -> list[Section]:
        budget = self.result
        components = budget.components.head(_LISTED)
        columns: dict[str, Cell] = {"Component": "component", "Failures on record": "recorded_failures"}
        if self.is_priced:
            columns |= {"Their cost": lambda row: rounded(row["recorded_cost"]), "Share": share("cost_share")}
        columns["Failures next year"] = ranged("mean", "q05", "q95")
        if self.is_priced:
            columns["Cost next year"] = ranged("cost_mean", "cost_q05", "cost_q95")
        columns["Trend"] = lambda row: _TRENDS[row["trend"]]
        blocks: list[Block] = [
            picture(self.plot(), "Lines are 90% intervals. Next year is with today's tasks."),
            table(components, columns, components["trend"] == Trend.WORSE),
        ]
        if len(budget.components) > _LISTED:
            blocks.append(f"The workbook has all {len(budget.components)} components.")
        sections = [Section("The cost of each component", blocks)]
        if len(budget.stock):
            stock: dict[str, Cell] = {"Part": "part", "Used a year": "used_a_year", "Stock": "stock"}
            stock["Chance that it lasts"] = lambda row: chance(row["p_lasts"])
            note = "This is for failures, with each part ordered again as it is used. Planned replacements come on top."
            sections.append(Section("Stock", [table(budget.stock.head(_LISTED), stock), Lines([note])]))
        return sections
