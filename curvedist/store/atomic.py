"""Writing a file so that it is either whole or absent."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path

from curvedist.errors import CurvedistError


def check_writable(path: str | os.PathLike[str], force: bool) -> None:
    """Refuse, before any work is done, an output that could not or should not be written."""
    path = Path(path)
    if path.is_dir():
        raise CurvedistError(f"{path}: is a folder; give the name of a file")
    if path.exists() and not force:
        raise CurvedistError(f"{path}: exists already; use --force to overwrite it")
    if not path.parent.is_dir():
        raise CurvedistError(f"{path}: the folder {path.parent} does not exist")
    if not os.access(path.parent, os.W_OK):
        raise CurvedistError(f"{path}: no permission to write in {path.parent}")


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str], force: bool) -> Iterator[Path]:
    """Yield a hidden temporary path with the same extension; on success flush it and rename it to `path`."""
    path = Path(path)
    check_writable(path, force)
    temporary = path.with_name(f".{path.stem[:100]}.{secrets.token_hex(4)}.tmp{path.suffix}")
    try:
        yield temporary
        with open(temporary, "rb+") as file:
            os.fsync(file.fileno())
        os.replace(temporary, path)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise CurvedistError(f"{path}: could not be written: {cause}") from error
    finally:
        temporary.unlink(missing_ok=True)
