"""What a programme says."""

import math
from collections.abc import Mapping, Sequence

from bathtub.decisions.programme.codes import ProgrammeCode
from bathtub.models.components.use import Meter
from bathtub.notes import Note
from bathtub.phrasing.numerals import probability, rounded, with_its_unit
from bathtub.phrasing.text import counted, joined, listing
from bathtub.records.time_units import HOURS_IN
from bathtub.reporting.policies import interval_words, programme_words
from bathtub.reporting.sentences import Sentences
from bathtub.settings import flag

_HOLDINGS = {"counts": "counts of failures", "lifetimes": "the lives of items", "events": "the times of failures"}


def _costs_needed(failures: bool, tasks: Sequence[str]) -> str:
    wanted = []
    if failures:
        wanted.append("a failure (--failure-cost)")
    if tasks:
        wanted.append(f"each task (--pm-cost): {listing(tasks)}")
    which = " and of ".join(wanted)
    return f"Keep today's tasks until the costs are known. Add a column of costs, or give that of {which}."


def _nested(task: str, within: str, is_booked: bool) -> str:
    if is_booked:
        return f"that {task} is always done with {within}, as in the records"
    return f"that {within} takes the place of {task} and restarts its interval, as in the records"


def _left_alone(tasks: Sequence[str], objection: Note | None, chance: float) -> str:
    why = objection or f"pays only with probability {probability(chance)}"
    return f"No change is advised to {joined(tasks)}: the best one {why}."


def _found_or_caused(window: float, time_unit: str | None) -> str:
    within = f"{window:.2g}"
    if time_unit in HOURS_IN:
        within = f"{math.ceil(window * HOURS_IN[time_unit] / HOURS_IN['days'])}d"
    return (
        "Did the visits find the faults that are repaired soon after them, or cause them? The records cannot tell. If "
        f"they found them, pass --findings-within {within}, or your own time. If they caused them, pass "
        "--findings-within 0."
    )


def _turning_point(
    task: str, steps: Mapping[str, Mapping[str, float]], meter: Meter | None, is_money: bool, time_unit: str | None
) -> str:
    def worth(step: Mapping[str, float]) -> str:
        mean, low, high = (rounded(max(step[end], 0), 2) for end in ("mean", "q05", "q95"))
        return f"{mean} ({low} to {high})" if is_money else f"{mean} of a failure's cost ({low} to {high})"

    ways = []
    for name, side in (("shorter", "less"), ("longer", "more")):
        if name in steps:
            every = interval_words(steps[name]["interval"], time_unit, meter)
            ways.append(f"every {every} beats today's if one costs {side} than {worth(steps[name])}")
    return f"Doing {task} {', and '.join(ways)}." if ways else f"No other interval of {task} can be priced."


def _falls_back(kind: str, unused: Sequence[str]) -> str:
    text = (
        f"These records hold only {_HOLDINGS[kind]}, so this is what bathtub run gives. For a programme of tasks, "
        "export the work orders, with their kinds, components and costs."
    )
    return f"{text} Not used: {', '.join(map(flag, unused))}." if unused else text


SENTENCES: Sentences = {
    ProgrammeCode.NO_TASKS_ON_RECORD: (
        "No programme can be advised, as the records hold no planned work. If they do, say which codes with --kinds. "
        "To weigh replacing a part on a schedule, pass --replace-part."
    ),
    ProgrammeCode.COSTS_ARE_NEEDED: _costs_needed,
    ProgrammeCode.NO_TASK_CAN_MOVE: "Keep today's tasks. None is on record often enough to judge another interval.",
    ProgrammeCode.PROGRAMMES_BY_TYPE: "The types differ in their tasks or in what is at stake. Each has a programme.",
    ProgrammeCode.LIFE_IS_OLDEST_AGE: lambda years: (
        f"that a unit is kept for {with_its_unit(years, 'years')}, the oldest age on record"
    ),
    ProgrammeCode.TASKS_AS_RECORDED: lambda policy, time_unit: (
        f"that today's policy is {programme_words(policy, time_unit)}, as in the records"
    ),
    ProgrammeCode.TASK_IS_NESTED: _nested,
    ProgrammeCode.TASK_COSTS_AS_RECORDED: lambda costs: (
        f"that {joined(f'{task} costs {rounded(cost)}' for task, cost in costs.items())}, as on the orders"
    ),
    ProgrammeCode.COST_IS_BORROWED: lambda names: (
        f"that failures of {listing(names)}, whose orders have no cost, cost what the others do on average"
    ),
    ProgrammeCode.NO_SETUP_IS_SHARED: "that doing tasks in one visit saves nothing",
    ProgrammeCode.HOURS_AS_RECORDED: lambda hours: (
        "that repairs take as long as on the orders"
        + "".join(f", and {task} {with_its_unit(length, 'hours', 2)}" for task, length in hours.items())
    ),
    ProgrammeCode.LIMITS_SHARED_BY_UNITS: "that the types share the budget and the hours by their numbers of units",
    ProgrammeCode.PURCHASE_PRICE_AS_RECORDED: lambda heading, price: (
        f'that a new unit costs {rounded(price)}, the mean of "{heading}"'
    ),
    ProgrammeCode.REPLACING_RENEWS: lambda parts: f"that a planned replacement leaves {listing(parts)} as good as new",
    ProgrammeCode.TASKS_GO_BY_AGE: lambda tasks: (
        f"that a repair of the part restarts the interval of {joined(tasks)}, as in the records"
    ),
    ProgrammeCode.FINDINGS_ARE_ON_THE_VISIT: lambda task, base, each: (
        f"that {task} itself costs {rounded(base, 2)}, and that the rest of its orders' cost is the repair of what it "
        f"finds, at about {rounded(each, 2)} each"
    ),
    ProgrammeCode.FINDINGS_COST_NO_MORE: lambda tasks: (
        f"that what {listing(tasks)} finds is repaired within its own cost, as no finding is on record"
    ),
    ProgrammeCode.USE_STAYS_AS_IT_IS: "that each unit goes on being used as much as in its last two years",
    ProgrammeCode.DEFECTS_WOULD_FAIL: (
        "that every defect that is found would have failed in the end (if many never would, fewer visits may pay)"
    ),
    ProgrammeCode.PRICES_STAY_AS_RECORDED: lambda share: (
        f"that prices are at their average on record, though they rose by about {share:.0%} a year, so that next "
        "year's will be higher"
    ),
    ProgrammeCode.FINDING_COSTS_ARE_NEEDED: (
        "Keep today's tasks until the cost of repairing what they find is known. Give it with --finding-cost."
    ),
    ProgrammeCode.FOUND_OR_CAUSED: _found_or_caused,
    ProgrammeCode.NO_TRIAL_PAYS: "No trial of another interval would be both safe and worth its cost.",
    ProgrammeCode.TASK_HAS_FEW_ORDERS: lambda task, count: (
        f"{task} stays as it is: with {counted(count, 'order')}, the records cannot show its interval and effect."
    ),
    ProgrammeCode.TASK_HAS_LAPSED: lambda task: (
        f"{task} has long not been done, so it is left out. If it still is, give its interval with --current."
    ),
    ProgrammeCode.TASK_IS_LEFT_ALONE: _left_alone,
    ProgrammeCode.TASKS_HAVE_NO_COST: lambda tasks: (
        f"The orders give no cost for {listing(tasks)}, so no change is advised there. Give it with --pm-cost."
    ),
    ProgrammeCode.TURNING_POINT: _turning_point,
    ProgrammeCode.ADVICE_FALLS_BACK: _falls_back,
}
