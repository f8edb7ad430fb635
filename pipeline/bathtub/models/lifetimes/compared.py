"""A lifetime model beside its rivals: the other families, and the reading in which survivors are missing."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from bathtub.computing.summaries import spread_indices
from bathtub.models.base import Statistics
from bathtub.models.lifetimes import loo, rivals, survivors
from bathtub.models.lifetimes.distribution import Frail, Lifetime
from bathtub.models.lifetimes.fitted import FittedLifetimes
from bathtub.models.lifetimes.posterior import PartDraws
from bathtub.models.lifetimes.rivals import FAMILIES
from bathtub.models.lifetimes.sampling import parts_to_sample, posterior_of, sample_parts
from bathtub.models.lifetimes.settings import LifetimeSettings
from bathtub.models.settings import Sampler
from bathtub.records.kinds import Records

_COMPARED_DRAWS = 600
_SURVIVORS_STREAM = 300
_HARDLY_BEGUN = 0.01  # times the hazard


def _all(values: np.ndarray) -> np.ndarray:
    return values


@dataclass(frozen=True, eq=False)
class ComparedLifetimes(FittedLifetimes):
    by_name: ClassVar[dict[str, type["ComparedLifetimes"]]] = {}

    def __init_subclass__(cls) -> None:
        if hasattr(cls, "family"):
            cls.name = cls.family.name
            cls.program = cls.family.program
            cls.by_name.setdefault(cls.name, cls)

    @classmethod
    def estimate(cls, records: Records, sampler: Sampler[LifetimeSettings]) -> tuple[Self, Statistics]:
        structure, posterior, statistics = sample_parts(cls.family, records, sampler)
        return cls(records, sampler.settings, structure, posterior), statistics

    def _with(self, **structure: Any) -> Self:
        return replace(self, structure={**self.structure, **structure})

    def completed(self, sampler: Sampler[LifetimeSettings]) -> Self:
        """With its rivals, and a whole fit of any that is better."""
        if self.settings.prior_only:
            return self
        fresh = Sampler(sampler.engine, self.settings)
        model = self._with_survivors_missing(fresh)
        if self.settings.stated_shape:
            return model
        parts, modes = parts_to_sample(self.family, self.records, self.settings)
        model = model._with(
            rivals=rivals.sample_rivals(
                self.family_in_use, [parts[name] for name in modes or ["failure"]], bool(modes), fresh
            )
        )
        if not model.structure["rivals"]:
            return model
        lives = {name: partial(model.rival, name) for name in model.structure["rivals"]}
        own = partial(model.lifetime, draws=spread_indices(model.n_draws, _COMPARED_DRAWS))
        family = model.family_in_use
        model = model._with(families=loo.compare({family.name: own} | lives, model.groups, rivals.handicaps(family)))
        return model._with(better=model._sample_better(model.better_family, sampler)) if model.better_family else model

    def _with_survivors_missing(self, sampler: Sampler[LifetimeSettings]) -> Self:
        if not survivors.may_lack_survivors(self.records):
            return self
        part = parts_to_sample(self.family, self.records, self.settings)[0]["failure"]
        part = replace(part, groups=survivors.as_if_truncated(part.groups))
        return self._with(if_truncated=rivals.short_run(part, sampler, _SURVIVORS_STREAM))

    def _settings_for(self, family: str) -> LifetimeSettings:
        """A prior means another thing in another family, so it has its own."""
        return self.settings.model_copy(update={"model": family, "priors": {}})

    def _sample_better(self, family: str, sampler: Sampler[LifetimeSettings]) -> dict[str, Any]:
        """As JSON. It has only this one attempt, so it takes small steps from the start."""
        careful = Sampler(sampler.engine, self._settings_for(family), effort=1)
        model, statistics = self.by_name[family].estimate(self.records, careful)
        return {
            "structure": model._with_survivors_missing(careful).structure,
            "variables": {str(name): values.to_numpy().tolist() for name, values in model.posterior.items()},
            "divergences": int(statistics["diverging"].sum()),
        }

    @property
    def compared(self) -> list[dict[str, Any]]:
        """A row for its own family and for each rival."""
        return rivals.ranked(self.structure.get("families", ()), self.family_in_use)

    @property
    def better_family(self) -> str | None:
        """None too in a fit that has already taken another's place."""
        return None if "in_place_of" in self.structure else rivals.better_than(self.family_in_use, self.compared)

    @cached_property
    def better(self) -> tuple["ComparedLifetimes", int] | None:
        """That family's fit, and its divergences. A fit of an earlier release has none."""
        stored = self.structure.get("better")
        if not stored or not self.better_family:
            return None
        others = {name: drawn for name, drawn in self.structure["rivals"].items() if name != self.better_family}
        comparison = {name: self.structure[name] for name in ("families", "cautions")}
        comparison |= {"rivals": others, "in_place_of": self.name}
        variables = {name: np.array(values, float) for name, values in stored["variables"].items()}
        model = self.by_name[self.better_family](
            self.records,
            self._settings_for(self.better_family),
            stored["structure"] | comparison,
            posterior_of(variables, stored["structure"]["parts"]),
        )
        return model, int(stored["divergences"])

    def check_stored(self) -> None:
        if not self.structure.get("rivals", {}).keys() <= FAMILIES.keys():
            raise ValueError("it is compared with a family that this bathtub does not know")
        if self.better:
            self.better[0].check_stored()
        causes = [cause for by_part in self._rivals.values() for cause in by_part]
        if "if_truncated" in self.structure:
            causes.append(self.part_draws("failure", self.family, self.structure["if_truncated"]))
        for cause in [*causes, *self.parts.values()]:
            if cause.variables["coefficients"].shape != (
                len(cause.variables["shape"]),
                1 + len(cause.structure["columns"]),
            ):
                raise ValueError(f"its draws of {cause.family.name} do not match its covariates")

    @cached_property
    def _rivals(self) -> dict[str, list[PartDraws]]:
        parts = self.parts_of("failure")
        return {
            name: [
                self.part_draws(part, FAMILIES[own.get("family", name)], own)
                for part, own in zip(parts, by_part, strict=True)
            ]
            for name, by_part in self.structure.get("rivals", {}).items()
        }

    def rival(self, name: str, scenarios: pd.DataFrame) -> Lifetime:
        return self.life_from(self._rivals[name], scenarios, _all)

    def rival_lifetimes(self, scenarios: pd.DataFrame) -> dict[str, Lifetime]:
        names = rivals.worth_hearing(self.family_in_use, self.compared)
        return {name: self.rival(name, scenarios) for name in names if name in self._rivals}

    def if_survivors_are_missing(self, scenarios: pd.DataFrame) -> Lifetime | None:
        stored = self.structure.get("if_truncated")
        if stored is None:
            return None
        life = self.life_from([self.part_draws("failure", self.family, stored)], scenarios, _all)
        return Frail(life, _HARDLY_BEGUN) if self._ends_too_soon else life

    @cached_property
    def _ends_too_soon(self) -> bool:
        return survivors.ends_too_soon(self.groups, self.central(self.groups))
