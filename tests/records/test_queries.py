"""What looks like something else is queried, the remedy works, and honest records are left in peace."""

import datetime

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bathtub
from bathtub import InputError
from bathtub.decisions.briefing.trend import trend_of
from bathtub.models.codes import LifetimeCode
from bathtub.policies.codes import PolicyCode
from bathtub.records.codes import RecordCode
from bathtub.records.merging.merge import merge
from tests.notes import codes, values_of
from tests.records.exports import START, WINDOW, failures_of, fleet, orders, workbook

ORDERS = orders().drop(columns="odometer (km)")


def counts(seed, rates):
    failures = np.random.default_rng(seed).poisson(rates, (12, len(rates)))
    return (
        pd.DataFrame(failures, columns=range(1, len(rates) + 1))
        .melt(var_name="age", value_name="failures", ignore_index=False)
        .reset_index(names="unit")
    )


def lives(seed=0, size=120, scale=1000.0):
    times = scale * np.random.default_rng(seed).weibull(2.5, size)
    return pd.DataFrame({"hours": np.minimum(times, 1100).round(1), "event": (times < 1100) * 1})


@pytest.mark.parametrize("rate", [0.7, 4, 50])
def test_running_totals(rate):
    own = counts(0, [rate] * 9)
    totals = own.assign(failures=own.groupby("unit")["failures"].cumsum())
    assert RecordCode.COUNTS_NEVER_FALL in codes(bathtub.read(totals))
    assert RecordCode.COUNTS_NEVER_FALL not in codes(bathtub.read(totals, cumulative=False))
    named = totals.rename(columns={"failures": "Cumulative failures"})
    wide = totals.pivot(index="age", columns="unit", values="failures").add_prefix("U")
    for records in (bathtub.read(totals, cumulative=True), bathtub.read(named), bathtub.read(wide, cumulative=True)):
        assert records.table["failures"].tolist() == bathtub.read(own).table["failures"].tolist()


def test_a_total_after_a_gap_is_not_one_periods_count():
    totals = pd.DataFrame({"unit": "A", "age": [3, 4, 6, 7], "failures": [30, 33, 40, 44]})
    assert bathtub.read(totals, cumulative=True).table[["age", "failures"]].to_numpy().tolist() == [[4, 3], [7, 4]]


def test_no_change_is_advised_on_what_may_be_running_totals():
    own = counts(0, [4] * 12)
    fit = bathtub.fit(own.assign(failures=own.groupby("unit")["failures"].cumsum()), quick=True)
    verdict = bathtub.plan(fit, visits=24).verdict
    assert not verdict.change and verdict.objection.code == PolicyCode.RECORDS_IN_DOUBT


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("rates", [np.arange(1, 9) ** 1.5 * 2, np.arange(1, 9) * 3, [0.05] * 8, [0, 0, 0, 0.2, 2, 20]])
def test_counts_that_truly_rise_are_not_queried(seed, rates):
    assert RecordCode.COUNTS_NEVER_FALL not in codes(bathtub.read(counts(seed, rates)))


@pytest.mark.parametrize(("heading", "options"), [("TBF", {}), ("Time between failures", {}), ("time", {"gaps": True})])
def test_gaps_are_added_up(heading, options):
    gaps = pd.DataFrame({"unit": np.repeat(["A", "B"], 6), heading: np.random.default_rng(0).integers(1, 99, 12)})
    assert (
        np.ravel(failures_of(bathtub.read(gaps, **options), "time")).tolist()
        == gaps.groupby("unit")[heading].cumsum().tolist()
    )
    assert bathtub.read(gaps, gaps=False).table["time"].max() == gaps[heading].max()


def test_gaps_under_a_plain_heading_are_queried_and_sorted_gaps_are_no_ages():
    assert values_of(bathtub.read(pd.DataFrame({"unit": "A", "time": [5, 9, 2, 7]})), RecordCode.TIMES_FALL)[
        "place"
    ].endswith("row 3")
    with pytest.raises(InputError, match="--gaps"):
        bathtub.fit(pd.DataFrame({"TBF": [2, 5, 7, 9]}), "power-law")


