"""Auto's smoother with a prior made for hits: a force that is zero for most of the record.

A lightly damped structure hides the force at each antiresonance, and an accelerometer hides its
mean. Knowing that the force is brief restores both.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag
from scipy.ndimage import gaussian_filter1d

from forceid import progress
from forceid.estimators.auto.kernels import Track
from forceid.estimators.auto.model import Form, Plant, join
from forceid.estimators.auto.smoother import Smoother
from forceid.estimators.base import Estimate, Quantity
from forceid.records.calibration.drift import followed
from forceid.records.calibration.response import Response
from forceid.system import Array, SampledSystem

_PASSES = 3
_WIDTH = 2.0
"""Samples over which the prior's variance is averaged."""
_PEAKED = 12.0
"""The kurtosis from which a force counts as hits. Noise has 3, and a sine 1.5."""
_SHARES = (0.3, 0.08)
"""Of the peak force: the poles are refitted to the strong hits first, and then to all."""
_WINDOW = 4096
"""Samples of a long record on which the poles are refitted."""
_ECHO = 64.0
_WORTH = 10.0
"""What each shifted pole must add to the log-likelihood."""


@dataclass(frozen=True, eq=False)
class _Pass:
    """One run of the smoother, and the variances that it suggests for the next."""

    response: Response
    track: Track
    log_likelihood: float
    prior: Array
    noise: Array

    @property
    def force(self) -> Array:
        return self.track.outputs[:, -1]


def estimate_hits(
    response: Response, measurements: Array, motion: Array, misfit: float
) -> tuple[Estimate, Array] | None:
    """The estimate and each sensor's RMS noise, or None if the force does not come in hits.

    `measurements` are `lead` samples late, and `motion` is their size as the record begins.
    `misfit` is the share of the calibration record that the model did not explain.
    """
    sizes = np.nanstd(measurements, axis=0)
    gains = np.sqrt(np.sum(response.impulses(min(len(measurements), _WINDOW)) ** 2, axis=0))
    steady = np.array([np.median(sizes / gains) ** 2])
    with progress.stage(0.0, 0.1):
        first = _smooth(response, measurements, motion, steady, (0.03 * sizes) ** 2)
    power = (first.force / np.abs(first.force).max()) ** 2
    if not np.mean(power**2) > _PEAKED * np.mean(power) ** 2:
        return None
    begin = max(int(np.argmax(power > _SHARES[-1] ** 2)) - _WINDOW // 8, 0)
    window = slice(begin, begin + _WINDOW) if len(power) > 2 * _WINDOW else slice(None)
    if not (np.isfinite(measurements[window]).sum(axis=0) > 1).all():
        window = slice(None)
    with progress.stage(0.1, 0.6):
        best = _likeliest(response, measurements[window], motion, first.prior[window], first.noise)
    if window != slice(None):
        with progress.stage(0.6, 1.0):
            best = _settled(best.response, measurements, motion, first.prior, first.noise)
    track, noise = best.track, np.sqrt(best.noise)
    variance = _variance(first, best, max(misfit, float(np.median(noise / sizes))))
    choices = (
        Quantity("prior", "Prior on the force", "separate hits"),
        Quantity("modes", "Modes", "as calibrated" if best.response is response else "refitted"),
    )
    force, fitted, std = track.outputs[:, -1:], track.outputs[:, :-1], np.sqrt(variance)[:, None]
    return Estimate(force, fitted, track.innovations, track.whitened, std, choices=choices), noise


def _likeliest(
    response: Response, measurements: Array, motion: Array, prior: Array, noise: Array
) -> _Pass:
    """The calibrated poles, unless poles refitted to this record make it clearly more likely."""
    part, centred = 1 / (1 + len(_SHARES)), measurements - np.nanmean(measurements, axis=0)
    with progress.stage(0.0, part):
        best = latest = _settled(response, measurements, motion, prior, noise)
    for count, share in enumerate(_SHARES, 1):
        shifted = followed(latest.response, centred, latest.force, share)
        if shifted is None:
            break
        with progress.stage(count * part, (count + 1) * part):
            latest = _settled(shifted, measurements, motion, prior, noise)
        if latest.log_likelihood > best.log_likelihood + _WORTH * len(response.poles):
            best = latest
    return best


def _variance(first: _Pass, best: _Pass, misfit: float) -> Array:
    """The smoother's own variance trusts the model and the quiet spells, so two terms are added.

    One is what could hide under a prior without quiet spells. The other is the model's relative
    error, which distorts each hit and echoes around it.
    """
    hidden = np.median(first.track.variances[:, -1])
    nearby = sum(gaussian_filter1d(best.force**2, width) for width in (_WIDTH, _ECHO))
    return best.track.variances[:, -1] + hidden + misfit**2 * nearby


def _settled(
    response: Response, measurements: Array, motion: Array, prior: Array, noise: Array
) -> _Pass:
    for count in range(_PASSES):
        with progress.stage(count / _PASSES, (count + 1) / _PASSES):
            last = _smooth(response, measurements, motion, prior, noise)
        prior, noise = last.prior, last.noise
    return last


def _smooth(
    response: Response, measurements: Array, motion: Array, prior: Array, noise: Array
) -> _Pass:
    """The states are the structure's, each sensor's offset, and the force.

    The next variances follow MacKay's rule: the mean square found over the share of it that the
    data explain.
    """
    A, B, C, D = response.matrices()
    (p, nx), samples, sizes = C.shape, len(measurements), np.nanstd(measurements, axis=0)
    B = np.pad(B, ((0, p), (0, 0)))
    stacks = (block_diag(A, np.eye(p)), B, 0 * B, np.hstack([C, np.eye(p)]), D)
    plant = Plant({"zero": SampledSystem(*(matrix[None] for matrix in stacks))}, 1, sizes)
    model = join(plant, Form(0, "zero", "moving"))
    model = model._replace(shock_std=np.roll(prior, -1)[:, None] ** 0.5, sensor_std=noise**0.5)
    mean, std = np.zeros(model.states), np.full(model.states, prior[0] ** 0.5)
    mean[nx:-1], std[nx:-1] = np.nanmean(measurements, axis=0), sizes
    # Any one mode may account for the motion at the start, but for no more than that.
    seen = np.max(2 * np.abs(response.residues) / motion, axis=1)
    std[: 2 * len(seen)] = np.repeat(1 / np.where(seen > 0, seen, np.inf), 2)
    known = np.zeros((samples, 0))
    smoother = Smoother(model, (mean, np.diag(std)), measurements, known, with_shocks=True)
    likelihood, track = smoother.log_likelihood(), smoother.smooth()
    power = gaussian_filter1d(track.outputs[:, -1] ** 2, _WIDTH)
    explained = gaussian_filter1d(1 - track.variances[:, -1] / prior, _WIDTH)
    found = np.sum(track.shocks[:, 1:] ** 2, axis=0)
    expected = np.maximum(np.sum(1 - track.shock_variances[:, 1:], axis=0), 1e-6)
    return _Pass(
        response,
        track,
        likelihood,
        power / np.maximum(explained, 1e-3) + 1e-10 * power.max(),
        np.maximum(noise * found / expected, 1e-8 * sizes**2),
    )
