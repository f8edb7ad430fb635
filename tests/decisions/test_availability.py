import math
import tomllib

import numpy as np
import pytest
from scipy import integrate, stats

import bathtub
from bathtub import InputError
from bathtub.decisions.availability.codes import SimulationCode
from reports.studies import simpy_general
from reports.studies.availability import PUBLISHED_SWEEP
from tests.notes import codes

WEARING = {"dist": "weibull", "shape": 2.5, "scale": 100}


def exponential(mean):
    return {"dist": "exponential", "mean": mean}


def scenario(part, services=(), group=None, **top):
    parts = [{"name": "part", "repair": 5, **part}]
    return {
        "horizon": 100_000,
        "runs": 20,
        "group": [{"name": "g", "part": parts, "service": list(services), **(group or {})}],
        **top,
    }


def assert_within_interval(estimate, truth):
    """Twice the 95% margin, so that a right answer fails about once in 2,000 seeds."""
    margin = estimate["mc_high"] - estimate["mean"]
    assert abs(estimate["mean"] - truth) < 2 * margin + 1e-4 * truth and margin < 0.05 * truth


@pytest.mark.parametrize(
    ("repair", "mean"),
    [
        (7, 7),
        (exponential(7), 7),
        ({"dist": "lognormal", "mean": 7, "sd": 4}, 7),
        ({"dist": "uniform", "low": 2, "high": 9}, 5.5),
        ({"dist": "triangular", "low": 1, "mode": 2, "high": 12}, 5),
        ({"dist": "stages", "rates": [0.5, 0.25]}, 6),
        ({"dist": "weibull-ig", "shape": 2, "scale": 5, "alpha": 2}, stats.burr12.mean(2, 3, scale=5 * 3**0.5)),
    ],
)
def test_alternating_renewal(repair, mean):
    result = bathtub.simulate(scenario({"life": WEARING, "repair": repair, "cost": 10}, group={"travel": 2}))
    life = 100 * math.gamma(1.4)
    assert_within_interval(result.availability, life / (life + 2 + mean))
    assert_within_interval(result.cost_rate, 10 / (life + 2 + mean))
    assert result.downtime["mean"].sum() == pytest.approx(1 - result.availability["mean"])


def test_age_replacement():
    service = {"name": "s", "every": 60, "duration": 3, "cost": 1, "reset_on_repair": True}
    result = bathtub.simulate(scenario({"life": WEARING, "repair": 20, "cost": 5}, [service]))
    life = stats.weibull_min(2.5, scale=100)
    up = integrate.quad(life.sf, 0, 60)[0]
    cycle = up + 3 * life.sf(60) + 20 * life.cdf(60)
    assert_within_interval(result.availability, up / cycle)
    assert_within_interval(result.cost_rate, (life.sf(60) + 5 * life.cdf(60)) / cycle)


@pytest.mark.parametrize("kijima", [1, 2])
def test_minimal_repair(kijima):
    part = {"life": WEARING, "restoration": 0, "kijima": kijima}
    result = bathtub.simulate(scenario(part, [{"name": "s", "every": 150, "duration": 3}], horizon=10**6))
    assert_within_interval(result.availability, 150 / (153 + 5 * 1.5**2.5))


def test_failures_happen_only_while_operating_and_are_shared_by_rate():
    document = scenario({"life": exponential(50), "repair": 0}, group={"duty": {"operating": 6, "standby": 18}})
    document["group"][0]["part"].append({"name": "other", "life": exponential(200), "repair": 0})
    for (_, counted), expected in zip(bathtub.simulate(document).counts.iterrows(), (500, 125), strict=True):
        assert_within_interval(counted, expected)


@pytest.mark.parametrize("lines", [1, 2])
def test_limited_crews_and_spare_units_agree_with_the_queue(lines):
    rates = [0.5 / lines, 0.3 / lines]
    part = {"life": exponential(40), "repair": {"dist": "stages", "rates": rates}}
    result = bathtub.simulate(scenario(part, group={"count": 7, "needed": 5}, crews=lines, warmup=500))
    queue = bathtub.spares(
        fleet_size=5, target=0.9, failure_rate=5 / 40, stage_rates=rates, lines=lines, finite_fleet=True
    ).table
    assert_within_interval(result.availability, queue["p_all_up"][2])
    assert_within_interval(result.units_up.iloc[0], queue["availability"][2])


@pytest.mark.parametrize("spares", [0, 2])
def test_limited_spare_parts_follow_erlangs_loss_formula(spares):
    result = bathtub.simulate(scenario({"life": exponential(20), "repair": 0, "spares": spares, "resupply": 30}))
    orders = stats.poisson(30 / 20)
    assert_within_interval(result.availability, 1 - orders.pmf(spares + 1) / orders.cdf(spares + 1))


PHASES = [
    {"name": "out", "duration": 1},
    {"name": "mission", "duration": 6, "on_station": True},
    {"name": "back", "duration": 2},
]


@pytest.mark.parametrize(("count", "life", "expected"), [(1, 1e30, 6 / 9), (2, 1e30, 1)])
def test_reliefs_hand_over_on_time(count, life, expected):
    service = {"name": "s", "every": 10, "by": "sorties", "duration": 0}
    result = bathtub.simulate(
        scenario({"life": exponential(life)}, [service], {"count": count, "phase": PHASES}, runs=2)
    )
    assert result.availability["mean"] == pytest.approx(expected, abs=1e-4)
    assert result.counts["mean"][1] == pytest.approx(100_000 * expected / 60, abs=2)


