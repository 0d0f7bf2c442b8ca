"""Shape against size: the regression score of Drake and Klingenberg (2008)."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from curvedist.errors import InputError
from curvedist.store.pca import Components
from curvedist.views.colourings import add_colour_key, colour_caption, draw_points, key_room, point_size
from curvedist.views.figures import (
    COLUMN,
    INK,
    PAGE,
    SILHOUETTE,
    colour_of,
    dashes_of,
    draw_outline,
    figure_of,
    literal,
)
from curvedist.views.statistics_plot import can_shoot, shapes_at
from curvedist.views.subject import Picture, Subject, sentences

_FEWEST_FOR_A_LINE = 5  # outlines of a group
_STRIP = 0.24  # of the axes' height, above the points, for the shapes at both ends


@dataclass(frozen=True, eq=False)
class Regression:
    slope: np.ndarray  # k: the change in each coordinate for a unit of x
    scores: np.ndarray  # n: the coordinates, centred, along the unit vector of `slope`
    r2: float  # the share of the variation within the groups that x explains


def common_regression(coordinates: np.ndarray, x: np.ndarray, groups: np.ndarray) -> Regression:
    """Of n × k coordinates on x, with one slope for all groups and an intercept for each.

    Pooled within the groups, a difference between a small and a large species does not pass for growth.
    """
    both = np.column_stack([x, coordinates])
    for group in np.unique(groups):
        both[groups == group] -= both[groups == group].mean(axis=0)
    spread = both[:, 0] @ both[:, 0]
    if spread <= 1e-12 * len(x) or not both[:, 1:].any():
        raise InputError("the sizes or the shapes do not vary within any group; --size takes another column")
    slope = both[:, 0] @ both[:, 1:] / spread
    scores = (coordinates - coordinates.mean(axis=0)) @ slope / np.linalg.norm(slope)
    return Regression(slope, scores, float(spread * slope @ slope / (both[:, 1:] ** 2).sum()))


def allometry(subject: Subject) -> Picture:
    """Sizes lie on a logarithmic axis. A number that is not always positive is taken as it is."""
    if subject.size is None:
        raise InputError("holds no sizes, being in the first format: give --labels, and a column as --size")
    known = np.flatnonzero(np.isfinite(subject.size.values))
    if len(known) < 3:
        raise InputError(f"only {len(known)} outline(s) have a value of {subject.size.title!r}")
    sizes, colouring = subject.size.values[known], subject.colouring and subject.colouring.of(known)
    logarithmic, coordinates = sizes.min() > 0, subject.chart.coordinates[known]
    x = np.log(sizes) if logarithmic else sizes
    groups = colouring.members() if colouring else []
    fit = common_regression(coordinates, x, colouring.values if colouring and groups else np.zeros(len(x)))

    canvas, many = subject.canvas, len(groups) > 7
    width = canvas.across(PAGE if many else COLUMN)
    side = "right" if many and (width > 120 or canvas.axes) else "top"
    across, down = key_room(colouring, side, 0.5 * width if side == "right" else width - 13)
    axes = canvas.panel(width, 0.85 * (width - across) + down)
    draw_points(axes, np.column_stack([sizes, fit.scores]), colouring, point_size(len(x), width - across))
    for _, symbol, members in groups or [("", 0, np.arange(len(x)))]:
        if len(members) >= _FEWEST_FOR_A_LINE and np.ptp(x[members]):
            ends = members[[x[members].argmin(), x[members].argmax()]]
            line = np.polynomial.Polynomial.fit(x[members], fit.scores[members], 1)
            colour = colour_of(symbol) if groups else INK
            axes.plot(sizes[ends], line(x[ends]), color="white", linewidth=1.7, zorder=4)
            axes.plot(sizes[ends], line(x[ends]), color=colour, linestyle=dashes_of(symbol), zorder=4)
    if logarithmic:
        _set_logarithmic(axes, sizes.max() / sizes.min())
    name = f"log({subject.size.title})" if logarithmic else subject.size.title
    axes.set_xlabel(literal(subject.size.title, 40) + (" (logarithmic scale)" if logarithmic else ""))
    axes.set_ylabel("Shape (regression score)")
    add_colour_key(axes, colouring, side)
    parts = [
        f"Shape against {subject.size.title} in {len(x):,} outlines. The score is shape along its regression "
        f"on {name}{', pooled within the groups' if groups else ''} (Drake and Klingenberg 2008), which "
        f"explains {fit.r2:.1%} of the variation{' within them' if groups else ''}. The score is chosen to "
        "follow size, so a slope here is no test of allometry.",
        colour_caption(colouring),
    ]
    if isinstance(subject.result, Components) and can_shoot(subject.result):
        ends = coordinates.mean(axis=0) + np.outer([x.min() - x.mean(), x.max() - x.mean()], fit.slope)
        if _draw_ends(axes, subject.result, ends[:, : len(subject.result.components)]):
            parts.append(
                "Above are the fitted shapes of the smallest and the largest, over the other's in grey."
            )
    return Picture(figure_of(axes), sentences(*parts))


def _set_logarithmic(axes: Axes, ratio: float) -> None:
    """With plain numbers at the ticks, however narrow the range."""
    axes.set_xscale("log")
    if ratio < 6:
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    else:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if ratio < 300 else (1,)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_locator(NullLocator())


def _draw_ends(axes: Axes, result: Components, scores: np.ndarray) -> bool:
    """In the upper corners, the shapes with these two rows of scores, if both exist."""
    shapes, closed = shapes_at(result, scores), not result.settings.open
    if np.isnan(shapes).any():
        return False
    low, high = axes.get_ylim()
    axes.set_yticks([tick for tick in axes.get_yticks() if low <= tick <= high])
    axes.spines["left"].set_bounds(low, high)
    axes.set_ylim(low, low + (high - low) / (1 - _STRIP))
    for shape, other, left, anchor in (shapes[0], shapes[1], 0.02, "W"), (shapes[1], shapes[0], 0.64, "E"):
        inset = axes.inset_axes((left, 1 - _STRIP, 0.34, _STRIP), anchor=anchor)
        if closed:
            inset.fill(*other.T, facecolor=SILHOUETTE, linewidth=0)
        else:
            draw_outline(inset, other, closed, SILHOUETTE, linewidth=1.6)
        draw_outline(inset, shape, closed, INK, linewidth=0.7)
        inset.set_axis_off()
    return True
