"""What an outlook adds up for each unit: its components, or else the unit as a whole."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from bathtub.decisions.outlook.codes import OutlookCode
from bathtub.decisions.outlook.costs import Prices
from bathtub.models.base import Model
from bathtub.models.capabilities import HasComponents, LooksAhead
from bathtub.notes import finding
from bathtub.records.kinds import recorded_costs


@dataclass(frozen=True)
class Part:
    name: str
    failures_during: Callable[[pd.DataFrame, np.random.Generator], tuple[np.ndarray, np.ndarray, np.ndarray]]
    prices: Prices | None


def parts_of(
    able: LooksAhead, model: Model, of_any_failure: Prices | None
) -> tuple[list[Part], Prices | None]:
    """And `of_any_failure`, saying where the parts' prices came from. A stated price holds for every part."""
    if not isinstance(able, HasComponents):
        return [Part("", able.failures_during, of_any_failure)], of_any_failure
    own: dict[str, Prices | None] = dict.fromkeys(able.sources(), of_any_failure)
    if of_any_failure and of_any_failure.source.code == OutlookCode.COST_AS_RECORDED:
        costs = recorded_costs(model.records.table)
        types = model.observed.types.unique()
        by_type = {name: able.per_failure(costs, name or None) for name in ["", *(types if len(types) > 1 else ())]}
        unpriced = [name for name, found in by_type[""].items() if found.is_borrowed]
        source = finding(OutlookCode.COST_BY_COMPONENT, unpriced=unpriced, mean=of_any_failure.source.values["mean"])
        of_any_failure = replace(of_any_failure, source=source)
        for name in own:
            own[name] = Prices({kind: (one[name].mean, one[name].variation) for kind, one in by_type.items()}, source)
    return [Part(name, partial(able.component_failures, name), own[name]) for name in own], of_any_failure
