"""Vectors of 32 16-bit integers for numba kernels: one AVX-512 register, or several narrower ones.

Each lane runs its own belief propagation. The arithmetic is on integers, so every processor gives the same result.
A mask is an integer with a bit for each lane.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model
from numpy.typing import NDArray

LANES = 32
ALL_LANES = (1 << LANES) - 1
# An array with a vector in each row.
Vectors = NDArray[np.int16]

_VECTOR = ir.VectorType(ir.IntType(16), LANES)
_WIDE_VECTOR = ir.VectorType(ir.IntType(32), LANES)
_FLAGS = ir.VectorType(ir.IntType(1), LANES)
_ZERO = ir.Constant(_VECTOR, None)


class _VectorType(types.Type):  # type: ignore[misc]
    """numba's type for a vector."""


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_vector = _VectorType("lanes")


def vectors(rows: int) -> Vectors:
    """An array of zero vectors, each within one cache line."""
    buffer = np.zeros((rows + 1) * LANES, dtype=np.int16)
    start = -buffer.ctypes.data % (2 * LANES) // 2
    return buffer[start : start + rows * LANES].reshape(rows, LANES)


def _operation(result: Any, emit: Callable[..., Any]) -> Callable[..., Any]:
    """A function for kernels, whose LLVM code `emit` writes from a builder and the arguments. Integers are 64-bit."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = []
        for kind, value in zip(signature.args[0], cgutils.unpack_tuple(builder, arguments[0]), strict=True):
            if isinstance(kind, types.Array):
                value = builder.bitcast(context.make_array(kind)(context, builder, value).data, _VECTOR.as_pointer())
            elif isinstance(kind, types.Integer):
                value = context.cast(builder, value, kind, types.int64)
            values.append(value)
        found = emit(builder, *values)
        return context.get_dummy_value() if result is types.none else found

    def typed(_: Any, *arguments: Any) -> Any:
        return result(types.StarArgTuple.from_types(arguments)), generate

    operation: Callable[..., Any] = intrinsic(typed)
    return operation


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, first: Any, second: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR, _VECTOR])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}i16")
        return builder.call(function, [first, second])

    return _operation(_vector, emit)


def _broadcast(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_ZERO, builder.trunc(value, _VECTOR.element), ir.IntType(32)(0))
    return builder.shuffle_vector(first, _ZERO, ir.Constant(_WIDE_VECTOR, None))


def _mask(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), ir.IntType(64))


def _where(builder: Any, mask: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.bitcast(builder.trunc(mask, ir.IntType(LANES)), _FLAGS), first, second)


def _magnitude(builder: Any, vector: Any) -> Any:
    return builder.select(builder.icmp_signed("<", vector, _ZERO), builder.sub(_ZERO, vector), vector)


def _high_product(builder: Any, first: Any, second: Any) -> Any:
    product = builder.mul(builder.sext(first, _WIDE_VECTOR), builder.sext(second, _WIDE_VECTOR))
    return builder.trunc(builder.ashr(product, ir.Constant(_WIDE_VECTOR, [16] * LANES)), _VECTOR)


# load(vectors, row) and store(vectors, row, vector) check no bounds.
load = _operation(_vector, lambda builder, array, row: builder.load(builder.gep(array, [row]), align=2))
store = _operation(types.none, lambda builder, array, row, x: builder.store(x, builder.gep(array, [row]), align=2))
broadcast = _operation(_vector, _broadcast)
# Sums and differences saturate.
add = _llvm("sadd.sat")
subtract = _llvm("ssub.sat")
# The magnitude of -2**15 is right only as an unsigned number.
magnitude = _operation(_vector, _magnitude)
maximum = _llvm("smax")
unsigned_minimum = _llvm("umin")
unsigned_maximum = _llvm("umax")
xor = _operation(_vector, lambda builder, x, y: builder.xor(x, y))
# The product, divided by 2**16.
high_product = _operation(_vector, _high_product)
# These two give masks.
negative = _operation(types.int64, lambda builder, x: _mask(builder, builder.icmp_signed("<", x, _ZERO)))
equal = _operation(types.int64, lambda builder, x, y: _mask(builder, builder.icmp_signed("==", x, y)))
# where(mask, x, y) is x in the lanes of the mask, and y in the others.
where = _operation(_vector, _where)
negated_where = _operation(_vector, lambda builder, mask, x: _where(builder, mask, builder.sub(_ZERO, x), x))
# The number of lanes in a mask, and the first of them.
count = _operation(types.int64, lambda builder, mask: builder.ctpop(mask))
lowest_lane = _operation(types.int64, lambda builder, mask: builder.cttz(mask, ir.IntType(1)(0)))
