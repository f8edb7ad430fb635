"""Whether another plausible family of lifetime would change an answer."""

from collections.abc import Callable, Mapping

import numpy as np

from bathtub.computing.summaries import quantiles
from bathtub.models.codes import FamilyName
from bathtub.models.lifetimes.distribution import Lifetime

_MUCH, _LITTLE = np.log(1.25), np.log(1.05)


def dissent(
    own: np.ndarray, rivals: Mapping[FamilyName, Lifetime], answer: Callable[[Lifetime], np.ndarray]
) -> tuple[FamilyName, float] | None:
    """The family whose median is furthest from ours, if that is by a quarter, or outside our interval."""
    band = quantiles(own)
    medians = {name: float(quantiles(answer(life))["q50"]) for name, life in rivals.items()}
    with np.errstate(divide="ignore", invalid="ignore"):
        gaps = {name: np.nan_to_num(abs(np.log(median / band["q50"]))) for name, median in medians.items()}
    if not gaps:
        return None
    name = max(gaps, key=lambda one: gaps[one])
    is_outside = not band["q05"] <= medians[name] <= band["q95"]
    return (name, medians[name]) if gaps[name] > (_LITTLE if is_outside else _MUCH) else None


def family_warning(differences: list[str]) -> list[str]:
    return [
        f"The choice of family matters here, and the records cannot settle it: {'; '.join(differences[:4])}. Our "
        "intervals leave that doubt out."
    ] * bool(differences)
