"""Where compiled kernels are kept. Nothing that goes wrong with a file is worse than compiling it again."""

import contextlib
import functools
import hashlib
import os
import secrets
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

_CHECKSUM = hashlib.sha256().digest_size  # bytes at the start of a file
NAME_LENGTH = 16  # of every file in the folder, temporary ones too: Windows allows a path 260 characters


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
    """So that the wait is understood. A single kernel takes a second or two, and is not announced."""
    kept = "later runs reuse them" if cache_folder() else "no folder can be written to keep them"
    _say_once(f"compiling kernels for this processor, up to a minute; {kept}")


def _file(folder: Path, key: str) -> Path:
    return folder / hashlib.sha256(key.encode()).hexdigest()[:NAME_LENGTH]


def _checksum(key: str, payload: bytes) -> bytes:
    return hashlib.sha256(key.encode() + payload).digest()


@functools.cache
def _say_once(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


@functools.cache
def cache_folder() -> Path | None:
    """The first folder that can be written, with a subfolder named after the kernels' source."""
    package = Path(__file__).parents[1]
    name = f"kernels-{_source_digest(package)}"
    for root in _roots(package):
        with contextlib.suppress(OSError):
            root.mkdir(parents=True, exist_ok=True, mode=0o700)
            # Cached code is executed, so a folder that someone else made in a shared place will not do.
            if not hasattr(os, "getuid") or root.stat().st_uid == os.getuid():
                (root / name).mkdir(exist_ok=True)
                probe = unused_file(root / name)
                probe.write_bytes(b"probe")
                probe.unlink()
                return root / name
    return None


def unused_file(folder: Path) -> Path:
    return folder / secrets.token_hex(NAME_LENGTH // 2)


def _source_digest(package: Path) -> str:
    """A kernel holds the code of all that it inlines, so a change to any kernel renews them all."""
    digest = hashlib.sha256()
    for name in ("compiler", "geometry", "preparation", "matching", "morphing"):
        for file in sorted(package.glob(f"{name}/**/*.py")):
            source = file.read_bytes()
            if name == "compiler" or b"compiler.compiling import" in source or b"(NamedTuple)" in source:
                digest.update(source)
    return digest.hexdigest()[:12]


def _roots(package: Path) -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "curvedist"
    yield package / "__pycache__"
    with contextlib.suppress(RuntimeError):  # no home folder
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "curvedist"
    with contextlib.suppress(OSError):  # no temporary folder
        yield Path(tempfile.gettempdir()) / f"curvedist-{os.getuid() if hasattr(os, 'getuid') else 'cache'}"
