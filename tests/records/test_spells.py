import numpy as np
import pandas as pd
import pytest

import bathtub
from bathtub import InputError
from bathtub.records.derived.spells import as_lifetimes


@pytest.fixture
def spells(write):
    def derive(text, *columns, **options):
        records = bathtub.read(write(text.replace(" ", "\n")), **options)
        return bathtub.derive(records, "spells").table[["entry", "time", "event", *columns]].values.tolist()

    return derive


LOG = "unit,time,kind A,10,pm A,14,cm A,14,pm A,20,overhaul A,25,end"


def test_a_service_ends_a_spell_unless_it_does_not_renew(spells):
    assert spells(LOG) == [[0, 10, 0], [0, 4, 1], [0, 6, 0], [0, 5, 0]]
    assert spells(LOG, renewed_by="overhaul") == [[0, 14, 1], [0, 6, 0], [0, 5, 0]]
    assert spells(LOG, renewed_by="none") == [[0, 14, 1], [0, 11, 0]]


def test_another_mode_ends_a_spell_without_a_failure(spells):
    assert spells("unit,time,event,mode A,3,1,x A,8,1,y A,9,0,", mode="y") == [[0, 3, 0], [0, 5, 1], [0, 1, 0]]


def test_repair_time_is_no_part_of_a_life_on_the_calendar_and_does_not_move_a_meter(spells):
    log = "unit,{},event,repair_time A,10,1,3 A,20,1,4 A,22,1,1 A,30,0,"
    assert spells(log.format("days")) == [[0, 10, 1], [0, 7, 1], [0, 6, 0]]
    assert spells(log.format("operating_hours")) == [[0, 10, 1], [0, 10, 1], [0, 2, 1], [0, 8, 0]]
    assert spells("unit,days,event,repair_hours A,10,1,48 A,30,0,") == [[0, 10, 1], [0, 18, 0]]


def test_a_change_splits_its_spell(spells):
    log = "unit,time,kind,oil A,4,cm,old A,7,change,new A,9,cm, A,12,end, B,5,end,"
    assert spells(log, "oil") == [
        [0, 4, 1, "old"],
        [0, 3, 0, "old"],
        [3, 5, 1, "new"],
        [0, 3, 0, "new"],
        [0, 5, 0, "old"],
    ]


def test_the_current_season_splits_a_spell_and_the_season_is_that_of_its_start():
    orders = pd.DataFrame({"unit": ["A"], "date": ["2021-03-10"]})
    units = pd.DataFrame({"unit": ["A"], "commissioned": ["2021-02-01"], "observed_to": ["2021-03-10"]})
    table = as_lifetimes(bathtub.read(orders, units=units, time_unit="days"), ["current_season"]).table
    assert table[["time", "season", "current_season"]].values.tolist()[:2] == [
        [28, "winter", "winter"],
        [37.5, "winter", "spring"],
    ]


def test_a_value_that_changes_at_unknown_times_is_refused():
    rng = np.random.default_rng(0)
    log = pd.DataFrame({"unit": np.repeat(np.arange(20), 10), "time": np.sort(rng.uniform(0, 99, (20, 10))).ravel()})
    log = log.assign(event=1, modified=(log["time"] > rng.uniform(20, 80, 20).repeat(10)) * 1, wear=log["time"] * 3)
    for name in ("modified", "wear"):
        with pytest.raises(InputError, match=f'"{name}".*nothing says when it changes'):
            bathtub.fit(log, "weibull-ig", formula=name)


def test_orders_of_unknown_kind_must_be_named_before_spells_are_cut(write):
    path = write("unit,date,Order type,Breakdown\nA,2020-02-01,M1,\nA,2020-03-01,M2,X\n")
    with pytest.raises(InputError, match=r"M1 \(1 row\).*--kinds"):
        bathtub.derive(bathtub.read(path, observed_to="2020-12-31"), "spells")
