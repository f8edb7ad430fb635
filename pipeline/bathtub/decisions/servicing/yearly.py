"""A cost per hour or per km, as the yearly sum that a budget needs."""

from bathtub.decisions.verdict import Saving
from bathtub.phrasing.numerals import handy_stretch, per, rounded
from bathtub.records.clock import HOURS_IN


def running_in_a_year(time_unit: str | None, usage_per_year: float | None) -> float | None:
    """In the time unit. Plain hours may be operating hours, so they need a usage rate too."""
    is_calendar = time_unit in HOURS_IN and time_unit != "hours"
    return HOURS_IN["years"] / HOURS_IN[str(time_unit)] if is_calendar else usage_per_year


def as_a_sum(saving: Saving, time_unit: str | None, usage_per_year: float | None) -> str:
    """Of one item, whose `saving` is in the cost per unit of time."""
    if year := running_in_a_year(time_unit, usage_per_year):
        return (
            f"For one item that is {rounded(year * saving.new)} a year, against today's {rounded(year * saving.today)}."
        )
    stretch = 100 * handy_stretch(saving.today / 10)
    sums = (
        f"That is {rounded(stretch * saving.new)} against {rounded(stretch * saving.today)} {per(time_unit, stretch)}. "
    )
    return sums * (saving.today < 1) + "For a yearly sum, pass --usage-per-year."
