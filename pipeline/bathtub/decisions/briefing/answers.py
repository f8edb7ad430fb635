"""The five things that a manager asks first."""

import re
from typing import NamedTuple

import pandas as pd

from bathtub.blocks import written
from bathtub.decisions.briefing.trend import is_it_ageing
from bathtub.decisions.briefing.what_if import Advice
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.outlook.result import ItemOutlook, Outlook
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.planning.settings import EVEN
from bathtub.decisions.servicing.result import Intervals
from bathtub.decisions.verdict import SURE_ENOUGH
from bathtub.fitting.result import Fit
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasItems, HasLifetime
from bathtub.models.maintenance.response import ASSUMED
from bathtub.records.kinds import Lifetimes
from bathtub.text import counted, duration, figure, listing, per

_NAMED, _MOST_LINES, _NOTABLE = 3, 4, 1.15
_TOPICS = {
    "--current": "today's policy",
    "--visits": "the number of visits",
    "--n-overhauls": "the number of overhauls",
    "--horizon": "the life",
    **dict.fromkeys(("--failure-cost", "--visit-cost", "--overhaul-cost"), "costs"),
}


class Answer(NamedTuple):
    key: str
    question: str
    lines: list[str]


def answers(fit: Fit, advice: Advice | None, outlook: Outlook | str) -> list[Answer]:
    """`outlook` is the reason, if there is none."""
    is_a_year = isinstance(outlook, Outlook) and outlook.is_of_a_year
    return [
        Answer("records", "What are the records?", [_records(fit)]),
        Answer("ageing", "Is the fleet ageing?", [is_it_ageing(fit)]),
        Answer("outlook", "What will next year bring?" if is_a_year else "What lies ahead?", _ahead(outlook)),
        Answer("worst", "Which units are worst?", [_worst(outlook)]),
        Answer("advice", "What should we do?", _advice(fit, advice)),
    ]


def _records(fit: Fit) -> str:
    model, records = fit.model, fit.model.records
    units, kinds = (
        model.observed.units,
        [counted(count, kind) for kind, count in records.by_kind.items() if count or kind == "failure"],
    )
    whose = counted(records.to_dict()["units"], "item" if isinstance(records, Lifetimes) else "unit")
    whose += f" of {counted(units['type'].nunique(), 'type')}" * (units["type"].nunique() > 1)
    ages = f"{figure(model.youngest_seen())} to {figure(model.observed.oldest)} {model.time_unit or 'time units'}"
    held = " and ".join(filter(None, [", ".join(kinds[:-1]), kinds[-1]]))
    return f"{whose}{', simulated,' * records.simulated} with {held}, seen at ages {ages}."


def _ahead(outlook: Outlook | str) -> list[str]:
    if isinstance(outlook, str):
        return [f"Not known. {outlook}"]
    basis = ["That is with maintenance as in the records."] * (
        bool(outlook.fit.model.records.services) and not isinstance(outlook, ItemOutlook)
    )
    return [" ".join([*outlook.totals, *basis, *["For their cost, pass --failure-cost."] * (not outlook.cost_source)])]


def _worst(outlook: Outlook | str) -> str:
    if isinstance(outlook, str):
        return "Not known, without an outlook."
    units = outlook.units
    if isinstance(outlook, ItemOutlook):
        names = listing(units["unit"].head(_NAMED))
        return f"The likeliest to fail: {names}, with up to {figure(units['per_item'][0], 2)} failures an item."
    if len(units) == 1:
        return "There is only one."

    def ratios(rows: pd.DataFrame) -> str:
        return ", ".join(
            f'"{row.unit}" ({figure(row.ratio_to_peers, 2)} times)' for row in rows.head(_NAMED).itertuples()
        )

    if (named := units[units["bad_actor"]]).empty:
        return "None clearly fails more than its peers of the same type and age." + (
            f" The highest: {ratios(units)}." * bool(units["ratio_to_peers"][0] >= _NOTABLE)
        )
    rest = f" and {len(named) - _NAMED} more" * (len(named) > _NAMED)
    return f"Clearly failing more than their peers of the same type and age: {ratios(named)}{rest}."


