"""Writes the simulated tables in data_schema/examples/."""

import numpy as np
import pandas as pd

from bathtub.assets import asset
from bathtub.evaluation.simulated import simulate_brakes, simulate_events, simulate_fleet
from bathtub.models.lifetimes.distribution import Lifetime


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


def main() -> None:
    rng = np.random.default_rng(1)
    fleet = simulate_fleet(7)
    events = simulate_events(
        1, Lifetime.published(np.inf, 1.6, np.log(300**1.6)), rng.uniform(700, 1200, 15), unit_sd=0.3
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
    }
    for name, table in tables.items():
        table.to_csv(asset("data_schema", "examples", f"{name}.csv"), index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
