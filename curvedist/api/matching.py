"""`match`: the geodesic from one outline to another.

The command must start fast, so the store and the pictures are imported only when they are asked for.
"""

import dataclasses
import functools
import numbers
import os
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from curvedist.api.reading import read, split_keywords
from curvedist.api.results import Tabular
from curvedist.curves.anchors import curves_and_places
from curvedist.curves.outline import Outline
from curvedist.errors import CurvedistError, CurvedistWarning, InputError
from curvedist.geometry.splines import path_at, sample_curve
from curvedist.matching.result import Geodesic
from curvedist.matching.single_pair import ADVICE, prepare_pair, solve_pair
from curvedist.preparation.anchoring import warn_of_order
from curvedist.reading.flatness import in_dimension
from curvedist.settings import Settings
from curvedist.settings.config import resolve_settings
from curvedist.store.atomic import check_writable
from curvedist.store.pair_lookup import position_of, prefix_of, stored_pair

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from curvedist.morphing.completion import CompletedPath
    from curvedist.morphing.split import Split

PathLike = str | os.PathLike[str]

_POINTS = 400  # enough for the detail of both outlines at the default 96 control points


@dataclass(frozen=True, eq=False, repr=False)
class Match(Tabular):
    """The cheapest deformation found from a source to a target. Numbers are NaN if there is none."""

    names: tuple[str, str]
    curves: np.ndarray  # 2 × N × d control points of source and target, as prepared
    settings: Settings
    distance: float
    energy: float
    mismatch: float  # d², the squared varifold distance from the path's end to the moved target
    residual: float  # d / ‖target‖
    lambda_: float  # the λ that was used
    status: str  # "converged", or a word for what went wrong
    evaluations: int
    seconds: float  # spent on matching; 0 for a stored pair
    path: np.ndarray  # Nt × N × d control net
    motion: np.ndarray  # d × (d + 1), [A | b]: the path ends near A·target + b
    missing: dict[str, float] = field(
        default_factory=dict, kw_only=True
    )  # by a fragment's name: its lost share
    _geodesic: Geodesic = field(kw_only=True)

    def __repr__(self) -> str:
        return f"<Match from {self.names[0]!r} to {self.names[1]!r}: {self.distance:.6g}, {self.status}>"

    def curve_at(self, t: float, points: int = 200) -> np.ndarray:
        """`points` × d points on the measured path at time t, from 0 (the source) to 1 (near the target)."""
        return sample_curve(path_at(self.path, _time(t)), points, closed=not self.settings.open)

    def morph(self, t: float, points: int = _POINTS) -> np.ndarray:
        """`points` × d points of the deformation that is drawn: the source at t = 0, the moved target at 1.

        It is the measured path, continued until it arrives; if it cannot, there is a warning. Point m is the
        same place on the outline at every t.
        """
        t, points = _time(t), _count(points)
        return sample_curve(path_at(self._shown().path, t), points, closed=not self.settings.open)

    def split(self, points: int = _POINTS) -> "Split":
        """`energy` + `lambda_`·`mismatch`, the squared distance, shared among points of both outlines."""
        from curvedist.morphing.split import split_objective

        pairing = self._completed.pairing
        return split_objective(self._geodesic, self.curves[1], pairing, self.settings, _count(points))

    def plot(
        self,
        path: PathLike | None = None,
        *,
        force: bool = False,
        bare: bool = False,
        width: float | None = None,
        height: float | None = None,
        ax: "Axes | None" = None,
    ) -> "Figure":
        """Draw `morph` as a strip of frames; with a path, also save it as PNG, SVG, PDF or animated GIF.

        bare: draw `curve_at`, the path that the distance measured, which may stop short of the target.
        width, height: of the strip, in millimetres.
        ax: matplotlib axes to draw the frames on.
        """
        from curvedist.morphing.morphs import morph_of
        from curvedist.views.figures import Canvas, check_plot, save_figure
        from curvedist.views.geodesic_plot import GEODESIC_FORMATS, plot_geodesic, save_animation

        canvas = Canvas(width, height, ax)
        if path is not None:
            check_plot(path, force, GEODESIC_FORMATS)
        completed, count = self._completed if bare else self._shown(), max(_POINTS, 4 * self.curves.shape[1])
        morph = morph_of(self._geodesic, self.curves[1], completed, self.settings, count, bare)
        scene = morph, self.names, not self.settings.open
        if path is not None and Path(path).suffix.lower() == ".gif":
            save_animation(*scene, path, force)
            path = None
        return save_figure(plot_geodesic(*scene, canvas), path, force)

    @functools.cached_property
    def _completed(self) -> "CompletedPath":
        from curvedist.morphing.completion import Completer

        if not self._geodesic.status.has_distance:
            raise CurvedistError(f"there is no path to draw: the match has the status {self.status}")
        return Completer(self.settings, self.curves.shape[2]).complete(self._geodesic, self.curves[1])

    def _shown(self) -> "CompletedPath":
        if not self._completed.ends_on_target:
            warnings.warn(
                f"{self.names[0]} to {self.names[1]}: the deformation falls short of the target (residual "
                f"{self._completed.residual:.2g}), as no way onto it without a cusp was found: see with "
                "inspect whether an outline loops",
                CurvedistWarning,
                stacklevel=3,
            )
        return self._completed


