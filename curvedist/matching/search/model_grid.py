"""The `Multigrid` of each model. Those that are not compiled metrics are imported only when used."""

import math

from curvedist.geometry.model_energy import energy_factory
from curvedist.matching.align.alignment import Alignment
from curvedist.matching.audit.auditor import AuditedPath
from curvedist.matching.first_paths.starts import Style
from curvedist.matching.optimise.level import Attempt
from curvedist.matching.search.multigrid import Multigrid
from curvedist.matching.shape import variants
from curvedist.settings import Settings


def model_grid(settings: Settings, dimension: int) -> tuple[Multigrid, Settings]:
    """The model's levels, and settings whose weights guide the aligner and the preconditioner."""
    if settings.metric == "lddmm":
        from curvedist.matching.lddmm.grid import ShootingGrid

        return ShootingGrid(settings, dimension, energy_factory(settings.replace(metric="sobolev"))), settings
    if settings.metric == "custom":
        from curvedist.geometry.autodiff.probing import nearest_weights

        guide = settings.replace(**nearest_weights(settings, dimension, variants(settings, dimension)))
        return _CustomGrid(guide, dimension, energy_factory(settings)), guide
    return Multigrid(settings, dimension, energy_factory(settings)), settings


class _CustomGrid(Multigrid):
    """A path that loses is never audited, so what went wrong in Python meanwhile is raised here."""

    def sketch(self, alignment: Alignment, style: Style, weight: float, rival: float = math.inf) -> Attempt:
        attempt = super().sketch(alignment, style, weight, rival)
        self._energy.check()  # type: ignore[attr-defined]
        return attempt

    def _polish(self, start: Attempt, weight: float, incumbent: AuditedPath | None) -> AuditedPath:
        audited = super()._polish(start, weight, incumbent)
        self._energy.check()  # type: ignore[attr-defined]
        return audited
