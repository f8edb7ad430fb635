"""How the time and memory of reading grow with the rows, and what a stray cell costs. The orders are simulated."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

import bathtub
from reports.studies.common import in_fresh_process, peak_megabytes, show, show_growth, timed

STRAYS = {"a space in column 4,000": ("EWV5", " "), "a value in the last row": ("C1048576", 7)}
STRAYS["a value in the last cell"] = ("XFD1048576", 7)


def orders(rows: int) -> pd.DataFrame:
    """With all that costs time: timestamps, a meter, two costs, orders of two lines and a few bad rows."""
    rng = np.random.default_rng(1)
    count = rows // 2
    units = rng.integers(0, max(rows // 100, 4), count)
    days = rng.uniform(1, 2500, count)
    table = pd.DataFrame(
        {
            "Job No": np.arange(count) + 1,
            "Fleet No": units,
            "Date Raised": (pd.Timestamp("2018-01-01") + pd.to_timedelta(days, unit="D")).strftime("%d/%m/%Y %H:%M"),
            "Job Type": rng.choice(["CM", "PM"], count),
            "Component": rng.choice(["engine", "doors", "brakes"], count),
            "Odometer (km)": (days * (100 + units % 50)).round(),
        }
    )
    table.loc[::1000, "Date Raised"] = ""
    lines = pd.concat([table, table], ignore_index=True)
    return lines.assign(**{name: rng.gamma(2, 90, rows).round(2) for name in ("Labour £", "Parts £")})


def read(path: Path) -> bathtub.Records:
    return bathtub.read(path, skip_bad_rows=True, merge_within="1d")


def measure(path: Path, warm_up: Path) -> dict[str, float]:
    """`process MB` counts what calamine allocates too, which Python does not trace."""
    read(warm_up)
    seconds = min(timed(partial(read, path))[1] for _ in range(3))
    process = peak_megabytes()
    tracemalloc.start()
    read(path)
    return {"seconds": seconds, "MB": tracemalloc.get_traced_memory()[1] / 2**20, "process MB": process}


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        small = folder / "simulated.xlsx"
        orders(200).to_excel(small, index=False)
        for suffix, sizes in (("csv", (20_000, 200_000)), ("xlsx", (5_000, 50_000))):
            found = {}
            for rows in sizes:
                path = folder / f"simulated_{rows}.{suffix}"
                getattr(orders(rows), "to_csv" if suffix == "csv" else "to_excel")(path, index=False)
                found[f"{rows:,} rows"] = in_fresh_process(partial(measure, path, small))
            show_growth(f"Ten times the rows, as {suffix}", found)
        found = {"none": in_fresh_process(partial(measure, small, small))}
        for stray, (cell, value) in STRAYS.items():
            book = openpyxl.load_workbook(small)
            book.active[cell] = value
            book.save(path := folder / "simulated_stray.xlsx")
            found[stray] = in_fresh_process(partial(measure, path, small))
        table = pd.DataFrame(found).T
        show("A stray cell in a workbook of 200 rows, over none", table / table.loc["none"])


if __name__ == "__main__":
    main()
