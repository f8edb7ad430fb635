"""Inspections, and the ways in which an export says that a repair is a visit's finding."""

from dataclasses import replace

import pandas as pd
import pytest

import bathtub
from bathtub.records.codes import RecordCode
from bathtub.records.merging.additions import read_addition

pytestmark = pytest.mark.filterwarnings("ignore::bathtub.BathtubWarning")
UNITS = pd.DataFrame({"unit": ["A", "B"], "commissioned": "2020-01-01", "observed_to": "2021-12-31"})
ORDERS = pd.DataFrame(
    [
        ("W1", "", "A", "2020-03-01 15:00", "INSP"),
        ("W2", "W1", "A", "2020-03-01 09:00", "CM"),
        ("W3", "", "A", "2020-03-15 00:00", "CM"),
        ("W4", "W3", "A", "2020-03-16 00:00", "CM"),
        ("W5", "", "A", "2020-09-01 00:00", "PM"),
        ("W6", "W1", "A", "2020-10-01 00:00", "CM"),
        ("W7", "W5", "B", "2020-09-02 00:00", "CM"),
        ("W8", "", "B", "2021-01-01 00:00", "PM"),
        ("W9", "", "B", "2021-02-01 00:00", "Finding"),
    ],
    columns=["WONUM", "PARENT", "unit", "date", "kind"],
).assign(cost=range(1, 10))
PLAIN = ORDERS.drop(columns="PARENT")


def findings(orders, **options):
    return bathtub.read(orders, units=UNITS, **options).of_kinds("finding").set_index("cost")


def test_a_repair_that_planned_work_raised_is_its_finding_and_has_its_date():
    found = findings(ORDERS)
    assert list(found.index) == [2, 6, 9]  # not one raised by a failure, or by another unit's service
    assert found.loc[2, "time"] == found.loc[6, "time"]
    assert list(findings(ORDERS, columns={"parent": ""}).index) == [9]


@pytest.mark.parametrize(("within", "expected"), [("14d", [2, 3, 9]), ("13d", [2, 9]), ("0", [9]), (0, [9])])
def test_findings_within_goes_by_whole_days_from_the_day_of_the_visit(within, expected):
    assert sorted(findings(PLAIN, findings_within=within).index) == expected


@pytest.mark.parametrize(
    ("orders", "options", "message"),
    [
        (PLAIN, {"findings_within": "150d"}, "most of the time between visits"),
        (PLAIN, {"findings_within": "14"}, "a time with its unit"),
        (PLAIN, {"findings_within": "soon"}, "not a length of time"),
        (PLAIN.query("kind == 'CM'"), {"findings_within": "14d"}, "needs services or inspections"),
        (ORDERS.drop(columns="WONUM"), {"columns": {"parent": "PARENT"}}, "needs a column of order numbers"),
    ],
)
def test_what_cannot_be_meant_is_refused(orders, options, message):
    with pytest.raises(bathtub.InputError, match=message):
        bathtub.read(orders, units=UNITS, **options)


@pytest.mark.parametrize("fault", [{"date": "2031-01-01"}, {"date": "tbc"}, {"unit": "C"}])
def test_a_faulty_inspection_is_counted_and_stops_nothing(fault):
    row = {"WONUM": "W10", "unit": "A", "date": "2021-05-01 00:00", "kind": "INSP"} | fault
    records = bathtub.read(pd.concat([PLAIN, pd.DataFrame([row])]), units=UNITS)
    assert records.by_kind["inspection"] == 1
    assert [note.values["rows"] for note in records.notes if note.code == RecordCode.ROWS_LEFT_OUT] == [1]
    with pytest.raises(bathtub.InputError):
        bathtub.read(pd.concat([PLAIN, pd.DataFrame([row | {"kind": "PM"}])]), units=UNITS)


def test_a_refit_does_without_a_parent_column_if_the_stored_records_did():
    stored = bathtub.read(ORDERS, units=UNITS, columns={"parent": ""})
    stored = replace(stored, reading=replace(stored.reading, options={}))  # as release 2 stored them
    assert read_addition(ORDERS, stored, {"units": UNITS}).failures == stored.failures == 5


def test_other_models_and_spells_do_without_inspections():
    kept, ignored = (bathtub.read(PLAIN, units=UNITS, kinds=kinds) for kinds in ({}, {"INSP": "ignore"}))
    pd.testing.assert_frame_equal(*(bathtub.derive(one, "spells").table for one in (kept, ignored)))
    fit = bathtub.fit(kept, "power-law", chains=1, warmup=20, draws=10)
    assert fit.records.by_kind == {"failure": 5, "service": 2}
    assert bathtub.refit(fit, PLAIN, reading={"units": UNITS}).fit.records.by_kind == fit.records.by_kind
