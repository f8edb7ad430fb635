"""What every engine takes and returns."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from bathtub.computing.progress import Advance
from bathtub.errors import InputError

# Stan's names for the sampler's statistics, and ArviZ's.
STATISTICS = {
    "lp__": "lp",
    "accept_stat__": "acceptance_rate",
    "stepsize__": "step_size",
    "treedepth__": "tree_depth",
    "n_leapfrog__": "n_steps",
    "divergent__": "diverging",
    "energy__": "energy",
}


@dataclass(frozen=True)
class Run:
    """One NUTS run. A given `inverse_metric` (diagonal) is kept, and warm-up only tunes the step size."""

    seed: int
    chains: int = 4
    warmup: int = 500
    draws: int = 500
    adapt_delta: float = 0.8
    max_depth: int = 10
    dense: bool = False
    inits: Sequence[Mapping[str, Any]] | None = None
    inverse_metric: np.ndarray | None = None
    step_size: float | None = None  # with it there is no warm-up
    retunes: bool = False  # without a given metric, it can still be taken further, after half a warm-up


@dataclass(frozen=True)
class Draws:
    """Arrays indexed by chain, draw, and then the variable's own shape."""

    variables: dict[str, np.ndarray]
    statistics: dict[str, np.ndarray]
    ends: Sequence[Mapping[str, Any]] = ()  # where each chain stopped, in the variables of the run's `inits`

    def followed_by(self, later: "Draws") -> "Draws":
        variables, statistics = (
            {name: np.concatenate([values, more[name]], axis=1) for name, values in ours.items()}
            for ours, more in ((self.variables, later.variables), (self.statistics, later.statistics))
        )
        return Draws(variables, statistics, later.ends)


class UnusableCmdStan(InputError):
    """CmdStan is there, but cannot run our programs. `console` is what its build printed."""

    def __init__(self, reason: str, console: str = "") -> None:
        super().__init__(reason, console)
        self.reason = reason
        self.console = console

    def __str__(self) -> str:
        return f"CmdStan cannot be used. {self.reason} Or use --engine embedded.\n{self.console}".strip()


class Engine(Protocol):
    name: str  # of the engine that drew last
    note: str | None  # why that is not the engine that the user would expect

    def sample(
        self, program: Path, data: Mapping[str, Any], run: Run, keep: Sequence[str], advance: Advance
    ) -> Draws: ...


def chain_ends(run: Run, draws_of: Callable[[str], np.ndarray]) -> list[dict[str, Any]]:
    """`draws_of` gives a variable with its chains joined."""
    last = {
        name: np.array(draws_of(name)[run.draws - 1 :: run.draws]) if np.size(start) else np.empty((run.chains, 0))
        for name, start in (run.inits or [{}])[0].items()
    }
    return [{name: values[chain] for name, values in last.items()} for chain in range(run.chains)]


def share_done(console_text: str, chains: int, latest: dict[str, float], chain: str | None = None) -> float:
    """Update `latest` from Stan's "Iteration: 10 / 200" lines, and give the share done over all chains."""
    for label, done, total in re.findall(r"(?:Chain \[(\d+)\] )?Iteration: +(\d+) / (\d+)", console_text):
        latest[chain or label] = int(done) / int(total)
    return sum(latest.values()) / chains
