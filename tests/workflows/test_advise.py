"""`advise`, from exported files to what its advice truly saves."""

import json
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import bathtub
from bathtub.cli.main import app
from bathtub.decisions.programme.codes import ProgrammeCode
from reports.studies.machines import AGEING, CHEAP, MAJOR, MINOR, PLAIN, WORLDS, Machines, Part
from reports.studies.programme_worlds import KINDS, world_of
from reports.studies.programmes import LIFE, possible_saving, score

pytestmark = pytest.mark.filterwarnings("ignore::bathtub.BathtubWarning")
SHORT = {"chains": 1, "warmup": 150, "draws": 100}


@pytest.fixture(scope="module")
def trucks(examples):
    return bathtub.read(examples / "simulated_truck_orders.csv", units=examples / "simulated_trucks.csv")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("advice")


@pytest.fixture(scope="module")
def advice(trucks, folder):
    return bathtub.advise(trucks, folder, life=10, quick=True)


def interval_of(advice, task="PM"):
    return advice.programme.verdict.advised.named(task)[0].interval


def verdict_codes(advice):
    return [note.code for note in advice.programme.verdict.notes]


@pytest.mark.parametrize(
    ("world", "file", "least_share"),
    [
        (PLAIN, "orders", 0.8),
        (WORLDS["a minor and a major service"], "components", 0.75),
        (Machines((*CHEAP, *AGEING, Part("board", 1, 1.5, 8000)), 0.75), "orders", None),
        (Machines((Part("pump", 3, 1.4, 2500, (MINOR,), taken_back=0.3),), 0.75), "components", 0.85),
        (replace(KINDS["serviced and ageing parts share a name"], interval=1), "components", 0.85),
    ],
    ids=[
        "no component column",
        "nested services",
        "services prevent only cheap failures",
        "renewed in part",
        "parts share a name",
    ],
)
def test_following_the_advice_truly_saves(world, file, least_share, tmp_path, cli):
    world.export(tmp_path, np.random.default_rng(0), years_ahead=1)
    kinds = f"{MINOR}=service" + (f",{MAJOR}=service" if world.major_every else "")
    reading = ["--units", tmp_path / "simulated_units.csv", "--kinds", kinds]
    found = cli("advise", tmp_path / f"simulated_{file}.csv", *reading, "--life", LIFE, "--quick")
    scored = score(found, world, tmp_path)
    assert scored["gained"] >= (least_share * possible_saving(world) if least_share else -0.01)
    assert scored["budget"] == pytest.approx(1, abs=0.25)
    assert found["programme"]["by"] == "calendar"


def test_it_ranks_the_money_and_finds_what_ages(advice, trucks):
    components = advice.components.set_index("component")
    failures = trucks.table[trucks.table["event"] == 1]
    assert components["recorded_cost"].to_dict() == pytest.approx(failures.groupby("component")["cost"].sum().to_dict())
    assert components["cost_mean"].sum() == pytest.approx(advice.budget.failures["mean"])
    assert (components.loc["Engine", "trend"], components.loc["Lamps", "trend"]) == ("worse", "steady")
    assert advice.budget.past_years["cost"].sum() == pytest.approx(failures["cost"].sum())


def test_the_age_of_replacement_is_that_of_the_power_law(advice):
    found = bathtub.advise(advice.fit, replacement_cost=30_000).programme.by_type[0].replacement
    assert found.age == pytest.approx(5 * (30_000 / (7000 * 1.6)) ** (1 / 2.6), rel=0.2)
    assert found.driver == "Engine"
    assert set(found.units_past) == set(found.ages.index[found.ages >= found.age]) != set()


def test_its_files_repeat_it(advice, folder, cli):
    stored = json.loads((folder / "advice.json").read_text())
    assert cli("advise", folder / "fit.nc")["advice"] == stored["advice"]
    task = pd.read_csv(folder / "tasks.csv").iloc[0]
    assert (task["task"], task["action"], task["interval_unit"], task["todays_interval"]) == (
        "PM",
        "shorten",
        "months",
        9,
    )
    assert [visit["age"] for visit in stored["programme"]["schedule"]][:2] == pytest.approx(
        np.array([1, 2]) * task["interval"] / 12
    )
    assert "Simulated" in (folder / "report.html").read_text("utf-8")
    assert advice.plot().axes


