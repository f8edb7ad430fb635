"""The backtests on the Navy's complete years, and the error of quick mode against full sampling."""

import numpy as np
import pandas as pd

import bathtub
from reports.studies.common import shared, show, timed


def main() -> None:
    records = bathtub.read_counts(shared("data/navy/complete_years.csv"))
    comparison = bathtub.compare(records)
    show("Scores", comparison.scores.set_index(["task", "model"]), 2)
    show("Every form", comparison.forms.set_index(["task", "model", "form"]), 2)
    show("spline minus each model", comparison.differences.set_index(["task", "model", "metric"]), 2)
    print(*comparison.verdicts, *comparison.warnings, sep="\n")
    show(
        "Forward task in quick mode",
        bathtub.compare(records, tasks=["forward"], quick=True).scores.head(2),
        2,
    )

    full, full_seconds = timed(lambda: bathtub.fit(records, seed=1))
    scopes = [{}, *({"type": name} for name in records.table["type"].unique())]
    reference = pd.concat([full.curve(**scope) for scope in scopes])
    rows = {}
    for label, settings in [("full, another seed", {"seed": 2})] + [
        (f"quick {s}", {"seed": s, "quick": True}) for s in (3, 4, 5)
    ]:
        fit, seconds = timed(lambda settings=settings: bathtub.fit(records, **settings))
        errors = np.abs(
            pd.concat([fit.curve(**scope) for scope in scopes])[["mean", "q05", "q95"]]
            / reference[["mean", "q05", "q95"]]
            - 1
        )
        rows[label] = {
            "time ratio": seconds / full_seconds,
            "curve mean, median error": errors["mean"].median(),
            "curve mean, largest error": errors["mean"].max(),
            "band ends, median error": np.median(errors[["q05", "q95"]]),
        }
    show("Fleet and type curves against full sampling", pd.DataFrame(rows).T)


if __name__ == "__main__":
    main()
