"""What a simulation has to say."""

from bathtub.decisions.availability.codes import SimulationCode
from bathtub.phrasing.numerals import figure, uptime
from bathtub.reporting.sentences import Sentences

SENTENCES: Sentences = {
    SimulationCode.HOURS_ARE_OPERATING: (
        "The fit's hours are taken as operating hours. If they run round the clock, set hours_per_unit."
    ),
    SimulationCode.FITTED_UNITS_RAN_ALIKE: lambda share, time_unit, hours: (
        f"A unit operates {share:.0%} of the time here, and the fitted units are taken to have done the same, so "
        f"one of the fit's {time_unit} is {figure(hours)} operating hours. If not, set hours_per_unit."
    ),
    SimulationCode.INTERVAL_NEVER_PRACTISED: lambda service: (
        f'The interval of "{service}" is outside those ever practised.'
    ),
    SimulationCode.SERVICE_PREVENTS_NOTHING: lambda service: (
        f'The service "{service}" renews only parts with a constant or falling hazard, so it prevents no '
        "failures and only adds downtime. Give a part that wears a Weibull shape above 1."
    ),
    SimulationCode.EDGE_OF_SEARCH: lambda service: (
        f'The interval of "{service}" is at the edge of its search range, so a better one may lie beyond it.'
    ),
    SimulationCode.TARGET_OUT_OF_REACH: lambda target, best: (
        f"No intervals reach the target of {100 * target:g}%. The best availability found is {uptime(best)}."
    ),
    SimulationCode.TARGET_WITHIN_NOISE: (
        "In fresh runs the target is met only within the simulation's noise. Raise runs to settle it."
    ),
    SimulationCode.SEARCH_WITHOUT_COSTS: "The scenario has no costs, so the search took the most available intervals.",
}
