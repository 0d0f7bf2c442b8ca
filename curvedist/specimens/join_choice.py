"""Which join is taken: the one that fits best, never in silence, and none where two fit and disagree."""

import difflib
import logging
import warnings
from collections.abc import Sequence

from curvedist.errors import CurvedistNote, CurvedistWarning, InputError, SettingsError
from curvedist.specimens.joins import (
    NAMES,
    NEARLY,
    NUMBERS,
    Join,
    Keys,
    is_name_heading,
    join_as_told,
    joins_with_folders,
    possible_joins,
)
from curvedist.specimens.names import as_argument, bare, plain
from curvedist.specimens.raw_table import MISSING, Grid, name_columns
from curvedist.words import listed, quoted

_log = logging.getLogger("curvedist")


def id_columns(grid: Grid, id: str | Sequence[str]) -> list[int] | None:
    """The columns of --id, by their headings or their numbers from 1; None if the table lacks one."""
    wanted = [plain(str(part)) for part in (id if isinstance(id, list | tuple) else [id])]
    if len(wanted) == 1 and wanted[0] not in grid.header:
        wanted = [part.strip() for part in wanted[0].split(",")]
    if len(wanted) > 2 or not all(wanted) or len(set(wanted)) < len(wanted):
        raise SettingsError("--id takes one column, or two for an image and an object in it")
    places = {str(j + 1): j for j in range(len(grid.header))}
    places |= {heading.casefold(): j for j, heading in enumerate(grid.header)}
    places |= {heading: j for j, heading in reversed(list(enumerate(grid.header)))}
    found = [places.get(part, places.get(part.casefold(), -1)) for part in wanted]
    return None if -1 in found else found


def no_such_id(grid: Grid, id: str | Sequence[str]) -> InputError:
    text = ",".join(map(str, id)) if isinstance(id, list | tuple) else str(id)
    close = difflib.get_close_matches(text, grid.header, n=1)
    hint = f"is it {quoted(close[0])}? The" if close else "the"
    there = listed([quoted(grid.heading(j)) for j in range(len(grid.header))], 12)
    return InputError(f"{grid.origin}--id: there is no column {quoted(text)}; {hint} columns are {there}")


def joins_of(grid: Grid, keys: Keys, id: str | Sequence[str] | None = None) -> list[Join]:
    """The joins that may be meant, the best first."""
    told = None if id is None else id_columns(grid, id)
    if told or grid.key is not None:
        join = join_as_told(grid, told or [grid.key or 0], keys)
        return [join] if join else []
    joins = possible_joins(grid, keys)
    if not any(join.rank[0] == len(keys.names) and not join.numeric for join in joins):
        joins += joins_with_folders(grid, keys)
    # 1 is 001 only where no column has the names as they are.
    exact = max((join.fit for join in joins if not join.padded and not join.counter), default=0)
    joins = [join for join in joins if not (join.padded and join.numeric) or NEARLY * join.fit > exact]
    joins.sort(key=lambda join: (join.rank, -len(join.columns)), reverse=True)
    best = next((join for join in joins if joins[0].counter and _gives_way(joins[0], join)), None)
    if best is not None:
        joins.remove(best)
        joins.insert(0, best)
    return joins if joins and _stands_alone(joins[0], keys) else []


def _stands_alone(join: Join, keys: Keys) -> bool:
    """Some of any column's numbers name numbered outlines, so nearly all must, if nothing else says so."""
    if not join.numeric or join.headed or join.columns == (0,):
        return True
    return join.fit >= 0.8 * min(len(join.rows_of), len(keys.names))


def _gives_way(counter: Join, other: Join) -> bool:
    """Whether row numbers are plainly not meant beside this other column."""
    if other.counter and not counter.unheaded or other is counter:
        return False
    if not other.numeric:
        return other.headed or other.distinct or 2 * len(other.paired) >= len(counter.paired)
    preferred = other.headed or other.columns < counter.columns
    if counter.unheaded:
        preferred |= counter.numbering or other.columns == (counter.columns[0] + 1,)
    return preferred and other.fit >= NEARLY * counter.fit


def _contests(other: Join, best: Join) -> bool:
    """Whether another join fits so nearly as well that the table alone cannot tell which is meant."""
    if other.counter and _gives_way(other, best) or not (other.distinct or best.counter):
        return False
    if other.numeric and not best.numeric and (other.fit < best.fit or not other.headed):
        return False
    if other.numeric and not (other.headed or best.counter) and other.rank[0] < other.fit:
        return False  # whole numbers with a repeat among them are rather a count
    # Running numbers fit any numbered outlines, so their fit is no evidence against a column with gaps.
    share = 0.5 if best.counter else 0.75 if best.running else NEARLY
    return other.fit >= share * best.fit


