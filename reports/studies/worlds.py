"""Simulated worlds whose truth is known: their records as a maintenance system exports them, and their true costs.

Nothing here uses bathtub's own mathematics.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import integrate, optimize, stats

TODAY = pd.Timestamp("2025-12-31")
KM_A_DAY = 150
PM_COST, CM_COST, PM_TIME_RATIO = 100, 1000, 0.1
CURVES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "flat": np.ones_like,
    "wearing": lambda life: 0.3 + 2.0 * life**2,
    "gently wearing": lambda life: 0.55 + 0.9 * life,
    "improving": lambda life: 0.5 + 1.8 * np.exp(-life / 0.3),
    "bathtub": lambda life: 0.55 + 1.2 * np.exp(-life / 0.12) + 1.8 * life**4,
}


def export(folder: Path, orders: pd.DataFrame, units: pd.DataFrame, usage: bool, rng: np.random.Generator) -> list[Any]:
    """`orders` has unit, day, work and hours; `units` has age and seen_from, in days. Gives the files to read."""
    void = orders.sample(frac=0.03, random_state=rng).assign(work="CM", status="CAN")
    orders = pd.concat([orders.assign(status="CLOSE"), void]).sort_values("day")
    names, path = "SIM-" + orders["unit"].astype(str), folder / "simulated_orders.csv"
    if usage:
        ends = pd.DataFrame({"unit": units.index, "day": units["age"], "work": "end"})
        log = pd.concat([orders, ends])
        entry = log["unit"].map(units["seen_from"]) * KM_A_DAY
        columns = {"Vehicle": log["unit"], "Odometer (km)": log["day"] * KM_A_DAY, "entry": entry}
        pd.DataFrame(columns | {"Job type": log["work"], "Status": log["status"]}).to_csv(path, index=False)
        return [path]
    new = TODAY - pd.to_timedelta(units["age"] - 1, unit="D")
    dates = (orders["unit"].map(new) + pd.to_timedelta(orders["day"], unit="D")).dt.floor("s")
    columns = {"WONUM": range(len(orders)), "ASSETNUM": names, "REPORTDATE": dates, "WORKTYPE": orders["work"]}
    table = pd.DataFrame(columns | {"STATUS": orders["status"], "Downtime (h)": orders["hours"].round(1)})
    table.loc[:, table.notna().any()].to_csv(path, index=False)
    listed = {"ASSETNUM": "SIM-" + units.index.astype(str), "commissioned": new, "observed_to": TODAY}
    listed["observed_from"] = new + pd.to_timedelta(units["seen_from"], unit="D")
    listed["retired"] = new + pd.to_timedelta(units.get("retired", units["age"]) - 1, unit="D")
    pd.DataFrame(listed).to_csv(folder / "simulated_units.csv", index=False)
    return [path, "--units", folder / "simulated_units.csv"]


@dataclass(frozen=True)
class Fleet:
    """Units that fail `rate` times a year or so, along a curve, and have a visit every half-year."""

    curve: str
    units: int = 24
    rate: float = 6.0
    oldest: float = 15.0
    usage: bool = False
    unrecorded: float = 0.0  # the share of failures that went unrecorded until four years ago
    worst_retire: bool = False
    life, visits, years_seen, unit_sd = 15, 30, 8, 0.3

    @property
    def breaks_assumptions(self) -> bool:
        return bool(self.unrecorded or self.worst_retire or (self.oldest < self.life and self.curve != "flat"))

    def loads(self, years: np.ndarray) -> np.ndarray:
        grid = np.linspace(0, self.life, 3001)
        total = integrate.cumulative_trapezoid(self.rate * CURVES[self.curve](grid / self.life), grid, initial=0)
        return np.diff(np.interp(years, grid, total), prepend=0)

    def records(self, folder: Path, rng: np.random.Generator) -> list[Any]:
        age = np.floor(365.25 * self.oldest * np.r_[1, rng.uniform(0.3, 1, self.units - 1)])
        units = pd.DataFrame({"age": age, "seen_from": np.maximum(age - round(365.25 * self.years_seen), 0)})
        levels = rng.lognormal(-(self.unit_sd**2) / 2, self.unit_sd, self.units)
        if self.worst_retire:
            units["retired"] = np.where(levels > 1, np.clip(365 * 9, units["seen_from"] + 365, age), age)
        rows = []
        for unit, (first, last) in enumerate(zip(units["seen_from"], units.get("retired", age), strict=True)):
            days = rng.uniform(first, last, rng.poisson(3 * self.rate * levels[unit] * (last - first) / 365.25))
            kept = CURVES[self.curve](days / 365.25 / self.life) / 3 * (1 - self.unrecorded * (age[unit] - days > 1461))
            rows += [(unit, day, "CM") for day in days[rng.random(len(days)) < kept]]
            rows += [(unit, day, "PM") for day in np.arange(first + 90, last, 182.6)]
        orders = pd.DataFrame(rows, columns=["unit", "day", "work"]).assign(hours=np.nan)
        return export(folder, orders, units, self.usage, rng)


@dataclass(frozen=True)
class Kinds:
    """A `share` of the items are weak."""

    share: float
    weak: Any
    sound: Any

    def sf(self, days: np.ndarray) -> np.ndarray:
        return self.share * self.weak.sf(days) + (1 - self.share) * self.sound.sf(days)

    def ppf(self, failed: float) -> float:
        return float(np.exp(optimize.brentq(lambda log_age: 1 - self.sf(np.exp(log_age)) - failed, -30, 30)))

    def rvs(self, size: int, random_state: np.random.Generator) -> np.ndarray:
        weak, sound = (kind.rvs(size, random_state=random_state) for kind in (self.weak, self.sound))
        return np.where(random_state.random(size) < self.share, weak, sound)


@dataclass(frozen=True)
class Part:
    """An item with a `life` in days, renewed at failure and, if `every` is set, by a service."""

    life: Any
    units: int = 20
    days: int = 1000
    every: float | None = None
    repair_days: float = 0.0
    usage: bool = False
    service_renews: bool = True
    frailty: float = 0.0  # the SD of the log of each unit's multiplier of the hazard
    breaks_assumptions: bool = False
    model = "weibull-ig"

    def cost_rate(self, interval: float | None) -> float:
        """A day, by the renewal-reward theorem, on average over the units."""
        return float(np.mean([self._cost_rate(interval, multiplier) for multiplier in np.unique(self._multipliers)]))

    @property
    def _multipliers(self) -> np.ndarray:
        return np.exp(self.frailty * stats.norm.ppf((np.arange(self.units) + 0.5) / self.units))

    def _cost_rate(self, interval: float | None, multiplier: float) -> float:
        if interval is not None and not self.service_renews:
            return self.cost_rate(None) + PM_COST / interval
        days = np.r_[0, np.geomspace(1e-4, interval or 1e6, 4000)]
        survives = self.life.sf(days[-1]) ** multiplier
        in_shop = self.repair_days * (1 - survives + PM_TIME_RATIO * survives)
        return (PM_COST * survives + CM_COST * (1 - survives)) / (
            integrate.trapezoid(self.life.sf(days) ** multiplier, days) + in_shop
        )

    def records(self, folder: Path, rng: np.random.Generator) -> list[Any]:
        rows, lives = [], iter(self.life.rvs(20_000, random_state=rng))
        for unit in range(self.units):
            day = 0.0
            while day < self.days:
                life = next(lives)
                if self.frailty:
                    life = self.life.isf(self.life.sf(life) ** (1 / self._multipliers[unit]))
                if self.every and not self.service_renews:
                    rows += [(unit, day + at, "PM", np.nan) for at in np.arange(self.every, life, self.every)]
                serviced = self.service_renews and self.every is not None and life > self.every
                day += self.every if serviced else life
                in_shop = rng.gamma(9, self.repair_days / 9) * (PM_TIME_RATIO if serviced else 1)
                rows.append((unit, day, "PM" if serviced else "CM", 24 * in_shop or np.nan))
                day += in_shop
        orders = pd.DataFrame(rows, columns=["unit", "day", "work", "hours"]).query(f"0.001 < day < {self.days}")
        return export(folder, orders, pd.DataFrame({"age": [self.days] * self.units, "seen_from": 0}), self.usage, rng)


@dataclass(frozen=True)
class System:
    """Repairs leave it as bad as old, and only a service renews it. Today those are `every` so many days, or never."""

    shape: float
    failures: float = 8.0  # of a unit, over the days seen, which are also its life
    units: int = 15
    days: int = 1000
    every: int | None = None
    model: str = "power-law"
    usage = False

    @property
    def breaks_assumptions(self) -> bool:
        return self.every is not None

    def cost_rate(self, interval: float | None) -> float:
        stretches = np.diff(np.r_[np.arange(0, self.days - 1e-6, interval or self.days), self.days])
        failures = self.failures * np.sum((stretches / self.days) ** self.shape)
        return (PM_COST * (len(stretches) - 1) + CM_COST * failures) / self.days

    def records(self, folder: Path, rng: np.random.Generator) -> list[Any]:
        stretch, rows = self.every or self.days, []
        for unit, start in product(range(self.units), range(0, self.days, stretch)):
            shares = rng.random(rng.poisson(self.failures * (stretch / self.days) ** self.shape)) ** (1 / self.shape)
            rows += [(unit, start + max(stretch * share, 0.001), "CM") for share in shares]
            rows += [(unit, start, "PM")] * (start > 0)
        orders = pd.DataFrame(rows, columns=["unit", "day", "work"]).assign(hours=np.nan)
        return export(folder, orders, pd.DataFrame({"age": [self.days] * self.units, "seen_from": 0}), False, rng)


@dataclass(frozen=True)
class Listed:
    """A table of lifetimes, with so many `items` of each supplier, which run to failure and are `seen` for so long.

    With `only_failures`, they entered service evenly over that time, and those still running are not listed.
    """

    lives: Mapping[str, Any]
    items: int = 50
    seen: float = 150.0
    only_failures: bool = False
    has_windows: bool = False
    flags: tuple[str, ...] = ()
    every = None
    model = None
    usage = False

    @property
    def breaks_assumptions(self) -> bool:
        return self.only_failures and not self.has_windows

    def of(self, scenario: str) -> Part:
        return Part(self.lives[scenario.removeprefix("supplier = ") if len(self.lives) > 1 else ""])

    def records(self, folder: Path, rng: np.random.Generator) -> list[Any]:
        tables = []
        for supplier, life in self.lives.items():
            lives = life.rvs(200 * self.items, random_state=rng)
            seen = self.seen * (rng.random(len(lives)) if self.only_failures else 1)
            table = pd.DataFrame({"days": np.minimum(lives, seen), "event": 1 * (lives < seen), "supplier": supplier})
            table = table.assign(truncated_at=seen) if self.has_windows else table
            tables.append((table.query("event == 1") if self.only_failures else table).head(self.items))
        table = pd.concat(tables).drop(columns=["supplier"] if len(self.lives) == 1 else [])
        table.to_csv(folder / "simulated_items.csv", index=False)
        return [folder / "simulated_items.csv", *self.flags]


def _weibull(shape: float, scale: float = 100) -> Any:
    return stats.weibull_min(shape, scale=scale)


TWO_KINDS = Kinds(1 / 6, _weibull(1.5, 15), _weibull(4, 130))
FLEETS = {
    "flat": Fleet("flat"),
    "flat, young": Fleet("flat", oldest=3),
    "flat, 3 units": Fleet("flat", units=3),
    "flat, sparse": Fleet("flat", rate=0.3),
    "wearing": Fleet("wearing"),
    "gently wearing": Fleet("gently wearing", units=60),
    "improving": Fleet("improving"),
    "bathtub": Fleet("bathtub"),
    "wearing, in km": Fleet("wearing", usage=True),
    "bathtub, 3 units": Fleet("bathtub", units=3),
    "wearing, sparse": Fleet("wearing", rate=0.3),
    "bathtub, young": Fleet("bathtub", oldest=3),
    "flat, recording improved": Fleet("flat", unrecorded=0.4),
    "flat, the worst retire early": Fleet("flat", worst_retire=True),
}
PARTS: dict[str, Part | System | Listed] = {
    "random failures": Part(_weibull(1)),
    "random, few failures": Part(_weibull(1), units=2, days=400),
    "random, long repairs": Part(_weibull(1, 20), units=5, repair_days=5),
    "improving": Part(_weibull(0.7)),
    "wearing, serviced on time": Part(_weibull(3), every=38, units=40),
    "wearing": Part(_weibull(3)),
    "wearing, serviced late": Part(_weibull(3), every=70),
    "wearing, long repairs": Part(_weibull(2.5), repair_days=20),
    "wearing, in km": Part(_weibull(2), usage=True),
    "random, serviced": Part(_weibull(1), every=30),
    "wearing, few failures": Part(_weibull(3), units=2, days=400),
    "wearing, heavily censored": Part(_weibull(2.5, 4000), units=800),
    "flat system": System(1),
    "wearing system": System(2),
    "lognormal lives": Part(stats.lognorm(0.5, scale=90), breaks_assumptions=True),
    "two kinds of item": Part(TWO_KINDS, breaks_assumptions=True),
    "two kinds, serviced": Part(TWO_KINDS, every=80, breaks_assumptions=True),
    "two kinds, wear hidden by services": Part(TWO_KINDS, every=45, breaks_assumptions=True),
    "failure-free period": Part(stats.weibull_min(1.2, 60, 40)),
    "failure-free period, serviced on time": Part(stats.weibull_min(2, 60, 40), every=64),
    "a weak batch": Part(Kinds(0.3, _weibull(2.5, 30), _weibull(1, 5000)), units=100, breaks_assumptions=True),
    "unlike machines": Part(_weibull(2), frailty=0.7),
    "suppliers of shapes 0.8 and 4": Listed({"Acme": _weibull(0.8), "Borg": _weibull(4)}),
    "suppliers of shapes 1 and 2.5": Listed({"Acme": _weibull(1), "Borg": _weibull(2.5)}, items=25),
    "complete list, wearing": Listed({"": _weibull(3)}, seen=np.inf),
    "complete list, slowly wearing": Listed({"": _weibull(1.5)}, seen=np.inf),
    "the same, said to be complete": Listed({"": _weibull(1.5)}, seen=np.inf, flags=("--all-listed",)),
    "failures only, with their windows": Listed({"": _weibull(1.1)}, 80, 100, only_failures=True, has_windows=True),
    "failures only": Listed({"": _weibull(1.1)}, 80, 100, only_failures=True),
    "failures only, wearing, with windows": Listed({"": _weibull(3)}, 80, 150, only_failures=True, has_windows=True),
    "failures only, wearing": Listed({"": _weibull(3)}, 80, 150, only_failures=True),
    "failures only, few of all": Listed({"": _weibull(2)}, 80, 25, only_failures=True),
    "serviced system, as a power law": System(2.5, failures=300, every=100),
    "serviced system, as renewed by repair": System(2.5, failures=300, every=100, model="weibull-ig"),
    "services that do not renew": Part(_weibull(3), every=40, service_renews=False, breaks_assumptions=True),
}
