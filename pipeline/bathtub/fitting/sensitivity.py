"""How much each prior moves the posterior."""

import numpy as np
import pandas as pd

from bathtub.fitting.codes import FitCode
from bathtub.models.base import Model
from bathtub.models.codes import PriorOn
from bathtub.notes import Note, caution

MOST_SHIFT = 0.5
MOST_SHARE = 0.3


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
        rows.append({"prior": name, "on": prior.on, "shift": shift, "share": share, "sensitive": bool(pulls or rests)})
    return pd.DataFrame(rows, columns=["prior", "on", "shift", "share", "sensitive"])


def sensitivity_notes(table: pd.DataFrame) -> list[Note]:
    notes = []
    for row in table.to_dict("records"):
        prior = {"setting": "priors", "prior": row["prior"], "on": PriorOn(row["on"])}
        if row["sensitive"] and row["shift"] > MOST_SHIFT:
            notes.append(caution(FitCode.PRIOR_PULLS, shift=row["shift"], **prior))
        elif row["sensitive"]:
            notes.append(caution(FitCode.PRIOR_SUPPLIES_MUCH, share=row["share"], **prior))
    return notes
