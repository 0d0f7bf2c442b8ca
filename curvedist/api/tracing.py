"""From photographs, scans and drawings to outlines."""

import contextlib
import math
import os
import sys
import threading
import warnings
import webbrowser
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from curvedist.api.results import Tabular
from curvedist.curves.outline import Outline
from curvedist.errors import CurvedistError, CurvedistWarning, InputError, SettingsError
from curvedist.photographs.all_images import trace_all
from curvedist.photographs.clicked_anchors import read_clicked, write_clicked
from curvedist.photographs.corrections import CORRECTIONS, read_corrections
from curvedist.photographs.image_files import find_images
from curvedist.photographs.measured import TracedSpecimen
from curvedist.photographs.mending import read_mending
from curvedist.photographs.one_image import Task
from curvedist.photographs.output_folder import STATE, TABLE, opened
from curvedist.photographs.review.sheet import Panel, doubtful_first
from curvedist.photographs.run import Result, Run, photograph_of, read_run, write_results
from curvedist.tracing.sam.model import DEFAULT_MODEL, weights_of
from curvedist.tracing.trace_options import TraceOptions
from curvedist.words import listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PathLike = str | os.PathLike[str]


@dataclass(frozen=True, eq=False, repr=False)
class Tracing(Tabular):
    """The specimens of all images, each with its `name`, `image`, `outline`, measures and `warnings`.

    `set_aside` counts each kind of thing that was passed over, and `failures` gives each cause, both by
    image file. Of the `images`, `traced` were done in this run. `removed` are outlines of an earlier one.
    `mended` names the images whose outlines are those that were mended or accepted in `review`.
    """

    specimens: list[TracedSpecimen]
    set_aside: dict[str, dict[str, int]]
    failures: dict[str, str]
    images: int
    traced: int
    removed: list[str]
    _panels: list[Panel]
    mended: list[str] = field(default_factory=list)

    @property
    def outlines(self) -> list[Outline]:
        """The outlines, in pixels and with y upward, as every other function takes them."""
        return [specimen.outline for specimen in self.specimens]

    def plot(
        self, path: PathLike | None = None, *, most: int = 12, force: bool = False, ax: "Axes | None" = None
    ) -> "Figure":
        """Draw the outlines on up to `most` of the photographs, the doubtful ones first; on `ax`, one."""
        from curvedist.photographs.review.overview import plot_panels
        from curvedist.views.figures import save_figure

        return save_figure(plot_panels(doubtful_first(self._panels)[: max(most, 1)], ax), path, force)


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
    sam: bool = False,
    sam_model: PathLike | None = None,
) -> Tracing:
    """Find the specimen in each image: a file, a folder, a glob, or several of these.

    output: a folder for the outlines, specimens.csv and the review sheet. A second run updates it.
    all: every specimen of an image, numbered in reading order, and not only the largest.
    keep: what is not to be set aside: "edges", "rulers", "cards", "marks" or "dust".
    cut_stalks: cut off thin stalks and legs.
    part: with `all`, part convex specimens that touch.
    scale: pixels in a millimetre, in place of the resolution that a scan states.
    corrections: a table of points and boxes, in place of corrections.csv in `output`.
    force: trace every image again, and overwrite edited outline files. What was mended in `review` stays.
    sam: find the outlines with a Segment Anything model, for pale parts and grounds that are not plain.
    sam_model: that model's name on the Hugging Face hub, or its folder. It implies `sam`.

    An image that fails gives a CurvedistWarning; if all fail, that is an InputError.

    >>> tracing = curvedist.trace("photos", "traced")
    >>> tracing.to_frame().columns[0]
    'image'
    """
    if scale is not None and not 0 < scale < math.inf:
        raise SettingsError(f"scale is the number of pixels in a millimetre, above 0, not {scale!r}")
    options = TraceOptions(
        all, tuple(sorted({keep} if isinstance(keep, str) else set(keep))), cut_stalks, part
    )
    files = find_images(_paths(images))
    folder = None if output is None else Path(output).expanduser()
    model = _model_name(sam_model) or (DEFAULT_MODEL if sam else None)
    weights = weights_of(model) if model else None
    with opened(folder, files.values(), force) if folder else contextlib.nullcontext():
        table = Path(corrections) if corrections is not None else folder and folder / CORRECTIONS
        marks = read_corrections(table, files) if table else {}
        tasks = {name: Task(path, options, marks.get(name, ()), weights) for name, path in files.items()}
        records, specimens = (folder / STATE, folder / TABLE) if folder else (None, None)
        found, traced = trace_all(tasks, records, jobs, force, progress, bool(weights), specimens)
        photographs = {name: photograph_of(task, folder) for name, task in tasks.items()}
        run = Run(photographs, bool(all), bool(cut_stalks), scale and float(scale), model)
        mendings = {name: read_mending(folder, name) if folder else None for name in files}
        results = {name: run.result(name, found[name], mendings[name]) for name in files}
        removed = _written(folder, run, results, force) if folder else []
    panels = {str(files[name]): result.panel for name, result in results.items()}
    tracing = Tracing(
        [specimen for result in results.values() for specimen in result.specimens],
        {file: dict(Counter(t.kind for t in one.image.findings.set_aside)) for file, one in panels.items()},
        {file: panel.image.failure for file, panel in panels.items() if panel.image.failure},
        len(files),
        traced,
        removed,
        list(panels.values()),
        [name for name, result in results.items() if result.mending],
    )
    _report(tracing, [name for name in files if mendings[name] and name not in tracing.mended])
    return tracing


