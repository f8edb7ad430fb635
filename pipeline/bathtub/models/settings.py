"""How hard the sampler works."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

from bathtub.computing.progress import track
from bathtub.engines.interface import Draws, Engine, Run
from bathtub.models.options import FitSettings

S = TypeVar("S", bound=FitSettings)


@dataclass(frozen=True)
class Sampler(Generic[S]):
    """Runs Stan for a model. `effort` rises from 0 when an attempt has failed.

    Asked for a run a second time, it repeats a tuning stage from memory, and takes a main run further.
    """

    engine: Engine
    settings: S
    effort: int = 0
    earlier: Mapping[str, np.ndarray] = field(default_factory=dict)  # an earlier fit's parameters, to tune by
    further: float = 0.5  # the share of its draws that a run gains when it is taken further
    made: dict[int, tuple[Run, Draws]] = field(default_factory=dict)  # by seed

    @property
    def can_extend(self) -> bool:
        return all((run.inverse_metric is not None or run.retunes) and run.inits for run, _ in self.made.values())

    @property
    def chains(self) -> int:
        return self.settings.chains or (2 if self.settings.quick else 4)

    def rng(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, self.effort, stream])

    def plan(self, *, warmup: int, draws: int, adapt_delta: float = 0.8, stream: int = 0, **options: Any) -> Run:
        """The main run, from a model's usual lengths."""
        if self.settings.quick:
            warmup, draws, adapt_delta = warmup // 2, draws // 4, min(adapt_delta, 0.8)
        return Run(
            seed=int(self.rng(100 + stream).integers(2**31 - 1)),
            chains=self.chains,
            warmup=self.settings.warmup or warmup * 2**self.effort,
            draws=self.settings.draws or draws * (2 + self.effort) // 2,
            adapt_delta=(adapt_delta, 0.95, 0.99)[self.effort],
            **options,
        )

    def sample(self, program: Path, data: Mapping[str, Any], run: Run, keep: Sequence[str], stage: str = "") -> Draws:
        label = stage or ("Sampling" if self.effort == 0 else "Sampling again with smaller steps")
        key, before = run.seed, self.made[run.seed][1] if run.seed in self.made else None
        if before is not None:
            if stage:
                return before
            steps, label = before.statistics["step_size"], "Sampling further"
            seed = (run.seed + steps.size) % (2**31 - 1)
            run = replace(run, seed=seed, draws=round(steps.shape[1] * self.further), inits=before.ends)
            if run.retunes:
                run = replace(run, warmup=run.warmup // 2)
            else:
                run = replace(run, warmup=0, step_size=steps.mean())
        with track(label) as advance:
            data = {**data, "prior_only": int(self.settings.prior_only)}
            draws = self.engine.sample(program, data, run, keep, advance)
        self.made[key] = run, draws if before is None else before.followed_by(draws)
        return self.made[key][1]
