"""The real fleets with counts, and the origins at which they are forecast."""

from itertools import pairwise
from typing import Any

import pandas as pd

import bathtub
from bathtub.evaluation.splits import Fold, cut_back
from bathtub.models.counts.table import count_table
from reports.studies.common import shared

FLEETS: dict[str, tuple[str, dict[str, Any]]] = {
    "navy": ("navy/complete_years.csv", {}),
    "elevators": ("fleets/nyc_elevators/counts.csv", {}),
    "scrams": ("fleets/nrc_scrams/counts.csv", {}),
    "excavators": ("fleets/excavators/counts.csv", {}),
    "mains": ("fleets/kitchener_mains/counts.csv", {"columns": {"size": "km"}}),
    "cylinders": ("fleets/loco_cylinders/counts.csv", {"period": "quarter"}),
    "clusters": ("fleets/lanl_clusters/counts.csv", {"columns": {"size": "nodes"}}),
}
# Too large for each unit's own ARIMA and Prophet.
LARGE_FLEETS: dict[str, tuple[str, dict[str, Any]]] = {
    "cars": ("fleets/california_av/counts.csv", {}),
    "buses": ("fleets/denver_rtd_vehicles/counts.csv", {}),
    "inverters": ("fleets/pv_site_inverters/counts.csv", {}),
    "streetcars": ("fleets/ttc_legacy_streetcars/counts.csv", {}),
}
REPORTED = 3


def read(name: str) -> bathtub.Records:
    path, options = (FLEETS | LARGE_FLEETS)[name]
    return bathtub.read_counts(shared("data", path), **options)


def origins(records: bathtub.Records, count: int = REPORTED) -> list[Fold]:
    """The last two whole periods of each unit with five records are held out, and so on with what remains."""
    table, folds = count_table(records), []
    last_whole = table["age"].where(table["exposure"] > 0.999).groupby(table["unit"]).transform("max")
    table = table[~(table["age"] > last_whole)]
    while len(folds) < count and len((fold := cut_back(table, 2)).test):
        folds.append(Fold(fold.train, fold.test, records.clock.period_years))
        table = fold.train
    return folds


def four_steps_ahead(records: bathtub.Records) -> list[Fold]:
    """The earlier of those origins, with the four periods after each held out."""
    folds = []
    for later, fold in pairwise(origins(records)):
        test = pd.concat([fold.test, later.test[later.test["unit"].isin(fold.test["unit"])]])
        folds.append(Fold(fold.train, test.sort_index(), fold.period))
    return folds


def inner_folds(records: bathtub.Records) -> list[Fold]:
    """Up to three further origins, within the training records of the last that is reported. Choices rest on these."""
    table, folds = origins(records)[-1].train, []
    for _ in range(3 if len(table) < 800 else 2):
        fold = cut_back(table, 2, least_history=2)
        fold = fold if len(fold.test) else cut_back(table, 1, least_history=2)
        folds += [Fold(fold.train, fold.test, records.clock.period_years)] * bool(len(fold.test))
        table = fold.train
    return folds
