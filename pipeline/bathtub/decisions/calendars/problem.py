"""The Pyomo model of the calendar: one binary for each slot."""

import gc
import time
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, replace
from itertools import chain, pairwise

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from bathtub.decisions.calendars.settings import CalendarSettings
from bathtub.decisions.calendars.size import TooLarge, refuse_large_model
from bathtub.decisions.calendars.slots import as_days, berth_step_of, berth_use, occupancy, slot_table
from bathtub.decisions.solving.relaxing import first_that_works, infeasible, round_loose
from bathtub.decisions.solving.solver import Solver, SolverResult
from bathtub.errors import BathtubError, InfeasibleError
from bathtub.phrasing.text import listing

_WIDEST_TOLERANCE = 730
_MANY_SLOTS = 20_000
# A solver's clock starts once it has the model. Handing that over takes 3 to 9 times as long as building it.
_HANDOVER = 6.0
# A limit's name, the slots that use it at one time, how much each uses (None for 1), and how much there is.
_Row = tuple[str, np.ndarray, np.ndarray | None, float]


class _OutOfTime(BathtubError):
    """The time limit ran out before the solver could start."""


def _keep_time(solver: Solver, needed: float = 0.0) -> None:
    if solver.seconds_left <= needed:
        raise _OutOfTime(
            f"The calendar's model could not be built within --time-limit {solver.time_limit:g}. Raise it, or lower "
            "--years or --tolerance-days."
        )


