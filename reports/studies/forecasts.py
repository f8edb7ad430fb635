"""The backtests on the Navy's complete years."""

import bathtub
from reports.studies.common import shared, show


def main() -> None:
    records = bathtub.read_counts(shared("data/navy/complete_years.csv"))
    comparison = bathtub.compare(records)
    show("Scores", comparison.scores.set_index(["task", "model"]), 2)
    show("Every form", comparison.forms.set_index(["task", "model", "form"]), 2)
    show("spline minus each model", comparison.differences.set_index(["task", "model", "metric"]), 2)
    print(*comparison.verdicts, *comparison.warnings, sep="\n")


if __name__ == "__main__":
    main()
