"""What remains unknown of the model, carried to the estimate without estimating again.

To first order an error ΔH of the FRF moves the force by ΔF = −G ΔH F, where G is the inverse that
the estimator applies, taken as Wiener's. ΔH is drawn from Laplace's posterior of the parameters
that were fitted and of those that have a tolerance. So the record narrows whatever it can see.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from forceid.core.system import Array, Complex
from forceid.flaws.explanation import Parameters
from forceid.flaws.explanations.damping import Damping
from forceid.flaws.explanations.scale import Scale
from forceid.flaws.explanations.stiffness import Stiffness
from forceid.flaws.fit import Fit
from forceid.flaws.grid import Grid
from forceid.flaws.levels import LEAST_MISFIT
from forceid.flaws.lines import smoothed
from forceid.flaws.rig import Motion, Rig
from forceid.flaws.tolerances import Tolerances
from forceid.signals.continuation import continued

_DIRECTIONS = 16
"""At most so many of the parameters' principal directions are carried to every line."""
_NEGLECTED = 0.005
"""The share of the variance that may be left in the others."""
_LINES_AT_ONCE = 512
_FARTHEST = 2.0
"""Prior standard deviations. One Gauss–Newton step toward the mean is not trusted for more."""


class Spread(NamedTuple):
    """Variances to add, as (samples, forces and then predicted responses)."""

    noise: Array
    model: Array


@dataclass(frozen=True, eq=False)
class _Mass:
    spread: float
    values: Array = field(default_factory=lambda: np.zeros(1))

    def slopes(self, rig: Rig, motion: Motion) -> Complex:
        """A change ΔM acts as the force −s² ΔM q."""
        inertia = motion.s[:, None, None] ** 2 * (motion.sensing @ motion.modal)
        return -self.spread * inertia[..., None]


@dataclass(frozen=True, eq=False)
class _Omitted:
    """What each sensor reads of the modes that the model lacks, taken as static."""

    values: Array

    def slopes(self, rig: Rig, motion: Motion) -> Complex:
        static = rig.gains[:, None] * rig.omitted @ motion.forces[:, : rig.omitted.shape[1]]
        readings = (motion.s[:, None] ** rig.orders)[..., None] * static
        return readings[..., None] * np.eye(len(rig.gains), len(self.values))[:, None]


