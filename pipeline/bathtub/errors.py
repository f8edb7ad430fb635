"""The errors and warnings that users see."""

import warnings
from collections.abc import Iterable


class BathtubError(Exception):
    """A failure with a message that is fit to show as it is."""


class InputError(BathtubError, ValueError):
    """Bad input. The message names the place, the cause and the remedy. `setting` is the one at fault, if known."""

    def __init__(self, *message: object, setting: str | None = None) -> None:
        super().__init__(*message)
        self.setting = setting


class InfeasibleError(InputError):
    """Nothing meets every limit. `relaxations` maps a limit to the nearest value that would work."""

    def __init__(self, message: str, relaxations: dict[str, float] | None = None) -> None:
        super().__init__(message)
        self.relaxations = relaxations or {}


class BathtubWarning(UserWarning):
    """Something to know before trusting a result."""


class Extrapolation(str):
    """A warning that a result runs past the oldest age on record. One such is enough for a page."""


def announce(messages: Iterable[object]) -> tuple[str, ...]:
    """Issue each message once as a warning, and return them for the result to keep."""
    unique = tuple(dict.fromkeys(one if isinstance(one, str) else str(one) for one in messages))
    for message in unique:
        warnings.warn(message, BathtubWarning, stacklevel=3)
    return unique
