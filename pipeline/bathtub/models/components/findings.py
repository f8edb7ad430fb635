"""What a fit shows of each component: whether it wears, and what undoes that."""

from enum import StrEnum, auto
from typing import Any

import numpy as np

from bathtub.computing.summaries import quantiles
from bathtub.models.base import SURE
from bathtub.models.components.codes import ComponentCode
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
