"""The cost of taking one item, from new, through conditions in turn. Long-run rates miss it when they are short."""

from collections.abc import Sequence

import numpy as np

from bathtub.computing.summaries import spread_indices
from bathtub.decisions.servicing.cost_rates import CostRate

_DRAWS, _ITEMS = 200, 100_000
_CYCLES_FOLLOWED = 20  # of a condition. Any before those are costed at the long-run rate.


def one_pass(
    conditions: Sequence[tuple[float, CostRate]], intervals: Sequence[float | None], *, shared: bool = False
) -> np.ndarray:
    """Expected cost under age replacement, by draw. The item keeps its age from one condition to the next.

    With `shared`, a condition has no more services than its intervals fit in it, though the first may come early.
    """
    draws = spread_indices(len(conditions[0][1].repair_time), _DRAWS)
    shape, rng = (len(draws), _ITEMS // len(draws)), np.random.default_rng(0)
    age, left, cost = np.zeros((3, *shape))
    for (length, every_draw), interval in zip(conditions, intervals, strict=True):
        rate, longest = every_draw.take(draws), interval or np.inf
        settings, life = rate.settings, rate.life
        cycle = min(float(np.median(life.age_at(1.0))), longest)
        settled = max(np.floor(length / cycle) - _CYCLES_FOLLOWED, 0) * cycle
        cost += settled * (rate.run_to_failure if interval is None else rate.at(interval))
        left += length - settled
        services = np.full(shape, np.ceil((length - settled) / longest - 1e-9) if shared else np.inf)
        while (running := left > 1e-9 * length).any():
            due = np.where(services > 0, interval or np.inf, np.inf)
            fails_at = life.age_at(life.cumulative_hazard(age) + rng.exponential(size=shape))
            wait = np.maximum(np.minimum(fails_at, due) - age, 0)
            renewed, failed = running & (wait <= left + 1e-9 * length), fails_at < due
            services -= renewed & ~failed
            in_shop = rate.repair_time * np.where(failed, 1, settings.pm_time_ratio)
            cost += renewed * (np.where(failed, settings.cm_cost, settings.pm_cost) + settings.downtime_cost * in_shop)
            age = np.where(renewed, 0, age + running * left)
            left = np.where(renewed, left - wait - in_shop, np.minimum(left, 0))
    return np.asarray(cost.mean(axis=1))
