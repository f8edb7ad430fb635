"""The projects that a newcomer can start from. All their records are simulated."""

from dataclasses import dataclass, field

from bathtub.app.data_files import store
from bathtub.app.project import Project, Sections
from bathtub.disk.assets import asset


@dataclass(frozen=True)
class Example:
    title: str
    about: str
    files: dict[str, str]  # by role
    settings: Sections = field(default_factory=dict)

    def copy_into(self, project: Project, sections: Sections) -> None:
        for name, table in self.settings.items():
            sections.setdefault(name, {}).update(table)
        for role, name in self.files.items():
            sections["records"][role] = store(project, name, asset("data_schema", "examples", name).read_bytes())


EXAMPLES = {
    "trucks": Example(
        "Trucks",
        "Work orders with components and costs, and a list of the assets",
        {"data": "simulated_truck_orders.csv", "units": "simulated_trucks.csv"},
        {"records": {"currency": "EUR"}, "advise": {"life": 10}},
    ),
    "ships": Example(
        "Ships",
        "A count of failures for each ship and year",
        {"data": "simulated_fleet.csv"},
        {"plan": {"life": 30, "visits": 60, "overhauls": [9, 18, 27]}},
    ),
    "bearings": Example(
        "Bearings",
        "Life data: ages at failure, and of those still running",
        {"data": "simulated_bearings.csv"},
        {"interval": {"pm_cost": 100, "cm_cost": 1000}},
    ),
}
