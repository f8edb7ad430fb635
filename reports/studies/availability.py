"""The simulator: the calibrated sweep, speed against SimPy, and memory against the horizon.

With --peer, it adds RePyability, which must be installed by hand.
"""

import sys
import tomllib
from functools import partial

import numpy as np
import pandas as pd

import bathtub
from bathtub.disk.assets import asset
from reports.studies import simpy_general
from reports.studies.common import in_fresh_process, peak_megabytes, show, show_growth, timed

PUBLISHED_SWEEP = {
    50: 0.8787, 100: 0.9276, 150: 0.9403, 200: 0.9439, 250: 0.9440, 300: 0.9433, 400: 0.9359,
    500: 0.9264, 600: 0.9197, 700: 0.9140, 800: 0.9066, 900: 0.8969, 1000: 0.8931,
}  # fmt: skip


def against_simpy() -> None:
    document = tomllib.loads(asset("data_schema", "examples", "general.toml").read_text())
    plain, seconds = timed(lambda: np.array([simpy_general.run(document, seed) for seed in range(500)]))
    rows = {"SimPy": {"availability": plain[:, 0].mean(), "million events/s": plain[:, 2].sum() / seconds / 1e6}}
    for workers in (1, 2):
        work = partial(bathtub.simulate, document, sweep={}, runs=60_000, workers=workers)
        work(runs=5000)  # compiles, and starts the processes
        result, seconds = timed(work)
        rows[f"bathtub, {workers} core(s)"] = {
            "availability": result.availability["mean"],
            "million events/s": result.events / seconds / 1e6,
        }
    table = pd.DataFrame(rows).T
    show("The general model", table.assign(ratio=table["million events/s"] / table["million events/s"].iloc[0]), 4)
    sweep = bathtub.simulate(document, runs=2000).sweep.set_index("every")["availability_mean"]
    print(
        f"\nSweep: peak at {sweep.idxmax():g}, "
        f"largest difference {(sweep - pd.Series(PUBLISHED_SWEEP)).abs().max():.4f}"
    )


def against_repyability() -> None:
    """Three components in series that fail and are renewed independently, on one core each."""
    import repyability
    import surpyval

    scales, horizon, runs = {"a": 400, "b": 600, "c": 900}, 50_000, 5000
    models = {
        n: {
            "reliability": surpyval.Weibull.from_params([s, 2]),
            "repairability": surpyval.Exponential.from_params([0.1]),
        }
        for n, s in scales.items()
    }
    diagram = repyability.RepairableRBD([("s", "a"), ("a", "b"), ("b", "c"), ("c", "t")], models)
    repair = {"dist": "exponential", "mean": 10}
    groups = [
        {"name": n, "part": [{"name": n, "life": {"dist": "weibull", "shape": 2, "scale": s}, "repair": repair}]}
        for n, s in scales.items()
    ]
    tools = {
        "RePyability": lambda: (
            diagram.availability(horizon, mc_samples=runs, seed=1, n_jobs=1).system_uptime / runs / horizon
        ),
        "bathtub": lambda: bathtub.simulate(
            {"horizon": horizon, "runs": runs, "group": groups}, workers=1
        ).availability["mean"],
    }
    rows = {name: min((timed(work) for _ in range(3)), key=lambda pair: pair[1]) for name, work in tools.items()}
    show(
        f"Best of three; the long-run value is {diagram.mean_availability():.4f}",
        pd.DataFrame(rows, index=["availability", "seconds"]).T,
        4,
    )


def memory(horizon: float) -> dict[str, float]:
    result = bathtub.simulate(
        asset("data_schema", "examples", "general.toml"), sweep={}, runs=2, horizon=horizon, workers=1
    )
    return {"events": result.events, "peak MB": peak_megabytes()}


def main() -> None:
    against_simpy()
    show_growth(
        "Memory against the horizon", {horizon: in_fresh_process(partial(memory, horizon)) for horizon in (1e4, 1e8)}
    )
    if "--peer" in sys.argv:
        against_repyability()


if __name__ == "__main__":
    main()
