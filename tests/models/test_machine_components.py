"""The model `components`, against plain loops, closed forms and simulated truth."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bathtub
from bathtub.disk.assets import asset
from bathtub.engines.embedded import EmbeddedEngine, load
from bathtub.models.components.ageing import age_at_entry, walk
from bathtub.models.components.ahead import ComingTask, Lives
from bathtub.models.components.kernel import NewLives
from bathtub.models.components.machine import AGEING, RANDOM, Machine
from bathtub.models.components.model import ComponentsModel
from bathtub.models.components.problem import Problem
from bathtub.models.options import ComponentSettings
from bathtub.models.settings import Sampler
from reports.studies.component_world import Component, series_log_likelihood, simulate_log
from tests.models.test_densities import variables_at

pytestmark = pytest.mark.filterwarnings("ignore::bathtub.BathtubWarning")
SERVICES = {"PM-*": "service"}
PARTS = {"x": Component(2, 0.6, {"PM-A": 0.8}), "y": Component(2.5, 1, {"repair": 0.9, "PM-B": 0.5})}


def small_log(seed=0):
    return simulate_log(PARTS, {"PM-A": 0.7, "PM-B": 1.5}, np.ones((4, 2)), 5, np.random.default_rng(seed))


def problem_of(log, **settings):
    given = ComponentSettings.parse({"model": "components", **settings})
    return Problem(bathtub.read(log, kinds=SERVICES), given)


@pytest.fixture(scope="module")
def loaders():
    records = bathtub.read(asset("data_schema", "examples", "simulated_loaders.csv"), kinds=SERVICES)
    return bathtub.fit(records, "components", quick=True)


def test_stan_has_the_density_of_a_plain_loop():
    log = small_log()
    log["type"] = log["unit"].map(lambda unit: "ab"[int(unit[-1]) % 2])
    log.loc[(log["kind"] == "PM-B") & (log["unit"] < "SIM-2"), "component"] = "y"  # a task on that one alone
    problem = problem_of(log, effects={"PM-B:x": "0.2..0.6"})
    model = load(asset("stan", "components.stan"), problem.stan_data() | {"prior_only": 0})
    works = list(problem.effects[["component", "work"]].itertuples(index=False))
    assert [work for name, work in works if name == "y"] == ["repair", "PM-A", "PM-B", "PM-B (y)"]
    differences = []
    for point in np.random.default_rng(0).normal(0, 0.7, (4, model.n_unconstrained)):
        scores, level, leans, units, types, spreads = np.split(point, np.cumsum([2, 2, len(works), 4, 4]))
        spreads = np.exp(spreads)
        # Each lean's own distribution function is uniform, and gives the place between the effect's bounds.
        lowest = np.array([-13 if work in ("PM-A", "PM-B") else -11 for _, work in works])
        apart = np.where([one == ("x", "PM-B") for one in works], 0, 1.7)
        position, density = (
            -lowest / 26 * of(leans + apart) + (1 + lowest / 26) * of(leans - apart)
            for of in (stats.norm.cdf, stats.norm.pdf)
        )
        up, down = np.maximum(scores + 0.25, 0), np.maximum(-1.04 - scores, 0)
        shapes = np.exp(1.1 * (up**2 / (up + 0.5) - down**2 / (down + 0.5)))
        effects = special.expit(lowest + 26 * position)
        effects[works.index(("x", "PM-B"))] = 0.2 + 0.4 * position[works.index(("x", "PM-B"))]
        wear = walk(problem, effects[None], shapes[None]).wear[0]
        by_type = 0.5 * spreads[2] * types.reshape(2, 2)[problem.component_of, problem.type_of]
        levels = np.exp(0.4 * spreads[0] * units[problem.unit_of] + by_type)
        log_rates = level + np.log(problem.failures / np.bincount(problem.component_of, levels * wear))
        plain = 0
        for series in problem.stretches.series.itertuples():
            number = "xy".index(series.component)
            own = {work: one for (name, work), one in zip(works, effects, strict=True) if name == series.component}
            part = Component(shapes[number], problem.typical_time * np.exp(-log_rates[number] / shapes[number]), own)
            rows = log[log["unit"] == series.unit]
            plain += series_log_likelihood(rows, series.component, part, levels[series.Index], (0.4 * spreads[1]) ** 2)
        prior = stats.norm.logpdf([*scores, *units, *types, *spreads]).sum()
        prior += stats.norm.logpdf(log_rates, 0, 2 * np.sqrt(1 + shapes**2)).sum()
        jacobian = np.log(density).sum() + np.log(spreads).sum()
        differences.append(model.log_prob_grad(point)[0] - plain - prior - jacobian)
    assert np.ptp(differences) < 1e-3


def test_stan_and_numpy_agree_on_units_older_than_their_records():
    log = small_log().query("years > 1.7").assign(entry=1.7)
    problem = problem_of(log)
    model = load(asset("stan", "components.stan"), problem.stan_data() | {"prior_only": 0})
    point = np.random.default_rng(1).normal(0, 0.5, model.n_unconstrained)
    at_point = variables_at(model, point)
    drawn = {name: at_point[name][0] for name in ("effects", "log_shape", "unit_levels", "log_rate", "level")}
    wear = walk(problem, drawn["effects"][None], np.exp(drawn["log_shape"])[None]).wear[0]
    totals = np.bincount(problem.component_of, np.exp(drawn["unit_levels"][problem.unit_of]) * wear)
    assert problem.unseen.was_done.any()
    assert drawn["log_rate"] == pytest.approx(drawn["level"] + np.log(problem.failures / totals), abs=1e-6)


@pytest.mark.parametrize("effect", [0, 0.3, 1])
def test_the_age_at_entry_is_that_of_doing_the_unseen_services(effect):
    rows = [(f"u{unit}", 30.25 + step, "PM-A", "") for unit in range(3) for step in range(5)]
    rows += [(f"u{unit}", 30.1 + step, "CM", "x") for unit in range(3) for step in range(5)]
    rows += [(f"u{unit}", 35, "end", "") for unit in range(3)]
    problem = problem_of(pd.DataFrame(rows, columns=["unit", "years", "kind", "component"]).assign(entry=30))
    age = 0.25
    for wait in [*[1] * 29, 0.75]:
        age = age * (1 - effect) + wait
    found = age_at_entry(problem.unseen, np.array([[0, effect]]), np.full((1, 3), 2.0))
    assert found * problem.typical_time == pytest.approx(age, rel=1e-3)


@pytest.mark.parametrize(
    ("repair", "every", "expected"),
    [
        (0.0, np.inf, 3.0**2),
        (1e-9, np.inf, 3.0**2),
        (0.0, 0.7, 4 * 0.7**2 + 0.2**2),
        (1.0, np.inf, 3 / special.gamma(1.5) + (4 / np.pi - 2) / 2),  # the renewal function's asymptote
    ],
)
def test_coming_failures_have_their_closed_forms(repair, every, expected):
    ones = np.ones(40_000)
    task = ComingTask(ones, 0 * ones, every * ones, regularity=1e6)
    lives = Lives(0 * ones, ones, 2 * ones, repair * ones, [task], np.random.default_rng(0))
    hazard, counts = np.add(lives.run(ones), lives.run(2 * ones))
    assert [hazard.mean(), counts.mean()] == pytest.approx([expected, expected], rel=0.015)


def test_it_learns_which_work_renews_which_component(loaders):
    found = {row["component"]: row for row in loaders.to_dict()["components"]}
    undoes = {(name, one["work"]): one["undoes"] for name, row in found.items() for one in row["effects"]}
    assert {name: row["trend"] for name, row in found.items()} == {"Engine": 1, "Filter": 1, "Hoses": 1, "Lamps": 0}
    assert undoes["Filter", "PM-A"] == undoes["Hoses", "PM-B"] == undoes["Hoses", "repair"] == "most"
    assert undoes["Engine", "PM-A"] == undoes["Engine", "repair"] == undoes["Hoses", "PM-A"] == "little"


def test_next_years_cost_goes_by_each_components_own_price(loaders):
    outlook = bathtub.outlook(loaders)
    table = outlook.components.set_index("component")
    engines = 12 * ((9 / 4.5) ** 2.5 - (8 / 4.5) ** 2.5)
    assert table.index[0] == "Engine"
    assert table.loc["Engine", "cost_q05"] < 9000 * engines < table.loc["Engine", "cost_q95"]
    assert (table["cost_mean"] / table["mean"]).to_dict() == pytest.approx(
        {"Engine": 9000, "Filter": 400, "Hoses": 1800, "Lamps": 120}, rel=0.12
    )
    assert table["cost_mean"].sum() == pytest.approx(outlook.total["cost_mean"])
    stated = bathtub.outlook(loaders, failure_cost=10).total
    assert stated["cost_mean"] == pytest.approx(10 * stated["mean"])


def test_periods_add_up_and_a_new_unit_starts_from_new(loaders):
    model, rng = loaders.model, np.random.default_rng(0)
    spans = [("SIM-0", 9, 10), ("SIM-0", 8, 9), ("fresh", 0, 1)]
    spans = pd.DataFrame(spans, columns=["unit", "start", "end"]).assign(type="all")
    later, sooner, fresh = model.component_failures("Engine", spans, rng)[0].mean(axis=0)
    whole = model.component_failures("Engine", spans[:1].assign(start=8), rng)[0].mean()
    assert later > sooner > 10 * fresh > 0
    assert later + sooner == pytest.approx(whole, rel=0.02)


def test_a_saved_fit_says_the_same_and_has_a_page(loaders, tmp_path):
    loaders.save(tmp_path / "fit.nc")
    again = bathtub.load(tmp_path / "fit.nc")
    assert json.dumps(again.to_dict()["components"]) == json.dumps(loaders.to_dict()["components"])
    assert bathtub.outlook(again).total == bathtub.outlook(loaders).total
    assert "Undoes most of it: PM-A" in bathtub.report(again)


def test_rare_and_unnamed_failures_are_pooled_in_processes_that_no_repair_renews():
    log = small_log()
    failed = log.index[log["kind"] == "CM"]
    log.loc[failed[:6], "component"] = ["p", "p", "q", "r", "", ""]
    problem = problem_of(log)
    assert problem.machine.own == ["x", "y"]
    assert problem.machine.latent[-2:] == [AGEING, RANDOM]
    assert sorted(problem.pool.sizes) == [1, 1, 1, 1, 2]
    repairs = problem.effects[problem.effects["work"] == "repair"].set_index("component")["most"]
    assert not repairs[problem.machine.latent].any()


def test_without_components_stan_has_the_density_of_a_mixture():
    log = simulate_log(PARTS, {"PM-A": 0.7}, np.ones((3, 2)), 5, np.random.default_rng(0)).drop(columns="component")
    problem = problem_of(log)
    assert len(problem.machine.latent) == 3 and not problem.machine.aftermath
    model = load(asset("stan", "components.stan"), problem.stan_data() | {"prior_only": 0})
    undoes = list(problem.effects["work"]).index("PM-A")
    bands = dict(zip(problem.pool.failures[["unit", "time"]].itertuples(index=False), problem.pool.bands, strict=True))
    differences = []
    for point in np.random.default_rng(0).normal(0, 0.5, (3, model.n_unconstrained)):
        at_point = variables_at(model, point)
        drawn = {
            name: at_point[name][0] for name in ("log_shape", "unit_levels", "effects", "shares", "log_likelihood")
        }
        rates, totals = {}, np.zeros(3)
        shapes = np.exp(drawn["log_shape"])
        for level, unit in zip(np.exp(drawn["unit_levels"]), problem.windows.index, strict=True):
            now, ages = 0.0, np.zeros(3)
            for time, kind in log.loc[log["unit"] == unit, ["years", "kind"]].itertuples(index=False):
                totals += level * ((ages + time - now) ** shapes - ages**shapes)
                ages, now = ages + time - now, time
                if kind == "CM":
                    rates[unit, time] = level * shapes * ages ** (shapes - 1)
                if kind == "PM-A":
                    ages[0] *= 1 - drawn["effects"][undoes]
        shares = drawn["shares"].reshape(3, -1)
        plain = sum(np.log((shares @ bands[key]) @ (rate / totals)) for key, rate in rates.items())
        differences.append(drawn["log_likelihood"] - plain)
    assert np.ptp(differences) < 1e-3


@pytest.mark.parametrize(("repair", "effect"), [(0.0, 1.0), (0.0, 0.4), (1.0, 1.0), (0.6, 0.3)])
def test_new_lives_fail_as_a_plain_simulation_does(repair, effect):
    rng = np.random.default_rng(0)
    ones = np.ones(50)
    lives = NewLives(
        np.ones((50, 40)),
        2.5 * ones,
        repair * ones,
        {"A": effect * ones},
        0.8,
        1,
        *NewLives.random_numbers(50, 40, rng),
    )
    found = lives.course(np.arange(1, 6) * 0.7, {"A": np.ones(5, bool)}).failures.sum(axis=1).mean()
    many = np.ones(40_000)
    plain = Lives(
        0 * many,
        0.8**-2.5 * many,
        2.5 * many,
        repair * many,
        [ComingTask(effect * many, 0 * many, 0.7 * many, 1e6)],
        rng,
    )
    assert found == pytest.approx(plain.run(3.5 * many)[1].mean(), rel=0.02)


@pytest.mark.parametrize("heading", ["kind", "Job Type"])
def test_tasks_go_by_the_sites_codes(heading):
    log = small_log().rename(columns={"kind": heading})
    log.loc[log[heading] == "PM-A", "component"] = "Vehicle"
    tasks = problem_of(log).machine.tasks
    assert [(task.name, task.component) for task in tasks] == [("PM-A", None), ("PM-B", None)]
    assert [task.usual() for task in tasks] == pytest.approx([0.7, 1.5], rel=0.15)


def with_job_plans():
    """Every PM is just "PM", and some repairs have a job plan too."""
    log = small_log()
    is_pm = log["kind"].isin(["PM-A", "PM-B"])
    plans = log["kind"].where(is_pm, "").mask((log["kind"] == "failure") & (log.index % 3 == 0), "JP-REPAIR")
    return log.assign(kind=log["kind"].mask(is_pm, "PM"), JPNUM=plans)


def test_job_plans_tell_tasks_apart_and_leave_repairs_as_failures():
    records = bathtub.read(with_job_plans())
    machine = Problem(records, ComponentSettings.parse({"model": "components"})).machine
    assert [task.name for task in machine.tasks] == ["PM-A", "PM-B"]
    assert len(machine.failures) == len(problem_of(small_log()).machine.failures)


def test_todays_interval_is_the_latest_and_a_dropped_task_has_none():
    rng = np.random.default_rng(0)
    rows = []
    for unit in range(20):
        ages = np.cumsum(np.r_[[0.5] * 13, [0.3] * 6] * rng.lognormal(0, 0.08, 19))
        rows += [(unit, age, "PM-A", "") for age in ages[ages < 7.8]]
        rows += [(unit, age, "PM-B", "") for age in np.arange(0.7, 3, 0.7) + rng.uniform(0, 0.5)]
        rows += [(unit, 1.1, "CM", "x"), (unit, 7.8, "end", "")]
    changed, dropped = problem_of(pd.DataFrame(rows, columns=["unit", "years", "kind", "component"])).machine.tasks
    assert (changed.usual(), dropped.usual()) == (pytest.approx(0.3, rel=0.06), None)
    assert changed.on_record().usual > 0.4


@pytest.mark.parametrize(
    ("scatter", "shortened"), [(0.08, True), (0.1, False), (0.2, False), (0.35, False), (0.8, False)]
)
def test_an_interval_being_phased_in_is_found_and_chance_feigns_none(scatter, shortened):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        rows = []
        for unit in range(30):
            age, end = 0.0, rng.uniform(5, 8)
            while (age := age + (0.33 if shortened and age > end - 0.7 else 0.75) * rng.lognormal(0, scatter)) < end:
                rows.append((unit, age, "PM-A", ""))
            rows += [(unit, 1.1, "CM", "x"), (unit, end, "end", "")]
        (task,) = problem_of(pd.DataFrame(rows, columns=["unit", "years", "kind", "component"])).machine.tasks
        assert task.usual() == (pytest.approx(0.33, rel=0.1) if shortened else task.on_record().usual)


def test_a_task_is_nested_in_whatever_its_larger_one_is():
    rows = [(unit, quarter / 4, "PM-A" if quarter % 4 else "PM-B", "") for unit in range(5) for quarter in range(1, 24)]
    rows += [(unit, *row) for unit in range(5) for row in [(4, "PM-C", ""), (1.1, "CM", "x"), (6, "end", "")]]
    tasks = problem_of(pd.DataFrame(rows, columns=["unit", "years", "kind", "component"])).machine.tasks
    assert [task.nested_in for task in tasks] == [{"PM-B": False, "PM-C": False}, {"PM-C": True}, {}]


def test_an_exact_effect_outranks_a_general_one():
    effects = problem_of(small_log(), effects={"pm-a:x": 1, "PM-*:*": 0}).effects.set_index(["work", "component"])
    assert effects["most"].to_dict() == {
        **{(task, name): 0 for task in ("PM-A", "PM-B") for name in "xy"},
        **{("repair", name): 1 for name in "xy"},
        ("PM-A", "x"): 1,
    }


def test_bad_input_names_its_cause():
    with pytest.raises(bathtub.InputError, match=r'"PM-C:x" matches nothing.*"PM-A"'):
        problem_of(small_log(), effects={"PM-C:x": 1}).stan_data()


@pytest.mark.parametrize("kept", ["unit == 'SIM-0'", "kind in ('CM', 'end')", "component != 'y'"])
def test_one_unit_no_tasks_or_one_component_is_enough(kept):
    log = small_log().query(kept)
    fit = bathtub.fit(bathtub.read(log, kinds=SERVICES), "components", warmup=100, draws=50, chains=1)
    assert bathtub.outlook(fit).total["mean"] > 0


def test_planned_work_that_the_site_calls_repair_is_not_taken_for_the_repair_of_a_failure():
    records = bathtub.read(small_log().replace({"PM-A": "repair"}), kinds=SERVICES | {"repair": "service"})
    assert [task.name for task in Machine(records).tasks] == ["PM-B", "planned repair"]


def test_the_command_line_takes_stated_effects(tmp_path, cli):
    small_log().to_csv(tmp_path / "log.csv", index=False)
    given = [tmp_path / "log.csv", "--kinds", "PM-*=service", "--effect", "PM-A:x=0.8", "--out", tmp_path / "fit.nc"]
    cli("fit", *given, "--model", "components", "--warmup", 50, "--draws", 20, "--chains", 1)
    found = bathtub.load(tmp_path / "fit.nc").to_dict()["components"][0]["effects"][1]
    assert (found["work"], found["undoes"], found["q50"]) == ("PM-A", "stated", pytest.approx(0.8))


def test_a_run_that_is_only_short_goes_on_from_where_it_stopped():
    settings = ComponentSettings(model="components", chains=2, warmup=60, draws=20)
    sampler = Sampler(EmbeddedEngine(), settings)
    records = bathtub.read(small_log(), kinds=SERVICES)
    first, longer = (ComponentsModel.estimate(records, sampler)[0].posterior["shape"] for _ in range(2))
    assert sampler.can_extend and longer.sizes["draw"] == 30
    assert (longer[:, :20] == first).all() and not (longer[:, 20:].to_numpy() == first[:, :10].to_numpy()).all()
