"""anchors.csv: the points that the user has named on the outlines, in the outlines' own coordinates.

The file may be edited. When a plate is numbered anew, each anchor goes to the outline on which it lies. One
whose specimen has gone waits beside the run's records until that is back.
"""

import codecs
import json
import warnings
from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from curvedist.curves import polygons
from curvedist.errors import CurvedistWarning, InputError
from curvedist.exports.csv_text import write_csv
from curvedist.photographs.image_files import REVIEW
from curvedist.photographs.measured import TracedSpecimen
from curvedist.photographs.output_folder import STATE, write_json
from curvedist.reading.options import Options
from curvedist.specimens.anchor_table import read_anchors
from curvedist.specimens.names import plain
from curvedist.store.atomic import replacing

ANCHORS = "anchors.csv"
_WAITING = STATE / "anchors.json"
_HEADER = ("id", "landmark", "x", "y")
_ON_IT = 0.02  # of a perimeter, as far from the outline as `--anchors` allows


class Anchor(NamedTuple):
    id: str
    landmark: str
    x: float
    y: float


def read_clicked(folder: Path, images: Collection[str]) -> list[Anchor]:
    """The anchors of the file, and then those that wait."""
    waiting = json.loads((folder / _WAITING).read_bytes()) if (folder / _WAITING).exists() else []
    return [*_in_file(folder / ANCHORS, images), *(Anchor(*row) for row in waiting)]


def _in_file(path: Path, images: Collection[str]) -> list[Anchor]:
    if not path.exists() or len(path.read_bytes().strip().splitlines()) < 2:
        return []
    try:
        table = read_anchors(path, Options())
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    spelling = {plain(image): image for image in images}  # reading has evened out spaces and accents
    anchors = []
    for id, own in table.items():
        image, mark, number = (id, "", "") if id in spelling or "#" not in id else id.rpartition("#")
        id = spelling.get(image, image) + mark + number
        anchors += [Anchor(id, name, *point[:2].tolist()) for name, point in own.items()]
    return anchors


def image_of(anchor: Anchor, images: Collection[str]) -> str:
    return anchor.id if anchor.id in images else anchor.id.rpartition("#")[0]


def owner_of(anchor: Anchor, specimens: Sequence[TracedSpecimen]) -> TracedSpecimen | None:
    """Which of an image's specimens an anchor belongs to. The one specimen of a picture keeps its own."""
    if len(specimens) == 1 and specimens[0].name == specimens[0].image_name == anchor.id:
        return specimens[0]
    point = np.array([[anchor.x, anchor.y]])
    gaps = {one: polygons.nearest_on(one.outline.points, point, True)[1][0] for one in specimens}
    near = [one for one in specimens if gaps[one] < _ON_IT]
    return min(near, key=lambda one: (round(gaps[one] * one.perimeter), one.name != anchor.id), default=None)


def write_clicked(
    folder: Path, anchors: Sequence[Anchor], specimens: Sequence[TracedSpecimen], images: Collection[str]
) -> None:
    """Give each anchor to its specimen, and write the file if that changes what it says."""
    of_image = defaultdict(list)
    for specimen in specimens:
        of_image[specimen.image_name].append(specimen)
    placed: dict[tuple[str, str], Anchor] = {}
    waiting = []
    for anchor in anchors:
        image = image_of(anchor, images)
        if image not in images:
            placed.setdefault(anchor[:2], anchor)
        elif owner := owner_of(anchor, of_image[image]):
            placed.setdefault((owner.name, anchor.landmark), anchor._replace(id=owner.name))
        else:
            waiting.append(anchor)
    if waiting or (folder / _WAITING).exists():
        write_json(folder / _WAITING, list(dict.fromkeys(waiting)))
    rows = sorted(placed.values(), key=lambda anchor: anchor.id)
    if set(rows) != set(_in_file(folder / ANCHORS, images)):
        _keep_if_foreign(folder)
        with replacing(folder / ANCHORS, True, resumes=True) as temporary:
            write_csv(temporary, _HEADER, rows, [text for row in rows for text in row[:2]])


def _keep_if_foreign(folder: Path) -> None:
    """A table in the user's own layout may have columns that ours has not."""
    path, copy = folder / ANCHORS, folder / REVIEW / f"your-{ANCHORS}"
    lines = path.read_bytes().removeprefix(codecs.BOM_UTF8).splitlines() if path.exists() else []
    if lines and lines[0] != ",".join(_HEADER).encode():
        copy.write_bytes(path.read_bytes())
        warnings.warn(f"{path}: written anew; yours is kept as {copy}", CurvedistWarning, stacklevel=3)
