"""Records in several files, sheets or tables are read as if they were in one."""

import io
import re
import struct
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import olefile
import openpyxl
import pandas as pd
import pytest

import bathtub
from bathtub import InputError
from bathtub.records.books.strays import find_strays
from bathtub.records.books.workbooks import read_sheets
from bathtub.records.codes import RecordCode
from bathtub.records.merging.additions import read_addition
from tests.notes import codes, values_of
from tests.records.exports import WINDOW, failures_of, fleet, orders, workbook, zipped

ORDERS = orders()
YEARS = {f"Y{year}": rows for year, rows in ORDERS.groupby(ORDERS["date"].dt.year)}
WORKBOOKS = Path(__file__).parents[1] / "fixtures" / "workbooks"


def same(records, **options):
    whole = bathtub.read(ORDERS, units=fleet(), **options)
    return failures_of(records, "unit", "time", "cost") == failures_of(whole, "unit", "time", "cost")


def test_several_files_may_differ_in_headings_order_and_separator(write):
    first, *others = YEARS.values()
    renamed = pd.concat(others).rename(columns={"unit": "Vehicle", "date": "Report Date"}).iloc[:, ::-1]
    paths = [
        write(first.to_csv(index=False), "a.csv"),
        write(renamed.assign(note="x").to_csv(index=False, sep=";"), "b.csv"),
    ]
    records = bathtub.read(paths, units=fleet())
    assert same(records) and records.source == "a.csv + b.csv"


def test_a_bad_cell_is_placed_in_its_own_file(write):
    paths = [write("unit,date\nA,2020-01-05\n", "a.csv"), write("unit,date\nA,2020-02-05\nA,soon\n", "b.csv")]
    with pytest.raises(InputError, match=r"b\.csv, line 3"):
        bathtub.read(paths)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ("unit,date,cost,Odometer (miles)\nA,2020-02-05,5,70\n", "Convert one"),
        ("unit,date,Cost (USD),Odometer (km)\nA,2020-02-05,5,70\n", "Convert one"),
        ("unit,when,Cost (EUR),Odometer (km),crew\nA,2020-02-05,5,70,x\n", r'b\.csv.*"date" is missing'),
        ("time,event\n5,1\n6,0\n", "not the same kind of table"),
        ("unit,date,odometer\nA,2020-02-05,70\n", "--usage"),
    ],
)
def test_files_that_do_not_go_together_are_refused(write, second, message):
    first = write("unit,date,Cost (EUR),Odometer (km),crew\nA,2020-01-05,5,60,x\n", "a.csv")
    with pytest.raises(InputError, match=message):
        bathtub.read([first, write(second, "b.csv")], **WINDOW)


def test_exports_that_overlap_count_each_order_once(write):
    early, late = ORDERS[ORDERS["date"] < "2021-06-01"], ORDERS[ORDERS["date"] >= "2020-06-01"]
    assert same(bathtub.read([early, late], units=fleet()))
    january = "order,unit,date,status,cost\n1,A,2020-01-05,OPEN,0\n2,A,2020-01-09,OPEN,0\n"
    february = "order,unit,date,status,cost\n1,A,2020-01-05,CLOSE,70\n2,A,2020-01-09,CAN,0\n3,A,2020-02-09,CLOSE,5\n"
    records = bathtub.read([write(february, "feb.csv"), write(january, "jan.csv")])
    assert failures_of(records, "cost") == [[70], [5]]


def test_equal_lives_in_two_files_are_two_items():
    lives = pd.DataFrame({"time": [5, 9], "event": [1, 0]})
    assert len(bathtub.read([lives, lives.copy()]).table) == 4


def test_every_sheet_is_read_with_a_star(tmp_path):
    path = workbook(tmp_path / "book.xlsx", About=pd.DataFrame({"Made by": ["the yard"]}), **YEARS, Fleet=fleet())
    with pytest.raises(InputError, match=r'--sheet "\*"'):
        bathtub.read(path)
    records = bathtub.read(path, sheet="*")
    assert same(records) and len(values_of(records, RecordCode.PARTS_SKIPPED)["parts"]) == 1
    assert bathtub.read(path, sheet="Y202?").failures == len(ORDERS) - len(YEARS["Y2019"])


