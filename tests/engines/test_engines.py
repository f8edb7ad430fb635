import importlib.util
import os
import signal
import subprocess
import threading
from dataclasses import replace
from pathlib import Path

import cmdstanpy
import numpy as np
import psutil
import pytest
import stanli

import bathtub
from bathtub.computing.progress import silent
from bathtub.disk.assets import asset
from bathtub.engines import cmdstan
from bathtub.engines.embedded import EmbeddedEngine
from bathtub.engines.interface import Run
from bathtub.engines.selection import choose_engine

# Prophet's wheel holds the real stanc, and a real compiled CmdStan program with its source.
PROPHET = Path(importlib.util.find_spec("prophet").origin).parent / "stan_model"
TIMES = np.linspace(0, 1, 200)
DATA = {
    "T": 200,
    "K": 2,
    "t": TIMES,
    "cap": 0 * TIMES,
    "S": 1,
    "t_change": [0.5],
    "sigmas": [10, 10],
    "tau": 0.05,
    "X": np.column_stack([np.sin(20 * TIMES), np.cos(20 * TIMES)]),
    "trend_indicator": 2,
    "s_a": [1, 1],
    "s_m": [0, 0],
    "y": 0.5 + 0.3 * np.sin(20 * TIMES) + np.random.default_rng(0).normal(0, 0.1, 200),
}
START = {"k": 0, "m": 0.4, "delta": [0.01], "sigma_obs": 0.2, "beta": [0, 0]}
VARIANCES = np.array([25, 5e-5, 5e-3, 2.5e-3, 1e-4, 1e-4])


class PrecompiledEngine(cmdstan.CmdStanEngine):
    def executable(self, program, advance):
        return PROPHET / "prophet_model.bin"


ENGINES = pytest.mark.parametrize("engine", [EmbeddedEngine(), PrecompiledEngine()], ids=["embedded", "cmdstan"])


@pytest.mark.parametrize("name", sorted(path.stem for path in asset("stan").glob("*.stan")))
def test_the_real_stanc_accepts_the_cached_copy_of_each_program(name, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    program = cmdstan.cached_copy(asset("stan", f"{name}.stan"))
    stanc = next(PROPHET.glob("cmdstan-*/bin/stanc*"))
    result = subprocess.run(
        [stanc, f"--include-paths={program.parent}", f"--o={tmp_path / 'out.hpp'}", program],
        capture_output=True,
        text=True,
    )
    assert (result.returncode, result.stderr) == (0, "")


@ENGINES
@pytest.mark.parametrize("options", [{"dense": True}, {"inverse_metric": VARIANCES}], ids=["adapted", "given"])
def test_sampling_recovers_least_squares(engine, options):
    shares = []
    run = Run(seed=3, chains=2, warmup=200, draws=300, inits=[START] * 2, **options)
    draws = engine.sample(PROPHET / "prophet.stan", DATA, run, ["m", "beta"], shares.append)
    exact = np.linalg.lstsq(np.column_stack([np.ones(200), DATA["X"]]), DATA["y"])[0]
    assert draws.variables["beta"].shape == (2, 300, 2) and draws.statistics["diverging"].shape == (2, 300)
    assert [draws.variables["m"].mean(), *draws.variables["beta"].mean(axis=(0, 1))] == pytest.approx(exact, abs=0.003)
    assert np.ptp(draws.statistics["step_size"], axis=1).max() == 0  # so rows really are chains
    assert 0.7 < draws.statistics["acceptance_rate"].mean() < 0.97
    assert shares[-1] == 1 and shares == sorted(shares)
    again = engine.sample(PROPHET / "prophet.stan", DATA, run, ["m"], silent)
    assert np.array_equal(again.variables["m"], draws.variables["m"])


@ENGINES
@pytest.mark.parametrize("warmup", [10, 35, 80, 150, 1000])
def test_a_given_metric_is_the_one_used(engine, warmup, monkeypatch):
    library = stanli.Model if engine.name == "embedded" else cmdstanpy.CmdStanModel
    sample, reported = library.sample, []

    def recording(*arguments, **options):
        result = sample(*arguments, **options)
        reported.extend(result.inv_metric)
        return result

    monkeypatch.setattr(library, "sample", recording)
    run = Run(seed=3, chains=2, warmup=warmup, draws=50, inits=[START] * 2, inverse_metric=VARIANCES)
    draws = engine.sample(PROPHET / "prophet.stan", DATA, run, ["m"], silent)
    assert np.array(reported) == pytest.approx(np.array([VARIANCES] * 2))
    assert draws.statistics["n_steps"].mean() < 40  # the scales differ 700-fold, so a flat metric takes hundreds


@ENGINES
def test_chains_go_on_from_their_ends_at_the_same_step(engine):
    run = Run(seed=3, chains=2, warmup=100, draws=20, inits=[START] * 2, inverse_metric=VARIANCES)
    first = engine.sample(PROPHET / "prophet.stan", DATA, run, ["beta"], silent)
    assert np.array_equal([end["beta"] for end in first.ends], first.variables["beta"][:, -1])
    crawl = replace(run, warmup=0, inits=first.ends, step_size=1e-7, max_depth=1)
    both = first.followed_by(engine.sample(PROPHET / "prophet.stan", DATA, crawl, ["beta"], silent))
    assert np.allclose(both.variables["beta"][:, 20:], first.variables["beta"][:, -1:], atol=1e-6)
    assert np.allclose(both.statistics["step_size"][:, 20:], 1e-7, atol=0)


@ENGINES
def test_ctrl_c_stops_the_chains(engine):
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))

    def interrupt_once_running(share):
        if timer.ident is None:
            timer.start()

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            engine.sample(
                PROPHET / "prophet.stan", DATA, Run(seed=1, warmup=10**7, draws=10), ["m"], interrupt_once_running
            )
    finally:
        signal.signal(signal.SIGINT, previous)
    assert not [child for child in psutil.Process().children() if "prophet_model" in child.name()]


def test_prophets_stub_is_not_taken_for_cmdstan(monkeypatch):
    monkeypatch.setenv("CMDSTAN", str(next(PROPHET.glob("cmdstan-*"))))
    engine = choose_engine("auto")
    assert (engine.name, engine.note) == ("embedded", None)
    with pytest.raises(bathtub.InputError, match=r"not installed.*--engine embedded"):
        choose_engine("cmdstan")
