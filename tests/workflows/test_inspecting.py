"""`advise` on inspections, meters, hidden failures and trials, from exported files to what it truly saves."""

import json

import numpy as np
import pandas as pd
import pytest

import bathtub
from bathtub.decisions.programme.codes import ProgrammeCode
from reports.studies import inspections, trials
from reports.studies.machines import MINOR, PLAIN, Machines
from reports.studies.programmes import FILES, LIFE

pytestmark = pytest.mark.filterwarnings("ignore::bathtub.BathtubWarning")
SHORT = {"chains": 1, "warmup": 150, "draws": 200}
SWITCH = {"hidden": {"Overload switch": "TEST"}}


@pytest.fixture(scope="module")
def files(examples):
    return examples / "simulated_crane_orders.csv", examples / "simulated_cranes.csv"


@pytest.fixture(scope="module")
def cranes(files):
    return bathtub.read(files[0], units=files[1], kinds={"TEST": "inspection"})


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("cranes")


@pytest.fixture(scope="module")
def advice(cranes, folder):
    return bathtub.advise(cranes, folder, life=10, unavailability=0.02, **SWITCH, **SHORT)


def advised(kind, file, tmp_path, seed=0, **reading):
    world, rng = inspections.world_of(kind, seed, 40)
    world.export(tmp_path, rng)
    reading |= {"units": tmp_path / "simulated_units.csv", "kinds": {MINOR: world.minor_kind}}
    advice = bathtub.advise(tmp_path / FILES[file], reading=reading, life=LIFE, **SHORT)
    paces = inspections.paces_in(world, tmp_path)
    return advice, inspections.gained(advice.to_dict(), world, paces), inspections.possible_saving(world, paces)


@pytest.mark.parametrize(
    ("kind", "file", "reading"),
    [
        ("findings booked as later orders", "without", {"findings_within": "14d"}),
        ("findings booked on the visit", "with components", {}),
        ("wear by time, serviced by the meter", "with components", {}),
    ],
)
def test_following_the_advice_truly_saves(kind, file, reading, tmp_path):
    _, gained, possible = advised(kind, file, tmp_path, **reading)
    assert gained > 0.8 * possible > 0.05


@pytest.mark.parametrize("kind", ["findings booked as later orders", "services cause failures"])
def test_until_the_question_is_answered_it_asks_shows_both_and_loses_nothing(kind, tmp_path):
    advice, gained, _ = advised(kind, "with components", tmp_path)
    own = advice.to_dict()["programme"]["by_type"][0]
    assert ProgrammeCode.FOUND_OR_CAUSED in [note.code for note in advice.programme.verdict.notes]
    found, caused = (own["readings"][name]["tasks"][0] for name in ("if_findings", "if_caused"))
    assert found != caused and gained >= 0
    assert own["failures_after_visits"]["q05"] > 0

    advice.fit.save(tmp_path / "fit.nc")
    assert bathtub.advise(tmp_path / "fit.nc", life=LIFE).advice == advice.advice


def test_the_cost_curve_does_not_take_noise_past_todays_meter_for_wear_by_use(tmp_path):
    _, gained, possible = advised("wear by time, serviced by the meter", "with components", tmp_path, seed=104)
    assert gained > 0.85 * possible > 0.1


def test_the_cost_curve_does_not_overrule_visits_that_miss_some_defects(tmp_path):
    _, gained, possible = advised("findings booked on the visit", "without", tmp_path, seed=701)
    assert gained > 0.85 * possible > 0.1


def test_it_recovers_the_delay_the_share_found_and_what_drives_each_part(advice):
    found = advice.to_dict()
    (brakes,) = found["programme"]["by_type"][0]["defects"]
    assert brakes["p_f_interval"]["q05"] < 1 / 3 < brakes["p_f_interval"]["q95"]
    assert brakes["detection"]["INSP"]["q05"] < 0.85 < brakes["detection"]["INSP"]["q95"]
    assert brakes["findings_a_year"] + brakes["failures_a_year"] == pytest.approx(2 * 30, rel=0.2)
    drivers = {row["component"]: row["driver"] for row in found["fit"]["components"]}
    assert (drivers["Rope"], found["fit"]["defects"][0]["driver"]) == ("use", "time")


