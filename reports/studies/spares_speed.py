"""Spares for 1,000 units over 1,000 draws, against dense solves of the same generator."""

from functools import partial

import numpy as np
import pandas as pd

import bathtub
from bathtub.decisions.queues.phase_type import PhaseType
from reports.studies.common import show, timed
from reports.studies.dense_queue import dense_generator, stationary

STAGES = [0.514, 0.305, 0.494]


def main() -> None:
    rates, rows = np.random.default_rng(1).gamma(400, 0.12 / 400, 1000), {}
    for finite in (False, True):
        asked = {"fleet_size": 1000, "target": 0.999, "stage_rates": STAGES, "finite_fleet": finite}
        bathtub.spares(failure_rate=0.1, **asked)
        result, seconds = timed(partial(bathtub.spares, failure_rate=rates, **asked))
        generator = dense_generator(0.12, PhaseType.stages(STAGES), 1000, result.spares, 1, finite)[0]
        dense = min(timed(partial(stationary, generator))[1] for _ in range(5))
        rows["finite fleet" if finite else "constant rate"] = {
            "spares": result.spares,
            "seconds": seconds,
            "as dense solves": seconds / dense,
        }
    show("Spares", pd.DataFrame(rows).T)


if __name__ == "__main__":
    main()
