"""Explains the terms that a page uses, and no others."""

import re
from collections.abc import Iterator, Sequence

from bathtub.reporting.blocks import Answers, Block, Lines, Picture, Section, Table

# By the pattern that shows each to be in use.
_TERMS = {
    r"90% (interval|band)": ("90% interval", "The truth lies inside it with probability 90%, if the assumptions hold."),
    r"\bcost": ("Costs", "They are in the currency of the records, or of the costs that were given."),
    r"\bvisit": ("Visit", "A planned stop for a service or an overhaul."),
    r"peak load|\bloads\b": (
        "Load",
        "The failures expected since the visit before, and so the work that is waiting. The peak load is the heaviest.",
    ),
    r"\bpeers": ("Peers", "The other units of the same type, had they this unit's age and size."),
    r"possible (curve|truth)|samples of": (
        "Possible curves",
        "The records fit many curves. Every figure is worked out on a large sample of them, which gives its interval.",
    ),
    r"suspension": ("Suspension", "An item that had not failed when it was last seen, or was taken out sound."),
    r"\bspells?\b": ("Spell", "One item's running, from new or from a repair to its next failure or service."),
    r"covariate": ("Covariate", "A column that may explain failures, such as the site or the duty."),
    r"minimal repair": ("Minimal repair", "A repair leaves the unit as worn as it was."),
    r"age replacement": (
        "Age replacement",
        "An item is renewed when it fails, or at the interval if that comes first.",
    ),
    r"virtual age": ("Virtual age", "The wear that a unit carries, as the age of one that was never maintained."),
    r"simulation's (own )?noise": (
        "The simulation's noise",
        "The 95% range of a figure if the simulation were run again. More runs narrow it.",
    ),
    r"R-hat": (
        "Converged",
        "Independent runs of the sampler agree (R-hat near 1), gave enough effective draws, and met no divergences.",
    ),
}


def _texts(block: Block) -> Iterator[str]:
    if isinstance(block, str):
        yield block
    elif isinstance(block, Lines):
        yield from block.lines
    elif isinstance(block, Picture):
        yield block.caption
    elif isinstance(block, Table):
        yield from block.headings
    elif isinstance(block, Answers):
        yield from (line for _, lines in block.items for line in lines)


def glossary(sections: Sequence[Section]) -> list[Section]:
    text = " ".join(text for section in sections for block in section.blocks for text in _texts(block))
    used = [entry for pattern, entry in _TERMS.items() if re.search(pattern, text, re.IGNORECASE)]
    lines = [f"{term}: {sense}" for term, sense in used]
    return [Section("The words used here", [Lines(lines, "words")])] if lines else []
