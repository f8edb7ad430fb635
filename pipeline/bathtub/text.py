"""Wording shared by messages and reports."""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable

# Control codes move a terminal's cursor, and direction overrides reorder what is shown.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: object) -> str:
    """The text with control characters written out as escapes."""
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), str(text))


def listing(items: Iterable[object], most: int = 8) -> str:
    """`"a", "b" and 3 more`."""
    names = [f'"{str(item)[:60]}"' for item in items]
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def choices(given: object, known: Iterable[object]) -> str:
    """A remedy for an unknown name: its likely spelling, or the names to choose from."""
    names = [str(name) for name in known]
    close = difflib.get_close_matches(str(given), names, n=1, cutoff=0.75)
    return f'Did you mean "{close[0]}"?' if close else f"Choose from {listing(names, 16)}."


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def figure(value: float, digits: int = 3) -> str:
    """A number to a few significant digits, with an exponent only when it is extreme."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "infinite"
    if value == 0:
        return "0"
    magnitude = math.floor(math.log10(abs(value)))
    if not -5 < magnitude < 12:
        return f"{value:.{digits - 1}e}"
    written = f"{value:,.{max(digits - 1 - magnitude, 0)}f}"
    return written.rstrip("0").rstrip(".") if "." in written else written


def spans(whole_numbers: Iterable[int]) -> list[list[int]]:
    """The first and last of each run of consecutive numbers."""
    found: list[list[int]] = []
    for number in sorted(whole_numbers):
        if found and number == found[-1][1] + 1:
            found[-1][1] = number
        else:
            found.append([number, number])
    return found


def runs(whole_numbers: Iterable[int]) -> str:
    """`1 to 3, 7`."""
    return ", ".join(str(low) if low == high else f"{low} to {high}" for low, high in spans(whole_numbers))


def folded(name: object) -> str:
    """The same for names that differ only in letter case, width or spacing."""
    return "".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


def spelt_as(name: str, known: Iterable[str]) -> str:
    """The spelling that `known` has for a name, if it has one."""
    known = list(known)
    return name if name in known else next((one for one in known if folded(one) == folded(name)), name)


def duration(value: float, time_unit: str | None) -> str:
    """A length of time as a planner would say it."""
    if time_unit == "years" and value < 2:
        return f"{value * 12:.1f} months" if value >= 1 / 12 else f"{figure(value * 365.25, 2)} days"
    written, unit = figure(value), time_unit or "time units"
    return f"{written} {unit.removesuffix('s') if written == '1' else unit}"


def chance(share: float) -> str:
    """A percentage that shows how far it is from 0 and from 100."""
    nearest = min(share, 1 - share)
    if not nearest > 1e-8:
        return f"{share:.0%}" if nearest == 0 else "over 99.999999%" if share > 0.5 else "under 0.000001%"
    return f"{share:.{max(-math.floor(math.log10(nearest)) - 1, 1)}%}"


def per(time_unit: str | None) -> str:
    return f"per {(time_unit or 'time unit').removesuffix('s')}"


def rounded(value: float) -> str:
    """For an uncertain sum: 1,234,567 is 1,230,000."""
    return figure(float(f"{value:.3g}") if abs(value) >= 10_000 else value)
