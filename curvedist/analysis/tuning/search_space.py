"""Which settings a search may change, how far, and what must change with them."""

import math
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from curvedist.errors import SettingsError
from curvedist.settings import Settings, key_of

# The least and the greatest multiple of its starting value. Further out, matching turns slow or unreliable.
_REACH = {
    "a0": (1 / 30, 30),
    "a1": (1 / 30, 30),
    "a2": (1 / 10, 30),
    "a1-tangential": (1 / 10, 10),
    "a1-normal": (1 / 10, 10),
    "curvature-weight": (1 / 10, 10),
    "kernel-width": (1 / 3, 3),
    "lambda": (1 / 10, 10),
    "sigma": (1 / 2, 4),
    "smoothing": (1 / 4, 4),
}
_WEIGHTS = {
    "elastic": ("a1", "a0", "a2", "a1-tangential", "a1-normal"),
    "curvature-weighted": ("a1", "a0", "a2", "curvature-weight"),
    "lddmm": ("kernel-width",),
}
_NORMALIZATIONS = ("length", "common", "size")  # all leave outlines about 2π long, so σ keeps its meaning
_STEP = 0.25  # a step's standard deviation, as a share of the setting's range on a log scale
_CHANGES = 2  # settings changed in a step, on average: few enough that an idle change seldom rides along
_SPACINGS = 2.0  # of the vertices, that σ must span; at 1 the varifold term measures the sampling
_MOST_VERTICES = 4  # times the starting number, which bounds what a match costs


def free_settings(start: Settings, keep: Collection[str]) -> list[str]:
    """The keys to search over. A value of 0, λ = auto and raw units are choices of model, and stay."""
    kept, known = {key_of(name) for name in keep}, [*_REACH, "normalize"]
    if unknown := sorted(kept - set(known)):
        raise SettingsError(f"cannot keep {unknown[0]!r}: the settings that are tuned are {', '.join(known)}")
    values = start.to_dict()
    weights = [key for key in _WEIGHTS.get(start.metric, ("a1", "a0", "a2")) if values[key]]
    if start.metric != "lddmm" and not kept & {*weights, "lambda"}:
        del weights[0]  # scaling all weights and λ alike changes no ranking, so one of them can stay
    free = [*weights, "sigma"]
    if start.lambda_ != "auto":
        free.append("lambda")
    if start.resample and start.smoothing > 0:
        free.append("smoothing")
    if start.normalize in _NORMALIZATIONS:
        free.append("normalize")
    if not (free := [key for key in free if key not in kept]):
        raise SettingsError("every setting is kept, so there is nothing to tune")
    return free


def steps(start: Settings, free: list[str], random: np.random.Generator) -> Iterator[dict[str, Any]]:
    """Moves for `moved`: each other normalisation first, then random factors for a few settings at a time."""
    if "normalize" in free:
        yield from ({"normalize": way} for way in _NORMALIZATIONS if way != start.normalize)
    while free != ["normalize"]:
        count = 1 + random.binomial(len(free) - 1, min(0.5, (_CHANGES - 1) / max(len(free) - 1, 1)))
        step: dict[str, Any] = {}
        for key in map(str, random.choice(free, count, replace=False)):
            if key == "normalize":
                step[key] = str(random.choice(_NORMALIZATIONS))
            else:
                step[key] = (_REACH[key][1] / _REACH[key][0]) ** random.normal(0, _STEP)
        yield step


def moved(settings: Settings, step: dict[str, Any], start: Settings) -> Settings:
    """The settings after a step: within reach of the start, in two digits, and with the start's vertices."""
    now, first = settings.to_dict(), start.to_dict()
    changes = dict(step, vertices=start.vertices)
    for key in step.keys() & _REACH.keys():
        least, most = (first[key] * factor for factor in _REACH[key])
        most = min(most, 1.0) if key == "smoothing" else most
        changes[key] = float(f"{min(max(now[key] * step[key], least), most):.2g}")
    return settings.replace(**changes)


def resolved(settings: Settings, longest: float, start: Settings, longest_at_start: float) -> Settings | None:
    """The settings with enough vertices for σ on the longest outline, or None if that takes too many."""
    spacings = min(_SPACINGS, start.sigma * start.vertices / longest_at_start)  # ask no more than the start
    needed = spacings * longest / settings.sigma
    if needed <= 1.01 * start.vertices:  # smoothing alone changes lengths a little
        return settings
    vertices = 16 * math.ceil(needed / 16)
    try:
        return settings.replace(vertices=vertices) if vertices <= _MOST_VERTICES * start.vertices else None
    except SettingsError:
        return None
