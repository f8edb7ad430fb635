"""Which job some records are for, and what they show of its settings, before anything is sampled."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from bathtub.decisions.programme.codes import ProgrammeCode
from bathtub.decisions.programme.intervals import ladders, meter_ladders, recorded_task
from bathtub.decisions.programme.prices import paid_for
from bathtub.models.components.machine import Machine
from bathtub.models.components.tasks import RecordedTask
from bathtub.notes import Note, question
from bathtub.policies.policy import Task
from bathtub.records.kinds import Records
from bathtub.workflows.advice_job import to_advise

_UNLIKE = 1.25  # the ratio of two types' intervals


@dataclass(frozen=True)
class Intake:
    """With no `machine`, the records are for `run`. Figures are NaN where the orders have none."""

    machine: Machine | None = None
    intervals: Mapping[str, Mapping[str | None, Task]] = field(default_factory=dict)  # by task, then type or None
    task_costs: Mapping[str, float] = field(default_factory=dict)
    failure_costs: Mapping[str, float] = field(default_factory=dict)  # by component, the commonest first
    questions: tuple[Note, ...] = ()


def intake(records: Records) -> Intake:
    found = to_advise(records, {})
    if found is None:
        return Intake()
    machine = found.machine
    failures = machine.failures[machine.failures["named"] != ""]
    costs = failures.groupby("named")["cost"].mean()[failures["named"].value_counts().index]
    questions = []
    if machine.may_be_findings:
        terms = {"window": machine.aftermath, "time_unit": machine.events.time_unit}
        questions.append(question(ProgrammeCode.FOUND_OR_CAUSED, "findings_within", **terms))
    return Intake(
        machine,
        {task.name: _intervals(machine, task) for task in machine.tasks},
        {task.name: float(paid_for(task, None).mean()) for task in machine.tasks},
        costs.to_dict(),
        tuple(questions),
    )


def _intervals(machine: Machine, task: RecordedTask) -> dict[str | None, Task]:
    """Empty if it has lapsed."""
    by_type: dict[str | None, float] = {
        name: usual for name in task.orders["type"].unique() if (usual := task.usual(name))
    }
    if not by_type or max(by_type.values()) < _UNLIKE * min(by_type.values()):
        by_type = {None: usual} if (usual := task.usual()) else {}
    clock = machine.events.clock
    found = {}
    for name, usual in by_type.items():
        by_meter = meter_ladders(machine.use.meter, usual) if machine.use else []
        found[name] = recorded_task(
            task, name, ladders(clock, clock.is_usage or clock.unit == "hours", usual), by_meter
        )
    return found
