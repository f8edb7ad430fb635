"""What the model of components can say."""

from enum import auto

from bathtub.notes import Code


class ComponentCode(Code):
    WEAR_AND_RENEWAL = auto()
    COMPONENTS_THAT_WEAR = auto()
    RARE_COMPONENTS_POOLED = auto()
    PARTS_ARE_LUMPED = auto()
    LUMPED_PARTS_SHARE_A_CURVE = auto()
    TASKS_AS_BEFORE = auto()
    LATENT_PROCESS = auto()
    FAILURES_FOLLOW_VISITS = auto()
    VISITS_CAUSE = auto()
    CROWDING_OUTLASTS_FINDINGS = auto()
    DEVICE_NEVER_FAILED = auto()
    DELAY_TIME = auto()
    TIME_OR_USE = auto()
    REPAIRS_ARE_REPEATED = auto()
    NO_COMPONENT_NAMED = auto()
    LEVEL_CHANGED = auto()
    FAILURES_SOON_AFTER_TASK = auto()
