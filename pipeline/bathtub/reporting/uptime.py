"""MTBF, MTTR and availability in words."""

from collections.abc import Mapping

import numpy as np

from bathtub.computing.summaries import quantiles
from bathtub.fitting.result import Fit
from bathtub.models.capabilities import HasItems
from bathtub.phrasing.numerals import rounded, uptime
from bathtub.records.time_units import HOURS_IN
from bathtub.reporting.sentences.models import estimate

_FEWEST = 3  # of a unit, before a shorter one is taken


def time_band(band: Mapping[str, float], time_unit: str | None) -> str:
    """A small part of a year or a day is given in a shorter unit."""
    for shorter in ("days", "hours"):
        if time_unit in HOURS_IN and band["q50"] < _FEWEST and HOURS_IN[shorter] < HOURS_IN[time_unit]:
            band = {end: value * HOURS_IN[time_unit] / HOURS_IN[shorter] for end, value in band.items()}
            time_unit = shorter
    return estimate(band, rounded, f" {time_unit or 'time units'}")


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
