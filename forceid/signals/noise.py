"""The level of a channel's noise."""

import math

import numpy as np

from forceid.core.system import Array

_ORDER = 6
_MOST_SAMPLES = 200_000
_NORMAL_MEDIAN = 0.6744897501960817


def noise_std(values: Array) -> float:
    """White noise's level, from differences so high that a well-sampled signal drops out."""
    peak = float(np.nanmax(np.abs(values), initial=0.0))
    rough = np.abs(np.diff(values[:_MOST_SAMPLES], _ORDER))
    # A quantised signal at rest repeats its value, which says nothing about the noise.
    rough = rough[rough > 0]
    typical = robust_std(rough) if len(rough) else 0.0
    return max(typical / math.sqrt(math.comb(2 * _ORDER, _ORDER)), 1e-9 * peak) or 1.0


def robust_std(values: Array) -> float:
    """The spread about zero, of any colour, that short events such as impacts do not raise."""
    return float(median(np.abs(values))) / _NORMAL_MEDIAN


def median(values: Array) -> Array:
    """Of each column, none with a gap. NumPy's own selects three values, several times slower."""
    half = len(values) // 2
    parted = np.partition(values, half, axis=0)
    return (parted[half] + parted[: len(values) - half].max(axis=0)) / 2
