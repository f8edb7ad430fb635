"""What a user can ask of a simulation, beside its scenario."""

from bathtub.settings import SEED, Group, Unit, pairs
from bathtub.validation import Positive, Seed, Settings, split_numbers


def _sweeps(given: list[str]) -> dict[str, list[str]]:
    texts = pairs(given, "--sweep", unnamed="")
    return {name: [one for one in split_numbers(text) if one.strip()] for name, text in texts.items()}


class SimulationSettings(Settings):
    seed: Seed = SEED
    sweep: dict[str, list[Positive]] | None = Group.QUESTION.setting(
        "Sweep",
        "Intervals to try.",
        common=True,
        otherwise="the scenario's",
        written="[SERVICE=]A,B,C",
        repeated=_sweeps,
    )
    search: bool = Group.QUESTION.setting(
        "Search", "Find the cheapest intervals that meet the target.", False, common=True
    )
    timeline_hours: Positive = Group.QUESTION.setting("Timeline", "The length of the timeline.", 720, unit=Unit.HOURS)
