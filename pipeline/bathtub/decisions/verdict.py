"""Whether to change today's policy, judged on draws that the new one was not chosen on."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from bathtub.computing.summaries import quantiles, spread_indices
from bathtub.phrasing.numerals import less, less_between, probability, rounded

SURE_ENOUGH = 0.95  # so the 90% interval of the saving lies above zero
BEYOND_PRACTICE = 1.25  # times the longest interval on record
FEWEST_TO_HALVE = 20
_FEWEST_SPARE = 100
CANNOT_JUDGE = "cannot be judged"  # begins an objection to the figures themselves, whichever way they point
HELD_OUT = "To be fair to today's policy, that was checked on fresh samples of the fit, so the tables differ a little."


class Untried(str):
    """An assumption about intervals or ages that the records have never seen."""


def flag_of(assumption: str) -> str:
    """An assumption ends with the flag that would settle it, if one flag would."""
    found = re.search(r"\((--[\w-]+)\)$", assumption)
    return found[1] if found else ""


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
    gain: tuple[float, float]  # the 90% interval of today's less the new
    objection: str | None = None

    @classmethod
    def of(cls, new: np.ndarray, today: np.ndarray) -> "Saving":
        with np.errstate(divide="ignore", invalid="ignore"):
            band = quantiles(np.where(today > 0, 1 - new / today, np.where(new > 0, -np.inf, 0.0)))
            gain = quantiles(np.where(today == new, 0.0, today - new))
        better = float(np.mean(new < today * (1 - 1e-9)))
        return cls(
            float(new.mean()),
            float(today.mean()),
            band["q05"],
            band["q95"],
            better,
            len(new),
            (gain["q05"], gain["q95"]),
        )

    @property
    def share(self) -> float:
        return 1 - self.new / self.today if self.today != 0 else 0.0

    def is_clear(self, least: float, sureness: float = SURE_ENOUGH) -> bool:
        return self.p_better >= sureness and self.share >= least and not self.objection

    def __str__(self) -> str:
        """`7.2 against 10.4, or 31% less (90% interval: 22% to 38% less)`."""
        band = (ends := less_between(self.q05, self.q95)) and f" (90% interval: {ends})"
        return f"{rounded(self.new)} against {rounded(self.today)}, or {less(self.share)}{band}"

    @property
    def doubt(self) -> str:
        """Why the new policy is not worth a change."""
        if self.share <= 0:
            return "is no better" if self.share > -0.05 else "is worse"
        if self.objection:
            return self.objection
        if self.p_better < SURE_ENOUGH:
            return f"is better only with probability {probability(self.p_better)}"
        return "gains too little to be worth a change"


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

    def __repr__(self) -> str:
        return f"<Verdict: {self.text}>"
