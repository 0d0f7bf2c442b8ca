"""A folder under review: what the page is shown, and how each change is saved and undone.

A change goes to disk before it is answered. The outlines' files, the table and the sheet follow on a thread,
since in a large run they take seconds. The folder is held only while it is written, so `trace` may run too.
"""

import contextlib
import functools
import hashlib
import threading
from collections import defaultdict
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from curvedist.curves import polygons
from curvedist.decoding import read_bytes
from curvedist.errors import CurvedistError, InputError, printable
from curvedist.photographs.clicked_anchors import Anchor, image_of, owner_of, read_clicked, write_clicked
from curvedist.photographs.mending import Mending, read_mending, write_mending
from curvedist.photographs.one_image import TracedImage, as_jpeg
from curvedist.photographs.output_folder import held
from curvedist.photographs.review.changes import BY_HAND, Editor
from curvedist.photographs.review.sheet import doubtful_first
from curvedist.photographs.run import RECORD, Run, read_run, write_results
from curvedist.reading import limits
from curvedist.reading.formats.images import photograph
from curvedist.tracing.picture import as_image
from curvedist.tracing.sam.outlines import Segmenter
from curvedist.tracing.trace_options import TraceOptions

_USUAL_ANCHORS = ("base", "tip", "intact_from", "intact_to")
_SHOWN = 4000  # pixels along a photograph on the page
_OFFERED = 9  # candidates, one for each digit key
_PATIENCE = 0.3  # seconds for which an answer waits for the folder's other files

State = tuple[Mending | None, list[Anchor]]  # of one image


