"""Writing a file so that it is either whole or absent, and finding out beforehand whether that will work.

Windows cannot replace a file that any program has open, as Excel has every table that it shows.
"""

import contextlib
import filecmp
import itertools
import os
import re
import secrets
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path, PureWindowsPath

from curvedist.errors import CurvedistError

_WINDOWS = sys.platform == "win32"
_PATIENCE = 2.0  # seconds; a virus scanner or OneDrive holds a new file for a moment
_SHARING_VIOLATION = 32  # Windows' number for "used by another process"
_LONGEST_PATH = 259  # characters, unless an administrator has lifted Windows' limit
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]')
_DEVICES = re.compile(r"(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\..*)?", re.I)
_IS_OPEN = "is open in another program, such as Excel"


def check_writable(path: str | os.PathLike[str], force: bool) -> None:
    """Refuse, before any work is done, an output that could not or should not be written."""
    path = Path(path)
    _check_place(path, force)
    check_closed(path)
    probe = _hidden_beside(path, "try")  # on Windows only trying tells: os.access ignores permissions
    try:
        probe.touch()
    except PermissionError:
        raise CurvedistError(f"{path}: no permission to write in {path.parent}") from None
    except OSError as error:
        raise _not_written(path, probe, error) from error
    with contextlib.suppress(OSError):
        _patiently(probe.unlink)


def check_name(path: Path) -> None:
    """Refuse a name that Windows forbids. It would write a:b.csv as a hidden part of a file `a`."""
    if not _WINDOWS:
        return
    whole = PureWindowsPath(path)
    for part in whole.parts[1:] if whole.anchor else whole.parts:
        if found := _FORBIDDEN.search(part):
            fault = f"allows no {found[0]!r} in a name"
        elif found := _DEVICES.fullmatch(part):
            fault = f"keeps the name {found[1]} for a device"
        elif part.endswith((".", " ")) and part != "..":
            fault = "allows no dot or space at the end of a name"
        else:
            continue
        raise CurvedistError(f"{path}: Windows {fault}; choose another name")


def check_closed(path: Path) -> None:
    if is_open(path):
        raise CurvedistError(f"{path}: {_IS_OPEN}; close it and try again")


def is_open(path: Path) -> bool:
    """Whether a program has the file open, on a system where that keeps it from being replaced."""
    if not _WINDOWS:
        return False
    try:
        _patiently(lambda: os.rename(path, path))  # which changes nothing, and needs the same access
    except OSError as error:
        return getattr(error, "winerror", None) == _SHARING_VIOLATION
    return False


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str], force: bool, *, resumes: bool = False) -> Iterator[Path]:
    """Yield a hidden temporary path with the same extension; on success flush it and rename it to `path`.

    If `path` is open elsewhere and would change, the new file is kept under another name. That is needless
    for a caller that `resumes`: it has the work elsewhere, and writes the file at the next try.
    """
    path = Path(path)
    _check_place(path, force)
    temporary = _hidden_beside(path, "tmp")
    try:
        yield temporary
        with open(temporary, "rb+") as file:
            os.fsync(file.fileno())
        try:
            _patiently(lambda: os.replace(temporary, path))
        except PermissionError:
            if not is_open(path):
                raise
            if not _are_equal(temporary, path):
                raise _left_open(path, temporary, resumes) from None
    except OSError as error:
        raise _not_written(path, temporary, error) from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def _check_place(path: Path, force: bool) -> None:
    check_name(path)
    if os.path.isdir(path):
        raise CurvedistError(f"{path}: is a folder; give the name of a file")
    if os.path.exists(path) and not force:
        raise CurvedistError(f"{path}: exists already; use --force to overwrite it")
    if not os.path.isdir(path.parent):
        raise CurvedistError(f"{path}: the folder {path.parent} does not exist")
    if _WINDOWS and os.path.exists(path) and not os.access(path, os.W_OK):
        raise CurvedistError(f"{path}: is read-only; change that in its properties, or choose another name")


def _hidden_beside(path: Path, mark: str) -> Path:
    return path.with_name(f".{path.stem[:100]}.{secrets.token_hex(4)}.{mark}{path.suffix}")


def _patiently(action: Callable[[], None]) -> None:
    deadline = time.monotonic() + _PATIENCE
    while _WINDOWS and time.monotonic() < deadline:
        with contextlib.suppress(PermissionError):
            return action()
        time.sleep(0.05)
    action()


def _are_equal(one: Path, other: Path) -> bool:
    try:
        return filecmp.cmp(one, other, shallow=False)
    except OSError:  # some programs let nobody else read
        return False


def _left_open(path: Path, temporary: Path, resumes: bool) -> CurvedistError:
    if resumes:
        return CurvedistError(f"{path}: {_IS_OPEN}; close it and try again. Finished work is kept")
    choices = (path.with_stem(f"{path.stem}-new{n if n > 1 else ''}") for n in itertools.count(1))
    kept = next(other for other in choices if not other.exists())
    _patiently(lambda: os.rename(temporary, kept))
    return CurvedistError(f"{path}: {_IS_OPEN}. The work is kept in {kept}; close the old file to replace it")


def _not_written(path: Path, temporary: Path, error: OSError) -> CurvedistError:
    cause = os.strerror(error.errno) if error.errno else str(error)
    if _WINDOWS and isinstance(error, FileNotFoundError) and len(os.path.abspath(temporary)) > _LONGEST_PATH:
        cause = "its full path is too long for Windows; choose a shorter name or a folder less deep"
    return CurvedistError(f"{path}: could not be written: {cause}")
