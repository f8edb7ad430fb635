"""What a page shows before anything is unfolded, and the removal of those words from what is folded."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from bathtub.notes import Note, Role, texts
from bathtub.reporting.blocks import Answers, Block, Lines, Picture, Section, Table, picture, small_picture
from bathtub.reporting.overview.cautions import in_order, sentences_of, that_fit
from bathtub.reporting.overview.parts import Decision, Tile


@dataclass(frozen=True)
class DrawnPanel:
    title: str
    sentence: str
    picture: Picture | None


@dataclass(frozen=True)
class FirstScreen:
    decision: Decision
    tiles: Sequence[Tile] = ()
    chart: Picture | None = None
    cautions: Sequence[str] = ()
    more_cautions: int = 0
    panels: Sequence[DrawnPanel] = ()
    table: Table | None = None


def laid_out(view: Any, notes: Sequence[Note], sections: Sequence[Section]) -> tuple[FirstScreen, list[Section]]:
    overview, chart = view.overview(), view.chart()
    cautions = in_order(overview.provisos, notes)
    shown = that_fit(cautions)
    if chart:
        drawn: Picture | None = (small_picture if chart.is_small else picture)(chart.draw(), chart.caption)
    else:
        drawn = next((one for section in sections for one in section.blocks if isinstance(one, Picture)), None)
    panels = [
        DrawnPanel(one.title, one.sentence, small_picture(one.draw(), f"Chart: {one.title}") if one.draw else None)
        for one in view.panels()
    ]
    rest = [line for line in dict.fromkeys([*cautions, *texts(notes, Role.CAUTION)]) if line not in shown]
    screen = FirstScreen(overview.decision, overview.figures, drawn, shown, len(rest), panels)
    said = [overview.decision.headline, *overview.decision.reasons, *cautions, *(one.sentence for one in panels)]
    folds = _without(sections, said, drawn)
    return screen, [Section("More cautions", [Lines(rest, "cautions")]), *folds] if rest else folds


def _without(sections: Iterable[Section], said: Iterable[str], drawn: Picture | None) -> list[Section]:
    known = {sentence for line in said for sentence in sentences_of(line)}

    def new(lines: Iterable[str]) -> list[str]:
        """Only the opening of a line goes, so that what is left still follows from what was said."""
        found = []
        for line in lines:
            sentences = sentences_of(line)
            while sentences and sentences[0] in known:
                sentences.pop(0)
            found += [" ".join(sentences)] if sentences else []
        return found

    def kept(block: Block) -> list[Block]:
        if isinstance(block, str):
            return list(new([block]))
        if isinstance(block, Lines):
            return [replace(block, lines=lines)] if (lines := new(block.lines)) else []
        if isinstance(block, Answers):
            return [Answers([(question, left) for question, lines in block.items if (left := new(lines))])]
        return [] if block is drawn else [block]

    found = [Section(one.title, [left for block in one.blocks for left in kept(block)]) for one in sections]
    return [section for section in found if section.blocks]
