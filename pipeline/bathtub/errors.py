"""The errors and warnings that users see."""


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
