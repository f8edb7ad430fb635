"""What the public records show of maintenance: the off-road engines at several cost ratios, and two more fleets."""

import pandas as pd

import bathtub
from reports.studies.common import shared, show

LIFE = 50_000


def say(title: str, fit: bathtub.Fit) -> None:
    print(f"\n## {title}\n", fit.diagnostics.verdict, *fit.to_dict()["findings"], *fit.warnings, sep="\n", flush=True)


def engines() -> None:
    records = bathtub.read(shared("data/fleets/offroad_engines/events.csv"), time_unit="operating hours")
    say("Off-road engines", fit := bathtub.fit(records, "virtual-age"))
    show("Accounts", pd.DataFrame(fit.to_dict()["accounts"]), 4)
    rows = {}
    for ratio in (1, 1.5, 2, 3, 5, 10):
        plan = bathtub.plan(fit, life=LIFE, failure_cost=ratio, visit_cost=1)
        verdict = plan.verdict.to_dict()
        rows[ratio] = {
            "visits": len(plan.schedule),
            "intervals": plan.segments["interval"].round(-1).tolist(),
            "practised": plan.segments["practised"].all(),
            **{name: plan.lifecycle[name] for name in ("failures", "today_failures", "evpi_share")},
            **{name: verdict[name] for name in ("change", "saving", "saving_q05", "saving_q95")},
        }
    show(f"Plans for {LIFE:,} hours, by the cost of a failure in visits", pd.DataFrame(rows).T.infer_objects())


def main() -> None:
    engines()
    excavators = bathtub.read(shared("data/fleets/excavators/events.csv"), time_unit="days")
    say("Excavators, virtual age", bathtub.fit(excavators, "virtual-age"))
    say("Excavators, spline", bathtub.fit(excavators, maintenance=True, period="quarter"))
    say("Elevators, spline", bathtub.fit(shared("data/fleets/nyc_elevators/counts.csv"), maintenance=True))


if __name__ == "__main__":
    main()
