"""How often `contrast` claims an effect, and how often its interval holds the truth, in simulated fleets.

`python -m reports.studies.contrasts [WORLDS] [FIRST_SEED] [PATTERN_OF_NAMES]`
"""

import re
import sys
import zlib
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal

import bathtub
from reports.studies.common import in_parallel, show

START = pd.Timestamp("2019-01-01")
MONTH = 365.25 / 12


@dataclass(frozen=True)
class World:
    """Six years of work orders, month by month. Nothing here uses bathtub's own mathematics."""

    ratio: float = 1.0
    units: int = 40
    rate: float = 3.0  # a year
    unit_sd: float = 0.4
    spell_sd: float = 0.0  # of each unit's good and bad spells, which last about a year and a half
    ageing: float = 0.0  # the rise of the log rate in a year of age
    wear_out: bool = False
    oldest: float = 8.0  # at the start
    trend: float = 0.0  # in a year of the calendar
    drift: float = 0.0  # the SD of the whole fleet's wandering in a year
    season: float = 0.0
    changed: str = "all"  # or "random", "worst", "worst lately", "hard duty", or "after a bad spell" for each its own
    only_changed: bool = False  # the file leaves the others out
    is_between: bool = False
    change = 42  # months from the start

    def _rates(self, ages: np.ndarray, is_marked: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        years = np.arange(72) / 12
        memory = np.exp(-1 / 18)
        noise = rng.normal(0, self.spell_sd * np.sqrt(1 - memory**2), (self.units, 172))
        logs = signal.lfilter([1], [1, -memory], noise)[:, 100:] + rng.normal(0, self.unit_sd, (self.units, 1))
        age = ages[:, None] + years
        logs += self.ageing * (age - age.mean()) + self.trend * (years - 3) + self.season * np.cos(2 * np.pi * years)
        logs += np.cumsum(rng.normal(0, self.drift / np.sqrt(12), 72))
        logs += np.log(0.5 + 3 * (age / age.max()) ** 4) if self.wear_out else 0
        logs += 0.6 * is_marked[:, None] * (self.changed == "hard duty")
        return np.asarray(self.rate / 12 * np.exp(logs))

    def _months_of_change(self, counts: np.ndarray, is_marked: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        if self.changed == "after a bad spell":
            lately = signal.lfilter(np.ones(6), [1], counts)
            is_bad = (lately >= np.quantile(lately, 0.96))[:, 18:60]
            return np.where(is_bad.any(axis=1), 19 + is_bad.argmax(axis=1), np.inf)
        if self.changed.startswith("worst"):
            had = counts[:, self.change - 12 if "lately" in self.changed else 0 : self.change].sum(axis=1)
            is_marked = pd.Series(had + rng.random(self.units)).rank(pct=True).to_numpy() > 0.75
        return np.where(is_marked | (self.changed == "all"), 0 if self.is_between else self.change, np.inf)

    def contrast(self, seed: int, rng: np.random.Generator) -> Any:
        ages = rng.uniform(0, self.oldest, self.units)
        is_marked = np.arange(self.units) % (2 if self.is_between else 3) == 0
        ages += 4 * is_marked * self.is_between  # so that age could pass for the group's effect
        rates = self._rates(ages, is_marked, rng)
        counts = rng.poisson(rates)
        months = self._months_of_change(counts, is_marked, rng)
        counts = np.where(np.arange(72) >= months[:, None], rng.poisson(self.ratio * rates), counts)
        names = np.array([f"SIM-{number}" for number in range(self.units)])
        unit, month = (np.repeat(places, counts.ravel()) for places in np.indices(counts.shape).reshape(2, -1))
        orders = pd.DataFrame({"unit": names[unit], "date": _dated(month + rng.random(len(month)))})
        is_changed = np.isfinite(months)
        units = pd.DataFrame(
            {
                "unit": names,
                "commissioned": _dated(-12 * ages).normalize(),
                "observed_from": START,
                "observed_to": _dated(72).normalize(),
                "modified": np.where(is_changed, "yes", "no"),
                "modified_on": np.where(is_changed, _dated(np.where(is_changed, months, 0)).strftime("%Y-%m-%d"), ""),
            }
        )
        if self.only_changed:
            units = units[is_changed]
            orders = orders[orders["unit"].isin(units["unit"])]
        asked = {"between": "modified"} if self.is_between else {"before_after": "modified_on"}
        return bathtub.contrast(orders, reading={"units": units}, seed=seed, quick=True, **asked)


def _dated(months: Any) -> Any:
    return (START + pd.to_timedelta(months * MONTH, unit="D")).floor("min")


_NO_EFFECT = {
    "all changed": World(),
    "all changed, the fleet ages": World(ageing=0.12),
    "all changed, of one age, wearing out": World(wear_out=True, oldest=0.2, rate=6),
    "all changed, improving, with seasons": World(trend=-0.1, season=0.4),
    "all changed, the fleet drifts": World(drift=0.12, units=100),
    "some changed, with a trend": World(changed="random", trend=-0.1, ageing=0.05),
    "the worst changed": World(changed="worst", unit_sd=0.2),
    "the worst changed, the fleet ages": World(changed="worst", rate=1, units=100, ageing=0.1),
    "last year's worst changed": World(changed="worst lately"),
    "last year's worst, with bad spells": World(changed="worst lately", spell_sd=0.5, units=80),
    "each changed after a bad spell": World(changed="after a bad spell", spell_sd=0.4),
    "those on hard duty changed": World(changed="hard duty", rate=1, unit_sd=0.2),
    "only the worst on file": World(changed="worst", unit_sd=0.2, only_changed=True),
    "only last year's worst on file": World(changed="worst lately", only_changed=True),
    "two groups of unlike age": World(changed="random", is_between=True, ageing=0.1),
    "two groups of five": World(changed="random", is_between=True, units=10, rate=6),
}
_WITH_AN_EFFECT = (
    "all changed, the fleet ages",
    "some changed, with a trend",
    "the worst changed",
    "two groups of unlike age",
)
WORLDS = _NO_EFFECT | {f"{name}: 0.6": replace(_NO_EFFECT[name], ratio=0.6) for name in _WITH_AN_EFFECT}


def trial(name: str, seed: int) -> dict[str, float]:
    world = WORLDS[name]
    found = world.contrast(seed, np.random.default_rng([seed, zlib.crc32(name.encode())]))
    ratio = found.ratio
    return {
        "claimed": found.effect != "not_shown",
        "covered": ratio["q05"] <= world.ratio <= ratio["q95"],
        "log ratio": np.log(ratio["q50"]),
        "log plain ratio": np.log(found.found.estimates[0].raw_ratio),
        "log width": np.log(ratio["q95"] / ratio["q05"]),
        "unconverged": any(note.code == "effect_not_converged" for note in found.notes),
    }


def main(count: str = "60", first_seed: str = "800000", only: str = "") -> None:
    cases = [
        (name, int(first_seed) + number) for name in WORLDS if re.search(only, name) for number in range(int(count))
    ]
    rows = pd.DataFrame(in_parallel([partial(trial, *case) for case in cases]), [name for name, _ in cases]).astype(
        float
    )
    table = rows.groupby(level=0, sort=False).mean()
    logs = table.filter(like="log ")
    table = table.drop(columns=logs.columns).join(np.exp(logs).rename(columns=lambda name: name.removeprefix("log ")))
    show(f"{count} simulated fleets of each kind", table)
    show("All without an effect", rows[rows.index.isin(list(_NO_EFFECT))][["claimed", "covered"]].mean().to_frame().T)


if __name__ == "__main__":
    main(*sys.argv[1:])
