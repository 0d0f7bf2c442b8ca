"""The outlines of an image as the user mended or accepted them in the review.

The outlines themselves are kept, and not the clicks. So `trace` gives them again to the last digit, whichever
tracer, model or device it then has, until the picture, its corrections or `all` change.
"""

import hashlib
import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from curvedist.errors import InputError
from curvedist.photographs.image_files import REVIEW
from curvedist.photographs.one_image import DECIMALS, TracedImage
from curvedist.photographs.output_folder import write_json
from curvedist.tracing.editing import without_stalks_on
from curvedist.tracing.measures import overlap
from curvedist.tracing.traced import Specimen

MENDED = Path(REVIEW, "mended")


@dataclass(frozen=True, eq=False)
class Mending:
    specimens: tuple[Specimen, ...]
    accepted: bool  # the user has looked at them, which ends their warnings
    question: str  # the image's `Digests.question` at the time
    with_stalks: bool  # the run did not cut stalks, so a later one that does must cut these too

    def laid_over(self, image: TracedImage, cut_stalks: bool) -> TracedImage:
        specimens = self.specimens
        if cut_stalks and self.with_stalks:
            specimens = tuple(
                replace(s, points=without_stalks_on(s.points).round(DECIMALS)) for s in specimens
            )
        if self.accepted:
            specimens = tuple(Specimen(specimen.points) for specimen in specimens)
        aside = [
            t for t in image.findings.set_aside if not any(overlap(t.points, s.points) for s in specimens)
        ]
        findings = replace(image.findings, specimens=specimens, set_aside=tuple(aside))
        return replace(image, findings=findings, failure="")


def read_mending(folder: Path, name: str) -> Mending | None:
    path = _path(folder, name)
    if not path.exists():
        return None
    try:
        fields = json.loads(path.read_bytes())
        specimens = tuple(
            Specimen(np.array(one["points"], float).reshape(-1, 2), tuple(one["warnings"]))
            for one in fields["specimens"]
        )
        return Mending(specimens, fields["accepted"], fields["question"], fields["with_stalks"])
    except (ValueError, LookupError, TypeError):
        raise InputError(f"{path}: is damaged; restore it, or delete it and review {name} again") from None


def write_mending(folder: Path, name: str, mending: Mending | None) -> None:
    path = _path(folder, name)
    if mending is None:
        path.unlink(missing_ok=True)
        return
    path.parent.mkdir(exist_ok=True)
    specimens = [{"points": one.points.tolist(), "warnings": one.warnings} for one in mending.specimens]
    write_json(path, {"image": name, **vars(mending), "specimens": specimens})


def _path(folder: Path, name: str) -> Path:
    return folder / MENDED / f"{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:20]}.json"
