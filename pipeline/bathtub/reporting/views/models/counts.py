"""How fits of counts are shown: the curves by age, and what else moves the rate."""

from calendar import month_name
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles, spread_indices, summarise
from bathtub.models.base import SURE, Scope
from bathtub.models.codes import MaintenanceCode
from bathtub.models.counts.calendar import Drift, Season, furthest_from_today
from bathtub.models.counts.hierarchy import CountModel
from bathtub.models.counts.paper import PaperModel
from bathtub.models.counts.spline import SplineModel
from bathtub.models.maintenance.effects import one
from bathtub.notes import finding
from bathtub.phrasing.numerals import duration
from bathtub.phrasing.text import counted
from bathtub.reporting import plots
from bathtub.reporting.blocks import Block, Lines, Section, picture, ranged, table
from bathtub.reporting.sentences.maintenance import whole_percent
from bathtub.reporting.sentences.models import estimate
from bathtub.reporting.views.models.base import ModelView

_THIN_BELOW = 5
_MOST_TYPES = 12
C = TypeVar("C", bound=CountModel)


class CountView(ModelView[C]):
    @property
    def _axis(self) -> "plots.curves.Periods":
        return plots.curves.Periods(self.model.clock.period, self.model.time_unit, self.model.clock.per_period)

    def figure(self, scope: Scope) -> "plots.Figure":
        return self._curves([scope], None)

    def _curves(self, scopes: list[Scope], life: float | None) -> "plots.Figure":
        model = self.model
        panels = []
        for scope in (scope.spelt_as_in(model.table) for scope in scopes):
            curve = model.curve_table(scope, life)
            if not model.clock.is_usage:
                curve["age"] *= model.clock.period
            records = scope.rows(model.table)
            records = records.assign(failures=records["failures"] * model.standing(scope, records))
            panels.append((scope.unit or scope.type or "Fleet", curve, records))
        return plots.curves.curves_figure(panels, _THIN_BELOW, self._axis)

    def sections(self, life: float | None, scope: Scope) -> list[Section]:
        clock = self.model.clock
        records = self.model.table
        periods = clock.periods_to(life or self.model.observed.oldest)
        shown = {
            f"Expected failures {clock.per_period} of a unit drawn from the fleet. Shaded ages rest on little or no "
            "data.": [Scope()]
        }
        types = records["type"].value_counts().index[:_MOST_TYPES].sort_values()
        if len(types) > 1:
            names = list(dict.fromkeys(filter(None, [scope.type, *types])))[:_MOST_TYPES]
            shown[f"A unit drawn from each type (at most {_MOST_TYPES} shown)."] = [Scope(name) for name in names]
        if scope.unit:  # the page's own chart draws any other
            shown["The unit that is planned for."] = [Scope(unit=scope.unit)]
        pictures = [picture(self._curves(scopes, periods * clock.period), text) for text, scopes in shown.items()]
        return [self._coverage(periods), Section("Failure curves", pictures)]

    def _coverage(self, periods: int) -> Section:
        clock = self.model.clock
        records = self.model.table
        by_age = records["age"].value_counts().reindex(range(1, periods + 1), fill_value=0)
        text = (
            f"{counted(records['unit'].nunique(), 'unit')} of {counted(records['type'].nunique(), 'type')} give "
            f"{counted(len(records), clock.period_name)} of records, with "
            f"{counted(int(records['failures'].sum()), 'failure')}."
        )
        if (by_age == 0).any():
            text += f" There are no records at {clock.ages(by_age.index[by_age == 0])}."
        enough = min(_THIN_BELOW, records["unit"].nunique())
        thin = by_age.index[by_age.between(1, enough - 1)]
        if len(thin):
            text += f" At {clock.ages(thin)} there are fewer than {enough} records a {clock.period_name}."
        caption = "Which unit was observed at which age. Each row is a unit, and white is not observed."
        return Section(
            "Data coverage", [text, picture(plots.curves.coverage_figure(records, periods, self._axis), caption)]
        )

    def check_pictures(self) -> list[Block]:
        replicates = self.model.replicates()
        some = replicates[spread_indices(len(replicates), 40)]
        drawn = plots.curves.replicates_figure(
            self.model.table["failures"].to_numpy(), some, self.model.clock.period_name
        )
        return [picture(drawn, "If the fit describes the records, the black line lies among the blue ones.")]


class PaperView(CountView[PaperModel]):
    assumptions = (
        "This is the model of Choi, Moon and Cho: normal errors on a power-transformed scale. It suits large "
        "counts, and overstates its certainty for small ones.",
        "A blank is a period that was not observed. Outside the observed ages the curve is held flat.",
    )


