"""What an outlook adds up for each unit: its components, or else the unit as a whole."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from bathtub.decisions.outlook.codes import OutlookCode
from bathtub.decisions.outlook.costs import Prices
from bathtub.models.base import Model
from bathtub.models.capabilities import HasComponents, LooksAhead
from bathtub.models.components.due import DueRule
from bathtub.notes import Note, finding


@dataclass(frozen=True)
class Part:
    name: str
    failures_during: Callable[[pd.DataFrame, np.random.Generator], tuple[np.ndarray, np.ndarray, np.ndarray]]
    prices: Prices | None


@dataclass(frozen=True)
class Stated:
    """What a fit of components is to take in place of its records."""

    costs: pd.Series | None = None  # by failure
    intervals: Mapping[str, tuple[float, DueRule]] | None = None  # by task


def parts_of(
    able: LooksAhead, model: Model, of_any_failure: Prices | None, stated: Stated
) -> tuple[list[Part], Note | None]:
    """And where their prices came from. One stated price holds for every part."""
    source = of_any_failure.source if of_any_failure else None
    if not isinstance(able, HasComponents):
        return [Part("", able.failures_during, of_any_failure)], source
    own: dict[str, Prices | None] = dict.fromkeys(able.sources(), of_any_failure)
    costs = stated.costs
    if costs is None and source and source.code == OutlookCode.COST_AS_RECORDED:
        costs = able.machine.failures["cost"]
    if costs is not None:
        types = model.observed.types.unique()
        by_type = {name: able.per_failure(costs, name or None) for name in ["", *(types if len(types) > 1 else ())]}
        unpriced = [name for name, found in by_type[""].items() if found.is_borrowed]
        source = finding(OutlookCode.COST_BY_COMPONENT, unpriced=unpriced, mean=costs.mean())
        for name in own:
            own[name] = Prices({kind: (one[name].mean, one[name].variation) for kind, one in by_type.items()}, source)
    return [
        Part(name, partial(able.component_failures, name, intervals=stated.intervals), own[name]) for name in own
    ], source
