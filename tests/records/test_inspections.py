"""Inspection intervals and Nevada charts."""

import numpy as np
import pytest

import bathtub
from bathtub.records.codes import RecordCode
from bathtub.records.derived.derivation import as_events
from tests.notes import codes

NAN = -1
BOUNDS = {(5, 1, 0): 3, (9, 1, 5): 2, (9, 0, NAN): 4}
NEVADA = {(1, 1, 0): 5, (2, 1, 1): 5, (2, 0, NAN): 193, (1, 0, NAN): 237}


@pytest.fixture
def read(write):
    return lambda text, **options: bathtub.read(write(text.replace(" | ", "\n") + "\n"), **options)


def tally(records):
    table = records.table.reindex(columns=["time", "event", "failed_after"]).fillna(NAN)
    return table.value_counts().to_dict()


@pytest.mark.parametrize(
    "text, options, expected",
    [
        ("lower,upper,quantity | 0,5,3 | 5,9,2 | 9,,4", {}, BOUNDS),
        ("Left;Right;qty | ;5,0;3 | 5,0;9,0;2 | 9,0;inf;4", {}, BOUNDS),
        ("Start,End,Frequency | *,5,3 | 5,9,2 | 9,*,4", {}, BOUNDS),
        ("a,b,n | 0,5,3 | 5,9,2 | 9,,4", {"columns": {"lower": "a", "upper": "b"}}, BOUNDS),
        ("lower,upper,event,qty | 0,5,1,3 | 5,9,1,2 | 9,9,0,4", {}, BOUNDS),
        ("Number in State,Last Inspected,State F or S,State End Time | 3,0,F,5 | 2,5,F,9 | 4,9,S,9", {}, BOUNDS),
        ("time,event,qty | 5,1,3 | 9,1,2 | 9,0,4", {"grouped": True}, BOUNDS),
        ("hours,event,count | 4,Right,3 | 9,Left,2 | 7,Exact,1", {}, {(4, 0, NAN): 3, (9, 1, 0): 2, (7, 1, NAN): 1}),
        ("time,event | 4,0 | 9,1", {"kinds": "1=left,0=end"}, {(4, 0, NAN): 1, (9, 1, 0): 1}),
        ("lower,upper,entry | 4,4,0 | 0,9,2", {}, {(4, 1, NAN): 1, (9, 1, 2): 1}),
        ("lower,upper,mode | 2,4,a | 4,8,b", {"mode": "a"}, {(4, 1, 2): 1, (6, 0, NAN): 1}),
        ("Month,Shipped,Feb,Mar | Jan,200,2,5 | Feb,240,,3", {}, NEVADA),
        ("Month,Shipped,Jan,Feb,Total | Dec,200,2,5,7 | Jan,240,0,3,3 | Feb,99,,,0", {}, NEVADA),
        ("Lot,Sold,2024-02,2024-03 | 2024-01,200,2,5 | 2024-02,240,,3", {}, NEVADA),
        ("Lot,Sold,P1,P2 | A,200,2,5 | B,240,,3", {}, NEVADA),
        ("name,shipped,1,2 | Jan,200,2,5 | Feb,240,3,", {}, NEVADA),
        ("Month,Shipped,Feb,Mar | Jan,9,,1 | Feb,5,,", {}, {(2, 1, 1): 1, (2, 0, NAN): 8, (1, 0, NAN): 5}),
        (
            "Month,Shipped,Feb,Mar,Apr,Returns,In Service | Jan,200,2,5,,7,193 | Feb,240,-,3,,3,237 | ,440,2,8,,10,430",
            {},
            NEVADA,
        ),
        ("Lot,Sold,24-Jan,24-Feb | 23-Dec,200,2,5 | 24-Jan,240,0,3", {}, NEVADA),
        ("Month,Shipped,Feb,Mar,Apr | Jan,9,1,, | Feb,9,,2, | Mar,9,,,3", {}, {(1, 1, 0): 6, (1, 0, NAN): 21}),
        (
            "Lot,Sold,1,2,3 | A,9,1,1,1 | B,9,1,1,0 | C,9,1,0,0",
            {},
            {(1, 1, 0): 3, (2, 1, 1): 2, (3, 1, 2): 1, (3, 0, NAN): 6, (2, 0, NAN): 7, (1, 0, NAN): 8},
        ),
        (
            "time,event,heat | 5,1,80 | 9,1,80 | 9,0,80 | 4,1,99 | 8,1,99 | 8,0,99",
            {"grouped": True},
            {(5, 1, 0): 1, (9, 1, 5): 1, (9, 0, NAN): 1, (4, 1, 0): 1, (8, 1, 4): 1, (8, 0, NAN): 1},
        ),
        ("Month,Shipped,Jan,Feb | Jan,9,1,2", {}, {(0.5, 1, 0): 1, (1.5, 1, 0.5): 2, (1.5, 0, NAN): 6}),
    ],
)
def test_layouts(read, text, options, expected):
    assert tally(read(text, **options)) == expected


