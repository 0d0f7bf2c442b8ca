"""Reading outlines from files, folders and arrays."""

import inspect
import os
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, SupportsIndex, overload

from curvedist.api.results import Tabular
from curvedist.curves.outline import Outline
from curvedist.errors import CurvedistWarning, SettingsError
from curvedist.reading.collection import Collection, collect, summarise
from curvedist.reading.options import Options, parse_columns
from curvedist.settings import Settings
from curvedist.settings.config import resolve_settings
from curvedist.words import counted, listed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from curvedist.parallel.workers import Workers

GivenSettings = Settings | str | os.PathLike[str] | None

_WORTH_WORKERS = 10**7  # bytes: a thousand outlines or more
_FEW_FILES = 100  # more are shared out among the workers in any case


class Outlines(Tabular, list[Outline]):
    """A list. `to_frame()` has a row for each point, and `to_frame("outlines")` for each outline."""

    def __repr__(self) -> str:
        return f"<{counted(len(self), 'outline')}: {listed([repr(outline.name) for outline in self])}>"

    @overload
    def __getitem__(self, index: SupportsIndex) -> Outline: ...
    @overload
    def __getitem__(self, index: slice) -> "Outlines": ...
    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return Outlines(found) if isinstance(index, slice) else found

    def plot(self, path: str | os.PathLike[str] | None = None, **options: Any) -> "Figure":
        """Draw them side by side; with a path, also save them. The keywords are those of `plot`."""
        from curvedist.api.plotting import plot

        return plot(self, path, **options)


def read(
    inputs: Any,
    *,
    open: bool = False,
    skip_bad: bool = False,
    format: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    landmarks: bool = False,
    foreground: str | None = None,
    y_axis: str | None = None,
    anchors: Any = None,
    part: str | None = None,
    jobs: int | None = 1,
) -> Outlines:
    """Read outlines, each with a unique `name`, n × 2 or n × 3 `points`, and its `warnings`.

    `inputs` is a file, a folder, a glob, an array (n × 2, 2 × n, a stack, an OpenCV contour), a mask or label
    image, a data frame, a geometry, a scikit-image region, an Outline, a mapping from names to those, or a
    sequence of them. What was assumed is summed up in one CurvedistWarning for each kind.

    open: the curves have two ends, so lines count and no closing point is dropped.
    skip_bad: go on without what cannot be read, where otherwise an InputError lists it all.
    format: the format or layout, where the file does not settle it; see docs/formats.md.
    columns: a table's coordinates as "X,Y", "X,Y,Z" or "id=ID,X,Y", by name or by number from 1.
    decimal: "point" or "comma".
    encoding: the code page of text that is not Unicode, such as "cp1251".
    landmarks: join landmarks, in their order, into an outline.
    foreground: whether the shape in an image is "light" or "dark".
    y_axis: whether y runs "up" or "down" in the files. Outlines are returned with y up.
    anchors: landmarks that are to correspond in every match: a table id,landmark,x,y as a file or a data
        frame; "first" for each outline's first point; or "input" for the landmarks in the files themselves.
    part: the part to read, where a table has a column `part` or `view`; "hole" is the largest hole of a mask
        or a polygon. Specimens that lack it are left out, and counted.
    jobs: how many cores may read and check the outlines, if that takes long; None for all.

    >>> outlines = curvedist.read("fish")
    >>> outlines[0].name
    'synthetic-angelfish-1'
    >>> list(outlines.to_frame().columns)
    ['id', 'x', 'y']
    """
    options = Options(
        open=open,
        skip_bad=skip_bad,
        format=format,
        columns=parse_columns(columns),
        decimal=decimal,
        encoding=encoding,
        landmarks=landmarks,
        foreground=foreground,
        y_axis=y_axis,
        anchors=anchors,
        part=part,
    )
    if jobs == 1:
        return _reported(collect(inputs, options), options)
    from curvedist.parallel.workers import Workers

    with Workers(jobs) as pool:
        return _reported(collect(inputs, options, pool.map), options)


def read_on(pool: "Workers", inputs: Any, columns: Any = None, **keywords: Any) -> Outlines:
    """`read` for a run that goes on with these workers. They start while a large file is being parsed."""
    options = Options(columns=parse_columns(columns), **keywords)
    given = inputs if isinstance(inputs, list | tuple) and len(inputs) <= _FEW_FILES else [inputs]
    files = [item for item in given if isinstance(item, str | os.PathLike) and os.path.isfile(item)]
    if sum(map(os.path.getsize, files)) > _WORTH_WORKERS:
        pool.start()
    return _reported(collect(inputs, options, pool.map), options)


def _reported(found: Collection, options: Options) -> Outlines:
    for line in summarise(found):
        warnings.warn(line, CurvedistWarning, stacklevel=3)
    return Outlines(anchored_outlines(found.outlines, options))


def split_keywords(settings: GivenSettings, keywords: dict[str, Any]) -> tuple[GivenSettings, dict[str, Any]]:
    """The settings, changed by a function's further keywords; and those of them that are for `read`."""
    if "fragments" in keywords:
        raise SettingsError(
            "fragments are compared one way, with whole outlines: by match, neighbors or classify"
        )
    for_reading = inspect.signature(read).parameters.keys() - {"inputs", "open", "jobs"}
    reading = {key: value for key, value in keywords.items() if key in for_reading}
    changes = {key: value for key, value in keywords.items() if key not in for_reading}
    return resolve_settings(settings).replace(**changes) if changes else settings, reading


def anchored_outlines(outlines: list[Outline], options: Options) -> list[Outline]:
    if options.anchors is None:
        return outlines
    from curvedist.specimens.anchor_table import with_anchors_of  # `match` must start fast

    return with_anchors_of(outlines, options)
