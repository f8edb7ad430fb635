"""Time a gradient, memory and convergence at 100 and 1,000 simulated units, and reading a million work orders."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import bathtub
from bathtub.disk.assets import asset
from bathtub.engines.embedded import EmbeddedEngine, load
from bathtub.models.counts.settings import SplineSettings
from bathtub.models.counts.spline_problem import SplineProblem
from bathtub.models.counts.spline_tuning import guess
from bathtub.models.settings import Sampler
from reports.studies.common import in_fresh_process, peak_megabytes, show_growth, timed
from reports.studies.simulated import simulate_fleet


def fit_fleet(units: int) -> dict[str, float]:
    table = simulate_fleet(1, units=units, types=5, life=31, years_seen=7, rate=40).table
    fit, seconds = timed(lambda: bathtub.fit(table, engine="embedded"))
    megabytes, table = peak_megabytes(), fit.model.table
    plan = bathtub.plan(fit, life=30, visits=60, overhauls=[9, 18, 27])
    page, page_seconds = timed(lambda: bathtub.report(plan, fit))
    problem = SplineProblem(table, Sampler(EmbeddedEngine(), SplineSettings(model="spline")))
    model = load(asset("stan", "spline.stan"), problem.stan_data(guess(problem)) | {"prior_only": 0})
    point = np.full(model.n_unconstrained, 0.3)
    gradient = min(timed(lambda: [model.log_prob_grad(point) for _ in range(200)])[1] for _ in range(10)) / 200
    of_page = {"page MB": len(page.encode()) / 1e6, "page over fit": page_seconds / seconds}
    print(units, fit.diagnostics.verdict)
    return {"ms a gradient": 1000 * gradient, "fit seconds": seconds, "peak MB": megabytes, **of_page}


def read_orders(path: Path, units: pd.DataFrame) -> dict[str, float]:
    bathtub.read(pd.read_csv(path, nrows=10), units=units)
    before = peak_megabytes()
    seconds = timed(lambda: bathtub.read(path, units=units))[1]
    return {"seconds": seconds, "peak MB": peak_megabytes(), "MB above the imports": peak_megabytes() - before}


def order_file(folder: str, rows: int, units: pd.DataFrame) -> Path:
    rng = np.random.default_rng(1)
    dates = pd.Timestamp("2005-01-01") + pd.to_timedelta(rng.integers(0, 7000, rows), "D")
    table = pd.DataFrame({"order": np.arange(rows), "unit": rng.choice(units["unit"], rows), "date": dates})
    table = table.assign(
        part=rng.choice(["pump", "valve", "seal"], rows), repair_hours=rng.gamma(2, 3, rows).round(1) + 0.1
    )
    table.to_csv(path := Path(folder) / f"simulated_{rows}.csv", index=False)
    return path


def main() -> None:
    units = pd.DataFrame(
        {"unit": [f"SIM-{n}" for n in range(1000)], "commissioned": "2000-01-01", "observed_to": "2025-01-01"}
    )
    with tempfile.TemporaryDirectory() as folder:
        paths = {rows: order_file(folder, rows, units) for rows in (100_000, 1_000_000)}
        repeats = {
            rows: [in_fresh_process(partial(read_orders, path, units)) for _ in range(3)]
            for rows, path in paths.items()
        }
        show_growth(
            "Reading work orders, best of three", {rows: pd.DataFrame(own).min() for rows, own in repeats.items()}
        )
    show_growth("Fitting", {units: in_fresh_process(partial(fit_fleet, units)) for units in (100, 1000)})


if __name__ == "__main__":
    main()
