from dataclasses import replace
from itertools import product

import icalendar
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import bathtub
from bathtub import InfeasibleError
from bathtub.decisions.calendars import due
from bathtub.decisions.calendars.checker import violations
from bathtub.decisions.calendars.codes import CalendarCode
from bathtub.decisions.calendars.problem import CalendarProblem
from bathtub.decisions.calendars.settings import CalendarSettings
from bathtub.decisions.calendars.size import SizeForecast
from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.planning.planner import plan_as_stated
from bathtub.notes import objection
from bathtub.policies.codes import PolicyCode
from tests.notes import codes, values_of

DAY, START = pd.Timedelta(days=1), pd.Timestamp("2027-01-01")
PLAN = {"life": 14, "visits": 28, "overhauls": [5, 10], "start": "2027-01-01", "years": 2, "plan_draws": 50}


def small_problem(seed, **limits):
    rng = np.random.default_rng(seed)
    units = pd.DataFrame(
        {"type": "x", "commissioned": START - 900 * DAY, "retires": START + 900 * DAY}, index=list("ABC")
    )
    visits = pd.DataFrame(
        {"unit": list("AABC"), "type": "x", "kind": ["visit", "visit", "overhaul", "visit"], "status": "planned"}
    )
    visits = visits.assign(due=START + np.r_[np.sort(rng.choice(20, 2, replace=False)), rng.integers(0, 20, 2)] * DAY)
    visits = visits.assign(start=pd.NaT, end=pd.NaT, weight=rng.uniform(1, 3, 4), hours=rng.uniform(5, 10, 4))
    usual = {
        "start": START.date(),
        "period": "week",
        "visit_days": 2,
        "overhaul_days": 8,
        "tolerance_days": 2,
        "visit_hours": 1,
        "gap": 0,
    }
    return CalendarProblem(visits, units, CalendarSettings.parse(usual | limits))


def dated(problem, starts):
    return problem.visits.assign(start=starts, end=starts + (problem.visits["kind"].map(problem.shop.days) - 1) * DAY)


@pytest.mark.parametrize(
    ("seed", "limits"),
    [
        (seed, limits)
        for seeds, limits in [
            ((0, 4, 8), {"berths": 2}),
            ((1, 4, 9, 10), {"crew_hours": 13}),
            ((0, 10), {"min_in_service": 1}),
            ((5, 11), {"blackouts": ["2027-01-09..2027-01-10"], "berths": 2}),
            ((3, 11), {"berths": 1, "berths_by": "day"}),
            ((5, 7), {"min_in_service": 2, "berths_by": "day"}),
            ((8, 11), {"crew_hours": 10, "berths": 2, "berths_by": "day"}),
        ]
        for seed in seeds
    ],
    ids=str,
)
def test_the_calendar_equals_brute_force_over_every_start_day(seed, limits):
    problem = small_problem(seed, **limits)
    visits = problem.visits
    cheapest_first = sorted(
        product(range(-2, 3), repeat=4), key=lambda shifts: np.abs(shifts) @ visits["weight"].to_numpy()
    )
    valid = (
        s
        for s in cheapest_first
        if not violations(dated(problem, visits["due"] + np.array(s) * DAY), visits, problem.units, problem.shop)
    )
    if (shifts := next(valid, None)) is None:
        with pytest.raises(InfeasibleError):
            problem.solve()
    else:
        assert problem.solve()[0]["cost"].sum() == pytest.approx(np.abs(shifts) @ visits["weight"])


