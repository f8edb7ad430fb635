"""Meters and tables of usage, on simulated fleets whose pace is known."""

import numpy as np
import pandas as pd
import pytest

import bathtub
from bathtub import InputError
from bathtub.decisions.briefing.trend import trend_of
from bathtub.records.codes import RecordCode
from bathtub.records.components import read_by
from bathtub.records.merging.merge import merge
from tests.notes import codes, values_of
from tests.records.exports import END, START, WINDOW, failures_of, fleet, orders

KM = "odometer (km)"
ORDERS = orders()
BARE = ORDERS.drop(columns=KM)
PACES = pd.Series(50.0 + 10 * np.arange(1, 9), fleet()["unit"])
MONTHS = pd.period_range(START, END, freq="M")
AMOUNTS = pd.DataFrame(np.outer(PACES, MONTHS.days_in_month), PACES.index, MONTHS.astype(str))
METER_CODES = {RecordCode.METER_JUMPS, RecordCode.METER_MENDED, RecordCode.NOT_A_METER}


def readings_of(records, column="meter"):
    return np.ravel(failures_of(records, column)).tolist()


def long(wide, name, dates="month"):
    return wide.melt(var_name=dates, value_name=name, ignore_index=False).reset_index()


def test_one_history_holds_dates_a_meter_components_costs_and_kinds(tmp_path):
    table = ORDERS.assign(kind=["CM", "CM", "PM"] * 32, component=["seal", "belt", ""] * 32)
    records = bathtub.read(table, units=fleet())
    history = records.history.query("kind != 'end'")
    assert (
        history[["meter", "cost", "component"]].to_numpy().tolist()
        == table[[KM, "cost", "component"]].to_numpy().tolist()
    )
    assert records.table.groupby("unit")["meter"].max().tolist() == pytest.approx((PACES * 1461).tolist())
    saved = bathtub.load(bathtub.fit(records, "power-law", quick=True).save(tmp_path / "fit.nc")).records
    assert saved.readings.equals(records.readings) and saved.reading.meter_unit == "km"


@pytest.mark.parametrize(("unit", "km"), [("km", 1), ("miles", 1.609344)])
def test_the_meter_can_be_the_clock(unit, km):
    records = bathtub.read(ORDERS, units=fleet(), time_unit=unit, observed_from="2019-01-11")
    assert readings_of(records, "time") == pytest.approx((ORDERS[KM] / km).tolist())
    assert np.allclose(records.windows[["entry", "end"]], np.outer(PACES, [10, 1461]) / km)


USAGE = {
    "wide amounts": lambda: AMOUNTS.reset_index(),
    "numbered": lambda: AMOUNTS.set_axis([f"T{n}" for n in range(1, 49)], axis=1).reset_index(),
    "a column a unit": lambda: AMOUNTS.T.reset_index(names="month"),
    "long amounts": lambda: long(AMOUNTS, "km"),
    "month ends": lambda: long(AMOUNTS.set_axis(MONTHS.end_time.date, axis=1), "km", "date"),
    "year and month": lambda: long(AMOUNTS, "km").assign(
        year=lambda t: t["month"].str[:4], month=lambda t: t["month"].str[5:]
    ),
    "a missing month": lambda: long(AMOUNTS.drop(columns="2020-06"), "km"),
    "wide readings": lambda: AMOUNTS.cumsum(axis=1).reset_index(),
    "long readings": lambda: ORDERS[["unit", "date", KM]].groupby("unit").nth([0, 5, 11]),
    "daily": lambda: long(pd.DataFrame(dict.fromkeys(pd.date_range(START, END), PACES)), "distance", "date"),
}


@pytest.mark.parametrize("layout", USAGE)
def test_every_layout_of_usage_gives_the_same_meter(layout):
    records = bathtub.read(BARE, units=fleet(), usage=USAGE[layout](), **WINDOW)
    assert readings_of(records) == pytest.approx(ORDERS[KM].tolist())


def test_numbered_periods_need_their_dates_and_the_user_says_what_the_numbers_are():
    with pytest.raises(InputError, match="--observed-from"):
        bathtub.read(BARE, usage=USAGE["numbered"]())
    stated = bathtub.read(BARE, usage=USAGE["wide readings"](), usage_holds="amounts")
    assert stated.table["meter"].max() == pytest.approx(AMOUNTS.cumsum(axis=1).sum(axis=1).max())


def test_counts_are_set_against_usage_and_idle_periods_are_not_observed():
    usage = pd.DataFrame({"unit": ["A", "B", "C", "D"], "2020-01": [100, 0, 70, 0], "2020-02": [50, 900, 0, 0]})
    events = pd.DataFrame({"unit": ["A", "A", "B"], "date": ["2020-01-10", "2020-02-12", "2020-02-05"]})
    table = bathtub.derive(bathtub.read(events, usage=usage, period="month"), calendar=True).table
    assert table[["unit", "failures"]].to_numpy().tolist() == [["A", 1], ["A", 1], ["B", 1], ["C", 0]]
    assert table["size"].tolist() == pytest.approx([100, 50, 900, 70])


