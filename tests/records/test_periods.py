"""Counts by week, month, quarter or calendar period, and sizes: from the file to the curve."""

import numpy as np
import pandas as pd
import pytest

import bathtub
from bathtub import InputError
from bathtub.records.codes import RecordCode
from tests.notes import codes

MONTH, QUARTER, WEEK = 1 / 12, 0.25, 7 / 365.25


def file(write, heading, labels):
    return write(f"unit,{heading},failures\n" + "".join(f"A,{label},2\n" for label in labels.split("|")))


@pytest.mark.parametrize(
    ("heading", "labels", "options", "period", "ages"),
    [
        ("age", "1|2|4", {"period": "week"}, WEEK, [1, 2, 4]),
        ("month", "11|12|13", {}, MONTH, [11, 12, 13]),
        ("Age (months)", "3|6|9", {"period": "quarter"}, QUARTER, [1, 2, 3]),
        ("age", "0.25|0.5|0.75", {}, QUARTER, [1, 2, 3]),
        ("age", "0.917|1|1.083", {}, MONTH, [11, 12, 13]),
        ("age,period_start", "7,2001-01-01|8,2004-01-01", {}, 3, [7, 8]),
        ("month", "2023-12|2024-01|2024-03", {}, MONTH, [1, 2, 4]),
        ("month", "Dec-23|Jan-24", {}, MONTH, [1, 2]),
        ("month", "202312|202401", {}, MONTH, [1, 2]),
        ("period_start", "2023-01-01|2023-02-01|2023-03-01", {}, MONTH, [1, 2, 3]),
        ("period_start", "2023-01-02|2023-01-30|2023-02-27", {}, 4 * WEEK, [1, 2, 3]),
        ("quarter", "2023 Q4|2024Q1|Q2 2024", {}, QUARTER, [1, 2, 3]),
        ("week", "2020-W53|2021-W01", {}, WEEK, [1, 2]),
        ("year,month", "2023,December|2024,1", {}, MONTH, [1, 2]),
        ("year", "2023|2025", {}, 1, [1, 3]),
        ("year", "2004-05|2005-06", {}, 1, [1, 2]),
        ("month", "Mar-20|April 2020|May-20", {}, MONTH, [1, 2, 3]),
        ("year,quarter,month", "2020,1,1|2020,1,2", {}, MONTH, [1, 2]),
        ("month", "2020-03|2020-06|2020-09|2020-12|2021-03", {"period": "quarter"}, QUARTER, [1, 2, 3, 4, 5]),
        ("date", "2020-01-31|2020-02-29|2020-03-31", {}, MONTH, [1, 2, 3]),
    ],
)
def test_the_period_is_told_from_the_file(write, heading, labels, options, period, ages):
    counts = bathtub.read(file(write, heading, labels), **options)
    assert (counts.clock.period, counts.table["age"].tolist()) == (pytest.approx(period), ages)


@pytest.mark.parametrize(
    ("heading", "labels", "options", "message"),
    [
        ("month", "3|6|9|12|15", {}, "steps of 3"),
        ("month", "2020-03|2020-06|2020-09|2020-12|2021-03", {}, "steps of 3"),
        ("date", "2020-01-31|2020-02-02|2020-05-20", {"observed_to": "2021-01-01"}, "looks like counts"),
        ("age", "0.5|1.5|2.5", {}, "does not end a whole"),
        ("age (km)", "1000|2000", {}, "is in km"),
        ("month", "2023-01|2023-02", {"period": "quarter"}, "its dates are a month apart"),
        ("month", "2023-01|2023-02|2023-13", {}, "line 4.*not a month"),
        ("year", "1|2", {"period": "month"}, "not in months"),
        ("age", "1", {"period": "fortnight"}, "not a period"),
        ("period_start", "2023-01-01", {}, "how long a period is"),
    ],
)
def test_an_unclear_period_is_refused(write, heading, labels, options, message):
    with pytest.raises(InputError, match=message):
        bathtub.read(file(write, heading, labels), **options)


