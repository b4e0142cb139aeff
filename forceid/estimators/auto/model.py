"""The structure and a prior on its inputs, joined into one state-space model.

Each input is a smooth part, whose difference of some order is white, plus white noise that is held
over each step. With order 0 the first part is white itself, and there is no second.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from forceid.estimators.auto.kernels import StateSpace
from forceid.estimators.auto.smoother import state_space
from forceid.system import Array, Hold, SampledSystem

Start = Literal["unloaded", "rest", "static", "moving"]

# A first value that is unknown may be this many times the size that the record suggests.
_VAGUE = 1e3
_HORIZON_DOUBLINGS = 11


@dataclass(frozen=True)
class Form:
    """The discrete choices. `memory` is what a smooth part keeps of itself over one step."""

    order: int
    hold: Hold
    start: Start
    memory: float = 1.0


@dataclass(frozen=True, eq=False)
class Plant:
    """The sampled structure under each hold, with m unknown inputs and each sensor's peak."""

    holds: dict[Hold, SampledSystem]
    m: int
    peaks: Array

    @cached_property
    def _gramian(self) -> Array:
        """xᵀ G x is the energy of the free response from x, with each sensor's peak as its unit."""
        held = self.holds["zero"]
        seen = _spaced(held.output) / self.peaks[:, None]
        gramian, step = np.einsum("kji,kjl->il", seen, seen) / len(seen), held.transition[0]
        for _ in range(_HORIZON_DOUBLINGS):
            gramian, step = gramian + step.T @ gramian @ step, step @ step
            if np.abs(np.trace(step)) > 10 * len(step):  # the model is unstable
                break
        return gramian

    @cached_property
    def _input_energy(self) -> Array:
        held, m = self.holds["zero"], self.m
        loads = _spaced(held.input_now)[:, :, :m]
        direct = _spaced(held.feedthrough)[:, :, :m] / self.peaks[:, None]
        through = np.sum(loads * (self._gramian @ loads), axis=1).max(axis=0)
        return through + np.sum(direct**2, axis=1).max(axis=0)

    @property
    def seen(self) -> np.ndarray:
        """Whether each input moves a sensor at all."""
        return self._input_energy > 0

    @cached_property
    def input_sizes(self) -> Array:
        """The white input that would drive the sensors to their peaks; 1 where none would."""
        return np.where(self.seen, self._input_energy, 1.0) ** -0.5

    @cached_property
    def state_sizes(self) -> Array:
        energy = np.diag(self._gramian)
        return np.where(energy > 0, energy, np.inf) ** -0.5

    @cached_property
    def deflection(self) -> Array:
        """The state that balances a unit of each input at the first sample."""
        held = self.holds["zero"]
        size = np.where(self.state_sizes > 0, self.state_sizes, 1.0)
        restoring = (np.eye(len(size)) - held.transition[0]) * size / size[:, None]
        loads = held.input_now[0] / size[:, None]
        return size[:, None] * np.linalg.lstsq(restoring, loads, rcond=1e-12)[0]


def _spaced(stack: Array) -> Array:
    return stack[:: max(1, len(stack) // 64)]


def _arriving(sampled: SampledSystem) -> Array:
    """What each sample's input has already added to the state through the step before it."""
    return np.concatenate([sampled.input_next[:1], sampled.input_next[:-1]])


def join(plant: Plant, form: Form, *, total: bool = False, lagged: bool = False) -> StateSpace:
    """States: structure, smooth parts, their differences, white parts, lags, known inputs.

    After the sensors come the smooth parts as outputs, with the white parts added if `total`, and
    one sample late if `lagged`. The structure's state leaves out what `_arriving` describes, which
    gives a first-order hold the same form as a zero-order one.
    """
    sampled, held, m = plant.holds[form.hold], plant.holds["zero"], plant.m
    (p, nx), known = held.output.shape[1:], held.input_now.shape[2] - m
    white = nx + max(form.order, 1) * m
    lag = white + (m if form.order else 0)
    n = lag + (m if lagged else 0) + known
    arriving = _arriving(sampled)
    loading = sampled.input_now + sampled.transition @ arriving
    direct = sampled.feedthrough + sampled.output @ arriving
    unit, reported = np.eye(m)[None], lag if lagged else n + p
    blocks = [(0, 0, sampled.transition), (n, 0, sampled.output), (reported, nx, unit)]
    for row, stack in ((0, loading), (n, direct)):
        blocks += [(row, nx, stack[:, :, :m]), (row, n - known, stack[:, :, m:])]
    if form.order:
        chain = form.memory * np.eye(form.order) + np.eye(form.order, k=1)
        blocks += [(nx, nx, np.kron(chain, unit[0])[None]), (reported, white, unit * total)]
        blocks += [(0, white, held.input_now[:, :, :m]), (n, white, held.feedthrough[:, :, :m])]
    if lagged:
        blocks.append((n + p, lag, unit))
    return state_space(*_assemble((n + p + m, n), blocks), np.arange(white - m, lag))


def _assemble(
    shape: tuple[int, int], blocks: list[tuple[int, int, Array]]
) -> tuple[Array, np.ndarray, Array]:
    """The first sample's matrix, the flat indices of entries that change, and their values."""
    matrix, indices, values = np.zeros(shape), [], []
    for row, column, stack in blocks:
        matrix[row : row + stack.shape[1], column : column + stack.shape[2]] = stack[0]
        if len(stack) > 1:
            i, j = np.nonzero((stack != stack[0]).any(axis=0))
            indices.append((row + i) * shape[1] + column + j)
            values.append(stack[:, i, j])
    if not indices:
        return matrix, np.zeros(0, int), np.zeros((1, 0))
    return matrix, np.concatenate(indices), np.hstack(values)


def first_state(
    plant: Plant, form: Form, model: StateSpace, known: Array, sizes: Array | None = None
) -> tuple[Array, Array]:
    """The mean and a covariance root. `sizes` limits the first smooth parts and differences."""
    n, m, nx = model.states, plant.m, len(plant.state_sizes)
    std = np.zeros(n)
    if form.start == "moving":
        std[:nx] = _VAGUE * plant.state_sizes
    std[model.driven] = model.shock_std[0]
    vague = np.tile(_VAGUE * plant.input_sizes, max(form.order, 1))
    if sizes is not None:
        vague = np.minimum(vague, sizes)
    if form.start == "unloaded":
        vague[:m] = 0.0
    if form.order or form.start != "moving":
        std[nx : nx + len(vague)] = np.maximum(vague, std[nx : nx + len(vague)] * (not form.order))
    response = -plant.holds[form.hold].input_next[0]
    if form.start in ("static", "moving"):
        response = response + plant.deflection
    mean, root = np.zeros(n), np.diag(std)
    mean[:nx], root[:nx, nx : nx + m] = response[:, m:] @ known[0], response[:, :m] * std[nx:][:m]
    return mean, root
