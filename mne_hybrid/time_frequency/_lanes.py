"""Sixteen single-precision numbers as one numba value.

LLVM maps the value to whatever vector registers the processor has. Its automatic
vectoriser cannot do as well on an FFT, whose loops are short and work in place.
Nothing here reorders arithmetic, so equal inputs give equal bits in every caller.

Numba's cache does not notice edits to this file: touch ``_kernels.py`` after one.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

N_LANES = 16
_VECTOR = ir.VectorType(ir.FloatType(), N_LANES)
_INDEX = ir.IntType(32)


class _Lanes(types.Type):
    pass


_lanes = _Lanes("mne_hybrid.lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _operation(result: Any) -> Callable[[Any], Any]:
    """Turn ``emit(builder, *values)`` into a function for compiled code."""

    def decorate(emit: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            values = cgutils.unpack_tuple(builder, args[0])
            for i, kind in enumerate(signature.args[0]):
                if isinstance(kind, types.Array):
                    values[i] = context.make_array(kind)(context, builder, values[i])
            return emit(builder, *values)

        def resolve(typing_context: Any, *args: Any) -> Any:
            return result(types.StarArgTuple.from_types(args)), generate

        resolve.__name__ = resolve.__qualname__ = emit.__name__
        return intrinsic(resolve)

    return decorate


def _address(builder: Any, array: Any, row: Any) -> Any:
    return builder.gep(builder.bitcast(array.data, _VECTOR.as_pointer()), [row])


def _shuffle(builder: Any, a: Any, order: list[int]) -> Any:
    indices = ir.Constant(ir.VectorType(_INDEX, len(order)), order)
    return builder.shuffle_vector(a, a, indices)


@_operation(_lanes)
def load(builder: Any, array: Any, row: Any) -> Any:
    """Read a row of a C-contiguous float32 array of shape (n, 16)."""
    return builder.load(_address(builder, array, row), align=4, typ=_VECTOR)


@_operation(types.void)
def store(builder: Any, array: Any, row: Any, a: Any) -> None:
    """Write a row of a C-contiguous float32 array of shape (n, 16)."""
    builder.store(a, _address(builder, array, row), align=4)


@_operation(_lanes)
def spread(builder: Any, value: Any) -> Any:
    """Repeat a float32 in every lane."""
    first = builder.insert_element(_VECTOR(None), value, _INDEX(0))
    return _shuffle(builder, first, [0] * N_LANES)


@_operation(_lanes)
def mul_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """Return ``a * b + c``, in one instruction where there is one."""
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
    name = f"llvm.fmuladd.v{N_LANES}f32"
    return builder.call(
        cgutils.get_or_insert_function(builder.module, kind, name), [a, b, c]
    )


@_operation(_lanes)
def clip(builder: Any, a: Any, low: Any, high: Any) -> Any:
    """Hold ``a`` between two limits; NaN becomes the lower one."""
    a = builder.select(builder.fcmp_ordered(">", a, low), a, low)
    return builder.select(builder.fcmp_ordered("<", a, high), a, high)


@_operation(types.float32)
def sum_between(builder: Any, a: Any, key: Any, low: Any, high: Any) -> Any:
    """Sum the lanes of ``a`` in which ``low <= key < high``."""
    inside = builder.and_(
        builder.fcmp_ordered(">=", key, low), builder.fcmp_ordered("<", key, high)
    )
    a = builder.select(inside, a, _VECTOR(None))
    while (half := a.type.count // 2) > 0:
        a = builder.fadd(
            _shuffle(builder, a, list(range(half))),
            _shuffle(builder, a, list(range(half, 2 * half))),
        )
    return builder.extract_element(a, _INDEX(0))


def _define_operator(python_operator: Any, instruction: str) -> None:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        return getattr(builder, instruction)(a, b)

    emit.__name__ = instruction
    apply = _operation(_lanes)(emit)

    @overload(python_operator)
    def _resolve(a, b):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        return (lambda a, b: apply(a, b)) if a == b == _lanes else None


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")
