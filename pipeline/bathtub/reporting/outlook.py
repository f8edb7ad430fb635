"""The report section of an outlook."""

from bathtub.blocks import Block, Cell, Lines, Section, picture, ranged, share, table
from bathtub.decisions.outlook.result import ItemOutlook, Outlook

_UNITS_LISTED = 25


def outlook_section(outlook: Outlook) -> Section:
    figures: dict[str, Cell] = {"Failures": ranged("mean", "q05", "q95")}
    if outlook.cost_source:
        figures["Cost"] = ranged("cost_mean", "cost_q05", "cost_q95")
    of_items = isinstance(outlook, ItemOutlook)
    worst = outlook.units.head(_UNITS_LISTED)
    standing = {"Times its peers": ranged("ratio_to_peers", "ratio_q05", "ratio_q95"), "Chance worse": share("p_worse")}
    blocks: list[Block] = [
        Lines(outlook.findings, "headline"),
        *outlook.assumptions,
        picture(
            outlook.plot(),
            "The failures in each period." if of_items else "A unit's peers have its type, age and size.",
        ),
    ]
    if len(outlook.periods) > 1:
        when = "period_start" if "period_start" in outlook.periods else "period"
        blocks.append(table(outlook.periods, {"Period": when, **figures}))
    if len(outlook.types) > 1:
        blocks.append(table(outlook.types, {"Type": "type", "Units": "units", **figures}))
    blocks += [
        f"The units, worst first and at most {_UNITS_LISTED}. Brackets hold 90% intervals.",
        table(worst, {"Item": "unit", "Age": "age", "How many": "items", "Failures": figures["Failures"]})
        if of_items
        else table(worst, {"Unit": "unit", "Type": "type", **figures, **standing}, worst["bad_actor"]),
    ]
    return Section("The failures to come", blocks)