@pytest.mark.parametrize("in_workbook", [False, True])
@pytest.mark.parametrize("has_flag", [False, True])
@pytest.mark.parametrize("day", [(2099, 12, 31), (9999, 12, 31), (1900, 1, 1), (1970, 1, 1), (2077, 6, 30)])
def test_a_stand_in_removal_date_means_still_running(day, has_flag, in_workbook, tmp_path):
    installed = START + pd.to_timedelta(np.arange(12) * 30, unit="D")
    table = pd.DataFrame(
        {"installed": installed, "removed": (installed + pd.Timedelta(days=200)).date, "event": [1, 1, 0] * 4}
    )
    table["removed"] = table["removed"].mask(table["event"] == 0, datetime.date(*day))
    blank = bathtub.read(table.assign(removed=table["removed"].where(table["event"] == 1)), observed_to="2021-06-30")
    table = table if has_flag else table.drop(columns="event")
    source = workbook(tmp_path / "book.xlsx", Items=table) if in_workbook else table.astype(str)
    records = bathtub.read(source, observed_to="2021-06-30")
    assert records.table.equals(blank.table) and {RecordCode.STAND_IN_DATES, RecordCode.REMOVALS_TO_COME} & set(
        codes(records)
    )


def test_a_stand_in_last_day_adds_no_time_and_a_stand_in_birth_is_refused():
    records = bathtub.read(ORDERS, units=fleet().assign(observed_to="2099-12-31", retired="9999-12-31"))
    assert records.windows["end"].max() < 4 and not any(records.reading.retired.values())
    with pytest.raises(InputError, match=r"row 1: commissioned .*stands in"):
        bathtub.read(ORDERS, units=fleet().assign(commissioned=["1900-01-01"] + ["2019-01-01"] * 7))


@pytest.mark.parametrize("day", ["1970-01-01", "2002-03-05", "2091-03-05"])
def test_a_far_date_is_named_and_the_remedy_works(day):
    table = ORDERS.astype({"date": str})
    table.loc[4, "date"] = day
    said = values_of(bathtub.read(table), RecordCode.DATES_FAR_OFF)
    assert said["place"] == "DataFrame, row 5"
    assert bathtub.read(table, blank=said["example"], skip_bad_rows=True).windows["end"].max() < 4


@pytest.mark.parametrize("value", [-999, -9999, 9999, -1])
def test_a_stand_in_covariate_stops_the_default_fit(value):
    table = lives().assign(load=np.random.default_rng(1).uniform(20, 50, 120).round(1))
    table.loc[[3, 8], "load"] = value
    said = values_of(bathtub.read(table), RecordCode.STAND_IN_VALUES)
    assert (said["place"], said["count"]) == ("DataFrame, row 4", 2)
    with pytest.raises(InputError, match=f'--where "load!={value}"'):
        bathtub.fit(table)
    assert bathtub.read(table, where=f"load!={value}").table["load"].min() >= 20


def test_a_stand_in_cost_can_be_blanked():
    table = ORDERS.assign(cost=[99999, *ORDERS["cost"][1:]])
    assert RecordCode.STAND_IN_VALUES in codes(bathtub.read(table, units=fleet()))
    records = bathtub.read(table, units=fleet(), blank=99999)
    assert records.failures == len(table) and records.table["cost"].sum() == ORDERS["cost"][1:].sum()


def test_codes_are_levels_unless_the_formula_says_otherwise():
    supplier = np.resize([11, 12, 13], 150)
    table = lives(2, 150, np.where(supplier == 12, 300, 900)).assign(vendor_no=supplier)
    effects = {
        formula: bathtub.fit(table, "weibull", formula=formula, quick=True).model.parameters()
        for formula in (None, "linear(vendor_no)")
    }
    assert np.median(effects[None]["log_scale[vendor_no=12]"]) == pytest.approx(np.log(1 / 3), abs=0.2)
    assert "log_scale[linear(vendor_no)]" in effects["linear(vendor_no)"]


