"""Groups with their own shapes, machines with their own frailty, and accelerated tests."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bathtub
from bathtub.errors import InputError
from bathtub.models.temperatures import temperature_scale

TRUTHS = {"Acme": stats.weibull_min(0.8, scale=1000), "Borg": stats.weibull_min(4, scale=1000)}


def of_suppliers(truths, items=(300, 100)):
    rng = np.random.default_rng(1)
    lives = np.concatenate([truth.rvs(n, random_state=rng) for truth, n in zip(truths.values(), items, strict=True)])
    supplier = np.repeat(list(truths), items)
    return pd.DataFrame({"hours": lives.clip(max=1500), "event": 1 * (lives < 1500), "supplier": supplier})


@pytest.fixture(scope="module")
def unlike(tmp_path_factory):
    fit = bathtub.fit(of_suppliers(TRUTHS), "weibull", quick=True)
    return bathtub.load(fit.save(tmp_path_factory.mktemp("fits") / "fit.nc"))


def test_each_group_and_the_mix_have_their_own_lives_by_name(unlike):
    lives = bathtub.life(unlike, percent=20).b_lives.set_index("scenario")["q50"]
    mixed = optimize.brentq(lambda age: 0.75 * TRUTHS["Acme"].cdf(age) + 0.25 * TRUTHS["Borg"].cdf(age) - 0.2, 1, 999)
    truths = {"mix": mixed} | {f"supplier = {name}": truth.ppf(0.2) for name, truth in TRUTHS.items()}
    assert lives.to_dict() == pytest.approx(truths, rel=0.15)
    assert {text.get_text() for text in unlike.plot().legends[0].get_texts()} == set(truths)
    listed = bathtub.life(unlike, percent=20, scenarios=pd.DataFrame({"supplier": ["Borg", "Acme"]})).b_lives
    assert listed.set_index("scenario")["q50"].to_dict() == lives.drop("mix").to_dict()
    assert len(pickle.loads(pickle.dumps(unlike)).parameters) == len(unlike.parameters)  # as workers are sent it


def test_only_the_group_that_wears_is_serviced(unlike):
    advice = bathtub.interval(unlike, pm_cost=100, cm_cost=1000)
    rows = advice.scenarios.set_index("name")
    assert rows["change"].drop("mix").to_dict() == {"supplier = Acme": False, "supplier = Borg": True}
    assert rows["interval"]["supplier = Borg"] == pytest.approx(439, rel=0.12)
    assert advice.verdict.ruling.values == {"changing": ["supplier = Borg"], "count": 2}


def test_shapes_are_one_unless_the_records_or_the_user_say_otherwise():
    alike = of_suppliers({"Acme": stats.weibull_min(2, scale=700), "Borg": stats.weibull_min(2, scale=1200)})

    def own_shapes(table, **settings):
        return bathtub.fit(table, "weibull", quick=True, **settings).parameters["q50"].filter(like="shape[").tolist()

    assert own_shapes(alike) == [] == own_shapes(of_suppliers(TRUTHS), shape_by="none")
    assert own_shapes(alike, shape_by="supplier") == pytest.approx([2, 2], abs=0.3)
    numbered = of_suppliers({1: TRUTHS["Acme"], 2: TRUTHS["Borg"]})
    assert own_shapes(numbered) == pytest.approx([0.8, 4], rel=0.15)
    with pytest.raises(InputError, match="no covariate with groups"):
        own_shapes(alike, shape_by="maker")


def test_a_group_too_young_to_have_failed_is_taken_to_be_like_the_rest():
    old = of_suppliers({"Old": stats.weibull_min(3, scale=900)}, [150])
    table = pd.concat([old, pd.DataFrame({"hours": np.linspace(20, 300, 20), "event": 0, "supplier": "New"})])
    found = bathtub.contrast(table, between="supplier", quick=True).to_dict()
    assert found["effect"] == "not_shown" and found["life_ratio"]["q50"] == pytest.approx(1, abs=0.4)


def test_unlike_machines_are_priced_together_and_looked_ahead_for_apart():
    rng = np.random.default_rng(0)
    scales = 100 * rng.gamma(1.5, 1 / 1.5, 60) ** (-1 / 3)
    failed = pd.DataFrame(
        {"machine": np.repeat(np.arange(60), 15), "days": np.repeat(scales, 15) * rng.weibull(3, 900)}
    )
    table = pd.concat([failed.assign(event=1), pd.DataFrame({"machine": np.arange(60), "days": 1.0, "event": 0})])
    fit = bathtub.fit(bathtub.read(table, table="lifetimes"), "weibull", quick=True)
    row = bathtub.interval(fit, pm_cost=100, cm_cost=1000).scenarios.iloc[0]
    assert row["run_to_failure_cost_rate"] == pytest.approx(np.mean(1000 / (0.893 * scales)), rel=0.03)
    assert bathtub.life(fit, percent=10).b_lives["q50"][0] == pytest.approx(np.quantile(failed["days"], 0.1), rel=0.08)
    ahead = bathtub.outlook(fit, replace=True).units.astype({"unit": int}).set_index("unit")["mean"].sort_index()
    assert np.corrcoef(ahead, 1 / scales)[0, 1] > 0.9


@pytest.fixture(scope="module")
def machines():
    """Twelve machines whose rates differ, though their two suppliers do not."""
    rng = np.random.default_rng(4)
    rates = rng.lognormal(0, 0.6, 12)
    gaps = rng.exponential(10 / rates[:, None], (12, 40))
    table = pd.DataFrame({"machine": np.repeat(list("ABCDEFGHIJKL"), 40), "days": gaps.ravel(), "event": 1})
    return rates, table.assign(supplier=np.repeat(["Acme", "Borg"], 240))


@pytest.mark.parametrize("table", ["events", "lifetimes"])
def test_a_machine_is_one_witness_however_often_it_fails(machines, table):
    rates, spells = machines
    rows = spells.assign(days=spells.groupby("machine")["days"].cumsum()) if table == "events" else spells
    fit = bathtub.fit(bathtub.read(rows, table=table), "weibull", formula="supplier", quick=True)
    by_machine = np.log(spells.groupby("machine")["days"].mean().to_numpy()).reshape(2, 6)
    error = np.sqrt(by_machine.var(axis=1, ddof=1).sum() / 6)
    assert fit.parameters["sd"]["log_scale[supplier=Borg]"] == pytest.approx(error, rel=0.35)
    assert fit.parameters["q50"]["shape"] == pytest.approx(1, abs=0.1)
    assert fit.to_dict()["mtbf"]["current"]["q50"] == pytest.approx(10 / rates.mean(), rel=0.2)
    if table == "events":
        ahead = bathtub.outlook(fit).units.set_index("unit")["mean"].sort_index()
        assert ahead.tolist() == pytest.approx(36.5 * rates, rel=0.45)


@pytest.mark.parametrize(
    ("heading", "scale"),
    [("temp_C", "celsius"), ("Temperature (°F)", "fahrenheit"), ("TempK", "kelvin"), ("celsius", "celsius")]
    + [(heading, None) for heading in ("temp", "plan_c", "template_id", "attempt_k")],
    ids=str,
)
def test_a_heading_names_its_scale_of_temperature(heading, scale):
    assert temperature_scale(heading) == scale


def accelerated():
    rng = np.random.default_rng(2)
    celsius, volts = rng.choice([100, 130, 160], 400), rng.choice([20, 30, 45], 400)
    lives = scale_at(celsius, volts) * rng.weibull(2, 400)
    return pd.DataFrame({"hours": lives.clip(max=3000), "event": 1 * (lives < 3000), "c": celsius, "volts": volts})


def scale_at(celsius, volts):
    return 500 * np.exp(0.7 * 11604.5 * (1 / (celsius + 273.15) - 1 / 403.15)) * (volts / 30) ** -2.5


@pytest.mark.parametrize(
    ("heading", "written"),
    [("temp", lambda c: c), ("Temp (K)", lambda c: c + 273.15), ("temp_F", lambda c: 1.8 * c + 32)],
)
def test_an_accelerated_test_gives_the_life_in_use_on_any_scale(heading, written):
    table = accelerated()
    table[heading] = written(table.pop("c"))
    fit = bathtub.fit(table, "weibull", formula=f"arrhenius(`{heading}`) + inverse_power(volts)", quick=True)
    assert fit.parameters["q50"][["activation_energy", "power_exponent"]].tolist() == pytest.approx(
        [0.7, 2.5], rel=0.07
    )
    life = bathtub.life(fit, percent=10, scenario={heading: written(50), "volts": 12})
    b10, factor = life.b_lives.iloc[0], life.acceleration.iloc[-1]
    assert b10["q05"] < scale_at(50, 12) * np.sqrt(-np.log(0.9)) < b10["q95"] < 2 * b10["q05"]
    assert factor["q05"] < scale_at(50, 12) / scale_at(160, 45) < factor["q95"]


def test_a_temperature_gets_its_term_by_itself_and_an_unclear_scale_is_refused():
    table = accelerated().query("volts == 30").drop(columns="volts")
    found = bathtub.fit(table.rename(columns={"c": "temp_C"}), "weibull", quick=True).parameters["q50"]
    assert found["activation_energy"] == pytest.approx(0.7, rel=0.1)
    assert found["log_scale[temp_C]"] == pytest.approx(np.log(scale_at(130.5, 30) / scale_at(129.5, 30)), rel=0.1)
    for heading in ("temp_rise_K", "temp_K"):  # by its name, and by its values
        assert "activation_energy" not in bathtub.fit(table.rename(columns={"c": heading}), quick=True).parameters.index
    with pytest.raises(InputError, match="kelvin or in degrees"):
        bathtub.fit(table.assign(c=table["c"] + 273), formula="arrhenius(c)")
