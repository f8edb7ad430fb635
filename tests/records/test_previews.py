"""Previews, and corrections of cells."""

import io

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bathtub
from bathtub.records.codes import RecordCode

ORDERS = "Job,Asset,Date,Job Type,Description\n" + "".join(
    f"J{month},{'AB'[month % 2]},2024-{month:02}-15,{'Z1' if month % 3 else 'PM'},{'leak' if month % 3 else 'oil'}\n"
    for month in range(1, 13)
)
KINDS = {"kinds": "Z1=failure"}


def test_a_file_that_reads_gives_the_records_of_read(examples):
    arguments = {"source": examples / "simulated_truck_orders.csv", "units": examples / "simulated_trucks.csv"}
    found = bathtub.preview(**arguments)
    assert found.error is None and found.records.table.equals(bathtub.read(**arguments).table)
    assert [table.name for table in found.tables] == ["records", "units"]
    assert found.tables[0].roles == ["unit", "date", "kind", "cost", "component", "repair_hours"]


def test_unknown_codes_are_listed_with_their_rows_and_descriptions(write):
    found = bathtub.preview(write(ORDERS))
    assert found.error.setting == "kinds" and "Z1" in repr(found)
    assert [(one.code, one.rows, one.kinds, one.example) for one in found.codes] == [
        ("Z1", 8, [], "leak"),
        ("PM", 4, ["service"], "oil"),
    ]


def test_rows_are_shown_though_no_heading_is_known(write):
    found = bathtub.preview(write("Report of May\n\nWagen;Tag;Art\n7;2024-01-15;a\n8;2024-02-15;b\n"))
    assert found.error.setting == "columns" and found.tables[0].headings == ["Wagen", "Tag", "Art"]
    assert found.tables[0].rows[1].cells == ["8", "2024-02-15", "b"]


@pytest.mark.parametrize("content", [b"", b"\x00\x01\x02", b"PK\x03\x04 broken"])
def test_a_file_that_cannot_be_opened_has_an_error_and_no_tables(write, content):
    found = bathtub.preview(write(content))
    assert found.error is not None and found.records is None and found.to_dict()["codes"] == []


def test_each_bad_row_has_its_own_cause(write):
    table = bathtub.preview(write(ORDERS.replace("2024-03-15", "soon").replace("2024-07-15", "TBC")), **KINDS).tables[0]
    assert (table.fault_count, table.faulty_rows[0].heading) == (2, "Date")
    assert [(row.place[-6:], row.fault.split('"')[1]) for row in table.faulty_rows] == [
        ("line 4", "soon"),
        ("line 8", "TBC"),
    ]


def test_a_bad_row_of_the_units_is_shown_in_that_table(write):
    units = write("unit,commissioned\nA,2020-01-01\nB,never\n", "units.csv")
    found = bathtub.preview(write(ORDERS), units=units, **KINDS)
    assert [len(table.faulty_rows) for table in found.tables] == [0, 1]


@given(st.sets(st.integers(0, 11), min_size=1, max_size=4), st.sampled_from(["", "TBC", " 31 February "]))
def test_correcting_the_rows_at_fault_gives_back_the_true_records(spoilt, rubbish):
    true = pd.DataFrame([line.split(",") for line in ORDERS.splitlines()[1:]], columns=ORDERS.split("\n")[0].split(","))
    bad = true.copy()
    bad.loc[sorted(spoilt), "Date"] = rubbish
    table = bathtub.preview(bad, **KINDS).tables[0]
    corrections = [
        {"row": dict(zip(table.headings, row.cells, strict=True)), "cells": {"Date": true["Date"][number]}}
        for row, number in zip(table.faulty_rows, sorted(spoilt), strict=True)
    ]
    mended = bathtub.read(bad, corrections=corrections, **KINDS)
    assert mended.history.equals(bathtub.read(true, **KINDS).history)
    assert [note.values["count"] for note in mended.notes if note.code == RecordCode.CELLS_CORRECTED] == [len(spoilt)]


def test_a_correction_is_a_flag_too_and_leaves_other_rows_alone(write, cli):
    path = write(ORDERS)
    correction = '{"row": {"Job": "J1"}, "cells": {"Job Type": "PM"}}'
    assert cli("check", path, "--kinds", "Z1=failure", "--correct", correction)["failures"] == 7
    missed = cli("check", path, "--kinds", "Z1=failure", "--correct", correction.replace("J1", "J99"))
    assert missed["failures"] == 8 and "corrections_unused" in [note["code"] for note in missed["notes"]]
    assert cli("check", path, "--correct", '{"row": {}, "cells": {}}', status=2)["setting"] == "corrections"
    assert cli("check", path, "--correct", "J1=PM", status=2)["setting"] == "corrections"


@pytest.mark.parametrize(
    ("completed", "services"), [("31/02/2024", 4), ("14.O3.2024", 4), ("", 3), ("9999-12-31", 3), ("TBC", 3)]
)
def test_a_mistyped_date_of_completion_does_not_undo_the_work(completed, services):
    orders = pd.read_csv(io.StringIO(ORDERS))
    orders["completed"] = orders["Date"].mask(orders["Job"] == "J3", completed)
    orders = pd.concat([orders, orders[orders["Job Type"] == "Z1"].assign(Asset="C", Job="")])
    assert bathtub.read(orders, **KINDS).services == services
