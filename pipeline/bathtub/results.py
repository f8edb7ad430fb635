"""What every result offers. A result holds numbers and notes, and asks `reporting` for its words and pictures."""

import warnings
from importlib import import_module
from typing import TYPE_CHECKING, Any, Self

from bathtub.errors import BathtubWarning
from bathtub.notes import Note, Role, texts

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """Subclasses are dataclasses with `repr=False`, and have `notes` as a field or a property."""

    if TYPE_CHECKING:

        @property
        def notes(self) -> tuple[Note, ...]: ...

    @property
    def view(self) -> Any:
        """Its `reporting.views.View`, which is looked up late because imports point the other way."""
        return import_module("bathtub.reporting.views").view_of(self)

    @property
    def warnings(self) -> tuple[str, ...]:
        return texts(self.notes, Role.CAUTION)

    @property
    def findings(self) -> list[str]:
        return list(self.view.findings())

    def plot(self) -> "Figure":
        return self.view.plot()

    def announced(self) -> Self:
        """Issues its cautions as warnings. A public function does so once, as it returns."""
        for message in self.warnings:
            warnings.warn(message, BathtubWarning, stacklevel=3)
        return self

    def __repr__(self) -> str:
        return str(self.view.brief())

    def _repr_html_(self) -> str:
        return str(self.view.notebook())
