"""The report as one file: the markup, style and script of `assets/`, and the data."""

import base64
import hashlib
import html
import json
from collections.abc import Mapping
from importlib import resources
from string import Template

from curvedist.views.report.content import Content
from curvedist.views.report.opening import title_of
from curvedist.views.report.page_data import pack
from curvedist.views.subject import Picture

# They share one scope, and each uses only those before it.
_SCRIPTS = ("data", "drawing", "colouring", "map", "player", "heatmap", "sections", "study", "main")


def render(content: Content, methods: str, pictures: Mapping[str, Picture]) -> str:
    """The page. Users' text reaches it only as JSON, which the script puts into text nodes."""
    script = '"use strict";\n' + "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    data = json.dumps(pack(content, methods, pictures), separators=(",", ":"), allow_nan=False)
    return Template(_asset("page.html")).substitute(
        title=html.escape(title_of(content)).encode("ascii", "xmlcharrefreplace").decode(),
        style=_asset("style.css"),
        data=data.replace("<", "\\u003c"),  # so that no name can end the element that holds it
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return (resources.files("curvedist.views.report") / "assets" / name).read_text(encoding="utf-8")
