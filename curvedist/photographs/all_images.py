"""Tracing many images on worker processes, doing only those that have changed."""

import contextlib
import functools
from pathlib import Path

import psutil
from tqdm import tqdm

from curvedist.parallel.workers import Died, Workers, worker_count
from curvedist.photographs.one_image import Task, TracedImage, trace_file
from curvedist.store.atomic import check_closed, replacing
from curvedist.tracing.sam.model import device

_FEW = 3  # images, which are done before workers would have started
_MODEL_BYTES = 2_500_000_000  # that a process with the model may need
_DIED = "several workers died at this image; if memory is short, try a lower -j"


def trace_all(
    tasks: dict[str, Task],
    records: Path | None,
    jobs: int | None,
    force: bool,
    progress: bool,
    with_model: bool = False,
    table: Path | None = None,
) -> tuple[dict[str, TracedImage], int]:
    """Each image's result by its name, and how many were traced now.

    Each is kept at once in `records`, under its digest, and is taken from there unless `force`. A run of more
    than a few does not start while `table`, which it will have to change, is open in another program.
    """
    prints = {name: task.digests.result for name, task in tasks.items()} if records else {}
    files = {name: records / f"{mark}.json" for name, mark in prints.items() if records and mark}
    done: dict[str, TracedImage] = {}
    for name, file in files.items() if not force else ():
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):  # absent or damaged: trace it
            done[name] = TracedImage.from_json(file.read_text(encoding="utf-8"))
    todo = [name for name in tasks if name not in done]
    if table is not None and len(todo) > _FEW:
        check_closed(table)
    quiet = None if progress else True  # None: quiet unless standard error is a terminal
    bar = tqdm(
        desc="tracing", total=len(tasks), initial=len(done), unit=" images", disable=quiet, leave=False
    )
    with bar, Workers(_model_jobs(jobs, len(todo)) if with_model else jobs) as pool:
        if len(todo) > (1 if with_model else _FEW):
            pool.start()
        for name, result in pool.run((name, functools.partial(trace_file, tasks[name])) for name in todo):
            done[name] = TracedImage(failure=_DIED) if isinstance(result, Died) else result
            if name in files and done[name].preview:
                with replacing(files[name], True) as temporary:
                    temporary.write_text(done[name].to_json(), encoding="utf-8")
            bar.update()
    for stale in set(records.glob("?" * 64 + ".json") if records else ()) - set(files.values()):
        stale.unlink()
    return {name: done[name] for name in tasks}, len(todo)


def _model_jobs(jobs: int | None, images: int) -> int:
    """One process feeds a GPU. On the CPU, as many as fit in memory, unless the user has said how many."""
    count = min(worker_count(jobs), images)
    if count <= 1 or device() != "cpu":
        return 1
    return count if jobs else max(1, min(count, psutil.virtual_memory().available // _MODEL_BYTES))
