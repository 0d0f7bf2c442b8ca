"""The review sheet: a web page, beside which lie small copies of the photographs."""

import hashlib
import html
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import resources
from string import Template

import numpy as np
from skimage.measure import approximate_polygon

from curvedist.errors import printable
from curvedist.photographs.one_image import TracedImage
from curvedist.words import counted

# Chosen to show on leaves, stones and seeds alike, and to be told apart by colour-blind readers.
SURE, DOUBTFUL, SET_ASIDE = "#ff2fd0", "#ff9500", "#00b8e6"


@dataclass(frozen=True, eq=False)
class Panel:
    name: str
    image: TracedImage

    @property
    def warnings(self) -> list[str]:
        """The failure, or a line for each warning; on a plate, with the numbers of the specimens."""
        specimens = self.image.findings.specimens
        if len(specimens) < 2:
            return [self.image.failure] if self.image.failure else [w for s in specimens for w in s.warnings]
        numbers = defaultdict(list)
        for number, specimen in enumerate(specimens, 1):
            for warning in specimen.warnings:
                numbers[warning.partition(": ")[0]].append(str(number))
        return [f"{kind}: {', '.join(own)}" for kind, own in numbers.items()]

    @property
    def set_aside(self) -> str:
        kinds = Counter(thing.kind for thing in self.image.findings.set_aside)
        return ", ".join(f"{kind} {count:,}" for kind, count in sorted(kinds.items()))

    @cached_property
    def figure(self) -> str:
        return _figure(self)


def doubtful_first(panels: Iterable[Panel]) -> list[Panel]:
    """Failures, then the images with warnings, then the rest, each in their given order."""
    return sorted(panels, key=lambda panel: (not panel.image.failure, not panel.warnings))


def sheet_files(panels: Sequence[Panel]) -> dict[str, bytes]:
    """index.html and the pictures that it shows, by their paths in the review folder."""
    previews = {preview_path(panel.image): panel.image.preview for panel in panels if panel.image.preview}
    count = sum(len(panel.image.findings.specimens) for panel in panels)
    doubtful = sum(bool(panel.warnings) for panel in panels)
    page = Template((resources.files(__package__) / "sheet.html").read_text(encoding="utf-8")).substitute(
        summary=f"{counted(count, 'outline')} from {counted(len(panels), 'image')}, {doubtful:,} to look at",
        figures="\n".join(panel.figure for panel in panels),
        sure=SURE,
        doubtful=DOUBTFUL,
        set_aside=SET_ASIDE,
    )
    return {"index.html": page.encode(), **previews}


def preview_path(image: TracedImage) -> str:
    return f"previews/{hashlib.sha256(image.preview).hexdigest()[:20]}.jpg"


def _text(text: str) -> str:
    return html.escape(printable(text))


def _figure(panel: Panel) -> str:
    specimens = panel.image.findings.specimens
    count = "" if len(specimens) == 1 else counted(len(specimens), "outline")
    lines = [f"<b>{_text(panel.name)}</b> {count}"]
    lines += [f'<span class="warning">{_text(warning)}</span>' for warning in panel.warnings]
    if panel.set_aside:
        lines.append(f"<small>set aside: {panel.set_aside}</small>")
    caption = f"<figcaption>{'<br>'.join(lines)}</figcaption>"
    classes = "wide" if len(specimens) > 12 else ""
    return f'<figure class="{classes}" data-name="{_text(panel.name)}">{_picture(panel)}{caption}</figure>'


def _picture(panel: Panel) -> str:
    image = panel.image
    if not image.preview:
        return ""
    longer = max(image.width, image.height)

    def polygon(points: np.ndarray, kind: str, title: str) -> str:
        corners = " ".join(f"{x:.1f},{y:.1f}" for x, y in approximate_polygon(points, longer / 5000))
        return f'<polygon class="{kind}" points="{corners}"><title>{_text(title)}</title></polygon>'

    shapes = [polygon(thing.points, "aside", thing.kind) for thing in image.findings.set_aside]
    for number, specimen in enumerate(image.findings.specimens, 1):
        kind = "doubtful" if specimen.warnings else "sure"
        shapes.append(polygon(specimen.points, kind, "; ".join([f"#{number}", *specimen.warnings])))
        if len(image.findings.specimens) > 1:
            (x, y), extent = specimen.points.mean(axis=0), np.ptp(specimen.points, axis=0).mean()
            size = min(0.45 * extent, longer / 25)
            shapes.append(f'<text x="{x:.1f}" y="{y:.1f}" font-size="{size:.1f}">{number}</text>')
    return (
        f'<div><img loading="lazy" alt="" src="{preview_path(panel.image)}" width="{image.width}" '
        f'height="{image.height}"><svg viewBox="-0.5 -0.5 {image.width} {image.height}">'
        f"{''.join(shapes)}</svg></div>"
    )
