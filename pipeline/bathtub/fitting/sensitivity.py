"""How much each prior moves the posterior."""

import numpy as np
import pandas as pd

from bathtub.models.base import Model

MOST_SHIFT, MOST_SHARE = 0.5, 0.3


def prior_sensitivity(model: Model) -> pd.DataFrame:
    """For each prior, the worst over what shares it.

    `shift` is how many posterior SDs the mean would move without the prior, to first order: its covariance with the
    log prior. `share` is the part of the precision that the prior gives.
    """
    rows = []
    for name, prior in model.normal_priors().items():
        draws = prior.draws.reshape(len(prior.draws), -1)
        log_prior = -0.5 * ((draws - prior.mean) / prior.sd) ** 2
        spread = draws.std(axis=0)
        shift = float(np.abs(((draws - draws.mean(axis=0)) * log_prior).mean(axis=0) / spread).max())
        share = float(min(spread.max() / prior.sd, 1) ** 2)
        # A half-normal pulls even when the records say nothing, so there the sign of strain is a draw far in its tail.
        pulls = shift > MOST_SHIFT and (not prior.is_scale or np.median(draws) > 2 * prior.sd)
        rests = share > MOST_SHARE and not prior.is_scale
        rows.append(
            {"prior": name, "on": prior.what, "shift": shift, "share": share, "sensitive": bool(pulls or rests)}
        )
    return pd.DataFrame(rows, columns=["prior", "on", "shift", "share", "sensitive"])


def sensitivity_warnings(table: pd.DataFrame) -> list[str]:
    return [
        f"The results are sensitive to the prior on {row['on']}: "
        + (
            f"it holds the estimate {row['shift']:.1f} standard deviations or more from where the records put it."
            if row["shift"] > MOST_SHIFT
            else f"it supplies {row['share']:.0%} of what is known of that."
        )
        + f" To see how much, fit again with a larger --prior {row['prior']}."
        for row in table.to_dict("records")
        if row["sensitive"]
    ]
