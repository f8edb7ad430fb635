"""MTBF, MTTR and availability in words."""

from collections.abc import Mapping

import numpy as np

from bathtub.computing.summaries import quantiles
from bathtub.fitting.result import Fit
from bathtub.models.capabilities import HasItems
from bathtub.phrasing.numerals import rounded, uptime, with_its_unit
from bathtub.records.time_units import HOURS_IN
from bathtub.reporting.sentences.models import estimate

_FEWEST = 3  # of a unit, before a shorter one is taken


def handy_unit(time: float, time_unit: str | None) -> tuple[float, str | None]:
    """A small part of a year or a day is given in a shorter unit. With how many of those make one."""
    factor = 1.0
    for shorter in ("days", "hours"):
        if time_unit in HOURS_IN and factor * time < _FEWEST and HOURS_IN[shorter] < HOURS_IN[time_unit]:
            factor *= HOURS_IN[time_unit] / HOURS_IN[shorter]
            time_unit = shorter
    return factor, time_unit


def handy_time(time: float, time_unit: str | None) -> str:
    factor, unit = handy_unit(time, time_unit)
    return with_its_unit(factor * time, unit, 4)


def time_band(band: Mapping[str, float], time_unit: str | None) -> str:
    factor, unit = handy_unit(band["q50"], time_unit)
    return estimate({end: factor * value for end, value in band.items()}, rounded, f" {unit or 'time units'}")


def uptime_lines(fit: Fit) -> list[str]:
    found = fit.uptime
    unit = fit.model.time_unit

    def said(draws: np.ndarray, time_unit: str | None = unit) -> str:
        return time_band(quantiles(draws), time_unit)

    lines = []
    if found.current is not None:
        when = "in the long run" if isinstance(fit.model, HasItems) else "now"
        lines.append(f"MTBF {when}: {said(found.current)}.")
    if found.cumulative is not None:
        lines.append(f"MTBF over the records: {said(found.cumulative)}.")
    if found.mttr is not None:
        lines.append(f"MTTR: {said(found.mttr, found.mttr_unit)}.")
    if found.availability is not None:
        lines.append(f"Availability, counting only repairs: {estimate(quantiles(found.availability), uptime)}.")
    return lines
