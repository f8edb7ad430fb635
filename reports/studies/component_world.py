"""A simulated fleet that the model `components` describes exactly, and its likelihood, both by plain loops."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special


@dataclass(frozen=True)
class Component:
    shape: float
    scale: float
    effects: dict[str, float]  # by task, and for "repair"
    cost: float = 100


def simulate_log(
    components: dict[str, Component],
    intervals: dict[str, float],
    levels: np.ndarray,
    life: float,
    rng: np.random.Generator,
    most: int = 5000,
) -> pd.DataFrame | None:
    """`levels` multiply the rate, by unit and component. None if there would be over `most` rows."""
    rows = []
    for unit, own_levels in enumerate(levels):
        visits = []
        for task, every in intervals.items():
            ages = (every * rng.lognormal(0, 0.15, int(2 * life / every) + 2)).cumsum()
            visits += [(age, task) for age in ages[ages < life]]
        visits = sorted([*visits, (life, "end")])
        rows += [(f"SIM-{unit}", age, task, "", np.nan) for age, task in visits]
        for (name, part), level in zip(components.items(), own_levels, strict=True):
            now = virtual = 0.0
            for age, task in visits:
                while len(rows) <= most:
                    hazard = (virtual / part.scale) ** part.shape + rng.exponential() / level
                    wait = part.scale * hazard ** (1 / part.shape) - virtual
                    if now + wait >= age:
                        break
                    now += wait
                    virtual = (virtual + wait) * (1 - part.effects.get("repair", 0))
                    rows.append((f"SIM-{unit}", now, "CM", name, round(part.cost * rng.lognormal(-0.045, 0.3), 2)))
                virtual = (virtual + age - now) * (1 - part.effects.get(task, 0))
                now = age
    if len(rows) > most:
        return None
    return pd.DataFrame(rows, columns=["unit", "years", "kind", "component", "cost"]).sort_values(["unit", "years"])


def series_log_likelihood(log: pd.DataFrame, name: str, part: Component, level: float, variance: float) -> float:
    """Of one component in one unit's log, with its gamma multiplier integrated out."""
    now = virtual = hazard = log_rates = count = 0.0
    for age, kind, component in log[["years", "kind", "component"]].itertuples(index=False):
        if component not in ("", name):
            continue
        reached = virtual + age - now
        hazard += level * ((reached / part.scale) ** part.shape - (virtual / part.scale) ** part.shape)
        if kind == "CM":
            count += 1
            log_rates += np.log(level * part.shape / part.scale * (reached / part.scale) ** (part.shape - 1))
        work = "repair" if kind == "CM" else f"{kind} ({name})" if component else kind
        virtual = reached * (1 - part.effects.get(work, 0))
        now = age
    k = 1 / variance
    return (
        log_rates + special.gammaln(k + count) - special.gammaln(k) + k * np.log(k) - (k + count) * np.log(k + hazard)
    )
