"""A family that only this file knows, with one entry in the registry, is fitted and used like any other."""

import shutil
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bathtub
from bathtub.disk.assets import asset
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.lifetimes.family import Family
from bathtub.models.lifetimes.model import LifetimeModel
from bathtub.models.registry import MODELS

PROGRAM = """
functions {
  vector cumulative_hazard(vector z) { return log1p_exp(z); }
  vector log_hazard_of(vector z, vector cumulative) { return z - cumulative; }
}
#include functions/log_location_scale.stan
"""
TRUTH = stats.fisk(3, scale=100)
END = 200


@dataclass(frozen=True)
class LogLogistic(Lifetime):
    shape: np.ndarray
    scale: np.ndarray

    def cumulative_hazard(self, time):
        return np.log1p((time / self.scale) ** self.shape)

    def log_hazard(self, time):
        return np.log(self.shape / time) + special.log_expit(self.shape * np.log(time / self.scale))


class LogLogisticFamily(Family):
    name = "log-logistic"

    def distribution(self, shape, scale):
        return LogLogistic(shape, scale)

    def tail(self, z):
        return np.logaddexp(0, z), special.log_expit(z), -np.tanh(z / 2)

    def z_at(self, log_cumulative_hazard):
        return np.log(np.expm1(np.exp(log_cumulative_hazard)))


@pytest.fixture(scope="module")
def times():
    return TRUTH.rvs(1500, random_state=1)


@pytest.fixture(scope="module")
def fit(times, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stan")
    shutil.copytree(asset("stan", "functions"), folder / "functions")
    LogLogisticFamily.program = folder / "log_logistic.stan"
    LogLogisticFamily.program.write_text(PROGRAM)

    class LogLogisticModel(LifetimeModel):
        family = LogLogisticFamily()

    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(MODELS, "log-logistic", LogLogisticModel)
        spells = pd.DataFrame({"time": times.clip(max=END), "event": 1 * (times < END)})
        fitted = bathtub.fit(spells, "log-logistic", chains=2, draws=400, engine="embedded")
        yield bathtub.load(fitted.save(folder / "fit.nc"))


def test_its_parameters_and_its_maximum_likelihood_are_its_own(fit, times):
    censored = stats.CensoredData.right_censored(times.clip(max=END), times >= END)
    shape, _, scale = stats.fisk.fit(censored, 3, floc=0, scale=100)
    best = fit.classical["maximum_likelihood"]
    assert [best["shape"], best["scale"]] == pytest.approx([shape, scale], rel=1e-4)
    assert best["b10"] == pytest.approx(stats.fisk.ppf(0.1, shape, scale=scale), rel=1e-4)
    assert fit.parameters["q50"].to_dict() == pytest.approx({"shape": shape, "scale": scale}, rel=0.01)
    assert fit.predictive_check["fits"].all()


def test_it_is_compared_with_the_other_families(fit):
    plausible = {row["family"]: row["plausible"] for row in fit.to_dict()["families"]}
    assert plausible["log-logistic"] and not plausible["weibull"]
    assert fit.plot().axes[0].get_title(loc="left").endswith("log-logistic paper")


def test_its_lives_are_its_own(fit):
    life = bathtub.life(fit, at=150, age=END)
    assert life.b_lives["q50"].tolist() == pytest.approx(TRUTH.ppf([0.01, 0.1, 0.5]), rel=0.08)
    assert life.mean_life["q50"][0] == pytest.approx(TRUTH.mean(), rel=0.05)
    assert life.remaining["q50"][0] == pytest.approx(TRUTH.isf(TRUTH.sf(END) / 2) - END, rel=0.08)


def test_its_outlook_is_its_own(fit, times):
    outlook = bathtub.outlook(fit, period_length=100)
    expected = (times >= END).sum() * (1 - TRUTH.sf(END + 100) / TRUTH.sf(END))
    assert outlook.total["mean"] == pytest.approx(expected, rel=0.05)
