"""What every picture shares: a figure that needs no display, the colours, outlines, and saving.

Figures are made without pyplot, so nothing here chooses a backend or keeps a figure alive.
"""

import io
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.text import Text

from curvedist.errors import CurvedistError, CurvedistWarning, printable
from curvedist.store.atomic import check_writable, replacing

FORMATS = (".png", ".svg", ".pdf")
INK = "#1f2933"
MUTED = "#66727f"
# Okabe and Ito's colours, then three of Paul Tol's muted ones; both sets were made for colour-blind readers.
PALETTE = (
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#999933", "#882255",
    "#555555",
)  # fmt: skip

# Tried, where installed, for the scripts that matplotlib's own font lacks.
_WIDE_FONTS = (
    "Noto Sans CJK JP", "Noto Sans CJK SC", "Noto Sans", "Arial Unicode MS", "Hiragino Sans",
    "Microsoft YaHei", "Malgun Gothic", "Nirmala UI", "Droid Sans Fallback", "WenQuanYi Zen Hei",
)  # fmt: skip
# Text stays editable in SVG and PDF, and the same figure gives the same SVG ids.
_SAVING = {"svg.fonttype": "none", "pdf.fonttype": 42, "svg.hashsalt": "curvedist"}


class _NotebookFigure(Figure):
    """A figure that a notebook shows even though pyplot was never started."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=100)
        return buffer.getvalue()


def new_figure(width: float, height: float, layout: Any = "constrained") -> Figure:
    """An empty white figure of that size in inches. Pass `layout=None` to place the axes yourself."""
    figure = _NotebookFigure(figsize=(width, height), dpi=150, facecolor="white", layout=layout)
    FigureCanvasAgg(figure)
    return figure


def check_plot(path: str | os.PathLike[str], force: bool, formats: Sequence[str] = FORMATS) -> None:
    """Refuse, before any work is done, a picture that could not be saved."""
    if Path(path).suffix.lower() not in formats:
        raise CurvedistError(f"{path}: a picture's name must end in one of {', '.join(formats)}")
    check_writable(path, force)


def save_figure(figure: Figure, path: str | os.PathLike[str] | None, force: bool = False) -> Figure:
    """Save as PNG, SVG or PDF by the extension, and return the figure. Without a path, only return it."""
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
    installed = {font.name for font in fontManager.ttflist}
    families = ["DejaVu Sans", *(name for name in _WIDE_FONTS if name in installed), "sans-serif"]
    for text in figure.findobj(Text):
        text.set_usetex(False)
        text.set_parse_math(True)  # which is what turns the \$ of `literal` back into $
        text.set_fontfamily(families)


def literal(text: str, longest: int = 60) -> str:
    """A user's text for matplotlib: no mathematics, no control characters, and cut in the middle if long."""
    text = printable(text)
    if len(text) > longest:
        head = (longest - 1) // 2
        text = text[:head] + "…" + text[head + 1 - longest :]
    return text.replace("$", r"\$")


def colour_of(group: int) -> str:
    """The colour of a group numbered from 0. Colours repeat, so groups need a caption as well."""
    return PALETTE[group % len(PALETTE)]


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
