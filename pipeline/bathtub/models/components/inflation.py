"""How fast prices have risen over the records."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import scipy

from bathtub.models.components.tasks import RecordedTask
from bathtub.records.kinds import recorded_costs

_FEWEST_ORDERS = 40
_FEWEST_NAMES = 3
_P_VALUE = 0.003


def price_rise(failures: pd.DataFrame, tasks: Sequence[RecordedTask]) -> float:
    """In the log of a cost, for each unit of time. 0 if none is clear.

    A task is the same work each time, so the tasks show it best. Without their costs, the middling component does.
    """
    of_tasks = [_rise(task.orders.assign(cost=recorded_costs(task.orders))) for task in tasks]
    if known := [rise for rise in of_tasks if rise is not None]:
        return float(np.median(known))
    known = [rise for _, own in failures.groupby("named") if (rise := _rise(own)) is not None]
    return float(np.median(known)) if len(known) >= _FEWEST_NAMES else 0.0


def _rise(orders: pd.DataFrame) -> float | None:
    """Within types, whose prices may differ. None if too few orders have a cost."""
    orders = orders[orders["cost"] > 0]
    values = pd.DataFrame({"time": orders["time"].astype(float), "log_cost": np.log(orders["cost"].astype(float))})
    values -= values.groupby(orders["type"]).transform("mean")
    if len(values) < _FEWEST_ORDERS or values["time"].nunique() == 1:
        return None
    line = scipy.stats.linregress(values["time"], values["log_cost"])
    return float(line.slope) if line.pvalue < _P_VALUE else 0.0
