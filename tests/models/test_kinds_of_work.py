"""The virtual-age model takes its kinds of work from one declaration."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import bathtub
from reports.studies.maintained import Maintained

# The declaration is read as the modules load, so a further kind needs a process of its own.
SCRIPT = """
import dataclasses, json
import numpy as np
from bathtub.records import work
work.RENEWING = ("service", "refit", "overhaul")
import bathtub
from reports.studies.maintained import Maintained

records = bathtub.read(Maintained(service=0.4, overhaul=0.95, units=40).log(np.random.default_rng(0)))
records = dataclasses.replace(records, maintenance=records.maintenance.replace({"kind": {"overhaul": "refit"}}))
fit = bathtub.fit(records, "virtual-age", memory="all", quick=True, engine="embedded")
effects = fit.parameters["q50"].filter(like="_effect")
print(json.dumps({name.removesuffix("_effect"): value for name, value in effects.items()}))
"""


def test_a_further_kind_of_work_is_fitted_as_it_would_be_under_a_known_name():
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    log = Maintained(service=0.4, overhaul=0.95, units=40).log(np.random.default_rng(0))
    usual = bathtub.fit(log, "virtual-age", memory="all", quick=True, engine="embedded").parameters["q50"]
    expected = {"repair": usual["repair_effect"], "service": usual["service_effect"], "refit": usual["overhaul_effect"]}
    assert json.loads(done.stdout) == pytest.approx(expected, abs=0.03)
