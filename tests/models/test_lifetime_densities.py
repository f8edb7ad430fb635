"""Each lifetime program's log density, against SciPy's distributions and the priors as the manual states them."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

from bathtub.engines.embedded import load
from bathtub.models.lifetimes.groups import UNIT
from bathtub.models.lifetimes.problem import Regression
from bathtub.models.lifetimes.rivals import FAMILIES
from bathtub.models.lifetimes.sampling import Part
from tests.models.test_densities import variables_at

EVERY_CENSORING = pd.DataFrame(
    {
        "time": [3, 4, 5, 9, 14, 6, 6, 8, 11.0],
        "event": [1, 1, 0, 1, 0, 1, 1, 1, 1],
        "entry": [0, 0, 2, 4, 0, 0, 0, 2, 3.0],
        "failed_after": [*[np.nan] * 5, 0, 0, 5, 3],
        "truncated_at": [7, np.nan, np.nan, 12, *[np.nan] * 4, 15],
        "x": [1, 1, 2, 4, 3, 2, 2, 1, 3.0],
        "maker": list("ABABCABCC"),
    }
)
OF_MACHINES = EVERY_CENSORING.drop(columns=["failed_after", "truncated_at"]).assign(
    **{UNIT: [0, 0, 0, 1, 1, 2, 0, 1, 3]}
)


def values_at(model, point):
    found = variables_at(model, point)
    return {name: found[name][0] for name in {column.split(".")[0].split("[")[0] for column in found.keys()}}  # noqa: SIM118


def survival_and_density(name, drawn, shape, stretch, share):
    scale = np.exp(drawn["coefficients"][0]) * stretch
    kinds = [(1, stats.weibull_min(shape, scale=scale))]
    if name == "lognormal":
        kinds = [(1, stats.lognorm(1 / shape, scale=scale))]
    elif name == "weibull-ig":
        spread = drawn["heterogeneity"]
        kinds = [(1, stats.burr12(shape, 1 / spread, scale=scale * spread ** (-1 / shape)))]
    elif name == "weibull-3p":
        kinds = [(1, stats.weibull_min(shape, drawn["threshold"] * stretch, scale))]
    elif name == "weibull-limited":
        kinds = [(share, kinds[0][1]), (1 - share, stats.uniform(1e9))]
    elif name == "weibull-mixture":
        weak = stats.weibull_min(drawn["weak_shape"], scale=drawn["weak_scale"] * stretch)
        kinds = [(share, weak), (1 - share, kinds[0][1])]
    return [lambda t, f=f: sum(p * getattr(kind, f)(t) for p, kind in kinds) for f in ("sf", "pdf")]


def log_likelihood(spells, typical, sf, pdf, unit_sd):
    time, entry = spells["time"].to_numpy() / typical, spells["entry"].to_numpy() / typical
    failed = spells["event"].to_numpy() == 1
    if unit_sd is None:
        lower, last = spells["failed_after"].to_numpy() / typical, spells["truncated_at"].to_numpy() / typical
        ends = np.where(failed, np.where(np.isnan(lower), pdf(time), sf(np.nan_to_num(lower)) - sf(time)), sf(time))
        listed = np.log(1 - sf(last) / sf(entry))[~np.isnan(last)]
        return np.log(ends / sf(entry)).sum() - listed.sum() + listed.mean() / 2  # the last is Jeffreys's prior
    total = np.log(pdf(time) / sf(time))[failed].sum()
    for rows in spells.groupby(UNIT).indices.values():
        count, hazard = failed[rows].sum(), np.log(sf(entry) / sf(time))[rows].sum()
        frailty = stats.gamma(unit_sd**-2, scale=unit_sd**2)
        shares = np.linspace(0, 1, 40001)[1:-1]
        multipliers = frailty.ppf(shares)
        total += np.log(integrate.trapezoid(multipliers**count * np.exp(-hazard * multipliers), shares))
    return total


@pytest.mark.parametrize("spells", [EVERY_CENSORING, OF_MACHINES], ids=["censored", "frail"])
@pytest.mark.parametrize("name", FAMILIES)
def test_each_likelihood_is_scipys_with_own_shapes_and_shares(name, spells):
    family = FAMILIES[name]
    regression = Regression(spells, "x + maker", [])
    part = Part(family, regression, regression.groups, family.Priors(), regression.levels)
    data = part.stan_data(part.problem)
    whole, priors = (load(family.program, data | {"prior_only": flag}) for flag in (0, 1))
    design = stats.zscore(np.c_[spells["x"], spells["maker"] == "B", spells["maker"] == "C"])
    contrasts = spells["maker"].map({"A": (1, 1), "B": (-1, 1), "C": (0, -2)}).tolist() / np.sqrt([2, 6])
    differences = []
    for point in np.random.default_rng(0).normal(0, 0.25, (4, whole.n_unconstrained)):
        drawn = values_at(whole, point)
        shape = np.exp(drawn["log_shape"] + (contrasts @ drawn["shape_contrasts"] if family.has_shape else 0))
        share = special.expit(drawn["log_odds"] + contrasts @ drawn["share_contrasts"]) if "share" in drawn else None
        curves = survival_and_density(name, drawn, shape, np.exp(design @ drawn["coefficients"][1:]), share)
        unit_sd = 0.7 * abs(drawn["signed_unit_sd"][0]) if UNIT in spells else None
        ours = whole.log_prob_grad(point)[0] - priors.log_prob_grad(point)[0]
        differences.append(ours - log_likelihood(spells, part.problem.typical_time, *curves, unit_sd))
    assert np.ptp(differences) < (2e-3 if UNIT in spells else 1e-6)


@pytest.mark.parametrize("scale_sd", [None, 1.7])
@pytest.mark.parametrize("name", ["weibull", "weibull-ig", "weibull-3p", "weibull-limited"])
def test_the_changes_of_variables_leave_the_priors_as_stated(name, scale_sd):
    family = FAMILIES[name]
    regression = Regression(EVERY_CENSORING.assign(is_new=[0, 1, 1] * 3), "x + is_new", [])
    priors = family.Priors() if scale_sd is None else family.Priors(log_scale_sd=scale_sd)
    part = Part(family, regression, regression.groups, priors)
    data = part.stan_data(part.problem)
    model = load(family.program, data | {"prior_only": 1})

    def stated(point):
        """The quantities that have priors."""
        drawn = values_at(model, point)
        level = drawn["level"] if scale_sd is None else drawn["coefficients"][0]
        further = [drawn[one] for one in family.further] + list(np.ravel(drawn.get("share_contrasts", [])))
        return np.array([drawn["log_shape"], level, *drawn["coefficients"][1:], *further]), drawn.get("reference", 1)

    differences = []
    for point in np.random.default_rng(0).normal(0, 0.5, (4, model.n_unconstrained)):
        (log_shape, level, effect, mark, *further), reference = stated(point)
        widening = 1 if name == "weibull-ig" else np.exp(log_shape / 2)
        on_level = (data["level_mean"], priors.log_hazard_sd * widening) if scale_sd is None else (0, scale_sd)
        density = stats.norm.logpdf(log_shape, priors.log_shape_mean, priors.log_shape_sd)
        density += stats.norm.logpdf(level, *on_level) + stats.norm.logpdf(effect, 0, 2) - np.log(reference)
        density += stats.t.logpdf(mark / np.std([0, 1, 1]), 3, 0, 1.5 / np.exp(log_shape))
        density += stats.beta.logpdf(further[0], 0.25, 3) if name == "weibull-ig" else 0
        if name == "weibull-limited":
            density += stats.beta.logpdf(further[0], data["share_weight"], data["share_weight"])
            density += stats.norm.logpdf(further[1:], 0, data["group_share_sd"]).sum()
        steps = 1e-5 * np.eye(len(point))
        jacobian = [(stated(point + step)[0] - stated(point - step)[0]) / 2e-5 for step in steps]
        differences.append(model.log_prob_grad(point)[0] - density - np.linalg.slogdet(jacobian)[1])
    assert np.ptp(differences) < 1e-5
