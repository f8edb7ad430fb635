"""How fits of lifetimes are shown."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles, spread_indices
from bathtub.models.base import Scope
from bathtub.models.lifetimes.groups import failures_in
from bathtub.models.lifetimes.model import LifetimeModel
from bathtub.models.lifetimes.positions import hazard_bands, in_scenario, plotting_positions
from bathtub.models.lifetimes.sampling import prefix_of
from bathtub.models.lifetimes.weibull_ig import HeterogeneousWeibullModel
from bathtub.phrasing.numerals import figure, with_its_unit
from bathtub.phrasing.text import counted, with_unit
from bathtub.reporting import plots
from bathtub.reporting.blocks import Block, Cell, Section, picture, ranged, table
from bathtub.reporting.headings import labelled
from bathtub.reporting.sentences.models import family_name, interval_of
from bathtub.reporting.views.models.base import ModelView

_TENTH = -np.log(0.9)  # the cumulative hazard at the B10 life


class LifetimeView(ModelView[LifetimeModel]):
    assumptions = (
        "Spells of running are independent, and each starts as good as new. Covariates stretch the time scale and "
        "leave the shape alone.",
        "A record that ends without a failure says nothing more than that the item had survived so far.",
    )

    def _b10(self) -> np.ndarray:
        return self.model.lifetime(self.model.typical_scenario()).age_at(_TENTH)[:, 0]

    def _mean_times(self) -> pd.DataFrame:
        """Mean life and repair time: in the typical scenario, and varying each covariate alone."""
        model = self.model
        typical = model.typical_scenario()
        rows = [typical]
        for name, factor in model.factors.items():
            recorded = model.spells["failure"][name]
            for value in factor.get("levels") or np.unique(recorded.quantile([0.1, 0.9], interpolation="nearest")):
                label = f"{name} = {value if isinstance(value, str) else figure(value)}"
                rows.append(typical.assign(**{"name": label, name: value}))
        scenarios = pd.concat(rows, ignore_index=True)
        means = scenarios[["name"]]
        for part, label in zip(model.lifetime_parts(), ("mean_life", "mean_repair"), strict=False):
            band = quantiles(model.lifetime(scenarios, part).mean())
            means = means.assign(**{label: band["q50"], f"{label}_q05": band["q05"], f"{label}_q95": band["q95"]})
        return means

    def _beside_maximum(self) -> pd.DataFrame:
        """The posterior's median and interval for each parameter that has a maximum likelihood."""
        model = self.model
        posterior = model.parameters()
        if not model.modes and not model.factors:
            posterior["b10"] = self._b10()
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
        return (
            f"The maximum likelihood is that of a plain {family_name(self.model.family.plain.name)}, with a log "
            f"likelihood of {best['log_likelihood']:,.3f}."
        )

    def _on_families(self) -> list[str]:
        rows = self.model.compared
        if not rows:
            return []
        best, *close = (family_name(row["family"]) for row in rows if row["plausible"])
        worse = [family_name(row["family"]) for row in rows if not row["plausible"]]
        text = f"On items left out of the fit, the {best} predicts best"
        if close:
            text += f", but not clearly better than the {' or the '.join(close)}"
        if worse:
            text += f". The {' and the '.join(worse)} {'is' if len(worse) == 1 else 'are'} clearly worse"
        unsure = max(row["unreliable_items"] for row in rows)
        if unsure > 1:
            text += f". That is rough, as {counted(unsure, 'item')} each sway a fit"
        return [f"{text}."]

    def summary(self) -> dict[str, Any]:
        model = self.model
        found = {
            "scenarios": self._mean_times(),
            "covariates": list(model.factors),
            "b10": quantiles(self._b10()),
            "families": model.compared,
            "modes": [{"mode": name, "failures": count} for name, count in model.mode_failures().items()],
        }
        if isinstance(model, HeterogeneousWeibullModel):
            found["weibull_would_do"] = model.weibull_would_do()
        return found

    def terminal(self) -> Sequence[str | pd.DataFrame]:
        lives = [] if self.model.is_only_a_bound() else [self._mean_times()]
        return [*lives, self._beside_maximum(), self._on_maximum(), *self._on_families()]

    def figure(self, scope: Scope) -> "plots.Figure":
        return self.scenario_figure(self.model.typical_scenario())

    def scenario_figure(self, scenario: pd.DataFrame, part: str = "failure") -> "plots.Figure":
        model = self.model
        whole = self._curve(part, scenario, None)
        modes = model.modes if part == "failure" else {}
        curves = {name: self._curve(own, scenario, whole.shares["time"].to_numpy()) for own, name in modes.items()}
        paper = family_name(model.family.plain.name)
        return plots.lifetimes.life_figure(whole, curves, paper, model.family.z_at, model.time_unit, part)

    def _curve(self, part: str, scenario: pd.DataFrame, times: np.ndarray | None) -> "plots.lifetimes.Curve":
        model = self.model
        groups = model.groups_of(part)
        central = model.central(scenario, part)
        if model.factors:
            groups = in_scenario(groups, model.central(groups, part), central)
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
        model = self.model
        unit = model.time_unit
        spells = model.spells["failure"]
        b10 = quantiles(self._b10())
        age = with_its_unit(b10["q50"], unit) + interval_of(b10)
        if model.is_only_a_bound():
            age = f"{with_its_unit(b10['q05'], unit)} or later, with 95% confidence"
        yield (
            f"{counted(len(spells), 'spell')} of running, of which {int(spells['event'].sum()):,} ended in a failure. "
            f"A tenth of {'typical items' if model.factors else 'items'} fail by age {age}."
        )
        caption = (
            "The fit with its 90% band. The points are the records' own shares failed, allowing for suspensions, late "
            "entry and inspections; the crosses are their failures over their time at risk."
        )
        legend = "Medians, with 90% intervals."
        if model.factors:
            caption += " Each record's age is converted to that of a typical item."
            legend += " Each row varies one column from typical."
        yield picture(self.figure(Scope()), caption)
        columns: dict[str, Cell] = {"Scenario": "name", with_unit("Mean life", unit): ranged("mean_life")}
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
