"""Noise settings for the hand-tuned methods, on a record whose noise nobody simulated."""

import math

import numpy as np

from forceid.estimators.base import Tuning
from forceid.record import Record
from forceid.scenario import Scenario
from forceid.system import Array, LinearSystem

_ORDER = 6
_MOST_SAMPLES = 200_000
_NORMAL_MEDIAN = 0.6744897501960817
_IMPULSE_STEPS = 2000
_PROCESS_SHARE = 0.1


def noise_std(values: Array) -> float:
    """White noise's level, from differences so high that a well-sampled signal drops out."""
    peak = float(np.nanmax(np.abs(values), initial=0.0))
    rough = np.abs(np.diff(values[:_MOST_SAMPLES], _ORDER))
    # A quantised signal at rest repeats its value, which says nothing about the noise.
    rough = rough[rough > 0]
    typical = float(np.median(rough)) / _NORMAL_MEDIAN if len(rough) else 0.0
    return max(typical / math.sqrt(math.comb(2 * _ORDER, _ORDER)), 1e-9 * peak) or 1.0


def tuning_for(
    system: LinearSystem, record: Record, scenario: Scenario | None
) -> tuple[Tuning, tuple[str, ...]]:
    """The scenario's settings where there are any, with a note of whatever was estimated."""
    z = record.measurements
    found = np.array([noise_std(column) for column in z.T])
    levels = ", ".join(
        f"{channel.name} {std:.2g} {channel.unit}".rstrip()
        for channel, std in list(zip(system.outputs, found, strict=True))[:6]
    )
    estimated = f"The sensor noise was estimated from the record: {levels}"
    estimated += " and so on." if len(found) > 6 else "."
    if scenario is None:
        size, state_variance = _sizes(system, record)
        process = (_PROCESS_SHARE * size) ** 2
        tuning = Tuning(found**2, process, state_variance, (100 * size) ** 2)
        guess = f"The process noise Q_w = {process:.2g} is a rough guess. Auto needs neither."
        return tuning, (f"{estimated} {guess}",)
    sizes = [scenario.structure.signal_size(c[~np.isnan(c), None])[0] for c in z.T]
    given = scenario.noise.sensor_variances(np.array(sizes))
    if scenario.assumed.measurement_variance is None and not given.min() > 0:
        return scenario.assumed.tuning(scenario.noise.process_variance, found**2), (estimated,)
    tuning = scenario.assumed.tuning(scenario.noise.process_variance, given)
    return tuning, ()


def _sizes(system: LinearSystem, record: Record) -> tuple[float, float]:
    """The white force that would move the sensors as they moved, and the states' variance."""
    sampled = system.sampled(system.time_step or record.time_step)
    impulse, states = sampled.input_now[0], np.zeros(system.states)
    outputs = np.sum(sampled.feedthrough[0] ** 2, axis=1)
    for _ in range(min(_IMPULSE_STEPS, record.samples)):
        outputs += np.sum((sampled.output[0] @ impulse) ** 2, axis=1)
        states += np.sum(impulse**2, axis=1)
        impulse = sampled.transition[0] @ impulse
    seen = outputs > 0
    sizes = np.nanstd(record.measurements, axis=0)[seen] / np.sqrt(outputs[seen])
    size = float(np.median(sizes)) if sizes.any() and np.median(sizes) > 0 else 1.0
    return size, size**2 * float(np.median(states)) or 1.0
