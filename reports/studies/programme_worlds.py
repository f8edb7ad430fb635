"""Kinds of simulated machine for the study of `advise`, each with its parameters drawn afresh for every seed."""

import zlib
from dataclasses import replace

import numpy as np

from reports.studies.machines import (
    AGEING,
    CHEAP,
    DEAR,
    PLAIN,
    RANDOM,
    SERVICED,
    TRIFLES,
    WEARING,
    WORLDS,
    Machines,
    Part,
)

_SHARED = (
    "serviced, ageing and random parts",
    "older than their records",
    "serviced at the best interval",
    "serviced far too often",
    "services prevent only cheap failures",
    "dear failures among many cheap orders",
    "a minor and a major service",
    "services cause failures",
    "repairs are repeated",
)
_WORN_OUT = Part("engine", 3, 5, 9000, is_replaced_at_failure=False)
_LOGNORMAL = tuple(replace(part, is_lognormal=True) for part in WEARING)
_MISSED = tuple(replace(part, renewal_chance=0.7) for part in WEARING)
_EASED = Part("pump", 3, 1.8, 2500, SERVICED, taken_back=0.25)
_PATCHED = Part("pump", 3, 1.9, 2500, SERVICED, taken_back=0.8, keeps_older_wear=True)
_ONE_NAME = tuple(replace(part, name="drive") for part in (*WEARING, _WORN_OUT))
KINDS = {name: WORLDS[name] for name in _SHARED} | {
    "dear failures, serviced too seldom": Machines((*DEAR, *TRIFLES), 0.9, 900),
    "young, with a dear part that ages": Machines((*WEARING, _WORN_OUT, *TRIFLES), 0.75, oldest=5),
    "a hundred sparse fault codes": replace(PLAIN, codes=17),
    # These break the model's assumptions further.
    "unequal use": replace(PLAIN, pace_sd=0.4),
    "log-normal lives, wide costs": replace(PLAIN, parts=(*_LOGNORMAL, *AGEING, *RANDOM), cost_sd=0.9),
    "services are late, or miss a part": replace(PLAIN, parts=(*_MISSED, *AGEING, *RANDOM), lateness_sd=0.3),
    "a rare dear part hides among cheap": Machines((*CHEAP, DEAR[0], *RANDOM), 0.3, 1500),
}
# In these, ageing and wear that builds up between services look much alike.
UNCLEAR = {
    "services do nothing": Machines((*AGEING, _WORN_OUT, *RANDOM), 0.5, 3000),
    "a service takes back part of the age": Machines((_EASED, *RANDOM), 0.75),
    "a service undoes only recent wear": Machines((_PATCHED, *RANDOM), 0.75),
    "serviced and ageing parts share a name": Machines((*_ONE_NAME, *RANDOM), 0.75),
}
KINDS |= UNCLEAR


def world_of(kind: str, seed: int, units: int) -> tuple[Machines, np.random.Generator]:
    return varied_world(KINDS[kind], kind, seed, units)


def varied_world(usual: Machines, kind: str, seed: int, units: int) -> tuple[Machines, np.random.Generator]:
    rng = np.random.default_rng([seed, zlib.crc32(kind.encode())])

    def varied(value: float, sd: float) -> float:
        return float(value * rng.lognormal(0, sd))

    parts = tuple(
        replace(
            part,
            shape=part.shape if part.shape == 1 else varied(part.shape, 0.15),
            scale=varied(part.scale, 0.15),
            cost=varied(part.cost, 0.3),
        )
        for part in usual.parts
    )
    costs = {name: varied(getattr(usual, name), 0.2) for name in ("visit_cost", "major_cost")}
    return replace(usual, parts=parts, interval=varied(usual.interval, 0.12), units=units, **costs), rng
