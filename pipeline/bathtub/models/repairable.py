"""What the models of a repairable system's event log share."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.models.base import FEW, Model, Observed
from bathtub.models.codes import ModelCode
from bathtub.notes import Note, assumption, caution
from bathtub.records.derived.derivation import as_events
from bathtub.records.kinds import Events, Records


def event_log(records: Records) -> Events:
    records = as_events(records)
    if records.failures == 0:
        raise InputError(
            f"{records.source} has no failures, so no trend can be fitted. Check that event 1 is a failure."
        )
    return records


@dataclass(frozen=True, eq=False)
class RepairableModel(Model):
    """Each unit's rate has a gamma multiplier, whose mean is 1 and whose standard deviation is `unit_sd`."""

    @classmethod
    def taken(cls, records: Records) -> Records:
        return as_events(super().taken(records))

    @classmethod
    def observe(cls, records: Records, settings: Any) -> Observed:
        windows = event_log(records).windows.reset_index()
        return Observed(windows[["unit", "type"]], float(windows["end"].max()), records.clock)

    @cached_property
    def events(self) -> Events:
        return event_log(self.records)

    @cached_property
    def windows(self) -> pd.DataFrame:
        return self.events.windows.reset_index().set_index("unit", drop=False).rename_axis(None)

    @property
    def unit_variance(self) -> np.ndarray:
        """Of the multipliers, with the floor that the Stan programs give it."""
        return 1e-10 + self.draws("unit_sd") ** 2

    def ages_reached(self) -> pd.Series:
        return self.windows["end"].rename_axis("unit")

    def assumed_ahead(self) -> list[Note]:
        return [assumption(ModelCode.NOTHING_SHARED)] if len(self.windows) > 1 else []

    def notes(self) -> list[Note]:
        return [caution(ModelCode.FEW_FAILURES, count=self.records.failures)] if self.records.failures < FEW else []
