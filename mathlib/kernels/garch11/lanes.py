"""A number type for kernels that holds four floats, and works on all four at once.

A recursion cannot use vector instructions along time, since each step needs the last. It can use
them across independent runs. With this type such a loop is written as if for one run, and its
variables stay in vector registers. Nothing here is statistics: it only tells LLVM, the compiler
under numba, what `+`, `-`, `*` and `/` mean for the type. Processors with narrower vectors get
the same results in more instructions. With the compiler off, an array stands in.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, overload, register_model

from mathlib.kernels.compiling import COMPILED

WIDTH = 4  # a fit usually has three starts, and most processors take twice as long over eight
_FLOATS, _INTEGERS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(64), WIDTH)


class _Lanes(types.Type):
    pass


class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


register_model(_Lanes)(_Model)
_LANES = _Lanes("lanes")


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    at = builder.mul(arguments[1], arguments[1].type(WIDTH))
    return builder.bitcast(builder.gep(data, [at]), _FLOATS.as_pointer())


def _load(_: Any, array: Any, at: Any) -> Any:
    """Row `at` of a contiguous array with a column for each lane. Bounds are not checked."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _LANES(array, types.int64), write


def _store(_: Any, array: Any, at: Any, values: Any) -> Any:
    """Write a tuple of values to the rows from `at` on."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        first = _address(context, builder, signature, arguments)
        for row, value in enumerate(cgutils.unpack_tuple(builder, arguments[2])):
            builder.store(value, builder.gep(first, [ir.IntType(64)(row)]), align=8)

    return types.void(array, types.int64, values), write


def _split(_: Any, value: Any) -> Any:
    """m in [1, 2) and k with value = m 2ᵏ, read from the bits of a positive normal float."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def each(number: int) -> Any:
            return ir.Constant(_INTEGERS, [number] * WIDTH)

        bits = builder.bitcast(arguments[0], _INTEGERS)
        k = builder.sub(builder.lshr(bits, each(52)), each(1023))
        m = builder.bitcast(builder.sub(bits, builder.shl(k, each(52))), _FLOATS)
        return context.make_tuple(builder, signature.return_type, [m, builder.sitofp(k, _FLOATS)])

    return types.UniTuple(_LANES, 2)(value), write


def _root(_: Any, value: Any) -> Any:
    """The square root in each lane."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_FLOATS, [_FLOATS])
        sqrt = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{WIDTH}f64")
        return builder.call(sqrt, arguments)

    return _LANES(value), write


def _lanewise(instruct: Callable[..., Any]) -> Any:
    """A function of two values, where a plain number on either side goes to every lane."""

    def typed(_: Any, left: Any, right: Any) -> Any:
        def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            sides = []
            for value, kind in zip(arguments, signature.args, strict=True):
                if kind != _LANES:
                    number = context.cast(builder, value, kind, types.float64)
                    value = ir.Constant(_FLOATS, None)
                    for lane in range(WIDTH):
                        value = builder.insert_element(value, number, ir.IntType(32)(lane))
                sides.append(value)
            return instruct(builder, *sides)

        return _LANES(left, right), write

    return intrinsic(typed)


def _define(operation: Any, instruction: str) -> None:
    """Give an operator its meaning."""
    apply = _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]))

    def choose(a: Any, b: Any) -> Any:
        def run(a: Any, b: Any) -> Any:
            return apply(a, b)

        return run if _LANES in (a, b) else None

    overload(operation)(choose)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _signs(builder: Any, a: Any, b: Any) -> Any:
    """1 where a > b, and −1 elsewhere."""
    up, down = (ir.Constant(_FLOATS, [sign] * WIDTH) for sign in (1.0, -1.0))
    return builder.select(builder.fcmp_ordered(">", a, b), up, down)


def _plain_load(array: Any, at: int) -> Any:
    return array[at].copy()


def _plain_store(array: Any, at: int, values: Any) -> None:
    array[at : at + len(values)] = values


def _plain_split(value: Any) -> Any:
    mantissa, exponent = np.frexp(value)
    return 2 * mantissa, exponent - 1.0


load_lanes: Any = intrinsic(_load) if COMPILED else _plain_load
store_lanes: Any = intrinsic(_store) if COMPILED else _plain_store
split: Any = intrinsic(_split) if COMPILED else _plain_split
root: Any = intrinsic(_root) if COMPILED else np.sqrt
larger: Any = _lanewise(_larger) if COMPILED else np.maximum
signs: Any = _lanewise(_signs) if COMPILED else lambda a, b: np.where(a > b, 1.0, -1.0)
_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