@pytest.mark.parametrize("model", ["spline", "power-law"])
def test_a_fleet_that_only_runs_more_is_not_said_to_age(model, cli, write, tmp_path):
    rng = np.random.default_rng(3)
    usage = pd.DataFrame(np.geomspace(100, 3000, 24) * rng.uniform(0.5, 1.5, (12, 24)), columns=MONTHS[:24].astype(str))
    cells = long(usage.rename_axis("unit"), "km")
    events = cells.loc[cells.index.repeat(rng.poisson(cells["km"] / 1500))]
    events = events.assign(
        date=pd.to_datetime(events["month"]) + pd.to_timedelta(rng.integers(0, 28, len(events)), unit="D")
    )
    ratios = []
    for more in ({}, {"usage": cells}):
        fit = bathtub.fit(bathtub.read(events[["unit", "date"]], **more), model, quick=True)
        ratios.append(trend_of(bathtub.load(fit.save(tmp_path / "fit.nc")).model).ratio)
    assert ratios[0]["q05"] > 1.2 and ratios[1]["q05"] < 1 < ratios[1]["q95"]
    assert bathtub.outlook(fit, **({"usage_per_year": 30000} if model == "power-law" else {})).to_dict()


def spoilt(slip, row=17):
    """V2's sixth reading, or all its readings from then on."""
    table = ORDERS.copy()
    onwards = (table["unit"] == "V2") & (table.index >= row)
    true = table.loc[row, KM]
    if slip == "replaced":
        table.loc[onwards, KM] -= true - 200
    elif slip in ("to miles", "to km"):
        table.loc[onwards, KM] *= 1.609344 ** (1 if slip == "to km" else -1)
    else:
        table.loc[row, KM] = true * {"digit too many": 10, "digit too few": 0.1}[slip]
    return table


@pytest.mark.parametrize("as_log", [False, True])
@pytest.mark.parametrize("row", [13, 17, 22])
@pytest.mark.parametrize("slip", ["replaced", "digit too many", "digit too few"])
def test_a_meter_that_falls_is_refused_by_row_and_can_be_mended(slip, row, as_log):
    options = {} if as_log else {"units": fleet(), "time_unit": "km"}
    table = spoilt(slip, row).assign(kind="CM")
    with pytest.raises(InputError, match=rf'row {row + 1}: .*"V2".*--mend-meter'):
        bathtub.read(table, **options)
    assert readings_of(bathtub.read(table, mend_meter=True, **options), "time") == pytest.approx(ORDERS[KM].tolist())


@pytest.mark.parametrize("slip", ["to miles", "to km"])
def test_a_meter_that_changes_its_unit(slip):
    records = bathtub.read(spoilt(slip, 20), units=fleet())
    assert [one["slip"] for one in values_of(records, RecordCode.METER_MENDED)["faults"]] == ["other_unit"]
    assert readings_of(records) == pytest.approx(ORDERS[KM].tolist())


def test_a_last_reading_that_jumps_is_named_and_holds_back_advice():
    table = spoilt("digit too many", 23).assign(kind="CM")
    records = bathtub.read(table)
    assert [one["place"] for one in values_of(records, RecordCode.METER_JUMPS)["faults"]] == ["DataFrame, row 24"]
    assert not METER_CODES & set(codes(bathtub.read(table, mend_meter=False)))
    assert readings_of(bathtub.read(table, mend_meter=True), "time") == pytest.approx(ORDERS[KM].tolist())
    assert RecordCode.TIME_FAR_OFF in codes(bathtub.read(table.drop(columns="date")))


def test_readings_in_miles_and_km_are_brought_to_one():
    in_miles = ORDERS["unit"] < "V3"
    table = BARE.assign(meter=ORDERS[KM] / np.where(in_miles, 1.609344, 1), meter_unit=np.where(in_miles, "mi", "km"))
    assert readings_of(bathtub.read(table, units=fleet())) == pytest.approx(ORDERS[KM].tolist())
    assert readings_of(bathtub.read(table.drop(columns="date")), "time") == pytest.approx(ORDERS[KM].tolist())
    written = BARE.assign(odometer=table["meter"].map("{:,.2f} ".format) + table["meter_unit"])
    assert readings_of(bathtub.read(written, units=fleet())) == pytest.approx(ORDERS[KM].tolist(), abs=0.01)
    with pytest.raises(InputError, match=r"row 1: .*several units"):
        bathtub.read(table.drop(columns="date").replace("mi", "hours"))


def test_the_length_of_a_job_is_not_taken_for_a_meter():
    hours = np.random.default_rng(0).uniform(1, 9, len(BARE))
    log = BARE.rename(columns={"date": "Angelegt"}).assign(Duration=hours, kind="CM")
    with pytest.raises(InputError, match='"date=Angelegt"'):
        bathtub.read(log)
    assert bathtub.read(BARE.assign(**{"Engine hours": hours}), units=fleet()).readings.empty


