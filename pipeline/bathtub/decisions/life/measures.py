"""The figures of a life, from one posterior."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from bathtub.computing.summaries import quantiles, spread_indices
from bathtub.decisions.life.result import Life
from bathtub.decisions.life.rivals import dissent, family_warning
from bathtub.decisions.life.settings import LifeSettings
from bathtub.decisions.servicing.components import scenarios_of
from bathtub.disk.files import PathLike
from bathtub.errors import InputError, announce
from bathtub.fitting.result import Fit, as_fit
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasItems, HasLifetime
from bathtub.models.codes import FamilyName
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.registry import require
from bathtub.notes import finding
from bathtub.phrasing.numerals import figure, with_its_unit
from bathtub.records.options import ReadOptions
from bathtub.records.side_tables import read_scenarios
from bathtub.records.tables.grids import Source

_ENDS = {"q05": 0.05, "q50": 0.5, "q95": 0.95}
_STEPS, _SOME_DRAWS, _SURELY_FAILED = 400, 1000, 25.0  # the last is a cumulative hazard


@dataclass
class _Sheet:
    """The rows of each table, and where the answers are in doubt."""

    rows: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    differences: list[str] = field(default_factory=list)
    oldest: float = 0.0

    def add(self, table: str, **row: Any) -> None:
        self.rows.setdefault(table, []).append(row)


def life(
    fit: Fit | PathLike, *, scenarios: Source | None = None, reading: Mapping[str, Any] | None = None, **settings: Any
) -> Life:
    """The B-lives at `percent`, the reliability `at` some ages, and the remaining life of an item of each `age`.

    `further` adds such an item's chance of lasting that much longer. Each takes a number or a list. `scenario` gives
    the covariates as a dict, or `scenarios` as a table. docs/life.md describes the result.
    """
    chosen, fit = LifeSettings.parse(settings), as_fit(fit)
    model, scope = require(fit.model, HasLifetime, "life"), Scope(chosen.type, chosen.unit)
    if chosen.further and not chosen.age:
        raise InputError("--further is counted from an item's age today. Give --age too, or use --at for a new item.")
    if chosen.scenario and scenarios is not None:
        raise InputError("Give --scenario or --scenarios, not both.")
    listed = None if scenarios is None else read_scenarios(scenarios, ReadOptions.parse(reading or {}))
    table, notes = scenarios_of(model, listed, scope, chosen.scenario)
    sheet, items = _Sheet(), model if isinstance(model, HasItems) else None
    timed = partial(with_its_unit, time_unit=fit.model.time_unit)
    for row in (table.iloc[[number]] for number in range(len(table))):
        own, name = model.lifetime(row), str(row["name"].iloc[0])
        _measure(sheet, name, own, items.rival_lifetimes(row) if items else {}, chosen, len(table) > 1, timed)
        if items and items.mode_failures():
            _by_mode(sheet, name, own, items.mode_failures(), chosen)
    if not model.renewed_by_repair():
        notes.append("This fit is of a repaired system, so a life is the time to its first or next failure.")
    notes += [*fit.model.extrapolation_warnings(0, sheet.oldest), *family_warning(sheet.differences)]
    return Life(
        **{name: pd.DataFrame(sheet.rows.get(name, [])) for name in Life.TABLES},
        scenarios=table,
        is_only_a_bound=bool(items and items.is_only_a_bound()),
        family_matters=bool(sheet.differences),
        fit=fit,
        warnings=announce([*map(str, fit.cautions), *notes]),
    )


def _hazard_of(percent: float) -> float:
    return float(-np.log1p(-percent / 100))


def _measure(
    sheet: _Sheet,
    name: str,
    own: Lifetime,
    rivals: Mapping[FamilyName, Lifetime],
    chosen: LifeSettings,
    is_one_of_several: bool,
    timed: Callable[[float], str],
) -> None:
    def compared(
        what: str, answer: Callable[[Lifetime], np.ndarray], write: Callable[[float], str] = timed
    ) -> np.ndarray:
        draws = answer(own)[:, 0]
        if other := dissent(draws, rivals, lambda life: answer(life)[:, 0]):
            where, ours = f' of "{name}"' * is_one_of_several, write(quantiles(draws)["q50"])
            sheet.differences.append(f"{what}{where} is {ours}, but {write(other[1])} under a {finding(other[0])}")
        return draws

    def surviving(age: float, end: float) -> dict[str, float]:
        """The families are compared on the smaller of the two chances."""
        chances = np.exp(own.cumulative_hazard(age) - own.cumulative_hazard(end))[:, 0]
        if (is_likely := np.median(chances) > 0.5) or np.median(chances) > 0.01:
            compared(
                f"the chance of {'failing by' if is_likely else 'reaching'} {timed(end)}",
                lambda life: np.abs(is_likely - np.exp(life.cumulative_hazard(age) - life.cumulative_hazard(end))),
                lambda share: f"{figure(100 * share, 2)}%",
            )
        sheet.oldest = max(sheet.oldest, end)
        return {"mean": chances.mean(), **quantiles(chances)}

    with np.errstate(over="ignore", invalid="ignore"):
        for percent in chosen.percent:
            band = quantiles(compared(f"the B{percent:g} life", partial(_age_at, hazard=_hazard_of(percent))))
            sheet.add("b_lives", scenario=name, percent=percent, **band)
            sheet.oldest = max(sheet.oldest, band["q50"])
        sheet.add("mean_life", scenario=name, **quantiles(own.mean()[:, 0]))
        for time in chosen.at:
            sheet.add("reliability", scenario=name, time=time, **surviving(0, time))
        for age in chosen.age:
            median = compared(f"the median life left at {timed(age)}", partial(_median_left, age=age))
            bands = {"median": quantiles(median), "mean": quantiles(_mean_left(own, age))}
            named = {f"{what}_{end}": value for what, band in bands.items() for end, value in band.items()}
            sheet.add("remaining", scenario=name, age=age, **_left_of_one_item(own, age), **named)
            sheet.oldest = max(sheet.oldest, age + bands["median"]["q50"])
            for further in chosen.further:
                sheet.add("conditional", scenario=name, age=age, further=further, **surviving(age, age + further))


def _age_at(life: Lifetime, hazard: float) -> np.ndarray:
    return life.age_at(hazard)


def _median_left(life: Lifetime, age: float) -> np.ndarray:
    return np.maximum(life.age_at(life.cumulative_hazard(age) + np.log(2)) - age, 0)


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


def _by_mode(sheet: _Sheet, name: str, own: Lifetime, recorded: Mapping[str, int], chosen: LifeSettings) -> None:
    some = own.take(spread_indices(own.n_draws, _SOME_DRAWS))
    ever, by_then = _shares(some, np.inf), [_shares(some, time) for time in chosen.at]
    for number, ((mode, failures), cause) in enumerate(zip(recorded.items(), own.modes, strict=True)):
        share = {f"share_{end}": value for end, value in quantiles(ever[number]).items()}
        sheet.add("modes", scenario=name, mode=mode, failures=failures, share=ever[number].mean(), **share)
        with np.errstate(over="ignore"):
            for percent in chosen.percent:
                band = quantiles(cause.age_at(_hazard_of(percent))[:, 0])
                sheet.add("mode_b_lives", scenario=name, mode=mode, percent=percent, **band)
        for time, shares in zip(chosen.at, by_then, strict=True):
            band = quantiles(cause.survival(time)[:, 0])
            sheet.add("mode_reliability", scenario=name, mode=mode, time=time, **band, share=shares[number].mean())


def _shares(life: Lifetime, until: float) -> np.ndarray:
    """Of the failures by an age, by mode and draw. Each step's failures are shared as its hazards are."""
    last = np.minimum(life.cumulative_hazard(min(max(until, 1e-100), 1e100)), _SURELY_FAILED)
    ages = np.hstack([0 * last, life.age_at(last * np.geomspace(1e-5, 1, _STEPS))])
    rises = np.diff([cause.cumulative_hazard(ages) for cause in life.modes])
    total = rises.sum(axis=0)
    failing = np.exp(total - total.cumsum(axis=1)) * -np.expm1(-total)
    found = (rises / np.maximum(total, 1e-300) * failing).sum(axis=2)
    return np.asarray(found / np.maximum(found.sum(axis=0), 1e-300))