def chosen(joins: Sequence[Join], keys: Keys, told: bool) -> Join:
    """The first of `joins_of`, unless it is in doubt. Says which it is."""
    best, *others = joins
    others = [other for other in others if other.disagrees(best)]
    if rival := next((other for other in others if _contests(other, best)), None):
        a, b = sorted((best, rival), key=lambda join: join.columns)
        raise InputError(
            f"{best.grid.origin}both {_title(a)} and {_title(b)} name the outlines, and they disagree; "
            f"say which is meant with {_flag(a)} or {_flag(b)}"
        )
    doubt = "" if told else _doubt(best, others, keys)
    if best.also:
        doubt = (
            f"; they fit the {best.also} too, and differently: for images, write them with their extension"
        )
    if best.grid.key is None or best.via != NAMES or doubt:
        _say(best, keys, doubt, told)
    return best


def _doubt(best: Join, others: Sequence[Join], keys: Keys) -> str:
    """What makes a join by numbers worth a second look. One that is shifted by a row is refused."""
    grid, names = best.grid, _unused_names(best)
    texts = set(keys.objects if best.via == NUMBERS else keys.names)
    if best.numbering and len(texts) == len(best.entries) == best.fit + 1 > 3:
        first = 1 if "0" in best.entries else 0
        if texts == {str(first + row) for row in range(len(texts))}:
            raise InputError(
                f"{grid.origin}{_title(best)} counts from {1 - first} and the outlines from {first}, so "
                "each row would go to the wrong one; give a column of their names or images, or insist with "
                f"{_flag(best)}"
            )
    if best.counter and names is not None:
        again = (
            ""
            if keys.groups
            else " (a result from before images and files were kept needs its command run again)"
        )
        return (
            f"; these may be mere row numbers, but {quoted(grid.heading(names))} names no outline{again}; "
            f"if the numbers are right, say so with {_flag(best)}"
        )
    counter = next((other for other in others if other.counter and other.columns < best.columns), None)
    if counter is not None and best.numeric and not (counter.unheaded and best.headed):
        return (
            f"; {_title(counter)} fits too, but is taken for row numbers: {_flag(counter)} takes it instead"
        )
    return ""


def _unused_names(join: Join) -> int | None:
    """Another column that by its heading or its extensions holds names, a different one in most rows."""
    for j, heading in enumerate(join.grid.header):
        cells = [cell for cell in join.grid.column(j) if cell not in MISSING]
        named = is_name_heading(heading) or any(bare(cell) != cell for cell in cells[:5])
        if j not in join.columns and named and 2 * len(set(cells)) > len(join.entries):
            return j
    return None


def _say(join: Join, keys: Keys, doubt: str, told: bool) -> None:
    grid = join.grid
    sheet = f" of the sheet {grid.sheet}" if grid.sheet else ""
    zeros = ", leading zeros aside" if join.padded else ""
    message = (
        f"{grid.origin}joined by {_title(join)}{sheet} to the outlines' {join.via}{zeros} "
        f"({len(join.paired):,} of {len(keys.names):,}){doubt}"
    )
    plain_case = join.columns == (0,) or join.columns[-1] in name_columns(grid.header)
    if doubt:
        warnings.warn(message, CurvedistWarning, stacklevel=6)
    elif told or plain_case and join.via == NAMES and not (zeros or sheet):
        _log.info("%s", message)
    else:
        warnings.warn(f"{message}; --id takes another", CurvedistNote, stacklevel=6)


def _title(join: Join) -> str:
    header = join.grid.header
    if not all(header[j] for j in join.columns):
        return " and ".join(f"column {j + 1}" for j in join.columns)
    headings = " and ".join(quoted(header[j]) for j in join.columns)
    return f"the column {headings}" if len(join.columns) == 1 else f"the columns {headings}"


def _flag(join: Join) -> str:
    return "--id " + as_argument(",".join(join.grid.header[j] or str(j + 1) for j in join.columns))


def no_join(grid: Grid, keys: Keys, id: str | Sequence[str] | None) -> InputError:
    told = None if id is None else id_columns(grid, id)
    headed = [j for j, heading in enumerate(grid.header) if is_name_heading(heading)]
    columns = told or (name_columns(grid.header) or headed or [0])[:1]
    example = next((text for row in grid.rows if (text := ",".join(row[j] for j in columns))), "")
    where = f"in {quoted(','.join(grid.header[j] for j in columns))} " if grid.header[columns[0]] else ""
    tried = (
        ""
        if told or grid.key is not None
        else "; no other column fits either, though --id can name one or two"
    )
    if not keys.groups and bare(example) != example:
        tried += "; an old result does not know its images and files until its command is run again"
    return InputError(
        f"{grid.origin}no label names an outline: labels {where}are for names like {example!r}, "
        f"and the outlines have names like {keys.names[0]!r}{tried}"
    )
