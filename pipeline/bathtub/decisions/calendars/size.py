"""Estimates the memory of a calendar's model, so that one too large is refused before it is built."""

import numpy as np
import pandas as pd

from bathtub.decisions.calendars.settings import CalendarSettings
from bathtub.errors import InputError
from bathtub.phrasing.text import counted

_MOST_GIGABYTES = 4
# Measured as peak memory with Pyomo and HiGHS, each of which holds the model.
_BASE_BYTES, _VISIT_BYTES, _SLOT_BYTES, _ENTRY_BYTES = 3e8, 12_000, 3_000, 200


class TooLarge(InputError):
    """The model would not fit in memory."""


def refuse_large_model(visits: pd.DataFrame, shop: CalendarSettings) -> None:
    _refuse(*_bytes_and_visits(visits, shop), shop, most=_MOST_GIGABYTES)


class SizeForecast:
    """For refusing before every unit is planned, from visits spread evenly over each life. Hence the margins."""

    def __init__(self, origins: pd.Series, life_days: pd.Series, visits: int, shop: CalendarSettings) -> None:
        first, last = ((pd.Timestamp(day) - origins) / pd.Timedelta(days=1) for day in (shop.start, shop.horizon))
        gaps = (life_days / visits).to_numpy()
        self.visits = (last.clip(0, life_days) - first.clip(0, life_days)).to_numpy() / gaps
        self.bytes, self.shop = self.visits * _bytes_of_visit(np.full(len(gaps), shop.visit_days), gaps, shop), shop

    def refuse_if_hopeless(self) -> None:
        _refuse(self.bytes.sum(), round(self.visits.sum()), self.shop, most=1.5 * _MOST_GIGABYTES)

    def refuse_on_first(self, units: int, visits: pd.DataFrame) -> None:
        """Corrects the forecast by the `visits` of the first `units`."""
        if (share := self.bytes[:units].sum() / max(self.bytes.sum(), 1)) > 0.01:
            model_bytes, count = _bytes_and_visits(visits, self.shop)
            _refuse(model_bytes / share, round(count / share), self.shop, most=(1.1 - 0.1 * share) * _MOST_GIGABYTES)


def _bytes_and_visits(visits: pd.DataFrame, shop: CalendarSettings) -> tuple[float, int]:
    free = visits[visits["status"] == "planned"]
    gaps = (free["due"].groupby(free["unit"]).diff() / pd.Timedelta(days=1)).fillna(np.inf)
    return float(_bytes_of_visit(free["kind"].map(shop.days).to_numpy(float), gaps.to_numpy(), shop).sum()), len(free)


def _bytes_of_visit(days: np.ndarray, gaps: np.ndarray, shop: CalendarSettings) -> np.ndarray:
    """For visits that last `days`, and are due `gaps` days after their unit's one before."""
    window, period = 2 * shop.tolerance_days + 1, 7 if shop.period == "week" else 30.4
    if shop.limits_units_by_day:
        share_distinct = np.ones(len(days))
    else:
        share_distinct = (np.maximum(days, 2) if shop.crew_hours is not None else np.full(len(days), 2)) / period
    slots = np.minimum(window * share_distinct + 1, window)
    periods = 1 + (days - 1) / period
    unit_limits = (shop.berths is not None) + any(shop.min_in_service.values())
    capacity = unit_limits * (days if shop.berths_by == "day" else periods) + (shop.crew_hours is not None) * periods
    overlap = np.clip(window + days + period - gaps, 0, window + period)
    order = overlap / period * np.minimum(overlap / window, 1.5)
    return np.asarray(_VISIT_BYTES + slots * (_SLOT_BYTES + _ENTRY_BYTES * (capacity + order)))


def _refuse(model_bytes: float, visits: int, shop: CalendarSettings, most: float) -> None:
    gigabytes = (_BASE_BYTES + model_bytes) / 2**30
    if gigabytes > most:
        remedies = ["Lower --years or --tolerance-days", "schedule fewer units at a time"]
        if shop.limits_units_by_day:
            remedies.append("use --berths-by period")
        if shop.period == "week":
            remedies.append("use --period month")
        raise TooLarge(
            f"A calendar of about {counted(visits, 'visit')} with these limits needs about {gigabytes:,.1f} GB, and "
            f"the most is {_MOST_GIGABYTES} GB. {', or '.join(remedies)}."
        )
