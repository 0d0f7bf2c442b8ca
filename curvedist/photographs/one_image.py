"""The work on one image, and its record, by which a second run knows that it is done."""

import base64
import dataclasses
import functools
import hashlib
import io
import json
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image
from skimage.measure import approximate_polygon

from curvedist._version import __version__
from curvedist.decoding import read_bytes
from curvedist.errors import CurvedistError, InputError
from curvedist.reading import limits
from curvedist.reading.formats.images import photograph
from curvedist.tracing.picture import as_image
from curvedist.tracing.sam import specimens as sam
from curvedist.tracing.sam.model import identity_of
from curvedist.tracing.sam.outlines import Segmenter
from curvedist.tracing.trace_options import Correction, TraceOptions
from curvedist.tracing.traced import Findings, SetAside, Specimen
from curvedist.tracing.tracer import find_specimens

_PREVIEW = 1200  # pixels along the longer side: fills a screen, in about 100 kB
DECIMALS = 3  # of a pixel


@dataclass(frozen=True)
class Task:
    path: Path
    options: TraceOptions
    corrections: tuple[Correction, ...]
    weights: Path | None = None  # the folder of the model, if one is to be used

    @functools.cached_property
    def digests(self) -> "Digests":
        """All are empty if the file cannot be read."""
        try:
            with open(self.path, "rb") as file:
                picture = hashlib.file_digest(file, "sha256")
        except OSError:
            return Digests("", "", "")
        question, result = picture.copy(), picture.copy()
        question.update(repr((self.options.all, self.corrections)).encode())
        result.update(repr((__version__, self.options, self.corrections)).encode())
        if self.weights:
            result.update(identity_of(self.weights).encode())
        if any(correction.drop for correction in self.corrections):
            result.update(b"drops cut parts")  # a record from a tracer whose drops did not is out of date
        return Digests(picture.hexdigest(), question.hexdigest(), result.hexdigest())


class Digests(NamedTuple):
    picture: str  # of the file
    question: str  # also of what says which things in it are wanted: `all`, and the corrections
    result: str  # of all that the tracing depends on


@dataclass(frozen=True, eq=False)
class TracedImage:
    """What came of one image. If it could not even be decoded, it has no size and no preview."""

    findings: Findings = Findings(())
    failure: str = ""
    width: int = 0
    height: int = 0
    pixels_per_mm: float | None = None  # as the file states
    preview: bytes = b""  # a JPEG

    def to_json(self) -> str:
        return json.dumps(dataclasses.asdict(self), default=_plain)

    @staticmethod
    def from_json(text: str) -> "TracedImage":
        fields = json.loads(text)
        found = fields["findings"]
        findings = Findings(
            tuple(Specimen(np.array(one["points"]), tuple(one["warnings"])) for one in found["specimens"]),
            tuple(SetAside(one["kind"], np.array(one["points"])) for one in found["set_aside"]),
            tuple(map(np.array, found.get("candidates", ()))),
        )
        return TracedImage(**{**fields, "findings": findings, "preview": base64.b64decode(fields["preview"])})


def _plain(value: np.ndarray | bytes) -> list | str:
    return base64.b64encode(value).decode() if isinstance(value, bytes) else value.tolist()


def trace_file(task: Task) -> TracedImage:
    """Trace one image. A failure is part of the result, so that the other images go on."""
    image = TracedImage()
    try:
        pixels, resolution, pages = photograph(read_bytes(task.path, limits.FILE_BYTES))
        height, width = pixels.shape[:2]
        image = TracedImage(width=width, height=height, pixels_per_mm=resolution, preview=_preview(pixels))
        found = _found(pixels, task)
    except InputError as error:
        return dataclasses.replace(image, failure=str(error))
    except CurvedistError:
        raise  # the model's fault, which no image would escape
    except MemoryError:
        return TracedImage(failure="out of memory; try a lower -j")
    except Exception as error:
        return dataclasses.replace(image, failure=f"could not be traced: {type(error).__name__}: {error}")
    note = (f"first page only: the file has {pages:,}",) if pages > 1 else ()
    specimens = (Specimen(one.points.round(DECIMALS), one.warnings + note) for one in found.specimens)
    tolerance = max(width, height) / _PREVIEW / 2
    set_aside = (
        SetAside(one.kind, approximate_polygon(one.points, tolerance).round(1)) for one in found.set_aside
    )
    candidates = (approximate_polygon(points, tolerance).round(1) for points in found.candidates)
    return dataclasses.replace(
        image, findings=Findings(tuple(specimens), tuple(set_aside), tuple(candidates))
    )


def _found(pixels: np.ndarray, task: Task) -> Findings:
    if task.weights is None:
        return find_specimens(pixels, task.options, task.corrections)
    segmenter = Segmenter(as_image(pixels).convert("RGB"), task.weights)
    return sam.find_specimens(pixels, segmenter, task.options, task.corrections)


def _preview(pixels: np.ndarray) -> bytes:
    factor = max(1, min(max(pixels.shape[:2]) // _PREVIEW, *pixels.shape[:2]))
    return as_jpeg(as_image(pixels, factor), _PREVIEW)


def as_jpeg(image: Image.Image, longest: int) -> bytes:
    small = image.copy()
    small.thumbnail((longest, longest))
    small.save(file := io.BytesIO(), "JPEG", quality=82)
    return file.getvalue()
