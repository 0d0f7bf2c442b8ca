"""Shapes drawn as masks, and a mask's outline in each of the ways that other programs write it."""

import numpy as np
from skimage.measure import find_contours

# The distance of a shape's edge from its centre, by direction.
SHAPES = {
    "disc": lambda angle: np.ones_like(angle),
    "oval": lambda angle: 1 / np.hypot(np.cos(angle) / 1.5, np.sin(angle)),
    "three lobes": lambda angle: 1 + 0.25 * np.cos(3 * angle),
    "irregular": lambda angle: (
        1 + 0.15 * np.cos(2 * angle + 1) + 0.1 * np.cos(3 * angle) + 0.06 * np.cos(4 * angle + 2)
    ),
}


def as_points(z):
    return np.column_stack([z.real, z.imag])


def posed(shape, radius, seed=0, samples=1):
    """The share of each pixel that the shape covers in a random pose, by samples², and its true outline."""
    rng, side = np.random.default_rng(seed), int(3 * radius) + 8
    centre, turn = side / 2 * (1 + 1j) + complex(*rng.random(2)), rng.uniform(0, 2 * np.pi)
    marks = (np.arange(side * samples) + 0.5) / samples - 0.5
    z = marks + 1j * marks[:, None] - centre
    inside = abs(z) < radius * SHAPES[shape](np.angle(z) - turn)
    angles = np.linspace(0, 2 * np.pi, 720, endpoint=False)
    true = centre + radius * SHAPES[shape](angles - turn) * np.exp(1j * angles)
    return inside.reshape(side, samples, side, samples).mean(axis=(1, 3)), as_points(true)


def marching_squares(mask, level=0.5):
    return max(find_contours(mask, level, fully_connected="high"), key=len)[:-1, ::-1]


def without_repeats(points):
    return points[(points != np.roll(points, 1, axis=0)).any(axis=1)]


def corners_only(points):
    (ax, ay), (bx, by) = (points - np.roll(points, 1, axis=0)).T, (np.roll(points, -1, axis=0) - points).T
    return points[(ax * by != ay * bx) | (ax * bx + ay * by < 0)]


def chain(mask):
    """The centres of the outermost pixels, as in a chain code."""
    return without_repeats(marching_squares(mask, 0.99).round())


def wand(mask):
    """The corners of the pixels, as ImageJ's wand gives them."""
    middles = marching_squares(mask)
    between = (middles + np.roll(middles, 1, axis=0)) / 2
    return corners_only(np.floor(between) + 0.5)


WRITINGS = {
    "mask": marching_squares,
    "chain code": chain,
    "OpenCV": lambda mask: corners_only(chain(mask)),
    "wand": wand,
}
