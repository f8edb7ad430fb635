"""Writes the simulated tables in data_schema/examples/."""

import tempfile
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bathtub.disk.assets import asset
from bathtub.models.lifetimes.weibull import Weibull
from reports.studies.component_world import Component, simulate_log
from reports.studies.machines import LAST_DAY, MINOR, Defects, Machines, Part
from reports.studies.maintained import Maintained
from reports.studies.simulated import simulate_brakes, simulate_events, simulate_fleet


def work_orders(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Twelve ships, with records from 2014. Those of 2026 come in a second file."""
    fleet = simulate_fleet(5, units=12, types=2, life=40, rate=3)
    first, split, last = map(pd.Timestamp, ("2014-01-01", "2025-12-31", "2026-12-31"))
    units = fleet.table.groupby("unit")["type"].first().reset_index()
    units["commissioned"] = pd.Timestamp("1999-01-01") + pd.to_timedelta(
        np.sort(rng.integers(0, 8000, len(units))), "D"
    )
    orders = []
    for unit in units.itertuples():
        counts = rng.poisson(fleet.unit_curves[unit.unit])
        ages = np.repeat(np.arange(len(counts)), counts) + rng.random(counts.sum())
        orders.append(
            pd.DataFrame(
                {
                    "unit": unit.unit,
                    "date": (unit.commissioned + pd.to_timedelta(ages * 365.25, "D")).floor("D"),
                }
            )
        )
    table = (
        pd.concat(orders)
        .loc[lambda rows: rows["date"].between(first, last)]
        .drop_duplicates()
        .sort_values(["date", "unit"])
    )
    table.insert(0, "order", [f"WO-{number:04d}" for number in range(1, len(table) + 1)])
    table["part"] = rng.choice(["pump", "valve", "gearbox"], len(table), p=[0.5, 0.3, 0.2])
    return {
        "simulated_orders": table[table["date"] <= split],
        "simulated_units": units.assign(observed_from=units["commissioned"].clip(lower=first), observed_to=split),
        "simulated_orders_2026": table[table["date"] > split],
        "simulated_units_2026": units.assign(observed_from=split + pd.Timedelta(days=1), observed_to=last),
    }


def pump_export(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Thirty pumps with a Weibull life (shape 3, 160 days), renewed at failure or by a service after 150 days."""
    first, last, rows = pd.Timestamp("2021-01-01"), pd.Timestamp("2025-12-31"), []
    units = pd.DataFrame({"ASSETNUM": [f"SIM-P{number:02d}" for number in range(1, 31)]})
    units["commissioned"] = first + pd.to_timedelta(rng.integers(0, 400, len(units)), "D")
    for unit, moment in units.itertuples(index=False):
        while (moment := moment + pd.Timedelta(days=min(life := 160 * rng.weibull(3), 150))) < last:
            kind, cost, hours = ("CM", 4000, rng.gamma(4, 8)) if life < 150 else ("PM", 500, rng.gamma(8, 0.5))
            rows.append((unit, moment.floor("min"), kind, "CLOSE", round(rng.gamma(25, cost / 25)), round(hours, 1)))
            if rng.random() < 0.04:
                rows.append((unit, moment.floor("min"), "CM", "CAN", 0, 0.0))
            moment += pd.Timedelta(hours=hours)
    columns = ["ASSETNUM", "REPORTDATE", "WORKTYPE", "STATUS", "ACTTOTALCOST", "Downtime (h)"]
    table = pd.DataFrame(rows, columns=columns).sort_values("REPORTDATE")
    table.insert(0, "WONUM", 1001 + np.arange(len(table)))
    return {"simulated_pump_orders": table, "simulated_pumps": units.assign(observed_to=last)}


def compressor_export(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Thirty compressors that wear (shape 2.5, 300 days). A repair takes away 20% of the wear, and a service 80%."""
    world = Maintained(shape=2.5, scale=300, repair=0.2, service=0.8, intervals=(100, 420))
    last, rows = pd.Timestamp("2025-12-31"), []
    units = pd.DataFrame({"ASSETNUM": [f"SIM-C{number:02d}" for number in range(1, 31)]})
    units["commissioned"] = pd.Timestamp("2016-01-01") + pd.to_timedelta(rng.integers(0, 1800, len(units)), "D")
    for unit, new in units.itertuples(index=False):
        for day, kind in world.history((last - new).days, rng):
            cost = round(rng.gamma(25, {"CM": 6000, "PM": 1500}[kind] / 25))
            rows.append((unit, (new + pd.Timedelta(days=day)).floor("min"), kind, "CLOSE", cost))
    table = pd.DataFrame(rows, columns=["ASSETNUM", "REPORTDATE", "WORKTYPE", "STATUS", "ACTTOTALCOST"])
    table = table.sort_values("REPORTDATE")
    table.insert(0, "WONUM", 5001 + np.arange(len(table)))
    return {"simulated_compressor_orders": table, "simulated_compressors": units.assign(observed_to=last)}


def loader_export(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Twelve loaders. PM-A renews the filter, and PM-B the hoses. The engine ages, and the lamps fail at random."""
    parts = {
        "Engine": Component(2.5, 4.5, {}, 9000),
        "Filter": Component(2.5, 0.55, {"PM-A": 1}, 400),
        "Hoses": Component(3, 1.3, {"PM-B": 1, "repair": 1}, 1800),
        "Lamps": Component(1, 1.5, {}, 120),
    }
    log = simulate_log(parts, {"PM-A": 0.5, "PM-B": 1.5}, np.ones((12, 4)), 8, rng)
    assert log is not None
    return {"simulated_loaders": log.round({"years": 3, "cost": 0})}


def truck_export(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Thirty trucks, serviced every 9 months where 5 would do better. A service renews only the brakes."""
    parts = (
        Part("Brakes", 3, 0.8, 2800, (MINOR,)),
        Part("Engine", 2.6, 5, 7000, is_replaced_at_failure=False),
        Part("Alternator", 2.5, 3, 900),
        Part("Lamps", 1, 1.2, 120),
    )
    with tempfile.TemporaryDirectory() as folder:
        Machines(parts, interval=0.75, visit_cost=450, units=30, oldest=11, pace_sd=0.08).export(Path(folder), rng)
        orders, units = (pd.read_csv(Path(folder, f"simulated_{name}.csv")) for name in ("components", "units"))
    hours = orders["component"].map({"Brakes": 8, "Engine": 40, "Alternator": 4, "Lamps": 1}).fillna(5)
    orders = orders.replace({MINOR: "PM"}).assign(downtime_hours=(hours * rng.lognormal(0, 0.3, len(hours))).round(1))
    return {"simulated_truck_orders": orders, "simulated_trucks": units.assign(purchase_price=90_000)}


def crane_export(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Thirty cranes of unequal use. A service renews the rope, which wears by use. Brake defects fail after 4 months
    on average, and an inspection finds 85% of them. The overload switch fails unseen once in 12 years."""
    rope = Part("Rope", 3, 0.9, 4000, (MINOR,))
    motor = Part("Motor", 1, 3, 2500, wears_by_use=False)
    defects = Defects(rate=2, delay=1 / 3, failure_cost=4500, finding_cost=400, found_share=0.85)
    orders, units = [], []
    for number in range(1, 31):
        life, pace = rng.uniform(4, 7), rng.lognormal(-0.08, 0.4, 1)
        services, inspections, tests = (Machines((), every).visits(life, rng=rng) for every in (0.5, 5 / 12, 1.0))
        failures, found = defects.fates(inspections, life, rng)
        rows = [(age, "PM", "", 900) for age, _ in services] + [(age, "INSP", "", 150) for age, _ in inspections]
        rows += [(age, "CM", "Brake", 4500) for age in failures] + [(age, "finding", "Brake", 400) for age in found]
        for part in (rope, motor):
            rows += [(ages[0], "CM", part.name, part.cost) for ages in part.failures(services, life, pace, rng)]
        for before, age in pairwise([0, *(age for age, _ in tests)]):
            rows.append((age, "TEST", "", 120))
            if rng.exponential(12) < age - before:
                rows.append((age, "finding", "Overload switch", 600))
        new = LAST_DAY - pd.Timedelta(days=round(life * 365.25))
        units.append((f"SIM-{number}", new, LAST_DAY))
        for age, kind, component, cost in rows:
            paid, hours = round(cost * rng.lognormal(0, 0.2)), round(2000 * pace[0] * age)
            orders.append((f"SIM-{number}", new + pd.Timedelta(days=int(age * 365.25)), kind, component, paid, hours))
    columns = ["unit", "date", "kind", "component", "cost", "Hour meter"]
    return {
        "simulated_crane_orders": pd.DataFrame(orders, columns=columns).sort_values("date", kind="stable"),
        "simulated_cranes": pd.DataFrame(units, columns=["unit", "commissioned", "observed_to"]),
    }


def bearings(rng: np.random.Generator) -> pd.DataFrame:
    """Fatigue has shape 3 and scale 6,000 hours; seals have 0.9 and 30,000."""
    fatigue, seal, run = 6000 * rng.weibull(3, 150), 30_000 * rng.weibull(0.9, 150), rng.uniform(1000, 7000, 150)
    hours = np.min([fatigue, seal, run], axis=0)
    modes = np.select([hours == fatigue, hours == seal], ["fatigue", "seal"], "")
    return pd.DataFrame({"operating_hours": np.ceil(hours).astype(int), "event": 1 * (hours < run), "mode": modes})


def life_tests(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """One table for each of the wider families, one of two suppliers, an accelerated test and a growth test."""

    def until(lives: np.ndarray, end: float, **columns: Any) -> pd.DataFrame:
        return pd.DataFrame({"hours": np.ceil(lives.clip(max=end)).astype(int), "event": 1 * (lives < end), **columns})

    is_weak = rng.random(200) < 0.2
    suppliers = np.repeat(["Acme", "Borg"], 60)
    celsius = np.repeat([85, 105, 125], 25)
    heat = np.exp(0.7 / 8.617e-5 * (1 / (celsius + 273.15) - 1 / 398.15))
    growth = np.cumsum(rng.exponential(size=60)) ** (1 / 0.55) * 4
    growth = np.r_[growth[growth < 3000].round(1), 3000]
    return {
        "simulated_springs": until(800 + 500 * rng.weibull(1.4, 120), 1800),
        "simulated_boards": until(np.where(rng.random(600) < 0.08, 90 * rng.weibull(0.9, 600), np.inf), 2000),
        "simulated_seals": until(np.where(is_weak, 200 * rng.weibull(2, 200), 3000 * rng.weibull(4, 200)), 3400),
        "simulated_belts": until(1000 * rng.weibull(np.repeat([0.9, 3.5], 60)), 1400, supplier=suppliers),
        "simulated_oven_test": until(900 * heat * rng.weibull(2, 75), 5000, temp_C=celsius),
        "simulated_growth_test": pd.DataFrame({"unit": "SIM-1", "hours": growth, "event": 1 * (growth < 3000)}),
    }


def fan_export(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """The worst 12 of 40 fans were modified in July 2023, which halved their failures."""
    first, change, last = map(pd.Timestamp, ("2020-01-01", "2023-07-01", "2025-12-31"))
    names = np.array([f"SIM-F{number:02}" for number in range(1, 41)])
    units = np.repeat(names, rng.poisson(24 * rng.lognormal(0, 0.35, 40)))
    days = pd.to_timedelta(rng.integers(0, (last - first).days, len(units)), "D")
    orders = pd.DataFrame({"unit": units, "date": first + days})
    worst = orders.loc[orders["date"] < change, "unit"].value_counts().index[:12]
    is_prevented = orders["unit"].isin(worst) & (orders["date"] >= change) & (rng.random(len(orders)) < 0.5)
    born = first - pd.to_timedelta(rng.integers(0, 3000, 40), "D")
    fans = {"unit": names, "commissioned": born, "observed_from": first, "observed_to": last}
    return {
        "simulated_fan_orders": orders[~is_prevented].sort_values("date", kind="stable"),
        "simulated_fans": pd.DataFrame(fans | {"modified": np.where(np.isin(names, worst), "yes", "no")}),
    }


def main() -> None:
    rng = np.random.default_rng(1)
    fleet = simulate_fleet(7)
    events = simulate_events(
        1, Weibull.published(np.inf, 1.6, np.log(300**1.6)), rng.uniform(700, 1200, 15), unit_sd=0.3
    )
    stages = {
        "inspection": rng.exponential(1 / 0.514, 150),
        "repair": rng.gamma(4, 1 / 0.305 / 4, 150),
        "test": rng.exponential(1 / 0.494, 150),
    }
    tables = {
        "simulated_fleet": fleet.table,
        "simulated_curve": pd.DataFrame({"age": range(1, 31), "rate": fleet.fleet_curve.round(2)}),
        "simulated_brakes": simulate_brakes(1).rename(columns={"time": "hours"}),
        "simulated_events": events.round(1).rename(columns={"time": "days"}),
        "simulated_repairs": pd.DataFrame({"time": rng.exponential(1 / 0.09, 150).cumsum(), **stages}).round(2),
        **work_orders(rng),
        **pump_export(np.random.default_rng(2)),
        **compressor_export(np.random.default_rng(3)),
        **loader_export(np.random.default_rng(5)),
        **truck_export(np.random.default_rng(6)),
        **crane_export(np.random.default_rng(7)),
        "simulated_bearings": bearings(np.random.default_rng(4)),
        **life_tests(np.random.default_rng(8)),
        **fan_export(np.random.default_rng(9)),
    }
    for name, table in tables.items():
        table.to_csv(asset("data_schema", "examples", f"{name}.csv"), index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
