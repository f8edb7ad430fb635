"""The data of stan/functions/defects_data.stan."""

from typing import Any

import numpy as np
import pandas as pd

from bathtub.models.components.defects.kinds import Defects, DefectSource
from bathtub.models.components.defects.spans import Spans
from bathtub.models.components.machine import POOL, RANDOM
from bathtub.models.components.pool import Pool
from bathtub.models.components.stretches import Stretches


def carrier(source: DefectSource) -> str:
    """The component or the latent process whose levels, by unit and type, a source of defects shares."""
    return RANDOM if source.host == POOL else source.host


def defects_data(
    defects: Defects, spans: Spans, stretches: Stretches, pool: Pool, typical_time: float
) -> dict[str, Any]:
    kinds, sources = defects.kinds, defects.sources
    units = len(spans.units)
    steps = len(spans.length)

    def for_each_kind(grid: np.ndarray) -> np.ndarray:
        return np.tile(grid, len(kinds)).ravel().astype(float)

    looks = np.zeros((steps, len(kinds), units, len(defects.detections)), bool)
    for number, (kind, task) in enumerate(defects.detections):
        looks[:, kind, :, number] = spans.done[task]
    looked, span_look = np.unique(
        looks.reshape(looks.shape[0] * len(kinds) * units, len(defects.detections)), axis=0, return_inverse=True
    )
    own_hosts = [source.host for source in sources if source.host != POOL]
    usual = [min(task.on_record().usual or np.inf for task in kind.finders) for kind in kinds]
    failures = _failures_data(defects, spans, stretches, pool)
    return {
        "n_kinds": len(kinds),
        "n_hosts": len(sources),
        "n_own_hosts": len(own_hosts),
        "n_spans": steps,
        "n_looks": len(looked),
        "n_detections": len(defects.detections),
        "span_length": for_each_kind(spans.length / typical_time),
        "span_pace": for_each_kind(spans.pace),
        "span_unwatched": for_each_kind(spans.unwatched / typical_time),
        "span_on_record": for_each_kind(spans.on_record),
        "span_kind": np.tile(np.arange(len(kinds)).repeat(units), steps) + 1,
        "span_look": span_look.ravel() + 1,
        "looked": looked.astype(float),
        "host": np.arange(len(sources)).repeat(units) + 1,
        "host_series": _joined([stretches.numbers(carrier(source), spans.units) for source in sources]) + 1,
        "host_at": _joined([source.kind * units + np.arange(units) for source in sources]) + 1,
        "host_kind": np.eye(len(kinds))[[source.kind for source in sources]],
        "host_component": np.eye(len(defects.machine.own))[:, [defects.machine.own.index(one) for one in own_hosts]],
        "group_size": pool.sizes.astype(float),
        "usual_log_delay": np.log(np.minimum(usual, spans.ended.max()) / typical_time),
        **_findings_data(defects, spans),
        **failures,
        "into_span": failures["into_span"] / typical_time,
    }


def _joined(arrays: list[np.ndarray], dtype: type = int) -> np.ndarray:
    return np.concatenate([np.zeros(0, dtype), *arrays]).astype(dtype)


def _places(defects: Defects, spans: Spans, kind: int, rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Of rows with a unit and a time: their places among all spans, and among kinds and units; and the time into."""
    steps, columns, into = spans.holding(rows["unit"], rows["time"].to_numpy(float))
    at = kind * len(spans.units) + columns
    return steps * len(defects.kinds) * len(spans.units) + at, at, into


def _findings_data(defects: Defects, spans: Spans) -> dict[str, Any]:
    kinds = defects.kinds
    places = [_places(defects, spans, number, kind.counts.index.to_frame()) for number, kind in enumerate(kinds)]
    background = [np.full(len(kind.counts), 1e-6 + kind.background / max(len(kind.counts), 1)) for kind in kinds]
    return {
        "n_counted": sum(len(kind.counts) for kind in kinds),
        "counted_span": _joined([span for span, _, _ in places]) + 1,
        "counted_at": _joined([at for _, at, _ in places]) + 1,
        "findings": _joined([kind.counts.to_numpy() for kind in kinds], float),
        "background": _joined(background, float),
    }


def _failures_data(defects: Defects, spans: Spans, stretches: Stretches, pool: Pool) -> dict[str, Any]:
    machine = defects.machine
    watched = machine.failures[machine.failures["is_watched"]]
    places, rows, components, hosts = [], [], [], []
    for number, source in enumerate(defects.sources):
        failures = pool.failures if source.host == POOL else watched[watched["component"] == source.host]
        places.append(_places(defects, spans, source.kind, failures))
        if source.host != POOL:
            series = stretches.numbers(source.host, failures["unit"])
            rows.append(stretches.holding(series, failures["time"].to_numpy())[0])
            components.append(np.full(len(failures), machine.own.index(source.host)))
            hosts.append(np.full(len(failures), number))
    return {
        "n_hosted": len(_joined(rows)),
        "hosted_row": _joined(rows) + 1,
        "hosted_component": _joined(components) + 1,
        "hosted_by": _joined(hosts) + 1,
        "failure_span": _joined([span for span, _, _ in places]) + 1,
        "into_span": _joined([into for _, _, into in places], float),
    }