def test_each_task_gets_its_own_rule_and_the_test_keeps_the_unavailability(advice, folder):
    tasks = pd.read_csv(folder / "tasks.csv").set_index("task")
    assert tasks["action"].to_dict() == {"PM": "go by meter", "INSP": "shorten", "TEST": "shorten"}
    assert (tasks.loc["PM", "interval_unit"], tasks.loc["INSP", "interval_unit"] != "operating hours") == (
        "operating hours",
        True,
    )
    programme = json.loads((folder / "advice.json").read_text())["programme"]
    (switch,) = programme["devices"]
    assert switch["mtbf"]["q05"] < 12 < switch["mtbf"]["q95"]
    assert advice.programme.verdict.advised.named("TEST")[0].interval <= switch["longest_interval"] < 1
    services = [visit["age"] for visit in programme["schedule"] if "PM" in visit["tasks"]]
    assert programme["by"] == "meter" and np.diff(services) == pytest.approx(tasks.loc["PM", "interval"])


def test_without_a_tolerance_a_devices_test_stays_as_it_is(advice):
    tasks = bathtub.advise(advice.fit, life=10).programme.tasks.set_index("task")
    assert tasks.loc["TEST", "action"] == "keep"


def test_what_a_limit_costs_holds_back_no_other_change(advice):
    tasks = bathtub.advise(advice.fit, life=10, unavailability=0.02, task_cost={"TEST": 700}).programme.tasks
    assert tasks.set_index("task")["action"].to_dict() == {"PM": "go by meter", "INSP": "shorten", "TEST": "shorten"}


def test_a_device_is_tested_often_enough_though_nothing_has_a_cost(cranes, tmp_path):
    history = cranes.history.drop(columns="cost").query("component in ('Overload switch', '') and kind != 'service'")
    found = bathtub.advise(cranes.with_history(history), tmp_path, unavailability=0.02, **SWITCH, **SHORT)
    assert found.programme.tasks.set_index("task")["action"].to_dict() == {"INSP": "keep", "TEST": "shorten"}
    assert found.advice["saving"] is None and found.programme.yearly_saving is None


def test_a_log_by_the_meter_is_put_on_the_calendar_and_refitted_though_its_paces_change():
    rng = np.random.default_rng(0)
    rows = []
    for unit, usage in enumerate(40_000 * rng.lognormal(0, 0.4, 12)):
        visits = usage * np.arange(0.5, 5, 0.5) * rng.lognormal(0, 0.005, 9)
        repairs = [*(visits + rng.uniform(0, 400, 9)), *rng.uniform(0, 5 * usage, 4)]
        own = [*((km, "PM") for km in visits), *((km, "CM") for km in repairs), (5 * usage, "end")]
        rows += [(unit, *row, usage) for row in sorted(own)]
    log = pd.DataFrame(rows, columns=["unit", "km", "kind", "usage_per_year"])
    fit = bathtub.fit(bathtub.read(log, findings_within=500), "components", chains=1, warmup=50, draws=30)
    machine = fit.model.machine
    assert (machine.tasks[0].usual(), machine.tasks[0].rule().meter) == (pytest.approx(0.5, rel=0.03), None)
    assert 0.005 < machine.findings_window < 0.02
    refit = bathtub.refit(fit, log.assign(usage_per_year=1.05 * log["usage_per_year"]))
    assert refit.fit.records.failures == fit.records.failures


def test_the_calendar_dates_a_task_by_the_meter_from_each_units_own_pace(advice, files):
    task = advice.programme.tasks.set_index("task").loc["PM"]
    orders = pd.read_csv(files[0], parse_dates=["date"])
    units = pd.read_csv(files[1], parse_dates=["commissioned"], index_col="unit")
    last = orders[orders["kind"] == "PM"].groupby("unit").last()
    hours_a_day = last["Hour meter"] / (last["date"] - units["commissioned"]).dt.days
    days = (task["interval"] / hours_a_day).clip(upper=np.nan_to_num(task["at_most"] * 365.25 / 12, nan=np.inf))
    visits = bathtub.calendar(advice.programme, files[1], start="2026-01-01", years=2, visit_days=1).visits
    due = visits[visits["tasks"].str.contains("PM")].groupby("unit")["due"]
    first = (last["date"] + pd.to_timedelta(days, unit="D")).clip(lower=pd.Timestamp("2026-01-01"))
    assert (due.min() - first).abs().max() <= pd.Timedelta(days=3)
    loads = visits[visits["due"] > "2026-01-01"].groupby("unit")["load"]
    assert (loads.first() < 2 * loads.apply(lambda own: own.iloc[1:].max())).all()
    assert (due.apply(lambda dates: dates.diff().dt.days.median()) - days).abs().max() <= 2


