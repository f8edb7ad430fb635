"""Two runs side by side: their first screens, and the settings and files that differ."""

from typing import Any

from bathtub.app.problems import label_of
from bathtub.app.runs import Run
from bathtub.reporting.blocks import Table
from bathtub.reporting.overview.parts import Tile
from bathtub.validation import as_list

_FILES = {"data": "Records"}


def figures_side_by_side(earlier: Run, later: Run) -> Table:
    before, after = (
        {"Advice": run.summary["headline"], **{one["label"]: Tile(**one).text for one in run.summary["figures"]}}
        for run in (earlier, later)
    )
    rows = [[label, before.get(label, "–"), after.get(label, "–")] for label in after | before]
    return Table(["Figure", f"Run {earlier.number}", f"Run {later.number}"], rows)


def settings_side_by_side(earlier: Run, later: Run) -> Table | None:
    """None unless the app made both."""
    if earlier.inputs is None or later.inputs is None:
        return None
    before, after = (
        {name: value for table in inputs.sections.values() for name, value in table.items()}
        for inputs in (earlier.inputs, later.inputs)
    )
    rows = [
        [_FILES.get(name) or label_of(name), _written(before.get(name)), _written(after.get(name))]
        for name in after | before
        if before.get(name) != after.get(name)
    ]
    return Table(["Setting", f"Run {earlier.number}", f"Run {later.number}"], rows)


def _written(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_written(one)}" for key, one in value.items())
    if isinstance(value, list):
        return ", ".join(map(_written, as_list(value)))
    return "not set" if value is None else {True: "yes", False: "no"}[value] if isinstance(value, bool) else str(value)
