"""What a simulation has to say. reporting/sentences/simulation.py words it."""

from enum import auto

from bathtub.notes import Code


class SimulationCode(Code):
    HOURS_ARE_OPERATING = auto()
    FITTED_UNITS_RAN_ALIKE = auto()
    INTERVAL_NEVER_PRACTISED = auto()
    SERVICE_PREVENTS_NOTHING = auto()
    EDGE_OF_SEARCH = auto()
    TARGET_OUT_OF_REACH = auto()
    TARGET_WITHIN_NOISE = auto()
    SEARCH_WITHOUT_COSTS = auto()
