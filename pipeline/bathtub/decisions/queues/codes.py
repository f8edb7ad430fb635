"""What the sizing of spares has to say. reporting/sentences/spares.py words it."""

from enum import auto

from bathtub.notes import Code


class SparesCode(Code):
    LOG_IS_SIMULATED = auto()
    RATE_UNIT_ASSUMED = auto()
    SHOP_MAY_BE_OVERLOADED = auto()
    ARRIVALS_NOT_POISSON = auto()
    STAGE_FITS_POORLY = auto()
