"""Reasons to look at an outline before trusting it."""

import numpy as np

from curvedist.tracing.clutter import square_corners
from curvedist.tracing.masks import dilated, eroded, magnitude, rim_of
from curvedist.tracing.pieces import SMALLEST_BODY, Piece
from curvedist.tracing.survey import Survey

_FAINT_SHARE = 0.05  # of the outline
_ODD = 0.2  # of the usual contrast along the edge: less is a highlight or a spot
_FEWEST_ODD = 4  # pixels
_FEW_PIXELS = 30  # of area, in which little shape is left


def warnings_about(piece: Piece, survey: Survey) -> list[str]:
    """Warnings, each "kind" or "kind: detail"."""
    found, box = survey.found, piece.box
    rim = rim_of(piece.mask)
    contrast = found.thing[:, *box][:, rim] - found.ground[:, *box][:, rim]
    faint = (magnitude(contrast) < max(4 * found.noise, 0.04)) | ~found.sharp[box][rim]
    bridged = survey.bridges[box][rim]
    warnings = list(piece.warnings)
    if (survey.border[box] & piece.mask).any():
        warnings.append("touches the image border")
    if bridged.any():
        warnings = [warning for warning in warnings if not warning.startswith("gaps closed")]
        warnings.append(f"gaps closed: {max(bridged.mean(), 0.01):.0%} of the outline")
    if not piece.warnings and (share := (faint & ~bridged).mean()) > _FAINT_SHARE:
        warnings.append(f"faint edge: along {share:.0%} of the outline")
    usual = np.median(contrast, axis=1)
    if not warnings and _FEWEST_ODD <= (usual @ contrast < _ODD * (usual @ usual)).sum() < 0.1 * rim.sum():
        warnings.append("spot on the edge: it may have made a notch")
    if not (warnings or survey.drawing) and piece.area > SMALLEST_BODY and _has_hairline(piece):
        warnings.append("very thin part: it is under three pixels wide, and may go on unseen")
    if square_corners(piece) >= 2:
        warnings.append("square corners: a ruler or a card may touch it")
    if piece.area * survey.factor**2 < _FEW_PIXELS:
        warnings.append("very small")
    return warnings


def _has_hairline(piece: Piece) -> bool:
    """Whether a part under three pixels wide reaches more than two pixels from the rest."""
    mask = np.pad(piece.mask, 1)
    return bool((mask & ~dilated(eroded(mask, 1), 3)).any())
