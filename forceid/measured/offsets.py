"""A sensor's reading at zero load.

Velocity and acceleration average to nothing while a structure stays in place, so their mean is
the offset. Displacement and strain do not: an offset looks just like a static load, and only a
stretch at rest shows it.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from forceid.core.errors import listed
from forceid.core.estimate import Quantity
from forceid.core.record import Record
from forceid.core.system import Array, LinearSystem
from forceid.signals.noise import noise_std
from forceid.signals.rest import resting_samples

_ZERO_MEAN_KINDS = ("velocity", "acceleration")


@dataclass(frozen=True)
class Offset:
    """`is_evident` where it stands clear of noise and motion; `at_rest` where rest showed it."""

    value: float
    is_evident: bool
    at_rest: bool


def without_offsets(
    system: LinearSystem, record: Record
) -> tuple[Record, tuple[Quantity, ...], tuple[str, ...]]:
    """The corrected record, what was taken off, and a warning where static load went with it."""
    offsets = _offsets(system, record)
    pairs = list(zip(system.outputs, offsets, strict=True))
    removed = tuple(
        Quantity(f"offset.{c.name}", f"Offset removed, {c.name}", offset.value, c.unit)
        for c, offset in pairs
    )
    averaged = [c.name for c, o in pairs if not o.at_rest and c.kind not in _ZERO_MEAN_KINDS]
    warning = (
        f"The record is never at rest, so the mean was removed from {listed(averaged)}. "
        "The estimate lacks the steady part of the force."
    )
    corrected = record.measurements - [offset.value for offset in offsets]
    return replace(record, measurements=corrected), removed, (warning,) * bool(averaged)


def offset_warnings(system: LinearSystem, record: Record) -> tuple[str, ...]:
    pairs = zip(system.outputs, _offsets(system, record), strict=True)
    evident = [(channel, offset) for channel, offset in pairs if offset.is_evident]
    if not evident:
        return ()
    readings = ", ".join(f"{c.name} {o.value:.3g} {c.unit}".rstrip() for c, o in evident[:6])
    is_sure = all(channel.kind in _ZERO_MEAN_KINDS for channel, _ in evident)
    advice = (
        "Remove the offsets." if is_sure else "Unless that is a static load, remove the offsets."
    )
    return (f"Sensors do not read zero at rest: {readings}. This biases the force. {advice}",)


def _offsets(system: LinearSystem, record: Record) -> list[Offset]:
    return [
        _offset(column[~np.isnan(column)], channel.kind in _ZERO_MEAN_KINDS)
        for channel, column in zip(system.outputs, record.measurements.T, strict=True)
    ]


@lru_cache(maxsize=1)
def _taper(samples: int) -> Array:
    """Weights that keep a part cycle at either end out of a mean."""
    weights = np.hanning(samples + 2)[1:-1]
    return weights / weights.sum()


def _offset(values: Array, has_zero_mean: bool) -> Offset:
    swing, mean = float(np.ptp(values)), float(values @ _taper(len(values)))
    if count := resting_samples(values):
        level, doubt = float(values[:count].mean()), values[:count].std() / np.sqrt(count)
        agrees = has_zero_mean and abs(mean - level) < 3 * doubt
        return Offset(mean if agrees else level, abs(level) > 5 * doubt + 0.005 * swing, True)
    if has_zero_mean:
        doubt = noise_std(values) / np.sqrt(len(values))
        return Offset(mean, abs(mean) > 0.3 * values.std() + 5 * doubt, False)
    if count := resting_samples(values[::-1]):
        return Offset(float(values[-count:].mean()), False, True)
    return Offset(mean, False, False)
