"""The kinds of work that can have an effect, and effects that users state."""

import re
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

KINDS = ("repair", "service", "overhaul")
REPAIR, SERVICE, OVERHAUL, NOTHING = range(4)


def _value_or_range(given: Any) -> tuple[float, float]:
    parts = re.split(r"\.\.|\bto\b", given) if isinstance(given, str) else np.atleast_1d(given).tolist()
    try:
        low, high = map(float, parts * 2 if len(parts) == 1 else parts)
    except (TypeError, ValueError):
        raise ValueError("give a share such as 0.5, or a range such as 0.3..0.7.") from None
    if not 0 <= low <= high <= 1:
        raise ValueError("an effect is from 0, which is none, to 1, which is as good as new. A range must rise.")
    return low, high


Stated = Annotated[tuple[float, float], BeforeValidator(_value_or_range)]


def stated_in(settings: object) -> dict[str, tuple[float, float]]:
    return {kind: bounds for kind in KINDS if (bounds := getattr(settings, f"{kind}_effect", None))}


def in_words(bounds: tuple[float, float]) -> str:
    return " to ".join(dict.fromkeys(f"{bound:.0%}" for bound in bounds))


def one(kind: str) -> str:
    return f"{'an' if kind == 'overhaul' else 'a'} {kind}"


def not_to_be_learned(kind: str) -> str:
    return f"What {one(kind)} does cannot be learned, since failures are tied to their dates: see the warning."
