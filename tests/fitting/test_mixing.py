"""R-hat and effective sample sizes, against ArviZ's."""

import numpy as np
import pytest
import xarray as xr
from scipy import signal

from bathtub.fitting.mixing import mixing

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::RuntimeWarning")


@pytest.mark.parametrize(("chains", "length"), [(4, 1000), (2, 175), (1, 100), (2, 11)])
def test_the_figures_are_arvizs(chains, length):
    import arviz

    rng = np.random.default_rng(length)
    noise = rng.standard_normal((chains, length))
    quantities = [signal.lfilter([1], [1, -memory], rng.permuted(noise)) for memory in (-0.8, 0, 0.5, 0.9, 0.999)]
    number = np.arange(chains)[:, None]
    quantities += [noise + number, noise * (1 + number), rng.standard_cauchy(noise.shape), noise.round()]
    draws = np.stack(quantities, axis=-1)

    data = xr.Dataset({"x": (("chain", "draw", "quantity"), draws)})
    table = mixing(draws)
    assert table["ess_bulk"].to_numpy() == pytest.approx(arviz.ess(data, method="bulk")["x"].to_numpy())
    tail = arviz.ess(data, method="tail", prob=(0.05, 0.95))["x"].to_numpy()
    assert table["ess_tail"].to_numpy() == pytest.approx(tail)
    rhat = arviz.rhat(data)["x"].to_numpy() if chains > 1 else np.full(len(table), np.nan)
    assert table["rhat"].to_numpy() == pytest.approx(rhat, nan_ok=True)


def test_what_cannot_be_worked_out_is_not_a_number():
    draws = np.random.default_rng(0).standard_normal((2, 50, 3))
    draws[0, 0, 0] = np.nan
    draws[..., 1] = 7
    table = mixing(draws)
    assert table.iloc[0].isna().all() and np.isnan(table["rhat"][1]) and table.iloc[2].notna().all()
    assert mixing(draws[:, :3]).isna().all().all()