def test_the_simulator_agrees_on_the_cost_of_a_life(advice, folder):
    own = advice.programme.by_type[0]
    simulated = bathtub.simulate(folder / "scenario.toml", runs=20, workers=1)
    assert simulated.cost_rate["mean"] * simulated.scenario.horizon == pytest.approx(own.verdict.saving.new, rel=0.06)


def test_the_calendar_counts_from_each_units_last_task(advice, folder, examples, trucks):
    units = examples / "simulated_trucks.csv"
    span = {"start": "2026-01-01", "years": 1.5, "visit_days": 1}
    visits = bathtub.calendar(folder / "fit.nc", units, **span).visits
    orders = pd.read_csv(examples / "simulated_truck_orders.csv", parse_dates=["date"])
    days = interval_of(advice) * 365.25
    expected = orders[orders["kind"] == "PM"].groupby("unit")["date"].max() + pd.Timedelta(days=days)
    first = visits.groupby("unit")["due"].min()
    assert (first - expected.clip(lower=pd.Timestamp("2026-01-01"))).abs().max() <= pd.Timedelta(days=1.5)
    assert visits.groupby("unit")["due"].diff().dt.days.dropna().sub(days).abs().max() <= 1
    assert set(visits["tasks"]) == {"PM"}

    table = pd.read_csv(units).assign(retired=lambda rows: np.where(rows["unit"] == "SIM-1", "2025-12-30", ""))
    assert set(bathtub.calendar(advice.programme, table, **span).visits["unit"]) == set(table["unit"]) - {"SIM-1"}

    listed = visits.assign(status=np.where(visits["start"] < "2026-07-01", "done", "planned"))
    later = bathtub.calendar(
        advice.programme, units, fixed=listed, **span | {"start": "2026-07-01", "years": 0.9}
    ).visits
    coming = later[later["status"] == "planned"]
    assert len(coming) and len(coming.merge(visits, on=["unit", "due"])) == len(coming)


def test_a_refit_says_whether_the_programme_holds(advice, folder, examples, tmp_path):
    orders = pd.read_csv(examples / "simulated_truck_orders.csv")
    refit = bathtub.refit(folder / "fit.nc", orders, reading={"units": examples / "simulated_trucks.csv"})
    assert refit.plan_change["should_change"] is False
    assert refit.programme.asked.life == 10
    assert "Keep the earlier programme" in bathtub.report(refit)


def test_limits_are_kept_or_refused_with_what_would_do(advice):
    held = bathtub.advise(advice.fit, life=10, budget=20_000)
    own = held.programme.by_type[0]
    assert interval_of(advice) < interval_of(held) and own.planned_work(own.verdict.advised) <= 20_000
    lawful = bathtub.advise(advice.fit, life=10, statutory={"pm": "2months"})
    assert lawful.advice["change"] and interval_of(lawful) == pytest.approx(2 / 12)
    with pytest.raises(bathtub.InfeasibleError) as refusal:
        bathtub.advise(advice.fit, life=10, min_availability=0.9999)
    assert bathtub.advise(advice.fit, life=10, **refusal.value.relaxations).programme.tasks["interval"].notna().all()


def test_dear_visits_lengthen_the_interval_and_a_part_can_be_replaced_on_a_schedule(advice):
    assert interval_of(bathtub.advise(advice.fit, life=10, setup_cost=1500)) > interval_of(advice)
    tasks = bathtub.advise(
        advice.fit, life=10, failure_cost={"Alternator": 20_000}, replace_part={"Alternator": 300}
    ).programme.tasks
    assert tasks.set_index("task").loc["replace Alternator", "action"] == "start"
    tasks = bathtub.advise(advice.fit, life=10, replace_part={"Engine": 3000}).programme.tasks
    assert tasks.set_index("task").loc["replace Engine", "action"] == "start"  # though its repairs renew nothing


def test_the_budget_is_for_the_interval_that_is_stated(advice):
    often = bathtub.advise(advice.fit, current={"PM": "3months"})
    brakes = [one.components.set_index("component").loc["Brakes", "mean"] for one in (often, advice)]
    assert brakes[0] < 0.4 * brakes[1]
    assert often.budget.planned_work == pytest.approx(3 * advice.budget.planned_work, rel=0.02)


