import json
import os
import shutil
from pathlib import Path

import pytest
import scipy.linalg  # noqa: F401 - loads its BLAS, so that the limit below reaches it
from hypothesis import settings
from threadpoolctl import threadpool_limits
from typer.testing import CliRunner

import bathtub
from bathtub.cli.main import app
from bathtub.disk.assets import asset
from reports.studies.simulated import simulate_fleet

threadpool_limits(1)  # the tests run in parallel, and spinning BLAS threads would starve them
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_folder():
    return Path(os.environ.get("BATHTUB_SHARED", Path(__file__).parents[2] / "shared"))


@pytest.fixture(scope="session")
def shared(shared_folder):
    """Finds a file of the public data, which the project does not ship."""

    def find(name):
        path = shared_folder / "data" / name
        if not path.exists():
            pytest.skip(f"the public data file {name} is not beside the checkout")
        return path

    return find


@pytest.fixture(scope="session")
def examples():
    return asset("data_schema", "examples")


@pytest.fixture(scope="session")
def fixtures():
    return Path(__file__).parent / "fixtures"


@pytest.fixture(scope="session")
def fleet():
    return simulate_fleet(3, units=12, types=2, life=14, years_seen=8)


@pytest.fixture(scope="session")
def fleet_fit(fleet):
    return bathtub.fit(fleet.table, engine="embedded")


@pytest.fixture(scope="session")
def brake_fit(examples):
    formulas = {"formula": "failure_count + season + tonnes", "repair_formula": "failure_count + season + parts"}
    return bathtub.fit(examples / "simulated_brakes.csv", **formulas)


@pytest.fixture(scope="session")
def process_fit(examples):
    return bathtub.fit(examples / "simulated_events.csv", "power-law")


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    names = ("chromium", "chromium-browser", "google-chrome", "msedge")
    with playwright.sync_playwright() as driver:
        try:
            launched = driver.chromium.launch(executable_path=next(filter(None, map(shutil.which, names)), None))
        except playwright.Error as error:
            pytest.skip(f"No Chromium can be started. Install it, as .ci/run does: {error.message.splitlines()[0]}")
        yield launched


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="fleet.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write_file


@pytest.fixture
def cli():
    """Runs a command with --json, checks its exit status, and returns the one object printed."""

    def invoke(*arguments, status=0):
        result = CliRunner().invoke(app, [*map(str, arguments), "--json"])
        assert result.exit_code == status, result.output
        return json.loads(result.stdout)

    return invoke


@pytest.fixture
def no_better_family(monkeypatch):
    """As for lives that no family describes, and for fits of earlier releases."""
    monkeypatch.setattr("bathtub.models.lifetimes.rivals.better_than", lambda own, rows: None)


@pytest.fixture
def one_what_if(monkeypatch):
    """Each other cost on a slider is a whole plan again."""
    monkeypatch.setattr("bathtub.decisions.briefing.what_if._COSTS", (2,))
