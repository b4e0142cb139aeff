"""Drops the states whose effect on the readings is lost in the model's misfit.

An estimator's time grows with the square of the states. Whitening adds some and hides others, and
each of several forces has a copy of every mode. Balanced truncation (Moore, 1981) ranks the states
by how much they are both driven and read.
"""

from bisect import bisect_left
from dataclasses import replace

import numpy as np
from scipy.fft import rfft

from forceid.core.system import Array, LinearSystem

_TOLERANCE = 0.1
"""The share of the misfit's variance that truncation may add, which makes it 5 % larger."""
_ROUNDING = 1e-7
"""Of the largest Hankel singular value. They come from squares, so half the digits are left."""
_DOUBLINGS = 40
_WORST_CONDITION = 1e4


def truncated(system: LinearSystem, power: Array) -> LinearSystem:
    """The fewest states that read as `system` does, under forces with this spectrum.

    `power` has a column a force. Its rows are the lines of a record padded to twice its length.
    """
    assert system.misfit is not None
    sizes = np.sqrt(power.mean(axis=0))
    if not sizes.all():
        return system
    scales = np.where(system.misfit > 0, system.misfit, np.inf) ** -0.5
    balanced = _balanced(system, sizes, scales)
    # A line at which the first look saw no force may still hold some.
    weights, samples = sizes**2 + power, len(power) - 1
    whole = _impulses(system, samples)

    def will_do(states: int) -> bool:
        error = _impulses(_leading(balanced, states), samples) - whole
        spectra = np.abs(rfft(error, 2 * samples, axis=0)) ** 2
        variances = np.einsum("lsf,lf->s", spectra, weights) / len(weights)
        return bool(np.max(variances * scales**2) < _TOLERANCE)

    with np.errstate(over="ignore", invalid="ignore"):
        kept = 1 + bisect_left(range(1, balanced.states + 1), True, key=will_do)
    if kept >= min(balanced.states + 1, system.states):
        return system
    reduced = _leading(balanced, kept)
    return reduced if _has_sound_modes(reduced.A[0]) else system


def _balanced(system: LinearSystem, sizes: Array, scales: Array) -> LinearSystem:
    """With the states in the order of their Hankel singular values, for forces of these `sizes`."""
    (A,), (B,), (C,) = system.A, system.B, system.C
    driven, read = _gramian_root(A, B * sizes), _gramian_root(A.T, C.T * scales)
    left, values, right = np.linalg.svd(read.T @ driven)
    clear = values > _ROUNDING * values[0]
    into = (read @ left[:, clear] / np.sqrt(values[clear])).T
    back = driven @ right[clear].T / np.sqrt(values[clear])
    return replace(system, A=into @ system.A @ back, B=into @ system.B, C=system.C @ back)


def _leading(system: LinearSystem, n: int) -> LinearSystem:
    """The first n states. The others follow statically, so offsets are still ignored exactly."""
    (A,), (B,), (C,), (D,) = system.A, system.B, system.C, system.D
    static = np.linalg.solve(np.eye(len(A) - n) - A[n:, n:], np.hstack([A[n:, :n], B[n:]]))
    joined = np.block([[A[:n, :n], B[:n]], [C[:, :n], D]])
    joined += np.vstack([A[:n, n:], C[:, n:]]) @ static
    (A, B), (C, D) = (np.split(rows, [n], axis=2) for rows in np.split(joined[None], [n], axis=1))
    return replace(system, A=A, B=B, C=C, D=D)


def _gramian_root(A: Array, B: Array) -> Array:
    """L with L Lᵀ = Σ Aᵏ B Bᵀ Aᵏᵀ, summed by doubling."""
    gramian = B @ B.T
    for _ in range(_DOUBLINGS):
        added = A @ gramian @ A.T
        gramian, A = gramian + added, A @ A
        # Subnormal numbers are slow to multiply.
        A[np.abs(A) < 1e-100] = 0.0
        if not A.any():
            break
    scale = np.sqrt(np.abs(np.diag(gramian))) + 1e-150
    values, vectors = np.linalg.eigh(gramian / np.outer(scale, scale))
    return scale[:, None] * vectors * np.sqrt(np.maximum(values, 0.0))


def _impulses(system: LinearSystem, samples: int) -> Array:
    """D and C Aᵏ B as (samples, sensors, forces), from two short tables of powers."""
    A, early, late = system.A[0], system.B, system.C
    while len(early) ** 2 < samples:
        early, A = np.concatenate([early, A @ early]), A @ A
    while len(early) * len(late) < samples:
        late, A = np.concatenate([late, late @ A]), A @ A
    products = np.tensordot(late, early, (2, 1)).swapaxes(1, 2)
    return np.concatenate([system.D, products.reshape(-1, *system.D.shape[1:])[: samples - 1]])


def _has_sound_modes(A: Array) -> bool:
    """A balanced A is dense, so it saves time only where an estimator can separate its modes."""
    poles, shapes = np.linalg.eig(A)
    return bool(np.abs(poles).max() < 1 and np.linalg.cond(shapes) < _WORST_CONDITION)
