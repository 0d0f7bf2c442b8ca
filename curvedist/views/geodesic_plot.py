"""One geodesic as a strip of frames or an animation, coloured by where its energy is spent."""

import os
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from curvedist.geometry.model_energy import energy_spent
from curvedist.geometry.splines import path_at, sample_curve
from curvedist.matching.result import Geodesic
from curvedist.settings import Settings
from curvedist.store.atomic import replacing
from curvedist.views.figures import (
    FORMATS,
    INK,
    MUTED,
    PALETTE,
    draw_outline,
    literal,
    new_figure,
    settle_text,
    view_axes,
)
from curvedist.views.thumbnails import sample_count

GEODESIC_FORMATS = (*FORMATS, ".gif")
# It darkens steadily, so it reads without colour vision too.
ENERGY_COLOURS = ("#b4bfca", "#e9a13b", "#d1451c", "#6d0a2c")
_ENERGY_MAP = LinearSegmentedColormap.from_list("energy", ENERGY_COLOURS)
_TARGET_STYLE = {"linewidth": 0.9, "linestyle": (0, (3, 2)), "zorder": 3}
_STRIP_FRAMES = 6
_ANIMATION_FRAMES = 30


def energy_shades(path: np.ndarray, settings: Settings, count: int) -> np.ndarray:
    """From 0 to 1 at each of `count` points: the root of the energy per unit length, over its highest value.

    The root keeps a single sharp tip from leaving the rest of the outline blank.
    """
    tangents = sample_curve(path, count, closed=not settings.open, derivative=1)
    length = np.linalg.norm(tangents, axis=-1).mean(axis=0)
    energy = energy_spent(path, settings, count)
    if not energy.sum() > 1e-12:  # between equal shapes there is only rounding to show
        return np.zeros(count)
    density = np.maximum(energy, 0) / length
    return np.sqrt(np.minimum(density / (np.quantile(density, 0.99) or density.max()), 1))


@dataclass(frozen=True, eq=False)
class _Scene:
    times: np.ndarray
    frames: np.ndarray  # times × m × d
    target: np.ndarray  # m × d, moved to where the path ends
    shades: np.ndarray  # m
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


def plot_geodesic(
    geodesic: Geodesic, target: np.ndarray, names: tuple[str, str], settings: Settings
) -> Figure:
    """The path as a strip of frames, with the target (N × d control points) over the last."""
    scene = _scene(geodesic, target, settings, _STRIP_FRAMES)
    extent = scene.extent
    # Long, flat shapes get two rows of three, where six abreast would leave each a sliver.
    columns = 3 if extent[0] > 1.6 * extent[1] else _STRIP_FRAMES
    heights = [extent[view[1]] for view in scene.views] * (_STRIP_FRAMES // columns)
    inches = min(11.5 / columns / extent[0], 3.5 / extent[1])
    figure = new_figure(12, inches * sum(heights) + 0.35 * len(heights) + 1.1)
    grid = figure.subplots(len(heights), columns, squeeze=False, height_ratios=heights)
    for frame, time in enumerate(scene.times):
        row, column = divmod(frame, columns)
        panels = grid[row * len(scene.views) : (row + 1) * len(scene.views), column]
        _draw_frame(list(panels), scene, frame, with_target=frame == _STRIP_FRAMES - 1)
        panels[0].set_title(f"t = {time:g}", fontsize=9, color=MUTED)
    _annotate(figure, geodesic, names, scene)
    return figure


def save_animation(
    geodesic: Geodesic,
    target: np.ndarray,
    names: tuple[str, str],
    settings: Settings,
    path: str | os.PathLike[str],
    force: bool,
) -> None:
    """Write a GIF that runs from the source to the target and back, resting at both ends."""
    scene = _scene(geodesic, target, settings, _ANIMATION_FRAMES)
    heights = [scene.extent[view[1]] for view in scene.views]
    figure = new_figure(7, min(6.5 * sum(heights) / scene.extent[0], 5) + 1.4)
    figure.set_dpi(100)
    panels = list(figure.subplots(len(heights), 1, squeeze=False, height_ratios=heights)[:, 0])
    _annotate(figure, geodesic, names, scene)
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


def _scene(geodesic: Geodesic, target: np.ndarray, settings: Settings, frame_count: int) -> _Scene:
    closed, count = not settings.open, 2 * sample_count(target)
    path = np.asarray(geodesic.path, dtype=float)
    times = np.linspace(0, 1, frame_count)
    frames = sample_curve(np.array([path_at(path, time) for time in times]), count, closed=closed)
    moved = sample_curve(target, count, closed=closed) @ geodesic.motion[:, :-1].T + geodesic.motion[:, -1]
    points = np.array([*frames, moved])
    points = points @ view_axes(points)
    points -= (points.max(axis=(0, 1)) + points.min(axis=(0, 1))) / 2
    return _Scene(times, points[:-1], points[-1], energy_shades(path, settings, count), closed)


def _draw_frame(panels: list[Axes], scene: _Scene, frame: int, with_target: bool) -> None:
    for axes, view in zip(panels, scene.views, strict=True):
        points = scene.frames[frame][:, view]
        edges = len(points) if scene.closed else len(points) - 1
        segments = np.stack([points, np.roll(points, -1, axis=0)], axis=1)[:edges]
        shades = ((scene.shades + np.roll(scene.shades, -1)) / 2)[:edges]
        if scene.closed and len(scene.views) == 1:
            axes.fill(*points.T, facecolor="#f3f5f7", linewidth=0)
        style = {"colors": _ENERGY_MAP(shades), "linewidths": 1.3 + 1.7 * shades, "capstyle": "round"}
        axes.add_collection(LineCollection(list(segments), **style))
        if with_target:
            draw_outline(axes, scene.target[:, view], scene.closed, PALETTE[0], **_TARGET_STYLE)  # type: ignore[arg-type]
        width, height = scene.extent[view] / 2
        axes.set(xlim=(-width, width), ylim=(-height, height), aspect="equal")
        axes.set_axis_off()


def _annotate(figure: Figure, geodesic: Geodesic, names: tuple[str, str], scene: _Scene) -> None:
    source, target = (literal(name, 32) for name in names)
    facts = [f"distance {geodesic.distance:.4g}", f"residual {geodesic.residual:.2g}", geodesic.status.word]
    if np.linalg.det(geodesic.motion[:, :-1]) < 0:
        facts.append("target mirrored")
    if len(scene.views) > 1:
        facts.append("seen from two sides")
    figure.suptitle(f"{source} → {target}\n{', '.join(facts)}", fontsize=10.5, color=INK)

    width, height = figure.get_size_inches()
    footer = 0.5 / height
    figure.set_layout_engine("constrained", rect=(0, footer, 1, 1 - footer))
    place = figure.add_axes((0.5 - 2.6 / width, 0.6 * footer, 2.6 / width, 0.16 * footer))
    bar = figure.colorbar(ScalarMappable(cmap=_ENERGY_MAP), cax=place, orientation="horizontal")
    bar.set_ticks([0, 0.5, 1], labels=["none", "energy spent", "most"], fontsize=8, color=MUTED)
    bar.outline.set_visible(False)  # type: ignore[operator]
    place.tick_params(length=0)
    place.set_visible(bool(scene.shades.any()))  # equal shapes, or a stored custom metric
    key = Line2D([], [], color=PALETTE[0], **_TARGET_STYLE)  # type: ignore[arg-type]
    anchor = (0.5 + 0.5 / width, 0.6 * footer)
    figure.legend([key], ["target"], loc="center left", bbox_to_anchor=anchor, frameon=False, fontsize=8)
