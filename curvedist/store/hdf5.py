"""Creating and opening our HDF5 files: root attributes, versions, and failures told in one line.

HDF5 gets a Python file object, never a path. So it takes no locks, which many network drives refuse.
"""

import contextlib
import io
import json
import os
import signal
import threading
from collections.abc import Iterator, Sequence
from typing import Any

import h5py
import numpy as np

from curvedist._version import __version__
from curvedist.errors import CurvedistError, InputError
from curvedist.matching.result import Status
from curvedist.settings import Settings
from curvedist.store.atomic import replacing

FORMAT_VERSION = 3
_PREFIX = "curvedist-"  # the attribute `format` is this and a kind: pairwise, shard, neighbors, mean, pca

PathLike = str | os.PathLike[str]


class _Sink(io.FileIO):
    """A file that keeps its failure for later: HDF5 cannot close a file after a failed write, and crashes."""

    failure: BaseException | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data)
        size = len(rest)
        try:
            while rest and self.failure is None:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return 0

    def check(self) -> None:
        if self.failure is not None:
            raise self.failure from None


class NewFile(h5py.File):
    """A file being written. A long writer calls `check()` now and then, to stop at a full disk or Ctrl-C."""

    def __init__(self, sink: _Sink) -> None:
        super().__init__(sink, "w")
        self.check = sink.check


@contextlib.contextmanager
def create_file(path: PathLike, kind: str, settings: Settings, force: bool) -> Iterator[NewFile]:
    """Yield a new file with its root attributes. It appears under `path` only when it is whole."""
    with replacing(path, force) as temporary, _Sink(temporary, "w+") as sink, _interrupts_kept(sink):
        try:
            with NewFile(sink) as file:
                file.attrs["format"] = _PREFIX + kind
                file.attrs["format_version"] = FORMAT_VERSION
                file.attrs["curvedist_version"] = __version__
                file.attrs["settings"] = settings.to_json()
                yield file
        finally:
            sink.check()


@contextlib.contextmanager
def _interrupts_kept(sink: _Sink) -> Iterator[None]:
    """Turn an interrupt into a failure of the sink, lest it be raised in the midst of HDF5's callbacks."""
    main = threading.current_thread() is threading.main_thread()
    numbers = [
        n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) is signal.default_int_handler
    ]
    for number in numbers if main else ():
        signal.signal(number, lambda *_: setattr(sink, "failure", KeyboardInterrupt()))
    try:
        yield
    finally:
        for number in numbers if main else ():
            signal.signal(number, signal.default_int_handler)


@contextlib.contextmanager
def open_file(path: PathLike, *kinds: str) -> Iterator[h5py.File]:
    """Open one of our files of one of these kinds (of any, if none is given) for reading.

    A missing or misshapen dataset met inside the `with` block is reported as damage to the file.
    """
    with contextlib.ExitStack() as stack:
        try:
            # Buffered: a raw read stops at 2 GiB, and h5py takes what is missing for zeros.
            stream = stack.enter_context(open(path, "rb"))
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        if stream.read(4) != b"\x89HDF" and not h5py.is_hdf5(path):
            raise InputError(f"{path}: not an HDF5 file, so not a result of curvedist")
        try:
            file = stack.enter_context(h5py.File(stream, "r"))
            _check_format(path, file, kinds)
            yield file
        except CurvedistError:
            raise
        except (OSError, LookupError, ValueError, TypeError, OverflowError, RuntimeError) as error:
            cause = str(error.args[-1] if error.args else error).partition("\n")[0]
            raise InputError(f"{path}: the file is damaged or incomplete ({cause})") from error


def _check_format(path: PathLike, file: h5py.File, kinds: Sequence[str]) -> None:
    if not _text(file.attrs.get("format", "")).startswith(_PREFIX):
        raise InputError(f"{path}: an HDF5 file, but not one that curvedist wrote")
    if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {version}, from the newer curvedist {version_of(file)}; "
            f"this one reads up to version {FORMAT_VERSION}, so upgrade curvedist"
        )
    if kinds and (kind := kind_of(file)) not in kinds:
        if kind == "shard":
            raise InputError(
                f"{path}: is only shard {file.attrs['shard']} of {file.attrs['shards']} of a matrix; "
                "join the shards with curvedist merge"
            )
        raise InputError(f"{path}: is a {kind} file, where a {' or '.join(kinds)} file is needed")


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def kind_of(file: h5py.File) -> str:
    return _text(file.attrs["format"]).removeprefix(_PREFIX)


def version_of(file: h5py.File) -> str:
    """The version of curvedist that wrote the file."""
    return _text(file.attrs["curvedist_version"])


def read_settings(file: h5py.File) -> Settings:
    try:
        return Settings.from_dict(json.loads(file.attrs["settings"]))
    except CurvedistError as error:
        raise ValueError(f"its settings: {error}") from None


def write_texts(group: h5py.Group, name: str, texts: Sequence[str]) -> None:
    """Store strings as UTF-8. What that cannot hold (NUL, a file name's undecodable bytes) is escaped."""
    encoded = [text.replace("\0", "\\0").encode(errors="backslashreplace") for text in texts]
    group.create_dataset(name, data=np.array(encoded, dtype=object), dtype=h5py.string_dtype())


def write_status_words(file: h5py.File) -> None:
    write_texts(file, "status_words", [status.word for status in Status])


def read_texts(group: h5py.Group, name: str) -> list[str]:
    return list(group[name].asstr()[()])


def read_array(group: h5py.Group, name: str, *shape: int) -> np.ndarray:
    """A whole dataset, whose shape must begin with `shape`."""
    if group[name].shape[: len(shape)] != shape:
        raise ValueError(f"{name} has the shape {group[name].shape}, which does not fit the rest")
    return group[name][()]