@dataclass(frozen=True)
class CalendarProblem:
    """Minimise the expected failures misplaced by moving visits from their due dates."""

    visits: pd.DataFrame  # unit, type, kind, status, due, start, end, weight, hours
    units: pd.DataFrame
    shop: CalendarSettings
    customise: Callable[[pyo.ConcreteModel], None] | None = None
    one_a_period: bool = True  # for each unit. The tasks of a programme may well fall in one month.

    @property
    def limits(self) -> dict[str, float]:
        least = {f"min_in_service {name}": self.shop.least_in_service(name) for name in self.units["type"].unique()}
        shared = {"berths": self.shop.berths, "crew_hours": self.shop.crew_hours}
        return {name: value for name, value in shared.items() if value is not None} | {
            n: v for n, v in least.items() if v
        }

    def solve(self) -> tuple[pd.DataFrame, SolverResult]:
        """The chosen slot of each visit."""
        solver = Solver(self.shop.solver, self.shop.time_limit, self.shop.gap)
        slots = self._slots(solver)
        if self.visits.empty:
            return slots, SolverResult(solver.name, "optimal", 0.0, 0.0)
        model, outcome = self._attempt(slots, None, solver)
        if model is None or outcome.status == "infeasible":
            del model  # explaining builds others, and there may be memory for only one
            raise self._explain(slots)
        if outcome.objective is None:
            raise BathtubError(f"No calendar was found within --time-limit {self.shop.time_limit:g}. Raise it.")
        return slots[[(variable.value or 0) > 0.5 for variable in model.choose.values()]], outcome

    def _slots(self, solver: Solver) -> pd.DataFrame:
        refuse_large_model(self.visits, self.shop)
        return slot_table(self.visits, self.shop, lambda: _keep_time(solver), self.one_a_period)

    def _attempt(
        self, slots: pd.DataFrame, elastic: tuple[str, ...] | None, solver: Solver
    ) -> tuple[pyo.ConcreteModel | None, SolverResult]:
        if slots["visit"].nunique() < len(self.visits):
            return None, SolverResult(solver.name, "infeasible")
        if len(slots) > _MANY_SLOTS:
            gc.collect()  # a Pyomo model is full of cycles, so the last one lingers
        began = time.monotonic()

        def handover() -> float:
            return _HANDOVER * (time.monotonic() - began)

        model = self._build(slots, elastic, lambda: _keep_time(solver, handover()))
        hurried = copy(solver)
        hurried.deadline -= handover()
        if self.customise:
            self.customise(model)
        _keep_time(hurried)
        return model, hurried.solve(model)

    def _build(
        self, slots: pd.DataFrame, elastic: tuple[str, ...] | None, on_progress: Callable[[], None]
    ) -> pyo.ConcreteModel:
        """With `elastic`, those limits may be exceeded, and the objective is by how much."""
        visits = self.visits
        model = pyo.ConcreteModel("calendar")
        model.choose = pyo.Var(range(len(slots)), domain=pyo.Binary)
        model.slot_table = slots.join(visits[["unit", "type", "kind", "due"]], on="visit")
        binaries = list(model.choose.values())

        def total(chosen: np.ndarray, values: np.ndarray | None = None) -> LinearExpression:
            on_progress()
            terms = [binaries[slot] for slot in chosen.tolist()]
            if values is not None:
                terms = [MonomialTermExpression(term) for term in zip(values.tolist(), terms, strict=True)]
            return LinearExpression(terms)

        of_visit = slots.groupby("visit").indices
        model.once = pyo.Constraint(list(of_visit), rule=lambda m, v: total(of_visit[v]) == 1)
        model.order = pyo.ConstraintList()
        edges = ("first", "last") if self.one_a_period else ("start", "end")  # periods, or days
        first, last = (slots[edge].to_numpy() for edge in edges)
        for _, own in visits[visits["status"] == "planned"].groupby("unit"):
            for earlier, later in pairwise(of_visit[visit] for visit in own.index):
                # In order and never at once: by the time the later has begun, the earlier has ended.
                for begun in np.unique(first[later][first[later] <= last[earlier].max()]):
                    clash = np.r_[later[first[later] <= begun], earlier[last[earlier] >= begun]]
                    model.order.add(total(clash) <= 1)
        model.slack = pyo.Var(list(elastic or ()), domain=pyo.NonNegativeIntegers)
        if "crew_hours" in model.slack:
            model.slack["crew_hours"].domain = pyo.NonNegativeReals
        model.capacity = pyo.ConstraintList()
        for name, chosen, values, room in chain(self._unit_rows(slots), self._crew_rows(slots)):
            model.capacity.add(total(chosen, values) <= room + (model.slack[name] if name in (elastic or ()) else 0))
        if elastic is None:
            goal = total(np.arange(len(slots)), slots["cost"].to_numpy() / max(visits["weight"].mean(), 1e-300))
        else:
            goal = sum(model.slack[name] / max(self.limits[name], 1) for name in elastic) + 0 * model.choose[0]
        model.objective = pyo.Objective(expr=goal)
        return model

    def _crew_rows(self, slots: pd.DataFrame) -> Iterator[_Row]:
        if self.shop.crew_hours is not None:
            used = occupancy(slots, self.shop)
            slot, hours = (
                used["slot"].to_numpy(),
                self.visits["hours"].to_numpy()[used["visit"]] * used["share"].to_numpy(),
            )
            for rows in used.groupby("period").indices.values():
                yield "crew_hours", slot[rows], hours[rows], self.shop.crew_hours

    def _unit_rows(self, slots: pd.DataFrame) -> Iterator[_Row]:
        """The limits on berths and on units in service."""
        if not self.limits.keys() - {"crew_hours"}:
            return
        used = berth_use(slots, self.visits, self.shop)
        slot, unit = used["slot"].to_numpy(), self.units.index.get_indexer(self.visits["unit"])[used["visit"]]
        enters, retires = (berth_step_of(as_days(self.units[name]), self.shop) for name in ("commissioned", "retires"))
        types, names = pd.factorize(self.units["type"])
        for step, rows in used.groupby("step").indices.items():
            if self.shop.berths is not None:
                yield "berths", slot[rows], None, self.shop.berths
            serves = (enters <= step) & (step <= retires)
            out = rows[serves[unit[rows]]]
            for code in np.unique(types[unit[out]]):
                if least := self.shop.least_in_service(names[code]):
                    room = int(serves[types == code].sum()) - least
                    yield f"min_in_service {names[code]}", slot[out[types[unit[out]] == code]], None, room

    def _relaxed(self, elastic: tuple[str, ...], solver: Solver) -> dict[str, float] | None:
        """The values of the `elastic` limits that work. None if none were found."""
        try:
            model, outcome = self._attempt(self._slots(solver), elastic, solver)
        except TooLarge:
            return None
        except _OutOfTime:
            model, outcome = None, SolverResult(solver.name, "time limit")
        if outcome.status == "time limit":
            solver.deadline = time.monotonic()  # what is left was set aside for a handover
        if model is None or outcome.objective is None:
            return None
        values = {}
        for name in elastic:
            slack = model.slack[name].value or 0.0
            if name == "crew_hours":
                values[name] = round_loose(self.limits[name] + slack, up=True)
            else:
                values[name] = self.limits[name] + round(slack) * (1 if name == "berths" else -1)
        return {name: value for name, value in values.items() if value != self.limits[name]}

    def _least_tolerance(self, elastic: tuple[str, ...], solver: Solver) -> int | None:
        def works(days: int) -> bool:
            return self._with_tolerance(days)._relaxed(elastic, solver) is not None

        low = self.shop.tolerance_days
        while low < _WIDEST_TOLERANCE:
            high = min(2 * low + 30, _WIDEST_TOLERANCE)
            if (found := first_that_works(range(low, high + 1), works)) is not None:
                return int(found)
            low = high
        return None

    def _with_tolerance(self, days: int) -> "CalendarProblem":
        return replace(self, shop=self.shop.model_copy(update={"tolerance_days": days}))

    def _explain(self, slots: pd.DataFrame) -> InfeasibleError:
        solver = Solver(self.shop.solver, self.shop.time_limit)
        if self.customise:
            plain = replace(self, customise=None)
            if plain._relaxed((), solver) is None:
                return plain._explain(slots)
            return InfeasibleError(
                "No calendar meets the constraints that `customise` added. Without them there is one."
            )
        current = self.limits | {"tolerance_days": self.shop.tolerance_days}
        relaxed: dict[str, float] = {}
        for name in self.limits:
            relaxed |= self._relaxed((name,), solver) or {}
        if (days := self._least_tolerance((), solver)) is not None:
            relaxed["tolerance_days"] = days
        together = not relaxed
        if together and (days := self._least_tolerance(tuple(self.limits), solver)) is not None:
            relaxed = self._with_tolerance(days)._relaxed(tuple(self.limits), solver.renewed()) or {}
            relaxed |= {"tolerance_days": days} if days > self.shop.tolerance_days else {}
        if not relaxed:
            return InfeasibleError(
                "No calendar meets the limits, and no relaxation was found. Visits may fall closer together than "
                "they last: try --period week, shorter visits or blackouts, or a longer --time-limit."
            )
        message = [str(infeasible("calendar", current, relaxed, together=together))]
        stuck = self.visits.drop(index=slots["visit"].unique())["unit"].unique()
        if len(stuck):
            message.append(f"A blackout or a fixed visit leaves no day for a visit of {listing(stuck, 3)}.")
        if "berths" in relaxed:
            message += map(str, self.shop.on_berths)
        if solver.seconds_left == 0:
            message.append("(The time limit cut this search short, so less may do.)")
        return InfeasibleError(" ".join(message), relaxed)
