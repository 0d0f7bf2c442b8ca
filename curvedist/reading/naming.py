"""Unique names for outlines. A clash is resolved by saying more, never by dropping one."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from curvedist.reading.contents import Trace


class Choices(Sequence[str]):
    """The names of one record among a file's many, shortest first. Each is spelt only when it is needed."""

    __slots__ = ("_own", "_numbered", "_stems")

    def __init__(self, trace: Trace, number: int, stems: Sequence[str]) -> None:
        own = unicodedata.normalize("NFC", " ".join(trace.id.encode(errors="replace").decode().split()))
        self._own, self._numbered, self._stems = own or str(number), trace.numbered or not own, stems

    def __len__(self) -> int:
        return len(self._stems) + (not self._numbered)

    def __getitem__(self, level: Any) -> Any:
        if self._numbered:
            return f"{self._stems[level]}#{self._own}"
        return f"{self._stems[level - 1]}/{self._own}" if level else self._own


def unique_names(choices: Sequence[Sequence[str]]) -> list[str]:
    """One name for each outline, from its choices in order of preference.

    Outlines that share a name all move on to the first choice that tells some of them apart. Those that
    nothing tells apart become name, name~2, name~3.
    """
    names = [own[0] for own in choices]
    if len(set(names)) == len(names):
        return names
    for level in range(1, max(map(len, choices), default=0)):
        for group in _clashes(names):
            longer = [choices[i][min(level, len(choices[i]) - 1)] for i in group]
            if len(set(longer)) > 1:
                for i, name in zip(group, longer, strict=True):
                    names[i] = name
    taken = set(names)
    for group in _clashes(names):
        number = 1
        for i in group[1:]:
            number += 1
            while f"{names[i]}~{number}" in taken:
                number += 1
            names[i] = f"{names[i]}~{number}"
            taken.add(names[i])
    return names


def _clashes(names: list[str]) -> list[list[int]]:
    holders = defaultdict(list)
    for place, name in enumerate(names):
        holders[name].append(place)
    return [group for group in holders.values() if len(group) > 1]
