"""Prices named policies on the same draws, so that their differences are paired."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles
from bathtub.decisions.config import settings_from
from bathtub.decisions.lifecycle.judging import longest_interval, reasons_to_doubt
from bathtub.decisions.lifecycle.rules import Rules, rules_of
from bathtub.decisions.lifecycle.situation import situation_of
from bathtub.decisions.planning.assessment import relative_spread
from bathtub.decisions.planning.curves import life_curve
from bathtub.decisions.planning.settings import LIFECYCLE_ONLY, PlanSettings
from bathtub.decisions.planning.today import todays_policy
from bathtub.decisions.plans import has_effects
from bathtub.decisions.servicing.components import open_component
from bathtub.decisions.servicing.settings import YearlyCostSettings
from bathtub.decisions.servicing.today import beyond_the_records, like_with_like
from bathtub.decisions.servicing.yearly import running_in_a_year
from bathtub.decisions.solving.relaxing import flag
from bathtub.decisions.verdict import BEYOND_PRACTICE, CANNOT_JUDGE, Saving
from bathtub.decisions.weighing.policies import Named, named
from bathtub.decisions.weighing.result import PEAK, Weighing
from bathtub.disk.files import PathLike
from bathtub.errors import InputError, announce
from bathtub.fitting.result import Fit, as_fit
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasItems
from bathtub.models.maintenance.effects import OVERHAUL
from bathtub.models.maintenance.schedule import Schedule
from bathtub.models.registry import learns_maintenance
from bathtub.phrasing.numerals import duration, figure, per, with_its_unit
from bathtub.validation import Settings, only_given

_EVENTS, _DRAWS = 2e6, 4000
_INHERITED = {"type", "unit", "current", "current_visits", "visit_cost", "overhaul_cost", *LIFECYCLE_ONLY} - {
    *("risk_weight", "segment_gain", "replacement_cost")
}


@dataclass(frozen=True)
class _Priced:
    """Of one measure, by policy and draw; and what else is known of each policy."""

    measure: str
    draws: list[np.ndarray]
    further: list[dict[str, Any]]
    assumed: list[str]
    warnings: list[str]


def weigh(
    fit: Fit | PathLike, policies: Mapping[str, Any], *, config: PathLike | None = None, **settings: Any
) -> Weighing:
    """Named policies side by side, each with its paired difference from the first.

    A policy is an interval, "none", "today", a list of ages, or a plan or its plan.json. `settings` are those of
    `plan`, or `pm_cost` and `cm_cost` with the others of `interval`.
    """
    fit, given = as_fit(fit), only_given(settings)
    if not isinstance(policies, Mapping) or len(policies) < 2:
        raise InputError(
            'Give two or more policies with a name each, like --policy "Now=0.5" --policy "New=plan.json".'
        )
    listed = [named(str(name), one) for name, one in policies.items()]
    for one in listed:
        if (
            one.life is not None
            and None not in (one.time_unit, fit.model.time_unit)
            and one.time_unit != fit.model.time_unit
        ):
            raise InputError(f'The plan "{one.name}" is in {one.time_unit}, but the fit is in {fit.model.time_unit}.')
    asked: Settings
    if given.keys() & {"pm_cost", "cm_cost"}:
        priced = _cost_rates(fit, listed, asked := YearlyCostSettings.parse(given))
    elif isinstance(fit.model, HasItems) and not has_effects(fit):
        raise InputError("A component's policies are weighed by their cost. Give --pm-cost and --cm-cost.")
    else:
        asked = plan = settings_from(PlanSettings, "plan", config, _inherited(listed, given) | given)
        plan = _with_life(plan, listed)
        priced = (_life_cycles if plan.is_lifecycle(type(fit.model)) else _loads)(fit, listed, plan)
    rows, first = list[dict[str, Any]](), priced.draws[0]
    for one, draws, further in zip(listed, priced.draws, priced.further, strict=True):
        saving, spread, gap = Saving.of(draws, first), quantiles(draws), quantiles(draws - first)
        rows.append(
            {
                "name": one.name,
                "visiting": one.in_words(fit.model.time_unit),
                "mean": draws.mean(),
                "q05": spread["q05"],
                "q95": spread["q95"],
            }
            | {"difference": (draws - first).mean(), "difference_q05": gap["q05"], "difference_q95": gap["q95"]}
            | {
                "saving_share": saving.share,
                "p_better": np.nan if np.array_equal(draws, first) else saving.p_better,
                "doubt": None,
            }
            | further
        )
    return Weighing(pd.DataFrame(rows), priced.measure, priced.assumed, asked, fit, announce(priced.warnings))


def _inherited(listed: list[Named], given: Mapping[str, Any]) -> dict[str, Any]:
    """Whose plans they are, and what they were priced with, unless that is given."""
    plans, found = [one.settings for one in listed if one.life is not None], dict[str, Any]()
    for name in _INHERITED - given.keys() - ({"current", "current_visits"} if "current" in given else set()):
        values = [plan.get(name) or None for plan in plans]
        if any(value != values[0] for value in values):
            raise InputError(
                f"The plans were made with different values of {flag(name)}. Give the one to weigh them with."
            )
        found |= {name: values[0]} if any(values) else {}
    if not any(plan.get("objective") == "lifecycle" for plan in plans):
        return {name: value for name, value in found.items() if not name.endswith("_cost")}
    return found | {"objective": "lifecycle"}


def _with_life(settings: PlanSettings, listed: list[Named]) -> PlanSettings:
    lives = {round(life, 6): life for life in (settings.life, *(one.life for one in listed)) if life}
    if len(lives) > 1:
        raise InputError(
            f"The policies are for different lives: {' and '.join(map(figure, lives))}. Plan them for one."
        )
    return settings.model_copy(update={"life": next(iter(lives.values()))}) if lives else settings


def _within(one: Named, life: float) -> Schedule:
    assert one.schedule is not None
    if (one.schedule.ages > life * (1 + 1e-9)).any():
        raise InputError(f'The policy "{one.name}" has a visit after the life of {figure(life)}. Give a longer --life.')
    return one.schedule.between(0, life * (1 - 1e-9))


def _loads(fit: Fit, listed: list[Named], settings: PlanSettings) -> _Priced:
    curve = life_curve(fit, settings.life, Scope(settings.type, settings.unit), _DRAWS)
    schedules = []
    for one in listed:
        if one.schedule is not None or one.interval == np.inf:
            schedules.append(np.append(_within(one, curve.life).ages if one.schedule else [], curve.life))
        elif one.interval is None and settings.current is None and settings.current_visits is None:
            raise InputError(f'"{one.name}" is today\'s policy, which is not known here. Give its interval instead.')
        else:
            own = (
                settings.model_copy(update={"current": one.interval, "current_visits": None})
                if one.interval
                else settings
            )
            own.visit_budget(curve.life, curve.time_unit)  # refuses an interval in the wrong unit
            schedules.append(todays_policy(own, curve.life, curve.time_unit).ages)
    assumed = [
        "that visits prevent no failures, so that more of them always lower the peak (--failure-cost, --service-effect)"
    ]
    assumed += [f"a life of {duration(curve.life, curve.time_unit)} (--life)"] * (settings.life is None)
    assumed += [f"the curve of {curve.scope}"] * (curve.scope != Scope())
    evenness = [np.sqrt(np.mean(relative_spread(curve.expected.loads(ages)) ** 2)) for ages in schedules]
    peaks = [curve.expected.loads(ages).max(axis=0) for ages in schedules]
    return _Priced(
        PEAK,
        peaks,
        [{"visits": len(ages), "unevenness": one} for ages, one in zip(schedules, evenness, strict=True)],
        assumed,
        [*curve.warnings, *_on_other_aims(listed)],
    )


def _on_other_aims(listed: list[Named]) -> list[str]:
    return [
        f'"{one.name}" was planned for the cost of visits and overloads, which is not counted here. Its own verdict '
        "gives that saving."
        for one in listed
        if one.settings.get("objective") == "cost"
    ]


def _on_untried(listed: list[Named], policies: list[Schedule], rules: Rules) -> list[str]:
    longest = partial(longest_interval, rules)
    known = max(longest(rules.situation.today), rules.situation.custom.service.longest)
    return [
        f'"{one.name}" goes {duration(longest(policy), rules.situation.time_unit)} without a visit, which is beyond '
        "any interval practised. Its figures are an extrapolation."
        for one, policy in zip(listed, policies, strict=True)
        if longest(policy) > BEYOND_PRACTICE * known
    ]


def _life_cycles(fit: Fit, listed: list[Named], settings: PlanSettings) -> _Priced:
    situation, policies = situation_of(fit, settings), []
    for one in listed:
        if one.life is not None and not np.isclose(one.start, situation.start.age):
            raise InputError(
                f'The plan "{one.name}" starts at age {with_its_unit(one.start, situation.time_unit)}. '
                "Give the --unit and --from-new that it had."
            )
        if one.schedule is not None:
            policies.append(_within(one, situation.life))
        elif one.interval is None and situation.custom.by_type:
            raise InputError(
                f"There is no one policy today, as the types are serviced differently: {situation.custom.by_type}. "
                "Weigh each with --type."
            )
        elif one.interval is None or one.interval == np.inf:
            policies.append(Schedule() if one.interval else situation.today)
        else:
            own = settings.model_copy(update={"current": one.interval, "current_visits": None})
            policies.append(replace(situation, custom=replace(situation.custom, settings=own, by_type="")).today)
    prices = situation.prices
    if prices.is_money and prices.overhaul is None and len({len(policy.overhauls) for policy in policies}) > 1:
        raise InputError("The policies differ in their number of overhauls. Give --overhaul-cost.")
    lives, rules = situation.lives(np.arange(situation.response.n_draws), _EVENTS, 50, stream=1), rules_of(situation)
    priced = [situation.price(lives, policy) for policy in policies]
    further, assumed = [], list(situation.assumed)
    for policy, its in zip(policies, priced, strict=True):
        untried, doubt = reasons_to_doubt(rules, policy, its, priced[0])
        counts = {
            "visits": its.visits,
            "overhauls": int(np.sum(policy.work == OVERHAUL)),
            "failures": its.failures.mean(),
        }
        further.append(counts | {"doubt": doubt})
        assumed += untried
    measure = (
        f"{'cost' if prices.is_money else 'failures'} of one unit over {duration(situation.span, situation.time_unit)}"
    )
    notes = [
        *situation.warnings,
        *_on_untried(listed, policies, rules),
        *fit.model.extrapolation_warnings(situation.start.age, situation.life, situation.scope),
    ]
    return _Priced(measure, [one.cost for one in priced], further, list(dict.fromkeys(assumed)), notes)


def _cost_rates(fit: Fit, listed: list[Named], settings: YearlyCostSettings) -> _Priced:
    if learns_maintenance(fit.model.settings):
        raise InputError("This fit knows what a service does. Give its costs as --failure-cost and --visit-cost.")
    component, intervals = open_component(fit, None, settings), []
    for one in listed:
        if one.schedule is not None:
            raise InputError(
                f'"{one.name}" is a schedule, but a component is serviced at one interval. Give that, without commas.'
            )
        interval = one.interval or settings.current or component.usual_interval
        intervals.append(None if interval == np.inf else interval)
    rate, assumed = component.rates[0], ["that a service leaves the item as good as new"]
    assumed += [settings.service_time_in_words] * bool(rate.repair_time.any())
    if rate.minimal_repair and None in intervals and settings.horizon is None:  # all must then be over one life
        rate = replace(rate, settings=settings.model_copy(update={"horizon": rate.horizon}))
        assumed.append(f"a life of {duration(rate.horizon or 0, component.time_unit)} (--horizon)")
    draws, further, notes = [like_with_like(rate, one, one)[0] for one in intervals], [], list(component.warnings)
    for interval, own in zip(intervals, draws, strict=True):
        saving, unseen = beyond_the_records(Saving.of(own, draws[0]), rate, interval, intervals[0], component)
        doubt = (unfit := fit.model.doubt_on_service()) and f"{CANNOT_JUDGE} on this fit: {unfit}"
        further.append({"interval": interval or np.nan, "doubt": doubt or saving.objection})
        assumed, notes = assumed + unseen, notes + fit.model.extrapolation_warnings(0, interval or 0)
    year = settings.usage_per_year and running_in_a_year(component.time_unit, settings.usage_per_year)
    measure = "cost of one item a year" if year else f"cost {per(component.time_unit)}"
    return _Priced(measure, [one * (year or 1) for one in draws], further, list(dict.fromkeys(assumed)), notes)
