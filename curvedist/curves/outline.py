"""An outline as read: its name, its points, where it came from and what was assumed on the way."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np

from curvedist.errors import import_extra

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

# What is known of n outlines beside their shapes: by its key, n texts or an array of n rows.
# Every result carries them, and every file stores them. An older file has none.
Details = Mapping[str, list[str] | np.ndarray]

PATH = "path"  # the file, from the innermost folder that holds all the files
IMAGE = "image"  # the photograph that the file says it was drawn on
RECORD = "record"  # what the file calls it: the ID of a tps file, the number of a cell in a label image
MISSING = "missing"  # the share of its outline that a fragment has lost; only results of fragments have it
CENTRE = "centre"  # where it lay, in the file's coordinates


@dataclass(frozen=True, eq=False, repr=False)
class Outline:
    """One curve. `points` is n × 2 or n × 3, finite, without repeated or closing points.

    `anchors` maps the names of landmarks on it to their points.
    """

    name: str
    points: np.ndarray
    origin: str = ""  # the file that it came from; empty for an array
    warnings: tuple[str, ...] = ()
    _details: Mapping[str, str] = field(default_factory=dict, kw_only=True, repr=False)
    anchors: Mapping[str, np.ndarray] = field(default_factory=dict, kw_only=True, repr=False)
    _height: float | None = field(default=None, kw_only=True, repr=False)  # if y is this less the file's y

    def __repr__(self) -> str:
        return f"<Outline {self.name!r}: {len(self.points):,} points>"

    def to_frame(self) -> "pandas.DataFrame":
        """The points as a pandas data frame with the columns x, y and, in space, z."""
        columns = list("xyz"[: self.points.shape[1]])
        return import_extra("pandas", "frames", "to_frame").DataFrame(self.points, columns=columns, copy=True)

    def plot(self, path: str | os.PathLike[str] | None = None, **options: Any) -> "Figure":
        """Draw it, with a dot on its first point; with a path, also save it. The keywords are `plot`'s."""
        import curvedist

        return curvedist.plot(self, path, **options)


def y_upward(anchors: Mapping[str, np.ndarray], height: float | None) -> dict[str, np.ndarray]:
    """Points in a file's coordinates, in those of an outline with this `_height`."""
    if height is None:
        return dict(anchors)
    return {name: np.array([point[0], height - point[1], *point[2:]]) for name, point in anchors.items()}


def details_of(outlines: Sequence[Outline]) -> dict[str, list[str] | np.ndarray]:
    """Each detail that some outline has, with an empty text for those that lack it."""
    keys = dict.fromkeys(key for outline in outlines for key in outline._details)
    details: dict[str, list[str] | np.ndarray] = {
        key: [outline._details.get(key, "") for outline in outlines] for key in keys
    }
    if paths := _short_paths({outline.origin for outline in outlines} - {""}):
        details[PATH] = [paths.get(outline.origin, "") for outline in outlines]
    return details


def details_at(details: Details, rows: Sequence[int] | np.ndarray) -> Details:
    """The details of some of the outlines."""
    return {
        key: values[rows] if isinstance(values, np.ndarray) else [values[row] for row in rows]
        for key, values in details.items()
    }


def _short_paths(files: set[str]) -> dict[str, str]:
    """Paths without the folders above the one that all share, which say nothing of the specimens."""
    parts = {file: PurePath(os.path.abspath(file)).parts[1:] for file in files}
    shared = len(os.path.commonprefix([path[:-1] for path in parts.values()]))
    return {file: "/".join(path[max(shared - 1, 0) :]) for file, path in parts.items()}
