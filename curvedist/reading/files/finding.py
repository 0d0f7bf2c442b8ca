"""From what the user typed to files: folders and globs in natural order, and what is plainly no outline."""

import glob
import os
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from curvedist.errors import InputError
from curvedist.reading.files.companions import REVIEW_MARK, extension_of, is_companion
from curvedist.reading.files.recognition import READER_OF

_OTHER_EXTENSIONS = (
    ".h5", ".hdf5", ".journal", ".lock", ".tmp", ".bak", ".log", ".html", ".htm", ".pdf", ".eps", ".phy",
    ".md", ".rst", ".tex", ".bib", ".doc", ".docx", ".odt", ".rtf", ".pptx", ".toml", ".yaml", ".yml",
    ".ini", ".cfg", ".py", ".pyc", ".ipynb", ".r", ".rmd", ".rproj", ".m", ".sh", ".bat", ".ijm", ".db",
)  # fmt: skip
# What Windows and macOS put into a folder unasked, and do not show.
_SYSTEM_FILES = re.compile(r"desktop\.ini|(?:eh)?thumbs\.db|\.ds_store|\._.*|__macosx|~\$.*", re.I)
_DOCUMENTS = re.compile(
    r"(?:read[-_ ]?me|licen[cs]e)(?:[-_ .].*)?|copying|notice|notes?|changelog|citation|authors|sources?"
    r"|makefile|requirements|metadata|manifest",
    re.I,
)


@dataclass(frozen=True)
class Source:
    """A file to read. `name` is its path below the given folder, without extension."""

    path: Path
    name: str
    searched: bool  # found in a folder or by a glob, so it need not be an outline


def natural_key(text: str) -> tuple[list[str | int], str]:
    """Sorts kk2 before kk10, whatever the case."""
    parts = re.split(r"(\d+)", text.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], text


def find_sources(given: str | os.PathLike[str]) -> tuple[list[Source], list[Path]]:
    """The files that a path or a glob stands for, and those passed over by their names.

    What belongs with outlines, such as their table of specimens, is in neither list, nor is Thumbs.db.
    """
    if not os.fspath(given):
        raise InputError("an input's name is empty")
    path = Path(os.path.expanduser(given))
    if os.path.exists(path) and not path.is_dir():
        return [Source(path, _name(Path(path.name)), searched=False)], []
    if os.path.isdir(path):
        root, matches = path, [path]
    elif glob.has_magic(str(path)):
        fixed = next(place for place, part in enumerate(path.parts) if glob.has_magic(part))
        root, matches = Path(*path.parts[:fixed]), [Path(m) for m in glob.glob(str(path), recursive=True)]
        if not matches:
            raise InputError(f"{given}: no such file or folder, and no file matches it as a pattern")
    else:
        raise InputError(f"{given}: no such file or folder")
    found: set[Path] = set()
    for match in matches:
        found.update(_walk(match) if match.is_dir() else [match])
    found = {file for file in found if not _SYSTEM_FILES.fullmatch(file.name)}
    reviews = {folder for folder in {file.parent for file in found} if _is_in_review(folder, root)}
    found = {file for file in found if file.parent not in reviews and not is_companion(file)}
    files = sorted(
        found, key=lambda file: list(map(natural_key, (*file.parent.parts, file.stem, file.suffix)))
    )
    sources = [Source(file, _name(file.relative_to(root)), True) for file in files if not is_other(file)]
    return sources, [file for file in files if is_other(file)]


def _walk(folder: Path) -> list[Path]:
    """Every file below a folder, and its hidden folders unopened. A link back to a parent is not followed."""

    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}")

    files, seen = [], set()
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        if os.path.realpath(parent) in seen or REVIEW_MARK in names:
            folders.clear()
            continue
        seen.add(os.path.realpath(parent))
        files += [Path(parent, name) for name in (*names, *filter(_is_hidden, folders))]
        folders[:] = sorted(name for name in folders if not _is_hidden(name))
    return files


def _is_in_review(folder: Path, root: Path) -> bool:
    """Whether a folder that a glob reached lies in the review folder of `trace`."""
    below = folder.relative_to(root)
    return any((root / part / REVIEW_MARK).exists() for part in (below, *below.parents))


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$")) or name.endswith("~") or name in ("__MACOSX", "__pycache__")


def is_other(file: Path) -> bool:
    """Whether its name alone shows that a file holds no outlines."""
    extension = extension_of(file)
    if _is_hidden(file.name) or extension in _OTHER_EXTENSIONS or file.exists() and not file.is_file():
        return True
    # An image called labels.tif or note.png may well hold outlines.
    is_text = READER_OF.get(extension, "text") in ("text", "xlsx")
    return is_text and (_DOCUMENTS.fullmatch(file.stem) is not None or is_companion(file))


def _name(relative: Path) -> str:
    """Without the extension, which the "5" of "fish 2.5" is not; composed as people type it, unlike macOS."""
    name = re.sub(r"(?<=[^/])\.(?:gz|bz2|xz)$", "", relative.as_posix(), flags=re.I)
    name = re.sub(
        r"(?<=[^/])(?:\.geo\.json|\.shp\.zip|\.ome\.tiff?|\.[A-Za-z]\w{0,6})$", "", name, flags=re.I
    )
    return unicodedata.normalize("NFC", os.fsencode(name).decode(errors="replace"))
