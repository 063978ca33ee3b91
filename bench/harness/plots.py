"""Small multiples on log axes, as compact SVG."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from .curves import TARGETS, Curve
from .report import format_error, format_seconds

Series = Mapping[str, Sequence[tuple[float, float]]]
STYLE = {"svg.fonttype": "none", "svg.hashsalt": "reflux", "font.size": 8}
COLOURS = ("k", *(f"C{k}" for k in range(10)))


def work_precision(curve: Curve) -> list[tuple[float, float]]:
    return [(point.error, point.seconds) for point in curve.points]


def _mark_axes(axes: Axes, against_error: bool) -> None:
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 50 * low else (1,)))
    axes.yaxis.set_major_formatter(lambda seconds, _: format_seconds(seconds))
    if against_error:
        axes.set_xticks(TARGETS, [format_error(target, 0) for target in TARGETS])
    else:
        axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.minorticks_off()
    axes.tick_params(left=False, bottom=False)
    axes.grid(color="0.9")


def _shrink(svg: str) -> str:
    """Drops what does not show: group names, indentation and all but two decimals."""
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)
    svg = re.sub(r"(\.\d\d)\d{2,}\b", r"\1", svg)
    svg = re.sub(r' transform="rotate\(-0 [^"]*"', "", svg)
    return re.sub(r"\s+", " ", svg).replace("> <", "><") + "\n"


def draw(path: Path, panels: Mapping[str, Series], x_label: str) -> None:
    """Time against x. A series keeps its colour from panel to panel; the first is black."""
    labels = list(dict.fromkeys(label for series in panels.values() for label in series))
    columns = min(len(panels), 4)
    rows = math.ceil(len(panels) / columns)
    with matplotlib.rc_context(STYLE):
        figure = Figure((max(2.5 * columns, 5) + 1.8, 2 * rows + 1), layout="constrained")
        grid = figure.add_gridspec(rows, columns)
        lines = {}
        for place, (title, series) in enumerate(panels.items()):
            axes = figure.add_subplot(grid[place], title=title, xscale="log", yscale="log")
            for label, points in series.items():
                k = labels.index(label)
                style = {"color": COLOURS[k % 11], "linestyle": "-" if k < 11 else "--"}
                if points:
                    (lines[label],) = axes.plot(*zip(*points), marker=".", zorder=99 - k, **style)
            _mark_axes(axes, x_label == "error")
        figure.supxlabel(x_label)
        figure.get_layout_engine().set(rect=(0, 0, 1 - 1.8 / figure.get_figwidth(), 1))
        figure.legend(lines.values(), lines, loc="center right", frameon=False)
        figure.savefig(path, metadata={"Date": None, "Creator": None})
    path.write_text(_shrink(path.read_text()))
