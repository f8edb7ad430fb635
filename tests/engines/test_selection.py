"""Fake installations, driven through the real cmdstanpy and make."""

import importlib.util
import pickle
import shutil
import warnings
from pathlib import Path

import cmdstanpy
import pytest

import bathtub
from bathtub.computing.progress import silent
from bathtub.engines.cmdstan import CmdStanEngine
from bathtub.engines.interface import Run
from bathtub.engines.selection import choose_engine
from tests.engines.test_engines import DATA

PROPHET = Path(importlib.util.find_spec("prophet").origin).parent / "stan_model"
NEEDS_MAKE = pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")


@pytest.fixture(autouse=True)
def releases(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("CMDSTAN", "")  # as good as unset, and restored after cmdstanpy has written to it
    return tmp_path / ".cmdstan"


@pytest.fixture
def fit(examples):
    return lambda engine: bathtub.fit(examples / "simulated_events.csv", "power-law", engine=engine, quick=True)


def install(releases, name="cmdstan-9.0.0", version="9.0.0", recipe="false"):
    (releases / name / "src" / "cmdstan").mkdir(parents=True)
    (releases / name / "bin").symlink_to(next(PROPHET.glob("cmdstan-*/bin")))
    (releases / name / "makefile").write_text(f"CMDSTAN_VERSION := {version}\nmakefile: ;\n%:\n\t{recipe}\n")


def too_old(releases, monkeypatch):
    if cmdstanpy.__version__.startswith("1."):
        pytest.skip("this cmdstanpy has no minimum")
    install(releases, "cmdstan-2.35.0", "2.35.0")
    return r"2\.35\.0 is too old.*requires CmdStan 2\.\d+"


def no_make(releases, monkeypatch):
    install(releases)
    monkeypatch.setenv("MAKE", "absent-make")
    return "No such file.*absent-make"


def no_compiler(releases, monkeypatch):
    install(releases, recipe="echo -Wno-error\n\tabsent-g++ -o $@")
    return r"\([^()]*absent-g\+\+: [^()]*(No such file|not found)"


def stanc_rejects(releases, monkeypatch):
    install(releases, recipe="echo 'model { x ~ newer(); }' > newer.stan\n\tbin/stanc newer.stan")
    return r"\(Semantic error in 'newer.stan'"


def cannot_start(releases, monkeypatch):
    install(releases, recipe="touch $@")
    return "could not build and start.*Permission denied"


def unsortable_folders(releases, monkeypatch):
    for name in ("cmdstan-dev", "cmdstan-old"):
        install(releases, name)
    return "cannot choose among cmdstan-dev, cmdstan-old.*Set CMDSTAN"


def suffixed_release(releases, monkeypatch):
    for name in ("cmdstan-9.0.0", "cmdstan-9.0.0-mine"):
        install(releases, name)
    return "cannot choose among"


def wrong_variable(releases, monkeypatch):
    monkeypatch.setenv("CMDSTAN", str(releases / "gone"))
    return "gone holds no CmdStan"


@pytest.mark.parametrize(
    "fault",
    [
        *(too_old, no_make, unsortable_folders, suffixed_release, wrong_variable),
        *(pytest.param(fault, marks=NEEDS_MAKE) for fault in (no_compiler, stanc_rejects, cannot_start)),
    ],
)
def test_auto_falls_back_and_cmdstan_refuses_with_the_cause(fault, releases, monkeypatch, fit):
    cause = fault(releases, monkeypatch)
    with pytest.warns(bathtub.BathtubWarning, match=cause) as caught:
        versions = fit("auto").versions
    assert versions["engine"] == "embedded" and "stanli" in versions
    assert versions["engine_note"] in [str(warning.message) for warning in caught]
    with pytest.raises(bathtub.InputError, match=f"{cause}.*--engine embedded") as refused:
        fit("cmdstan")
    assert str(pickle.loads(pickle.dumps(refused.value))) == str(refused.value)  # as it leaves a worker


def test_a_fit_that_fell_back_is_the_embedded_fit_and_keeps_its_note(releases, monkeypatch, fit, tmp_path):
    no_make(releases, monkeypatch)
    saved = bathtub.load(fit("auto").save(tmp_path / "fit.nc"))
    assert "absent-make" in saved.versions["engine_note"]
    assert saved.parameters.equals(fit("embedded").parameters)


@pytest.mark.parametrize("empty_folder", [False, True])
def test_without_cmdstan_auto_is_silent(releases, fit, empty_folder):
    if empty_folder:
        releases.mkdir()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        versions = fit("auto").versions
    assert versions["engine"] == "embedded" and "engine_note" not in versions
    assert not [warning for warning in caught if "CmdStan" in str(warning.message)]


@NEEDS_MAKE
def test_auto_keeps_a_cmdstan_that_works_and_leaves_one_that_cannot_sample(releases, examples, write):
    install(releases, recipe=f"ln -s '{PROPHET / 'prophet_model.bin'}' $@")
    engine, run = choose_engine("auto"), Run(seed=1, chains=1, warmup=20, draws=10)
    engine.sample(PROPHET / "prophet.stan", DATA, run, ["m"], silent)
    assert (engine.name, engine.note) == ("cmdstan", None)
    # Prophet's program stands in for this one, and fails for lack of its data.
    draws = engine.sample(write("parameters { real m; } model { m ~ std_normal(); }", "m.stan"), {}, run, ["m"], silent)
    assert draws.variables["m"].shape == (1, 10) and engine.name == "embedded" and "failed to sample" in engine.note


@NEEDS_MAKE
def test_a_program_is_compiled_once_and_again_if_it_breaks_or_cmdstan_changes(releases, capsys):
    install(releases, recipe=f"ln -s '{PROPHET / 'prophet_model.bin'}' $@")

    def build():
        path = CmdStanEngine().executable(PROPHET / "prophet.stan", lambda share: None)
        return path, capsys.readouterr().err.count("compiling, once")

    path, notices = build()
    assert notices == 1 and build() == (path, 0)
    path.unlink()
    path.write_text("#!/bin/sh\nexit 127\n")
    path.chmod(0o755)
    assert build() == (path, 1) and path.is_symlink()
    makefile = releases / "cmdstan-9.0.0" / "makefile"
    makefile.write_text(makefile.read_text().replace("9.0.0", "9.0.1"))
    upgraded, notices = build()
    assert upgraded != path and notices == 1
