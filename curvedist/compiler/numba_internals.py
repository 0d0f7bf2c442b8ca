"""All that we take from numba beyond its documented interface. pyproject.toml bounds its version for this."""

import pickle
import sys
from collections.abc import Callable
from typing import Any

import llvmlite
import numba
from numba.core import codegen, compiler, serialize
from numba.core.ccallback import CFunc
from numba.core.cgutils import get_item_pointer, get_or_insert_function, pack_array, unpack_tuple
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic

from curvedist.compiler.cache_files import read_entry, write_entry

__all__ = [
    "get_item_pointer",
    "get_or_insert_function",
    "pack_array",
    "unpack_tuple",
]  # passed on as they are


def processor() -> tuple[str, str, str]:
    """The platform, the processor's name and its features, as numba compiles for them."""
    return cpu_target.target_context.codegen().magic_tuple()


def use_our_cache(compiled: Any) -> None:
    """Numba's own has long file names, stops at a damaged file, and loads the whole compiler to read one."""
    compiled._cache = _Cache(compiled.__wrapped__)


def compile_within(compiled: Any, guard: Callable[[Any], Any]) -> None:
    """Have every compilation of a function run inside a context, given as its decorator."""
    compiled.compile = guard(compiled.compile)


def set_type(value: Any, kind: Any) -> None:
    """Give an object a numba type that a call finds without running Python."""
    value._numba_type_ = kind


def define_fields(kind: type, type_of: Callable[[Any, str], Any], generate: Callable[..., Any]) -> None:
    """Give a class of numba types attributes whose names are known only from the type at hand."""

    @infer_getattr
    class Fields(AttributeTemplate):
        key = kind

        def generic_resolve(self, owner: Any, name: str) -> Any:  # type: ignore[override]
            return type_of(owner, name)

    lower_getattr_generic(kind)(generate)


def versions() -> tuple[Any, ...]:
    """All but the source that compiled code depends on."""
    return sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, processor()


def uncompiled_callback(function: Callable[..., float], arguments: tuple[Any, ...], options: Any) -> Any:
    """What `numba.cfunc` makes, before it compiles it."""
    return CFunc(function, (arguments, numba.float64), locals={}, options=options)


def array_at(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any], strides: list[Any]) -> Any:
    """LLVM code for an array that owns no memory."""
    array, size = context.make_array(kind)(context, builder), kind.dtype.bitwidth // 8
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None)
    return array._getvalue()


class _Cache:
    cache_path = None

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (payload := read_entry(self._key(signature))) is None:
            return None
        return compiler.CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: Any, result: Any) -> None:
        write_entry(self._key(signature), serialize.dumps(result._reduce()))

    def _key(self, signature: Any) -> str:
        function = self._function
        constants = [cell.cell_contents for cell in function.__closure__ or ()]
        return repr((function.__module__, function.__qualname__, constants, signature, versions()))


class StepCompiler(compiler.Compiler):
    """Leaves a function as LLVM code, for the kernel that calls it to optimise and turn into machine code.

    Numba would do both for each function, and again within each of its callers.
    """

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _StepLibrary(self.state.targetctx.codegen(), "step")


class _StepLibrary(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return _WithoutMachineCode(self._codegen)


class _WithoutMachineCode:
    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, name: str, environment: Any) -> None:
        """There is no machine code to tell where its Python objects are, and a step uses none."""
