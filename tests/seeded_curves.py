"""Seeded curves and paths, and a short way to match them."""

import functools

import numpy as np

from curvedist.curves.outline import Outline
from curvedist.datasets.fish import synthetic_fish
from curvedist.matching.matcher import Matcher
from curvedist.preparation.prepared import prepare


def blob(count, seed=0, dimension=2, closed=True):
    """Points on a smooth, lopsided loop, or on three quarters of one."""
    rng = np.random.default_rng(seed)
    theta = np.linspace(0, 2 * np.pi if closed else 1.5 * np.pi, count, endpoint=False)
    waves = [
        sum(rng.normal(0, 0.25 / k) * np.cos(k * theta + rng.uniform(0, 7)) for k in (2, 3, 5)) for _ in "rz"
    ]
    radius = np.exp(waves[0])
    return np.column_stack([radius * np.cos(theta), radius * np.sin(theta), waves[1]])[:, :dimension]


def net(rows, count, dimension=2, closed=True):
    """A control net from one blob to another, with some noise."""
    t = np.linspace(0, 1, rows)[:, None, None]
    path = (1 - t) * blob(count, 1, dimension, closed) + t * blob(count, 2, dimension, closed)
    return path + np.random.default_rng(3).normal(0, 0.01, path.shape)


def circle(radius=1.0, count=400):
    theta = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return radius * np.column_stack([np.cos(theta), np.sin(theta)])


def turn(angle):
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def densified(points, closed=True):
    """The same polygon with a vertex added on each edge."""
    doubled = np.stack([points, (points + np.roll(points, -1, axis=0)) / 2], axis=1).reshape(
        -1, points.shape[1]
    )
    return doubled if closed else doubled[:-1]


@functools.cache
def fish():
    """One synthetic fish of each family."""
    return [outline.points for outline in synthetic_fish(7, 1)[0]]


def fitted(settings, *points):
    return prepare([Outline(str(k), p) for k, p in enumerate(points)], settings).curves


matcher_for = functools.cache(Matcher)


def both_ways(a, b, settings):
    matcher = matcher_for(settings, a.shape[1])
    return matcher.pair(*map(matcher.shape, fitted(settings, a, b)))
