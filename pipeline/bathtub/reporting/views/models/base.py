"""What any model shows, unless its own view says more."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

import pandas as pd

from bathtub.models.base import Model, Scope
from bathtub.reporting import plots
from bathtub.reporting.blocks import Block, Section

M = TypeVar("M", bound=Model)


@dataclass(frozen=True)
class ModelView(Generic[M]):
    assumptions: ClassVar[tuple[str, ...]] = ()
    model: M

    def findings(self) -> list[str]:
        """What it has learned of maintenance."""
        return []

    def summary(self) -> dict[str, Any]:
        """Its own keys in the fit's JSON."""
        return {}

    def short_terminal(self) -> Sequence[str]:
        return self.findings()

    def terminal(self) -> Sequence[str | pd.DataFrame]:
        return self.findings()

    def figure(self, scope: Scope) -> "plots.Figure":
        """The fit beside the records."""
        raise TypeError(f"A fit of {self.model.name} has no plot.")

    def sections(self, life: float | None, scope: Scope) -> list[Section]:
        return []

    def check_pictures(self) -> list[Block]:
        """Further predictive checks."""
        return []
