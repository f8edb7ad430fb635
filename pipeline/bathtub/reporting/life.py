"""The report section of B-lives and reliability."""

from bathtub.blocks import Block, Cell, Lines, Section, picture, ranged, share, table
from bathtub.decisions.life.result import Life
from bathtub.phrasing.numerals import chance
from bathtub.plots.style import with_unit


def life_section(life: Life) -> Section:
    first = f' The scenario is "{life.scenarios["name"].iloc[0]}".' * (len(life.scenarios) > 1)
    blocks: list[Block] = [
        Lines(life.findings, "headline"),
        picture(life.plot(), f"The fit with its 90% band, beside the records.{first}"),
    ]
    age = with_unit("Age", life.fit.model.time_unit)
    lead: dict[str, Cell] = {"Scenario": "scenario"} if len(life.scenarios) > 1 else {}
    if len(life.mode_b_lives):
        columns: dict[str, Cell] = {"Mode": "mode", "Percent failed": "percent", age: ranged("q50", "q05", "q95")}
        blocks += ["Each mode, as if it were the only one:", table(life.mode_b_lives, lead | columns)]
    if len(life.mode_reliability):
        columns = {"Mode": "mode", age: "time", "Reliability": ranged("q50", "q05", "q95", chance)}
        blocks.append(table(life.mode_reliability, lead | columns | {"Share of the failures by then": share("share")}))
    return Section("How long they last", blocks)
