"""When a cell of a table and something that names an outline are the same name."""

import functools
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence

from curvedist.reading.files.recognition import READER_OF

# Of photographs that outlines are traced from, though not by us.
_OTHER_EXTENSIONS = {".heic", ".webp", ".dng", ".cr2", ".cr3", ".nef", ".arw", ".czi", ".nd2", ".lif", ".lsm"}
_LEADING_ZEROS = re.compile(r"(?<![\d.,])0+(?=\d)")
_WHOLE_FLOAT = re.compile(r"^(\d+)[.,]0$")  # as pandas writes whole numbers beside a missing one
_ROUND_FLOAT = re.compile(r"[1-9]e\+0[5-9]")  # as R writes 100000


def plain(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(text.split()))


def as_argument(heading: str) -> str:
    """As it is typed after a flag, in any shell."""
    return heading if re.fullmatch(r"[\w:,.]+", heading) else f'"{heading}"'


def bare(name: str) -> str:
    if "." not in name:
        return name
    stem, extension = os.path.splitext(name)
    known = extension.lower() in READER_OF or extension.lower() in _OTHER_EXTENSIONS
    return re.sub(r"\.(geo|ome)$", "", stem) if known else name


def unpadded(name: str) -> str:
    """With its numbers written plainly: 007 and 7.0 are 7, and leaf01 is leaf1."""
    if "0" not in name:
        return name
    if _ROUND_FLOAT.fullmatch(name):
        return str(int(float(name)))
    return _LEADING_ZEROS.sub("", _WHOLE_FLOAT.sub(r"\1", name))


def loosest(name: str) -> str:
    """What two names have in common if `pair_names` can pair them."""
    return unpadded(_folded(name).rpartition("/")[2])


def pair_names(names: Sequence[str], rows: Mapping[str, Hashable]) -> dict[str, str]:
    """The key in `rows` of each name that has one.

    Failing an exact match, the extension, then the case, the folders and the leading zeros may differ.
    Where several rows fit, they must say the same.
    """
    chosen = {name: name for name in names if name in rows}
    if len(chosen) in (len(names), len(rows)):
        return chosen
    alike: dict[str, tuple[list[str], list[str]]] = {}
    for entry in rows:
        if entry not in chosen:
            alike.setdefault(loosest(entry), ([], []))[1].append(entry)
    for name in names:
        if name not in chosen and (group := alike.get(loosest(name))):
            group[0].append(name)
    for waiting, entries in alike.values():
        chosen |= _pair_alike(waiting, entries, rows)
    return chosen


def _pair_alike(names: list[str], entries: list[str], rows: Mapping[str, Hashable]) -> dict[str, str]:
    """Pair names and entries that are all alike at their loosest, by ever looser forms."""
    if len(names) == len(entries) == 1:
        return {} if _in_other_folder(names[0], entries[0]) else {names[0]: entries[0]}
    forms: list[Callable[[str], str]] = [_path, lambda name: bare(_path(name)), _folded]
    forms += [functools.partial(_ending, parts=parts) for parts in (3, 2, 1)]
    forms += [lambda name: unpadded(_ending(name, 2)), loosest]
    chosen: dict[str, str] = {}
    for form in forms:
        waiting = {name: form(name) for name in names if name not in chosen}
        if not waiting:
            break
        used, rivals = set(chosen.values()), Counter(waiting.values())
        offers: dict[str, list[str]] = {}
        for entry in entries:
            if entry not in used:
                offers.setdefault(form(entry), []).append(entry)
        for name, key in waiting.items():
            fitting = offers.get(key, [])
            certain = rivals[key] == 1 and len({rows[entry] for entry in fitting}) == 1
            if certain and not _in_other_folder(name, fitting[0]):
                chosen[name] = fitting[0]
    return chosen


def differ_in_zeros(name: str, entry: str) -> bool:
    """Of a pair from `pair_names`, whether it took the last of its steps."""
    return name != entry and _ending(name, 1) != _ending(entry, 1)


def _path(name: str) -> str:
    return plain(str(name)).replace("\\", "/").removeprefix("./")


def _folded(name: str) -> str:
    return bare(_path(name)).casefold()


def _ending(name: str, parts: int) -> str:
    return "/".join(_folded(name).split("/")[-parts:])


def _in_other_folder(name: str, entry: str) -> bool:
    """left/a is not right/a, though it may be a or data/left/a."""
    a, b = ("/" + unpadded(_folded(text)) for text in (name, entry))
    return not (a.endswith(b) or b.endswith(a))
