"""What the lifetime models share: their parameters, their checks and their cautions."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from bathtub.computing.summaries import spread_indices
from bathtub.models.base import Check, NormalPrior, failures_by_age
from bathtub.models.codes import CheckCode, LifetimeCode, ModelCode, PriorOn
from bathtub.models.formula import ARRHENIUS, Design
from bathtub.models.lifetimes import cautions, classical
from bathtub.models.lifetimes.accelerated import stress_parameters
from bathtub.models.lifetimes.compared import ComparedLifetimes
from bathtub.models.lifetimes.frailty import unit_column
from bathtub.models.lifetimes.groups import ITEMS, UNIT, spread_out, with_exact_times, with_unlisted
from bathtub.models.lifetimes.likelihood import Likelihood
from bathtub.models.lifetimes.naming import intercept_and_effects, named_parameters
from bathtub.models.lifetimes.sampling import is_too_coarse, modes_to_fit, prefix_of
from bathtub.models.lifetimes.settings import LifetimeSettings
from bathtub.models.lifetimes.spells import repairs_of
from bathtub.models.lifetimes.unknown import unrecorded
from bathtub.models.nonparametric import residual_hazard
from bathtub.models.settings import Sampler
from bathtub.notes import Code, Note, StoredCode, caution, finding, objection
from bathtub.records.kinds import FAILED_AFTER, TRUNCATED_AT, Events


@dataclass(frozen=True, eq=False)
class LifetimeModel(ComparedLifetimes):
    """A regression of failure times, of each mode's, and of any repair times. A subclass names its `family`."""

    Settings = LifetimeSettings

    def completed(self, sampler: Sampler[LifetimeSettings]) -> Self:
        """Its doubts take a while on large tables, so they are stored."""
        doubts = [[note.code, note.setting, note.values] for note in self._find_doubts()]
        return super().completed(sampler)._with(cautions=doubts)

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
        return notes

    def as_if_complete(self, groups: pd.DataFrame, part: str = "failure") -> pd.DataFrame:
        """For checks and plots, with the survivors that truncation hides."""
        return with_unlisted(groups, self.central(groups, part)) if groups[TRUNCATED_AT].notna().any() else groups

    @cached_property
    def exact_groups(self) -> pd.DataFrame:
        """For checks, each failure between inspections has a time drawn from the fit."""
        groups = self.groups
        if groups[FAILED_AFTER].notna().any():
            spread = spread_out(groups)
            groups = with_exact_times(spread, self.central(spread))
        return self.as_if_complete(groups)

    def further_parameters(
        self, part: str, at_zero: np.ndarray, slopes: dict[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        return {}

    def parameters(self) -> dict[str, np.ndarray]:
        named: dict[str, np.ndarray] = {}
        for part, drawn in self.parts.items():
            own = {name: self.by_chain(values) for name, values in named_parameters(drawn).items()}
            at_zero, effects = intercept_and_effects(drawn)
            at_zero = self.by_chain(at_zero)
            effects = {name: self.by_chain(values) for name, values in effects.items()}
            by_name = {f"log_scale[{name}]": values for name, values in effects.items()}
            by_name |= stress_parameters(Design(drawn.structure["terms"]), effects)
            if part in self.modes:
                named |= {f"{name}[{self.modes[part]}]": values for name, values in (own | by_name).items()}
                continue
            papers = self.further_parameters(part, at_zero, effects)
            if effects or papers:
                own |= papers | {"log_scale_intercept": at_zero, **by_name, **self._by_degree(effects)}
            named |= {prefix_of(part) + name: values for name, values in own.items()}
        return named

    def _by_degree(self, effects: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """A temperature that no formula names keeps its plain effect too: that of one more degree, at its mean."""
        found = {}
        for name, factor in self.factors.items():
            if f"{ARRHENIUS}({name})" in effects and self.settings.formula is None:
                around = pd.DataFrame({name: self.lifetimes.table[name].mean() + np.array([-0.5, 0.5])})
                step = np.diff(Design([[factor]]).matrix(around).to_numpy()[:, 0]).item()
                found[f"log_scale[{name}]"] = step * effects[f"{ARRHENIUS}({name})"]
        return found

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
            level = shape * (part["log_pivot"] - coefficients[:, 0]) - self.family.level_mean(part["log_pivot"])
            level /= shape ** self.family.widening(bool(self.settings.stated_shape))
            named = {"log_hazard_sd": NormalPrior(PriorOn.SCALE, level, 0, priors["log_hazard_sd"])}
        shape_sd = priors["log_shape_sd"]
        if shape_sd and not self.settings.stated_shape:
            named["log_shape_sd"] = NormalPrior(PriorOn.SHAPE, np.log(shape), priors["log_shape_mean"], shape_sd)
        effects = np.delete(coefficients[:, 1:], part.get("marks", []), axis=1)
        if effects.size:
            named["coefficient_sd"] = NormalPrior(PriorOn.COVARIATE, effects, 0, priors["coefficient_sd"])
        return named

    def likelihood(self, part: str = "failure") -> Likelihood:
        return classical.likelihood_of(self.family_of(part).plain, self.structure["parts"][part], self.groups_of(part))

    @cached_property
    def maxima(self) -> dict[str, dict[str, Any] | None]:
        """Of the plain family, by part."""
        found, stated = {}, self.settings.stated_shape
        for part, structure in self.structure["parts"].items():
            likelihood = self.likelihood(part)
            if stated and stated[0] == stated[1] and part == "failure":
                likelihood = replace(likelihood, log_shape=math.log(stated[0]))
            found[part] = best = classical.estimate(likelihood, structure)
            if best:
                best |= self._by_degree({name: best[f"log_scale[{name}]"] for name in structure["columns"]})
        return found

    def on_ageing(self) -> Note | None:
        return finding(LifetimeCode.AGEING_WAS_ASSUMED, setting="shape") if self.settings.stated_shape else None

    def notes(self) -> list[Note]:
        has_stated_shape = bool(self.settings.stated_shape)
        notes = list(self.lifetimes.notes)
        machines = unit_column(self.records) if UNIT in self.groups else None
        on_columns = cautions.on_covariates(
            self.records.reading, self.settings.formula, list(self.factors), self._unknown()
        )
        notes += [note for note in on_columns if not machines or note.values.get("name") != machines]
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
        notes += cautions.on_temperatures(self.factors)
        notes += cautions.on_survivors(self.records)
        notes += cautions.on_gaps(self.groups, self.factors, has_stated_shape)
        return [*notes, *self._on_machines(), *self._on_families()]

    @property
    def _has_immune(self) -> bool:
        return all(self.family_of(part).has_immune for part in self.parts_of("failure"))

    def _on_families(self) -> Iterator[Note]:
        for part, mode in self.modes.items():
            if self.family_of(part) is not self.family_in_use:
                yield caution(LifetimeCode.MODE_HAS_OWN_FAMILY, mode=mode, family=self.family_of(part).name)
        if self._has_immune:
            yield caution(LifetimeCode.SOUND_ITEMS_NEVER_FAIL, oldest=self.observed.oldest, time_unit=self.time_unit)
        if self.better_family:
            yield caution(LifetimeCode.OTHER_FAMILY_IS_BETTER, setting="model", family=self.better_family)
        if "in_place_of" in self.structure:
            families = {"family": self.name, "in_place_of": self.structure["in_place_of"]}
            yield caution(LifetimeCode.BETTER_FAMILY_USED, setting="model", **families)

    def _on_machines(self) -> Iterator[Note]:
        if self.machines_differ:
            spread = max(float(np.median(self.parts[part].variables["unit_sd"])) for part in self.parts_of("failure"))
            yield caution(LifetimeCode.MACHINES_DIFFER, spread=spread)

    def _unknown(self) -> Note | None:
        patterns = self.structure["parts"]["failure"].get("patterns")
        if not patterns:
            return None
        names = list(patterns)[:-1]
        count = int(unrecorded(self.lifetimes.table, names)[0].sum())
        return caution(LifetimeCode.COVARIATES_UNRECORDED, names=names, count=count)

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
        if self._has_immune:
            return objection(ModelCode.SOUND_ITEMS_MAY_WEAR)
        if self.better_family:
            return objection(ModelCode.FAMILY_IS_BEATEN, setting="model", family=self.better_family)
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
        failed = np.repeat(windows[1], (items * groups["event"]).astype(int))
        return failures_by_age(failed, *windows, lambda time: items * hazard(time), rng, self.time_unit)
