"""What fits of lifetimes say of their family, their modes and their covariates."""

from bathtub.models.codes import LifetimeCode
from bathtub.phrasing.numerals import duration, figure
from bathtub.phrasing.text import counted, listing
from bathtub.reporting.sentences import Sentences
from bathtub.reporting.sentences.models import Band, family_name

_SCALES = {"celsius": "°C", "kelvin": "kelvin", "fahrenheit": "°F"}


def _of_mode(mode: str | None) -> str:
    return "" if mode is None else f'Mode "{mode}": '


def _shape_assumed(low: float, high: float, others: list[Band]) -> str:
    given = figure(low) if low == high else f"between {figure(low)} and {figure(high)}, with probability 90%"
    lines = [f"The shape is assumed to be {given}. Every life, and any advice to service, rests on that."]
    for other in others:
        lines.append(
            f"With a shape of {figure(other['shape'])}, the B10 life would be {figure(other['b10'], 2)} times as long, "
            f"and the mean life {figure(other['mean'], 2)} times."
        )
    return " ".join(lines)


def _few_times(part: str, count: int, needs_shape: bool) -> str:
    text = f"With only {counted(count, f'{part} time')}, the results lean on the priors."
    if needs_shape:
        text += " If the shape is known from experience, state it: --model weibull --shape."
    return text


def _covariates_used(names: list[str], were_chosen: bool) -> str:
    text = f"The covariates are {listing(names, 20)}."
    return text if were_chosen else f"{text} To choose others, pass --formula; for none, --formula 1."


def _every_item_failed(count: int, window: str | None) -> str:
    text = (
        f"All {counted(count, 'item')} listed have failed. Are others still running? Then every life here is too "
        "short: add their rows, or give truncated_at, the age by which each had to fail to be listed"
    )
    if window:
        text += f' (if that is "{window}": --column truncated_at="{window}")'
    return f"{text}. If there are none, pass --all-listed."


SENTENCES: Sentences = {
    LifetimeCode.MODES_TOO_COARSE: (
        "Over a quarter of the items had failed by their first inspection, so the modes' lives cannot be told apart. "
        "They are fitted as one."
    ),
    LifetimeCode.FAILURE_FREE_PERIOD: lambda mode, period, time_unit: (
        f"{_of_mode(mode)}The records point to a failure-free period, of about {duration(period, time_unit)}. The fit "
        "has none, so it makes the earliest lives too short. If there is a physical reason, fit the ages beyond that "
        "period."
    ),
    LifetimeCode.SHARE_AT_RISK: lambda mode, share: (
        f"{_of_mode(mode)}The records point to only a share of the items being able to fail, about "
        f"{figure(100 * share, 2)}%, as from a bad batch. The fit has all of them fail in the end, so do not use its "
        "mean life, or any life beyond the records. If the weak items can be told apart, fit them alone or give that "
        "as a covariate."
    ),
    LifetimeCode.SHAPE_ASSUMED: _shape_assumed,
    LifetimeCode.FAILURE_TAKEN_AS_IMMINENT: (
        "Nothing has failed, so the first failure is taken to be imminent. Each life is then a lower bound: use the "
        "lower end of its interval. The true life may be any amount longer."
    ),
    LifetimeCode.SHAPE_CONTRADICTED: lambda shape: (
        f"The records contradict the stated shape: alone they give {figure(shape)}. Fit without --shape."
    ),
    LifetimeCode.AGEING_WAS_ASSUMED: "That was assumed, with --shape, and not learned from the records.",
    LifetimeCode.SEEN_AT_ONE_AGE: (
        "Every item was seen at one age, so the records cannot show the shape. State it with --shape."
    ),
    LifetimeCode.FEW_TIMES: _few_times,
    LifetimeCode.REPAIRS_ALL_ALIKE: lambda time, unit: (
        f"Every repair took {duration(time, unit)}, so none is fitted. To count it, pass --repair-time."
    ),
    LifetimeCode.OTHER_FAMILY_IS_BETTER: lambda family: (
        f"The {family_name(family)} predicts these records better, and advice does not rest on this fit. For the "
        f"lives under it, fit --model {family}."
    ),
    LifetimeCode.WEIBULL_WOULD_DO: lambda part: (
        f"The {part} times show no hidden differences between items. That is no risk, but a plain Weibull would do "
        "as well: --model weibull."
    ),
    LifetimeCode.MODES_COMPETE: lambda modes: (
        f"Each of the modes {listing(modes)} has its own curve, and an item fails by the first. They are taken to "
        "be independent. The parameters without a mode's name are those of one curve through all the failures."
    ),
    LifetimeCode.OTHER_MODES_RUN_TO_MIDWAY: (
        "For each mode, an item that failed in another between inspections is taken to have run until midway."
    ),
    LifetimeCode.MODES_WITH_FEW_FAILURES: lambda modes, limit: (
        f"The modes {listing(modes)} have under {limit} failures each, so their shapes lean on the priors."
    ),
    LifetimeCode.ARRHENIUS_USED: lambda name, scale: (
        f'"{name}" is taken to be in {_SCALES[scale]}, and to speed up failures by Arrhenius\'s law. That holds beyond '
        "the temperatures on record only if the items fail there in the same way. Another stress, such as a "
        "voltage, usually needs inverse_power(x) in --formula."
    ),
    LifetimeCode.MODE_HAS_OWN_FAMILY: lambda mode, family: f'Mode "{mode}" is fitted as a {family_name(family)}.',
    LifetimeCode.SOUND_ITEMS_NEVER_FAIL: lambda oldest, time_unit: (
        f"The sound items are taken never to fail, which the records show only up to {duration(oldest, time_unit)}. "
        "Anything beyond that age is the best case."
    ),
    LifetimeCode.MACHINES_DIFFER: lambda spread: (
        f"The machines differ: their failure rates scatter by about {spread:.0%} of the mean. These figures are for "
        "them all together, so one interval is too short for the best and too long for the worst. outlook ranks them."
    ),
    LifetimeCode.EVERY_ITEM_FAILED: _every_item_failed,
    LifetimeCode.SURVIVORS_UNLISTED: lambda count, has_modes: (
        f"{counted(count, 'item')} would not have been listed without failing in time, and the fit allows for that. "
        "How many others are still running then rests on the shape of the curve, and on a prior that they are not "
        "thousands of times as many. If you can, list them too."
        + (" The modes are fitted as one." if has_modes else "")
    ),
    LifetimeCode.BETTER_FAMILY_USED: lambda family, in_place_of: (
        f"These results rest on the {family_name(family)}, which predicts the records better than the "
        f"{family_name(in_place_of)}. For its parameters, fit --model {family}."
    ),
    LifetimeCode.COVARIATES_USED: _covariates_used,
    LifetimeCode.COVARIATES_UNRECORDED: lambda names, count: (
        f"No row gives {listing(names)} for {counted(count, 'unfinished spell')}, which may have had any value that "
        "the others had."
    ),
    LifetimeCode.COVARIATE_UNFIT: lambda name, reason: f'"{name}" is not used as a covariate: {reason}.',
    LifetimeCode.COVARIATES_UNUSED: lambda names: (
        f"Not used as covariates: {listing(names)}. To use one, name it in --formula."
    ),
    LifetimeCode.LEVELS_WITHOUT_FAILURES: lambda name, levels: (
        f"Nothing failed where {name} is {listing(levels)}, so that effect rests on the prior."
    ),
}
