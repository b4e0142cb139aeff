"""The filter and the RTS smoother with a steady-state gain K, where only the means move.

    s[k+1|k] = F (s[k|k−1] + K e[k]),    e[k] = z[k] − H s[k|k−1], of covariance V

The smoother takes Bryson and Frazier's form, which carries an adjoint λ back and inverts no P:

    λ[k] = Hᵀ V⁻¹ e[k] + (I − K H)ᵀ Fᵀ λ[k+1],    s[k|N] = s[k|k−1] + P λ[k]
"""

import numpy as np

from forceid.core.compile import kernel
from forceid.core.system import Array
from forceid.kalman.rows import add, dot, put, sparse_dot
from forceid.kalman.state_space import StateSpace, Track


@kernel
def filter_means(
    model: StateSpace, track: Track, first: int, last: int, mean: Array, gains: Array
) -> None:
    """Filter with the steady-state gains and variances of the sample before `first`."""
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
            mean[0, r] = sparse_dot(matrix, r, starts, columns, mean, 1)


@kernel
def smooth_means(
    model: StateSpace, track: Track, first: int, last: int, adjoint: Array, gains: Array
) -> None:
    """Smooth back over `filter_means`. Smoothing adds P adjoint[0] to a predicted state."""
    n, matrix, starts, columns, _, _, process_std, sensor_std, _ = model
    z, _, outputs, variances, _, whitened, disturbances, _ = track
    p, q, count, span = z.shape[1], process_std.shape[1], outputs.shape[1], matrix.shape[1]
    weights = np.empty(p)
    for j in range(p):
        weights[j] = 1.0 / np.sqrt(variances[first, j])
    for k in range(last - 1, first - 1, -1):
        row = min(k, len(disturbances) - 1)
        for i in range(q):
            disturbances[row, i] = process_std[-1, i] * dot(
                matrix, n + count + i, adjoint, 0, 0, span
            )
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
                disturbances[row, q + j] = sensor_std[j] * pull
                outputs[k, j] = z[k, j] - sensor_std[j] ** 2 * pull
            else:
                outputs[k, j] += shift
                if j < p:
                    disturbances[row, q + j] = 0.0
