"""The least number of spares that meets an availability target."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles, spread_indices
from bathtub.decisions.queues.codes import SparesCode
from bathtub.decisions.queues.phase_type import PhaseType
from bathtub.decisions.queues.repair_log import estimate_from_log
from bathtub.decisions.queues.result import Spares
from bathtub.decisions.queues.settings import SparesSettings
from bathtub.decisions.queues.shop import Shop
from bathtub.decisions.rates import failure_rates
from bathtub.disk.assets import limit
from bathtub.disk.files import PathLike
from bathtub.errors import InfeasibleError, InputError
from bathtub.fitting.result import Fit, as_fit
from bathtub.models.base import Scope
from bathtub.notes import Note, caution, distinct
from bathtub.phrasing.numerals import figure, uptime
from bathtub.records.options import ReadOptions
from bathtub.records.side_tables import read_repair_log, read_toml
from bathtub.records.tables.files import Source
from bathtub.records.time_units import HOURS_IN
from bathtub.records.words import is_simulated
from bathtub.validation import Settings

_FEWEST_ROWS = 6
_MOST_WORK = 3e11  # draws × levels × states³: a few minutes


class _PhaseTypeFile(Settings):
    initial: list[float]
    generator: list[list[float]]


def spares(
    *,
    failure_rate: float | np.ndarray | None = None,
    fit: Fit | PathLike | None = None,
    log: Source | None = None,
    phase_type: Mapping[str, Any] | PathLike | None = None,
    reading: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Spares:
    """The least spares for which `fleet_size` units meet the availability `target`.

    Failures come from `failure_rate` (the whole fleet's; a number or draws), a `fit`, or a repair `log`. Repair
    comes from `stage_rates`, `phase_type` (initial and generator) or the log. docs/questions/spares.md has the rest.
    """
    chosen = SparesSettings.parse(settings)
    repair = _given_repair(chosen, phase_type)
    rates = log_fit = unit = None
    notes: list[Note] = []
    if failure_rate is not None and fit is not None:
        raise InputError("Give --failure-rate or --fit, not both.")
    if fit is None and chosen.usage_per_year is not None:
        raise InputError("--usage-per-year converts the rate of a --fit. Give one, or leave it out.")
    if log is not None:
        times, durations, unit = read_repair_log(log, ReadOptions.parse(reading or {}), chosen.stages)
        estimate = estimate_from_log(times, durations, chosen.observed, chosen.draws, chosen.seed)
        rates = estimate.failure_rate
        repair = repair or estimate.repair
        log_fit = estimate.table
        notes += estimate.notes
    if fit is not None:
        fit = as_fit(fit).best
        rates, cautions = _fleet_rates(fit, chosen)
        notes += cautions
    if isinstance(log, str | Path) and is_simulated(Path(log).name):
        notes.append(caution(SparesCode.LOG_IS_SIMULATED))
    if failure_rate is not None:
        rates = np.atleast_1d(np.asarray(failure_rate, float)).ravel()
        if not (len(rates) and np.all(np.isfinite(rates) & (rates > 0))):
            raise InputError("--failure-rate must be greater than 0: the failures of the whole fleet per unit of time.")
    if rates is None:
        raise InputError("The failure rate is missing. Give --failure-rate, --fit or --log.")
    if repair is None:
        raise InputError("The repair time is missing. Give --stage-rates, --phase-type or --log.")
    if repair.generator.ndim == 3:
        rates = np.resize(rates, len(repair.generator))
    sized = _size(rates, repair, chosen)
    notes += sized.notes
    return replace(
        sized, notes=distinct(notes), log_fit=log_fit, fit=fit, time_unit=chosen.rate_unit or unit
    ).announced()


def _given_repair(settings: SparesSettings, phase_type: Mapping[str, Any] | PathLike | None) -> PhaseType | None:
    if phase_type is None:
        return PhaseType.stages(settings.stage_rates) if settings.stage_rates else None
    if settings.stage_rates:
        raise InputError("Give --stage-rates or --phase-type, not both.")
    given = _PhaseTypeFile.parse(
        phase_type if isinstance(phase_type, Mapping) else read_toml(Path(phase_type)), "phase type"
    )
    return PhaseType.checked(given.initial, given.generator)


def _fleet_rates(fit: Fit, settings: SparesSettings) -> tuple[np.ndarray, list[Note]]:
    rates, notes = failure_rates(fit, settings.age, Scope(settings.type, settings.unit), settings.scenario)
    clock = fit.model.clock
    per = 1.0
    if (clock.unit or settings.usage_per_year) and settings.rate_unit is None:
        raise InputError(
            f"The fit is in {clock.unit or 'usage'}. Say what the repair rates are per: --rate-unit hours, "
            f"days or years.",
            setting="rate_unit",
        )
    if settings.rate_unit and clock.unit is None and settings.usage_per_year is None:
        notes.append(caution(SparesCode.RATE_UNIT_ASSUMED, setting="rate_unit", time_unit=settings.rate_unit))
    elif settings.rate_unit:
        hours, doubts = clock.calendar_hours(settings.usage_per_year, "pass --usage-per-year, for one unit")
        per = HOURS_IN[settings.rate_unit] / hours
        notes += doubts
    return settings.fleet_size * per * rates[spread_indices(len(rates), settings.draws)], notes


def _size(rates: np.ndarray, repair: PhaseType, settings: SparesSettings) -> Spares:
    load = rates * repair.mean / settings.lines
    # With units down a finite fleet fails less, so it can live with a load up to 1 / target.
    overloaded = load >= (1 / settings.target if settings.finite_fleet else 1)
    needed = settings.probability if len(rates) > 1 else 1.0
    if np.mean(~overloaded) < needed:
        raise _overload(load, repair, settings, needed)
    notes = []
    if overloaded.any():
        notes.append(caution(SparesCode.SHOP_MAY_BE_OVERLOADED, setting="lines", chance=float(overloaded.mean())))
    shops = [
        Shop(rates, form, settings.fleet_size, settings.lines, settings.finite_fleet)
        for form in (repair, PhaseType(np.ones(1), -1 / repair.mean.reshape(-1, 1, 1)))
    ]
    if len(rates) * settings.fleet_size * shops[0].move[-1].shape[-1] ** 3 > _MOST_WORK:
        raise InputError(
            "That many draws, units and repair phases would take too long. Lower --draws.", setting="draws"
        )
    rows = []
    answers: list[int | None] = [None, None]
    for count, both in enumerate(zip(*(shop.measures() for shop in shops), strict=True)):
        staged, plain = (1 - measures[:, 2] / settings.fleet_size for measures in both)
        meets = [np.mean((values >= settings.target) & ~overloaded) for values in (staged, plain)]
        answers = [
            count if found is None and chance >= needed else found for found, chance in zip(answers, meets, strict=True)
        ]
        all_up, no_spare, down = both[0].mean(axis=0)
        band = quantiles(staged)
        rows.append(
            {
                "spares": count,
                "p_all_up": all_up,
                "p_no_spare": no_spare,
                "mean_up": settings.fleet_size - down,
                "mean_down": down,
                "availability": staged.mean(),
                "availability_q05": band["q05"],
                "availability_q95": band["q95"],
                "p_meets_target": meets[0],
                "exponential_availability": plain.mean(),
            }
        )
        if None not in answers and count >= max(_FEWEST_ROWS - 1, (answers[0] or 0) + 2):
            break
    if answers[0] is None:
        raise InfeasibleError(
            f"Even {limit('spares'):,} spares reach only {uptime(rows[-1]['availability'])}: at a load of "
            f"{load.mean():.4f} the shop is too near overload. Repair faster, or add a line."
        )
    inputs = {
        **settings.model_dump(include={"fleet_size", "target", "lines", "finite_fleet"}),
        "probability": settings.probability if len(rates) > 1 else None,
        "draws": len(rates),
        "failure_rate": rates.mean(),
        "mean_repair_time": np.mean(repair.mean),
        "utilisation": load.mean(),
        "p_overloaded": overloaded.mean(),
    }
    return Spares(answers[0], answers[1], pd.DataFrame(rows), inputs, tuple(notes))


def _overload(load: np.ndarray, repair: PhaseType, settings: SparesSettings, needed: float) -> InfeasibleError:
    bearable = 1 / settings.target if settings.finite_fleet else 1.0
    factor = float(np.quantile(load, needed, method="higher")) / bearable
    rate = 1 / float(np.mean(repair.mean))
    lines = int(factor * settings.lines) + 1
    state = f"with probability {np.mean(load >= bearable):.0%}" if len(load) > 1 else f"(load {load[0]:.3f})"
    return InfeasibleError(
        f"The shop is overloaded {state}: failures arrive faster than it repairs them, so spares cannot fix it. "
        f"Each line needs a repair rate above {figure(rate * factor, 4)} "
        f"(now {figure(rate, 4)}), or use {lines} lines.",
        {"repair_rate": rate * factor, "lines": lines},
    )
