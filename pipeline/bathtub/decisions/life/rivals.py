"""Whether another plausible family of lifetime would change an answer."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from bathtub.computing.summaries import quantiles
from bathtub.decisions.life.codes import LifeCode
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.notes import Note, caution

_MUCH = np.log(1.25)
_LITTLE = np.log(1.05)


def dissent(
    own: np.ndarray, rivals: Mapping[str, Lifetime], answer: Callable[[Lifetime], np.ndarray]
) -> dict[str, Any] | None:
    """The `family` whose median, `theirs`, is furthest from `ours`: by a quarter, or outside our interval."""
    if not rivals:
        return None
    band = quantiles(own)
    medians = np.array([quantiles(answer(life))["q50"] for life in rivals.values()])
    with np.errstate(divide="ignore", invalid="ignore"):
        gaps = np.nan_to_num(np.abs(np.log(medians / band["q50"])))
    furthest = gaps.argmax()
    is_inside = band["q05"] <= medians[furthest] <= band["q95"]
    if gaps[furthest] <= (_MUCH if is_inside else _LITTLE):
        return None
    return {"family": list(rivals)[furthest], "ours": float(band["q50"]), "theirs": float(medians[furthest])}


def family_notes(differences: list[Note]) -> list[Note]:
    return [caution(LifeCode.FAMILY_MATTERS, differences=differences)] if differences else []
