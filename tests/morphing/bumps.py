"""Generated outlines that differ by one bump."""

import numpy as np

from curvedist.curves.outline import Outline
from curvedist.preparation.prepared import prepare

BUMP = 1.2  # the angle at which it stands


def bumped(height, closed=True, space=False, at=BUMP, width=0.13):
    """An oval without symmetry, or most of one, with a bump of that height."""
    angle = np.linspace(0, 2 * np.pi, 600, endpoint=False) if closed else np.linspace(-0.5, 4, 600)
    radius = 1 + 0.13 * np.cos(3 * angle + 1) + 0.1 * np.sin(2 * angle) + 0.05 * np.sin(5 * angle)
    radius += height * np.exp(-((np.angle(np.exp(1j * (angle - at))) / width) ** 2))
    points = np.column_stack([1.5 * radius * np.cos(angle), radius * np.sin(angle)])
    return np.column_stack([points, 0.4 * np.sin(2 * angle + 0.5)]) if space else points


def fitted(outlines, settings):
    return prepare([Outline(str(k), points) for k, points in enumerate(outlines)], settings).curves
