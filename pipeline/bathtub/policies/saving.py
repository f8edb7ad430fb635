"""What one policy saves on another, over paired draws."""

from dataclasses import dataclass

import numpy as np

from bathtub.computing.summaries import quantiles

NEAR_THE_BEST = 0.05  # as a share of today's cost


@dataclass(frozen=True)
class Saving:
    """One measure, of which less is better, under a new policy and under today's."""

    new: float
    today: float
    q05: float  # of the share saved
    q95: float
    p_better: float
    draws: int
    gain: tuple[float, float]  # the 90% interval of today's less the new

    @classmethod
    def of(cls, new: np.ndarray, today: np.ndarray) -> "Saving":
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = quantiles(np.where(today > 0, 1 - new / today, np.where(new > 0, -np.inf, 0.0)))
            gains = quantiles(np.where(today == new, 0.0, today - new))
        return cls(
            new=float(new.mean()),
            today=float(today.mean()),
            q05=shares["q05"],
            q95=shares["q95"],
            p_better=float(np.mean(new < today * (1 - 1e-9))),
            draws=len(new),
            gain=(gains["q05"], gains["q95"]),
        )

    @property
    def share(self) -> float:
        return 1 - self.new / self.today if self.today != 0 else 0.0


def p_near_best(today: np.ndarray, best: np.ndarray) -> float:
    """That even the truly best policy would save little. The costs are by draw, and each draw has its own best."""
    return float(np.mean(best >= (1 - NEAR_THE_BEST) * today))


def cvar(values: np.ndarray, level: float) -> np.ndarray:
    """The mean of the worst (1 − level) share along the last axis."""
    return np.sort(values, axis=-1)[..., ::-1] @ tail_shares(values.shape[-1], level)


def tail_shares(count: int, level: float) -> np.ndarray:
    """The weight of each of so many values in their CVaR, from the worst down."""
    tail = (1 - level) * count
    return np.clip(tail - np.arange(count), 0, 1) / tail
