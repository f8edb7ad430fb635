"""Wording shared by messages and reports."""

import difflib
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


def joined(items: Iterable[str]) -> str:
    """`a, b and c`."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def with_unit(quantity: str, time_unit: str | None) -> str:
    return f"{quantity} ({time_unit})" if time_unit else quantity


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
