"""The spells that a lifetime model fits, and their Stan data."""

import math
from typing import Any

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.models.formula import Design, columns_in
from bathtub.models.lifetimes.groups import ITEMS, failures_in, grouped, midway
from bathtub.models.lifetimes.settings import LifetimePriors, LifetimeSettings
from bathtub.models.lifetimes.unknown import completions, patterns_of, unrecorded
from bathtub.records.derived.spells import as_lifetimes
from bathtub.records.kinds import FAILED_AFTER, Lifetimes, Records


def lifetimes_of(records: Records, settings: LifetimeSettings) -> Lifetimes:
    spells = as_lifetimes(records, [*columns_in(settings.formula), *columns_in(settings.repair_formula)])
    if not spells.failures and not settings.stated_shape:
        raise InputError(
            f"{records.source} has no failures, so nothing shows when they happen. Check the event column "
            "(1 is a failure). If none has failed, state a shape for a bound on the life: --model weibull --shape 2.",
            setting="model",
        )
    if not spells.failures and columns_in(settings.formula):
        raise InputError(
            f"{records.source} has no failures, so it shows no covariate's effect. Leave out --formula.",
            setting="formula",
        )
    if not len(spells.table):
        raise InputError(f"{records.source} has no spell whose start is known. Give lifetimes with their entry ages.")
    return spells


def repairs_of(spells: pd.DataFrame) -> pd.DataFrame:
    repairs = spells[(spells["repair_time"] > 0) & (spells["event"] == 1)] if "repair_time" in spells else spells[:0]
    return repairs.assign(time=repairs.get("repair_time", 0.0), entry=0.0).drop(columns=FAILED_AFTER, errors="ignore")


class Regression:
    """One part's design, which its modes and its rival families share. Only spells from a log may lack a covariate."""

    def __init__(self, spells: pd.DataFrame, formula: str | None, covariates: list[str], is_derived: bool = False):
        named = [name for name in dict.fromkeys(columns_in(formula)) if name in spells and is_derived]
        is_unknown, lacking = unrecorded(spells, named)
        known = spells[~is_unknown] if lacking else spells
        self.design = Design.learn(formula, known, covariates)
        self.groups = grouped(known, self.design.factors)
        self.patterns = patterns_of(known[lacking]) if lacking else None
        # With none unknown, one spell of no weight spares Stan an empty array.
        self.completed = known.head(1) if self.patterns is None else completions(spells[is_unknown], self.patterns)
        self.unknown_time = float(spells.loc[is_unknown, "time"].sum())
        matrix, shares = self.design.matrix(self.groups), self.groups[ITEMS] / len(known)
        self.centre = shares @ matrix
        self.spread = np.sqrt(shares @ (matrix - self.centre) ** 2)

    def scaled(self, rows: pd.DataFrame) -> np.ndarray:
        return np.column_stack([np.ones(len(rows)), (self.design.matrix(rows) - self.centre) / self.spread])

    def prepare(
        self, priors: LifetimePriors, groups: pd.DataFrame | None = None
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """The structure and the Stan data."""
        groups = self.groups if groups is None else groups
        items, lower, middle = groups[ITEMS].to_numpy(float), groups[FAILED_AFTER], midway(groups)
        at_risk = float(items @ (middle - groups["entry"])) + self.unknown_time
        typical, scaled = priors.typical_time or at_risk / max(failures_in(groups), 1), self.scaled(groups)

        def joined(rows: pd.Series, ages: list[pd.Series], *weights: np.ndarray) -> tuple[np.ndarray, ...]:
            """One more row, of no weight, spares Stan an empty array."""
            # Rounding makes the data, and so the draws, the same in any unit of time.
            keys = np.column_stack([*(np.log(one[rows] / typical) for one in ages), scaled[rows]]).round(9)
            distinct, group = np.unique(keys, axis=0, return_inverse=True)
            spare = np.r_[np.full(len(ages), pivot), np.eye(scaled.shape[1])[0]]
            sums = (np.r_[np.bincount(group.ravel(), one[rows], len(distinct)), 0.0] for one in weights)
            return np.vstack([distinct, spare]), *sums

        pivot, reached = round(math.log(items @ middle / items.sum() / typical), 9), lower.fillna(groups["time"])
        is_exact, has_lower = ((groups["event"] == 1) & lower.isna()).to_numpy(), (lower > 0).to_numpy()
        ends, spells, failures = joined(reached > 0, [reached], items, items * is_exact)
        starts, entries = joined(groups["entry"] > 0, [groups["entry"]], items)
        spans, gaps, closed = joined(
            lower.notna(), [lower.where(has_lower, groups["time"]), groups["time"]], items, items * has_lower
        )
        patterns = pd.DataFrame({"_spells": [1]}) if self.patterns is None else self.patterns
        data = {
            "N": len(ends),
            "P": scaled.shape[1],
            "log_time": ends[:, 0],
            "design": ends[:, 1:],
            "spells": spells,
            "failures": failures,
            "n_entries": len(starts),
            "log_entry": starts[:, 0],
            "entry_design": starts[:, 1:],
            "entries": entries,
            "n_gaps": len(spans),
            "log_lower": spans[:, 0],
            "log_upper": spans[:, 1],
            "gap_design": spans[:, 2:],
            "gaps": gaps,
            "has_lower": 1.0 * (closed > 0),
            "n_unknown": len(self.completed) // len(patterns),
            "n_patterns": len(patterns),
            "any_unknown": int(self.patterns is not None),
            "unknown_log_time": np.log(self.completed["time"].to_numpy() / typical).round(9),
            "unknown_design": self.scaled(self.completed).round(9),
            "pattern_spells": patterns["_spells"].to_numpy(float),
            "log_pivot": pivot,
            "log_scale_sd": priors.scale_sd,
            **priors.model_dump(exclude={"typical_time", "log_scale_sd"}),
        }
        structure = {
            "terms": self.design.terms,
            "columns": list(self.centre.index),
            "centre": self.centre.tolist(),
            "spread": self.spread.tolist(),
            "typical_time": typical,
            "log_pivot": pivot,
            "log_scale_sd": priors.scale_sd,
            "patterns": None if self.patterns is None else self.patterns.to_dict("list"),
        }
        return structure, data


def formulas_of(
    records: Records, settings: LifetimeSettings, tables: dict[str, pd.DataFrame]
) -> tuple[dict[str, Any], list[str]]:
    if settings.repair_formula is not None and "repair" not in tables:
        raise InputError(
            f"--repair-formula was given, but {records.source} has no repair times. Add repair_time.",
            setting="repair_formula",
        )
    if not tables["failure"]["event"].any():
        return {"failure": "1"}, []
    if settings.formula is None and (question := records.reading.questions.get("covariates")):
        raise InputError(
            f"{question} If it is something else, say which covariates to use with --formula; 1 is none.",
            setting="formula",
        )
    repair = settings.formula if settings.repair_formula is None else settings.repair_formula
    return {"failure": settings.formula, "repair": repair}, records.reading.covariates
