"""SIMD arithmetic on eight float32 lanes, for compiled code.

`Lanes` behaves like a float32 array of length eight, but numba keeps it in one of the processor's
vector registers. So the kernel reads like the formulas for one shell and computes eight, without
relying on auto-vectorisation. Each function's Python body specifies its compiled form.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_jitable, register_model, type_callable
from numpy.typing import NDArray

LANES = 8

Lanes = NDArray[np.floating[Any]]
Rows = NDArray[np.float32]
"""A C-ordered float32 array with `LANES` columns."""


def jit_inline[Function: Callable[..., Any]](function: Function) -> Function:
    """Let compiled code inline a function that allocates no arrays, without fastmath flags."""
    return register_jitable(_nrt=False, forceinline=True, error_model="numpy")(function)


def allocate_rows(count: int) -> Rows:
    """Return rows of zeros that are aligned in memory, and so load fastest."""
    buffer = np.zeros((count + 1) * LANES, dtype=np.float32)
    first = (-buffer.ctypes.data // buffer.itemsize) % LANES
    return buffer[first : first + count * LANES].reshape(count, LANES)


def copy_to_rows(values: NDArray[Any]) -> Rows:
    """Return an aligned copy of an array with `LANES` columns."""
    rows = allocate_rows(len(values))
    rows[:] = values
    return rows


def load(rows: Rows, row: int) -> Lanes:
    """Return one row."""
    return rows[row].copy()


def store(rows: Rows, row: int, values: Lanes) -> None:
    """Overwrite one row."""
    rows[row] = values


def prefetch(rows: Rows, row: int) -> None:
    """Prefetch the cache line of a row and the next one. They need not exist."""


def broadcast(value: float) -> Lanes:
    """Return the same value in every lane."""
    return np.full(LANES, value, dtype=np.float32)


def maximum(one: Lanes, other: Lanes | float) -> Lanes:
    """Return the larger of two values, lane by lane."""
    return np.maximum(one, other)


def minimum(one: Lanes, other: Lanes | float) -> Lanes:
    """Return the smaller of two values, lane by lane."""
    return np.minimum(one, other)


def sum_lanes(values: Lanes) -> float:
    """Return the sum of the lanes."""
    return float(values.sum())


def reduce_max(values: Lanes) -> float:
    """Return the largest of the lanes."""
    return float(values.max())


def shift_lanes_up(values: Lanes) -> Lanes:
    """Return each lane's lower neighbour; the first lane gets zero."""
    return np.append(np.float32(0), values[:-1])


def shift_lanes_down(values: Lanes) -> Lanes:
    """Return each lane's upper neighbour; the last lane gets zero."""
    return np.append(values[1:], np.float32(0))


# The rest of this file registers the type and the functions above with numba.


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_TYPE = _LanesType()
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_ZEROS = ir.Constant(_VECTOR, [0.0] * LANES)
_INT32 = ir.IntType(32)
_FLAGS = ("contract", "nsz")  # a product and a sum may become one instruction
_ROWS = types.Array(types.float32, 2, "C")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _emit_shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    """Select lanes by index; the index `LANES` selects a zero."""
    return builder.shuffle_vector(vector, _ZEROS, ir.Constant(ir.VectorType(_INT32, LANES), lanes))


