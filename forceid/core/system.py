"""The linear model that an estimator inverts."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import expm, matrix_balance, schur

from forceid.core.errors import InputError

Array = NDArray[np.float64]
Complex = NDArray[np.complex128]
Hold = Literal["zero", "first"]

_LINES_AT_ONCE = 2048
_MOST_REMEMBERED = 1024
"""Entries of A. The exponential of one so small costs far more in calls than in arithmetic."""


@dataclass(frozen=True)
class Channel:
    """A labelled signal. `unit` is SI; `kind` is a sensor kind, "force" or "elevation"."""

    name: str
    unit: str
    kind: str


@dataclass(frozen=True, eq=False)
class SampledSystem:
    """x[k+1] = Φ[k] x[k] + Γ[k] u[k] + Γ_next[k] u[k+1], and z[k] = H[k] x[k] + D[k] u[k].

    Each matrix is a stack with time first: of length 1 if constant, else one a sample.
    Γ_next is zero under a zero-order hold.
    """

    transition: Array
    input_now: Array
    input_next: Array
    output: Array
    feedthrough: Array


@dataclass(frozen=True, eq=False)
class Calibration:
    """What a system that was fitted to a record knows of its own limits.

    It holds up to `max_frequency` in Hz, and its outputs are `lead` samples late. `response` is its
    pole–residue form.
    `misfit_power` (lines, sensors, forces) is the expected |H_true − H_model|², in (sensor unit /
    force unit)², at `misfit_frequencies`, which ascend from 0 to the model's Nyquist frequency in
    Hz. `misfit_coherence` (lines, sensors, sensors) is None where the misfits count as unrelated.
    """

    max_frequency: float
    lead: int
    response: Any
    misfit_frequencies: Array
    misfit_power: Array
    misfit_coherence: Complex | None = None


@dataclass(frozen=True, eq=False)
class Mechanics:
    """M q̈ + C q̇ + K q = f behind a system whose state is [q, q̇].

    Row i of `pickups` turns q into the displacement or strain at sensor i. `omitted`
    (sensors, inputs) is the likely size of the flexibility of the modes that were left out.
    """

    mass: Array
    damping: Array
    stiffness: Array
    pickups: Array
    omitted: Array | None = None


@dataclass(frozen=True, eq=False)
class LinearSystem:
    """dx/dt = A x + B u and z = C x + D u, in SI units.

    Each matrix is a stack with time first: of length 1 if constant, else one a sample. Use
    `LinearSystem.constant` for plain matrices. The columns of B and D are the unknown `inputs`,
    then the `known_inputs`. With `time_step` set the model is already sampled at that step,
    and reads x[k+1] = A x[k] + B u[k]. `whole_inputs` says that white noise on an input is part of
    the force sought, and not the papers' process noise.

    A is (steps, states, states), B (steps, states, inputs), C (steps, outputs, states) and D
    (steps, outputs, inputs). Each of `inputs`, `outputs` and `known_inputs` is a `Channel`.

    The other fields are internal. `hold` is what the inputs do between samples, where that is part
    of the model. `misfit` is the least noise variance of each output, from the model's error.
    `rests` says that the first state is known to be zero.
    """

    A: Array
    B: Array
    C: Array
    D: Array
    inputs: tuple[Channel, ...]
    outputs: tuple[Channel, ...]
    known_inputs: tuple[Channel, ...] = field(default=(), kw_only=True)
    time_step: float | None = field(default=None, kw_only=True)
    whole_inputs: bool = field(default=False, kw_only=True)
    hold: Hold | None = field(default=None, kw_only=True)
    misfit: Array | None = field(default=None, kw_only=True)
    rests: bool = field(default=False, kw_only=True)
    calibration: Calibration | None = field(default=None, kw_only=True)
    mechanics: Mechanics | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        n, p = np.shape(self.A)[-1], len(self.outputs)
        m = len(self.inputs) + len(self.known_inputs)
        for name, shape in {"A": (n, n), "B": (n, m), "C": (p, n), "D": (p, m)}.items():
            stack = np.ascontiguousarray(getattr(self, name), dtype=float)
            if stack.shape[1:] != shape:
                raise InputError(
                    f"Matrix {name} has shape {stack.shape}; {n} states, {m} inputs and {p} "
                    f"outputs need (1 or samples, {shape[0]}, {shape[1]})."
                )
            if not np.isfinite(stack).all():
                raise InputError(f"Matrix {name} holds a value that is not a finite number.")
            object.__setattr__(self, name, stack)

    @classmethod
    def constant(
        cls,
        A: ArrayLike,
        B: ArrayLike,
        C: ArrayLike,
        D: ArrayLike,
        inputs: tuple[Channel, ...],
        outputs: tuple[Channel, ...],
        *,
        known_inputs: tuple[Channel, ...] = (),
        time_step: float | None = None,
    ) -> Self:
        """A time-invariant system from four plain matrices."""
        a, b, c, d = (np.asarray(matrix, dtype=float)[None] for matrix in (A, B, C, D))
        return cls(a, b, c, d, inputs, outputs, known_inputs=known_inputs, time_step=time_step)

    @property
    def states(self) -> int:
        return int(self.A.shape[-1])

    @property
    def is_time_varying(self) -> bool:
        return any(len(stack) > 1 for stack in (self.A, self.B, self.C, self.D))

    def natural_frequencies(self) -> Array:
        """Undamped frequencies of the oscillating modes in Hz, ascending."""
        poles = np.linalg.eigvals(self.A[0]).astype(complex)
        poles = poles[poles.imag > 0]
        if self.time_step is not None:
            poles = np.log(poles) / self.time_step
        return np.sort(np.abs(poles)) / (2 * np.pi)

    def frequency_response(self, frequencies: ArrayLike) -> Complex:
        """The FRF C (s I − A)⁻¹ B + D at the first sample, with s = 2πi f, or z if it is sampled.

        `frequencies` are in Hz. The shape is (lines, outputs, inputs), known inputs included.
        """
        points = 2j * np.pi * np.atleast_1d(np.asarray(frequencies, dtype=float))
        if self.time_step is not None:
            points = np.exp(points * self.time_step)
        return resolvent(self.A[0], self.B[0], self.C[0], points) + self.D[0]

    def held(self, time_step: float) -> Self:
        """The sampled model that this is if its inputs are held over each step."""
        sampled = self.sampled(time_step)
        return replace(self, A=sampled.transition, B=sampled.input_now, time_step=time_step)

    def sampled(self, time_step: float, hold: Hold = "zero") -> SampledSystem:
        """The exact discrete form when B u is held ("zero") or linear ("first") over each step."""
        if self.time_step is not None:
            if abs(time_step / self.time_step - 1) > 1e-3:
                raise InputError(
                    f"The record is sampled at {1 / time_step:g} Hz and the model at "
                    f"{1 / self.time_step:g} Hz. Use a record at the model's rate."
                )
            return SampledSystem(self.A, self.B, np.zeros_like(self.B), self.C, self.D)
        transition, held, ramp = _step_integrals(self.A, time_step)
        if hold == "zero":
            now = held @ self.B
            return SampledSystem(transition, now, np.zeros_like(now), self.C, self.D)
        following = np.concatenate([self.B[1:], self.B[-1:]])
        return SampledSystem(transition, (held - ramp) @ self.B, ramp @ following, self.C, self.D)


def resolvent(A: Array, B: Array, C: Array, points: Complex) -> Complex:
    """C (s I − A)⁻¹ B at each point s, by back substitution in A's Schur form.

    Unlike eigenvectors, that form stays accurate for rigid-body modes and critical damping.
    """
    balanced, (scale, _) = matrix_balance(A, permute=False, separate=True)
    upper, basis = schur(balanced, output="complex")
    loads, readings = basis.conj().T @ (B / scale[:, None]), (C * scale) @ basis
    response = np.empty((len(points), len(C), B.shape[1]), complex)
    for first in range(0, len(points), _LINES_AT_ONCE):
        s = points[first : first + _LINES_AT_ONCE]
        states = np.empty((len(A), len(s), B.shape[1]), complex)
        flat = states.reshape(len(A), -1)
        for i in reversed(range(len(A))):
            coupled = (upper[i, i + 1 :] @ flat[i + 1 :]).reshape(states.shape[1:])
            states[i] = (loads[i] + coupled) / (s - upper[i, i])[:, None]
        response[first : first + len(s)] = np.tensordot(readings, states, 1).swapaxes(0, 1)
    return response


def _step_integrals(A: Array, h: float) -> tuple[Array, ...]:
    """A run samples its model several times, and a slider or a sweep the same one in each run."""
    if A.size > _MOST_REMEMBERED:
        return _van_loan(A, h)
    return tuple(part.copy() for part in _remembered(A.tobytes(), A.shape, float(h)))


@lru_cache(maxsize=256)
def _remembered(entries: bytes, shape: tuple[int, ...], h: float) -> tuple[Array, Array, Array]:
    return _van_loan(np.frombuffer(entries).reshape(shape), h)


def _van_loan(A: Array, h: float) -> tuple[Array, Array, Array]:
    """exp(A h), and the responses to a unit and to a unit ramp over one step (Van Loan).

    A is balanced first: displacements and velocities of a stiff mode differ by many decades.
    """
    n = A.shape[-1]
    _, (scale, _) = matrix_balance(A[0], permute=False, separate=True)
    similarity = scale[None, :] / scale[:, None]
    block = np.zeros((len(A), 3 * n, 3 * n))
    block[:, :n, :n] = A * similarity * h
    block[:, : 2 * n, n:] = np.eye(2 * n)
    top = expm(block)[:, :n]
    return (
        top[..., :n] / similarity,
        h * top[..., n : 2 * n] / similarity,
        h * top[..., 2 * n :] / similarity,
    )
