"""How often the 90% bands cover the true curves of simulated fleets, at the observed ages."""

from functools import partial

import numpy as np
import pandas as pd

import bathtub
from reports.studies.common import in_parallel, show
from reports.studies.simulated import SHAPES, simulate_fleet

FLEETS_EACH = 12
KINDS: dict[str, dict] = {shape: {"shape": shape} for shape in SHAPES} | {
    "steep few": {"steep_share": 0.2},
    "rare failures": {"rate": 0.5},
}


def coverage(seed: int, options: dict, **settings: object) -> dict[str, float]:
    fleet = simulate_fleet(seed, **options)
    fit = bathtub.fit(fleet.table, seed=seed, **settings)

    def covered(truth: np.ndarray, **scope: str) -> pd.Series:
        curve = fit.curve(life=len(truth), **scope)
        return ((curve["q05"] <= truth) & (truth <= curve["q95"]))[curve["records"] > 0]

    return {
        "fleet": covered(fleet.fleet_curve).mean(),
        "type": pd.concat([covered(truth, type=name) for name, truth in fleet.type_curves.items()]).mean(),
        "unit": pd.concat([covered(truth, unit=name) for name, truth in fleet.unit_curves.items()]).mean(),
    }


def main() -> None:
    cases = [(kind, 1000 + FLEETS_EACH * i + j) for i, kind in enumerate(KINDS) for j in range(FLEETS_EACH)]
    for model in ("spline", "paper"):
        results = in_parallel(
            [partial(coverage, seed, KINDS[kind], model=model, chains=2, draws=300) for kind, seed in cases]
        )
        table = pd.DataFrame(results, index=[kind for kind, _ in cases])
        summary = table.groupby(level=0, sort=False).mean()
        summary.loc["all"], summary.loc["standard error"] = table.mean(), table.sem()
        show(f"{model}: coverage on simulated fleets", summary)


if __name__ == "__main__":
    main()
