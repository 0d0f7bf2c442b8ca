"""Pictures of a comparison: the shapes overlaid and side by side, and where they differ."""

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from curvedist.analysis.groups.findings import LEVEL, LocalDifferences
from curvedist.views.figures import INK, MUTED, colour_of, draw_outline, literal, new_figure, view_axes

_WIDTH = 11.0  # inches
_MOST_ACROSS = 7
_MOST_SHAPES = 42  # side by side
_MOST_NAMED = 10  # in the legend: the colours then repeat
_HEAT = ListedColormap(matplotlib.colormaps["YlOrRd"](np.linspace(0.12, 1, 256)))


def plot_comparison(result: LocalDifferences, magnify: float = 1.0) -> Figure:
    """The overlaid shapes and the map of differences above, and each shape on its own below."""
    outline, shapes = _seen(result, magnify)
    everything = np.vstack([outline, *shapes])
    low, high = everything.min(axis=0), everything.max(axis=0)
    aspect = np.clip((high - low)[1] / (high - low)[0], 0.3, 1)
    shown = min(len(shapes), _MOST_SHAPES)
    down = -(-shown // _MOST_ACROSS)
    across = -(-shown // down)
    heights = [1.3 + 4 * aspect, down * (0.45 + aspect * _WIDTH / max(across, 4)) + 0.2]
    figure = new_figure(_WIDTH, sum(heights) + 0.3)
    top, bottom = figure.subfigures(2, squeeze=False, height_ratios=heights)[:, 0]
    left, right = top.subplots(1, 2)
    draw_overlaid(left, result, magnify)
    draw_differences(right, result)
    cells = bottom.subplots(down, across, squeeze=False).ravel()
    for axes, points, colour, caption in zip(
        cells, shapes, _colours(result), _captions(result), strict=False
    ):
        draw_outline(axes, outline, result.closed, MUTED, linewidth=0.7, linestyle=":")
        draw_outline(axes, points, result.closed, colour, fill=0.15, linewidth=1.4)
        axes.set_title(caption, fontsize=9 if across <= 5 else 7)
        axes.update_datalim([low, high])
    for axes in cells:
        axes.set_axis_off()
    some = f"; the first {shown} of {len(shapes)}" * (shown < len(shapes))
    bottom.supxlabel(f"dotted: the overall mean{_magnified(magnify, '; ')}{some}", fontsize=8, color=MUTED)
    after = f", after removing {literal(result.adjust, 50)}" if result.adjust else ""
    figure.suptitle(f"{len(result.names):,} outlines by {literal(result.by, 40)}{after}", fontsize=12)
    return figure


def draw_overlaid(axes: Axes, result: LocalDifferences, magnify: float = 1.0) -> None:
    for points, colour in zip(_seen(result, magnify)[1], _colours(result), strict=True):
        draw_outline(axes, points, result.closed, colour, linewidth=1.3)
    if len(result.shapes) <= _MOST_NAMED:
        lines = [Line2D([], [], color=colour) for colour in _colours(result)]
        names = [literal(name, 22) for name in result.shapes]
        _legend_below(axes, lines, names, 3 if result.counts else 5)
    axes.set_title(
        ("Mean shapes" if result.counts else "Fitted shapes") + _magnified(magnify, ", "), fontsize=10
    )
    axes.set_axis_off()


def draw_differences(axes: Axes, result: LocalDifferences) -> None:
    """The overall mean, coloured by the effect, and thick with a dark edge where that is significant."""
    outline = _seen(result, 1)[0]
    before, after = np.roll(outline, 1, axis=0), np.roll(outline, -1, axis=0)
    if not result.closed:
        before[0], after[-1] = outline[0], outline[-1]
    pieces = np.stack([(before + outline) / 2, outline, (outline + after) / 2], axis=1)
    marked = result.significant
    shares = 100 * result.effect / np.ptp(outline @ _long_axis(outline))
    axes.add_collection(LineCollection(list(pieces[marked]), colors=INK, linewidths=8.5, capstyle="round"))
    line = LineCollection(list(pieces), cmap=_HEAT, linewidths=np.where(marked, 6, 2.5), capstyle="round")
    line.set(array=shares, clim=(0, shares.max() or 1))
    axes.add_collection(line)
    axes.autoscale_view()
    axes.set_aspect("equal")
    bar = axes.figure.colorbar(line, ax=axes, shrink=0.7, pad=0.03)
    bar.set_label("widest gap between the shapes, % of length", size=8)
    bar.ax.tick_params(labelsize=8)
    key = f"dark edge: p ≤ {LEVEL}, corrected for the whole outline ({marked.mean():.0%} of it)"
    _legend_below(
        axes, [Line2D([], [], linewidth=0)], [key if marked.any() else f"nowhere is p ≤ {LEVEL}"], 1
    )
    axes.set_title("Where they differ", fontsize=10)
    axes.set_axis_off()


def _seen(result: LocalDifferences, magnify: float) -> tuple[np.ndarray, np.ndarray]:
    """The overall mean, M × 2, and the magnified shapes, s × M × 2, all seen from one side."""
    view, shapes = view_axes(result.outline)[:, :2], np.array(list(result.shapes.values()))
    return result.outline @ view, (result.outline + magnify * (shapes - result.outline)) @ view


def _long_axis(points: np.ndarray) -> np.ndarray:
    return np.linalg.eigh(np.cov(points.T))[1][:, -1]


def _colours(result: LocalDifferences) -> list[str]:
    count = len(result.shapes)
    if result.counts:
        return [colour_of(number) for number in range(count)]
    return [to_hex(colour) for colour in matplotlib.colormaps["viridis"](np.linspace(0, 0.85, count))]


def _captions(result: LocalDifferences) -> list[str]:
    if result.counts:
        return [f"{literal(name, 24)} ({count:,})" for name, count in result.counts.items()]
    return [f"{literal(result.column, 20)} {value}" for value in result.shapes]


def _magnified(magnify: float, before: str) -> str:
    return "" if magnify == 1 else f"{before}differences magnified × {magnify:g}"


def _legend_below(axes: Axes, lines: list[Line2D], texts: list[str], columns: int) -> None:
    legend = axes.legend(
        lines,
        [" "] * len(lines),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=columns,
        fontsize=8,
        frameon=False,
    )
    for entry, text in zip(
        legend.get_texts(), texts, strict=True
    ):  # a label that starts with _ would be dropped
        entry.set_text(text)
