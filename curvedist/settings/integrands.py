"""A user's integrand as a setting: where its function comes from, and what identifies it in a stored file.

Code is loaded only from what the user hands over: a flag, a config file, or an argument in Python. Stored
settings give an `Integrand` without code, which can be shown and compared but never run.
"""

import contextlib
import functools
import hashlib
import importlib
import inspect
import os
import pickle
import sys
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from curvedist.errors import CurvedistError, SettingsError, import_extra

VECTORS = ("h", "dh", "ddh", "tangent", "curvature")
NUMBERS = ("length", "a0", "a1", "a2")

# Our arrays are small and our parallelism is by process. JAX reads these when it starts.
_ONE_THREAD = {"JAX_PLATFORMS": "cpu", "PJRT_NPROC": "1", "JAX_CPU_ENABLE_ASYNC_DISPATCH": "0"}


@dataclass(frozen=True)
class Integrand:
    """`text` is "origin:function#fingerprint"; `code` is the pickled function, which workers receive."""

    text: str
    code: bytes | None = field(default=None, compare=False, repr=False)

    @property
    def name(self) -> str:
        return self.text.rpartition("#")[0] or self.text

    def with_code(self) -> "Integrand":
        if self.code is None:
            raise CurvedistError(
                f"this needs the integrand {self.name}, and code that a stored file names is never run: "
                "give the file's settings yourself, with --metric custom --integrand FILE.py:FUNCTION"
            )
        return self

    def function(self) -> Callable[..., Any]:
        """The function of all `VECTORS` and `NUMBERS`, in that order."""
        assert self.code is not None
        with blamed_on(self.name):
            function = _with_all_arguments(pickle.loads(self.code), self.name)
        if not self.text.endswith(_fingerprint(function, self.name)):
            raise CurvedistError(f"integrand {self.name}: has changed since the run began, or JAX has")
        return function


def load_jax() -> Any:
    if "jax" not in sys.modules:
        for name, value in _ONE_THREAD.items():
            os.environ.setdefault(name, value)
    return import_extra("jax", "autodiff", "a custom metric")


def double_precision() -> contextlib.AbstractContextManager[Any]:
    """JAX in float64, without changing it for the caller's own code."""
    jax = load_jax()
    return (jax if hasattr(jax, "enable_x64") else importlib.import_module("jax.experimental")).enable_x64(
        True
    )


def load_integrand(given: Any) -> Integrand:
    """From a function, "FILE.py:FUNCTION" or "MODULE:FUNCTION". A "#fingerprint" after those must match."""
    if isinstance(given, Integrand):
        return given
    if callable(given):
        inner = given.func if isinstance(given, functools.partial) else given
        function, name, expected = given, getattr(inner, "__name__", type(inner).__name__), ""
    else:
        origin, _, rest = given.rpartition(":") if isinstance(given, str) else ("", "", "")
        attribute, _, expected = rest.partition("#")
        if not origin or not attribute.isidentifier():
            raise SettingsError(f"integrand must be FILE.py:FUNCTION or MODULE:FUNCTION, not {given!r}")
        # Without its folder, so that a run can be resumed, and shards merged, from another place.
        function, name = _imported(origin, attribute), f"{Path(origin).name}:{attribute}"
    fingerprint = _fingerprint(_with_all_arguments(function, name), name)
    if expected not in ("", fingerprint):
        raise SettingsError(f"integrand {name}: has the fingerprint {fingerprint}, not {expected}")
    from cloudpickle import dumps  # pickles lambdas and scripts' functions too

    with blamed_on(name):
        return Integrand(f"{name}#{fingerprint}", bytes(dumps(function)))


@contextlib.contextmanager
def blamed_on(name: str) -> Iterator[None]:
    """Tell an error of the user's code in one line, with the place in that code."""
    try:
        yield
    except CurvedistError:
        raise
    except (Exception, SystemExit) as error:
        libraries = {
            "curvedist",
            "jax",
            "jaxlib",
            "numpy",
            "joblib",
            "cloudpickle",
            "importlib",
            "contextlib",
        }
        place = ""
        for frame, line in traceback.walk_tb(error.__traceback__):
            if str(frame.f_globals.get("__name__")).partition(".")[0] not in libraries:
                place = f", line {line} of {Path(frame.f_code.co_filename).name}"
        cause = str(error).strip().partition("\n")[0]
        if type(error).__name__.startswith(("Tracer", "Concretization")):
            cause = "JAX cannot follow this: use jax.numpy for numpy and math, and jax.numpy.where for if"
        raise SettingsError(f"integrand {name}{place}: {type(error).__name__}: {cause}") from error


def _imported(origin: str, attribute: str) -> Callable[..., Any]:
    name = f"{origin}:{attribute}"
    if origin.endswith(".py") and not os.path.isfile(origin):
        raise SettingsError(f"integrand {name}: there is no file {origin}")
    with double_precision(), blamed_on(name):
        if origin.endswith(".py"):
            # Not a module, so its functions are pickled whole and workers need no copy of the file.
            names: dict[str, Any] = {"__name__": "__integrand__", "__file__": origin}
            exec(compile(Path(origin).read_bytes(), origin, "exec", dont_inherit=True), names)
        else:
            names = vars(importlib.import_module(origin))
    if not callable(names.get(attribute)):
        raise SettingsError(f"integrand {name}: {origin} has no function {attribute}")
    return names[attribute]


def _with_all_arguments(function: Callable[..., Any], name: str) -> Callable[..., Any]:
    """The user's function names the quantities that it needs."""
    known = VECTORS + NUMBERS
    with blamed_on(name):
        parameters = inspect.signature(function).parameters
    for key, parameter in parameters.items():
        if key not in known and parameter.default is parameter.empty:
            raise SettingsError(f"integrand {name}: has the argument {key}; choose among {', '.join(known)}")
    # A default is the user's own value, also for a name that we know.
    wanted = [key for key, parameter in parameters.items() if parameter.default is parameter.empty]

    def integrand(*values: Any) -> Any:
        result = load_jax().numpy.asarray(function(**{key: values[known.index(key)] for key in wanted}))
        if result.shape != () or result.dtype.kind != "f":
            raise SettingsError(
                f"integrand {name}: must return one real number, not {result.dtype} of shape {result.shape}"
            )
        return result

    return integrand


def _fingerprint(function: Callable[..., Any], name: str) -> str:
    """A digest of the traced computation, so it covers helpers and constants, and ignores comments."""
    jax, programs, errors = load_jax(), [], []
    for dimension in (2, 3):  # an integrand may be written for only one
        shapes = [(dimension,)] * len(VECTORS) + [()] * len(NUMBERS)
        try:
            with double_precision(), blamed_on(name):
                arguments = [jax.ShapeDtypeStruct(shape, "float64") for shape in shapes]
                programs.append(jax.jit(function).lower(*arguments).as_text())
        except SettingsError as error:
            errors.append(error)
    if not programs:
        raise errors[0]
    return hashlib.sha256("".join(programs).encode()).hexdigest()[:12]
