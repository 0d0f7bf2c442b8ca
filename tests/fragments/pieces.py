"""Outlines without any symmetry, and pieces of them whose place is known."""

import numpy as np

from curvedist.curves.outline import Outline
from curvedist.curves.polygons import points_along
from curvedist.fragments.edges import edge_settings
from curvedist.fragments.moving_ends import Whole
from curvedist.preparation.prepared import prepare

ANGLES = np.linspace(0, 2 * np.pi, 240, endpoint=False)


def pebble(kind, seed=0, noise=0.0):
    """Each kind has bumps of its own all round, and its members differ by `noise`."""
    waves = np.arange(2, 9)
    sizes = np.random.default_rng(kind).normal(size=(7, 2)) + noise * np.random.default_rng(
        [kind, seed]
    ).normal(size=(7, 2))
    radius = np.exp((np.exp(1j * np.outer(ANGLES, waves)) @ (sizes @ [1, 1j] * 0.2 / waves)).real)
    return radius[:, None] * np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])


def piece(points, start, share, closed=True):
    return points_along(points, np.linspace(start, start + share, 150), closed)


def moved(points, angle=1.0, scale=3.0):
    numbers = (points @ [1, 1j]) * scale * np.exp(1j * angle) + 7 - 2j
    return np.column_stack([numbers.real, numbers.imag])


def wholes_of(members, curves):
    return [
        Whole(Outline("whole", points), curve, None) for points, curve in zip(members, curves, strict=True)
    ]


def prepared(wholes, edges, settings):
    """The control points of both."""
    first = prepare([Outline("whole", points) for points in wholes], settings)
    return first.curves, prepare(
        [Outline("edge", points) for points in edges], edge_settings(settings), first.scale
    ).curves
