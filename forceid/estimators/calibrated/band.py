"""The variance of a force that was estimated through a calibrated model."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from forceid.core.system import Array
from forceid.estimators.calibrated.first_look import FirstLook

_BANDS, _LINES_A_BAND = 256, 32


def variances(first: FirstLook, top: float, forces: Array, own: Array, whole: np.ndarray) -> Array:
    """From an estimator's `forces` and its `own` variances, for a band up to `top` Hz.

    `whole` marks the samples without a gap. An estimator's prior is a smooth spectrum, and carries
    the force's usual level into every band that the calibration could not see, even where the
    record shows the force dying away before it. So the variance that lasts throughout is held to
    what the record's own spectrum leaves open. What comes with an impact, a gap or an end stays.
    """
    if whole.any():
        usual = np.median(own[whole], axis=0)
        excess = 1 - _steady_variance(first, top) / (usual + 1e-300)
        own = own - np.maximum(excess, 0.0) * np.minimum(own, usual)
    # Noise averages out over the ringing. The model's error is one and the same throughout.
    return own + gaussian_filter1d(forces**2, 2, axis=0) @ _distortion(first)


def _steady_variance(first: FirstLook, top: float) -> Array:
    """The first look's mean square error: the noise that it passes, and the force that it loses."""
    lines = int(np.count_nonzero(first.frequencies <= top))
    starts = np.arange(0, lines, max(lines // _BANDS, _LINES_A_BAND))
    counts = np.diff(starts, append=lines)[:, None]

    def means(spectrum: Array) -> Array:
        return np.add.reduceat(spectrum[:lines], starts) / counts

    seen = means((1 - first.unseen) ** 2)
    apparent = means(first.power) / (seen + 1e-300)
    force = np.maximum(_carried(apparent, seen), _carried(apparent[::-1], seen[::-1])[::-1])
    error = means(first.passed(first.quietest)) + means(first.unseen**2) * force
    return first.sizes**2 * np.sum(counts * error, axis=0) / len(first.frequencies)


def _carried(apparent: Array, seen: Array) -> Array:
    """The force's spectrum, taken not to rise again on the way into a band that is not `seen`.

    The `apparent` one is mostly noise there, and only bounds it.
    """
    levels, level = np.empty_like(apparent), np.zeros(apparent.shape[1])
    for row, bound, share in zip(levels, apparent, seen, strict=True):
        row[:] = level = share * bound + (1 - share) * np.minimum(level, bound)
    return levels


def _distortion(first: FirstLook) -> Array:
    """The variance that the misfit gives each force (a column) per square of each (a row).

    It is a geometric mean over the lines, since a prior fills in the few that are nearly blind.
    """
    power = first.power.sum(axis=1) + 1e-300
    logs = np.average(np.log(first.passed() + 1e-300) - np.log(power)[:, None], 0, power)
    return np.outer(first.sizes**-2, first.sizes**2 * np.exp(logs + np.euler_gamma))
