"""How often the outlook names a unit with three times its peers' rate, and how often an ordinary one."""

import re
import sys
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

import bathtub
from bathtub.decisions.briefing.result import brief
from reports.studies.common import in_parallel, show

FLEETS, UNITS, YEARS = 20, 20, 5


def named(seed: int, model: str, rate: float, unit_sd: float) -> dict[str, float]:
    """Flat simulated fleets, watched from new. Unit 0 is the bad one."""
    rng = np.random.default_rng(seed)
    levels = np.r_[3, rng.lognormal(-(unit_sd**2) / 2, unit_sd, UNITS - 1)]
    units = np.arange(UNITS).repeat(rng.poisson(rate * YEARS * levels))
    failures = pd.DataFrame({"unit": units, "years": rng.uniform(0, YEARS, len(units)), "event": 1})
    log = pd.concat([failures, pd.DataFrame({"unit": range(UNITS), "years": YEARS, "event": 0})])
    result = bathtub.outlook(fit := bathtub.fit(log, model, seed=seed, chains=2, draws=400))
    opening = re.sub(r"The highest: .*?\)\.", "", brief(fit, known=result).view.texts()["worst"])  # which accuses none
    singled_out = set(re.findall(r'"(\d+)"', opening))
    is_named, total = result.units.set_index("unit")["bad_actor"], rng.poisson(rate * levels.sum())
    return {
        "bad unit named": is_named["0"],
        "ordinary units named": is_named.drop("0").mean(),
        "first screen: bad unit": "0" in singled_out,
        "first screen: ordinary units": len(singled_out - {"0"}) / (UNITS - 1),
        "total covered": result.total["q05"] <= total <= result.total["q95"],
    }


def main(first_seed: int = 7000) -> None:
    cases = [case for case in product(("spline", "power-law"), (1, 6), (0, 0.3)) for _ in range(FLEETS)]
    rows = in_parallel([partial(named, first_seed + number, *case) for number, case in enumerate(cases)])
    index = pd.MultiIndex.from_tuples(cases, names=["model", "failures a year", "SD of the units' log rates"])
    show(
        f"{FLEETS} simulated fleets of each kind",
        pd.DataFrame(rows, index).astype(float).groupby(level=[0, 1, 2]).mean(),
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
