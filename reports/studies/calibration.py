"""Simulation-based calibration of the component models, and recovery of the published brake parameters."""

import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import special, stats

import bathtub
from bathtub.models.lifetimes.weibull import Weibull
from reports.studies.common import in_parallel, show
from reports.studies.component_world import Component, simulate_log
from reports.studies.machines import Defects
from reports.studies.maintained import Maintained
from reports.studies.simulated import BRAKE, simulate_brakes, simulate_events

REPLICATES, RECOVERIES, BINS = 500, 100, 10


def ranks(draws: dict[str, np.ndarray], truth: dict[str, float]) -> dict[str, float]:
    return {name: float(np.mean(draws[name].ravel() < value)) for name, value in truth.items()}


def weibull_ranks(seed: int) -> dict[str, float] | None:
    """Truth from the priors. Spells enter late and are censored, and the covariate is standardised as the fit does."""
    rng, count = np.random.default_rng(seed), 60
    truth = {
        "shape": rng.lognormal(np.log(1.5), 0.4),
        "heterogeneity": rng.beta(0.25, 3),
        "scale": rng.lognormal(np.log(100), 0.5),
        "log_scale[x]": rng.normal(0, 0.5),
    }
    x = stats.zscore(rng.normal(size=count))
    life = Weibull(
        np.array(truth["shape"]), truth["scale"] * np.exp(truth["log_scale[x]"] * x), np.array(truth["heterogeneity"])
    )
    entry = np.where(rng.random(count) < 0.5, rng.uniform(0, 80, count), 0)
    failure, removal = (
        life.age_at(life.cumulative_hazard(entry) + rng.exponential(size=count)),
        entry + rng.uniform(10, 300, count),
    )
    spells = pd.DataFrame(
        {"time": np.minimum(failure, removal), "event": (failure < removal) * 1, "entry": entry, "x": x}
    )
    priors = {"typical_time": 100, "log_scale_sd": 0.5, "coefficient_sd": 0.5, "log_shape_sd": 0.4}
    return (
        ranks(bathtub.fit(spells, priors=priors, seed=seed).model.parameters(), truth)
        if spells["event"].any()
        else None
    )


def power_law_ranks(seed: int) -> dict[str, float] | None:
    rng = np.random.default_rng(seed)
    shape, count, unit_sd = rng.lognormal(0, 0.4), rng.lognormal(np.log(5), 0.7), abs(rng.normal(0, 0.7))
    truth = {"shape": shape, "scale": 100 * count ** (-1 / shape), "unit_sd": unit_sd}
    log = simulate_events(
        seed + 10**6,
        Weibull.published(np.inf, shape, shape * np.log(truth["scale"])),
        rng.uniform(50, 150, 10),
        unit_sd,
    )
    priors = {"typical_time": 100, "typical_count": 5, "log_count_sd": 0.7, "log_shape_sd": 0.4}
    return (
        ranks(bathtub.fit(log, "power-law", priors=priors, seed=seed).model.parameters(), truth)
        if log["event"].any()
        else None
    )


def virtual_age_ranks(seed: int) -> dict[str, float] | None:
    """An effect may be exactly 0 or 1, so ties are broken at random. Leaving out extreme logs biases no rank."""
    rng = np.random.default_rng(seed)
    shape, inner = rng.lognormal(0.5, 0.35), np.clip((rng.random(2) - 0.15) / 0.7, 0, 1)
    (repair, service), memory = inner**2 * (3 - 2 * inner), ("all", "last")[seed % 2]
    scale, unit_sd = 300 * np.exp(rng.normal(0, 0.2 * np.sqrt(1 + shape**2)) / shape), abs(rng.normal(0, 0.4))
    # The least effect keeps work that does nothing an action, as it is in the model when its effect is free.
    world = Maintained(shape, scale, max(repair, 1e-12), service, memory, units=10, life=1200, unit_sd=unit_sd)
    log = world.log(rng)
    if not 0 < (log["kind"] == "CM").sum() < 400:
        return None
    priors = {"typical_time": 300, "log_scale_sd": 0.2, "log_shape_mean": 0.5, "log_shape_sd": 0.35, "unit_sd": 0.4}
    draws = bathtub.fit(
        log, "virtual-age", memory=memory, priors=priors, seed=seed, chains=1, draws=400
    ).model.parameters()
    truth = {"shape": shape, "scale": scale, "repair_effect": repair, "service_effect": service, "unit_sd": unit_sd}
    return {
        name: rank + rng.random() * np.mean(draws[name] == truth[name]) for name, rank in ranks(draws, truth).items()
    }


