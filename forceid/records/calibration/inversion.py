"""Takes a record to the model's rate, runs an estimator, and brings the estimate back."""

from dataclasses import replace

import numpy as np

from forceid import pipeline, progress
from forceid.errors import InputError
from forceid.estimators.auto import Auto
from forceid.estimators.base import Estimate, Method, Tuning
from forceid.record import Record
from forceid.records.calibration.hits import estimate_hits
from forceid.records.calibration.resampling import CLEAR, REACH, bridge_short_gaps, interpolate
from forceid.records.calibration.response import Response
from forceid.records.calibration.sparse import Evidence
from forceid.system import Array, LinearSystem


def invert(
    system: LinearSystem,
    response: Response,
    misfit: float,
    record: Record,
    method: Method,
    tuning: Tuning | None,
) -> Estimate:
    """`system` is the state-space form of `response`, whose outputs are `lead` samples late."""
    assert system.time_step is not None
    stride = system.time_step / record.time_step
    # Time stamps are rounded, so two records from one recorder differ slightly in rate.
    stride = 1.0 if abs(stride - 1) < 1e-5 else stride
    motion, rest = _start(record.measurements)
    measurements = _at_model_rate(record.measurements, stride, rest)
    measurements = np.pad(measurements, ((response.lead, 0), (0, 0)), constant_values=np.nan)
    found = None
    if method == Auto():
        with progress.stage(0.0, 0.9):
            found = estimate_hits(response, Evidence(measurements, motion, misfit), system.outputs)
    if found is None:
        with progress.stage(0.1, 1.0):
            found = pipeline.invert(system, Record(system.time_step, measurements), method, tuning)
    found = replace(found, warnings=found.warnings + _doubts(record, method, stride))
    return _at_record_rate(found, record, stride, response.lead)


def _doubts(record: Record, method: Method, stride: float) -> tuple[str, ...]:
    doubts = []
    if method != Auto():
        doubts.append(
            f"{method.label} uses only the samples so far, which rarely suffices for a calibrated "
            "model: the estimate can be wrong many times over. Use Auto."
        )
    if stride != 1 and np.isnan(record.measurements).any():
        doubts.append(
            "The record has gaps. The shortest were interpolated to reach the model's sample "
            "rate, which can add small false forces there."
        )
    return tuple(doubts)


def _at_record_rate(found: Estimate, record: Record, stride: float, lead: int) -> Estimate:
    places = np.arange(record.samples) / stride

    def smooth(values: Array, late: int) -> Array:
        if stride == 1:
            return nearest(values, late)
        padded = np.pad(values, ((2 * REACH, 2 * REACH), (0, 0)), mode="edge")
        return interpolate(padded, places + late + 2 * REACH, min(stride, 1.0))

    def nearest(values: Array, late: int) -> Array:
        return values[np.minimum(np.rint(places).astype(int) + late, len(values) - 1)]

    # Repeating a prediction error would look like a pattern in them.
    repeats = np.diff(np.rint(places), prepend=-1.0)[:, None] == 0
    return replace(
        found,
        inputs=smooth(found.inputs, 0),
        input_std=None if found.input_std is None else nearest(found.input_std, 0),
        responses=smooth(found.responses, lead),
        innovations=np.where(repeats, np.nan, nearest(found.innovations, lead)),
        whitened=np.where(repeats, np.nan, nearest(found.whitened, lead)),
        traces={name: nearest(trace, 0) for name, trace in found.traces.items()},
        delay=round(found.delay * stride),
    )


def _start(measurements: Array) -> tuple[Array, Array]:
    """Each sensor's size as the record begins, and its level then if that is rest, or else NaN."""
    motion, rest = np.zeros(measurements.shape[1]), np.full(measurements.shape[1], np.nan)
    for i, column in enumerate(measurements.T):
        values = column[~np.isnan(column)]
        if len(values) and np.ptp(values) > 0:
            swing = np.abs(values - np.median(values))
            onset = int(np.argmax(swing > 0.2 * swing.max()))
            head = slice(0, min(onset // 2, 256) if onset >= 4 else 64)
            motion[i] = max(np.sqrt(np.mean(swing[head] ** 2)), 1e-6 * swing.max())
            if motion[i] < 0.03 * swing.max():
                rest[i] = values[head].mean()
    return motion, rest


def _at_model_rate(measurements: Array, stride: float, rest: Array) -> Array:
    if stride == 1:
        return measurements
    places = np.arange(0, len(measurements), stride)
    # A triggered record has little before the hit, and the filter must not blank that out.
    cutoff = min(CLEAR / stride, 1.0)
    before = np.tile(rest, (int(REACH / cutoff) + 1, 1))
    padded = np.concatenate([before, bridge_short_gaps(measurements)])
    values = interpolate(padded, places + len(before), cutoff)
    if np.isfinite(values).any(axis=1).sum() < 2 * REACH:
        raise InputError(
            "The record is too short or has too many gaps for this model, which needs "
            f"{4 * REACH * max(stride, 1):,.0f} samples in a row."
        )
    return values
