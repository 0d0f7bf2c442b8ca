"""An `Energy` that the compiled solver can call, although Python computes it."""

import ctypes
import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from curvedist.compiler.compiling import PlugIn, call
from curvedist.compiler.pinning import pinned
from curvedist.geometry.autodiff.differentiation import Differentiated, differentiated_energy
from curvedist.geometry.energy import Energy, EnergyRule, energy_rule
from curvedist.geometry.metrics import Weights
from curvedist.settings import Settings

_CALLBACK, _PATH, _GRADIENT, _CONTROL_POINTS = range(4)  # the places of the mailbox


@dataclass(frozen=True)
class _PythonEnergy(Energy):
    evaluate: Differentiated
    check: Callable[[], None]
    callback: Any  # kept alive for its address

    def __call__(self, path: np.ndarray) -> tuple[float, np.ndarray]:
        self.check()
        return self.evaluate(np.asarray(path, float))


class CustomEnergies:
    """Makes the `Energy` of the settings' integrand for each rule.

    An exception cannot pass through compiled code. It is kept, every energy is NaN so that the solver stops,
    and `check`, or the next call from Python, raises it.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._failures: list[BaseException] = []

    def __call__(self, rule: EnergyRule) -> Energy:
        evaluate, mailbox = differentiated_energy(self._settings, rule), np.zeros(4, np.int64)
        answers = self._answers(evaluate, mailbox, len(rule.cubics), rule.cubics.shape[2])
        next(answers)
        callback = ctypes.CFUNCTYPE(ctypes.c_double)(answers.__next__)
        mailbox[_CALLBACK] = ctypes.cast(callback, ctypes.c_void_p).value or 0
        # The solver is compiled for an EnergyRule, so the mailbox travels in a field that we do not need.
        carrier = rule._replace(first_row=mailbox)
        return _PythonEnergy(_compile(rule.cubics.dtype.name), carrier, evaluate, self.check, callback)

    def check(self) -> None:
        if self._failures:
            failure, self._failures = self._failures[0], []
            raise failure

    def _answers(
        self, evaluate: Differentiated, mailbox: np.ndarray, rows: int, dimension: int
    ) -> Iterator[float]:
        """A generator resumes inside its `try`. A function could meet Ctrl-C before it had entered one."""
        while True:
            try:
                yield math.nan
                while not self._failures:
                    path = np.empty((rows, mailbox[_CONTROL_POINTS], dimension))
                    ctypes.memmove(path.ctypes.data, int(mailbox[_PATH]), path.nbytes)
                    value, gradient = evaluate(path)
                    ctypes.memmove(int(mailbox[_GRADIENT]), gradient.tobytes(), path.nbytes)
                    yield value
            except GeneratorExit:
                return
            except BaseException as error:
                self._failures.append(error)


@functools.cache
def _compile(precision: str) -> Any:
    def energy(rule: EnergyRule, path: np.ndarray, gradient: np.ndarray) -> float:
        mailbox = rule.first_row
        mailbox[_PATH], mailbox[_GRADIENT] = path.ctypes.data, gradient.ctypes.data
        mailbox[_CONTROL_POINTS] = path.shape[1]
        return call(mailbox[_CALLBACK], ())

    net = np.zeros((3, 8, 2))
    return PlugIn(
        energy, pinned(energy_rule(Weights(1.0, 1.0, 1.0), net.shape, True, (2, 2), precision)), net, net
    )
