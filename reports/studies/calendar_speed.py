"""A five-year monthly calendar for 100 and for 1,000 simulated units, with every kind of limit."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import bathtub
from reports.studies.common import in_fresh_process, peak_megabytes, show_growth, timed
from reports.studies.simulated import simulate_fleet


def schedule(path: Path) -> dict[str, float]:
    fit = bathtub.load(path)
    units = fit.records.table.groupby("unit")["type"].first().reset_index()
    count = len(units)
    units["commissioned"] = pd.Timestamp("2027-01-01") - pd.to_timedelta(
        np.random.default_rng(1).integers(0, 9000, count), "D"
    )
    limits = {
        "berths": round(0.21 * count),
        "crew_hours": 46 * count,
        "min_in_service": round(0.7 * count / 5),
        "blackouts": [f"{year}-12-20..{year + 1}-01-05" for year in range(2027, 2032)],
    }
    work = {"visit_hours": 100, "overhaul_hours": 600, "failure_hours": 15, "tolerance_days": 60, "time_limit": 600}
    plan = {"life": 30, "visits": 60, "overhauls": [9, 18, 27], "start": "2027-01-01", "years": 5}
    calendar, seconds = timed(lambda: bathtub.calendar(fit, units, **limits, **work, **plan))
    load = calendar.shop_load.head(60)
    return {
        "visits": len(calendar.visits),
        "share moved": (calendar.visits["shift_days"] != 0).mean(),
        "berth use": load["berths"].mean() / limits["berths"],
        "crew use": load["hours_mean"].mean() / limits["crew_hours"],
        "gap %": 100 * calendar.solver.gap,
        "seconds": seconds,
        "peak MB": peak_megabytes(),
    }


def main() -> None:
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        for count in (100, 1000):
            fit = bathtub.fit(simulate_fleet(1, units=count, types=5).table, quick=True)
            results[count] = in_fresh_process(partial(schedule, fit.save(Path(folder) / "fit.nc")))
            show_growth("The whole calendar: each unit's plan, the solve and the check", results)


if __name__ == "__main__":
    main()
