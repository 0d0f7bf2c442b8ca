"""Small square matrices in compiled code: `Lanes` with as many rows as a row has lanes."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from curvedist.compiler.lanes import Lanes


@intrinsic
def _zero_square(typing_context: Any, array: Any) -> Any:
    result = Lanes(array.dtype, Lanes(array.dtype, 1).width)
    return result(array), lambda context, *_: context.get_constant_null(result)


@intrinsic
def _transposed(typing_context: Any, square: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        size, half = square.width, square.width // 2
        rows = [builder.extract_value(values[0], row) for row in range(size)]
        riffles = [
            ir.VectorType(ir.IntType(32), size)([first + k // 2 + size * (k % 2) for k in range(size)])
            for first in (0, half)
        ]
        for _ in range(half.bit_length()):  # each round moves one bit from an entry's row to its column
            rows = [builder.shuffle_vector(rows[k], rows[k + half], r) for k in range(half) for r in riffles]
        return cgutils.pack_array(builder, rows)

    return square(square), generate


zero_square: Any = _zero_square  # zero_square(array), in the array's precision
transposed: Any = _transposed
