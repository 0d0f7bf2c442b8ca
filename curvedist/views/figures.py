"""What every picture shares: its size and type, the colours, keys, outlines, and saving.

A figure for a paper is measured in millimetres and its type in points, so it is printed as it is saved.
Figures are made without pyplot, so nothing here chooses a backend or keeps a figure alive.

Within a figure a colour has one meaning. Hues stand for groups, and each group has a marker and a dash as
well, for grey print. A number that colours specimens has NUMBER_COLOURS, and any other amount has SHADES.
Whatever belongs to no group (a mean, a mode, a tree, a bar) is drawn in the greys.
"""

import contextlib
import io
import os
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from curvedist.errors import CurvedistError, CurvedistWarning, SettingsError, printable
from curvedist.store.atomic import check_writable, replacing

FORMATS = (".png", ".svg", ".pdf")
INCH, POINT = 25.4, 25.4 / 72  # in millimetres
COLUMN, PAGE, PAGE_HEIGHT = 85.0, 175.0, 230.0  # millimetres that fit the pages of most journals
TYPE, SMALL = 7.0, 6.0  # points: all text, and the least that is ever used
INK, MUTED, PALE, SILHOUETTE, GROUND = "#1f2933", "#66727f", "#b9c1c9", "#d9dee3", "#eceff2"
# Okabe and Ito's colours, three of Paul Tol's and a brown, all distinct to colour-blind readers. The first
# four differ in lightness too.
PALETTE = (
    "#0072b2", "#e69f00", "#009e73", "#882255", "#56b4e9", "#d55e00", "#332288", "#cc79a7", "#5c3a00",
    "#ddcc77",
)  # fmt: skip
# Their counts share no factor with that of the colours, so a combination repeats only after 70 and 30 groups.
# With each marker, the scale at which it looks as large as the circle.
_MARKERS = (("o", 1), ("^", 1.15), ("s", 0.9), ("D", 0.85), ("v", 1.15), ("P", 1.2), ("X", 1.2))
_DASHES = ("solid", (0, (4, 1.5)), (0, (5, 1.2, 1, 1.2)))
# Without the yellow end, in which a thin line cannot be seen on white.
NUMBER_COLOURS = ListedColormap(matplotlib.colormaps["viridis"](np.linspace(0, 0.88, 256)))
SHADES = LinearSegmentedColormap.from_list("shades", ["#f6f7f9", PALE, MUTED, INK])

_LAYOUT_ROUNDS = 5
_LONGEST_IN_KEY = 36  # characters
_KEY_PLACES: dict[str, Any] = {
    "top": ("lower left", (0, 1)), "bottom": ("upper center", (0.5, 0)), "right": ("upper left", (1, 1)),
    "inside": ("best", None),
}  # fmt: skip

# Journals ask for Arial or its like. Matplotlib brings DejaVu Sans, and the rest have other scripts.
_FONTS = ("Arial", "Liberation Sans", "Arimo", "DejaVu Sans")
_WIDE_FONTS = (
    "Noto Sans CJK JP", "Noto Sans CJK SC", "Noto Sans", "Arial Unicode MS", "Hiragino Sans",
    "Microsoft YaHei", "Malgun Gothic", "Nirmala UI", "Droid Sans Fallback", "WenQuanYi Zen Hei",
)  # fmt: skip
# Text stays editable in SVG and PDF, the size stays as given, and the same figure gives the same SVG ids.
_SAVING = {"svg.fonttype": "none", "pdf.fonttype": 42, "svg.hashsalt": "curvedist", "savefig.bbox": None}
_STYLE: dict[str, Any] = {
    "font.size": TYPE, "axes.titlesize": TYPE, "figure.titlesize": TYPE + 1, "figure.labelsize": TYPE,
    "xtick.labelsize": SMALL, "ytick.labelsize": SMALL, "legend.fontsize": TYPE,
    "axes.titleweight": "bold", "axes.titlelocation": "left", "axes.titlepad": 4, "axes.labelpad": 2.5,
    "text.color": INK, "axes.labelcolor": INK, "axes.edgecolor": INK, "xtick.color": INK, "ytick.color": INK,
    "axes.linewidth": 0.5, "axes.spines.top": False, "axes.spines.right": False, "lines.linewidth": 0.8,
    "lines.markersize": 3.5, "patch.linewidth": 0.5, "legend.frameon": False,
    **{f"{axis}tick.major.{key}": value for axis in "xy" for key, value in (("width", 0.5), ("size", 2.2))},
    **{f"{axis}tick.minor.{key}": value for axis in "xy" for key, value in (("width", 0.4), ("size", 1.2))},
    "xtick.major.pad": 2, "ytick.major.pad": 2, "axes.formatter.limits": (-4, 6),
    "text.hinting": "no_hinting",  # so that text takes the same room at every resolution
}  # fmt: skip


