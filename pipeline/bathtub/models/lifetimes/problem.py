"""The design of a regression of lifetimes, and its Stan data."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bathtub.models.formula import Design, columns_in
from bathtub.models.lifetimes import frailty
from bathtub.models.lifetimes.groups import ITEMS, UNIT, failures_in, grouped, midway
from bathtub.models.lifetimes.levels import Levels, contrasts, levels_in
from bathtub.models.lifetimes.settings import LifetimePriors
from bathtub.models.lifetimes.unknown import completions, patterns_of, unrecorded
from bathtub.records.kinds import FAILED_AFTER, TRUNCATED_AT


class Regression:
    """One part's design, which its modes and its rival families share. Only spells from a log may lack a covariate."""

    def __init__(self, spells: pd.DataFrame, formula: str | None, covariates: list[str], is_derived: bool = False):
        named = [name for name in dict.fromkeys(columns_in(formula)) if name in spells and is_derived]
        is_unknown, lacking = unrecorded(spells, named)
        known = spells[~is_unknown] if lacking else spells
        self.design = Design.learn(formula, known, covariates)
        self.groups = grouped(known, self.design.factors)
        self.levels = levels_in(self.design.factors, self.groups)
        self.patterns = patterns_of(known[lacking]) if lacking else None
        self.completed = known[:0] if self.patterns is None else completions(spells[is_unknown], self.patterns)
        self.unknown_time = float(spells.loc[is_unknown, "time"].sum())
        matrix = self.design.matrix(self.groups)
        shares = self.groups[ITEMS] / len(known)
        self.is_mark = (matrix.nunique() == 2).to_numpy()  # of a group
        self.centre = shares @ matrix
        self.spread = np.sqrt(shares @ (matrix - self.centre) ** 2)

    def scaled(self, rows: pd.DataFrame) -> np.ndarray:
        return np.column_stack([np.ones(len(rows)), (self.design.matrix(rows) - self.centre) / self.spread])


