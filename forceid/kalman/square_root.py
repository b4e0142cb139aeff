"""The compiled loops of the Kalman filter and the RTS smoother, in square-root form.

For s[k+1] = F s[k] + G w[k] and z[k] = H s[k] + v[k], with process noise of covariance Q and
sensor noise of covariance R, the filter (Kalman, 1960) updates and then predicts:

    e = z[k] − H s[k|k−1],          V = H P[k|k−1] Hᵀ + R,       K = P[k|k−1] Hᵀ V⁻¹
    s[k|k] = s[k|k−1] + K e,        P[k|k] = (I − K H) P[k|k−1]
    s[k+1|k] = F s[k|k],            P[k+1|k] = F P[k|k] Fᵀ + G Q Gᵀ

The smoother (Rauch, Tung and Striebel, 1965) goes back from the last sample N:

    J = P[k|k] Fᵀ P[k+1|k]⁻¹
    s[k|N] = s[k|k] + J (s[k+1|N] − s[k+1|k])
    P[k|N] = P[k|k] + J (P[k+1|N] − P[k+1|k]) Jᵀ

With a diffuse prior or precise sensors, those differences lose every digit, and P[k+1|k] is
singular. So the same is computed from a root P = S Sᵀ, with the state written as mean + S ξ for
independent standard normal ξ.

- R is diagonal, so the sensors update in turn. One with the row h sees φ = Sᵀh, and V = φᵀφ + R.
  Potter's update is S ← S (I − γφφᵀ) with γ = 1/(V + √(VR)). It is a change of variables:
  ξ_before = φ e/V + (I − γφφᵀ) ξ_after. The φ of a group of sensors are found first, each
  corrected for those before it, so that S is updated once for the group.
- The prediction is S ← [F S, G √Q]: each process noise adds an entry to ξ. Only when the spare
  columns run out do Householder reflections fold S back, a further change of variables. The fold
  also drops any direction too faint for the sensors ever to notice, such as a mode that has died.

The smoother undoes each change of variables, carrying the mean of ξ and a root of its covariance.
It only multiplies by contractions, inverts nothing, and its variances are sums of squares.
"""

from typing import NamedTuple

import numpy as np

from forceid.core.compile import kernel
from forceid.core.system import Array
from forceid.kalman.rows import GROUP, LANES, add, combine, dot, put, reflect, sparse_dot
from forceid.kalman.state_space import StateSpace, Track

_LEFT, _CHECKED, _ORIGIN, _WEIGHT, _FACTORS, _ZERO, _WORK_ROWS = range(GROUP, GROUP + 7)
"""The rows of the kernels' scratch. The first GROUP take the products of `reflect`."""


class Tape(NamedTuple):
    """What the filter records for the smoother; with room for one sample, nothing is kept.

    `views` holds each φ, and `householder` each fold's Householder vectors v, of I − vvᵀ, from a
    multiple of n on. A row of `folds` gives the sample and the columns that follow a fold.
    """

    views: Array
    householder: Array
    folds: np.ndarray


@kernel
def _fold(
    roots: Array,
    source: int,
    n: int,
    stop: int,
    weights: Array,
    householder: Array,
    at: int,
    work: Array,
) -> int:
    """Reflect the n rows from `source`, 0 or n, into as few columns of the other n as will do.

    The rows with most left go first, a group at a time, until each one's square times its weight
    is below 1.
    """
    target, i, by = n - source, 0, work[_FACTORS]
    for t in range(GROUP):
        by[t] = -1.0
    for r in range(n):
        work[_LEFT, r] = work[_CHECKED, r] = dot(roots, source + r, roots, source + r, 0, stop)
        work[_ORIGIN, r], work[_WEIGHT, r] = r, weights[r]
        put(roots, target + r, work, _ZERO, 1.0, 0, roots.shape[1])
    while i < n:
        start, first = i - i % LANES, i
        while i < min(first + GROUP, n):
            v, pivot, most = at + i, -1, 1.0
            for r in range(i, n):
                # An unexcited mode's variance decays until it underflows.
                if work[_LEFT, r] > 1e-280 and work[_LEFT, r] * work[_WEIGHT, r] > most:
                    pivot, most = r, work[_LEFT, r] * work[_WEIGHT, r]
            if pivot < 0:
                break
            put(householder, v, roots, source + pivot, 1.0, start, stop)
            for earlier in range(at + first, v):
                product = dot(householder, v, householder, earlier, start, stop)
                add(householder, v, householder, earlier, -product, start, stop)
            row = target + int(work[_ORIGIN, pivot])
            for column in range(first, i):
                roots[row, column], householder[v, column] = householder[v, column], 0.0
            square, head = dot(householder, v, householder, v, start, stop), householder[v, i]
            if i > first and (square < 1e-280 or square * work[_WEIGHT, pivot] < 1):
                break
            put(roots, source + pivot, roots, source + i, 1.0, start, stop)
            norm = np.sqrt(square) if head >= 0 else -np.sqrt(square)
            roots[row, i] = -norm
            for kept in range(_LEFT, _FACTORS):
                work[kept, pivot] = work[kept, i]
            householder[v, i] += norm
            put(householder, v, householder, v, 1.0 / np.sqrt(square + norm * head), start, stop)
            i += 1
        if i == first:
            break
        rest, group = (source + i, source + n), (at + first, at + i - 1)
        reflect(roots, rest, householder, group, by, work, 0, start, stop)
        for r in range(i, n):
            row, to = source + r, target + int(work[_ORIGIN, r])
            for column in range(first, i):
                value, roots[row, column] = roots[row, column], 0.0
                roots[to, column] = value
                work[_LEFT, r] -= value * value
            if work[_LEFT, r] < 1e-10 * work[_CHECKED, r]:  # the subtractions lost their digits
                work[_LEFT, r] = work[_CHECKED, r] = dot(roots, row, roots, row, start, stop)
    return i


