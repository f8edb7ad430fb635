"""A million simulated lifetimes on 300 distinct times, against the 12,000 insulators. Reading is not timed."""

from functools import partial

import numpy as np
import pandas as pd

import bathtub
from reports.studies.common import shared, show, timed


def main() -> None:
    lives = np.ceil(400 * np.random.default_rng(1).weibull(2, 1_000_000))
    tables = {
        "insulators": bathtub.read(shared("data/insulator_strings.csv")),
        "a million": bathtub.read(pd.DataFrame({"time": lives.clip(max=300), "event": 1 * (lives <= 300)})),
        "a million, inspected": bathtub.read(
            pd.DataFrame({"lower": (lives - 1).clip(max=300), "upper": np.where(lives <= 300, lives, np.nan)})
        ),
    }
    bathtub.fit(shared("data/generator_fans.csv"))  # so that no timing includes an import
    rows = {}
    for model in ("weibull", "lognormal", "weibull-ig"):
        for name, records in tables.items():
            fit, seconds = timed(partial(bathtub.fit, records, model))
            rows[model, name] = {"seconds": seconds, "converged": float(fit.converged)}
            rows[model, name]["over the insulators"] = seconds / rows[model, "insulators"]["seconds"]
    show("Fits, with their checks and the comparison of families", pd.DataFrame(rows).T)


if __name__ == "__main__":
    main()
