"""Contrasts of the rates at which repaired units fail."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from bathtub.computing.summaries import quantiles
from bathtub.decisions.contrast.codes import ContrastCode
from bathtub.decisions.contrast.estimates import Estimate, Found, Kind, Picked
from bathtub.decisions.contrast.groups import changes_of, in_order
from bathtub.decisions.contrast.settings import ContrastSettings
from bathtub.errors import InputError
from bathtub.fitting.estimate import sampler_for
from bathtub.fitting.mixing import mixing
from bathtub.models.contrast import PanelModel
from bathtub.models.options import FitSettings
from bathtub.models.settings import Sampler
from bathtub.notes import Note, assumption, caution
from bathtub.records.derived.coverage import out_of_service
from bathtub.records.derived.panels import Timeline

_MOST_RHAT = 1.05
_MOST_DIVERGING = 0.01  # of the draws
_LOOK_PICKED = 0.85  # the chance that a changed unit had failed more than an unchanged one
_SIDES = ["changed, before", "changed, after", "unchanged, before", "unchanged, after"]
_MATTERS = 1.1  # times


@dataclass(eq=False)
class RateContrast:
    timeline: Timeline
    asked: ContrastSettings
    notes: list[Note] = field(default_factory=list)

    @cached_property
    def _sampler(self) -> Sampler[Any]:
        return sampler_for(FitSettings(model="contrast", chains=2, **self.asked.sampling))

    def _ratios(self, panel: pd.DataFrame, effects: dict[str, pd.Series], **options: bool) -> np.ndarray:
        """By effect and draw."""
        model = PanelModel(panel, pd.DataFrame(effects), self.timeline.is_dated, **options)
        draws = model.sample(self._sampler, len(self._sampler.made))
        logs = draws.variables["effects"]
        if not mixing(logs)["rhat"].max() < _MOST_RHAT or draws.statistics["diverging"].mean() > _MOST_DIVERGING:
            self.notes.append(caution(ContrastCode.EFFECT_NOT_CONVERGED))
        return np.asarray(np.exp(np.concatenate(logs)).T)

    def _at_stake(self, rows: pd.DataFrame) -> dict[str, Any]:
        """Those of their units that are still in service, and the failures that these have in one unit of time."""
        units = len(set(rows["unit"]) - set(out_of_service(self.timeline.records)))
        return {"units": units, "failures": units * (rows["failures"].sum() + 0.5) / rows["time"].sum()}

    def _use_ratio(self, rows: pd.DataFrame, baseline: pd.DataFrame, expected: float = 1.0) -> float | None:
        """Their pace over the baseline's, and over what that was `expected` to be, if the meters show a difference."""
        if "usage" not in rows or self.asked.per or self.timeline.is_by_usage:
            return None
        ratio = _pace(rows) / _pace(baseline) / expected
        if not 0 < ratio < np.inf or 1 / _MATTERS < ratio < _MATTERS:
            return None
        self.notes.append(caution(ContrastCode.USAGE_DIFFERS, "per", ratio=ratio))
        return ratio

    def between(self, groups: pd.Series, column: str) -> Found:
        names = in_order(groups[groups != ""], self.asked, self.notes)
        panel = self.timeline.panel(pd.Series(dtype=float))
        panel = panel.assign(name=panel["unit"].map(groups)).query("name != ''").reset_index(drop=True)
        ratios = self._ratios(
            panel, {name: panel["name"] == name for name in names[1:]}, adjusts_for_type=column != "type"
        )
        baseline = panel[panel["name"] == names[0]]
        estimates = []
        for name, own in zip(names[1:], ratios, strict=True):
            rows = panel[panel["name"] == name]
            found = Estimate(name, {Picked.OTHERWISE: own}, _raw_ratio(rows, baseline), **self._at_stake(baseline))
            estimates.append(replace(found, use_ratio=self._use_ratio(rows, baseline)))
        self.notes.append(
            assumption(ContrastCode.GROUPS_MAY_DIFFER_OTHERWISE, "before_after", column=column, allowed_for=[])
        )
        counts = _counts(panel, panel["name"]).loc[names].reset_index()
        return Found(
            Kind.GROUPS_OF_UNITS,
            names[0],
            estimates,
            counts,
            _by_period(panel, panel["name"]),
            None,
            self.timeline.is_dated,
        )

    def before_and_after(self) -> Found:
        changes = changes_of(self.timeline, self.asked, self.notes)
        panel = self.timeline.panel(changes)
        is_changed = panel["unit"].isin(panel.loc[panel["after"], "unit"])
        before = panel[is_changed & ~panel["after"]]
        after = panel[panel["after"]]
        if before.empty or after.empty:
            raise InputError(
                f"No changed unit has records {'after' if after.empty else 'before'} the change. Check --before-after.",
                setting="before_after",
            )
        if lost := self.timeline.records.failures - int(panel["failures"].sum()):
            self.notes.append(caution(ContrastCode.COUNTS_SPAN_THE_CHANGE, failures=lost))
        has_untreated = panel["place"][~panel["after"]].max() > after["start"].min()
        ratios = self._with_untreated(panel, is_changed) if has_untreated else self._alone(panel)
        medians = [np.median(one) for one in ratios.values()]
        if max(medians) > _MATTERS * min(medians):
            worst, otherwise = (quantiles(ratios[reading]) for reading in (Picked.WORST, Picked.OTHERWISE))
            self.notes.append(caution(ContrastCode.HOW_PICKED_MATTERS, "picked", worst=worst, otherwise=otherwise))
        estimate = Estimate("after", ratios, _raw_ratio(after, before), **self._at_stake(after), is_after=True)
        usual = changes.mode().min()
        whose = is_changed.map({True: "changed", False: "unchanged"})
        is_later = panel["after"].where(is_changed, panel["place"] > usual)
        others = [panel[~is_changed & (is_later == side)] for side in (True, False)]
        anyway = _pace(others[0]) / _pace(others[1]) if "usage" in panel and all(map(len, others)) else 1.0
        estimate = replace(estimate, use_ratio=self._use_ratio(after, before, anyway))
        counts = _counts(panel, whose + is_later.map({True: ", after", False: ", before"}))
        counts = counts.filter(_SIDES, axis=0).reset_index(names="name")
        kind = Kind.BESIDE_UNCHANGED_UNITS if has_untreated else Kind.ALL_CHANGED_AT_ONCE
        return Found(kind, "before", [estimate], counts, _by_period(panel, whose), usual, self.timeline.is_dated)

    def _with_untreated(self, panel: pd.DataFrame, is_changed: pd.Series) -> dict[Picked, np.ndarray]:
        """Units picked for their records are otherwise like the rest. Any others have a level of their own."""
        effects = {
            Picked.WORST: {"after": panel["after"]},
            Picked.OTHERWISE: {"after": panel["after"], "changed": is_changed},
        }
        if is_changed.all():
            readings = [Picked.WORST]
        elif self.asked.picked:
            readings = [Picked(self.asked.picked)]
        else:
            readings = (
                [Picked.WORST, Picked.OTHERWISE]
                if _look_picked(panel, is_changed)
                else [Picked.OTHERWISE, Picked.WORST]
            )
        return {reading: self._ratios(panel, effects[reading])[0] for reading in readings}

    def _alone(self, panel: pd.DataFrame) -> dict[Picked, np.ndarray]:
        """They may be only the worst of a fleet, over all the time before the change or over its last stretch."""
        picked = self.asked.picked
        effects = {"after": panel["after"]}
        ratios = {}
        if picked != Picked.WORST:
            ratios[Picked.OTHERWISE] = self._ratios(panel, effects)[0]
        if picked != Picked.OTHERWISE:
            is_lately = self._is_lately(panel)
            if not is_lately[~panel["after"]].all():
                effects["lately"] = is_lately
            own = self._ratios(panel, effects, holds_only_the_worst=True)[0]
            if picked == Picked.WORST or np.median(own) > _MATTERS * np.median(ratios[Picked.OTHERWISE]):
                ratios = {Picked.WORST: own} | ratios
        if picked == Picked.WORST:
            self.notes.append(caution(ContrastCode.PICKED_WITHOUT_UNTREATED, "treated"))
        self.notes.append(assumption(ContrastCode.NO_UNTREATED_UNITS, "treated", is_settled=picked is not None))
        return ratios

    def _is_lately(self, panel: pd.DataFrame) -> pd.Series:
        """The last year before the change, or less in a short record."""
        first = panel["start"].min()
        change = panel["start"][panel["after"]].min()
        stretch = min(1.0, (change - first) / 2) if self.timeline.is_dated else (change - first) / 3
        return ~panel["after"] & (panel["end"] > change - 0.9 * stretch)


