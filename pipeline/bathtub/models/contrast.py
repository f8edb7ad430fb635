"""The Stan data of contrast.stan: what else could make failures differ, beside the effects that are asked about."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

from bathtub.disk.assets import asset
from bathtub.engines.interface import Draws
from bathtub.models.settings import Sampler

PROGRAM = asset("stan", "contrast.stan")
# The priors' SDs, on the log of the rate
_EFFECT = 1.5
_LEVEL = 2.0
_TYPE = 0.7
_LOG_AGE = 0.7
_AGE = (0.7, 0.3, 0.1)  # from the middle to either end: straight, bent, and bent twice
_TREND = 0.3  # from the middle of the records to either end
_SEASON = 0.25
_SHOCK = 0.04
_UNITS = 0.7


@dataclass(frozen=True, eq=False)
class PanelModel:
    """`effects` has a column for each effect, and a row for each of the panel's."""

    panel: pd.DataFrame
    effects: pd.DataFrame
    is_dated: bool
    adjusts_for_type: bool = True
    holds_only_the_worst: bool = False  # by their failures before the change

    def _others(self) -> list[tuple[np.ndarray, float]]:
        """Columns, each with its prior."""
        panel = self.panel
        age = panel["age"].to_numpy()
        log_age = np.log(age + 0.01 * age.max())
        columns = [(log_age - log_age.mean(), _LOG_AGE)]
        columns += zip(np.polynomial.legendre.legvander(_from_end_to_end(age), 3).T[1:], _AGE, strict=True)
        if self.adjusts_for_type and panel["type"].nunique() > 1:
            columns += [(own, _TYPE) for own in pd.get_dummies(panel["type"]).to_numpy(float).T]
        if self.is_dated:
            place = panel["place"].to_numpy()
            averaged = np.sinc((panel["end"] - panel["start"]).to_numpy())
            columns.append((_from_end_to_end(place), _TREND))
            columns += [(averaged * wave(2 * np.pi * place), _SEASON) for wave in (np.sin, np.cos)]
        return columns

    def _shocks(self) -> np.ndarray:
        """What moves all the units in a period: partly for that period alone, and partly for good."""
        periods = (self.panel["period"] - self.panel["period"].min()).to_numpy()
        steps = np.arange(periods.max() + 1)
        centring = np.eye(len(steps)) - 1 / len(steps)
        covariance = np.eye(len(steps)) + centring @ np.minimum.outer(steps, steps) @ centring / 2
        return np.asarray(np.linalg.cholesky(covariance)[periods])

    def _picking(self, units: np.ndarray, steps: np.ndarray) -> dict[str, Any]:
        """Each unit is taken to have needed the rate of the least bad."""
        is_before = ~self.panel["after"].to_numpy()
        picked_on = np.zeros((units.max() + 1, steps.max() + 1))
        picked_on[units, steps] = is_before
        failures, exposure = (np.bincount(units, self.panel[name] * is_before) for name in ("failures", "exposure"))
        least = np.min((failures - 0.5)[exposure > 0] / exposure[exposure > 0])
        count = len(failures) if self.holds_only_the_worst and least > 0 else 0
        return {"n_picked": count, "picked_on": picked_on[:count], "needed": least * exposure[:count]}

    def stan_data(self) -> dict[str, Any]:
        panel = self.panel
        counts = panel["failures"].to_numpy(int)
        others, others_sd = zip(*self._others(), strict=True)
        shocks = self._shocks()
        design = np.column_stack([self.effects.to_numpy(float), np.ones(len(panel)), *others, shocks])
        prior_sd = np.r_[np.full(self.effects.shape[1], _EFFECT), _LEVEL, others_sd]
        expected = panel["exposure"].to_numpy() * counts.sum() / panel["exposure"].sum()
        precision = np.diag(np.r_[prior_sd, np.full(shocks.shape[1], _SHOCK)] ** -2.0)
        precision += design.T @ (design * (expected / (1 + 0.05 * expected))[:, None])
        units = pd.factorize(panel["unit"])[0]
        steps = panel.groupby("unit").cumcount().to_numpy()
        size = (units.max() + 1, steps.max() + 1)
        failures = np.zeros(size)
        failures[units, steps] = counts
        cells = steps * size[0] + units
        rows = np.full(failures.size, len(panel))
        rows[cells] = np.arange(len(panel))
        return {
            "n_units": size[0],
            "n_steps": size[1],
            "N": len(panel),
            "P": design.shape[1],
            "n_shocks": shocks.shape[1],
            "failures": failures,
            "cells": cells + 1,
            "rows": rows + 1,
            "counts": counts,
            "log_exposure": np.log(expected).round(9),
            "design": design.round(9),
            "prior_sd": prior_sd,
            **self._picking(units, steps),
            "shock_sd": _SHOCK,
            "unit_sd": _UNITS,
            "whitening": linalg.inv(linalg.cholesky(precision)).round(9),
        }

    def sample(self, sampler: Sampler[Any], stream: int) -> Draws:
        """Its one variable, `effects`, is on the log of the rate."""
        data = self.stan_data()
        rng = sampler.rng(stream)
        start = {"signed_unit_sd": 0.5, "signed_scatter": 0.1, "lasting": 0.7, "memory": 0.5, "trust": 0.7}
        inits = [start | {"white": rng.normal(0, 0.5, data["P"])} for _ in range(sampler.chains)]
        run = sampler.plan(warmup=300, draws=1000, adapt_delta=0.85, max_depth=7, inits=inits, stream=stream)
        draws = sampler.sample(PROGRAM, data, run, ["coefficients"])
        return Draws({"effects": draws.variables["coefficients"][..., : self.effects.shape[1]]}, draws.statistics)


def _from_end_to_end(values: np.ndarray) -> np.ndarray:
    """From −1 to 1."""
    return np.asarray(2 * (values - values.min()) / (np.ptp(values) or 1) - 1)
