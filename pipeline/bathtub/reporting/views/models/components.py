"""How a fit of components is shown."""

from typing import Any

from bathtub.models.base import Scope
from bathtub.models.components.checks import rates_by_age
from bathtub.models.components.model import ComponentsModel
from bathtub.models.components.summary import (
    by_component,
    by_kind_of_defect,
    delay_times,
    time_or_use,
    wear_and_renewal,
)
from bathtub.reporting import plots
from bathtub.reporting.blocks import Lines, Section, picture
from bathtub.reporting.views.models.base import ModelView

_MOST_DRAWN = 12


class ComponentsView(ModelView[ComponentsModel]):
    assumptions = (
        "Each component fails at a power of its own virtual age, which grows with running and which its repair and "
        "each task turn back by their own share.",
        "All units share a component's shape and effects. Types and units differ in level.",
        "Work was not timed by signs of trouble that the records lack. If it was, its effect is confounded.",
    )

    def findings(self) -> list[str]:
        model = self.model
        notes = [*map(wear_and_renewal, by_component(model)), *delay_times(model), *model.changes_of_level()]
        return [*(note.text for note in notes), *self.on_use()]

    def on_use(self) -> list[str]:
        return [note.text for note in time_or_use(self.model)]

    def on_defects(self) -> list[str]:
        return [note.text for note in delay_times(self.model)]

    def summary(self) -> dict[str, Any]:
        tasks = [
            {
                "task": task.name,
                "kind": task.kind,
                "orders": len(task.visits),
                "usual_interval": task.usual(),
                "by": "meter" if task.rule().meter else "calendar",
            }
            for task in self.model.problem.machine.tasks
        ]
        found = {"components": by_component(self.model), "defects": by_kind_of_defect(self.model), "tasks": tasks}
        return found | {"findings": self.findings()}

    def figure(self, scope: Scope) -> "plots.Figure":
        model = self.model
        commonest = model.problem.machine.failures["component"].value_counts().index[:_MOST_DRAWN]
        rates = rates_by_age(model, scope)
        panels = {f"{name}, by the unit's age": rates[name] for name in commonest if name in rates}
        return plots.maintenance.rates_figure(panels, model.time_unit)

    def sections(self, life: float | None, scope: Scope) -> list[Section]:
        caption = "The failure rate in the records, with 90% intervals, and what the fit expects of the same running."
        return [Section("The components", [Lines(self.findings()), picture(self.figure(scope), caption)])]
