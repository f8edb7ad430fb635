"""Every policy's peak load and SD against the fixed period, for the Navy fleet and each type."""

import pandas as pd

import bathtub
from bathtub.blocks import percent, ranged
from reports.studies.common import shared

CELLS = [ranged("max_load"), ranged("sd_load"), ranged("peak_gain", write=percent), ranged("sd_gain", write=percent)]


def main() -> None:
    fit = bathtub.fit(shared("data/navy/failures.csv"), drop_partial=True)
    print(
        fit.diagnostics.verdict,
        "\n\n| Curve | Policy | Peak load | SD | Gain in peak | Gain in SD |\n|---|---|---|---|---|---|",
    )
    for name in (None, *sorted(fit.records.table["type"].unique())):
        given, free = (
            bathtub.plan(fit, life=30, visits=60, type=name, overhauls=rule).policies
            for rule in ([9, 18, 27], "optimize")
        )
        for row in pd.concat([given, free.tail(1)]).to_dict("records"):
            print(f"| {name or 'fleet'} | {row['label']} | " + " | ".join(cell(row) for cell in CELLS) + " |")


if __name__ == "__main__":
    main()
