"""What a failure, a visit and an overhaul cost, and what a schedule then comes to."""

from dataclasses import dataclass

import numpy as np

from bathtub.decisions.in_service import job_weights
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.decisions.recorded_costs import FEWEST, Recorded
from bathtub.decisions.solving.relaxing import flag
from bathtub.errors import InputError
from bathtub.models.base import Model, Scope
from bathtub.models.maintenance.effects import NOTHING, OVERHAUL, one
from bathtub.models.maintenance.response import Lives
from bathtub.models.maintenance.schedule import Schedule
from bathtub.phrasing.numerals import duration, figure
from bathtub.records.clock import HOURS_IN, YEARS

_UNLIKE = 1.5
_DISCOUNT_A_PIECE, _MOST_DISCOUNT = 0.04, 12.0  # in logs: failures are discounted from the middle of each piece
_KINDS = {"failure": "failure", "visit": "service", "overhaul": "overhaul"}
_TIMES = {"failure": "repair_time", "visit": "visit_time", "overhaul": "overhaul_time"}


@dataclass(frozen=True)
class Priced:
    """By piece of time and draw. Costs are discounted to the start."""

    ends: np.ndarray
    work: np.ndarray
    failures_by_piece: np.ndarray
    running_costs: np.ndarray  # of failures, and of services that restart
    work_costs: np.ndarray  # by piece: of the work at its end
    restarted: np.ndarray  # by draw: the number of such services
    after: Lives

    @property
    def cost(self) -> np.ndarray:
        return np.asarray(self.running_costs.sum(axis=0) + self.work_costs.sum())

    @property
    def failures(self) -> np.ndarray:
        return np.asarray(self.failures_by_piece.sum(axis=0))

    @property
    def visits(self) -> float:
        return float(np.sum(self.work != NOTHING) + self.restarted.mean())

    @property
    def loads(self) -> np.ndarray:
        """The failures up to each visit, and after the last."""
        return np.add.reduceat(self.failures_by_piece, np.r_[0, np.flatnonzero(self.work[:-1] != NOTHING) + 1])

    def cost_before(self, ages: np.ndarray) -> np.ndarray:
        """By age and draw, without the work at that age. Each must be the end of a piece."""
        totals = np.cumsum(self.running_costs + np.r_[0, self.work_costs[:-1]][:, None], axis=0)
        return np.asarray(totals[np.searchsorted(self.ends, ages)])


@dataclass(frozen=True)
class Prices:
    """Each includes its downtime. `overhaul` is on top of `visit`, and None if not known."""

    failure: float
    visit: float
    overhaul: float | None
    discount_rate: float = 0.0  # continuous, per unit of the fit's time
    origin: float = 0.0  # the age that costs are discounted to
    is_money: bool = True  # otherwise failures alone are counted
    lines: tuple[str, ...] = ()
    repair: float = 0.0  # `failure` without its downtime

    def discount(self, ages: np.ndarray) -> np.ndarray:
        return np.exp(-self.discount_rate * (ages - self.origin))

    def annuity(self, lengths: np.ndarray) -> np.ndarray:
        return -np.expm1(-self.discount_rate * lengths) / self.discount_rate if self.discount_rate else lengths

    def of_work(self, ages: np.ndarray, work: np.ndarray) -> np.ndarray:
        return self.discount(ages) * (self.visit * (work != NOTHING) + (self.overhaul or 0) * (work == OVERHAUL))

    def of(self, lives: Lives, policy: Schedule, end: float, cuts: np.ndarray | None = None) -> Priced:
        """Pieces end at each visit, at `cuts` and at `end`."""
        ends, work = np.append(policy.ages, end), np.append(policy.work, NOTHING)
        if policy.restarts_until < end and policy.restart_after < np.inf:
            cuts = np.append([] if cuts is None else cuts, policy.restarts_until)
        if self.discount_rate:
            # The same cuts under every schedule, so that their small error cancels.
            step, last = _DISCOUNT_A_PIECE / self.discount_rate, self.origin + _MOST_DISCOUNT / self.discount_rate
            lattice = np.arange(self.origin, min(end, last), step)
            cuts = lattice if cuts is None else np.r_[cuts, lattice]
        if cuts is not None:
            cuts = cuts[(cuts > lives.age) & (cuts < end)]
            order = np.argsort(ends := np.r_[cuts, ends], kind="stable")
            ends, work = ends[order], np.r_[np.full(len(cuts), NOTHING), work][order]
        projection = lives.through(ends, work, np.where(ends <= policy.restarts_until, policy.restart_after, np.inf))
        running = self.failure * projection.failures + self.visit * projection.services
        if self.discount_rate:
            running *= self.discount((ends + np.append(lives.age, ends[:-1])) / 2)[:, None]
        restarted = projection.services.sum(axis=0)
        return Priced(ends, work, projection.failures, running, self.of_work(ends, work), restarted, projection.after)


