"""How large an input may be. Each limit is far above real use, and is checked before the memory is taken."""

from curvedist.errors import InputError

FILE_BYTES = 2**31  # a table of 200,000 outlines of 200 points, with long ids
UNPACKED_BYTES = 2**29  # the members of one archive, or the arrays of one file, together; see `unpacked`
POINTS = 2_000_000  # of one outline; a pixel boundary has some thousands
OUTLINES = 1_000_000  # of one file, as claimed by a header
LINES = 20_000_000  # of text that is split line by line, which takes some hundred bytes for each
CELLS = 60_000_000  # of a table that is held as text
ROWS = 100_000_000  # of a table that is read column by column: a million outlines of 100 points
PIXELS = 150_000_000  # of one image file, all pages together; the largest camera sensors have 100 million
PAGES = 10_000  # of one image file; a long time-lapse has some thousands
NESTING = 100  # levels of SVG groups, GeoJSON collections, MATLAB cells and structs
SVG_ELEMENTS = 200_000  # after each <use> has been replaced by what it refers to
SVG_PATH_BYTES = 2**23  # likewise; a traced silhouette has some tens of kB
ENTITY_BYTES = 2**24  # of text made by XML entities


def unpacked(packed: int) -> int:
    """The bytes that a file of `packed` bytes may unpack to. No real coordinates shrink twentyfold."""
    return max(UNPACKED_BYTES, min(FILE_BYTES, 20 * packed))


def check(count: int, limit: int, what: str) -> None:
    """Refuse `count` of `what`, as in "points in one outline", beyond the limit."""
    if count > limit:
        raise InputError(f"{count:,} {what}, over the limit of {limit:,}")
