"""The arrays that the simulation kernel works on. Each record holds its settings, its state and its tallies."""

from typing import NamedTuple

import numpy as np

from bathtub.decisions.availability.scenario import MOST_SERVICES, MOST_STAGES

FIXED, LIFE, LOGNORMAL, UNIFORM, TRIANGULAR, STAGES = range(6)
KNOTS = 64  # a life of any family is its log cumulative hazard at these many log ages
OPERATING_HOURS, CALENDAR_HOURS, SORTIES = range(3)
# Among a life's values: the effect of a repair, then of each service of its group.
EFFECTS, RENEWS = MOST_STAGES, -1.0
STANDBY, OPERATING, TRAVEL, AWAITING_SPARE, AWAITING_CREW, REPAIR, SERVICE = range(7)
STATES = ("standby", "operating", "travel", "waiting for a spare", "waiting for a crew", "repair", "service")


def _record(whole: str, real: str = "", *more: tuple[object, ...]) -> np.dtype:
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype([*fields, *more], align=True)


DISTRIBUTION = _record(
    "kind may_wear",
    "",
    ("values", "f8", (EFFECTS + 1 + MOST_SERVICES,)),
    ("log_ages", "f8", (KNOTS,)),
    ("log_hazards", "f8", (KNOTS,)),
)
GROUP = _record(
    "first_unit end_unit needed first_part end_part first_service end_service first_phase end_phase station "
    "crew_pool travel on_duty latest ready working on_station",
    "operating standby next_time operating_hours crew_hours units_up",
    ("downtime", "f8", (len(STATES),)),
)
# A job is a part's number, or minus one minus a service's. `fails_next` is the part whose failure is the next event.
UNIT = _record(
    "group state phase job fails_next slots clocks sorties",
    "next_time arrived since hours mission",
    ("stream", "u8"),
)
PART = _record(
    "life repair resupply kijima repair_acts spares stock orders failures", "starting_age next_time", ("stream", "u8")
)
SLOT = _record("", "age settled at_hours fails_at", ("stream", "u8"))  # one part in one unit
# `replaces` has a bit for each service of the group whose interval it restarts.
SERVICE_PLAN = _record("basis duration reset_on_repair on_site replaces done", "every")
PHASE = _record("duration powered")
POOL = _record("crews free")
CLOCK = _record("events logged", "now uptime")
LOG_ENTRY = _record("unit state phase job", "time")


class Plant(NamedTuple):
    clock: np.ndarray
    distributions: np.ndarray
    groups: np.ndarray
    units: np.ndarray
    parts: np.ndarray
    slots: np.ndarray
    services: np.ndarray
    phases: np.ndarray
    pools: np.ndarray
    renews: np.ndarray  # by service and part
    last_service: np.ndarray  # for each unit and service, its reading when last serviced
    arrivals: np.ndarray  # by part: when each ordered spare comes
    log: np.ndarray