class Session:
    """Images are known by their places in the page's list, which has the doubtful ones first."""

    def __init__(self, folder: Path, run: Run, traced: dict[str, TracedImage], weights: Path | None) -> None:
        self.folder, self._weights = folder, weights
        self._changing, self._tracing = threading.Lock(), threading.Lock()
        self._writer = ThreadPoolExecutor(1)
        self._written: Future[None] = self._writer.submit(lambda: None)
        self._editors, self._decoding = functools.lru_cache(2)(self._new_editor), threading.Lock()
        self._opened: str | None = None
        self._load(run, traced)

    def _load(self, run: Run, traced: dict[str, TracedImage]) -> None:
        self.stamp, self.run = self._stamp(), run
        self.results = {n: self.run.result(n, one, read_mending(self.folder, n)) for n, one in traced.items()}
        self.names = [panel.name for panel in doubtful_first(one.panel for one in self.results.values())]
        self._history: dict[str, list[State]] = defaultdict(list)
        self._editors.cache_clear()
        read_clicked(
            self.folder, self.results
        )  # a file that cannot be read is reported now, and not at the first click
        if any(
            self._differs(*file) for one in self.results.values() if one.mending for file in one.files.items()
        ):
            self._written = self._writer.submit(self._write_results)  # the last review was cut short

    def _stamp(self) -> str:
        """Changes when `trace` has had other images, flags or corrections."""
        record = self.folder / RECORD
        return hashlib.sha256(record.read_bytes() if record.exists() else b"").hexdigest()[:16]

    def close(self) -> None:
        self._writer.shutdown()
        if self._written.exception():  # as when the table was open in a spreadsheet
            self._write_results()

    def overview(self) -> dict[str, Any]:
        with self._changing:
            if self._stamp() != self.stamp:
                self._load(*read_run(self.folder))
            used = [anchor.landmark for anchor in read_clicked(self.folder, self.results)]
        return {
            "folder": printable(self.folder.resolve().name),
            "stamp": self.stamp,
            "model": self._weights is not None,
            "landmarks": list(dict.fromkeys([*_USUAL_ANCHORS, *used])),
            "images": [self._summary(name) for name in self.names],
        }

    def _summary(self, name: str) -> dict[str, str]:
        result = self.results[name]
        if result.mending:
            state = "accepted" if result.mending.accepted else "mended"
        else:
            state = "failed" if result.traced.failure else "doubtful" if result.panel.warnings else "traced"
        return {"name": printable(name), "state": state}

    def shown(self, name: str) -> dict[str, Any]:
        """An image's outlines, candidates and anchors, in pixels from its top left corner."""
        result = self.results[name]
        image, notes = result.panel.image, list(result.panel.warnings)
        if self._written.done():
            if error := self._written.exception():
                notes.append(f"your changes are kept, but the folder is not up to date: {error}")
            elif edited := [path for path, text in result.files.items() if self._differs(path, text)]:
                notes.append(f"{', '.join(edited)} is not this outline; trace --force would overwrite it")
        anchors = []
        for anchor in self._anchors_of(name):
            if owner := owner_of(anchor, result.specimens):
                place = {"x": anchor.x, "y": image.height - 1 - anchor.y}
                anchors.append(
                    {"landmark": anchor.landmark, "outline": result.specimens.index(owner), **place}
                )
        return {
            **self._summary(name),
            "width": image.width,
            "height": image.height,
            "notes": list(map(printable, notes)),
            "outlines": [
                {"points": one.points.round(2).tolist(), "doubtful": bool(one.warnings)}
                for one in image.findings.specimens
            ],
            "candidates": [
                {"kind": kind, "points": own.round(1).tolist()} for kind, own in self._offered(name)
            ],
            "anchors": anchors,
            "undo": bool(self._history[name]),
        }

    def _differs(self, path: str, text: bytes) -> bool:
        return not (self.folder / path).is_file() or (self.folder / path).read_bytes() != text

    def _offered(self, name: str) -> list[tuple[str, np.ndarray]]:
        findings = self.results[name].traced.findings
        aside = sorted(findings.set_aside, key=lambda thing: -abs(polygons.area(thing.points)))
        offered = [("another reading", points) for points in findings.candidates]
        offered += [(f"set aside: {one.kind}", one.points) for one in aside if one.kind != "page"]
        return [(kind, points) for kind, points in offered if len(points) > 3][:_OFFERED]

    def _anchors_of(self, name: str) -> list[Anchor]:
        return [
            anchor
            for anchor in read_clicked(self.folder, self.results)
            if image_of(anchor, self.results) == name
        ]

    def picture(self, name: str) -> bytes:
        pixels = self._editor(name).pixels
        return self.results[name].traced.preview if pixels is None else as_jpeg(as_image(pixels), _SHOWN)

    def _editor(self, name: str) -> Editor:
        with self._decoding:  # or two requests would each make one, and the one that is encoded might be lost
            return self._editors(name)

    def _new_editor(self, name: str) -> Editor:
        options = TraceOptions(self.run.all, cut_stalks=bool(self.run.cut_stalks))
        source = self.run.images[name]
        for place in source.places:
            with contextlib.suppress(InputError):
                data = read_bytes(self.folder / place, limits.FILE_BYTES)
                if hashlib.sha256(data).hexdigest() == source.digests.picture:
                    pixels = photograph(data)[0]
                    model = (
                        Segmenter(as_image(pixels).convert("RGB"), self._weights) if self._weights else None
                    )
                    return Editor(pixels, model, options)
        return Editor(None, None, options)

    def prepare(self, name: str) -> None:
        """Encode a picture ahead of the first click, unless the user has gone on to another by its turn."""
        self._opened = name
        with self._tracing:
            if self._opened == name and (segmenter := self._editor(name).segmenter):
                outlines = [one.points for one in self.results[name].panel.image.findings.specimens]
                segmenter.prepare(np.vstack(outlines or [np.array([(0, 0), segmenter.image.size])]))

    def change(self, name: str, action: str, points: np.ndarray, choice: int = 0) -> None:
        """Do one of `changes.ACTIONS`."""
        before = self.results[name]
        if not before.traced.width:
            raise InputError("this picture could not be read")
        if action == "candidate":
            points = self._offered(name)[choice][1]
        specimens = before.panel.image.findings.specimens
        with contextlib.nullcontext() if action in BY_HAND else self._tracing:
            specimens = self._editor(name).changed(specimens, action, points)
        if self.results[name] is not before:
            raise InputError("the outline was changed meanwhile")
        self._step(name, replace(self._mending(name, False), specimens=specimens), self._anchors_of(name))

    def accept(self, name: str) -> None:
        if self.results[name].traced.width:
            self._step(name, self._mending(name, True), self._anchors_of(name))

    def reset(self, name: str) -> None:
        self._step(name, None, self._anchors_of(name))

    def anchor(self, name: str, landmark: str, click: np.ndarray, remove: bool) -> None:
        """Put an anchor where an outline is nearest to a click, or take it off that outline."""
        result, landmark = self.results[name], " ".join(landmark.split())
        if not result.specimens or not landmark.isprintable() or not landmark[:1].isalnum():
            raise InputError("an anchor needs an outline, and a name that begins with a letter or a digit")
        upward = np.array([click[0], result.traced.height - 1 - click[1]])
        specimen = min(result.specimens, key=lambda one: polygons.norms(one.outline.points - upward).min())
        anchors = [
            one
            for one in self._anchors_of(name)
            if one.landmark.casefold() != landmark.casefold()
            or owner_of(one, result.specimens) is not specimen
        ]
        if not remove:
            x, y = specimen.outline.points[polygons.norms(specimen.outline.points - upward).argmin()].tolist()
            anchors.append(Anchor(specimen.name, landmark, x, y))
        self._step(name, result.mending, anchors)

    def undo(self, name: str) -> None:
        if not self._history[name]:
            raise InputError("nothing to undo on this picture")
        self._save(name, *self._history[name][-1])
        self._history[name].pop()

    def _mending(self, name: str, accepted: bool) -> Mending:
        specimens, question = (
            self.results[name].panel.image.findings.specimens,
            self.run.images[name].digests.question,
        )
        return Mending(specimens, accepted, question, with_stalks=self.run.cut_stalks is False)

    def _step(self, name: str, mending: Mending | None, anchors: list[Anchor]) -> None:
        before = self.results[name].mending, self._anchors_of(name)
        self._save(name, mending, anchors)
        self._history[name].append(before)

    def _save(self, name: str, mending: Mending | None, anchors: list[Anchor]) -> None:
        with self._changing:
            if self._stamp() != self.stamp:
                raise CurvedistError("trace has changed the folder: reload this page")
            before = self.results[name]
            if mending is not before.mending:
                result = self.run.result(name, before.traced, mending)
                write_mending(self.folder, name, mending)
                self.results[name] = result
                self._written.cancel()  # if it has not begun, the next one does its work
                self._written = self._writer.submit(self._write_results)
            others = [
                one for one in read_clicked(self.folder, self.results) if image_of(one, self.results) != name
            ]
            specimens = [one for result in self.results.values() for one in result.specimens]
            write_clicked(self.folder, [*others, *anchors], specimens, self.results)
        wait([self._written], _PATIENCE)

    def _write_results(self) -> None:
        with held(self.folder):
            if self._stamp() == self.stamp:  # or else `trace` has written them, with the mendings
                write_results(self.folder, dict(self.results), force=False)
