"""Which of a fit's draws a policy is chosen on, and which it is judged on."""

from typing import NamedTuple

import numpy as np

from bathtub.computing.summaries import spread_indices

FEWEST_HELD_OUT = 100
_USUAL_HELD_OUT = 400


class Split(NamedTuple):
    chosen_on: np.ndarray
    judged_on: np.ndarray

    @property
    def holds_out(self) -> bool:
        return self.judged_on is not self.chosen_on


def split_draws(available: int, wanted: int) -> Split:
    """An optimiser flatters the draws that it has seen, so others are held out wherever there are enough."""
    if available - wanted < FEWEST_HELD_OUT <= available // 2:
        wanted = available // 2
    chosen_on = spread_indices(available, wanted)
    others = np.setdiff1d(np.arange(available), chosen_on)
    if len(others) < FEWEST_HELD_OUT:
        return Split(chosen_on, chosen_on)
    return Split(chosen_on, others[spread_indices(len(others), max(wanted, _USUAL_HELD_OUT))])
