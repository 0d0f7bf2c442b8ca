"""Named tuples of arrays that compiled code takes by address.

Numba passes a tuple by value, seven numbers for each array in it. For the solver's forty arrays that takes
longer than an evaluation of the objective, and most of the time of compiling.
"""

import hashlib
import struct
from collections.abc import Iterator
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import NativeValue, models, register_model, unbox

from curvedist.compiler.numba_internals import array_at, define_fields, set_type

Record = TypeVar("Record", bound=tuple[Any, ...])
_WORD = ir.IntType(64)


def pinned(record: Record) -> Record:
    """A named tuple of arrays, numbers and such tuples. Its fields read as before, also in kernels."""
    return cast(Record, _Pinned(record))


class _Pinned:
    def __init__(self, record: Any) -> None:
        vars(self).update(record._asdict())
        self._words = np.array([*_words(record)], np.int64)
        self._address = self._words.ctypes.data
        set_type(self, _PinnedType(numba.typeof(record)))


def _words(value: Any) -> Iterator[int]:
    """The layout in memory, which `_size` and `_read` follow."""
    if isinstance(value, tuple):
        for member in value:
            yield from _words(member)
    elif isinstance(value, np.ndarray):
        yield from (value.ctypes.data, *value.shape, *value.strides)
    else:
        yield struct.unpack("q", struct.pack("d", value))[0] if isinstance(value, float) else int(value)


class _PinnedType(types.Type):
    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"Pinned({record})")

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return "Pinned", (hashlib.sha256(self.name.encode()).hexdigest()[:16],)  # keeps symbols short


@register_model(_PinnedType)
class _PinnedModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _PinnedType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(_PinnedType)
def _unbox(kind: _PinnedType, value: Any, unboxing: Any) -> Any:
    number = unboxing.pyapi.object_getattr_string(value, "_address")
    address = unboxing.pyapi.long_as_voidptr(number)
    unboxing.pyapi.decref(number)
    return NativeValue(unboxing.builder.bitcast(address, _WORD.as_pointer()))


# Numba's type hints do not say that these can be iterated.
_TUPLE: Any = types.BaseTuple
_NAMED_TUPLE: Any = types.BaseNamedTuple


def _size(kind: Any) -> int:
    if isinstance(kind, _TUPLE):
        return sum(map(_size, kind))
    return 1 + 2 * kind.ndim if isinstance(kind, types.Array) else 1


def _as_read(kind: Any) -> Any:
    """A named tuple within a pinned one is pinned too, unless it holds only numbers."""
    large = isinstance(kind, _NAMED_TUPLE) and not all(isinstance(k, types.Number) for k in kind)
    return _PinnedType(kind) if large else kind


def _field_type(kind: _PinnedType, name: str) -> Any:
    fields = kind.record.fields
    return _as_read(kind.record[fields.index(name)]) if name in fields else None


def _field(context: Any, builder: Any, kind: _PinnedType, address: Any, name: str) -> Any:
    *before, field = kind.record.types[: kind.record.fields.index(name) + 1]
    return _read(context, builder, _as_read(field), builder.gep(address, [_WORD(sum(map(_size, before)))]))


def _read(context: Any, builder: Any, kind: Any, address: Any) -> Any:
    def word(index: int, as_type: Any = _WORD) -> Any:
        value = builder.load(builder.bitcast(builder.gep(address, [_WORD(index)]), as_type.as_pointer()))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))  # so it can leave a loop
        return value

    if isinstance(kind, _PinnedType):
        return address
    if isinstance(kind, _TUPLE):
        places = [builder.gep(address, [_WORD(sum(map(_size, kind.types[:k])))]) for k in range(len(kind))]
        members = [_read(context, builder, *pair) for pair in zip(kind, places, strict=True)]
        return context.make_tuple(builder, kind, members)
    if isinstance(kind, types.Array):
        data = word(0, context.get_data_type(kind.dtype).as_pointer())
        sizes = [word(1 + k) for k in range(2 * kind.ndim)]
        return array_at(context, builder, kind, data, sizes[: kind.ndim], sizes[kind.ndim :])
    if isinstance(kind, types.Float):
        return word(0, ir.DoubleType())
    return context.cast(builder, word(0), types.int64, kind)


define_fields(_PinnedType, _field_type, _field)
