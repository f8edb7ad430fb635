"""The notes of plans, intervals and runs. `reporting.verdicts` adds the flag to an assumption."""

from collections.abc import Sequence

from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.recorded_costs import RecordedMean
from bathtub.models.maintenance.effects import one
from bathtub.notes import Note
from bathtub.phrasing.numerals import duration, figure, per, rounded, written
from bathtub.phrasing.text import counted, listing
from bathtub.policies.evaluator import Form
from bathtub.policies.policy import Policy
from bathtub.policies.rule import LEAST_SAVING
from bathtub.reporting.policies import intervals_by_type, policy_words, renewal_words
from bathtub.reporting.sentences import Sentences
from bathtub.reporting.sentences.maintenance import in_words
from bathtub.reporting.sentences.models import family_name
from bathtub.settings import flag

_SHOP_DEFAULTS = {
    "visit_days": "that a visit takes {} days",
    "overhaul_days": "that an overhaul takes {} days",
    "overhaul_hours": "that an overhaul needs no more crew hours than a visit",
    "tolerance_days": "that a visit may move by {} days",
}


def typical_items(typical: dict[str, object]) -> str:
    return ", ".join(f"{name} = {written(value)}" for name, value in typical.items())


def _times_are_in(time_unit: str | None) -> str:
    return f"Times are in {time_unit or 'the unit of the records'}."


def _today_is(policy: Policy | None, form: Form, time_unit: str | None) -> str:
    words = policy_words(policy, form, time_unit)
    if form == Form.CONDITIONS:
        return f"today's policy: {words}"
    return f"that today's policy is {'to ' if form == Form.RENEWAL else ''}{words}"


def _effect(task: str, bounds: tuple[float, float], of_curve: bool) -> str:
    what = f"today's failures, as the share that grows with the time since the last {task}" if of_curve else "the wear"
    return f"that {one(task)} undoes {in_words(bounds)} of {what}"


def _price(of: str, cost: float, mean: RecordedMean, types: tuple[float, float] | None) -> str:
    text = f"that {one(of)} costs {figure(cost, 4)}"
    if of == "overhaul":
        text += " more than a visit"
    text += f", from the mean of {counted(mean.jobs, 'job')}"
    if mean.is_of_all_types:
        text += " of all types"
    if mean.has_zeros:
        text += ", leaving out costs of 0 as not entered"
    if types:
        text += f", though the types' run from {figure(types[0])} to {figure(types[1])}, so plan each --type"
    return text


def _no_interval(doubt: Note | None) -> str:
    why = f"No interval can be judged on this fit: {doubt}" if doubt else "No interval is expected to pay"
    return f"Keep today's policy: run to failure. {why}."


def _in_scenarios(changing: Sequence[str], count: int) -> str:
    if not changing:
        return f"Keep today's policy in all {count} scenarios."
    return f"Change today's policy in {len(changing)} of {count} scenarios: {listing(changing)}."


def _for_units(changing: int, count: int, follows_plans: bool) -> str:
    if changing:
        return f"Change today's policy for {changing} of {counted(count, 'unit')}."
    text = "Keep today's policy: no unit's own plan is clearly better."
    if follows_plans:
        text += " These dates follow the plans, not that policy, until you give it with --current."
    return text


def _which(units: Sequence[str], count: int) -> str:
    return f"all {count:,} units" if len(units) == count > 1 else listing(units)


def _dated_without_todays(kept: Sequence[str], worse: Sequence[str], count: int) -> str:
    text = (
        f"The plans of {_which(kept, count)} are not clearly better than a fixed period: pass --current to date those "
        "units on the interval that you use."
    )
    if level := [name for name in kept if name not in worse]:
        text += f" Until then, {_which(level, count)} are dated on their plans, which are expected to do no worse."
    if worse:
        text += (
            f" The plans of {_which(worse, count)} would do worse or are in doubt, so they are dated evenly between "
            "overhauls."
        )
    return text


def _one_pass(new: float, today: float, none: float) -> str:
    text = (
        f"Over one pass of the conditions, from new, that share costs {figure(new)}, today's policy {figure(today)}, "
        f"and no visits {figure(none)}."
    )
    if none < (1 - LEAST_SAVING) * min(new, today):
        text += " So if they do not recur, make no visits."
    return text


def _past_oldest(name: str, is_todays: bool, oldest: float, time_unit: str | None) -> str:
    whose = "today's" if is_todays else "the"
    longest = duration(oldest, time_unit)
    return f"{name}: {whose} interval is beyond the longest observed time, {longest}, so it is an extrapolation."


