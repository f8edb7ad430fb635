"""Whether the fleet is ageing, in words."""

import numpy as np

from bathtub.computing.summaries import quantiles, spread_indices
from bathtub.decisions.in_service import intervals_by_type
from bathtub.decisions.planning.curves import Cumulative
from bathtub.decisions.rates import as_maintained
from bathtub.fitting.result import Fit
from bathtub.models.base import Model, Scope
from bathtub.models.capabilities import HasItems, HasLifeCurve, HasLifetime
from bathtub.phrasing.numerals import age_span, figure, interval_after, rounded
from bathtub.records.kinds import Events

_BANDS = np.array([[0, 0.15], [0.3, 0.7], [0.8, 1]])  # young, mid-life and old, as shares of the ages seen
_SURE, _WORTH_SAYING, _DRAWS = 0.95, 1.1, 2000


def _rates(fit: Fit) -> tuple[np.ndarray, np.ndarray] | None:
    """The bands' ages, and the failure rate in each, by draw."""
    model, draws = fit.model, spread_indices(fit.model.n_draws, _DRAWS)
    first, last = model.youngest_seen(), model.observed.oldest
    ages = first + (last - first) * _BANDS
    if isinstance(model, HasLifeCurve):
        curve = model.life_curve(last, Scope(), draws)
        totals = Cumulative.from_rates(curve.rates, curve.step).at(ages.ravel())
    elif isinstance(model, HasLifetime):
        totals = model.lifetime(model.scenario({}, Scope())[0], draws=draws).cumulative_hazard(ages.ravel()).T
    else:
        return None
    return ages, np.maximum(totals[1::2] - totals[::2], 1e-300) / np.diff(ages)


def _as_maintained(model: Model) -> str:
    """Wear that services undo need not raise the budget from year to year."""
    types = model.observed.types
    kind = str(types.mode()[0]) if intervals_by_type(model) else None
    usual = model.practices.of("service", None, kind).usual
    if model.doubt_on_service() or not usual or (cycles := int(model.observed.oldest / usual)) < 3:
        return ""
    third = cycles // 3  # whole cycles, since the rate swings within one
    ages = usual * np.array([third, 2 * third, cycles - third, cycles])
    failures = np.diff(as_maintained(model, Scope(kind), ages, draws=200))
    ratio = np.median(failures[:, 2] / np.maximum(failures[:, 0], 1e-300))
    whose = "units" if kind is None else f'of type "{kind}"'
    is_level = 1 / _WORTH_SAYING < ratio < _WORTH_SAYING
    how = "about as often as" if is_level else f"{figure(ratio, 2)} times as often as"
    return f" With today's servicing, the fit has the oldest {whose} fail {how} those in mid-life."


def is_it_ageing(fit: Fit) -> str:
    if own := fit.model.on_ageing():
        return own.text + _as_maintained(fit.model)
    if (found := _rates(fit)) is None:
        return "This model does not say."
    (ages, (young, middle, old)), clock = found, fit.model.clock
    names = [age_span(float(f"{low:.2g}"), float(f"{high:.2g}"), clock.unit) for low, high in ages]

    def compared(ratio: np.ndarray, band: int, other: int) -> str:
        low, median, high = (
            f"{value:.1f}" if 0.995 < value < 9.95 else rounded(value, 2) for value in quantiles(ratio).values()
        )
        return (
            f"At {names[band]}, failures come {median} times as often{interval_after(low, high)} as at {names[other]}."
        )

    def is_over(ratio: np.ndarray) -> bool:
        return bool(np.mean(ratio > 1) >= _SURE and np.median(ratio) > _WORTH_SAYING)

    since = " Ages count from the start of the records." * (not clock.from_new)
    if isinstance(fit.model, HasItems) and isinstance(fit.model.records, Events):
        since = " Ages count from the last repair or service."
    teething = f" New units fail {figure(np.median(young / middle), 2)} times as often as in mid-life."
    teething *= is_over(young / middle)
    if is_over(old / middle):
        return f"Yes. {compared(old / middle, 2, 1)}{teething}{since}"
    # Early failures that have passed say nothing of wear later.
    if teething and np.mean(old / middle < _WORTH_SAYING) < _SURE:
        return f"Not clearly. {compared(old / middle, 2, 1)}{teething}{since}"
    lead = "Yes." if is_over(old / young) else "No: failures fall with age." if is_over(young / old) else "Not clearly."
    return f"{lead} {compared(old / young, 2, 0)}{since}"
