"""Arithmetic on short rows of small matrices, eight values at a time.

Numba uses the processor's vectors only in long loops. So the one operation that such rows need is spelt out for it.
Any processor runs it: the compiler divides the eight values among whatever vectors there are.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ..domain.arrays import Floats, Ints, Singles
from .compiled import inner

LANES = 8


@inner
def add_scaled(target: Floats | Singles, source: Floats | Singles, factor: float | np.float32, count: int) -> None:
    """`target[:count] += factor * source[:count]`, with the count rounded up to whole LANES. Compiled code only."""
    for start in range(0, count, LANES):
        _add_lanes(target, source, factor, start)


@inner
def invert(matrix: Floats, chosen: Ints) -> None:
    """Invert a positive definite matrix in place, by Gauss-Jordan elimination. Compiled code only.

    It lies in the `chosen` rows and columns, which rise. The others are left without meaning.
    Rows must be a whole number of LANES long.
    """
    count = chosen[-1] + 1
    for k in chosen:
        pivot = 1 / matrix[k, k]
        for i in chosen:
            if i != k:
                factor = -matrix[i, k] * pivot
                add_scaled(matrix[i], matrix[k], factor, count)
                matrix[i, k] = factor
        for j in chosen:
            matrix[k, j] *= pivot
        matrix[k, k] = pivot


@intrinsic  # type: ignore[untyped-decorator]
def _add_lanes(_typing: Any, target: Any, source: Any, factor: Any, start: Any) -> Any:
    """`add_scaled` for the LANES values from `start` on. The arguments are Numba's types, and the result is code."""
    if target.dtype != source.dtype or {target.layout, source.layout} != {"C"}:
        raise TypeError("Rows must be contiguous, and of one type.")

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        vector = ir.VectorType(context.get_value_type(target.dtype), LANES)
        addresses = []
        for row, value in ((target, values[0]), (source, values[1])):
            first = builder.gep(context.make_array(row)(context, builder, value).data, [values[3]])
            addresses.append(builder.bitcast(first, vector.as_pointer()))
        factors = ir.Constant(vector, None)
        for lane in range(LANES):
            factors = builder.insert_element(factors, values[2], ir.IntType(32)(lane))
        old, added = (builder.load(address, align=1) for address in addresses)
        product = builder.fmul(factors, added, flags=["contract"])
        builder.store(builder.fadd(old, product, flags=["contract"]), addresses[0], align=1)

    return types.void(target, source, target.dtype, types.intp), generate