def review(
    folder: PathLike,
    *,
    sam: bool | None = None,
    sam_model: PathLike | None = None,
    port: int = 0,
    browser: bool = True,
) -> None:
    """Open a folder that `trace` wrote in the browser, to mend outlines and place anchors by clicking.

    It returns when Finish is pressed on the page. Every change is saved at once.

    sam: whether clicks are answered by the Segment Anything model. By default, if `trace` used it.
    sam_model: that model's name on the Hugging Face hub, or its folder. It implies `sam`.
    port: of the page, on this machine only. By default a free one.
    browser: open the page, and do not only print its address.

    >>> curvedist.review("outlines/")  # doctest: +SKIP
    """
    from curvedist.photographs.review.server import Server
    from curvedist.photographs.review.session import Session

    folder = Path(folder).expanduser()
    run, traced = read_run(folder)
    model, weights = _model_name(sam_model) or run.model or (DEFAULT_MODEL if sam else None), None
    try:
        weights = weights_of(model) if model and sam is not False else None
    except CurvedistError as error:
        if sam or sam_model:
            raise
        warnings.warn(f"going on without the model: {error}", CurvedistWarning, stacklevel=2)
    with (
        contextlib.closing(Session(folder, run, traced, weights)) as session,
        Server(session, port) as server,
    ):
        print(server.address, flush=True)
        print("every change is saved at once; to end, press Finish or Ctrl-C", file=sys.stderr)
        if browser:  # on a thread, since some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
        server.serve_forever()


def _model_name(given: PathLike | None) -> str | None:
    """A folder in full, so that `review` finds it from anywhere."""
    if given is None:
        return None
    return os.path.abspath(path) if (path := Path(given).expanduser()).is_dir() else os.fspath(given)


def _paths(images: PathLike | Iterable[PathLike]) -> list[PathLike]:
    given = list(images) if isinstance(images, Iterable) and not isinstance(images, str) else [images]
    for one in given:
        if not isinstance(one, str | os.PathLike):
            raise InputError(f"trace takes the paths of images, not {type(one).__name__}")
    return given  # type: ignore[return-value]


def _written(folder: Path, run: Run, results: dict[str, Result], force: bool) -> list[str]:
    removed = write_results(folder, results, force)
    run.save(folder)
    try:
        specimens = [one for result in results.values() for one in result.specimens]
        write_clicked(folder, read_clicked(folder, results), specimens, results)
    except InputError as error:
        warnings.warn(f"{error}; it is left as it is", CurvedistWarning, stacklevel=3)
    return removed


def _report(tracing: Tracing, outdated: list[str]) -> None:
    lines = [f"{file}: {cause}" for file, cause in tracing.failures.items()]
    if len(lines) == tracing.images:
        if len(lines) > 1:
            lines.insert(0, f"none of the {len(lines):,} images was traced:")
        raise InputError("\n  ".join(lines))
    if len({round(specimen.pixels_per_mm or 0, 2) for specimen in tracing.specimens}) > 1:
        lines.append(f"the images differ in resolution: for sizes, use the columns of {TABLE} in millimetres")
    if outdated:
        lines.append(
            f"what you mended in review is not used for {listed(outdated)}: the picture, its corrections or "
            "--all have changed since. It counts again if they are put back"
        )
    for line in lines:
        warnings.warn(line, CurvedistWarning, stacklevel=3)
