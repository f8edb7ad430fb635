"""What to do, in a few lines: the verdict, what it saves, how sure that is, and the main assumption."""

from typing import NamedTuple

from bathtub.decisions.briefing.advised import Advised
from bathtub.decisions.briefing.budget import Whom, YearlySaving, saves_money
from bathtub.decisions.briefing.result import Briefing
from bathtub.decisions.briefing.what_if import MainAdvice
from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.in_service import types_in_service
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.servicing.result import Intervals
from bathtub.models.base import Model, Scope
from bathtub.models.capabilities import HasComponents, HasItems, HasLifetime
from bathtub.notes import Role
from bathtub.phrasing.numerals import duration, interval_after, probability, rounded
from bathtub.phrasing.text import counted, joined
from bathtub.policies.rule import SURE_ENOUGH, Standing
from bathtub.records.kinds import Events
from bathtub.reporting import verdicts
from bathtub.reporting.policies import saving_words
from bathtub.reporting.sentences.advice import typical_items

_NOT_WEIGHED = "Whether more or fewer services would pay has not been weighed: add --objective lifecycle."
_TOPICS = {
    "current": "today's policy",
    "visits": "the number of visits",
    "n_overhauls": "the number of overhauls",
    "horizon": "the life",
    **dict.fromkeys(("failure_cost", "visit_cost", "overhaul_cost"), "the costs"),
}


class SavingTerms(NamedTuple):
    whose: str
    over: str


def what_to_do(briefing: Briefing) -> list[str]:
    model = briefing.fit.model
    if not briefing.advised:
        if isinstance(model, HasLifetime):
            return ["No advice yet. It needs --pm-cost and --failure-cost."]
        if isinstance(model, HasComponents):
            return ["No advice here. For a programme, give this fit to bathtub advise."]
        return ["No advice yet. It needs services in the records, or --service-effect."]
    if not briefing.by_type:
        return _for_one(briefing.advised[0], has_services=bool(model.records.services))

    assert briefing.verdict is not None
    lines = [briefing.verdict.headline, *map(_for_a_type, briefing.by_type)]
    savings = [one.yearly_saving for one in briefing.by_type]
    sums = [saving.mean for saving in savings if saving and saving.whom != Whom.EACH_ONE]
    if len(sums) > 1:
        lines.append(f"Together those changes save {rounded(sum(sums))} a year.")
    changing = max((one.advice for one in briefing.by_type), key=lambda one: one.verdict.change)
    return [*lines, *left_open(briefing), assumptions_in_a_line(changing)]


def as_one_process(model: Model) -> list[str]:
    records = model.records
    if not isinstance(records, Events) or not records.services or isinstance(model, HasComponents | HasItems):
        return []
    return ["This takes a machine to be one failure process. To tell its parts and tasks apart, use bathtub advise."]


def left_open(briefing: Briefing) -> list[str]:
    """What the advice does not cover."""
    model = briefing.fit.model
    if briefing.by_type and (left := len(types_in_service(model)) - len(briefing.by_type)):
        return [f"For the {counted(left, 'smaller type')}, pass --type."]
    return [_NOT_WEIGHED] if isinstance(briefing.advised[0].advice, Plan) and model.records.services else []


def _for_a_type(advised: Advised) -> str:
    advice = advised.advice
    saving = advice.verdict.saving
    words = [f'"{advised.type}": {advice.verdict.headline}', advice.view.steps_in_a_line()]
    if advised.yearly_saving and saving:
        words.append(_yearly(advised.yearly_saving, advice))
        words.append(f"It is better with probability {probability(saving.p_better)}.")
    elif advice.verdict.change:
        words.append(_gain(advice))
    return " ".join(filter(None, words))


def _for_one(advised: Advised, has_services: bool) -> list[str]:
    advice = advised.advice
    headline = advice.verdict.headline
    scope = Scope(advice.asked.type, advice.asked.unit)
    if scope != Scope():
        headline = f"For {scope} only. {headline}"
    if isinstance(advice, Plan) and has_services:
        headline = f"{_NOT_WEIGHED} On their spacing alone: {headline}"
    lines = [headline, advice.view.steps_in_a_line(), _gain(advice)]
    if advised.yearly_saving:
        lines.append(_yearly(advised.yearly_saving, advice))
    elif saves_money(advice):
        lines.append("For the saving as a yearly sum, pass --usage-per-year.")
    return [*filter(None, lines), *verdicts.on_the_step(advice.verdict), assumptions_in_a_line(advice)]


def _gain(advice: MainAdvice) -> str | None:
    verdict = advice.verdict
    saving = verdict.saving
    if saving is None or saving.new == saving.today or verdict.standing == Standing.SAME:
        return None
    text = f"The {'new' if verdict.change else 'best other'} plan's {advice.view.measure()} is {saving_words(saving)}."
    if verdict.standing == Standing.NOT_BELIEVED and not verdict.change:
        return f"{text} For the reason above, do not count on that."
    if saving.draws > 1 and (verdict.change or verdict.standing != Standing.UNSURE):
        text += f" It is better with probability {probability(saving.p_better)}."
    is_even = isinstance(advice, Plan) and not advice.search.settings.uses_risk
    if is_even and verdict.change and saving.p_better < SURE_ENOUGH:
        text += " What is surer is that its loads are more even."
    return text


def saving_terms(saving: YearlySaving, advice: MainAdvice) -> SavingTerms:
    units = counted(saving.units, "unit")
    if saving.scope.type:
        units += f" of {saving.scope}"
    typical = advice.only_for if isinstance(advice, Intervals) else None
    whose = {
        Whom.ONE_UNIT: str(saving.scope),
        Whom.EACH_IN_SCENARIO: f"each item with {typical_items(typical)}" if typical else "each item in that scenario",
        Whom.EACH_ONE: "each one",
        Whom.ITEMS: counted(saving.units, "item"),
        Whom.UNITS: units,
        Whom.STAYING_UNITS: f"{units} that stay in service",
    }[saving.whom]
    if isinstance(advice, LifecyclePlan) and advice.situation.start.age:
        return SavingTerms(whose, f"its last {duration(advice.situation.span, advice.time_unit)}")
    return SavingTerms(whose, "a life")


def _yearly(saving: YearlySaving, advice: MainAdvice) -> str:
    whose, over = saving_terms(saving, advice)
    interval = interval_after(rounded(saving.q05), rounded(saving.q95))
    text = f"For {whose} that saves {rounded(saving.mean)} a year{interval}, on average over {over}."
    if saving.more_work:
        changes = (saving.more_work, -saving.mean - saving.more_work)
        work, failures = (f"{rounded(abs(change))} {'more' if change > 0 else 'less'}" for change in changes)
        text += f" Planned work then costs {work} a year, and failures {failures}."
    return text


def assumptions_in_a_line(advice: MainAdvice) -> str:
    notes = advice.verdict.with_role(Role.ASSUMPTION)
    settings = [note.setting for note in notes if note.setting and note.code != AdviceCode.EFFECT_ASSUMED]
    topics = dict.fromkeys(_TOPICS.get(name, f"the {name.replace('_', ' ')}") for name in settings)
    text = f"Main assumption: {advice.view.main_assumption()}."
    return f"{text} Not given, and so assumed too: {joined(topics)}." if topics else text
