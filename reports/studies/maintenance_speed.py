"""The virtual-age fit and the life-cycle plan against the Navy's spline, and at ten times the events."""

from functools import partial

import numpy as np
import pandas as pd

import bathtub
from reports.studies.common import in_fresh_process, peak_megabytes, shared, show, show_growth, timed
from reports.studies.maintained import Maintained

PLAN = {"life": 50_000, "failure_cost": 5, "visit_cost": 1}


def fit_world(world: Maintained) -> dict[str, float]:
    bathtub.fit(Maintained(units=3).log(np.random.default_rng(0)), "virtual-age", quick=True)  # for the imports
    log = world.log(np.random.default_rng(1))
    fit, seconds = timed(partial(bathtub.fit, log, "virtual-age"))
    return {"events": len(log), "seconds": seconds, "peak MB": peak_megabytes(), "converged": float(fit.converged)}


def main() -> None:
    engines, navy = (
        bathtub.read(shared("data", name)) for name in ("fleets/offroad_engines/events.csv", "navy/complete_years.csv")
    )
    bathtub.plan(bathtub.fit(engines, "virtual-age", quick=True), **PLAN)  # so that no timing includes compiling
    bathtub.fit(navy, quick=True)
    fit, seconds = timed(partial(bathtub.fit, engines, "virtual-age"))
    times = {"the Navy's spline": timed(partial(bathtub.fit, navy))[1], "the engines": seconds}
    times["their plan over 1,000 draws"] = timed(partial(bathtub.plan, fit, **PLAN))[1]
    table = pd.DataFrame({"seconds": times})
    show(fit.diagnostics.verdict, table.assign(share=table["seconds"] / table["seconds"].iloc[0]))
    for title, worlds in (
        ("More units", [Maintained(units=units) for units in (40, 400)]),
        ("Longer lives", [Maintained(units=10, life=life, seen=life) for life in (5000, 50_000)]),
    ):
        show_growth(title, {number: in_fresh_process(partial(fit_world, one)) for number, one in enumerate(worlds)})


if __name__ == "__main__":
    main()
