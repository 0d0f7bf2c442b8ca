"""Arithmetic on many numbers at once, for compiled kernels.

A `Lanes` value is a few rows, each as wide as a vector register: 4, 8 or 16 single precision numbers, or half
as many in double. One row is a scalar at so many places on a curve; d rows are a vector at those places.
Operators broadcast as in NumPy, so a kernel reads like its formula, and every operation is a vector
instruction whether or not the compiler would have found it.
"""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from curvedist.compiler.compiling import inlined
from curvedist.compiler.numba_internals import get_item_pointer, get_or_insert_function, pack_array, processor


def register_bytes(features: str) -> int:
    """Of a processor with these features, in LLVM's words. Without AVX, as on ARM, registers have 16."""
    present = features.split(",")
    return 64 if "+avx512f" in present else 32 if "+avx" in present else 16


# Rows wider than the registers are split, and then the inner loops run out of registers. The cache keeps
# compiled code apart by these same features.
ROW_BYTES = register_bytes(processor()[2])
# 2^x for |x| ≤ ½, by rising powers. In single precision it is the quartic of least relative error, 3·10⁻⁶,
# among those that are 1 at 0; in double precision Taylor's polynomial is exact.
_POWER_SERIES = {
    32: (1.0, 0.693124193, 0.240240986, 0.055906426, 0.009582855),
    64: tuple(math.log(2) ** k / math.factorial(k) for k in range(13)),
}


def lanes_in(dtype: Any) -> int:
    return ROW_BYTES // np.dtype(dtype).itemsize


def aligned_zeros(shape: tuple[int, ...], dtype: Any = np.float64) -> np.ndarray:
    """Zeros whose last axis is padded to whole rows of lanes, each row in one cache line."""
    width = lanes_in(dtype)
    padded = (*shape[:-1], -(-shape[-1] // width) * width)
    buffer = np.zeros(math.prod(padded) + width, dtype)
    start = -buffer.ctypes.data % ROW_BYTES // buffer.itemsize
    return buffer[start : start + math.prod(padded)].reshape(padded)


class Lanes(types.Type):
    def __init__(self, dtype: Any, rows: int) -> None:
        self.dtype, self.rows, self.width = dtype, rows, ROW_BYTES * 8 // dtype.bitwidth
        super().__init__(f"Lanes({dtype}, {rows})")

    @property
    def row_type(self) -> ir.VectorType:
        return ir.VectorType(ir.FloatType() if self.dtype.bitwidth == 32 else ir.DoubleType(), self.width)


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, ir.ArrayType(kind.row_type, kind.rows))


def _common(*kinds: Any) -> Lanes | None:
    """The type that these broadcast to."""
    lanes = [kind for kind in kinds if isinstance(kind, Lanes)]
    if not lanes or not all(isinstance(kind, Lanes | types.Number) for kind in kinds):
        return None
    result = max(lanes, key=lambda kind: kind.rows)
    return result if all(k.dtype == result.dtype and k.rows in (1, result.rows) for k in lanes) else None


def _shuffle(builder: Any, row: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(row, row, ir.VectorType(ir.IntType(32), len(order))(order))


def _splat(builder: Any, number: Any, kind: Lanes) -> Any:
    row = builder.insert_element(kind.row_type(ir.Undefined), number, ir.IntType(32)(0))
    return _shuffle(builder, row, [0] * kind.width)


def _rows(context: Any, builder: Any, value: Any, kind: Any, result: Lanes) -> list[Any]:
    """The rows of a value or a number, broadcast to the result's."""
    if isinstance(kind, Lanes):
        return [builder.extract_value(value, row % kind.rows) for row in range(result.rows)]
    return [_splat(builder, context.cast(builder, value, kind, result.dtype), result)] * result.rows


def _rowwise(operation: Callable[..., Any]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = signature.return_type
        operands = [
            _rows(context, builder, *pair, result) for pair in zip(values, signature.args, strict=True)
        ]
        return pack_array(builder, [operation(builder, *row) for row in zip(*operands, strict=True)])

    return generate


def _define_operator(name: str, instruction: str) -> None:
    generate = _rowwise(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]))
    for function in (getattr(operator, name), getattr(operator, f"i{name}")):
        type_callable(function)(lambda context: lambda a, b: _common(a, b))
        for kinds in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
            lower_builtin(function, *kinds)(generate)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define_operator(_name, _instruction)


def _primitive(definition: Callable[..., Any]) -> Any:
    return intrinsic(prefer_literal=True)(definition)


@_primitive
def zero_lanes(typing_context: Any, array: Any, rows: Any) -> Any:
    """Zeros in the array's precision. Loads take this as their pattern, `like`.

    `rows` is a constant, or a tuple with a member for each row.
    """
    result = Lanes(array.dtype, len(rows) if isinstance(rows, types.BaseTuple) else rows.literal_value)
    return result(array, rows), lambda context, *_: context.get_constant_null(result)


@_primitive
def lane_count(typing_context: Any, like: Any) -> Any:
    return types.intp(like), lambda context, *_: context.get_constant(types.intp, like.width)


@_primitive
def row_count(typing_context: Any, like: Any) -> Any:
    return types.intp(like), lambda context, *_: context.get_constant(types.intp, like.rows)


def _addresses(context: Any, builder: Any, signature: Any, values: Any, rows: int) -> list[Any]:
    """Where array[row, column] lies for each row, or array[column] in one dimension. Nothing is checked."""
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, values[0])
    column = context.cast(builder, values[1], signature.args[1], types.intp)
    places = [[column]] if kind.ndim == 1 else [[column.type(row), column] for row in range(rows)]
    return [get_item_pointer(context, builder, kind, array, place) for place in places]


