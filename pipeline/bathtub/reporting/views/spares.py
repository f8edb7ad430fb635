"""How a pool of spares is shown."""

import pandas as pd

from bathtub.decisions.queues.result import Spares
from bathtub.phrasing.numerals import probability, uptime
from bathtub.phrasing.text import counted, with_unit
from bathtub.reporting import plots
from bathtub.reporting.blocks import Block, Cell, Lines, Section, picture, ranged, share, table
from bathtub.reporting.overview.parts import Tile
from bathtub.reporting.views import View


class SparesView(View[Spares]):
    title = "Spares"

    def findings(self) -> list[str]:
        pool = self.result
        row = pool.table.iloc[pool.spares]
        chance = f", with probability {probability(row['p_meets_target'])}" if pool.inputs["draws"] > 1 else ""
        other = "no number of spares" if pool.exponential_spares is None else counted(pool.exponential_spares, "spare")
        return [
            f"Hold {counted(pool.spares, 'spare')}: availability is then {uptime(row['availability'])}, "
            f"meeting the target of {100 * pool.inputs['target']:g}%{chance}.",
            f"The shop is loaded to {pool.inputs['utilisation']:.1%}. The usual shortcut, of one exponential repair "
            f"time, would give {other}.",
        ]

    def tiles(self) -> list[Tile]:
        pool = self.result
        row = pool.table.iloc[pool.spares]
        band = {"mean": row["availability"], "q05": row["availability_q05"], "q95": row["availability_q95"]}
        tiles = [Tile("Spares", f"{pool.spares:,}"), Tile.of("Availability", band, uptime)]
        if pool.inputs["draws"] > 1:
            tiles.append(Tile("How sure", probability(row["p_meets_target"]), note="that the target is met"))
        return tiles

    def main_table(self) -> pd.DataFrame:
        pool = self.result
        columns = ["spares", "availability", "p_all_up", "p_no_spare"]
        if pool.inputs["draws"] > 1:
            columns.append("p_meets_target")
        return pool.table[columns].iloc[max(pool.spares - 8, 0) : pool.spares + 6]

    def terminal(self) -> list[str | pd.DataFrame]:
        if self.result.log_fit is None:
            return [*super().terminal()]
        return [*super().terminal(), self.result.log_fit]

    def plot(self) -> "plots.Figure":
        """Availability against the number of spares."""
        return plots.availability.spares_figure(self.result.table, self.result.spares, self.result.inputs["target"])

    def sections(self) -> list[Section]:
        spares = self.result
        rows = spares.table
        rows = rows[(rows["spares"] % (len(rows) // 20 + 1) == 0) | ((rows["spares"] - spares.spares).abs() <= 1)]
        columns: dict[str, Cell] = {
            "Spares": "spares",
            "Availability": ranged("availability", write=uptime),
            "If repairs were exponential": lambda row: uptime(row["exponential_availability"]),
            "Chance that all are up": share("p_all_up"),
            "Chance of no spare left": share("p_no_spare"),
            "Units down, on average": "mean_down",
        }
        if spares.inputs["draws"] > 1:
            columns["Chance of meeting the target"] = share("p_meets_target")
        blocks: list[Block] = [
            Lines(self.findings(), "headline"),
            picture(self.plot(), "Availability is the mean share of the fleet that is up."),
            table(rows, columns, rows["spares"] == spares.spares),
            "Failures arrive at random, a spare replaces a failed unit at once, and every failed unit is repaired.",
        ]
        if spares.log_fit is not None:
            names: dict[str, Cell] = {
                "Stage": "stage",
                "Records": "records",
                with_unit("Mean", spares.time_unit): "mean",
                "p if exponential": "p_exponential",
                "Form used": "form",
                "Phases": "phases",
                "p of that form": "p_fit",
            }
            blocks += ["Estimates from the repair log. A small p means a poor fit.", table(spares.log_fit, names)]
        return [Section("Recommendation", blocks)]
