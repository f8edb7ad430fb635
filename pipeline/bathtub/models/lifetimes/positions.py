"""What the records show of a life without its family: plotting positions, and hazards by band of age."""

import numpy as np
import pandas as pd

from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.lifetimes.groups import ITEMS, failures_in
from bathtub.models.nonparametric import turnbull
from bathtub.records.kinds import FAILED_AFTER

_ENOUGH_AT_RISK, _LEAST_FAILURES = 10, 0.05


def in_scenario(groups: pd.DataFrame, own: Lifetime, scenario: Lifetime) -> pd.DataFrame:
    """Each age becomes the one at which an item of the scenario has run the same risk. The lives have one draw."""
    ages = {name: groups[name].to_numpy() for name in ("entry", FAILED_AFTER, "time")}
    moved = {name: scenario.age_at(own.cumulative_hazard(np.nan_to_num(one)))[0] for name, one in ages.items()}
    return groups.assign(**{name: np.where(ages[name] > 0, one, ages[name]) for name, one in moved.items()})


def _steps(groups: pd.DataFrame) -> pd.DataFrame:
    entry, lower, time, items = (groups[name].to_numpy(float) for name in ("entry", FAILED_AFTER, "time", ITEMS))
    return turnbull(entry, lower, time, groups["event"].to_numpy() == 1, items)


def plotting_positions(groups: pd.DataFrame, life: Lifetime) -> pd.DataFrame:
    """Time and share failed: halfway up each step of exact failures, and at the top of an inspection's.

    Truncated records show only the chance of failing from some age on, so up to that age `life` supplies it.
    """
    entry, steps = groups["entry"].to_numpy(), _steps(groups)
    before = 0.0
    if entry.any():
        first = int(np.argmax(steps["at_risk"] >= min(_ENOUGH_AT_RISK, steps["at_risk"].max() / 2)))
        before = life.cumulative_hazard(max(steps["time"][:first].to_numpy().max(initial=0), entry.min())).item()
        steps = steps[first:]
        # The last of a few at risk is not the last of all.
        steps = steps.assign(
            chance=steps["chance"].mask((steps["chance"] > 0.999) & (steps["time"] < steps["time"].max()), 0.5)
        )
    after = np.exp(-before) * np.cumprod(1 - steps["chance"].to_numpy())
    survival = np.where(steps["exact"] > steps["failures"] / 2, (after + np.r_[np.exp(-before), after[:-1]]) / 2, after)
    points = pd.DataFrame({"time": steps["time"], "share": 1 - survival})
    return points[(steps["failures"] > _LEAST_FAILURES) & (survival > 0.1 / groups[ITEMS].sum()) & (survival < 1)]


def hazard_bands(groups: pd.DataFrame) -> pd.DataFrame:
    """Bands of age with about equal failures: their start, end, mean age at risk, failures and time at risk."""
    steps, bands = _steps(groups), int(np.clip(failures_in(groups) // 8, 1, 12))
    cuts = np.quantile(steps["time"], np.arange(1, bands + 1) / bands, weights=steps["failures"], method="inverted_cdf")
    edges = np.unique([groups["entry"].min(), *cuts])
    band = (np.searchsorted(edges, steps["time"]) - 1).clip(max=len(edges) - 2)
    found = pd.DataFrame({"start": edges[:-1], "end": edges[1:], "failures": np.bincount(band, steps["failures"])})
    if groups[FAILED_AFTER].notna().any():  # the time at risk is not known, but the chance of getting through is
        hazards = np.bincount(band, -np.log1p(-steps["chance"].clip(upper=1 - 1e-12)))
        found = found.assign(age=(edges[1:] + edges[:-1]) / 2, time=found["failures"] * np.diff(edges) / hazards)
        return found[hazards < 4]
    reached = np.clip(edges[:, None], groups["entry"].to_numpy(), groups["time"].to_numpy())
    spent, moments = (np.diff(reached**power, axis=0) @ groups[ITEMS] / power for power in (1, 2))
    return found.assign(age=moments / spent, time=spent)
