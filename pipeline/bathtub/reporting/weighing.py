"""The report section of named policies."""

from bathtub.blocks import Block, Cell, Lines, Section, picture, ranged, share, table
from bathtub.decisions.weighing.result import Weighing
from bathtub.phrasing.numerals import rounded


def weighing_section(weighing: Weighing) -> Section:
    columns: dict[str, Cell] = {
        "Policy": "name",
        "Visiting": "visiting",
        **{name.capitalize(): name for name in ("visits", "failures") if name in weighing.policies},
        weighing.measure.capitalize(): ranged("mean", "q05", "q95", rounded),
        "Difference from the first": ranged("difference", write=rounded),
        "Chance that it is better": share("p_better"),
    }
    caption = (
        "All the policies are priced on the same failure curves, so a difference is surer than the two figures apart."
    )
    blocks: list[Block] = [table(weighing.policies, columns), picture(weighing.plot(), caption)]
    return Section("Side by side", [Lines(weighing.findings, "headline"), *weighing.assumptions, *blocks])
