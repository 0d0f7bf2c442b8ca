"""How kernels are compiled, where they are cached, and how one calls another that is chosen at run time."""

import contextlib
import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from llvmlite import ir
from numba.core import event
from numba.extending import intrinsic

# Fused multiply-add is the only liberty taken with floating point: sums keep their order, and NaN and
# infinity keep their meaning. Without the runtime (_nrt) a kernel cannot allocate, and counts no references.
_OPTIONS: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy", "_nrt": False}
_njit: Any = numba.njit  # numba's type hints lack these options
_config: Any = numba.config


def inlined(function: Callable[..., Any]) -> Any:
    """A step of a kernel. It is always inlined, so constant arguments select code at compile time."""
    return _njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def step(function: Callable[..., Any]) -> Any:
    """A larger step of a kernel, which only compiled code calls."""
    return _njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """A compiled function that Python calls, cached on disk."""
    with _caching() as cache:
        return _njit(cache=cache, no_cfunc_wrapper=True, **_OPTIONS)(function)


def plug_in(function: Callable[..., float], *examples: Any, cache: bool = True) -> Any:
    """Compile a function for arguments like the examples. Pass its `.address` to `call`, and keep it alive.

    The solver reaches metrics and varifold kernels this way, so it is compiled once for all of them.
    """
    signature = numba.float64(*(numba.typeof(example) for example in examples))
    with _caching() as possible:
        return numba.cfunc(signature, cache=cache and possible, **_OPTIONS)(function)


@intrinsic
def _call(typing_context: Any, address: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        function = ir.FunctionType(ir.DoubleType(), [context.get_value_type(kind) for kind in arguments])
        unpacked = [builder.extract_value(values[1], index) for index in range(len(arguments))]
        return builder.call(builder.inttoptr(values[0], function.as_pointer()), unpacked)

    return numba.float64(address, arguments), generate


call: Any = _call  # call(address, arguments) in compiled code; the types must be those of the examples


@contextlib.contextmanager
def _caching() -> Iterator[bool]:
    """Point numba at our cache folder, for our functions only. Yields whether there is one."""
    before, folder = _config.CACHE_DIR, _cache_folder()
    _config.CACHE_DIR = folder or before
    try:
        yield folder is not None
    finally:
        _config.CACHE_DIR = before


@functools.cache
def _cache_folder() -> str | None:
    """The first folder that can be written, with a subfolder named after the kernels' source.

    Numba notices a change to a function's own file, but not to the files whose code it inlines.
    """
    package = Path(__file__).parents[1]
    digest = hashlib.sha256()
    for file in sorted(
        file for name in ("compiler", "geometry", "matching") for file in package.glob(f"{name}/**/*.py")
    ):
        source = file.read_bytes()
        if b"compiler.compiling import" in source or b"(NamedTuple)" in source:  # kernels, or what they take
            digest.update(source)
    for root in _cache_roots(package):
        with contextlib.suppress(OSError):
            folder = root / f"kernels-{digest.hexdigest()[:12]}"
            root.mkdir(parents=True, exist_ok=True, mode=0o700)
            # Cached code is executed, so a folder that someone else made in a shared place will not do.
            if not hasattr(os, "getuid") or root.stat().st_uid == os.getuid():
                folder.mkdir(exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return str(folder)
    return None


def _cache_roots(package: Path) -> Iterator[Path]:
    if _config.CACHE_DIR:
        yield Path(_config.CACHE_DIR) / "curvedist"
    yield package / "__pycache__"
    with contextlib.suppress(RuntimeError):  # no home folder
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "curvedist"
    with contextlib.suppress(OSError):  # no temporary folder
        yield Path(tempfile.gettempdir()) / f"curvedist-{os.getuid() if hasattr(os, 'getuid') else 'cache'}"


class _Announcer(event.Listener):
    """Says once that compilation has begun, so that the wait is understood."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("curvedist."):
            self.said = True
            kept = "later runs reuse them" if _cache_folder() else "no folder can be written to keep them"
            print(
                f"compiling kernels for this processor, up to a minute; {kept}", file=sys.stderr, flush=True
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