def components_ranks(seed: int) -> dict[str, float] | None:
    """Logs are left out by what they hold, which biases no rank: those that are huge, or have a rare component."""
    rng = np.random.default_rng(seed)
    priors = {"typical_time": 1, "log_scale_sd": 0.2, "log_shape_sd": 0.8, "unit_sd": 0.4, "series_sd": 0.4}
    intervals = {"A": 0.8, "B": 2.0}
    truth = {name: abs(rng.normal(0, priors[name])) for name in ("unit_sd", "series_sd")}
    parts = {}
    for name in ("x", "y"):
        excess = np.maximum(np.array([1, -1]) * rng.normal() + [0.25, -1.04], 0)
        shape = np.exp(priors["log_shape_sd"] * (excess**2 / (excess + 0.5)) @ [1, -1])
        scale = np.exp(rng.normal(0, priors["log_scale_sd"] * np.sqrt(1 + shape**2)) / shape)
        effects = {task: special.expit(rng.uniform(-13, 13)) for task in intervals}
        effects["repair"] = special.expit(rng.uniform(-11, 15))
        parts[name] = Component(shape, scale, effects)
        truth |= {f"shape[{name}]": shape} | {f"effect[{work}:{name}]": one for work, one in effects.items()}
    variance = truth["series_sd"] ** 2
    units = rng.normal(0, truth["unit_sd"], (8, 1))
    truth |= {f"scale[{name}]": part.scale * np.exp(-units.mean() / part.shape) for name, part in parts.items()}
    log = simulate_log(parts, intervals, np.exp(units) * rng.gamma(1 / variance, variance, (8, 2)), 5, rng, most=400)
    if log is None or min((log["component"] == name).sum() for name in parts) < 10:
        return None
    records = bathtub.read(log, kinds=dict.fromkeys(intervals, "service"))
    draws = bathtub.fit(records, "components", priors=priors, seed=seed, chains=1, draws=400).model.parameters()
    return {
        name: rank + rng.random() * np.mean(draws[name] == truth[name]) for name, rank in ranks(draws, truth).items()
    }


def latent_ranks(seed: int) -> dict[str, float] | None:
    """Of orders that name no component. The model takes their number as given, and says where each one falls."""
    rng = np.random.default_rng(seed)
    units, life, failures = 8, 5.0, 120
    shapes = np.r_[rng.lognormal(np.log(2.5), 0.3, 2), 1]
    effect = special.expit(rng.uniform(-2, 11))
    first, second = special.expit(rng.normal(0, 3, 2))
    shares = np.array([first, (1 - first) * second, (1 - first) * (1 - second)])
    unit_sd = abs(rng.normal(0, 0.4))
    rows = []
    stretches = []  # unit, its level, when it begins, its length, and each process's virtual age then
    for unit, level in enumerate(rng.lognormal(0, unit_sd, units)):
        visits = (0.8 * rng.lognormal(0, 0.15, 12)).cumsum()
        began = undone = 0.0
        for end in [*visits[visits < life], life]:
            rows.append((f"SIM-{unit}", end, "A" if end < life else "end"))
            stretches.append((unit, level, began, end - began, undone, began, began))
            undone, began = (undone + end - began) * (1 - effect), end
    unit_of, levels, starts, lengths, *ages = np.array(stretches).T
    for process in rng.choice(3, failures, p=shares):
        before, after = ages[process] ** shapes[process], (ages[process] + lengths) ** shapes[process]
        row = rng.choice(len(lengths), p=levels * (after - before) / (levels @ (after - before)))
        into = rng.uniform(before[row], after[row]) ** (1 / shapes[process]) - ages[process][row]
        rows.append((f"SIM-{unit_of[row]:.0f}", starts[row] + into, "CM"))
    log = pd.DataFrame(rows, columns=["unit", "years", "kind"]).sort_values(["unit", "years"])
    model = bathtub.fit(bathtub.read(log, kinds={"A": "service"}), "components", seed=seed, chains=1, draws=400).model
    truth = {"unit_sd": unit_sd, "effect": effect, "shape, undone": shapes[0], "shape, ageing": shapes[1]}
    truth |= {"share undone": shares[0], "share ageing": shares[1]}
    drawn = [model.draws("unit_sd"), model.effect("A", model.components[0]), *model.draws("shape").T[:2]]
    return ranks(dict(zip(truth, [*drawn, *model.draws("shares")[:, :2, 0].T], strict=True)), truth)