def _time(t: float) -> float:
    if not 0 <= t <= 1:
        raise InputError(f"t must lie between 0 and 1, not {t!r}")
    return t


def _count(points: int) -> int:
    if not isinstance(points, numbers.Integral) or points < 3:
        raise InputError(f"points must be a whole number of at least 3, not {points!r}")
    return int(points)


def match(
    a: Any,
    b: Any,
    settings: Settings | PathLike | None = None,
    *,
    within: Any = None,
    output: PathLike | None = None,
    force: bool = False,
    fragments: bool = False,
    **reading: Any,
) -> Match:
    """Measure how different two outlines are, by the cheapest deformation of `a` into `b`.

    Each of `a` and `b` is a file, an array of points or an Outline.
    With `within`, `a` and `b` are names in it. That is anything `read` takes, or a result of `pairwise` or
    `neighbors` or its file, whose own settings then hold and whose stored geodesic is used if it has one.
    `output` is an HDF5 file in the layout of `pairwise`.
    With `fragments`, `b` is broken, and is matched with the stretch of `a` that fits its intact edge.
    Further keywords are settings, such as `reflect=True`, or options of `read`.

    >>> pair = curvedist.match("fish/synthetic-eel-1.txt", "fish/synthetic-eel-2.txt", reflect=True)
    >>> pair.status
    'converged'
    """
    settings, reading = split_keywords(settings, reading)
    if within is not None and _is_result(within):
        if fragments:
            raise InputError("--fragments needs the two outlines' own files, and not a stored result")
        if output is not None:
            raise InputError("a pair from a stored result cannot be saved again: leave out -o")
        if reading.get("anchors") is not None:
            raise InputError("a stored pair keeps the anchors that it was made with: leave out --anchors")
        return _from_result(within, a, b, None if settings is None else resolve_settings(settings))
    settings = resolve_settings(settings)
    if output is not None:
        check_writable(output, force)
    if fragments:
        from curvedist.api.fragment_match import match_broken

        return match_broken(a, b, settings, within, output, force, reading)
    if within is None:
        source, target = (only_outline(given, settings, reading) for given in (a, b))
    else:
        outlines = read(within, open=settings.open, **reading)
        names = [outline.name for outline in outlines]
        source, target = (outlines[position_of(name, names, within)] for name in (a, b))
    source, target = in_dimension([source, target], max(o.points.shape[1] for o in (source, target)))
    source, target = told_apart(source, target)
    prepared = prepare_pair(source, target, settings)
    for name, fit in zip(prepared.names, prepared.fits, strict=True):
        for message in fit.warnings:
            warnings.warn(f"{name}: {message}", CurvedistWarning, stacklevel=2)
    warn_of_order(prepared.names, prepared.anchors, settings, source.points.shape[1])
    geodesic, seconds = solve_pair(prepared.anchored_curves, settings)
    if output is not None:
        from curvedist.store.matrix import write_match

        write_match(output, prepared, settings, geodesic, force)
    return match_of((source.name, target.name), prepared.curves, settings, geodesic, seconds)


def told_apart(source: Outline, target: Outline) -> tuple[Outline, Outline]:
    if source.name != target.name:
        return source, target
    stem = source.name.removesuffix("#1")
    return dataclasses.replace(source, name=f"{stem}#1"), dataclasses.replace(target, name=f"{stem}#2")


def match_of(
    names: tuple[str, str], curves: np.ndarray, settings: Settings, geodesic: Geodesic, seconds: float
) -> Match:
    if geodesic.status in ADVICE:
        advice = ADVICE[geodesic.status].format(residual=geodesic.residual)
        warnings.warn(f"{names[0]} to {names[1]}: {advice}", CurvedistWarning, stacklevel=3)
    values = {field.name: getattr(geodesic, field.name) for field in dataclasses.fields(geodesic)}
    values.update(lambda_=values.pop("weight"), status=geodesic.status.word)
    return Match(names, curves, settings, seconds=seconds, _geodesic=geodesic, **values)


def only_outline(given: Any, settings: Settings, reading: dict[str, Any]) -> Outline:
    if _is_result(given):
        raise InputError(f"{given}: holds results; give two names after it, as in: match FILE NAME NAME")
    outlines = read(given, open=settings.open, **reading)
    if len(outlines) > 1:
        raise InputError(
            f"{prefix_of(given)}holds {len(outlines)} outlines where one is needed; give it first and "
            f"then two names, such as {outlines[0].name!r} and {outlines[1].name!r}, or use pairwise"
        )
    return outlines[0]


def _is_result(given: Any) -> bool:
    if not isinstance(given, str | os.PathLike):
        return hasattr(given, "curves") and hasattr(given, "names")
    if not os.path.isfile(given):
        return False
    with open(given, "rb") as file:
        return file.read(4) == b"\x89HDF"  # MATLAB's HDF5 files begin with a text instead


def _from_result(within: Any, a: str, b: str, settings: Settings | None) -> Match:
    from curvedist.api.sources import open_distances

    stored = open_distances(within)
    assert not isinstance(stored, np.ndarray)
    settings = settings or stored.settings  # only given ones carry the code of a custom metric
    names, curves, kept = stored_pair(stored, a, b, settings, within)
    geodesic, seconds = solve_pair(curves, settings) if kept is None else (kept, 0.0)
    return match_of(names, curves_and_places(curves)[0], settings, geodesic, seconds)
