"""Pictures of a mean and of principal components."""

import dataclasses
from collections import Counter
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from curvedist.analysis.tangent.score_map import component_name, deviation_name, posed_curves, score_map
from curvedist.geometry.splines import sample_curve
from curvedist.store.mean import MeanShape
from curvedist.store.pca import Components
from curvedist.views.figures import (
    INK,
    MUTED,
    PALETTE,
    colour_of,
    draw_outline,
    literal,
    new_figure,
    view_axes,
)
from curvedist.views.map_plot import draw_shape_map
from curvedist.views.thumbnails import sample_count, thumbnails

_MOST_OUTLINES = 200  # behind a mean; more would only blacken the picture
_MOST_MAPPED = 5000  # likewise on the map
_MOST_CLASSES = 20  # in a legend
_TILT = np.radians(35)
_LESS, _MORE = PALETTE[0], PALETTE[5]


def plot_mean(mean: MeanShape) -> Figure:
    """The mean over the outlines, each in the pose in which it was matched."""
    found = np.flatnonzero(np.isfinite(mean.distances))
    chosen = found[:: -(-len(found) // _MOST_OUTLINES)]
    closed, figure = not mean.settings.open, new_figure(7, 5)
    axes = figure.add_subplot()
    for points in seen_as_mean(mean, posed_curves(mean, chosen)):
        draw_outline(axes, points, closed, _LESS, linewidth=0.7, alpha=max(0.12, len(chosen) ** -0.5 * 0.8))
    draw_outline(axes, seen_as_mean(mean, mean.curve), closed, INK, linewidth=2.2)
    axes.set_title(f"Mean of {len(found):,} outline{'s' * (len(found) > 1)}, variance {mean.variance:.3g}")
    axes.set_axis_off()
    return figure


def plot_pca(result: Components, classes: Sequence[str | None] | None = None) -> Figure:
    """The outlines on the first two components, beside the shapes along those components."""
    from curvedist.analysis.tangent.drawn_shapes import true_to_size

    chart, shown = score_map(result)
    if (total := len(shown)) > _MOST_MAPPED:
        drawn = np.random.default_rng(0).choice(total, _MOST_MAPPED, replace=False)
        chart, shown = dataclasses.replace(chart, coordinates=chart.coordinates[drawn]), shown[drawn]
    modes = seen_as_mean(result.mean, true_to_size(result).modes[:2])
    figure = new_figure(12, 6)
    left, right = figure.subfigures(1, 2, squeeze=False, width_ratios=[1.6, 1])[0]
    axes, colours = left.add_subplot(), None
    if classes is not None:
        known = Counter(name for name in classes if name is not None).most_common()
        colour = {name: colour_of(number) for number, (name, _) in enumerate(known)}
        colours = [colour.get(classes[i] or "", "#b8c0c8") for i in shown]
        listed = list(colour)[:_MOST_CLASSES]
        patches, texts = (
            [Patch(color=colour[name]) for name in listed],
            [literal(name, 18) for name in listed],
        )
        left.legend(patches, texts, loc="outside lower center", ncols=5, fontsize=8, frameon=False)
    draw_shape_map(axes, chart, thumbnails(posed_curves(result.mean, shown), result.settings), colours)
    if total > len(shown):
        axes.set_title(f"A random {len(shown):,} of the {total:,} outlines", fontsize=10, color=MUTED)
    low, high = np.nanmin(modes, axis=(0, 1, 2)), np.nanmax(modes, axis=(0, 1, 2))
    for number, axes in enumerate(right.subplots(1, len(modes), squeeze=False)[0]):
        _draw_mode(axes, modes[number], result.deviations, (low, high), not result.settings.open)
        axes.set_title(component_name(result, number), fontsize=11)
    return figure


def seen_as_mean(mean: MeanShape, curves: np.ndarray) -> np.ndarray:
    """Control points, … × N × d, as points of a picture, … × m × 2, all seen from one side."""
    count, closed = sample_count(mean.curve), not mean.settings.open
    view = view_axes(sample_curve(mean.curve, count, closed))
    if len(view) == 3:  # square on to the mean's widest side, a change in depth would not show
        view[:, 1] = np.cos(_TILT) * view[:, 1] + np.sin(_TILT) * view[:, 2]
    return sample_curve(curves, count, closed) @ view[:, :2]


def _draw_mode(
    axes: Axes, frames: np.ndarray, deviations: np.ndarray, box: tuple[np.ndarray, np.ndarray], closed: bool
) -> None:
    """A column of frames, each over the mean, from the most positive down."""
    low, high = box
    width = (high - low).max()
    pitch, middle = max(1.15 * (high - low)[1], 0.3 * width), (low + high) / 2
    for row, (points, deviation) in enumerate(zip(frames, deviations, strict=True)):
        shift = np.array([0, row * pitch]) - middle
        caption = deviation_name(deviation)
        axes.text(
            low[0] - middle[0] - 0.05 * width, row * pitch, caption, ha="right", va="center", size=8, c=MUTED
        )
        if np.isnan(points).any():
            axes.text(0, row * pitch, "cusp", ha="center", va="center", size=8, c=MUTED)
            continue
        if deviation:
            draw_outline(axes, frames[len(frames) // 2] + shift, closed, MUTED, linewidth=0.6, linestyle=":")
        colour = _MORE if deviation > 0 else _LESS if deviation < 0 else INK
        draw_outline(axes, points + shift, closed, colour, fill=0.12, linewidth=1.2)
    axes.set_xlim(np.array([-0.52, 0.52]) * max((high - low)[0], 0.2 * width))
    axes.set_ylim(-pitch / 2, (len(frames) - 0.5) * pitch)
    axes.set_axis_off()
