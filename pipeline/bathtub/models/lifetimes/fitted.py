"""What the draws of a lifetime model give: its spells, and a lifetime for any scenario."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bathtub.computing.summaries import spread_indices
from bathtub.errors import InputError
from bathtub.models.base import Model, Observed, Scope
from bathtub.models.codes import ModelCode
from bathtub.models.formula import Design
from bathtub.models.lifetimes import levels
from bathtub.models.lifetimes.accelerated import stresses_in
from bathtub.models.lifetimes.compounds import Machines
from bathtub.models.lifetimes.distribution import Competing, Lifetime
from bathtub.models.lifetimes.family import Family
from bathtub.models.lifetimes.frailty import SHARES_OF_MACHINES, unit_column, with_units
from bathtub.models.lifetimes.groups import ITEMS, MODE, UNIT, for_mode, grouped, modes_of
from bathtub.models.lifetimes.posterior import Choose, PartDraws
from bathtub.models.lifetimes.rivals import FAMILIES
from bathtub.models.lifetimes.sampling import prefix_of
from bathtub.models.lifetimes.settings import LifetimeSettings
from bathtub.models.lifetimes.spells import lifetimes_of, repairs_of
from bathtub.models.lifetimes.unknown import completions, unrecorded
from bathtub.notes import Note, caution
from bathtub.phrasing.text import choices
from bathtub.records.cells import as_text
from bathtub.records.derived.format_1 import spells_of_format_1
from bathtub.records.kinds import CONTINUED, WITHDRAWN, Events, Lifetimes, Records

_MACHINES_ALIKE = 0.35  # an SD of their multipliers, which moves a long-run rate by 2% or so
_MOST_STRESS_LEVELS = 16


def _observed(spells: Lifetimes) -> Observed:
    return Observed(pd.DataFrame(columns=["unit", "type"]), float(spells.table["time"].max()), spells.clock)


@dataclass(frozen=True, eq=False)
class FittedLifetimes(Model):
    """Its parts are "failure", "repair", and "mode1", "mode2", … With modes, the life is the first of them to fail."""

    family: ClassVar[Family]
    settings: LifetimeSettings

    @classmethod
    def observe(cls, records: Records, settings: LifetimeSettings) -> Observed:
        return _observed(lifetimes_of(records, settings))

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
        if self.structure["parts"]["failure"].get("has_frailty"):
            spells = spells.assign(**with_units(self.lifetimes.table, self.records)[[UNIT]])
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

    @property
    def modes(self) -> dict[str, str]:
        """Their names, by part."""
        return dict(self.structure.get("modes", {}))

    @property
    def family_in_use(self) -> Family:
        return self.family.of_modes if self.modes else self.family

    @property
    def factors(self) -> dict[str, Any]:
        """The covariates that either part uses, by column."""
        return {
            name: f for part in self.structure["parts"].values() for name, f in Design(part["terms"]).factors.items()
        }

    @cached_property
    def levels(self) -> dict[str, list[Any]]:
        """Of the covariates that sort the items into groups. A fit of an earlier release mixes none."""
        return {name: own for part in self.structure["parts"].values() for name, own in part.get("levels", {}).items()}

    def family_of(self, part: str) -> Family:
        if part in self.modes:
            return FAMILIES.get(self.structure["parts"][part].get("family"), self.family.of_modes)
        return self.family.of_repairs if part == "repair" else self.family

    def parts_of(self, part: str) -> list[str]:
        return list(self.modes) if part == "failure" and self.modes else [part]

    def part_draws(self, part: str, family: Family, own: Mapping[str, Any]) -> PartDraws:
        """`own` has the variables by draw, and whatever of the structure is not that part's."""
        structure = self.structure["parts"][part] | own
        names = ["shape", "coefficients", "shape_contrasts", "unit_sd", *family.variables(structure)]
        variables = {name: np.asarray(own[name], float) for name in names if name in own}
        return PartDraws(family, structure, variables, partial(self.groups_of, part), self.stream("units", part))

    @cached_property
    def parts(self) -> dict[str, PartDraws]:
        found = {}
        for part in self.structure["parts"]:
            prefix = prefix_of(part)
            names = [name for name in map(str, self.posterior) if name.startswith(prefix)]
            own = {name.removeprefix(prefix): self.draws(name) for name in names}
            found[part] = self.part_draws(part, self.family_of(part), own)
        return found

    @cached_property
    def machines_differ(self) -> bool:
        """By enough that one average machine would misstate them all together."""
        spreads = [self.parts[part].variables.get("unit_sd", 0.0) for part in self.parts_of("failure")]
        return any(np.median(spread) > _MACHINES_ALIKE for spread in spreads)

    def life_from(self, causes: list[PartDraws], scenarios: pd.DataFrame, choose: Choose) -> Lifetime:
        """Of the machine that a row names in `_unit`, or else of all the machines."""
        if UNIT in scenarios or not self.machines_differ or "unit_sd" not in causes[0].variables:
            return self._in_one_machine(causes, scenarios, choose, None)
        each = [self._in_one_machine(causes, scenarios, choose, rank) for rank in range(len(SHARES_OF_MACHINES))]
        return Machines(tuple(each), SHARES_OF_MACHINES)

    def _in_one_machine(
        self, causes: list[PartDraws], scenarios: pd.DataFrame, choose: Choose, rank: int | None
    ) -> Lifetime:
        def life_of(rows: pd.DataFrame) -> Lifetime:
            return Competing.of([cause.lifetime(rows, choose, rank) for cause in causes])

        mixed = levels.mixed_in(scenarios, self.levels)
        if not mixed:
            return life_of(scenarios)
        shares = self._combinations.groupby(list(mixed), sort=False)[ITEMS].sum().reset_index()
        return levels.mix(life_of, scenarios, shares)

    @cached_property
    def _combinations(self) -> pd.DataFrame:
        return levels.combinations(self.levels, self.groups)

    def lifetime(self, scenarios: pd.DataFrame, part: str = "failure", draws: Any = slice(None)) -> Lifetime:
        """Fields by draw and scenario."""
        return self.life_from([self.parts[own] for own in self.parts_of(part)], scenarios, lambda values: values[draws])

    def central(self, scenarios: pd.DataFrame, part: str = "failure") -> Lifetime:
        """One draw, at the posterior medians."""
        causes = [self.parts[own] for own in self.parts_of(part)]
        return self.life_from(causes, scenarios, partial(np.median, axis=0, keepdims=True))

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
            spells = self._named(spells)
        return spells.filter(list(dict.fromkeys(["unit", "time", "usage_per_year", UNIT, *self.factors])))

    def _named(self, items: pd.DataFrame) -> pd.DataFrame:
        """By their ids, or else by their machines if each holds one."""
        if "id" in items:
            return items.assign(unit=items["id"])
        if UNIT in items and items[UNIT].is_unique:
            return items.assign(unit=items[unit_column(self.records)].map(as_text))
        return items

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
        mixed = list(levels.mixed_in(row, self.levels))
        unset = {name: row[name].tolist()[0] for name in self.factors if name not in (*values, *mixed)}
        notes = []
        if unset:
            notes.append(caution(ModelCode.COVARIATES_AT_TYPICAL, setting="scenario", values=unset))
        if mixed:
            notes.append(caution(ModelCode.GROUPS_MIXED, setting="scenario", names=mixed))
        if scope != Scope():
            notes.append(caution(ModelCode.NO_LIFETIME_FOR_SCOPE, type=scope.type, unit=scope.unit))
        return row, notes + self.scenario_notes(row)

    def typical_scenario(self) -> pd.DataFrame:
        """The groups mixed as they are on record, and every other covariate at its mean or commonest level."""
        spells = self.spells["failure"]
        row = {
            name: spells[name].mode()[0] if "levels" in factor else spells[name].mean()
            for name, factor in self.factors.items()
        }
        return pd.DataFrame([{"name": "typical", **row, **dict.fromkeys(self.levels, levels.MIX)}])

    def by_level(self, scenario: pd.DataFrame) -> pd.DataFrame:
        mixed = levels.mixed_in(scenario, self.levels)
        if not mixed:
            return scenario[:0]
        each = levels.each_level(mixed, self.groups)
        return pd.concat(
            [scenario.assign(**values).assign(name=levels.name_of(values)) for values in each], ignore_index=True
        )

    def stresses_tested(self) -> pd.DataFrame:
        """The combinations on record or, if they are many, the harshest."""
        names = stresses_in(Design(self.structure["parts"]["failure"]["terms"]))
        tested = self.groups[names].drop_duplicates().sort_values(names) if names else pd.DataFrame()
        return tested if len(tested) <= _MOST_STRESS_LEVELS else tested.tail(1)

    def scenario_notes(self, scenarios: pd.DataFrame) -> list[Note]:
        notes = []
        for name, factor in self.factors.items():
            if "transform" in factor:
                low, high = self.spells["failure"][name].agg(["min", "max"]).tolist()
                if not pd.to_numeric(scenarios[name], errors="coerce").dropna().between(low, high).all():
                    notes.append(caution(ModelCode.SCENARIO_OUTSIDE_RECORDS, name=name, low=low, high=high))
        return notes

    def youngest_seen(self) -> float:
        return float(self.groups["entry"].min())
