"""The work of an unfinished pass from a mean to many outlines, kept in a journal beside the output."""

import contextlib
import hashlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from curvedist.batch.finished_work import claimed
from curvedist.batch.from_template import FromTemplate
from curvedist.batch.provenance import Provenance, difference, refusal
from curvedist.errors import CurvedistError
from curvedist.settings import Settings
from curvedist.store.hdf5 import PathLike
from curvedist.store.journal import Journal, journal_folder


class TemplateJournal:
    """The mean of one set of outlines, and the matches from it that are done.

    On disk an outline is numbered by the rank of its hash, so the files may come in another order.
    """

    def __init__(
        self, journal: Journal, check: Callable[[], None], run: Provenance, hashes: list[str]
    ) -> None:
        self._journal, self._check, self._run = journal, check, run
        self._numbers = np.argsort(np.array(hashes, "S"))
        self._ranks = np.argsort(self._numbers)
        self._outlines = _digest("".join(sorted(hashes)).encode())

    def take_up(self, force: bool) -> None:
        """Refuse a journal of another run. With `force` it is discarded."""
        label = next((label for label, _ in self._journal.tiles()), None)
        if label is None:
            return
        then = Provenance(label["command"], Settings.from_dict(label["settings"]), False, label["version"])
        if how := difference(then, self._run):
            cause = f"was made {how}"
        elif then.version != self._run.version:
            cause = f"was made by curvedist {then.version}"
        elif label["outlines"] != self._outlines:
            cause = "is of another set of outlines, and so of another mean"
        else:
            return
        if not force:
            raise refusal(self._journal.folder, f"holds an unfinished run, which {cause}")
        self._journal.discard()

    def mean(self) -> dict[str, Any] | None:
        """What `add_mean` was given."""
        return next((label["mean"] for label, _ in self._journal.tiles() if label["stage"] == "mean"), None)

    def add_mean(self, facts: dict[str, Any]) -> None:
        self._append({"stage": "mean", "mean": facts}, b"")

    def finished(self, measure: FromTemplate) -> Iterator[np.ndarray]:
        """Batches of the records from this template, by the outlines' present numbers."""
        template = _digest(measure.template.tobytes())
        for label, data in self._journal.tiles():
            if label.get("template") == template:
                yield _renumbered(np.frombuffer(data, measure.record_type), self._numbers)

    def add(self, measure: FromTemplate, records: np.ndarray) -> None:
        label = {"stage": "from the mean", "template": _digest(measure.template.tobytes())}
        self._append(label, _renumbered(records, self._ranks).tobytes())

    def _append(self, label: dict[str, Any], data: bytes) -> None:
        self._check()
        # `pairwise` reads these keys, should it meet this journal, to say whose it is.
        common = {**vars(self._run), "settings": self._run.settings.to_dict(), "hashes": []}
        try:
            self._journal.append({**common, "outlines": self._outlines, **label}, data)
        except OSError as error:
            raise CurvedistError(
                f"{self._journal.folder}: could not be written ({error.strerror}). Finished work is kept: "
                "put that right and run the same command again"
            ) from error


@contextlib.contextmanager
def open_template_journal(
    output: PathLike, run: Provenance, hashes: list[str], force: bool
) -> Iterator[TemplateJournal]:
    """Lock the output and take up its journal, which goes if the block ends without an error."""
    output = Path(os.path.realpath(output) if os.path.islink(output) else output)
    with claimed(output) as check, contextlib.closing(Journal(journal_folder(output))) as journal:
        kept = TemplateJournal(journal, check, run, hashes)
        kept.take_up(force)
        yield kept
        journal.discard()


def _renumbered(records: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    records = records.copy()
    records["pair"] = numbers[records["pair"]]
    return records


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]
