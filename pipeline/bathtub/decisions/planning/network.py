"""A segmented plan as a path: each arc is a segment from one overhaul to the next, with a number of visits.

The number of visits sets both how many loads a segment has and their values, which makes the problem a
MINLP. Listing each (segment, count) as an arc states it exactly, also for an expectation over draws.
"""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from bathtub.decisions.planning.curves import check_cells
from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.policies.cumulative import Cumulative
from bathtub.policies.policy import Policy
from bathtub.policies.rule import Limits

_SLACK = 1e-9


class OutOfTime(Exception):
    """The time limit passed before the model was built."""


@dataclass(frozen=True)
class Segments:
    """A plan: `visits[i]` equally spaced visits from `bounds[i]` to `bounds[i + 1]`, the last at the end."""

    bounds: tuple[float, ...]
    visits: tuple[int, ...]

    @property
    def ages(self) -> np.ndarray:
        spans = zip(pairwise(self.bounds), self.visits, strict=True)
        return np.concatenate([np.linspace(start, end, count + 1)[1:] for (start, end), count in spans])

    @property
    def policy(self) -> Policy:
        return Policy.segmented(self.bounds, self.visits).with_overhauls(self.bounds[1:-1])

    @property
    def kinds(self) -> np.ndarray:
        kinds = np.full(sum(self.visits), "visit", dtype=object)
        kinds[np.cumsum(self.visits[:-1], dtype=int) - 1] = "overhaul"
        return kinds


