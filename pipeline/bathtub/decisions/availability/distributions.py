"""Turns a scenario's distributions, fixed or from saved fits, into the kernel's records, one for each draw."""

import math
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bathtub.decisions.availability import layout
from bathtub.decisions.availability.codes import SimulationCode
from bathtub.decisions.availability.scenario import LIVES, PARAMETERS, Distribution
from bathtub.decisions.rates import failure_rates
from bathtub.errors import InputError
from bathtub.fitting.result import Fit, load
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasComponents, HasLifeCurve, HasLifetime, RespondsToMaintenance
from bathtub.models.components.kernel import NewLives
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.lifetimes.lognormal import LogNormal
from bathtub.models.lifetimes.weibull import Weibull
from bathtub.models.maintenance.wear import Wear
from bathtub.models.registry import require
from bathtub.notes import Note, caution
from bathtub.phrasing.text import choices, spelt_as
from bathtub.records.clock import Clock
from bathtub.records.derived.practice import Practice
from bathtub.records.time_units import HOURS_IN
from bathtub.records.work import SERVICE

_KINDS = {"fixed": layout.FIXED, "uniform": layout.UNIFORM, "triangular": layout.TRIANGULAR}
_FIRST_KNOTS = np.array([1e-9, 1e-4, 0.01, 0.1, 0.5, 1, 3, 10, 1e3, 1e8])  # cumulative hazards


class FittedComponent(NamedTuple):
    lives: NewLives  # in the chosen draws
    tasks: list[str]  # of the fit


class Distributions:
    """Collects distributions, and gives each a number."""

    def __init__(self, folder: Path, draws: int) -> None:
        self.folder = folder
        self.draws = draws
        self.records: list[np.ndarray] = []
        self.means: list[float] = []
        self.starting_ages: dict[int, float] = {}  # in hours, by number
        self.wears: dict[int, Wear] = {}  # of the lives whose fits know what work does, by number
        self.practices: dict[int, tuple[Practice, float]] = {}  # of those, with the hours in one unit of their time
        self.components: dict[int, FittedComponent] = {}  # by number
        self.fits: dict[object, Fit] = {}
        self.notes: list[Note] = []

    def table(self) -> np.ndarray:
        """By draw and number. There is one draw if no fit is used."""
        return np.stack([records[: self.draws if self.fits else 1] for records in self.records], axis=1)

    def add(self, given: Distribution, key: str, part: str = "repair", share: float | None = 1.0) -> int:
        """`share` is how much of the calendar a part with this life spends operating."""
        records = np.zeros(self.draws, layout.DISTRIBUTION)
        if given.fit is not None or (given.dist in LIVES and (part == "failure" or given.dist != "lognormal")):
            try:
                life = self._from_fit(given, part, share) if given.fit is not None else _fixed_lifetime(given)
            except InputError as error:
                raise InputError(f"{key}: {error}") from None
            records["kind"] = layout.LIFE
            records["may_wear"] = life.may_wear[:, 0]
            records["log_ages"], records["log_hazards"] = tabulated(life)
            mean = float(np.median(np.minimum(life.mean(), 10 * life.age_at(1.0))))
        else:
            records["kind"], values, mean = _simple(given)
            records["values"][:, : len(values)] = values
        self.records.append(records)
        self.means.append(mean)
        return len(self.records) - 1

    def chosen(self, available: int) -> np.ndarray:
        return np.arange(self.draws) * available // self.draws

    def is_practised(self, life: int, hours: float) -> bool:
        practice, in_unit = self.practices[life]
        return not practice.count or practice.covers(hours / in_unit)

    def fit(self, source: object) -> Fit:
        if not isinstance(source, Fit | str | os.PathLike):
            raise InputError("fit must be the path of a saved fit.")
        if source not in self.fits:
            self.fits[source] = (source if isinstance(source, Fit) else load(self.folder / source)).best
        return self.fits[source]

    def is_renewed_by_repair(self, life: Distribution) -> bool:
        model = None if life.fit is None else self.fit(life.fit).model
        return not isinstance(model, HasLifetime) or model.renewed_by_repair()

    def _hours_in_unit(self, clock: Clock, usage_per_year: float | None, part: str, share: float | None) -> float:
        """A life passes in operating hours, and a repair in hours of the calendar."""
        if (clock.unit or "").endswith("hours") and (usage_per_year is None or part == "repair"):
            if clock.unit == "hours" and part == "failure" and share != 1:
                self.notes.append(caution(SimulationCode.HOURS_ARE_OPERATING))
            return 1.0
        if (usage_per_year is None and clock.unit not in HOURS_IN) or (clock.is_usage and part == "repair"):
            what = f"is in {clock.unit}" if clock.unit else "does not name its time unit"
            raise InputError(
                f"the fit {what}. Add hours_per_unit, the operating hours in one of its units, or usage_per_year."
            )
        hours = clock.calendar_hours(usage_per_year, "")[0]
        if part == "failure" and share is None:
            raise InputError(
                f"the fit's {clock.unit} do not say how long a vehicle with phases operates. Add hours_per_unit."
            )
        if part == "repair" or share is None or share == 1:
            return hours
        self.notes.append(
            caution(SimulationCode.FITTED_UNITS_RAN_ALIKE, share=share, time_unit=clock.unit, hours=hours * share)
        )
        return hours * share

    def _from_fit(self, given: Distribution, part: str, share: float | None) -> Lifetime:
        fit = self.fit(given.fit)
        model = fit.model
        scope = Scope(given.type, given.unit)
        hours = given.hours_per_unit or self._hours_in_unit(model.clock, given.usage_per_year, part, share)
        if part == "repair" and not (isinstance(model, HasLifetime) and part in model.lifetime_parts()):
            raise InputError("a duration can come only from a fit of lifetimes with repair times. Give a distribution.")
        if isinstance(model, HasComponents) or given.component is not None:
            return self._component(fit, given, hours).stretched(hours)
        has_wear = isinstance(model, RespondsToMaintenance) and not isinstance(model, HasLifeCurve)
        if has_wear or isinstance(model, HasLifetime):
            life, notes = self._wearing(fit, given, hours) if has_wear else _fitted_lifetime(fit, given, part)
            if given.age is not None and part == "failure":
                self.starting_ages[len(self.records)] = given.age * hours
                notes = [*notes, *fit.model.extrapolation_notes(given.age, given.age)]
            elif given.age is not None:
                raise InputError("a duration has no age. Remove it.")
        else:
            rates, notes = failure_rates(fit, given.age, scope, given.scenario or {})
            life = Weibull.plain(np.ones((len(rates), 1)), 1 / np.maximum(rates[:, None], 1e-300))
        self.notes += [*fit.cautions, *notes]
        return life.take(self.chosen(model.n_draws)).stretched(hours)

    def _component(self, fit: Fit, given: Distribution, hours: float) -> Lifetime:
        """The first life from new, at the mean rate of the units."""
        model = require(fit.model, HasComponents, "A component's life")
        name = spelt_as(given.component or "", model.machine.components)
        if name not in model.machine.components:
            raise InputError(f"say which component of the fit this is. {choices(name, model.machine.components)}")
        units = Scope(given.type, given.unit).spelt_as_in(fit.model.observed.units).rows(fit.model.observed.units)
        types = fit.model.observed.types[units["unit"]]
        lives = model.new_lives(name, types, self.chosen(fit.model.n_draws), 1, fit.model.stream("simulation"))
        assert isinstance(lives, NewLives)
        self.components[len(self.records)] = FittedComponent(lives, [task.name for task in model.machine.tasks])
        if given.age is not None:
            self.starting_ages[len(self.records)] = given.age * hours
        self.notes += fit.cautions
        shape = lives.shape[:, None]
        return Weibull.plain(shape, lives.typical_time * np.maximum(lives.rates, 1e-12) ** (-1 / shape))

    def _wearing(self, fit: Fit, given: Distribution, hours: float) -> tuple[Lifetime, list[Note]]:
        """The first life from new. The simulation has its own time in the shop, and its units are all alike."""
        model = fit.model
        scope = Scope(given.type, given.unit).spelt_as_in(fit.model.observed.units)
        wear = require(model, RespondsToMaintenance, "A life").response(scope, np.inf, False, given.scenario)
        assert isinstance(wear, Wear)
        self.wears[len(self.records)] = wear
        self.practices[len(self.records)] = (model.practices.of(SERVICE), hours)
        return wear.first_life(), []


