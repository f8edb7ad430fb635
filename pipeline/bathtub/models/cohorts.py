"""Whether a fleet's units differ enough in age for the records to tell ageing from the passing years."""

import numpy as np
import pandas as pd

from bathtub.records.clock import HOURS_IN
from bathtub.records.derived.tallies import birth_dates
from bathtub.records.kinds import Events, Records

_LEAST_SPREAD = 0.15  # of the middle half of the dates of birth, as a share of the time recorded
ONE_AGE = (
    "The units differ little in age beside the years on record, so ageing cannot be told from changes over the years, "
    "such as in practice or recording. The curves put all of it down to age."
)


def are_born_together(born: pd.Series, recorded: float) -> bool:
    return bool(np.ptp(born.quantile([0.25, 0.75])) < _LEAST_SPREAD * recorded)


def are_of_one_age(records: Records) -> bool:
    """False for records without dates."""
    if not isinstance(records, Events) or (dates := birth_dates(records)) is None:
        return False
    born, windows = (dates - dates.min()) / pd.Timedelta(hours=HOURS_IN[str(records.time_unit)]), records.windows
    return are_born_together(born, (born + windows["end"]).max() - (born + windows["entry"]).min())
