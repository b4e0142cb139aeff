"""Band-limited interpolation between the record's sample rate and the model's."""

import numpy as np

from forceid._compile import kernel
from forceid.system import Array

REACH = 16
"""Samples, at the slower rate, that the filter reads to each side."""
_TABLE_STEPS = 512
_KAISER_BETA = 7.0
_LONGEST_BRIDGE = 2


def interpolate(values: Array, positions: Array, cutoff: float = 1.0) -> Array:
    """The rows of `values` at fractional row numbers, low-passed without delay.

    `cutoff` is a share of the Nyquist frequency of `values`; the filter is flat to 0.85 of it and
    closed from 1.15. The result is NaN wherever the filter would read a gap or pass an end.
    """
    distance = np.arange(REACH * _TABLE_STEPS + 2) / _TABLE_STEPS
    window = np.i0(_KAISER_BETA * np.sqrt(np.maximum(1 - (distance / REACH) ** 2, 0)))
    table = cutoff * np.sinc(distance) * window / window[0]
    result = np.full((len(positions), values.shape[1]), np.nan)
    _convolve(np.ascontiguousarray(values), positions, table, cutoff, result)
    return result


@kernel
def _convolve(values: Array, positions: Array, table: Array, cutoff: float, result: Array) -> None:
    for row, position in enumerate(positions):
        first = int(np.ceil(position - REACH / cutoff))
        last = int(np.floor(position + REACH / cutoff))
        if first < 0 or last >= len(values):
            continue
        for column in range(values.shape[1]):
            total = 0.0
            for k in range(first, last + 1):
                place = abs(k - position) * cutoff * _TABLE_STEPS
                below = int(place)
                weight = table[below] + (place - below) * (table[below + 1] - table[below])
                total += weight * values[k, column]
            result[row, column] = total


def runs(flags: np.ndarray) -> np.ndarray:
    """The start and stop of each run of True, a row a run."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def bridge_short_gaps(values: Array) -> Array:
    """Fill gaps of a sample or two, each of which would blank a whole length of the filter."""
    from scipy.interpolate import CubicSpline

    filled = values.copy()
    for column in filled.T:
        missing = np.isnan(column)
        short = [
            k
            for start, stop in runs(missing)
            if stop - start <= _LONGEST_BRIDGE and start > 0 and stop < len(column)
            for k in range(start, stop)
        ]
        if short:
            column[short] = CubicSpline(np.flatnonzero(~missing), column[~missing])(short)
    return filled
