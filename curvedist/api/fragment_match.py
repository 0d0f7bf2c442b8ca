"""`match --fragments`: one fragment against one whole outline."""

import dataclasses
import time
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from curvedist.api.matching import Match, PathLike, match_of, only_outline, told_apart
from curvedist.api.reading import read
from curvedist.batch.measuring import matcher_for
from curvedist.curves.outline import MISSING, Outline
from curvedist.errors import CurvedistWarning
from curvedist.fragments.cutting import Restoration, overlay
from curvedist.fragments.edges import check_wholes, edge_settings, intact_edges, warn_of_small, warn_of_units
from curvedist.fragments.moving_ends import Whole, match_fragment
from curvedist.fragments.stretches import as_points, even_edge
from curvedist.preparation.prepared import Prepared, prepare
from curvedist.settings import Settings
from curvedist.store.pair_lookup import position_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class FragmentMatch(Match):
    """A match of two open curves: the stretch of a whole outline, and the fragment's edge that it fits."""

    _restoration: Restoration = field(kw_only=True)

    def plot(
        self, path: PathLike | None = None, *, force: bool = False, bare: bool = False, **size: Any
    ) -> "Figure":
        """The fragment on the whole outline. A GIF, or `bare`, shows the stretch turning into the edge."""
        from curvedist.views.figures import Canvas, save_figure
        from curvedist.views.fragment_plot import plot_restorations

        if bare or (path is not None and Path(path).suffix.lower() == ".gif"):
            return super().plot(path, force=force, bare=bare, **size)
        canvas = Canvas(size.pop("width", None), size.pop("height", None), size.pop("ax", None), **size)
        with canvas.style():
            return save_figure(plot_restorations([self._restoration], canvas, 1).figure, path, force)


def match_broken(
    a: Any,
    b: Any,
    settings: Settings,
    within: Any,
    output: PathLike | None,
    force: bool,
    reading: dict[str, Any],
) -> FragmentMatch:
    """`match`, where `b` is broken."""
    whole, broken = told_apart(*_read(a, b, settings, within, reading))
    check_wholes(settings, whole.points.shape[1])
    of_edges = edge_settings(settings)
    source = prepare([whole], settings)
    target = prepare(intact_edges([broken], settings), of_edges, source.scale)
    names, fits = (whole.name, broken.name), [*source.fits, *target.fits]
    for name, fit in zip(names, fits, strict=True):
        for message in fit.warnings:
            warnings.warn(f"{name}: {message}", CurvedistWarning, stacklevel=3)
    warn_of_units(target.names, target.curves, source.curves, settings)
    matcher_for(of_edges, 2)  # loading the kernels is no part of the match's time
    began = time.perf_counter()
    matcher = match_fragment(Whole(whole, source.curves[0], source.scale), target.curves[0], settings)
    found = matcher.best
    seconds, missing = time.perf_counter() - began, max(1 - float(np.ptp(found.stretch.ends)), 0.0)
    warn_of_small([broken.name], [missing])
    curves = np.array([found.curve, target.curves[0]])
    if output is not None:
        from curvedist.store.matrix import write_match

        pair = Prepared(
            list(names), curves, [dataclasses.replace(fit, anchors={}) for fit in fits], source.scale
        )
        write_match(output, pair, of_edges, found.geodesic, force, {MISSING: np.array([np.nan, missing])})
    under = overlay(
        f"{whole.name}: {found.geodesic.distance:.3g}", matcher.whole, found.stretch, not settings.open
    )
    drawn = Restoration(
        f"{broken.name}: about {missing:.0%} missing", as_points(even_edge(curves[1])), [under]
    )
    values = vars(match_of(names, curves, of_edges, found.geodesic, seconds))
    values["missing"] = {broken.name: missing}
    return FragmentMatch(**values, _restoration=drawn)


def _read(
    a: Any, b: Any, settings: Settings, within: Any, reading: dict[str, Any]
) -> tuple[Outline, Outline]:
    """The whole outline, and the fragment as an open curve. The anchors are the fragment's alone."""
    plain: dict[str, Any] = reading | {"anchors": None}
    if within is None:
        return only_outline(a, settings, plain), only_outline(b, settings.replace(open=True), reading)
    with warnings.catch_warnings(action="ignore", category=CurvedistWarning):  # the second reading has them
        wholes = read(within, open=settings.open, **plain)
    fragments = read(within, open=True, **reading)
    whole, broken = (
        outlines[position_of(name, [outline.name for outline in outlines], within)]
        for name, outlines in ((a, wholes), (b, fragments))
    )
    return whole, broken
