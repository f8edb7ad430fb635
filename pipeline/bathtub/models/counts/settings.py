"""What a user can set about a model of counts."""

import pandas as pd
from pydantic import Field

from bathtub.disk.assets import limit
from bathtub.models.counts.table import count_table
from bathtub.models.formula import columns_in
from bathtub.models.settings import FitSettings
from bathtub.records.clock import Clock
from bathtub.records.derived.derivation import as_counts, counting
from bathtub.records.kinds import Counts, Events, Records
from bathtub.validation import Positive


class CountSettings(FitSettings):
    knots: int | None = Field(default=None, ge=2, le=limit("knots"))
    year_length: Positive | None = None
    band: Positive | None = None

    def counts(self, records: Records) -> Counts:
        return as_counts(records, self.year_length, self.band)

    def table(self, records: Records) -> pd.DataFrame:
        return count_table(self.counts(records))

    def clock(self, records: Records) -> Clock:
        return counting(records, self.year_length, self.band)[0] if isinstance(records, Events) else records.clock

    def period_length(self, records: Records) -> float:
        """In the records' own unit of time."""
        return (
            counting(records, self.year_length, self.band)[1] if isinstance(records, Events) else records.clock.period
        )

    def resolved(self, records: Records) -> "CountSettings":
        """With the band that was used, so that a saved fit and its refits keep it."""
        clock = self.clock(records)
        return self.model_copy(update={"band": clock.period}) if clock.is_usage else self


class SplineSettings(CountSettings):
    formula: str | None = None
    maintenance: bool = False

    def counts(self, records: Records) -> Counts:
        return as_counts(records, self.year_length, self.band, columns_in(self.formula))
