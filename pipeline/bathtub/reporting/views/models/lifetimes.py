"""How fits of lifetimes are shown."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles, spread_indices
from bathtub.models.base import Scope
from bathtub.models.lifetimes.distribution import AT_B10
from bathtub.models.lifetimes.groups import UNIT, failures_in
from bathtub.models.lifetimes.levels import indicators, mixed_in
from bathtub.models.lifetimes.model import LifetimeModel
from bathtub.models.lifetimes.positions import hazard_bands, in_scenario, plotting_positions
from bathtub.models.lifetimes.sampling import prefix_of
from bathtub.models.lifetimes.weibull_ig import HeterogeneousWeibullModel
from bathtub.models.scenarios import MIX_NAME
from bathtub.phrasing.numerals import figure, with_its_unit
from bathtub.phrasing.text import counted, with_unit
from bathtub.reporting import plots
from bathtub.reporting.blocks import Block, Cell, Section, picture, ranged, table
from bathtub.reporting.headings import labelled
from bathtub.reporting.sentences.models import estimate, family_name, interval_of
from bathtub.reporting.views.models.base import ModelView

_MOST_PARAMETERS = 8
_RAW_PARAMETERS = ("alpha", "intercept", "coef[", "log_scale")  # other parameters say the same more plainly
_MOST_LINES = 8


def _b10_of(model: LifetimeModel) -> np.ndarray:
    return model.lifetime(model.typical_scenario()).age_at(AT_B10)[:, 0]


class LifetimeView(ModelView[LifetimeModel]):
    assumptions = (
        "Each spell of running starts as good as new, and those of one machine share its frailty. Covariates stretch "
        "the time scale, and a group has its own shape where the records support that.",
        "A record that ends without a failure says nothing more than that the item had survived so far.",
    )

    @cached_property
    def _in_use(self) -> LifetimeModel:
        """Whose lives are shown. The parameters are always the fit's own."""
        better = self.model.better if self.model.settings.best_family else None
        return self.model if better is None else cast(LifetimeModel, better[0])

    def _b10(self) -> np.ndarray:
        return _b10_of(self._in_use)

    def _mean_times(self) -> pd.DataFrame:
        """The B10, mean life and repair time: in the typical scenario, and varying each covariate alone."""
        model = self._in_use
        typical = model.typical_scenario()
        rows = [typical.assign(name=MIX_NAME if model.levels else "typical")]
        for name, factor in model.factors.items():
            recorded = model.spells["failure"][name]
            for value in factor.get("levels") or np.unique(recorded.quantile([0.1, 0.9], interpolation="nearest")):
                label = f"{name} = {value if isinstance(value, str) else figure(value)}"
                rows.append(typical.assign(**{"name": label, name: value}))
        found = []
        for row in rows:
            lives = [model.lifetime(row, part) for part in model.lifetime_parts()]
            draws = {"b10": lives[0].age_at(AT_B10)}
            draws |= {label: life.mean() for label, life in zip(("mean_life", "mean_repair"), lives, strict=False)}
            figures = {"name": row["name"].item()}
            for label, values in draws.items():
                band = quantiles(values[:, 0])
                figures |= {label: band["q50"], f"{label}_q05": band["q05"], f"{label}_q95": band["q95"]}
            found.append(figures)
        return pd.DataFrame(found)

    def _beside_maximum(self) -> pd.DataFrame:
        """The posterior's median and interval for each parameter that has a maximum likelihood."""
        model = self.model
        posterior = model.parameters()
        if not model.modes and not model.factors:
            posterior["b10"] = _b10_of(model)
        rows = []
        for part, best in model.maxima.items():
            if best is None:
                continue
            for name, (low, high) in best["intervals"].items():
                label = f"{name}[{model.modes[part]}]" if part in model.modes else prefix_of(part) + name
                if label in posterior and (model.factors or name != "log_scale_intercept"):
                    ends = {"maximum_likelihood_q05": low, "maximum_likelihood_q95": high}
                    band = quantiles(posterior[label].ravel())
                    rows.append({"parameter": label, **band, "maximum_likelihood": best[name], **ends})
        return pd.DataFrame(rows)

    def _on_maximum(self) -> str:
        best = self.model.maxima["failure"]
        if best is None:
            return "These records have no maximum-likelihood estimate."
        family = self.model.family.plain
        one_shape = " and one shape for all" if self.model.structure["parts"]["failure"].get("shape_levels") else ""
        article = "the" if family.is_special else "a plain"
        return (
            f"The maximum likelihood is that of {article} {family_name(family.name)}, "
            f"with a log likelihood of {best['log_likelihood']:,.3f}{one_shape}."
        )

    def _on_families(self) -> list[str]:
        rows = self.model.compared
        if not rows:
            return []
        own = self.model.family_in_use.name
        best = rows[0]["family"]
        text = f"Of {len(rows)} families, the {family_name(best)} is preferred on items left out of the fit"
        if own != best and not self.model.better_family:
            text += f", but the {family_name(own)} does about as well"
        if worse := [row["family"] for row in rows if not row["plausible"]]:
            text += f". Clearly worse: {', '.join(worse)}"
        unsure = rows[0]["unreliable_items"]
        if unsure > 1:
            text += f". That is rough, as {counted(unsure, 'item')} each sway a fit"
        return [f"{text}."]

    def summary(self) -> dict[str, Any]:
        model = self.model
        found = {
            "scenarios": self._mean_times().replace({"name": {MIX_NAME: "typical"}}),  # its released name
            "covariates": list(model.factors),
            "b10": quantiles(self._b10()),
            "families": model.compared,
            "modes": [{"mode": name, "failures": count} for name, count in model.mode_failures().items()],
        }
        if isinstance(model, HeterogeneousWeibullModel):
            found["weibull_would_do"] = model.weibull_would_do()
        return found

    def short_terminal(self) -> Sequence[str]:
        """The parameters are those of the family that the other figures are of."""
        model = self._in_use
        named = [
            f"{labelled(name, model.time_unit)} {estimate(quantiles(draws.ravel()))}"
            for name, draws in model.parameters().items()
            if not name.startswith(_RAW_PARAMETERS)
        ]
        if len(named) > _MOST_PARAMETERS:
            named[_MOST_PARAMETERS:] = [f"{len(named) - _MOST_PARAMETERS} more"]
        return [*self._on_families(), f"Under the {family_name(model.name)}:", *(f"  {one}" for one in named)]

    def terminal(self) -> Sequence[str | pd.DataFrame]:
        lives = [] if self.model.is_only_a_bound() else [self._mean_times()]
        own = [] if self._in_use is self.model else [f"The rest is of the {family_name(self.model.name)}."]
        return [*self._on_families(), *lives, *own, self._beside_maximum(), self._on_maximum()]

    def figure(self, scope: Scope) -> "plots.Figure":
        return self.scenario_figure(self.model.typical_scenario())

    def scenario_figure(self, scenario: pd.DataFrame, part: str = "failure") -> "plots.Figure":
        """With a line for each mode or, failing those, for each group that the scenario mixes."""
        model = self._in_use
        whole = self._curve(part, scenario, None)
        times = whole.shares["time"].to_numpy()
        modes = model.modes if part == "failure" else {}
        curves = {name: self._curve(own, scenario, times) for own, name in modes.items()}
        each = model.by_level(scenario)
        if not modes and len(each) <= _MOST_LINES:
            curves = {name: self._curve(part, each.iloc[[row]], times) for row, name in enumerate(each["name"])}
        family = model.family_of(part).plain
        paper = plots.lifetimes.Paper(family_name("weibull" if family.is_special else family.name), family.z_at)
        return plots.lifetimes.life_figure(
            whole, curves, "all modes" if modes else MIX_NAME, paper, model.time_unit, part
        )

    def _records_in(self, part: str, scenario: pd.DataFrame) -> pd.DataFrame:
        """Those of its own group, if it names one, with their ages converted to its other covariates."""
        model = self._in_use
        groups = model.as_if_complete(model.groups_of(part), part).drop(columns=UNIT, errors="ignore")
        named = {name: own for name, own in model.levels.items() if name not in mixed_in(scenario, model.levels)}
        is_own = np.ones(len(groups), bool)
        for name, own in named.items():
            is_own &= indicators(name, own, groups) @ indicators(name, own, scenario)[0] == 1
        groups = groups[is_own] if is_own.any() else groups
        values = {name: scenario[name].item() for name in model.factors if name in named or name not in model.levels}
        if not values:
            return groups
        return in_scenario(groups, model.central(groups, part), model.central(groups.assign(**values), part))

    def _curve(self, part: str, scenario: pd.DataFrame, times: np.ndarray | None) -> "plots.lifetimes.Curve":
        model = self._in_use
        groups = self._records_in(part, scenario)
        central = model.central(scenario, part)
        points = plotting_positions(groups, central) if failures_in(groups) else pd.DataFrame({"time": [], "share": []})
        if times is None:
            last = groups["time"].max()
            earliest = points["time"].min() if len(points) else last
            first = min(earliest, max(central.age_at(0.02).item(), last * 1e-4))
            times = np.geomspace(first / 1.5, 1.5 * last, 150)
        life = model.lifetime(scenario, part, spread_indices(model.n_draws, 1000))
        ages = np.linspace(0, times[-1], 301)[1:]
        return plots.lifetimes.Curve(
            pd.DataFrame({"time": times, **quantiles(-np.expm1(-life.cumulative_hazard(times)))}),
            pd.DataFrame({"time": ages, **quantiles(life.hazard(ages))}),
            points,
            hazard_bands(groups) if failures_in(groups) else None,
        )

    def sections(self, life: float | None, scope: Scope) -> list[Section]:
        return [Section("Lifetimes", [*self._lives(), *self._comparisons()])]

    def _lives(self) -> Iterator[Block]:
        model = self._in_use
        unit = model.time_unit
        spells = model.spells["failure"]
        b10 = quantiles(self._b10())
        age = with_its_unit(b10["q50"], unit) + interval_of(b10)
        if model.is_only_a_bound():
            age = f"{with_its_unit(b10['q05'], unit)} or later, with 95% confidence"
        has_numbers = len(model.factors) > len(model.levels)
        tenth = f"A tenth of {'typical items' if has_numbers else 'items'} fail by age {age}."
        if np.isinf(b10["q50"]):
            tenth = "Probably fewer than a tenth of the items can ever fail."
        yield (
            f"{counted(model.lifetimes.spells, 'spell')} of running, of which {int(spells['event'].sum()):,} ended in "
            f"a failure. {tenth}"
        )
        caption = (
            "The fit with its 90% band. The points are the records' own shares failed, allowing for suspensions, late "
            "entry and inspections; the crosses are their failures over their time at risk."
        )
        legend = "Medians, with 90% intervals."
        if has_numbers:
            caption += " Each record's age is converted to that of a typical item."
        if model.factors:
            legend += " Each row varies one column from typical."
        yield picture(self.figure(Scope()), caption)
        columns: dict[str, Cell] = {
            "Scenario": "name",
            with_unit("B10 life", unit): ranged("b10"),
            with_unit("Mean life", unit): ranged("mean_life"),
        }
        if "repair" in model.spells:
            yield picture(self.scenario_figure(model.typical_scenario(), "repair"), "The same for the repair times.")
            columns[with_unit("Mean repair time", unit)] = ranged("mean_repair")
        if not model.is_only_a_bound():
            yield legend
            yield table(self._mean_times(), columns)

    def _comparisons(self) -> Iterator[Block]:
        yield self._on_maximum()
        beside = self._beside_maximum()
        if len(beside):
            best = ranged("maximum_likelihood", write=partial(figure, digits=5))
            columns: dict[str, Cell] = {
                "Parameter": lambda row: labelled(row["parameter"], self.model.time_unit),
                "This fit (90% interval)": ranged("q50", "q05", "q95"),
                "Maximum likelihood, as other tools give it": best,
            }
            yield table(beside, columns)
        yield from self._on_families()
        if self.model.compared:
            columns = {
                "Family": lambda row: family_name(row["family"]),
                "Score on items left out": lambda row: f"{row['elpd_loo']:,.1f}",
                "Behind the best": lambda row: f"{row['behind_best']:,.1f} ± {row['standard_error']:,.1f}",
                "Plausible": "plausible",
            }
            yield table(pd.DataFrame(self.model.compared), columns)
