"""All of a run's inputs, read whole: the outlines, what was assumed, and every file that failed."""

import dataclasses
import hashlib
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import PureWindowsPath
from typing import Any

from curvedist.curves.outline import IMAGE, RECORD, Outline, y_upward
from curvedist.errors import InputError
from curvedist.reading.cleaning import Cleaned, clean_each
from curvedist.reading.contents import HOLE, Input, Mapper, Trace
from curvedist.reading.files.opening import read_path
from curvedist.reading.files.recognition import check_format
from curvedist.reading.flatness import flattened
from curvedist.reading.memory.objects import items_of, read_object
from curvedist.reading.naming import Choices, unique_names
from curvedist.reading.options import Options
from curvedist.words import counted, listed, quoted


@dataclass
class Collection:
    """What the inputs held. `notes` concern whole files, by path; those on one outline are its warnings."""

    outlines: list[Outline] = field(default_factory=list)
    notes: list[tuple[str, str]] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)  # a line for each file
    fresh: list[int] = field(default_factory=list)  # the outlines that were read now, and not handed in
    choices: list[Sequence[str]] = field(default_factory=list)  # each outline's names, should the first clash
    lacking: list[str] = field(default_factory=list)  # the specimens without the part that is wanted


def collect(sources: Any, options: Options, mapper: Mapper = map) -> Collection:
    """Read everything. Raises InputError, listing every bad file, unless `options.skip_bad`."""
    check_format(options.format)
    found, items = Collection(), list(items_of(sources))
    inputs = _inputs(items, options, found, mapper)
    traces = (trace for given in inputs if isinstance(given, Input) for trace in given.contents.traces)
    wanted = (trace.points for trace in traces if not trace.fault and not _lacks_part(trace, options))
    cleaned = clean_each(wanted, not options.open, mapper)
    for given in inputs:
        if isinstance(given, Outline):
            found.outlines.append(given)
            found.choices.append([given.name])
        else:
            _add(found, given, cleaned, options)
    next(cleaned, None)  # the mapper is free once it has been run to its end
    if found.failures and not (options.skip_bad and found.outlines):
        raise _failure(found)
    where = listed([item for _, item in items if isinstance(item, str | os.PathLike)]) or "the input"
    if found.lacking:
        _count_lacking(found, where, inputs, str(options.part))
    if not found.outlines:
        passed = f" (passed over: {listed(found.passed_over)})" if found.passed_over else ""
        kinds = "".join(f"; {path}: {note}" for path, note in found.notes[:1])
        raise InputError(f"{where}: no outlines found{passed}{kinds}")
    if not options.columns:
        found.outlines = flattened(found.outlines, found.fresh)
    _settle_names(found)
    _note_duplicates(found)
    return found


def _failure(found: Collection) -> InputError:
    one = len(found.failures) == 1
    hint = f"; --skip-bad goes on without {'it' if one else 'them'}" if found.outlines else ""
    if one:
        return InputError(found.failures[0] + hint)
    return InputError("\n  ".join([f"{len(found.failures)} inputs cannot be read{hint}:", *found.failures]))


def _lacks_part(trace: Trace, options: Options) -> bool:
    return options.part is not None and not trace.fault and options.part not in trace.parts


def _count_lacking(found: Collection, where: str, inputs: list[Input | Outline], wanted: str) -> None:
    if found.outlines:
        total = len(found.lacking) + len(found.outlines)
        count = f"{len(found.lacking):,} of {total:,} specimens ({listed(found.lacking)})"
        found.notes.append((where, f"left out for lack of the part {quoted(wanted)}: {count}"))
        return
    traces = (trace for given in inputs if isinstance(given, Input) for trace in given.contents.traces)
    if known := list(dict.fromkeys(part for trace in traces for part in trace.parts if part)):
        cause = f"the parts are {listed(list(map(quoted, known)), 8)}"
    elif wanted == HOLE:
        cause = "it is found in masks, and in polygons with an inner ring"
    else:
        cause = "--part needs a table with a column part or view"
    raise InputError(f"{where}: no specimen has the part {quoted(wanted)}; {cause}")