def prices_of(
    settings: PlanSettings, model: Model | None, scope: Scope, needs_visits: bool, assumed: list[str]
) -> Prices:
    """What is not stated is taken from the orders of the scope's own type, or of the types in service."""
    costs: dict[str, float | None] = {
        name: getattr(settings, f"{name}_cost") if f"{name}_cost" in settings.model_fields_set else None
        for name in _KINDS
    }
    clock = model.clock if model else YEARS
    for name, kind in _KINDS.items():
        if model and costs[name] is None and (recorded := Recorded.of(model.records, kind)):
            mean, jobs = recorded.mean(weights := job_weights(model, scope))
            costs[name] = max(mean - (costs["visit"] or 0) * (name == "overhaul"), 0)
            what = f"that {one(name)} costs {figure(costs[name] or 0, 4)}{' more than a visit' * (name == 'overhaul')}"
            means = [own.mean() for type_name, own in recorded.by_type.items() if weights.get(type_name)]
            spread = ""
            if means and max(means) > _UNLIKE * min(means):
                spread = (
                    f", though the types' run from {figure(min(means))} to {figure(max(means))}, so plan each --type"
                )
            assumed.append(f"{what}, from the mean of {jobs}{spread} (--{name}-cost)")
    missing = [name for name in ("failure", "visit")[: 1 + needs_visits] if costs[name] is None]
    if missing and settings.objective != "lifecycle" and not (settings.replacement_cost or settings.downtime_cost):
        assumed[:] = [line for line in assumed if "-cost)" not in line]
        return Prices(1.0, 0.0, None, is_money=False)
    if missing:
        needed = " and ".join(f"--{name}-cost" for name in missing)
        why = f"the records do not hold {FEWEST} or more such costs with a mean above 0"
        raise InputError(f"--objective lifecycle needs {needed}, since {why}.")
    times = _times(settings, model, scope, assumed) if settings.downtime_cost else {}
    idle = {name: (settings.downtime_cost or 0) * times.get(name, 0) for name in _KINDS}
    further = None if costs["overhaul"] is None else costs["overhaul"] + max(idle["overhaul"] - idle["visit"], 0)
    failure, visit = ((costs[name] or 0) + idle[name] for name in ("failure", "visit"))
    line = f"A failure costs {figure(failure, 4)} and a visit {figure(visit, 4)}"
    line += f", and an overhaul {figure(further, 4)} more" if further is not None else ""
    lines = [line + ", downtime included" * bool(times) + "."]
    rate = 0.0
    if settings.discount:
        hours, doubts = clock.calendar_hours(settings.usage_per_year, "pass --usage-per-year for --discount")
        rate = float(np.log1p(settings.discount) * hours / HOURS_IN["years"])
        lines += [f"Costs are discounted by {figure(100 * settings.discount)}% a year.", *map(str, doubts)]
    return Prices(failure, visit, further, rate, lines=tuple(lines), repair=costs["failure"] or 0)


def _times(settings: PlanSettings, model: Model | None, scope: Scope, assumed: list[str]) -> dict[str, float]:
    times = {}
    for name, setting in _TIMES.items():
        if (given := getattr(settings, setting)) is not None:
            times[name] = given
        elif model and (recorded := Recorded.of(model.records, _KINDS[name], "repair_time")):
            times[name] = recorded.mean(job_weights(model, scope))[0] / model.practices.per
            taken = duration(times[name], model.time_unit)
            assumed.append(f"that each {name} takes {taken}, as the orders show ({flag(setting)})")
        elif name == "failure":
            raise InputError("--downtime-cost needs --repair-time, since the records do not show how long one takes.")
        elif name == "visit":
            assumed.append("that a visit takes no time (--visit-time)")
    return times
