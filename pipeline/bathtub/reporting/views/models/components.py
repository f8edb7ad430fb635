"""How a fit of components is shown."""

from typing import Any

from bathtub.models.base import Scope
from bathtub.models.components.checks import rates_by_age
from bathtub.models.components.findings import by_component, wear_and_renewal
from bathtub.models.components.model import ComponentsModel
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
        notes = [*map(wear_and_renewal, by_component(self.model)), *self.model.changes_of_level()]
        return [note.text for note in notes]

    def summary(self) -> dict[str, Any]:
        tasks = [
            {"task": task.name, "orders": len(task.visits), "usual_interval": task.usual()}
            for task in self.model.problem.machine.tasks
        ]
        return {"components": by_component(self.model), "tasks": tasks, "findings": self.findings()}

    def figure(self, scope: Scope) -> "plots.Figure":
        model = self.model
        commonest = model.problem.machine.failures["component"].value_counts().index[:_MOST_DRAWN]
        rates = rates_by_age(model, scope)
        panels = {f"{name}, by the unit's age": rates[name] for name in commonest if name in rates}
        return plots.maintenance.rates_figure(panels, model.time_unit)

    def sections(self, life: float | None, scope: Scope) -> list[Section]:
        caption = "The failure rate in the records, with 90% intervals, and what the fit expects of the same running."
        return [Section("The components", [Lines(self.findings()), picture(self.figure(scope), caption)])]
