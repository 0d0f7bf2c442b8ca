"""From photographs, scans and drawings to outlines."""

import contextlib
import math
import os
import warnings
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from curvedist.curves.outline import Outline
from curvedist.errors import CurvedistWarning, InputError, SettingsError
from curvedist.photographs.all_images import trace_all
from curvedist.photographs.corrections import CORRECTIONS, read_corrections
from curvedist.photographs.image_files import EXTENSION, REVIEW, find_images
from curvedist.photographs.measured import TracedSpecimen, measured
from curvedist.photographs.one_image import Task, TracedImage
from curvedist.photographs.output_folder import STATE, TABLE, bring_up_to_date, opened
from curvedist.photographs.review.sheet import doubtful_first, sheet_files
from curvedist.photographs.traced_table import read_additions, write_table
from curvedist.tracing.options import TraceOptions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PathLike = str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Tracing:
    """The specimens of all images, each with its `name`, `image`, `outline`, measures and `warnings`.

    `set_aside` counts each kind of thing that was passed over, and `failures` gives each cause, both by
    image file. Of the `images`, `traced` were done in this run. `removed` are outlines of an earlier one.
    """

    specimens: list[TracedSpecimen] = field(repr=False)
    set_aside: dict[str, dict[str, int]] = field(repr=False)
    failures: dict[str, str]
    images: int
    traced: int
    removed: list[str]
    _results: dict[str, TracedImage] = field(repr=False)

    @property
    def outlines(self) -> list[Outline]:
        """The outlines, in pixels and with y upward, as every other function takes them."""
        return [specimen.outline for specimen in self.specimens]

    def plot(self, path: PathLike | None = None, *, most: int = 12, force: bool = False) -> "Figure":
        """Draw the outlines on up to `most` of the photographs, the doubtful ones first."""
        from curvedist.photographs.review.overview import plot_panels
        from curvedist.views.figures import save_figure

        return save_figure(plot_panels(doubtful_first(self._results)[: max(most, 1)]), path, force)


def trace(
    images: PathLike | Iterable[PathLike],
    output: PathLike | None = None,
    *,
    all: bool = False,
    keep: str | Iterable[str] = (),
    cut_stalks: bool = False,
    part: bool = True,
    scale: float | None = None,
    corrections: PathLike | None = None,
    jobs: int | None = None,
    force: bool = False,
    progress: bool = False,
) -> Tracing:
    """Find the specimen in each image: a file, a folder, a glob, or several of these.

    output: a folder for the outlines, specimens.csv and the review sheet. A second run updates it.
    all: every specimen of an image, numbered in reading order, and not only the largest.
    keep: what is not to be set aside: "edges", "rulers", "cards", "marks" or "dust".
    cut_stalks: cut off thin stalks and legs.
    part: with `all`, part convex specimens that touch.
    scale: pixels in a millimetre, in place of the resolution that a scan states.
    corrections: a table of points and boxes, in place of corrections.csv in `output`.
    force: trace every image again, and overwrite outlines that were edited.

    An image that fails gives a CurvedistWarning; if all fail, that is an InputError.
    """
    if scale is not None and not 0 < scale < math.inf:
        raise SettingsError(f"scale is the number of pixels in a millimetre, above 0, not {scale!r}")
    options = TraceOptions(
        all, tuple(sorted({keep} if isinstance(keep, str) else set(keep))), cut_stalks, part
    )
    files = find_images(_paths(images))
    folder = None if output is None else Path(output).expanduser()
    with opened(folder, files.values(), force) if folder else contextlib.nullcontext():
        table = Path(corrections) if corrections is not None else folder and folder / CORRECTIONS
        marks = read_corrections(table, files) if table else {}
        tasks = {name: Task(path, options, marks.get(name, ())) for name, path in files.items()}
        results, traced = trace_all(tasks, folder and folder / STATE, jobs, force, progress)
        tracing = Tracing(
            [one for name in files for one in measured(name, files[name], results[name], all, scale)],
            {str(files[n]): dict(Counter(t.kind for t in r.findings.set_aside)) for n, r in results.items()},
            {str(files[name]): result.failure for name, result in results.items() if result.failure},
            len(files),
            traced,
            [],
            results,
        )
        tracing = _written(tracing, folder, force) if folder else tracing
    _report(tracing)
    return tracing


def _paths(images: PathLike | Iterable[PathLike]) -> list[PathLike]:
    given = list(images) if isinstance(images, Iterable) and not isinstance(images, str) else [images]
    for one in given:
        if not isinstance(one, str | os.PathLike):
            raise InputError(f"trace takes the paths of images, not {type(one).__name__}")
    return given  # type: ignore[return-value]


def _written(tracing: Tracing, folder: Path, force: bool) -> Tracing:
    additions = read_additions(folder)  # first, so that a table which cannot be read leaves all as it is
    files = {
        outline.name + EXTENSION: "".join(f"{x:.3f} {y:.3f}\n" for x, y in outline.points.tolist()).encode()
        for outline in tracing.outlines
    }
    write_table(folder, tracing.specimens, additions)
    review = {
        f"{REVIEW}/{name}": data for name, data in sheet_files(doubtful_first(tracing._results)).items()
    }
    removed = bring_up_to_date(folder, files | review, force)
    return replace(
        tracing, removed=[file.removesuffix(EXTENSION) for file in removed if file.endswith(EXTENSION)]
    )


def _report(tracing: Tracing) -> None:
    lines = [f"{file}: {cause}" for file, cause in tracing.failures.items()]
    if len(lines) == tracing.images:
        if len(lines) > 1:
            lines.insert(0, f"none of the {len(lines):,} images was traced:")
        raise InputError("\n  ".join(lines))
    if len({round(specimen.pixels_per_mm or 0, 2) for specimen in tracing.specimens}) > 1:
        lines.append(f"the images differ in resolution: for sizes, use the columns of {TABLE} in millimetres")
    for line in lines:
        warnings.warn(line, CurvedistWarning, stacklevel=3)