@pytest.mark.parametrize("names", [("north", "south"), ("failed_a", "x")])
def test_flags_that_give_the_outcome_away(names):
    table = lives()
    first = table["event"] * (np.arange(len(table)) % 2)
    table[names[0]] = first
    if names[1] != "x":
        table[names[1]] = (table["event"] - first).astype(bool)
    assert bathtub.read(table).reading.covariates == []


def test_a_condition_that_only_failures_had_stays_with_a_warning():
    table = lives(size=200)
    records = bathtub.read(table.assign(salty=table["event"] * (np.arange(200) % 3 == 0)))
    assert records.reading.covariates == ["salty"] and RecordCode.ONLY_FAILURES_HAVE_IT in codes(records)


def test_another_measure_of_the_life_may_have_our_name():
    table = lives().assign(time=lambda rows: rows["hours"] * 3600)
    records = bathtub.read(table, columns={"time": "hours"})
    assert records.table["time"].tolist() == table["hours"].tolist() and not records.reading.questions


def test_ids_that_lost_their_zeros():
    padded = ORDERS.assign(unit=ORDERS["unit"].str.replace("V", "00"))
    bare = padded.assign(unit=padded["unit"].str.lstrip("0"))
    listed = fleet().assign(unit=padded["unit"].unique())
    assert bathtub.read(pd.concat([padded[::2], bare[1::2]]), **WINDOW).units == 8
    assert bathtub.read(bare, units=listed).windows.equals(bathtub.read(padded, units=listed).windows)
    assert merge(bathtub.read(padded, **WINDOW), bathtub.read(bare, **WINDOW), replace_conflicts=False).added == 0
    both = pd.concat([listed, listed.assign(unit=bare["unit"].unique())])
    assert bathtub.read(pd.concat([padded, bare]), units=both).units == 16
    twice = pd.DataFrame({"unit": ["07", "7"], "age": [1, 2], "failures": 1})
    assert RecordCode.UNITS_DIFFER_IN_ZEROS in codes(bathtub.read(twice))


@pytest.mark.parametrize(("heading", "is_regular"), [("Spalte", True), ("Wall thickness (mm)", False)])
def test_wear_readings_are_no_failures(heading, is_regular):
    rng = np.random.default_rng(0)
    hours = np.tile(np.arange(1, 7) * 250.0, 4) + (0 if is_regular else rng.uniform(0, 240, 24))
    table = pd.DataFrame(
        {"unit": np.repeat(list("ABCD"), 6), "hours": hours, heading: 9 - hours / 400 + rng.normal(0, 0.01, 24)}
    )
    with pytest.raises(InputError, match="does not fit wear readings"):
        bathtub.read(table)
    assert bathtub.read(table, columns={"event": ""}).failures == 24


def test_patterns_in_kinds():
    table = ORDERS.assign(code=np.resize(["F_gear", "F_yaw", "ok"], len(ORDERS)))
    assert bathtub.read(table, kinds="f_*=failure,F_yaw=service,*=ignore").by_kind == {"failure": 32, "service": 32}
    assert values_of(bathtub.read(table, kinds="F_*=failure,P_*=service,*=ignore"), RecordCode.KINDS_MATCH_NOTHING)[
        "names"
    ] == ["P_*"]
    with pytest.raises(InputError, match=r'"G_\*", which matches no row'):
        bathtub.read(table, kinds="G_*=failure,ok=service,*=ignore")


def test_a_stretch_without_records_is_queried():
    busy = orders(units=30, each=60).drop(columns="odometer (km)")
    busy["date"] += pd.to_timedelta(np.random.default_rng(0).integers(-9, 1, len(busy)), unit="D")
    assert RecordCode.FLEET_FALLS_SILENT not in codes(bathtub.read(busy, **WINDOW))
    sold = busy[(busy["unit"] != "V3") | (busy["date"] < "2021-04-01")]
    assert values_of(bathtub.read(sold, **WINDOW), RecordCode.UNITS_FALL_SILENT)["units"] == ["V3"]
    for gone, edge in ((("2020-03-01", "2020-04-30"), None), (("2022-06-01", "2023-01-01"), "observed_to")):
        said = values_of(bathtub.read(busy[~busy["date"].between(*gone)], **WINDOW), RecordCode.FLEET_FALLS_SILENT)
        assert said["edge"] == edge and said["first"] <= gone[0]


