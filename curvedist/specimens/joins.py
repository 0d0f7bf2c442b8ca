"""Every way in which a column of a table, or two, can be joined to the outlines. `join_choice` takes one."""

import functools
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from curvedist.curves.outline import IMAGE, PATH, RECORD, Details
from curvedist.reading.tables import headers
from curvedist.specimens.names import bare, differ_in_zeros, loosest, pair_names, unpadded
from curvedist.specimens.raw_table import MISSING, Grid
from curvedist.specimens.table import Cells
from curvedist.specimens.values import is_measure

NAMES, IMAGES, FILES, NUMBERS = "names", "images", "files", "numbers in their file"
NEARLY = 0.9  # of a count, allowing for a few names that are mistyped or repeated

_PLAIN_NUMBER = re.compile(r"(?:0|[1-9]\d*)(?:[.,]\d+|e\+\d\d)?")
_NAME_WORDS = headers.NAME_WORDS | {"photo", "picture", "picname", "pic", "img", "path"}
_OTHER_SPECIMEN_WORDS = {"mother", "father", "parent", "sire", "dam", "mate", "partner", "twin", "nearest"}
_OBJECT_WORDS = {"object", "roi", "cell", "label", "id"}
_COUNTER = re.compile(
    r"(?:n[or°º]?|num|number|row|line|index|idx|order|serial|s ?no?|lfd nr|row (?:no|number))?"
)
_MADE_HEADING = re.compile(
    r"|Unnamed: \d+|X(?:\.\d)?|V1|\.\.\.\d"
)  # what pandas and R call a column of row numbers


class Keys:
    """All that names the outlines. Each list has a text for each outline, empty where it has none."""

    def __init__(
        self, names: Sequence[str], details: Details, known: Mapping[str, Cells] | None = None
    ) -> None:
        self.names, self.known = [str(name) for name in names], known or {}
        images, paths, records = (list(details.get(key, [""] * len(names))) for key in (IMAGE, PATH, RECORD))
        # The cells of one image are called image#1, image#2, …
        owns = [
            record if "#" in record and "#" not in name else name
            for name, record in zip(self.names, records, strict=True)
        ]
        self.objects = [
            own.rpartition("#")[2] if "#" in own else record
            for own, record in zip(owns, records, strict=True)
        ]
        wholes = [own.rpartition("#")[0] or own for own in owns]
        groups = [(IMAGES, images), (IMAGES, wholes if wholes != self.names else []), (FILES, paths)]
        self.groups = [(via, texts) for via, texts in groups if any(texts)]
        self.paths = paths if any(paths) else self.names

    @functools.cached_property
    def loosest(self) -> set[str]:
        texts = set(self.names).union(*(texts for _, texts in self.groups))
        return {loosest(text) for text in texts if text}

    def hold(self, cell: str) -> bool:
        """Whether a cell may name an outline, its image or its file."""
        return loosest(cell) in self.loosest

    def known_as(self, heading: str) -> list[tuple[str, list[str]]]:
        """The columns that other tables or the names have given, under this heading or Metadata_ and it."""
        words = [word for word in headers.words(heading) if word != "metadata"]
        return [key for name, key in self.columns().items() if words and headers.words(name) == words]

    def columns(self) -> dict[str, tuple[str, list[str]]]:
        return {h: (f"values of {h!r}", [cell or "" for cell in cells]) for h, cells in self.known.items()}


