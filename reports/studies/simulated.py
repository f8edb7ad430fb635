"""Simulated records with a known truth, for the examples, tests and studies."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bathtub.models.lifetimes.distribution import Lifetime

# None of these is a spline, so no fit is tested on its own assumptions alone.
SHAPES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "bathtub": lambda life: 0.55 + 1.2 * np.exp(-life / 0.12) + 1.8 * life**4,
    "wear-out": lambda life: 0.3 + 2.0 * life**2,
    "flat": lambda life: np.ones_like(life),
    "hump": lambda life: 0.6 + 1.3 * np.exp(-(((life - 0.5) / 0.18) ** 2)),
}
# Sohn and Yoon's estimates for a fighter's brake module.
BRAKE = {
    "failure": {
        "alpha": 15.087815,
        "shape": 2.336984,
        "intercept": 9.488220,
        "failure_count": -1.195658,
        "tonnes": -0.008677,
        "season=summer": 0.335227,
        "season=autumn": -0.626416,
        "season=winter": -0.607197,
    },
    "repair": {
        "alpha": 1.944327,
        "shape": 2.983057,
        "intercept": 1.089820,
        "failure_count": 0.955557,
        "parts": 0.034688,
        "season=spring": 0.501554,
        "season=autumn": 0.653357,
        "season=winter": 0.485319,
    },
}


@dataclass(frozen=True)
class SimulatedFleet:
    """The records, and the true expected failures at ages 1, 2, … of each unit and of a unit drawn from each type."""

    table: pd.DataFrame
    unit_curves: dict[str, np.ndarray]
    type_curves: dict[str, np.ndarray]
    fleet_curve: np.ndarray


def simulate_fleet(
    seed: int,
    *,
    units: int = 36,
    types: int = 3,
    life: int = 30,
    years_seen: int = 10,
    rate: float = 12.0,
    shape: str = "bathtub",
    dispersion: float = 0.3,
    steep_share: float = 0.0,
) -> SimulatedFleet:
    """Types and units differ in level and tilt, and `steep_share` of the units age fast. Counts are gamma-Poisson."""
    rng = np.random.default_rng(seed)
    ages = np.arange(1, life + 1)
    share = (ages - 0.5) / life
    tilt, steep = share - 0.5, 1 + 3 * share**4
    level_sd, tilt_sd = 0.3, 0.4
    mean_unit = np.exp((level_sd**2 + (tilt_sd * tilt) ** 2) / 2) * (1 + steep_share * (steep - 1))
    medians = {
        f"Class {chr(65 + i)}": rate * SHAPES[shape](share) * np.exp(rng.normal(0, 0.25) + rng.normal(0, 0.3) * tilt)
        for i in range(types)
    }
    unit_curves, tables = {}, []
    for number in range(units):
        name, type_name = f"SIM-{number + 1:03d}", list(medians)[number % types]
        curve = medians[type_name] * np.exp(rng.normal(0, level_sd) + rng.normal(0, tilt_sd) * tilt)
        unit_curves[name] = curve = curve * steep if rng.random() < steep_share else curve
        start = rng.integers(-years_seen // 2, life - years_seen // 2 + 1) if years_seen < life else 0
        seen = ages[max(start, 0) : max(start + years_seen, 2)]
        noise = rng.gamma(dispersion**-2, dispersion**2, len(seen)) if dispersion else 1.0
        failures = rng.poisson(curve[seen - 1] * noise)
        tables.append(pd.DataFrame({"unit": name, "type": type_name, "age": seen, "failures": failures}))
    type_curves = {name: median * mean_unit for name, median in medians.items()}
    fleet_curve = np.mean([type_curves[table["type"][0]] for table in tables], axis=0)
    return SimulatedFleet(pd.concat(tables, ignore_index=True), unit_curves, type_curves, fleet_curve)


def simulate_brakes(seed: int, spells: int = 400) -> pd.DataFrame:
    """Lifetimes and repair times from the published estimates. The covariates and the censoring are ours."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "id": [f"SIM-{number + 1:04d}" for number in range(spells)],
            "failure_count": rng.integers(0, 4, spells),
            "season": rng.choice(["spring", "summer", "autumn", "winter"], spells),
            "tonnes": rng.uniform(2, 16, spells).round(2),
            "parts": rng.integers(1, 16, spells),
        }
    )
    columns = table.join(pd.get_dummies(table["season"], prefix="season", prefix_sep="="))
    times = {}
    for part, truth in BRAKE.items():
        log_m = truth["intercept"] + sum(value * columns[name] for name, value in truth.items() if name in columns)
        theta = truth["alpha"] * np.exp(log_m) / rng.gamma(truth["alpha"] + 1, size=spells)
        times[part] = (theta * rng.exponential(size=spells)) ** (1 / truth["shape"])
    removed = rng.uniform(10, 150, spells)
    failed = times["failure"] <= removed
    return table.assign(
        time=np.minimum(times["failure"], removed).round(3),
        event=failed.astype(int),
        repair_time=times["repair"].where(failed).round(3),
    )


def simulate_events(seed: int, process: Lifetime, ends: np.ndarray, unit_sd: float = 0.0) -> pd.DataFrame:
    """A power-law event log for units observed from new to `ends`."""
    rng = np.random.default_rng(seed)
    tables = []
    for number, end in enumerate(ends):
        multiplier = rng.gamma(unit_sd**-2, unit_sd**2) if unit_sd else 1.0
        count = rng.poisson(multiplier * process.expected_failures(end).item())
        times = np.sort(process.minimally_repaired.age_at(process.expected_failures(end) * rng.random(count))[0])
        tables.append(
            pd.DataFrame({"unit": f"SIM-{number + 1:03d}", "time": [*times, end], "event": [1] * count + [0]})
        )
    return pd.concat(tables, ignore_index=True)
