"""What rows and columns are taken to mean, and what is asked rather than guessed."""

import datetime

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

import bathtub
from bathtub import InputError
from bathtub.records.codes import RecordCode
from bathtub.records.components import read_by
from tests.notes import codes, values_of

UNITS = pd.DataFrame({"unit": ["A", "B"], "commissioned": "2020-01-01", "observed_to": "2020-12-31"})


@pytest.fixture
def read(write):
    return lambda text, **options: bathtub.read(write(text.replace(" | ", "\n")), **options)


def orders(heading, *cells):
    return f"unit,date,{heading} | " + " | ".join(f"A,2020-02-{day:02},{cell}" for day, cell in enumerate(cells, 1))


@pytest.mark.parametrize(
    ("text", "options", "kinds"),
    [
        (orders("Breakdown", "X", "", "X"), {}, {"failure": 2, "service": 1}),
        (orders("event", "yes", "no"), {"kinds": "no=ignore"}, {"failure": 1}),
        (orders("Order type,Breakdown", "M1,", "M2,X", "M2,"), {}, {"failure": 1}),
        (orders("Order type,Breakdown", "M1,", "M2,X", "M2,"), {"kinds": "m1=pm"}, {"failure": 1, "service": 1}),
        (orders("kind,event", "pm,1", "failure,1"), {}, {"failure": 1, "service": 1}),
        (orders("WORKTYPE,STATUS", "PM,WSCH", "CM,WAPPR", "PM,COMP", "CM,CAN"), {}, {"failure": 1, "service": 1}),
        (orders("Code", "PM01", "PM02", "PM07"), {"kinds": "PM01=failure,*=ignore"}, {"failure": 1}),
        (orders("WT", "a", "b"), {"kinds": {"a": "failure", "b": "overhaul"}}, {"failure": 1, "overhaul": 1}),
        (orders("WT", "CM", "PM"), {"columns": {"event": "WT"}}, {"failure": 1, "service": 1}),
        (orders("kind", "leak", "crack"), {"columns": {"kind": ""}}, {"failure": 2}),
        (orders("Cost,Crew", "5,x", "500,y", "700,z"), {"where": ["cost>100", "Crew!=Z"]}, {"failure": 1}),
        (orders("Crew", "x", "y", "z"), {"where": "Crew=x,y"}, {"failure": 2}),
    ],
)
def test_kinds_of_work_orders(read, text, options, kinds):
    assert read(text, units=UNITS, **options).by_kind == kinds


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (orders("PMType", "PM01", "PM01", "PM02"), {"units": UNITS}, r"PM01 \(2 rows\), PM02 \(1 row\).*--kinds"),
        (orders("Anything", "PM01", "PM02"), {"units": UNITS}, "PM01=KIND"),
        (orders("Job", "PM", "CP"), {"units": UNITS}, '"CP=KIND"'),
        (orders("Job", "x", "y"), {"units": UNITS, "kinds": "PM01=failure"}, "--column kind=HEADER"),
        (orders("Job", "x", "y"), {"units": UNITS, "kinds": "x=broken"}, "Use failure, service"),
        (orders("Job", "x", "y"), {"units": UNITS, "where": "date>2020"}, "--observed-from"),
        (orders("Job", "x", "y"), {"units": UNITS, "where": "Jobs=x"}, 'Did you mean "Job"'),
        (orders("Job", "x", "y"), {"units": UNITS, "time_unit": "km"}, "--column time=HEADER"),
        ("time,status | 5,1 | 6,2", {}, '"1=KIND,2=KIND"'),
        ("time,status | 5,1 | 6,2", {"kinds": "2=failure"}, '"1=KIND"'),
        ("time,Zustand | 5,1 | 6,0 | 7,1", {}, r"--column event=HEADER.*--column censored=HEADER"),
        ("time,event,mode | 5,1,a | 6,1,b", {"where": "mode=a"}, "Use --mode"),
        ("time,event,mode | 5,1,seal", {"mode": "seel"}, 'Did you mean "seal"'),
        ("time,event | 5,1", {"mode": "seal"}, "no column of modes"),
        ("time,event,qty | 5,1,1.5", {}, "line 2: quantity is 1.5"),
        ("time,event | 5,1", {"observed_to": "2020-01-01"}, "does not apply"),
        ("Pump,time,event | a,5,1 | a,6,0 | b,2,1 | b,3,0", {"table": "events"}, "--column unit=HEADER"),
        ("serial,installed,removed,failed | a,2020-01-01,,1", {}, "no removal date"),
    ],
)
def test_what_is_unclear_is_asked(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "options", "spells"),
    [
        ("5 | 7 | 9", {}, [[5, 1, 0], [7, 1, 0], [9, 1, 0]]),
        ("Bearing life | 5 | 7", {}, [[5, 1, 0], [7, 1, 0]]),
        ("time,status | 5,1 | 6,2", {"kinds": "2=failure,1=suspension"}, [[5, 0, 0], [6, 1, 0]]),
        ("time,Censor | 5,1 | 6,0", {"kinds": "1=failure,0=end"}, [[5, 1, 0], [6, 0, 0]]),
        ("time,event | 5,1 | 0,0", {}, [[5, 1, 0]]),
        ("start,stop,event | 2,5,1 | 0,6,0", {}, [[5, 1, 2], [6, 0, 0]]),
        ("time,mode | 5,seal | 6,shaft | 7,", {"mode": "seal"}, [[5, 1, 0], [6, 0, 0], [7, 0, 0]]),
        ("time,event,frequency | 5,1,49.5 | 6,1,60.2", {}, [[5, 1, 0], [6, 1, 0]]),
        ("time,event,count | 5,1,2", {"columns": {"quantity": ""}}, [[5, 1, 0]]),
        ("time,event | 1:30,1 | 100:15:00,0", {}, [[1.5, 1, 0], [100.25, 0, 0]]),
        ("unit,time,event,kind | A,5,1,pm | B,6,1,failure", {}, [[5, 0, 0], [6, 1, 0]]),
        (
            "fitted,removed,reason | 2020-01-01,2020-01-31,Failed | 2020-01-11,2020-01-21,Scheduled | "
            "2020-02-01,,Running",
            {"observed_from": "2020-01-06", "observed_to": "2020-02-11"},
            [[30, 1, 5], [10, 0, 0], [10, 0, 0]],
        ),
    ],
)
def test_lifetimes_as_engineers_keep_them(read, text, options, spells):
    assert read(text, **options).table[["time", "event", "entry"]].values.tolist() == spells


