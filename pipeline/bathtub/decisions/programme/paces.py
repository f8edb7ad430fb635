"""A few paces of use that stand for all the units'."""

import numpy as np
from scipy import linalg

_PACES = 3


def standing_for(paces: np.ndarray) -> list[tuple[float, float]]:
    """Each with its share of the units. They give the mean of any polynomial up to the fifth power exactly.

    This is Gauss's rule for the units' own distribution.
    """
    count = min(_PACES, len(np.unique(paces.round(2))))
    basis = linalg.qr(np.vander(paces - paces.mean(), count, increasing=True), mode="economic")[0]
    nodes, vectors = linalg.eigh(basis.T @ (paces[:, None] * basis))
    return list(zip(nodes.tolist(), (vectors[0] ** 2).tolist(), strict=True))