def test_a_sheet_for_each_unit_is_asked_about(tmp_path):
    sheets = {unit: rows.drop(columns="unit") for unit, rows in ORDERS.groupby("unit")}
    path = workbook(tmp_path / "book.xlsx", **sheets)
    with pytest.raises(InputError, match="--column unit=sheet"):
        bathtub.read(path, sheet="*", units=fleet())
    assert same(bathtub.read(path, sheet="*", units=fleet(), columns={"unit": "sheet"}))


@pytest.mark.parametrize("sheet", [None, "Jobs"])
@pytest.mark.parametrize("units", [None, "{path}", "{path}#Fleet", "Fleet", "#fleet"])
def test_orders_and_units_come_from_two_sheets(tmp_path, units, sheet):
    path = workbook(tmp_path / "book.xlsx", Fleet=fleet(10), Jobs=ORDERS)
    records = bathtub.read(path, units=units and units.format(path=path), sheet=sheet)
    assert same(records) and records.units == 10
    assert bathtub.read(path, units="none", sheet=sheet).units == 8


def test_a_zip_is_its_tables(write):
    members = {f"export/{name}.csv": rows for name, rows in YEARS.items()}
    members |= {"fleet.csv": fleet(), "README.txt": "Exported on a Monday", "__MACOSX/._a.csv": b"\0\1", "a.pdf": b"\0"}
    path = write(zipped(members), "export.zip")
    assert (
        same(bathtub.read(path))
        and same(bathtub.read(path, units="fleet.csv"))
        and same(bathtub.read(path, units=path))
    )
    assert bathtub.read(f"{path}#Y2019.csv").failures == len(YEARS["Y2019"])


def test_a_zip_reaches_no_other_file_and_has_limits(write, tmp_path, monkeypatch):
    secret = write("unit,date\nSECRET,2020-01-01\n", "secret.csv")
    path = write(zipped({"../secret.csv": ORDERS, str(secret): ORDERS}), "sly.zip")
    before = sorted(tmp_path.parent.rglob("secret.csv"))
    assert (
        "SECRET" not in set(bathtub.read(path).table["unit"]) and sorted(tmp_path.parent.rglob("secret.csv")) == before
    )
    for members, message in (({"in.zip": b"PK"}, "another archive"), ({"a.pdf": b""}, "holds no table")):
        with pytest.raises(InputError, match=message):
            bathtub.read(write(zipped(members), "bad.zip"))
    monkeypatch.setattr("bathtub.records.books.workbooks.limit", lambda name: 1)
    with pytest.raises(InputError, match="unpacks to over"):
        bathtub.read(write(zipped({"a.csv": "0" * 2**21}), "big.zip"))


def test_the_simulated_label_survives_many_files(write):
    names = ["a.csv", "b.csv", "c.csv", "simulated_d.csv"]
    assert bathtub.read(
        [write(rows.to_csv(index=False), name) for name, rows in zip(names, YEARS.values(), strict=True)]
    ).simulated


def test_spaces_part_columns_only_where_the_rows_agree(write):
    records = bathtub.read(write("Fleet log\n Machine   Hours  Event\n  M1   5.5  Repair \nM1 12 End\nM2 14 End\n"))
    assert records.windows[["end", "failures"]].to_numpy().tolist() == [[12, 1], [14, 0]]
    assert bathtub.read(write("Bearing life\n5\n7\n")).table["time"].tolist() == [5, 7]
    with pytest.raises(InputError, match="line 3: 3 cells under a header of 4"):
        bathtub.read(write("unit time cost event\nA 5 10 1\nA 6 1\nA 9 0 0\nB 9 0 0\n"))


@pytest.mark.parametrize("scale", [1, 10**3, 10**6, 10**9])
def test_epoch_dates(scale):
    stamps = (ORDERS["date"] - pd.Timestamp("1970-01-01")) // pd.Timedelta(seconds=1) * scale
    assert same(bathtub.read(ORDERS.assign(date=stamps), units=fleet()))


