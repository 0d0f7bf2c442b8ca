"""λ = auto: raise λ until the end curve is near enough to the target, or stops getting nearer."""

from curvedist.matching.audit.auditor import AuditedPath
from curvedist.matching.search.multigrid import Multigrid

FIRST_STRENGTH = 30.0  # λ·‖target‖² to begin with: the least at which limbs are matched rather than left out
_LAST_STRENGTH = 1e5  # beyond this the objective is too stiff for single precision
_GROWTH = 3.0
# The residual keeps falling while the net can follow the target, and no more once it cannot. Past that point
# a larger λ only buys a contorted path.
_LEAST_GAIN = 0.8
_PATIENCE = 3  # steps without that gain: the residual may also rest until a fin becomes worth growing


def tightened(grid: Multigrid, audited: AuditedPath, residual: float) -> AuditedPath:
    """The first path of the series whose residual is at most `residual`, or the last one worth having."""
    kept, idle = audited, 0
    while kept.sound and kept.residual > residual and idle < _PATIENCE:
        if not audited.regular or audited.weight * audited.norm >= _LAST_STRENGTH:
            break
        audited, idle = grid.resume(audited.attempt, _GROWTH * audited.weight), idle + 1
        if audited.sound and audited.residual <= max(_LEAST_GAIN * kept.residual, residual):
            kept, idle = audited, 0
    return kept
