"""How much of the variation lies between specimens rather than between records of one."""

import numpy as np

from curvedist.analysis.groups.coordinates import Coordinates, centred


def intraclass_correlation(response: Coordinates, groups: np.ndarray) -> float:
    """s²/(s² + MS within), where s² = (MS among − MS within)/n₀ and n₀ = (n − Σnᵢ²/n)/(g − 1).

    It is the repeatability of a one-way analysis of variance, and is negative where the groups are more alike
    than chance would make them.
    """
    counts, count = np.bincount(groups), len(groups)
    total = response.squares(response.values - response.values.mean(axis=0)).item()
    left = response.squares(centred(response.values, groups)).item()
    among, within = (total - left) / (len(counts) - 1), left / (count - len(counts))
    variance = (among - within) * (len(counts) - 1) / (count - counts @ counts / count)
    return float(variance / (variance + within))