class SplineView(CountView[SplineModel]):
    assumptions = (
        "Counts scatter around a smooth curve. Each type departs from the fleet's, and each unit from its type's by "
        "a level that can move.",
        "A blank is a period that was not observed, never one without failures.",
        "The fleet's or a type's curve is the expected failures of a unit drawn from it. Where a type has no "
        "records, its curve comes from the other types.",
        "Age is told from date, and from vintage, by comparing units of different ages at one time. If each year's "
        "units were built steadily better than the last's, that shows as ageing.",
        "Past the oldest record the last trend fades and the band widens, up to a set factor. New kinds of wear "
        "cannot be foreseen.",
    )

    def findings(self) -> list[str]:
        work = self.model.after_work
        return [self._on_work(row, work.is_confounded(row["kind"])) for row in work.effects()] if work else []

    def _on_work(self, row: dict[str, Any], is_confounded: bool) -> str:
        name = one(row["kind"])
        drop = estimate(row, whole_percent)
        if row["shown"]:
            low, middle, high = (
                duration(row[f"half_gone_{end}"], self.model.time_unit) for end in ("q05", "q50", "q95")
            )
            lasts = f"half of that is gone after {middle} ({low} to {high})"
            return f"{name.capitalize()} helps: failures drop by {drop}, and {lasts}."
        if is_confounded:
            return finding(MaintenanceCode.EFFECT_CONFOUNDED, kind=row["kind"]).text
        if row["p_helps"] <= 1 - SURE:
            rise = {"q05": -row["q95"], "q50": -row["q50"], "q95": -row["q05"]}
            return f"Failures rise by {estimate(rise, whole_percent, f' after {name}')}."
        return f"The records do not show that {name} helps: the drop in failures is {drop}."

    def _seasons(self) -> pd.DataFrame | None:
        """The factor on the year's mean rate, by month or longer part of the year."""
        season = self.model.effect(Season)
        if season is None:
            return None
        factors = season.through_the_year(self.model)
        count = factors.shape[1]
        ends = [[month_name[(12 * part + end) // count + 1] for end in (0, 11)] for part in range(count)]
        names = [" to ".join(dict.fromkeys(months)) for months in ends]
        return pd.DataFrame({"season": names, **summarise(factors / factors.mean(axis=1, keepdims=True))})

    def _drift(self) -> pd.DataFrame | None:
        """None where date cannot be told from age."""
        drift = self.model.effect(Drift)
        return drift.history(self.model) if drift and drift.born is None else None

    def _effects(self) -> pd.DataFrame:
        """Factors on the rate: each covariate's, and the extremes of the season and of the date that are clear."""
        rows = [
            {"effect": name if "=" in name else f"1 more of {name}", **quantiles(np.exp(np.clip(draws, -300, 300)))}
            for name, draws in self.model.slopes.items()
        ]
        seasons = self._seasons()
        if seasons is not None:
            ends = seasons.loc[[seasons["q50"].idxmax(), seasons["q50"].idxmin()]]
            clear = ends[(ends["q05"] > 1) | (ends["q95"] < 1)]
            rows += clear.assign(effect=clear["season"] + ", against the year's mean").to_dict("records")
        drift = self._drift()
        if drift is not None:
            rows += [then | {"effect": f"{then['date']:%B %Y}, against today"} for then in furthest_from_today(drift)]
        return pd.DataFrame(rows, columns=["effect", "q05", "q50", "q95"])

    def summary(self) -> dict[str, Any]:
        found = {"effects": self._effects(), "covariates": self.model.covariate_names}
        if self.model.after_work:
            found |= {"maintenance": self.model.after_work.effects(), "findings": self.findings()}
        return found

    def terminal(self) -> Sequence[str | pd.DataFrame]:
        effects = self._effects()
        if effects.empty:
            return self.findings()
        return ["What else moves the failure rate, as factors on it:", effects, *self.findings()]

    def sections(self, life: float | None, scope: Scope) -> list[Section]:
        sections = super().sections(life, scope)
        work = self.model.after_work
        if work:
            rates = {kind: work.against_due(kind) for kind in work.recovery.knots}
            tables = {
                kind: pd.DataFrame({"since": since, **summarise(ratios)}) for kind, (since, ratios) in rates.items()
            }
            caption = (
                "The failure rate after the work, over the rate when the next is due. The life curve is taken out."
            )
            drawn = picture(plots.maintenance.recovery_figure(tables, self.model.time_unit), caption)
            sections.append(Section("Did maintenance help?", [Lines(self.findings()), drawn]))
        blocks: list[Block] = []
        effects = self._effects()
        if len(effects):
            factor = ranged("q50", "q05", "q95")
            blocks.append(table(effects, {"Effect": "effect", "Factor on the rate (90% interval)": factor}))
        if self.model.effect(Season) or self._drift() is not None:
            caption = "What units of every age share. A factor of 1 is no effect."
            blocks.append(picture(plots.curves.calendar_figure(self._drift(), self._seasons()), caption))
        if blocks:
            sections.append(Section("What else moves the rate", blocks))
        return sections
