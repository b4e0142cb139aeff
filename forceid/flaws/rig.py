"""The test as it is believed to be: the structure, its loads, and what each channel reads."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import eigh

from forceid.core.system import Array, Complex, LinearSystem
from forceid.flaws import kernels
from forceid.flaws.lines import Lines

_ORDERS = {"velocity": 1, "acceleration": 2}
_RIGID = 1e-11
"""An eigenvalue this far below the largest is the rounding error of a rigid-body mode."""
_TETHER = 1e-4
"""A spring and a dashpot at this share of the line spacing keep every pole simple and stable."""


class Motion(NamedTuple):
    """Some motions of the structure at the points `s`, from which any small change follows.

    `forces`, `modal` and `readings` are (lines, forces or modes or sensors, motions). `sensing`
    (lines, sensors, modes) is what the sensors read of a unit force on each mode.
    """

    s: Complex
    forces: Complex
    modal: Complex
    readings: Complex
    sensing: Complex


@dataclass(frozen=True, eq=False)
class Body:
    """K and C of a `Rig`, apart so that a change of the sensors does not find the poles again.

    `spacing` is that of the record's lines.
    """

    stiffness: Array
    damping: Array
    spacing: float

    @property
    def frequencies(self) -> Array:
        """Undamped, in radians a sample."""
        return np.sqrt(np.maximum(np.linalg.eigvalsh(self.stiffness), 0.0))

    @cached_property
    def poles(self) -> tuple[Complex, Complex, Complex]:
        """The poles λ, q of each complex mode, and each one's share of the state (ω q, q̇)."""
        n, tether = len(self.stiffness), _TETHER * self.spacing
        stiffness = self.stiffness + tether**2 * np.eye(n)
        omega = np.sqrt(np.diag(stiffness))
        A = np.zeros((2 * n, 2 * n))
        A[:n, n:], A[n:, :n] = np.diag(omega), -stiffness / omega
        A[n:, n:] = -self.damping - tether * np.eye(n)
        poles, vectors = (part.astype(complex) for part in np.linalg.eig(A))
        poles.real = np.minimum(poles.real, -tether / 4)
        return poles, vectors[:n] / omega[:, None], np.linalg.inv(vectors)


@dataclass(frozen=True, eq=False)
class Rig:
    """q̈ + C q̇ + K q = L f in the given model's mass-normalised modes. Time counts samples.

    Channel j reads gain · exp(−s delay) · (s^order P q + D f), where D is the flexibility of
    modes that have no state. `omitted` is the likely size of that of modes which the model lacks.
    `shapes` turn q into the model's own coordinates.
    """

    body: Body
    loads: Array
    pickups: Array
    orders: np.ndarray
    direct: Array
    omitted: Array
    gains: Array
    delays: Array
    shapes: Array

    @classmethod
    def of(cls, system: LinearSystem, time_step: float, samples: int) -> Self:
        mechanics = system.mechanics
        assert mechanics is not None
        squares, shapes = eigh(mechanics.stiffness, mechanics.mass)
        squares[squares < _RIGID * squares[-1]] = 0.0
        orders = np.array([_ORDERS.get(channel.kind, 0) for channel in system.outputs])
        omitted = 0 * system.D[0] if mechanics.omitted is None else mechanics.omitted
        damping = shapes.T @ mechanics.damping @ shapes * time_step
        return cls(
            Body(np.diag(squares) * time_step**2, damping, 2 * np.pi / samples),
            shapes.T @ mechanics.mass @ system.B[0, len(shapes) :] * time_step**2,
            mechanics.pickups @ shapes / time_step ** orders[:, None],
            orders,
            system.D[0] * (orders == 0)[:, None],
            omitted / time_step ** orders[:, None],
            np.ones(len(orders)),
            np.zeros(len(orders)),
            shapes,
        )

    @property
    def stiffness(self) -> Array:
        return self.body.stiffness

    @property
    def damping(self) -> Array:
        return self.body.damping

    def _read(self, s: Complex, motion: Complex, orders: np.ndarray, direct: Array) -> Complex:
        """The channels' readings of displacements (lines, sensors, columns), which are used up."""
        sizes = (np.ascontiguousarray(part, float) for part in (orders, direct, self.gains))
        kernels.read(motion, np.ascontiguousarray(s), *sizes)
        for j in np.flatnonzero(self.delays):
            motion[:, j] *= np.exp(-s * self.delays[j])[:, None]
        return motion

    def _sum(self, left: Complex, terms: Complex, right: Complex) -> Complex:
        """Σ left[:, r] terms[line, r] right[r, :] over the poles r."""
        residues = left.T[:, :, None] * right[:, None, :]
        return (terms @ residues.reshape(len(right), -1)).reshape(-1, *residues.shape[1:])

    def _forced(self, s: Complex, rows: Complex, loads: Array) -> Complex:
        poles, shapes, shares = self.body.poles
        terms = kernels.reciprocals(np.ascontiguousarray(s), poles)
        return self._sum(rows, terms, shares[:, len(shapes) :] @ loads)

    def frf(self, s: Complex) -> Complex:
        """H(s), as (lines, sensors, forces)."""
        motion = self._forced(s, self.pickups @ self.body.poles[1], self.loads)
        return self._read(s, motion, self.orders, self.direct)

    def sensing(self, s: Complex) -> Complex:
        motion = self._forced(s, self.pickups @ self.body.poles[1], np.eye(len(self.stiffness)))
        return self._read(s, motion, self.orders, np.zeros(motion.shape[1:]))

    def transient(self, lines: Lines, states: Array) -> Complex:
        """C (z I − Φ)⁻¹ z δ for each column δ: the leakage from the first and last state."""
        poles, shapes, shares = self.body.poles
        readings = self.pickups @ shapes * poles ** self.orders[:, None]
        motion = self._sum(readings, self._decays(lines), shares @ states)
        return self._read(lines.s, motion, 0 * self.orders, np.zeros(motion.shape[1:]))

    def forced(self, s: Complex) -> Complex:
        """q under a unit of each force, as (lines, modes, forces)."""
        return self._forced(s, self.body.poles[1], self.loads)

    def free(self, lines: Lines, state: Array) -> Complex:
        """q in the transient of one δ, as (lines, modes)."""
        _, shapes, shares = self.body.poles
        return self._decays(lines) @ (shapes * (shares @ state)).T

    def _decays(self, lines: Lines) -> Complex:
        return lines.z[:, None] * kernels.reciprocals(lines.z, np.exp(self.body.poles[0]))
