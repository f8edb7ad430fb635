"""What to do, in a few lines: the verdict, what it saves, how sure that is, and the main assumption."""

import re

import numpy as np

from bathtub.decisions.briefing.what_if import Advice
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.outlook.result import Outlook
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.planning.settings import EVEN
from bathtub.decisions.servicing.result import Intervals
from bathtub.decisions.servicing.yearly import running_in_a_year
from bathtub.decisions.verdict import SURE_ENOUGH, Saving, Untried
from bathtub.fitting.result import Fit
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasItems, HasLifetime
from bathtub.models.maintenance.response import ASSUMED
from bathtub.numerals import duration, figure, per, probability, rounded, written
from bathtub.text import joined

_MOST_STEPS = 4
_TOPICS = {
    "--current": "today's policy",
    "--visits": "the number of visits",
    "--n-overhauls": "the number of overhauls",
    "--horizon": "the life",
    **dict.fromkeys(("--failure-cost", "--visit-cost", "--overhaul-cost"), "the costs"),
}


def what_to_do(fit: Fit, advice: Advice | None, outlook: Outlook | None) -> list[str]:
    if advice is None:
        is_a_part = isinstance(fit.model, HasLifetime)
        needed = "--pm-cost and --cm-cost" if is_a_part else "services in the records, or --service-effect"
        return [f"No advice yet. It needs {needed}."]
    verdict, whom = advice.verdict, _for_whom(fit, advice)
    lines = [whom + verdict.headline, *_steps(advice)]
    if (saving := verdict.saving) is not None and saving.new != saving.today:
        lines.append(_gain(advice, saving))
        lines += _yearly(advice, saving, None if whom else outlook) if verdict.change else []
    return [*lines, _assumptions(advice)]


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


def _steps(advice: Advice) -> list[str]:
    """Unless the headline has said it all."""
    steps = advice.steps if isinstance(advice, Intervals) else advice.recommendation
    if len(steps) == 1 and (isinstance(advice, Intervals) or not advice.verdict.change):
        return []
    todo = "; ".join(steps[:_MOST_STEPS]).removesuffix(".") + "; and more below" * (len(steps) > _MOST_STEPS)
    if isinstance(advice, Plan) and advice.instead is None and advice.chosen["overhauls"]:
        todo += f". Overhauls at {joined(map(figure, advice.chosen['overhauls']))} {advice.time_unit or 'time units'}"
    return [f"{todo[0].upper()}{todo[1:]}."]


def _gain(advice: Advice, saving: Saving) -> str:
    verdict, measure = advice.verdict, str(advice.verdict.measure)
    if isinstance(advice, LifecyclePlan):
        measure = f"{measure} for one unit, over {duration(advice.situation.span, advice.time_unit)},"
    elif isinstance(advice, Intervals):
        measure = f"cost {per(advice.time_unit)}"
    elif measure == "peak load":
        measure = "peak load, in failures met by one visit,"
    line = f"The {'new' if verdict.change else 'best other'} plan's {measure} is {saving}."
    if saving.draws > 1 and not verdict.headline.endswith(f"probability {probability(saving.p_better)}."):
        line += f" It is better with probability {probability(saving.p_better)}."
    is_even = isinstance(advice, Plan) and advice.settings["objective"] in EVEN
    if is_even and verdict.change and saving.p_better < SURE_ENOUGH:
        line += " What is surer is that its loads are more even."
    return line


def _yearly(advice: Advice, saving: Saving, outlook: Outlook | None) -> list[str]:
    """The saving as a budget has it. `outlook` has the units that the advice is for."""
    if isinstance(advice, Plan) or advice.asked is None or not 0 < saving.share < np.inf:
        return []
    year, span = running_in_a_year(advice.time_unit, advice.asked.usage_per_year), 1.0
    if isinstance(advice, LifecyclePlan):
        if not advice.situation.prices.is_money or advice.asked.discount:  # a present value is no yearly sum
            return []
        span = advice.situation.span
    elif advice.listed is not None:
        outlook = None
    if year is None:
        return ["For the saving as a yearly sum, pass --usage-per-year."]
    count, whose = (outlook.size, outlook.whose) if outlook else (1, "each one")
    mean, low, high = (rounded(gain * count * year / span) for gain in (saving.today - saving.new, *saving.gain))
    band = f" (90% interval: {low} to {high})" * (low != high)
    return [f"For {whose} that saves {mean} a year{band}, on average over a life."]


def _assumptions(advice: Advice) -> str:
    main = _main_assumption(advice)
    others = [one for one in advice.verdict.assumed if main not in one]
    flags = [flag for one in others for flag in re.findall(r"\((--[\w-]+)\)$", one)]
    topics = list(dict.fromkeys(_TOPICS.get(flag) or "the " + flag[2:].replace("-", " ") for flag in flags))
    return f"Main assumption: {main}." + (f" Not given, and so assumed too: {joined(topics)}." if topics else "")


def _main_assumption(advice: Advice) -> str:
    if isinstance(advice, Plan):
        is_learnable = advice.fit and advice.fit.model.records.services
        further = ". To learn what the services on record prevent, add --objective lifecycle" * bool(is_learnable)
        return f"visits prevent no failures. A plan only spreads the same work more evenly{further}"
    assumed = advice.verdict.assumed
    if isinstance(advice, LifecyclePlan) and ASSUMED in advice.situation.response.sources.values():
        return next((one for one in assumed if one.endswith("-effect)")), "the stated effect of a service")
    if untried := [one for one in assumed if isinstance(one, Untried)]:
        return untried[0].removeprefix("that ")
    if isinstance(advice, LifecyclePlan) or "restarts_at_repair" in advice.scenarios:
        return "the services on record caused the fall in failures that followed them"
    return "a service leaves the item as good as new"
