"""The engine that needs no compiler: Stan's own sampler, in the stanli wheel."""

import io
from collections.abc import Mapping, Sequence
from contextlib import nullcontext, redirect_stdout
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import stanli

from bathtub.computing.progress import Advance, silent
from bathtub.engines.interface import STATISTICS, Draws, Run, chain_ends, share_done
from bathtub.errors import BathtubError

# With fewer than 150 warm-up iterations stanli keeps the metric that it is given.
_LONGEST_WARMUP_WITH_FIXED_METRIC = 149


class EmbeddedEngine:
    name = "embedded"
    note: str | None = None

    def sample(self, program: Path, data: Mapping[str, Any], run: Run, keep: Sequence[str], advance: Advance) -> Draws:
        fixed_metric = run.inverse_metric is not None
        try:
            model = load(program, data)
            with nullcontext() if advance is silent else redirect_stdout(_ProgressReader(run.chains, advance)):
                result = model.sample(
                    chains=run.chains,
                    seed=run.seed,
                    warmup=min(run.warmup, _LONGEST_WARMUP_WITH_FIXED_METRIC) if fixed_metric else run.warmup,
                    samples=run.draws,
                    delta=run.adapt_delta,
                    max_depth=run.max_depth,
                    inits=run.inits and np.array([model.unconstrain(dict(start)) for start in run.inits]),
                    metric="dense_e" if run.dense else "diag_e",
                    inv_metric=run.inverse_metric,
                    step_size=run.step_size,
                    adapt_engaged=run.step_size is None,
                    refresh=0 if advance is silent else 10,
                )
        except RuntimeError as error:
            raise BathtubError(f"Stan could not sample {program.name}: {error}") from error

        def by_chain(name: str) -> np.ndarray:
            values = np.array(result[name], order="C")
            return values.reshape(run.chains, run.draws, *values.shape[1:])

        statistics = {ours: by_chain(stans) for stans, ours in STATISTICS.items()}
        return Draws({name: by_chain(name) for name in keep}, statistics, chain_ends(run, result.__getitem__))


def load(program: Path, data: Mapping[str, Any]) -> stanli.Model:
    return stanli.Model(mir=_compiled(program), data=dict(data))


@cache
def _compiled(program: Path) -> str:
    return str(stanli.stan_to_mir(program.read_text("utf-8"), include_paths=[str(program.parent)]))


class _ProgressReader(io.TextIOBase):
    """stanli reports progress only by printing it."""

    def __init__(self, chains: int, advance: Advance) -> None:
        self.chains, self.advance = chains, advance
        self.latest: dict[str, float] = {}

    def write(self, text: str) -> int:
        self.advance(share_done(text, self.chains, self.latest))
        return len(text)
