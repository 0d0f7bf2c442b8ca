"""One deformation as a strip of frames or an animation, coloured by where its distance lies."""

import dataclasses
import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from curvedist.errors import InputError
from curvedist.geometry.splines import path_at
from curvedist.matching.result import Status
from curvedist.morphing.morphs import DISTANCE_COLOURS, Morph, morph_of
from curvedist.store.atomic import replacing
from curvedist.store.matrix import Matrix
from curvedist.views.figures import (
    FORMATS,
    INCH,
    PALETTE,
    SMALL,
    TYPE,
    Canvas,
    draw_outline,
    figure_of,
    literal,
    paper_figure,
    settle_text,
    styled,
    view_axes,
)

if TYPE_CHECKING:
    from curvedist.views.subject import Picture, Subject

POINTS = 400  # enough for the detail of both outlines at the default 96 control points
GEODESIC_FORMATS = (*FORMATS, ".gif")
_COLOUR_MAP = LinearSegmentedColormap.from_list("distance", DISTANCE_COLOURS)
_TARGET_STYLE = {"linewidth": 0.6, "linestyle": (0, (3, 2)), "zorder": 3}
_STRIP_FRAMES = 6
_ANIMATION_FRAMES = 30


@dataclass(frozen=True, eq=False)
class _Scene:
    times: np.ndarray
    frames: np.ndarray  # times × m × d
    target: np.ndarray  # m × d, moved to where the path ends
    morph: Morph
    closed: bool

    @property
    def views(self) -> list[list[int]]:
        """The coordinates that each row of the picture shows: a curve in space is seen from two sides."""
        return [[0, 1]] if self.target.shape[1] == 2 else [[0, 1], [0, 2]]

    @property
    def extent(self) -> np.ndarray:
        """The size, with a margin, of the box about the origin that holds every frame and the target."""
        extent = 2 * np.abs([*self.frames, self.target]).max(axis=(0, 1))
        return np.maximum(extent + 0.1 * extent.max(), 0.3 * extent.max())


def deformation(subject: "Subject") -> "Picture":
    """Of the result of `match -o`, whose stored path is drawn."""
    from curvedist.morphing.completion import Completer
    from curvedist.views.subject import Picture

    result = subject.result
    assert isinstance(result, Matrix)
    geodesic, target, settings = result.geodesic(0, 1), result.curves[1], result.settings
    if not geodesic.status.has_distance:
        raise InputError(f"there is no path to draw: the match has the status {geodesic.status.word}")
    completed = Completer(settings, target.shape[1]).complete(geodesic, target)
    morph = morph_of(geodesic, target, completed, settings, max(POINTS, 4 * len(target)), False)
    figure = plot_geodesic(morph, (result.names[0], result.names[1]), not settings.open, subject.canvas)
    return Picture(figure, f"{result.names[0]} deforming into {result.names[1]}, at even steps of time t.")


def plot_geodesic(morph: Morph, names: tuple[str, str], closed: bool, canvas: Canvas = Canvas()) -> Figure:
    """The deformation as a strip of frames, with the target over the last if that does not lie on it."""
    scene = _scene(morph, closed, _STRIP_FRAMES)
    if canvas.axes is not None:
        return _draw_strip(canvas.axes, scene)
    with styled():
        return _strip(scene, names, canvas)


def _draw_strip(axes: Axes, scene: _Scene) -> Figure:
    """The frames abreast on one pair of axes, as seen from one side."""
    for frame, time in enumerate(scene.times):
        shift = np.eye(len(scene.extent))[0] * frame * scene.extent[0]
        moved = dataclasses.replace(scene, frames=scene.frames + shift, target=scene.target + shift)
        _draw_frame([axes], moved, frame, with_target=time == 1 and not scene.morph.ends_on_target)
    width, height = scene.extent[:2]
    axes.set(xlim=(-width / 2, width * (len(scene.times) - 0.5)), ylim=(-height / 2, height / 2))
    return figure_of(axes)


