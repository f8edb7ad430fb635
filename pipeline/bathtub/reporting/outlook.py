"""The report section of an outlook."""

from bathtub.blocks import Block, Cell, Lines, Section, picture, ranged, share, table
from bathtub.decisions.outlook.result import ItemOutlook, Outlook
from bathtub.plots.style import with_unit

_UNITS_LISTED, _MOST_LISTED = 12, 50


def outlook_section(outlook: Outlook) -> Section:
    figures: dict[str, Cell] = {"Failures": ranged("mean", "q05", "q95")}
    if outlook.cost_source:
        figures["Cost"] = ranged("cost_mean", "cost_q05", "cost_q95")
    of_items = isinstance(outlook, ItemOutlook)
    worst = outlook.units.head(max(_UNITS_LISTED, min(outlook.units["bad_actor"].sum(), _MOST_LISTED)))
    standing = {
        "Times its peers": ranged("ratio_to_peers", "ratio_q05", "ratio_q95", "{:.2f}".format),
        "Chance worse": share("p_worse"),
    }
    blocks: list[Block] = [Lines(outlook.findings, "headline"), *outlook.assumptions]
    if len(outlook.periods) > 1 or (len(outlook.units) > 1 and not of_items):
        caption = "The failures in each period." if of_items else "A unit's peers have its type, age and size."
        blocks.append(picture(outlook.plot(), caption))
    if len(outlook.periods) > 1:
        when = "period_start" if "period_start" in outlook.periods else "period"
        blocks.append(table(outlook.periods, {"Period": when, **figures}))
    if len(outlook.types) > 1:
        blocks.append(table(outlook.types, {"Type": "type", "Units": "units", **figures}))
    if isinstance(outlook, ItemOutlook):
        named: dict[str, Cell] = {"Item": "unit"} if outlook.has_names else {}
        age = with_unit("Age", outlook.fit.model.time_unit)
        listed = table(worst, {**named, age: "age", "How many": "items", "Failures": figures["Failures"]})
    else:
        kind: dict[str, Cell] = {"Type": "type"} if len(outlook.types) > 1 else {}
        listed = table(worst, {"Unit": "unit", **kind, **figures, **standing}, worst["bad_actor"])
    which = "The units, worst first" if len(worst) == len(outlook.units) else f"The {len(worst)} worst units"
    return Section("The failures to come", [*blocks, listed, f"{which}. Brackets hold 90% intervals."])
