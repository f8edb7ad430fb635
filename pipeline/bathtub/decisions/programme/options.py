"""The ways in which each family of nested tasks could be done."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from bathtub.decisions.programme.intervals import Ladder
from bathtub.decisions.programme.situation import Situation
from bathtub.models.components.due import BY_CALENDAR, DueRule
from bathtub.policies.objections import furthest_interval
from bathtub.policies.policy import Policy, Task
from bathtub.policies.rule import SLACK

Family = tuple[str, ...]
Options = Mapping[Family, list[Policy]]
Ladders = Mapping[Family, Ladder]
_FEWEST_ORDERS = 5  # for a task's interval to be changed
_MOST_OFTEN = 6  # times today's
_MOST_VISITS = 1500
_MOST_REPLACEMENTS = 100
_CUTS = np.array([0.2, 0.4, 0.65])  # shares of the life, near which a segment may begin
_MOVES = (-2, -1, 0, 1, 3)  # rungs of the ladder
_NEAR = 4  # options
_CAPS = (0.9, 1.1, 1.35, 1.7)  # times the interval by the meter: when the calendar may come first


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
    """A protective device's test prevents no failure, so only a limit can say how often it is worth doing."""
    if any(one.device.test == task and one.tolerated is None for one in situation.devices):
        return False
    return task in situation.proposed or (has_enough_orders(situation, task) and task not in situation.priced.unpriced)


def _longest_time(situation: Situation, task: str) -> float:
    """That any unit may go without it. It stays near the record, and within the law."""
    today = situation.nesting.gaps(situation.today, situation.life)[task].longest
    furthest = furthest_interval(situation.basis.practices[task], today)
    return min(furthest, situation.limits.statutory.get(task, np.inf))


def allowed_range(situation: Situation, task: str, ladder: Ladder) -> tuple[float, float]:
    life = situation.life
    if task in situation.proposed:
        return life / _MOST_REPLACEMENTS, life
    most_use = situation.limits.statutory_use.get(task, np.inf)
    if task in situation.basis.most_use:
        today = situation.nesting.gaps(situation.today, life)[task].most_use
        most_use = min(most_use, max(situation.basis.most_use[task], today))
    longest = min(_longest_time(situation, task), most_use / (1 if ladder.meter else situation.nesting.paces[1]))
    usual = situation.nesting.gaps(situation.today.at_pace(1), life)[task].longest
    return max(min(usual, longest, life) / _MOST_OFTEN, life / _MOST_VISITS), longest


def steady_options(situation: Situation, ladders: Ladders) -> Options:
    """Each task at one interval, of which a larger task's is a whole multiple. Today's way is among them."""
    found = {}
    for family, ladder in ladders.items():
        choices = [_intervals(situation, ladder, task) for task in family]
        options = [tasks_of(situation.today, family)]
        for intervals in _nested(situation, family, choices):
            options.append(_with_rules(situation, ladder, _tidied(situation, intervals)))
        found[family] = [option for option in dict.fromkeys(options) if _is_lawful(situation, family, option)]
    return found


def _intervals(situation: Situation, ladder: Ladder, task: str) -> list[float]:
    """Infinity is never."""
    today = situation.todays_intervals.get(task, np.inf)
    limits = situation.limits
    if not is_movable(situation, task):
        return [
            min(today, (limits.statutory_use if situation.goes_by_meter(task) else limits.statutory).get(task, np.inf))
        ]
    shortest, longest = allowed_range(situation, task, ladder)
    intervals = ladder.between(shortest, min(longest, situation.life * 0.8))
    further = [(limits.statutory_use if ladder.meter else limits.statutory).get(task, np.inf)]
    if situation.goes_by_meter(task) == bool(ladder.meter):
        further.append(today)
    intervals += [one for one in further if one <= longest * (1 + SLACK) and one < np.inf]
    return sorted({*intervals, *([np.inf] if longest >= situation.life else [])})


def _with_rules(situation: Situation, ladder: Ladder, option: Policy, cap: float = np.inf) -> Policy:
    """By the ladder's meter, if it has one. The calendar then comes first for a unit that would wait too long.

    That is also after `cap` times the interval. A task that cannot move keeps its rule.
    """
    moving = {task.name: task.interval or 0 for task in option.tasks if is_movable(situation, task.name)}
    rule = BY_CALENDAR
    if ladder.meter and moving:
        caps = [
            _longest_time(situation, task) / every for task, every in moving.items() if task not in situation.proposed
        ]
        least = min(moving.values())
        at_most = least * min([cap, *caps])
        rule = DueRule(ladder.meter)
        if at_most * situation.nesting.paces[0] < least:
            rungs = [one.between(0.8 * at_most, at_most) for one in situation.clock_ladders]
            rule = DueRule.whichever_first(ladder.meter, least, max(next(filter(None, rungs), [at_most])))
    todays = {task.name: task.rule for task in situation.today.tasks}
    return Policy(
        tuple(replace(task, rule=rule if task.name in moving else todays[task.name]) for task in option.tasks)
    )


def capped_options(situation: Situation, ladders: Ladders, best: Policy) -> Options:
    """`best`, and for each family by the meter, intervals near its own at which the calendar comes first for more."""
    found = {}
    for family, options in steady_options(situation, ladders).items():
        own = tasks_of(best, family)
        near = sorted(options, key=partial(distance, situation, own))[:_NEAR] if ladders[family].meter else []
        capped = [_with_rules(situation, ladders[family], option, cap) for option, cap in product(near, _CAPS)]
        found[family] = list(dict.fromkeys([own, *(one for one in capped if _is_lawful(situation, family, one))]))
    return found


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


def segmented_options(situation: Situation, ladders: Ladders, best: Policy) -> Options:
    """`best`, and it with all of a family's intervals a little shorter or longer before or after one further age."""
    found = {}
    for family, ladder in ladders.items():
        own = tasks_of(best, family)
        options = [own]
        has_set_ages = not (situation.nesting.by_age & set(family) or own.is_by_meter or ladder.meter)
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
        shortest, longest = allowed_range(situation, task.name, ladder)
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
