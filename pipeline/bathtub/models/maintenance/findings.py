"""What a virtual-age fit supports, and what it cannot show."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bathtub.computing.summaries import quantiles
from bathtub.models.base import FEW, SURE
from bathtub.models.codes import MaintenanceCode
from bathtub.models.held_out import is_clear
from bathtub.models.maintenance.effects import KINDS, PLANNED, SERVICE, stated_in
from bathtub.models.maintenance.posterior import VirtualAges
from bathtub.models.maintenance.response import ASSUMED, LEARNED
from bathtub.models.maintenance.rivals import DECISIVE, clearly_better
from bathtub.notes import Note, caution, finding
from bathtub.records.kinds import OTHER_MODE

_VAGUE = 0.75  # the width of an effect's interval
_WORTH_HAVING = 0.25  # an effect
_SLIGHT = 0.05  # a share of the time
_REAL_WEAR = 1.5  # a shape


def trend(model: VirtualAges) -> int:
    """1 if failures surely rise with virtual age, -1 if they fall, and otherwise 0."""
    rising = np.mean(model.draws("shape") > 1)
    return int(rising >= SURE) - int(rising <= 1 - SURE)


def effect(model: VirtualAges, kind: str) -> dict[str, Any]:
    draws = model.draws(f"{kind}_effect")
    helps = float(np.mean((draws > 1e-3) & (model.draws("shape") > 1)))
    is_in_doubt = kind in model.practices.bunched or model.doubt_on_service()
    return {
        "kind": kind,
        "source": model.sources[kind],
        "count": model.problem.counts[kind],
        **quantiles(draws),
        "p_none": float(np.mean(draws == 0)),
        "p_renews": float(np.mean(draws == 1)),
        "p_helps": helps,
        "shown": model.sources[kind] == LEARNED and helps >= SURE and not is_in_doubt,
    }


def may_wear(model: VirtualAges) -> bool:
    return bool(np.quantile(model.draws("shape"), SURE) > _REAL_WEAR)


def effect_note(model: VirtualAges, kind: str) -> Note:
    found = effect(model, kind)
    band = {end: float(found[end]) for end in ("q05", "q50", "q95")}
    memory = model.ageing.memory
    if found["source"] == ASSUMED:
        return finding(MaintenanceCode.EFFECT_STATED, kind=kind, bounds=stated_in(model.settings)[kind], memory=memory)
    if found["shown"]:
        return finding(MaintenanceCode.EFFECT_SHOWN, kind=kind, band=band, memory=memory)
    if kind in model.practices.bunched:
        return finding(MaintenanceCode.EFFECT_CONFOUNDED, kind=kind)
    if trend(model) < 0 and found["p_none"] < 1 - SURE:
        return finding(MaintenanceCode.EFFECT_HARMFUL, kind=kind)
    if trend(model) > 0 and band["q95"] - band["q05"] < _VAGUE:
        if band["q95"] > _WORTH_HAVING:
            return finding(MaintenanceCode.EFFECT_LEFT_OPEN, kind=kind, most=band["q95"], memory=memory)
        return finding(MaintenanceCode.EFFECT_ABSENT, kind=kind, most=band["q95"], memory=memory)
    return finding(MaintenanceCode.EFFECT_UNKNOWN, kind=kind, band=band)


def on_ageing(model: VirtualAges) -> Note:
    doubt = model.doubt_on_service()
    if doubt:
        return finding(MaintenanceCode.MAINTENANCE_NOT_LEARNED, doubt=doubt)
    rise = quantiles(2 ** (model.draws("shape") - 1))
    main = next((effect_note(model, kind) for kind in PLANNED if kind in model.sources), None)
    return finding(
        MaintenanceCode.WEAR_TREND,
        trend=trend(model),
        rise=rise,
        is_serviced=KINDS[SERVICE] in model.sources,
        effect=main,
    )


def cautions(model: VirtualAges) -> list[Note]:
    return [*_on_learning(model), *_on_records(model), *_on_rivals(model)]


def _on_learning(model: VirtualAges) -> Iterator[Note]:
    counts = model.problem.counts
    if trend(model) == 0 and not model.settings.prior_only:
        yield caution(MaintenanceCode.NO_CLEAR_WEAR, may_wear=may_wear(model))
    if not any(counts[kind] for kind in PLANNED):
        yield caution(MaintenanceCode.NO_VISITS)
    for kind in PLANNED:
        practice = model.practices.of(kind)
        if model.sources.get(kind) == ASSUMED:
            yield caution(MaintenanceCode.EFFECT_NOT_LEARNED, setting=f"{kind}_effect", stated=effect_note(model, kind))
        elif 0 < counts[kind] < FEW:
            yield caution(MaintenanceCode.FEW_VISITS, kind=kind, count=counts[kind])
        elif counts[kind] and practice.usual and practice.longest < 1.3 * practice.shortest:
            yield caution(MaintenanceCode.INTERVAL_NEVER_VARIED, kind=kind, usual=practice.usual, unit=model.time_unit)


def _on_records(model: VirtualAges) -> Iterator[Note]:
    problem = model.problem
    late = int((model.windows["entry"] > 0).sum())
    if problem.entry_age:
        yield caution(
            MaintenanceCode.ENTRY_AGE_ASSUMED, setting="entry_age", age=problem.entry_age, unit=model.time_unit
        )
    elif late:
        yield caution(MaintenanceCode.RECORDS_BEGIN_IN_MID_LIFE, count=late)
    tied = int((problem.stretches.batches - 1).sum())
    if tied:
        yield caution(MaintenanceCode.FAILURES_BATCHED, count=tied)
    if problem.stretches.shop_share > _SLIGHT:
        yield caution(MaintenanceCode.TIME_IN_SHOP, share=problem.stretches.shop_share)
    if model.records.by_kind.get(OTHER_MODE):
        yield caution(MaintenanceCode.OTHER_MODES_IGNORED, count=model.records.by_kind[OTHER_MODE])


def _on_rivals(model: VirtualAges) -> Iterator[Note]:
    for name in clearly_better(model.compared)[:1]:
        yield caution(MaintenanceCode.RIVAL_PREDICTS_BETTER, name=name)
    # The memory decides whether wear builds up over a life, and so the plan.
    if model.compared and not model.settings.memory and trend(model) > 0:
        other = model.compared[1]
        loss = -(other["held_out_gain"] or 0)
        if loss <= DECISIVE and not is_clear(loss, other["standard_error"]):
            yield caution(MaintenanceCode.MEMORY_UNSETTLED, setting="memory", other=other["memory"])
    for name, own in model.structure.get("unlike_types", {}).items():
        service = own["service_effect"] if KINDS[SERVICE] in model.sources else None
        yield caution(MaintenanceCode.TYPE_WEARS_OTHERWISE, setting="by", name=name, shape=own["shape"], effect=service)
