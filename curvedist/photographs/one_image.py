"""The work on one image, and its record, by which a second run knows that it is done."""

import base64
import dataclasses
import hashlib
import io
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image
from skimage.measure import approximate_polygon

from curvedist._version import __version__
from curvedist.decoding import read_bytes
from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.formats.images import photograph
from curvedist.tracing.findings import Findings, SetAside, Specimen
from curvedist.tracing.options import Correction, TraceOptions
from curvedist.tracing.picture import block_means
from curvedist.tracing.tracer import find_specimens

_PREVIEW = 1200  # pixels along the longer side: fills a screen, in about 100 kB
_DECIMALS = 3  # of a pixel


@dataclass(frozen=True)
class Task:
    path: Path
    options: TraceOptions
    corrections: tuple[Correction, ...]

    def fingerprint(self) -> str:
        """Changes with all that the result depends on. Empty if the file cannot be read."""
        try:
            with open(self.path, "rb") as file:
                digest = hashlib.file_digest(file, "sha256")
        except OSError:
            return ""
        digest.update(repr((__version__, self.options, self.corrections)).encode())
        return digest.hexdigest()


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
        found = find_specimens(pixels, task.options, task.corrections)
    except InputError as error:
        return dataclasses.replace(image, failure=str(error))
    except MemoryError:
        return TracedImage(failure="out of memory; try a lower -j")
    except Exception as error:
        return dataclasses.replace(image, failure=f"could not be traced: {type(error).__name__}: {error}")
    note = (f"first page only: the file has {pages:,}",) if pages > 1 else ()
    specimens = (Specimen(one.points.round(_DECIMALS), one.warnings + note) for one in found.specimens)
    tolerance = max(width, height) / _PREVIEW / 2
    set_aside = (
        SetAside(one.kind, approximate_polygon(one.points, tolerance).round(1)) for one in found.set_aside
    )
    return dataclasses.replace(image, findings=Findings(tuple(specimens), tuple(set_aside)))


def _preview(pixels: np.ndarray) -> bytes:
    """A small JPEG. Deep pixels are stretched to the full range, and clear ones show a middle grey."""
    factor = max(1, min(max(pixels.shape[:2]) // _PREVIEW, *pixels.shape[:2]))
    small = np.nan_to_num(block_means(np.atleast_3d(pixels), factor), posinf=0, neginf=0)
    colours, alpha = (small, None) if small.shape[2] % 2 else (small[..., :-1], small[..., -1:])
    if pixels.dtype != np.uint8 or colours.max() < 64:
        colours = 255 * (colours - colours.min()) / (np.ptp(colours) or 1)
    if alpha is not None and alpha.any():
        colours = 170 + alpha / alpha.max() * (colours - 170)
    image = Image.fromarray(colours.astype(np.uint8)[..., 0 if colours.shape[2] == 1 else slice(3)])
    image.thumbnail((_PREVIEW, _PREVIEW))
    image.save(file := io.BytesIO(), "JPEG", quality=82)
    return file.getvalue()
