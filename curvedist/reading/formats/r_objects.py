"""R's serialised objects as arrays and lists with their attributes, parsed by rdata. No R code is run."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from curvedist.errors import InputError, import_extra
from curvedist.reading import limits
from curvedist.reading.contents import damaged
from curvedist.reading.tables.columns import text_of

# How rdata meets a type that it lacks: a raw vector, a base function, an unknown compact form.
_UNKNOWN_TYPE = re.compile(
    r"^Type .* not implemented|^(?:24[78]|250|252) is not a valid RObjectType|^b'\w+'$"
)
_ROUND_NUMBER = re.compile(r"\d(?:\.\d+)?e\+(?:0[5-9]|1[0-4])")  # how R spells 100000 when it makes it a name
_LATIN_1 = 4  # the flag of a string in that encoding
_OBJECTS_AN_OUTLINE = 20  # a matrix has its dimensions and their names beside its numbers


@dataclass(frozen=True, eq=False)
class RValue:
    """`value` is an array, with NaN or None for NA; a list of RValues; or None for functions and the like."""

    value: Any
    attributes: dict[str, "RValue"]

    def _texts(self, attribute: str) -> list[str]:
        found = self.attributes.get(attribute)
        return [] if found is None or found.value is None else [str(text or "") for text in found.value]

    @property
    def names(self) -> list[str]:
        return self._texts("names")

    @property
    def classes(self) -> list[str]:
        return self._texts("class")

    def dimension_names(self, axis: int) -> list[str]:
        found = self.attributes.get("dimnames")
        texts = found.value[axis].value if found and axis < len(found.value) else None
        return [] if texts is None else [str(text or "") for text in texts]

    def get(self, name: str) -> "RValue | None":
        """The entry of a list, as R's $ gives it."""
        return (
            self.value[self.names.index(name)]
            if isinstance(self.value, list) and name in self.names
            else None
        )


def parse_r(data: bytes, encoding: str | None) -> dict[str, RValue]:
    """The variables of an unpacked file by name. The one object of an .rds has the name ""."""
    if not re.match(rb"RD[XAB][23]\r?\n|[XAB]\r?\n", data):
        raise InputError("is no R data file; write it in R with save() or saveRDS()")
    parser = import_extra("rdata.parser", "formats", "reading R data")
    expanded = [0]

    def bounded(constructor: Any) -> Any:
        def construct(state: Any) -> Any:  # 1:n is stored as its ends
            expanded[0] += abs(int(state.value[0]))
            limits.check(expanded[0], limits.ROWS, "numbers in sequences")
            return constructor(state)

        return construct

    constructors = {
        name: bounded(constructor) if name.startswith(b"compact") else constructor
        for name, constructor in parser.DEFAULT_ALTREP_MAP.items()
    }
    with damaged("R data file"):
        try:
            parsed = parser.parse_data(data, altrep_constructor_dict=constructors)
        except (NotImplementedError, KeyError, ValueError) as error:
            if not _UNKNOWN_TYPE.search(str(error)):
                raise
            raise InputError(
                "has an R object that cannot be read, such as a raw vector or a function; "
                "save the outlines alone, with saveRDS()"
            ) from None
        converter = _Converter(encoding or parsed.extra.encoding or "utf-8")
        return (
            converter.pairs(parsed.object, 0)
            if data.startswith(b"RD")
            else {"": converter.value(parsed.object, 0)}
        )


class _Converter:
    def __init__(self, encoding: str) -> None:
        self._encoding = encoding if re.fullmatch(r"(?i)cp\d+|latin-?1|iso-?8859.*", encoding) else "utf-8"
        self._visited: Iterator[int] = itertools.count(1)
        self._environments: set[int] = set()

    def text(self, string: Any) -> str | None:
        if string.value is None:
            return None
        try:
            return string.value.decode("latin-1" if string.info.gp & _LATIN_1 else "utf-8")
        except UnicodeDecodeError:
            return string.value.decode("cp1252" if self._encoding == "utf-8" else self._encoding, "replace")

    def pairs(self, node: Any, depth: int) -> dict[str, RValue]:
        """A chain of named values, as attributes and variables are stored."""
        found = {}
        while node is not None and node.info.type.name == "LIST":
            if node.tag is not None:
                name = self.text((node.tag.referenced_object or node.tag).value)
                found[name or ""] = self.value(node.value[0], depth)
            node = node.value[1]
        return found

    def value(self, node: Any, depth: int) -> RValue:
        limits.check(depth, limits.NESTING, "levels of nested lists")
        limits.check(next(self._visited), _OBJECTS_AN_OUTLINE * limits.OUTLINES, "objects")
        node = node.referenced_object or node
        kind = node.info.type.name
        if (
            kind not in ("REAL", "INT", "LGL", "CPLX", "STR", "VEC", "ENV", "S4")
            or id(node) in self._environments
        ):
            return RValue(None, {})
        if kind == "ENV":
            self._environments.add(id(node))  # one may hold itself
        attributes = self.pairs(node.attributes, depth + 1)
        if kind == "ENV":  # as the first versions of Momocs kept their objects
            chains = [node.value.frame, *(node.value.hash_table.value or [])] if "class" in attributes else []
            entries = {name: own for chain in chains for name, own in self.pairs(chain, depth + 1).items()}
            return RValue(list(entries.values()), attributes | {"names": RValue(list(entries), {})})
        if kind == "S4":  # its slots are its attributes
            return RValue(None, attributes)
        if kind == "VEC":
            return RValue([self.value(entry, depth + 1) for entry in node.value], attributes)
        if kind == "STR":
            return RValue(
                np.array([_in_digits(self.text(string)) for string in node.value], object), attributes
            )
        array = (
            np.ma.filled(node.value.astype(float), np.nan) if np.ma.isMaskedArray(node.value) else node.value
        )
        if kind == "LGL" and "dim" not in attributes:
            array = np.array([{0: "FALSE", 1: "TRUE"}.get(flag) for flag in array.tolist()], object)
        if "dim" in attributes:
            array = array.reshape(attributes["dim"].value, order="F")
        return RValue(array, attributes)


def _in_digits(text: str | None) -> str | None:
    return text_of(float(text)) if text and _ROUND_NUMBER.fullmatch(text) else text