@pytest.mark.parametrize(("last", "period"), [("2019-04-30", "week"), ("2020-01-31", "month"), ("2021-02-15", "year")])
def test_the_period_suits_the_records_and_no_age_is_described_that_no_unit_reached(last, period):
    records = bathtub.read(
        orders(units=4, each=100).drop(columns="odometer (km)"), observed_from=START, observed_to=last
    )
    model = bathtub.fit(records, quick=True).model
    reached = (pd.Timestamp(last) - START).days / 365.25 + 1 / 365.25
    assert model.clock.period_name == period and model.oldest_seen() == pytest.approx(reached, abs=0.01)
    assert trend_of(model).old[1] <= reached + 1e-9


def test_a_stated_period_and_a_stored_one_outrank_the_usual():
    short = bathtub.read(ORDERS, observed_from=START, observed_to="2019-12-31")
    assert bathtub.fit(short, period="year", quick=True).model.clock.period_name == "year"
    later = bathtub.refit(
        bathtub.fit(short, quick=True), bathtub.read(ORDERS, observed_from=START, observed_to="2021-06-30")
    )
    assert later.fit.model.clock.period_name == "month"


def test_start_and_stop_rows_are_one_item():
    table = lives(size=60).assign(id=range(60))
    rows = table.loc[table.index.repeat(np.ceil(table["hours"] / 300))]
    start = rows.groupby("id").cumcount() * 300.0
    stop = np.minimum(start + 300, rows["hours"])
    rows = pd.DataFrame(
        {"id": rows["id"], "start": start, "stop": stop, "event": rows["event"] * (stop == rows["hours"])}
    )
    for source in (rows, rows.drop(columns="id")):
        running = bathtub.fit(source, "weibull", quick=True).model.running()
        assert running["time"].tolist() == table.loc[table["event"] == 0, "hours"].tolist()
    early, late = bathtub.read(rows[rows["start"] < 600]), bathtub.read(rows[rows["start"] >= 600])
    for new in (late, bathtub.read(rows)):
        assert merge(early, new, replace_conflicts=False).records.by_kind == bathtub.read(rows).by_kind


def test_start_and_stop_with_open_ends_are_bounds():
    table = pd.DataFrame(
        {"Start": [0, 3, 9, 9, 9, 5], "Stop": [3, 6, None, None, None, 5], "Censored": [0, 0, 1, 1, 1, 0]}
    )
    for source in (table, table.astype(object).fillna("inf")):
        read = bathtub.read(source).table
        assert read[["time", "event", "failed_after"]].fillna(-1).to_numpy().tolist() == [
            [3, 1, 0],
            [6, 1, 3],
            *[[9, 0, -1]] * 3,
            [5, 1, -1],
        ]


@pytest.mark.parametrize("spread", [0, 0.8])
def test_spells_of_unlike_units_are_not_passed_off_as_independent(spread):
    rng = np.random.default_rng(0)
    rates = 25 * np.exp(spread * stats.norm.ppf((np.arange(8) + 0.5) / 8))
    units = fleet().assign(supplier=["a", "b"] * 4)
    names = units["unit"].repeat(rng.poisson(rates))
    table = pd.DataFrame({"unit": names, "date": START + pd.to_timedelta(rng.uniform(1, 1400, len(names)), unit="D")})
    fit = bathtub.fit(bathtub.read(table, units=units), "weibull", formula="supplier", quick=True)
    assert (LifetimeCode.MACHINES_DIFFER in [note.code for note in fit.model.notes()]) == bool(spread)


