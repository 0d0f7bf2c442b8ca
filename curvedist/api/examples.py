"""Sample data sets, written as a folder of files with their labels."""

import functools
import io
import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from curvedist.curves.outline import Outline
from curvedist.datasets.fish import synthetic_fish
from curvedist.datasets.leaves import synthetic_leaves
from curvedist.errors import CurvedistError, import_extra
from curvedist.store.atomic import check_name, check_writable, replacing


def _wings() -> tuple[list[Outline], dict[str, str]]:
    """Rohlf and Archie's (1984) mosquito wings, with the code of each one's genus."""
    data = import_extra("ktch.datasets", "wings", "The wings example").load_outline_mosquito_wings()
    genera = list(data.meta["genus"].values())
    curves = np.asarray(data.coords, dtype=float).reshape(len(genera), -1, 2)
    outlines = [Outline(f"wing{number:03}", points) for number, points in enumerate(curves, 1)]
    return outlines, {outline.name: genus for outline, genus in zip(outlines, genera, strict=True)}


def _as_text(outline: Outline) -> bytes:
    return "".join(f"{x!r} {y!r}\n" for x, y in outline.points.tolist()).encode()


def _as_silhouette(outline: Outline) -> bytes:
    """A PNG of the shape in black on white, drawn large and scaled down for grey edges."""
    from PIL import Image, ImageDraw

    low, extent = outline.points.min(axis=0), np.ptp(outline.points, axis=0)
    scale, margin = 1600 / extent.max(), 80
    image = Image.new("L", tuple((extent * scale + 2 * margin).astype(int).tolist()), "white")
    ImageDraw.Draw(image).polygon(((outline.points - low) * scale + margin).ravel().tolist(), fill="black")
    file = io.BytesIO()
    image.reduce(4).transpose(Image.Transpose.FLIP_TOP_BOTTOM).save(file, "PNG")
    return file.getvalue()


_Example = tuple[dict[str, bytes], dict[str, str]]  # the files by name, and each outline's class


def _one_file_each(
    source: Callable[[], tuple[list[Outline], dict[str, str]]],
    extension: str,
    encode: Callable[[Outline], bytes],
) -> _Example:
    outlines, labels = source()
    files = {outline.name + extension: encode(outline) for outline in outlines}
    rows = "".join(f"{key}{extension},{label}\n" for key, label in labels.items())
    return {**files, "labels.csv": f"file,class\n{rows}".encode()}, labels


def _photographs() -> _Example:
    leaves = list(synthetic_leaves())
    files = {f"{leaf.name}.jpg": leaf.jpeg for leaf in leaves}
    rows = "".join(f"{leaf.name},{leaf.species * leaf.labelled},{leaf.site}\n" for leaf in leaves)
    files["labels.csv"] = f"name,species,site\n{rows}".encode()
    return files, {leaf.name: leaf.species for leaf in leaves}


EXAMPLES: dict[str, Callable[[], _Example]] = {
    "photographs": _photographs,
    "synthetic": functools.partial(_one_file_each, synthetic_fish, ".txt", _as_text),
    "synthetic-images": functools.partial(_one_file_each, synthetic_fish, ".png", _as_silhouette),
    "wings": functools.partial(_one_file_each, _wings, ".txt", _as_text),
}


def write_example(name: str, folder: str | os.PathLike[str], force: bool = False) -> dict[str, str]:
    """Write one file for each outline, and labels.csv, and return the labels."""
    check_name(folder := Path(folder))
    if folder.exists() and not folder.is_dir():
        raise CurvedistError(f"{folder}: is a file; give the name of a folder")
    files, labels = EXAMPLES[name]()
    folder.mkdir(parents=True, exist_ok=True)
    for file in files:
        check_writable(folder / file, force)
    for file, content in files.items():
        with replacing(folder / file, force) as temporary:
            temporary.write_bytes(content)
    return labels
