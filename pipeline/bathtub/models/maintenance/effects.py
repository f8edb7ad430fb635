"""The kinds of work that can have an effect, and effects that users state."""

import numpy as np

from bathtub.records.work import RENEWING

# From the smallest to the largest, which includes those before it. Arrays by kind are in this order.
PLANNED = RENEWING
KINDS = ("repair", *PLANNED)
REPAIR, SERVICE, OVERHAUL = map(KINDS.index, ("repair", "service", "overhaul"))
NOTHING = len(KINDS)
RESETS = np.tri(len(KINDS)).T  # a row for each kind: 1 for the work that starts the time since it afresh


def is_routine(kind: str) -> bool:
    """A new unit is as if it had just had such work, and it goes on as usual after the records."""
    return kind == KINDS[SERVICE]


def stated_in(settings: object) -> dict[str, tuple[float, float]]:
    return {kind: bounds for kind in KINDS if (bounds := getattr(settings, f"{kind}_effect", None))}


def one(kind: str) -> str:
    return f"{'an' if kind == 'overhaul' else 'a'} {kind}"
