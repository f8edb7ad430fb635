import numpy as np
import pandas as pd
import pytest

import bathtub
from bathtub import InputError
from bathtub.records.codes import RecordCode
from tests.notes import codes

UNITS = pd.DataFrame(
    {
        "unit": ["A", "B"],
        "type": ["x", "y"],
        "commissioned": ["2020-01-01", "2010-07-01"],
        "observed_from": ["", "2020-01-01"],
        "observed_to": ["2022-06-30", "2021-12-31"],
    }
)
ORDERS = pd.DataFrame({"unit": "A", "date": ["2020-01-01", "2020-07-15", "2020-07-15", "2022-01-10"]})


def test_counts_from_work_orders_have_true_exposure():
    table = bathtub.derive(bathtub.read(ORDERS, units=UNITS)).table
    assert table[["unit", "age", "failures"]].values.tolist() == [
        ["A", 1, 3],
        ["A", 2, 0],
        ["A", 3, 1],
        ["B", 10, 0],
        ["B", 11, 0],
        ["B", 12, 0],
    ]
    assert table.groupby("unit")["exposure"].sum().tolist() == pytest.approx([912 / 365.25, 731 / 365.25])


def test_spells_have_running_count_and_season_and_ties_merge():
    spells = bathtub.derive(bathtub.read(ORDERS, units=UNITS, time_unit="days"), "spells")
    assert spells.table[["time", "event", "failure_count", "season"]].values.tolist() == [
        [0.5, 1, 0, "winter"],
        [196, 1, 1, "winter"],
        [544, 1, 2, "summer"],
        [171.5, 0, 3, "winter"],
    ]
    assert {RecordCode.TIES_MERGED, RecordCode.FIRST_SPELLS_LEFT_OUT} <= set(codes(spells))


@pytest.mark.parametrize("seed", range(10))
def test_counting_by_year_keeps_every_failure_and_all_the_time(seed):
    rng = np.random.default_rng(seed)
    entry, end = sorted(rng.choice(np.arange(0, 50) / 4, 2, replace=False))
    times = rng.choice(np.arange(entry + 0.25, end + 0.1, 0.25), 20)
    log = pd.DataFrame({"unit": "A", "time": [*times, end], "event": [1] * 20 + [0], "entry": entry})
    table = bathtub.derive(bathtub.read(log, time_unit="years")).table
    assert table["exposure"].sum() == pytest.approx(end - entry)
    assert table["failures"].tolist() == [np.sum((times > age - 1) & (times <= age)) for age in table["age"]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,event\n0,1\n", "greater than 0"),
        ("time,event\n-4,1\n", "greater than 0"),
        ("time,event\n4,2\n", "event is 2"),
        ("time,event,entry\n4,1,5\n", "not after entry"),
        ("hours,event,entry (days)\n4,1,1\n", "different units"),
        ("unit,time,event\nA,5,0\nA,6,1\n", "line 3: .*after the end of its observation at 5"),
        ("unit,time,event\nA,5,0\nA,6,0\n", "ends twice"),
    ],
)
def test_bad_logs_name_the_cause(write, text, message):
    with pytest.raises(InputError, match=message):
        bathtub.read(write(text))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("W2,A,2023-01-01", "after the end"),
        ("W2,B,2019-01-01", "before the start"),
        ("W2,C,2021-01-01", "not in the asset list"),
    ],
)
def test_bad_work_orders_name_the_cause(write, row, message):
    with pytest.raises(InputError, match=f"line 3: .*{message}"):
        bathtub.read(write(f"order,unit,date\nW1,A,2021-01-01\n{row}\n"), units=UNITS)


def test_an_unclosed_log_ends_at_its_last_failure_and_says_so(write):
    events = bathtub.read(write("unit,time,event\nA,5,1\nA,9,1\n"))
    assert events.windows.loc["A", "end"] == 9 and codes(events) == [RecordCode.NO_CLOSING_ROW]


def test_one_row_a_unit_is_lifetimes_and_times_out_of_order_are_queried(write):
    assert bathtub.read(write("asset,time,event,entry\nA,5,1,2\nB,9,0,3\n")).kind == "lifetimes"
    assert codes(bathtub.read(write("unit,time,event\nA,5,1\nA,3,1\nA,9,0\n"))) == [RecordCode.TIMES_FALL]


def test_spells_get_covariates_from_their_work_order_and_their_unit():
    orders = ORDERS.drop(index=2).assign(tonnes=[4.0, 5.0, 6.0])
    spells = bathtub.derive(bathtub.read(orders, units=UNITS.assign(base=["north", "south"])), "spells").table
    assert spells[["tonnes", "base"]].fillna(0).values.tolist() == [[tonnes, "north"] for tonnes in (4, 5, 6, 0)]
