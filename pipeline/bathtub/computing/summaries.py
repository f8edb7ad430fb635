"""Summaries of draws, and their conversion to JSON."""

import dataclasses
import datetime
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

_BAND = ("q05", "q50", "q95")


def quantiles(draws: np.ndarray) -> dict[str, Any]:
    """The median and the 90% interval along the first axis. Infinite draws stay infinite."""
    shares = np.array([0.05, 0.5, 0.95])
    if not np.isfinite(draws).all():
        return dict(zip(_BAND, np.quantile(draws, shares, axis=0, method="nearest"), strict=True))
    # One sort takes a fifth of the time of np.quantile's partitions.
    ordered, places = np.sort(np.asarray(draws, float), axis=0), shares * (len(draws) - 1)
    return {
        name: ordered[int(place)] + place % 1 * (ordered[math.ceil(place)] - ordered[int(place)])
        for name, place in zip(_BAND, places, strict=True)
    }


def summarise(draws: np.ndarray) -> dict[str, Any]:
    return {"mean": np.mean(draws, axis=0), **quantiles(draws)}


def spread_indices(available: int, wanted: int) -> np.ndarray:
    """Evenly spaced draws, so that thinning keeps every chain."""
    return np.arange(min(available, wanted)) * available // min(available, wanted)


def jsonable(value: Any) -> Any:
    """Plain lists and dicts. What is missing or infinite becomes None, since JSON has neither."""
    if isinstance(value, pd.DataFrame):
        return jsonable(value.to_dict("records"))
    if dataclasses.is_dataclass(value):
        return jsonable(value.to_dict() if hasattr(value, "to_dict") else vars(value))
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return jsonable(value.tolist())
    if isinstance(value, list | tuple | frozenset):
        return [jsonable(item) for item in value]
    if value is pd.NaT or value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return value.isoformat() if isinstance(value, datetime.date) else value