def test_a_mapping_that_contradicts_its_heading_is_warned_of(read):
    assert codes(read("Time,Censor | 5,1 | 6,0", columns={"event": "Censor"})) == [RecordCode.FLAG_AGAINST_ITS_NAME]


def test_a_mapping_may_serve_either_table(read):
    assert read("Gerät,Tag | A,2020-03-01", units=UNITS, columns={"unit": "Gerät", "date": "Tag"}).failures == 1
    assert read(orders("x", 1), units=UNITS.rename(columns={"unit": "Nr"}), columns={"unit": "Nr"}).failures == 1


def test_a_filter_on_units_takes_their_time_away_too(read):
    log = "unit,date,site | " + " | ".join(f"{u},2020-02-0{day},{s}" for u, s in ("An", "Bs") for day in (1, 2, 3))
    for units, where in ((UNITS, "site=n"), (UNITS, "unit!=B"), (UNITS.assign(base=["x", "y"]), "base=x")):
        assert read(log, units=units, where=where).windows.index.tolist() == ["A"]
    parts = read("unit,time,event,part | A,2,1,pump | A,3,1,fan | A,9,0,", where="part=pump")
    assert parts.windows.loc["A", ["end", "failures"]].tolist() == [9, 1]


def test_an_end_row_closes_a_units_orders(read):
    assert read(orders("kind", "CM", "end"), units=UNITS, time_unit="days").windows["end"].tolist() == [33, 366]


