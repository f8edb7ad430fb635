"""What to do, in a few lines: the verdict, what it saves, how sure that is, and the main assumption."""

from collections.abc import Sequence

from bathtub.decisions.briefing.advised import Advised
from bathtub.decisions.briefing.budget import YearlySaving, saves_money, scope_of
from bathtub.decisions.briefing.what_if import Advice
from bathtub.decisions.in_service import types_in_service
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.planning.settings import EVEN
from bathtub.decisions.servicing.result import Intervals
from bathtub.decisions.verdict import SURE_ENOUGH, Saving, Untried, flag_of
from bathtub.fitting.result import Fit
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasLifetime
from bathtub.models.maintenance.response import ASSUMED
from bathtub.phrasing.numerals import ages_in_words, duration, per, probability, rounded
from bathtub.phrasing.text import counted, joined

_MOST_STEPS = 4
_NOT_WEIGHED = "Whether more or fewer services would pay has not been weighed: add --objective lifecycle."
_TOPICS = {
    "--current": "today's policy",
    "--visits": "the number of visits",
    "--n-overhauls": "the number of overhauls",
    "--horizon": "the life",
    **dict.fromkeys(("--failure-cost", "--visit-cost", "--overhaul-cost"), "the costs"),
}


def what_to_do(fit: Fit, advised: Sequence[Advised]) -> list[str]:
    if not advised:
        is_a_part = isinstance(fit.model, HasLifetime)
        needed = "--pm-cost and --cm-cost" if is_a_part else "services in the records, or --service-effect"
        return [f"No advice yet. It needs {needed}."]
    if advised[0].type is None:
        return _for_one(fit, advised[0].advice, advised[0].yearly_saving)
    sums = [one.yearly_saving.mean for one in advised if one.yearly_saving and one.yearly_saving.whose != "each one"]
    left = len(types_in_service(fit.model)) - len(advised)
    return [
        "One plan would not suit all the types, so each has its own advice.",
        *map(_for_a_type, advised),
        *[f"Together those changes save {rounded(sum(sums))} a year."] * (len(sums) > 1),
        *[f"For the {counted(left, 'smaller type')}, pass --type."] * (left > 0),
        _assumptions(max((one.advice for one in advised), key=lambda advice: advice.verdict.change)),
    ]


def _for_a_type(part: Advised) -> str:
    plan, yearly, saving = part.advice, part.yearly_saving, part.advice.verdict.saving
    words = [f'"{part.type}": {plan.verdict.headline}', *_steps(plan)]
    if plan.verdict.change and saving:
        words += [str(yearly or _gain(plan, saving))]
        words += [f"It is better with probability {probability(saving.p_better)}."] * bool(yearly)
    return " ".join(words)


def _for_one(fit: Fit, advice: Advice, yearly: YearlySaving | None) -> list[str]:
    verdict, scope = advice.verdict, scope_of(advice)
    whom = f"For {scope} only. " * (scope != Scope())
    lines = [whom + verdict.headline, *_steps(advice)]
    if isinstance(advice, Plan) and fit.model.records.services:
        lines[0] = f"{_NOT_WEIGHED} On their spacing alone: {lines[0]}"
    if (saving := verdict.saving) is not None and saving.new != saving.today:
        lines.append(_gain(advice, saving))
    if saves_money(advice):
        lines.append(str(yearly or "For the saving as a yearly sum, pass --usage-per-year."))
    return [*lines, _assumptions(advice)]


def _steps(advice: Advice) -> list[str]:
    """Unless the headline has said it all."""
    steps = advice.steps
    if len(steps) == 1 and (isinstance(advice, Intervals) or not advice.verdict.change):
        return []
    todo = "; ".join(steps[:_MOST_STEPS]).removesuffix(".") + "; and more below" * (len(steps) > _MOST_STEPS)
    if isinstance(advice, Plan) and advice.instead is None and advice.chosen["overhauls"]:
        todo += f". Overhauls at {ages_in_words(advice.chosen['overhauls'], advice.time_unit)}"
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
    if saving.objection and not verdict.change:
        return f"{line} For the reason above, do not count on that."
    if saving.draws > 1 and not verdict.headline.endswith(f"probability {probability(saving.p_better)}."):
        line += f" It is better with probability {probability(saving.p_better)}."
    is_even = isinstance(advice, Plan) and advice.settings["objective"] in EVEN
    if is_even and verdict.change and saving.p_better < SURE_ENOUGH:
        line += " What is surer is that its loads are more even."
    return line


def _assumptions(advice: Advice) -> str:
    main = _main_assumption(advice)
    others = [one for one in advice.verdict.assumed if main not in one]
    flags = filter(None, map(flag_of, others))
    topics = list(dict.fromkeys(_TOPICS.get(flag) or "the " + flag[2:].replace("-", " ") for flag in flags))
    return f"Main assumption: {main}." + (f" Not given, and so assumed too: {joined(topics)}." if topics else "")


def _main_assumption(advice: Advice) -> str:
    if isinstance(advice, Plan):
        return "visits prevent no failures. This plan only spreads the same work, and cannot say how often to service"
    assumed = advice.verdict.assumed
    if isinstance(advice, LifecyclePlan) and ASSUMED in advice.situation.response.sources.values():
        return next((one for one in assumed if flag_of(one).endswith("-effect")), "the stated effect of a service")
    if advice.verdict.change and (untried := [one for one in assumed if isinstance(one, Untried)]):
        return untried[0].removeprefix("that ")
    if isinstance(advice, LifecyclePlan) or "restarts_at_repair" in advice.scenarios:
        alike = ", and do the same for every type" * bool(advice.fit and advice.fit.model.observed.types.nunique() > 1)
        return f"the services on record caused the fall in failures that followed them{alike}"
    return "a service leaves the item as good as new"
