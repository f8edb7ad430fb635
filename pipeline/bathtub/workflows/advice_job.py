"""The settings of `advise`, and the work that they ask for."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from bathtub.computing.parallel import Workers
from bathtub.decisions.budget.budgeting import budget_of
from bathtub.decisions.config import settings_from
from bathtub.decisions.programme import situation
from bathtub.decisions.programme.codes import ProgrammeCode
from bathtub.decisions.programme.planner import plan_programme
from bathtub.decisions.programme.settings import EVERY_ONE, ProgrammeSettings
from bathtub.decisions.solving.solver import Solver
from bathtub.disk.files import PathLike
from bathtub.errors import InfeasibleError, InputError
from bathtub.fitting.estimate import estimate, prepare
from bathtub.fitting.result import Fit
from bathtub.models.capabilities import HasComponents
from bathtub.models.components.machine import Machine
from bathtub.models.options import ComponentSettings, FitSettings
from bathtub.models.registry import parse_settings, require
from bathtub.notes import caution
from bathtub.records.derived.metering import on_the_calendar
from bathtub.records.kinds import Events, Lifetimes, Records
from bathtub.records.settings_file import stored
from bathtub.records.time_units import HOURS_IN
from bathtub.settings import declarations, flag
from bathtub.validation import only_given, share_out
from bathtub.workflows.fleet_advice import FleetAdvice
from bathtub.workflows.job import Job

_MODEL = "components"
_OF_THE_FIT = [name for name in ComponentSettings.model_fields if name not in ("model", "prior_only")]


class ToAdvise(NamedTuple):
    """The records and the fit's settings as they are to be sampled, and the machine that they show."""

    records: Events
    settings: ComponentSettings
    machine: Machine


def to_advise(records: Records, fit_settings: Mapping[str, Any]) -> ToAdvise | None:
    """None where nothing tells one failure from another, and no task changes any. Such records are for `run`."""
    if not isinstance(records, Events) or records.is_grouped or not (records.failures or fit_settings.get("hidden")):
        return None
    taken, settings = prepare(records, {**fit_settings, "model": _MODEL})
    assert isinstance(taken, Events) and isinstance(settings, ComponentSettings)
    machine = Machine.of(on_the_calendar(taken), settings)
    if machine.tasks or machine.column or machine.failures["cost"].notna().any():
        return ToAdvise(taken, settings, machine)
    return None


@dataclass(frozen=True)
class AdviceJob:
    command: ClassVar[str] = "advise"
    plans_visits: ClassVar[bool] = True
    fit: Mapping[str, Any]
    programme: ProgrammeSettings

    @classmethod
    def parse(cls, config: PathLike | None, settings: Mapping[str, Any], is_fitted: bool = False) -> "AdviceJob":
        given = {name: value for name, value in only_given(settings).items() if value != {}}
        fit, programme = share_out(given, _OF_THE_FIT, ProgrammeSettings.model_fields)
        if is_fitted and (name := min(fit.keys() - {"seed", "quick"}, default=None)):
            written = declarations(ComponentSettings)[name].flag or flag(name)
            raise InputError(f"{written} is for sampling, and this fit is made. Give the records.", setting=name)
        fit = {name: value for name, value in stored(config, "fit").items() if name in _OF_THE_FIT} | fit
        parse_settings(fit | {"model": _MODEL})
        for name, earlier in stored(config, "advise").items():
            if name in programme and isinstance(earlier, dict):  # a flag for one task or component leaves the others
                programme[name] = earlier | getattr(ProgrammeSettings.parse({name: programme[name]}), name)
        job = cls(fit, settings_from(ProgrammeSettings, "advise", config, programme))
        Solver(job.programme.solver)
        return job

    def sections(self) -> dict[str, dict[str, Any]]:
        return {"fit": dict(self.fit), "advise": self.programme.given()}

    def described(self) -> list[Any]:
        return [self.fit, self.programme.model_dump()]

    def checked(self, records: Records) -> ToAdvise | None:
        """Refuses what cannot work before sampling, not after."""
        found = to_advise(records, self.fit)
        if found is not None:
            situation.check(found.machine, self.programme)
        return found

    def perform(self, records: Records, workers: Workers) -> FleetAdvice:
        found = self.checked(records)
        if found is None:
            return self._as_a_run(records, workers)
        fit = estimate(found.records, found.settings)
        try:
            return self._advice(fit, workers)
        except InfeasibleError as error:
            hint = "To try other limits without sampling again, give advise the fit.nc of a run without them."
            error.args = (f"{error} {hint}",)
            raise

    def decide(self, fit: Fit, workers: Workers) -> FleetAdvice:
        situation.check(require(fit.model, HasComponents, "advise", ", or give it the records").machine, self.programme)
        return self._advice(fit, workers)

    def _advice(self, fit: Fit, workers: Workers) -> FleetAdvice:
        programme = plan_programme(fit, self.programme, workers)
        return FleetAdvice(fit, programme, budget_of(programme))

    def _as_a_run(self, records: Records, workers: Workers) -> FleetAdvice:
        """With those of the settings that `run` has a use for."""
        asked = self.programme
        given = dict(self.fit) | asked.given()
        passed = {
            name: given[name]
            for name in (*FitSettings.model_fields, "usage_per_year", "solver", "time_limit")
            if name in given
        }
        used = set(passed)
        failure_cost, task_cost = asked.failure_cost.get(EVERY_ONE), asked.task_cost.get(EVERY_ONE)
        if isinstance(records, Lifetimes) and failure_cost and task_cost:
            passed |= {"cm_cost": failure_cost, "pm_cost": task_cost}
            used |= {"failure_cost", "task_cost"}
        elif failure_cost:
            passed["failure_cost"] = failure_cost
            used.add("failure_cost")
        if asked.life and not isinstance(records, Lifetimes):
            hours = records.clock.calendar_hours(asked.usage_per_year, "pass --usage-per-year, or leave out --life")[0]
            passed["life"] = asked.life * HOURS_IN["years"] / hours
            used.add("life")
        run = Job.parse(None, False, passed).perform(records, workers)
        note = caution(ProgrammeCode.ADVICE_FALLS_BACK, kind=records.kind, unused=sorted(given.keys() - used))
        return FleetAdvice(run.fit, None, None, run, note)
