"""When one account of the records predicts clearly better than another."""

import numpy as np

_STANDARD_ERRORS, _LEAST_GAIN = 2.0, 2.0


def is_clear(gain: float, error: float | None) -> bool:
    """`gain` is in the log likelihood of records that were left out."""
    return bool(gain > max(_LEAST_GAIN, _STANDARD_ERRORS * np.nan_to_num(error or 0)))
