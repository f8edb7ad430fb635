import numpy as np
import pandas as pd
import pytest

import bathtub
from bathtub import InputError
from bathtub.records.codes import RecordCode
from bathtub.records.part_years import drop_part_years
from reports.studies.simulated import simulate_fleet
from tests.notes import codes, values_of


def test_a_blank_is_not_observed_and_a_zero_is(write):
    counts = bathtub.read_counts(write("unit,age,failures,exposure\nA,1,0,\nA,2,,1\nA,3,4,0.5\nA,4,0,0\n"))
    assert counts.table.values.tolist() == [["A", "all", 1, 0, 1.0], ["A", "all", 3, 4, 0.5]]


def test_long_wide_transposed_xlsx_and_dataframe_agree(fleet, tmp_path):
    wide = fleet.table.pivot(index="age", columns="unit", values="failures")
    units = fleet.table[["unit", "type"]].drop_duplicates()
    wide.assign(Total=wide.sum(axis=1)).to_csv(tmp_path / "wide.csv")
    wide.T.to_csv(tmp_path / "transposed.csv")
    fleet.table.to_excel(tmp_path / "long.xlsx", index=False)
    expected = fleet.table.assign(exposure=1.0).values.tolist()
    for source in (wide, tmp_path / "wide.csv", tmp_path / "transposed.csv", tmp_path / "long.xlsx", fleet.table):
        assert bathtub.read_counts(source, units=units).table.values.tolist() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit,age,failures\nA,1,2\nK-21,2,-3\n", 'line 3: failures is -3 for unit "K-21". Counts must'),
        ("unit,age,failures\nA,1,2.5\n", "line 2: failures is 2.5"),
        ("unit,age,failures\nA,1,-\n", 'failures is "-"'),
        ("unit,age,failures\nA,1,1e999\n", "failures is"),
        ("unit,age,failures\nA,1,2\nB,1,2\nA,1,2\n", "line 4: .* duplicate of line 2"),
        ("unit,age\nA,1\n", '"failures" is missing.*--column failures='),
        ("type,age,failures\nA,1,1\n", '"unit" is missing'),
        ("age,boat,broke\n1,A,3\n", "not a wide table"),
        ("ship,vessel,age,failures\nA,B,1,2\n", "could each be the unit column"),
        ("unit,age,failures\n,1,2\n", "unit is empty"),
        ("unit,age,failures\nA,0,2\n", "add 1"),
        ("unit,age,failures\nA,2019,2\nA,2020,1\n", "calendar year"),
        ("unit,age,failures\nA,500,2\nA,12000,1\n", "hours or days"),
        ("unit,age,failures,exposure\nA,1,2,1.5\n", "from 0 to 1"),
        ("unit,age,failures,exposure\nA,1,2,0\n", "failures but exposure 0"),
        ("unit,type,age,failures\nA,x,1,2\nA,y,2,2\n", "one type"),
        ("unit,age,failures,exposure\nA,1,2,0,5\n", "5 cells under a header of 4"),
        ('unit,age,failures\nA,1,2\n"B,1,2\nC,1,2\nD,1,2\n', "line 3: .*not closed"),
        ("unit,age,failures\nA,1,\n", "no observed counts"),
        ("unit,age,failures\n", "no records"),
        ("", "is empty"),
        ("unit,age\x00\x01\x02,failures\nA,1,2\n", "not a text table"),
        ("PK\x03\x04 cut short", "not a readable workbook"),
    ],
)
def test_bad_input_names_the_place_and_the_remedy(write, text, message):
    with pytest.raises(InputError, match=message):
        bathtub.read_counts(write(text))


@pytest.mark.parametrize(
    ("name", "module"), [("rows", "tables.grids"), ("units", "units"), ("file_megabytes", "tables.decoding")]
)
def test_size_limits_refuse(write, monkeypatch, name, module):
    tight = {"rows": 2, "units": 2, "file_megabytes": 0}
    monkeypatch.setattr(f"bathtub.records.{module}.limit", lambda asked: tight[name] if asked == name else 10**6)
    with pytest.raises(InputError, match="over the limit"):
        bathtub.read_counts(write("unit,age,failures\nA,1,1\nB,1,1\nC,1,1\nD,1,1\n"))


def test_partial_last_years_are_noticed_and_can_be_dropped():
    table = simulate_fleet(1).table
    assert not bathtub.read_counts(table).notes
    is_cut = (table["age"] == table.groupby("unit")["age"].transform("max")) & (table["age"] < 30)
    counts = bathtub.read_counts(table.assign(failures=np.where(is_cut, table["failures"] // 4, table["failures"])))
    assert codes(counts) == [RecordCode.LAST_PERIODS_PARTIAL]
    assert drop_part_years(counts).table.equals(bathtub.read_counts(table[~is_cut]).table)


def test_a_steadily_falling_curve_is_not_called_partial():
    rows = [(unit, age, 1000 // 2**age) for unit in "ABCDEFGHIJ" for age in range(1, 5)]
    assert not bathtub.read_counts(pd.DataFrame(rows, columns=["unit", "age", "failures"])).notes


def test_navy_files(shared):
    counts = bathtub.read_counts(shared("navy/failures.csv"))
    wide = bathtub.read_counts(shared("navy/failures_wide.csv"), units=shared("navy/ship_types.csv"))
    assert (len(counts.table), counts.failures) == (653, 28013)
    assert wide.table.drop(columns="type").equals(counts.table.drop(columns="type"))
    assert values_of(counts, RecordCode.LAST_PERIODS_PARTIAL)["count"] == 52
    assert drop_part_years(counts).table.equals(bathtub.read_counts(shared("navy/complete_years.csv")).table)
