"""How a virtual-age fit is shown."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles, summarise
from bathtub.models.base import Scope
from bathtub.models.held_out import is_clear
from bathtub.models.maintenance.checks import by_band, clocks
from bathtub.models.maintenance.effects import KINDS, PLANNED, REPAIR, one
from bathtub.models.maintenance.findings import effect, effect_note, trend
from bathtub.models.maintenance.rivals import Rival
from bathtub.models.maintenance.virtual_age import VirtualAgeModel
from bathtub.phrasing.numerals import figure
from bathtub.phrasing.text import with_unit
from bathtub.reporting import plots
from bathtub.reporting.blocks import Block, Cell, Lines, Section, picture, share, table
from bathtub.reporting.sentences.models import estimate, since_when
from bathtub.reporting.views.models.base import ModelView

_TRENDS = {1: "rise", 0: "show no clear trend", -1: "fall"}


class VirtualAgeView(ModelView[VirtualAgeModel]):
    assumptions = (
        "Failures arrive at a rate that is a power of a virtual age, which grows with running and which each kind of "
        "work turns back by its own share.",
        "All units share the shape and the effects. Types and units differ in level.",
        "Work was not timed by signs of trouble that the records lack. If it was, its effect is confounded.",
    )

    def findings(self) -> list[str]:
        model = self.model
        if model.doubt_on_service():
            return [model.on_ageing().text]
        lines = [
            f"Failures {_TRENDS[trend(model)]} with age: the shape is {estimate(quantiles(model.draws('shape')))}."
        ]
        lines += [effect_note(model, kind).text for kind in (*PLANNED, KINDS[REPAIR]) if kind in model.sources]
        rivals = {row["account"]: row for row in model.compared}
        if rivals and rivals[Rival.NO_EFFECT]["held_out_gain"] is None:
            lines.append("One unit allows no cross-validation. Compare the log likelihoods instead.")
        elif rivals:
            lines.append(
                f"On units that it was not fitted to, this model is {_beside(rivals[Rival.NO_EFFECT])} than minimal "
                f"repair, and {_beside(rivals[Rival.RENEWAL])} than renewal."
            )
        return lines

    def summary(self) -> dict[str, Any]:
        model = self.model
        return {
            "memory": model.ageing.memory,
            "maintenance": [effect(model, kind) for kind in KINDS if kind in model.sources],
            "findings": self.findings(),
            "accounts": model.compared,
        }

    def _rivals(self) -> pd.DataFrame:
        rivals = pd.DataFrame(self.model.compared)
        return rivals.astype(dict.fromkeys(rivals.columns.difference(["account", "memory"]), float))

    def terminal(self) -> Sequence[str | pd.DataFrame]:
        rivals = self._rivals()
        if len(rivals):
            rivals["log_likelihood"] = rivals["log_likelihood"].map("{:,.2f}".format)
        return [*self.findings(), rivals]

    def figure(self, scope: Scope) -> "plots.Figure":
        stretches = self.model.problem.stretches.table
        rows = stretches.index.isin(scope.spelt_as_in(stretches).rows(stretches).index)
        bands = int(np.clip(stretches.loc[rows, "failures"].sum() // 15, 3, 12))
        panels = {}
        for name, clock in clocks(self.model).items():
            edges = np.linspace(0, np.quantile(clock[rows & stretches["is_seen"]], 0.99) * (1 + 1e-9), bands + 1)
            found = by_band(self.model, clock, edges, rows)
            rates = found.iloc[:, 2:].to_numpy().T / np.maximum(found["time"].to_numpy(), 1e-300)
            panel = found[["time", "failures"]].assign(at=(edges[1:] + edges[:-1]) / 2, **summarise(rates))
            panels["Age" if name == "age" else f"Time since {since_when(name)}"] = panel[panel["time"] > 0]
        return plots.maintenance.rates_figure(panels, self.model.time_unit)

    def sections(self, life: float | None, scope: Scope) -> list[Section]:
        caption = "The failure rate in the records, with 90% intervals, and what the fit expects of the same running."
        blocks: list[Block] = [Lines(self.findings()), picture(self.figure(scope), caption)]
        rivals = self._rivals()
        if len(rivals):
            columns: dict[str, Cell] = {
                "Account": lambda row: row["account"].capitalize(),
                "Shape": lambda row: figure(row["shape"], 4),
                with_unit("Scale", self.model.time_unit): lambda row: figure(row["scale"], 4),
                **{
                    f"Wear undone by {one(kind)}": share(f"{kind}_effect")
                    for kind in KINDS
                    if f"{kind}_effect" in rivals
                },
                "Log likelihood": lambda row: f"{row['log_likelihood']:,.1f}",
                "Gain on units left out": _gain,
            }
            blocks.append(table(rivals, columns, rivals.index == 0))
            blocks.append(
                "Each account is fitted by maximum likelihood. The last column is from cross-validation over units: a "
                "loss of over twice its standard error counts against the account."
            )
        return [Section("What maintenance does", blocks)]


def _beside(rival: dict[str, Any]) -> str:
    if is_clear(-rival["held_out_gain"], rival["standard_error"]):
        return "clearly better"
    return "worse" if is_clear(rival["held_out_gain"], rival["standard_error"]) else "not clearly better"


def _gain(rival: dict[str, Any]) -> str | None:
    return None if pd.isna(rival["held_out_gain"]) else f"{rival['held_out_gain']:+.1f} ± {rival['standard_error']:.1f}"
