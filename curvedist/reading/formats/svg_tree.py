"""An SVG document, checked against the limits and cut down to what a viewer would draw as shapes."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from curvedist.decoding import decode
from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.contents import NotOutlines
from curvedist.reading.options import Options

_LETTERING = ("image", "text", "flowRoot")  # that the user is told of
_UNDRAWN = ("foreignObject", "metadata", "font", "filter", "script")
_DECLARATION = re.compile(r"(?<![-\w.#])(fill|stroke|stroke-width|display|visibility)\s*:\s*([^;{}]*)")
_CLEAR = re.compile(
    r"none|transparent|#\w{3}0|#\w{6}00|(?:rgb|hsl)a?\((?:(?:[^,]*,){3}|.*/)\s*0*\.?0*%?\s*\)"
)
_GLYPH = re.compile(r"glyph-?\d+-\d+")  # as Cairo, and so R and pdf2svg, write letters


def checked_tree(data: bytes, options: Options) -> Element:
    """The document, if its entities and <use> elements expand within the limits."""
    declared = re.match(rb"""<\?xml[^>]{0,100}encoding=["'](?!utf)([-\w]+)""", data, re.I)
    text = decode(data, options.encoding or (declared[1].decode() if declared else None)).strip()
    if "Matplotlib" in text[:4000] and 'id="text_1"' in text and options.format != "svg":
        raise NotOutlines("is a plot with lettering, not an outline; --format svg reads it even so")
    # Illustrator names its namespaces by entities, so plain ones are allowed.
    entities = re.findall(r"""<!ENTITY\s+[\w.-]+\s+(?:"([^"&%<]*)"|'([^'&%<]*)')\s*>""", text)
    if len(entities) < text.count("<!ENTITY"):
        raise InputError("has XML entities that refer to other entities or files, which are never expanded")
    longest = max((len(double + single) for double, single in entities), default=0)
    limits.check(longest * text.count("&"), limits.ENTITY_BYTES, "characters from XML entities")
    root = ElementTree.fromstring(text)
    if _tag(root) != "svg":
        raise NotOutlines("is XML, but not SVG")
    by_id = {element.get("id"): element for element in root.iter()}
    waiting, elements, characters = [(root, 0)], 0, 0
    while waiting:
        element, depth = waiting.pop()
        elements += 1
        characters += len(element.get("d", "")) + len(element.get("points", ""))
        limits.check(depth, limits.NESTING, "levels of nested or reused elements")
        limits.check(elements, limits.SVG_ELEMENTS, "elements once each <use> is expanded")
        limits.check(characters, limits.SVG_PATH_BYTES, "characters of path data")
        waiting += [(child, depth + 1) for child in element]
        if _tag(element) == "use":
            waiting += [(by_id[link], depth + 1) for link in _links(element) if link in by_id]
    return root


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _links(element: Element) -> list[str]:
    return [value[1:] for key, value in element.items() if key.endswith("href")]


def simplify(root: Element) -> list[str]:
    """Leave svgelements only what is drawn as a shape, in words that it knows. Returns the names of the rest.

    It would open images, draw masks, markers and every branch of a switch, and drop a shape without a word
    for a colour that it cannot parse.
    """
    if box := root.get("viewBox", "").replace(",", " ").split():
        root.set("width", box[2])
        root.set("height", box[3])
    symbols = {
        element.get("id"): dict(element.attrib) for element in root.iter() if _tag(element) == "symbol"
    }
    others = []
    for element in list(root.iter()):
        _plain_styles(element)
        tag, link = _tag(element), "".join(_links(element)[:1])
        if tag == "switch":
            element[:] = [child for child in element if _applies(child)][:1]
            element.tag = "g"
        elif tag == "use" and _GLYPH.fullmatch(link):
            if "lettering" not in others:
                others.append("lettering")
            _hide(element)
        elif tag == "use" and "viewBox" in symbols.get(link, {}):
            _fit_symbol(element, symbols[link], root)
        elif tag == "symbol":
            kept = {key: value for key, value in element.items() if key not in ("width", "height", "x", "y")}
            group = Element("g", kept)
            group.extend(element)
            _hide(element)
            element.append(group)
        elif tag in _LETTERING + _UNDRAWN:
            if tag in _LETTERING:
                others.append(element.get("id", tag))
            _hide(element)
        elif tag in ("mask", "marker"):
            element.tag = "defs"
    # A style sheet holds for the whole document, but svgelements applies it only to what follows.
    sheets = [element for element in root.iter() if _tag(element) == "style"]
    root.insert(0, Element("style"))
    root[0].text = "\n".join(sheet.text or "" for sheet in sheets)
    return others


def _hide(element: Element) -> None:
    element.clear()
    element.tag = "defs"


def _applies(branch: Element) -> bool:
    """Whether a viewer without extensions, in English, would take this branch of a switch."""
    languages = branch.get("systemLanguage", "en").replace(",", " ").split()
    drawn = _tag(branch) not in ("title", "desc", "metadata") and "requiredExtensions" not in branch.attrib
    return drawn and any(language.startswith("en") for language in languages)


def _plain_value(name: str, value: str) -> str | None:
    """All that matters of a paint is whether there is one. None leaves the property to be inherited."""
    value = value.lower().replace("!important", "").strip()
    if value in ("inherit", "") or name == "stroke-width":
        return None
    if name in ("fill", "stroke"):
        return "none" if _CLEAR.fullmatch(value) else "black"
    return value


def _plain_styles(element: Element) -> None:
    def declaration(found: re.Match[str]) -> str:
        value = _plain_value(found[1], found[2])
        return "" if value is None else f"{found[1]}:{value};"

    for name in ("fill", "stroke", "stroke-width", "display", "visibility"):
        if value := _plain_value(name, element.attrib.pop(name, "")):
            element.set(name, value)
    if "style" in element.attrib:
        element.set("style", _DECLARATION.sub(declaration, element.attrib["style"]))
    if _tag(element) == "style":
        element.text = _DECLARATION.sub(declaration, element.text or "")
    if re.search(
        r"(?:^|;)\s*opacity\s*:\s*0*\.?0*%?\s*(?:;|$)",
        f"opacity:{element.get('opacity', 1)};{element.get('style')}",
    ):
        element.set("visibility", "hidden")


def _fit_symbol(use: Element, symbol: dict[str, str], root: Element) -> None:
    """Give a <use> the transform that fits its symbol's viewBox into its width and height."""
    import svgelements as svg

    def length(name: str, default: str, across: str) -> float:
        whole = svg.Length(root.get(across, "1000")).value(ppi=96, relative_length=1000)
        given = use.attrib.pop(name, None) or symbol.get(name, default)
        return float(svg.Length(given).value(ppi=96, relative_length=whole))

    place = length("x", "0", "width"), length("y", "0", "height")
    size = length("width", "100%", "width"), length("height", "100%", "height")
    box = map(float, symbol["viewBox"].replace(",", " ").split())
    fitted = svg.Viewbox.viewbox_transform(*place, *size, *box, symbol.get("preserveAspectRatio"))
    use.set("transform", f"{use.get('transform', '')} {fitted}".strip())