def test_on_a_meter_months_go_by_the_usage_and_downtime_is_kept(examples):
    orders = pd.read_csv(examples / "simulated_truck_orders.csv", parse_dates=["date"]).query(
        "component.isna() or component == 'Brakes'"
    )
    units = pd.read_csv(examples / "simulated_trucks.csv", parse_dates=["commissioned"])
    days = (orders["date"] - orders["unit"].map(units.set_index("unit")["commissioned"])).dt.days
    records = bathtub.read(orders.assign(odometer_km=100 * days), units=units, time_unit="km")
    found = bathtub.advise(records, statutory={"PM": "2months"}, downtime_cost=1, usage_per_year=36_525, **SHORT)
    assert found.programme.by == "meter"
    assert 0.8 < found.programme.schedule["age"][0] / (36_525 / 6) <= 1 + 1e-6
    assert found.programme.tasks["hours"][0] == pytest.approx(5, rel=0.15)
    slower = units.assign(usage_per_year=20_000)
    visits = bathtub.calendar(found.programme, slower, start="2026-01-01", years=0.5, visit_days=1).visits
    assert set(visits["unit"]) == set(units["unit"])
    assert found.plot().axes


def test_replacement_at_a_parts_age_is_read_and_priced_as_that():
    rng = np.random.default_rng(0)
    rows = []
    for unit in range(30):
        age = 0.0
        while (age := age + min(life := 1.3 * rng.weibull(3), 1.25)) < 8:
            rows.append((f"SIM-{unit}", age, *(("CM", 2000) if life < 1.25 else ("PM", 400)), "Bearing"))
        rows.append((f"SIM-{unit}", 8, "end", None, ""))
    found = bathtub.advise(pd.DataFrame(rows, columns=["unit", "years", "kind", "cost", "component"]), life=40, **SHORT)
    task = found.programme.tasks.iloc[0]
    assert (task["todays_interval"], task["interval_unit"], task["restarted_by"]) == (15, "months", "repair")

    def cost_rate(every):
        ages = np.linspace(0, every, 500)
        lasts = np.exp(-((ages / 1.3) ** 3))
        return (2000 - 1600 * lasts[-1]) / (lasts.mean() * every)

    saved = 1 - cost_rate(task["interval"] / 12) / cost_rate(1.25)
    assert saved > 0.25 and found.advice["saving"] == pytest.approx(saved, abs=0.07)


def test_a_step_is_in_weeks_where_whole_months_leave_none(tmp_path, cli):
    """Today's is 12 weeks, and 4 months is not sure enough."""
    world, rng = world_of("serviced far too often", 705, 40)
    arguments = world.export(tmp_path, rng, years_ahead=1)
    found = cli("advise", *arguments, "--life", LIFE, "--quick")
    assert found["programme"]["tasks"][0]["interval_unit"] == "weeks"
    assert score(found, world, tmp_path)["gained"] > 0.08


def test_intervals_change_with_age_where_that_truly_pays():
    """A service takes back a fifth of the age, so it is worth little on a new unit."""

    def failures_by(age, visits):
        failures = virtual_age = 0.0
        for start, end in pairwise([0, *visits, 10]):
            failures += 0.3 * ((virtual_age + np.clip(age, start, end) - start) ** 3 - virtual_age**3)
            virtual_age = 0.8 * (virtual_age + end - start)
        return failures

    def cost(visits):
        return 1500 * len(visits) + 1000 * failures_by(10, visits)

    rng = np.random.default_rng(0)
    ages, yearly = np.linspace(0, 10, 2001), np.arange(1.0, 10)
    expected = failures_by(ages, yearly)
    rows = []
    for unit in (f"SIM-{number}" for number in range(20)):
        failed_at = np.interp(rng.uniform(0, expected[-1], rng.poisson(expected[-1])), expected, ages)
        rows += [(unit, age, "CM", 1000, "Pump") for age in failed_at]
        rows += [*((unit, age, "PM", 1500, "") for age in yearly), (unit, 10, "end", None, "")]
    orders = pd.DataFrame(rows, columns=["unit", "years", "kind", "cost", "component"])
    found = bathtub.advise(orders, life=10, effects={"PM:Pump": 0.2}, **SHORT)

    tasks = found.programme.tasks
    visits = [visit["age"] for visit in found.to_dict()["programme"]["schedule"]]
    assert len(tasks) > 1 and list(tasks["from_age"][1:]) == list(tasks["to_age"][:-1])
    assert cost(visits) < min(cost(np.arange(1, count) * 10 / count) for count in range(2, 80))
    assert found.advice["saving"] == pytest.approx(1 - cost(visits) / cost(yearly), abs=0.03)
    assert len(bathtub.advise(found.fit, life=10, segments=1).programme.tasks) == 1


