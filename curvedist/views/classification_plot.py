"""Pictures of a classification: the confusion matrix, the scores, and the outlines that deserve a look."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from curvedist.analysis.classification.assignments import Assignments
from curvedist.analysis.classification.calibration import reliability
from curvedist.views.canonical_plot import draw_canonical, key_height
from curvedist.views.figures import (
    COLUMN,
    INK,
    MUTED,
    PAGE,
    SHADES,
    SMALL,
    TYPE,
    Canvas,
    colour_of,
    figure_of,
    fitted,
    literal,
    text_width,
)
from curvedist.views.thumbnails import draw_thumbnails, thumbnails

_WRITTEN_CLASSES = 30  # with more, a count does not fit its cell
_CLASSES_IN_COLUMN = 16  # with more, the confusion matrix takes the width of the page
_SCORES, _STRIP = 36.0, 30.0  # millimetres high
_CELL = (21.0, 35.0)  # millimetres across, at least and at most, for an outline under its names


def plot_confusion(result: Assignments, canvas: Canvas = Canvas()) -> Figure:
    """The confusion matrix alone."""
    with canvas.style():
        side = canvas.across(COLUMN if len(result.classes) <= _CLASSES_IN_COLUMN else PAGE)
        axes = canvas.panel(side, 0.92 * side)
        _draw_confusion(axes, result)
        return figure_of(axes)


def plot_classification(
    result: Assignments, canvas: Canvas = Canvas(), axes: tuple[int, int] = (1, 2)
) -> Figure:
    """The confusion matrix and the canonical plot, over the scores and rows of doubtful outlines."""
    width, beside = canvas.across(), len(result.classes) <= _CLASSES_IN_COLUMN
    with canvas.style():
        cell = np.clip(text_width([f"→ {literal(name)} 0.00" for name in result.classes], SMALL) + 2, *_CELL)
        shown = max(int(width // cell), 1)
        rows, narrow = _doubtful(result, shown), width < 0.85 * PAGE
        square = width + key_height(result, width) if narrow else width / 2 + key_height(result, width / 2)
        if narrow:
            heights = [width if len(result.classes) > 6 else 0.7 * width, square, 2 * _SCORES]
        else:
            heights = [square, _SCORES] if beside else [0.75 * width, square]
        figure = canvas.figure(PAGE, sum(heights) + _STRIP * len(rows))
        parts = figure.subfigures(
            len(heights) + len(rows), height_ratios=[*heights, *[_STRIP] * len(rows)], squeeze=False
        ).ravel()
        top, middle, strips = parts[0], parts[1], parts[len(heights) :]
        if narrow:
            matrix, canonical = top.add_subplot(), middle.add_subplot()
            scores, calibration = parts[2].subplots(2)
        elif beside:
            matrix, canonical = (part.add_subplot() for part in top.subfigures(1, 2))
            scores, calibration = middle.subplots(1, 2)
        else:
            left, right = middle.subfigures(1, 2)
            matrix, canonical = top.add_subplot(), right.add_subplot()
            scores, calibration = left.subplots(2)
        _draw_confusion(matrix, result)
        if result._canonical is None:
            canonical.set_axis_off()
        else:
            draw_canonical(canonical, result, axes)
        _draw_scores(scores, result)
        _draw_calibration(calibration, result)
        for strip, (title, chosen) in zip(strips, rows.items(), strict=True):
            strip.suptitle(title, x=0.01, ha="left", size=TYPE, weight="bold")
            _draw_outlines(strip.subplots(1, shown, squeeze=False)[0], result, chosen, width / shown - 2)
        return figure


def _draw_confusion(axes: Axes, result: Assignments) -> None:
    counts, count = result.confusion, len(result.classes)
    shares = counts / counts.sum(axis=1, keepdims=True)
    axes.imshow(shares, cmap=SHADES, vmin=0, vmax=1)
    size = TYPE if count <= 8 else SMALL
    for row, column in np.argwhere(counts) if count <= _WRITTEN_CLASSES else ():
        colour = "white" if shares[row, column] > 0.55 else INK
        axes.text(column, row, f"{counts[row, column]:,}", ha="center", va="center", size=size, color=colour)
    # Left of each row stands the outline that was most surely recognised as that class.
    known = result._known
    typical = [np.where(known == k, result.probability_matrix[:, k], -1).argmax() for k in range(count)]
    shapes, places = thumbnails(result.curves[typical], result.settings), np.c_[[-1.0] * count, range(count)]
    shapes.points[..., 1] *= -1  # the matrix has y downwards
    draw_thumbnails(axes, shapes, np.arange(count), places, 0.4, [colour_of(k) for k in range(count)])
    names = [literal(name, 28) for name in result.classes]
    axes.set_xticks(range(count), names, rotation=40, ha="right", rotation_mode="anchor", size=size)
    axes.set_yticks(range(count), names, size=size)
    axes.set(
        xlim=(-1.5, count - 0.5), ylim=(count - 0.5, -0.5), xlabel="Assigned class", ylabel="Known class"
    )
    axes.set_title(f"{literal(result.by, 30)}: counts, shaded by row")
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _draw_scores(axes: Axes, result: Assignments) -> None:
    for place, (value, interval, blind) in enumerate(
        [
            (result.accuracy, result.accuracy_interval, result.majority),
            (result.balanced_accuracy, result.balanced_accuracy_interval, result.chance),
        ]
    ):
        axes.plot(interval, [place, place], color=INK, linewidth=1.2, clip_on=False)
        axes.plot(value, place, "o", color=INK, clip_on=False)
        axes.plot(blind, place, "|", color=MUTED, markersize=8)
        axes.text(value, place + 0.18, f"{value:.2f}", ha="center")
        name, side = "chance" if place else "commonest class", "left" if blind < 0.5 else "right"
        axes.text(blind, place - 0.2, name, ha=side, va="top", size=SMALL, color=MUTED)
    axes.set_yticks([0, 1], ["accuracy", "balanced\naccuracy"])
    axes.set(xlim=(0, 1), ylim=(-0.7, 1.7))
    axes.set_title("Cross-validated, with 95% intervals")


def _draw_calibration(axes: Axes, result: Assignments) -> None:
    known = result._known
    priors = np.array(list(result.priors.values())) if result.priors else None
    stated, right, shares = reliability(
        result.probability_matrix[known >= 0], known[known >= 0], priors=priors
    )
    axes.plot([0, 1], [0, 1], color=MUTED, linewidth=0.8, linestyle="--")
    axes.scatter(stated, right, 6 + 60 * shares, color=INK, clip_on=False)
    axes.set(xlim=(0, 1), ylim=(0, 1), xlabel="Probability of the assigned class", ylabel="Share right")
    axes.set_title("Do the probabilities hold?")


def _doubtful(result: Assignments, shown: int) -> dict[str, np.ndarray]:
    """Under each title, the numbers of the first few outlines."""
    known, sure = result._known, result.probability_matrix.max(axis=1)
    wrong = np.flatnonzero((known >= 0) & (known != result.probability_matrix.argmax(axis=1)))
    novel = np.flatnonzero(result.novelty > 1)
    rows = {
        "Without a label": np.flatnonzero(known < 0)[::-1],
        "Most surely assigned to another class": wrong[np.argsort(-sure[wrong])],
        "Unlike every class": novel[np.argsort(-result.novelty[novel])],
    }
    return {
        f"{title} ({shown} of {len(chosen):,})" if len(chosen) > shown else title: chosen[:shown]
        for title, chosen in rows.items()
        if len(chosen)
    }


def _draw_outlines(panels: np.ndarray, result: Assignments, chosen: np.ndarray, width: float) -> None:
    shapes = thumbnails(result.curves[chosen], result.settings)
    for axes in panels:
        axes.set_axis_off()
    for place, (axes, i) in enumerate(zip(panels, chosen, strict=False)):
        label, best = result.labels[i], result.probability_matrix[i].argmax()
        colour = MUTED if label is None else colour_of(result.classes.index(label))
        draw_thumbnails(axes, shapes, np.array([place]), np.zeros((1, 2)), 1, [colour])
        axes.set(xlim=(-1.05, 1.05), ylim=(-1.05, 1.05))
        lines = [fitted(result.names[i], width, SMALL), fitted(label or "no label", width, SMALL)]
        lines.append(
            f"→ {fitted(result.classes[best], width - 8, SMALL)} {result.probability_matrix[i, best]:.2f}"
        )
        axes.set_title("\n".join(lines), size=SMALL, weight="normal", loc="center")
