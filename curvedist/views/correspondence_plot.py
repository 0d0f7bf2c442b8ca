"""The outlines as they lay, each with the same few corresponding points, and the doubtful ones first."""

from dataclasses import dataclass

import numpy as np

from curvedist.analysis.evaluation.orientation import Result, from_medoid, orientation_of
from curvedist.analysis.tangent.correspondence import corresponding_points, mean_points
from curvedist.curves.anchors import anchor_names
from curvedist.curves.polygons import norms
from curvedist.geometry.splines import curve_basis
from curvedist.store.matrix import Matrix
from curvedist.store.mean import MeanShape
from curvedist.store.pca import Components
from curvedist.views.figures import MUTED, Canvas, add_key, group_handles
from curvedist.views.gallery import Shelf, plot_shelves
from curvedist.views.subject import Picture, Subject, sentences
from curvedist.views.thumbnails import thumbnails

_MOST, _MOST_DOUBTFUL = 72, 27  # outlines in all, and of each doubtful kind: about a page
_CELL = 19  # millimetres
_POINTS, _MARKS, _MOST_MARKS = 200, 4, 7  # more marks than markers could not be told apart


@dataclass(frozen=True, eq=False)
class _Marks:
    numbers: np.ndarray  # among the corresponding points
    names: list[str]


def correspondence(subject: Subject) -> Picture:
    assert isinstance(subject.result, Matrix | MeanShape | Components)
    return plot_correspondence(subject.result, subject.rows, subject.canvas)


def plot_correspondence(result: Result, rows: np.ndarray, canvas: Canvas, most: int = _MOST) -> Picture:
    """Of the outlines `rows`, which were all matched, about `most`."""
    groups = _groups(result, rows, most)
    drawn = np.concatenate([members for _, members in groups])
    if isinstance(result, Matrix):
        seen, chosen = from_medoid(result, drawn), np.arange(len(drawn))
    else:
        seen, chosen = result.mean if isinstance(result, Components) else result, drawn
    marks = _marks(seen)
    posed = corresponding_points(seen, _POINTS, chosen)[:, marks.numbers]
    points = (posed - seen.motions[chosen, None, :, -1]) @ seen.motions[chosen, :, :-1]
    shapes = thumbnails(seen.curves[chosen], seen.settings)
    points = (points - shapes.centres[:, None]) @ shapes.rotations / shapes.radii[:, None, None]

    shelves, first, names = [], 0, result.names
    for heading, members in groups:
        captions, places = [names[row] for row in members], first + np.arange(len(members))
        shelves.append(Shelf(heading, places, captions, [MUTED] * len(members)))
        first += len(members)
    figure = plot_shelves(shapes, shelves, canvas, max(int(canvas.across() // _CELL), 1), points)
    add_key(canvas.axes or figure.axes[0], group_handles(range(len(marks.names))), marks.names)
    source = "the most central outline" if isinstance(result, Matrix) else "the mean"
    count = f"{len(drawn):,} of {len(rows):,}" if len(drawn) < len(rows) else f"The {len(rows):,}"
    caption = sentences(
        f"{count} outlines as they lay.",
        f"Marks of one colour are the points that were matched with one point of {source}.",
        "Each should lie on the same part of every outline.",
    )
    return Picture(figure, caption)


def _groups(result: Result, rows: np.ndarray, most: int) -> list[tuple[str, np.ndarray]]:
    """Headings and their outlines. The ordinary ones are taken evenly."""
    found, groups = orientation_of(result), []
    for title, doubtful in (("Turned far against the rest", found.turned), ("Mirror images", found.mirrored)):
        if len(members := doubtful[np.isin(doubtful, rows)]):
            groups.append(_group(title, members, members[: most * _MOST_DOUBTFUL // _MOST]))
    others = np.setdiff1d(rows, np.r_[found.turned, found.mirrored])
    room = min(max(most - sum(len(members) for _, members in groups), most // 3), len(others))
    shown = others[np.linspace(0, len(others) - 1, room).round().astype(int)]
    return [*groups, _group("The others", others, shown)] if groups else [("", shown)]


def _group(title: str, members: np.ndarray, shown: np.ndarray) -> tuple[str, np.ndarray]:
    count = f"{len(members):,}" if len(shown) == len(members) else f"{len(shown):,} of {len(members):,}"
    return f"{title} ({count})", shown


def _marks(mean: MeanShape) -> _Marks:
    """The anchors; and if those are few, points at even steps from the first, or from the farthest out."""
    closed, points = not mean.settings.open, mean_points(mean, _POINTS)
    anchors = {}
    if mean._places is not None:
        at = curve_basis(len(mean.curve), closed, 2 * np.pi * np.nan_to_num(mean._places)) @ mean.curve
        known = zip(anchor_names(mean._details), at, np.isfinite(mean._places), strict=True)
        anchors = {name: point for name, point, present in known if present}
    names = list(anchors)[:: -(-len(anchors) // _MOST_MARKS) or 1]
    numbers = [int(norms(points - anchors[name]).argmin()) for name in names]
    if closed:
        start = numbers[0] if numbers else int(norms(points - points.mean(axis=0)).argmax())
        even = (start + np.arange(_MARKS) * _POINTS // _MARKS) % _POINTS
    else:
        even = np.linspace(0, _POINTS - 1, _MARKS).round().astype(int)
    for number in even.tolist():
        gaps = np.abs(np.array(numbers) - number)
        if len(numbers) < _MARKS and (np.minimum(gaps, _POINTS - closed * gaps) > _POINTS / 8).all():
            numbers.append(number)
            names.append(f"point {'ABCD'[len(names) - len(anchors)]}")
    return _Marks(np.array(numbers), names)
