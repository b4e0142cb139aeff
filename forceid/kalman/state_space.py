"""The model and the results, in the forms that the kernels take."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from forceid.core.system import Array
from forceid.kalman.rows import padded


class StateSpace(NamedTuple):
    """s[k+1] = F s[k] + G w[k] and z[k] = H s[k] + v[k], with white process and sensor noise.

    The rows of H are the sensors, then outputs that are only reported. `matrix` stacks F, H and Gᵀ
    with padded rows, and `starts` and `columns` say where it may be non-zero, as in a compressed
    sparse row matrix. At sample k, the entries at the flat indices `varying` are `values[k]`.
    `process_std` has the standard deviations of w, a row a sample, of which the last lasts, and
    `sensor_std` those of v. The known inputs overwrite the last states. A unit of state i adds at
    most reach[j, i] to the sum of squares of sensor j's later readings.
    """

    states: int
    matrix: Array
    starts: np.ndarray
    columns: np.ndarray
    varying: np.ndarray
    values: Array
    process_std: Array
    sensor_std: Array
    reach: Array


class Track(NamedTuple):
    """The data and the results, a row a sample.

    The filter leaves in `outputs` and `variances` each output's prediction from all that was seen
    before it, earlier sensors of the same sample included. The smoother overwrites them.
    `disturbances` and `disturbance_variances` describe w, then v, in units of their standard
    deviations; they have one row, of no meaning, if they are not wanted.
    """

    measurements: Array
    known: Array
    outputs: Array
    variances: Array
    innovations: Array
    whitened: Array
    disturbances: Array
    disturbance_variances: Array


def state_space(
    shape: tuple[int, int], blocks: Iterable[tuple[int, int, Array]], reach: Array
) -> StateSpace:
    """A model from the blocks of F above H above Gᵀ. Its standard deviations are still to be set.

    Each block is a row, a column and a stack, of length 1 or one a sample.
    """
    matrix = np.zeros((shape[0], padded(shape[1])))
    indices, values = [np.zeros(0, int)], []
    for row, column, stack in blocks:
        matrix[row : row + stack.shape[1], column : column + stack.shape[2]] = stack[0]
        if len(stack) > 1:
            i, j = np.nonzero((stack != stack[0]).any(axis=0))
            indices.append((row + i) * matrix.shape[1] + column + j)
            values.append(stack[:, i, j])
    pattern, varying = matrix != 0, np.concatenate(indices)
    pattern.flat[varying] = True
    starts = np.concatenate([[0], np.cumsum(pattern.sum(axis=1))]).astype(np.uint32)
    columns, unset = np.nonzero(pattern)[1].astype(np.uint32), np.ones((1, 0))
    changing = np.ascontiguousarray(np.hstack(values or [unset]))
    return StateSpace(
        shape[1],
        matrix,
        starts,
        columns,
        varying.astype(np.uint64),
        changing,
        unset,
        unset[0],
        reach,
    )
