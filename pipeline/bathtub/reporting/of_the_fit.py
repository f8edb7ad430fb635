"""The first two of a manager's questions, which need only the fit, and so none of the optimiser."""

import numpy as np

from bathtub.decisions.briefing.trend import WORTH_SAYING, Ageing, trend_as_maintained, trend_of
from bathtub.models.base import Model
from bathtub.models.capabilities import HasItems
from bathtub.phrasing.numerals import age_span, figure, interval_after, rounded
from bathtub.phrasing.text import counted, joined
from bathtub.records.derived.coverage import dates_covered
from bathtub.records.kinds import Events, Lifetimes

_BEYOND_COMPARING = 1e3  # a ratio of rates
_PLAINER = {"suspension": "unfailed item"}
_AGEING = {Ageing.YES: "Yes.", Ageing.NO: "No: failures fall with age.", Ageing.UNCLEAR: "Not clearly."}


def _are_spells(model: Model) -> bool:
    return isinstance(model, HasItems) and isinstance(model.records, Events)


def what_records(model: Model) -> str:
    records = model.records
    text = counted(records.to_dict()["units"], "item" if isinstance(records, Lifetimes) else "unit")
    if (types := model.observed.types.nunique()) > 1:
        text += f" of {counted(types, 'type')}"
    if records.simulated:
        text += ", simulated"
    if dates := dates_covered(records):
        text += f", recorded from {dates}"
    kinds = [counted(n, _PLAINER.get(kind, kind)) for kind, n in records.by_kind.items() if n or kind == "failure"]
    seen = "running between jobs for" if _are_spells(model) else "seen at ages"
    ages = f"{figure(model.youngest_seen())} to {figure(model.oldest_seen())} {model.time_unit or 'time units'}"
    text += f", with {joined(kinds)}, {seen} {ages}."
    if model.out_of_service:
        text += f" Taken as retired: {counted(len(model.out_of_service), 'unit')}."
    if records.reading.currency:
        text += f" Costs are in {records.reading.currency}."
    return text


def is_it_ageing(model: Model) -> str:
    if own := model.on_ageing():
        return own.text + _as_maintained(model)
    trend = trend_of(model)
    if trend is None:
        return "This model does not say."

    def ages(band: np.ndarray) -> str:
        return age_span(float(f"{band[0]:.2g}"), float(f"{band[1]:.2g}"), model.time_unit)

    low, median, high = (f"{r:.1f}" if 0.995 < r < 9.95 else rounded(r, 2) for r in trend.ratio.values())
    text = (
        f"{_AGEING[trend.ageing]} At {ages(trend.old)}, failures come {median} times as often"
        f"{interval_after(low, high)} as at {ages(trend.earlier)}."
    )
    if not 1 / _BEYOND_COMPARING < trend.ratio["q50"] < _BEYOND_COMPARING:
        often, seldom = (trend.old, trend.earlier) if trend.ratio["q50"] > 1 else (trend.earlier, trend.old)
        text = f"{_AGEING[trend.ageing]} Failures come at {ages(often)}, and hardly ever at {ages(seldom)}."
    if trend.teething and trend.teething < _BEYOND_COMPARING:
        text += f" New units fail {figure(trend.teething, 2)} times as often as in mid-life."
    if _are_spells(model):
        return f"{text} Ages count from the last repair or service."
    return text if model.clock.from_new else f"{text} Ages count from the start of the records."


def _as_maintained(model: Model) -> str:
    found = trend_as_maintained(model)
    if found is None:
        return ""
    ratio, type_name = found
    whose = "units" if type_name is None else f'of type "{type_name}"'
    how = "about" if 1 / WORTH_SAYING < ratio < WORTH_SAYING else f"{figure(ratio, 2)} times"
    return f" With today's servicing, the fit has the oldest {whose} fail {how} as often as those in mid-life."
