"""Small matrices at every line of a spectrum, where NumPy would spend its time between them.

Every array must be C-contiguous, so that each kernel is compiled once.
"""

import numpy as np

from forceid.core.compile import kernel
from forceid.core.system import Array, Complex


@kernel
def reciprocals(points: Complex, poles: Complex) -> Complex:
    """1 / (point − pole), as (points, poles)."""
    terms = np.empty((len(points), len(poles)), np.complex128)
    for k in range(len(points)):
        for r in range(len(poles)):
            gap = points[k] - poles[r]
            scale = 1 / (gap.real**2 + gap.imag**2)
            terms[k, r] = complex(scale * gap.real, -scale * gap.imag)
    return terms


@kernel
def read(motion: Complex, s: Complex, orders: Array, direct: Array, gains: Array) -> None:
    """Turns displacements (lines, sensors, columns) into gain · (s^order motion + direct)."""
    for k in range(len(s)):
        for j in range(motion.shape[1]):
            factor = 1 + 0j if orders[j] == 0 else s[k] if orders[j] == 1 else s[k] * s[k]
            for c in range(motion.shape[2]):
                motion[k, j, c] = gains[j] * (factor * motion[k, j, c] + direct[j, c])


@kernel
def whitener(sources: Complex, noise: Array) -> Complex:
    """The inverse of the Cholesky factor of sources · sourcesᴴ + diag(noise), at each line."""
    lines, p, count = sources.shape
    inverse, lower = np.zeros((lines, p, p), np.complex128), np.zeros((p, p), np.complex128)
    for k in range(lines):
        for i in range(p):
            for j in range(i + 1):
                total = 0j
                for c in range(count):
                    total += sources[k, i, c] * sources[k, j, c].conjugate()
                if i == j:
                    # The last term keeps it positive definite in rounding, whatever the signal.
                    total += noise[k, i] + 1e-12 * total.real
                for c in range(j):
                    total -= lower[i, c] * lower[j, c].conjugate()
                if i == j:
                    inverse[k, i, i] = 1 / np.sqrt(total.real)
                else:
                    lower[i, j] = total * inverse[k, j, j].real
            for j in range(i):
                total = 0j
                for c in range(j, i):
                    total -= lower[i, c] * inverse[k, c, j]
                inverse[k, i, j] = total * inverse[k, i, i].real
    return inverse


@kernel
def precision(whiteners: Complex, left: Complex) -> tuple[Complex, Complex]:
    """Σ⁻¹ = Wᴴ W for each lower triangular W, and Σ⁻¹ r for each row r of `left`."""
    lines, p, _ = whiteners.shape
    inverse, weighted = np.empty((lines, p, p), np.complex128), np.zeros((lines, p), np.complex128)
    for k in range(lines):
        for i in range(p):
            for j in range(p):
                total = 0j
                for c in range(max(i, j), p):
                    total += whiteners[k, c, i].conjugate() * whiteners[k, c, j]
                inverse[k, i, j] = total
                weighted[k, i] += total * left[k, j]
    return inverse, weighted


@kernel
def whiten(whiteners: Complex, signals: Complex) -> Array:
    """W times `signals` (lines, sensors, columns), as the real parts above the imaginary ones."""
    lines, p, count = signals.shape
    parts, given = np.zeros((2, lines, p, count)), np.empty((2, count))
    for k in range(lines):
        for j in range(p):
            for c in range(count):
                given[0, c], given[1, c] = signals[k, j, c].real, signals[k, j, c].imag
            for i in range(j, p):
                a, b = whiteners[k, i, j].real, whiteners[k, i, j].imag
                for c in range(count):
                    parts[0, k, i, c] += a * given[0, c] - b * given[1, c]
                    parts[1, k, i, c] += a * given[1, c] + b * given[0, c]
    return parts.reshape(2 * lines * p, count)
