"""The review sheet: a web page, beside which lie small copies of the photographs."""

import hashlib
import html
from collections.abc import Sequence
from importlib import resources
from string import Template

import numpy as np
from skimage.measure import approximate_polygon

from curvedist.errors import printable
from curvedist.photographs.review.panels import DOUBTFUL, SET_ASIDE, SURE, Panel
from curvedist.words import counted


def sheet_files(panels: Sequence[Panel]) -> dict[str, bytes]:
    """index.html and the pictures that it shows, by their paths in the review folder."""
    previews = {_preview_path(panel): panel.image.preview for panel in panels if panel.image.preview}
    count = sum(len(panel.image.findings.specimens) for panel in panels)
    doubtful = sum(bool(panel.doubts) for panel in panels)
    page = Template((resources.files(__package__) / "sheet.html").read_text(encoding="utf-8")).substitute(
        summary=f"{counted(count, 'outline')} from {counted(len(panels), 'image')}, {doubtful:,} to look at",
        figures="\n".join(map(_figure, panels)),
        sure=SURE,
        doubtful=DOUBTFUL,
        set_aside=SET_ASIDE,
    )
    return {"index.html": page.encode(), **previews}


def _preview_path(panel: Panel) -> str:
    return f"previews/{hashlib.sha256(panel.image.preview).hexdigest()[:20]}.jpg"


def _text(text: str) -> str:
    return html.escape(printable(text))


def _figure(panel: Panel) -> str:
    specimens = panel.image.findings.specimens
    lines = [f"<b>{_text(panel.name)}</b> {counted(len(specimens), 'outline') * (len(specimens) != 1)}"]
    lines += [f'<span class="doubt">{_text(doubt)}</span>' for doubt in panel.doubts]
    lines += [f"<small>set aside: {panel.set_aside}</small>"] * bool(panel.set_aside)
    caption = f"<figcaption>{'<br>'.join(lines)}</figcaption>"
    classes = "wide" * (len(specimens) > 12)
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
        f'<div><img loading="lazy" alt="" src="{_preview_path(panel)}" width="{image.width}" '
        f'height="{image.height}"><svg viewBox="-0.5 -0.5 {image.width} {image.height}">'
        f"{''.join(shapes)}</svg></div>"
    )
