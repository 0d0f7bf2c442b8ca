"""Sample data sets, written as a folder of text files with their labels."""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from curvedist.errors import CurvedistError, import_extra
from curvedist.outlines.outline import Outline
from curvedist.outlines.synthetic import synthetic_fish
from curvedist.store.atomic import check_writable, replacing


def _wings() -> tuple[list[Outline], dict[str, str]]:
    """Rohlf and Archie's (1984) mosquito wings, with the code of each one's genus."""
    data = import_extra("ktch.datasets", "wings", "The wings example").load_outline_mosquito_wings()
    genera = list(data.meta["genus"].values())
    curves = np.asarray(data.coords, dtype=float).reshape(len(genera), -1, 2)
    outlines = [Outline(f"wing{number:03}", points) for number, points in enumerate(curves, 1)]
    return outlines, {outline.name: genus for outline, genus in zip(outlines, genera, strict=True)}


EXAMPLES: dict[str, Callable[[], tuple[list[Outline], dict[str, str]]]] = {
    "synthetic": synthetic_fish,
    "wings": _wings,
}


def write_example(name: str, folder: str | os.PathLike[str], force: bool = False) -> dict[str, str]:
    """Write one `x y` file for each outline, and labels.csv, and return the labels."""
    folder = Path(folder)
    if folder.exists() and not folder.is_dir():
        raise CurvedistError(f"{folder}: is a file; give the name of a folder")
    outlines, labels = EXAMPLES[name]()
    texts = {f"{o.name}.txt": "".join(f"{x!r} {y!r}\n" for x, y in o.points.tolist()) for o in outlines}
    texts["labels.csv"] = "file,class\n" + "".join(f"{key}.txt,{label}\n" for key, label in labels.items())
    folder.mkdir(parents=True, exist_ok=True)
    for file in texts:
        check_writable(folder / file, force)
    for file, text in texts.items():
        with replacing(folder / file, force) as temporary:
            temporary.write_text(text, encoding="utf-8")
    return labels
