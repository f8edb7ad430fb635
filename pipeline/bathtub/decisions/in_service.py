"""Advice for "the fleet" is for the units that still run."""

import pandas as pd

from bathtub.models.base import Model
from bathtub.models.capabilities import LooksAhead
from bathtub.records.derived.coverage import stopped_early


def retired(model: Model) -> frozenset[str]:
    is_a_fleet = isinstance(model, LooksAhead)
    return frozenset(
        stopped_early(model.records, model.clock.period_years * (model.records.kind == "counts")) if is_a_fleet else ()
    )


def running_shares(model: Model) -> pd.Series:
    """By type: the share of its units that are in service."""
    types = model.observed.types
    return pd.Series(~types.index.isin(retired(model)), types.index).groupby(types).mean()


def types_out_of_service(model: Model) -> list[str]:
    return [str(name) for name, share in running_shares(model).items() if share == 0] if retired(model) else []
