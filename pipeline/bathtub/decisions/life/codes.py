from enum import auto

from bathtub.notes import Code


class LifeCode(Code):
    LIFE_OF_REPAIRED_SYSTEM = auto()
    FAMILY_MATTERS = auto()
    # How an answer differs under another family
    B_LIFE_DIFFERS = auto()
    LIFE_LEFT_DIFFERS = auto()
    CHANCE_DIFFERS = auto()
    FAILURES_AHEAD_DIFFER = auto()
