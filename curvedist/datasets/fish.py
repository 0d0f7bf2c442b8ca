"""Synthetic fish-like outlines in families, for trying curvedist without data of one's own."""

from dataclasses import dataclass

import numpy as np

from curvedist.curves.outline import Outline
from curvedist.errors import SettingsError

Fin = tuple[float, float, float, float]  # where its base begins and ends, where its tip stands, its height
_POINTS = 300  # enough to draw the thinnest fin


@dataclass(frozen=True)
class _Plan:
    """A family's build. The body runs from the snout at x = 0 to the root of the tail at x = 1."""

    depth: float  # half the body's greatest depth
    deepest: float  # the x at which it is reached
    snout: float  # 0.5 is round, 1 a wedge, more a beak
    waist: float  # half the depth at the root of the tail
    upper_lobe: tuple[float, float]  # the tail's tips, from its root
    lower_lobe: tuple[float, float]
    fork: float  # the length of the tail's middle
    dorsal: tuple[Fin, ...] = ()
    ventral: tuple[Fin, ...] = ()
    wave: float = 0.0  # amplitude of the bend in the spine


_FAMILIES = {
    "tuna": _Plan(
        0.16, 0.4, 0.75, 0.02, (0.17, 0.25), (0.17, -0.25), 0.07,
        dorsal=((0.3, 0.46, 0.36, 0.09), (0.56, 0.65, 0.68, 0.13)), ventral=((0.6, 0.69, 0.72, 0.13),),
    ),
    "shark": _Plan(
        0.085, 0.35, 0.8, 0.022, (0.32, 0.17), (0.1, -0.09), 0.09,
        dorsal=((0.36, 0.52, 0.52, 0.15),), ventral=((0.22, 0.34, 0.42, 0.17), (0.64, 0.72, 0.74, 0.05)),
    ),
    "eel": _Plan(0.036, 0.2, 0.55, 0.018, (0.06, 0.012), (0.06, -0.012), 0.1, wave=0.07),
    "flatfish": _Plan(0.33, 0.47, 0.75, 0.05, (0.19, 0.11), (0.19, -0.11), 0.24),
    "angelfish": _Plan(
        0.3, 0.5, 0.95, 0.055, (0.24, 0.14), (0.24, -0.14), 0.2,
        dorsal=((0.38, 0.78, 0.9, 0.5),), ventral=((0.42, 0.8, 0.92, 0.48),),
    ),
    "skate": _Plan(0.42, 0.45, 1.3, 0.025, (0.6, 0.01), (0.6, -0.01), 0.64),
    "sailfish": _Plan(
        0.08, 0.48, 2.2, 0.018, (0.15, 0.19), (0.15, -0.19), 0.05,
        dorsal=((0.36, 0.84, 0.5, 0.27),), ventral=((0.72, 0.8, 0.82, 0.06),),
    ),
}  # fmt: skip


def synthetic_fish(families: int = 7, each: int = 8, seed: int = 0) -> tuple[list[Outline], dict[str, str]]:
    """Outlines with heads to the left, varied in build, size and tilt, and the family of each by name."""
    if not 1 <= families <= len(_FAMILIES) or each < 1:
        raise SettingsError(f"there are 1 to {len(_FAMILIES)} synthetic families, of at least one fish each")
    outlines, labels = [], {}
    for kind, (family, plan) in enumerate(list(_FAMILIES.items())[:families]):
        for number in range(1, each + 1):
            name = f"synthetic-{family}-{number}"
            outlines.append(Outline(name, _fish(plan, np.random.default_rng([seed, kind, number]))))
            labels[name] = family
    return outlines, labels


def _fish(plan: _Plan, random: np.random.Generator) -> np.ndarray:
    def varied(share: float) -> float:
        return 1 + share * random.uniform(-1, 1)

    depth, deepest, tail = plan.depth * varied(0.12), plan.deepest * varied(0.08), varied(0.12)
    x = np.linspace(0, 1, 200)
    front = np.sin(np.pi / 2 * np.minimum(x / deepest, 1)) ** plan.snout
    back = np.cos(np.pi / 2 * np.clip((x - deepest) / (1 - deepest), 0, 1)) ** (0.5 + np.sqrt(plan.snout))
    half = np.where(x < deepest, depth * front, plan.waist + (depth - plan.waist) * back)
    half = np.maximum(half, 0.012 * np.sqrt(np.minimum(x / 0.05, 1)))  # a beak has some thickness

    def side(fins: tuple[Fin, ...]) -> np.ndarray:
        points = np.column_stack([x, half])
        for begin, end, tip, height in fins:
            shift = 0.015 * random.uniform(-1, 1)
            peak = [tip + shift, np.interp((begin + end) / 2, x, half) + height * varied(0.15)]
            points = np.vstack(
                [points[points[:, 0] < begin + shift], peak, np.column_stack([x, half])[x > end + shift]]
            )
        return points

    lobes = np.array([plan.upper_lobe, (plan.fork, 0), plan.lower_lobe]) * tail + [1, 0]
    points = _evenly(np.vstack([side(plan.dorsal), lobes, side(plan.ventral)[:0:-1] * [1, -1]]))
    for _ in range(2):
        points = (np.roll(points, 1, axis=0) + 2 * points + np.roll(points, -1, axis=0)) / 4
    along = points[:, 0]
    points[:, 1] += plan.wave * varied(0.25) * np.sin(2 * np.pi * along + 0.3 * random.uniform(-1, 1))
    points[:, 1] += 0.08 * random.uniform(-1, 1) * (along - 0.5) ** 2
    placed = (points @ [1, 1j]) * 300 * varied(0.25) * np.exp(0.2j * random.uniform(-1, 1))
    return np.column_stack([placed.real, placed.imag]).round(3)


def _evenly(points: np.ndarray) -> np.ndarray:
    ring = np.vstack([points, points[0]])
    length = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(ring, axis=0), axis=1))])
    at = np.linspace(0, length[-1], _POINTS, endpoint=False)
    return np.column_stack([np.interp(at, length, axis) for axis in ring.T])
