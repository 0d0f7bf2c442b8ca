"""The files of the kernel cache. Nothing that goes wrong with one is worse than compiling it again."""

import contextlib
import functools
import hashlib
import sys
from pathlib import Path

from curvedist.compiler.cache_folder import NAME_LENGTH, cache_folder, unused_file

_CHECKSUM = hashlib.sha256().digest_size  # bytes at the start of a file


def read_entry(key: str) -> bytes | None:
    """What was written under the key, or None if that is absent or damaged."""
    if folder := cache_folder():
        with contextlib.suppress(OSError):
            content = _file(folder, key).read_bytes()
            if content[:_CHECKSUM] == _checksum(key, content[_CHECKSUM:]):
                return content[_CHECKSUM:]
    return None


def write_entry(key: str, payload: bytes) -> None:
    """Other runs see the whole entry or none of it."""
    if folder := cache_folder():
        temporary = unused_file(folder)
        try:
            temporary.write_bytes(_checksum(key, payload) + payload)
            temporary.replace(_file(folder, key))
        except OSError as error:
            with contextlib.suppress(OSError):
                temporary.unlink()
            if read_entry(key) is None:  # else Windows refused because another run is reading the same entry
                _say_once(f"the compiled kernels cannot be kept in {folder}: {error.strerror or error}")


def announce_compiling() -> None:
    """So that the wait is understood."""
    kept = "later runs reuse them" if cache_folder() else "no folder can be written to keep them"
    _say_once(f"compiling kernels for this processor, up to a minute; {kept}")


def _file(folder: Path, key: str) -> Path:
    return folder / hashlib.sha256(key.encode()).hexdigest()[:NAME_LENGTH]


def _checksum(key: str, payload: bytes) -> bytes:
    return hashlib.sha256(key.encode() + payload).digest()


@functools.cache
def _say_once(line: str) -> None:
    print(line, file=sys.stderr, flush=True)