def _look_picked(panel: pd.DataFrame, is_changed: pd.Series) -> bool:
    """Whether they were the worst over some stretch of periods that ends at the first change."""
    first = panel["period"][panel["after"]].min()
    for since in range(panel["period"].min(), first):
        sums = (
            panel[panel["period"].between(since, first - 1)]
            .groupby([is_changed, "unit"])[["failures", "exposure"]]
            .sum()
        )
        rates = sums["failures"] / sums["exposure"]
        own = rates.index.get_level_values(0).to_numpy(bool)
        if own.any() and not own.all():
            pairs_won = stats.mannwhitneyu(rates[own], rates[~own], method="asymptotic").statistic
            if pairs_won >= _LOOK_PICKED * own.sum() * (~own).sum():
                return True
    return False


def _pace(rows: pd.DataFrame) -> float:
    return float(np.divide(rows["usage"].sum(), rows["time"].sum())) or np.nan


def _raw_ratio(rows: pd.DataFrame, baseline: pd.DataFrame) -> float:
    new, old = (one["failures"].sum() / one["exposure"].sum() for one in (rows, baseline))
    return float(new / old) if old else np.nan


def _counts(panel: pd.DataFrame, names: pd.Series) -> pd.DataFrame:
    by_name = panel.groupby(names.rename("name"))
    return by_name.agg(units=("unit", "nunique"), failures=("failures", "sum"), time=("time", "sum"))


def _by_period(panel: pd.DataFrame, names: pd.Series) -> pd.DataFrame:
    by_period = panel.groupby([names.rename("name"), "period"])
    return by_period.agg(place=("place", "mean"), failures=("failures", "sum"), time=("time", "sum")).reset_index()