@kernel
def filter_steps(
    model: StateSpace,
    track: Track,
    tape: Tape,
    last: int,
    spare: int,
    weights: Array,
    mean: Array,
    roots: Array,
    gains: Array,
) -> int:
    """Filter from where the tape's first fold says to `last`, and return the number of folds.

    Each step is the update and the prediction of this module's equations.
    mean[0] and the upper half of `roots` hold the state; their other halves are scratch. `gains`
    gets the last sample's S φ for each output.
    """
    n, matrix, starts, columns, varying, values, process_std, sensor_std, _ = model
    z, known, outputs, variances, innovations, whitened, _, _ = track
    views, householder, folds = tape
    p, q, count, span = z.shape[1], process_std.shape[1], outputs.shape[1], matrix.shape[1]
    width, entries, taped = roots.shape[1], matrix.reshape(-1), len(views) > count
    first, used = folds[0, 0], folds[0, 1]
    # n - n, since a plain 0 would make numba compile `_fold` again, for that literal value.
    limit, now, folded, work = used + spare, n - n, 0, np.zeros((_WORK_ROWS, width))
    by, pulls = work[_FACTORS], np.zeros(GROUP)
    for k in range(first, last):
        for i in range(len(varying)):
            entries[varying[i]] = values[k, i]
        for i in range(known.shape[1]):
            mean[0, n - known.shape[1] + i] = known[k, i]
        for j in range(p):
            innovations[k, j] = z[k, j] - dot(matrix, n + j, mean, 0, 0, span)
        stop = (used + LANES - 1) // LANES * LANES
        for lead in range(0, count, GROUP):
            view, size = (k - first) * count * taped + lead, min(GROUP, count - lead)
            for t in range(size):
                j, phi = lead + t, view + t
                combine(views, phi, roots, now, matrix, n + j, starts, columns, stop)
                output = dot(matrix, n + j, mean, 0, 0, span)
                for u in range(t):
                    if by[u]:
                        product = dot(views, phi, views, view + u, 0, stop)
                        add(views, phi, views, view + u, by[u] * product, 0, stop)
                        output += pulls[u] * product
                variance, by[t], pulls[t] = dot(views, phi, views, phi, 0, stop), 0.0, 0.0
                if j < p and not np.isnan(z[k, j]):
                    variance += sensor_std[j] ** 2
                    std = np.sqrt(variance)
                    whitened[k, j] = (z[k, j] - output) / std
                    by[t] = -1.0 / (variance + std * sensor_std[j])
                    pulls[t] = whitened[k, j] / std
                elif j < p:
                    whitened[k, j] = np.nan
                outputs[k, j], variances[k, j] = output, variance
            if lead < p or k == last - 1:
                group = view, view + size - 1
                reflect(roots, (now, now + n), views, group, by, gains, lead, 0, stop)
                for t in range(min(size, p - lead)):
                    add(mean, 0, gains, lead + t, pulls[t], 0, span)
        then, stop = n - now, (used + q + LANES - 1) // LANES * LANES
        for r in range(n):
            combine(roots, then + r, roots, now, matrix, r, starts, columns, stop)
            mean[1, r] = sparse_dot(matrix, r, starts, columns, mean, 0)
        put(mean, 0, mean, 1, 1.0, 0, span)
        for i in range(q):
            loading, std = n + count + i, process_std[min(k, len(process_std) - 1), i]
            for entry in range(starts[loading], starts[loading + 1]):
                roots[then + columns[entry], used + i] = std * matrix[loading, columns[entry]]
        used, now = used + q, then
        if used + q > (limit + LANES - 1) // LANES * LANES or k == last - 1:
            used = _fold(
                roots, now, n, stop, weights, householder, folded * n if taped else 0, work
            )
            for r in range(n):
                put(roots, r, roots, n - now + r, 1.0, 0, width)
                put(roots, n + r, work, _ZERO, 1.0, 0, width)
            limit, now, folded = used + spare, 0, folded + 1 if taped else 1
            folds[folded, 0], folds[folded, 1] = k + 1, used
    return folded


