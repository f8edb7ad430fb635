"""What every fitted model offers. What only some do is in capabilities.py."""

import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
import xarray as xr

from bathtub.errors import InputError
from bathtub.models.codes import CheckCode, ModelCode, PriorOn
from bathtub.models.options import FitSettings
from bathtub.models.settings import Sampler
from bathtub.notes import Note, caution, finding
from bathtub.phrasing.text import choices, spelt_as
from bathtub.records.clock import Clock
from bathtub.records.derived.coverage import out_of_service
from bathtub.records.derived.metering import timed_by_usage
from bathtub.records.derived.practice import Doubts, Practices
from bathtub.records.kinds import Records

Statistics = dict[str, np.ndarray]
SURE = 0.95  # a probability
FEW = 10  # failures or visits, below which the priors show


@dataclass(frozen=True)
class Scope:
    """Whose curve: a unit's, a type's, or, with neither, the fleet's."""

    type: str | None = None
    unit: str | None = None
    without: frozenset[str] = field(default=frozenset(), compare=False, kw_only=True)  # retired units

    @classmethod
    def of(cls, type: object, unit: object) -> "Scope":
        return cls(*(None if name is None else str(name) for name in (type, unit)))

    def spelt_as_in(self, units: pd.DataFrame) -> "Scope":
        return self if self.type is None else Scope(spelt_as(self.type, units["type"].unique()), self.unit)

    def __str__(self) -> str:
        if self.unit is not None:
            return f'unit "{self.unit}"'
        return "the fleet" if self.type is None else f'type "{self.type}"'

    def rows(self, table: pd.DataFrame) -> pd.DataFrame:
        """The rows of `table` in this scope. An unknown name is refused."""
        table = table[~table["unit"].isin(self.without)] if self.without else table
        for column, name in (("type", self.type), ("unit", self.unit)):
            if name is not None:
                known = table[column].unique()
                if name not in set(known):
                    where = f' of type "{self.type}"' if column == "unit" and self.type else ""
                    raise InputError(f'The fit has no {column} "{name}"{where}. {choices(name, known)}')
                table = table[table[column] == name]
        return table


@dataclass(frozen=True)
class Observed:
    """What the records span, which is known before any sampling."""

    units: pd.DataFrame  # a row of unit and type for each
    oldest: float
    clock: Clock
    longest_life: float = np.inf  # that the model can be asked about

    @property
    def types(self) -> pd.Series:
        return self.units.set_index("unit")["type"]

    def life(self, asked: float | None) -> float:
        if asked is not None and asked > self.longest_life:
            raise InputError(
                f"--life is {asked:,.12g}. It is in {self.clock.unit}, and at most {self.longest_life:,.12g}.",
                setting="life",
            )
        return asked or self.oldest


@dataclass(frozen=True)
class NormalPrior:
    """The posterior draws of what has this prior, with a column for each if several share it."""

    on: PriorOn
    draws: np.ndarray
    mean: float
    sd: float
    is_scale: bool = False  # half-normal, on a standard deviation


class Check(NamedTuple):
    """A feature of the records, with its values in records simulated from the posterior."""

    feature: Note
    observed: float
    replicates: np.ndarray


class NothingToFit(InputError):
    """The records are sound, but lack the variation that this model needs."""


