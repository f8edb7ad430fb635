"""The look that all figures share."""

import importlib.util
import io
import math
import warnings
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, ParamSpec

import matplotlib as mpl
import pandas as pd
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import ScalarFormatter

from bathtub.phrasing.text import printable

P = ParamSpec("P")
# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#7a7a7a",
)
INK = "#333333"


@cache
def _style() -> dict[Any, Any]:
    fonts = ["DejaVu Sans"]
    spec = importlib.util.find_spec("koreanize_matplotlib")  # not imported: that would restyle Matplotlib
    if spec and spec.origin:
        font_manager.fontManager.addfont(Path(spec.origin).parent / "fonts" / "NanumGothic.ttf")
        fonts.append("NanumGothic")
    return {
        "font.family": fonts,
        "font.size": 9,
        "text.parse_math": False,  # a $ in a unit's name is just a $
        "text.usetex": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": 10,
        "axes.titlelocation": "left",
        "axes.formatter.useoffset": False,
        "legend.frameon": False,
        "date.converter": "concise",
        "svg.hashsalt": "bathtub",  # the same results give the same page
    }


def styled(draw: Callable[P, Figure]) -> Callable[P, Figure]:
    @wraps(draw)
    def within_style(*args: P.args, **kwargs: P.kwargs) -> Figure:
        with mpl.rc_context(_style()):
            figure = draw(*args, **kwargs)
            for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
                if (
                    type(axis.get_major_formatter()) is ScalarFormatter
                    and 3e3 <= max(map(abs, axis.get_view_interval())) < 1e9
                ):
                    axis.set_major_formatter("{x:,.10g}")
                    if axis.axis_name == "x" and axis.axes.get_position().width < 0.3:
                        axis.axes.locator_params(axis="x", nbins=3)  # long labels would touch
            # Ticks are made on laying out, and must be made in this style too.
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Glyph")
                ConstrainedLayoutEngine().execute(figure)
            return figure

    return within_style


class ShownFigure(Figure):
    """A notebook draws a plain figure only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        return png(self)


def panels(count: int = 1, columns: int = 3, height: float = 3.4, **sharing: Any) -> tuple[Figure, list[Axes]]:
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure = ShownFigure(figsize=(9, height * rows + 0.3), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).ravel())
    for spare in axes[count:]:
        spare.set_visible(False)
    return figure, axes[:count]


def shared_legend(figure: Figure) -> None:
    entries = {
        name: handle for axes in figure.axes for handle, name in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside upper right",
        ncols=len(entries) if len(entries) <= 6 else math.ceil(len(entries) / 2),
    )


def band(
    axes: Axes,
    x: Any,
    table: pd.DataFrame,
    prefix: str = "",
    colour: str = BLUE,
    name: str | None = "expected",
) -> None:
    """The mean line and 90% band in the columns `prefix` + mean, q05 and q95."""
    low = table[f"{prefix}q05"]
    high = table[f"{prefix}q95"]
    is_spread = bool((high > low).any())
    axes.plot(x, table[f"{prefix}mean"], color=colour, linewidth=1.8, label=name if is_spread else None)
    if is_spread:
        axes.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0, label=name and "90% band")


def label(name: object, most: int = 40) -> str:
    text = " ".join(printable(name).split())
    return text if len(text) <= most else text[: most - 1] + "…"


def png(figure: Figure) -> bytes:
    return _saved(figure, format="png", dpi=130, metadata={"Software": None}, pil_kwargs={"compress_level": 3})


def svg(figure: Figure) -> bytes:
    """Sharp at any size, but large for a figure of many points."""
    return _saved(figure, format="svg", metadata={"Creator": None, "Date": None, "Format": None, "Type": None})


def _saved(figure: Figure, **options: Any) -> bytes:
    buffer = io.BytesIO()
    figure.set_layout_engine("none")  # `styled` has laid it out
    with mpl.rc_context(_style()), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(buffer, **options)
    return buffer.getvalue()
