"""The augmented model: the structure and the priors on its inputs in one state.

    x[k+1] = Φ x[k] + Γ_ξ ξ[k] + Γ_w w[k] + Γ (n[k] + known inputs)
    ξ[k+1] = Φ_ξ ξ[k] + G w[k],    f[k] = c ξ[k]
    z[k]   = C x[k] + D (f[k] + n[k] + known inputs) + v[k]

x is the structure's state and ξ the priors'. n is the papers' white process noise on the inputs,
unless the system has `whole_inputs`. v is white sensor noise.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.linalg.lapack import dgeqrf

from forceid.core.system import Array
from forceid.estimators.auto.plant import NODES, Plant
from forceid.estimators.auto.prior import Course, Prior, Step, step_of
from forceid.kalman.state_space import StateSpace, state_space


class Start(NamedTuple):
    """How the force acted before the record: not at all, not until the first sample, slowly enough
    for a static balance, or just as it goes on to do.

    On top of that, each of the structure's states may be `motion` times as large as would
    keep the sensors at their peaks. `onset` adds to the log scales, a row for each first sample.
    """

    kind: Literal["unloaded", "sudden", "static", "steady"]
    motion: float = 0.0
    onset: Array | None = None

    @property
    def moves(self) -> bool:
        return self.kind == "steady" or self.motion > 0


@dataclass(frozen=True)
class Form:
    """A prior for each force. Each w has so many `terms` a step."""

    priors: tuple[Prior, ...]
    course: Course
    terms: int

    @property
    def steps(self) -> list[Step]:
        return [step_of(prior, self.course, self.terms) for prior in self.priors]


def augment(plant: Plant, form: Form, lagged: bool = False) -> StateSpace:
    """States: x, each ξ, n, the forces a sample ago if `lagged`, known inputs now and next.

    Outputs: the sensors, the forces, n. Process noise: each w, n.
    """
    system, m, held = plant.system, plant.m, form.course == "zero"
    p, known, noises = len(system.outputs), len(system.known_inputs), plant.process_noises
    white = system.states + sum(len(step.following) for step in form.steps)
    lag = white + noises
    n = lag + m * lagged + 2 * known
    at, noise = system.states, n + p + m + noises
    blocks = [(0, 0, plant.transition), (n, 0, system.C)]
    for i, step in enumerate(form.steps):
        d, column = len(step.following), slice(i, i + 1)
        for row, stack in (
            (0, plant.loading(column, step.values, held)),
            (at, step.following[None]),
        ):
            blocks += [(row, at, stack[:, :, :d]), (noise, row, stack[:, :, d:].swapaxes(1, 2))]
        force = step.values[None, :1, :d]
        blocks += [(n, at, system.D[:, :, column] @ force)]
        blocks += [(i + (lag if lagged else n + p), at, force)]
        at, noise = at + d, noise + form.terms
    unit = np.eye(m)[None]
    if noises:
        blocks += [(0, white, plant.held_loading[:, :, :m]), (n, white, system.D[:, :, :m])]
        blocks += [(n + p + m, white, unit), (noise, white, unit)]
    if lagged:
        blocks.append((n + p, lag, unit))
    if known:
        late = NODES[:, None] * (not held)
        for first, share in ((n - 2 * known, 1 - late), (n - known, late)):
            blocks.append((0, first, plant.loading(slice(m, None), share, held)))
        blocks.append((n, n - 2 * known, system.D[:, :, m:]))
    reach = np.outer(plant.sensor_sizes**2, plant.energies[0])
    return state_space((noise + noises, n), blocks, reach)


def first_state(
    plant: Plant, form: Form, start: Start, model: StateSpace, known: Array
) -> tuple[Array, Array]:
    """The mean and a root of the covariance."""
    m, nx, n = plant.m, plant.system.states, model.states
    std = model.process_std[:1] if start.kind == "unloaded" else model.process_std
    loading = model.matrix[-std.shape[1] :, :n].T * np.sqrt(np.mean(std**2, axis=0))
    first = 0 if start.kind == "steady" else nx
    settled = _settled(model.matrix[first:n, first:n], loading[first:], plant.samples)
    mean, root = np.zeros(n), np.vstack([np.zeros((first, settled.shape[1])), settled])
    readings = [step.values[0, : len(step.following)] for step in form.steps]
    priors = np.split(root[nx:], np.cumsum([len(reading) for reading in readings]))
    forces = np.array([reading @ states for reading, states in zip(readings, priors, strict=False)])
    if start.kind == "unloaded":
        directions = forces / np.linalg.norm(forces, axis=1, keepdims=True)
        root -= root @ directions.T @ directions
    if start.kind == "static":
        root[:nx] = plant.deflection[:, :m] @ forces
    if start.kind in ("static", "steady"):
        mean[:nx] = plant.deflection[:, m:] @ known[0, : known.shape[1] // 2]
    free = start.motion * np.eye(n, nx) * plant.state_sizes * plant.samples**0.5
    return mean, _narrowed(np.hstack([root, free]))


def _settled(transition: Array, loading: Array, samples: int) -> Array:
    """A root of the covariance that the states reach from zero in so many samples, by doubling."""
    root = loading
    for _ in range(samples.bit_length()):
        root = np.hstack([root, transition @ root])
        if root.shape[1] > 4 * len(root):
            root = _narrowed(root)
        transition = transition @ transition
        if np.abs(transition).max() < 1e-30:
            break
    return root


def _narrowed(root: Array) -> Array:
    """A root of the same covariance with no more columns than rows."""
    return np.tril(dgeqrf(root.T)[0][: min(root.shape)].T)