@dataclass(frozen=True, eq=False)
class Model(ABC):
    """`structure` holds, as JSON, whatever was resolved from the records: knots, scalings, priors."""

    name: ClassVar[str]
    program: ClassVar[Path]
    Settings: ClassVar[type[FitSettings]] = FitSettings
    records: Records
    settings: FitSettings
    structure: Mapping[str, Any]
    posterior: xr.Dataset

    @classmethod
    @abstractmethod
    def estimate(cls, records: Records, sampler: Sampler[Any]) -> tuple[Self, Statistics]:
        """Sample the posterior."""

    def completed(self, sampler: Sampler[Any]) -> Self:
        """With whatever is sampled only once, after the last attempt at the posterior."""
        return self

    @property
    def better(self) -> tuple["Model", int] | None:
        """A fit of another model that predicts these records better, and its divergences."""
        return None

    def predicting_as(self, other: Self) -> Self:
        """By the rules of `other`, which an earlier release may have saved."""
        return self

    @classmethod
    def taken(cls, records: Records) -> Records:
        """The records as this model understands them, where their layout allows two readings."""
        return timed_by_usage(records.without_inspections())

    @classmethod
    @abstractmethod
    def observe(cls, records: Records, settings: Any) -> Observed:
        """Refuses records that the model cannot take."""

    @abstractmethod
    def parameters(self) -> dict[str, np.ndarray]:
        """The scalars that users read, by chain and draw."""

    def monitored(self) -> dict[str, np.ndarray]:
        """What must have converged, by chain and draw."""
        return self.parameters()

    def monitored_curves(self) -> list[tuple[Note, np.ndarray]]:
        """Points of curves that must have converged too."""
        return []

    @abstractmethod
    def checks(self) -> list[Check]:
        """For the posterior predictive check."""

    def notes(self) -> list[Note]:
        """What users should know about how the records were used."""
        return []

    def extrapolation_notes(self, first: float, last: float, scope: Scope | None = None) -> list[Note]:
        """For results that use the ages from `first` to `last`."""
        if last <= 1.01 * self.observed.oldest:
            return []
        oldest = self.oldest_seen()
        return [caution(ModelCode.PAST_OLDEST_AGE, age=float(last), oldest=oldest, time_unit=self.time_unit)]

    def confounding_notes(self) -> list[Note]:
        """Where failures set the dates of planned work, or that work the dates of failures."""
        return [*self.practices.following.values(), *self.practices.bunched.values()]

    def doubts_on(self, task: str) -> Doubts:
        return self.practices.doubts(task)

    def youngest_seen(self) -> float:
        return float(self.records.table["entry"].min()) if "entry" in self.records.table else 0.0

    def oldest_seen(self) -> float:
        """The age that some unit reached. `observed.oldest` may be the end of the period that holds it."""
        return self.observed.oldest

    def on_ageing(self) -> Note | None:
        """Whether failures rise with age, where the curve alone would mislead."""
        return None

    def recorded_rates(self) -> pd.DataFrame | None:
        """Unit, type, age, exposure, failures and their rate, if the model counts the records in its own way."""
        return None

    def further_inputs(self) -> pd.DataFrame:
        """The recorded values of what a forecast may be given besides ages: sizes and covariates."""
        return pd.DataFrame()

    def normal_priors(self) -> dict[str, NormalPrior]:
        """Those whose pull on the results is checked, by the name of their width under --prior."""
        return {}

    def hazard_by_records(self) -> tuple[np.ndarray, np.ndarray] | None:
        """For a model of fixed shape: rising values of its cumulative hazard, and what the records show at each."""
        return None

    def doubt_on_service(self) -> Note | None:
        """Why the fit cannot say what a service that renews the item would do."""
        return None

    def unlike_types(self) -> list[str]:
        """Those that wear, or answer to a service, otherwise than the fit has all types do."""
        return []

    @cached_property
    def classical(self) -> dict[str, Any] | None:
        """Maximum likelihood, and any tests that engineers check the fit against."""
        return None

    def derived(self, *, observed_only: bool = False) -> xr.Dataset:
        """What a saved fit adds for those who open it without bathtub. `observed_only` draws no random numbers."""
        named = self.parameters().items()
        return xr.Dataset({n: (("chain", "draw"), v) for n, v in named if n not in self.posterior and "[" not in n})

    def check_stored(self) -> None:  # noqa: B027 - most models store nothing that waits to be read
        """Reads whatever of `structure` would otherwise wait until it is used, so that damage shows on loading."""

    def is_consistent(self) -> bool:
        """Whether the parts of `structure` that follow from each other still do."""
        return True

    @cached_property
    def observed(self) -> Observed:
        return self.observe(self.records, self.settings)

    @cached_property
    def practices(self) -> Practices:
        return Practices(self.records)

    @cached_property
    def out_of_service(self) -> frozenset[str]:
        return frozenset(out_of_service(self.records))

    @cached_property
    def retired(self) -> frozenset[str]:
        """Those out of service, among the units that the fit tells apart."""
        return self.out_of_service.intersection(self.observed.units["unit"])

    @property
    def time_unit(self) -> str | None:
        return self.clock.unit

    @property
    def clock(self) -> Clock:
        return self.observed.clock

    @cached_property
    def n_draws(self) -> int:
        return int(self.posterior.sizes["chain"] * self.posterior.sizes["draw"])

    def draws(self, name: str) -> np.ndarray:
        """A variable with its chains joined."""
        values = self.posterior.variables[name].values
        return values.reshape(self.n_draws, *values.shape[2:])

    def by_chain(self, draws: np.ndarray) -> np.ndarray:
        return draws.reshape(self.posterior.sizes["chain"], -1, *draws.shape[1:])

    def stream(self, *purpose: object) -> np.random.Generator:
        """Random numbers that depend only on the fit's seed and the purpose, so predictions repeat."""
        return np.random.default_rng([self.settings.seed, *(zlib.crc32(str(part).encode()) for part in purpose)])


def posterior_dataset(
    variables: Mapping[str, np.ndarray], dims: Mapping[str, tuple[str, ...]], coords: Mapping[str, Any]
) -> xr.Dataset:
    chains, draws = next(iter(variables.values())).shape[:2]
    return xr.Dataset(
        {name: (("chain", "draw", *dims.get(name, ())), values) for name, values in variables.items()},
        {"chain": np.arange(chains), "draw": np.arange(draws), **coords},
    )


def failures_by_age(
    failure_times: np.ndarray,
    entry: np.ndarray,
    end: np.ndarray,
    cumulative_hazard: Callable[[np.ndarray], np.ndarray],
    rng: np.random.Generator,
    time_unit: str | None,
    method: Any = "linear",
) -> list[Check]:
    """Failures in four bands of age, against those that the model expects from the time at risk there."""
    edges = np.unique([0, *np.quantile(failure_times, [0.1, 0.5, 0.9], method=method), end.max()])
    checks = []
    for low, high in pairwise(edges):
        expected = cumulative_hazard(np.clip(end, low, high)) - cumulative_hazard(np.clip(entry, low, high))
        observed = float(np.sum((failure_times > low) & (failure_times <= high)))
        replicates = rng.poisson(np.resize(np.minimum(expected.sum(axis=1), 1e15), 400))
        feature = finding(CheckCode.FAILURES_AT_AGES, low=low, high=high, time_unit=time_unit)
        checks.append(Check(feature, observed, replicates))
    return checks
