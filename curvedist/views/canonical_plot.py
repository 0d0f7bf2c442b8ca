"""The canonical plot: outlines on discriminant axes fitted without them, and the shapes along those axes."""

import numbers

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from curvedist.analysis.classification.assignments import Assignments, Canonical
from curvedist.errors import SettingsError
from curvedist.views.figures import (
    COLUMN,
    INK,
    MUTED,
    PALE,
    POINT,
    SMALL,
    Canvas,
    add_key,
    colour_of,
    dashes_of,
    figure_of,
    group_handles,
    key_size,
    literal,
    marker_of,
    size_of,
    view_axes,
)

_MARGIN = 0.24  # of the panel's side: the bands at the left and the bottom in which the shapes are drawn
_MOST_IN_KEY = 24  # classes; more are named at their centres
_MOST_POINTS = 5000
_FEWEST_FOR_ELLIPSE = 4
_ELLIPSE = np.sqrt(-2 * np.log(1 - 0.68))  # the radius, in deviations, that holds 68% of a Gaussian


def plot_canonical(result: Assignments, canvas: Canvas = Canvas(), axes: tuple[int, int] = (1, 2)) -> Figure:
    with canvas.style():
        panel = canvas.panel(
            canvas.across(COLUMN), canvas.across(COLUMN) + key_height(result, canvas.across(COLUMN))
        )
        draw_canonical(panel, result, axes)
        return figure_of(panel)


def key_height(result: Assignments, width: float) -> float:
    """In millimetres, above a panel of that width."""
    return key_size(result.classes, "top", 0.78 * width)[1] if len(result.classes) <= _MOST_IN_KEY else 0


def draw_canonical(panel: Axes, result: Assignments, axes: tuple[int, int] = (1, 2)) -> None:
    """A scatter on two axes, numbered from 1. Two classes have one axis, and get a histogram each."""
    canonical, known = result._canonical, result._known
    if canonical is None:
        raise SettingsError("this result has no discriminant axes to draw")
    scores = canonical.scores
    chosen = _chosen(axes, len(canonical.shapes[0]))
    panel.set_axis_off()
    left = _MARGIN if len(chosen) == 2 else 0.1
    bottom = _MARGIN - 0.04 + min(3.6 * rcParams["font.size"] * POINT / size_of(panel)[1], 0.3)
    plot = panel.inset_axes((left + 0.05, bottom, 0.95 - left, 1 - bottom))
    if len(chosen) == 1:
        _draw_histograms(plot, scores[:, 0], known)
    else:
        _draw_scatter(plot, scores[:, chosen], known)
    centres = np.array([scores[known == k].mean(axis=0) for k in range(len(result.classes))])
    shares = centres.var(axis=0) / max(centres.var(axis=0).sum(), np.finfo(float).tiny)
    for axis, line in zip(chosen, (plot.xaxis, plot.yaxis), strict=False):
        share = f" ({shares[axis]:.0%})" if len(shares) > 1 else ""
        how = ", cross-validated" if axis == chosen[0] else ""
        line.set_label_text(f"Canonical variate {axis + 1}{share}{how}")
    side = _MARGIN - 0.04
    for end, x in enumerate((left + 0.05, 1 - 1.5 * side)):
        _draw_shape(panel.inset_axes((x, 0, 1.5 * side, side)), canonical, chosen[0], end, across=True)
    for end, y in enumerate((bottom, 1 - 1.5 * side) if len(chosen) == 2 else ()):
        _draw_shape(
            panel.inset_axes((0, y, side - 0.01, 1.5 * side)), canonical, chosen[1], end, across=False
        )
    groups, names = list(range(len(result.classes))), list(result.classes)
    if len(groups) > _MOST_IN_KEY:
        for name, (x, y) in zip(names, centres[:, chosen], strict=True):
            plot.text(x, y, literal(name, 8), ha="center", va="center", size=SMALL)
    else:
        if (known < 0).any():
            groups, names = [*groups, -1], [*names, "not scored"]
        add_key(panel, group_handles(groups), names)