def test_a_budget_at_stated_costs_says_so_and_leaves_downtime_out(advice):
    asked = {"life": 10, "track_record": 0}
    stated = bathtub.advise(advice.fit, failure_cost=6000, **asked)
    assert "at the failure costs given" in stated.view.overview().tiles[-2].note
    assert "costs given" not in advice.view.overview().tiles[-2].note
    with_downtime = bathtub.advise(advice.fit, downtime_cost=400, repair_hours=6, pm_hours=2, **asked).budget
    assert with_downtime.failures == pytest.approx(advice.budget.failures)
    assert with_downtime.planned_work == pytest.approx(advice.budget.planned_work)


def test_a_flag_for_one_component_keeps_the_stored_ones(advice, tmp_path):
    bathtub.advise(advice.fit, tmp_path, failure_cost={"Lamps": 5})
    assert bathtub.advise(tmp_path / "fit.nc", failure_cost={"Engine": 7}).programme.asked.failure_cost == {
        "Lamps": 5,
        "Engine": 7,
    }


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"statutory": {"PM": "6months"}}, "--statutory needs --failure-cost"),
        ({"failure_cost": 5, "budget": 9}, "--budget needs --pm-cost"),
        ({"failure_cost": {"Lamps": 5}}, 'no figure for .*"Engine"'),
    ],
)
def test_missing_costs_are_never_made_up(trucks, settings, message):
    with pytest.raises(bathtub.InputError, match=message):
        bathtub.advise(trucks.with_history(trucks.history.drop(columns="cost")), **settings)


def test_without_costs_it_says_where_the_advice_would_turn(trucks):
    brakes = trucks.history.drop(columns="cost").query("component in ('Brakes', '')")
    found = bathtub.advise(trucks.with_history(brakes), **SHORT)
    assert not found.advice["change"] and found.to_dict()["budget"]["failures"] is None
    assert found.programme.verdict.ruling.code == ProgrammeCode.COSTS_ARE_NEEDED
    (turning,) = [note.values for note in found.programme.verdict.notes if note.code == ProgrammeCode.TURNING_POINT]
    shorter = turning["steps"]["shorter"]
    for ratio, shortens in ((0.5 * shorter["q05"], True), (1.5 * shorter["q95"], False)):
        priced = bathtub.advise(found.fit, failure_cost=1000, task_cost=1000 * ratio)
        assert (priced.programme.tasks["action"][0] == "shorten") == shortens


def test_records_without_planned_work_still_get_a_budget(trucks, tmp_path):
    found = bathtub.advise(replace(trucks, maintenance=trucks.maintenance[:0]), tmp_path, **SHORT)
    assert found.programme.verdict.ruling.code == ProgrammeCode.NO_TASKS_ON_RECORD
    assert found.budget.failures["mean"] > 0


def test_counts_get_what_run_gives(examples, cli):
    found = cli(
        "advise", examples / "simulated_fleet.csv", "--life", 30, "--failure-cost", 100, "--budget", 5, "--quick"
    )
    assert found["programme"] is None and found["plan"]["life"] == 30
    assert found["budget"]["failures"]["mean"] == pytest.approx(100 * found["budget"]["failure_count"]["mean"])
    assert found["notes"][0]["values"]["unused"] == ["budget"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"task_cost": {"PN": 5}}, '"PN", which the records do not'),
        ({"statutory": {"PM": "12"}}, "not an interval"),
        ({"current": {"PM": "5000km"}}, "cannot be set against"),
        ({"lief": 3}, 'Did you mean "life"'),
    ],
)
def test_bad_settings_are_refused_before_sampling(trucks, settings, message, monkeypatch):
    monkeypatch.setattr("bathtub.workflows.advice_job.estimate", None)
    with pytest.raises(bathtub.InputError, match=message):
        bathtub.advise(trucks, **settings)


