"""A model that only this file knows gets the whole product, by way of the capabilities."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bathtub
from bathtub.computing.summaries import summarise
from bathtub.models.base import Check, Model, Observed, posterior_dataset
from bathtub.models.capabilities import CurveDraws
from bathtub.models.codes import CheckCode
from bathtub.models.registry import MODELS
from bathtub.models.settings import FitSettings
from bathtub.notes import finding
from bathtub.reporting.blocks import Section, picture
from bathtub.reporting.plots.curves import cumulative_figure
from bathtub.reporting.views.models import model_view
from bathtub.reporting.views.models.base import ModelView

PROGRAM = """
data { int N; array[N] int failures; vector[N] wear; real prior_rate; int prior_only; }
parameters { real<lower=0> slope; }
model { slope ~ exponential(prior_rate); failures ~ poisson(slope * wear); }
"""
TABLE = pd.DataFrame({"unit": list("AAAABBBB"), "age": [1, 2, 3, 4] * 2, "failures": [4, 19, 22, 37, 6, 13, 27, 33]})


class ToySettings(FitSettings):
    prior_rate: float = 0.01


@dataclass(frozen=True, eq=False)
class Toy(Model):
    """The failure rate is proportional to age."""

    name = "toy"
    Settings = ToySettings

    @classmethod
    def observe(cls, records, settings):
        return Observed(
            records.table[["unit", "type"]].drop_duplicates(), 1.0 * records.table["age"].max(), records.clock
        )

    @classmethod
    def estimate(cls, records, sampler):
        table, settings = records.table, sampler.settings
        data = {"N": len(table), "failures": table["failures"].tolist(), "wear": (table["age"] - 0.5).tolist()}
        run = sampler.plan(warmup=300, draws=1000)
        draws = sampler.sample(cls.program, data | {"prior_rate": settings.prior_rate}, run, ["slope"])
        return cls(records, settings, {}, posterior_dataset(draws.variables, {}, {})), draws.statistics

    def parameters(self):
        return {"slope": self.posterior["slope"].to_numpy()}

    def checks(self):
        table = self.records.table
        expected = self.draws("slope") * (table["age"] - 0.5).sum()
        simulated = self.stream("replicates").poisson(expected)
        return [Check(finding(CheckCode.ALL_FAILURES), table["failures"].sum(), simulated)]

    def life_curve(self, life, scope, draws):
        rates = self.draws("slope")[draws, None] * (np.arange(np.ceil(life)) + 0.5)
        return CurveDraws(rates, 1.0, lambda rng: rng.poisson(rates))

    def failure_rate(self, age, scope):
        return self.draws("slope") * age


@model_view.register(Toy)
class ToyView(ModelView):
    assumptions = ("Toys wear in a straight line.",)

    def figure(self, scope):
        ages = np.linspace(0, self.model.observed.oldest)
        fitted = pd.DataFrame({"time": ages, **summarise(self.model.draws("slope")[:, None] * ages**2 / 2)})
        return cumulative_figure(fitted, None, self.model.time_unit)

    def sections(self, life, scope):
        return [Section("The fit", [picture(self.figure(scope), "The fit beside the records.")])]


@pytest.fixture
def toy(write, monkeypatch):
    monkeypatch.setattr(Toy, "program", write(PROGRAM, "toy.stan"), raising=False)
    monkeypatch.setitem(MODELS, "toy", Toy)


def test_a_new_model_is_fitted_saved_loaded_reported_on_and_planned(toy, tmp_path):
    run = bathtub.run(TABLE, tmp_path, model="toy", prior_rate=4, life=4, visits=16, overhauls=[2])
    fit = bathtub.load(tmp_path / "fit.nc")
    exact = stats.gamma(1 + TABLE["failures"].sum(), scale=1 / (4 + 16))
    assert fit.converged and fit.to_dict() == run.fit.to_dict()
    assert fit.parameters.loc["slope", ["mean", "sd"]].tolist() == pytest.approx([exact.mean(), exact.std()], rel=0.06)
    # A quarter of the failures fall in the first of two years.
    assert bathtub.plan(fit, life=2, visits=16, overhauls=[1]).segments["visits"].tolist() == [4, 12]
    page = (tmp_path / "report.html").read_text()
    assert "Toys wear in a straight line." in page and "The fit beside the records." in page

    later = bathtub.refit(fit, pd.DataFrame({"unit": ["A"], "age": [5], "failures": [44]}))
    assert later.fit.records.failures == 205 and "What changed" in bathtub.report(later)
    units = pd.DataFrame({"unit": ["A"], "commissioned": ["2030-01-01"]})
    assert len(bathtub.calendar(fit, units, start="2030-01-01", visits=8, overhauls="none").visits) == 8
    pool = bathtub.spares(fit=fit, age=2, fleet_size=3, target=0.9, stage_rates=[500], rate_unit="years")
    assert pool.to_dict()["failure_rate"] == pytest.approx(3 * 2 * exact.mean(), rel=0.02)


def test_what_a_model_cannot_do_is_refused_with_those_that_can(toy, cli, write, tmp_path):
    cli("fit", write(TABLE.to_csv()), "--model", "toy", "--quick", "--out", path := tmp_path / "fit.nc")
    with pytest.raises(bathtub.InputError, match=r"counts in each period, which --model toy does not give. Fit spline"):
        bathtub.forecast(path, TABLE)
    with pytest.raises(bathtub.InputError, match=r"a lifetime, which --model toy does not give. Fit weibull-ig"):
        bathtub.interval(path, pm_cost=1, cm_cost=2)
    with pytest.raises(bathtub.InputError, match="--prior-rate is for --model toy, not spline"):
        bathtub.fit(TABLE, prior_rate=2)


def test_no_code_outside_models_asks_for_a_model_by_name():
    names = "|".join(MODELS)
    asks = re.compile(rf"""(\.model|model\.name) (==|!=|in|not in) \(?"({names})\"""")
    package = Path(bathtub.__file__).parent
    sources = [path for path in package.rglob("*.py") if "models" not in path.relative_to(package).parts]
    assert asks.search('fit.model.name in ("spline",)') and len(sources) > 50
    assert [path.name for path in sources if asks.search(path.read_text("utf-8"))] == []