@pytest.mark.parametrize(
    ("limits", "days", "fault"),
    [
        ({"berths": 1}, [0, 14, 0, 28], "2 berths"),
        ({"berths": 1, "berths_by": "day"}, [7, 14, 0, 28], "day 7: 2 berths"),
        ({"min_in_service": 2, "berths_by": "day"}, [7, 14, 0, 28], "day 7: too few"),
        ({"crew_hours": 1}, [0, 14, 28, 42], "crew hours"),
        ({"min_in_service": 2}, [0, 14, 0, 28], "too few"),
        ({"blackouts": ["2027-01-02..2027-01-02"]}, [0, 14, 28, 42], "blackout"),
        ({"tolerance_days": 5}, [0, 14, 28, 42], "tolerance"),
        ({}, [0, 3, 28, 42], "in twice"),
        ({}, [14, 0, 28, 42], "out of order"),
        ({}, [-7, 14, 28, 42], "before the calendar"),
    ],
)
def test_the_checker_catches_each_kind_of_breach(limits, days, fault):
    problem = small_problem(0, **{"tolerance_days": 60} | limits)
    found = violations(
        dated(problem, pd.Series(START + np.array(days) * DAY)), problem.visits, problem.units, problem.shop
    )
    assert found and all(fault in line for line in found)


@pytest.mark.parametrize(
    "limits",
    [
        {"berths": 1},
        {"berths": 0, "berths_by": "day"},
        {"crew_hours": 4},
        {"min_in_service": 3},
        {"blackouts": ["2027-01-01..2027-02-10"]},
        {"berths": 0, "crew_hours": 1},
    ],
    ids=str,
)
def test_an_infeasible_calendar_names_relaxations_that_work(limits):
    with pytest.raises(InfeasibleError) as refusal:
        small_problem(1, **limits).solve()
    relaxed = {name.split()[0]: value for name, value in refusal.value.relaxations.items()}
    together = " and " in str(refusal.value).split(":")[0]
    assert relaxed
    for changes in [relaxed] if together else [{name: value} for name, value in relaxed.items()]:
        assert small_problem(1, **limits | changes).solve()[1].status == "optimal"
        name, value = next(iter(changes.items()))
        tighter = value + 1 if name == "min_in_service" else value * 0.99 if name == "crew_hours" else value - 1
        with pytest.raises(InfeasibleError):
            small_problem(1, **limits | changes | {name: tighter}).solve()


def test_the_checker_counts_crew_hours_on_their_days():
    problem = small_problem(0, crew_hours=50, tolerance_days=60)
    problem.visits["hours"] = [0, 0, 80, 0]
    found = [
        violations(
            dated(problem, START + pd.Series([0, 14, day, 42]) * DAY), problem.visits, problem.units, problem.shop
        )
        for day in (0, 3)
    ]
    assert found == [["period 0: 70 crew hours"], []]


def test_start_days_are_told_apart_only_where_a_limit_needs_it():
    def slots(**limits):
        sizes = []
        problem = small_problem(0, period="month", tolerance_days=45, **limits)
        replace(problem, customise=lambda model: sizes.append(len(model.choose))).solve()
        return sizes[0]

    assert slots() == slots(berths=3) == slots(berths_by="day") < 25
    assert slots() < slots(crew_hours=99) < slots(berths=3, berths_by="day")


def test_the_time_limit_covers_building_the_model():
    def not_reached(model):
        raise AssertionError("the model was built")

    with pytest.raises(bathtub.BathtubError, match="could not be built within --time-limit"):
        replace(small_problem(0, time_limit=1e-9), customise=not_reached).solve()


def test_a_model_too_large_for_memory_is_refused_unbuilt():
    problem = small_problem(0, berths=2, berths_by="day", tolerance_days=700, visit_days=200, time_limit=1e-9)
    with pytest.raises(bathtub.InputError, match=r"GB.*--berths-by period"):
        replace(problem, visits=pd.concat([problem.visits] * 50, ignore_index=True)).solve()


def test_the_first_units_correct_the_forecast_of_the_size():
    shop = CalendarSettings(start="2027-01-01", years=2)
    forecast = SizeForecast(pd.Series([pd.Timestamp("2020-01-01")] * 20_000), pd.Series([7300.0] * 20_000), 40, shop)
    forecast.refuse_if_hopeless()
    due = pd.date_range("2027-01-01", periods=24, freq="MS")
    rows = pd.DataFrame([(unit, day, "visit", "planned") for unit in range(400) for day in due])
    rows.columns = ["unit", "due", "kind", "status"]
    forecast.refuse_on_first(400, rows.iloc[::6])
    with pytest.raises(bathtub.InputError, match="about 480,000 visits"):
        forecast.refuse_on_first(400, rows)


