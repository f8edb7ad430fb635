"""Whether to change today's policy, judged on draws that the new one was not chosen on."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bathtub.fitting.result import Fit
from bathtub.summaries import quantiles, spread_indices
from bathtub.text import figure

SURE_ENOUGH = 0.95  # so the 90% interval of the saving lies above zero
FEWEST_TO_HALVE = 20
_FEWEST_SPARE = 100


def spare_indices(available: int, used: np.ndarray) -> np.ndarray | None:
    """As many of the other draws, if there are enough to judge on."""
    others = np.setdiff1d(np.arange(available), used)
    return others[spread_indices(len(others), max(len(used), 400))] if len(others) >= _FEWEST_SPARE else None


@dataclass(frozen=True)
class Saving:
    """One measure, of which less is better, under a new policy and under today's."""

    new: float
    today: float
    q05: float
    q95: float
    p_better: float
    draws: int
    feigned: float = 0.0  # as much could come from a jump in the records

    @classmethod
    def of(cls, new: np.ndarray, today: np.ndarray, fit: Fit | None = None) -> "Saving":
        with np.errstate(divide="ignore", invalid="ignore"):
            band = quantiles(np.where(today > 0, 1 - new / today, np.where(new > 0, -np.inf, 0.0)))
        better = float(np.mean(new < today * (1 - 1e-9)))
        feigned = fit.jump.share if fit and fit.jump else 0.0
        return cls(float(new.mean()), float(today.mean()), band["q05"], band["q95"], better, len(new), feigned)

    @property
    def share(self) -> float:
        return 1 - self.new / self.today if self.today > 0 else 0.0

    def is_clear(self, least: float) -> bool:
        return self.p_better >= SURE_ENOUGH and self.share >= max(least, self.feigned)

    def __str__(self) -> str:
        """`7.2 against 10.4, or 31% less (90% interval: 22% less to 38% less)`."""
        band = f" (90% interval: {_less(self.q05)} to {_less(self.q95)})" * (self.draws > 1)
        return f"{figure(self.new)} against {figure(self.today)}, or {_less(self.share)}{band}"

    @property
    def doubt(self) -> str:
        """Why the new policy is not worth a change."""
        if self.share <= 0:
            return "is no better"
        if self.p_better < SURE_ENOUGH:
            return f"is better only with probability {np.floor(100 * self.p_better):.0f}%"
        if self.share < self.feigned:
            return "gains no more than the jump in the records could feign: see the warning"
        return "gains too little to be worth a change"


def _less(share: float) -> str:
    if not np.isfinite(share):
        return "far more"
    return "the same" if abs(share) < 0.005 else f"{abs(share):.0%} {'less' if share > 0 else 'more'}"


@dataclass(frozen=True)
class Verdict:
    """`change` is false when today's policy should stay. `assumed` lists what we made up for lack of a setting."""

    change: bool
    headline: str
    evidence: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()
    measure: str | None = None
    saving: Saving | None = None

    @property
    def assumptions(self) -> list[str]:
        return [f"Assumed, not advised: {'; '.join(self.assumed)}."] * bool(self.assumed)

    @property
    def text(self) -> str:
        return " ".join([self.headline, *self.evidence, *self.assumptions])

    def to_dict(self) -> dict[str, Any]:
        saving = self.saving
        figures = saving and (saving.new, saving.today, saving.share, saving.q05, saving.q95, saving.p_better)
        names = ("new", "today", "saving", "saving_q05", "saving_q95", "p_better")
        return {"change": self.change, "text": self.text, "assumed": self.assumed, "measure": self.measure} | dict(
            zip(names, figures or [None] * len(names), strict=True)
        )

    def __str__(self) -> str:
        return self.text
