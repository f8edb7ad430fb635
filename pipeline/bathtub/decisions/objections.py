"""Reasons not to believe a saving, however sure the posterior is of it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bathtub.decisions.verdict import CANNOT_JUDGE, Saving
from bathtub.fitting.result import Fit
from bathtub.phrasing.numerals import less

Correction = Callable[[np.ndarray], np.ndarray]
_NEARLY_ALL_FAILED = 3.0  # a cumulative hazard


def scrutinised(saving: Saving, fit: Fit | None, by_records: Callable[[Correction], float], service: bool) -> Saving:
    """`by_records` gives the saving when the fitted cumulative hazard is bent, by its argument, to the records' own.

    With `service`, the saving comes from renewing the item.
    """
    if fit is None:
        return saving
    if service and (doubt := fit.model.doubt_on_service()):
        return replace(saving, objection=f"{CANNOT_JUDGE} on this fit: {doubt}")
    if fit.jump and saving.share < fit.jump.share:
        return replace(saving, objection="gains no more than the jump in the records could feign: see the warning")
    if fit.predictive_check["fits"].all() or (hazards := fit.model.hazard_by_records()) is None:
        return saving
    fitted, observed = hazards

    def corrected(hazard: np.ndarray) -> np.ndarray:
        is_known = (hazard <= 1.05 * fitted[-1]) | (service and observed[-1] > _NEARLY_ALL_FAILED)
        return np.where(is_known, np.interp(hazard, fitted, observed) + np.maximum(hazard - fitted[-1], 0), np.nan)

    if (share := by_records(corrected)) >= saving.share / 4:
        return saving
    own = "they alone cannot confirm it" if np.isnan(share) else f"by their own curve it gives {less(share)}"
    return replace(saving, objection=f"rests on a curve that does not reproduce the records, and {own}")
