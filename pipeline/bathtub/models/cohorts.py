"""Whether a fleet's units differ enough in age for the records to tell ageing from the passing years."""

import numpy as np
import pandas as pd

from bathtub.records.derived.tallies import birth_dates
from bathtub.records.kinds import Events
from bathtub.records.time_units import HOURS_IN

_LEAST_SPREAD = 0.15  # of the middle half of the dates of birth, as a share of the time recorded


def are_born_together(born: pd.Series, recorded: float) -> bool:
    return bool(np.ptp(born.quantile([0.25, 0.75])) < _LEAST_SPREAD * recorded)


def are_of_one_age(events: Events) -> bool:
    """False for records without dates."""
    dates = birth_dates(events)
    if dates is None:
        return False
    born = (dates - dates.min()) / pd.Timedelta(hours=HOURS_IN[str(events.time_unit)])
    return are_born_together(born, (born + events.windows["end"]).max() - (born + events.windows["entry"]).min())
