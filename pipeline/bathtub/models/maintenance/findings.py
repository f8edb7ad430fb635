"""What a virtual-age fit supports, in words, and what it cannot show."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles
from bathtub.models.codes import ModelCode
from bathtub.models.held_out import is_clear
from bathtub.models.maintenance import effects as stated
from bathtub.models.maintenance.effects import KINDS
from bathtub.models.maintenance.response import ASSUMED, LEARNED
from bathtub.models.maintenance.rivals import DECISIVE, NO_EFFECT, RENEWAL, clearly_better
from bathtub.notes import Note, finding
from bathtub.phrasing.numerals import duration, figure, interval_after
from bathtub.phrasing.text import counted
from bathtub.records.kinds import OTHER_MODE

if TYPE_CHECKING:
    from bathtub.models.maintenance.virtual_age import VirtualAgeModel

_SURE, _FEW, _VAGUE, _SLIGHT, _WORTH_HAVING = 0.95, 10, 0.75, 0.05, 0.25
_REAL_WEAR = 1.5  # a shape


def trend(model: "VirtualAgeModel") -> int:
    """1 if failures surely rise with virtual age, -1 if they fall, and otherwise 0."""
    rising = np.mean(model.draws("shape") > 1)
    return int(rising >= _SURE) - int(rising <= 1 - _SURE)


def effect(model: "VirtualAgeModel", kind: str) -> dict[str, Any]:
    draws = model.draws(f"{kind}_effect")
    band, source = quantiles(draws), model.sources[kind]
    helps = float(np.mean((draws > 1e-3) & (model.draws("shape") > 1)))
    return {
        "kind": kind,
        "source": source,
        "count": model.problem.counts[kind],
        **band,
        "p_none": float(np.mean(draws == 0)),
        "p_renews": float(np.mean(draws == 1)),
        "p_helps": helps,
        "shown": source == LEARNED
        and helps >= _SURE
        and kind not in model.practices.bunched
        and not model.doubt_on_service(),
    }


def may_wear(model: "VirtualAgeModel") -> bool:
    return bool(np.quantile(model.draws("shape"), _SURE) > _REAL_WEAR)


def cannot_tell(model: "VirtualAgeModel", kind: str) -> bool:
    if model.sources.get(kind) != LEARNED or not may_wear(model):
        return False
    found = effect(model, kind)
    return bool(not found["shown"] and found["q95"] - found["q05"] >= _VAGUE)


def effect_note(model: "VirtualAgeModel", kind: str) -> Note:
    found = effect(model, kind)
    band = {end: float(found[end]) for end in ("q05", "q50", "q95")}
    memory = model.ageing.memory
    if found["source"] == ASSUMED:
        return finding(ModelCode.EFFECT_STATED, kind=kind, bounds=stated.stated_in(model.settings)[kind], memory=memory)
    if found["shown"]:
        return finding(ModelCode.EFFECT_SHOWN, kind=kind, band=band, memory=memory)
    if kind in model.practices.bunched:
        return finding(ModelCode.EFFECT_CONFOUNDED, kind=kind)
    if trend(model) < 0 and found["p_none"] < 1 - _SURE:
        return finding(ModelCode.EFFECT_HARMFUL, kind=kind)
    if trend(model) > 0 and band["q95"] - band["q05"] < _VAGUE:
        if band["q95"] > _WORTH_HAVING:
            return finding(ModelCode.EFFECT_LEFT_OPEN, kind=kind, most=band["q95"], memory=memory)
        return finding(ModelCode.EFFECT_ABSENT, kind=kind, most=band["q95"], memory=memory)
    return finding(ModelCode.EFFECT_UNKNOWN, kind=kind, band=band)


def _verdict_of_validation(model: "VirtualAgeModel") -> list[str]:
    rows = {row["account"]: row for row in model.structure["accounts"]}
    if not rows or rows[NO_EFFECT]["held_out_gain"] is None:
        return ["One unit allows no cross-validation. Compare the log likelihoods instead."] * bool(rows)
    parts = []
    for name, words in ((NO_EFFECT, "minimal repair"), (RENEWAL, "renewal")):
        gain, error = rows[name]["held_out_gain"], rows[name]["standard_error"]
        how = "clearly better than" if is_clear(-gain, error) else "worse than" if is_clear(gain, error) else None
        parts.append(f"{how or 'not clearly better than'} {words}")
    return [f"On units that it was not fitted to, this model is {parts[0]}, and {parts[1]}."]


def in_words(model: "VirtualAgeModel") -> list[str]:
    low, shape, high = map(figure, quantiles(model.draws("shape")).values())
    words = ("show no clear trend", "rise", "fall")[trend(model)]
    opening = f"Failures {words} with age: the shape is {shape}{interval_after(low, high)}."
    if doubt := model.doubt_on_service():
        return [f"What maintenance does cannot be learned from this fit: {doubt}. Try spline, with --maintenance."]
    order = [kind for kind in ("service", "overhaul", "repair") if kind in model.sources]
    return [opening, *(effect_note(model, kind).text for kind in order), *_verdict_of_validation(model)]


def on_ageing(model: "VirtualAgeModel") -> Note:
    doubt = model.doubt_on_service()
    if doubt:
        return finding(ModelCode.MAINTENANCE_NOT_LEARNED, doubt=doubt)
    rise = quantiles(2 ** (model.draws("shape") - 1))
    main = next((effect_note(model, kind) for kind in KINDS[1:] if kind in model.sources), None)
    return finding(
        ModelCode.WEAR_TREND, trend=trend(model), rise=rise, is_serviced="service" in model.sources, effect=main
    )


def accounts_table(model: "VirtualAgeModel") -> pd.DataFrame:
    table = pd.DataFrame(model.structure["accounts"])
    return table.astype(dict.fromkeys(table.columns.difference(["account", "memory"]), float))


def summary(model: "VirtualAgeModel") -> dict[str, Any]:
    accounts = model.structure["accounts"]
    best = {name: value for name, value in accounts[0].items() if name not in _NOT_ESTIMATES} if accounts else None
    return {
        "memory": model.ageing.memory,
        "maintenance": [effect(model, kind) for kind in KINDS if kind in model.sources],
        "findings": in_words(model),
        "accounts": accounts,
        "classical": {"maximum_likelihood": best},
    }


_NOT_ESTIMATES = ("account", "memory", "held_out_gain", "standard_error")


def notes(model: "VirtualAgeModel") -> list[str]:
    return [
        *in_words(model) * bool(model.doubt_on_service()),
        *_on_learning(model),
        *_on_records(model),
        *_on_rivals(model),
        *_on_memory(model),
        *_on_types(model),
    ]


def _on_learning(model: "VirtualAgeModel") -> list[str]:
    failures, counts, found = model.records.failures, model.problem.counts, []
    if failures < _FEW:
        found.append(f"With only {counted(failures, 'failure')}, the results lean on the priors.")
    if trend(model) == 0 and not model.settings.prior_only:
        found.append(
            "The records show no clear wear, but do not rule it out, so what repairs and services do cannot be learned."
            if may_wear(model)
            else "The records show no clear wear. Without wear, what repairs and services do cannot be learned, and it "
            "would not matter."
        )
    if not counts["service"] and not counts["overhaul"]:
        found.append(
            "The records hold no service or overhaul with running after it, so they cannot show what one does."
        )
    for kind in KINDS[1:]:
        practice = model.practices.of(kind)
        if model.sources.get(kind) == ASSUMED:
            found.append(effect_note(model, kind).text + " That was stated, not learned.")
        elif 0 < counts[kind] < _FEW:
            found.append(f"With only {counted(counts[kind], kind)}, little can be learned of what one does.")
        elif counts[kind] and practice.usual and practice.longest < 1.3 * practice.shortest:
            found.append(
                f"Nearly every {kind} came after {duration(practice.usual, model.time_unit)}. With no variation in the "
                "intervals, what others would do is not learned from the records, but follows from the model's shape. "
                "Try a change on a few units first."
            )
    return found


def _on_records(model: "VirtualAgeModel") -> list[str]:
    problem, found = model.problem, []
    late = int((problem.events.windows["entry"] > 0).sum())
    if problem.entry_age:
        found.append(
            f"The units' ages are not known. Each is taken to have been {duration(problem.entry_age, model.time_unit)} "
            "old when its records began, and to have been maintained until then as in them. Set that with --entry-age."
        )
    elif late:
        found.append(
            f"The records of {counted(late, 'unit')} begin in mid-life. Until then, they are taken to have been "
            "serviced as in the records, and repaired as often as their type."
        )
    if tied := int((problem.stretches.batches - 1).sum()):
        found.append(
            f"{counted(tied, 'failure')} came at the moment of another, or during its repair. The model times each "
            "such batch as one failure with one repair, and counts them all in plans and outlooks."
        )
    if problem.stretches.shop_share > _SLIGHT:
        found.append(
            f"Units spent {problem.stretches.shop_share:.0%} of the time in the shop, and did not wear there. "
            "The scale is in running time; plans and outlooks assume that the share stays."
        )
    if others := model.records.by_kind.get(OTHER_MODE):
        found.append(f"The repairs of {counted(others, OTHER_MODE)} are taken to do nothing for this mode.")
    return found


def _on_rivals(model: "VirtualAgeModel") -> list[str]:
    better = clearly_better(model.structure["accounts"])
    return [f'On units left out, the account "{name}" predicts clearly better than this fit.' for name in better[:1]]


def _on_types(model: "VirtualAgeModel") -> list[str]:
    return [
        f'Type "{name}" does not wear as the fit has all types do. Alone it has a shape of {figure(own["shape"], 2)}'
        + f", and a service takes away {own['service_effect']:.0%} of its wear" * ("service" in model.sources)
        + ". No change is advised for it on this fit: fit each type alone, with run --by type."
        for name, own in model.structure.get("unlike_types", {}).items()
    ]


def _on_memory(model: "VirtualAgeModel") -> list[str]:
    """It decides whether wear builds up over a life, and so the plan."""
    if model.settings.memory or len(accounts := model.structure["accounts"]) < 2 or trend(model) < 1:
        return []
    other = accounts[1]
    if (gain := other["held_out_gain"] or 0) < -DECISIVE or is_clear(-gain, other["standard_error"]):
        return []
    return [
        "The records do not settle whether work undoes a share of all the wear, or only of that since the last work. "
        f"Plans can differ much: fit with --memory {other['memory']} too, and compare."
    ]
