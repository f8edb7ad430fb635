"""The figures of a life, from one posterior."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from bathtub.computing.summaries import quantiles, spread_indices, summarise
from bathtub.decisions.life.codes import LifeCode
from bathtub.decisions.life.result import Life
from bathtub.decisions.life.rivals import dissent, family_notes
from bathtub.decisions.life.settings import LifeSettings
from bathtub.disk.files import PathLike
from bathtub.errors import InputError
from bathtub.fitting.result import Fit, as_fit
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasItems, HasLifetime
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.lifetimes.levels import name_of
from bathtub.models.registry import require
from bathtub.models.scenarios import scenarios_of
from bathtub.notes import caution, distinct, finding
from bathtub.records.options import ReadOptions
from bathtub.records.side_tables import read_scenarios
from bathtub.records.tables.files import Source

_ENDS = {"q05": 0.05, "q50": 0.5, "q95": 0.95}
_STEPS = 400
_EARLY = 1e-4  # a percentage failed that every family reaches. A stress stretches all ages alike.
_SOME_DRAWS = 1000
_SURELY_FAILED = 25.0  # a cumulative hazard


@dataclass
class _Scenario:
    """Works out one scenario's rows of each table, and notes where another family would answer otherwise."""

    life: Lifetime
    rivals: Mapping[str, Lifetime]
    rows: dict[str, list[dict[str, Any]]] = field(default_factory=lambda: defaultdict(list))
    differences: list[tuple[LifeCode, dict[str, Any]]] = field(default_factory=list)
    oldest: float = 0.0  # of the ages that the answers use

    def measure(self, chosen: LifeSettings) -> None:
        for percent in chosen.percent:
            band = self._compared(LifeCode.B_LIFE_DIFFERS, _b_life, percent=percent)
            self.rows["b_lives"].append({"percent": percent, **band})
            self.oldest = max(self.oldest, np.nan_to_num(band["q50"], posinf=0))
        self.rows["mean_life"].append(quantiles(self.life.mean()[:, 0]))
        for time in chosen.at:
            self.rows["reliability"].append({"time": time, **self._surviving(0, time)})
        for age in chosen.age:
            median = self._compared(LifeCode.LIFE_LEFT_DIFFERS, _median_left, age=age)
            mean = quantiles(_mean_left(self.life, age))
            row = {"age": age, **_left_of_one_item(self.life, age)}
            self.rows["remaining"].append(row | _prefixed("median", median) | _prefixed("mean", mean))
            self.oldest = max(self.oldest, age + np.nan_to_num(median["q50"], posinf=0))
            for further in chosen.further:
                self.rows["conditional"].append({"age": age, "further": further, **self._surviving(age, age + further)})

    def measure_modes(self, recorded: Mapping[str, int], chosen: LifeSettings) -> None:
        some = self.life.take(spread_indices(self.life.n_draws, _SOME_DRAWS))
        ever = _shares(some, np.inf)
        by_time = {time: _shares(some, time).mean(axis=1) for time in chosen.at}
        for number, (mode, cause) in enumerate(zip(recorded, self.life.modes, strict=True)):
            share = {"share": ever[number].mean(), **_prefixed("share", quantiles(ever[number]))}
            self.rows["modes"].append({"mode": mode, "failures": recorded[mode], **share})
            for percent in chosen.percent:
                band = quantiles(_b_life(cause, percent))
                self.rows["mode_b_lives"].append({"mode": mode, "percent": percent, **band})
            for time in chosen.at:
                band = quantiles(cause.survival(time)[:, 0])
                self.rows["mode_reliability"].append(
                    {"mode": mode, "time": time, **band, "share": by_time[time][number]}
                )

    def measure_acceleration(self, model: HasItems, row: pd.DataFrame) -> None:
        """How many times as long items last here as in each condition of the test."""
        for stresses in model.stresses_tested().to_dict("records"):
            factors = _b_life(self.life, _EARLY) / _b_life(model.lifetime(row.assign(**stresses)), _EARLY)
            self.rows["acceleration"].append({"tested_at": name_of(stresses), **quantiles(factors)})

    def measure_mtbf(self, ages: Sequence[float]) -> None:
        for age in ages:
            self.rows["mtbf"].append({"age": age, **quantiles(1 / self.life.hazard(max(age, 1e-300))[:, 0])})

    def _compared(self, code: LifeCode, answer: Callable[..., np.ndarray], **question: Any) -> dict[str, float]:
        draws = answer(self.life, **question)
        other = dissent(draws, self.rivals, partial(answer, **question))
        if other:
            self.differences.append((code, question | other))
        return quantiles(draws)

    def _surviving(self, age: float, end: float) -> dict[str, float]:
        """The families are compared on the smaller of the two chances."""
        chances = _chance(self.life, age, end, of_failing=False)
        if np.median(chances) > 0.01:
            of_failing = bool(np.median(chances) > 0.5)
            self._compared(LifeCode.CHANCE_DIFFERS, partial(_chance, age=age), end=end, of_failing=of_failing)
        self.oldest = max(self.oldest, end)
        return summarise(chances)


