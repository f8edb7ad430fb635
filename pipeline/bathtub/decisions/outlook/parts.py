"""What an outlook adds up for each unit: its components, or else the unit as a whole."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from bathtub.decisions.outlook.codes import OutlookCode
from bathtub.decisions.outlook.costs import Prices, prices
from bathtub.models.base import Model
from bathtub.models.capabilities import HasComponents, LooksAhead
from bathtub.notes import finding


@dataclass(frozen=True)
class Part:
    name: str
    failures_during: Callable[[pd.DataFrame, np.random.Generator], tuple[np.ndarray, np.ndarray, np.ndarray]]
    prices: Prices | None


def parts_of(
    able: LooksAhead, model: Model, of_any_failure: Prices | None, rng: np.random.Generator
) -> tuple[list[Part], Prices | None]:
    """And `of_any_failure`, saying where the parts' prices came from. A stated price holds for every part."""
    if not isinstance(able, HasComponents):
        return [Part("", able.failures_during, of_any_failure)], of_any_failure
    records = able.component_records()
    own: dict[str, Prices | None] = dict.fromkeys(records)
    if of_any_failure and of_any_failure.source.code == OutlookCode.COST_AS_RECORDED:
        own = {name: prices(its, None, model.n_draws, rng) for name, its in records.items()}
        unpriced = [name for name, found in own.items() if found is None]
        source = finding(OutlookCode.COST_BY_COMPONENT, unpriced=unpriced, mean=of_any_failure.source.values["mean"])
        of_any_failure = replace(of_any_failure, source=source)
    parts = [Part(name, partial(able.component_failures, name), own[name] or of_any_failure) for name in records]
    return parts, of_any_failure