@pytest.mark.parametrize("objects", [False, True])
def test_a_plan_that_would_lose_or_is_in_doubt_is_not_dated(fleet_fit, units, monkeypatch, objects):
    def refused(*given):
        plan = plan_as_stated(*given)
        trial = plan.verdict.trial
        if objects:
            verdict = plan.verdict.after(objection(PolicyCode.JUMP_COULD_FEIGN_IT))
        else:
            verdict = replace(plan.verdict, trial=replace(trial, new=replace(trial.new, cost=2 * trial.today.cost)))
        return replace(plan, verdict=replace(verdict, change=False))

    monkeypatch.setattr(due, "plan_as_stated", refused)
    calendar = bathtub.calendar(fleet_fit, units, **PLAN)
    assert calendar.visits.groupby("unit")["due"].diff().dropna().dt.days.between(182, 183).all()
    assert set(values_of(calendar.verdict, AdviceCode.UNITS_DATED_WITHOUT_TODAYS)["worse"]) >= set(
        calendar.visits["unit"]
    )


def test_a_hopeless_request_is_refused_before_any_unit_is_planned(fleet_fit, monkeypatch):
    monkeypatch.delattr("bathtub.decisions.calendars.due._life_of_visits")
    many = pd.DataFrame({"unit": [f"U{n}" for n in range(500)], "type": "Class A", "commissioned": START})
    with pytest.raises(bathtub.InputError, match=r"GB.*--tolerance-days"):
        bathtub.calendar(fleet_fit, many, period="week", tolerance_days=700, **PLAN | {"years": 14})


@pytest.fixture(scope="module")
def units(fleet):
    names = [*list(fleet.unit_curves)[:5], "=새 배; 1\nEND:VEVENT"]
    return pd.DataFrame(
        {"unit": names, "type": ["Class A", "Class B"] * 3, "commissioned": START - (400 + 610 * np.arange(6)) * DAY}
    )


@pytest.fixture(scope="module")
def calendar(fleet_fit, units):
    return bathtub.calendar(fleet_fit, units, berths=2, failure_hours=3, tolerance_days=75, **PLAN)


def test_due_dates_come_from_each_units_own_plan(fleet_fit, units, calendar):
    plan = bathtub.plan(fleet_fit, unit="SIM-003", life=14, visits=28, overhauls=[5, 10], plan_draws=50)
    due = units["commissioned"][2] + (plan.schedule["age"] * 365.25).round() * DAY
    own = calendar.visits[calendar.visits["unit"] == "SIM-003"]
    assert (
        own["due"].tolist() == due[due.between(START, START + 729 * DAY)].tolist()
        and "overhaul" in own["kind"].tolist()
    )
    assert calendar.shop_load["berths"].max() == 2
    assert calendar.shop_load["hours_mean"].sum() == pytest.approx(calendar.visits["hours"].sum())


def test_done_and_fixed_visits_stay_put_when_the_plan_changes(fleet_fit, units, calendar, write):
    edited = pd.read_csv(write(calendar.files()["calendar.csv"]))
    edited.loc[edited["start"] < "2027-10-01", "status"] = "fixed"
    edited.loc[edited["start"] < "2027-06-01", "status"] = "done"
    fixed = write(edited.to_csv(index=False))
    kept = calendar.visits.loc[edited["status"] != "planned", ["unit", "start", "end"]]
    for visits in (28, 31):
        again = bathtub.calendar(
            fleet_fit, units, fixed=fixed, berths=3, **PLAN | {"start": "2027-06-01", "visits": visits}
        ).visits
        assert again.loc[again["status"] != "planned", ["unit", "start", "end"]].values.tolist() == kept.values.tolist()
        assert (again["kind"] == "overhaul").groupby(again["unit"]).sum().max() == 1
        assert not again.duplicated(["unit", "number"]).any()


