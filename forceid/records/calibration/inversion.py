"""Takes a record to the model's rate, runs an estimator, and brings the estimate back."""

from dataclasses import replace

import numpy as np

from forceid import pipeline
from forceid.errors import InputError
from forceid.estimators.base import Estimate, Method, Tuning
from forceid.record import Record
from forceid.records.calibration.resampling import REACH, bridge_short_gaps, interpolate
from forceid.system import Array, LinearSystem


def invert(
    system: LinearSystem, lead: int, record: Record, method: Method, tuning: Tuning | None
) -> Estimate:
    """`system` gives the responses `lead` samples late."""
    assert system.time_step is not None
    stride = system.time_step / record.time_step
    # Time stamps are rounded, so two records from one recorder differ slightly in rate.
    stride = 1.0 if abs(stride - 1) < 1e-4 else stride
    measurements = _at_model_rate(record.measurements, stride)
    measurements = np.pad(measurements, ((lead, 0), (0, 0)), constant_values=np.nan)
    found = pipeline.invert(system, Record(system.time_step, measurements), method, tuning)
    places = np.arange(record.samples) / stride

    def smooth(values: Array, late: int) -> Array:
        if stride == 1:
            return nearest(values, late)
        padded = np.pad(values, ((2 * REACH, 2 * REACH), (0, 0)), mode="edge")
        return interpolate(padded, places + late + 2 * REACH, min(stride, 1.0))

    def nearest(values: Array, late: int) -> Array:
        return values[np.minimum(np.rint(places).astype(int) + late, len(values) - 1)]

    return replace(
        found,
        inputs=smooth(found.inputs, 0),
        input_std=None if found.input_std is None else nearest(found.input_std, 0),
        responses=smooth(found.responses, lead),
        innovations=nearest(found.innovations, lead),
        whitened=nearest(found.whitened, lead),
        traces={name: nearest(trace, 0) for name, trace in found.traces.items()},
        delay=round(found.delay * stride),
    )


def _at_model_rate(measurements: Array, stride: float) -> Array:
    if stride == 1:
        return measurements
    places = np.arange(0, len(measurements), stride)
    values = interpolate(bridge_short_gaps(measurements), places, min(1 / stride, 1.0))
    if np.isfinite(values).any(axis=1).sum() < 2 * REACH:
        raise InputError(
            "The record is too short or has too many gaps for this model, which needs "
            f"{4 * REACH * max(stride, 1):,.0f} samples in a row."
        )
    return values
