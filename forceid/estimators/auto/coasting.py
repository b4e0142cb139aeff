"""The filter and smoother once the gains have settled: only the means move (Bryson and Frazier)."""

import numpy as np

from forceid._compile import kernel
from forceid.estimators.auto.rows import add, dot, put
from forceid.estimators.auto.state_space import StateSpace, Track
from forceid.system import Array


@kernel
def coast(
    model: StateSpace, track: Track, first: int, last: int, mean: Array, gains: Array
) -> None:
    """Filter with the settled gains and variances of the sample before `first`."""
    n, matrix, starts, columns = model.states, model.matrix, model.starts, model.columns
    z, known, outputs, variances, innovations, whitened, _, _ = track
    p, count, span = z.shape[1], outputs.shape[1], matrix.shape[1]
    weights = np.empty(p)
    for j in range(p):
        weights[j] = 1.0 / np.sqrt(variances[first - 1, j])
    for k in range(first, last):
        for i in range(known.shape[1]):
            mean[0, n - known.shape[1] + i] = known[k, i]
        put(mean, 1, mean, 0, 1.0, 0, span)
        for j in range(count):
            output = dot(matrix, n + j, mean, 1, 0, span)
            outputs[k, j], variances[k, j] = output, variances[first - 1, j]
            if j < p:
                innovations[k, j] = z[k, j] - dot(matrix, n + j, mean, 0, 0, span)
                whitened[k, j] = (z[k, j] - output) * weights[j]
                if not np.isnan(z[k, j]):
                    add(mean, 1, gains, j, (z[k, j] - output) * weights[j] ** 2, 0, span)
        for r in range(n):
            total = 0.0
            for i in range(starts[r], starts[r + 1]):
                total += matrix[r, columns[i]] * mean[1, columns[i]]
            mean[0, r] = total


@kernel
def coast_back(
    model: StateSpace, track: Track, first: int, last: int, adjoint: Array, gains: Array
) -> None:
    """Smooth the means back over `coast`. Smoothing adds P adjoint[0] to a predicted state."""
    n, matrix, starts, columns, _, _, driven, shock_std, sensor_std, _ = model
    z, _, outputs, variances, _, whitened, shocks, _ = track
    p, q, count, span = z.shape[1], len(driven), outputs.shape[1], matrix.shape[1]
    weights = np.empty(p)
    for j in range(p):
        weights[j] = 1.0 / np.sqrt(variances[first, j])
    for k in range(last - 1, first - 1, -1):
        row = min(k, len(shocks) - 1)
        for i in range(q):
            shocks[row, i] = shock_std[0, i] * adjoint[0, driven[i]]
        put(adjoint, 1, adjoint, 0, 1.0, 0, span)
        put(adjoint, 0, adjoint, 0, 0.0, 0, span)
        for r in range(n):
            for i in range(starts[r], starts[r + 1]):
                adjoint[0, columns[i]] += matrix[r, columns[i]] * adjoint[1, r]
        for j in range(count - 1, -1, -1):
            shift = dot(gains, j, adjoint, 0, 0, span)
            if j < p and not np.isnan(z[k, j]):
                pull = (whitened[k, j] - shift * weights[j]) * weights[j]
                add(adjoint, 0, matrix, n + j, pull, 0, span)
                shocks[row, q + j] = sensor_std[j] * pull
                outputs[k, j] = z[k, j] - sensor_std[j] ** 2 * pull
            else:
                outputs[k, j] += shift
                if j < p:
                    shocks[row, q + j] = 0.0
