"""The Fit."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from bathtub.computing.summaries import jsonable, summarise
from bathtub.disk.files import PathLike, write_file
from bathtub.fitting import storage
from bathtub.fitting.diagnostics import Diagnostics, predictive_check
from bathtub.fitting.jumps import Jump, find_jump
from bathtub.fitting.sensitivity import prior_sensitivity, sensitivity_warnings
from bathtub.headings import meaning
from bathtub.models.base import Model, Scope, Statistics
from bathtub.models.capabilities import Predictive
from bathtub.models.registry import require
from bathtub.notes import Note, StoredCode, caution, distinct
from bathtub.phrasing.numerals import figure
from bathtub.records.kinds import Records
from bathtub.results import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """A posterior with the records, settings, diagnostics and versions behind it. It never changes."""

    model: Model
    statistics: Statistics
    diagnostics: Diagnostics
    versions: Mapping[str, str]

    def __post_init__(self) -> None:
        for values in self.model.posterior.data_vars.values():
            values.to_numpy().flags.writeable = False

    @property
    def converged(self) -> bool:
        return self.diagnostics.converged

    @property
    def records(self) -> Records:
        records = self.model.records
        return replace(records, table=records.table.copy(), maintenance=records.maintenance.copy())

    @property
    def posterior(self) -> xr.Dataset:
        return self.model.posterior.copy(deep=False)

    @property
    def parameters(self) -> pd.DataFrame:
        """Mean, sd, q05, q50 and q95 of each parameter."""
        rows = {name: summarise(draws.ravel()) | {"sd": draws.std()} for name, draws in self.model.parameters().items()}
        return pd.DataFrame.from_dict(rows, orient="index")[["mean", "sd", "q05", "q50", "q95"]].rename_axis(
            "parameter"
        )

    @cached_property
    def predictive_check(self) -> pd.DataFrame:
        return predictive_check(self.model)

    @cached_property
    def prior_sensitivity(self) -> pd.DataFrame:
        return prior_sensitivity(self.model)

    @cached_property
    def jump(self) -> Jump | None:
        return find_jump(self.model.records)

    @cached_property
    def classical(self) -> dict[str, Any] | None:
        """Maximum likelihood. For a power-law fit also the Laplace and Cramér–von Mises tests, and failures by part."""
        return self.model.summary().get("classical")

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        if "engine_note" in self.versions:
            return (*self.cautions, caution(StoredCode.SENTENCE, text=self.versions["engine_note"]))
        return self.cautions

    @cached_property
    def cautions(self) -> tuple[Note, ...]:
        """What every result made from this fit must repeat."""
        doubts = [self.diagnostics.verdict] if self.diagnostics.quick or not self.converged else []
        if self.model.settings.prior_only:
            doubts.append("This fit shows the priors alone: it ignores the failures in the records.")
        pulls = [] if self.model.settings.prior_only else sensitivity_warnings(self.prior_sensitivity)
        misfits = [
            f"The model does not reproduce the {row.feature}: {figure(row.observed)} in the records, against "
            f"{figure(row.q05)} to {figure(row.q95)} in records simulated from the fit."
            for row in self.predictive_check.itertuples()
            if not row.fits
        ]
        misfits += [str(self.jump)] * (self.jump is not None)
        said = [*doubts, *self.model.records.warnings, *self.model.notes(), *misfits, *pulls]
        return distinct(caution(StoredCode.SENTENCE, text=text) for text in said)

    def curve(self, *, type: str | None = None, unit: str | None = None, life: float | None = None) -> pd.DataFrame:
        """Expected failures during each age up to `life`: age, mean, q05, q50, q95 and records."""
        return require(self.model, Predictive, "A curve by age", ", or use plot()").curve_table(
            Scope.of(type, unit), life
        )

    def plot(self, *, type: str | None = None, unit: str | None = None) -> "Figure":
        """The failure curve, the mean cumulative function or the survival curve, beside the records."""
        return self.model.figure(Scope.of(type, unit))

    def save(self, path: PathLike) -> Path:
        """Write one netCDF file, which ArviZ opens too."""
        return write_file(path, self.to_bytes())

    def to_bytes(self) -> bytes:
        return storage.encode(self.model, self.statistics, self.diagnostics, self.versions)

    @property
    def main_table(self) -> pd.DataFrame:
        table = self.parameters[["q50", "q05", "q95"]]
        return table.assign(meaning=table.index.map(meaning)).reset_index()

    def to_dict(self) -> dict[str, Any]:
        model = self.model
        summary = {
            "model": model.name,
            "engine": self.versions["engine"],
            "converged": self.converged,
            **asdict(self.diagnostics),
            "verdict": self.diagnostics.verdict,
            "draws": model.n_draws,
            "time_unit": model.time_unit,
            "clock": model.clock.to_dict(),
            "reading": model.records.to_dict(),
            "simulated": model.records.simulated,
            "parameters": self.parameters.to_dict("index"),
            "predictive_check": self.predictive_check,
            "prior_sensitivity": self.prior_sensitivity,
            "warnings": self.warnings,
            "notes": [note.to_dict() for note in self.notes],
        }
        return dict(jsonable(summary | model.summary()))


def load(path: PathLike) -> Fit:
    """Open a fit that `Fit.save` wrote."""
    model, statistics, diagnostics, versions = storage.decode(Path(path))
    return Fit(model, {name: np.asarray(values) for name, values in statistics.items()}, diagnostics, versions)


def as_fit(source: "Fit | PathLike") -> Fit:
    return source if isinstance(source, Fit) else load(source)


def fit_labels(*fits: Fit | None) -> dict[str, bool | None]:
    """What every result's JSON says of the fits behind it. None where there is no fit."""
    used = [fit for fit in fits if fit is not None]
    if not used:
        return dict.fromkeys(("converged", "quick", "simulated"))
    return {
        "converged": all(fit.converged for fit in used),
        "quick": any(fit.diagnostics.quick for fit in used),
        "simulated": any(fit.model.records.simulated for fit in used),
    }
