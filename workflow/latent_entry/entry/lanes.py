"""Arithmetic on several numbers at once, for the compiled kernels. It is generated when they are compiled.

BLAS spends longer copying matrices as small as ours than multiplying them, and Numba's own exp takes one number at a
time. So these two are spelled out in LLVM's portable vector instructions, which it maps to each processor's own.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from latent_entry.compiling import intrinsic

ROWS = 6  # of a block: with `BYTES` of each, its sums stay in the processor's registers
BYTES = 64


@intrinsic
def add_block(typing: Any, out: Any, left: Any, right: Any, row: Any, column: Any) -> Any:
    """Add to `out` the block of `left @ right` that starts at (`row`, `column`).

    The block must lie within `out`, and the rows of `out` and `right` must be contiguous.
    """
    lanes = BYTES * 8 // out.dtype.bitwidth

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = ir.VectorType(context.get_value_type(out.dtype), lanes)
        first_row, first_column = arguments[3:]
        rows = [builder.add(first_row, first_row.type(offset)) for offset in range(ROWS)]

        def array(place: int) -> Any:
            return context.make_array(signature.args[place])(context, builder, arguments[place])

        def address(place: int, *indices: Any) -> Any:
            return cgutils.get_item_pointer(context, builder, signature.args[place], array(place), indices)

        def lanes_at(place: int, index: Any) -> Any:
            return builder.bitcast(address(place, index, first_column), vector.as_pointer())

        def repeated(number: Any) -> Any:
            single = builder.insert_element(vector(ir.Undefined), number, ir.IntType(32)(0))
            return builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), lanes)(None))

        sums = [cgutils.alloca_once_value(builder, builder.load(lanes_at(0, index), align=1)) for index in rows]
        with cgutils.for_range(builder, builder.extract_value(array(2).shape, 0)) as loop:
            values = builder.load(lanes_at(2, loop.index), align=1)
            for index, total in zip(rows, sums, strict=True):
                factor = repeated(builder.load(address(1, index, loop.index)))
                product = builder.fmul(factor, values, flags=["contract"])
                builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)
        for index, total in zip(rows, sums, strict=True):
            builder.store(builder.load(total), lanes_at(0, index), align=1)

    return types.void(out, left, right, types.intp, types.intp), emit


@intrinsic
def exp(typing: Any, power: Any) -> Any:
    """e^x to the last digit or two, as 2^n e^r with a series for e^r. Loops over it are vectorised.

    Powers beyond the range of the precision count as its ends.
    """
    limits = np.finfo(power.name)
    degree = 7 if limits.bits == 32 else 13  # where the series' next term is below rounding for |r| ≤ ln(2) / 2
    largest = (limits.maxexp - 3) * math.log(2)
    # Adding this rounds a number to a whole one, which then stands in the last bits as a biased exponent.
    rounding = 1.5 * 2**limits.nmant + limits.maxexp - 1
    ln2_leading = 0.693359375  # has so few digits that its product with n is exact
    ln2_rest = -2.1219444005469058e-4

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = arguments[0]
        number = value.type
        bits = ir.IntType(limits.bits)

        def times_plus(one: Any, other: Any, added: Any) -> Any:
            return builder.fadd(builder.fmul(one, other, flags=["contract"]), added, flags=["contract"])

        for beyond, end in ((">", number(largest)), ("<", number(-largest))):
            value = builder.select(builder.fcmp_ordered(beyond, value, end), end, value)
        shifted = times_plus(value, number(1 / math.log(2)), number(rounding))
        whole = builder.fsub(shifted, number(rounding))
        rest = times_plus(whole, number(-ln2_rest), times_plus(whole, number(-ln2_leading), value))
        series = number(1 / math.factorial(degree))
        for order in reversed(range(degree)):
            series = times_plus(series, rest, number(1 / math.factorial(order)))
        scale = builder.shl(builder.bitcast(shifted, bits), bits(limits.nmant))
        return builder.fmul(series, builder.bitcast(scale, number))

    return power(power), emit
