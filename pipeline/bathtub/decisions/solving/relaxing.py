"""Finds the smallest relaxation that makes an infeasible request work."""

import bisect
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from bathtub import settings
from bathtub.errors import InfeasibleError


def flag(name: str) -> str:
    setting, _, detail = name.partition(" ")
    return f'{settings.flag(setting)} for "{detail}"' if detail else settings.flag(setting)


def first_that_works(candidates: Sequence[Any], works: Callable[[Any], bool]) -> Any:
    """`candidates` go from tight to loose. None if even the loosest fails."""
    if len(candidates) == 0 or not works(candidates[-1]):
        return None
    return candidates[bisect.bisect_left(candidates, True, hi=len(candidates) - 1, key=works)]


def round_loose(value: float, *, up: bool) -> float:
    """Four significant digits, on the side that still works."""
    if value == 0 or float(value).is_integer():
        return value
    digits = 3 - math.floor(math.log10(abs(value)))
    return float(round((math.ceil if up else math.floor)(round(value * 10**digits, 7)) / 10**digits, digits))


def infeasible(
    what: str, current: Mapping[str, Any], relaxed: Mapping[str, float], *, together: bool = False
) -> InfeasibleError:
    changes = [f"{flag(name)} from {current[name]:g} to {value:g}" for name, value in relaxed.items()]
    remedy = "Change " + (" and " if together else ", or ").join(changes)
    return InfeasibleError(f"No {what} meets every limit. {remedy}: that is the least that would work.", dict(relaxed))
