"""What the lifetime models share: a regression of failure times, of each mode's, and of any repair times."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from bathtub.computing.summaries import spread_indices
from bathtub.errors import InputError
from bathtub.models.base import Check, Model, NormalPrior, Observed, Scope, Statistics, failures_by_age
from bathtub.models.codes import CheckCode, LifetimeCode, ModelCode, PriorOn
from bathtub.models.formula import Design
from bathtub.models.lifetimes import cautions, classical, loo
from bathtub.models.lifetimes.distribution import Competing, Lifetime
from bathtub.models.lifetimes.families import FAMILIES
from bathtub.models.lifetimes.family import Family
from bathtub.models.lifetimes.groups import ITEMS, MODE, for_mode, grouped, modes_of, spread_out, with_exact_times
from bathtub.models.lifetimes.likelihood import Likelihood
from bathtub.models.lifetimes.problem import lifetimes_of, repairs_of
from bathtub.models.lifetimes.sampling import is_too_coarse, modes_to_fit, prefix_of, sample_parts
from bathtub.models.lifetimes.settings import LifetimeSettings
from bathtub.models.lifetimes.unknown import completions, unrecorded
from bathtub.models.nonparametric import residual_hazard
from bathtub.models.settings import Sampler
from bathtub.notes import Code, Note, StoredCode, caution, finding, objection
from bathtub.phrasing.text import choices
from bathtub.records.derived.format_1 import spells_of_format_1
from bathtub.records.kinds import CONTINUED, FAILED_AFTER, WITHDRAWN, Events, Lifetimes, Records

_COMPARED_DRAWS = 600


def _observed(spells: Lifetimes) -> Observed:
    return Observed(pd.DataFrame(columns=["unit", "type"]), float(spells.table["time"].max()), spells.clock)


@dataclass(frozen=True, eq=False)
class LifetimeModel(Model):
    """Its parts are "failure", "repair", and "mode1", "mode2", … With modes, the life is the first of them to fail."""

    family: ClassVar[Family]
    Settings = LifetimeSettings
    settings: LifetimeSettings

    def __init_subclass__(cls) -> None:
        cls.name = cls.family.name
        cls.program = cls.family.program

    @classmethod
    def observe(cls, records: Records, settings: LifetimeSettings) -> Observed:
        return _observed(lifetimes_of(records, settings))

    @classmethod
    def estimate(cls, records: Records, sampler: Sampler[LifetimeSettings]) -> tuple[Self, Statistics]:
        structure, posterior, statistics = sample_parts(cls.family, records, sampler)
        model = cls(records, sampler.settings, structure, posterior)
        # These take a while on large tables, so they are stored.
        structure["cautions"] = [[note.code, note.setting, note.values] for note in model._find_doubts()]
        if structure["rivals"]:
            own = partial(model.lifetime, draws=spread_indices(model.n_draws, _COMPARED_DRAWS))
            lives = {model.family_in_use.name: own} | {name: partial(model.rival, name) for name in structure["rivals"]}
            structure["families"] = loo.compare(lives, model.groups)
        return model, statistics

    @cached_property
    def doubts(self) -> list[Note]:
        """Where the records speak against the family."""
        codes: dict[str, Code] = {code: code for code in (*LifetimeCode, *StoredCode)}
        return [caution(codes[code], setting, **values) for code, setting, values in self.structure.get("cautions", ())]

    def _find_doubts(self) -> list[Note]:
        notes = []
        spells = self.lifetimes.table
        if is_too_coarse(spells) and modes_to_fit(self.records, self.settings, spells) is not None:
            notes.append(caution(LifetimeCode.MODES_TOO_COARSE))
        if self.settings.prior_only:
            return notes
        if self.settings.stated_shape:
            return classical.on_stated_shape(self.likelihood(), self.settings.stated_shape)
        for part in self._parts_of("failure"):
            notes += classical.against_the_family(self.likelihood(part), self.modes.get(part), self.time_unit)
        return notes

    @cached_property
    def lifetimes(self) -> Lifetimes:
        is_format_1 = "patterns" not in self.structure["parts"]["failure"]
        return spells_of_format_1(self.records) if is_format_1 else lifetimes_of(self.records, self.settings)

    @cached_property
    def observed(self) -> Observed:
        return _observed(self.lifetimes)

    @cached_property
    def spells(self) -> dict[str, pd.DataFrame]:
        """Of each part. For checks and plots, a covariate that was not recorded is drawn from its posterior."""
        spells = self.lifetimes.table
        if stored := self.structure["parts"]["failure"].get("patterns"):
            patterns = pd.DataFrame(stored)
            rows = unrecorded(spells, list(patterns.columns[:-1]))[0]
            completed, some = completions(spells[rows], patterns), spread_indices(self.n_draws, 50)
            survival = self.lifetime(completed, draws=some).survival(completed["time"].to_numpy())
            odds = (survival.reshape(len(some), len(patterns), -1) * self.draws("pattern_shares")[some, :, None]).mean(
                axis=0
            )
            chosen = (np.log(odds + 1e-300) + self.stream("unknown").gumbel(size=odds.shape)).argmax(axis=0)
            spells = pd.concat(
                [spells[~rows], completed.iloc[chosen * rows.sum() + np.arange(rows.sum())]]
            ).sort_index()
        if self.modes:
            spells = spells.assign(**{MODE: modes_of(spells)})
        return {part: spells if part == "failure" else repairs_of(spells) for part in self.lifetime_parts()}

    @cached_property
    def groups(self) -> pd.DataFrame:
        return grouped(self.spells["failure"], self.factors)

    def groups_of(self, part: str) -> pd.DataFrame:
        if part in self.modes:
            return for_mode(self.groups, self.modes[part])
        return self.groups if part == "failure" else grouped(self.spells[part], self.factors)

    @cached_property
    def exact_groups(self) -> pd.DataFrame:
        """For checks, each failure between inspections has a time drawn from the fit."""
        if self.groups[FAILED_AFTER].isna().all():
            return self.groups
        spread = spread_out(self.groups)
        return with_exact_times(spread, self.central(spread))

    @property
    def modes(self) -> dict[str, str]:
        """Their names, by part."""
        return dict(self.structure.get("modes", {}))

    @property
    def family_in_use(self) -> Family:
        return self.family.plain if self.modes else self.family

    @property
    def factors(self) -> dict[str, Any]:
        """The covariates that either part uses, by column."""
        return {
            name: f for part in self.structure["parts"].values() for name, f in Design(part["terms"]).factors.items()
        }

    def _family_of(self, part: str) -> Family:
        return self.family.plain if part in self.modes else self.family

    def _lifetime(self, scenarios: pd.DataFrame, part: str, choose: Callable[[np.ndarray], np.ndarray]) -> Lifetime:
        causes = []
        for own in self._parts_of(part):
            family = self._family_of(own)
            drawn = {
                name: choose(self.draws(prefix_of(own) + name)) for name in ("shape", "coefficients", *family.further)
            }
            causes.append(family.lifetime(self.structure["parts"][own], drawn, scenarios))
        return Competing.of(causes)

    def _parts_of(self, part: str) -> list[str]:
        return list(self.modes) if part == "failure" and self.modes else [part]

    def lifetime(self, scenarios: pd.DataFrame, part: str = "failure", draws: Any = slice(None)) -> Lifetime:
        """Fields by draw and scenario."""
        return self._lifetime(scenarios, part, lambda values: values[draws])

    def central(self, scenarios: pd.DataFrame, part: str = "failure") -> Lifetime:
        """One draw, at the posterior medians."""
        return self._lifetime(scenarios, part, partial(np.median, axis=0, keepdims=True))

    def rival(self, name: str, scenarios: pd.DataFrame) -> Lifetime:
        design = self.structure["parts"]["failure"]
        by_mode = self.structure["rivals"][name]
        return Competing.of([FAMILIES[name].lifetime(design | drawn, drawn, scenarios) for drawn in by_mode])

    def rival_lifetimes(self, scenarios: pd.DataFrame) -> dict[str, Lifetime]:
        plausible = [row["family"] for row in self.compared if row["plausible"]]
        return {name: self.rival(name, scenarios) for name in plausible if name in self.structure["rivals"]}

    def mode_failures(self) -> dict[str, int]:
        counts = self.groups.groupby(MODE)[ITEMS].sum() if self.modes else {}
        return {name: int(counts[name]) for name in self.modes.values()}

    def is_only_a_bound(self) -> bool:
        return not self.lifetimes.failures

    def running(self) -> pd.DataFrame:
        spells = self.spells["failure"]
        if isinstance(self.records, Events):  # a unit whose records end in a failure or a service has a new item
            last = spells[~spells["unit"].isin(self.out_of_service)].groupby("unit", sort=False).tail(1)
            ends = self.records.history.query("kind != 'end'").groupby("unit")["time"].max()
            is_new = last["unit"].map(ends >= self.records.windows["end"].reindex(ends.index)).eq(True)
            spells = last.assign(time=last["time"].mask(is_new | (last["event"] == 1), 0.0))
        else:
            spells = spells[(spells["event"] == 0) & (spells.get(WITHDRAWN, 0) != 1) & (spells.get(CONTINUED, 0) != 1)]
            spells = spells.assign(unit=spells["id"]) if "id" in spells else spells
        return spells.filter(list(dict.fromkeys(["unit", "time", "usage_per_year", *self.factors])))

    def renewed_by_repair(self) -> bool:
        return True

    def lifetime_parts(self) -> tuple[str, ...]:
        return tuple(part for part in self.structure["parts"] if part not in self.modes)

    def scenario_columns(self) -> list[str]:
        return list(self.factors)

    def scenario(self, values: Mapping[str, object], scope: Scope) -> tuple[pd.DataFrame, list[Note]]:
        for name in values.keys() - self.factors.keys():
            remedy = choices(name, self.factors) if self.factors else "It has none."
            raise InputError(f'"{name}" is not a covariate of the fit. {remedy}')
        row = self.typical_scenario().assign(**values)
        unset = {name: row[name].tolist()[0] for name in self.factors if name not in values}
        notes = []
        if unset:
            notes.append(caution(ModelCode.COVARIATES_AT_TYPICAL, setting="scenario", values=unset))
        if scope != Scope():
            notes.append(caution(ModelCode.NO_LIFETIME_FOR_SCOPE, type=scope.type, unit=scope.unit))
        return row, notes + self.scenario_notes(row)

    def typical_scenario(self) -> pd.DataFrame:
        """Each numeric covariate at its mean, and each category at its commonest level."""
        spells = self.spells["failure"]
        row = {
            name: spells[name].mode()[0] if "levels" in f else spells[name].mean() for name, f in self.factors.items()
        }
        return pd.DataFrame([{"name": "typical", **row}])

    def scenario_notes(self, scenarios: pd.DataFrame) -> list[Note]:
        notes = []
        for name, factor in self.factors.items():
            if "transform" in factor:
                low, high = self.spells["failure"][name].agg(["min", "max"]).tolist()
                if not pd.to_numeric(scenarios[name]).between(low, high).all():
                    notes.append(caution(ModelCode.SCENARIO_OUTSIDE_RECORDS, name=name, low=low, high=high))
        return notes

    def further_parameters(
        self, part: str, at_zero: np.ndarray, slopes: dict[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        return {}

    def parameters(self) -> dict[str, np.ndarray]:
        named: dict[str, np.ndarray] = {}
        for part, structure in self.structure["parts"].items():
            shape, coefficients = (
                self.posterior[prefix_of(part) + name].to_numpy() for name in ("shape", "coefficients")
            )
            slopes = coefficients[..., 1:] / structure["spread"]
            log_scale = math.log(structure["typical_time"]) + coefficients[..., 0]
            at_zero = log_scale - slopes @ np.array(structure["centre"])
            effects = {name: slopes[..., i] for i, name in enumerate(structure["columns"])}
            with np.errstate(over="ignore"):
                own = self._family_of(part).named(shape, log_scale)
            by_name = {f"log_scale[{name}]": values for name, values in effects.items()}
            if part in self.modes:
                named |= {f"{name}[{self.modes[part]}]": values for name, values in (own | by_name).items()}
                continue
            own |= self.further_parameters(part, at_zero, effects)
            if effects or self.family.further:
                own |= {"log_scale_intercept": at_zero, **by_name}
            named |= {prefix_of(part) + name: values for name, values in own.items()}
        return named

    def monitored(self) -> dict[str, np.ndarray]:
        """A stated shape has nothing to converge, and a scale far beyond the records may overflow."""
        named = {name: np.nan_to_num(draws) for name, draws in self.parameters().items()}
        return {name: draws for name, draws in named.items() if draws.min() < draws.max()}

    def normal_priors(self) -> dict[str, NormalPrior]:
        priors = self.structure["priors"]
        part = self.structure["parts"]["failure"]
        shape = self.draws("shape")
        coefficients = self.draws("coefficients")
        scale_sd = part.get("log_scale_sd", priors["log_scale_sd"])
        if scale_sd:
            named = {"log_scale_sd": NormalPrior(PriorOn.SCALE, coefficients[:, 0], 0, scale_sd)}
        else:
            level = shape * (part["log_pivot"] - coefficients[:, 0]) - self.family.z_at(part["log_pivot"])
            level /= shape ** self.family.widening(bool(self.settings.stated_shape))
            named = {"log_hazard_sd": NormalPrior(PriorOn.SCALE, level, 0, priors["log_hazard_sd"])}
        shape_sd = priors["log_shape_sd"]
        if shape_sd and not self.settings.stated_shape:
            named["log_shape_sd"] = NormalPrior(PriorOn.SHAPE, np.log(shape), priors["log_shape_mean"], shape_sd)
        if part["columns"]:
            named["coefficient_sd"] = NormalPrior(PriorOn.COVARIATE, coefficients[:, 1:], 0, priors["coefficient_sd"])
        return named

    def likelihood(self, part: str = "failure") -> Likelihood:
        return classical.likelihood_of(self.family.plain, self.structure["parts"][part], self.groups_of(part))

    @cached_property
    def maxima(self) -> dict[str, dict[str, Any] | None]:
        """Of the plain family, by part."""
        found, stated = {}, self.settings.stated_shape
        for part, structure in self.structure["parts"].items():
            likelihood = self.likelihood(part)
            if stated and stated[0] == stated[1] and part == "failure":
                likelihood = replace(likelihood, log_shape=math.log(stated[0]))
            found[part] = classical.estimate(likelihood, structure)
        return found

    def youngest_seen(self) -> float:
        return float(self.groups["entry"].min())

    def on_ageing(self) -> Note | None:
        return finding(LifetimeCode.AGEING_WAS_ASSUMED, setting="shape") if self.settings.stated_shape else None

    def notes(self) -> list[Note]:
        has_stated_shape = bool(self.settings.stated_shape)
        notes = list(self.lifetimes.notes)
        notes += cautions.on_covariates(
            self.records.reading, self.settings.formula, list(self.factors), self._unknown()
        )
        notes += self.doubts
        if not has_stated_shape:
            notes += cautions.on_few_times(self.spells)
        if self.modes:
            notes += cautions.on_modes(self.mode_failures(), self.groups)
        repairs = repairs_of(self.spells["failure"])["time"]
        if "repair" not in self.spells and len(repairs):
            notes.append(
                caution(
                    LifetimeCode.REPAIRS_ALL_ALIKE, setting="repair_time", time=repairs.iloc[0], unit=self.time_unit
                )
            )
        if isinstance(self.records, Events) and self.factors:
            spells = self.spells["failure"]
            notes += cautions.on_unlike_units(spells, list(self.factors), self._own_hazard(spells, 20))
        notes += cautions.on_gaps(self.groups, self.factors, has_stated_shape)
        if any(row["family"] == self.family_in_use.name and not row["plausible"] for row in self.compared):
            notes.append(
                caution(LifetimeCode.OTHER_FAMILY_IS_BETTER, setting="model", family=self.compared[0]["family"])
            )
        return notes

    def _unknown(self) -> Note | None:
        patterns = self.structure["parts"]["failure"].get("patterns")
        if not patterns:
            return None
        names = list(patterns)[:-1]
        count = int(unrecorded(self.lifetimes.table, names)[0].sum())
        return caution(LifetimeCode.COVARIATES_UNRECORDED, names=names, count=count)

    @property
    def compared(self) -> list[dict[str, Any]]:
        """A row for its own family and for each rival, as `loo.compare` gave them."""
        return list(self.structure.get("families", ()))

    @cached_property
    def classical(self) -> dict[str, Any]:
        found = {"family": self.family.plain.name, "maximum_likelihood": self.maxima["failure"]}
        if "repair" in self.maxima:
            found["repair"] = self.maxima["repair"]
        return found | {"modes": {name: self.maxima[part] for part, name in self.modes.items()}}

    def _own_hazard(self, spells: pd.DataFrame, most_draws: int) -> Callable[[np.ndarray], np.ndarray]:
        draws = spread_indices(self.n_draws, max(20, min(most_draws, 2_000_000 // len(spells))))
        return self.lifetime(spells, draws=draws).cumulative_hazard

    def hazard_by_records(self) -> tuple[np.ndarray, np.ndarray] | None:
        if self.is_only_a_bound():
            return None
        groups = self.exact_groups
        hazard = self._own_hazard(groups, 20)
        entry, end = (hazard(groups[name].to_numpy()).mean(axis=0) for name in ("entry", "time"))
        return residual_hazard(groups.assign(time=end), entry, end, groups[ITEMS].to_numpy())

    def doubt_on_service(self) -> Note | None:
        codes = {note.code for note in self.doubts}
        if self.is_only_a_bound():
            return objection(ModelCode.ONLY_A_LOWER_BOUND)
        if LifetimeCode.SHAPE_CONTRADICTED in codes:
            return objection(ModelCode.STATED_SHAPE_IS_WRONG, setting="shape")
        if LifetimeCode.SHARE_AT_RISK in codes:
            return objection(ModelCode.ONLY_A_SHARE_FAILS)
        if isinstance(self.records, Events) and self.records.services >= 10:
            spells = self.spells["failure"]
            return cautions.repairs_fall_short(spells, self._own_hazard(spells, 20))
        return None

    def checks(self) -> list[Check]:
        groups, rng = self.exact_groups, self.stream("replicates")
        items, hazard = groups[ITEMS].to_numpy(), self._own_hazard(groups, 400)
        windows = groups["entry"].to_numpy(), groups["time"].to_numpy()
        if self.is_only_a_bound():
            expected = (hazard(windows[1]) - hazard(windows[0])) @ items
            return [Check(finding(CheckCode.ALL_FAILURES), 0.0, rng.poisson(expected.clip(0, 1e15)))]
        failed = np.repeat(windows[1], items * groups["event"])
        return failures_by_age(failed, *windows, lambda time: items * hazard(time), rng, self.time_unit)
