"""Finds the prior whose spectrum best explains a force's periodogram.

Whittle's log-likelihood is −Σ (log V + |G|² / V) over the lines, with V = S + white + N. Factors
are added to the prior for as long as they earn their price by the Bayesian information criterion.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from forceid.core.compile import kernel
from forceid.core.system import Array
from forceid.estimators.auto.periodogram import Bins
from forceid.estimators.auto.prior import Prior

_HIGHEST_ORDER = 8
_HIGHEST_ANGLE = np.pi
_NARROWEST = 0.005
"""No peak is narrower, as a share of its frequency, than the bins that it is fitted to."""
_MOST_STEPS = 30
_MODESTY = 1.0
"""The price of the log of a prior's power. Where the sensors are nearly blind, noise alone would
otherwise buy a force far larger than any that they see."""


class Candidate(NamedTuple):
    """`score` is the log-likelihood less the price; `scale` and `white` are log variances."""

    score: float
    prior: Prior
    scale: float
    white: float


def best_prior(bins: Bins, with_white: bool) -> Candidate:
    """Each order is grown from the best priors of the two orders below it."""
    lowest = bins.angles[1] / 4
    excess = np.maximum(bins.power - bins.noise, 0) * (bins.power > 4 * bins.noise)
    level = max(np.average(excess, weights=bins.counts), bins.noise.min() / bins.counts.sum())
    white = np.log(np.min(bins.noise + bins.power)) if with_white else -np.inf
    tries = [
        (Prior(corner), np.log(2 * corner * level)) for corner in np.geomspace(lowest, np.pi, 4)
    ]
    best: dict[int, Candidate] = {}
    for order in range(1, _HIGHEST_ORDER + 1):
        for prior, scale in tries:
            found = _fitted(bins, prior, scale, white, lowest)
            if prior.order not in best or found.score > best[prior.order].score:
                best[prior.order] = found
        leader = max(best.values(), key=lambda found: found.score)
        if order > leader.prior.order + 1:
            break
        white = best[order].white
        tries = [t for t in _extensions(bins, best[order]) if t[0].order <= _HIGHEST_ORDER]
    return max(best.values(), key=lambda found: found.score)


def matern(bins: Bins, white: float, order: int, lasts: bool) -> Candidate:
    """The best prior of this order with equal real poles, one of them at zero if it `lasts`."""
    priors = [
        Prior(
            rate if order % 2 else None,
            ((0.0, rate / 2) if lasts else (rate, rate), *[(rate, rate)] * (order // 2 - 1)),
            tied=True,
        )
        for rate in np.geomspace(bins.angles[1], _HIGHEST_ANGLE, 24).tolist()
    ]
    shapes = np.array([prior.spectrum(bins.angles) for prior in priors])
    floor = bins.noise + np.exp(white)
    # MacKay's steps, from above.
    scales = np.max(bins.power / shapes * (bins.power > 4 * floor), axis=1) + np.min(
        floor / shapes, axis=1
    )
    for _ in range(20):
        spectra = scales[:, None] * shapes
        shares = spectra / (spectra + floor)
        scales *= ((shares * bins.power / (spectra + floor)) @ bins.counts + 1) / (
            shares @ bins.counts + 1e-6
        )
    found = (
        Candidate(score(bins, p, s, white), p, s, white)
        for p, s in zip(priors, np.log(scales), strict=True)
    )
    return max(found, key=lambda candidate: candidate.score)


def score(bins: Bins, prior: Prior, scale: float, white: float) -> float:
    spectrum = np.exp(scale) * prior.spectrum(bins.angles)
    total = spectrum + np.exp(white) + bins.noise
    price = prior.price(2 * bins.counts.sum()) + _MODESTY * np.log(
        spectrum @ bins.counts + bins.seen
    )
    return -float((np.log(total) + bins.power / total) @ bins.counts + price)


def _extensions(bins: Bins, known: Candidate) -> Iterator[tuple[Prior, float]]:
    """One more factor at either end of the band that is seen, or on the worst peak left."""
    prior, scale = known.prior, known.scale
    angles, spectrum = bins.angles, np.exp(scale) * prior.spectrum(bins.angles)
    ratios = bins.power / (spectrum + np.exp(known.white) + bins.noise)
    seen = spectrum >= np.minimum(bins.noise, np.max(spectrum / bins.noise) * bins.noise / 2)
    # The band's edges are where the prior has promised most that the record does not hold.
    waste = np.cumsum(seen * bins.counts * (np.log(ratios + 1e-300) + 1.5))
    low, high = angles[waste.argmin()], angles[max(int(waste.argmax()), 1)]
    peak = angles[np.argmax(bins.counts * (ratios - np.log(ratios + 1e-300)) * (ratios > 1))]

    def extended(corner: float | None, pair: tuple[float, float] | None, zeros: int) -> Prior:
        pairs, kept = prior.pairs + ((pair,) if pair else ()), prior.corner
        if corner and kept:
            return Prior(
                None, (*pairs, ((corner * kept) ** 0.5, (corner + kept) / 2)), prior.zeros + zeros
            )
        return Prior(corner or kept, pairs, prior.zeros + zeros)

    for top in {high, angles[seen][-1]}:
        yield extended(top, None, 0), scale + 2 * np.log(top)
        yield extended(None, (top, top / 2), 0), scale + 4 * np.log(top)
    yield extended(None, (peak, peak / 20), 0), scale + 4 * np.log(peak) - 2
    if prior.zeros < 4:
        yield extended(low, None, 1), scale
        yield extended(None, (low, low / 2), 2), scale


def _fitted(bins: Bins, prior: Prior, scale: float, white: float, lowest: float) -> Candidate:
    rates = [value for pair in prior.pairs for value in pair]
    rates += [] if prior.corner is None else [prior.corner]
    values = np.array([scale, white, *np.log(np.maximum(rates, 1e-3 * lowest))])
    _minimise(*bins, values, prior.zeros, lowest)
    found = _rates(values, lowest).tolist()
    pairs = tuple(zip(found[0::2], found[1::2], strict=False))
    prior = Prior(found[-1] if len(found) % 2 else None, pairs, prior.zeros)
    return Candidate(score(bins, prior, *values[:2]), prior, values[0], values[1])


@kernel
def _rates(values: Array, lowest: float) -> Array:
    """ω and a of each pair, then ω₀. The record cannot show a rate below `lowest`."""
    rates = np.empty(len(values) - 2)
    for i in range(len(rates)):
        rates[i] = np.exp(values[2 + i]) + lowest + (_NARROWEST * rates[i - 1] if i % 2 else 0.0)
    return rates


@kernel
def _cost(
    angles: Array,
    counts: Array,
    power: Array,
    noise: Array,
    seen: float,
    values: Array,
    zeros: int,
    lowest: float,
    normal: Array,
) -> float:
    """Minus the log-likelihood. `normal` gets Fisher's information, and its slope as a last row."""
    rates, n, size = _rates(values, lowest), len(values), len(angles)
    sizes, slopes, cost = np.exp(values), np.empty((n + 3, size)), 0.0
    spectrum, weights, pulls, variances = slopes[0], slopes[n], slopes[n + 1], slopes[n + 2]
    for b in range(size):
        spectrum[b], slopes[1, b] = sizes[0], sizes[1]
    for _ in range(zeros):
        for b in range(size):
            spectrum[b] *= angles[b] ** 2
    for i in range(0, n - 3, 2):
        centre, width, by_centre, by_width = rates[i], rates[i + 1], slopes[2 + i], slopes[3 + i]
        for b in range(size):
            x = angles[b] ** 2
            inverse = 1 / ((centre**2 - x) ** 2 + 4 * width**2 * x)
            spectrum[b] *= inverse
            by_width[b] = -8 * width * x * inverse
            by_centre[b] = -4 * (centre**2 - x) * centre * inverse + _NARROWEST * by_width[b]
    if n % 2:
        corner, by_corner = rates[-1], slopes[n - 1]
        for b in range(size):
            inverse = 1 / (corner**2 + angles[b] ** 2)
            spectrum[b] *= inverse
            by_corner[b] = -2 * corner * inverse
    for i in range(2, n):
        row, factor = slopes[i], sizes[i]
        for b in range(size):
            row[b] *= spectrum[b] * factor
    mass = seen
    for b in range(size):
        variances[b] = spectrum[b] + sizes[1] + noise[b]
        inverse = 1 / variances[b]
        weights[b] = counts[b] * inverse**2
        pulls[b] = counts[b] * (power[b] * inverse - 1) * inverse
        cost += counts[b] * power[b] * inverse
        mass += counts[b] * spectrum[b]
    for b in range(size):
        cost += counts[b] * np.log(variances[b])
    for i in range(n):
        row, modesty, total = slopes[i], _MODESTY / mass * (i != 1), 0.0
        for b in range(size):
            total += (pulls[b] - modesty * counts[b]) * row[b]
        normal[n, i] = total
        for j in range(i + 1):
            other, total = slopes[j], 0.0
            for b in range(size):
                total += weights[b] * row[b] * other[b]
            normal[i, j] = total
    if sizes[1] > 0:  # its prior is flat in the standard deviation, as in `evidence`
        cost, normal[n, 1] = cost - values[1] / 2, normal[n, 1] + 0.5
    return cost + _MODESTY * np.log(mass)


