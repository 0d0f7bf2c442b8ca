"""Pictures of a mean and of principal components."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from curvedist.analysis.tangent.score_map import deviation_name, posed_curves
from curvedist.errors import InputError
from curvedist.geometry.splines import sample_curve
from curvedist.store.mean import MeanShape
from curvedist.store.pca import Components
from curvedist.views.colourings import add_colour_key, colour_caption, colours_of, key_room
from curvedist.views.figures import (
    COLUMN,
    INK,
    MUTED,
    PAGE,
    PAGE_HEIGHT,
    PALE,
    SILHOUETTE,
    SMALL,
    draw_outline,
    figure_of,
    view_axes,
)
from curvedist.views.subject import Picture, Subject, sentences
from curvedist.views.thumbnails import sample_count

_MOST_OUTLINES = 200  # behind a mean; more would only blacken the picture
_MOST_AXES = 15  # in the scree plot
_STEPS = 12  # of a geodesic to a shape that is drawn small; more would not show
_TILT = np.radians(35)
_FRAME = 20.0  # millimetres across, below which the change from frame to frame is lost


def mean(subject: Subject) -> Picture:
    """The mean over the outlines, each in the pose in which it was matched."""
    subject, base = subject.sample(_MOST_OUTLINES), subject.mean
    assert base is not None
    lines, closed = seen_as_mean(base, posed_curves(base, subject.rows)), not base.settings.open
    width, spans = subject.canvas.across(COLUMN), np.ptp(lines, axis=(0, 1))
    across, down = key_room(subject.colouring, "top", width)
    axes = subject.canvas.panel(width, down + (width - across) * np.clip(spans[1] / spans[0], 0.3, 1.1))
    order = np.random.default_rng(0).permutation(len(lines))
    colours = colours_of(subject.colouring, len(lines)) if subject.colouring else [MUTED] * len(lines)
    lines = np.concatenate([lines, lines[:, :1]], axis=1) if closed else lines
    look = {"linewidths": 0.4, "alpha": np.clip(3 / np.sqrt(len(lines)), 0.25, 0.8)}
    axes.add_collection(LineCollection(list(lines[order]), colors=[colours[i] for i in order], **look))
    draw_outline(axes, seen_as_mean(base, base.curve), closed, INK, linewidth=1.6)
    axes.autoscale_view()
    axes.margins(0.02)
    axes.set_axis_off()
    add_colour_key(axes, subject.colouring, markers=False)
    caption = f"The mean shape (black) over {subject.count}, each placed as it was matched."
    return Picture(figure_of(axes), sentences(caption, colour_caption(subject.colouring)))


def modes(subject: Subject, upright: bool = False) -> Picture:
    """A row of shapes for each component, or a column if `upright`, each over the mean's silhouette."""
    result, width = subject.result, subject.canvas.across()
    assert isinstance(result, Components)
    numbers, deviations = subject.chosen_axes(3), result.deviations
    frames = seen_as_mean(result.mean, np.array([_mode(result, number) for number in numbers]))
    middle = frames[0, len(deviations) // 2]
    if upright or width - 12 < _FRAME * len(deviations):
        kept = np.isin(deviations, (-2, 0, 2))
        frames, deviations = frames[:, kept], deviations[kept]
    low, high = np.nanmin(frames, axis=(0, 1, 2)), np.nanmax(frames, axis=(0, 1, 2))
    pitch = np.maximum(high - low, 0.35 * (high - low).max()) + 0.1 * (high - low).max()
    names = [subject.chart.axes[number].replace(" ", "\n") for number in numbers]
    steps = [deviation_name(deviation) for deviation in deviations]
    if upright:
        frames, columns, rows = frames.swapaxes(0, 1)[::-1], names, steps[::-1]
    else:
        columns, rows = steps, names
    height = 6 + len(rows) * (width - 12) / len(columns) * min(pitch[1] / pitch[0], 1.6)
    axes, closed = subject.canvas.panel(width, min(height, PAGE_HEIGHT)), not result.settings.open
    for row, column in np.ndindex(frames.shape[:2]):
        place = pitch * [column, -row]
        shift = place - (low + high) / 2
        if np.isnan(frames[row, column]).any():
            axes.text(place[0], place[1], "no such\nshape", ha="center", va="center", size=SMALL, color=MUTED)
            continue
        if closed:
            axes.fill(*(middle + shift).T, facecolor=SILHOUETTE, linewidth=0)
        else:
            draw_outline(axes, middle + shift, closed, PALE, linewidth=1.6)
        draw_outline(axes, frames[row, column] + shift, closed, INK, linewidth=0.7)
    axes.set_xticks(pitch[0] * np.arange(len(columns)), columns, size="medium")
    axes.set_yticks(-pitch[1] * np.arange(len(rows)), rows, size="medium", multialignment="center")
    axes.set_xlim(pitch[0] * np.array([-0.5, len(columns) - 0.5]))
    axes.set_ylim(pitch[1] * np.array([0.5 - len(rows), 0.5]))
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.spines[:].set_visible(False)
    caption = "The shapes along principal components, in standard deviations (SD) of their scores, not "
    return Picture(figure_of(axes), caption + "magnified. The mean shape is grey.")


def _mode(result: Components, number: int) -> np.ndarray:
    from curvedist.analysis.tangent.drawn_shapes import shapes_along, true_to_size

    stored, reach = true_to_size(result).modes, int(result.deviations[-1])
    if number < len(stored):
        return stored[number]
    if not can_shoot(result):
        raise InputError(f"with a custom metric, the shapes of the first {len(stored)} components are stored")
    return shapes_along(result, number, reach, reach)


def scree(subject: Subject) -> Picture:
    shares, width = subject.chart.shares, subject.canvas.across(COLUMN)
    if not len(shares):
        raise InputError("the outlines all have one shape, so nothing varies")
    kind = "component" if isinstance(subject.result, Components) else "coordinate"
    axes, percent = subject.canvas.panel(width, 0.68 * min(width, 0.7 * PAGE)), 100 * shares[:_MOST_AXES]
    numbers = np.arange(1, len(percent) + 1)
    bars = axes.bar(numbers, percent, 0.75, color=PALE)
    [line] = axes.plot(numbers, percent.cumsum(), "o-", color=INK, markersize=2.5, clip_on=False)
    axes.set(xlabel=f"Principal {kind}", ylabel="Share of the variation (%)", ylim=(0, 100))
    axes.set_xlim(0.4, len(percent) + 0.6)
    axes.xaxis.set_major_locator(MaxNLocator(int(width // 5), integer=True, min_n_ticks=1))
    axes.legend([line, bars], ["cumulative", "each"], frameon=False, loc="best", handlelength=1.4)
    caption = f"The first two principal {kind}s hold {shares[:2].sum():.0%} of the variation in shape"
    if (needed := np.searchsorted(np.cumsum(shares), 0.9) + 1) <= len(shares):
        caption += f", and it takes {needed} to hold 90%"
    return Picture(figure_of(axes), caption + ".")


def can_shoot(result: object) -> bool:
    """Whether geodesics can be followed from a result's mean. A stored custom metric is never run."""
    if not isinstance(result, Components):
        return False
    return result.settings.metric != "custom" or result.settings.integrand.code is not None


def shapes_at(result: Components, scores: np.ndarray) -> np.ndarray:
    """For m × k leading scores, m × points × 2 shapes as a picture shows them. NaN beyond a cusp."""
    from curvedist.analysis.tangent.drawn_shapes import shortfall_at
    from curvedist.batch.from_template import metric_for
    from curvedist.geometry.exponential import exponential

    base = result.mean
    metric = metric_for(base.settings, base.curve.shape)
    velocities = result.centre + np.tensordot(scores, result.components[: scores.shape[1]], 1)
    ends = np.array([exponential(metric, base.curve, velocity, _STEPS)[-1] for velocity in velocities])
    return seen_as_mean(base, ends + [shortfall_at(result, row) for row in scores])


def seen_as_mean(mean: MeanShape, curves: np.ndarray) -> np.ndarray:
    """Control points, … × N × d, as points of a picture, … × m × 2, all seen from one side."""
    count, closed = sample_count(mean.curve), not mean.settings.open
    view = view_axes(sample_curve(mean.curve, count, closed))
    if len(view) == 3:  # square on to the mean's widest side, a change in depth would not show
        view[:, 1] = np.cos(_TILT) * view[:, 1] + np.sin(_TILT) * view[:, 2]
    return sample_curve(curves, count, closed) @ view[:, :2]
