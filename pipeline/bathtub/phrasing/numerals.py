"""Numbers as a planner would write them: rounded, and with their unit."""

import datetime
import math
from collections.abc import Sequence

from bathtub.phrasing.text import joined

_ROUND_OFF = 1e-9


def figure(value: float, digits: int = 3) -> str:
    """A few significant digits. A whole number was counted or given, not estimated, and so keeps them all."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "infinite"
    if value == 0:
        return "0"
    magnitude = math.floor(math.log10(abs(value)))
    if not -5 < magnitude < 12:
        return f"{value:.{digits - 1}e}"
    places = digits - 1 - magnitude
    if places < 0 and abs(value - round(value)) > _ROUND_OFF:
        value = round(value, places)
    written = f"{value:,.{max(places, 0)}f}"
    return written.rstrip("0").rstrip(".") if "." in written else written


def rounded(value: float, digits: int = 3) -> str:
    """For an estimate, even a whole one: 1,234,567 is 1,230,000."""
    return figure(float(f"{value:.{digits}g}"), digits)


def with_its_unit(value: float, time_unit: str | None, digits: int = 3) -> str:
    written, unit = figure(value, digits), time_unit or "time units"
    return f"{written} {unit.removesuffix('s') if written == '1' else unit}"


def duration(value: float, time_unit: str | None) -> str:
    """Short times in years become months or days."""
    if time_unit == "years" and value < 2:
        return f"{value * 12:.1f} months" if value >= 1 / 12 else f"{figure(value * 365.25, 2)} days"
    return with_its_unit(value, time_unit)


def age_span(start: float, end: float, time_unit: str | None, digits: int = 4) -> str:
    return f"ages {figure(start, digits)} to {with_its_unit(end, time_unit, digits)}"


def ages_in_words(ages: Sequence[float], time_unit: str | None) -> str:
    """`9, 18 and 27 years`."""
    return joined([*(figure(age, 4) for age in ages[:-1]), with_its_unit(ages[-1], time_unit, 4)])


def per(time_unit: str | None, stretch: float = 1) -> str:
    """`per km`, or `per 10,000 km`."""
    unit = time_unit or "time units"
    return f"per {unit.removesuffix('s')}" if stretch == 1 else f"per {stretch:,.0f} {unit}"


def handy_stretch(rate: float) -> float:
    """A power of ten of the time unit, over which a small rate comes to about 1."""
    return 10.0 ** math.ceil(-math.log10(rate) - 0.5) if 1e-12 < rate < 0.1 else 1.0


def percent(share: float) -> str:
    if math.isnan(share):
        return "–"
    written = f"{share:.0%}" if abs(share) >= 0.095 else f"{share:.1%}"
    return "0%" if abs(share) < 0.0005 else written


def probability(share: float) -> str:
    """Of a sample, which cannot show certainty. It rounds down, so 94.6% is not taken for the 95% that a rule needs."""
    if math.isnan(share):
        return "–"
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{int(100 * share + _ROUND_OFF)}%"


def chance(share: float, digits: int = 2) -> str:
    """A percentage with so many digits of its distance from 0 or from 100."""
    if math.isnan(share):
        return "–"
    nearest = min(share, 1 - share)
    if not nearest > 1e-8:
        return f"{share:.0%}" if nearest <= 0 else "over 99.999999%" if share > 0.5 else "under 0.000001%"
    return f"{share:.{max(digits - 3 - math.floor(math.log10(nearest)), digits - 1)}%}"


def uptime(share: float) -> str:
    """An availability: 94.61%, or 99.9987%."""
    return chance(share, 3) if share < 0.99 else chance(share) if share > 0.999 else f"{share:.2%}"


def less(share: float) -> str:
    """Of a saving."""
    if math.isnan(share):
        return "–"
    if share < -20:
        return "far more"
    return "the same" if abs(share) < 0.005 else f"{abs(share):.0%} {'less' if share > 0 else 'more'}"


def less_between(low: float, high: float) -> str:
    """`22% to 38% less`, or `7% more to 41% less`. Nothing, if the two ends read alike."""
    first, last = (less(end) for end in ((high, low) if high < 0.005 else (low, high)))
    if first == last:
        return ""
    first = "0%" if first == "the same" else first
    return f"{first.removesuffix(last[-5:]) if '%' in first and '%' in last else first} to {last}"


def written(value: object) -> str:
    """Any cell of a table."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime.date):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, list):
        items = [written(item) for item in value]
        return ("; " if any("," in item for item in items) else ", ").join(items) or "–"
    return figure(value) if isinstance(value, float) else "–" if value is None else str(value)


def with_range(centre: str, low: str, high: str) -> str:
    return centre if low == high else f"{centre} ({low} to {high})"


def interval_after(low: str, high: str) -> str:
    """What follows an estimate in a sentence. Nothing, if the two ends read alike."""
    return "" if low == high else f" (90% interval: {low} to {high})"
