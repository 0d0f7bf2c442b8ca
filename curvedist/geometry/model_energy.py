"""Each model's energy, by the settings. Those that are not compiled metrics are imported only when used."""

import functools
from collections.abc import Callable

import numpy as np

from curvedist.geometry.energy import Energy, EnergyRule, compiled_energy, energy_along
from curvedist.settings import Settings


def energy_factory(settings: Settings) -> Callable[[EnergyRule], Energy]:
    """What makes the energy for a rule, under any metric on the curve itself."""
    if settings.metric == "custom":
        from curvedist.geometry.autodiff.callback import CustomEnergies

        return CustomEnergies(settings)
    return functools.partial(compiled_energy, settings.metric)


def energy_spent(path: np.ndarray, settings: Settings, count: int) -> np.ndarray:
    """A stored path's energy near each of `count` evenly spaced θ; zeros if its integrand is not here."""
    if settings.metric == "lddmm":
        from curvedist.geometry.lddmm.momenta import flow_energy_along

        return flow_energy_along(path, settings, count)
    if settings.metric == "custom":
        from curvedist.geometry.autodiff.differentiation import custom_energy_along

        return custom_energy_along(path, settings, count) if settings.integrand.code else np.zeros(count)
    return energy_along(path, settings, count)
