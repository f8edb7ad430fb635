"""The wider families of lifetime: how often 90% intervals for the B10 life cover, and which family is preferred.

`python -m reports.studies.families [SETS] [FIRST_SEED] [WORLD,...]`
"""

import sys
import zlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import bathtub
from reports.studies.common import in_parallel, show
from reports.studies.worlds import Kinds

Rng = np.random.Generator
_RICHER = ("weibull-ig", "weibull-3p", "weibull-limited", "weibull-mixture")


def _weibull(rng: Rng, scale: float = 1.0, shapes: tuple[float, float] = (0.7, 5), threshold: float = 0.0) -> Any:
    return stats.weibull_min(np.exp(rng.uniform(*np.log(shapes))), threshold, scale)


def _limited(rng: Rng) -> Kinds:
    return Kinds(rng.uniform(0.2, 0.7), _weibull(rng, shapes=(0.7, 4)), stats.uniform(1e9))


def _mixture(rng: Rng) -> Kinds:
    return Kinds(rng.uniform(0.15, 0.5), _weibull(rng, rng.uniform(0.05, 0.3), (0.8, 4)), _weibull(rng, 1, (2, 6)))


# By the family that is fitted, which is the true one
WORLDS: dict[str, Callable[[Rng], Any]] = {
    "weibull": _weibull,
    "exponential": lambda rng: stats.expon(),
    "weibull-3p": lambda rng: _weibull(rng, 1, (0.9, 3), rng.uniform(0.3, 3)),
    "weibull-limited": _limited,
    "weibull-mixture": _mixture,
}


def trial(family: str, seed: int) -> dict[str, float]:
    """From 30 to 300 simulated items, in any unit of time, watched until 60% to 95% of the mortal have failed."""
    rng = np.random.default_rng([seed, zlib.crc32(family.encode())])
    truth = WORLDS[family](rng)
    items = int(rng.choice([30, 100, 300]))
    unit = 10 ** rng.uniform(-1, 5)
    end = truth.weak.ppf(rng.uniform(0.9, 0.9999)) if family == "weibull-limited" else truth.ppf(rng.uniform(0.6, 0.95))
    lives = truth.rvs(items, random_state=rng)
    table = pd.DataFrame({"time": unit * lives.clip(max=end), "event": 1 * (lives < end)})
    fit = bathtub.fit(table, family, seed=seed, chains=2, draws=600)
    band = bathtub.life(fit, percent=10).b_lives.iloc[0]
    preferred = next((row["family"] for row in fit.to_dict()["families"]), family)
    return {
        "items": items,
        "B10 covered": band["q05"] <= unit * truth.ppf(0.1) <= band["q95"],
        "own preferred": preferred == family,
        "richer preferred": preferred != family and preferred in _RICHER,
        "advice from another": fit.best is not fit,
        "divergences": fit.diagnostics.divergences > 0,
        "R-hat over 1.05": not fit.diagnostics.is_near,
    }


def main(sets: str = "200", first_seed: str = "700000", worlds: str = ",".join(WORLDS)) -> None:
    cases = [(family, int(first_seed) + number) for family in worlds.split(",") for number in range(int(sets))]
    rows = pd.DataFrame(in_parallel([partial(trial, *case) for case in cases])).astype(float)
    rows["family"] = [family for family, _ in cases]
    show(f"{sets} simulated sets of each family", rows.drop(columns="items").groupby("family", sort=False).mean())
    show("By the number of items", rows.groupby(["family", "items"], sort=True).mean())


if __name__ == "__main__":
    main(*sys.argv[1:])
