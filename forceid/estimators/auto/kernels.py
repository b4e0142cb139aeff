"""The compiled loops of the square-root Kalman filter and smoother.

The state is s = mean + S ξ, where ξ has independent standard normal entries.

- A sensor h with noise variance R sees φ = Sᵀh, and its innovation e has variance v = φᵀφ + R.
  Potter's update is S ← S (I − γφφᵀ) with γ = 1/(v + √(vR)), which renames the unknowns:
  ξ_before = φ e/v + (I − γφφᵀ) ξ_after.
- A time step is S ← [F S, G]: each shock adds an entry to ξ. Only when the spare columns run out
  do Householder reflections fold S back into a square, which renames ξ once more.

The smoother undoes each renaming, carrying the mean of ξ and a square root of its covariance. It
only multiplies by contractions, inverts nothing, and its variances are sums of squares.

Once the gains have settled, the `coast` loops move the means alone (Bryson and Frazier).
"""

from typing import NamedTuple

import numpy as np

from forceid._compile import kernel
from forceid.estimators.auto.rows import LANES, add, dot, put
from forceid.system import Array


class StateSpace(NamedTuple):
    """s[k+1] = F s[k] + shocks, and the outputs are H s[k]: the sensors, then those only reported.

    `matrix` is F above H with padded rows, and `starts` and `columns` say where it may be non-zero,
    as in a compressed sparse row matrix. At sample k, the entries at the flat indices `varying` are
    `values[k]`. Shock i adds to the state `driven[i]` with standard deviation `shock_std[k, i]`,
    a stack of length 1 if constant. The known inputs overwrite the last states.
    """

    states: int
    matrix: Array
    starts: np.ndarray
    columns: np.ndarray
    varying: np.ndarray
    values: Array
    driven: np.ndarray
    shock_std: Array
    sensor_std: Array


class Track(NamedTuple):
    """The data and the results, a row a sample.

    The filter leaves in `outputs` and `variances` each output's prediction from all that was seen
    before it, earlier sensors of the same sample included. The smoother overwrites them.
    `shocks` and `shock_variances` describe each shock, then each sensor's noise, in units of its
    standard deviation; they have one row, of no meaning, if they are not wanted.
    """

    measurements: Array
    known: Array
    outputs: Array
    variances: Array
    innovations: Array
    whitened: Array
    shocks: Array
    shock_variances: Array


@kernel
def _fold(root: Array, n: int, stop: int, mirrors: Array, at: int) -> None:
    """Make the first n rows lower triangular by reflections I − vvᵀ, kept from mirrors[at]."""
    for i in range(n):
        start, v = i - i % LANES, at + i
        put(mirrors, v, root, i, 1.0, start, stop)
        for c in range(start, i):
            mirrors[v, c] = 0.0
        square = dot(mirrors, v, mirrors, v, start, stop)
        norm = scale = 0.0
        if square > 1e-280:  # an unexcited mode's variance decays until it underflows
            norm = np.sqrt(square) if root[i, i] >= 0 else -np.sqrt(square)
            scale = 1.0 / np.sqrt(square + norm * root[i, i])
        add(root, i, mirrors, v, -1.0, start, stop)
        mirrors[v, i] += norm
        put(mirrors, v, mirrors, v, scale, start, stop)
        root[i, i] = -norm
        for r in range(i + 1, n):
            add(root, r, mirrors, v, -dot(root, r, mirrors, v, start, stop), start, stop)


