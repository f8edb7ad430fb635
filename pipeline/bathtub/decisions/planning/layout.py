"""Turns the settings into the ages at which overhauls may fall, and the limits in force."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bathtub.decisions.planning.network import Network, visit_span
from bathtub.decisions.planning.settings import LIMITS, PlanSettings
from bathtub.decisions.planning.today import limits_of
from bathtub.decisions.solving.relaxing import first_that_works, infeasible, round_loose
from bathtub.errors import InfeasibleError, InputError
from bathtub.phrasing.numerals import figure
from bathtub.phrasing.text import counted
from bathtub.policies.cumulative import Cumulative
from bathtub.policies.rule import Limits

_MOST_GRID_POINTS = 400


@dataclass(frozen=True)
class Layout:
    rule: str  # existing, period, failures or optimize
    ages: np.ndarray
    depth: int  # the number of segments
    limits: Limits
    grid: float | None = None

    def network(self, fewest: int, most: int) -> Network:
        """Raises, with the least relaxation that would work, if the limits leave no plan."""
        network = self._network(fewest, most)
        if network is None:
            raise self._conflict(fewest, most)
        return network

    def _network(self, fewest: int, most: int) -> Network | None:
        network = Network.build(self.ages, self.depth, fewest, most, self.limits)
        return network if len(network) and network.best_path(np.zeros(len(network))) is not None else None

    def _works(self, limits: Limits, fewest: int, most: int) -> bool:
        low, high = visit_span(self.ages, self.depth, limits)
        return low <= most and high >= fewest

    def _loosest_needed(self, limits: Limits, name: str, fewest: int, most: int) -> float | None:
        lengths = np.unique((self.ages - self.ages[:, None]).round(9))
        values = lengths[lengths > 0]
        if name.endswith("interval"):
            values = np.unique(values[:, None] / np.arange(1, most + 1))
        up = name.startswith("max")
        current = getattr(self.limits, name)
        looser = values[values >= current] if up else values[values <= current][::-1]
        value = first_that_works([current, *looser], lambda v: self._works(replace(limits, **{name: v}), fewest, most))
        return None if value is None else value if value == current else round_loose(value, up=up)

    def _conflict(self, fewest: int, most: int) -> InfeasibleError:
        current = self.limits.of_a_plan() | {"visits": most}
        active = [name for name in LIMITS if current[name] != getattr(Limits(), name)]
        alone = {name: self._loosest_needed(self.limits, name, fewest, most) for name in active}
        relaxed = {name: value for name, value in alone.items() if value not in (None, current[name])}
        low, high = visit_span(self.ages, self.depth, self.limits)
        if math.isfinite(low) and not low <= most <= high:
            relaxed["visits"] = int(np.clip(most, low, high))
        if relaxed:
            return infeasible("plan", current, relaxed)
        # No one limit is enough: free them all, and tighten each again as far as it goes.
        limits = Limits()
        for name in active:
            tightened: dict[str, Any] = {name: self._loosest_needed(limits, name, fewest, most) or 0.0}
            limits = replace(limits, **tightened)
        together = {name: getattr(limits, name) for name in active if getattr(limits, name) != current[name]}
        if not together:
            return InfeasibleError(f"No plan has exactly {most} visits within the interval limits. Change --visits.")
        return infeasible("plan", current, together, together=True)


def lay_out(settings: PlanSettings, curve: Cumulative, life: float, visits: int) -> Layout:
    given = settings.overhauls
    count = len(given) if isinstance(given, tuple) else 3 if settings.n_overhauls is None else settings.n_overhauls
    if isinstance(given, tuple) and (outside := [age for age in given if not 0 < age < life]):
        raise InputError(
            f"--overhauls: age {figure(outside[0], 6)} is outside the life. Overhauls must fall after 0 and before "
            f"{figure(life, 6)}; remove it, or raise --life."
        )
    if visits < count + 1 and settings.visits is None and settings.current:
        raise InputError(
            f"--current {figure(settings.current)} makes only {counted(visits, 'visit')} in a life of {figure(life)}, "
            f"too few for {counted(count, 'overhaul')}. It is in the unit of --life, which is years for counts by "
            "month too. If it is right, pass --overhauls none."
        )
    if visits < count + 1:
        raise InputError(
            f"--visits {visits} is fewer than the {count + 1} segments that {counted(count, 'overhaul')} make, and "
            f"each segment ends with a visit. Give at least {count + 1} visits, or fewer overhauls."
        )
    limits = limits_of(settings)
    if isinstance(given, tuple):
        return Layout("existing", np.array([0, *given, life], float), count + 1, limits)
    if given != "optimize":
        return rule_layout(given, curve, life, count + 1, limits, settings.grid)
    grid = settings.grid or default_grid(life, count + 1)
    if not count < math.ceil(life / grid - 1e-9) <= _MOST_GRID_POINTS:
        raise InputError(
            f"--grid {figure(grid)} must cut the life into {count + 1} to {_MOST_GRID_POINTS} steps. "
            f"Try {figure(default_grid(life, count + 1))}."
        )
    ages = np.r_[np.arange(math.ceil(life / grid - 1e-9)) * grid, life].round(9)
    return Layout("optimize", ages, count + 1, _with_defaults(limits, settings, life, visits, count + 1, grid), grid)


def rule_layout(rule: str, curve: Cumulative, life: float, depth: int, limits: Limits, grid: float | None) -> Layout:
    cuts = np.linspace(0, life, depth + 1)[1:] if rule == "period" else curve.mean.equal_failure_ages(life, depth)[:, 0]
    if grid:
        cuts[:-1] = (np.round(cuts[:-1] / grid) * grid).round(9)
    if np.any(np.diff(cuts, prepend=0) <= 0):
        raise InputError(
            f"On a --grid of {figure(grid or 0)}, two overhauls of the {rule} rule coincide. Use a finer one."
        )
    return Layout(rule, np.r_[0, cuts], depth, limits, grid)


def default_grid(life: float, depth: int) -> float:
    """A round step near a thirtieth of the life: whole years for a life of 30."""
    wanted = life / max(30, 4 * depth)
    steps = np.array([1, 2, 2.5, 5, 10]) * 10.0 ** math.floor(math.log10(wanted))
    return float(steps[np.argmin(np.abs(np.log(steps / wanted)))])


def _with_defaults(limits: Limits, settings: PlanSettings, life: float, visits: int, depth: int, grid: float) -> Limits:
    """Free overhauls bunch up where the curve bends, which no yard would accept."""
    if settings.min_spacing is not None or settings.max_spacing is not None:
        return limits
    even = life / depth
    limits = replace(limits, min_spacing=max(min(0.6 * even, even - grid), 0), max_spacing=max(1.4 * even, even + grid))
    if (
        settings.min_interval is not None
        or settings.max_interval is not None
        or settings.objective in ("visits", "cost")
    ):
        return limits
    return replace(limits, min_interval=life / visits / 4, max_interval=4 * life / visits)
