"""What every result that advises a policy offers."""

from typing import TYPE_CHECKING, Any

from bathtub.computing.summaries import jsonable
from bathtub.fitting.result import Fit, fit_labels
from bathtub.policies.verdict import Verdict
from bathtub.results import Result


class Advice(Result):
    if TYPE_CHECKING:  # each is a field or a property of a subclass

        @property
        def verdict(self) -> Verdict: ...
        @property
        def fit(self) -> Fit | None: ...
        @property
        def time_unit(self) -> str | None: ...
        @property
        def asked(self) -> Any: ...

    @property
    def recommendation(self) -> list[str]:
        """What to do: the new policy, or today's if that should stay."""
        return list(self.view.recommendation())

    @property
    def steps(self) -> list[str]:
        """The same, as it follows the verdict."""
        return list(self.view.steps())

    def figures(self) -> dict[str, Any]:
        """Its own keys in the JSON."""
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        found = {
            "verdict": self.verdict.to_dict(),
            "time_unit": self.time_unit,
            "recommendation": self.recommendation,
            "findings": self.findings,
            **self.figures(),
            **fit_labels(self.fit),
            "warnings": self.warnings,
            "notes": self.notes,
        }
        return dict(jsonable(found))
