"""Finds service intervals."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.servicing.components import ComponentSource
from bathtub.decisions.servicing.learned import learned_intervals
from bathtub.decisions.servicing.renewing import renewing_intervals
from bathtub.decisions.servicing.result import Intervals
from bathtub.decisions.servicing.settings import IntervalSettings
from bathtub.decisions.servicing.yearly import running_in_a_year
from bathtub.fitting.result import Fit, as_fit
from bathtub.models.registry import learns_maintenance
from bathtub.notes import caution
from bathtub.records.options import ReadOptions
from bathtub.records.side_tables import read_scenarios
from bathtub.records.tables.files import Source


def interval(
    source: ComponentSource,
    *,
    scenarios: Source | None = None,
    reading: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Intervals:
    """The best service interval for each scenario, from a fit or published parameters.

    `pm_cost` and `failure_cost` are needed. docs/reference/settings.md lists the other settings.
    """
    asked = IntervalSettings.parse(settings)
    return find_intervals(source, scenarios, asked, ReadOptions.parse(reading or {})).announced()


def find_intervals(
    source: ComponentSource, scenarios: Source | None, settings: IntervalSettings, options: ReadOptions
) -> Intervals:
    listed = None if scenarios is None else read_scenarios(scenarios, options)
    if isinstance(source, Fit) or not (isinstance(source, Mapping) or Path(source).suffix == ".toml"):
        source = as_fit(source)
    if isinstance(source, Fit) and learns_maintenance(source.model.settings):
        found = learned_intervals(source, listed, settings)
    else:
        found = renewing_intervals(source, listed, settings)
    if settings.usage_per_year in (None, running_in_a_year(found.time_unit, settings.usage_per_year)):
        return found
    unused = caution(AdviceCode.USAGE_RATE_UNUSED, "usage_per_year", time_unit=found.time_unit)
    return replace(found, notes=(*found.notes, unused))
