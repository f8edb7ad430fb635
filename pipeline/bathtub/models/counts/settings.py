"""How the settings of a model of counts turn records into counts."""

import pandas as pd

from bathtub.models.counts.table import count_table
from bathtub.models.formula import columns_in
from bathtub.models.options import CountOptions, SplineOptions
from bathtub.records.clock import Clock
from bathtub.records.derived.derivation import as_counts, counting
from bathtub.records.kinds import Counts, Events, Records


class CountSettings(CountOptions):
    def counts(self, records: Records) -> Counts:
        return as_counts(records, self.year_length, self.band)

    def table(self, records: Records) -> pd.DataFrame:
        return count_table(self.counts(records))

    def clock(self, records: Records) -> Clock:
        return counting(records, self.year_length, self.band)[0] if isinstance(records, Events) else records.clock

    def period_length(self, records: Records) -> float:
        """In the records' own unit of time."""
        if isinstance(records, Events):
            return counting(records, self.year_length, self.band)[1]
        return records.clock.period

    def resolved(self, records: Records) -> "CountSettings":
        """With the band that was used, so that a saved fit and its refits keep it."""
        clock = self.clock(records)
        return self.model_copy(update={"band": clock.period}) if clock.is_usage else self


class SplineSettings(SplineOptions, CountSettings):
    def counts(self, records: Records) -> Counts:
        return as_counts(records, self.year_length, self.band, columns_in(self.formula))
