"""Protective devices, whose failures stay hidden until a test. One fails at a constant rate, and then stays failed."""

from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import pandas as pd
from scipy import special

from bathtub.errors import InputError
from bathtub.phrasing.text import choices, folded, spelt_as
from bathtub.records.derived.findings import visit_before
from bathtub.records.kinds import Events
from bathtub.records.work import FAILURE, FINDING, VISITS

_GRID = 2000
_SOON = 0.05  # of a task's interval
_FEWEST_ORDERS = 3


@dataclass(frozen=True, eq=False)
class Device:
    name: str
    test: str  # the task
    spells: pd.DataFrame  # from one test to the next: the `length`, and whether it was `failed` at the end

    @property
    def failures(self) -> int:
        return int(self.spells["failed"].sum())

    def rates(self, draws: int) -> np.ndarray:
        """Evenly spaced quantiles of the posterior of its failure rate, under Jeffreys' prior."""
        failed = self.spells.loc[self.spells["failed"], "length"].value_counts()
        sound = self.spells.loc[~self.spells["failed"], "length"].sum()
        rates = np.geomspace(1e-7, 30, _GRID) * (self.failures + 1) / self.spells["length"].sum()
        log_density = np.log(-np.expm1(-np.outer(rates, failed.index))) @ failed.to_numpy() - rates * sound
        weights = special.softmax(log_density + np.log(rates) / 2)
        return np.asarray(np.interp((np.arange(draws) + 0.5) / draws, weights.cumsum() - weights / 2, rates))


def unavailability(rates: np.ndarray, interval: np.ndarray | float) -> np.ndarray:
    """The share of the time that a device lies failed, if it is tested at that interval."""
    return np.asarray(1 - special.exprel(-rates * interval))


def with_hidden_failures(events: Events, tests: Mapping[str, str], column: str | None) -> tuple[Events, list[Device]]:
    """The records with each such failure at a random time since the test before, and the devices.

    A device's order is dated by its discovery. Left there, it would be read as wear, or as the work of the test.
    """
    if not tests:
        return events, []
    history = events.history
    if column is None and "component" not in history:
        raise InputError("--hidden needs a column that names each order's component.", setting="hidden")
    names = history[column or "component"].astype(str)
    visits = events.of_kinds(*VISITS)
    codes = events.task_codes[visits.index]
    rng = np.random.default_rng(0)
    devices = []
    for stated, stated_test in tests.items():
        test = spelt_as(stated_test, codes.unique())
        if test not in set(codes):
            known = choices(stated_test, codes.unique()) if len(codes) else "Name the codes of the tests with --kinds."
            raise InputError(
                f'--hidden names the test "{stated_test}", which is not on record. {known}', setting="hidden"
            )
        is_its = history["kind"].isin([FAILURE, FINDING]) & (names.map(folded) == folded(stated))
        if not is_its.any() and (alike := get_close_matches(folded(stated), map(folded, names.unique()), 1)):
            raise InputError(
                f'--hidden names "{stated}", which no order does. Did you mean "{spelt_as(alike[0], names.unique())}"?',
                setting="hidden",
            )
        _check_test(stated, test, history[is_its], dict(list(visits.groupby(codes))), events)
        spells, found_in = _spells(events, visits[codes == test], history[is_its])
        if spells.loc[spells["is_known"], "failed"].all():
            raise InputError(
                f'The records show no whole interval of "{test}" that "{stated}" came through, so its failure rate has '
                "no bound. Check the names in --hidden, or test it more often for a while.",
                setting="hidden",
            )
        hidden_for = spells["length"][found_in].to_numpy() * rng.random(len(found_in))
        history.loc[is_its, "time"] = spells["time"][found_in].to_numpy() - hidden_for
        history.loc[is_its, "kind"] = FAILURE
        devices.append(Device(spelt_as(stated, names.unique()), test, spells[spells["is_known"]]))
    return events.with_history(history), devices


def _check_test(
    device: str, test: str, orders: pd.DataFrame, tasks: Mapping[str, pd.DataFrame], events: Events
) -> None:
    """Refuses a test if the device's orders follow another task far more closely. A commoner one would flatter it."""
    shares = {}
    for name, visits in tasks.items():
        usual = visits.drop_duplicates(["unit", "time"]).groupby("unit")["time"].diff().median()
        shares[name] = float((visit_before(orders, visits, events.clock)["lag"] <= _SOON * usual).mean())
    likeliest = max(shares, key=shares.__getitem__)
    if len(orders) >= _FEWEST_ORDERS and shares[likeliest] > shares[test] + 0.5:
        raise InputError(
            f'--hidden says that "{test}" tests "{device}", but its orders follow "{likeliest}". Name that one.',
            setting="hidden",
        )


def _spells(events: Events, tests: pd.DataFrame, orders: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
    """The times between tests, and which of them each order ends.

    An order early in an interval is of the test before it. A later one is a demand that found the device failed.
    """
    tests = tests.drop_duplicates(["unit", "time"]).sort_values("time")
    usual = tests.groupby("unit")["time"].diff().median()
    before = visit_before(orders, tests, events.clock)
    found = orders[["unit"]].assign(time=before["visit"].where(~(before["lag"] > usual / 4)).fillna(orders["time"]))
    spells = pd.concat([tests[["unit", "time"]], found]).drop_duplicates().sort_values("time", ignore_index=True)
    entry = spells["unit"].map(events.windows["entry"])
    previous = spells.groupby("unit")["time"].shift()
    spells["length"] = spells["time"] - previous.fillna(entry)
    spells["is_known"] = (previous.notna() | ((entry == 0) & events.clock.from_new)) & (spells["length"] > 0)
    found_in = pd.MultiIndex.from_frame(spells[["unit", "time"]]).get_indexer(pd.MultiIndex.from_frame(found))
    return spells.assign(failed=spells.index.isin(found_in)), found_in