@pytest.mark.parametrize("seed", range(20))
def test_uneven_but_honest_use_raises_no_alarm(seed):
    rng = np.random.default_rng(seed)
    days = np.arange(1500)
    season = np.maximum(np.sin(2 * np.pi * days / 365), 0.02) if seed % 2 else np.ones(1500)
    table = orders(seed, each=int(rng.integers(3, 30)))
    for _, rows in table.groupby("unit"):
        meter = np.cumsum(rng.lognormal(4, 0.7) * season * rng.gamma(2, 0.5, 50).repeat(30))
        table.loc[rows.index, KM] = meter[(rows["date"] - START).dt.days + rng.integers(-3, 4, len(rows))].round()
    assert not METER_CODES & set(codes(bathtub.read(table, units=fleet(), time_unit="km")))


def test_next_years_usage_goes_on_from_the_stored_meter():
    halves = [("2019-01-01", "2020-12-31", AMOUNTS.iloc[:, :24]), ("2021-01-01", "2022-12-31", AMOUNTS.iloc[:, 24:])]
    early, late = (
        bathtub.read(BARE, units=fleet(), usage=usage.reset_index(), observed_from=first, observed_to=last)
        for first, last, usage in halves
    )
    assert readings_of(merge(early, late, replace_conflicts=False).records) == pytest.approx(ORDERS[KM].tolist())
    with pytest.raises(InputError, match="--usage"):
        merge(early, bathtub.read(BARE, units=fleet()), replace_conflicts=False)


@pytest.mark.parametrize("month", range(5, 22, 2))
@pytest.mark.parametrize("factor", [1.609344, 1 / 1.609344])
def test_a_change_of_unit_among_monthly_readings(factor, month):
    dates = START + pd.to_timedelta(np.arange(1, 25) * 30, unit="D")
    km = 3000.0 * np.arange(1, 25)
    table = pd.DataFrame({"unit": "V1", "date": dates, KM: km * np.where(np.arange(24) >= month, factor, 1)})
    records = bathtub.read(pd.concat([table, ORDERS[ORDERS["unit"] != "V1"]]), units=fleet(), mend_meter=True)
    assert readings_of(records)[:24] == pytest.approx(km.tolist())


def test_a_stuck_meter_is_named_and_a_falling_one_is_never_taken_as_right():
    stuck = ORDERS.assign(**{KM: ORDERS[KM].mask((ORDERS["unit"] == "V1") & (ORDERS.index > 5), ORDERS[KM][5])})
    assert values_of(bathtub.read(stuck, units=fleet(), time_unit="km"), RecordCode.METER_JUMPS)["count"] == 1
    assert readings_of(bathtub.read(stuck, units=fleet(), mend_meter=True)) == pytest.approx(ORDERS[KM].tolist())
    with pytest.raises(InputError, match="only rises"):
        bathtub.read(spoilt("digit too many"), units=fleet(), time_unit="km", mend_meter=False)


def test_amounts_that_are_copied_absurd_or_unreadable():
    def read(usage, **options):
        return bathtub.read(BARE, units=fleet(), usage=usage, **options)

    amounts = long(AMOUNTS, "km")
    assert readings_of(read(pd.concat([amounts, amounts[:90]]))) == pytest.approx(ORDERS[KM].tolist())
    amounts.loc[100, "km"] = 999999
    assert values_of(read(amounts), RecordCode.USAGE_FAR_OFF)["place"] == "DataFrame, row 101"
    wide = AMOUNTS.astype(object)
    wide.iloc[2, 7] = "about 3"
    for records in (read(amounts, blank=999999), read(wide.reset_index(), skip_bad_rows=True)):
        assert readings_of(records) == pytest.approx(ORDERS[KM].tolist())


def test_one_of_two_meters_is_picked_with_where():
    readings = ORDERS[["unit", "date", KM]]
    both = pd.concat(
        [readings.assign(name_of_meter="km"), readings.assign(name_of_meter="h", **{KM: readings[KM] / 40})]
    )
    assert readings_of(bathtub.read(BARE, units=fleet(), usage=both, where="name_of_meter=km")) == pytest.approx(
        ORDERS[KM].tolist()
    )


def test_a_split_by_site_gives_each_its_own_usage():
    sited = BARE.assign(site=np.where(BARE["unit"] < "V4", "north", "south"))
    assert [one.units for one in read_by(sited, "site", usage=AMOUNTS.reset_index()).values()] == [3, 5]
    assert bathtub.read(sited, usage=AMOUNTS.reset_index(), where="site=north").units == 3


@pytest.mark.parametrize("new", [ORDERS, BARE])
def test_a_shorter_or_unmetered_export_loses_no_stored_reading(new):
    merged = merge(
        bathtub.read(ORDERS, units=fleet()),
        bathtub.read(new, units=fleet(), observed_to="2020-12-31"),
        replace_conflicts=False,
    )
    assert readings_of(merged.records) == pytest.approx(ORDERS[KM].tolist())
