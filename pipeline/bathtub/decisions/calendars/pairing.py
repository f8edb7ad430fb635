"""Pairs two lists of dates, one to one."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from bathtub.decisions.calendars.slots import as_days


def days_apart(rows: object, columns: object) -> np.ndarray:
    return np.asarray(np.abs(as_days(rows)[:, None] - as_days(columns)) / np.timedelta64(1, "D"))


def best_pairs(gain: np.ndarray) -> dict[int, int]:
    """The column of each row, for the most gain in all. A pair that gains nothing is not made."""
    rows, columns = linear_sum_assignment(np.maximum(gain, 0), maximize=True)
    return {int(row): int(column) for row, column in zip(rows, columns, strict=True) if gain[row, column] > 0}


def nearest_pairs(distance: np.ndarray, reach: np.ndarray | float) -> dict[int, int]:
    """Nearness comes before number, so that one date added or lost does not shift all the pairs along."""
    return best_pairs(reach + 0.5 - distance)