@dataclass(frozen=True, eq=False)
class Join:
    """One way to give outlines their rows."""

    grid: Grid
    columns: tuple[int, ...]
    via: str  # what of the outlines the cells are
    entries: list[str]  # for each row, what it says of its outline; empty if nothing
    paired: dict[int, str]  # by an outline's place, its entry
    padded: bool = False  # some names fit only without their leading zeros
    also: str = ""  # something else of the outlines that the cells fit as well, and differently

    @functools.cached_property
    def rows_of(self) -> dict[str, list[int]]:
        rows: dict[str, list[int]] = {}
        for row, entry in enumerate(self.entries):
            if entry:
                rows.setdefault(entry, []).append(row)
        return rows

    @functools.cached_property
    def found(self) -> set[str]:
        return set(self.paired.values())

    @property
    def fit(self) -> int:
        """How many different entries name an outline."""
        return len(self.found)

    @functools.cached_property
    def rank(self) -> tuple[float, int, bool, bool]:
        """An entry that k rows repeat counts for 1/k, so that the levels of a factor count for little."""
        score = sum(1 / len(self.rows_of[entry]) for entry in self.found)
        return round(score, 6), len(self.paired), not self.numeric, self.headed

    @functools.cached_property
    def numeric(self) -> bool:
        """Whether it fits by plain numbers, which can happen by chance."""
        return all(map(_PLAIN_NUMBER.fullmatch, self.found))

    @functools.cached_property
    def distinct(self) -> bool:
        """Whether the rows have an entry each, as names do."""
        counts = [len(rows) for entry, rows in self.rows_of.items() if entry not in MISSING]
        return len(counts) >= NEARLY * sum(counts) and 2 * sum(counts) >= len(self.entries)

    @property
    def heading(self) -> str:
        return self.grid.header[self.columns[-1]]

    @property
    def headed(self) -> bool:
        """Whether its heading is one of names."""
        return is_name_heading(self.heading)

    @functools.cached_property
    def numbering(self) -> bool:
        """Whether its entries are 0, 1, 2, … or 1, 2, 3, …, in any order."""
        return any(set(self.entries) == set(self._counting(first)) for first in (0, 1))

    @functools.cached_property
    def running(self) -> bool:
        return any(self.entries == self._counting(first) for first in (0, 1))

    def _counting(self, first: int) -> list[str]:
        return [str(first + row) for row in range(len(self.entries))]

    @property
    def unheaded(self) -> bool:
        return any(self.grid.header) and _MADE_HEADING.fullmatch(self.heading) is not None

    @property
    def counter(self) -> bool:
        """Whether it seems to number the rows."""
        counts = any(self.grid.header) and _COUNTER.fullmatch(" ".join(headers.words(self.heading)))
        return self.numeric and (self.unheaded or bool(counts) and self.numbering)

    def disagrees(self, other: "Join") -> bool:
        """Whether the two give some outline different rows or, by numbers, some row to different outlines."""
        if self.numeric and other.numeric and self.via == other.via == NAMES:
            owner = {self.rows_of[entry][0]: i for i, entry in self.paired.items()}
            if any(owner.get(other.rows_of[entry][0], i) != i for i, entry in other.paired.items()):
                return True
        pairs = {(entry, other.paired[i]) for i, entry in self.paired.items() if i in other.paired}
        ours = {entry: set(self.rows_of[entry]) for entry in self.found}
        theirs = {entry: set(other.rows_of[entry]) for entry in other.found}
        return any(ours[a].isdisjoint(theirs[b]) for a, b in pairs)


def is_name_heading(heading: str) -> bool:
    words = set(headers.words(heading))
    return bool(words & _NAME_WORDS) and not words & _OTHER_SPECIMEN_WORDS


def possible_joins(grid: Grid, keys: Keys) -> list[Join]:
    """The joins by what names the outlines. Failing those, by a column known already, or by their numbers."""
    columns = [j for j in range(len(grid.header)) if not _is_measured(grid, j, keys)]
    found = [join for j in columns if (join := _unprompted(grid, j, keys))]
    found = found or [join for j in columns if (join := _by_known_column(grid, j, keys))]
    if not found:
        numbered = (_by_number(grid, j, keys) for j in columns if _may_number_objects(grid.header[j]))
        return [join for join in numbered if join and join.distinct]
    # Beside the cells' own names, a column that counts within each image is the user's own count.
    named = max((join.fit for join in found if join.via == NAMES and not join.numeric), default=0)
    images = [join for join in found if join.via != NAMES and named < NEARLY * len(join.paired)]
    pairs = [pair for join in images for pair in _with_objects_column(join, columns, keys)]
    refined = {j for pair in pairs for j in pair.columns}
    return pairs + [join for join in found if join.columns[0] not in refined and _tells_apart(join)]


def _unprompted(grid: Grid, j: int, keys: Keys) -> Join | None:
    """The join by a column, if it is plausible. Plants' numbers are theirs, though outlines have the same."""
    join = join_by(grid, j, keys) if any(map(keys.hold, set(grid.column(j)))) else None
    if join is None or not _is_plausible(join, keys):
        return None
    shared = _by_known_column(grid, j, keys) if join.numeric else None
    return shared if shared and len(shared.paired) > shared.fit else join


def _may_number_objects(heading: str) -> bool:
    words = headers.words(heading)
    return bool(
        _OBJECT_WORDS.intersection(words) or is_name_heading(heading) or _COUNTER.fullmatch(" ".join(words))
    )