@pytest.mark.parametrize(
    "text, words",
    [
        ("lower,upper | 0,5 | 9,5", "line 3: upper 5 is below lower 9"),
        ("last_inspected,time,event | 9,5,1", "line 2: upper 5 is below"),
        ("lower,upper,entry | 0,5,0 | 1,5,3", "line 3: lower 1 is before entry 3"),
        ("lower,upper,entry | 0,5,7", "line 2: .* not after entry 7"),
        ("lower,upper,x | 1,2,1 | ,,2", "line 3: lower and upper are both empty"),
        ("lower,upper | -1,2", "line 2: lower is -1"),
        ("lower,upper,event | 1,,1", "line 2: .* no upper"),
        ("time,event | 5,Interval", "line 2: .*--column lower="),
        ("start,end | 1,5 | 2,9", '--column lower="start"'),
        ("Month,Shipped,Feb,Mar | Jan,5,2,5", "line 2: 7 are returned, of 5"),
        ("Month,Shipped,Feb,Mar | Jan,9,2,5 | Mar,9,1,", "line 3: .* before they are shipped"),
        ("Month,Shipped,Feb-24,Mar-24 | Jan-24,9,2,5 | Fbr-24,9,,1", '"Fbr-24" cannot be read'),
        ("Lot,Shipped,Feb,Mar | A,9,2,5 | B,9,0,1", "line 3: nothing shows when"),
        ("Month,Shipped,Feb,Apr | Jan,9,2,5", "skip or repeat a month"),
    ],
)
def test_what_is_impossible_or_unclear_is_refused(read, text, words):
    with pytest.raises(bathtub.InputError, match=words):
        read(text)


def test_failures_heaped_on_a_few_ages_are_queried(read):
    text = "time,event,qty | 500,1,9 | 1000,1,7 | 1500,1,4 | 1500,0,20"
    assert RecordCode.FAILURES_HEAPED in codes(read(text)) and not read(text, grouped=False).notes


def test_a_log_with_bounds_is_grouped_for_the_power_law(read):
    bounded = read("unit,lower,upper,quantity | rig,0,100,14 | rig,100,200,8 | rig,200,300,5")
    counted = read("unit,time,event,count | rig,100,1,14 | rig,200,1,8 | rig,300,1,5")
    alone = as_events(read("time,quantity | 100,14 | 200,8 | 300,5", grouped=True))
    assert alone.is_grouped and np.allclose(alone.table["lower"], counted.table["lower"], equal_nan=True)
    assert bounded.is_grouped and np.allclose(bounded.table["lower"], counted.table["lower"], equal_nan=True)


def test_modes_are_not_told_apart_by_one_late_inspection(read):
    text = "time,event,mode,qty | 400,Left,a,9 | 400,Right,,30 | 900,Left,b,20 | 900,Left,a,9 | 900,Right,,8"
    fit = bathtub.fit(read(text), "weibull", quick=True)
    assert "fitted as one" in str(fit.warnings) and not fit.to_dict()["modes"]
    with pytest.raises(bathtub.InputError, match="without --mode"):
        read(text, mode="a")


def test_a_subset_id_is_not_taken_for_modes_unless_the_survivors_show_it(read):
    rows = " | ".join(f"{time},F,{'AB'[time % 2]}" for time in range(1, 9))
    unclear = read(f"Time,State,Subset ID | {rows}")
    assert (
        "mode" not in unclear.table
        and not unclear.reading.covariates
        and RecordCode.MODES_OR_POPULATIONS in codes(unclear)
    )
    assert read(f"Time,State,Subset ID | {rows} | 9,S,A | 9,S,B").reading.covariates == ["Subset ID"]
