"""The sampled structure, and the sizes that replace any absolute tolerance."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.polynomial.legendre import Legendre, legvander
from scipy.linalg import expm, matrix_balance

from forceid.core.system import Array, LinearSystem
from forceid.estimators.auto.modal import in_modal_coordinates

_LAST = Legendre.basis(9)
NODES = (np.concatenate([[-1], _LAST.deriv().roots(), [1]]) + 1) / 2
"""Lobatto's points. Over a step, a load is the polynomial through its values at these."""


@dataclass(frozen=True, eq=False)
class Plant:
    """x[k+1] = Φ x[k] + Σᵢ Wᵢ (B u)(k + τᵢ) over the NODES τᵢ, in modal coordinates.

    `transition` is the stack Φ and `weights` one of each Wᵢ. `peaks` are the sensors' largest
    readings, infinite for one that is left out. Sizes hold for a record of so many `samples`.
    """

    system: LinearSystem
    transition: Array
    weights: Array
    peaks: Array
    samples: int
    time_step: float

    @classmethod
    def of(cls, system: LinearSystem, time_step: float, peaks: Array, samples: int) -> Self:
        modal = in_modal_coordinates(system)
        if system.time_step is None:
            return cls(modal, *_node_weights(modal.A, time_step), peaks, samples, time_step)
        weights = np.zeros((len(NODES), 1, modal.states, modal.states))
        weights[0] = np.eye(modal.states)
        return cls(modal, modal.sampled(time_step).transition, weights, peaks, samples, time_step)

    @property
    def m(self) -> int:
        return len(self.system.inputs)

    @property
    def is_aliased(self) -> bool:
        """Whether a mode lies above half the sample rate."""
        return bool(self.system.natural_frequencies().max(initial=0) * self.time_step > 0.5)

    @property
    def process_noises(self) -> int:
        return 0 if self.system.whole_inputs else self.m

    def loading(self, inputs: slice, values: Array, held: bool) -> Array:
        """The stack of what a step adds to x, for each input and each column of node `values`.

        A moving load moves linearly within the step, unless it is `held`.
        """
        B = self.system.B[:, :, inputs]
        late = NODES[:, None] * (len(B) > 1 and not held)
        parts = [(1 - late, B), (late, np.concatenate([B[1:], B[-1:]]))][: 1 + late.any()]
        loads: Any = sum(
            np.tensordot(share * values, self.weights, (0, 0)) @ b for share, b in parts
        )
        return np.moveaxis(loads, 0, -1).reshape(-1, B.shape[1], B.shape[2] * values.shape[1])

    @cached_property
    def held_loading(self) -> Array:
        return self.loading(slice(None), np.ones((len(NODES), 1)), held=True)

    @cached_property
    def energies(self) -> tuple[Array, Array]:
        """What follows from a unit of each state, and from a unit of each input for one step.

        Each is the sum of the squared readings, in units of their peaks.
        """
        readings = self.system.C / self.peaks[:, None]
        flat = readings.reshape(-1, readings.shape[2])
        gramian, step = flat.T @ flat / len(readings), self.transition[0]
        for _ in range(self.samples.bit_length()):
            gramian, step = gramian + step.T @ gramian @ step, step @ step
            if np.abs(np.trace(step)) > 10 * len(step):  # the model is unstable
                break
        loads = self.held_loading[:, :, : self.m]
        direct = self.system.D[:, :, : self.m] / self.peaks[:, None]
        # A free body's large terms cancel, and rounding must not make its input seem unseen.
        through = np.abs(np.sum(loads * (gramian @ loads), axis=1)).max(axis=0)
        return np.diag(gramian), through + np.sum(direct**2, axis=1).max(axis=0)

    @property
    def seen(self) -> np.ndarray:
        """Whether each input moves a sensor at all."""
        return self.energies[1] > 0

    @cached_property
    def input_sizes(self) -> Array:
        """The white input that would drive the sensors to their peaks, or else the largest such."""
        fallback = self.energies[1][self.seen].min() if self.seen.any() else 1.0
        return np.where(self.seen, self.energies[1], fallback) ** -0.5

    @cached_property
    def sensor_sizes(self) -> Array:
        return np.where(np.isfinite(self.peaks), self.peaks, 1.0)

    @cached_property
    def state_sizes(self) -> Array:
        return np.where(self.energies[0] > 0, self.energies[0], np.inf) ** -0.5

    @cached_property
    def deflection(self) -> Array:
        """The state that balances a unit of each input at the first sample."""
        size = np.where(self.state_sizes > 0, self.state_sizes, 1.0)
        restoring = (np.eye(len(size)) - self.transition[0]) * size / size[:, None]
        loads = self.held_loading[0] / size[:, None]
        return size[:, None] * np.linalg.lstsq(restoring, loads, rcond=1e-12)[0]

    def frozen(self, sample: int) -> LinearSystem:
        """The system as it is at one sample."""
        stacks = {name: getattr(self.system, name) for name in "ABCD"}
        return replace(self.system, **{n: s[sample % len(s), None] for n, s in stacks.items()})


def _node_weights(A: Array, h: float) -> tuple[Array, Array]:
    """exp(A h), and Wᵢ = ∫ exp(A (h − t)) ℓᵢ(t / h) dt for each Lagrange polynomial ℓᵢ.

    Lobatto's rule gives them over a step too short for any mode to move, which is then doubled.
    """
    _, (scale, _) = matrix_balance(A[0], permute=False, separate=True)
    similarity = scale[None, :] / scale[:, None]
    balanced = A * similarity * h
    doublings = int(np.abs(balanced).sum(axis=-1).max()).bit_length()
    decays = expm((1 - NODES)[:, None, None, None] * balanced / 2**doublings)
    degree, points = len(NODES) - 1, 2 * NODES - 1
    rule = 1 / (degree * len(NODES) * _LAST(points) ** 2)
    transition, weights = decays[0], rule[:, None, None, None] * decays
    lagrange = np.linalg.inv(legvander(points, degree))
    halves = [legvander((points + side) / 2, degree) @ lagrange for side in (-1, 1)]
    for _ in range(doublings):
        first, second = (np.tensordot(half, weights, (0, 0)) for half in halves)
        transition, weights = transition @ transition, (transition @ first + second) / 2
    return transition / similarity, h * weights / similarity
