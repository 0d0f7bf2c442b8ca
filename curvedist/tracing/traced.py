"""What was found in one picture. Points are n × 2 as (column, row), with pixel centres at whole numbers."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Specimen:
    points: np.ndarray
    warnings: tuple[str, ...] = ()  # each is "kind" or "kind: detail"

    def warned(self, warning: str) -> "Specimen":
        return self if warning in self.warnings else Specimen(self.points, (*self.warnings, warning))


@dataclass(frozen=True, eq=False)
class SetAside:
    """Something that was passed over: one of `options.KINDS`, "page", "others" or "dropped"."""

    kind: str
    points: np.ndarray  # roughly round it


@dataclass(frozen=True)
class Findings:
    specimens: tuple[Specimen, ...]  # in reading order
    set_aside: tuple[SetAside, ...] = ()
    candidates: tuple[
        np.ndarray, ...
    ] = ()  # rough outlines of the model's other readings, the likeliest first