def test_a_stated_rule_and_a_limit_may_be_on_the_meter(advice):
    stated = {"current": {"PM": "1500hours or 9months"}, "statutory": {"PM": "700hours"}}
    programme = bathtub.advise(advice.fit, life=10, **stated).programme
    (today,), (new,) = (policy.named("PM") for policy in (programme.verdict.today, programme.verdict.advised))
    assert (today.on_the_meter, today.at_most) == pytest.approx((1500, 0.75))
    assert new.on_the_meter <= 700 * (1 + 1e-9)


def test_the_page_the_simulator_and_a_refit_take_it(advice, folder, files):
    assert "P-F interval" in (folder / "report.html").read_text("utf-8")
    simulated = bathtub.simulate(folder / "scenario.toml", runs=20, workers=1)
    assert simulated.cost_rate["mean"] * simulated.scenario.horizon == pytest.approx(advice.advice["new"], rel=0.25)
    refit = bathtub.refit(folder / "fit.nc", files[0], reading={"units": files[1]})
    assert refit.plan_change["should_change"] is False


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"hidden": {"Overload switch": "TSET"}}, 'names the test "TSET"'),
        ({"hidden": {"Overlaod swich": "TEST"}}, 'Did you mean "Overload switch"'),
        ({"hidden": {"Overload switch": "INSP"}}, 'its orders follow "TEST"'),
        ({"unavailability": 0.01}, "--unavailability is for protective devices"),
        ({**SWITCH, "unavailability": {"Rope": 0.01}}, '"Rope", which the records do not'),
        ({"current": {"PM": "900km"}}, "with a meter in operating hours"),
        ({"finding_cost": {"Brakes": 5}}, '"Brakes", which the records do not'),
        ({"findings_on_visits": True}, "no findings that have their own orders"),
    ],
)
def test_bad_settings_are_refused_before_sampling(cranes, settings, message, monkeypatch):
    monkeypatch.setattr("bathtub.models.settings.Sampler.sample", None)
    with pytest.raises(bathtub.InputError, match=message):
        bathtub.advise(cranes, **settings)


def test_a_trial_goes_beyond_the_record_and_a_later_advise_takes_the_next_step(tmp_path):
    world = Machines(PLAIN.parts[:2], interval=0.1, visit_cost=1500, units=30)
    fleet = trials.Fleet(world, 0)
    first = bathtub.advise(fleet.records(True), tmp_path, life=LIFE, segments=1, **SHORT).programme
    trial = first.by_type[0].field_trial
    longer, control = trial.tasks.tasks[0].interval, trial.control.tasks[0].interval
    assert longer > control > world.interval and trial.worth > 0
    table = pd.read_csv(tmp_path / "trial.csv")
    assert sorted(table.loc[table["arm"] == "trial", "unit"]) == trial.units and len(table) == 30

    yearly = [world.cost(world.visits(LIFE, every), LIFE, 3000) / LIFE for every in (longer, control)]
    true_cost = (yearly[0] - yearly[1]) * len(trial.units) * trial.years
    assert np.quantile(trial.cost, 0.01) < true_cost < np.quantile(trial.cost, 0.99)

    before = fleet.records(True).table.query("event == 1")["unit"].isin(trial.units).sum()
    fleet.run_a_year({unit: longer if unit in trial.units else control for unit in fleet.ages})
    later = fleet.records(True)
    seen = later.table.query("event == 1")["unit"].isin(trial.units).sum() - before
    assert seen < trial.stop_at["failures"].iloc[-1]  # it truly pays, so it is not stopped
    second = bathtub.advise(later, life=LIFE, segments=1, **SHORT).programme
    assert second.verdict.advised.tasks[0].interval > 1.5 * 1.25 * control
