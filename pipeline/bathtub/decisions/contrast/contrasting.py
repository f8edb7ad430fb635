"""Chooses the comparison that suits the records and the question."""

from collections.abc import Mapping
from typing import Any

from threadpoolctl import threadpool_limits

from bathtub.decisions.contrast import lives
from bathtub.decisions.contrast.estimates import Found
from bathtub.decisions.contrast.groups import of_each_unit, required_column
from bathtub.decisions.contrast.rates import RateContrast
from bathtub.decisions.contrast.result import Contrast
from bathtub.decisions.contrast.settings import ContrastSettings
from bathtub.decisions.recorded_costs import Recorded
from bathtub.decisions.servicing.yearly import running_in_a_year
from bathtub.errors import InputError
from bathtub.notes import Note, distinct
from bathtub.records.derived.panels import Timeline
from bathtub.records.kinds import Counts, Lifetimes, Records, noting_use
from bathtub.records.readers import read_to_fit
from bathtub.records.tables.files import Sources
from bathtub.settings import flag


def contrast(records: Records | Sources, *, reading: Mapping[str, Any] | None = None, **settings: Any) -> Contrast:
    """Whether a change worked: `before_after` a date, `between` the groups of a column, or both.

    `reading` has the options of `read`, such as `units`. docs/reference/settings.md lists the other settings.
    """
    asked = ContrastSettings.parse(settings)
    _check(asked)
    if not isinstance(records, Records):
        records = read_to_fit(records, dict(reading or {}), False)
    if not records.failures:
        raise InputError(f"{records.source} has no failures, so there is nothing to compare.")
    used = [name for name in (asked.between, asked.before_after) if name]
    records = noting_use(records, used)
    notes = list(records.notes)
    recorded = Recorded.of(records, "failure")
    cost = asked.failure_cost or (float(recorded.jobs["value"].mean()) if recorded else None)
    if asked.extra_cost and not (running_in_a_year(records.time_unit, asked.usage_per_year) and cost):
        raise InputError("--extra-cost needs --failure-cost and, for usage, --usage-per-year.", setting="extra_cost")
    with threadpool_limits(1):
        found = _compare(records, asked, notes)
    return Contrast(found, cost, records, asked, distinct(notes)).announced()


def _check(asked: ContrastSettings) -> None:
    if not asked.before_after and not asked.between:
        raise InputError("Say what to compare: --before-after DATE, or --between COLUMN.", setting="before_after")
    for setting, needed in (("treated", "before_after"), ("picked", "before_after"), ("baseline", "between")):
        if getattr(asked, setting) and not getattr(asked, needed):
            raise InputError(f"{flag(setting)} needs {flag(needed)}.", setting=setting)


def _compare(records: Records, asked: ContrastSettings, notes: list[Note]) -> Found:
    if isinstance(records, Lifetimes):
        if asked.treated or asked.picked:
            raise InputError(
                "--treated and --picked are for units that are repaired, not for lifetimes.", setting="treated"
            )
        if asked.before_after:
            return lives.by_installation(records, asked, notes)
        return lives.by_group(records, required_column(records, str(asked.between)), asked, notes)
    if asked.per == "usage" and records.readings.empty:
        raise InputError("--per usage needs a meter on the orders, or --usage.", setting="per")
    is_by_usage = asked.per == "usage" if asked.per else records.reading.is_by_usage
    rates = RateContrast(Timeline(records, is_by_usage), asked, notes)
    if asked.before_after:
        return rates.before_and_after()
    column = required_column(records, str(asked.between))
    groups = of_each_unit(records, column)
    if groups is not None:
        return rates.between(groups, column)
    if isinstance(records, Counts):
        raise InputError(
            f'"{column}" changes within units. Give the date of that with --before-after.', setting="between"
        )
    return lives.by_group(records, column, asked, notes)  # such as the supplier of the part that each repair fitted
