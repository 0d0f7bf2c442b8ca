"""The folder of a run. It knows which files it wrote, and changes no others."""

import contextlib
import hashlib
import json
import os
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

from curvedist.errors import CurvedistError, CurvedistWarning
from curvedist.photographs.corrections import CORRECTIONS, HEADER
from curvedist.photographs.image_files import REVIEW
from curvedist.reading.files.companions import REVIEW_MARK
from curvedist.store.atomic import check_name, replacing
from curvedist.store.lock import locked
from curvedist.words import listed

TABLE = "specimens.csv"
SHEET = Path(REVIEW, "index.html")
STATE = Path(REVIEW, "state")
_LEDGER = STATE / "written.json"  # the digests that each file has had, by its path in the folder


@contextlib.contextmanager
def opened(folder: Path, images: Iterable[Path], force: bool) -> Iterator[None]:
    """Make the folder ready, and hold it against other runs."""
    check_name(folder)
    if folder.exists() and not folder.is_dir():
        raise CurvedistError(f"{folder}: is a file; give the name of a folder")
    if inside := next((image for image in images if image.resolve().is_relative_to(folder.resolve())), None):
        raise CurvedistError(f"{folder}: holds the image {inside}; give the outlines a folder of their own")
    if not (folder / REVIEW / REVIEW_MARK).exists() and not force:
        for path in (folder / TABLE, folder / REVIEW):
            if path.exists():
                raise CurvedistError(
                    f"{path}: exists already, and trace did not write it; use --force to go on"
                )
    (folder / STATE).mkdir(parents=True, exist_ok=True)
    (folder / REVIEW / REVIEW_MARK).touch()
    if not (folder / CORRECTIONS).exists():
        (folder / CORRECTIONS).write_text(",".join(HEADER) + "\n", encoding="utf-8")
    with held(folder):
        yield


def held(folder: Path) -> contextlib.AbstractContextManager:
    return locked(folder / STATE / "lock", folder)


def bring_up_to_date(folder: Path, files: dict[str, bytes], force: bool) -> list[str]:
    """Write the files that differ, remove those of earlier runs that are not among them, and name these.

    A file that the user made or edited stays, with a warning; `force` overwrites it, but never removes it.
    """
    try:
        ledger = json.loads((folder / _LEDGER).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        ledger = {}
    wanted = {name: _digest(content) for name, content in files.items()}
    # Both digests count until the end, so that an interrupted run leaves no file that seems the user's.
    _save(folder, {**ledger, **{name: [*ledger.get(name, []), digest] for name, digest in wanted.items()}})
    removed, theirs = [], []
    for name in sorted(ledger.keys() - files.keys()):
        path = folder / name
        if not path.is_file() or not Path(os.path.abspath(path)).is_relative_to(os.path.abspath(folder)):
            continue
        if _digest(path.read_bytes()) not in ledger[name]:
            theirs.append(name)
            continue
        path.unlink()
        removed.append(name)
        with contextlib.suppress(OSError):
            path.parent.rmdir()  # if it is empty now
    for name, content in files.items():
        path = folder / name
        present = _digest(path.read_bytes()) if path.is_file() else None
        if present not in (None, wanted[name], *ledger.get(name, [])) and not force:
            theirs.append(name)
        elif present != wanted[name]:
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path, True, resumes=True) as temporary:
                temporary.write_bytes(content)
    _save(folder, {name: [digest] for name, digest in wanted.items()})
    if theirs:
        message = f"{folder}: left as you made or edited them, though the tracing differs: {listed(theirs)}"
        warnings.warn(message, CurvedistWarning, stacklevel=3)
    return removed


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _save(folder: Path, ledger: dict[str, list[str]]) -> None:
    write_json(folder / _LEDGER, ledger)


def write_json(path: Path, value: object) -> None:
    with replacing(path, True, resumes=True) as temporary:
        temporary.write_text(json.dumps(value), encoding="utf-8")