def tabulated(life: Lifetime) -> tuple[np.ndarray, np.ndarray]:
    """Log ages and log cumulative hazards, by draw and knot. On these scales a Weibull is exactly straight.

    Each further knot goes where a straight line is furthest off, among the ages at which most items fail.
    """

    def log_hazards(log_ages: np.ndarray) -> np.ndarray:
        return np.log(np.clip(life.cumulative_hazard(np.exp(log_ages)), 1e-300, 1e300))

    with np.errstate(over="ignore"):
        knots = np.log(np.clip(life.age_at(_FIRST_KNOTS), 1e-100, 1e100))
    while knots.shape[1] < layout.KNOTS:
        middles = (knots[:, 1:] + knots[:, :-1]) / 2
        at_knots = log_hazards(knots)
        at_middles = log_hazards(middles)
        errors = np.abs((at_knots[:, 1:] + at_knots[:, :-1]) / 2 - at_middles) / np.cosh((at_middles - 1) / 2)
        worst = np.argmax(errors + 1e-9 * np.diff(knots), axis=1, keepdims=True)
        knots = np.sort(np.hstack([knots, np.take_along_axis(middles, worst, axis=1)]))
    return knots, log_hazards(knots)


def _fitted_lifetime(fit: Fit, given: Distribution, part: str) -> tuple[Lifetime, list[Note]]:
    model = require(fit.model, HasLifetime, "A life")
    row, notes = model.scenario(given.scenario or {}, Scope(given.type, given.unit))
    return model.lifetime(row, part), notes


def _fixed_lifetime(given: Distribution) -> Lifetime:
    if given.dist == "lognormal":
        mu, sigma = _simple(given)[1]
        return LogNormal(np.full((1, 1), 1 / max(sigma, 1e-9)), np.full((1, 1), math.exp(mu)))
    heterogeneity = 1 / (given.alpha + 1) if given.alpha else 0.0
    return Weibull.fixed(given.shape or 1.0, given.scale or given.mean or 0.0, heterogeneity)


def _simple(given: Distribution) -> tuple[int, list[float], float]:
    """The kind, the kernel's values and the mean."""
    if given.rates:
        return layout.STAGES, given.rates, sum(1 / rate for rate in given.rates)
    values = [getattr(given, name) for name in PARAMETERS[str(given.dist)]]
    if given.dist == "lognormal":
        variance = math.log1p((values[1] / values[0]) ** 2)
        return layout.LOGNORMAL, [math.log(values[0]) - variance / 2, math.sqrt(variance)], values[0]
    return _KINDS[str(given.dist)], values, sum(values) / len(values)
