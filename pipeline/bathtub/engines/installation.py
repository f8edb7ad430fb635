"""Finds the user's CmdStan, and says why it cannot be used when it cannot."""

import os
import tempfile
from pathlib import Path

import cmdstanpy

from bathtub.engines.interface import UnusableCmdStan


def installation() -> Path | None:
    """The CmdStan that cmdstanpy would use, or None if there is none. Raises if there is one that it cannot use."""
    named, releases = os.environ.get("CMDSTAN"), Path(os.path.expanduser("~"), ".cmdstan")
    folders = [] if named else sorted(path.name for path in releases.glob("cmdstan-*") if path.is_dir())
    if not named and not folders:
        return None
    try:
        home = Path(cmdstanpy.cmdstan_path())
    except (IndexError, ValueError, OSError) as error:
        if chosen := os.environ.get("CMDSTAN"):  # cmdstanpy records its choice there before checking it
            raise UnusableCmdStan(f"{chosen} holds no CmdStan makefile. Set CMDSTAN to a built CmdStan.") from error
        raise UnusableCmdStan(
            f"cmdstanpy cannot choose among {', '.join(folders)} in {releases}, as it expects names like "
            "cmdstan-2.37.0. Set CMDSTAN to the folder to use."
        ) from error
    if not (home / "src" / "cmdstan").is_dir():
        if home.parent.name == "stan_model":  # Prophet points cmdstanpy at a stub in its wheel
            return None
        raise UnusableCmdStan(f"{home} lacks CmdStan's sources. Set CMDSTAN to a built CmdStan.")
    _check_version(home)
    return home


def _check_version(home: Path) -> None:
    """Only a model's constructor knows cmdstanpy's minimum. Given no real program, it judges the installation."""
    with tempfile.TemporaryDirectory(prefix="bathtub-") as folder:
        (blank := Path(folder, "blank")).touch()
        try:
            cmdstanpy.CmdStanModel(exe_file=blank)
        except RuntimeError as error:
            raise UnusableCmdStan(
                f"{home} is too old for cmdstanpy {cmdstanpy.__version__} ({str(error).rstrip('.')}). "
                "Run install_cmdstan for a newer one."
            ) from error
        except ValueError:
            pass  # the makefile's version is not a number, so the compiled program will be judged instead