@dataclass(frozen=True, eq=False)
class Problem:
    """What one run of a family's program is given."""

    regression: Regression
    groups: pd.DataFrame
    priors: LifetimePriors
    pivot: float
    shape_levels: Levels = field(default_factory=dict)

    @cached_property
    def typical_time(self) -> float:
        groups = self.groups
        at_risk = float(groups[ITEMS] @ (midway(groups) - groups["entry"])) + self.regression.unknown_time
        return self.priors.typical_time or at_risk / max(failures_in(groups), 1)

    def relative(self, ages: Any) -> Any:
        """Their logs. Rounding makes the data, and so the draws, the same in any unit of time."""
        return np.round(np.log(ages / self.typical_time), 9)

    def _joined(self, chosen: pd.Series, weight: int, **ages: pd.Series) -> pd.DataFrame:
        """Those groups at these ages, with their covariates, their unit and their `_weight`."""
        same = self.groups.filter([*self.regression.design.factors, UNIT])
        rows = same.assign(**ages, _weight=weight * self.groups[ITEMS])[chosen]
        return rows.groupby([*ages, *same.columns], dropna=False)["_weight"].sum().reset_index()

    @cached_property
    def _gaps(self) -> pd.DataFrame:
        groups = self.groups
        lower = groups[FAILED_AFTER]
        last = groups[TRUNCATED_AT]
        between = self._joined(lower.notna(), 1, _lower=lower, _age=groups["time"])
        truncated = self._joined(last.notna(), -1, _lower=groups["entry"], _age=last)
        # Jeffreys's prior on the share that is listed. Without it, a curve that has hardly begun fits almost as well,
        # at any scale, and those scales would swamp the rest.
        truncated["_weight"] *= 1 - 0.5 / max(-truncated["_weight"].sum(), 1)
        return pd.concat([between, truncated])

    @cached_property
    def rows(self) -> pd.DataFrame:
        """In the order of lifetime_data.stan, each with its `_age`, its `_weight` in `spells`, and its `_role`."""
        groups = self.groups
        is_exact = (groups["event"] == 1) & groups[FAILED_AFTER].isna()
        reached = groups[FAILED_AFTER].fillna(groups["time"])
        gaps = self._gaps
        unknown = self.regression.completed
        blocks = {
            "failed": self._joined(is_exact, 1, _age=reached),
            "gap start": gaps.assign(_age=gaps["_lower"].where(gaps["_lower"] > 0, gaps["_age"]), _weight=0),
            "failed by": gaps[gaps["_weight"] > 0].assign(_weight=0),
            "listed by": gaps[gaps["_weight"] < 0].assign(_weight=0),
            "lasted": self._joined(~is_exact & (reached > 0), 1, _age=reached),
            "entered": self._joined(groups["entry"] > 0, -1, _age=groups["entry"]),
            "unknown": unknown[list(self.regression.design.factors)].assign(_age=unknown["time"], _weight=0),
        }
        return pd.concat([rows.assign(_role=role) for role, rows in blocks.items() if len(rows)], ignore_index=True)

    @property
    def failed_by(self) -> np.ndarray:
        """The rows whose ages are those by which an item had failed."""
        return np.flatnonzero(self.rows["_role"].isin(["failed", "failed by"]))

    @property
    def _is_mark(self) -> np.ndarray:
        """By covariate's column. A prior that the user gave is for them all."""
        return np.asarray(self.regression.is_mark & ("coefficient_sd" not in self.priors.model_fields_set))

    @property
    def structure(self) -> dict[str, Any]:
        regression = self.regression
        return {
            "terms": regression.design.terms,
            "columns": list(regression.centre.index),
            "centre": regression.centre.tolist(),
            "spread": regression.spread.tolist(),
            "typical_time": self.typical_time,
            "log_pivot": round(math.log(self.pivot / self.typical_time), 9),
            "log_scale_sd": self.priors.scale_sd,
            "patterns": None if regression.patterns is None else regression.patterns.to_dict("list"),
            "levels": regression.levels,
            "marks": np.flatnonzero(self._is_mark).tolist(),
            "shape_levels": self.shape_levels,
            "has_frailty": UNIT in self.groups,
        }

    @cached_property
    def data(self) -> dict[str, Any]:
        rows = self.rows
        design = self.regression.scaled(rows).round(9)
        shape_design = contrasts(self.shape_levels, rows)
        spells = rows["_weight"].to_numpy(float)
        is_failure = (rows["_role"] == "failed").to_numpy()
        patterns = self.regression.patterns
        pattern_spells = np.ones(1) if patterns is None else patterns["_spells"].to_numpy(float)
        units = rows[UNIT].fillna(-1).to_numpy(int) if UNIT in rows else np.full(len(rows), -1)
        return {
            "N": len(rows),
            "P": design.shape[1],
            "log_time": self.relative(rows["_age"].to_numpy(float)),
            "design": design,
            "n_quantities": int((~self._is_mark).sum()),
            "quantity_columns": np.flatnonzero(~self._is_mark) + 2,
            "n_marks": int(self._is_mark.sum()),
            "marks": np.flatnonzero(self._is_mark) + 2,
            "mark_steps": np.ptp(design[:, 1:], axis=0)[self._is_mark],
            "spells": spells,
            "n_failed": int(is_failure.sum()),
            "failures": spells[is_failure],
            "n_gaps": len(self._gaps),
            "gaps": self._gaps["_weight"].to_numpy(float),
            "has_lower": 1.0 * (self._gaps["_lower"].to_numpy() > 0),
            "n_unknown": len(self.regression.completed) // len(pattern_spells),
            "n_patterns": len(pattern_spells),
            "pattern_spells": pattern_spells,
            "n_shapes": shape_design.shape[1],
            "shape_design": shape_design,
            **frailty.stan_data(units, spells * is_failure),
            "log_pivot": self.structure["log_pivot"],
            "log_scale_sd": self.priors.scale_sd,
            **self.priors.model_dump(exclude={"typical_time", "log_scale_sd"}),
        }