@contextlib.contextmanager
def styled() -> Iterator[None]:
    """The type and lines of a figure for a paper, whatever the user's matplotlibrc says. Also a decorator."""
    with matplotlib.style.context(["default", {**_STYLE, "font.family": _families()}]):
        yield


class _Figure(Figure):
    """Shows in a notebook though pyplot was never started, and keeps its text as text whoever saves it."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with matplotlib.rc_context(_SAVING):  # type: ignore[arg-type]
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=140)
        return buffer.getvalue()


class _PaperFigure(_Figure):
    def draw(self, renderer: Any) -> None:
        with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]  # ticks are made only now
            super().draw(renderer)


class _Layout(ConstrainedLayoutEngine):
    """Repeated until it settles, which with axes of a fixed aspect takes more than matplotlib's one go."""

    def execute(self, fig: Figure) -> None:
        for _ in range(_LAYOUT_ROUNDS):
            before = np.array([axes.get_position().extents for axes in fig.axes])
            super().execute(fig)
            if np.allclose(before, [axes.get_position().extents for axes in fig.axes], atol=5e-4):
                break


def paper_figure(width: float, height: float) -> Figure:
    """An empty figure of that size in millimetres, to be filled under `styled`."""
    figure = _PaperFigure(figsize=(width / INCH, height / INCH), dpi=300, facecolor="white", layout=_Layout())
    FigureCanvasAgg(figure)
    return figure


def new_figure(width: float, height: float, layout: Any = "constrained") -> Figure:
    """An empty figure for the screen, in inches. Pass `layout=None` to place the axes yourself."""
    figure = _Figure(figsize=(width, height), dpi=150, facecolor="white", layout=layout)
    FigureCanvasAgg(figure)
    return figure


@dataclass(frozen=True)
class Canvas:
    """Where the user wants a picture: at a size in millimetres, or on axes of their own, in their style."""

    width: float | None = None
    height: float | None = None
    axes: Axes | None = None
    shared: bool = False  # whether the axes are a panel of one of our own figures

    def __post_init__(self) -> None:
        for name, value in ("width", self.width), ("height", self.height):
            if value is not None and not (isinstance(value, int | float | np.number) and 30 <= value <= 1200):
                raise SettingsError(f"{name} is in millimetres, from 30 to 1200, not {value!r}")
            if value is not None and self.axes is not None:
                raise SettingsError(f"the axes given as ax have their size already: leave out {name}")
        if not (self.axes is None or isinstance(self.axes, Axes)):
            raise SettingsError(f"ax must be one matplotlib Axes, not a {type(self.axes).__name__}")

    def style(self) -> contextlib.AbstractContextManager[None]:
        return styled() if self.axes is None else contextlib.nullcontext()

    def across(self, usual: float = PAGE) -> float:
        """The width in millimetres."""
        return float(self.width or usual) if self.axes is None else size_of(self.axes)[0]

    def figure(self, width: float, height: float) -> Figure:
        """For several panels. The size given here holds where the user gave none."""
        if self.axes is not None:
            raise SettingsError("this picture has several panels, so it cannot be drawn on ax")
        return paper_figure(self.width or width, self.height or height)

    def panel(self, width: float, height: float) -> Axes:
        """For one panel, likewise."""
        return self.figure(width, height).add_subplot() if self.axes is None else self.axes


def size_of(axes: Axes) -> tuple[float, float]:
    """The width and height, in millimetres, of the room that the axes have now."""
    box = axes.get_position(original=True).transformed(axes.figure.transSubfigure)
    return box.width / axes.figure.dpi * INCH, box.height / axes.figure.dpi * INCH


def figure_of(axes: Axes) -> Figure:
    figure = axes.figure.figure  # the axes' own may be a part of it
    assert isinstance(figure, Figure)
    return figure