@dataclass(frozen=True)
class Network:
    """Arcs between `ages`, sorted by (start, end, visits). A path has `depth` arcs, and `fewest` to `most` visits."""

    ages: np.ndarray
    start: np.ndarray
    end: np.ndarray
    visits: np.ndarray
    usable: np.ndarray  # by segment number and arc
    fewest: int
    most: int
    deadline: float = math.inf  # on the monotonic clock; long loops give up there

    @classmethod
    def build(cls, ages: np.ndarray, depth: int, fewest: int, most: int, limits: Limits) -> "Network":
        """With `depth + 1` ages the overhauls are fixed. With more, they are chosen among them."""
        start, end = np.nonzero(limits.allows_length(ages - ages[:, None]))
        low, high = limits.visit_range(ages[end] - ages[start], most)
        ahead, behind = (
            _visit_bounds(a, b, low, high, depth, len(ages), origin)
            for a, b, origin in ((start, end, 0), (end, start, -1))
        )
        # The counts that leave the other segments neither too few visits nor too many.
        others = ahead[:, :-1, start] + behind[:, -2::-1, end]
        low = np.maximum(low, fewest + others[1])
        high = np.minimum(high, most - others[0])
        possible = low <= high
        least = np.where(possible, low, most + 1).min(axis=0)
        greatest = np.where(possible, high, 0).max(axis=0)
        counts = np.maximum(greatest - least + 1, 0).astype(int)
        if counts.sum() > limit("plan_choices"):
            raise InputError(
                f"This plan has {counts.sum():,} choices of segment, over the limit of {limit('plan_choices'):,}. "
                "Use a coarser --grid, or tighter limits on spacing and interval."
            )
        pair = np.repeat(np.arange(len(counts)), counts)
        visits = (np.arange(len(pair)) - (np.cumsum(counts) - counts)[pair] + least[pair]).astype(int)
        return cls(
            ages,
            start[pair],
            end[pair],
            visits,
            (low[:, pair] <= visits) & (visits <= high[:, pair]),
            fewest,
            most,
        )

    @property
    def depth(self) -> int:
        return len(self.usable)

    def __len__(self) -> int:
        return len(self.visits)

    def check_time(self) -> None:
        if time.monotonic() > self.deadline:
            raise OutOfTime

    def only(self, usable: np.ndarray) -> "Network":
        return replace(self, usable=self.usable & usable)

    def with_total(self, visits: int) -> "Network":
        """The paths with exactly this many visits. No usable arc may have more than `most`."""
        return replace(self.only(self.visits <= visits), fewest=visits, most=visits)

    def segments(self, path: np.ndarray) -> Segments:
        return Segments((0.0, *self.ages[self.end[path]].tolist()), tuple(self.visits[path].tolist()))

    def measure(
        self, curve: Cumulative, reduce: Callable[[np.ndarray], np.ndarray], ages: np.ndarray | None = None
    ) -> np.ndarray:
        """`reduce` of each arc's loads (visits by draws), by arc and draw. `ages` may have a column for each draw."""
        ages = self.ages if ages is None else ages
        check_cells(
            len(self) * curve.n_draws, "Use a coarser --grid, tighter limits on spacing, or fewer --plan-draws."
        )
        table = np.empty((len(self), curve.n_draws))
        for arc, loads in enumerate(self._loads(curve, ages)):
            table[arc] = reduce(loads)
        return table

    def expect(self, curve: Cumulative, reduce: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """The mean of `measure` over the draws, without its table."""
        return np.array([reduce(loads).mean() for loads in self._loads(curve, self.ages)])

    def _loads(self, curve: Cumulative, ages: np.ndarray) -> Iterator[np.ndarray]:
        for start, end, visits in zip(self.start, self.end, self.visits, strict=True):
            self.check_time()
            yield np.diff(curve.at(np.linspace(ages[start], ages[end], visits + 1)), axis=0)

    def best_paths(self, costs: np.ndarray) -> np.ndarray | None:
        """The cheapest path under each column of `costs`, by dynamic programming: arcs by segment and column."""
        tables = list(self._sweep(costs, backwards=False))
        if len(self.ages) - 1 not in tables[-1]:
            return None
        final = tables[-1][len(self.ages) - 1][self.fewest :]
        if not np.isfinite(final.min(axis=0)).all():
            return None
        left = final.argmin(axis=0) + self.fewest
        node = np.full(costs.shape[1], len(self.ages) - 1)
        paths = np.empty((self.depth, costs.shape[1]), int)
        for layer in reversed(range(self.depth)):
            best = np.full(costs.shape[1], np.inf)
            for start, end, arcs in self._pairs_by_layer[layer]:
                if start in tables[layer] and len(columns := np.flatnonzero(node == end)):
                    before = left[columns] - self.visits[arcs, None]
                    totals = (
                        np.where(before >= 0, tables[layer][start][np.maximum(before, 0), columns], np.inf)
                        + costs[arcs][:, columns]
                    )
                    better = totals.min(axis=0) < best[columns]
                    best[columns[better]] = totals.min(axis=0)[better]
                    paths[layer, columns[better]] = arcs[totals.argmin(axis=0)[better]]
            left = left - self.visits[paths[layer]]
            node = self.start[paths[layer]]
        return paths

    def best_path(self, costs: np.ndarray) -> np.ndarray | None:
        paths = self.best_paths(costs[:, None])
        return None if paths is None else paths[:, 0]

    def best_through(self, costs: np.ndarray) -> np.ndarray:
        """The cost of the cheapest path that uses each arc as each segment; infinite if there is none."""
        ahead, behind = (list(self._sweep(costs[:, None], backwards)) for backwards in (False, True))
        through = np.full(self.usable.shape, np.inf)
        used = np.arange(self.most + 1)
        for layer in range(self.depth):
            rest = behind[self.depth - 1 - layer]
            for start, end, arcs in self._pairs_by_layer[layer]:
                if start in ahead[layer] and end in rest:
                    # With a free total, `most` is the only bound, so any smaller remainder will do.
                    after = rest[end][:, 0] if self.fewest == self.most else np.minimum.accumulate(rest[end][:, 0])
                    left = self.most - self.visits[arcs, None] - used
                    through[layer, arcs] = costs[arcs] + np.where(
                        left >= 0, ahead[layer][start][:, 0] + after[np.maximum(left, 0)], np.inf
                    ).min(axis=1)
        return through

    def _sweep(self, costs: np.ndarray, backwards: bool) -> Iterator[dict[int, np.ndarray]]:
        """After each segment: for each age reached, the least cost by visits used and column."""
        origin = np.full((self.most + 1, costs.shape[1]), np.inf)
        origin[0] = 0
        table = {len(self.ages) - 1 if backwards else 0: origin}
        yield table
        for layer in range(self.depth)[:: -1 if backwards else 1]:
            reached: dict[int, np.ndarray] = {}
            for start, end, arcs in self._pairs_by_layer[layer]:
                here, there = (end, start) if backwards else (start, end)
                if here in table:
                    self.check_time()
                    if there not in reached:
                        reached[there] = np.full(origin.shape, np.inf)
                    target = reached[there]
                    for arc in arcs:
                        count = self.visits[arc]
                        np.minimum(
                            target[count:],
                            table[here][: self.most + 1 - count] + costs[arc],
                            out=target[count:],
                        )
            table = reached
            yield table

    @cached_property
    def _pairs_by_layer(self) -> list[list[tuple[int, int, np.ndarray]]]:
        layers = []
        for usable in self.usable:
            arcs = np.flatnonzero(usable)
            breaks = np.flatnonzero(np.diff(self.start[arcs] * len(self.ages) + self.end[arcs])) + 1
            layers.append([(int(self.start[g[0]]), int(self.end[g[0]]), g) for g in np.split(arcs, breaks) if len(g)])
        return layers


def visit_span(ages: np.ndarray, depth: int, limits: Limits) -> tuple[float, float]:
    """The fewest and the most visits of any plan within `limits`. The fewest is infinite if there is no plan."""
    start, end = np.nonzero(limits.allows_length(ages - ages[:, None]))
    low, high = limits.visit_range(ages[end] - ages[start], limit("visits"))
    fewest, minus_most = _visit_bounds(start, end, low, high, depth, len(ages), 0)[:, -1, -1]
    return fewest, -minus_most


def _visit_bounds(
    start: np.ndarray, end: np.ndarray, low: np.ndarray, high: np.ndarray, depth: int, nodes: int, origin: int
) -> np.ndarray:
    """The fewest visits, and minus the most, with which k segments from `origin` reach each age."""
    bounds = np.full((2, depth + 1, nodes), np.inf)
    bounds[:, 0, origin] = 0
    for layer in range(depth):
        for side, counts in enumerate((low, -high)):
            np.minimum.at(
                bounds[side, layer + 1],
                end,
                np.where(low <= high, bounds[side, layer, start] + counts, np.inf),
            )
    return bounds


def unevenness(curve: Cumulative, life: float, visits: int) -> Callable[[np.ndarray], np.ndarray]:
    """The published objective's share from one segment: Σ (load − that draw's mean load)²."""
    mean_load = curve.at(np.array([life]))[0] / visits

    def reduce(loads: np.ndarray) -> np.ndarray:
        loads -= mean_load
        return np.asarray(np.einsum("vd,vd->d", loads, loads))

    return reduce
