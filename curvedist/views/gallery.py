"""Outlines in captioned rows: the members of each cluster, or outlines beside their nearest neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from curvedist.views.figures import INK, MUTED, colour_of, literal, new_figure
from curvedist.views.thumbnails import Thumbnails, draw_thumbnails

_WIDTH = 12.0  # inches
# More names than this are too small to read, and take seconds to draw.
_MOST_CAPTIONS = 300
# With more outlines than this each would be a few pixels, so large clusters show an even sample.
_MOST_OUTLINES = 2000


@dataclass(frozen=True, eq=False)
class Shelf:
    """A heading and the outlines under it, of which the first is the one that the others are compared to."""

    heading: str
    members: np.ndarray
    captions: list[str]
    colour: str


def plot_clusters(
    shapes: Thumbnails, names: Sequence[str], clusters: Sequence[np.ndarray], most: int = _MOST_OUTLINES
) -> Figure:
    """Each cluster's outlines, given with the medoid first, or an even sample of about `most` in all."""
    step = -(-sum(map(len, clusters)) // most)
    shelves = []
    for number, members in enumerate(clusters):
        shown = members[::step]
        count = f"{len(members)}" if len(shown) == len(members) else f"{len(shown)} of {len(members)}"
        heading = (
            f"Cluster {number + 1}: {count} outline{'s' * (len(members) > 1)}, medoid {names[members[0]]}"
        )
        shelves.append(Shelf(heading, shown, [names[i] for i in shown], colour_of(number)))
    return plot_shelves(shapes, shelves)


def plot_shelves(shapes: Thumbnails, shelves: Sequence[Shelf]) -> Figure:
    """Lay the shelves out one under another, in cells of width 1."""
    total = sum(len(shelf.members) for shelf in shelves)
    captioned = total <= _MOST_CAPTIONS
    longest = max(len(shelf.members) for shelf in shelves)
    columns = int(np.clip(longest, 8, 12 if captioned else np.sqrt(total)))
    inch = columns / _WIDTH
    radius = 0.44
    tallness = 2 * radius * np.abs(shapes.points[..., 1]).max(axis=1) * shapes.sizes
    caption_height, heading_height = 0.18 * inch * captioned, 0.4 * inch
    row_heights = [tallness[shelf.members].max() + 0.1 + caption_height for shelf in shelves]
    row_counts = [-(-len(shelf.members) // columns) for shelf in shelves]
    height = len(shelves) * heading_height + np.dot(row_heights, row_counts)

    # The renderer refuses pictures of more than 65,536 pixels a side.
    figure = new_figure(_WIDTH, height / inch + 0.1, layout=None)
    figure.set_dpi(min(figure.dpi, 30000 / figure.get_figheight()))
    axes = figure.add_axes((0.015, 0, 0.97, 1))
    top = 0.0
    for shelf, row_height, row_count in zip(shelves, row_heights, row_counts, strict=True):
        shape_height = row_height - caption_height
        top -= heading_height
        axes.text(0.03, top + 0.08 * inch, literal(shelf.heading, 130), fontsize=10, weight="bold", color=INK)
        rows, places = np.divmod(np.arange(len(shelf.members)), columns)
        centres = np.column_stack([places + 0.5, top - rows * row_height - shape_height / 2])
        axes.fill(
            [0, 1, 1, 0], [top, top, top - row_height, top - row_height], color="#eef1f4", lw=0, zorder=0
        )
        draw_thumbnails(axes, shapes, shelf.members, centres, radius, [shelf.colour] * len(centres))
        if captioned:
            for caption, (x, y) in zip(shelf.captions, centres, strict=True):
                text = literal(caption, 190 // columns)
                axes.text(x, y - shape_height / 2, text, ha="center", va="top", fontsize=7, color=MUTED)
        top -= row_height * row_count
    axes.set(xlim=(0, columns), ylim=(top - 0.05, 0))
    axes.set_axis_off()
    return figure