def _advice(fit: Fit, advice: Advice | None) -> list[str]:
    if advice is None:
        costs = (
            "--pm-cost and --cm-cost"
            if isinstance(fit.model, HasLifetime)
            else "services in the records, or --service-effect"
        )
        return [f"No advice yet. It needs {costs}."]
    verdict, steps = advice.verdict, advice.steps if isinstance(advice, Intervals) else advice.recommendation
    todo = "; ".join(steps[:_MOST_LINES]).removesuffix(".") + "; and more below" * (len(steps) > _MOST_LINES)
    if isinstance(advice, Plan) and advice.instead is None and advice.chosen["overhauls"]:
        todo += f". Overhauls at ages {', '.join(figure(age) for age in advice.chosen['overhauls'])}"
    lines = [
        _for_whom(fit, advice) + verdict.headline,
        *[f"{todo[0].upper()}{todo[1:]}."] * ((verdict.change and not isinstance(advice, Intervals)) or len(steps) > 1),
    ]
    if (saving := verdict.saving) is not None and saving.new != saving.today:
        percent = "99% or more" if saving.p_better >= 0.99 else f"{int(100 * saving.p_better)}%"
        chance = f" It is better with probability {percent}."
        whose = "The new plan's" if verdict.change else "The best other plan's"
        lines.append(f"{whose} {_measure(advice)} is {saving}.{chance * (saving.draws > 1)}")
    if (
        isinstance(advice, Plan)
        and verdict.change
        and saving
        and saving.p_better < SURE_ENOUGH
        and advice.settings["objective"] in EVEN
    ):
        lines[-1] += " What is surer is that its loads are more even."
    main = _main_assumption(advice)
    flags = [flag for one in verdict.assumed if main not in one for flag in re.findall(r"\((--[\w-]+)\)$", one)]
    topics = ", ".join(dict.fromkeys(_TOPICS.get(flag) or "the " + flag[2:].replace("-", " ") for flag in flags))
    ours = f" Not given, and so assumed too: {topics}." * bool(flags)
    return [*lines, f"Main assumption: {main}.{ours}"]


def _for_whom(fit: Fit, advice: Advice) -> str:
    """Unless it is the whole fleet."""
    scope = Scope(advice.asked.type, advice.asked.unit) if advice.asked else Scope()
    if scope != Scope():
        return f"For {scope} only. "
    if isinstance(advice, Intervals) and advice.listed is None and isinstance(fit.model, HasItems):
        typical = fit.model.scenario({}, Scope())[0].drop(columns="name").iloc[0]
        values = ", ".join(f"{name} = {written(value)}" for name, value in typical.items())
        return f"Only for items with {values}; for others, pass --scenarios. " * bool(values)
    return ""


def _measure(advice: Advice) -> str:
    measure = str(advice.verdict.measure)
    if isinstance(advice, LifecyclePlan):
        return f"{measure} for one unit, over {duration(advice.situation.span, advice.situation.time_unit)},"
    if isinstance(advice, Plan):
        return "peak load, in failures met by one visit," if measure == "peak load" else measure
    return f"cost {per(advice.time_unit)}"


def _main_assumption(advice: Advice) -> str:
    if isinstance(advice, Plan):
        is_learnable = advice.curve.fit and advice.curve.fit.model.records.services
        further = ". To learn what the services on record prevent, add --objective lifecycle" * bool(is_learnable)
        return f"visits prevent no failures. A plan only spreads the same work more evenly{further}"
    assumed = advice.verdict.assumed
    if isinstance(advice, LifecyclePlan) and ASSUMED in advice.situation.response.sources.values():
        return next((one for one in assumed if one.endswith("-effect)")), "the stated effect of a service")
    if untried := [one for one in assumed if "try " in one]:
        return untried[0].removeprefix("that ")
    if isinstance(advice, LifecyclePlan) or "restarts_at_repair" in advice.scenarios:
        return "the services on record caused the fall in failures that followed them"
    return "a service leaves the item as good as new"