def test_commissioning_dates_give_ages_and_part_periods(write):
    units = pd.DataFrame({"unit": ["A"], "commissioned": "2023-10-01", "observed_to": "2025-06-30"})
    counts = bathtub.read(file(write, "year", "2023|2024|2025"), units=units)
    assert counts.clock.from_new and counts.table["age"].tolist() == [1, 2, 3]
    assert counts.table["exposure"].tolist() == pytest.approx([92 / 365, 1, 181 / 365])
    later = bathtub.read(file(write, "month", "2024-02|2024-03"), units=units)
    assert later.table["age"].tolist() == [5, 6]
    with pytest.raises(InputError, match="correct its dates"):
        bathtub.read(file(write, "year", "2022|2023"), units=units)


def test_a_pivot_by_month_is_read_and_its_missing_zeros_are_queried(write):
    counts = bathtub.read(write("unit,2024-01,2024-02,2024-03\nA,1,,2\nB,3,1,1\n"))
    assert counts.clock.period == MONTH and RecordCode.ZEROS_MAY_BE_MISSING in codes(counts)


@pytest.mark.parametrize("headings", ["2020,2021", "2020-01-01,2021-01-01", "2020-12-31,2021-12-31"])
def test_a_pivot_may_be_headed_by_years_or_dates(write, headings):
    table = bathtub.read(write(f"unit,{headings}\nA,3,4\n")).table
    assert table["period_start"].astype(str).tolist() == ["2020-01-01", "2021-01-01"]


def test_lifetimes_in_months_are_not_taken_for_counts(write):
    with pytest.raises(InputError, match="--table lifetimes"):
        bathtub.read(write("unit,month,failure\nA,14,1\nB,30,0\n"))


def test_orders_with_a_column_of_months_stay_orders(write):
    orders = write("unit,date,month,failure\nA,2024-01-05,1,1\nA,2024-01-09,1,1\nA,2024-02-09,2,0\n")
    assert bathtub.read(orders, observed_to="2024-12-31").kind == "events"


@pytest.mark.parametrize("period", ["week", "month", "quarter"])
def test_derived_counts_keep_every_failure_and_day_and_read_back(examples, period):
    events = bathtub.read(examples / "simulated_orders.csv", units=examples / "simulated_units.csv")
    counts, windows = bathtub.derive(events, period=period), events.windows
    assert counts.failures == events.failures
    assert counts.table["exposure"].sum() * counts.clock.period == pytest.approx(
        (windows["end"] - windows["entry"]).sum()
    )
    assert bathtub.read(counts.table).clock.period == counts.clock.period


@pytest.fixture(scope="module")
def monthly():
    """Simulated: a unit of size 1 fails 6 + 2t times a year at age t. The sizes are 1 to 8."""
    rows = [(f"U{size}", size, month) for size in range(1, 9) for month in range(1, 73)]
    table = pd.DataFrame(rows, columns=["unit", "size", "age"])
    return table.assign(failures=np.random.default_rng(0).poisson(table["size"] * (6 + (table["age"] - 0.5) / 6) / 12))


@pytest.fixture(scope="module")
def monthly_fit(monthly):
    return bathtub.fit(monthly, period="month", chains=2, draws=300)


def test_a_life_stays_in_years_and_curves_follow_size(monthly_fit, tmp_path):
    fit = bathtub.load(monthly_fit.save(tmp_path / "fit.nc"))
    assert len(fit.curve(life=2)) == 24 and bathtub.plan(fit).curve.life == pytest.approx(6)
    for scope, size in (({}, 4.5), ({"unit": "U1"}, 1), ({"unit": "U8"}, 8)):
        assert bathtub.plan(fit, **scope).schedule["load_mean"].sum() == pytest.approx(72 * size, rel=0.15)
    targets = pd.DataFrame({"unit": ["U2", "new", "new"], "age": 36, "size": [np.nan, np.nan, 20]})
    assert bathtub.forecast(fit, targets)["mean"].tolist() == pytest.approx([2, 4.5, 20], rel=0.2)
    assert not bathtub.outlook(fit).units["bad_actor"].any() and "a month" in bathtub.report(fit)


def test_the_papers_model_takes_sizes(monthly):
    fit = bathtub.fit(monthly, "paper", period="month", quick=True)
    assert fit.curve(unit="U8")["mean"].sum() == pytest.approx(72 * 8, rel=0.15)


def test_a_table_of_retirements_alone_leaves_sizes_as_they_are(monthly_fit):
    changes = pd.DataFrame({"unit": ["U1"], "retired": ["2040-01-01"]})
    totals = [bathtub.outlook(monthly_fit, units=one, start="2026-01-01").total for one in (None, changes)]
    assert totals[0] == totals[1]
    with pytest.raises(InputError, match="size is -4"):
        bathtub.outlook(monthly_fit, units=pd.DataFrame({"unit": ["U1"], "size": [-4]}))