def _inputs(
    items: list[tuple[str, Any]], options: Options, found: Collection, mapper: Mapper
) -> list[Input | Outline]:
    inputs: list[Input | Outline] = []
    for number, (name, item) in enumerate(items, 1):
        if isinstance(item, Outline):
            inputs.append(dataclasses.replace(item, name=name) if name else item)
        elif isinstance(item, str | os.PathLike):
            folder = read_path(item, name, options, mapper)
            inputs += folder.inputs
            found.passed_over += folder.passed_over
            found.notes += folder.notes
        else:
            contents = read_object(item, options)
            alone = len(items) == 1 and len(contents.traces) > 1
            inputs.append(Input(contents, [name or ("outline" if alone else f"outline#{number}")]))
    return inputs


def _add(found: Collection, given: Input, cleaned: Iterator[Cleaned | InputError], options: Options) -> None:
    """Name an input's records, and take from `cleaned` one result for each that has no fault."""
    contents, subject = given.contents, given.origin or given.stems[0]
    faults, many = [], len(contents.traces) > 1
    y_down = contents.y_down if options.y_axis is None else options.y_axis == "down"
    height = contents.height if y_down else None
    picture = PureWindowsPath(contents.pictures[0]).name if len(contents.pictures) == 1 else ""
    for number, trace in enumerate(contents.traces, 1):
        choices = Choices(trace, number, given.stems) if many else given.stems
        if _lacks_part(trace, options):
            found.lacking.append(choices[0])
            continue
        result = trace.fault or next(cleaned)
        if not isinstance(result, tuple):
            faults.append(f"{quoted(choices[0])}: {result}" if many else str(result))
            continue
        points, notes = result
        if y_down:
            points[:, 1] = contents.height - points[:, 1]
        found.fresh.append(len(found.outlines))
        details = {key: text for key, text in ((IMAGE, trace.image or picture), (RECORD, trace.id)) if text}
        found.outlines.append(
            Outline(
                choices[0],
                points,
                given.origin,
                (*trace.notes, *notes),
                anchors=y_upward(trace.landmarks or {}, height),
                _details=details,
                _height=height,
            )
        )
        found.choices.append(choices)
    found.notes += [(subject, note) for note in contents.notes]
    if faults:
        more = f" (and {counted(len(faults) - 3, 'more bad outline')})" if len(faults) > 3 else ""
        found.failures.append(f"{subject}: {'; '.join(faults[:3])}{more}")
    elif not contents.traces:
        found.failures.append(f"{subject}: " + "; ".join(["holds no outline", *contents.notes]))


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


def file_lines(found: Collection, most: int = 3) -> list[str]:
    """The files that were passed over or skipped."""
    lines = [f"skipped {failure}" for failure in found.failures]
    if found.passed_over:
        count = counted(len(found.passed_over), "file")
        lines.insert(0, f"passed over {count} without outlines: {listed(found.passed_over, most)}")
    return lines


def summarise(found: Collection) -> list[str]:
    fresh = [found.outlines[place] for place in found.fresh]
    on_outlines = [(outline.name, note) for outline in fresh for note in outline.warnings]
    return [*file_lines(found), *by_kind(found.notes, "file"), *by_kind(on_outlines, "outline")]


def by_kind(notes: Iterable[tuple[str, str]], noun: str) -> list[str]:
    """One line for each kind among (subject, note): the first in full, and how many share it."""
    kinds: dict[str, dict[str, str]] = {}
    for subject, note in notes:
        kinds.setdefault(note.partition(": ")[0], {}).setdefault(subject, note)
    lines = []
    for subjects in kinds.values():
        subject, note = next(iter(subjects.items()))
        others = f" (likewise {counted(len(subjects) - 1, 'more ' + noun)}; see curvedist inspect)"
        lines.append(f"{subject}: {note}{others if len(subjects) > 1 else ''}")
    return lines
