"""Simulated exports whose truth is known, for the tests of reading."""

import io
import zipfile

import numpy as np
import pandas as pd

START, END = pd.Timestamp("2019-01-01"), pd.Timestamp("2022-12-31")
WINDOW = {"observed_from": "2019-01-01", "observed_to": "2022-12-31"}


def fleet(units=8):
    names = [f"V{number}" for number in range(1, units + 1)]
    return pd.DataFrame({"unit": names, "commissioned": START, "observed_to": END})


def orders(seed=0, units=8, each=12):
    """Failures on distinct days. Unit Vn runs 50 + 10 n km a day from new."""
    rng = np.random.default_rng(seed)
    rows = [
        {"unit": f"V{number}", "day": int(day), "pace": 50 + 10 * number}
        for number in range(1, units + 1)
        for day in np.sort(rng.choice(np.arange(20, (END - START).days, 10), each, replace=False))
    ]
    table = pd.DataFrame(rows)
    return pd.DataFrame(
        {
            "unit": table["unit"],
            "date": START + pd.to_timedelta(table["day"], unit="D"),
            "odometer (km)": (table["day"] + 0.5) * table["pace"],
            "cost": rng.integers(10, 900, len(table)) * 4.0,
        }
    )


def workbook(path, **sheets):
    with pd.ExcelWriter(path, engine="xlsxwriter") as book:
        for title, table in sheets.items():
            table.to_excel(book, sheet_name=title, index=False)
    return path


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content)
    return buffer.getvalue()


def failures_of(records, *columns):
    failed = records.table[records.table["event"] == 1]
    return failed.sort_values(["unit", "time"])[list(columns)].to_numpy().tolist()
