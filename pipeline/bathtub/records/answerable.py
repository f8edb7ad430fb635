"""Which questions some records can answer, and what would open the others."""

from dataclasses import dataclass
from enum import StrEnum, auto

from bathtub.records.kinds import Counts, Events, Lifetimes, Records


class Question(StrEnum):
    TREND = auto()
    WEAR = auto()
    NEXT_YEAR = auto()
    WORST_UNITS = auto()
    BUDGET = auto()
    LIFE = auto()
    SERVICES = auto()
    COMPONENTS = auto()
    USAGE = auto()
    DOWNTIME = auto()


@dataclass(frozen=True)
class Answerable:
    question: Question
    needs: tuple[str, ...]  # the columns that are missing

    @property
    def can_answer(self) -> bool:
        return not self.needs


_NEEDS = {
    Question.TREND: ("unit",),
    Question.WEAR: ("commissioned",),
    Question.NEXT_YEAR: (),
    Question.WORST_UNITS: ("unit", "other units"),
    Question.BUDGET: ("cost",),
    Question.LIFE: ("date",),
    Question.SERVICES: ("date", "unit", "kind"),
    Question.COMPONENTS: ("component",),
    Question.USAGE: ("meter",),
    Question.DOWNTIME: ("date", "repair_hours"),
}


def answerable(records: Records) -> list[Answerable]:
    held = _held(records)
    found = [Answerable(one, tuple(name for name in needs if not held[name])) for one, needs in _NEEDS.items()]
    # A single system has no worst unit, and no column would give it one.
    return [one for one in found if "other units" not in one.needs]


def _held(records: Records) -> dict[str, bool]:
    table = records.table
    roles = set(records.reading.roles.values())
    return {
        "unit": not isinstance(records, Lifetimes),
        "other units": records.units > 1,
        "commissioned": records.clock.from_new,
        "date": not isinstance(records, Counts) and not (isinstance(records, Events) and records.is_grouped),
        "cost": "cost" in roles and bool(table["cost"].notna().any()),
        "kind": len(records.maintenance) > 0 and bool(records.services or records.by_kind.get("overhaul")),
        "component": bool(roles & {"component", "part", "mode"}),
        "meter": records.clock.is_usage or not records.readings.empty or "size" in table,
        "repair_hours": bool({"repair_time", "repair_hours"} & set(table)),
    }
