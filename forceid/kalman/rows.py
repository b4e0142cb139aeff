"""Operations on the rows of C-ordered matrices, for the filter's and the smoother's kernels.

Rows are padded to a multiple of LANES, so that a vectorised loop has no remainder. Each operation
works on the columns from `start` to `stop`. Indices are unsigned, since allowing for negative ones
would keep the loops from being vectorised.

These functions are inlined into the kernels, whose cache does not notice a change to this file
alone. After one, delete this package's __pycache__.
"""

from typing import Any

import numpy as np
from numpy import uint64

from forceid.core.compile import inlined
from forceid.core.system import Array

LANES = 8
GROUP = 4
"""Reflections that share one sweep of the rows, in about the time that two would take alone."""
_TERMS = 6
"""That `combine` adds in one sweep: enough for a mode's two states and most priors'."""


def padded(count: int) -> int:
    return -(-count // LANES) * LANES


@inlined
def dot(a: Array, i: int, b: Array, j: int, start: int, stop: int) -> float:
    """a[i] · b[j]."""
    total = 0.0
    for column in range(uint64(start), uint64(stop)):
        total += a[uint64(i), column] * b[uint64(j), column]
    return total


@inlined
def sparse_dot(a: Array, i: int, starts: np.ndarray, picks: np.ndarray, b: Array, j: int) -> float:
    """a[i] · b[j] over the columns picks[starts[i] : starts[i + 1]]."""
    total = 0.0
    for entry in range(starts[i], starts[i + 1]):
        total += a[i, picks[entry]] * b[j, picks[entry]]
    return total


@inlined
def add(a: Array, i: int, b: Array, j: int, by: float, start: int, stop: int) -> None:
    """a[i] += by b[j]."""
    for column in range(uint64(start), uint64(stop)):
        a[uint64(i), column] += by * b[uint64(j), column]


@inlined
def put(a: Array, i: int, b: Array, j: int, by: float, start: int, stop: int) -> None:
    """a[i] = by b[j]."""
    for column in range(uint64(start), uint64(stop)):
        a[uint64(i), column] = by * b[uint64(j), column]


@inlined
def reflect(
    a: Array,
    rows: tuple[int, int],
    b: Array,
    group: tuple[int, int],
    by: Array,
    dots: Array,
    k: int,
    start: int,
    stop: int,
) -> None:
    """a[i] += by[t] (a[i] · v) v over the range `rows`, for each v of a group in turn.

    The group is up to GROUP rows of b, from group[0] up or down to group[1], both included.
    dots[k + t] gets the products with the t-th v. They are all taken with the rows as they were,
    and then corrected by the products of the v with each other.
    """
    (first, end), lo, hi = group, uint64(start), uint64(stop)
    more, side = abs(end - first), 1 if end > first else -1
    v0, v1 = uint64(first), uint64(first + side * min(1, more))
    v2, v3 = uint64(first + side * min(2, more)), uint64(end)
    by0, by1, by2, by3 = by[0], by[1] * (more > 0), by[2] * (more > 1), by[3] * (more > 2)
    g01 = g02 = g03 = g12 = g13 = g23 = 0.0
    for column in range(lo, hi):
        x0, x1, x2, x3 = b[v0, column], b[v1, column], b[v2, column], b[v3, column]
        g01, g02, g03 = g01 + x0 * x1, g02 + x0 * x2, g03 + x0 * x3
        g12, g13, g23 = g12 + x1 * x2, g13 + x1 * x3, g23 + x2 * x3
    k0, k1, k2, k3 = uint64(k), uint64(k + 1), uint64(k + 2), uint64(k + 3)
    top, count = uint64(rows[0]), uint64(rows[1] - rows[0])
    for i in range(count):
        d0 = d1 = d2 = d3 = 0.0
        for column in range(lo, hi):
            x = a[top + i, column]
            d0, d1 = d0 + x * b[v0, column], d1 + x * b[v1, column]
            d2, d3 = d2 + x * b[v2, column], d3 + x * b[v3, column]
        d1 += by0 * g01 * d0
        d2 += by0 * g02 * d0 + by1 * g12 * d1
        d3 += by0 * g03 * d0 + by1 * g13 * d1 + by2 * g23 * d2
        dots[k0, i], dots[k1, i], dots[k2, i], dots[k3, i] = d0, d1, d2, d3
    if by0 == by1 == by2 == by3 == 0:
        return
    for i in range(count):
        d0, d1, d2, d3 = by0 * dots[k0, i], by1 * dots[k1, i], by2 * dots[k2, i], by3 * dots[k3, i]
        for column in range(lo, hi):
            a[top + i, column] += (
                d0 * b[v0, column] + d1 * b[v1, column] + d2 * b[v2, column] + d3 * b[v3, column]
            )


@inlined
def _term(c: Array, k: int, picks: np.ndarray, t: int, last: Any, base: int) -> tuple[float, Any]:
    """The factor and the row of one term of `combine`. Past the last, the factor is zero."""
    pick = picks[uint64(min(t, last - 1))]
    return c[uint64(k), pick] * (t < last), uint64(base + pick)


@inlined
def combine(
    a: Array,
    i: int,
    b: Array,
    base: int,
    c: Array,
    k: int,
    starts: np.ndarray,
    picks: np.ndarray,
    stop: int,
) -> None:
    """a[i] = Σ c[k, j] b[base + j] over the j in picks[starts[k] : starts[k + 1]]."""
    row, first, last = uint64(i), np.int64(starts[uint64(k)]), np.int64(starts[uint64(k + 1)])
    if last == first:
        for column in range(uint64(stop)):
            a[row, column] = 0.0
    for t in range(first, last, _TERMS):
        c0, r0 = _term(c, k, picks, t, last, base)
        c1, r1 = _term(c, k, picks, t + 1, last, base)
        c2, r2 = _term(c, k, picks, t + 2, last, base)
        c3, r3 = _term(c, k, picks, t + 3, last, base)
        c4, r4 = _term(c, k, picks, t + 4, last, base)
        c5, r5 = _term(c, k, picks, t + 5, last, base)
        for column in range(uint64(stop)):
            total = c0 * b[r0, column] + c1 * b[r1, column] + c2 * b[r2, column]
            total += c3 * b[r3, column] + c4 * b[r4, column] + c5 * b[r5, column]
            a[row, column] = total if t == first else a[row, column] + total
