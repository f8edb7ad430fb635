"""summary.json: a report's first screen in words, and what its advice left open, for a list of several jobs."""

from collections.abc import Iterable
from dataclasses import asdict

from bathtub.disk.files import json_bytes
from bathtub.notes import Note, Role
from bathtub.reporting.overview.parts import Overview

_OPEN = (Role.QUESTION, Role.ASSUMPTION)


def summary_bytes(overview: Overview, notes: Iterable[Note], is_simulated: bool) -> bytes:
    decision = overview.decision
    left_open = {note.text: note for note in notes if note.setting and note.role in _OPEN}
    return json_bytes(
        {
            "call": decision.call,
            "headline": decision.headline,
            "figures": list(map(asdict, overview.figures)),
            "open": [{"setting": note.setting, "role": note.role, "text": text} for text, note in left_open.items()],
            "simulated": is_simulated,
        }
    )