def _is_measured(grid: Grid, j: int, keys: Keys) -> bool:
    """A quick look that spares most columns of a wide table: fractions that name no outline."""
    some = [row[j] for row in grid.rows[:: len(grid.rows) // 200 + 1] if row[j] not in MISSING]
    fractions = [cell for cell in some if re.fullmatch(r"-?\d*[.,]\d+(?:[eE][-+]?\d+)?", unpadded(cell))]
    return j > 0 and 2 * len(fractions) > len(some) and not any(map(keys.hold, fractions))


def _is_plausible(join: Join, keys: Keys) -> bool:
    """A column that is neither the first nor headed as names must look like names, and fit in good part."""
    if join.columns == (0,) or join.headed:
        return True
    if _OTHER_SPECIMEN_WORDS.intersection(headers.words(join.heading)):
        return False
    filled = sum(entry not in MISSING for entry in join.entries)
    enough = 2 * join.fit >= min(len(join.rows_of), len(keys.names)) and 2 * filled >= len(join.entries)
    return enough and (not join.numeric or join.distinct and not is_measure(join.heading))


def _tells_apart(join: Join) -> bool:
    """Rows that all name the one file of all outlines say nothing of which is which."""
    if join.via.startswith("values"):
        return join.distinct
    return join.fit > 1 or len(join.paired) == 1 or len(join.rows_of[next(iter(join.found))]) == 1


def join_by(grid: Grid, j: int, keys: Keys) -> Join | None:
    """The best join by one column: its cells as the outlines' names, as their images or as their files."""
    entries = grid.column(j)
    joins = [_paired(grid, (j,), NAMES, entries, keys.names)]
    # Names that fit every outline settle it, unless they are numbers, which those of images may be too.
    if len(joins[0].paired) < len(keys.names) or all(bare(entry).isdecimal() for entry in joins[0].found):
        joins += [_paired(grid, (j,), via, entries, texts) for via, texts in keys.groups]
    words = set(headers.words(grid.header[j]))
    of_images = bool(words & _NAME_WORDS - {"id", "name", "specimen", "outline"})
    of_images |= any(bare(entry) != entry for entry in entries)

    def merit(join: Join) -> tuple[int, int, bool]:
        return join.fit, len(join.paired), of_images and join.via == IMAGES and join.disagrees(joins[0])

    best = max(joins, key=merit)
    if not best.paired:
        return None
    paired, also = dict(best.paired), ""
    for other in joins:
        if other.numeric and other.fit >= NEARLY * best.fit and other.disagrees(best):
            also = other.via
        if not other.numeric:  # rows for some cells may stand among rows for whole images
            more = {i: entry for i, entry in other.paired.items() if entry not in best.found}
            paired = paired | more if other.via == NAMES else more | paired
    return Join(grid, (j,), best.via, entries, paired, best.padded, also if best.numeric else "")


def _paired(grid: Grid, columns: tuple[int, ...], via: str, entries: list[str], texts: Sequence[str]) -> Join:
    """Pair the entries with a text of each outline. Outlines may share theirs."""
    rows = {entry: row for entry, row in zip(entries, grid.rows, strict=True) if entry}
    contents = _Contents(rows, columns)
    chosen = pair_names([text for text in dict.fromkeys(texts) if text], contents)
    paired = {place: chosen[text] for place, text in enumerate(texts) if text in chosen}
    return Join(grid, columns, via, entries, paired, any(itertools.starmap(differ_in_zeros, chosen.items())))


class _Contents(Mapping[str, tuple[str, ...]]):
    """What the row of each entry says in its other columns. It is put together only when asked for."""

    def __init__(self, rows: dict[str, list[str]], columns: tuple[int, ...]) -> None:
        self._rows, self._columns = rows, columns

    def __getitem__(self, entry: str) -> tuple[str, ...]:
        return tuple(cell for j, cell in enumerate(self._rows[entry]) if j not in self._columns)

    def __contains__(self, entry: object) -> bool:
        return entry in self._rows

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)


def _by_known_column(grid: Grid, j: int, keys: Keys, whatever_heading: bool = False) -> Join | None:
    known = keys.known_as(grid.header[j]) or (list(keys.columns().values()) if whatever_heading else [])
    return _best([_paired(grid, (j,), via, grid.column(j), texts) for via, texts in known])


def _by_number(grid: Grid, j: int, keys: Keys) -> Join | None:
    """By the objects' numbers alone, if no two outlines share one."""
    own = [text for text in keys.objects if text]
    return (
        _best([_paired(grid, (j,), NUMBERS, grid.column(j), keys.objects)])
        if len(set(own)) == len(own)
        else None
    )


def _best(joins: Sequence[Join | None]) -> Join | None:
    return max((join for join in joins if join and join.paired), key=lambda join: join.rank, default=None)


def _with_objects_column(first: Join, columns: list[int], keys: Keys) -> list[Join]:
    """The joins by a column of images together with one that numbers their objects."""
    grid, (j,) = first.grid, first.columns
    others = [k for k in columns if k != j]
    repeated = any(len(first.rows_of[entry]) > 1 for entry in first.found)
    if not any(keys.objects):
        return []
    sure = [k for k in others if _is_object_heading(grid.header[k], repeated)]
    for some in (sure, others if repeated else []):
        pairs = [pair for k in some if (pair := _with_objects(first, k, keys)) and pair.distinct]
        if some is not sure:
            pairs = [
                p for p in pairs if len(p.paired) >= NEARLY * len(first.paired) and not is_measure(p.heading)
            ]
        if pairs:
            return pairs
    return []


def _is_object_heading(heading: str, several_rows_an_image: bool) -> bool:
    """With one row for each image, `label` is rather its class and `cells` a count."""
    words = set(headers.words(heading)) - {"number", "no", "nr", "num", "index"}
    return bool(words) and words <= (_OBJECT_WORDS if several_rows_an_image else {"object", "roi"})


def _with_objects(images: Join, k: int, keys: Keys) -> Join | None:
    """The join by an image, as paired already, and the object's number in the column k."""
    cells = images.grid.column(k)
    entries = [
        f"{image}#{unpadded(cell)}" if image and cell else ""
        for image, cell in zip(images.entries, cells, strict=True)
    ]
    there = set(entries)
    wanted = {i: f"{image}#{unpadded(keys.objects[i]) or 1}" for i, image in images.paired.items()}
    counts = Counter(wanted.values())
    paired = {i: entry for i, entry in wanted.items() if entry in there and counts[entry] == 1}
    via = f"{images.via} and numbers"
    return Join(images.grid, (*images.columns, k), via, entries, paired) if paired else None


def joins_with_folders(grid: Grid, keys: Keys) -> list[Join]:
    """The joins by a column of folders and one of names, for names that recur from folder to folder."""
    parts = [path.replace("\\", "/").split("/") for path in {*keys.names, *keys.paths} if "/" in path]
    folders, names = ({loosest(part[place]) for part in parts} for place in (-2, -1))
    values = {
        j: {loosest(cell.rstrip("/\\")) for cell in set(grid.column(j))}
        for j in range(len(grid.header) if parts else 0)
        if not _is_measured(grid, j, keys)
    }
    of_folders = [j for j in values if 2 * len(values[j] & folders) >= min(len(folders), len(values[j]))]
    of_names = [j for j in values if 2 * len(values[j] & names) >= min(len(names), len(values[j]))]
    joins = (_put_together(grid, a, b, "/", keys) for a in of_folders for b in of_names if a != b)
    return [join for join in joins if join and join.distinct and not is_measure(join.heading)]


def _put_together(grid: Grid, a: int, b: int, mark: str, keys: Keys) -> Join | None:
    entries = [row[a].rstrip("/\\") + mark + row[b] if row[a] and row[b] else "" for row in grid.rows]
    return _best([_paired(grid, (a, b), NAMES, entries, texts) for texts in (keys.names, keys.paths)])


def join_as_told(grid: Grid, columns: Sequence[int], keys: Keys) -> Join | None:
    """The join by the columns of --id."""
    first = join_by(grid, columns[0], keys)
    if len(columns) == 1:
        known = _by_known_column(grid, columns[0], keys)
        if known and len(known.paired) > known.fit:
            return known
        return first or _by_number(grid, columns[0], keys) or _by_known_column(grid, columns[0], keys, True)
    for a, b in (columns, columns[::-1]):
        images = join_by(grid, a, keys) or _by_known_column(grid, a, keys, True)
        joins = [_with_objects(images, b, keys) if images else None]
        if join := _best(
            [*joins, *(_put_together(grid, a, b, mark, keys) for mark in ("/", "_", "-", " ", ".", ""))]
        ):
            return join
    return None