def test_by_mode_keeps_every_item_and_by_part_shares_the_services(write):
    modes = read_by(write("time,event,cause\n5,1,seal\n6,1,Shaft\n7,0,\n8,1,shaft\n"), "cause")
    assert {name.lower(): one.table["event"].tolist() for name, one in modes.items()} == {
        "seal": [1, 0, 0, 0],
        "shaft": [0, 1, 0, 1],
    }
    parts = read_by(write("unit,time,kind,part\nA,1,cm,fan\nA,2,pm,\nA,3,cm,pump\nA,9,end,\n"), "part")
    assert [one.by_kind for one in parts.values()] == [{"failure": 1, "service": 1}] * 2


def test_types_are_joined_across_spellings_and_units_are_not(read):
    counts = read("unit,type,age,failures | k1,Type A,1,2 | K1,type a,1,2 | K2,ＴＹＰＥＡ,1,2 | K3,Type A,1,1")
    assert counts.table["type"].unique().tolist() == ["Type A"] and counts.table["unit"].nunique() == 4
    assert values_of(counts, RecordCode.UNITS_ALIKE)["units"] == ["k1", "K1"]


@pytest.mark.parametrize("which", ["quantity", "entry", "unit"])
def test_a_column_that_only_its_values_give_away_is_asked_about(which):
    rng = np.random.default_rng(0)
    times, failed = 50 * rng.weibull(2, 60) + 1, np.arange(60) % 3 > 0
    values = {"quantity": np.where(failed, 1, rng.integers(20, 90, 60)), "entry": times * rng.random(60)}
    if which == "unit":
        times, values["unit"] = -np.sort(-times.reshape(20, 3)).ravel(), np.repeat([f"p{n}" for n in range(20)], 3)
    table = pd.DataFrame({"time": times, "event": failed * 1, "Spalte": values[which]})
    with pytest.raises(InputError, match=f'--column {which}="Spalte"'):
        bathtub.fit(table)


@pytest.mark.parametrize("seed", range(20))
def test_genuine_covariates_are_not_mistaken(seed):
    rng = np.random.default_rng(seed)
    count = rng.choice([12, 40, 300])
    table = pd.DataFrame(
        {
            "kelvin": rng.choice([300, 350, 400], count),
            "load_kg": rng.integers(100, 5000, count),
            "failure_count": rng.integers(0, 4, count),
            "supplier": rng.choice(["x", "y", "z"], count),
        }
    )
    life = 1000 * rng.weibull(2, count) * np.exp(-0.004 * (table["kelvin"] - 350))
    records = bathtub.read(table.assign(time=np.minimum(life, 1400), event=(life < 1400) * 1))
    assert records.reading.covariates == list(table)


def test_check_shows_how_the_file_was_understood(cli, write):
    log = write("Bus,km,Job,Status,Note\nA,5,CM,CLOSE,x\nA,6,PM,CLOSE,y\nA,7,CM,CAN,z\nA,9,end,,\n")
    found = cli("check", log, "--column", "unit=Bus")
    assert (found["failures"], found["services"], found["clock"]["kind"]) == (1, 1, "usage")
    assert [one["role"] for one in found["columns"]] == ["unit", "time", "kind", "status", "kept"]
    assert found["left_out"] == [{"rows": 1, "why": 'cancelled (Status "CAN")'}]


