"""What an outlook assumes, and warns of."""

from bathtub.decisions.outlook.codes import OutlookCode
from bathtub.phrasing.numerals import duration, figure, rounded, with_its_unit
from bathtub.phrasing.text import counted, listing
from bathtub.records.time_units import period_in_words
from bathtub.reporting.sentences import Sentences

_MOST_NAMED = 3


def usage_in_words(usage: float, time_unit: str | None) -> str:
    return f"{figure(usage, 6)} {time_unit or 'time units'}"


def _as_recorded(
    mean: float, by_type: dict[str, float], types: int, priced: int, failures: int, has_zeros: bool
) -> str:
    text = f"at the recorded average of {figure(mean, 4)} a failure"
    if by_type:
        named = [f'{figure(own, 4)} for "{name}"' for name, own in by_type.items()]
        if len(by_type) < types:
            named.append(f"the fleet's {figure(mean, 4)} for any other")
        if len(named) > _MOST_NAMED:
            named = [f"{figure(min(mean, *by_type.values()), 4)} to {figure(max(mean, *by_type.values()), 4)}"]
        text = f"at each type's recorded average a failure ({', '.join(named)})"
    if priced < failures:
        text += f", from the {priced:,} of {failures:,} that have one"
    if has_zeros:
        text += ", leaving out costs of 0 as not entered"
    return f"{text}, with no inflation"


def _by_component(unpriced: list[str], mean: float) -> str:
    text = "at each component's recorded average a failure, with no inflation"
    if unpriced:
        text += f"; for {listing(unpriced)}, with too few costs on record, at the fleet's {figure(mean, 4)}"
    return text


SENTENCES: Sentences = {
    OutlookCode.COST_BY_COMPONENT: _by_component,
    OutlookCode.COST_AS_STATED: lambda cost: f"at {figure(cost, 6)} a failure",
    OutlookCode.COST_AS_RECORDED: _as_recorded,
    OutlookCode.UNITS_TAKEN_AS_RETIRED: lambda units: (
        f"that {counted(len(units), 'unit')} {'is' if len(units) == 1 else 'are'} retired, by the asset list or as "
        f"the records stop early: {listing(units)} (if not, list them in the outlook's --assets, with an empty column "
        "retired)"
    ),
    OutlookCode.NO_UNIT_RETIRES: "that every unit runs on from its last record, and none retires (--assets)",
    OutlookCode.NO_SHORTER_SEASON: lambda years: (
        "that failures have no season shorter than the fit's period (fit a spline with --period "
        f"{period_in_words(years)})"
    ),
    OutlookCode.UNITS_NOT_IN_FIT: lambda units, are_dated: (
        f"{listing(units)} not in the fit: forecast as new units of their type, "
        f"{'from their commissioning' if are_dated else 'new at the start'}."
    ),
    OutlookCode.TYPES_NOT_IN_FIT: lambda types: f"The fit has no type {listing(types)}; forecast from the fleet.",
    OutlookCode.CURVE_SAYS_OTHERWISE: lambda by_curve, by_units: (
        f"The outlook follows these units' latest rates, and expects {rounded(by_units)} failures. The types' curves, "
        f"on which plans for a whole life rest, would give {rounded(by_curve)} at the same ages. Budget by the "
        "outlook, and refit before a plan commits you for long."
    ),
    OutlookCode.SIZES_NOT_USED: "The fit has no sizes, so the column size is not used.",
    OutlookCode.PERIOD_IS_USAGE: lambda usage, time_unit: (
        f"A period is each unit's next {usage_in_words(usage, time_unit)}. For the calendar, pass --usage-per-year, or "
        "give --assets a column usage_per_year."
    ),
    OutlookCode.ITEMS_OF_AGE: lambda age, time_unit: f"age {with_its_unit(age, time_unit, 6)}",
    OutlookCode.ITEMS_TAKEN_AS_RENEWED: lambda count: (
        f"{counted(count, 'unfailed item')} end at today's interval, so they are taken to have been renewed, and not "
        "to be running. If they are, list the running items in the outlook's --assets."
    ),
    OutlookCode.UNFAILED_ITEMS_RUN: lambda count: (
        f"that all {counted(count, 'item')} which had not failed are still running, from their last recorded ages "
        "(--assets)"
    ),
    OutlookCode.ITEMS_ARE_TYPICAL: lambda names: (
        f"that the items are typical in {listing(names)} (columns of --assets)"
    ),
    OutlookCode.PERIOD_LENGTH_ASSUMED: lambda usage, time_unit: (
        f"that a period is each item's next {usage_in_words(usage, time_unit)} (--period-length, or --usage-per-year)"
    ),
    OutlookCode.FAILED_ITEM_REPLACED: (
        "that a failed item is replaced at once by a new one, which can fail too (--no-replace)"
    ),
    OutlookCode.FAILED_ITEM_NOT_REPLACED: "that a failed item is not replaced (--replace)",
    OutlookCode.ITEM_RENEWED_AT_AGE: lambda age, time_unit: (
        f"that an item is renewed at age {duration(age, time_unit)} (--current)"
    ),
    OutlookCode.NO_ITEM_RENEWED: "that no item is renewed before it fails (--current)",
}
