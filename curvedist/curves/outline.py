"""An outline as read: its name, its points and what was assumed on the way."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Outline:
    """One curve. `points` is n × 2 or n × 3, finite, without repeated or closing points."""

    name: str
    points: np.ndarray
    origin: str = ""  # the file that it came from, for messages; empty for an array
    warnings: tuple[str, ...] = ()
