"""Simulated fleets of machines with several components: their work orders, and the true cost of any schedule.

Times are in years. Nothing here uses bathtub's own mathematics, and bathtub's models describe none of these worlds.
"""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

LAST_DAY = pd.Timestamp("2025-12-31")
YEARS_ON_RECORD = 8
DAY = 1 / 365.25
HOURS_A_YEAR = 2000  # of the average unit
MINOR, MAJOR = "PM-A", "PM-B"
Visits = list[tuple[float, str]]  # each one's age and task


@dataclass(frozen=True)
class Part:
    name: str
    shape: float
    scale: float
    cost: float
    renewed_by: tuple[str, ...] = ()
    is_replaced_at_failure: bool = True
    is_lognormal: bool = False  # with about the same median and spread
    renewal_chance: float = 1.0  # that a task which should renew it does
    wears_by_use: bool = True
    taken_back: float = 1.0  # the share of its age that such a task undoes
    keeps_older_wear: bool = False  # that is then a share of only the age gained since the last task

    def _age_at(self, hazard: np.ndarray) -> np.ndarray:
        if self.is_lognormal:
            return np.exp((1.1 * stats.norm.isf(np.exp(-hazard)) - 0.37) / self.shape)
        return hazard ** (1 / self.shape)

    def failures(self, visits: Visits, life: float, paces: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
        """The ages at failure, with a column for each unit. NaN is no failure."""
        renewals = [age for age, task in visits if task in self.renewed_by]
        scale = self.scale / (paces if self.wears_by_use else np.ones_like(paces))
        found = []
        if self.renewal_chance < 1:
            return self._sometimes_renewed(renewals, life, scale, rng)
        if self.taken_back < 1:
            return self._renewed_in_part(renewals, life, scale, rng)
        for start, end in zip([0, *renewals], [*renewals, life], strict=True):
            fitted = np.full(len(paces), float(start))
            hazard = np.zeros(len(paces))
            while True:
                hazard += rng.exponential(size=len(paces))
                age = fitted + scale * self._age_at(hazard)
                if (age >= end).all():
                    break
                found.append(np.where(age < end, age, np.nan))
                if self.is_replaced_at_failure:
                    fitted = age
                    hazard[:] = 0
        return found

    def _renewed_in_part(
        self, renewals: list[float], life: float, scale: np.ndarray, rng: np.random.Generator
    ) -> list[np.ndarray]:
        """A repair leaves it as worn as it was."""
        found = []
        worn = 0.0
        for start, end in zip([0, *renewals], [*renewals, life], strict=True):
            hazard = (worn / scale) ** self.shape
            while True:
                hazard = hazard + rng.exponential(size=len(scale))
                age = start - worn + scale * self._age_at(hazard)
                if (age >= end).all():
                    break
                found.append(np.where(age < end, age, np.nan))
            worn = (1 - self.taken_back) * (end if self.keeps_older_wear else worn + end - start)
        return found

    def _sometimes_renewed(
        self, renewals: list[float], life: float, scale: np.ndarray, rng: np.random.Generator
    ) -> list[np.ndarray]:
        def lives() -> np.ndarray:
            return scale * self._age_at(rng.exponential(size=len(scale)))

        found = []
        fails_at = lives()
        for end in [*renewals, life]:
            while (has_failed := fails_at < end).any():
                found.append(np.where(has_failed, fails_at, np.nan))
                fails_at = np.where(has_failed, fails_at + lives(), fails_at)
            fails_at = np.where(rng.random(len(scale)) < self.renewal_chance, end + lives(), fails_at)
        return found


@dataclass(frozen=True)
class Defects:
    """Each fails after a delay, unless a visit finds it first."""

    rate: float
    delay: float
    failure_cost: float
    finding_cost: float
    found_share: float = 0.9
    booked_later: bool = False  # as an order of its own within 14 days, and not on the visit
    booked_as: str = "CM"  # the kind of such an order
    delay_shape: float = 1.0  # of a Weibull with that mean

    @property
    def _scale(self) -> float:
        return self.delay / math.gamma(1 + 1 / self.delay_shape)

    def fates(self, visits: Visits, life: float, rng: np.random.Generator) -> tuple[list[float], list[float]]:
        """The ages of the failures, and of the visits that found the others."""
        failures, findings = [], []
        for start in rng.uniform(0, life, rng.poisson(self.rate * life)):
            fails = start + self._scale * rng.exponential() ** (1 / self.delay_shape)
            seen = [age for age, _ in visits if start < age < fails and rng.random() < self.found_share]
            if seen:
                findings.append(seen[0])
            elif fails < life:
                failures.append(fails)
        return failures, findings

    def expected_cost(self, visits: Visits, life: float) -> float:
        """By following the defects that arise at each of many ages through all the later visits."""
        starts = (np.arange(6000) + 0.5) * life / 6000
        unfound = np.ones_like(starts)
        lasted = np.ones_like(starts)
        failures = findings = 0.0
        for age, share in [*((age, self.found_share) for age, _ in visits), (life, 0.0)]:
            lasts = np.exp(-((np.maximum(age - starts, 0) / self._scale) ** self.delay_shape))
            failures += (unfound * (lasted - lasts)).mean()
            found = unfound * share * (starts < age)
            findings += (found * lasts).mean()
            unfound, lasted = unfound - found, lasts
        return self.rate * life * (self.failure_cost * failures + self.finding_cost * findings)


@dataclass(frozen=True)
class Machines:
    parts: tuple[Part, ...]
    interval: float = 0.5
    visit_cost: float = 800
    major_every: int = 0  # so many visits
    major_cost: float = 0
    defects: Defects | None = None
    units: int = 40
    oldest: float = YEARS_ON_RECORD
    pace_sd: float = 0.0  # of the log of each unit's use
    induces: float = 0.0  # the chance that a visit causes a failure within 14 days
    induced_cost: float = 2500
    repeats: float = 0.0  # the chance that a repair is done again within a week
    cost_sd: float = 0.3  # of the log of an order's cost
    codes: int = 1  # that each part's failures are booked under
    lateness_sd: float = 0.12  # of the log of the time between visits
    is_metered: bool = False  # the orders have the hours run
    is_due_by_meter: bool = False  # today
    minor_kind: str = "service"

    def visits(self, life: float, interval: float | None = None, rng: np.random.Generator | None = None) -> Visits:
        """Today's, or at another interval. With `rng` they come early or late, as real ones do."""
        interval = interval or self.interval
        gaps = np.full(int(2 * life / interval) + 2, float(interval))
        if rng is not None:
            gaps *= rng.lognormal(0, self.lateness_sd, len(gaps))
        ages = gaps.cumsum()
        return [
            (age, MAJOR if self.major_every and number % self.major_every == 0 else MINOR)
            for number, age in enumerate(ages[ages < life - 0.02 * interval], 1)
        ]

    def _price(self, task: str) -> float:
        return self.major_cost if task == MAJOR else self.visit_cost

    def _orders(self, life: float, rng: np.random.Generator) -> tuple[list[tuple[float, str, float, str]], float]:
        """Of one unit: age, kind, mean cost and component; and its pace."""
        visits = self.visits(life, rng=rng)
        pace = rng.lognormal(-(self.pace_sd**2) / 2, self.pace_sd, 1)
        if self.is_due_by_meter:
            visits = self.visits(life, self.interval / pace[0], rng)
        repairs = [
            (ages[0], part.cost, part.name) for part in self.parts for ages in part.failures(visits, life, pace, rng)
        ]
        found = []
        if self.defects:
            failures, found = self.defects.fates(visits, life, rng)
            repairs += [(age, self.defects.failure_cost, "defect") for age in failures]
        repairs += [
            (age + rng.uniform(1, 14) * DAY, self.induced_cost, "after a visit")
            for age, _ in visits
            if rng.random() < self.induces
        ]
        repairs += [(age + rng.uniform(1, 7) * DAY, *rest) for age, *rest in repairs if rng.random() < self.repeats]
        finding_cost = self.defects.finding_cost if self.defects else 0
        raised = []
        if self.defects and self.defects.booked_later:
            raised = [(age + rng.uniform(1, 14) * DAY, self.defects.booked_as, finding_cost, "defect") for age in found]
            found = []
        planned = [(age, task, self._price(task) + finding_cost * found.count(age), "") for age, task in visits]
        unplanned = [(age, "CM", cost, name) for age, cost, name in repairs] + raised
        return planned + [order for order in unplanned if order[0] < life], pace[0]

    def export(self, folder: Path, rng: np.random.Generator, years_ahead: float = 0) -> list[str]:
        """Writes the files, and gives the arguments that read them. Later orders go in a file of their own."""
        orders, units = [], []
        for number, life in enumerate(self.oldest * rng.uniform(0.5, 1, self.units), 1):
            new = LAST_DAY - pd.Timedelta(days=round(life / DAY))
            seen_from = max(new, LAST_DAY - pd.Timedelta(days=round(YEARS_ON_RECORD / DAY)))
            units.append((f"SIM-{number}", new, seen_from, LAST_DAY))
            own, pace = self._orders(life + years_ahead, rng)
            for age, kind, cost, component in own:
                date = new + pd.Timedelta(days=round(age / DAY))
                if component and self.codes > 1:
                    component += f" {rng.integers(self.codes)}"
                if seen_from < date and (years_ahead or date <= LAST_DAY):
                    paid = round(cost * rng.lognormal(-(self.cost_sd**2) / 2, self.cost_sd))
                    orders.append((f"SIM-{number}", date, kind, paid, component, round(HOURS_A_YEAR * pace * age)))
        table = pd.DataFrame(orders, columns=["unit", "date", "kind", "cost", "component", "Hour meter"]).sort_values(
            "date"
        )
        table = table if self.is_metered else table.drop(columns="Hour meter")
        table[table["date"] > LAST_DAY].to_csv(folder / "simulated_later.csv", index=False)
        table = table[table["date"] <= LAST_DAY]
        table.to_csv(folder / "simulated_components.csv", index=False)
        table.drop(columns="component").to_csv(folder / "simulated_orders.csv", index=False)
        columns = ["unit", "commissioned", "observed_from", "observed_to"]
        pd.DataFrame(units, columns=columns).to_csv(folder / "simulated_units.csv", index=False)
        kinds = f"{MINOR}=service" + (f",{MAJOR}=overhaul" if self.major_every else "")
        return [str(folder / "simulated_orders.csv"), "--units", str(folder / "simulated_units.csv"), "--kinds", kinds]

    def cost(self, visits: Visits, life: float, lives: int = 20_000, pace: float | None = None) -> float:
        """Of one unit from new: on average, or at that pace."""
        paces = np.random.default_rng(0).lognormal(-(self.pace_sd**2) / 2, self.pace_sd, lives)
        paces = paces if pace is None else np.full(lives, pace)
        repairs = self.induces * self.induced_cost * len(visits)
        for number, part in enumerate(self.parts, 1):
            ages = part.failures(visits, life, paces, np.random.default_rng(number))
            repairs += part.cost * np.isfinite(ages).sum() / lives
        defects = self.defects.expected_cost(visits, life) if self.defects else 0
        return float((1 + self.repeats) * repairs + defects + sum(self._price(task) for _, task in visits))


SERVICED = (MINOR, MAJOR)
AGEING = (Part("bearing", 2.5, 5, 3000), Part("motor", 3, 9, 8000))
RANDOM = (Part("controller", 1, 5, 3500), Part("sensor", 1, 2, 900))
WEARING = (Part("belt", 3, 0.75, 2500, SERVICED), Part("seal", 2.5, 0.9, 4000, SERVICED))
DEAR = (Part("gearbox", 3, 1.0, 10_000, SERVICED), Part("pump", 2.5, 1.4, 8000, SERVICED))
CHEAP = (Part("filter", 3, 0.5, 300, SERVICED), Part("belt", 2.5, 0.6, 700, SERVICED))
TRIFLES = (Part("lamp", 1, 0.4, 150), Part("switch", 1, 0.6, 400))
PLAIN = Machines((*WEARING, *AGEING, *RANDOM), interval=0.75)
FOUND = Defects(rate=4, delay=0.4, failure_cost=5000, finding_cost=700)
WORLDS = {
    "serviced, ageing and random parts": PLAIN,
    "older than their records": replace(PLAIN, oldest=15),
    "serviced at the best interval": replace(PLAIN, interval=0.36),
    "serviced far too often": replace(PLAIN, interval=0.2, visit_cost=1500),
    "services prevent only cheap failures": Machines((*CHEAP, *AGEING, Part("board", 1, 1.5, 8000)), 0.75),
    "the same, with 8 units": Machines((*CHEAP, *AGEING, Part("board", 1, 1.5, 8000)), 0.75, units=8),
    "dear failures among many cheap orders": Machines((*DEAR, *TRIFLES), 0.45, 1500),
    "the same, with 20 units": Machines((*DEAR, *TRIFLES), 0.45, 1500, units=20),
    "a minor and a major service": Machines(
        (CHEAP[0], Part("valve", 3, 1.1, 5000, (MAJOR,)), Part("seal", 2.5, 1.3, 4000, (MAJOR,)), *RANDOM),
        interval=0.25,
        visit_cost=350,
        major_every=4,
        major_cost=1500,
    ),
    "wear by use, with unequal use": replace(PLAIN, interval=0.5, pace_sd=0.5),
    "findings booked on the visit": Machines(RANDOM, visit_cost=400, defects=FOUND),
    "the same, inspected often enough": Machines(RANDOM, 0.2, 400, defects=replace(FOUND, finding_cost=1500)),
    "findings booked as later orders": Machines(RANDOM, visit_cost=400, defects=replace(FOUND, booked_later=True)),
    "services cause failures": replace(PLAIN, interval=0.33, induces=0.4),
    "repairs are repeated": replace(PLAIN, interval=0.5, repeats=0.25),
}