def _chosen(axes: tuple[int, int], count: int) -> list[int]:
    """The axes' numbers from 0."""
    if count == 1:
        return [0]
    pair = list(axes) if isinstance(axes, list | tuple) else []
    usable = all(isinstance(axis, numbers.Integral) and 1 <= axis <= count for axis in pair)
    if not usable or len(pair) != 2 or pair[0] == pair[1]:
        raise SettingsError(f"axes must be two different numbers from 1 to {count}, not {axes!r}")
    return [axis - 1 for axis in pair]


def _draw_scatter(plot: Axes, places: np.ndarray, known: np.ndarray) -> None:
    shown = np.random.default_rng(0).permutation(len(places))[:_MOST_POINTS]
    size = float(np.clip(65 / np.sqrt(len(shown)), 2, 4))
    for group in np.unique(known):
        plot.plot(*places[shown[known[shown] == group]].T, markersize=size, **marker_of(group))
        own = places[known == group]
        if group >= 0 and len(own) >= _FEWEST_FOR_ELLIPSE and known.max() < _MOST_IN_KEY:
            variances, directions = np.linalg.eigh(np.cov(own.T))
            short, long = 2 * _ELLIPSE * np.sqrt(np.maximum(variances, 0))
            angle, colour = np.degrees(np.arctan2(*directions[::-1, 1])), colour_of(group)
            style = {"facecolor": to_rgba(colour, 0.07), "edgecolor": colour, "linestyle": dashes_of(group)}
            plot.add_patch(Ellipse(own.mean(axis=0), long, short, angle=angle, **style))
    plot.set_aspect("equal", adjustable="datalim")


def _draw_histograms(plot: Axes, scores: np.ndarray, known: np.ndarray) -> None:
    edges = np.histogram_bin_edges(scores, int(np.clip(1.5 * np.sqrt(len(scores)), 6, 40)))
    for group in (0, 1):
        shares = np.histogram(scores[known == group], edges)[0] / np.sum(known == group)
        plot.stairs(shares, edges, fill=True, color=to_rgba(colour_of(group), 0.25))
        plot.stairs(shares, edges, color=colour_of(group), linestyle=dashes_of(group), linewidth=0.8)
    unscored = scores[known < 0][-_MOST_POINTS:]
    plot.plot(unscored, np.zeros(len(unscored)), clip_on=False, in_layout=False, **marker_of(-1))
    plot.set_ylabel("Share of the class")


def _draw_shape(panel: Axes, canonical: Canonical, axis: int, end: int, across: bool) -> None:
    """One end's shape over the other's. Several parts stand in a row, or else in a column."""
    start = 0.0
    for shapes, closed in zip(canonical.shapes, canonical.closed, strict=True):
        pair = (shapes[axis] @ view_axes(shapes[0]))[..., :2]
        low, high = pair.min(axis=(0, 1)), pair.max(axis=(0, 1))
        pair = (pair - (low + high) / 2) / (high - low).max()
        step = np.array([1, 0] if across else [0, -1])
        extent = np.abs(step) @ (high - low) / (high - low).max()
        pair, start = pair + step * (start + extent / 2), start + extent + 0.1
        lines = np.concatenate([pair, pair[:, :1]], axis=1) if closed else pair
        panel.add_collection(LineCollection(list(lines[[1 - end, end]]), colors=[PALE, INK], linewidths=0.8))
    panel.autoscale_view()
    panel.set_aspect("equal")
    panel.set_axis_off()
    score = f"at {canonical.ends[axis, end]:.1f}".replace("-", "−")
    panel.annotate(
        score, (0.5, 0), (0, -1), "axes fraction", "offset points",
        ha="center", va="top", size=SMALL, color=MUTED,
    )  # fmt: skip
