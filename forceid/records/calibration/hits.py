"""Auto's smoother with a prior made for hits: a force that is zero for most of the record.

A lightly damped structure hides the force at each antiresonance, and an accelerometer hides its
mean. Knowing that the force is brief restores both.
"""

from dataclasses import dataclass

import numpy as np

from forceid import progress
from forceid.estimators.auto.kernels import Track
from forceid.estimators.auto.smoother import Smoother, state_space
from forceid.estimators.base import Estimate, Quantity
from forceid.records.calibration.drift import followed
from forceid.records.calibration.response import Response
from forceid.system import Array, Channel

_PASSES = 3
_WIDTH = 2.0
"""Samples over which the prior's variance is averaged."""
_PEAKED = 12.0
"""The kurtosis from which a force counts as hits. Noise has 3, and a sine 1.5."""
_SHARES = (0.3, 0.08)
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
    response: Response, measurements: Array, motion: Array, sensors: tuple[Channel, ...]
) -> Estimate | None:
    """None if the force does not come in hits.

    `measurements` are `lead` samples late, and `motion` is their size as the record begins.
    """
    from scipy.ndimage import gaussian_filter1d

    sizes = np.nanstd(measurements, axis=0)
    gains = np.sqrt(np.sum(response.impulses(min(len(measurements), 4096)) ** 2, axis=0))
    steady = np.full(len(measurements), np.median(sizes / gains) ** 2)
    with progress.stage(0.0, 0.1):
        first = _smooth(response, measurements, motion, steady, (0.03 * sizes) ** 2)
    power = (first.force / np.abs(first.force).max()) ** 2
    if DEBUG: print("   kurt",np.mean(power**2)/np.mean(power)**2)
    if not np.mean(power**2) > _PEAKED * np.mean(power) ** 2:
        return None
    with progress.stage(0.1, 0.5):
        best = _settled(response, measurements, motion, first)
    latest, centred = best, measurements - np.nanmean(measurements, axis=0)
    for share in _SHARES:
        shifted = followed(latest.response, centred, latest.force, share)
        if shifted is None:
            break
        latest = _settled(shifted, measurements, motion, first)
        if DEBUG: print('   ll',latest.log_likelihood-best.log_likelihood)
        if latest.log_likelihood > best.log_likelihood + _WORTH * len(response.poles):
            best = latest
    track, noise = best.track, np.sqrt(best.noise)
    choices = (
        Quantity("prior", "Prior on the force", "separate hits"),
        Quantity("poles", "Modes", "as calibrated" if best.response is response else "refitted"),
        *(
            Quantity(f"noise_std.{c.name}", f"Noise, {c.name}", float(std), c.unit)
            for c, std in zip(sensors, noise, strict=True)
        ),
    )
    return Estimate(
        track.outputs[:, -1:],
        track.outputs[:, :-1],
        track.innovations,
        track.whitened,
        np.sqrt(track.variances[:, -1])[:, None],
        choices=choices,
    )

DEBUG=0
def _settled(response: Response, measurements: Array, motion: Array, last: _Pass) -> _Pass:
    for count in range(_PASSES):
        with progress.stage(count / _PASSES, (count + 1) / _PASSES):
            last = _smooth(response, measurements, motion, last.prior, last.noise)
    return last


def _smooth(
    response: Response, measurements: Array, motion: Array, prior: Array, noise: Array
) -> _Pass:
    """The states are the structure's, each sensor's offset, and the force.

    The next variances follow MacKay's rule: the mean square found over the share of it that the
    data explain.
    """
    from scipy.ndimage import gaussian_filter1d

    A, B, C, D = response.matrices()
    (p, nx), samples = C.shape, len(measurements)
    n = nx + p + 1
    matrix = np.zeros((n + p + 1, n))
    matrix[:nx, :nx], matrix[:nx, -1:], matrix[nx : n - 1, nx:-1] = A, B, np.eye(p)
    matrix[n:-1], matrix[-1, -1] = np.hstack([C, np.eye(p), D]), 1.0
    model = state_space(matrix, np.zeros(0, int), np.zeros((1, 0)), np.array([n - 1]))
    model = model._replace(shock_std=np.roll(prior, -1)[:, None] ** 0.5, sensor_std=noise**0.5)
    mean, std = np.zeros(n), np.full(n, prior[0] ** 0.5)
    mean[nx:-1], std[nx:-1] = np.nanmean(measurements, axis=0), np.nanstd(measurements, axis=0)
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
        np.maximum(noise * found / expected, 1e-8 * std[nx:-1] ** 2),
    )
