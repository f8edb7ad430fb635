"""Whether planned work helped, by a spline fit with --maintenance, and its response to a schedule."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from bathtub.computing.summaries import quantiles
from bathtub.models.base import FEW, SURE, Scope
from bathtub.models.codes import MaintenanceCode
from bathtub.models.counts.hierarchy import CountModel
from bathtub.models.counts.recovery import Recovery
from bathtub.models.maintenance.curve_response import CurveResponse
from bathtub.models.maintenance.effects import PLANNED, is_routine
from bathtub.models.maintenance.response import LEARNED, Start
from bathtub.notes import Note, caution

_POINTS = 101  # in the time after the work that is known
_JUST_AFTER = 10  # of those


@dataclass(frozen=True)
class AfterWork:
    model: CountModel
    recovery: Recovery

    def against_due(self, kind: str) -> tuple[np.ndarray, np.ndarray]:
        """Times since the work, and by draw the rate then over the rate when the next is usually due."""
        period = self.model.clock.period
        usual = self.model.practices.of(kind).usual or np.inf
        since = np.linspace(0, min(usual / period, self.recovery.knots[kind][-1]), _POINTS)
        logs = self.recovery.logs(self.model, kind, since)
        return since * period, np.exp(logs - logs[:, -1:])

    def is_confounded(self, kind: str) -> bool:
        """This model has no effect of a repair, so work that follows repairs would be given theirs."""
        return kind in self.model.practices.bunched or kind in self.model.practices.following

    def effects(self) -> list[dict[str, Any]]:
        """For each kind: the drop in failures just after it, and when half of that is gone."""
        rows = []
        done = self.model.work.done
        for kind in self.recovery.knots:
            since, ratios = self.against_due(kind)
            drop = 1 - ratios[:, :_JUST_AFTER].mean(axis=1)
            is_half_gone = 1 - ratios[:, _JUST_AFTER:] <= drop[:, None] / 2
            helps = float(np.mean(drop > 0))
            is_shown = helps >= SURE and not self.is_confounded(kind)
            lasts = quantiles(since[_JUST_AFTER + is_half_gone.argmax(axis=1)][drop > 0]) if is_shown else {}
            count = int(((done["kind"] == kind) & done["is_seen"]).sum())
            row = {"kind": kind, "source": LEARNED, "count": count, **quantiles(drop), "p_helps": helps}
            rows.append(
                row | {"shown": is_shown} | {f"half_gone_{end}": lasts.get(end) for end in ("q05", "q50", "q95")}
            )
        return rows

    def notes(self) -> list[Note]:
        few = [row for row in self.effects() if row["count"] < FEW]
        notes = [caution(MaintenanceCode.FEW_VISITS, kind=row["kind"], count=row["count"]) for row in few]
        if not len(self.model.work.failed):
            notes.append(caution(MaintenanceCode.ORDER_IN_PERIOD_UNKNOWN))
        return notes + self.model.confounding_notes()

    def response(self, scope: Scope, until: float, from_today: bool) -> CurveResponse:
        model = self.model
        period = model.clock.period
        start = Start()
        if from_today:
            age = float(model.ages_reached()[scope.unit])
            end = model.work.units.get_indexer([scope.unit]) * model.work.stride + age / period
            start = Start(age, 0.0, *(min(float(model.work.since(kind, end)[0]) * period, age) for kind in PLANNED))
        rates = model.rates(np.arange(1, model.clock.periods_to(until) + 1), scope)
        knots = self.recovery.knots
        return CurveResponse(
            np.pad(rates.cumsum(axis=1).T, ((1, 0), (0, 0))),
            period,
            start,
            dict.fromkeys(knots, LEARNED),
            {kind: partial(self._factor, kind) for kind in knots},
            longest={kind: knots[kind][-1] * period * 1.02 for kind in knots if is_routine(kind)},
        )

    def _factor(self, kind: str, since: np.ndarray, ages: np.ndarray, draws: np.ndarray) -> np.ndarray:
        is_never = (since >= ages * (1 - 1e-9)) & (not is_routine(kind))
        periods = np.where(is_never, np.inf, since / self.model.clock.period)
        return np.exp(self.recovery.logs(self.model, kind, periods, draws).T)