def test_settings_beside_a_sent_fit_cannot_name_a_program(advice, tmp_path, examples):
    advice.fit.save(tmp_path / "fit.nc")
    (tmp_path / "advise.toml").write_text('[advise]\nsolver = "./run_me"')
    units = examples / "simulated_trucks.csv"
    for job in (bathtub.advise, lambda fit: bathtub.calendar(fit, units), lambda fit: bathtub.refit(fit, units)):
        with pytest.raises(bathtub.InputError, match="cannot name a program"):
            job(tmp_path / "fit.nc")


def test_each_depot_can_have_its_own(examples, tmp_path):
    orders = pd.read_csv(examples / "simulated_truck_orders.csv").query("component not in ('Lamps', 'Alternator')")
    orders["depot"] = np.where(orders["unit"].str[-1] < "5", "north", "south")
    batch = bathtub.advise_by(
        orders, "depot", tmp_path, reading={"units": examples / "simulated_trucks.csv"}, workers=1, **SHORT
    )
    assert list(batch.components["status"]) == ["done", "done"]
    units = [
        json.loads((tmp_path / name / "advice.json").read_text())["budget"]["units"] for name in ("north", "south")
    ]
    assert units == [15, 15]


def test_its_help_is_short():
    assert len(re.findall(r"^  -", CliRunner().invoke(app, ["advise", "--help"]).output, re.MULTILINE)) <= 25


def test_weigh_prices_the_advised_programme_as_advise_did(advice, folder):
    policies = {"Now": "today", "File": folder / "advice.json", "Object": advice.programme}
    found = bathtub.weigh(folder / "fit.nc", policies).policies
    saving = advice.programme.yearly_saving
    assert list(found["difference"][1:]) == pytest.approx([saving.new - saving.today] * 2)
    assert list(found["change"]) == [False, True, True]


def test_weigh_counts_a_programmes_visits_and_their_cost(advice):
    """With failures that cost nothing, 30 trucks and a life of 10 years, it is arithmetic."""
    policies = {"Yearly": {"PM": "12 months"}, "Often": "pm=3months", "Never": "PM=none"}
    found = bathtub.weigh(advice.fit, policies, life=10, task_cost=100, failure_cost=1e-9).policies
    assert list(found["visits"]) == pytest.approx([9 * 3, 39 * 3, 0])
    assert list(found["mean"]) == pytest.approx([2700, 11700, 0], rel=0.01, abs=0.01)
    assert found["failures"][1] < found["failures"][0] < found["failures"][2]


def test_weigh_warns_of_a_programme_beyond_the_records_or_a_limit(advice):
    found = bathtub.weigh(advice.fit, {"Now": "today", "Rare": "PM=36months"}, statutory={"PM": "12months"})
    assert {note.code for note in found.notes if note.values.get("name") == "Rare"} == {
        "policy_beyond_practice",
        "policy_breaks_a_limit",
    }


@pytest.mark.parametrize(
    ("policy", "cause"),
    [("0.5", "give .today."), ("PM=4", "not an interval"), ("XX=4months", "XX"), ("PM=0.1days", "Check its unit")],
)
def test_weigh_refuses_a_programme_that_it_cannot_read(advice, policy, cause):
    with pytest.raises(bathtub.InputError, match=cause):
        bathtub.weigh(advice.fit, {"Now": "today", "Mine": policy})


def test_a_calendar_needs_no_units_table_where_the_records_are_dated(advice, examples):
    settings = {"start": "2026-01-01", "years": 1}
    listed = bathtub.calendar(advice.programme, examples / "simulated_trucks.csv", **settings)
    assert bathtub.calendar(advice.programme, **settings).visits.equals(listed.visits)


def test_fits_of_different_models_are_not_set_side_by_side(advice, fleet_fit):
    with pytest.raises(bathtub.InputError, match="the model was spline, and is now components"):
        bathtub.changes(fleet_fit, advice.fit)