@pytest.mark.parametrize("cell", ["202003050630", "20200305063000", "/Date(1583389800000)/", "1583389800.0"])
def test_other_stamps(cell):
    records = bathtub.read(pd.DataFrame({"date": [cell]}), observed_from="2020-03-05", time_unit="hours")
    assert failures_of(records, "time") == [[6.5]]


def test_a_named_date_outranks_columns_that_look_like_counts_or_ages():
    table = ORDERS[["date"]].rename(columns={"date": "when"}).assign(year=2020, lat=40.5, Duration=2.5, Status="Stop")
    records = bathtub.read(table, columns={"date": "when", "unit": ""}, **WINDOW)
    assert (records.kind, records.failures, records.units, records.time_unit) == ("events", len(ORDERS), 1, "years")


@pytest.mark.parametrize("times", [["00:00", "18:30"], ["12:00 AM", "6:30 PM"], pd.to_timedelta([0, 18.5], unit="h")])
@pytest.mark.parametrize("heading", ["Time", "Report Time"])
def test_a_date_and_a_time_in_two_columns(heading, times):
    table = pd.DataFrame({"unit": "A", "Report Date": "2020-01-02", heading: times, "kind": "CM"})
    records = bathtub.read(table, observed_from="2020-01-01", time_unit="hours")
    assert failures_of(records, "time") == [[24], [42.5]] and RecordCode.FAILURES_AT_ONE_TIME not in codes(records)


def test_durations_go_by_the_instants_and_days_by_the_local_clock(write):
    began = pd.to_datetime(["2021-03-28 01:30", "2021-10-31 01:45", "2021-12-31 23:30"]).tz_localize("Europe/Paris")
    ended = began + pd.to_timedelta([1, 2, 0.25], unit="h")
    table = pd.DataFrame({"unit": "A", "date": began, "restored": ended.tz_convert("UTC")})
    for source in (table, write(table.to_csv(index=False))):
        records = bathtub.read(source, observed_from="2021-01-01", observed_to="2021-12-31", time_unit="hours")
        assert np.ravel(failures_of(records, "repair_time")).tolist() == pytest.approx([1, 2, 0.25])
    with pytest.raises(InputError, match=r"line 2: the work ends"):
        bathtub.read(write("unit,date,restored\nA,2021-05-04 21:00,2021-05-04 02:00\n"))


def test_failures_and_replacements_in_two_tables(write):
    failed = ORDERS.assign(component=np.resize(["seal", "belt"], len(ORDERS)), cost=np.nan)
    planned = failed.assign(date=failed["date"] - pd.Timedelta(days=3), cost=1.0)
    alongside = failed[:5].assign(component="filter", cost=1.0)
    replaced = pd.concat([failed.assign(cost=ORDERS["cost"])[::2], planned, alongside]).drop(columns="odometer (km)")
    tables = {"breakdowns.csv": failed, "maintenance.csv": replaced}
    for source, more in ((failed, {"replacements": replaced}), (write(zipped(tables), "both.zip"), {})):
        records = bathtub.read(source, units=fleet(), **more)
        assert records.by_kind == {"failure": len(failed), "service": len(planned) + 5}
        assert records.table["cost"].sum() == ORDERS["cost"][::2].sum()
    unnamed = bathtub.read([failed, planned], units=fleet())
    assert RecordCode.PARTS_OVERLAP in codes(unnamed)


@pytest.mark.parametrize(("cell", "value"), [("EWV5", " "), ("C1048576", 7), ("XFD1048576", "x"), ("A900", "V1")])
def test_a_stray_cell_in_xlsx_is_left_out_before_it_is_laid_out(tmp_path, cell, value):
    path = workbook(tmp_path / "book.xlsx", Jobs=ORDERS)
    book = openpyxl.load_workbook(path)
    book["Jobs"][cell] = value
    book.save(path)
    rows = read_sheets(path.read_bytes(), "book", None)["Jobs"].rows
    assert (len(rows), len(rows[0])) == (len(ORDERS) + 1, 4)
    records = bathtub.read(path, units=fleet())
    assert same(records) and values_of(records, RecordCode.STRAY_CELLS)["cells"] == [cell]


