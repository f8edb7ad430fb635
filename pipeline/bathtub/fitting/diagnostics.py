"""Convergence and the posterior predictive check."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles, spread_indices
from bathtub.fitting.codes import FitCode
from bathtub.fitting.mixing import mixing
from bathtub.models.base import Model, Statistics
from bathtub.notes import Note, caution, finding

_LIMITS = {"rhat": 1.01, "ess": 400}
_NEAR_RHAT = 1.05
_MARGIN = 1.25
# Of a run that is short on purpose
_ROUGH_RHAT = 1.2
_ROUGH_DIVERGENCES = 10
_ROUGH_CURVES = 40


@dataclass(frozen=True)
class Diagnostics:
    """The worst figures over the parameters and curves. A figure that cannot be computed is None."""

    max_rhat: float | None
    min_ess_bulk: float | None
    min_ess_tail: float | None
    divergences: int
    worst: str
    quick: bool

    @property
    def faults(self) -> dict[str, Any]:
        """The figures that are beyond their limits."""
        faults: dict[str, Any] = {}
        if self.max_rhat is None or self.max_rhat > _LIMITS["rhat"]:
            faults["rhat"] = self.max_rhat
        if (self.min_ess_bulk or 0) < _LIMITS["ess"]:
            faults["ess"] = self.min_ess_bulk or 0
        if self.divergences:
            faults["divergences"] = self.divergences
        return faults

    @property
    def converged(self) -> bool:
        return not self.faults

    @property
    def is_rough_but_sound(self) -> bool:
        """All that can be asked of a run that was short on purpose."""
        return (self.max_rhat or np.inf) < _ROUGH_RHAT and self.divergences <= _ROUGH_DIVERGENCES

    @property
    def is_doubtful(self) -> bool:
        """It has not converged, and for more than being a quick fit."""
        return not self.converged and not (self.quick and self.is_rough_but_sound)

    @property
    def is_near(self) -> bool:
        """The chains nearly agree."""
        return (self.max_rhat or np.inf) < _NEAR_RHAT

    @property
    def is_only_short(self) -> bool:
        """The chains are sound, and more of them would do."""
        return not self.divergences and self.is_near

    @property
    def further(self) -> float:
        """The share by which to lengthen a run that is only short. R-hat's excess falls as one over the draws."""
        by_rhat = ((self.max_rhat or np.inf) - 1) / (_LIMITS["rhat"] - 1)
        shortfall = max(by_rhat, _LIMITS["ess"] / (self.min_ess_bulk or 1))
        return float(np.clip(_MARGIN * shortfall - 1, 0.25, 0.5))

    @property
    def note(self) -> Note:
        if self.is_doubtful:
            return caution(
                FitCode.NOT_CONVERGED, quick=self.quick, worst=self.worst, faults=self.faults, limits=_LIMITS
            )
        if not self.converged:
            return caution(FitCode.QUICK_FIT, setting="quick")
        make = caution if self.quick else finding
        return make(FitCode.CONVERGED, quick=self.quick, rhat=self.max_rhat, ess=self.min_ess_bulk)

    @property
    def verdict(self) -> str:
        return self.note.text


def diagnose(model: Model, statistics: Statistics) -> Diagnostics:
    parameters = list(model.monitored().items())
    monitored: list[tuple[str | Note, np.ndarray]] = [*parameters, *model.monitored_curves()]
    if model.settings.quick:  # checking every curve would take as long as sampling
        sample = [monitored[i] for i in spread_indices(len(monitored), _ROUGH_CURVES) if i >= len(parameters)]
        monitored = [*parameters, *sample]
    table = mixing(np.stack([draws for _, draws in monitored], axis=-1))

    def worst(column: str, pick: str) -> float | None:
        return float(table[column].agg(pick)) if np.isfinite(table[column]).all() else None

    return Diagnostics(
        max_rhat=worst("rhat", "max"),
        min_ess_bulk=worst("ess_bulk", "min"),
        min_ess_tail=worst("ess_tail", "min"),
        divergences=int(statistics["diverging"].sum()),
        worst=str(monitored[int(np.argmax(table["rhat"].fillna(np.inf)))][0]),
        quick=model.settings.quick,
    )


def predictive_check(model: Model) -> pd.DataFrame:
    """Each feature, as a note, against its range in simulated records. `low` to `high` holds 99%, and `fits`."""
    rows = []
    for feature, observed, replicates in model.checks():
        beyond = math.ceil(0.005 * len(replicates)) - 1
        low, high = map(float, np.sort(replicates)[[beyond, -1 - beyond]])
        ends = {"fits": low <= observed <= high, "low": low, "high": high}
        rows.append({"feature": feature, "observed": observed, **quantiles(replicates), **ends})
    columns = ["feature", "observed", "q05", "q50", "q95", "fits", "low", "high"]
    return pd.DataFrame(rows, columns=columns).astype({"fits": bool})
