"""The ways in which each family of nested tasks could be done."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import product

import numpy as np

from bathtub.decisions.programme.intervals import Ladder
from bathtub.decisions.programme.situation import Situation
from bathtub.policies.objections import furthest_interval
from bathtub.policies.policy import Policy, Task
from bathtub.policies.rule import SLACK

Family = tuple[str, ...]
Options = Mapping[Family, list[Policy]]
_FEWEST_ORDERS = 5  # for a task's interval to be changed
_MOST_OFTEN = 6  # times today's
_MOST_VISITS = 1500
_MOST_REPLACEMENTS = 100
_CUTS = np.array([0.2, 0.4, 0.65])  # shares of the life, near which a segment may begin
_MOVES = (-2, -1, 0, 1, 3)  # rungs of the ladder


def tasks_of(policy: Policy, family: Family) -> Policy:
    return Policy(tuple(task for name in family for task in policy.named(name)))


def joined(parts: Iterable[Policy]) -> Policy:
    return Policy(tuple(task for part in parts for task in part.tasks))


def with_tasks(policy: Policy, family: Family, part: Policy) -> Policy:
    return Policy((*(task for task in policy.tasks if task.name not in family), *part.tasks))


def has_enough_orders(situation: Situation, task: str) -> bool:
    is_known = situation.basis.practices[task].count >= _FEWEST_ORDERS or task in situation.basis.stated
    return is_known and task in situation.todays_intervals


def is_movable(situation: Situation, task: str) -> bool:
    return task in situation.proposed or (has_enough_orders(situation, task) and task not in situation.priced.unpriced)


def allowed_range(situation: Situation, task: str) -> tuple[float, float]:
    """It stays near the record, and within the law."""
    life = situation.life
    if task in situation.proposed:
        return life / _MOST_REPLACEMENTS, life
    today = situation.nesting.gaps(situation.today, life)[task].longest
    longest = min(furthest_interval(situation.basis.practices[task], today), situation.statutory.get(task, np.inf))
    return max(min(today, longest, life) / _MOST_OFTEN, life / _MOST_VISITS), longest


def steady_options(situation: Situation, ladder: Ladder) -> Options:
    """Each task at one interval, of which a larger task's is a whole multiple. Today's way is among them."""
    found = {}
    for family in situation.nesting.families():
        choices = [_intervals(situation, ladder, task) for task in family]
        options = [tasks_of(situation.today, family)]
        for intervals in _nested(situation, family, choices):
            options.append(_tidied(situation, intervals))
        found[family] = [option for option in dict.fromkeys(options) if _is_lawful(situation, family, option)]
    return found


def _intervals(situation: Situation, ladder: Ladder, task: str) -> list[float]:
    """Infinity is never."""
    today = situation.todays_intervals.get(task, np.inf)
    lawful = situation.statutory.get(task, np.inf)
    if not is_movable(situation, task):
        return [min(today, lawful)]
    shortest, longest = allowed_range(situation, task)
    intervals = ladder.between(shortest, min(longest, situation.life * 0.8))
    intervals += [one for one in (today, lawful) if one <= longest * (1 + SLACK) and one < np.inf]
    return sorted({*intervals, *([np.inf] if longest >= situation.life else [])})


def _nested(situation: Situation, family: Family, choices: list[list[float]]) -> Iterator[dict[str, float]]:
    """A larger task that cannot move keeps its own calendar, and restarts the smaller whenever it comes."""
    if not choices:
        yield {}
        return
    task = family[len(choices) - 1]
    for chosen, interval in product(_nested(situation, family, choices[:-1]), choices[-1]):
        larger = [name for name in situation.nesting.within[task] if is_movable(situation, name) and name in chosen]
        ratios = [chosen[name] / interval for name in larger if chosen[name] < np.inf]
        if len(choices[-1]) == 1 or all(round(ratio) >= 1 and abs(ratio - round(ratio)) < 1e-6 for ratio in ratios):
            yield chosen | {task: interval}


def _tidied(situation: Situation, intervals: Mapping[str, float]) -> Policy:
    """Without the tasks that would never be done, because a larger one always takes their place."""
    tasks = []
    for task, interval in intervals.items():
        replacing = [name for name in intervals if situation.nesting.replaces(name, task)]
        if interval < min([np.inf, *(intervals[name] * (1 - 1e-6) for name in replacing)]):
            tasks.append(Task(task, interval))
    return Policy(tuple(tasks))


def _is_lawful(situation: Situation, family: Family, option: Policy) -> bool:
    gaps = situation.nesting.gaps(option, situation.life)
    return not situation.rule.limits.breaches({task: gaps[task] for task in family})


def segmented_options(situation: Situation, ladder: Ladder, best: Policy) -> Options:
    """`best`, and it with all of a family's intervals a little shorter or longer before or after one further age."""
    found = {}
    for family in situation.nesting.families():
        own = tasks_of(best, family)
        options = [own]
        has_set_ages = not situation.nesting.by_age & set(family)
        if own.tasks and has_set_ages and all(is_movable(situation, task.name) for task in own.tasks):
            for cut, before, after in product(situation.life * _CUTS, _MOVES, _MOVES):
                if before != after and (option := _split(situation, ladder, own, cut, (before, after))):
                    options.append(option)
        found[family] = list(dict.fromkeys(options))
    return found


def _split(situation: Situation, ladder: Ladder, own: Policy, cut: float, moves: tuple[int, int]) -> Policy | None:
    """The smallest task moves by so many rungs, and the larger keep their multiples. None if that is not allowed."""
    segments = own.named(own.tasks[-1].name)
    number = max(n for n, task in enumerate(segments) if task.from_age <= cut)
    start, end = segments[number].between or (0.0, situation.life)
    base = segments[number].interval
    assert base is not None
    rungs = ladder.between(0, np.inf)
    rung = int(np.argmin(np.abs(np.array(rungs) - base)))
    if not all(0 <= rung + move < len(rungs) for move in moves):
        return None
    factors = [rungs[rung + move] / base for move in moves]
    cycle = max(task.interval or 0 for task in own.tasks if task.from_age == start) * factors[0]
    cut = start + max(round((cut - start) / cycle), 1) * cycle
    if cut + cycle > end:
        return None
    tasks = []
    for task in own.tasks:
        if task.from_age != start:
            tasks.append(task)
            continue
        assert task.interval is not None
        shortest, longest = allowed_range(situation, task.name)
        for factor, between in zip(factors, [(start, cut), (cut, end)], strict=True):
            interval = round(task.interval * factor / ladder.step) * ladder.step
            if not shortest <= interval <= longest * (1 + SLACK):
                return None
            tasks.append(replace(task, interval=interval, between=between))
    return Policy(tuple(tasks))


def distance(situation: Situation, one: Policy, other: Policy) -> float:
    """In the logs of the intervals."""
    gaps = [list(situation.nesting.gaps(policy, situation.life).values()) for policy in (one, other)]
    return float(np.abs(np.diff(np.log(gaps), axis=0)).mean(axis=2).sum())
