"""The other families that every fit is compared with, and which of them the records prefer."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bathtub.models.lifetimes.families import EXPONENTIAL, LOGNORMAL, WEIBULL, WEIBULL_IG
from bathtub.models.lifetimes.family import Family
from bathtub.models.lifetimes.groups import failures_in
from bathtub.models.lifetimes.sampling import Part
from bathtub.models.lifetimes.wider import LIMITED, MIXTURE, THRESHOLD
from bathtub.models.settings import Sampler

# A new one goes last, since each has its seed from its place.
FAMILIES = {one.name: one for one in (WEIBULL, LOGNORMAL, WEIBULL_IG, EXPONENTIAL, THRESHOLD, LIMITED, MIXTURE)}
Row = dict[str, Any]  # of `loo.compare`
_FEWEST_TO_COMPARE = 3  # failures; and as many for each parameter of a special family
# These are in the log likelihood of items left out.
_COST_OF_A_PARAMETER = 1.5
_WORTH_CHANGING = 2.5
_WORTH_HEARING = 1.0


def sample_rivals(
    own: Family, parts: Sequence[Part], are_modes: bool, sampler: Sampler[Any]
) -> dict[str, list[dict[str, Any]]]:
    """Short runs of the other families, as JSON. Each has its own priors, since a shape means another thing in each."""
    failures = sum(failures_in(part.groups) for part in parts)
    rivals = {}
    for number, family in enumerate(FAMILIES.values(), 1):
        fewest = _FEWEST_TO_COMPARE * (family.size if family.is_special else 1)
        if family is own or failures < fewest or (are_modes and family not in (WEIBULL, LOGNORMAL)):
            continue
        # A mode that needed a wider family keeps it.
        theirs = [
            replace(part, family=family, priors=family.Priors()) if part.family is own else part for part in parts
        ]
        rivals[family.name] = [short_run(part, sampler, 20 * number + stream) for stream, part in enumerate(theirs)]
    return rivals


def short_run(part: Part, sampler: Sampler[Any], stream: int) -> dict[str, Any]:
    """Its draws, and what it has of its own in the structure."""
    structure, draws = part.sample(sampler, stream, "Comparing families")
    found = {name: np.concatenate(values).tolist() for name, values in draws.variables.items()}
    return found | {name: structure[name] for name in ("family", "typical_time", "shape_levels")}


def handicaps(own: Family) -> dict[str, float]:
    """Among so many families, one with more parameters would often lead by chance."""
    return {name: _COST_OF_A_PARAMETER * family.size for name, family in (FAMILIES | {own.name: own}).items()}


def ranked(rows: Sequence[Row], own: Family) -> list[Row]:
    """With the `preferred` one first: the best of the plausible, once each has paid for its parameters."""
    costs = handicaps(own)

    def merit(row: Row) -> tuple[bool, float]:
        return row["plausible"], row["elpd_loo"] - costs[row["family"]]

    best = max(rows, key=merit, default=None)
    return [row | {"preferred": row is best} for row in sorted(rows, key=lambda row: row is not best)]


def better_than(own: Family, rows: Sequence[Row]) -> str | None:
    """The preferred family, if it is worth changing to. `rows` are ranked."""
    ours = next((row for row in rows[1:] if row["family"] == own.name), None)
    if ours is None:
        return None
    best = str(rows[0]["family"])
    costs = handicaps(own)
    lead = _lead(rows[0], ours) - max(costs[best] - costs[own.name], 0)
    return best if lead > _WORTH_CHANGING or not ours["plausible"] else None


def worth_hearing(own: Family, rows: Sequence[Row]) -> list[str]:
    """Those whose answers may differ for a reason. A special family is plausible wherever a Weibull is."""
    ours = next((row for row in rows if row["family"] == own.name), None)
    others = [row for row in rows if row["plausible"] and row is not ours and row["family"] in FAMILIES]
    return [
        row["family"]
        for row in others
        if not FAMILIES[row["family"]].is_special or (ours and _lead(row, ours) > _WORTH_HEARING and _is_wider(row))
    ]


def _is_wider(row: Mapping[str, Any]) -> bool:
    return FAMILIES[row["family"]].size > WEIBULL.size


def _lead(row: Row, other: Row) -> float:
    return float(row["elpd_loo"] - other["elpd_loo"])