QUERIES = {
    RecordCode.UNITS_FALL_SILENT,
    *(RecordCode.COUNTS_NEVER_FALL, RecordCode.STAND_IN_VALUES, RecordCode.DATES_FAR_OFF, RecordCode.FAILURES_REPEAT),
    *(RecordCode.FLEET_FALLS_SILENT, RecordCode.TIME_FAR_OFF, RecordCode.ROWS_CONTINUE, RecordCode.CODES_ARE_LEVELS),
    *(RecordCode.ONLY_FAILURES_HAVE_IT, RecordCode.BEGINS_AFTER_COMMISSIONING, RecordCode.FAILURES_OVERLAP),
}


@pytest.mark.parametrize("seed", range(20))
def test_honest_orders_get_no_query(seed):
    rng = np.random.default_rng(seed)
    units = fleet(int(rng.choice([3, 12, 60])))
    units["commissioned"] += pd.to_timedelta(rng.integers(0, 900, len(units)), unit="D")
    rows = units.loc[units.index.repeat(rng.poisson(rng.choice([4, 40]) * rng.gamma(4, 0.25, len(units))) + 1)]
    ages = (rows["observed_to"] - rows["commissioned"]) * rng.random(len(rows)) ** (1 / rng.choice([0.8, 1, 3]))
    table = pd.DataFrame(
        {
            "unit": rows["unit"],
            "date": (rows["commissioned"] + ages).dt.floor("D"),
            "cost": rng.lognormal(6, 1.5, len(rows)).round(),
        }
    )
    assert not QUERIES & set(codes(bathtub.read(table, units=units)))


def test_stand_ins_for_a_life_a_downtime_and_a_birth():
    table = lives().assign(hours=lambda rows: [99999.0, *rows["hours"][1:]])
    assert values_of(bathtub.read(table), RecordCode.STAND_IN_VALUES)["remedy"] == "skip_bad_rows"
    assert len(bathtub.read(table.astype(str), blank="99999", skip_bad_rows=True).table) == len(table) - 1
    units = fleet().assign(commissioned=["1970-01-01"] + ["2019-01-01"] * 7, observed_from=START)
    said = codes(bathtub.read(ORDERS.assign(downtime_hours=[9999] + [4] * 95), units=units))
    assert {RecordCode.STAND_IN_VALUES, RecordCode.COMMISSIONED_IN_1970} <= set(said)


def test_a_log_with_ends_is_still_a_log_if_its_dates_mean_something_else():
    days = START + pd.to_timedelta(np.random.default_rng(0).permutation(40) * 30, unit="D")
    log = pd.DataFrame({"unit": np.repeat(["A", "B"], 20), "time": np.tile(np.arange(1, 21.0), 2), "date": days})
    records = bathtub.read(log.assign(event=np.tile([1] * 19 + [0], 2)))
    assert records.failures == 38 and RecordCode.TIMES_UNLIKE_DATES in codes(records)


def test_a_last_day_far_ahead_is_queried():
    assert values_of(bathtub.read(ORDERS[:9], units=fleet().assign(observed_to="2090-01-01")), RecordCode.END_TO_COME)


def test_wear_readings_of_items_under_an_unknown_heading():
    table = pd.DataFrame({"specimen": np.repeat(range(5), 4), "cycles": [10, 20, 30, 40] * 5})
    with pytest.raises(InputError, match="does not fit wear readings"):
        bathtub.read(table.assign(crack_mm=table["cycles"] / 9 + table["specimen"] / 7), table="lifetimes")


def test_a_flag_of_0_on_dated_orders_is_queried_with_a_remedy_that_works():
    log = orders().rename(columns={"date": "When", "odometer (km)": "operating hours"})
    log["event"] = 1 * log["unit"].duplicated(keep="last")
    assert any('--kinds "0=ignore"' in text for text in bathtub.read(log, columns={"date": "When"}).warnings)
    assert bathtub.read(log, columns={"date": "When"}, kinds={"0": "ignore"}).by_kind == {"failure": len(log) - 8}
