"""The averaged filter on every real fleet with counts, from three origins each, against the simple baselines."""

from functools import partial

import numpy as np
import pandas as pd

from bathtub.evaluation import baselines
from bathtub.evaluation.comparison import score_baseline
from bathtub.evaluation.filtering import score_filter
from bathtub.evaluation.scores import totals
from reports.studies.common import in_parallel, show
from reports.studies.real_fleets import FLEETS, LARGE_FLEETS, origins, read


def summary(name: str) -> dict[str, float]:
    """Each baseline has the best of its forms over the three origins together, chosen after the fact."""
    folds = origins(read(name))
    scored = [score_filter(fold, 1)[""] for fold in folds]
    ours = totals(pd.concat(scored))
    row = {}
    for method in baselines.SIMPLE:
        by_fold = [score_baseline(fold, partial(baselines.simple, method=method)) for fold in folds]
        forms = pd.DataFrame(totals(pd.concat([one[form] for one in by_fold])) for form in by_fold[0])
        row |= {f"{metric} over {method}": ours[metric] / forms[metric].min() for metric in ("rmse", "crps")}
    covered = sum(rows["total_covered"].iloc[0] for rows in scored)
    return row | {"total over actual": ours["total_ratio"], "covered": covered, "origins": len(folds)}


def main() -> None:
    names = [*FLEETS, *LARGE_FLEETS]
    table = pd.DataFrame(in_parallel([partial(summary, name) for name in names]), index=names)
    show("filter over the baselines", table)
    show("Geometric means", np.exp(np.log(table.filter(like=" over ")).mean()))
    print(f"\nThe total's 90% interval holds it at {table['covered'].sum()} of {table['origins'].sum()} origins.")


if __name__ == "__main__":
    main()