@kernel
def advance(
    model: StateSpace,
    track: Track,
    first: int,
    last: int,
    mean: Array,
    roots: Array,
    views: Array,
    mirrors: Array,
    gains: Array,
) -> None:
    """Filter the samples from `first` to `last`, updating mean[0] and the square roots[0].

    The other halves of `mean` and `roots` are scratch. `views` and `mirrors` record each φ and each
    reflection for the smoother, if long enough. `gains` gets the last sample's S φ for each output.
    """
    n, matrix, starts, columns, varying, values, driven, shock_std, sensor_std = model
    z, known, outputs, variances, innovations, whitened, _, _ = track
    p, q, count, span = z.shape[1], len(driven), outputs.shape[1], matrix.shape[1]
    width, entries = roots.shape[1], matrix.reshape(-1)
    taped = len(views) > count
    used, now, folds = n, 0, 0
    for k in range(first, last):
        for i in range(len(varying)):
            entries[varying[i]] = values[k, i]
        for i in range(known.shape[1]):
            mean[0, n - known.shape[1] + i] = known[k, i]
        for j in range(p):
            innovations[k, j] = z[k, j] - dot(matrix, n + j, mean, 0, 0, span)
        stop = (used + LANES - 1) // LANES * LANES
        for j in range(count):
            phi = (k - first) * count + j if taped else j
            put(views, phi, roots, now, 0.0, 0, stop)
            for i in range(starts[n + j], starts[n + j + 1]):
                add(views, phi, roots, now + columns[i], matrix[n + j, columns[i]], 0, stop)
            outputs[k, j] = dot(matrix, n + j, mean, 0, 0, span)
            variance = dot(views, phi, views, phi, 0, stop)
            if j < p and not np.isnan(z[k, j]):
                variance += sensor_std[j] ** 2
                std = np.sqrt(variance)
                gamma = 1.0 / (variance + std * sensor_std[j])
                for i in range(n):
                    gain = dot(roots, now + i, views, phi, 0, stop)
                    add(roots, now + i, views, phi, -gamma * gain, 0, stop)
                    gains[j, i] = gain
                whitened[k, j] = (z[k, j] - outputs[k, j]) / std
                add(mean, 0, gains, j, whitened[k, j] / std, 0, span)
            else:
                if j < p:
                    whitened[k, j] = np.nan
                for i in range(n if k == last - 1 else 0):
                    gains[j, i] = dot(roots, now + i, views, phi, 0, stop)
            variances[k, j] = variance
        then, stop = n - now, (used + q + LANES - 1) // LANES * LANES
        for r in range(n):
            total = 0.0
            put(roots, then + r, roots, now, 0.0, 0, width)
            for i in range(starts[r], starts[r + 1]):
                add(roots, then + r, roots, now + columns[i], matrix[r, columns[i]], 0, stop)
                total += matrix[r, columns[i]] * mean[0, columns[i]]
            mean[1, r] = total
        put(mean, 0, mean, 1, 1.0, 0, span)
        for i in range(q):
            roots[then + driven[i], used + i] = shock_std[min(k, len(shock_std) - 1), i]
        used, now = used + q, then
        if used + q > width or k == last - 1:
            for r in range(now):
                put(roots, r, roots, n + r, 1.0, 0, width)
            _fold(roots, n, stop, mirrors, folds * n if taped else 0)
            used, now, folds = n, 0, folds + 1


@kernel
def retrace(
    model: StateSpace,
    track: Track,
    first: int,
    last: int,
    belief: Array,
    scratch: Array,
    views: Array,
    mirrors: Array,
) -> None:
    """Smooth back from `last` to `first` over what `advance` recorded.

    belief[0] is the mean of ξ, and its covariance is WᵀW for the next n rows W.
    """
    n, q, sensor_std = model.states, len(model.driven), model.sensor_std
    z, _, outputs, variances, _, whitened, shocks, shock_variances = track
    p, count, width = z.shape[1], outputs.shape[1], belief.shape[1]
    period = (width - n) // q
    for fold in range((last - first - 1) // period, -1, -1):
        begin = first + fold * period
        end = min(begin + period, last)
        rows = used = n + (end - begin) * q
        full = (rows + LANES - 1) // LANES * LANES
        for r in range(n, rows):
            put(belief, 1 + r, belief, 1, 0.0, 0, width)
            belief[1 + r, r] = 1.0
        for i in range(n - 1, -1, -1):
            start, v = i - i % LANES, fold * n + i
            for r in range(rows + 1):
                add(belief, r, mirrors, v, -dot(belief, r, mirrors, v, start, full), start, full)
        for k in range(end - 1, begin - 1, -1):
            used, row = used - q, min(k, len(shocks) - 1)
            for i in range(q):
                shocks[row, i], belief[0, used + i], total = belief[0, used + i], 0.0, 0.0
                for r in range(1, rows + 1):
                    total += belief[r, used + i] ** 2
                    belief[r, used + i] = 0.0
                shock_variances[row, i] = total
            stop = (used + LANES - 1) // LANES * LANES
            for j in range(count - 1, -1, -1):
                phi, total = (k - first) * count + j, 0.0
                shift = dot(belief, 0, views, phi, 0, stop)
                if j < p and not np.isnan(z[k, j]):
                    variance, sigma = variances[k, j], sensor_std[j]
                    std = np.sqrt(variance)
                    gamma = 1.0 / (variance + std * sigma)
                    add(belief, 0, views, phi, whitened[k, j] / std - gamma * shift, 0, stop)
                    for r in range(1, rows + 1):
                        along = dot(belief, r, views, phi, 0, stop)
                        add(belief, r, views, phi, -gamma * along, 0, stop)
                        total += along * along
                    noise, total = (whitened[k, j] * sigma - shift) / std, total / variance
                    shocks[row, q + j], shock_variances[row, q + j] = noise, total
                    outputs[k, j], variances[k, j] = z[k, j] - sigma * noise, total * sigma**2
                else:
                    for r in range(1, rows + 1):
                        total += dot(belief, r, views, phi, 0, stop) ** 2
                    outputs[k, j], variances[k, j] = outputs[k, j] + shift, total
                    if j < p:
                        shocks[row, q + j], shock_variances[row, q + j] = 0.0, 1.0
        for i in range(n):
            for r in range(full):
                scratch[i, r] = belief[1 + r, i] if r < rows else 0.0
        _fold(scratch, n, full, scratch, n)
        for r in range(n):
            for i in range(n):
                belief[1 + r, i] = scratch[i, r]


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
    n, matrix, starts, columns, _, _, driven, shock_std, sensor_std = model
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
