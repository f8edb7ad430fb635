import io

import numpy as np
import pandas as pd
import pytest

import bathtub
from bathtub import InputError
from bathtub.records.merging.merge import merge


def records(header, rows):
    return bathtub.read(pd.read_csv(io.StringIO(header + "\n" + rows.replace(" ", "\n"))))


@pytest.mark.parametrize(
    ("header", "stored", "new", "merged"),
    [
        ("unit,type,age,failures", "A,x,1,3 A,x,2,4", "A,x,2,4 A,x,3,5 B,y,1,0", "A,x,1,3 A,x,2,4 A,x,3,5 B,y,1,0"),
        ("unit,time,event,entry", "A,2,1,0 A,5,0,0", "A,2,1,0 A,7,1,0 A,9,0,0", "A,2,1,0 A,7,1,0 A,9,0,0"),
        ("unit,time,event,entry", "A,2,1,0 A,5,0,0", "A,7,1,5 A,9,0,5 B,3,0,0", "A,2,1,0 A,7,1,0 A,9,0,0 B,3,0,0"),
        ("id,time,event", "a,5,1 b,6,0", "b,9,1 c,5,1", "a,5,1 b,9,1 c,5,1"),
        ("unit,time,kind", "A,2,cm A,3,pm A,5,end", "A,2,cm A,3,pm A,6,pm A,9,end", "A,2,cm A,3,pm A,6,pm A,9,end"),
        ("unit,time,kind", "A,2,cm A,5,end", "A,2,cm A,3,pm A,9,end", "A,2,cm A,3,pm A,9,end"),
        ("id,time,event,qty", "a,5,1,2 b,6,0,3", "b,9,0,3 c,5,1,1", "a,5,1,2 b,9,0,3 c,5,1,1"),
    ],
)
def test_nothing_is_counted_twice(header, stored, new, merged):
    once = merge(records(header, stored), records(header, new), replace_conflicts=False).records
    twice = merge(once, records(header, new), replace_conflicts=False)
    assert once.table.values.tolist() == records(header, merged).table.values.tolist()
    assert once.by_kind == records(header, merged).by_kind
    assert twice.records.table.values.tolist() == once.table.values.tolist() and twice.added == 0


@pytest.mark.parametrize(
    ("header", "stored", "new", "message"),
    [
        ("unit,age,failures", "A,1,3", "A,1,4", 'unit "A", age 1: 3 failures stored, 4 failures new'),
        ("unit,type,age,failures", "A,x,1,3", "A,y,1,3", 'type "x" stored, "y" new'),
        ("unit,time,event", "A,2,1 A,5,0", "A,3,1 A,9,0", 'unit "A", times 0 to 5'),
        ("id,time,event", "a,5,1", "a,7,1", 'id "a"'),
        ("unit,time,kind", "A,2,pm A,3,cm A,5,end", "A,2,cm A,3,pm A,9,end", "of other kinds"),
    ],
)
def test_conflicts_are_named_and_replaced_only_when_asked(header, stored, new, message):
    stored, new = records(header, stored), records(header, new)
    with pytest.raises(InputError, match=message):
        merge(stored, new, replace_conflicts=False)
    assert merge(stored, new, replace_conflicts=True).records.table.values.tolist() == new.table.values.tolist()


def test_a_gap_in_observation_is_refused():
    header = "unit,time,event,entry"
    with pytest.raises(InputError, match="gap"):
        merge(records(header, "A,2,1,0 A,5,0,0"), records(header, "A,9,0,7"), replace_conflicts=True)


def spells(times, event=1):
    return bathtub.read(pd.DataFrame({"time": times, "event": event}))


@pytest.mark.parametrize("seed", range(12))
def test_new_rows_without_ids_are_never_dropped_as_repeats(seed):
    rng = np.random.default_rng(seed)
    old, new = (np.ceil(30 * rng.weibull(2, rng.choice([5, 40, 400]))) for _ in range(2))
    try:
        merged = merge(spells(old), spells(new), replace_conflicts=True)
    except InputError as question:
        assert "--holds new" in str(question)
        merged = merge(spells(old), spells(new), replace_conflicts=False, holds="new")
    assert sorted(merged.records.table["time"]) == sorted([*old, *new])


@pytest.mark.parametrize("digits", [0, 4])
def test_a_fresh_export_of_everything_replaces_the_stored_rows(digits):
    times = (1 + 30 * np.random.default_rng(0).weibull(2, 120)).round(digits)
    old = spells([*times[:100], 7.5], [1] * 100 + [0])
    merged = merge(old, spells([*times, 9.5], [1] * 120 + [0]), replace_conflicts=False)
    assert merged.records.table["time"].tolist() == [*times, 9.5]


def test_an_overlap_of_exact_times_is_plain_and_one_of_whole_days_is_asked_about():
    times = 1 + 30 * np.random.default_rng(0).weibull(2, 120)
    assert merge(spells(times[:100]), spells(times[60:]), replace_conflicts=False).records.failures == 120
    old, shuffled = spells(times[:100].round()), spells(times[::-1].round())
    with pytest.raises(InputError, match=r"--holds new.*--holds all"):
        merge(old, shuffled, replace_conflicts=True)
    counts = [merge(old, shuffled, replace_conflicts=False, holds=said).records.failures for said in ("new", "all")]
    assert counts == [220, 120]
    with pytest.raises(InputError, match="missing from a file of all"):
        merge(old, spells(times[50:].round()), replace_conflicts=False, holds="all")


def test_ages_since_the_records_began_keep_their_origin():
    def year(number):
        orders = pd.DataFrame({"unit": ["A"], "date": [f"{number}-01-11"]})
        dates = {"observed_from": f"{number}-01-01", "observed_to": f"{number}-12-31"}
        return bathtub.read(orders, time_unit="days", **dates)

    merged = merge(year(2021), year(2022), replace_conflicts=False).records
    assert merged.table["time"].tolist() == [10.5, 375.5, 730]


def test_two_clocks_or_two_modes_are_never_merged():
    with pytest.raises(InputError, match=r"is in km, but .* is in days"):
        merge(records("km,event", "5,1"), records("days,event", "6,1"), replace_conflicts=True)
    table = pd.DataFrame({"time": [1, 2], "event": 1, "mode": ["seal", "shaft"]})
    with pytest.raises(InputError, match='of the mode "seal"'):
        merge(bathtub.read(table, mode="seal"), bathtub.read(table), replace_conflicts=True)


def test_a_file_of_later_events_cannot_erase_the_earlier_ones():
    stored = records("unit,time,event", " ".join(f"A,{time},1" for time in range(1, 13)) + " A,13,0")
    with pytest.raises(InputError, match="say when they begin"):
        merge(stored, records("unit,time,event", "A,15,1 A,20,0"), replace_conflicts=True)