def _strip(scene: _Scene, names: tuple[str, str], canvas: Canvas) -> Figure:
    extent, morph, width = scene.extent, scene.morph, canvas.across()
    # Long, flat shapes get two rows of three, where six abreast would leave each a sliver.
    columns = 3 if extent[0] > 1.6 * extent[1] or width < 120 else _STRIP_FRAMES
    heights = [extent[view[1]] for view in scene.views] * (_STRIP_FRAMES // columns)
    scale = min(0.96 * width / columns / extent[0], 0.3 * width / extent[1])
    figure = canvas.figure(width, scale * sum(heights) + 6 * len(heights) + 18)
    grid = figure.subplots(len(heights), columns, squeeze=False, height_ratios=heights)
    for frame, time in enumerate(scene.times):
        row, column = divmod(frame, columns)
        panels = grid[row * len(scene.views) : (row + 1) * len(scene.views), column]
        _draw_frame(list(panels), scene, frame, with_target=time == 1 and not morph.ends_on_target)
        panels[0].set_title(f"t = {time:g}", loc="center", size=SMALL, weight="normal")
    _annotate(figure, names, scene, with_key=not morph.ends_on_target)
    return figure


@styled()
def save_animation(
    morph: Morph,
    names: tuple[str, str],
    closed: bool,
    path: str | os.PathLike[str],
    force: bool,
) -> None:
    """Write a GIF that runs from the source to the target and back, resting at both ends."""
    scene = _scene(morph, closed, _ANIMATION_FRAMES)
    heights = [scene.extent[view[1]] for view in scene.views]
    figure = paper_figure(120, min(112 * sum(heights) / scene.extent[0], 86) + 22)
    figure.set_dpi(150)
    panels = list(figure.subplots(len(heights), 1, squeeze=False, height_ratios=heights)[:, 0])
    _annotate(figure, names, scene, with_key=True)
    settle_text(figure)
    pictures: list[Image.Image] = []
    for frame in range(_ANIMATION_FRAMES):
        for axes in panels:
            for artist in [*axes.lines, *axes.collections, *axes.patches]:
                artist.remove()
        _draw_frame(panels, scene, frame, with_target=True)
        figure.canvas.draw()
        figure.set_layout_engine("none")  # the first frame's layout serves all
        pictures.append(Image.fromarray(np.asarray(figure.canvas.buffer_rgba())).convert("RGB"))  # type: ignore[attr-defined]
    # One palette for all frames, or the colours would flicker.
    palette = pictures[_ANIMATION_FRAMES // 2].quantize(255, Image.Quantize.MAXCOVERAGE)
    pictures = [picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in pictures]
    durations = [700, *[50] * (_ANIMATION_FRAMES - 2)] * 2
    with replacing(path, force) as temporary:
        rest = [*pictures[1:], *pictures[-2:0:-1]]
        pictures[0].save(temporary, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)


def _scene(morph: Morph, closed: bool, frame_count: int) -> _Scene:
    times = np.linspace(0, 1, frame_count)
    points = np.array([*path_at(morph.rows, times), morph.target])
    points = points @ view_axes(points)
    points -= (points.max(axis=(0, 1)) + points.min(axis=(0, 1))) / 2
    return _Scene(times, points[:-1], points[-1], morph, closed)


def _draw_frame(panels: list[Axes], scene: _Scene, frame: int, with_target: bool) -> None:
    """A path that arrives changes from the source's colours to the target's. Otherwise each keeps its own."""
    on_source, on_target = scene.morph.shades
    arrived = scene.times[frame] * scene.morph.ends_on_target
    for axes, view in zip(panels, scene.views, strict=False):
        points, target = scene.frames[frame][:, view], scene.target[:, view]
        if scene.closed and len(scene.views) == 1:
            axes.fill(*points.T, facecolor="#f3f5f7", linewidth=0)
        if with_target and not scene.morph.ends_on_target:
            axes.add_collection(_coloured(target, on_target, scene.closed))
        if with_target:
            draw_outline(axes, target, scene.closed, PALETTE[0], **_TARGET_STYLE)  # type: ignore[arg-type]
        axes.add_collection(_coloured(points, (1 - arrived) * on_source + arrived * on_target, scene.closed))
        width, height = scene.extent[view] / 2
        axes.set(xlim=(-width, width), ylim=(-height, height), aspect="equal")
        axes.set_axis_off()


def _coloured(points: np.ndarray, shades: np.ndarray, closed: bool) -> LineCollection:
    edges = len(points) if closed else len(points) - 1
    segments = np.stack([points, np.roll(points, -1, axis=0)], axis=1)[:edges]
    shades = ((shades + np.roll(shades, -1)) / 2)[:edges]
    style = {"colors": _COLOUR_MAP(shades), "linewidths": 0.9 + 1.2 * shades, "capstyle": "round"}
    return LineCollection(list(segments), **style)


def _annotate(figure: Figure, names: tuple[str, str], scene: _Scene, with_key: bool) -> None:
    source, target = (literal(name, 32) for name in names)
    geodesic = scene.morph.geodesic
    facts = [f"distance {geodesic.distance:.4g}"]
    if geodesic.status is not Status.CONVERGED:
        facts.append(geodesic.status.word)
    if scene.morph.bare:
        facts.append(f"the bare path, with residual {geodesic.residual:.2g}")
    if scene.morph.falls_short:
        facts.append("the deformation falls short of the target")
    if scene.morph.mirrored:
        facts.append("target mirrored")
    if len(scene.views) > 1:
        facts.append("seen from two sides")
    figure.suptitle(f"{source} → {target}\n{', '.join(facts)}", size=TYPE, wrap=True)

    width, height = INCH * figure.get_size_inches()
    footer = 8 / height
    figure.set_layout_engine("constrained", rect=(0, footer, 1, 1 - footer))
    place = figure.add_axes((0.5 - (32 if with_key else 22) / width, 0.6 * footer, 44 / width, 0.16 * footer))
    bar = figure.colorbar(ScalarMappable(cmap=_COLOUR_MAP), cax=place, orientation="horizontal")
    bar.set_ticks([0, 0.5, 1], labels=["none", "share of the distance", "most"])
    bar.outline.set_visible(False)  # type: ignore[operator]
    place.tick_params(length=0)
    place.set_visible(bool(scene.morph.shades.any()))  # equal shapes have no distance to share
    if not with_key:
        return
    key = Line2D([], [], color=PALETTE[0], **_TARGET_STYLE)  # type: ignore[arg-type]
    anchor = (0.5 + 17 / width, 0.6 * footer)
    figure.legend([key], ["target"], loc="center left", bbox_to_anchor=anchor, fontsize=SMALL)
