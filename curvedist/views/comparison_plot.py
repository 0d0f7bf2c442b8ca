"""Pictures of a comparison: the shapes overlaid and side by side, and where they differ."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from curvedist.analysis.groups.findings import LEVEL, LocalDifferences
from curvedist.errors import SettingsError
from curvedist.views.figures import (
    COLUMN,
    INK,
    MUTED,
    NUMBER_COLOURS,
    PAGE,
    PALE,
    SILHOUETTE,
    SMALL,
    Canvas,
    add_key,
    colour_of,
    dashes_of,
    draw_outline,
    figure_of,
    fitted,
    key_size,
    literal,
    size_of,
    text_width,
    view_axes,
)

KINDS = ("differences", "shapes", "profile")
_MOST_SHAPES = 42  # side by side
_MOST_NAMED = 8  # in the key; more lines cannot be followed, and are told apart side by side
_CELL, _WIDEST_CELL = 24.0, 44.0  # millimetres for each of those, at least and at most
_NUMBERS = 5.0  # millimetres round the outline, for the numbers of its points
_PROFILE = 30.0  # millimetres high
_THINNEST, _THICKEST = 0.5, 7.0  # points, of the line that shows the gap


def plot_comparison(
    result: LocalDifferences, magnify: float = 1.0, kind: str | None = None, canvas: Canvas = Canvas()
) -> Figure:
    """One of the KINDS of panel; or all of them, over each shape on its own."""
    if kind not in (None, *KINDS):
        raise SettingsError(f"kind must be one of {', '.join(KINDS)}, not {kind!r}")
    outline, shapes = _seen(result, magnify)
    spans = np.ptp(np.vstack([outline, *shapes]), axis=0)
    aspect = float(np.clip(spans[1] / spans[0], 0.3, 0.9))
    with canvas.style():
        if kind is None and canvas.axes is None:
            return _all_panels(result, magnify, aspect, canvas)
        width = canvas.across(COLUMN)
        axes = canvas.panel(width, 1.4 * _PROFILE if kind == "profile" else 0.9 * aspect * width + 18)
        if kind == "shapes":
            draw_overlaid(axes, result, magnify)
        elif kind == "profile":
            draw_profile(axes, result)
            _add_key(axes, result, "top")
        else:
            draw_differences(axes, result)
        return figure_of(axes)


def _all_panels(result: LocalDifferences, magnify: float, aspect: float, canvas: Canvas) -> Figure:
    width, count = canvas.across(), min(len(result.shapes), _MOST_SHAPES)
    cell = np.clip(text_width([literal(name) for name in _names(result)], SMALL) + 2, _CELL, 1.5 * _CELL)
    down = -(-count // max(int(width // cell), 2))
    across, stacked = -(-count // down), width < 0.65 * PAGE
    panel = width if stacked else width / 2
    key = key_size(_names(result)[:_MOST_NAMED], "bottom", 0.75 * panel)[1] if count <= _MOST_NAMED else 4
    tall = min(0.85 * aspect * panel + 2 * _NUMBERS, 70) + key + 3 * len(_title(result, magnify).split("\n"))
    heights = [2 * tall if stacked else tall, _PROFILE]
    if count > 2:  # two are best seen overlaid
        heights.append(down * (4 + aspect * min(width / across, _WIDEST_CELL)) + 5)
    figure = canvas.figure(width, sum(heights))
    parts = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    first, second = parts[0].subplots(2) if stacked else parts[0].subplots(1, 2)
    draw_overlaid(first, result, magnify)
    draw_differences(second, result)
    both = Bbox.union([first.viewLim, second.viewLim])
    for axes in first, second:
        axes.set(xlim=both.intervalx, ylim=both.intervaly)
    draw_profile(parts[1].add_subplot(), result)
    if count > 2:
        _draw_side_by_side(parts[2].add_subplot(), result, magnify, across, min(width / across, _WIDEST_CELL))
    return figure


def caption_of(result: LocalDifferences, magnify: float = 1.0) -> str:
    after = f", after removing {result.adjust}" if result.adjust else ""
    return (
        f"{'Mean' if result.counts else 'Fitted'} shapes of {len(result.names):,} outlines by {result.by}"
        f"{after}{_magnified(magnify, ', ')}. The line is thicker where the shapes are farther apart, and "
        f"dark where they differ (p ≤ {LEVEL}, corrected for the whole outline). Points count from 0."
    )


def draw_overlaid(axes: Axes, result: LocalDifferences, magnify: float = 1.0) -> None:
    looks = _looks(result)
    for points, look in zip(_seen(result, magnify)[1], looks, strict=True):
        draw_outline(axes, points, result.closed, linewidth=1.0 if len(looks) <= _MOST_NAMED else 0.5, **look)
    if len(looks) <= _MOST_NAMED:
        add_key(axes, [Line2D([], [], linewidth=1.2, **look) for look in looks], _names(result), "bottom")
    axes.set_title(_title(result, magnify), loc="center")
    axes.set_axis_off()


def draw_differences(axes: Axes, result: LocalDifferences) -> None:
    """The overall mean, as thick as the shapes are far apart, and dark where that is significant."""
    outline = _seen(result, 1)[0]
    before, after = np.roll(outline, 1, axis=0), np.roll(outline, -1, axis=0)
    if not result.closed:
        before[0], after[-1] = outline[0], outline[-1]
    pieces = np.stack([(before + outline) / 2, outline, (outline + after) / 2], axis=1)
    thickest = _THICKEST * min(size_of(axes)[0] / 70, 1)
    widths = _THINNEST + (thickest - _THINNEST) * result.effect / (result.effect.max() or 1)
    for chosen, colour in (~result.significant, PALE), (result.significant, INK):
        look = {"colors": colour, "linewidths": widths[chosen], "capstyle": "round"}
        axes.add_collection(LineCollection(list(pieces[chosen]), **look))
    tangents = after - before
    area = np.sum(outline[:, 0] * after[:, 1] - outline[:, 1] * after[:, 0])
    normals = tangents[:, ::-1] * [1, -1] * (np.sign(area) or 1) / np.hypot(*tangents.T)[:, None]
    for number in _numbered(result):
        axes.annotate(
            str(number), outline[number], normals[number] * (widths[number] / 2 + 8),
            textcoords="offset points", ha="center", va="center", size=SMALL, annotation_clip=False,
            arrowprops={"arrowstyle": "-", "color": MUTED, "lw": 0.4, "shrinkA": 0, "shrinkB": 0},
        ).set_bbox({"pad": 0.3, "facecolor": "none", "linewidth": 0})  # fmt: skip
    margin = _NUMBERS * (np.ptp(outline, axis=0) / np.maximum(np.subtract(size_of(axes), 20), 15)).max()
    low, high = outline.min(axis=0) - margin, outline.max(axis=0) + margin
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    _add_key(axes, result, "bottom")
    axes.set_title("Where they differ", loc="center")
    axes.set_axis_off()


def draw_profile(axes: Axes, result: LocalDifferences) -> None:
    """The gap at each numbered point, with the first and last point of each stretch that differs."""
    count = len(result.p)
    shares, edges = 100 * result.effect / length_of(result), np.arange(count + 1) - 0.5
    axes.stairs(shares, edges, fill=True, color=PALE, linewidth=0)
    axes.stairs(np.where(result.significant, shares, 0), edges, fill=True, color=INK, linewidth=0)
    taken: list[float] = []
    gap = count * 10 / size_of(axes)[0]  # a label takes about 10 mm
    for stretch in sorted(result.stretches(), key=len, reverse=True):
        middle = np.clip(stretch[len(stretch) // 2], gap / 2, count - gap / 2)
        if all(abs(middle - other) > gap for other in taken):
            taken.append(middle)
            text = f"{stretch[0]}–{stretch[-1]}" if len(stretch) > 1 else str(stretch[0])
            top = shares[np.abs(np.arange(count) - middle) <= gap / 2].max() + 0.03 * shares.max()
            axes.text(middle, top, text, ha="center", va="bottom", size=SMALL)
    axes.set(xlim=edges[[0, -1]], ylim=(0, 1.2 * shares.max() or 1), xticks=_numbered(result))
    axes.set(xlabel="Point on the outline", ylabel="Widest gap\n(% of length)")
    axes.locator_params("y", nbins=4)


def length_of(result: LocalDifferences) -> float:
    """The extent of the overall mean along its longest axis."""
    return float(np.ptp(result.outline @ np.linalg.eigh(np.cov(result.outline.T))[1][:, -1]))


def _add_key(axes: Axes, result: LocalDifferences, side: str) -> None:
    names = [f"p ≤ {LEVEL} ({result.significant.mean():.0%} of outline)", f"p > {LEVEL}"]
    add_key(axes, [Patch(color=INK), Patch(color=PALE)], names, side)


def _draw_side_by_side(
    axes: Axes, result: LocalDifferences, magnify: float, across: int, cell: float
) -> None:
    """Each shape over the silhouette of the overall mean, on axes that count in millimetres."""
    outline, shapes = _seen(result, magnify)
    everything = np.vstack([outline, *shapes])
    low, high = everything.min(axis=0), everything.max(axis=0)
    scale = 0.92 * cell / max(high[0] - low[0], (high[1] - low[1]) / 0.9)
    pitch = np.array([cell, scale * (high[1] - low[1]) + 4.5])
    shown = list(zip(shapes, _looks(result), _names(result), strict=True))[:_MOST_SHAPES]
    for number, (points, look, name) in enumerate(shown):
        place = pitch * [number % across, -(number // across)]
        mean, own = (place + scale * (line - (low + high) / 2) for line in (outline, points))
        if result.closed:
            axes.fill(*mean.T, facecolor=SILHOUETTE, linewidth=0)
        else:
            draw_outline(axes, mean, False, SILHOUETTE, linewidth=1.8)
        draw_outline(axes, own, result.closed, look["color"], linewidth=0.9)
        top = place[1] + pitch[1] / 2 - 1.7
        axes.text(place[0], top, fitted(name, 0.95 * cell, SMALL), ha="center", va="bottom", size=SMALL)
    rows = -(-len(shown) // across)
    axes.set(xlim=(-cell / 2, cell * (across - 0.5)), ylim=(pitch[1] * (0.5 - rows), pitch[1] / 2 + 1))
    some = f"; the first {len(shown)} of {len(shapes)}" if len(shown) < len(shapes) else ""
    axes.set_xlabel(f"grey: the overall mean{_magnified(magnify, '; ')}{some}", size=SMALL, color=MUTED)
    axes.set(xticks=[], yticks=[], frame_on=False)


def _title(result: LocalDifferences, magnify: float) -> str:
    title = f"{'Means' if result.counts else 'Shapes'} by {literal(result.by, 24)}"
    if result.adjust:
        title += f",\nadjusted for {literal(result.adjust, 24)}"
    return title + _magnified(magnify, ",\n")


def _seen(result: LocalDifferences, magnify: float) -> tuple[np.ndarray, np.ndarray]:
    """The overall mean, M × 2, and the magnified shapes, s × M × 2, all seen from one side."""
    view, shapes = view_axes(result.outline)[:, :2], np.array(list(result.shapes.values()))
    return result.outline @ view, (result.outline + magnify * (shapes - result.outline)) @ view


def _numbered(result: LocalDifferences) -> list[int]:
    """About ten round numbers of points."""
    ticks = MaxNLocator(10, steps=[1, 2, 2.5, 5, 10], integer=True).tick_values(0, len(result.p))
    return [int(tick) for tick in ticks if tick < len(result.p) - (ticks[1] / 2 if result.closed else 0)]


def _looks(result: LocalDifferences) -> list[dict]:
    """For each shape, keywords of `Axes.plot`."""
    count = len(result.shapes)
    if result.counts:
        return [{"color": colour_of(number), "linestyle": dashes_of(number)} for number in range(count)]
    return [{"color": to_hex(colour)} for colour in NUMBER_COLOURS(np.linspace(0, 1, count))]


def _names(result: LocalDifferences) -> list[str]:
    if result.counts:
        return [f"{name} ({count:,})" for name, count in result.counts.items()]
    return [f"{result.column} {value}" for value in result.shapes]


def _magnified(magnify: float, before: str = "") -> str:
    return "" if magnify == 1 else f"{before}differences magnified × {magnify:g}"
