"""The settings, priors and Stan data of weibull_ig.stan."""

import math
from typing import Any

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.models.formula import Design, columns_in
from bathtub.models.lifetimes.unknown import completions, patterns_of, unrecorded
from bathtub.models.nonparametric import risk_table
from bathtub.models.settings import FitSettings
from bathtub.records.derived.spells import as_lifetimes
from bathtub.records.kinds import Lifetimes, Records
from bathtub.validation import Positive, Settings


class LifetimeSettings(FitSettings):
    formula: str | None = None
    repair_formula: str | None = None


class WeibullPriors(Settings):
    typical_time: Positive | None = None
    log_scale_sd: Positive | None = None
    log_hazard_sd: Positive = 3.0
    coefficient_sd: Positive = 2.0
    log_shape_mean: float = math.log(1.5)
    log_shape_sd: Positive = 1.25
    heterogeneity_shape: Positive = 0.25
    weibull_preference: Positive = 3.0

    @property
    def scale_sd(self) -> float:
        """Of a prior on the scale itself, which replaces that on the hazard once either of its settings is given."""
        return self.log_scale_sd or 3.0 * (self.typical_time is not None)


def lifetimes_of(records: Records, settings: LifetimeSettings) -> Lifetimes:
    spells = as_lifetimes(records, [*columns_in(settings.formula), *columns_in(settings.repair_formula)])
    if not spells.failures:
        raise InputError(
            f"{records.source} has no failures, so nothing shows when they happen. Check the event column "
            "(1 is a failure), or pool the records with those of similar items."
        )
    return spells


def repairs_of(spells: pd.DataFrame) -> pd.DataFrame:
    repairs = spells[(spells["repair_time"] > 0) & (spells["event"] == 1)] if "repair_time" in spells else spells[:0]
    return repairs.assign(time=repairs.get("repair_time", 0.0), entry=0.0)


def prepare(
    spells: pd.DataFrame, formula: str | None, covariates: list[str], priors: WeibullPriors, is_derived: bool = False
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The structure and the Stan data of one part. Only spells derived from a log may lack a covariate."""
    typical = priors.typical_time or float((spells["time"] - spells["entry"]).sum() / spells["event"].sum())
    is_unknown, lacking = unrecorded(
        spells, [name for name in dict.fromkeys(columns_in(formula)) if name in spells and is_derived]
    )
    unknown, spells = spells[is_unknown], spells[~is_unknown]
    design = Design.learn(formula, spells, covariates)
    matrix = design.matrix(spells)
    centre, spread = matrix.mean(), matrix.std(ddof=0)

    def scaled_rows(rows: pd.DataFrame) -> np.ndarray:
        return np.column_stack([np.ones(len(rows)), (design.matrix(rows) - centre) / spread])

    scaled = scaled_rows(spells)
    patterns = patterns_of(spells[lacking]) if lacking else pd.DataFrame({"_spells": [1]})
    # With none unknown, one spell of no weight spares Stan an empty array.
    completed = completions(unknown, patterns) if lacking else spells.head(1)

    def grouped(times: pd.Series, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        # Rounding makes the data, and so the draws, the same in any unit of time.
        keys = np.column_stack([np.log(times[rows] / typical), scaled[rows]]).round(9)
        return np.unique(keys, axis=0, return_inverse=True)

    ends, group = grouped(spells["time"], np.ones(len(spells), bool))
    starts, start_group = grouped(spells["entry"], (spells["entry"] > 0).to_numpy())
    data = {
        "N": len(ends),
        "P": scaled.shape[1],
        "log_time": ends[:, 0],
        "design": ends[:, 1:],
        "spells": np.bincount(group),
        "failures": np.bincount(group, spells["event"]),
        # One entry of no weight spares Stan an empty array.
        "n_entries": len(starts) + 1,
        "log_entry": np.r_[starts[:, 0], 0.0],
        "entry_design": np.vstack([starts[:, 1:], scaled[:1] * 0]),
        "entries": np.r_[np.bincount(start_group), 0.0],
        "n_unknown": len(completed) // len(patterns),
        "n_patterns": len(patterns),
        "any_unknown": int(bool(lacking)),
        "unknown_log_time": np.log(completed["time"].to_numpy() / typical).round(9),
        "unknown_design": scaled_rows(completed).round(9),
        "pattern_spells": patterns["_spells"].to_numpy(float),
        "log_pivot": round(math.log(spells["time"].mean() / typical), 9),
        **_lifts(spells),
        "log_scale_sd": priors.scale_sd,
        **priors.model_dump(exclude={"typical_time", "log_scale_sd"}),
    }
    structure = {
        "terms": design.terms,
        "columns": list(matrix.columns),
        "centre": centre.tolist(),
        "spread": spread.tolist(),
        "typical_time": typical,
        "log_pivot": data["log_pivot"],
        "log_scale_sd": priors.scale_sd,
        "patterns": patterns.to_dict("list") if lacking else None,
    }
    return structure, data


def _lifts(spells: pd.DataFrame) -> dict[str, float]:
    """Heterogeneity lowers the log hazard by about the cumulative hazard H. A line in log H shows what offsets that."""
    times, failures, at_risk = risk_table(spells, spells["entry"].to_numpy(), spells["time"].to_numpy())
    if len(times) < 3:
        return {"shape_lift": 0.0, "level_lift": 0.0}
    hazard = np.cumsum(failures / at_risk)
    slope, intercept = np.polyfit(np.log(hazard), hazard, 1, w=np.sqrt(failures))
    at_pivot = np.interp(spells["time"].mean(), times, np.log(hazard))
    return {"shape_lift": round(slope, 6), "level_lift": round(intercept + slope * (at_pivot - 1), 6)}


def formulas_of(
    records: Records, settings: LifetimeSettings, tables: dict[str, pd.DataFrame]
) -> tuple[dict[str, Any], list[str]]:
    if settings.repair_formula is not None and "repair" not in tables:
        raise InputError(f"--repair-formula was given, but {records.source} has no repair times. Add repair_time.")
    if settings.formula is None and (question := records.reading.questions.get("covariates")):
        raise InputError(f"{question} If it is something else, say which covariates to use with --formula; 1 is none.")
    repair = settings.formula if settings.repair_formula is None else settings.repair_formula
    return {"failure": settings.formula, "repair": repair}, records.reading.covariates