def check_plot(path: str | os.PathLike[str], force: bool, formats: Sequence[str] = FORMATS) -> None:
    """Refuse, before any work is done, a picture that could not be saved."""
    if Path(path).suffix.lower() not in formats:
        raise CurvedistError(f"{path}: a picture's name must end in one of {', '.join(formats)}")
    check_writable(path, force)


def save_figure(figure: Figure, path: str | os.PathLike[str] | None, force: bool = False) -> Figure:
    """Save as PNG, SVG or PDF by the extension, and return the figure. Without a path, only return it."""
    if isinstance(figure, _Figure):  # a user's own figure keeps its fonts
        settle_text(figure)
    if path is None:
        return figure
    check_plot(path, force)
    kind = Path(path).suffix.lower()[1:]
    with (
        replacing(path, force) as temporary,
        matplotlib.rc_context(_SAVING),  # type: ignore[arg-type]
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        figure.savefig(temporary, format=kind)
    # An SVG file holds the characters themselves, and its viewer finds the fonts.
    if kind != "svg" and any("missing from" in str(warning.message) for warning in caught):
        message = f"{path}: no installed font has all the characters of the names; a .svg picture keeps them"
        warnings.warn(message, CurvedistWarning, stacklevel=2)
    return figure


def svg_text(figure: Figure) -> str:
    """The figure as an SVG document, the same every time."""
    settle_text(figure)
    buffer = io.StringIO()
    # The viewer finds the fonts, so characters that ours lack are no loss.
    with matplotlib.rc_context(_SAVING), warnings.catch_warnings(action="ignore"):  # type: ignore[arg-type]
        figure.savefig(buffer, format="svg", metadata={"Date": None})
    return buffer.getvalue()


def settle_text(figure: Figure) -> None:
    """Keep a user's matplotlibrc from sending names to TeX, and offer more fonts for other scripts."""
    families = _families()
    for text in figure.findobj(Text):
        text.set_usetex(False)
        text.set_parse_math(True)  # which is what turns the \$ of `literal` back into $
        text.set_fontfamily(families)


def _families() -> list[str]:
    installed = {font.name for font in fontManager.ttflist}
    return [*(name for name in (*_FONTS, *_WIDE_FONTS) if name in installed), "sans-serif"]


def text_width(texts: Sequence[str], size: float | None = None) -> float:
    """The millimetres that the widest of these lines takes, at `size` points or the current size."""
    longest = sorted(texts, key=len)[-8:]
    font = FontProperties(size=size)
    with warnings.catch_warnings(action="ignore"):  # missing characters are reported once, on saving
        widths = [text_to_path.get_text_width_height_descent(text, font, False)[0] for text in longest]
    return POINT * max(widths, default=0.0)


def literal(text: str, longest: int = 60) -> str:
    """A user's text for matplotlib: no mathematics, no control characters, and cut in the middle if long."""
    text = printable(text)
    if len(text) > longest:
        head = (longest - 1) // 2
        text = text[:head] + "…" + text[head + 1 - longest :]
    return text.replace("$", r"\$")


def fitted(text: str, width: float, size: float | None = None) -> str:
    """`literal`, with as much of the text as fits into so many millimetres."""
    longest = min(len(text), 200)
    needed = text_width([literal(text, 200)], size)
    return literal(text, 200 if needed <= width else max(int(longest * width / needed) - 1, 3))


def round_above(value: float) -> float:
    """The least of …, 0.5, 1, 2, 5, 10, … that is no smaller."""
    steps = 10 ** np.floor(np.log10(value)) * np.array([1, 2, 5, 10])
    return float(steps[min(np.searchsorted(steps, value), 3)])


def colour_of(group: int) -> str:
    """The colour of a group numbered from 0. Colours repeat, so groups need a marker or a name as well."""
    return PALETTE[group % len(PALETTE)]


def marker_of(group: int, size: float | None = None) -> dict[str, Any]:
    """A group's points, as keywords of `Axes.plot`. The group −1, of those without a value, is hollow."""
    marker, scale = _MARKERS[max(group, 0) % len(_MARKERS)]
    common: dict[str, Any] = {"linestyle": "none", "marker": marker, "markeredgewidth": 0.3}
    if size is not None:
        common["markersize"] = scale * size
    if group < 0:
        return common | {"markerfacecolor": "none", "markeredgecolor": MUTED, "color": MUTED}
    return common | {"color": colour_of(group), "markeredgecolor": "white"}


def dashes_of(group: int) -> Any:
    """A group's `linestyle`."""
    return _DASHES[group % len(_DASHES)]


def group_handles(groups: Sequence[int]) -> list[Line2D]:
    """The groups' markers, for `add_key`."""
    return [Line2D([], [], **marker_of(group, 5)) for group in groups]


def add_key(axes: Axes, handles: Sequence[Artist], names: Sequence[str], side: str = "top") -> Legend:
    """A legend of users' `names`, in columns that fit: at the `top`, `bottom` or `right`, or `inside`."""
    width, height = size_of(axes)
    size, columns, _, _ = _key_layout(names, side, height if side == "right" else width)
    length = 1.8 if any(getattr(handle, "get_marker", str)() == "None" for handle in handles) else 0.9
    corner, anchor = _KEY_PLACES[side]
    legend = axes.legend(
        handles, [" "] * len(names), loc=corner, bbox_to_anchor=anchor, ncols=columns, fontsize=size,
        frameon=side == "inside", handlelength=length, handletextpad=0.35, columnspacing=0.9,
        labelspacing=0.3, borderpad=0.3 if side == "inside" else 0.1, borderaxespad=0.4,
    )  # fmt: skip
    for entry, name in zip(legend.get_texts(), names, strict=True):
        entry.set_text(literal(name, _LONGEST_IN_KEY))  # as a label, one that starts with _ would be dropped
    return legend


def key_size(names: Sequence[str], side: str, length: float) -> tuple[float, float]:
    """The width and height of `add_key`'s legend along a side of the axes of that length, in millimetres."""
    return _key_layout(names, side, length)[2:]


def _key_layout(names: Sequence[str], side: str, length: float) -> tuple[float, int, float, float]:
    size = matplotlib.rcParams["font.size"] * (1 if len(names) <= 8 else SMALL / TYPE)
    widths = [text_width([literal(name, _LONGEST_IN_KEY)], size) + 2.6 * size * POINT for name in names]
    row = 1.35 * size * POINT

    def across(columns: int) -> float:
        return sum(column.max() for column in np.array_split(widths, columns))

    if side in ("right", "inside"):
        columns = min(int(np.ceil(len(names) * row / length)), len(names))
    else:
        columns = next((count for count in range(len(names), 1, -1) if across(count) <= length), 1)
    return size, columns, across(columns), row * np.ceil(len(names) / columns) + 1


def add_scale(axes: Axes, scale: Any, label: str, **options: Any) -> Any:
    """A slim colour bar beside the axes."""
    bar = axes.figure.colorbar(
        scale, ax=axes, **{"shrink": 0.6, "aspect": 18, "pad": 0.02, "fraction": 0.05, **options}
    )
    bar.set_label(label)
    bar.outline.set_visible(False)  # type: ignore[operator]
    bar.solids.set(rasterized=False, edgecolor="face")  # type: ignore[union-attr]
    return bar


def view_axes(points: np.ndarray) -> np.ndarray:
    """The d × d rotation R for which the first two columns of `points @ R` are what a picture shows.

    Plane curves are left as they lie. Points in space, of shape (..., 3), are seen from their widest side.
    """
    if points.shape[-1] == 2:
        return np.eye(2)
    cloud = points.reshape(-1, 3)
    axes = np.linalg.eigh(np.cov(cloud.T))[1][:, ::-1]
    axes = axes * np.sign(axes[np.abs(axes).argmax(axis=0), range(3)])
    axes[:, 2] = np.cross(axes[:, 0], axes[:, 1])
    return axes


def flatten(points: np.ndarray) -> np.ndarray:
    """Points of shape (..., d) as the (..., 2) of a picture, all seen from one side."""
    return (points @ view_axes(points))[..., :2]


def draw_outline(
    axes: Axes,
    points: np.ndarray,
    closed: bool = True,
    colour: str = INK,
    fill: float = 0.0,
    **line: Any,
) -> None:
    """Draw m × d points as a line, a closed one filled with opacity `fill`. `line` goes to `Axes.plot`."""
    points = flatten(points)
    if closed:
        points = np.vstack([points, points[:1]])
        if fill:
            axes.fill(*points.T, facecolor=to_rgba(colour, fill), linewidth=0)
    axes.plot(*points.T, **{"color": colour, "linewidth": 1.0, "solid_joinstyle": "round", **line})
    axes.set_aspect("equal")