SENTENCES: Sentences = {
    AdviceCode.LIFE_AS_RECORDED: lambda life, time_unit: (
        f"a life of {duration(life, time_unit)}, about as far as the records go"
    ),
    AdviceCode.LIFE_ASSUMED: lambda life, time_unit: f"a life of {duration(life, time_unit)}",
    AdviceCode.FLEET_WITHOUT_RETIRED: lambda units: (
        f"that the fleet is the {counted(units, 'unit')} not taken as retired"
    ),
    AdviceCode.CURVE_OF_SCOPE: lambda scope: f"the curve of {scope}",
    AdviceCode.TODAY_AS_RECORDED: lambda **today: f"{_today_is(**today)}, as the records suggest",
    AdviceCode.TODAY_ASSUMED: _today_is,
    AdviceCode.TODAY_AT_A_FIXED_PERIOD: "that today's visits are at a fixed period",
    AdviceCode.TODAY_BY_UNIT: "that today's policy is what each unit's records suggest",
    AdviceCode.TODAY_KEPT_UNTIL_START: (
        "that today's policy was kept from the end of the records until --start (--fixed, with status done)"
    ),
    AdviceCode.VISITS_ASSUMED: lambda visits: f"{counted(visits, 'visit')} in all",
    AdviceCode.VISITS_AS_TODAY: lambda visits: (
        f"{counted(visits, 'visit')}, as today, for lack of costs (--failure-cost and --pm-cost)"
    ),
    AdviceCode.OVERHAULS_ASSUMED: lambda count, are_placed: (
        f"{counted(count, 'overhaul')} at equal periods" if are_placed else counted(count, "overhaul")
    ),
    AdviceCode.OVERHAULS_AS_TODAY: "that the overhauls stay as they are today",
    AdviceCode.NO_LONGER_INTERVAL_KNOWN: lambda longest, time_unit: (
        f"no interval over {duration(longest, time_unit)}, since this fit knows nothing of longer ones"
    ),
    AdviceCode.VISITS_PREVENT_NOTHING: (
        "that visits prevent no failures, so that more of them always lower the peak (--failure-cost, --service-effect)"
    ),
    AdviceCode.SERVICE_RENEWS: "that a service leaves the item as good as new",
    AdviceCode.EFFECT_ASSUMED: _effect,
    AdviceCode.OVERHAUL_IS_A_SERVICE: "that an overhaul prevents no more failures than a service",
    AdviceCode.PRICE_AS_RECORDED: _price,
    AdviceCode.TIME_AS_RECORDED: lambda of, time, time_unit: (
        f"that each {of} takes {duration(time, time_unit)}, as the orders show"
    ),
    AdviceCode.VISIT_TAKES_NO_TIME: "that a visit takes no time",
    AdviceCode.SERVICE_TIME_ASSUMED: lambda ratio: f"that a service takes {ratio:.0%} as long as a repair",
    AdviceCode.ENTERS_CONDITIONS_NEW: "that the item enters each condition as new",
    AdviceCode.CONDITIONS_RECUR: "that the conditions recur, so an item without visits is of any age in them, not new",
    AdviceCode.SHOP_DEFAULT: lambda name, value: _SHOP_DEFAULTS[name].format(value),
    AdviceCode.TYPES_SERVICED_DIFFERENTLY: lambda **types: (
        f"No verdict for the whole fleet, as its types are serviced differently: {intervals_by_type(**types)}. Plan "
        "each with --type."
    ),
    AdviceCode.NO_ONE_POLICY_TODAY: lambda **types: (
        f"There is no one policy today, as the types are serviced differently: {intervals_by_type(**types)}. Weigh "
        "each with --type."
    ),
    AdviceCode.NO_INTERVAL_PAYS: _no_interval,
    AdviceCode.COST_GROWS_WITHOUT_SERVICE: lambda interval, time_unit: (
        f"Change from today's policy (run to failure) to {renewal_words(interval, time_unit)}. Without service the "
        "cost rate grows without limit. For a saving, give --horizon."
    ),
    AdviceCode.IN_SCENARIOS: _in_scenarios,
    AdviceCode.FOR_UNITS: _for_units,
    AdviceCode.BY_TYPE: "One plan would not suit all the types, so each has its own advice.",
    AdviceCode.CHECKED_ON_FRESH_DRAWS: (
        "To be fair to today's policy, that was checked on fresh samples of the fit, so the tables differ a little."
    ),
    AdviceCode.FIXED_PERIOD_IS_BETTER: "a fixed period, which beats the best plan around these overhauls",
    AdviceCode.ONLY_FOR_TYPICAL_ITEMS: lambda typical: (
        f"That is only for items with {typical_items(typical)}; for others, pass --scenarios."
    ),
    AdviceCode.TABLE_IS_LONG_RUN: lambda cost, time_unit: (
        "That life starts new, and has no service at its end. For a unit that runs on for ever, the cost is "
        f"{figure(cost)} {per(time_unit)}, which is what the table gives."
    ),
    AdviceCode.OVER_ONE_PASS: _one_pass,
    AdviceCode.UNITS_THAT_CHANGE_COST: lambda new, today: (
        f"Over the rest of their lives, those that change are expected to cost {rounded(new)} against {rounded(today)}."
    ),
    AdviceCode.UNITS_DATED_ON_TODAYS: lambda kept, count: (
        f"The plans of {_which(kept, count)} are not clearly better than today's policy, so they are dated on today's."
    ),
    AdviceCode.UNITS_DATED_WITHOUT_TODAYS: _dated_without_todays,
    AdviceCode.LIFE_IS_TINY: lambda life, oldest, time_unit: (
        f"A life of {duration(life, time_unit)} is tiny beside the ages on record, up to {figure(oldest)}. "
        f"{_times_are_in(time_unit)}"
    ),
    AdviceCode.CURVE_VERY_UNCERTAIN: lambda scope, low, high: (
        f"The failures of {scope} over this life are very uncertain ({rounded(low, 2)} to {rounded(high, 2)}), so any "
        "plan hedges. Plan a shorter life, or add records."
    ),
    AdviceCode.CURVE_HAS_ONE_DRAW: (
        "The curve has one draw, so it carries no uncertainty. Pass --count-noise for a risk in counts."
    ),
    AdviceCode.RISK_HIGHER_ON_FRESH_DRAWS: lambda risk, limit: (
        f"On fresh samples of the curve a load exceeds the capacity {risk:.1%} of the time, over the {limit:.1%} that "
        "held for the curves that it was chosen for. For a margin, lower --risk."
    ),
    AdviceCode.LOAD_LIMIT_MISSED_ON_FRESH_DRAWS: lambda share: (
        f"On fresh samples of the fit the plan misses its limit on loads by {share:.1%}. For a margin, lower it."
    ),
    AdviceCode.MOST_VISITS_REACHED: lambda visits: (
        f"The plan has {counted(visits, 'visit')}, the most allowed. Check the costs and the unit."
    ),
    AdviceCode.TODAY_OUTLASTS_LIFE: lambda every, time_unit: (
        f"Today's interval, {duration(every, time_unit)}, outlasts the life, so it means no service. "
        f"{_times_are_in(time_unit)}"
    ),
    AdviceCode.RETIRED_TYPES_COUNTED: lambda types: (
        f"No unit of the type {listing(types)} is still in service, but this counts it. Choose a --type."
    ),
    AdviceCode.HORIZON_UNUSED: "An item that is renewed at failure has a long-run cost, so --horizon is not used.",
    AdviceCode.HORIZON_UNUSED_BY_CONDITIONS: "Each condition is costed over its own length, so --horizon is not used.",
    AdviceCode.USAGE_RATE_UNUSED: lambda time_unit: (
        f"The times are {time_unit} of the calendar, so --usage-per-year is not used."
    ),
    AdviceCode.REPAIR_MEANS_CAPPED: (
        "A few samples of the fit have no finite mean repair time, and take the largest of the others instead."
    ),
    AdviceCode.INTERVAL_PAST_OLDEST_AGE: _past_oldest,
    AdviceCode.PAYS_ONLY_IF_LIFE_ENDS: lambda name, interval, share, time_unit: (
        f"{name}: the best interval does not pay within the horizon. If the item's life really ends there, servicing "
        f"it every {duration(interval, time_unit)} would cost {share:.0%} less than not at all."
    ),
    AdviceCode.SHOP_CHEAPER_THAN_RUNNING: lambda name: (
        f"{name}: at these costs time in the shop is cheaper than time in service, so never running would cost least. "
        "That is ruled out; price the lost time with --downtime-cost."
    ),
    AdviceCode.SHOP_VISITS_RULED_OUT: (
        "At these costs time in the shop is cheaper than time in service, so visits that only keep the item from "
        "running are ruled out. Price the lost time with --downtime-cost."
    ),
    AdviceCode.BEST_UNDER_ANOTHER_FAMILY: lambda family, name, best, dearer, time_unit: (
        f'under a {family_name(family)}, the best for "{name}" is to {renewal_words(best, time_unit)}, and ours costs '
        f"{dearer:.0%} more"
    ),
    AdviceCode.CONDITION_PAST_OLDEST_AGE: lambda oldest, time_unit: (
        f"A condition is longer than the oldest observed age, {duration(oldest, time_unit)}, so its cost without "
        "visits is an extrapolation."
    ),
    AdviceCode.CONDITION_HAS_FEW_CYCLES: (
        "A condition holds under three service or failure cycles, so its long-run cost is only a rough guide."
    ),
    AdviceCode.PLANNED_FOR_ANOTHER_AIM: lambda name: (
        f'"{name}" was planned for the cost of visits and overloads, which is not counted here. Its own verdict gives '
        "that saving."
    ),
    AdviceCode.POLICY_BEYOND_PRACTICE: lambda name, longest, time_unit, task="a visit": (
        f'"{name}" goes {duration(longest, time_unit)} without {task}, which is beyond any interval practised. Its '
        "figures are an extrapolation."
    ),
    AdviceCode.POLICY_BREAKS_A_LIMIT: lambda name, limit: f'"{name}" does not keep within {flag(limit)}.',
    AdviceCode.SOLVER_IN_FILE_IGNORED: (
        "plan.json beside the fit names a program as its solver, so highs is used. Give it with --solver."
    ),
    AdviceCode.EARLIER_PLAN_UNREADABLE: (
        "plan.json beside the fit is not a plan that bathtub wrote, so the default plan is checked."
    ),
    AdviceCode.COMPONENT_FAILED: lambda name, error: f'"{name}" failed: {error}',
    AdviceCode.COMPONENT_NOT_CONVERGED: lambda name: f'The fit of "{name}" has not converged.',
}
