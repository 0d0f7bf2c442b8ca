"""Small synthetic results for the tests of clustering, pictures, export and the report."""

import numpy as np
from click.testing import CliRunner
from scipy.spatial.distance import pdist, squareform

from curvedist.analysis.nearness import Nearness
from curvedist.cli.main import main
from curvedist.settings import Settings
from curvedist.store.matrix import Matrix
from curvedist.store.neighbors import NeighborTable

AWKWARD_NAMES = [
    "<img src=x onerror=alert(1)>",
    "</script><b>bold</b>",
    "=1+1",
    r"$\frac$",
    "it's (a,b):[c];",
    "金鱼 ñ",
    "two_words here",
    "_plain",
    "@SUM(A1)",
    '"quoted", $x^2$ & ${title}',
]


def run(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)


def flower(petals, depth=0.2, count=120):
    angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return (1 + depth * np.cos(petals * angle))[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


def garden(each=4):
    """Outlines by name, in three families that their names begin with."""
    return {
        f"{family}{i}": flower(petals, 0.2 + 0.02 * i)
        for family, petals in (("two", 2), ("three", 3), ("five", 5))
        for i in range(each)
    }


def blobs(sizes, spread=0.1, seed=0):
    """The Euclidean distances of points in well-parted groups, and each point's group."""
    groups = np.repeat(np.arange(len(sizes)), sizes)
    points = np.eye(len(sizes))[groups] + spread * np.random.default_rng(seed).normal(
        size=(len(groups), len(sizes))
    )
    return squareform(pdist(points)), groups


def nearness(distances):
    return Nearness([f"s{i}" for i in range(len(distances))], matrix=distances)


def matrix(distances, names=None):
    """A matrix of the given distances, with curves that have nothing to do with them."""
    size = len(distances)
    settings = Settings()
    curves = np.array([flower(2 + i % 4, count=settings.control_points) for i in range(size)])
    status = np.where(np.isnan(distances), 6, 0).astype("u1")
    directed = {"distance": distances, "residual": 0.01 + 0 * distances, "status": status}
    return Matrix(names or nearness(distances).names, curves, distances, settings, directed, np.zeros(size))


def table(distances, p, names=None):
    """The true p nearest, as `neighbors` would give them."""
    whole = matrix(distances, names)
    index = np.argsort(distances - np.eye(len(distances)), axis=1, kind="stable")[:, 1 : p + 1]
    distance = np.take_along_axis(distances, index, axis=1)
    return NeighborTable(whole.names, whole.curves, whole.settings, index, distance, whole.fit_errors)


def kinds_of_curve():
    """Three outlines a, b, c and their settings, for each kind. b is turned; closed, it is mirrored too."""
    angle = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    depths = {"a": 0.2, "b": 0.27, "c": 0.4}
    lopsided = {
        name: flower(3, depth) + 0.2 * np.sin([2 * angle + 1, 2 * angle]).T for name, depth in depths.items()
    }
    waves = {name: np.column_stack([angle, 3 * depth * np.sin(angle)]) for name, depth in depths.items()}
    saddles = {
        name: np.column_stack([flower(2), depth * np.sin(3 * angle)]) for name, depth in depths.items()
    }
    lopsided["b"] = lopsided["b"] @ [[0.6, 0.8], [0.8, -0.6]]
    waves["b"] = waves["b"] @ [[0.6, 0.8], [-0.8, 0.6]]
    saddles["b"] = np.roll(saddles["b"], 1, axis=1)
    return {
        "closed": (lopsided, Settings(reflect=True)),
        "open": (waves, Settings(open=True)),
        "space": (saddles, Settings()),
    }
