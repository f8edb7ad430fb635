"""The best new plan's peak load against the fixed period's, and the verdict, for the Navy fleet and each type."""

import bathtub
from bathtub.phrasing.numerals import figure
from reports.studies.common import shared

RULES = {"given": [9, 18, 27], "equal periods": "period", "optimised": "optimize"}


def main() -> None:
    fit = bathtub.fit(shared("data/navy/failures.csv"), drop_partial=True)
    print(fit.diagnostics.verdict, f"\n\n| Curve | Fixed period | {' | '.join(RULES)} |")
    for name in (None, *sorted(fit.records.table["type"].unique())):
        plans = [bathtub.plan(fit, life=30, visits=60, type=name, overhauls=rule) for rule in RULES.values()]
        verdicts = [plan.verdict.to_dict() for plan in plans]
        cells = [
            f"{figure(one['new'])}: {one['saving']:.0%} ({one['saving_q05']:.0%} to {one['saving_q95']:.0%})"
            + ", change" * one["change"]
            for one in verdicts
        ]
        print(f"| {name or 'fleet'} | {figure(verdicts[0]['today'])} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
