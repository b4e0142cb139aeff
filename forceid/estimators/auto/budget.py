"""How much of a record the tuning may use, and what a run then costs."""

import numpy as np

from forceid.estimators.auto.fitting import Problem

TUNING_SAMPLES = 4000
_VARYING_SAMPLES = 50_000
_VARYING_WORK = 1e10
_PASSES = 12
_BLOCKS = 8


def pass_work(states: int, inputs: int, outputs: int) -> float:
    """Roughly the multiplications for one sample of one pass with changing gains."""
    n = states + 3 * inputs
    return n * n * (2.0 * outputs + 10 * inputs) + 2000


def work(states: int, inputs: int, outputs: int) -> float:
    """For one sample of a run. Beyond the tuning window, samples are far cheaper than this."""
    return _PASSES * pass_work(states, inputs, outputs)


def scale_may_vary(whole: Problem) -> bool:
    """A varying scale takes many passes over the whole record, with gains that never settle."""
    samples, outputs = whole.measurements.shape
    return _affordable(samples, pass_work(len(whole.plant.state_sizes), whole.plant.m, outputs))


def _affordable(samples: int, one: float) -> bool:
    return samples <= _VARYING_SAMPLES and samples * one <= _VARYING_WORK


def tuning_window(whole: Problem) -> slice:
    """The liveliest stretch among those in which the most sensors work."""
    z, size = whole.measurements, TUNING_SAMPLES // _BLOCKS
    if len(z) <= TUNING_SAMPLES:
        return slice(None)
    count = -(-len(z) // size)
    activity, present = np.empty(count), np.empty((count, z.shape[1]))
    for i in range(count):
        block = z[i * size : (i + 1) * size + 1].T / whole.plant.peaks[:, None]
        activity[i], present[i] = np.nansum(np.diff(block) ** 2), (block == block).sum(axis=1)
    windows = np.lib.stride_tricks.sliding_window_view
    working = (windows(present, _BLOCKS, axis=0).sum(axis=-1) >= size / 4).sum(axis=1)
    # The first block counts for nothing, so that a window begins before the blow that fills it.
    scores = windows(activity, _BLOCKS)[:, 1:].sum(axis=1)
    scores[0] += activity[0]
    first = size * int(np.argmax(np.where(working == working.max(), scores, -1.0)))
    return slice(first, first + TUNING_SAMPLES)