def test_a_visit_that_was_missed_is_not_forgotten(fleet_fit, units, calendar):
    first = calendar.visits.head(1)
    again = bathtub.calendar(fleet_fit, units, fixed=first, **PLAN | {"start": (first["due"][0] + 20 * DAY).date()})
    assert first["number"][0] in again.visits.loc[again.visits["unit"] == first["unit"][0], "number"].tolist()
    assert CalendarCode.WORK_OVERDUE in codes(again)


def test_the_files_hold_the_same_visits(calendar, write):
    files = calendar.files()
    events = icalendar.Calendar.from_ical(files["calendar.ics"]).walk("VEVENT")
    assert [(str(e["summary"]), e["dtstart"].dt) for e in events] == [
        (f"{v.unit}: {v.kind}", v.start.date()) for v in calendar.visits.itertuples()
    ]
    assert len({event["uid"] for event in events}) == len(events)
    sheet = pd.read_excel(write(files["calendar.xlsx"], "calendar.xlsx"), engine="openpyxl")
    assert sheet[["unit", "start"]].values.tolist() == calendar.visits[["unit", "start"]].values.tolist()


def test_the_shop_load_counts_hours_and_berths_on_their_days(fleet_fit):
    twins = pd.DataFrame({"unit": ["X", "Y"], "type": "Class A", "commissioned": "2026-03-10"})
    plan = {"life": 1, "visits": 1, "overhauls": "none", "start": "2027-03-01", "plan_draws": 20}
    by_day = bathtub.calendar(fleet_fit, twins, berths=1, berths_by="day", **plan)
    assert by_day.visits["start"].diff().iloc[1] == 10 * DAY and by_day.shop_load["berths"].tolist() == [1]
    split = bathtub.calendar(fleet_fit, twins.head(1), visit_hours=100, crew_hours=70, **plan)
    assert split.visits["start"].tolist() == [pd.Timestamp("2027-03-25")]
    assert split.shop_load["hours_mean"].tolist() == pytest.approx([70, 30])


@pytest.mark.parametrize("life", [None, 7])
def test_retirements_inside_the_span_are_dated(fleet, fleet_fit, life):
    units = pd.DataFrame({"unit": ["SIM-001", "SIM-002"], "commissioned": ["2022-01-01", "2027-01-01"]})
    years = life or fleet.table["age"].max()
    retires = units["commissioned"].map(pd.Timestamp)[0] + round(years * 365.25) * DAY
    result = bathtub.calendar(fleet_fit, units, life=life, start=(retires - 300 * DAY).date(), years=1, plan_draws=20)
    noted = values_of(result, CalendarCode.UNITS_RETIRING)
    assert noted["days"] == {"SIM-001": f"{retires:%Y-%m-%d}"}
    assert noted["default_life"] == (None if life else years)
    assert result.retirements.values.tolist() == [["SIM-001", retires]]


def test_users_can_add_constraints(fleet_fit, units):
    def never_in_july(model):
        july = model.slot_table.index[model.slot_table["start"].dt.month == 7]
        model.mine = pyo.Constraint(expr=sum(model.choose[slot] for slot in july) == 0)

    months = [
        bathtub.calendar(fleet_fit, units, customise=hook, **PLAN).visits["start"].dt.month
        for hook in (None, never_in_july)
    ]
    assert [7 in set(own) for own in months] == [True, False]


def test_a_fleet_past_its_life_gets_an_empty_calendar_and_a_warning(fleet_fit, units):
    calendar = bathtub.calendar(fleet_fit, units.head(2), **PLAN | {"start": "2060-01-01"})
    assert calendar.visits.empty and CalendarCode.UNITS_PAST_LIFE in codes(calendar)
    assert "0 visits planned" in bathtub.report(calendar)
