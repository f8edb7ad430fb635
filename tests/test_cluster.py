"""Dask schedulers, and ones that cannot do the work. Each test starts its own, on loopback."""

import subprocess
import sys
import time
from functools import partial

import pytest

import bathtub
from bathtub import BathtubError, BathtubWarning
from bathtub.computing.parallel import Workers

SERVE = """
import sys
from distributed import LocalCluster
cluster = LocalCluster(
    host="127.0.0.1", protocol="tcp", processes=False, n_workers=int(sys.argv[1]), threads_per_worker=1,
    dashboard_address=None, scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
)
print(cluster.scheduler_address, flush=True)
sys.stdin.read()
"""


@pytest.fixture
def scheduler(request):
    command = [sys.executable, "-c", SERVE, str(request.param)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        yield process, process.stdout.readline().strip()
        process.kill()


@pytest.mark.parametrize("scheduler", [0], indirect=True)
def test_a_scheduler_without_workers_is_named_and_then_given_up(scheduler, monkeypatch):
    monkeypatch.setattr("bathtub.computing.parallel._SECONDS_WITHOUT_WORKERS", 1)
    with pytest.warns(BathtubWarning, match="no workers"), pytest.raises(BathtubError, match="no workers"):
        Workers(scheduler=scheduler[1]).results([partial(abs, -1)], "Working")


@pytest.mark.parametrize("scheduler", [1], indirect=True)
def test_a_scheduler_that_goes_away_is_an_error(scheduler):
    process, address = scheduler
    outcomes = Workers(scheduler=address).outcomes([partial(abs, -1), partial(time.sleep, 600)], "Working")
    assert next(outcomes) == (0, 1)
    process.kill()
    with pytest.raises(BathtubError, match="gone away"):
        next(outcomes)


@pytest.mark.filterwarnings("ignore::bathtub.BathtubWarning")
@pytest.mark.parametrize("scheduler", [1], indirect=True)
def test_components_priced_on_a_cluster_give_the_same_advice(scheduler, examples):
    records = bathtub.read(examples / "simulated_truck_orders.csv", units=examples / "simulated_trucks.csv")
    here = bathtub.advise(records, segments=1, chains=1, warmup=150, draws=100)
    assert bathtub.advise(here.fit, segments=1, scheduler=scheduler[1]).advice == here.advice
    assert here.advice["change"]
