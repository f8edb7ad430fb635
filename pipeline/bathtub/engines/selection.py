"""Chooses the engine."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bathtub.computing.progress import Advance
from bathtub.engines.interface import Draws, Engine, Run, UnusableCmdStan
from bathtub.errors import InputError


def choose_engine(name: str) -> Engine:
    if name == "embedded":
        return _embedded()
    if name == "auto":
        return AutoEngine()
    if engine := _cmdstan():
        return engine
    raise InputError(
        "CmdStan is not installed. Run install_cmdstan or set CMDSTAN, or use --engine embedded.", setting="engine"
    )


class AutoEngine:
    """CmdStan until it proves unusable, which may be only on compiling, and then the embedded engine."""

    def __init__(self) -> None:
        self.note: str | None = None
        try:
            self._use(_cmdstan() or _embedded())
        except UnusableCmdStan as error:
            self._fall_back(error.reason)

    def sample(self, program: Path, data: Mapping[str, Any], run: Run, keep: Sequence[str], advance: Advance) -> Draws:
        try:
            return self._engine.sample(program, data, run, keep, advance)
        except UnusableCmdStan as error:
            self._fall_back(error.reason)
        return self._engine.sample(program, data, run, keep, advance)

    def _fall_back(self, reason: str) -> None:
        self._use(_embedded())
        self.note = f"The embedded engine ran instead of CmdStan. {reason} Or choose --engine embedded."

    def _use(self, engine: Engine) -> None:
        self._engine = engine
        self.name: str = engine.name


# Each library is slow to import, so it is loaded only when wanted.
def _cmdstan() -> Engine | None:
    from bathtub.engines.cmdstan import CmdStanEngine, silence_cmdstanpy
    from bathtub.engines.installation import installation

    silence_cmdstanpy()
    return CmdStanEngine() if installation() else None


def _embedded() -> Engine:
    from bathtub.engines.embedded import EmbeddedEngine

    return EmbeddedEngine()
