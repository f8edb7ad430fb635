"""What the model of components can say."""

from enum import auto

from bathtub.notes import Code


class ComponentCode(Code):
    WEAR_AND_RENEWAL = auto()
    COMPONENTS_THAT_WEAR = auto()
    RARE_COMPONENTS_POOLED = auto()
    TASKS_AS_BEFORE = auto()
    LATENT_PROCESS = auto()
    FAILURES_FOLLOW_VISITS = auto()
    REPAIRS_ARE_REPEATED = auto()
    NO_COMPONENT_NAMED = auto()
    LEVEL_CHANGED = auto()
    FAILURES_SOON_AFTER_TASK = auto()
