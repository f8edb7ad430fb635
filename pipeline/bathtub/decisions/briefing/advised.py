"""Whom a run advises: its one scope, or each type where the fleet has no one policy today."""

from dataclasses import dataclass
from typing import Any

from bathtub.decisions.briefing.budget import YearlySaving, yearly_saving
from bathtub.decisions.briefing.what_if import Advice, WhatIf, what_if
from bathtub.decisions.in_service import types_in_service
from bathtub.decisions.lifecycle.planner import plan_lifecycle
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.outlook.result import Outlook
from bathtub.fitting.result import Fit

_MOST_TYPES = 6
_OF_A_TYPE = ("verdict", "recommendation", "schedule")


@dataclass(frozen=True, eq=False)
class Advised:
    advice: Advice
    type: str | None = None  # named only where the types are advised apart
    yearly_saving: YearlySaving | None = None
    what_if: WhatIf | None = None

    @property
    def recommendation(self) -> list[str]:
        return [f"{self.type}: " * bool(self.type) + line for line in self.advice.recommendation]

    def figures(self) -> dict[str, Any]:
        parts = {"yearly_saving": self.yearly_saving, "what_if": self.what_if}
        return {name: part and part.to_dict() for name, part in parts.items()}

    def to_dict(self) -> dict[str, Any]:
        own = self.advice.to_dict()
        return {"type": self.type} | {key: own[key] for key in _OF_A_TYPE} | self.figures()


def advised_by(fit: Fit, advice: Advice, ahead: Outlook | None) -> list[Advised]:
    parts: dict[str | None, Advice] = {None: advice}
    if isinstance(advice, LifecyclePlan) and advice.situation.custom.by_type and not advice.is_customised:
        names = types_in_service(fit.model)[:_MOST_TYPES]
        parts = {name: plan_lifecycle(fit, advice.asked.model_copy(update={"type": name})) for name in names}
    return [Advised(one, name, yearly_saving(fit, one, ahead), what_if(one)) for name, one in parts.items()]
