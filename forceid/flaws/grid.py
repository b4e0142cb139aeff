"""A few lines of a spectrum, between which a transfer function is nearly straight."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from forceid.core.system import Array, Complex

_STEP = 0.15
"""Of the distance to the nearest pole or zero. Interpolating then errs by under 1 %."""
_FLANKS = np.sinh(np.linspace(-3, 3, 13))
"""In half-widths of a resonance."""
_FEWEST = 64
_STRONGEST = 64
"""So many of the force's strongest lines are kept, since a tone has no width."""


@dataclass(frozen=True, eq=False)
class Grid:
    """`weights` (all lines, `lines`) interpolate linearly."""

    lines: np.ndarray
    weights: csr_array

    @classmethod
    def of(cls, frf: Complex, poles: Complex, strength: Array) -> Self:
        """Dense where the `frf` (lines, sensors, forces) turns or changes in size.

        Each sensor should be in units of its noise. The `poles` are in lines, and count even where
        no sensor shows them. `strength` is the force's at each line.
        """
        count, flat = len(frf), np.ascontiguousarray(frf).reshape(len(frf), -1).view(float)
        change = np.diff(flat, axis=0)
        sizes, steps = (np.einsum("lc,lc->l", part, part) for part in (flat, change))
        lengths = np.sqrt(steps / (np.minimum(sizes[1:], sizes[:-1]) + 1e-300)) / _STEP
        along = np.cumsum(np.fmin(lengths + _FEWEST / count, 1.0)).astype(int)
        kept = np.diff(along, prepend=[-1, 0]) > 0
        kept[np.argpartition(strength, max(count - _STRONGEST, 0))[-_STRONGEST:]] = kept[-1] = True
        flanks = np.abs(poles.imag) + _FLANKS[:, None] * (1 - poles.real)
        kept[np.rint(flanks[(flanks > 0) & (flanks < count - 1)]).astype(int)] = True
        lines = np.flatnonzero(kept)
        before = np.minimum(np.cumsum(kept), len(lines) - 1) - 1
        late = (np.arange(count) - lines[before]) / np.diff(lines)[before]
        pairs = np.column_stack([1 - late, late]), np.column_stack([before, before + 1])
        rows = np.arange(0, 2 * count + 1, 2)
        return cls(lines, csr_array((*map(np.ravel, pairs), rows), shape=(count, len(lines))))

    @cached_property
    def _cells(self) -> Array:
        return self.sums(np.ones((self.weights.shape[0], 1)))

    def sums(self, values: Array) -> Array:
        """Of values at all the lines, each shared between the two of the grid's around it."""
        return self.weights.T @ values if values.any() else values[: len(self.lines)]

    def means(self, values: Array) -> Array:
        return self.sums(values) / self._cells

    def spread(self, values: Complex) -> Complex:
        """Values at the grid's lines, at all the lines."""
        flat = np.ascontiguousarray(values).reshape(len(values), -1).view(float)
        return (self.weights @ flat).view(complex).reshape(-1, *values.shape[1:])