def defects_ranks(seed: int) -> dict[str, float] | None:
    """Of one component that has defects and wears, each by time or by use. Its number of failures is taken as given."""
    rng = np.random.default_rng(seed)
    paces, life, interval, failures = np.geomspace(0.4, 2, 8), 6.0, 0.5, 120
    paces /= paces.mean()
    excess = np.maximum(np.array([1, -1]) * rng.normal() + [0.25, -1.04], 0)
    shape = np.exp(0.5 * (excess**2 / (excess + 0.5)) @ [1, -1])
    by_use = special.expit(rng.uniform(-8, 8, 2))
    share = special.expit(rng.uniform(-7, 7))
    delay, detection = interval * rng.lognormal(0, 0.5), rng.beta(2, 1)
    of_wear, of_defects = 1 + np.outer(by_use, paces - 1)
    visits = [(age, "I") for age in np.arange(interval, life - 0.01, interval)]
    each = [Defects(speed, delay / speed, 1, 0, detection) for speed in of_defects]
    rate = share * failures / sum(one.expected_cost(visits, life) for one in each)
    rows = []
    for unit, defects in enumerate(each):
        failed, found = replace(defects, rate=rate * defects.rate).fates(visits, life, rng)
        worn = rng.poisson((1 - share) * failures * of_wear[unit] ** shape / (of_wear**shape).sum())
        failed += list(life * rng.random(worn) ** (1 / shape))
        own = [*((age, "inspection", "") for age, _ in visits), (life, "end", "")]
        own += [(age, "CM", "x") for age in failed] + [(age, "finding", "x") for age in found]
        rows += [(f"SIM-{unit}", *row, 1000 * paces[unit]) for row in sorted(own)]
    log = pd.DataFrame(rows, columns=["unit", "years", "kind", "component", "usage_per_year"])
    if (log["kind"] == "finding").sum() < 10:
        return None
    priors = {"log_shape_sd": 0.5, "log_delay_sd": 0.5, "log_scale_sd": 50, "unit_sd": 1e-3, "series_sd": 1e-3}
    model = bathtub.fit(log, "components", effects={"repair:x": 0}, priors=priors, seed=seed, chains=1, draws=400).model
    if model.machine.aftermath or model.machine.repeats:
        return None
    truth = {
        "delay": delay,
        "detection": detection,
        "defect_share": share,
        "wear by use": by_use[0],
        "defects by use": by_use[1],
    }
    drawn = [model.draws(name)[:, 0] for name in ("delay", "detection", "defect_share")]
    return ranks(dict(zip(truth, [*drawn, *model.by_use.T], strict=True)), truth)


def brake_ranks(seed: int) -> dict[str, float]:
    formulas = {"formula": "failure_count + season + tonnes", "repair_formula": "failure_count + season + parts"}
    truth = {}
    for prefix, published in (("", BRAKE["failure"]), ("repair_", BRAKE["repair"])):
        reference = published["season=autumn"]
        own = {
            "alpha": published["alpha"],
            "shape": published["shape"],
            "intercept": published["intercept"] + reference,
        }
        own |= {
            f"coef[season={s}]": published.get(f"season={s}", 0) - reference for s in ("spring", "summer", "winter")
        }
        own |= {f"coef[{name}]": published[name] for name in ("failure_count", "tonnes", "parts") if name in published}
        truth |= {prefix + name: value for name, value in own.items()}
    return ranks(bathtub.fit(simulate_brakes(seed, 1000), seed=seed, **formulas).model.parameters(), truth)


def main(which: str = "") -> None:
    for name, work, count in (
        ("weibull-ig", weibull_ranks, REPLICATES),
        ("power-law", power_law_ranks, REPLICATES),
        ("virtual-age", virtual_age_ranks, REPLICATES),
        ("components", components_ranks, REPLICATES // 2),
        ("latent", latent_ranks, REPLICATES // 2),
        ("defects", defects_ranks, REPLICATES // 2),
        ("brakes", brake_ranks, RECOVERIES),
    ):
        if which not in ("", name):
            continue
        table = pd.DataFrame(filter(None, in_parallel([partial(work, seed) for seed in range(count)])))
        summary = pd.DataFrame({"90% interval covers": table.apply(lambda rank: rank.between(0.05, 0.95).mean())})
        if name != "brakes":  # ranks are uniform only when the truth comes from the prior
            summary["p of uniform ranks"] = table.apply(
                lambda rank: stats.chisquare(np.histogram(rank, BINS, (0, 1))[0]).pvalue
            )
        show(f"{name}: {len(table)} simulated data sets", summary)


if __name__ == "__main__":
    main(*sys.argv[1:])
