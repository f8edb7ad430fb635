import io

import pandas as pd
import pytest

import bathtub
from bathtub import InputError
from bathtub.records.merge import merge


def records(header, rows):
    return bathtub.read(pd.read_csv(io.StringIO(header + "\n" + rows.replace(" ", "\n"))))


@pytest.mark.parametrize(
    ("header", "stored", "new", "merged"),
    [
        ("unit,type,age,failures", "A,x,1,3 A,x,2,4", "A,x,2,4 A,x,3,5 B,y,1,0", "A,x,1,3 A,x,2,4 A,x,3,5 B,y,1,0"),
        ("unit,time,event,entry", "A,2,1,0 A,5,0,0", "A,2,1,0 A,7,1,0 A,9,0,0", "A,2,1,0 A,7,1,0 A,9,0,0"),
        ("unit,time,event,entry", "A,2,1,0 A,5,0,0", "A,7,1,5 A,9,0,5 B,3,0,0", "A,2,1,0 A,7,1,0 A,9,0,0 B,3,0,0"),
        ("id,time,event", "a,5,1 b,6,0", "b,9,1 c,5,1", "a,5,1 b,9,1 c,5,1"),
        ("time,event", "5,1 5,1 6,1", "5,1 5,1 5,1 6,1", "5,1 5,1 6,1 5,1"),
    ],
)
def test_nothing_is_counted_twice(header, stored, new, merged):
    once = merge(records(header, stored), records(header, new), replace_conflicts=False).records
    twice = merge(once, records(header, new), replace_conflicts=False)
    assert once.table.values.tolist() == records(header, merged).table.values.tolist()
    assert twice.records.table.values.tolist() == once.table.values.tolist() and twice.added == 0


@pytest.mark.parametrize(
    ("header", "stored", "new", "message"),
    [
        ("unit,age,failures", "A,1,3", "A,1,4", 'unit "A", age 1: 3 failures stored, 4 failures new'),
        ("unit,type,age,failures", "A,x,1,3", "A,y,1,3", 'type "x" stored, "y" new'),
        ("unit,time,event", "A,2,1 A,5,0", "A,3,1 A,9,0", 'unit "A", times 0 to 5'),
        ("id,time,event", "a,5,1", "a,7,1", 'id "a"'),
        ("time,event", "5,1 6,1 7,0", "5,1 6,1 9,0", "time 7, event 0 is stored"),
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
