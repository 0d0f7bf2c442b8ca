"""What a user can say about files that do not speak for themselves. The command line imports this module."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from curvedist.errors import SettingsError

# The values of --format that settle a layout, for the tables, images or arrays among the files.
# Each of the others stands in its format's own file.
TABLE_LAYOUTS = ("single", "blocks", "rows", "wide", "wide-split", "side-by-side")
LAYOUTS = (*TABLE_LAYOUTS, "silhouette", "pieces", "labels", "stack")
CHOICES = {
    "decimal": ("point", "comma"),
    "foreground": ("light", "dark"),
    "y_axis": ("up", "down"),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `curvedist.read`, which describes them. None leaves the matter to the file."""

    open: bool = False
    skip_bad: bool = False
    format: str | None = None
    columns: tuple[str, ...] | None = None
    decimal: str | None = None
    encoding: str | None = None
    landmarks: bool = False
    foreground: str | None = None
    y_axis: str | None = None
    anchors: Any = None
    part: str | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise SettingsError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        if self.part is not None and not (isinstance(self.part, str) and self.part):
            raise SettingsError(f"part must be the name of a part, as text, not {self.part!r}")

    @property
    def own_anchors(self) -> bool:
        """Whether the anchors are to be the landmarks in the outlines' own files."""
        return isinstance(self.anchors, str) and self.anchors == "input"


def parse_columns(columns: str | Sequence[str | int] | None) -> tuple[str, ...] | None:
    """The entries of "X,Y", "X,Y,Z" or "id=ID,X,Y", each a column's name or its number from 1."""
    if columns is None:
        return None
    entries = tuple(str(c).strip() for c in (columns.split(",") if isinstance(columns, str) else columns))
    axes = [entry for entry in entries if not entry.startswith("id=")]
    if len(axes) not in (2, 3, 4) or len(set(entries)) < len(entries) or not all(entries):
        raise SettingsError(f"columns must be X,Y or X,Y,Z or id=ID,X,Y, by name or number, not {columns!r}")
    return entries
