"""A model formula as a list of terms. Nothing in it is ever run.

Columns are found here and replaced by v0, v1, …, so that any heading can be used, and formulaic expands the
operators of what is then a formula of placeholders.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from curvedist.errors import InputError
from curvedist.specimens.names import plain
from curvedist.words import quoted

FUNCTIONS = ("log", "log10", "log2", "sqrt", "factor", "C")
_MOST_VARIABLES = 12  # crossing more would give thousands of terms

_OPERATOR = re.compile(r"(?:\^|\*\*)\s*[1-4](?![\d.])(?!\s*(?:\^|\*\*))|\*(?!\*)|[-+:/()]")
_INTERCEPT = re.compile(r"[01](?=\s*(?:$|[-+)]))")
_CALL = re.compile(r"([\w.]+)\s*\(\s*")
_QUOTED = re.compile(r"`([^`]+)`|\"([^\"]+)\"|'([^']+)'")
_WORDS = re.compile(r"[^-+*:/^()%]+")
_END = re.compile(r"\s*(?:$|[-+*:/^)]|%in%)")


@dataclass(frozen=True)
class Variable:
    """A column of the table of specimens, and one of `FUNCTIONS` of it or none."""

    column: str
    function: str | None = None

    def __str__(self) -> str:
        return f"{self.function}({self.column})" if self.function else self.column


Product = tuple[Variable, ...]


def name_of(term: Product) -> str:
    return ":".join(map(str, term))


def formula_of(terms: Iterable[Product]) -> str:
    """The model that `parse_model` reads as these terms."""

    def written(variable: Variable) -> Variable:
        if variable.column.isidentifier() or "`" in variable.column:
            return variable
        return Variable(f"`{variable.column}`", variable.function)

    return " + ".join(name_of(tuple(map(written, term))) for term in terms)


def parse_model(model: str, headings: Iterable[str], check: Callable[[str], str]) -> list[Product]:
    """The terms in R's order: as written, but main effects before interactions.

    `check` returns a column's heading or refuses it.
    """
    from formulaic.errors import FormulaicError
    from formulaic.parser import DefaultFormulaParser

    where = f"the model {quoted(model)}"
    longest_first = sorted(headings, key=len, reverse=True)
    text = re.sub(r"^(?:shape)?\s*~", "", plain(model)).strip()
    variables: dict[Variable, str] = {}
    tokens = []
    while text:
        if text.startswith("%in%"):
            raise InputError(f"{where}: %in% is not taken; for b nested in a, write a/b, which is a + a:b")
        if not _heading_at(text, longest_first) and (sign := _OPERATOR.match(text) or _INTERCEPT.match(text)):
            token, text = sign.group(), text[sign.end() :]
        else:
            variable, text = _variable(text, longest_first, check, where)
            token = variables.setdefault(variable, f"v{len(variables)}")
        tokens.append(token)
        text = text.lstrip()
    if len(variables) > _MOST_VARIABLES:
        raise InputError(f"{where} has {len(variables)} variables, and at most {_MOST_VARIABLES} are taken")
    meaning = {token: variable for variable, token in variables.items()}
    try:
        parsed = DefaultFormulaParser().get_terms(" ".join(tokens)).root
        products = [[factor.expr for factor in term.factors] for term in parsed]
        terms = [tuple(meaning[token] for token in product) for product in products if product != ["1"]]
    except (FormulaicError, KeyError, SyntaxError):
        raise InputError(f"{where} is not a formula; write one like 'log(size) + species * sex'") from None
    if ["1"] not in products:
        raise InputError(f"{where} drops the intercept, without which shapes have no mean to differ from")
    if not terms:
        raise InputError(f"{where} has no term to test")
    return sorted(terms, key=len)


def _variable(
    text: str, headings: list[str], check: Callable[[str], str], where: str
) -> tuple[Variable, str]:
    """The variable that the text starts with, and the rest of the text."""
    call = None if _heading_at(text, headings) else _CALL.match(text)
    if call is None:
        column, rest = _column(text, headings, where)
        return Variable(check(column)), rest
    function = call.group(1)
    if function not in FUNCTIONS:
        raise InputError(
            f"{where}: {quoted(function)} is not a function that a model may use: {', '.join(FUNCTIONS[:-1])}"
        )
    column, rest = _column(text[call.end() :], headings, where)
    if not rest.lstrip().startswith(")"):
        raise InputError(f"{where}: {function}() takes the name of one column")
    return Variable(check(column), "factor" if function == "C" else function), rest.lstrip()[1:]


def _column(text: str, headings: list[str], where: str) -> tuple[str, str]:
    if heading := _heading_at(text, headings):
        return heading, text[len(heading) :]
    if found := _QUOTED.match(text):
        return found.group()[1:-1], text[found.end() :]
    found = _WORDS.match(text)
    if not found:
        raise InputError(
            f"{where} cannot be read at {quoted(text)}; write one like 'log(size) + species * sex'"
        )
    if "~" in found.group() or "|" in found.group():
        raise InputError(
            f"{where}: write only the terms that explain shape, without ~ or |; "
            "name repeated individuals with --together"
        )
    return found.group().strip(), text[found.end() :]


def _heading_at(text: str, headings: list[str]) -> str | None:
    """The first heading that the text starts with, and that an operator or the end follows."""
    return next((h for h in headings if h and text.startswith(h) and _END.match(text, len(h))), None)