def life(
    fit: Fit | PathLike, *, scenarios: Source | None = None, reading: Mapping[str, Any] | None = None, **settings: Any
) -> Life:
    """The B-lives at `percent`, the reliability `at` some ages, and the remaining life of an item of each `age`.

    `further` adds such an item's chance of lasting that much longer. Each takes a number or a list. `scenario` gives
    the covariates as a dict, or `scenarios` as a table. docs/reference/outputs.md describes the result.
    """
    chosen = LifeSettings.parse(settings)
    fit = as_fit(fit).in_use
    model = require(fit.model, HasLifetime, "life")
    if chosen.further and not chosen.age:
        raise InputError(
            "--further is counted from an item's age today. Give --age too, or use --at for a new item.",
            setting="further",
        )
    if chosen.scenario and scenarios is not None:
        raise InputError("Give --scenario or --scenarios, not both.", setting="scenario")
    listed = None if scenarios is None else read_scenarios(scenarios, ReadOptions.parse(reading or {}))
    table, notes = scenarios_of(model, listed, Scope(chosen.type, chosen.unit), chosen.scenario)
    items = model if isinstance(model, HasItems) else None
    rows: dict[str, list[dict[str, Any]]] = {name: [] for name in Life.TABLES}
    differences = []
    oldest = 0.0
    for number, name in enumerate(table["name"].astype(str)):
        row = table.iloc[[number]]
        scenario = _Scenario(model.lifetime(row), items.rival_lifetimes(row) if items else {})
        with np.errstate(over="ignore", invalid="ignore"):
            scenario.measure(chosen)
            if items and items.mode_failures():
                scenario.measure_modes(items.mode_failures(), chosen)
            if items and (chosen.scenario or listed is not None):
                scenario.measure_acceleration(items, row)
            if not model.renewed_by_repair():
                scenario.measure_mtbf(chosen.age or [fit.model.observed.oldest])
        for measure, found in scenario.rows.items():
            rows[measure] += [{"scenario": name, **one} for one in found]
        where = {"scenario": name if len(table) > 1 else None, "time_unit": fit.model.time_unit}
        differences += [finding(code, **values, **where) for code, values in scenario.differences]
        oldest = max(oldest, scenario.oldest)
    if not model.renewed_by_repair():
        notes.append(caution(LifeCode.LIFE_OF_REPAIRED_SYSTEM))
    return Life(
        **{name: pd.DataFrame(found) for name, found in rows.items()},
        scenarios=table,
        is_only_a_bound=bool(items and items.is_only_a_bound()),
        family_matters=bool(differences),
        fit=fit,
        notes=distinct([*fit.cautions, *notes, *fit.model.extrapolation_notes(0, oldest), *family_notes(differences)]),
    ).announced()


def _prefixed(prefix: str, band: Mapping[str, float]) -> dict[str, float]:
    return {f"{prefix}_{end}": value for end, value in band.items()}


def _b_life(life: Lifetime, percent: float) -> np.ndarray:
    return life.age_at(-np.log1p(-percent / 100))[:, 0]


def _chance(life: Lifetime, age: float, end: float, of_failing: bool) -> np.ndarray:
    surviving = np.exp(life.cumulative_hazard(age) - life.cumulative_hazard(end))[:, 0]
    return 1 - surviving if of_failing else surviving


def _median_left(life: Lifetime, age: float) -> np.ndarray:
    return np.maximum(life.age_at(life.cumulative_hazard(age) + np.log(2)) - age, 0)[:, 0]


def _mean_left(life: Lifetime, age: float) -> np.ndarray:
    """Where nearly all have failed, the difference of two integrals is lost in rounding, so it is summed afresh."""
    reached = life.cumulative_hazard(age)
    nodes, weights = np.polynomial.laguerre.laggauss(16)
    afresh = np.maximum(life.age_at(reached + nodes) - age, 0) @ weights
    direct = ((life.mean() - life.time_in_service(max(age, 1e-300))) * np.exp(np.minimum(reached, 50)))[:, 0]
    return np.where((reached[:, 0] < 3) | np.isinf(direct), direct, afresh)


def _left_of_one_item(life: Lifetime, age: float) -> dict[str, float]:
    """Its own luck and our doubt together."""
    reached = life.cumulative_hazard(age)

    def excess(log_left: float, share: float) -> float:
        return float(np.mean(-np.expm1(reached - life.cumulative_hazard(age + np.exp(log_left))))) - share

    return {
        end: float(np.exp(optimize.brentq(excess, -300, 300, (share,), 1e-9))) if excess(300, share) > 0 else np.inf
        for end, share in _ENDS.items()
    }


def _shares(life: Lifetime, until: float) -> np.ndarray:
    """Of the failures by an age, by mode and draw. Each step's failures are shared as its hazards are."""
    last = np.minimum(life.cumulative_hazard(min(max(until, 1e-100), 1e100)), _SURELY_FAILED)
    ages = np.hstack([0 * last, life.age_at(last * np.geomspace(1e-5, 1, _STEPS))])
    rises = np.diff([cause.cumulative_hazard(ages) for cause in life.modes])
    total = rises.sum(axis=0)
    failing = np.exp(total - total.cumsum(axis=1)) * -np.expm1(-total)
    found = (rises / np.maximum(total, 1e-300) * failing).sum(axis=2)
    return np.asarray(found / np.maximum(found.sum(axis=0), 1e-300))
