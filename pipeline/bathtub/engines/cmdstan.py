"""The engine for machines that have CmdStan."""

import hashlib
import logging
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import cmdstanpy
import platformdirs
import psutil
from filelock import FileLock

from bathtub.computing.progress import Advance, silent
from bathtub.engines.installation import installation
from bathtub.engines.interface import STATISTICS, Draws, Run, UnusableCmdStan, chain_ends, share_done

# A complaint from make, the shell, stanc or the compiler, and not a flag such as -Wno-error in a command.
_COMPLAINT = re.compile(r"(?<![-\w/])error\b(?![-/])|not found|no such file|not recognized|no rule to make", re.I)


def silence_cmdstanpy() -> None:
    cmdstanpy.utils.get_logger().setLevel(logging.CRITICAL)


@contextmanager
def keeping_cmdstan_path() -> Iterator[None]:
    """Undoes Prophet's redirection of cmdstanpy, which would hide the user's own CmdStan."""
    before = os.environ.get("CMDSTAN")
    try:
        yield
    finally:
        if before is not None:
            os.environ["CMDSTAN"] = before
        else:
            os.environ.pop("CMDSTAN", None)


class CmdStanEngine:
    name = "cmdstan"
    note: str | None = None

    def sample(self, program: Path, data: Mapping[str, Any], run: Run, keep: Sequence[str], advance: Advance) -> Draws:
        silence_cmdstanpy()
        model = self._model(program, advance)
        try:
            with tempfile.TemporaryDirectory(prefix="bathtub-") as folder:
                result = _sample_watched(model, data, run, Path(folder), advance)
                variables = {name: result.stan_variable(name) for name in keep}
                statistics, ends = result.method_variables(), chain_ends(run, result.stan_variable)
        except (RuntimeError, ValueError, OSError) as error:
            raise _unusable(f"It failed to sample {program.name}", "Check the installation.", error) from error
        return Draws(
            {name: values.reshape(run.chains, run.draws, *values.shape[1:]) for name, values in variables.items()},
            {ours: statistics[stans].T for stans, ours in STATISTICS.items()},
            ends,
        )

    def _model(self, program: Path, advance: Advance) -> Any:
        try:
            return cmdstanpy.CmdStanModel(exe_file=self.executable(program, advance))
        except (RuntimeError, ValueError, OSError) as error:
            remedy = "Check that make and a C++ compiler work, and that CmdStan is recent."
            raise _unusable(f"It could not build and start {program.name}", remedy, error) from error

    def executable(self, program: Path, advance: Advance) -> Path:
        """The compiled program. One in the cache that no longer starts, as after an upgrade, is built again."""
        source = cached_copy(program)
        built = source.with_suffix(cmdstanpy.utils.EXTENSION)
        with FileLock(source.with_suffix(".lock")):
            try:
                _start(built)
            except (RuntimeError, OSError):
                if advance is not silent:
                    print(f"CmdStan is compiling, once, the program {program.name}.", file=sys.stderr, flush=True)
                cmdstanpy.compile_stan_file(source, force=True, stanc_options={"include-paths": [str(source.parent)]})
                _start(built)
        return built


def _start(executable: Path) -> None:
    cmdstanpy.utils.do_command([str(executable), "info"], fd_out=None)


def _unusable(what: str, remedy: str, error: Exception) -> UnusableCmdStan:
    lines = [line.strip() for line in str(error).splitlines() if line.strip()] or [repr(error)]
    cause = next(filter(_COMPLAINT.search, lines), lines[-1])[:300].rstrip(".:")
    return UnusableCmdStan(f"{what} ({cause}). {remedy}", "\n".join(lines[-20:]))


def cached_copy(program: Path) -> Path:
    """The program and its includes in the user's cache, since the install may be read-only."""
    sources = [program, *sorted(program.parent.glob("functions/*.stan"))]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources))
    home = installation()
    if home is not None:
        # The makefile has CmdStan's version, which an upgrade in place changes.
        digest.update(bytes(home) + (home / "makefile").read_bytes())
    folder = platformdirs.user_cache_path("bathtub") / f"{program.stem}-{digest.hexdigest()[:16]}"
    (folder / "functions").mkdir(parents=True, exist_ok=True)
    with FileLock(folder / "copy.lock"):
        for path in sources:
            copy = folder / path.relative_to(program.parent)
            if not copy.exists() or copy.read_bytes() != path.read_bytes():
                shutil.copyfile(path, copy)
    return folder / program.name


def _sample_watched(model: Any, data: Mapping[str, Any], run: Run, folder: Path, advance: Advance) -> Any:
    """Sample in a thread, reading progress from CmdStan's output and stopping its processes on Ctrl-C."""
    options: dict[str, Any] = {"metric": "dense_e" if run.dense else "diag_e"}
    if run.step_size is not None:
        options |= {"adapt_engaged": False, "step_size": run.step_size, "inv_metric": run.inverse_metric}
    elif run.inverse_metric is not None:
        # All of the warm-up is the closing phase, which tunes only the step size. After an opening phase Stan
        # would close the metric's window, even an empty one, and reset the metric.
        options |= {"adapt_init_phase": 0, "adapt_metric_window": 0, "adapt_step_size": run.warmup}
        options["inv_metric"] = run.inverse_metric
    latest: dict[str, float] = {}
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(
            model.sample,
            data=dict(data),
            chains=run.chains,
            seed=run.seed,
            iter_warmup=run.warmup,
            iter_sampling=run.draws,
            adapt_delta=None if run.step_size else run.adapt_delta,
            max_treedepth=run.max_depth,
            inits=run.inits and [dict(start) for start in run.inits],
            output_dir=folder,
            sig_figs=12,
            refresh=1,
            show_progress=False,
            **options,
        )
        try:
            while not wait([future], timeout=0.2).done:
                for log in folder.glob("*stdout*.txt"):
                    advance(share_done(log.read_text(errors="replace")[-2000:], run.chains, latest, log.name))
        finally:
            while not future.done():
                _stop_chains(folder)
                wait([future], timeout=0.05)
    advance(1.0)
    return future.result()


def _stop_chains(folder: Path) -> None:
    for child in psutil.Process().children():
        try:
            if any(folder.name in argument for argument in child.cmdline()):
                child.terminate()
        except psutil.Error:
            continue  # it ended meanwhile