def test_a_stray_cell_in_ods():
    far = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell/></table:table-row><table:table-row>'
        '<table:table-cell table:number-columns-repeated="999"/><table:table-cell office:value-type="float" '
        'office:value="7"><text:p>7</text:p></table:table-cell></table:table-row></table:table>'
    )
    content = (WORKBOOKS / "simulated_odfpy.ods").read_bytes()
    old = zipfile.ZipFile(io.BytesIO(content))
    members = {name: old.read(name) for name in old.namelist()}
    members["content.xml"] = re.sub(b"</table:table>", far.encode(), members["content.xml"], count=1)
    (plain,), (strayed,) = (read_sheets(one, "book", None).values() for one in (content, zipped(members)))
    assert strayed.rows == plain.rows and strayed.strays == ["ALL1000002"]


def test_a_stray_cell_in_xls():
    buffer = io.BytesIO((WORKBOOKS / "simulated_libreoffice.xls").read_bytes())
    with olefile.OleFileIO(buffer, write_mode=True) as container:
        stream = bytearray(container.openstream("Workbook").read())
        last_label = stream.rindex(struct.pack("<HH", 0xFD, 10))  # of the sheet "form"
        struct.pack_into("<HH", stream, last_label + 4, 65535, 255)
        container.write_stream("Workbook", bytes(stream))
        content = buffer.getvalue()
    sheet = read_sheets(content, "book", "form")["form"]
    assert sheet.strays == ["IV65536"] and len(sheet.rows) == 2


def test_a_record_far_down_is_no_stray_and_scattered_cells_are_refused():
    assert not find_strays(np.array([0, 0, 1, 1, 5000, 5000]), np.array([0, 1] * 3)).any()
    with pytest.raises(ValueError, match="scattered"):
        find_strays(np.arange(10_000) * 20, np.arange(10_000))


def test_a_stray_cell_in_text(write):
    lines = ORDERS.to_csv(index=False).splitlines()
    assert same(
        bathtub.read(write("\n".join([*(line + "," * 4000 for line in lines), *[",,,"] * 500, ",7"])), units=fleet())
    )


def test_a_dated_replacement_repairs_a_failure_of_any_hour_of_that_day():
    failed = pd.DataFrame({"unit": "A", "date": ["2020-01-05 09:00", "2020-02-05 23:00"]})
    replaced = pd.DataFrame(
        {"unit": "A", "date": ["2020-01-05", "2020-02-05", "2020-02-05", "2020-02-04"], "cost": [1, 2, 4, 8]}
    )
    records = bathtub.read(failed, replacements=replaced)
    assert failures_of(records, "cost") == [[1], [6]] and records.services == 1


@pytest.mark.parametrize("start", ["Malfunct. start", "Malfunction start (date)"])
def test_saps_times_of_a_malfunction(start):
    cells = {
        start: "2020-01-05",
        "Malfunction start (time)": "22:00",
        "Malfunct.end": "2020-01-06",
        "Malfunction end (time)": "03:00",
    }
    assert failures_of(bathtub.read(pd.DataFrame(cells, [0]), time_unit="hours"), "repair_time") == [[5]]


def test_one_files_own_heading_can_be_named(write):
    paths = [write("unit,date,kind\nA,2020-01-05,CM\n", "a.csv"), write("unit,date,Cat\nA,2020-02-05,PM\n", "b.csv")]
    with pytest.raises(InputError, match="--column kind=HEADER"):
        bathtub.read(paths)
    assert bathtub.read(paths, columns={"kind": "Cat"}).by_kind == {"failure": 1, "service": 1}


@pytest.mark.parametrize("name", ["units", "usage", "replacements"])
def test_a_fits_stored_options_cannot_name_a_file(write, name):
    stored = bathtub.read(ORDERS, units=fleet())
    sly = replace(stored, reading=replace(stored.reading, options={name: str(write("private,words\n1,2\n"))}))
    with pytest.raises(InputError, match=f"{name} is not a setting"):
        read_addition(ORDERS, sly, {})
