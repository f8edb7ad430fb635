"""The priors and Stan data of power_law.stan."""

import math
from typing import Any

import numpy as np
import pandas as pd

from bathtub.models.processes.classical import failure_bounds
from bathtub.records.kinds import Events
from bathtub.validation import Positive, Settings


class PowerLawPriors(Settings):
    typical_time: Positive | None = None
    typical_count: Positive | None = None
    log_count_sd: Positive = 2.0
    log_shape_mean: float = 0.0
    log_shape_sd: Positive = 1.0
    unit_sd: Positive = 0.7


def prepare(events: Events, priors: PowerLawPriors) -> tuple[dict[str, Any], dict[str, Any]]:
    """The structure and the Stan data."""
    windows = events.windows.sort_index()
    typical = priors.typical_time or float(windows["end"].mean())
    count = priors.typical_count or typical * events.failures / float((windows["end"] - windows["entry"]).sum())
    unit_type, types = pd.factorize(windows["type"], sort=True)
    failures, late = windows["failures"].to_numpy(), (windows["entry"] > 0).to_numpy()
    times, lower = failure_bounds(events)
    # A period of no weight spares Stan an empty array.
    shares, counts = np.unique(np.r_[(lower / times)[lower < times].round(9), 0.5], return_counts=True)
    counts[shares == 0.5] -= 1
    is_late = shares > 0
    # Rounding makes the data, and so the draws, the same in any unit of time.
    data = {
        "n_units": len(windows),
        "n_types": len(types),
        "most_failures": int(failures.max()),
        "unit_type": unit_type + 1,
        "log_end": np.log(windows["end"].to_numpy() / typical).round(9),
        "log_entry": np.log(np.where(late, windows["entry"] / typical, 1)).round(9),
        "enters_late": late.astype(float),
        "failures": failures,
        "sum_log_times": round(float(np.log(times / typical).sum()), 7),
        "n_exact": int(np.sum(lower == times)),
        "n_periods": int(is_late.sum()),
        "log_period_start": np.log(shares[is_late]),
        "period_failures": counts[is_late].astype(float),
        "units_reaching": np.bincount(failures)[::-1].cumsum()[::-1][1:],
        "log_count_mean": round(math.log(count), 9),
        "unit_sd_scale": priors.unit_sd if len(windows) > 1 else 0.0,
        **priors.model_dump(include={"log_count_sd", "log_shape_mean", "log_shape_sd"}),
    }
    return {"typical_time": typical, "types": list(types), "priors": priors.model_dump()}, data