@kernel
def _minimise(
    angles: Array,
    counts: Array,
    power: Array,
    noise: Array,
    seen: float,
    values: Array,
    zeros: int,
    lowest: float,
) -> None:
    """Fisher scoring with Levenberg's damping, which changes `values`."""
    n, damping = len(values), 1.0
    normal, other, trial = np.empty((n + 1, n)), np.empty((n + 1, n)), np.empty(n)
    cost = _cost(angles, counts, power, noise, seen, values, zeros, lowest, normal)
    for _ in range(_MOST_STEPS):
        step = _damped_step(normal, damping)
        longest = 2.0
        for i in range(2, n):
            longest = max(longest, abs(step[i]))
        longest = max(longest, abs(step[0]) / 4, abs(step[1]) / 2)
        for i in range(n):
            trial[i] = values[i] + 2 * step[i] / longest
            if i > 1:
                trial[i] = min(trial[i], np.log(_HIGHEST_ANGLE))
        gain = cost - _cost(angles, counts, power, noise, seen, trial, zeros, lowest, other)
        if not gain > 0:
            damping *= 8
            continue
        for i in range(n):
            values[i] = trial[i]
        normal, other, cost, damping = other, normal, cost - gain, damping / 4
        if gain < 0.05:
            break


@kernel
def _damped_step(normal: Array, damping: float) -> Array:
    """By Cholesky's factors. numba compiles loops many times sooner than `np.linalg`."""
    n = normal.shape[1]
    lower = normal.copy()
    for j in range(n):
        lower[j, j] += damping + 1e-10 * normal[j, j]
        for i in range(j, n + 1):
            for k in range(j):
                lower[i, j] -= lower[i, k] * lower[j, k]
            lower[i, j] = np.sqrt(lower[j, j]) if i == j else lower[i, j] / lower[j, j]
    step = lower[n]
    for j in range(n - 1, -1, -1):
        for i in range(j + 1, n):
            step[j] -= lower[i, j] * step[i]
        step[j] /= lower[j, j]
    return step
