"""The LifecyclePlan."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles, summarise
from bathtub.decisions.advice import Advice
from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.lifecycle import alternatives
from bathtub.decisions.lifecycle.constraints import Legs
from bathtub.decisions.lifecycle.evaluation import with_fewer_lives
from bathtub.decisions.lifecycle.information import Information, break_even, information
from bathtub.decisions.lifecycle.replacement import Replacement
from bathtub.decisions.lifecycle.search import Found, Search
from bathtub.decisions.lifecycle.situation import Situation
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.decisions.solving.solver import SolverResult
from bathtub.disk.assets import limit
from bathtub.disk.files import csv_bytes, json_bytes
from bathtub.fitting.result import Fit
from bathtub.models.maintenance.effects import KINDS, NOTHING, OVERHAUL
from bathtub.models.maintenance.schedule import Schedule
from bathtub.notes import Note, Role, caution
from bathtub.policies.evaluator import Outcome
from bathtub.policies.lifecycle import LifecycleEvaluator
from bathtub.policies.verdict import Verdict


@dataclass(frozen=True, eq=False, repr=False)
class LifecyclePlan(Advice):
    """The visits of least expected cost. Its tables are worked out on first use: see docs/reference/outputs.md.

    `segments` and `schedule` are the best new plan, or the step towards it that is advised. `verdict` says whether it
    should replace today's policy.
    """

    verdict: Verdict
    legs: Legs
    search: Search
    found: Found
    evaluator: LifecycleEvaluator
    replacement: Replacement | None = None

    @property
    def situation(self) -> Situation:
        return self.search.constraints.situation

    @property
    def asked(self) -> PlanSettings:
        return self.situation.settings

    @property
    def fit(self) -> Fit | None:
        return self.situation.fit

    @property
    def time_unit(self) -> str | None:
        return self.situation.time_unit

    @property
    def life(self) -> float:
        return self.situation.life

    @property
    def solver(self) -> SolverResult:
        return self.found.outcome

    @property
    def formulation(self) -> dict[str, Any]:
        return {"exact": self.found.is_exact, "error": self.found.error}

    @cached_property
    def visits(self) -> Schedule:
        return self.search.constraints.schedule(self.legs)

    @property
    def advised_ages(self) -> np.ndarray:
        return self.situation.schedule(self.verdict.advised).ages

    @property
    def new(self) -> Outcome:
        return self.evaluator.evaluate(self.verdict.candidate)

    @property
    def today(self) -> Outcome:
        return self.evaluator.evaluate(self.verdict.today)

    def cost_of(self, outcome: Outcome) -> np.ndarray:
        """As the verdict has it."""
        return self.verdict.trial.cost_of(outcome) if self.verdict.trial else outcome.cost

    @cached_property
    def _gaps(self) -> pd.DataFrame:
        """The time up to each visit and after the last, and whether the records hold such intervals."""
        start = self.situation.start
        gaps = self.situation.between_visits(self.visits.ages, start.since_service)
        segments = np.repeat(np.arange(1, len(self.legs) + 1), [leg.stretches for leg in self.legs])
        table = pd.DataFrame({"segment": segments, "interval": gaps, "practised": None})
        practice = self.situation.practices["service"]
        if "service" not in self.evaluator.basis.learned or not practice.longest:
            return table
        practised = np.array([practice.covers(gap) for gap in gaps])
        practised[-1] |= gaps[-1] < practice.shortest
        practised[0] |= len(gaps) > 1 and self.visits.ages[0] <= start.age and gaps[0] > practice.longest  # overdue
        return table.assign(practised=practised)

    @cached_property
    def segments(self) -> pd.DataFrame:
        ends = [leg.end for leg in self.legs]
        table = pd.DataFrame({"start": [self.situation.start.age, *ends[:-1]], "end": ends})
        table["visits"] = [leg.stretches - (leg.closer == NOTHING) for leg in self.legs]
        table["interval"] = (table["end"] - table["start"]) / [leg.stretches for leg in self.legs]
        table["closes_with"] = [(*KINDS, "end")[leg.closer] for leg in self.legs]
        table["practised"] = None
        if self._gaps["practised"].notna().all():
            table["practised"] = self._gaps.groupby("segment")["practised"].all().to_numpy(object)
        return table

    @cached_property
    def schedule(self) -> pd.DataFrame:
        count = len(self.visits.ages)
        gaps = self._gaps.head(count)
        return pd.DataFrame(
            {
                "visit": np.arange(1, count + 1),
                "age": self.visits.ages,
                "kind": np.where(self.visits.work == OVERHAUL, "overhaul", "visit"),
                "segment": gaps["segment"],
                "interval": gaps["interval"],
                **{f"load_{name}": values for name, values in summarise(self.new.loads[:count].T).items()},
                "practised": gaps["practised"],
            }
        )

    @cached_property
    def lifecycle(self) -> dict[str, float]:
        cost = self.cost_of(self.new)
        todays_cost = self.cost_of(self.today)
        saving = self.verdict.saving
        return {
            **_mean_and_range("cost", cost),
            **_mean_and_range("failures", self.new.failures),
            **_mean_and_range("saving", todays_cost - cost),
            **_mean_and_range("failures_prevented", self.today.failures - self.new.failures),
            "cost_of_visits": self.new.work_cost,
            "today_cost": float(todays_cost.mean()),
            "today_failures": float(self.today.failures.mean()),
            "saving_share": saving.share if saving else np.nan,
            "evpi": self._information.value,
            "evpi_share": self._information.value / max(cost.mean(), 1e-300),
        }

    def _row(self, outcome: Outcome) -> dict[str, float]:
        counts = {"visits": outcome.visits, "overhauls": outcome.overhauls}
        return counts | _mean_and_range("failures", outcome.failures) | _mean_and_range("cost", self.cost_of(outcome))

    @cached_property
    def compared(self) -> dict[str, Any]:
        """Policies by name."""
        others = alternatives.simpler_policies(self.search, self.found, self.visits.overhauls)
        return {"current": self.verdict.today, "recommended": self.verdict.candidate, **others}

    @cached_property
    def policies(self) -> pd.DataFrame:
        rows = [{"policy": name, **self._row(self.evaluator.evaluate(one))} for name, one in self.compared.items()]
        table = pd.DataFrame(rows)
        table.insert(1, "label", self.view.labels(table))
        return table.assign(saving_share=1 - table["cost"] / max(table["cost"][0], 1e-300))

    @cached_property
    def frontier(self) -> pd.DataFrame:
        evaluator = with_fewer_lives(self.evaluator, 1 / 8)
        periods = alternatives.fixed_periods(self.search.constraints, self.visits, self.today.visits)
        return pd.DataFrame([self._row(evaluator.evaluate(policy)) for policy in periods]).drop(columns="overhauls")

    @cached_property
    def _information(self) -> Information:
        return information(self.search, self.found)

    @property
    def draw_optima(self) -> pd.DataFrame:
        return self._information.draw_optima

    @property
    def p_today_is_near_best(self) -> float:
        return self._information.p_today_is_near_best

    @cached_property
    def break_even(self) -> list[dict[str, Any]]:
        return break_even(self.search, self.visits)

    @property
    def notes(self) -> tuple[Note, ...]:
        replaced_at = self.replacement.age if self.replacement and np.isfinite(self.replacement.age) else 0
        notes = [*self.situation.with_role(Role.CAUTION), *self.solver.notes]
        notes += self.situation.extrapolation_notes(replaced_at)
        if len(self.visits.ages) >= limit("visits") and self.search.constraints.visits is None:
            notes.append(caution(AdviceCode.MOST_VISITS_REACHED, visits=limit("visits")))
        if missed := self.search.constraints.shortfall(self.visits, self.new):
            notes.append(caution(AdviceCode.LOAD_LIMIT_MISSED_ON_FRESH_DRAWS, share=missed))
        return tuple(notes)

    def files(self) -> dict[str, bytes]:
        return {"plan.json": json_bytes(self.to_dict()), "schedule.csv": csv_bytes(self.schedule)}

    def figures(self) -> dict[str, Any]:
        prices = self.situation.prices
        tables = ("lifecycle", "segments", "schedule", "policies", "frontier", "break_even", "formulation")
        return {
            "scope": str(self.situation.scope),
            "start": self.situation.start.age,
            "life": self.life,
            "visits": len(self.visits.ages),
            "overhauls": self.visits.overhauls,
            "effects": self.situation.response.sources,
            "prices": {name: vars(prices)[name] for name in ("failure", "visit", "overhaul")}
            if prices.is_money
            else None,
            **{name: getattr(self, name) for name in tables},
            "draw_optima": {
                **{name: summarise(np.asarray(column)) for name, column in self.draw_optima.items()},
                "p_visits": self.draw_optima["visits"].value_counts(normalize=True).sort_index().to_dict(),
            },
            "replacement": self.replacement and self.replacement.to_dict(),
            "solver": self.solver.to_dict(),
            "settings": self.asked.model_dump(exclude_unset=True),
        }


def _mean_and_range(name: str, draws: np.ndarray) -> dict[str, float]:
    band = quantiles(draws)
    return {name: float(draws.mean()), f"{name}_q05": band["q05"], f"{name}_q95": band["q95"]}
