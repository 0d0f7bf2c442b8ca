"""What the usual names of columns mean."""

import re
import unicodedata
from collections.abc import Sequence

_AXIS = re.compile(
    r"(?:coords?|coordinates?|pos|position|point|pt)?([xyz])(?:coord\w*|pos\w*|val\w*|px|mm|s)?"
)
_MAP_AXES = {"lon": "x", "lng": "x", "long": "x", "longitude": "x", "easting": "x"}
_MAP_AXES |= {"lat": "y", "latitude": "y", "northing": "y"}
_OUTLINE_WORDS = {"id", "specimen", "name", "outline", "shape", "curve", "contour", "object", "roi", "cell"}
_OUTLINE_WORDS |= {"individual", "ind", "sample", "file", "filename", "image", "polygon", "frame", "slice"}
_OUTLINE_WORDS |= {"fov"}  # CosMx numbers the cells anew in each field of view
_POINT_WORDS = {"coord", "point", "pt", "vertex", "order", "node", "landmark", "lm", "seq", "sequence"}
NAME_WORDS = {"file", "filename", "name", "id", "specimen", "image", "outline"}
CLASS_WORDS = {"class", "label", "cluster", "group", "species", "family", "genus", "category", "treatment"}
_MEASURE_WORDS = {"length", "width", "height", "thickness", "weight", "diameter", "size", "age"}
_WHOLE_WORDS = {"area", "perimeter", "perim", "circularity", "circ", "roundness", "solidity", "eccentricity"}
_WHOLE_WORDS |= {"feret", "major", "minor", "volume", "mass", "intden", "centroid"}
_COUNTER_WORDS = {"", "id", "index", "idx", "no", "nr", "num", "number", "order"}


def words(name: str) -> list[str]:
    """The words and numbers of a name in lower case, without a unit in brackets: "LM1x (mm)" is lm, 1, x."""
    name = re.sub(r"[(\[][^()\[\]]*[)\]]", " ", unicodedata.normalize("NFKC", name[:200]))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def axis_of(name: str) -> str | None:
    """The coordinate that a column holds: "x", "y", "z" or None."""
    parts = words(name)
    axes = [found[1] for word in parts if (found := _AXIS.fullmatch(word))]
    if axes:
        return axes[0] if len(set(axes)) == 1 else None
    return _MAP_AXES.get(parts[0]) if parts else None


def axis_columns(names: Sequence[str]) -> list[list[int]]:
    """The columns of x, of y and, if there are any, of z; nothing unless both x and y are named."""
    axes = [axis_of(name) for name in names]
    x, y, z = ([column for column, found in enumerate(axes) if found == axis] for axis in "xyz")
    return [x, y, z][: 3 if z else 2] if x and y else []


def pixel_columns(names: Sequence[str]) -> list[int]:
    """The columns of x and y where they are named as an image's column and row, as napari's are."""
    plain = ["".join(words(name)) for name in names]
    for pair in (("axis1", "axis0"), ("col", "row"), ("column", "row")):
        if set(pair) <= set(plain) and "axis2" not in plain:
            return [plain.index(name) for name in pair]
    return []


def names_points(name: str) -> bool:
    """Whether a column numbers the points within an outline."""
    parts = set(words(name))
    return bool(parts & _POINT_WORDS) and parts <= _POINT_WORDS | _COUNTER_WORDS


def names_outlines(name: str) -> bool:
    """Whether a column says which outline a row belongs to."""
    parts = words(name)
    named = bool(parts) and (parts[-1] == "id" or set(parts) <= _OUTLINE_WORDS | _COUNTER_WORDS)
    return named and not names_points(name)


def part_columns(names: Sequence[str]) -> list[int]:
    """The columns that say which part or view of a specimen a row belongs to."""
    return [column for column, name in enumerate(names) if words(name) in (["part"], ["view"])]


def names_measurement(name: str, of_whole: bool = False) -> bool:
    """Whether a column holds a specimen's measurement; with `of_whole`, one that no single point can have."""
    parts = words(name)
    if "centroid" in parts and {"to", "from", "distance", "dist"} & set(parts):
        return False
    return not (_WHOLE_WORDS if of_whole else _WHOLE_WORDS | _MEASURE_WORDS).isdisjoint(parts)


def names_place(name: str) -> bool:
    """Whether a column holds a longitude or a latitude."""
    return bool(_MAP_AXES.keys() & words(name)[:1])


def names_landmarks(name: str) -> bool:
    return bool({"lm", "landmark"} & set(words(name)))
