"""What the sizing of spares has to say."""

from bathtub.decisions.queues.codes import SparesCode
from bathtub.phrasing.numerals import figure
from bathtub.reporting.sentences import Sentences


def _stage_fits_poorly(stage: str, form: str, p: float, too_few_phases: int | None) -> str:
    text = f'The {form} form fits the stage "{stage}" poorly (p = {figure(p, 2)}), though its mean is right.'
    if too_few_phases:
        text += f" It is steadier than {too_few_phases} phases allow, so spares are overstated."
    return text


SENTENCES: Sentences = {
    SparesCode.LOG_IS_SIMULATED: "The repair log is simulated data.",
    SparesCode.RATE_UNIT_ASSUMED: lambda time_unit: (
        f"The fit does not name its time unit, and is taken to be in {time_unit}."
    ),
    SparesCode.SHOP_MAY_BE_OVERLOADED: lambda chance: (
        f"With probability {chance:.1%} the shop is overloaded, and then no number of spares helps."
    ),
    SparesCode.ARRIVALS_NOT_POISSON: lambda p: (
        f"Failures do not arrive like a Poisson process (p = {figure(p, 2)}), which the queue assumes."
    ),
    SparesCode.STAGE_FITS_POORLY: _stage_fits_poorly,
}
