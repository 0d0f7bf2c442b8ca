"""The errors that users are meant to read. Each message is one line: the file, the cause, what to do."""

import importlib
from types import ModuleType


class CurvedistError(Exception):
    """Something that the user can put right. The command line prints it and exits with status 1."""


class InputError(CurvedistError, ValueError):
    """A file or an array is not what it should be."""


class SettingsError(CurvedistError, ValueError):
    """A setting is unknown or out of range."""


class CurvedistWarning(UserWarning):
    """Something was assumed, or a result deserves a second look."""


class CurvedistNote(CurvedistWarning):
    """A documented default was taken where there was a choice."""


def printable(text: str) -> str:
    """Users' text with its control characters spelt out, so that they reach no terminal or picture."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise CurvedistError(
            f"{purpose} needs the package {module.partition('.')[0]}: "
            f"install the extra with pip install '.[{extra}]' in curvedist's source folder"
        ) from error
