"""The figure and report section of a virtual-age fit."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bathtub.blocks import Block, Cell, Lines, Section, picture, share, table
from bathtub.computing.summaries import summarise
from bathtub.models.base import Scope
from bathtub.models.maintenance import checks, findings
from bathtub.models.maintenance.effects import KINDS, one
from bathtub.phrasing.numerals import figure
from bathtub.plots.maintenance import rates_figure
from bathtub.plots.style import with_unit

if TYPE_CHECKING:
    from bathtub.models.maintenance.virtual_age import VirtualAgeModel


def wear_figure(model: "VirtualAgeModel", scope: Scope) -> Figure:
    stretches, panels = model.problem.stretches.table, {}
    rows = stretches.index.isin(scope.spelt_as_in(stretches).rows(stretches).index)
    bands = int(np.clip(stretches.loc[rows, "failures"].sum() // 15, 3, 12))
    for name, clock in checks.clocks(model).items():
        edges = np.linspace(0, np.quantile(clock[rows & stretches["is_seen"]], 0.99) * (1 + 1e-9), bands + 1)
        found = checks.by_band(model, clock, edges, rows)
        rates = found.iloc[:, 2:].to_numpy().T / np.maximum(found["time"].to_numpy(), 1e-300)
        title = "Age" if name == "age" else f"Time since {'any work' if name == 'repair' else one(name)}"
        panel = found[["time", "failures"]].assign(at=(edges[1:] + edges[:-1]) / 2, **summarise(rates))
        panels[title] = panel[panel["time"] > 0]
    return rates_figure(panels, model.time_unit)


def section(model: "VirtualAgeModel", scope: Scope) -> Section:
    caption = "The failure rate in the records, with 90% intervals, and what the fit expects of the same running."
    blocks: list[Block] = [Lines(findings.in_words(model)), picture(wear_figure(model, scope), caption)]
    if len(accounts := findings.accounts_table(model)):
        columns: dict[str, Cell] = {
            "Account": lambda row: row["account"].capitalize(),
            "Shape": lambda row: figure(row["shape"], 4),
            with_unit("Scale", model.time_unit): lambda row: figure(row["scale"], 4),
            **{
                f"Wear undone by {one(kind)}": share(f"{kind}_effect") for kind in KINDS if f"{kind}_effect" in accounts
            },
            "Log likelihood": lambda row: f"{row['log_likelihood']:,.1f}",
            "Gain on units left out": lambda row: (
                None if pd.isna(row["held_out_gain"]) else f"{row['held_out_gain']:+.1f} ± {row['standard_error']:.1f}"
            ),
        }
        blocks += [
            table(accounts, columns, accounts.index == 0),
            "Each account is fitted by maximum likelihood. The last column is from cross-validation over units: a loss "
            "of over twice its standard error counts against the account.",
        ]
    return Section("What maintenance does", blocks)