def spread_of(fit: Fit, rig: Rig, forces: Array, tolerances: Tolerances, misfits: bool) -> Spread:
    """`rig` is the fit's with the predicted responses after its sensors. `forces` are estimated.

    The unexplained share counts only if the record `misfits`. Otherwise it is not proven, and may
    be force that one sensor alone sees.
    """
    samples, p = len(forces), len(fit.setting.sensors)
    margin, size = samples // 8, next_fast_len(3 * samples // 2, real=True)
    transform = rfft(continued(forces, margin), size, axis=0)
    # The first line is moved off 0 Hz, where a free body's FRF is infinite.
    angles = 2 * np.pi * np.maximum(np.arange(len(transform)), 0.25) / size
    power = np.abs(transform) ** 2
    spectra = smoothed(power, 5) / samples
    seen = rig.frf(1j * angles)[:, :p] * (spectra.mean(axis=0) / fit.levels.white[:, None]) ** 0.5
    strength = np.sum(spectra / (spectra.max(axis=0) + 1e-300), axis=1)
    grid = Grid.of(seen, rig.body.poles[0] * size / (2 * np.pi), strength)
    coloured, unexplained = _excess_noise(fit, angles, misfits)
    noise = fit.levels.white + unexplained.mean(axis=0) + grid.means(coloured)
    groups = [*fit.explanations, *_tolerated(fit, tolerances)]
    directions = _posterior(fit, groups)
    chosen = 1j * angles[grid.lines], np.sqrt(grid.means(spectra)), noise
    blocks = (np.array_split(v, -(-len(grid.lines) // _LINES_AT_ONCE)) for v in chosen)
    parts = (_responses(rig, groups, directions, *block) for block in zip(*blocks, strict=True))
    moved, gains = map(np.concatenate, zip(*parts, strict=True))
    model = np.zeros((moved.shape[1], samples))
    for each in np.moveaxis(_principal(moved, grid.sums(power)), 3, 0):
        lines = np.einsum("lif,lf->il", grid.spread(each), transform)
        model += irfft(lines, size)[:, margin : margin + samples] ** 2
    added, passed = (np.einsum("lip,lp->i", gains, grid.sums(v)) for v in (unexplained, coloured))
    # Misfit comes with the motion, which both follows the force and outlasts it.
    energy = np.sum(forces**2 / (np.mean(forces**2, axis=0) + 1e-300), axis=1) / forces.shape[1]
    model += np.outer(added / len(angles), (1 + energy) / 2)
    return Spread(passed[None] / len(angles), model.T)


def _responses(
    rig: Rig,
    groups: Sequence[Parameters],
    directions: Array,
    s: Complex,
    std: Array,
    noise: Array,
) -> tuple[Complex, Array]:
    """For the forces and then the predicted responses: what each direction adds, and |G|².

    The first is (lines, outputs, forces, directions), under a unit of each force.
    """
    (lines, m), p, std = std.shape, noise.shape[1], std[:, None]
    frf = rig.frf(s)
    pulls = (frf[:, :p] * std / noise[..., None]).conj().swapaxes(1, 2)
    inverse = np.linalg.solve(pulls @ (frf[:, :p] * std) + np.eye(m), pulls) * std.swapaxes(1, 2)
    inverse = np.concatenate([inverse, frf[:, p:] @ inverse], axis=1)
    units = np.broadcast_to(np.eye(m, dtype=complex), (lines, m, m))
    motion = Motion(s, units, rig.forced(s), frf, rig.sensing(s))
    slopes = [frf[..., None][..., :0], *(group.slopes(rig, motion) for group in groups)]
    readings = np.tensordot(np.concatenate(slopes, axis=3), directions, 1)
    readings = readings.reshape(*frf.shape[:2], -1)
    moved = -inverse @ readings[:, :p]
    moved[:, m:] += readings[:, p:]
    return moved.reshape(*moved.shape[:2], m, directions.shape[1]), np.abs(inverse) ** 2


def _tolerated(fit: Fit, tolerances: Tolerances) -> list[Parameters]:
    count = len(fit.setting.sensors)
    groups: list[tuple[float, Parameters]] = [
        (tolerances.stiffness, Stiffness.of(fit.setting.rig, tolerances.stiffness / 100)),
        (tolerances.stiffness * fit.rig.omitted.any(), _Omitted(np.zeros(count))),
        (tolerances.mass, _Mass(tolerances.mass / 100)),
        (tolerances.damping, Damping.of(fit.setting.rig, tolerances.damping / 100)),
        (
            tolerances.gain,
            Scale(tuple(range(count)), np.zeros(count), spread=tolerances.gain / 100),
        ),
    ]
    return [group for percent, group in groups if percent]


def _posterior(fit: Fit, groups: Sequence[Parameters]) -> Array:
    """Columns whose outer products sum to the parameters' second moment about the values used."""
    information, slope = fit.marginal(groups)
    if not len(slope):
        return np.zeros((0, 0))
    sizes, axes = np.linalg.eigh(information)
    root = axes / np.sqrt(np.maximum(sizes, 1.0))
    shift = root @ (root.T @ (slope - np.concatenate([group.values for group in groups])))
    return np.column_stack([root, shift / max(np.abs(shift).max() / _FARTHEST, 1.0)])


def _principal(moved: Complex, power: Array) -> Complex:
    """`moved` in the few directions that matter under forces with this `power` at its lines."""
    if not moved.shape[3]:
        return moved
    scaled = moved * np.sqrt(power)[:, None, :, None]
    scaled /= np.sqrt(np.sum(np.abs(scaled) ** 2, axis=(0, 2, 3), keepdims=True)) + 1e-300
    flat = np.nan_to_num(scaled).reshape(-1, moved.shape[3])
    variances, axes = np.linalg.eigh((flat.conj().T @ flat).real)
    return np.tensordot(moved, axes[:, np.cumsum(variances) > _NEGLECTED][:, -_DIRECTIONS:], 1)


def _excess_noise(fit: Fit, angles: Array, misfits: bool) -> tuple[Array, Array]:
    """The coloured and the unexplained variance of each channel at these angles."""
    if not (misfits or fit.levels.colours):
        return (np.zeros((len(angles), len(fit.levels.white)), order="F"),) * 2
    lines = fit.lines.at(np.arange(1, len(fit.lines.transform)))
    excess = misfits * (fit.levels.misfit - LEAST_MISFIT) * lines.signal
    coloured, unexplained = (
        np.column_stack([np.interp(angles, lines.s.imag, column) for column in part.T])
        for part in (fit.covariance_at(lines).coloured, excess)
    )
    return coloured, unexplained