@kernel
def rts_smooth(model: StateSpace, track: Track, tape: Tape, belief: Array, scratch: Array) -> None:
    """The RTS smoother of this module's equations, back over what `filter_steps` recorded.

    belief[0] is the mean of ξ, and its covariance is WᵀW for the next rows W.
    """
    n, q, sensor_std = model.states, model.process_std.shape[1], model.sensor_std
    z, _, outputs, variances, _, whitened, disturbances, disturbance_variances = track
    views, householder, folds = tape
    p, count, width = z.shape[1], outputs.shape[1], belief.shape[1]
    work, keep_all = np.zeros((_WORK_ROWS, width + LANES)), np.full(n, 1e280)
    by = work[_FACTORS]
    for fold in range(len(folds) - 2, -1, -1):
        begin, rank, end, kept = (
            folds[fold, 0],
            folds[fold, 1],
            folds[fold + 1, 0],
            folds[fold + 1, 1],
        )
        rows = used = rank + (end - begin) * q
        full = (rows + LANES - 1) // LANES * LANES
        for r in range(kept, rows):
            put(belief, 1 + r, work, _ZERO, 1.0, 0, width)
            belief[1 + r, r] = 1.0
        for t in range(GROUP):
            by[t] = -1.0
        for i in range((kept - 1) // GROUP * GROUP, -1, -GROUP):
            group = fold * n + min(i + GROUP, kept) - 1, fold * n + i
            reflect(belief, (0, rows + 1), householder, group, by, work, 0, i - i % LANES, full)
        for k in range(end - 1, begin - 1, -1):
            used, row = used - q, min(k, len(disturbances) - 1)
            for i in range(q):
                disturbances[row, i], belief[0, used + i], total = belief[0, used + i], 0.0, 0.0
                for r in range(1, rows + 1):
                    total += belief[r, used + i] ** 2
                    belief[r, used + i] = 0.0
                disturbance_variances[row, i] = total
            stop = (used + LANES - 1) // LANES * LANES
            for base in range((count - 1) // GROUP * GROUP, -1, -GROUP):
                size = min(GROUP, count - base)
                lead = base + size - 1
                view = (k - folds[0, 0]) * count + lead
                for t in range(size):
                    j, by[t] = lead - t, 0.0
                    if j < p and not np.isnan(z[k, j]):
                        by[t] = -1.0 / (variances[k, j] + np.sqrt(variances[k, j]) * sensor_std[j])
                reflect(belief, (1, rows + 1), views, (view, view - size + 1), by, work, 0, 0, stop)
                for t in range(size):
                    j, shift = lead - t, dot(belief, 0, views, view - t, 0, stop)
                    total = dot(work, t, work, t, 0, rows)
                    if by[t]:
                        variance, sigma = variances[k, j], sensor_std[j]
                        std = np.sqrt(variance)
                        pull = whitened[k, j] / std + by[t] * shift
                        add(belief, 0, views, view - t, pull, 0, stop)
                        noise, total = (whitened[k, j] * sigma - shift) / std, total / variance
                        disturbances[row, q + j], disturbance_variances[row, q + j] = noise, total
                        outputs[k, j], variances[k, j] = z[k, j] - sigma * noise, total * sigma**2
                    else:
                        outputs[k, j], variances[k, j] = outputs[k, j] + shift, total
                        if j < p:
                            disturbances[row, q + j], disturbance_variances[row, q + j] = 0.0, 1.0
        for i in range(rank):
            for r in range(full):
                scratch[i, r] = belief[1 + r, i] if r < rows else 0.0
        _fold(scratch, n - n, rank, full, keep_all, scratch, 2 * n, work)
        for r in range(rank):
            for i in range(rank):
                belief[1 + r, i] = scratch[rank + i, r]