def _reader(array: Any, column: Any, like: Any, read: Callable[..., Any]) -> Any:
    result = Lanes(array.dtype, like.rows if array.ndim == 2 else 1)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addresses = _addresses(context, builder, signature, values, result.rows)
        return pack_array(builder, [read(builder, address, result) for address in addresses])

    return result(array, column, like), generate


@_primitive
def load(typing_context: Any, array: Any, column: Any, like: Any) -> Any:
    """array[..., column : column + lanes], of an array whose last axis is contiguous."""

    def read(builder: Any, address: Any, kind: Lanes) -> Any:
        return builder.load(builder.bitcast(address, kind.row_type.as_pointer()), align=4)

    return _reader(array, column, like, read)


@_primitive
def spread(typing_context: Any, array: Any, column: Any, like: Any) -> Any:
    """array[..., column], repeated in every lane."""
    return _reader(array, column, like, lambda builder, at, kind: _splat(builder, builder.load(at), kind))


@_primitive
def store(typing_context: Any, array: Any, column: Any, value: Any) -> Any:
    """array[..., column : column + lanes] = value."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for row, address in enumerate(_addresses(context, builder, signature, values, value.rows)):
            pointer = builder.bitcast(address, value.row_type.as_pointer())
            builder.store(builder.extract_value(values[2], row), pointer, align=4)

    return types.void(array, column, value), generate


@_primitive
def sum_rows(typing_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        add = functools.partial(builder.fadd, flags=["contract"])
        rows = _rows(context, builder, values[0], value, value)
        chains = [functools.reduce(add, rows[k : k + 4]) for k in range(0, len(rows), 4)]  # they run at once
        return pack_array(builder, [functools.reduce(add, chains)])

    return Lanes(value.dtype, 1)(value), generate


@inlined
def dot(a: Any, b: Any) -> Any:
    """The scalar product of two vectors, in each lane."""
    return sum_rows(a * b)


@_primitive
def row_totals(typing_context: Any, value: Any) -> Any:
    """The sum of each row's lanes, in double precision and a fixed order, as a tuple."""

    def add_up(builder: Any, row: Any) -> Any:
        if value.dtype.bitwidth == 32:
            row = builder.fpext(row, ir.VectorType(ir.DoubleType(), value.width))
        while (half := row.type.count // 2) > 0:
            halves = [_shuffle(builder, row, list(range(first, first + half))) for first in (0, half)]
            row = builder.fadd(*halves)
        return builder.extract_element(row, ir.IntType(32)(0))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = _rows(context, builder, values[0], value, value)
        return pack_array(builder, [add_up(builder, row) for row in rows])

    return types.UniTuple(types.float64, value.rows)(value), generate


@inlined
def total(value: Any) -> float:
    """The sum of a scalar's lanes."""
    return row_totals(value)[0]


@_primitive
def any_less(typing_context: Any, a: Any, b: Any) -> Any:
    """Whether a < b in some lane of two scalars."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (left,), (right,) = (_rows(context, builder, *pair, a) for pair in zip(values, (a, b), strict=True))
        mask = builder.bitcast(builder.fcmp_ordered("<", left, right), ir.IntType(a.width))
        return builder.icmp_unsigned("!=", mask, mask.type(0))

    return types.boolean(a, b), generate


@_primitive
def where_less(typing_context: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """np.where(a < b, then, otherwise)."""
    result: Any = _common(a, b, then, otherwise)
    generate = _rowwise(lambda builder, a, b, x, y: builder.select(builder.fcmp_ordered("<", a, b), x, y))
    return result(a, b, then, otherwise), generate


@_primitive
def sqrt(typing_context: Any, value: Any) -> Any:
    def root(builder: Any, row: Any) -> Any:
        name = f"llvm.sqrt.v{value.width}f{value.dtype.bitwidth}"
        function = get_or_insert_function(builder.module, ir.FunctionType(row.type, [row.type]), name)
        return builder.call(function, [row])

    return value(value), _rowwise(root)


@_primitive
def exp2(typing_context: Any, value: Any) -> Any:
    """2^x for x ≤ 0. Results too small to matter are raised to a floor.

    With n the nearest whole number, 2^(x − n) is a polynomial, and 2^n is written into the exponent.
    """
    single = value.dtype.bitwidth == 32
    mantissa, bias, floor = (23, 127, -60.0) if single else (52, 1023, -500.0)
    *series, last = _POWER_SERIES[value.dtype.bitwidth]
    integers = ir.VectorType(ir.IntType(value.dtype.bitwidth), value.width)

    def power(builder: Any, x: Any) -> Any:
        def constant(number: float, kind: Any = value.row_type) -> Any:
            return kind([number] * value.width)

        x = builder.select(builder.fcmp_ordered("<", x, constant(floor)), constant(floor), x)
        rounder = constant(1.5 * 2**mantissa + bias)  # adding it leaves n + bias in the lowest bits
        rounded = builder.fadd(x, rounder)
        fraction = builder.fsub(x, builder.fsub(rounded, rounder))
        result = constant(last)
        for coefficient in reversed(series):
            product = builder.fmul(result, fraction, flags=["contract"])
            result = builder.fadd(product, constant(coefficient), flags=["contract"])
        scale = builder.shl(builder.bitcast(rounded, integers), constant(mantissa, integers))
        return builder.fmul(result, builder.bitcast(scale, value.row_type))

    return value(value), _rowwise(power)


@_primitive
def zero_square(typing_context: Any, array: Any) -> Any:
    """A small square matrix in the array's precision: as many rows as a row has lanes."""
    result = Lanes(array.dtype, Lanes(array.dtype, 1).width)
    return result(array), lambda context, *_: context.get_constant_null(result)


@_primitive
def transposed(typing_context: Any, square: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        size, half = square.width, square.width // 2
        rows = [builder.extract_value(values[0], row) for row in range(size)]
        riffles = [
            ir.VectorType(ir.IntType(32), size)([first + k // 2 + size * (k % 2) for k in range(size)])
            for first in (0, half)
        ]
        for _ in range(half.bit_length()):  # each round moves one bit from an entry's row to its column
            rows = [builder.shuffle_vector(rows[k], rows[k + half], r) for k in range(half) for r in riffles]
        return pack_array(builder, rows)

    return square(square), generate
