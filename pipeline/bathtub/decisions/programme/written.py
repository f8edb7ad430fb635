"""A programme as advice.json holds it: exactly, so that it can be priced again, and on another fit too."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bathtub.errors import InputError
from bathtub.models.components.due import DueRule
from bathtub.models.components.use import Use
from bathtub.policies.policy import Policy, Task
from bathtub.validation import NonNegative, Positive, Settings


class _WrittenTask(Settings):
    """Times are on the fit's clock."""

    task: str
    interval: Positive
    between: tuple[NonNegative, Positive] | None = None
    on_the_meter: Positive | None = None
    at_most: Positive | None = None


def written_policy(policy: Policy) -> list[dict[str, Any]]:
    names = ("interval", "between", "on_the_meter", "at_most")
    return [{"task": task.name, **{name: getattr(task, name) for name in names}} for task in policy.tasks]


def read_policy(written: Sequence[Mapping[str, Any]], use: Use | None) -> Policy:
    """A task by the meter keeps its figure, though the fleet's average use may have moved."""
    return Policy(tuple(_task(_WrittenTask.parse(dict(one), "A task of the programme"), use) for one in written))


def _task(one: _WrittenTask, use: Use | None) -> Task:
    if one.on_the_meter is None:
        return Task(one.task, one.interval, between=one.between)
    if use is None:
        raise InputError(f'"{one.task}" goes by the meter, and this fit has none.')
    interval = one.on_the_meter / use.meter.rate
    rule = DueRule.whichever_first(use.meter, interval, one.at_most or np.inf)
    return Task(one.task, interval, between=one.between, rule=rule)
