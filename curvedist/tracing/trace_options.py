"""What the user may say about a picture: the options of a run, and corrections for one image."""

from dataclasses import dataclass

import numpy as np

from curvedist.curves import crossings
from curvedist.errors import InputError, SettingsError

KINDS = ("edges", "rulers", "cards", "marks", "dust")  # of what is set aside and can be brought back


@dataclass(frozen=True)
class TraceOptions:
    all: bool = False  # every specimen, and not only the largest
    keep: tuple[str, ...] = ()  # kinds that count as specimens after all
    cut_stalks: bool = False  # off, since a tail or a spine may be the very thing studied
    part: bool = True  # part convex specimens that touch

    def __post_init__(self) -> None:
        for kind in self.keep:
            if kind not in KINDS:
                raise SettingsError(f"keep takes {', '.join(KINDS)}, not {kind!r}")


@dataclass(frozen=True)
class Correction:
    """A point on a specimen or, with a width and a height, a box round it whose top left corner is (x, y).

    All are in pixels of the upright picture, from its top left corner.
    """

    x: float
    y: float
    width: float = 0.0
    height: float = 0.0
    drop: bool = False  # what lies there is no specimen

    @property
    def is_box(self) -> bool:
        return self.width > 0

    def check_within(self, width: int, height: int) -> None:
        if self.x >= width or self.y >= height or min(self.x + self.width, self.y + self.height) < 0:
            raise InputError(
                f"the correction at {self.x:g}, {self.y:g} lies outside the picture of "
                f"{width} × {height} pixels"
            )

    def marks(self, outline: np.ndarray) -> bool:
        """Whether the point lies in an outline (n × 2), or the outline's middle in the box."""
        corner = np.array([self.x, self.y])
        if not self.is_box:
            return bool(crossings.contains(outline, corner[None])[0])
        middle = (outline.min(axis=0) + outline.max(axis=0)) / 2 - corner
        return bool(((middle >= 0) & (middle <= [self.width, self.height])).all())
