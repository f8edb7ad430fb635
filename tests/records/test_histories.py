"""A simulated history, written in random layouts with distracting columns, is read back the same."""

import numpy as np
import pandas as pd
import pytest

import bathtub

WORDS = [
    {"failure": ["CM", "EM", "cm"], "service": ["PM"], "overhaul": ["Overhaul"], "ignore": ["INSP"]},
    {"failure": ["Corrective maintenance", "Breakdown"], "service": ["Preventive", "planned"], "overhaul": ["Rebuild"]},
    {"failure": ["failure"], "service": ["service", "pm"], "overhaul": ["overhaul"], "ignore": ["ignore"]},
]
SITE = {"failure": ["PM01", "PM03"], "service": ["PM02"], "overhaul": ["ZM09"], "ignore": ["PM05"]}
START, DAYS = pd.Timestamp("2019-03-01"), 1500


def history(rng):
    rows = [
        {"unit": f"P-{unit}", "day": day, "kind": rng.choice(["failure", "service", "overhaul"], p=[0.45, 0.45, 0.1])}
        for unit in range(rng.integers(2, 7))
        for day in np.sort(rng.choice(np.arange(5, DAYS, 5), rng.integers(6, 15), replace=False))
    ]
    table = pd.DataFrame(rows)
    return table.assign(cost=rng.integers(10, 900, len(table)), hours=rng.integers(1, 40, len(table)))


def with_distractions(rng, table, extras):
    """Adds some of `extras`, and shuffles the columns."""
    chosen = {name: values for name, values in extras.items() if rng.random() < 0.5}
    return table.assign(**chosen).sample(frac=1, axis=1, random_state=rng)


def coded(rng, kinds):
    words = SITE if rng.random() < 0.3 else WORDS[rng.integers(len(WORDS))]
    stated = {code: kind for kind, codes in SITE.items() for code in codes} if words is SITE else {}
    return [rng.choice(words.get(kind, ["Inspection" if kind == "ignore" else kind])) for kind in kinds], stated


@pytest.mark.parametrize("seed", range(40))
def test_work_orders(seed, tmp_path):
    rng = np.random.default_rng(seed)
    truth = history(rng)
    noise = truth.sample(5, random_state=rng).assign(day=lambda rows: rows["day"] + 1)
    rows = pd.concat(
        [truth.assign(status="CLOSE"), noise[:3].assign(status="CAN"), noise[3:].assign(kind="ignore", status="COMP")]
    )
    rows = rows.sample(frac=1, random_state=rng).reset_index(drop=True)
    codes, stated = coded(rng, rows["kind"])
    dates = (START + pd.to_timedelta(rows["day"], unit="D")).dt.strftime(
        str(rng.choice(["%Y-%m-%d", "%d.%m.%Y", "%d %b %Y"]))
    )
    export = pd.DataFrame(
        {
            rng.choice(["ASSETNUM", "Equipment", "unit", "Asset ID"]): rows["unit"],
            rng.choice(["REPORTDATE", "Malfunct.start", "Date", "BscStartDate"]): dates,
            rng.choice(["WORKTYPE", "Order Type", "kind", "type", "Category", "Job"]): codes,
            rng.choice(["STATUS", "System status"]): rows["status"],
            rng.choice(["Cost", "ACTTOTALCOST"]): rows["cost"],
            rng.choice(["Breakdown dur.", "Downtime (h)", "repair_hours"]): rows["hours"],
        }
    )
    count = len(rows)
    extras = {
        "WONUM": 5000 + np.arange(count),
        "Priority": rng.choice(["Emergency", "Planned"], count),
        "Shift": rng.choice(["AM", "PM"], count),
        "Hours": rng.integers(1, 9, count),
        "Qty": rng.integers(1, 4, count),
        "Description": [f"job {number}, see log" for number in range(count)],
    }
    with_distractions(rng, export, extras).to_csv(
        path := tmp_path / "orders.csv", index=False, sep=rng.choice([",", ";"])
    )
    units = pd.DataFrame({"unit": truth["unit"].unique(), "commissioned": START, "observed_to": "2024-01-01"})
    records = bathtub.read(path, units=units, kinds=stated, time_unit="days")
    inspections = sum(code in ("INSP", "Inspection") for code in codes)
    assert records.by_kind.get("inspection", 0) == inspections
    read = records.without_inspections().history.query("kind != 'end'").sort_values(["unit", "time"])
    assert read[["unit", "kind", "cost"]].values.tolist() == truth[["unit", "kind", "cost"]].values.tolist()
    assert np.allclose(read[["time", "repair_time"]], np.c_[truth["day"] + 0.5, truth["hours"] / 24])
    assert sum(note.values["rows"] for note in records.reading.left_out) == 5 - inspections
    assert {column["column"] for column in records.to_dict()["columns"]} == set(
        pd.read_csv(path, sep=None, engine="python")
    )

    # Each unit's time is all in a spell or in a repair.
    spells = bathtub.derive(records, "spells").table
    span = (pd.Timestamp("2024-01-02") - START).days * len(units)
    assert (spells["time"] - spells["entry"]).sum() + truth["hours"].sum() / 24 == pytest.approx(span)
    assert spells["event"].sum() == (truth["kind"] == "failure").sum()


