"""Whether services and overhauls helped, by a spline fit with --maintenance, and its response to a schedule."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles, summarise
from bathtub.models.base import Scope
from bathtub.models.maintenance.curve_response import CurveResponse
from bathtub.models.maintenance.effects import not_to_be_learned, one
from bathtub.models.maintenance.response import LEARNED, Start
from bathtub.phrasing.numerals import duration, interval_after
from bathtub.phrasing.text import counted

if TYPE_CHECKING:
    from bathtub.models.counts.spline import SplineModel

_POINTS, _JUST_AFTER = 101, 10  # of the time that is known, and of those the ones that are just after the work
_SURE, _FEW = 0.95, 10


def _against_before(model: "SplineModel", kind: str) -> tuple[np.ndarray, np.ndarray]:
    """Times since the work, and by draw the log of the rate then over the rate when the next is usually due."""
    assert model.recovery
    period, known = model.clock.period, model.recovery.knots[kind][-1]
    since = np.linspace(0, min((model.practices.of(kind).usual or np.inf) / period, known), _POINTS)
    logs = model.recovery.logs(model, kind, since)
    return since * period, logs - logs[:, -1:]


def _is_confounded(model: "SplineModel", kind: str) -> bool:
    """This model has no effect of a repair, so work that follows repairs would be given theirs."""
    return kind in model.practices.bunched or kind in model.practices.following


def curves(model: "SplineModel") -> dict[str, pd.DataFrame]:
    found = {kind: _against_before(model, kind) for kind in (model.recovery.knots if model.recovery else ())}
    return {kind: pd.DataFrame({"since": since, **summarise(np.exp(logs))}) for kind, (since, logs) in found.items()}


def effects(model: "SplineModel") -> list[dict[str, Any]]:
    rows, done = [], model.work.done if model.recovery else None
    for kind in model.recovery.knots if model.recovery else ():
        assert done is not None
        since, logs = _against_before(model, kind)
        drop = 1 - np.exp(logs[:, :_JUST_AFTER]).mean(axis=1)
        is_half_gone = (1 - np.exp(logs[:, _JUST_AFTER:])) <= drop[:, None] / 2
        helps = float(np.mean(drop > 0))
        is_shown = helps >= _SURE and not _is_confounded(model, kind)
        lasts = quantiles(since[_JUST_AFTER + is_half_gone.argmax(axis=1)][drop > 0]) if is_shown else {}
        count = int(((done["kind"] == kind) & done["is_seen"]).sum())
        row = {
            "kind": kind,
            "source": LEARNED,
            "count": count,
            **quantiles(drop),
            "p_helps": helps,
            "shown": is_shown,
        }
        rows.append(row | {f"half_gone_{name}": lasts.get(name) for name in ("q05", "q50", "q95")})
    return rows


def in_words(model: "SplineModel") -> list[str]:
    lines = []
    for row in effects(model):
        name, band = one(row["kind"]), interval_after(f"{row['q05']:.0%}", f"{row['q95']:.0%}")
        if row["shown"]:
            low, middle, high = (duration(row[f"half_gone_{end}"], model.time_unit) for end in ("q05", "q50", "q95"))
            lines.append(
                f"{name.capitalize()} helps: failures drop by {row['q50']:.0%}{band}, and half of that is gone after "
                f"{middle} ({low} to {high})."
            )
        elif _is_confounded(model, row["kind"]):
            lines.append(not_to_be_learned(row["kind"]))
        elif row["p_helps"] <= 1 - _SURE:
            low, rise, high = (f"{-row[end]:.0%}" for end in ("q95", "q50", "q05"))
            lines.append(f"Failures rise by {rise} after {name}{interval_after(low, high)}.")
        else:
            lines.append(f"The records do not show that {name} helps: the drop in failures is {row['q50']:.0%}{band}.")
    return lines


def notes(model: "SplineModel") -> list[str]:
    if not model.recovery:
        return []
    few = [row for row in effects(model) if row["count"] < _FEW]
    found = [f"With only {counted(row['count'], row['kind'])}, little can be learned of what one does." for row in few]
    if not len(model.work.failed):
        found.append(
            "Counts do not show whether a period's failures came before or after its work, nor whether they prompted "
            "it. Work that follows trouble can then seem to help, or to harm."
        )
    return [*found, *map(str, [*model.practices.following.values(), *model.practices.bunched.values()])]


def response(model: "SplineModel", scope: Scope, until: float, from_today: bool) -> CurveResponse | None:
    if not (recovery := model.recovery):
        return None
    period, work, start = model.clock.period, model.work, Start()

    def factor(kind: str, since: np.ndarray, ages: np.ndarray, draws: np.ndarray) -> np.ndarray:
        is_never = (since >= ages * (1 - 1e-9)) & (kind == "overhaul")
        return np.exp(recovery.logs(model, kind, np.where(is_never, np.inf, since / period), draws).T)

    if from_today:
        age = float(model.ages_reached()[scope.unit])
        end = work.units.get_indexer([scope.unit]) * work.stride + age / period
        start = Start(
            age, 0.0, *(min(float(work.since(kind, end)[0]) * period, age) for kind in ("service", "overhaul"))
        )
    rates = model.rates(np.arange(1, model.clock.periods_to(until) + 1), scope)
    return CurveResponse(
        np.pad(rates.cumsum(axis=1).T, ((1, 0), (0, 0))),
        period,
        start,
        dict.fromkeys(recovery.knots, LEARNED),
        {kind: partial(factor, kind) for kind in recovery.knots},
        longest={kind: knots[-1] * period * 1.02 for kind, knots in recovery.knots.items() if kind == "service"},
    )
