"""Expected failures under any schedule of visits: all that a life-cycle plan needs to know of a model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

LEARNED, ASSUMED = "learned", "assumed"


@dataclass(frozen=True)
class Projection:
    """By piece of time and draw. `services` are those that a restarting interval brought."""

    failures: np.ndarray
    services: np.ndarray
    after: "Lives"


class Lives(Protocol):
    """Units at one age, under some posterior draws. It never changes."""

    @property
    def age(self) -> float: ...

    @property
    def wear(self) -> float:
        """One number for the state that earlier work has left them in. More is worse."""

    def through(self, ends: np.ndarray, work: np.ndarray, restart_after: np.ndarray | float = np.inf) -> Projection:
        """Runs to each of the rising ages `ends`, and does the `work` there: SERVICE, OVERHAUL or NOTHING.

        A service also comes whenever a unit has run for `restart_after` without a repair or other work.
        """


@dataclass(frozen=True)
class Start:
    """A unit's age, and the time since it had each kind of work or any larger. NaN is not known."""

    age: float = 0.0
    since_repair: float = 0.0
    since_service: float = 0.0
    since_overhaul: float = 0.0


class Response(Protocol):
    @property
    def n_draws(self) -> int: ...

    @property
    def start(self) -> Start: ...

    @property
    def sources(self) -> Mapping[str, str]:
        """LEARNED or ASSUMED, for each of "service" and "overhaul" that has an effect. An overhaul is a service too."""

    @property
    def is_simulated(self) -> bool:
        """Repairs change the wear, so failures are averaged over simulated lives, and intervals can restart."""

    @property
    def longest(self) -> Mapping[str, float]:
        """For each kind whose wear is known only up to some interval, that interval."""

    def lives(self, draws: np.ndarray, count: int = 1, seed: int = 0) -> Lives:
        """At the start. If it simulates, it does so `count` times a draw, alike for every schedule."""

    def assuming(self, kind: str, effects: np.ndarray) -> "Response":
        """With an effect for each draw."""
