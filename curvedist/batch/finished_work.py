"""The work on one output that is already done: in its journal, and in the output of an earlier run."""

import contextlib
import dataclasses
import errno
import glob
import os
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from curvedist.batch.measuring import Measure, Stage
from curvedist.batch.provenance import Earlier, Provenance, obstacle, read_earlier, refusal, warn_of_reuse
from curvedist.errors import CurvedistError, InputError
from curvedist.matching.result import Status
from curvedist.settings import Settings
from curvedist.store.atomic import check_writable
from curvedist.store.hdf5 import PathLike
from curvedist.store.journal import Journal, journal_folder
from curvedist.store.lock import locked
from curvedist.store.matrix import matrix_records
from curvedist.store.outline_set import positions
from curvedist.store.pair_list import listed_records
from curvedist.store.records import renumbered

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class FinishedWork:
    """Keeps finished records in memory, for a run that has no output."""

    output: Path | None = None
    earlier: Earlier | None = None
    scale: float | None = None  # of normalize = common: an earlier run's, until this run's is set

    def __init__(self) -> None:
        self._kept: list[tuple[Stage, np.ndarray]] = []

    def add(self, measure: Measure, records: np.ndarray) -> None:
        self._kept.append((measure.stage, records))

    def finished(self, stage: Stage) -> Iterator[np.ndarray]:
        """Batches of the records of this run's outlines, by their present numbers. A pair may come twice."""
        return (records for kept, records in self._kept if kept == stage)

    def check(self) -> None:
        """Raise if the output is no longer this run's to write."""


class _WorkOnDisk(FinishedWork):
    output: Path

    def __init__(
        self, output: Path, journal: Journal, check: Callable[[], None], run: Provenance, hashes: list[str]
    ) -> None:
        self.output, self._journal, self._check, self._run, self._hashes = output, journal, check, run, hashes

    def check(self) -> None:
        self._check()

    def add(self, measure: Measure, records: np.ndarray) -> None:
        self.check()
        members, local = np.unique(records["pair"], return_inverse=True)
        records = records.copy()
        records["pair"] = local.reshape(-1, 2)
        label = {
            **vars(self._run),
            "settings": self._run.settings.to_dict(),
            "scale": self.scale,
            "stage": measure.stage,
            "dimension": measure.dimension,
            "hashes": [self._hashes[i] for i in members],
        }
        self._journal.append(label, records.tobytes())

    def finished(self, stage: Stage) -> Iterator[np.ndarray]:
        numbers = {key: i for i, key in enumerate(self._hashes)}
        for label, data in self._journal.tiles():
            enough = label["geodesics"] or not self._run.geodesics
            if enough and (label["stage"], label["scale"]) == (stage, self.scale):
                kind = Measure(self._run.settings, label["dimension"], stage, label["geodesics"]).record_type
                yield renumbered(
                    np.frombuffer(data, kind), np.array([numbers.get(h, -1) for h in label["hashes"]])
                )
        if stage == "match" and self.earlier is not None:
            for records in stored_records(self.earlier, self._hashes, self._run.geodesics):
                # A pair that failed may have met a dying worker, so it gets another try.
                yield records[(records["status"] < Status.FAILED).any(axis=1)]

    def take_up_output(self, force: bool) -> None:
        """Build on the existing output, or refuse. With `force` it is ignored, and replaced in the end."""
        try:
            earlier = read_earlier(self.output)
        except InputError as error:
            if force:
                return
            raise refusal(self.output, str(error).removeprefix(f"{self.output}: ")) from None
        old = earlier.provenance
        if force:
            if self._run.geodesics or not old.geodesics:
                return
            old = dataclasses.replace(old, geodesics=False)  # dropping them needs no new matches
        if cause := obstacle(old, earlier.hashes, self._run, self._hashes):
            if force:
                return
            raise refusal(self.output, cause)
        warn_of_reuse(self.output, old, earlier.hashes, self._hashes)
        self.earlier, self.scale = earlier, earlier.outline_set.scale

    def take_up_journal(self, force: bool) -> None:
        """Build on the tiles of an interrupted run, or refuse. With `force`, unfitting ones are discarded."""
        had: set[str] = set()
        old, geodesics = None, False
        for old, _ in self._journal.tiles():
            had.update(old["hashes"])
            geodesics |= old["geodesics"]
        if old is None:
            return
        settings = Settings.from_dict(old["settings"])
        # Tiles with geodesics serve a run without: that is the way out when they have filled the disk.
        then = Provenance(old["command"], settings, geodesics and self._run.geodesics, old["version"])
        if cause := obstacle(then, had, self._run, self._hashes):
            if not force:
                raise refusal(self._journal.folder, f"holds an unfinished run, which {cause}")
            self._journal.discard()
        else:
            warn_of_reuse(self._journal.folder, then, had, self._hashes)
            self.scale = self.scale or old["scale"]


def stored_records(earlier: Earlier, hashes: list[str], geodesics: bool) -> Iterator[np.ndarray]:
    """The records in an output of those outlines that are among `hashes`, numbered as there."""
    read = matrix_records if earlier.provenance.command == "pairwise" else listed_records
    numbers = positions(earlier.hashes, hashes)
    return (renumbered(records, numbers) for records in read(earlier.path, geodesics))


@contextlib.contextmanager
def claimed(output: Path) -> Iterator[Callable[[], None]]:
    """Lock an output, and clear away what a run left that was killed while writing it."""
    check_writable(output, force=True)
    with locked(journal_folder(output), output) as check:
        pattern = f".{glob.escape(output.stem[:100])}.{'[0-9a-f]' * 8}.tmp{glob.escape(output.suffix)}"
        for temporary in output.parent.glob(pattern):
            temporary.unlink()
        yield check


@contextlib.contextmanager
def open_finished_work(
    output: PathLike | None, run: Provenance, hashes: list[str], force: bool
) -> Iterator[FinishedWork]:
    """What is done for the outlines `hashes`. The journal goes if the block ends without an error."""
    if output is None:
        yield FinishedWork()
        return
    output = Path(os.path.realpath(output) if os.path.islink(output) else output)
    journal = Journal(journal_folder(output))
    try:
        with claimed(output) as check, contextlib.closing(journal):
            work = _WorkOnDisk(output, journal, check, run, hashes)
            if output.exists():
                work.take_up_output(force)
            work.take_up_journal(force)
            yield work
            journal.discard()
    except (OSError, CurvedistError) as error:
        cause = error if isinstance(error, OSError) else error.__cause__
        if not isinstance(cause, OSError) or cause.errno not in _NO_ROOM:
            raise
        raise CurvedistError(
            f"{output}: no room on the disk ({cause.strerror}). Finished work is kept: make room and run the "
            "same command again" + (", or go on with --no-geodesics" if run.geodesics else "")
        ) from error
