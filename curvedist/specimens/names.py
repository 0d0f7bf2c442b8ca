"""Which row of a table speaks of which outline."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence

from curvedist.reading.files.recognition import READER_OF


def plain(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(text.split()))


def bare(name: str) -> str:
    stem, extension = os.path.splitext(name)
    return re.sub(r"\.(geo|ome)$", "", stem) if extension.lower() in READER_OF else name


def pair_names(names: Sequence[str], rows: Mapping[str, Hashable]) -> dict[str, str]:
    """The key in `rows` of each name that has one. Failing an exact match, extension, then case, then folders
    may differ. Where several rows fit, they must say the same.
    """
    chosen: dict[str, str] = {}

    def path(name: str) -> str:
        return plain(str(name)).replace("\\", "/").removeprefix("./")

    def folded(name: str) -> str:
        return bare(path(name)).casefold()

    for key in (path, lambda name: bare(path(name)), folded, lambda name: folded(name).rpartition("/")[2]):
        if len(chosen) == len(names):
            break
        used = set(chosen.values())
        offers: dict[str, list[str]] = {}
        for entry in rows:
            if entry not in used:
                offers.setdefault(key(entry), []).append(entry)
        waiting = [name for name in names if name not in chosen]
        rivals = Counter(map(key, waiting))
        for name in waiting:
            entries = offers.get(key(name), [])
            certain = rivals[key(name)] == 1 and len({rows[entry] for entry in entries}) == 1
            if certain and not _in_other_folder(folded(name), folded(entries[0])):
                chosen[name] = entries[0]
    return chosen


def is_among(entry: str, names: Sequence[str]) -> bool:
    """Whether a row with this key would be given to an outline."""
    # Only names that hold the entry's last part can fit, and finding those is quick.
    part = bare(plain(entry).replace("\\", "/")).casefold().rpartition("/")[2]
    if part.isascii() and " " not in part:
        names = [name for name in map(str, names) if not name.isascii() or part in name.lower()]
    return bool(pair_names(names, {entry: ""}))


def _in_other_folder(name: str, entry: str) -> bool:
    """left/a is not right/a, though it may be a or data/left/a."""
    return not (f"/{name}".endswith(f"/{entry}") or f"/{entry}".endswith(f"/{name}"))
