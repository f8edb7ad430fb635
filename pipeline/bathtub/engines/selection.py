"""Chooses the engine."""

from bathtub.engines.interface import Engine
from bathtub.errors import InputError


def choose_engine(name: str) -> Engine:
    if name != "embedded":
        from bathtub.engines import cmdstan

        if cmdstan.installation():
            return cmdstan.CmdStanEngine()
        if name == "cmdstan":
            raise InputError("CmdStan is not installed. Run install_cmdstan or set CMDSTAN, or use --engine embedded.")
    from bathtub.engines.embedded import EmbeddedEngine

    return EmbeddedEngine()
