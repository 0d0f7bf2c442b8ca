"""All of a run's inputs, read whole: the outlines, what was assumed, and every file that failed."""

import dataclasses
import hashlib
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from curvedist.decoding import LEGACY_ENCODING, encoding_of, read_bytes
from curvedist.errors import InputError
from curvedist.outline import Outline
from curvedist.outlines import limits
from curvedist.outlines.arrays import traces_of
from curvedist.outlines.cleaning import clean
from curvedist.outlines.contents import Contents, NotOutlines, Trace, counted, listed, quoted
from curvedist.outlines.finding import Source, find_sources
from curvedist.outlines.naming import unique_names
from curvedist.outlines.options import READERS, Options
from curvedist.outlines.recognition import READER_OF, read_contents, recognise


@dataclass
class Collection:
    """What the inputs held. `notes` concern whole files, by path; those on one outline are its warnings."""

    outlines: list[Outline] = field(default_factory=list)
    notes: list[tuple[str, str]] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)  # a line for each file
    fresh: list[int] = field(default_factory=list)  # the outlines that were read now, and not handed in
    choices: list[Sequence[str]] = field(default_factory=list)  # each outline's names, should the first clash


def collect(inputs: Any, options: Options) -> Collection:
    """Read everything. Raises InputError, listing every bad file, unless `options.skip_bad`."""
    found, given = Collection(), list(_flattened(inputs))
    for number, (name, item) in enumerate(given, 1):
        if isinstance(item, Outline):
            found.outlines.append(dataclasses.replace(item, name=name) if name else item)
            found.choices.append([name or item.name])
        elif isinstance(item, str | os.PathLike):
            _add_path(found, item, name, options)
        else:
            _add_array(found, item, name or f"outline#{number}", bool(name) or len(given) > 1, options)
    if len(found.failures) == 1 and not (options.skip_bad and found.outlines):
        raise InputError(found.failures[0] + "; --skip-bad goes on without it" * bool(found.outlines))
    if found.failures and not (options.skip_bad and found.outlines):
        hint = "; --skip-bad goes on without them" * bool(found.outlines)
        raise InputError(
            "\n  ".join([f"{len(found.failures)} inputs cannot be read{hint}:", *found.failures])
        )
    if not found.outlines:
        where = listed([item for _, item in given if isinstance(item, str | os.PathLike)]) or "the input"
        passed = f" (passed over: {listed(found.passed_over)})" * bool(found.passed_over)
        raise InputError(f"{where}: no outlines found{passed}")
    _settle_names(found)
    _note_duplicates(found)
    return found


