"""Puts named programmes of tasks before the judge that `advise` uses, so that the two give the same figures."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.programme.intervals import stated_task
from bathtub.decisions.programme.judging import judging_evaluator
from bathtub.decisions.programme.planner import situations_of
from bathtub.decisions.programme.prices import by_name
from bathtub.decisions.programme.result import Programme
from bathtub.decisions.programme.settings import ProgrammeSettings
from bathtub.decisions.programme.situation import Situation
from bathtub.decisions.programme.written import read_policy, written_policy
from bathtub.decisions.weighing.named import Named
from bathtub.decisions.weighing.result import Weighing
from bathtub.errors import InputError
from bathtub.fitting.result import Fit
from bathtub.notes import Note, caution
from bathtub.phrasing.text import choices, listing, spelt_as
from bathtub.policies.judge import judge
from bathtub.policies.objections import furthest_interval
from bathtub.policies.policy import Policy, Task
from bathtub.policies.programme import ProgrammeEvaluator
from bathtub.policies.verdict import Verdict
from bathtub.records.side_tables import read_json

_FORMS = '"today", "none", an advice.json, or tasks like PM-A=4months,PM-B=none'
_MOST_VISITS = 5000  # in a life


def weigh_programmes(
    fit: Fit, policies: Mapping[str, Any], settings: ProgrammeSettings, type_name: str | None
) -> Weighing:
    situation, evaluator = _prepared(fit, settings.model_dump_json(exclude_unset=True), type_name)
    listed = [Named(str(name), tasks=_programme(situation, str(name), one)) for name, one in policies.items()]
    programmes = [one.tasks for one in listed if one.tasks is not None]
    for task in situation.priced.unpriced:
        if len({one.named(task) for one in programmes}) > 1:
            raise InputError(f'The orders give no cost for "{task}". Give --pm-cost.', setting="task_cost")
    verdicts = judge(evaluator, programmes[0], programmes, situation.rule)
    notes = [*situation.assumptions(), *fit.cautions]
    for one, verdict in zip(listed, verdicts, strict=True):
        notes += _cautions(situation, one.name, verdict)
    fleet = len(situation.type_by_unit)
    return Weighing(listed, verdicts, tuple(notes), settings, fit, situation.fleet_yearly(1.0), fleet)


@lru_cache(maxsize=1)
def _prepared(fit: Fit, settings_json: str, type_name: str | None) -> tuple[Situation, ProgrammeEvaluator]:
    """Kept, since people try one programme after another, and this is most of the work."""
    situation = _situation(fit, ProgrammeSettings.model_validate_json(settings_json), type_name)
    if not situation.priced.has_failure_costs:
        raise InputError("Programmes are weighed by their cost. Give --failure-cost.", setting="failure_cost")
    return situation, judging_evaluator(situation)


def _situation(fit: Fit, settings: ProgrammeSettings, type_name: str | None) -> Situation:
    if type_name is None:
        found = situations_of(fit, settings)
        if len(found) > 1:
            types = listing(str(one.type) for one in found)
            raise InputError(f"Each type has its own programme. Say which with --type: {types}.", setting="type")
        return found[0]
    types = fit.model.observed.types.unique()
    if spelt_as(type_name, types) not in types:
        raise InputError(f'The fit has no type "{type_name}". {choices(type_name, types)}', setting="type")
    return Situation(fit, settings, spelt_as(type_name, types), len(Situation(fit, settings, None).type_by_unit))


def _programme(situation: Situation, name: str, given: Any) -> Policy:
    if isinstance(given, Programme):
        written = {own.type: written_policy(own.best_other) for own in given.by_type}
        return _as_advised(situation, name, written, given.time_unit)
    if isinstance(given, str | Path) and Path(given).suffix == ".json":
        advice = read_json(Path(given))
        try:
            written = {own["type"]: own["best"] for own in advice["programme"]["by_type"]}
            return _as_advised(situation, name, written, advice["time_unit"])
        except (KeyError, TypeError):
            raise InputError(f'The policy "{name}" is not an advice.json with a programme. Give {_FORMS}.') from None
    if isinstance(given, str) and given.strip().casefold() in ("today", "none"):
        return situation.today if given.strip().casefold() == "today" else Policy()
    if isinstance(given, str) and all("=" in part for part in given.split(",")):
        given = {task.strip(): every for task, _, every in (part.rpartition("=") for part in given.split(","))}
    if not isinstance(given, Mapping):
        raise InputError(f'The policy "{name}" is "{str(given)[:60]}". For a fit of components, give {_FORMS}.')
    stated = by_name(given, situation.nesting.within, "policy")
    kept = [task for task in situation.today.tasks if task.name not in stated]
    return Policy((*kept, *filter(None, (_task(situation, task, str(every)) for task, every in stated.items()))))


def _as_advised(situation: Situation, name: str, by_type: Mapping[str | None, Any], time_unit: str | None) -> Policy:
    if time_unit != situation.basis.time_unit:
        raise InputError(f'The programme "{name}" is in {time_unit}, but the fit is in {situation.basis.time_unit}.')
    written = by_type.get(situation.type, by_type.get(None))
    if written is None:
        raise InputError(
            f'The programme "{name}" is by type. Give --type: {listing(map(str, by_type))}.', setting="type"
        )
    policy = read_policy(written, situation.model.machine.use)
    if strangers := {task.name for task in policy.tasks} - situation.nesting.within.keys():
        raise InputError(f'The programme "{name}" has {listing(sorted(strangers))}, which this fit does not.')
    for task in policy.tasks:
        _check_length(situation, task)
    return policy


def _task(situation: Situation, name: str, every: str) -> Task | None:
    if every.strip().casefold() == "none":
        return None
    machine = situation.model.machine
    meter = machine.use.meter if machine.use else None
    task = stated_task(name, every.strip(), machine.events.clock, situation.year, meter, "policy")
    _check_length(situation, task)
    return task


def _check_length(situation: Situation, task: Task) -> None:
    if min(task.interval or 0, task.at_most or situation.life) * _MOST_VISITS < situation.life:
        raise InputError(
            f'"{task.name}" would be done over {_MOST_VISITS:,} times in a life. Check its unit.', setting="policy"
        )


def _cautions(situation: Situation, name: str, verdict: Verdict) -> list[Note]:
    """The judge speaks up only for a programme that seems to gain. These hold whatever the figures are."""
    trial = verdict.trial
    assert trial is not None
    notes = [caution(AdviceCode.POLICY_BREAKS_A_LIMIT, name=name, limit=one) for one in trial.rule.breaches(trial.new)]
    todays_gaps = situation.nesting.gaps(situation.today, situation.life)
    for task, practice in situation.basis.practices.items():
        longest = trial.new.gaps[task].longest
        if longest > furthest_interval(practice, todays_gaps[task].longest) * (1 + 1e-9):
            terms: dict[str, Any] = {"longest": longest, "time_unit": situation.basis.time_unit}
            notes.append(caution(AdviceCode.POLICY_BEYOND_PRACTICE, name=name, task=task, **terms))
    return notes
