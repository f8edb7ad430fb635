"""What a fit shows of each component: whether it wears, by time or by use, what undoes that, and its defects."""

from enum import StrEnum, auto
from typing import Any

import numpy as np

from bathtub.computing.summaries import quantiles
from bathtub.models.base import FEW, SURE
from bathtub.models.components.codes import ComponentCode
from bathtub.models.components.machine import POOL
from bathtub.models.components.model import ComponentsModel
from bathtub.notes import Note, finding

_LITTLE = 0.3  # of the wear
_MOST = 0.7


class Renewal(StrEnum):
    """How much of the wear some work undoes."""

    MOST = auto()
    SOME = auto()
    LITTLE = auto()
    UNKNOWN = auto()
    STATED = auto()


class Driver(StrEnum):
    """What a component ages by."""

    USE = auto()
    TIME = auto()
    BOTH = auto()
    UNKNOWN = auto()


def driver(by_use: np.ndarray) -> Driver:
    if np.mean((by_use > _LITTLE / 2) & (by_use < 1 - _LITTLE / 2)) >= SURE:
        return Driver.BOTH
    if np.mean(by_use > 0.5) >= SURE:
        return Driver.USE
    return Driver.TIME if np.mean(by_use < 0.5) >= SURE else Driver.UNKNOWN


def _on_use(model: ComponentsModel, number: int) -> dict[str, Any]:
    if not model.machine.unequal_use:
        return {"driver": None, "by_use": None}
    return {"driver": driver(model.by_use[:, number]), "by_use": quantiles(model.by_use[:, number])}


def by_kind_of_defect(model: ComponentsModel) -> list[dict[str, Any]]:
    return [
        {
            "component": kind.name,
            "findings": round(kind.found),
            "delay": quantiles(model.delay(number)),
            "detection": {task: quantiles(chance) for task, chance in model.detection(number).items()},
            **_on_use(model, len(model.components) + number),
        }
        for number, kind in enumerate(model.defects.kinds)
    ]


def delay_times(model: ComponentsModel) -> list[Note]:
    terms = ("component", "delay", "detection")
    return [
        finding(ComponentCode.DELAY_TIME, **{name: row[name] for name in terms}, time_unit=model.time_unit)
        for row in by_kind_of_defect(model)
    ]


def time_or_use(model: ComponentsModel) -> list[Note]:
    """Where a component's failures are mostly from defects, it is theirs."""
    if not model.machine.unequal_use:
        return []
    shares = model.sources_of_failures().sum()
    numbers = {name: number for number, name in enumerate(model.components) if shares[name] >= FEW}
    for source in model.defects.sources:
        name = source.name if source.host == POOL else source.host
        if shares[source.name] >= max(FEW, shares.get(source.host, 0)):
            numbers[name] = len(model.components) + source.kind
    drivers = {name: driver(model.by_use[:, number]) for name, number in numbers.items()}
    return [finding(ComponentCode.TIME_OR_USE, drivers=drivers)] if drivers else []


def renewal(effect: np.ndarray) -> Renewal:
    if np.mean(effect > _MOST) >= SURE:
        return Renewal.MOST
    if np.mean(effect < _LITTLE) >= SURE:
        return Renewal.LITTLE
    return Renewal.SOME if np.mean(effect > _LITTLE) >= SURE else Renewal.UNKNOWN


def by_component(model: ComponentsModel) -> list[dict[str, Any]]:
    problem = model.problem
    scales = model.scales()
    trends = model.trends()
    failures = model.failures_by_component()
    rows = []
    for number, name in enumerate(model.components):
        shape = model.draws("shape")[:, number]
        effects = []
        for effect in problem.effects[problem.effects["component"] == name].itertuples():
            draws = model.draws("effects")[:, effect.Index]
            if effect.is_stated or effect.least != effect.most:
                undoes = Renewal.STATED if effect.is_stated else renewal(draws)
                effects.append({"work": effect.work, "undoes": undoes, **quantiles(draws)})
        rows.append(
            {
                "component": name,
                "failures": round(failures[name]),
                "is_latent": name in problem.machine.latent,
                "p_wears": float(np.mean(shape > 1)),
                "trend": int(trends[name]),
                "shape": quantiles(shape),
                "scale": quantiles(scales[:, number]),
                "effects": effects,
                **_on_use(model, number),
            }
        )
    return rows


def wear_and_renewal(row: dict[str, Any]) -> Note:
    """Of a row of `by_component`."""
    if row["is_latent"]:
        return finding(ComponentCode.LATENT_PROCESS, component=row["component"], failures=row["failures"])
    works = {effect["work"]: effect["undoes"] for effect in row["effects"]}
    return finding(
        ComponentCode.WEAR_AND_RENEWAL, component=row["component"], trend=row["trend"], shape=row["shape"], works=works
    )
