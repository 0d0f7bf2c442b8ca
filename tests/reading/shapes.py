"""Outlines of known shape, and reading with everything that is said."""

import warnings

import numpy as np

import curvedist


def blob(seed=0, count=40, decimals=3):
    """A smooth, simple, lopsided outline round the origin, anticlockwise, of radius about 50."""
    random = np.random.default_rng(seed)
    angle = np.linspace(0, 2 * np.pi, count, endpoint=False) + random.uniform(0, 6)
    radius = 50 + sum(random.uniform(3, 8) * np.cos(k * angle + random.uniform(0, 6)) for k in (2, 3))
    return (np.column_stack([1.4 * np.cos(angle), np.sin(angle)]) * radius[:, None]).round(decimals)


def lines(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def length(points):
    return np.linalg.norm(points - np.roll(points, 1, axis=0), axis=1).sum()


def area(points):
    x, y = points.T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


def told(inputs, **options):
    """The outlines, and the warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        outlines = curvedist.read(inputs, **options)
    assert all(warning.category is curvedist.CurvedistWarning for warning in caught), caught[0].message
    return outlines, "\n".join(str(warning.message) for warning in caught)


def assert_points(outlines, expected, atol=1e-9):
    assert len(outlines) == len(expected)
    for outline, points in zip(outlines, expected, strict=True):
        np.testing.assert_allclose(outline.points, points, atol=atol, rtol=0)
