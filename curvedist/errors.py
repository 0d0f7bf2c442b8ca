"""The errors that users are meant to read. Each message is one line: the file, the cause, what to do."""

import importlib
import importlib.util
import re
import shlex
import shutil
import sys
from pathlib import Path
from types import ModuleType

# As in pyproject.toml. Advice names these packages, which works however curvedist was installed. A command
# with curvedist's own name would ask a package index, where that name is not ours.
EXTRAS = {
    "dask": ["distributed>=2024.8"],
    "autodiff": ["jax>=0.4.35"],
    "wings": ["ktch>=0.11"],
    "frames": ["pandas>=2.1"],
    "formats": ["pyarrow>=14.0.1", "rdata>=0.11.2"],
    "sam": ["torch>=2.5.1", "transformers>=5"],
}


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
    """Import an optional dependency, or give the command that installs its extra."""
    needs = f"{purpose} needs the package {module.partition('.')[0]}"
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        command = install_command(*EXTRAS[extra])
        raise CurvedistError(f"{needs}, of the extra [{extra}]; install that with: {command}") from error
    except ImportError as error:
        cause = str(error).strip().partition("\n")[0]
        raise CurvedistError(f"{needs}, which is installed but does not load: {cause}") from error


def install_command(*requirements: str) -> str:
    """What to type to install packages for this very Python, whose environment need not be activated."""
    python = "python" if _is_on_path(sys.executable) else _typed(sys.executable)
    packages = " ".join(f'"{one}"' if ">" in one else one for one in requirements)
    remark = " (in PowerShell, put & in front)" if python.startswith('"') else ""
    if importlib.util.find_spec("pip"):
        return f"{python} -m pip install {packages}{remark}"
    if shutil.which("uv"):  # whose environments have no pip
        return f"uv pip install --python {_typed(sys.executable)} {packages}"
    return f"{python} -m ensurepip, and then: {python} -m pip install {packages}{remark}"


def _is_on_path(python: str) -> bool:
    """Whether typing `python` starts it. The folder counts too: all environments link to one program."""
    found = shutil.which("python")
    return found is not None and Path(found).parent == Path(python).parent and Path(found).samefile(python)


def _typed(path: str) -> str:
    if sys.platform != "win32":
        return shlex.quote(path)
    return f'"{path}"' if re.search(r"[^\w.:\\-]", path) else path
