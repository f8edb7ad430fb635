import json
import os
import threading
import time
from functools import partial

import numpy as np
import pandas as pd
import pytest

import bathtub
from bathtub.computing.parallel import Workers
from bathtub.models.lifetimes.weibull import Weibull
from reports.studies.simulated import simulate_events

NAMES = ["pump", "../Valve", "valve"]
SETTINGS = {"model": "power-law", "life": 500, "visits": 8, "plan_draws": 100}


@pytest.fixture(scope="module")
def log():
    process = Weibull.published(np.inf, 1.5, 1.5 * np.log(100))
    return pd.concat(
        simulate_events(seed, process, np.full(3, 500.0)).assign(component=name) for seed, name in enumerate(NAMES)
    )


@pytest.fixture(scope="module")
def local(log, tmp_path_factory):
    broken = pd.DataFrame({"unit": "SIM-001", "time": [-1.0], "event": 1, "component": "broken"})
    unfailed = broken.assign(time=9.0, event=0, component="never failed")
    out = tmp_path_factory.mktemp("local")
    return out, bathtub.run_by(pd.concat([broken, log, unfailed]), "Component", out, workers=2, **SETTINGS)


def plans(out, batch):
    done = batch.components[batch.components["status"] != "failed"]
    return {row.name: json.loads((out / row.folder / "plan.json").read_text()) for row in done.itertuples()}


def test_a_failing_component_loses_no_other(local):
    out, batch = local
    assert batch.components["status"].tolist() == ["failed", "done", "done", "done", "failed"]
    assert "greater than 0" in batch.failed["error"].iloc[0] and "no failures" in batch.failed["error"].iloc[1]
    assert len({path.parent.name.casefold() for path in out.glob("*/report.html")}) == 3
    assert (out / "index.html").read_text().count("/report.html") == 3


def test_a_rerun_does_only_what_is_missing_or_changed(log, local):
    out, batch = local
    before = plans(out, batch)
    (out / "pump" / "plan.json").write_text("cut short")
    again = bathtub.run_by(log, "component", out, workers=1, **SETTINGS)
    assert again.components["status"].tolist() == ["done", "resumed", "resumed"] and plans(out, again) == before


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_results_though_a_worker_is_killed(log, local, tmp_path, examples):
    from distributed import Client, LocalCluster

    options = {
        "host": "127.0.0.1",
        "n_workers": 2,
        "threads_per_worker": 1,
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False},
    }
    with LocalCluster(**options) as cluster, Client(cluster, set_as_default=False) as client:
        pids, killed = client.run(os.getpid), []

        def kill_a_busy_worker():
            for _ in range(600):
                if busy := [address for address, tasks in client.processing().items() if tasks]:
                    os.kill(pids[busy[0]], 9)
                    killed.append(busy[0])
                    return
                time.sleep(0.1)

        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        batch = bathtub.run_by(log, "component", tmp_path, scheduler=cluster.scheduler_address, **SETTINGS)
        killer.join()
        simulations = [
            bathtub.simulate(examples / "drones.toml", runs=2, **where)
            for where in ({}, {"scheduler": cluster.scheduler_address})
        ]
    assert killed and plans(tmp_path, batch) == plans(*local)
    assert simulations[0].to_dict() == simulations[1].to_dict()


def test_a_job_that_kills_its_process_loses_no_other():
    outcomes = dict(Workers(2).outcomes([partial(abs, -1), partial(os._exit, 9), partial(abs, -3)], "Working"))
    assert (outcomes[0], outcomes[2]) == (1, 3) and "process died" in str(outcomes[1])
