"""Operations on the rows of C-ordered matrices, eight numbers at a time.

A compiler's own vectorisation pays off on long loops, and these rows are short. So the kernels pad
each row to a multiple of LANES, and these three functions emit vector instructions directly; LLVM
splits them to fit any processor. Each works on the columns from `start` to `stop`, both multiples
of LANES. They are inlined into the kernels, whose cache does not notice a change to this file.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_FUSED = ("contract",)


def padded(count: int) -> int:
    return -(-count // LANES) * LANES


def _row(context: Any, builder: Any, kind: Any, matrix: Any, index: Any) -> Callable[[Any], Any]:
    """Maps a column to the address of the vector that starts there."""
    array = context.make_array(kind)(context, builder, matrix)
    first = builder.gep(array.data, [builder.mul(index, builder.extract_value(array.shape, 1))])
    return lambda column: builder.bitcast(builder.gep(first, [column]), _VECTOR.as_pointer())


def _columns(builder: Any, start: Any, stop: Any) -> Any:
    return cgutils.for_range_slice(builder, start, stop, start.type(LANES))


def _pick(builder: Any, vector: Any, lanes: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), lanes)
    return builder.shuffle_vector(vector, vector, mask)


def _dot(typing: Any, a: Any, i: Any, b: Any, j: Any, start: Any, stop: Any) -> Any:
    """a[i] · b[j]"""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = (
            _row(context, builder, a, *values[:2]),
            _row(context, builder, b, *values[2:4]),
        )
        total = cgutils.alloca_once_value(builder, _VECTOR([0.0] * LANES))
        with _columns(builder, *values[4:]) as (column, _):
            x, y = (builder.load(row(column), align=8) for row in (left, right))
            product = builder.fmul(x, y, flags=_FUSED)
            builder.store(builder.fadd(builder.load(total), product, flags=_FUSED), total)
        folded = builder.load(total)
        while (half := folded.type.count // 2) > 0:
            low, high = (_pick(builder, folded, list(range(s, s + half))) for s in (0, half))
            folded = builder.fadd(low, high)
        return builder.extract_element(folded, ir.IntType(32)(0))

    return types.float64(a, types.intp, b, types.intp, types.intp, types.intp), generate


def _scaled(accumulate: bool) -> Any:
    def typed(typing: Any, a: Any, i: Any, b: Any, j: Any, by: Any, start: Any, stop: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
            target = _row(context, builder, a, *values[:2])
            source = _row(context, builder, b, *values[2:4])
            first = builder.insert_element(_VECTOR(ir.Undefined), values[4], ir.IntType(32)(0))
            factor = _pick(builder, first, [0] * LANES)
            with _columns(builder, *values[5:]) as (column, _):
                term = builder.fmul(factor, builder.load(source(column), align=8), flags=_FUSED)
                if accumulate:
                    term = builder.fadd(builder.load(target(column), align=8), term, flags=_FUSED)
                builder.store(term, target(column), align=8)

        whole = types.intp
        return types.void(a, whole, b, whole, types.float64, whole, whole), generate

    return intrinsic(typed)


dot: Any = intrinsic(_dot)
add: Any = _scaled(accumulate=True)
"""add(a, i, b, j, by, start, stop) is a[i] += by * b[j]."""
put: Any = _scaled(accumulate=False)
"""put(a, i, b, j, by, start, stop) is a[i] = by * b[j]."""
