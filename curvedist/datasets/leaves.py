"""A small generated study of leaves, whose truth is known: photographs, and a table of specimens.

The three species differ only in the third of the blade next to the tip. Larger leaves are narrower, in every
species alike. The site has no effect.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from curvedist.datasets.rendering import RULER_SHARE, Scene, as_jpeg, render

# How much fuller the blade is below the tip, as a share of its width there.
_FULLNESS = {"acuta": -0.2, "media": 0.0, "obtusa": 0.2}
_SITES = ("north", "south")
_EACH = 14
_LENGTH = 350.0  # pixels, of a middling leaf: 70 mm
_ALLOMETRY = -0.35  # the power of the length by which the relative width changes


@dataclass(frozen=True, eq=False)
class Leaf:
    name: str
    species: str
    site: str
    labelled: bool  # whether the table gives the species
    points: np.ndarray  # the true outline, n × 2 as (column, row)
    jpeg: bytes


def synthetic_leaves(seed: int = 0) -> Iterator[Leaf]:
    """Fourteen leaves of each species, half from each site, shuffled. One of each is unlabelled."""
    plan = [(species, place) for species in _FULLNESS for place in range(_EACH)]
    for number, index in enumerate(np.random.default_rng(seed).permutation(len(plan)), 1):
        species, place = plan[index]
        random, name = np.random.default_rng([seed, number]), f"leaf{number:02}"
        scene = Scene(
            ground=(206, 214, 222),
            specimen=(random.uniform(55, 95), random.uniform(105, 130), random.uniform(35, 55)),
            mottling=0.07,
            gradient=random.uniform(0.05, 0.25),
            spots=int(random.integers(4)),
            dust=8,
            ruler=True,
            label=name,
        )
        middle = complex(scene.width, (1 - RULER_SHARE) * scene.height) / 2 + complex(*random.normal(0, 6, 2))
        placed = _blade(_FULLNESS[species], random) * np.exp(1j * random.uniform(-0.3, 0.3)) + middle
        points = np.column_stack([placed.real, placed.imag])
        jpeg = as_jpeg(render([points], scene, random), 88, scene.pixels_per_mm)
        yield Leaf(name, species, _SITES[place % 2], place > 0, points, jpeg)


def _blade(fullness: float, random: np.random.Generator) -> np.ndarray:
    """A leaf about the origin with its tip to the right, as complex numbers."""
    growth = np.exp(random.uniform(-0.3, 0.3))
    x = (1 - np.cos(np.linspace(0, np.pi, 200))) / 2
    half = x**0.62 * (1 - x) ** 1.0
    half *= 0.26 / half.max() * growth**_ALLOMETRY * random.normal(1, 0.025)
    half *= 1 + (fullness + random.normal(0, 0.04)) * np.exp(-(((x - 0.85) / 0.14) ** 2))
    waves = np.sin(np.pi * np.outer(x, np.arange(2, 7)))
    upper, lower = (half * (1 + waves @ random.normal(0, 0.012, 5)) for _ in range(2))
    midrib = x - 0.5 + 1j * random.normal(0, 0.035) * (x - 0.5) ** 2
    return _LENGTH * growth * np.concatenate([midrib + 1j * upper, (midrib - 1j * lower)[-2:0:-1]])