def test_months_and_years_give_the_same_life(monthly, monthly_fit):
    yearly = monthly.groupby(["unit", "size", (monthly["age"] + 11) // 12])["failures"].sum().reset_index()
    by_year = bathtub.fit(yearly, chains=2, draws=300).curve()["mean"].to_numpy()
    assert monthly_fit.curve()["mean"].to_numpy().reshape(6, 12).sum(axis=1) == pytest.approx(by_year, rel=0.06)


def test_a_refit_places_later_months_and_refuses_other_periods(write):
    months = [f"{month:%Y-%m}" for month in pd.date_range("2023", periods=15, freq="MS")]
    fit = bathtub.fit(file(write, "month", "|".join(months[:12])), quick=True)
    assert bathtub.refit(fit, file(write, "month", "|".join(months[13:]))).fit.records.table["age"].tolist()[-3:] == [
        12,
        14,
        15,
    ]
    with pytest.raises(InputError, match="its dates are a quarter apart"):
        bathtub.refit(fit, file(write, "quarter", "2024Q1|2024Q2"))


def test_counts_by_calendar_period_are_dated_from_their_first():
    table = pd.DataFrame({"unit": "A", "year": range(2015, 2021), "failures": [3, 5, 4, 6, 5, 9]})
    fit = bathtub.fit(table, quick=True)
    visits = bathtub.calendar(fit, pd.DataFrame({"unit": ["A"]}), start="2021-02-01", life=10, current=1).visits
    assert visits["due"].iloc[0] in pd.date_range("2021-02-01", "2022-01-02")


@pytest.mark.parametrize(("period", "code"), [("week", "W"), ("month", "M"), ("quarter", "Q"), ("year", "Y")])
def test_orders_are_counted_by_the_calendars_periods(period, code, tmp_path):
    rng = np.random.default_rng(0)
    units = pd.DataFrame(
        {"unit": ["A", "B"], "commissioned": ["2019-02-14", "2020-01-01"], "observed_to": "2023-05-20"}
    )
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.choice(1230, 400, replace=False), "D")
    orders = pd.DataFrame({"unit": rng.choice(["A", "B"], 400), "date": days})
    derived = bathtub.derive(bathtub.read(orders, units=units, period=period), calendar=True)
    table = derived.table.set_index(["unit", "period_start"])
    expected = orders.groupby(["unit", orders["date"].dt.to_period(code).dt.start_time]).size()
    assert table.loc[table["failures"] > 0, "failures"].to_dict() == expected.to_dict()
    lived = pd.Series(pd.date_range("2019-02-14", "2023-05-20")).dt.to_period(code).value_counts().sort_index()
    lengths = (lived.index.end_time - lived.index.start_time).days + 1
    assert np.allclose(table.loc["A", "exposure"], lived / lengths)
    assert table.loc["A", "age"].tolist() == list(range(1, len(lived) + 1))
    derived.table.to_csv(tmp_path / "counts.csv", index=False)
    again = bathtub.read(tmp_path / "counts.csv")
    assert again.clock.period == derived.clock.period and again.table["age"].equals(derived.table["age"])


@pytest.mark.parametrize(("first", "expected"), [(1000, 4000), (4000, 4000)], ids=["hours run", "length"])
def test_a_part_period_is_not_counted_twice_in_its_size(first, expected):
    table = pd.DataFrame(
        {"unit": "A", "age": [1, 2, 3], "failures": 9, "exposure": [0.25, 1, 1], "size": [first, 4000, 4000]}
    )
    assert bathtub.read(table).table["size"].tolist() == [expected] * 3


def test_ages_in_years_beside_monthly_dates_are_refused_with_a_remedy_that_works():
    table = pd.DataFrame(
        {"unit": "A", "period_start": pd.date_range("2020-01-01", periods=24, freq="MS"), "failures": 1}
    )
    table["age"] = table["period_start"].dt.year - 2015
    with pytest.raises(bathtub.InputError, match="--column age="):
        bathtub.read(table)
    assert bathtub.read(table, columns={"age": ""}).clock.period == 1 / 12