def _flattened(inputs: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Paths, Outlines and arrays, each with the name that a mapping gave it."""
    if (
        isinstance(inputs, str | os.PathLike | Outline)
        or hasattr(inputs, "__array__")
        and np.asarray(inputs).dtype != object
    ):
        yield name, inputs
    elif isinstance(inputs, Mapping):
        for key, item in inputs.items():
            yield from _flattened(item, str(key))
    elif isinstance(inputs, Iterable) and not isinstance(inputs, bytes) and not hasattr(inputs, "columns"):
        items = list(inputs)
        if items and all(map(_is_point, items)):
            yield name, items
        else:
            for number, item in enumerate(items, 1):
                yield from _flattened(item, name and f"{name}#{number}")
    else:
        raise InputError(
            f"expected a path, an array of coordinates or several of them, not {type(inputs).__name__}"
        )


def _is_point(item: Any) -> bool:
    is_row = isinstance(item, list | tuple) or isinstance(item, np.ndarray) and item.ndim == 1
    return is_row and len(item) > 0 and isinstance(item[0], int | float | np.number)


def _add_array(found: Collection, item: Any, name: str, named: bool, options: Options) -> None:
    try:
        try:
            array = (
                np.ma.filled(item.astype(float), np.nan) if np.ma.isMaskedArray(item) else np.asarray(item)
            )
        except ValueError:
            raise InputError("its rows differ in length") from None
        contents = Contents(traces_of(array, surfaces=True))
    except InputError as error:
        found.failures.append(f"{name}: {error}")
        return
    _add(found, contents, [name if named or len(contents.traces) == 1 else "outline"], "", options)


def _add_path(found: Collection, given: str | os.PathLike[str], name: str, options: Options) -> None:
    sources, others = find_sources(given)
    found.passed_over += map(str, others)
    for source in sources:
        try:
            contents = _read_file(source, options)
        except InputError as error:
            if source.searched and isinstance(error, NotOutlines):
                found.passed_over.append(str(source.path))
            else:
                found.failures.append(f"{source.path}: {error}")
            continue
        whole = Path(os.path.abspath(source.path))
        folder = whole.parents[source.name.count("/")].name
        stems = [source.name, f"{folder}/{source.name}", source.name + whole.suffix, source.path.as_posix()]
        if name:
            stems.insert(0, f"{name}/{source.name}" if source.searched else name)
        _add(found, contents, stems, str(source.path), options)


def _read_file(source: Source, options: Options) -> Contents:
    extension = source.path.suffix.lower()
    if source.searched and extension not in READER_OF and options.format not in READERS:
        _check_stranger(source.path, extension)
    data = read_bytes(source.path, limits.FILE_BYTES)
    contents = read_contents(data, extension, options)
    foreign = next((trace.id for trace in contents.traces if not trace.id.isascii()), None)
    if foreign and not options.encoding and b"\0" not in data and encoding_of(data) == LEGACY_ENCODING:
        note = f"names read as Windows-1252: {quoted(foreign)}; --encoding names another code page"
        return dataclasses.replace(contents, notes=[*contents.notes, note])
    return contents


def _check_stranger(path: Path, extension: str) -> None:
    """A file of unknown extension is meant as an outline only if it begins like one."""
    try:
        with open(path, "rb") as file:
            head = file.read(8192)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    text = head.decode(encoding_of(head, whole=False), errors="replace")
    numeric = sum(character in "0123456789.,;-+e \t\r\n" for character in text) > 0.6 * len(text)
    if recognise(head, extension) == "text" and not (numeric and re.search(r"\d", text)):
        raise NotOutlines("is of no known format")


def _add(found: Collection, contents: Contents, stems: list[str], origin: str, options: Options) -> None:
    """Clean and name a file's records. `stems` are ever longer names for the file."""
    faults, many = [], len(contents.traces) > 1
    y_down = contents.y_down if options.y_axis is None else options.y_axis == "down"
    for number, trace in enumerate(contents.traces, 1):
        choices = _names(trace, number, stems) if many else stems
        try:
            if trace.fault:
                raise InputError(trace.fault)
            points, notes = clean(trace.points, closed=not options.open)
        except InputError as error:
            faults.append(f"{quoted(choices[0])}: {error}" if many else str(error))
            continue
        if y_down:
            points[:, 1] = contents.height - points[:, 1]
        found.fresh.append(len(found.outlines))
        found.outlines.append(Outline(choices[0], points, origin, (*trace.notes, *notes)))
        found.choices.append(choices)
    found.notes += [(origin, note) for note in contents.notes]
    if faults:
        more = f" (and {counted(len(faults) - 3, 'more bad outline')})" * (len(faults) > 3)
        found.failures.append(f"{origin or stems[0]}: {'; '.join(faults[:3])}{more}")
    elif not contents.traces:
        found.failures.append(f"{origin or stems[0]}: " + "; ".join(["holds no outline", *contents.notes]))


def _names(trace: Trace, number: int, stems: list[str]) -> list[str]:
    own = unicodedata.normalize("NFC", " ".join(trace.id.encode(errors="replace").decode().split()))
    if not own or trace.numbered:
        return [f"{stem}#{own or number}" for stem in stems]
    return [own, *(f"{stem}/{own}" for stem in stems)]


def _warn(found: Collection, place: int, note: str, **changes: Any) -> None:
    outline = found.outlines[place]
    found.outlines[place] = dataclasses.replace(outline, warnings=(*outline.warnings, note), **changes)


def _settle_names(found: Collection) -> None:
    fresh = set(found.fresh)
    for place, name in enumerate(unique_names(found.choices)):
        if name != (wanted := found.outlines[place].name):
            _warn(found, place, f"renamed: several outlines are called {quoted(wanted)}", name=name)
            fresh.add(place)
    found.fresh = sorted(fresh)


def _note_duplicates(found: Collection) -> None:
    first: dict[bytes, int] = {}
    for place in found.fresh:
        twin = first.setdefault(hashlib.sha256(found.outlines[place].points.tobytes()).digest(), place)
        if twin != place:
            _warn(found, place, f"duplicate: the same points as {found.outlines[twin].name}")