def test_a_workbooks_durations_are_hours_and_a_merged_count_is_refused(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        spells, counts = book.add_worksheet("spells"), book.add_worksheet("counts")
        spells.write_row(0, 0, ["time", "event"])
        spells.write_datetime(1, 0, datetime.timedelta(hours=130.5), book.add_format({"num_format": "[h]:mm"}))
        spells.write(1, 1, 1)
        for row, cells in enumerate([["unit", "age", "failures", "other"], [0, 1, 3], [0, 2, 4]]):
            counts.write_row(row, 0, cells)
        counts.merge_range(1, 0, 2, 0, 7)
        counts.merge_range(1, 3, 2, 3, 5)
    records = bathtub.read(path, sheet="spells")
    assert records.table["time"].tolist() == [130.5] and records.time_unit == "hours"
    assert bathtub.read(path, sheet="counts").table["unit"].tolist() == ["7", "7"]
    with pytest.raises(InputError, match="row 3: failures is merged"):
        bathtub.read(path, sheet="counts", columns={"failures": "other"})


def fleet_orders():
    rng = np.random.default_rng(0)
    dates = pd.Timestamp("2018-01-01") + pd.to_timedelta(rng.integers(0, 2000, 120), unit="D")
    table = pd.DataFrame({"unit": np.repeat(list("ABCDEFGH"), 15), "date": dates, "kind": ["CM", "CM", "PM"] * 40})
    units = pd.DataFrame({"unit": list("ABCDEFGH"), "commissioned": "2018-01-01", "observed_to": "2023-12-31"})
    return table, units


def test_a_filter_that_would_leave_time_without_its_failures_is_refused():
    table, units = fleet_orders()
    with pytest.raises(InputError, match="--observed-from"):
        bathtub.read(table.assign(FY=table["date"].dt.year), units=units, where="FY>=2021")
    site = np.where((table["unit"] < "E") & (table.index > 1), "North", "South")
    with pytest.raises(InputError, match='"A" have rows on both sides'):
        bathtub.read(table.assign(Site=site), units=units, where="Site=North")
    parts = table.assign(part=["seal", "shaft", ""] * 40)
    assert bathtub.read(parts, units=units, where="part=seal").by_kind == {"failure": 40, "service": 40}


@pytest.mark.parametrize(("heading", "marked"), [("User status", "CANC"), ("Cancelled", "Y"), ("ISTASK", "1")])
def test_any_column_can_void_an_order(heading, marked):
    table, units = fleet_orders()
    table = table.assign(**{"System status": "TECO", heading: [marked, "", ""] * 40})
    assert bathtub.read(table, units=units).by_kind == {"failure": 40, "service": 40}


def test_records_that_began_late_are_queried_and_retirement_ends_a_unit():
    table, units = fleet_orders()
    said = [bathtub.read(table, units=units.assign(commissioned=day)) for day in ("2018-01-01", "2005-01-01")]
    assert [RecordCode.ORDERS_BEGIN_LATE in codes(records) for records in said] == [False, True]
    units["Decommissioned"] = ["2018-01-10"] + [""] * 7
    assert bathtub.read(table[15:], units=units, time_unit="days").windows.loc["A", "end"] == 10


def test_a_column_of_units_of_measure_names_no_machine(read):
    sap = read("Equipment,Date,Breakdown dur.,Unit | A,2020-02-01,90,MIN", units=UNITS, time_unit="hours")
    assert sap.table["repair_time"][0] == 1.5
    assert read("Time,Unit,Status | 4,days,F | 5,days,S").time_unit == "days"
    with pytest.raises(InputError, match="several units"):
        read("Time,Unit,Status | 4,days,F | 5,hours,S")


def test_a_parents_meter_is_not_an_items_life(read):
    meter = {"time": "End km", "start_reading": "Start km"}
    assert read("Start km,End km,Failed | 800,950,1", columns=meter).table["time"].tolist() == [150]
    with pytest.raises(InputError, match="longer than the item was installed"):
        read("installed,removed,Reason,Hours | 2020-01-01,2020-01-11,Failed,900")
    assert read("installed,removed,Reason | 2020-01-01,2020-01-11,Inspection").by_kind["suspension"] == 1


def test_a_column_that_follows_the_life_is_queried():
    rng = np.random.default_rng(0)
    times = 900 * rng.weibull(2, 60)
    table = pd.DataFrame({"time": times, "event": 1, "Wear (mm)": times / 900 + rng.normal(0, 0.2, 60)})
    assert RecordCode.MAY_BE_AN_OUTCOME in codes(bathtub.read(table))
