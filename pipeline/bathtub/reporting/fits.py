"""The sections on a refit, and on the records."""

from bathtub.blocks import Cell, Lines, Section, picture, ranged, table
from bathtub.decisions.changes import Refit
from bathtub.headings import labelled
from bathtub.records.kinds import Records


def refit_section(refit: Refit) -> Section:
    columns: dict[str, Cell] = {
        "Quantity": lambda row: labelled(row["quantity"], refit.fit.model.time_unit),
        "Before": ranged("before"),
        "Now": ranged("after"),
    }
    return Section(
        "What changed",
        [
            Lines(refit.findings, "headline"),
            picture(refit.plot(), "Before and after the new records."),
            table(refit.changes, columns, refit.changes["outside_earlier_band"]),
        ],
    )


def reading_section(sources: list[Records]) -> Section:
    return Section("How the records were read", [Lines(records.findings) for records in sources])
