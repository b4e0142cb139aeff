"""The faults of real rigs, for a simulated record. A `size` of 1 is a usual one of its kind."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from scipy.interpolate import CubicSpline

from forceid.core.system import Array, Channel

SensorFlaw = Literal[
    "none",
    "reversed",
    "swapped",
    "scale",
    "unit",
    "delay",
    "clipped",
    "spikes",
    "drift",
    "hum",
    "coloured_noise",
]
LABELS = {
    "none": "None",
    "reversed": "Reversed",
    "swapped": "Swapped with the next",
    "scale": "Wrong gain",
    "unit": "Wrong unit",
    "delay": "Late",
    "clipped": "Clipped",
    "spikes": "Spikes",
    "drift": "Drift",
    "hum": "Mains hum",
    "coloured_noise": "Coloured noise",
}

_GAIN, _DELAY, _CLIPPED, _SPIKE, _DRIFT, _HUM, _COLOURED = 0.2, 1.5, 0.6, 5.0, 0.5, 0.1, 0.1
_SPIKY_SHARE = 0.005
_MAINS = 50.0
_MEMORY = 0.95
"""Coloured noise keeps this much of itself from one sample to the next."""
_GRAVITY = 9.80665

SIZES = {
    "scale": f"At 1, the sensor reads {100 * _GAIN:g} % too high.",
    "delay": f"At 1, the sensor is {_DELAY:g} samples late.",
    "clipped": f"At 1, the sensor saturates at {100 * _CLIPPED:g} % of its peak.",
    "spikes": f"At 1, a sample in {1 / _SPIKY_SHARE:g} is off by {_SPIKE:g} times the signal.",
    "drift": f"At 1, the zero moves by {100 * _DRIFT:g} % of the signal over the record.",
    "hum": f"At 1, the hum at {_MAINS:g} Hz is {100 * _HUM:g} % of the signal.",
    "coloured_noise": f"At 1, the slow noise is {100 * _COLOURED:g} % of the signal.",
}
"""What the size means, for the flaws that have one. The signal is its root mean square."""


def with_flaw(
    readings: Array,
    outputs: Sequence[Channel],
    time: Array,
    flaw: SensorFlaw,
    column: int,
    size: float,
    rng: np.random.Generator,
) -> Array:
    """A copy of the readings, (samples, sensors), with one column at fault."""
    flawed, z = readings.copy(), readings[:, column]
    signal, samples = size * np.sqrt(np.mean(z**2)), len(z)
    match flaw:
        case "reversed":
            z = -z
        case "swapped":
            other = (column + 1) % len(outputs)
            flawed[:, other], z = z, readings[:, other]
        case "scale":
            z = z * (1 + _GAIN * size)
        case "unit":  # logged in g, or in thousandths such as mm, and read as SI
            z = z / _GRAVITY if outputs[column].kind == "acceleration" else z * 1e3
        case "delay":
            z = CubicSpline(np.arange(samples), z)(
                np.maximum(np.arange(samples) - _DELAY * size, 0)
            )
        case "clipped":
            limit = _CLIPPED**size * np.abs(z).max()
            z = np.clip(z, -limit, limit)
        case "spikes":
            struck = rng.permutation(samples) < max(round(_SPIKY_SHARE * samples), 1)
            z = z + _SPIKE * signal * struck * rng.choice([-1.0, 1.0], samples)
        case "drift":
            z = z + _DRIFT * signal * np.linspace(0, 1, samples)
        case "hum":
            z = z + _HUM * signal * 2**0.5 * np.sin(2 * np.pi * (_MAINS * time + rng.random()))
        case "coloured_noise":
            from scipy.signal import lfilter

            noise = lfilter([1.0], [1.0, -_MEMORY], rng.standard_normal(samples))
            z = z + _COLOURED * signal * noise / np.sqrt(np.mean(noise**2))
    flawed[:, column] = z
    return flawed
