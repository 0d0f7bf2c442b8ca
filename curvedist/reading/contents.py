"""The one interface of the formats: a module in `formats` has a `FORMAT`, whose `read` gives `Contents`.

A reader sees bytes and no path, so nothing in a file can make it open another.
Its errors give the cause, and the caller adds the file's name.
A note is "kind" or "kind: detail"; notes of one kind are summed up in one line.
"""

import contextlib
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from curvedist.errors import CurvedistError, InputError
from curvedist.words import quoted

HOLE = "hole"  # the part that masks and polygons have without naming it
AT_BORDER = "touches the image border"

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]  # `map`, or the same on many cores


class NotOutlines(InputError):
    """The file is sound but plainly holds something else, so in a folder it is passed over."""


class OtherKind(NotOutlines):
    """The file is of a kind that the field uses, so even in a folder the user hears what to do with it.

    The message is "holds KIND: the way forward".
    """


class Companion(NotOutlines):
    """The file belongs with outlines, as their table of specimens does. In a folder it goes unmentioned."""


@dataclass(frozen=True, eq=False, slots=True)
class Trace:
    """One record of a file: n × 2 or n × 3 points as written, or the reason why it cannot be read."""

    points: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))
    id: str = ""  # the file's own name for it
    notes: tuple[str, ...] = ()
    fault: str = ""
    numbered: bool = False  # the id is a number that means nothing without the file's name: stem#id
    image: str = ""  # the photograph on which it was drawn, where each record has its own
    landmarks: Mapping[str, np.ndarray] | None = None  # the file's own, by name, if `options.own_anchors`
    parts: tuple[str, ...] = ()  # under --part: the one that was asked for, else those that the specimen has


@dataclass(frozen=True)
class Contents:
    """A file's records in order. `y_down` is set where the format says that y runs downward."""

    traces: Sequence[Trace]
    notes: Sequence[str] = ()
    y_down: bool = False
    height: float = 0.0  # turning y upward gives height - y
    pictures: Sequence[str] = ()  # the file names of the photographs on which the records were drawn

    def with_code_page_note(self) -> "Contents":
        """For a file whose code page had to be guessed, which matters if a name is not plain ASCII."""
        foreign = next((trace.id for trace in self.traces if not trace.id.isascii()), None)
        if foreign is None:
            return self
        note = f"names read as Windows-1252: {quoted(foreign)}; --encoding names another code page"
        return replace(self, notes=[*self.notes, note])


@dataclass(frozen=True, kw_only=True)
class Format:
    """A reader, and how its files are known: by these signs in this order, and last by their extension."""

    read: Callable[..., Contents]  # of the file's bytes and the options
    signature: bytes = b""  # a pattern for the first bytes
    members: bytes = b""  # a pattern for the names in a zip archive
    opening: str = ""  # a pattern to search the first lines for
    rank: int = 0  # where the patterns of two formats may both fit, the lower is tried first
    extensions: tuple[str, ...] = ()
    # For a format without an extension of its own: whether the first lines of a text, given with its
    # extension and whether they are all of it, are in this format.
    begins_like: Callable[[str, str, bool], bool] | None = None
    is_table: bool = False  # --columns, or a table's --format, reads it as a plain table instead
    word: str = ""  # the value of --format that forces it


@dataclass(frozen=True, slots=True)
class Input:
    """One file or object among a run's inputs. `stems` are ever longer names for it."""

    contents: Contents
    stems: Sequence[str]
    origin: str = ""  # the file


@contextlib.contextmanager
def damaged(kind: str) -> Iterator[None]:
    """Turn a library's failure on a broken file into an InputError; they raise nearly every built-in type."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (CurvedistError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(f"not a readable {kind}: {cause}") from error
