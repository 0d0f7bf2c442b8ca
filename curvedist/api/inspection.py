"""What was read, and how well the spline fits it: the work of `curvedist inspect`."""

import functools
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from curvedist.api.reading import anchored_outlines
from curvedist.curves.outline import Outline
from curvedist.curves.polygons import perimeter
from curvedist.errors import InputError
from curvedist.geometry.splines import sample_curve
from curvedist.parallel.workers import Workers
from curvedist.preparation.prepared import Fit, prepare, with_polygons_named
from curvedist.reading.collection import Collection, collect
from curvedist.reading.options import Options
from curvedist.settings import Settings

_CHUNK = 32  # outlines fitted in one task: a fraction of a second


@dataclass(frozen=True, eq=False)
class Inspected:
    """One outline. `fit` is None where no spline could be fitted, and the warnings then say why."""

    outline: Outline
    perimeter: float
    fit: Fit | None
    warnings: tuple[str, ...]


def inspect(
    inputs: Any, settings: Settings, *, jobs: int | None = None, **reading: Any
) -> tuple[list[Inspected], Collection]:
    """Read and fit each outline. Plane and space curves may be mixed here, though not in a comparison."""
    options = Options(open=settings.open, **reading)
    found = collect(inputs, options)
    found.outlines = anchored_outlines(found.outlines, options)
    lengths = [perimeter(outline.points, not settings.open) for outline in found.outlines]
    # Near enough to the common factor of the fits, which only their warnings depend on here.
    results = _fit_all(found.outlines, settings, 2 * np.pi / float(np.median(lengths)), jobs)
    fits = iter(with_polygons_named([result for result in results if isinstance(result, Fit)]))
    rows = []
    for outline, length, result in zip(found.outlines, lengths, results, strict=True):
        if isinstance(result, Fit):
            fit = next(fits)
            rows.append(Inspected(outline, length, fit, (*outline.warnings, *fit.warnings)))
        else:
            rows.append(Inspected(outline, length, None, (*outline.warnings, f"cannot be fitted: {result}")))
    return rows, found


def _fit_all(outlines: list[Outline], settings: Settings, scale: float, jobs: int | None) -> list[Fit | str]:
    chunks = [outlines[start : start + _CHUNK] for start in range(0, len(outlines), _CHUNK)]
    results: list[Fit | str] = []
    progress = tqdm(total=len(outlines), desc="fitting", unit="outline", disable=None, delay=1, leave=False)
    with Workers(jobs) as pool, progress:
        for part in pool.map(functools.partial(_fit_each, settings=settings, scale=scale), chunks):
            results += part
            progress.update(len(part))
    return results


def _fit_each(outlines: list[Outline], settings: Settings, scale: float) -> list[Fit | str]:
    """Each outline's fit, or why it has none."""
    results: list[Fit | str] = []
    for outline in outlines:
        try:
            results.append(prepare([outline], settings, scale).fits[0])
        except InputError as error:
            results.append(str(error).rpartition(f"{outline.name}: ")[2])
    return results


def save_sheets(
    rows: Sequence[Inspected], closed: bool, path: str | os.PathLike[str], force: bool
) -> list[Path]:
    """Draw contact sheets to `path` and, if one is not enough, to name-2.png, name-3.png and so on."""
    from curvedist.views.contact_sheet import PER_SHEET, Tile, plot_contact_sheet
    from curvedist.views.figures import check_plot, save_figure

    def tile(row: Inspected) -> Tile:
        fit, curve = row.fit, None
        if fit is not None:
            curve = sample_curve(fit.control, 4 * len(fit.control), closed) / fit.scale + fit.centre
        return Tile(row.outline.name, row.outline.points, curve, row.warnings)

    first, starts = Path(path), range(0, len(rows), PER_SHEET)
    paths = [first, *(first.with_stem(f"{first.stem}-{number}") for number in range(2, len(starts) + 1))]
    for sheet in paths:
        check_plot(sheet, force)
    for start, sheet in zip(starts, paths, strict=True):
        tiles = [tile(row) for row in rows[start : start + PER_SHEET]]
        title = f"Outlines {start + 1:,} to {start + len(tiles):,} of {len(rows):,}"
        save_figure(plot_contact_sheet(tiles, closed, title), sheet, force)
    return paths
