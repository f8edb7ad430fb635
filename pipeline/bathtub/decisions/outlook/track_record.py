"""What an outlook would have said in the last few years: the model is fitted again without each, and then asked."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from bathtub.computing.progress import track
from bathtub.computing.summaries import quantiles
from bathtub.decisions.outlook.items import item_outlook
from bathtub.decisions.outlook.result import ItemOutlook, Outlook
from bathtub.errors import BathtubError, BathtubWarning
from bathtub.fitting.estimate import estimate
from bathtub.fitting.result import Fit
from bathtub.models.base import FEW
from bathtub.models.capabilities import HasAnchor, HasItems, LooksAhead, TrackRecord
from bathtub.models.registry import require
from bathtub.records.derived.as_they_stood import as_they_stood
from bathtub.records.kinds import Counts, Events

_USUAL_REFITS = 3
_SHORT_RUN = {"quick": True, "chains": None, "draws": None, "warmup": None}


def track_record_of(outlook: Outlook) -> TrackRecord | None:
    """Without refits, it is the one that the model has to hand, if any."""
    model, refits = outlook.fit.model, refits_for(outlook)
    if refits and can_be_cut_back(outlook.fit) and (record := _by_refitting(outlook, refits)):
        return record
    return model.anchors_record() if isinstance(model, HasAnchor) else None


def refits_for(outlook: Outlook) -> int:
    if outlook.asked.track_record is not None:
        return outlook.asked.track_record
    return 0 if outlook.fit.model.settings.quick else _USUAL_REFITS


def can_be_cut_back(fit: Fit) -> bool:
    """A table of lifetimes does not say when its items failed, nor do failures that are grouped between visits."""
    records = fit.records
    return isinstance(records, Counts) or (isinstance(records, Events) and not records.is_grouped)


def _by_refitting(outlook: Outlook, refits: int) -> TrackRecord | None:
    fit = outlook.fit
    assert isinstance(fit.records, Counts | Events)
    length, per = _length(outlook), _records_time_per_fits(fit)
    engine = "embedded" if fit.model.settings.engine == "embedded" else "auto"  # this machine may have no CmdStan
    settings = fit.model.settings.model_copy(update=_SHORT_RUN | {"engine": engine})
    rows = []
    with track("Checking the track record") as advance, warnings.catch_warnings():
        warnings.simplefilter("ignore", BathtubWarning)  # they are of records that are out of date
        for ago in range(1, refits + 1):
            earlier, later = as_they_stood(fit.records, ago * length * per, length * per)
            if earlier.failures < FEW:
                break
            if later.empty:
                continue
            spans = later.assign(start=later["start"] / per, end=later["end"] / per)
            try:
                refit = estimate(earlier, settings)
                refit = replace(refit, model=refit.model.predicting_as(fit.model))
                rows.append({"periods_ago": ago} | _said(refit, spans, outlook, length))
            except BathtubError:  # what is left cannot be fitted, which is no reason to lose the outlook
                break
            advance(ago / refits)
    return TrackRecord(pd.DataFrame(rows[::-1]), length, is_refitted=True) if rows else None


def _length(outlook: Outlook) -> float:
    """What a usual unit runs in the whole outlook, in the fit's time. Counts go by whole periods."""
    if isinstance(outlook, ItemOutlook):
        return float(np.mean(outlook.stock.steps)) * outlook.stock.periods
    spans, records = outlook.ahead.spans, outlook.fit.records
    running = (spans["end"] - spans["start"]).groupby(spans["unit"]).sum()
    length = float(running.mean() if outlook.fit.model.clock.is_usage else running.median())  # some join or retire
    if isinstance(records, Counts):
        return max(round(length / records.clock.period), 1) * records.clock.period
    return length


def _records_time_per_fits(fit: Fit) -> float:
    """A curve by year may have been fitted to a log in days."""
    if isinstance(fit.records, Events) and isinstance(fit.model, LooksAhead):
        return float(fit.records.windows["end"].sum() / fit.model.ages_reached().sum())
    return 1.0


def _said(earlier: Fit, spans: pd.DataFrame, outlook: Outlook, length: float) -> dict[str, float]:
    """Of the time that the units then truly ran, and of their sizes and covariates then."""
    earlier = earlier.in_use
    if isinstance(earlier.model, HasItems):
        spans = spans[spans["end"] - spans["start"] > 0.99 * length]
        running = earlier.model.running().merge(spans["unit"]).drop(columns="usage_per_year", errors="ignore")
        spans = spans[spans["unit"].isin(running["unit"])]
        once = {"period_length": length, "periods": 1, "period": None, "usage_per_year": None}
        once |= {"replace": None, "current": None}  # the past went as recorded
        total = item_outlook(earlier, earlier.model, running, outlook.asked.model_copy(update=once)).total
    else:
        able = require(earlier.model, LooksAhead, "An outlook")
        asked = spans.drop(columns="failures").assign(size=spans.get("size", np.nan))
        expected, counts, _ = able.failures_during(asked, earlier.model.stream("track record"))
        total = {"mean": expected.sum(axis=1).mean(), **quantiles(counts.sum(axis=1))}
    return {
        "forecast": total["mean"],
        "q05": total["q05"],
        "q95": total["q95"],
        "failures": int(spans["failures"].sum()),
        "units": spans["unit"].nunique(),
    }
