"""Whether each real fleet converges by default, in what time, and what --quick and more periods cost.

With the folder of another checkout, such as release 1's, it also times `compare` on the Navy's records in both.
"""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import bathtub
from reports.studies.common import in_fresh_process, peak_megabytes, shared, show, show_growth, timed
from reports.studies.real_fleets import FLEETS, read


def fit_months(months: int) -> dict[str, float]:
    """Twenty simulated units of different ages."""
    rng, dates = np.random.default_rng(1), pd.date_range(end="2025-12-01", periods=months, freq="MS")
    table = pd.DataFrame({"unit": np.repeat(range(20), months), "period_start": np.tile(dates, 20)})
    table["age"] = 6 * table["unit"] + np.tile(np.arange(1, months + 1), 20)
    table["failures"] = rng.poisson(2 * rng.lognormal(0, 0.3, 20)[table["unit"]] * (1 + table["age"] / 240))
    fit, seconds = timed(partial(bathtub.fit, table))
    return {"seconds": seconds, "peak MB": peak_megabytes(), "converged": float(fit.converged)}


def compare_in(checkout: Path) -> float:
    command = [sys.executable, "-m", "bathtub", "compare", shared("data/navy/complete_years.csv"), "--json"]
    environment = os.environ | {"PYTHONPATH": str(checkout / "pipeline")}
    return timed(lambda: subprocess.run(command, env=environment, check=True, capture_output=True))[1]


def main(other: str = "") -> None:
    bathtub.fit(read("excavators"), quick=True)  # so that no timing includes an import
    rows = {}
    for name in FLEETS:
        records = read(name)
        fit, seconds = timed(partial(bathtub.fit, records))
        quick, quick_seconds = timed(partial(bathtub.fit, records, quick=True))
        errors = (quick.curve() / fit.curve() - 1).abs()[fit.curve()["records"] > 0]
        rows[name] = {
            "records": len(records.table),
            "converged": fit.converged,
            "draws": fit.model.n_draws,
            "least ESS": fit.diagnostics.min_ess_bulk,
            "seconds": seconds,
            "quick's share": quick_seconds / seconds,
            "quick is doubted": quick.diagnostics.is_doubtful,
            "its curve's largest error": errors["mean"].max(),
            "its band's": errors[["q05", "q95"]].max(axis=None),
        }
    table = pd.DataFrame(rows).T.astype(float)
    show("Default and quick fits", table.assign(over_navy=table["seconds"] / table.loc["navy", "seconds"]))
    show_growth("Months of 20 units", {months: in_fresh_process(partial(fit_months, months)) for months in (24, 240)})
    if other:
        theirs, ours = compare_in(Path(other)), compare_in(Path(__file__).parents[2])
        print(f"\ncompare takes {ours:.0f} s, against {theirs:.0f} s in the other checkout: {ours / theirs:.2f} of it.")


if __name__ == "__main__":
    main(*sys.argv[1:])
