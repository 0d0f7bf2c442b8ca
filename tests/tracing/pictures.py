"""Small pictures whose true outlines are known."""

import numpy as np
from scipy.spatial import KDTree

from curvedist.curves import polygons
from curvedist.datasets.rendering import Scene, coverage, render
from curvedist.tracing.trace_options import TraceOptions
from curvedist.tracing.tracer import find_specimens

WIDTH, HEIGHT = 240, 180


def blob(x=120, y=80, a=60, b=38, lobes=0.12, count=3, turn=0.0):
    """An ellipse with lobes, which has no mirror symmetry."""
    t = np.linspace(0, 2 * np.pi, 720, endpoint=False)
    z = (a * np.cos(t) + 1j * b * np.sin(t)) * (1 + lobes * np.sin(count * t + 0.7)) * np.exp(1j * turn)
    return np.column_stack([x + z.real, y + z.imag])


def seed(x, y, a=13, b=10, turn=0.0):
    return blob(x, y, a, b, lobes=0, turn=turn)


def box(left, top, right, bottom):
    return np.array([[left, top], [right, top], [right, bottom], [left, bottom]], float)


def photo(*outlines, **scene):
    scene = {"width": WIDTH, "height": HEIGHT, "shadow_offset": (4, 5), "shadow_blur": 4, **scene}
    return render(outlines, Scene(**scene), np.random.default_rng(0))


def painted(pixels, outline, colour):
    cover = coverage([outline], *pixels.shape[1::-1])[..., None]
    return (pixels + cover * (np.array(colour, float) - pixels)).round().astype(np.uint8)


def found(pixels, *corrections, **options):
    return find_specimens(pixels, TraceOptions(**options), corrections)


def miss(points, truth):
    """The Hausdorff distance, in pixels."""
    a, b = (polygons.resampled(ring, 3000, True) for ring in (points, truth))
    return max(KDTree(a).query(b)[0].max(), KDTree(b).query(a)[0].max())


def only_miss(findings, truth):
    (specimen,) = findings.specimens
    return miss(specimen.points, truth)


def kinds(findings):
    return sorted(thing.kind for thing in findings.set_aside if thing.kind != "dust")
