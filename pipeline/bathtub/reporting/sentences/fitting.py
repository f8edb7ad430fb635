"""Whether a fit can be relied on."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from bathtub.fitting.codes import FitCode
from bathtub.models.codes import CheckCode, PriorOn
from bathtub.notes import finding
from bathtub.phrasing.numerals import age_span, figure
from bathtub.phrasing.text import counted, listing
from bathtub.records.clock import Clock
from bathtub.reporting.sentences import Sentences
from bathtub.reporting.sentences.models import since_when

_QUICK = "This is a quick, approximate fit, for exploring only."


def _converged(quick: bool, rhat: float, ess: float) -> str:
    text = f"The fit converged: R-hat at most {rhat:.3f}, at least {ess:,.0f} effective draws, and no divergences."
    return f"{_QUICK} {text}" if quick else text


def _not_converged(quick: bool, worst: str, faults: Mapping[str, Any], limits: Mapping[str, float]) -> str:
    parts = []
    if faults.get("rhat"):
        parts.append(f"the chains disagree on {worst} (R-hat {faults['rhat']:.3f}, over {limits['rhat']})")
    elif "rhat" in faults:
        parts.append("R-hat cannot be computed, for lack of two chains that move")
    if "ess" in faults:
        parts.append(f"there are only {faults['ess']:.0f} effective draws (under {limits['ess']})")
    if "divergences" in faults:
        parts.append(f"the sampler had {counted(faults['divergences'], 'divergence')}")
    text = f"The fit has not converged: {'; '.join(parts)}."
    if quick:
        return f"{_QUICK} {text} Fit again without --quick before relying on it."
    return f"{text} Fit again with more --draws, or with a simpler model, before relying on it."


def _jump(date: date, ratio: float) -> str:
    return (
        f"About {date:%B %Y}, failures {'rose' if ratio > 1 else 'fell'} by {abs(ratio - 1):.0%} in units of all ages "
        "at once, and the fit may take some of that for an effect of age. If the recording or the practice changed "
        f"then, fit the later records alone: --observed-from {date:%Y-%m-%d}. If services began then, that may be all "
        "it is."
    )


def _by_period(clock: Mapping[str, Any]) -> str:
    own = Clock(**clock)
    ages = "in the band that ends at its age" if own.is_usage else f"and age counts {own.period_name}s"
    return f"Each forecast is of the failures {own.per_period}, {ages}."


SENTENCES: Sentences = {
    FitCode.CONVERGED: _converged,
    FitCode.NOT_CONVERGED: _not_converged,
    FitCode.QUICK_FIT: f"{_QUICK} Fit without --quick before you decide on it.",
    FitCode.PRIORS_ONLY: "This fit shows the priors alone: it ignores the failures in the records.",
    FitCode.NOT_REPRODUCED: lambda feature, observed, low, high: (
        f"The model does not reproduce the {feature}: {figure(observed)} in the records, against {figure(low)} to "
        f"{figure(high)} in records simulated from the fit."
    ),
    FitCode.JUMP_IN_RECORDS: _jump,
    FitCode.PRIOR_PULLS: lambda prior, on, shift: (
        f"The results are sensitive to the prior on {finding(on)}: it holds the estimate {shift:.1f} standard "
        f"deviations or more from where the records put it. To see how much, fit again with a larger --prior {prior}."
    ),
    FitCode.PRIOR_SUPPLIES_MUCH: lambda prior, on, share: (
        f"The results are sensitive to the prior on {finding(on)}: it supplies {share:.0%} of what is known of that. "
        f"To see how much, fit again with a larger --prior {prior}."
    ),
    FitCode.INPUTS_NOT_USED: lambda unused, taken: (
        f"The columns {listing(unused)} are not used." + (f" The fit takes {listing(taken)}." if taken else "")
    ),
    FitCode.INPUT_OUTSIDE_RECORDS: lambda name, value, low, high: (
        f'"{name}" is {figure(value, 4)}, outside the {figure(low, 4)} to {figure(high, 4)} in the records, so its '
        "effect is an extrapolation."
    ),
    FitCode.FORECAST_IS_BY_PERIOD: _by_period,
    FitCode.FORECAST_OF_NEW_TYPE: lambda types: f"The fit has no type {listing(types)}; forecast as new.",
    PriorOn.SHAPE: "the shape",
    PriorOn.SCALE: "the scale",
    PriorOn.COVARIATE: "a covariate's effect",
    PriorOn.COVARIATES: "the covariates",
    PriorOn.TYPE_RATE: "a type's failure rate",
    PriorOn.FLEET_RATE: "the fleet's failure rate",
    PriorOn.CHANGE_WITH_AGE: "how much the rate changes with age",
    PriorOn.SPREAD_OF_TYPES: "how much types differ",
    PriorOn.SPREAD_OF_UNITS: "how much units differ",
    PriorOn.SCATTER: "the scatter of the counts",
    CheckCode.ALL_FAILURES: "failures",
    CheckCode.FAILURES_AT_AGES: lambda low, high, time_unit: f"failures at {age_span(low, high, time_unit, 3)}",
    CheckCode.FAILURES_AFTER_WORK: lambda kind, low, high, time_unit: (
        f"failures {figure(low)} to {figure(high)} {time_unit or 'time units'} after {since_when(kind)}"
    ),
    CheckCode.MEAN_COUNT: "mean count",
    CheckCode.SPREAD_OF_COUNTS: "standard deviation of the counts",
    CheckCode.LARGEST_COUNT: "largest count",
    CheckCode.PERIODS_WITHOUT_FAILURE: lambda period: f"share of {period}s without a failure",
    CheckCode.CURVE_AT_AGE: lambda scope, period, clock: f"the curve of {scope} at {clock.ages([period])}",
}
