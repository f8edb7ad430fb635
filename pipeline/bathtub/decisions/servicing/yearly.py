"""How much a unit runs in a year, for the sums that a budget needs."""

from bathtub.records.clock import HOURS_IN


def running_in_a_year(time_unit: str | None, usage_per_year: float | None) -> float | None:
    """In the time unit. Plain hours may be operating hours, so they need a usage rate too."""
    is_calendar = time_unit in HOURS_IN and time_unit != "hours"
    return HOURS_IN["years"] / HOURS_IN[str(time_unit)] if is_calendar else usage_per_year
