"""Small multiples on log axes, as compact SVG."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from .curves import Curve

Series = Mapping[str, Sequence[tuple[float, float]]]
STYLE = {"svg.fonttype": "none", "svg.hashsalt": "reflux", "font.size": 9}
COLOURS = ("k", *(f"C{k}" for k in range(10)))


def work_precision(curve: Curve) -> list[tuple[float, float]]:
    return [(point.error, point.seconds) for point in curve.points]


def draw(path: Path, panels: Mapping[str, Series], x_label: str, y_label: str) -> None:
    """A series keeps its colour from panel to panel; the first is black."""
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
            low, high = axes.get_ylim()
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 50 * low else (1,)))
            axes.xaxis.set_major_locator(LogLocator(numticks=5))
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_minor_locator(NullLocator())
                axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axes.grid(color="0.9")
        figure.supxlabel(x_label)
        figure.supylabel(y_label)
        figure.get_layout_engine().set(rect=(0, 0, 1 - 1.8 / figure.get_figwidth(), 1))
        figure.legend(lines.values(), lines, loc="center right", frameon=False)
        figure.savefig(path, metadata={"Date": None, "Creator": None})
