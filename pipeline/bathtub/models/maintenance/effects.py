"""The kinds of work that can have an effect, and effects that users state."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from bathtub.validation import value_or_range

KINDS = ("repair", "service", "overhaul")
REPAIR, SERVICE, OVERHAUL, NOTHING = range(4)


def _value_or_range(given: Any) -> tuple[float, float]:
    low, high = value_or_range(given, "give a share such as 0.5, or a range such as 0.3..0.7.")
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
