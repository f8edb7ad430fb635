"""Maximum likelihood for the wider families, with a gradient by differences."""

from dataclasses import dataclass, replace

import numpy as np

from bathtub.models.lifetimes.groups import ITEMS, log_likelihoods
from bathtub.models.lifetimes.likelihood import Likelihood, Peak
from bathtub.models.lifetimes.wider import WiderFamily

_STEP = 1e-5


@dataclass(frozen=True, eq=False)
class WiderLikelihood(Likelihood):
    """A point ends with the further parameters, which all groups share."""

    family: WiderFamily
    _step = 1e-3

    def _parameters(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[np.ndarray]]:
        """By point: the shape, the scale, each group's stretch, and the further parameters."""
        count = self.design.shape[1]
        shape = np.exp(points[:, :1])
        scale = self.pivot * np.exp(-points[:, 1:2] / shape)
        stretch = np.exp(-points[:, 2 : 1 + count] @ self.design[:, 1:].T / shape)
        failed_by = self.groups["time"].where(self.groups["event"] == 1, np.inf).to_numpy()
        earliest = (failed_by / stretch).min(axis=1, keepdims=True)
        return shape, scale, stretch, self.family.bounded(points[:, 1 + count :].T[..., None], earliest)

    def at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        steps = _STEP * np.eye(len(point))
        shape, scale, stretch, further = self._parameters(np.vstack([point, point + steps, point - steps]))
        named = zip(self.family.further, further, strict=True)
        further = [values * stretch if name in self.family.ages else values for name, values in named]
        life = self.family.distribution(shape, scale * stretch, *further)
        heights = log_likelihoods(life, self.groups) @ self.groups[ITEMS].to_numpy()
        up, down = heights[1:].reshape(2, -1)
        return float(heights[0]), (up - down) / (2 * _STEP)

    def start(self) -> np.ndarray:
        guess, slopes = self.family.guess_with_covariates(self.groups, self.design)
        level = guess.shape * np.log(self.pivot / guess.scale)
        return np.r_[np.log(guess.shape), level, -guess.shape * slopes, guess.free]

    def maximum(self) -> Peak:
        peak = super().maximum()
        return replace(peak, covariance=None) if np.exp(peak.point[0]) < self.family.least_shape else peak

    def further_at(self, point: np.ndarray) -> list[float]:
        return [values.item() for values in self._parameters(point[None])[3]]
