"""The Pyomo model of the calendar: one binary for each slot."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from bathtub.decisions.calendars.settings import CalendarSettings
from bathtub.decisions.calendars.slots import in_fleet, occupancy, slot_table
from bathtub.decisions.solving.relaxing import first_that_works, infeasible, round_loose
from bathtub.decisions.solving.solver import Outcome, Solver
from bathtub.errors import BathtubError, InfeasibleError
from bathtub.text import listing

_WIDEST_TOLERANCE = 730


@dataclass(frozen=True)
class CalendarProblem:
    """Minimise the expected failures misplaced by moving visits from their due dates."""

    visits: pd.DataFrame  # unit, type, kind, status, due, start, end, weight, hours
    units: pd.DataFrame
    shop: CalendarSettings
    customise: Callable[[pyo.ConcreteModel], None] | None = None

    @cached_property
    def slots(self) -> pd.DataFrame:
        return slot_table(self.visits, self.shop)

    @property
    def limits(self) -> dict[str, float]:
        least = {f"min_in_service {name}": self.shop.least_in_service(name) for name in self.units["type"].unique()}
        shared = {"berths": self.shop.berths, "crew_hours": self.shop.crew_hours}
        return {name: value for name, value in shared.items() if value is not None} | {
            n: v for n, v in least.items() if v
        }

    def solve(self) -> tuple[pd.DataFrame, Outcome]:
        """The chosen slot of each visit."""
        solver = Solver(self.shop.solver, self.shop.time_limit, self.shop.gap)
        if self.visits.empty:
            return self.slots, Outcome(solver.name, "optimal", 0.0, 0.0)
        outcome = Outcome(solver.name, "infeasible")
        if self._every_visit_has_a_slot:
            model = self.build()
            outcome = solver.solve(model)
        if outcome.status == "infeasible":
            raise self._explain()
        if outcome.objective is None:
            raise BathtubError(f"No calendar was found within --time-limit {self.shop.time_limit:g}. Raise it.")
        return self.slots[[(variable.value or 0) > 0.5 for variable in model.choose.values()]], outcome

    @property
    def _every_visit_has_a_slot(self) -> bool:
        return bool(self.slots["visit"].nunique() == len(self.visits))

    def build(self, elastic: tuple[str, ...] | None = None) -> pyo.ConcreteModel:
        """With `elastic`, those limits may be exceeded, and the objective is by how much."""
        slots, visits = self.slots, self.visits
        model = pyo.ConcreteModel("calendar")
        model.choose = pyo.Var(range(len(slots)), domain=pyo.Binary)
        model.slot_table = slots.join(visits[["unit", "type", "kind", "due"]], on="visit")

        def total(chosen: np.ndarray, values: np.ndarray) -> pyo.Expression:
            return pyo.quicksum(
                float(value) * model.choose[int(slot)] for slot, value in zip(chosen, values, strict=True)
            )

        of_visit = slots.groupby("visit").indices
        model.once = pyo.Constraint(
            list(of_visit), rule=lambda m, v: total(of_visit[v], np.ones(len(of_visit[v]))) == 1
        )
        model.order = pyo.ConstraintList()
        first, last = slots["first"].to_numpy(), slots["last"].to_numpy()
        for _, own in visits[visits["status"] == "planned"].groupby("unit"):
            for earlier, later in pairwise(of_visit[visit] for visit in own.index):
                # In order and never in one period: by the time the later has begun, the earlier has ended.
                for period in np.unique(first[later][first[later] <= last[earlier].max()]):
                    clash = np.r_[later[first[later] <= period], earlier[last[earlier] >= period]]
                    model.order.add(total(clash, np.ones(len(clash))) <= 1)
        model.slack = pyo.Var(list(elastic or ()), domain=pyo.NonNegativeIntegers)
        if "crew_hours" in model.slack:
            model.slack["crew_hours"].domain = pyo.NonNegativeReals
        model.capacity = pyo.ConstraintList()
        for name, chosen, values, room in self._capacity_rows():
            model.capacity.add(total(chosen, values) <= room + (model.slack[name] if name in (elastic or ()) else 0))
        if elastic is None:
            goal = total(np.arange(len(slots)), slots["cost"].to_numpy() / max(visits["weight"].mean(), 1e-300))
        else:
            goal = sum(model.slack[name] / max(self.limits[name], 1) for name in elastic) + 0 * model.choose[0]
        model.objective = pyo.Objective(expr=goal)
        if self.customise:
            self.customise(model)
        return model

    def _capacity_rows(self) -> Iterator[tuple[str, np.ndarray, np.ndarray, float]]:
        """The limit's name, the slots that use it in one period, how much each uses, and how much there is."""
        used = occupancy(self.slots).join(self.visits[["unit", "type", "status", "hours"]], on="visit")
        if used.empty:
            return
        # Two fixed visits of one unit in one period take one berth.
        used["berth"] = ~((used["status"] != "planned") & used.duplicated(["unit", "period", "status"])) * 1.0
        present = in_fleet(self.units, int(used["period"].max()) + 1, self.shop)
        used["out"] = used["berth"] * present.to_numpy()[used["period"], present.columns.get_indexer(used["unit"])]
        fleet_size = present.T.groupby(self.units["type"]).sum()
        for period, rows in used.groupby("period"):
            if self.shop.berths is not None:
                yield "berths", rows["slot"].to_numpy(), rows["berth"].to_numpy(), self.shop.berths
            if self.shop.crew_hours is not None:
                yield (
                    "crew_hours",
                    rows["slot"].to_numpy(),
                    (rows["hours"] * rows["share"]).to_numpy(),
                    self.shop.crew_hours,
                )
            for name, own in rows[rows["out"] > 0].groupby("type"):
                if least := self.shop.least_in_service(name):
                    room = int(fleet_size.loc[name, period]) - least
                    yield f"min_in_service {name}", own["slot"].to_numpy(), own["out"].to_numpy(), room

    def _relaxed(self, elastic: tuple[str, ...], solver: Solver) -> dict[str, float] | None:
        """The values of the `elastic` limits that work. None if none do."""
        if not self._every_visit_has_a_slot or solver.solve(model := self.build(elastic)).objective is None:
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

    def _explain(self) -> InfeasibleError:
        solver = Solver(self.shop.solver, self.shop.time_limit)
        if self.customise:
            plain = replace(self, customise=None)
            if plain._relaxed((), solver) is None:
                return plain._explain()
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
        stuck = self.visits.drop(index=self.slots["visit"].unique())
        cause = f" A blackout or a fixed visit leaves no day for a visit of {listing(stuck['unit'].unique(), 3)}." * (
            len(stuck) > 0
        )
        doubt = " (The time limit cut this search short, so less may do.)" * (solver.seconds_left == 0)
        return InfeasibleError(f"{infeasible('calendar', current, relaxed, together=together)}{cause}{doubt}", relaxed)
