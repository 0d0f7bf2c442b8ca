"""Tables in which a specimen has several parts or views, such as a cell and its nucleus. One is read."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from curvedist.errors import InputError
from curvedist.reading.contents import Trace
from curvedist.words import listed, quoted


def one_part(traces: Sequence[Trace], parts: Sequence[str], wanted: str | None) -> list[Trace]:
    """A trace for each specimen, from traces that are each of one part. It is empty if it lacks `wanted`.

    "a,b" joins those parts in that order. With nothing wanted, a specimen may have only one part.
    """
    specimens = _specimens(traces, parts)
    if wanted is None:
        if several := next((own for own in specimens if len(own) > 1), None):
            name = next(iter(several.values())).id
            known = listed([quoted(part) for part in dict.fromkeys(parts)], 8)
            raise InputError(
                f"{quoted(name) if name else 'an outline'} has several parts; the table has {known}: "
                "choose one with --part NAME"
            )
        return list(traces)
    names = [wanted] if wanted in parts else [name.strip() for name in wanted.split(",")]
    chosen = []
    for own in specimens:
        if not all(name in own for name in names):
            chosen.append(Trace(id=next(iter(own.values())).id, parts=tuple(own)))
            continue
        pieces = [own[name] for name in names]
        trace = next((piece for piece in pieces if piece.fault), pieces[0])
        points = trace.points if trace.fault else np.concatenate([piece.points for piece in pieces])
        chosen.append(dataclasses.replace(trace, points=points, parts=(wanted,)))
    return chosen


def _specimens(traces: Sequence[Trace], parts: Sequence[str]) -> list[dict[str, Trace]]:
    """Each specimen's traces by part. A part that comes again under one id belongs to a further specimen."""
    specimens: list[dict[str, Trace]] = []
    by_id: dict[str, list[dict[str, Trace]]] = {}
    seen: dict[tuple[str, str], int] = {}
    for trace, part in zip(traces, parts, strict=True):
        namesakes = by_id.setdefault(trace.id, [])
        place = seen[trace.id, part] = seen.get((trace.id, part), -1) + 1
        if place == len(namesakes):
            namesakes.append({})
            specimens.append(namesakes[-1])
        namesakes[place][part] = trace
    return specimens