def _emit_vector(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    """Return a vector unchanged, and broadcast a scalar."""
    if numba_type == _TYPE:
        return value
    number = context.cast(builder, value, numba_type, types.float32)
    return _emit_shuffle(builder, builder.insert_element(_ZEROS, number, _INT32(0)), [0] * LANES)


def _emit_row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    rows = context.make_array(signature.args[0])(context, builder, arguments[0])
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    first = builder.gep(rows.data, [builder.mul(row, row.type(LANES))])
    return builder.bitcast(first, _VECTOR.as_pointer())


def _define_unary(function: Any, result_type: Any, emit: Callable[[Any, Any], Any]) -> None:
    """Compile a function of lanes, or `broadcast` of a number, as `emit(builder, vector)`."""
    accepted: Any = types.Number if function is broadcast else _LanesType
    type_callable(function)(lambda _: lambda x: result_type if isinstance(x, accepted) else None)

    @lower_builtin(function, accepted)
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit(builder, _emit_vector(context, builder, arguments[0], signature.args[0]))


def _define_binary(function: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    """Compile a function of lanes and lanes or a number, as `emit(builder, vector, vector)`."""
    type_callable(function)(lambda _: lambda one, other: _TYPE if _TYPE in (one, other) else None)

    @lower_builtin(function, _LanesType, _LanesType)
    @lower_builtin(function, _LanesType, types.Number)
    @lower_builtin(function, types.Number, _LanesType)
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        one = _emit_vector(context, builder, arguments[0], signature.args[0])
        other = _emit_vector(context, builder, arguments[1], signature.args[1])
        return emit(builder, one, other)


def _emit_sum(builder: Any, one: Any, other: Any) -> Any:
    return builder.fadd(one, other, flags=_FLAGS)


def _emit_maximum(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", one, other), one, other)


def _emit_reduction(builder: Any, vector: Any, combine: Callable[[Any, Any, Any], Any]) -> Any:
    """Combine all the lanes into one number, by halves."""
    half = LANES // 2
    while half:
        other_half = _emit_shuffle(
            builder, vector, [(lane + half) % LANES for lane in range(LANES)]
        )
        vector = combine(builder, vector, other_half)
        half //= 2
    return builder.extract_element(vector, _INT32(0))


@lower_builtin(load, types.Array, types.Integer)
def _lower_load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_emit_row_pointer(context, builder, signature, arguments), align=4)


@lower_builtin(store, types.Array, types.Integer, _LanesType)
def _lower_store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _emit_row_pointer(context, builder, signature, arguments), align=4)
    return context.get_dummy_value()


@lower_builtin(prefetch, types.Array, types.Integer)
def _lower_prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    row_pointer = _emit_row_pointer(context, builder, signature, arguments)
    pointer = builder.bitcast(row_pointer, ir.IntType(8).as_pointer())
    function_type = ir.FunctionType(ir.VoidType(), [pointer.type, _INT32, _INT32, _INT32])
    function = builder.module.declare_intrinsic("llvm.prefetch", fnty=function_type)
    builder.call(function, [pointer, _INT32(0), _INT32(3), _INT32(1)])  # read, keep, data cache
    return context.get_dummy_value()


type_callable(prefetch)(lambda _: lambda rows, row: types.none if rows == _ROWS else None)
type_callable(load)(lambda _: lambda rows, row: _TYPE if rows == _ROWS else None)
type_callable(store)(lambda _: lambda rows, row, values: types.none if rows == _ROWS else None)

_define_unary(broadcast, _TYPE, lambda builder, a: a)
_define_unary(operator.neg, _TYPE, lambda builder, a: builder.fsub(_ZEROS, a, flags=_FLAGS))
_define_unary(sum_lanes, types.float32, partial(_emit_reduction, combine=_emit_sum))
_define_unary(reduce_max, types.float32, partial(_emit_reduction, combine=_emit_maximum))
_define_unary(shift_lanes_up, _TYPE, partial(_emit_shuffle, lanes=[LANES, *range(LANES - 1)]))
_define_unary(shift_lanes_down, _TYPE, partial(_emit_shuffle, lanes=[*range(1, LANES), LANES]))

_define_binary(operator.add, _emit_sum)
_define_binary(operator.sub, lambda builder, a, b: builder.fsub(a, b, flags=_FLAGS))
_define_binary(operator.mul, lambda builder, a, b: builder.fmul(a, b, flags=_FLAGS))
_define_binary(operator.truediv, lambda builder, a, b: builder.fdiv(a, b, flags=_FLAGS))
_define_binary(maximum, _emit_maximum)
_define_binary(minimum, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
