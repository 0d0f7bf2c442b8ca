"""A run of `trace`: the record from which `review` takes it up, and the files that its results become."""

import html
import json
import os
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

from curvedist.decoding import read_text
from curvedist.errors import InputError
from curvedist.photographs.corrections import CORRECTIONS, read_corrections
from curvedist.photographs.image_files import EXTENSION, REVIEW
from curvedist.photographs.measured import TracedSpecimen, measured
from curvedist.photographs.mending import Mending
from curvedist.photographs.one_image import Digests, Task, TracedImage
from curvedist.photographs.output_folder import SHEET, STATE, TABLE, bring_up_to_date, write_json
from curvedist.photographs.review.sheet import Panel, doubtful_first, preview_path, sheet_files
from curvedist.photographs.traced_table import read_additions, table_lines, unescaped, write_table
from curvedist.reading.files.companions import REVIEW_MARK
from curvedist.tracing.trace_options import TraceOptions

RECORD = STATE / "run.json"


@dataclass(frozen=True)
class Photograph:
    file: str  # as it was given
    places: tuple[str, ...]  # where to look for it: in full, and from the folder, in case both were moved
    digests: Digests


@dataclass(frozen=True)
class Run:
    images: dict[str, Photograph]
    all: bool
    cut_stalks: bool | None  # None where the folder does not say
    scale: float | None
    model: str | None

    def save(self, folder: Path) -> None:
        write_json(folder / RECORD, asdict(self))

    def result(self, name: str, traced: TracedImage, mending: Mending | None) -> "Result":
        """What an image comes to. A mending counts if it answers the same question as the run."""
        photograph = self.images[name]
        if mending is not None and mending.question != photograph.digests.question:
            mending = None
        image = mending.laid_over(traced, bool(self.cut_stalks)) if mending else traced
        specimens = measured(name, Path(photograph.file), image, self.all, self.scale)
        files = {
            one.name + EXTENSION: "".join(
                f"{x:.3f} {y:.3f}\n" for x, y in one.outline.points.tolist()
            ).encode()
            for one in specimens
        }
        return Result(traced, mending, Panel(name, image), specimens, files)


@dataclass(frozen=True, eq=False)
class Result:
    traced: TracedImage  # before any mending
    mending: Mending | None
    panel: Panel
    specimens: list[TracedSpecimen]
    files: dict[str, bytes]  # of the outlines, by their paths in the folder


def photograph_of(task: Task, folder: Path | None) -> Photograph:
    places = [os.path.abspath(task.path)]
    if folder is not None and Path(places[0]).anchor == folder.absolute().anchor:
        places.append(os.path.relpath(task.path, folder))
    return Photograph(str(task.path), tuple(places), task.digests)


def write_results(folder: Path, results: Mapping[str, Result], force: bool) -> list[str]:
    """Bring the outlines, their table and the sheet up to date, and name the outlines that were removed."""
    additions = read_additions(folder)  # first, so that a table which cannot be read leaves all as it is
    write_table(folder, [one for result in results.values() for one in result.specimens], additions)
    files = {path: text for result in results.values() for path, text in result.files.items()}
    sheet = sheet_files(doubtful_first(result.panel for result in results.values()))
    removed = bring_up_to_date(
        folder, files | {f"{REVIEW}/{path}": data for path, data in sheet.items()}, force
    )
    return [file.removesuffix(EXTENSION) for file in removed if file.endswith(EXTENSION)]


def read_run(folder: Path) -> tuple[Run, dict[str, TracedImage]]:
    """The last run in a folder, and what it made of each image."""
    if not (folder / REVIEW / REVIEW_MARK).exists():
        raise InputError(f"{folder}: is no folder that trace wrote; run curvedist trace IMAGE... -o {folder}")
    try:
        if not (folder / RECORD).exists():
            _pieced_together(folder).save(folder)
        run = _recorded(folder)
        records = {path.stem: path for path in (folder / STATE).glob("*.json")}
        traced = {
            name: TracedImage.from_json(records[one.digests.result].read_text(encoding="utf-8"))
            if one.digests.result
            else TracedImage(failure="it gave no outline; put its file right, and run trace again")
            for name, one in run.images.items()
        }
    except (OSError, ValueError, LookupError, TypeError):
        raise InputError(
            f"{folder}: its records are incomplete; run the same trace command again, and then review"
        ) from None
    return run, traced


def _recorded(folder: Path) -> Run:
    fields = json.loads((folder / RECORD).read_bytes())
    images = {
        name: Photograph(one["file"], tuple(one["places"]), Digests(*one["digests"]))
        for name, one in fields["images"].items()
    }
    return Run(**{**fields, "images": images})


def _pieced_together(folder: Path) -> Run:
    """The run of a folder without a record of it, from its sheet and its table.

    The sheet ties each name to a preview, and so to a result. The table has the files, as they were given.
    """
    header, *lines = table_lines(read_text(folder / TABLE))
    rows = [dict(zip(header, map(unescaped, line), strict=False)) for line in lines if any(line)]
    sheet = (folder / SHEET).read_text(encoding="utf-8")
    previews = {
        html.unescape(name): preview
        for name, preview in re.findall(r'data-name="([^"]*)">(?:<div><img [^>]*?src="([^"]*)")?', sheet)
    }
    results = {
        preview_path(TracedImage.from_json(path.read_text(encoding="utf-8"))): path.stem
        for path in (folder / STATE).glob("?" * 64 + ".json")
    }
    files = {row["name"] if row["name"] in previews else row["name"].rpartition("#")[0]: row for row in rows}
    names = [*(name for name in files if name in previews), *(name for name in previews if name not in files)]
    given = {name: Path(files[name]["image"]) for name in names if name in files}
    found = {name: path if path.exists() else folder.absolute().parent / path for name, path in given.items()}
    if not all(path.exists() for path in found.values()):
        raise FileNotFoundError
    options = TraceOptions(all=any(row["name"] not in previews for row in rows))
    marks = read_corrections(folder / CORRECTIONS, given) if (folder / CORRECTIONS).exists() else {}
    images = {}
    for name in names:
        if name not in found:  # it gave no outline, so the table does not name its file
            images[name] = Photograph("", (), Digests("", "", ""))
            continue
        one = photograph_of(Task(found[name], options, marks.get(name, ())), folder)
        images[name] = Photograph(
            str(given[name]), one.places, one.digests._replace(result=results[previews[name]])
        )
    scales = {row.get("pixels_per_mm") or "0" for row in rows}
    return Run(images, options.all, None, float(*scales) or None if len(scales) == 1 else None, None)