@pytest.mark.parametrize("seed", range(25))
def test_event_logs(seed):
    rng = np.random.default_rng(seed)
    truth = history(rng)
    truth["quantity"] = np.where(truth["kind"] == "failure", rng.choice([1, 1, 1, 2], len(truth)), 1)
    rows = pd.concat([truth, pd.DataFrame({"unit": truth["unit"].unique(), "day": DAYS, "kind": "end", "quantity": 1})])
    codes, stated = coded(rng, rows["kind"])
    heading, unit = [("Days", "days"), ("km", "km"), ("Operating hours", "operating hours"), ("time", None)][seed % 4]
    export = pd.DataFrame(
        {
            rng.choice(["unit", "Vehicle", "ASSETNUM"]): rows["unit"].to_numpy(),
            heading: rows["day"].to_numpy(),
            rng.choice(["kind", "Event type", "event", "What"]): codes,
            rng.choice(["Qty", "count", "quantity"]): rows["quantity"].to_numpy(),
        }
    )
    extras = {"Row": np.arange(len(rows)), "Depot": rng.choice(["North", "South"], len(rows))}
    records = bathtub.read(with_distractions(rng, export, extras), kinds=stated)
    expected = (
        rows.reset_index(drop=True).pipe(lambda t: t.loc[t.index.repeat(t["quantity"])]).sort_values(["unit", "day"])
    )
    assert (
        records.history[["unit", "time", "kind"]].values.tolist() == expected[["unit", "day", "kind"]].values.tolist()
    )
    assert records.time_unit == unit and not records.is_grouped


@pytest.mark.parametrize("seed", range(40))
def test_lifetimes(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(30, 80)
    load, site = rng.uniform(1, 3, count).round(2), rng.choice(["north", "south"], count)
    times = np.sort((900 * rng.weibull(1.5, count)).round() + 20)
    failed, quantity = rng.random(count) < 0.6, rng.integers(1, 4, count)
    modes = np.where(failed, rng.choice(["seal", "shaft"], count), "")
    flag, (no, yes) = [
        ("Censor", (1, 0)),
        ("Censor", "CF"),
        ("State F or S", "SF"),
        ("event", (0, 1)),
        ("Outcome", ("Suspended", "Failed")),
        ("category", "SF"),
        ("Status", ("preventive", "failure")),
    ][seed % 7]
    export = pd.DataFrame(
        {
            rng.choice(["Time", "State End Time", "TTF", "Hours"]): times,
            flag: np.where(failed, yes, no),
            rng.choice(["Number in State", "Qty", "Freq", "Count"]): quantity,
            rng.choice(["Mode", "Subset ID", "Failure cause"]): [m.upper() if rng.random() < 0.2 else m for m in modes],
            "load": load,
            "site": [name.title() if rng.random() < 0.2 else name for name in site],
        }
    )
    extras = {
        rng.choice(["Item", "No.", "#", "Pos"]): np.arange(1, count + 1),
        "Ticket": rng.permutation(count) + 70_000,
        "Tagged as": [f"SN{number}" for number in range(count)],
        "Median F": (np.arange(count) + 0.7) / (count + 0.4),
        "Found": np.where(failed, rng.choice(["leak", "noise"], count), "nothing"),
        "Logged": pd.date_range("2020-01-01", periods=count).strftime("%Y-%m-%d"),
    }
    records = bathtub.read(with_distractions(rng, export, extras), mode="Seal")
    table = records.table
    assert table["time"].tolist() == times.repeat(quantity).tolist()
    assert table["event"].tolist() == (modes == "seal").repeat(quantity).tolist()
    assert sorted(records.reading.covariates) == ["load", "site"] and table["site"].nunique() == 2
