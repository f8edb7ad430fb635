"""The result of sizing a spares pool."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from bathtub.computing.summaries import jsonable
from bathtub.disk.files import csv_bytes, json_bytes
from bathtub.fitting.result import Fit, fit_labels
from bathtub.notes import Note
from bathtub.results import Result


@dataclass(frozen=True, eq=False, repr=False)
class Spares(Result):
    """`table` has a row for each number of spares. With draws, its measures are posterior means."""

    spares: int
    exponential_spares: int | None
    table: pd.DataFrame
    inputs: dict[str, Any]
    notes: tuple[Note, ...]
    log_fit: pd.DataFrame | None = None
    fit: Fit | None = None
    time_unit: str | None = None  # of the rates

    def files(self) -> dict[str, bytes]:
        return {"spares.json": json_bytes(self.to_dict()), "spares.csv": csv_bytes(self.table)}

    def to_dict(self) -> dict[str, Any]:
        names = ("spares", "exponential_spares", "findings", "time_unit", "table", "log_fit", "warnings", "notes")
        return dict(jsonable({name: getattr(self, name) for name in names} | self.inputs | fit_labels(self.fit)))
