"""How kernels are compiled, and how one calls another that is chosen at run time."""

import contextlib
import functools
import gc
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

from curvedist.compiler.numba_internals import (
    StepCompiler,
    array_at,
    compile_within,
    uncompiled_callback,
    unpack_tuple,
    use_our_cache,
)

# Fused multiply-add is the only liberty taken with floating point: sums keep their order, and NaN and
# infinity keep their meaning. Without the runtime (_nrt) a kernel cannot allocate, and counts no references.
_OPTIONS: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy", "_nrt": False}
_SIGNALS = signal.SIGINT, signal.SIGTERM


def inlined(function: Callable[..., Any]) -> Any:
    """A step of a kernel. It is always inlined, so constant arguments select code at compile time."""
    return _jit(function, forceinline=True, no_cpython_wrapper=True, pipeline_class=StepCompiler)


def step(function: Callable[..., Any]) -> Any:
    """A larger step of a kernel, which only compiled code calls."""
    return _jit(function, no_cpython_wrapper=True, pipeline_class=StepCompiler)


def kernel(function: Callable[..., Any]) -> Any:
    """A compiled function that Python calls, cached on disk."""
    compiled = _jit(function)
    use_our_cache(compiled)
    return compiled


def _jit(function: Callable[..., Any], **options: Any) -> Any:
    compiled = numba.njit(no_cfunc_wrapper=True, **options, **_OPTIONS)(function)  # type: ignore[call-overload]
    compile_within(compiled, _undisturbed())
    return compiled


@contextlib.contextmanager
def _undisturbed() -> Iterator[None]:
    """Numba makes objects by the million, and the collector would visit them again and again."""
    with _interrupts_postponed():
        collecting = gc.isenabled()
        gc.disable()
        try:
            yield
        finally:
            if collecting:
                gc.enable()


def compile_for(compiled: Any, *examples: Any) -> None:
    """Compile a kernel for arguments like these, without calling it."""
    compiled.compile(tuple(map(numba.typeof, examples)))


class PlugIn:
    """A function for arguments like the examples. Pass its `address` to `call`, and keep it alive.

    The solver reaches metrics and varifold kernels this way, so it is compiled once for all of them.
    """

    def __init__(self, function: Callable[..., float], *examples: Any, cache: bool = True) -> None:
        self.function = function
        self.callback = uncompiled_callback(function, tuple(map(numba.typeof, examples)), dict(_OPTIONS))
        if cache:
            use_our_cache(self.callback)

    @functools.cached_property
    def address(self) -> int:
        """It is compiled, or loaded, when this is first asked for."""
        with _undisturbed():
            self.callback.compile()
        return self.callback.address


@intrinsic
def _call(typing_context: Any, address: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        function = ir.FunctionType(ir.DoubleType(), [context.get_value_type(kind) for kind in arguments])
        unpacked = [builder.extract_value(values[1], index) for index in range(len(arguments))]
        return builder.call(builder.inttoptr(values[0], function.as_pointer()), unpacked)

    return numba.float64(address, arguments), generate


@intrinsic
def _reshaped(typing_context: Any, array: Any, shape: Any) -> Any:
    result = array.copy(ndim=len(shape))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sizes = unpack_tuple(builder, values[1])
        strides = [context.get_constant(numba.intp, array.dtype.bitwidth // 8)]
        for size in sizes[:0:-1]:
            strides.insert(0, builder.mul(strides[0], size))
        data = context.make_array(array)(context, builder, values[0]).data
        return array_at(context, builder, result, data, sizes, strides)

    sizes = numba.types.UniTuple(numba.intp, len(shape))
    return (result(array, sizes), generate) if array.layout == "C" else None


@intrinsic
def _unrolled(typing_context: Any, function: Any, items: Any, state: Any, given: Any) -> Any:
    each = function.get_call_type(typing_context, (state, numba.intp, given), {})

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        apply, value = context.get_function(function, each), values[2]
        for number in range(len(items)):
            value = apply(builder, [value, context.get_constant(numba.intp, number), values[3]])
        return value

    return state(function, items, state, given), generate


# unrolled(function, items, state, given) in compiled code: state = function(state, number, given) for the
# number of each item of a tuple, written out, where LLVM would keep a long loop and look its constants up.
unrolled: Any = _unrolled
# reshaped(array, shape) in compiled code: the start of a contiguous array, unchecked. Sizes that are
# constants stay so, and loops over them are unrolled.
reshaped: Any = _reshaped
call: Any = _call  # call(address, arguments) in compiled code; the types must be those of the examples


class _Postponer:
    """Stands in for a signal's handler."""

    def __init__(self, handler: Callable[[int, Any], Any]) -> None:
        self.handler = handler
        self._pending: int | None = None

    def __call__(self, number: int, frame: Any) -> None:
        self._pending = number

    def deliver(self) -> None:
        number, self._pending = self._pending, None
        if number is not None:
            self.handler(number, None)


@contextlib.contextmanager
def _interrupts_postponed() -> Iterator[None]:
    """Python's signal handlers run only when such a block, which may be nested, begins or ends.

    An exception raised in one of LLVM's calls back into Python is lost, and leaves a kernel half made. So
    Ctrl-C waits until numba begins its next function or has finished, which is a second or two at most.
    """
    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():  # no other is ever interrupted
            for number in _SIGNALS:
                handler = signal.getsignal(number)
                if isinstance(handler, _Postponer):
                    handler.deliver()
                elif callable(handler):
                    stack.callback((postponer := _Postponer(handler)).deliver)
                    stack.callback(signal.signal, number, handler)
                    signal.signal(number, postponer)
        yield
