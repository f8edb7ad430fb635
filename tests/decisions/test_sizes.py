"""Requests that once ran out of memory are done in pieces, or refused at once."""

import subprocess
import sys

import numpy as np
import pytest

import bathtub
from bathtub.errors import InputError

RATES = np.random.default_rng(0).lognormal(np.linspace(1, 3, 30), 0.3, (1000, 30))


def test_a_fine_grid_of_risks_is_refused():
    with pytest.raises(InputError, match="--grid"):
        bathtub.plan(RATES, objective="cvar", overhauls="optimize", grid=0.09)


def test_a_million_runs_of_500_parts_are_refused():
    parts = [{"name": f"p{n}", "life": {"dist": "exponential", "mean": 1e6}, "repair": 1} for n in range(500)]
    with pytest.raises(InputError, match="fewer runs"):
        bathtub.simulate({"horizon": 1, "runs": 1_000_000, "group": [{"name": "g", "part": parts}]})


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_the_most_draws_of_counts_fit_under_a_cap_of_4_gb():
    program = (
        "import resource, numpy, bathtub; resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30));"
        "print(len(bathtub.plan(numpy.linspace(5, 50, 30), count_noise=True, plan_draws=20000).schedule))"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout.strip() == "60"