def test_a_relief_launches_at_once_after_a_failure():
    phases = [PHASES[0] | {"powered": False}, {"name": "mission", "duration": 1e6, "on_station": True}]
    result = bathtub.simulate(scenario({"life": exponential(9)}, group={"count": 20, "phase": phases}))
    assert_within_interval(result.availability, 0.9)
    assert result.downtime["cause"].tolist() == ["g: handover"]


def test_the_general_model_agrees_with_simpy_and_follows_the_published_sweep(examples):
    result = bathtub.simulate(examples / "general.toml", runs=200)
    document = tomllib.loads((examples / "general.toml").read_text())
    plain = np.array([simpy_general.run(document, seed)[0] for seed in range(100)])
    assert abs(plain.mean() - result.availability["mean"]) < 3.5 * stats.sem(plain) * 1.5**0.5
    sweep = result.sweep.set_index("every")["availability_mean"]
    assert sweep.to_dict() == pytest.approx(PUBLISHED_SWEEP, abs=0.01) and 200 < sweep.idxmax() < 300


def test_the_timeline_has_no_gaps_and_a_seed_repeats(examples):
    result, again = (bathtub.simulate(examples / "drones.toml", runs=2, sweep={}, workers=count) for count in (1, 2))
    for _, own in result.timeline.groupby("unit"):
        assert np.allclose(np.r_[own["start"], 720], np.r_[0, own["end"]])
    assert result.to_dict() == again.to_dict()


def test_posterior_uncertainty_is_kept_apart_from_monte_carlo_error(brake_fit):
    source = {"fit": brake_fit, "scenario": {"failure_count": 2, "season": "autumn"}}
    result = bathtub.simulate(
        scenario({"life": source, "repair": source}, horizon=1000, runs=10, draws=400)
    ).availability
    row = brake_fit.model.typical_scenario().assign(**source["scenario"])
    life, repair = (brake_fit.model.lifetime(row, part).mean() for part in ("failure", "repair"))
    exact = np.quantile(life / (life + repair), [0.05, 0.95])
    assert [result["posterior_q05"], result["posterior_q95"]] == pytest.approx(exact, abs=0.006)
    assert result["mc_high"] - result["mc_low"] < np.ptp(exact) / 5


def test_the_search_finds_the_cheapest_intervals_that_meet_the_target():
    def group(name, scale):
        part = {"name": "p", "life": WEARING | {"scale": scale}, "repair": 10, "restoration": 0, "cost": 1}
        return {
            "name": name,
            "part": [part],
            "service": [{"name": name, "every": 300, "duration": 1, "cost": 5, "search": [10, 900]}],
        }

    def exact(a, b):
        cycles = [(t, t + 1 + 10 * (t / scale) ** 2.5, 5 + (t / scale) ** 2.5) for t, scale in ((a, 100), (b, 250))]
        return np.prod([up / cycle for up, cycle, _ in cycles], axis=0), sum(cost / cycle for _, cycle, cost in cycles)

    document = {"horizon": 50_000, "runs": 10, "group": [group("a", 100), group("b", 250)]}
    found = bathtub.simulate(document, search=True, target=0.9).search
    availability, cost = exact(*np.meshgrid(np.arange(10, 400.0), np.arange(10, 900.0)))
    assert found["confirmed"] and exact(*found["intervals"].values())[0] >= 0.9
    assert exact(*found["intervals"].values())[1] < 1.05 * cost[availability >= 0.9].min()
    hopeless = bathtub.simulate(document, search=True, target=0.99)
    assert not hopeless.search["reached"] and SimulationCode.TARGET_OUT_OF_REACH in codes(hopeless)
    assert hopeless.search["availability"]["mean"] == pytest.approx(availability.max(), abs=0.003)


def test_service_of_constant_hazards_is_called_useless():
    services = [{"name": "s", "every": 50, "duration": 1}]
    noted = [codes(bathtub.simulate(scenario({"life": life}, services, runs=2))) for life in (exponential(99), WEARING)]
    assert noted == [[SimulationCode.SERVICE_PREVENTS_NOTHING], []]


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (
            scenario({"life": WEARING, "repiar": 1}),
            r'group\[1\].part\[1\].repiar is not a setting. Did you mean "repair"',
        ),
        (scenario({"life": {"dist": "weibull", "shape": 2}}), r"part\[1\].life: .*shape and scale"),
        (scenario({"life": 5}), "a life must be"),
        (scenario({"life": WEARING, "repair": -1}), r"repair.value is -1"),
        (scenario({"life": {"fit": "absent.nc"}}), r"part\[1\].life: Cannot read"),
        (scenario({"life": WEARING}, [{"name": "s", "every": 5, "duration": 1, "by": "sorties"}]), "no phases"),
        (scenario({"life": WEARING}, runs=10**7), "runs is 10000000"),
        (scenario({"life": WEARING}, horizon=1e9, runs=10**5), "Lower runs"),
        (scenario({"life": WEARING | {"shape": 6}, "repair": 0, "restoration": 0}), "ever faster"),
    ],
)
def test_a_bad_scenario_names_the_key_and_the_remedy(document, message):
    with pytest.raises(InputError, match=message):
        bathtub.simulate(document)
