"""Traced outlines on their photographs, as a figure."""

import io
import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from PIL import Image

from curvedist.photographs.review.sheet import DOUBTFUL, SET_ASIDE, SURE, Panel
from curvedist.views.figures import INK, PALETTE, figure_of, literal, new_figure

_WIDTH = 12.0  # inches
_NUMBERED = 40  # specimens on a plate; more would be hidden by their numbers


def plot_panels(panels: Sequence[Panel], axes: Axes | None = None) -> Figure:
    """Given axes, only the first."""
    if axes is not None:
        _draw(axes, panels[0], letters=60)
        return figure_of(axes)
    columns = min(len(panels), 4, math.ceil(math.sqrt(1.4 * len(panels))))
    rows, cell = math.ceil(len(panels) / columns), min(_WIDTH / columns, 8.0)
    shapes = [panel.image.height / panel.image.width for panel in panels if panel.image.width]
    figure = new_figure(
        columns * cell, rows * (cell * float(np.clip(np.median(shapes or 1), 0.4, 1.4)) + 0.45)
    )
    for place, panel in enumerate(panels, 1):
        _draw(figure.add_subplot(rows, columns, place), panel, letters=int(15 * cell))
    return figure


def _draw(axes: Axes, panel: Panel, letters: int) -> None:
    image, specimens = panel.image, panel.image.findings.specimens
    axes.set(xticks=[], yticks=[], frame_on=False)
    axes.set_title(literal(panel.name, letters), fontsize=9, color=INK, pad=3)
    warnings = panel.warnings
    if len(warnings) > 1:
        warnings = [warning.partition(": ")[0] for warning in warnings]
    axes.set_xlabel(literal("; ".join(warnings), letters), fontsize=8, color=PALETTE[5], labelpad=2)
    if not image.preview:
        return
    preview = np.asarray(Image.open(io.BytesIO(image.preview)).convert("RGB"))
    axes.imshow(preview, extent=(-0.5, image.width - 0.5, image.height - 0.5, -0.5))
    aside = [thing.points for thing in image.findings.set_aside]
    colours = [DOUBTFUL if specimen.warnings else SURE for specimen in specimens]
    for lines in (
        PolyCollection(aside, facecolors="none", edgecolors=SET_ASIDE, linewidths=0.8, linestyles="dashed"),
        PolyCollection(
            [one.points for one in specimens], facecolors="none", edgecolors=colours, linewidths=1
        ),
    ):
        axes.add_collection(lines, autolim=False)
    for number, specimen in enumerate(specimens if 1 < len(specimens) <= _NUMBERED else (), 1):
        label = {"boxstyle": "round,pad=0.1", "color": "white", "alpha": 0.7, "linewidth": 0}
        x, y = specimen.points.mean(axis=0)
        axes.text(x, y, str(number), ha="center", va="center", fontsize=6, color=INK, bbox=label)
