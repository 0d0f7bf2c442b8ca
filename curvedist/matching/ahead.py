"""Compiling every kernel of a first run at once, each group on a core of its own."""

import contextlib
import functools
import threading

import numpy as np

from curvedist.compiler.cache_files import announce_compiling, cache_folder, read_entry, write_entry
from curvedist.compiler.numba_internals import versions
from curvedist.curves.outline import Outline
from curvedist.errors import CurvedistError
from curvedist.geometry.metrics import METRICS
from curvedist.geometry.splines import even_parameters
from curvedist.matching.align.alignment import Aligner
from curvedist.matching.first_paths.reversal import reverse_alignment
from curvedist.matching.first_paths.starts import SMOOTH, Starter
from curvedist.matching.optimise.level import Attempt, nominal_weights, precisions
from curvedist.matching.search.model_grid import model_grid
from curvedist.matching.shape import Pose, make_pose
from curvedist.parallel.workers import Workers, worker_count
from curvedist.preparation.prepared import prepare
from curvedist.settings import Settings


def compile_ahead(settings: Settings, dimension: int) -> None:
    """Fill the kernel cache, unless it has the solver already. What is left out is compiled when called."""
    family = "compiled" if settings.metric in METRICS else settings.metric
    key = repr(("solver", family, dimension, precisions(settings), versions()))
    if read_entry(key) is not None:
        return
    announce_compiling()
    # A task of a Dask worker runs in another thread, and its machine's cores are taken.
    jobs = (
        min(worker_count(None), len(GROUPS)) if threading.current_thread() is threading.main_thread() else 1
    )
    if jobs > 1 and family == "compiled" and cache_folder():
        # Where no worker can start, this process compiles it all.
        with contextlib.suppress(CurvedistError, OSError), Workers(jobs) as pool:
            pool.start()
            list(pool.run((group, functools.partial(group, settings, dimension)) for group in GROUPS))
    write_entry(key, b"")


def circle(count: int, dimension: int) -> np.ndarray:
    theta = even_parameters(count, True)
    return np.column_stack([np.cos(theta), np.sin(theta), 0 * theta])[:, :dimension].copy()


def _solver(settings: Settings, dimension: int) -> None:
    model_grid(settings, dimension)[0].compile_solver()


def _circle_pose(settings: Settings, dimension: int) -> Pose:
    control, weights = circle(settings.control_points, dimension), nominal_weights(settings, 1.0)
    return make_pose(control, None, not settings.open, weights, np.ones(dimension), False)


def _starts(settings: Settings, dimension: int) -> None:
    pose, closed = _circle_pose(settings, dimension), not settings.open
    (alignment,) = Aligner(closed, dimension, True).align(pose, (pose,), 1.0, 1)
    Starter((3, len(pose.control), dimension), closed, True)(pose.control, alignment, SMOOTH)


def _reversal(settings: Settings, dimension: int) -> None:
    pose, motion = _circle_pose(settings, dimension), np.eye(dimension, dimension + 1)
    reverse_alignment(Attempt(pose, pose, pose.control[None], motion), not settings.open)


def _audit(settings: Settings, dimension: int) -> None:
    control, none = circle(settings.control_points, dimension), np.empty(0)
    pose = Pose(control, np.ones(dimension), False, 1.0, none, none, none)
    path = np.linspace(control, 2 * control, settings.time_points)
    model_grid(settings, dimension)[0].audit(Attempt(pose, pose, path, np.eye(dimension, dimension + 1)), 1.0)


def _preparation(settings: Settings, dimension: int) -> None:
    pixels = (20 * circle(100, 2)).round()
    prepare([Outline("disc", pixels[(pixels != np.roll(pixels, 1, axis=0)).any(axis=1)])], Settings())


GROUPS = _solver, _starts, _audit, _preparation, _reversal  # the longest first
