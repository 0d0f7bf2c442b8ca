"""Pictures of a classification: the confusion matrix, the scores, and the outlines that deserve a look."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from curvedist.analysis.classification.assignments import Assignments
from curvedist.analysis.classification.calibration import reliability
from curvedist.views.figures import INK, MUTED, PALETTE, colour_of, literal, new_figure
from curvedist.views.thumbnails import draw_thumbnails, thumbnails

_WRITTEN_CLASSES = 30  # with more, a count does not fit its cell
_SHOWN = 8  # outlines in a row


def plot_confusion(result: Assignments) -> Figure:
    """The confusion matrix alone."""
    side = _side(result)
    figure = new_figure(side + 1.8, side + 1.4)
    _draw_confusion(figure.add_subplot(), result)
    return figure


def plot_classification(result: Assignments) -> Figure:
    """The confusion matrix beside the scores and the calibration, over rows of doubtful outlines."""
    side, rows = _side(result), _doubtful(result)
    figure = new_figure(side + 5.6, side + 1.4 + 1.7 * len(rows))
    top, *strips = figure.subfigures(
        1 + len(rows), height_ratios=[side + 1.4, *[1.7] * len(rows)], squeeze=False
    ).ravel()
    left, right = top.subfigures(1, 2, width_ratios=[side + 1.8, 3.8])
    _draw_confusion(left.add_subplot(), result)
    scores, calibration = right.subplots(2, height_ratios=[1, 2])
    _draw_scores(scores, result)
    _draw_calibration(calibration, result)
    for strip, (title, chosen) in zip(strips, rows.items(), strict=True):
        strip.suptitle(title, x=0.01, ha="left", fontsize=10, color=INK, linespacing=1.8)
        _draw_outlines(strip.subplots(1, _SHOWN), result, chosen)
    return figure


def _side(result: Assignments) -> float:
    return float(np.clip(0.36 * len(result.classes), 3.6, 12))


def _known(result: Assignments) -> np.ndarray:
    """The number of each outline's known class, or −1."""
    number = {name: k for k, name in enumerate(result.classes)}
    return np.array([-1 if label is None else number[label] for label in result.labels])


def _draw_confusion(axes: Axes, result: Assignments) -> None:
    counts, count = result.confusion, len(result.classes)
    shares = counts / counts.sum(axis=1, keepdims=True)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    size = float(np.clip(160 / count, 5 if count > _WRITTEN_CLASSES else 8, 9))
    for row, column in np.argwhere(counts) if count <= _WRITTEN_CLASSES else ():
        colour = "white" if shares[row, column] > 0.55 else INK
        axes.text(column, row, f"{counts[row, column]:,}", ha="center", va="center", size=size, color=colour)
    # Left of each row stands the outline that was most surely recognised as that class.
    known = _known(result)
    typical = [np.where(known == k, result.probability_matrix[:, k], -1).argmax() for k in range(count)]
    shapes, places = thumbnails(result.curves[typical], result.settings), np.c_[[-1.0] * count, range(count)]
    shapes.points[..., 1] *= -1  # the matrix has y downwards
    draw_thumbnails(axes, shapes, np.arange(count), places, 0.4, [colour_of(k) for k in range(count)])
    names = [literal(name, 28) for name in result.classes]
    axes.set_xticks(range(count), names, rotation=40, ha="right", rotation_mode="anchor", size=size)
    axes.set_yticks(range(count), names, size=size)
    axes.set(
        xlim=(-1.5, count - 0.5), ylim=(count - 0.5, -0.5), xlabel="assigned class", ylabel="known class"
    )
    axes.set_title(f"{literal(result.by, 30)}: counts, shaded by share of the row", size=10, color=INK)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _draw_scores(axes: Axes, result: Assignments) -> None:
    for place, (value, interval, blind) in enumerate(
        [
            (result.accuracy, result.accuracy_interval, result.majority),
            (result.balanced_accuracy, result.balanced_accuracy_interval, result.chance),
        ]
    ):
        axes.plot(interval, [place, place], color=PALETTE[0], linewidth=2, clip_on=False)
        axes.plot(value, place, "o", color=PALETTE[0], clip_on=False)
        axes.plot(blind, place, "|", color=INK, markersize=12)
        axes.text(value, place + 0.18, f"{value:.2f}", ha="center", size=9, color=PALETTE[0])
        name, side = "chance" if place else "commonest class", "left" if blind < 0.5 else "right"
        axes.text(blind, place - 0.2, name, ha=side, va="top", size=7)
    axes.set_yticks([0, 1], ["accuracy", "balanced\naccuracy"])
    axes.set(xlim=(0, 1), ylim=(-0.7, 1.7))
    _finish(axes, "Cross-validated, with 95% intervals")


def _draw_calibration(axes: Axes, result: Assignments) -> None:
    known = _known(result)
    stated, right, shares = reliability(result.probability_matrix[known >= 0], known[known >= 0])
    axes.plot([0, 1], [0, 1], color=MUTED, linewidth=0.8, linestyle="--")
    axes.scatter(stated, right, 20 + 200 * shares, color=PALETTE[0], clip_on=False)
    axes.set(xlim=(0, 1), ylim=(0, 1), xlabel="probability of the assigned class", ylabel="share right")
    _finish(axes, "Do the probabilities hold?")


def _finish(axes: Axes, title: str) -> None:
    axes.set_title(title, size=10, color=INK)
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)


def _doubtful(result: Assignments) -> dict[str, np.ndarray]:
    """Under each title, the numbers of the first few outlines."""
    known, sure = _known(result), result.probability_matrix.max(axis=1)
    wrong = np.flatnonzero((known >= 0) & (known != result.probability_matrix.argmax(axis=1)))
    novel = np.flatnonzero(result.novelty > 1)
    rows = {
        "Without a label": np.flatnonzero(known < 0)[::-1],
        "Most surely assigned to another class": wrong[np.argsort(-sure[wrong])],
        "Unlike every class": novel[np.argsort(-result.novelty[novel])],
    }
    return {
        f"{title} ({_SHOWN} of {len(chosen):,})" if len(chosen) > _SHOWN else title: chosen[:_SHOWN]
        for title, chosen in rows.items()
        if len(chosen)
    }


def _draw_outlines(panels: np.ndarray, result: Assignments, chosen: np.ndarray) -> None:
    shapes = thumbnails(result.curves[chosen], result.settings)
    for axes in panels:
        axes.set_axis_off()
    for place, (axes, i) in enumerate(zip(panels, chosen, strict=False)):
        label, best = result.labels[i], result.probability_matrix[i].argmax()
        colour = MUTED if label is None else colour_of(result.classes.index(label))
        draw_thumbnails(axes, shapes, np.array([place]), np.zeros((1, 2)), 1, [colour])
        axes.set(xlim=(-1.05, 1.05), ylim=(-1.05, 1.05))
        lines = [literal(result.names[i], 20), literal(label or "no label", 20)]
        lines.append(f"→ {literal(result.classes[best], 14)} {result.probability_matrix[i, best]:.2f}")
        axes.set_title("\n".join(lines), size=6.5, color=INK)
