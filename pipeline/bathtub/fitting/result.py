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
from bathtub.fitting.codes import FitCode
from bathtub.fitting.diagnostics import Diagnostics, diagnose, predictive_check
from bathtub.fitting.jumps import Jump, find_jump
from bathtub.fitting.sensitivity import prior_sensitivity, sensitivity_notes
from bathtub.fitting.uptime import Uptime, uptime_of
from bathtub.models.base import Model, Scope, Statistics
from bathtub.models.capabilities import Predictive
from bathtub.models.codes import PriorOn
from bathtub.models.nonparametric import mean_cumulative_function
from bathtub.models.registry import require
from bathtub.notes import Note, StoredCode, caution, distinct, finding
from bathtub.records.kinds import Events, Records
from bathtub.results import Result
from bathtub.validation import either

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
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")
        return table[["mean", "sd", "q05", "q50", "q95"]]

    @cached_property
    def _checked(self) -> pd.DataFrame:
        return predictive_check(self.model)

    @cached_property
    def predictive_check(self) -> pd.DataFrame:
        return self._checked.assign(feature=self._checked["feature"].map(str))

    @cached_property
    def prior_sensitivity(self) -> pd.DataFrame:
        table = prior_sensitivity(self.model)
        return table.assign(on=[finding(PriorOn(on)).text for on in table["on"]])

    @cached_property
    def best(self) -> "Fit":
        """What advice rests on: a fit of another family of lifetime, if that predicts better, or else this one."""
        if self.model.better is None:
            return self
        model, divergences = self.model.better
        diverging = np.arange(model.n_draws) < divergences
        statistics = {"diverging": model.by_chain(diverging)}
        return Fit(model, statistics, diagnose(model, statistics), self.versions)

    @property
    def in_use(self) -> "Fit":
        """What lives and outlooks are taken from: `best`, unless the user asked for this family."""
        return self.best if getattr(self.model.settings, "best_family", False) else self

    @cached_property
    def uptime(self) -> Uptime:
        return uptime_of(self.model) if self.in_use is self else self.in_use.uptime

    @cached_property
    def mean_cumulative_function(self) -> pd.DataFrame | None:
        """Of an event log or work orders: a unit's failures up to each age and, where orders have costs, their cost."""
        records = self.model.records
        return mean_cumulative_function(records) if isinstance(records, Events) and records.failures else None

    @cached_property
    def jump(self) -> Jump | None:
        return find_jump(self.model.records)

    @property
    def classical(self) -> dict[str, Any] | None:
        """Maximum likelihood. For a power-law fit also the Laplace and Cramér–von Mises tests, and failures by part."""
        return self.model.classical

    @property
    def notes(self) -> tuple[Note, ...]:
        return self.cautions + self.engine_notes

    @property
    def engine_notes(self) -> tuple[Note, ...]:
        if "engine_note" not in self.versions:
            return ()
        return (caution(StoredCode.SENTENCE, text=self.versions["engine_note"]),)

    @cached_property
    def cautions(self) -> tuple[Note, ...]:
        """What every result made from this fit must repeat."""
        if self.in_use is not self:
            return self.in_use.cautions
        model = self.model
        notes = []
        if self.diagnostics.quick or not self.converged:
            notes.append(self.diagnostics.note)
        if model.settings.prior_only:
            notes.append(caution(FitCode.PRIORS_ONLY, setting="prior_only"))
        notes += model.records.notes
        notes += model.notes()
        for row in self._checked[~self._checked["fits"]].itertuples():
            figures = {"observed": row.observed, "low": row.q05, "high": row.q95}
            notes.append(caution(FitCode.NOT_REPRODUCED, feature=row.feature, **figures))
        if self.jump:
            notes.append(self.jump.note)
        if not model.settings.prior_only:
            notes += sensitivity_notes(prior_sensitivity(model))
        return distinct(notes)

    def curve(
        self, *, type: str | None = None, asset: str | None = None, unit: str | None = None, life: float | None = None
    ) -> pd.DataFrame:
        """Expected failures during each age up to `life`: age, mean, q05, q50, q95 and records.

        It is for `spline` and `paper`. Other models have `plot`.
        """
        return require(self.model, Predictive, "A curve by age", ", or use plot()").curve_table(
            Scope.of(type, either("unit", unit, asset)), life
        )

    def plot(self, *, type: str | None = None, asset: str | None = None, unit: str | None = None) -> "Figure":
        """The failure curve, the mean cumulative function or the survival curve, beside the records."""
        return self.view.plot(Scope.of(type, either("unit", unit, asset)))

    def save(self, path: PathLike) -> Path:
        """Write one netCDF file, which ArviZ opens too."""
        return write_file(path, self.to_bytes())

    def to_bytes(self) -> bytes:
        return storage.encode(self.model, self.statistics, self.diagnostics, self.versions)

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
            **self.uptime.to_dict(),
            "mean_cumulative_function": self.mean_cumulative_function,
            "predictive_check": self.predictive_check,
            "prior_sensitivity": self.prior_sensitivity,
            "warnings": self.warnings,
            "notes": self.notes,
        }
        if self.classical:
            summary["classical"] = self.classical
        return dict(jsonable(summary | self.view.of_model.summary()))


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
