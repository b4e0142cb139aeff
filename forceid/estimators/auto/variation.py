"""Lets a prior's scale vary along the record, for impacts, jumps and quiet spells.

The log of each scale is a random walk, whose steps have the variance `wander`. Laplace's
approximation prices that freedom. The path and the wander are both found by MacKay's steps.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.linalg.lapack import dptsv, dpttrf

from forceid.core.system import Array
from forceid.estimators.auto.evidence import Hypothesis, Observations, Posterior

_MOST_PASSES = 14
_OUTLOOK = 4
"""Gains shrink geometrically, so about this many times the last one is still to come."""
_RELAXATION = 1.3
"""MacKay's steps fall short."""
_FLUCTUATES = 0.85
"""The share of its price that a first step must promise. Steady noise promises about half."""
_LONGEST_STEP, _DEEPEST_STEP = 6.0, 9.0
"""In log variance. Beyond it, the last pass says little of the next."""
_MOST_WANDER = 2.0
"""A rougher path would give each sample a scale of its own, and fit the noise with it."""


def climbed(
    observations: Observations,
    last: Posterior,
    bar: float,
    margin: Callable[[Posterior], float] | None = None,
    least: float = 0.0,
) -> Posterior:
    """The best on the way up from `last`, until nothing is gained or `bar` is out of reach.

    Once cleared, the bar is raised by the `margin`, and a gain below `least` is nothing.
    A first climb starts without a `wander`, and ends without one if the force seems too steady.
    """
    start = last.hypothesis
    wander = _first_wander(last) if start.wander is None else start.wander
    best = last = _priced(last, wander)
    (change, gain), sinking = _step(last, wander), np.zeros(1)
    if start.wander is None:
        if gain < _FLUCTUATES * _price(last, wander):
            return replace(best, hypothesis=start)
        # The first promise falls far short, so a near miss gets a real step.
        gain = max(gain, last.freedom.sum() / _OUTLOOK)
    gain += float((last.slope * last.step)[len(wander) :].sum()) / 2
    for _ in range(_MOST_PASSES):
        owed = margin(best) if margin and best.score > bar else 0.0
        if gain < max(last.negligible, least) or best.score + _OUTLOOK * gain < bar + owed:
            break
        known, step = last.hypothesis, np.clip(last.step, -3, 3)
        step[: len(wander)] = 0.0
        change = np.clip(_RELAXATION * change, -_LONGEST_STEP, _LONGEST_STEP)
        path = known.path + np.maximum(change + sinking, -_DEEPEST_STEP)
        found = observations.posterior(replace(known, levels=known.levels + step, path=path))
        wander = _rewandered(found, wander)
        found = _priced(found, wander)
        # One step may overshoot, but after two without a new best the climb is over.
        if found.score < best.score and last is not best:
            break
        change, gain = _step(found, wander)[0], abs(found.score - best.score)
        sinking = _sinking(found, last) * (found.score > best.score)
        best, last = max(best, found, key=lambda each: each.score), found
    return best


def _sinking(found: Posterior, last: Posterior) -> Array:
    """What the quiet spells are to fall by, on top of MacKay's step.

    Where there is only noise, A / B stays the same as the scale falls, so those steps never
    lengthen. Samples of about the same scale are pooled, and the secant through their last two
    steps says how far they have to go.
    """
    extra, moved = np.zeros(found.inputs.shape), found.hypothesis.path - last.hypothesis.path
    for i, path in enumerate(found.hypothesis.path.T):
        rungs = np.arange(path.min(), path.max() + 1, 0.5)
        rung = np.rint(2 * (path - rungs[0])).astype(int)
        weights = np.maximum(found.explained[:, i], 1e-12)
        values = found.found[:, i], weights, last.found[:, i], last.explained[:, i].clip(0)
        sums = [np.bincount(rung, v, len(rungs)) for v in (*values, weights * moved[:, i])]
        A, B, old_A, old_B, fell = sums @ np.exp(-((rungs[:, None] - rungs) ** 2) / 8)
        step, old = np.log((A + 0.3) / (B + 0.3)), np.log((old_A + 0.3) / (old_B + 0.3))
        stretch = np.clip(-fell / B / np.maximum(step - old, 1e-9), _RELAXATION, 5) - _RELAXATION
        extra[:, i] = np.interp(path, rungs, np.minimum(step, 0) * stretch)
    return extra


def first_step(found: Posterior) -> tuple[Array, float]:
    """MacKay's step from a constant scale, and the gain that it promises."""
    return _step(found, _first_wander(found))


def _first_wander(found: Posterior) -> Array:
    """From a constant scale, it may change by e with each free number."""
    return found.freedom / len(found.inputs)


def cautious(best: Posterior) -> Hypothesis:
    """With the mean variances in place of the likeliest, by at most e where little is known."""
    known = best.hypothesis
    if known.wander is None or not known.varies:
        return known
    return replace(known, path=known.path + np.minimum(0.5 * _doubt(best, known.wander), 1))


def _priced(found: Posterior, wander: Array) -> Posterior:
    known = replace(found.hypothesis, wander=wander)
    margins = [prior.margin for prior in known.form.priors]
    price = _price(found, wander) * known.varies + float(found.freedom @ margins)
    return replace(found, hypothesis=known, evidence=found.evidence - price)


def _information(found: Posterior) -> Array:
    """About what the data tell of each sample's log variance, a row a force."""
    return np.maximum(found.explained.T[: found.inputs.shape[1]], 1e-12) / 4


def _precision(curvature: Array, wander: float) -> tuple[Array, Array]:
    """The diagonal and the off-diagonal of the curvature plus the walk's precision."""
    diagonal = curvature + (2 + 1e-12) / wander
    diagonal[[0, -1]] -= 1 / wander
    return diagonal, np.full(len(curvature) - 1, -1 / wander)


def _roughness(found: Posterior) -> Array:
    return np.sum(np.diff(found.hypothesis.path, axis=0) ** 2, axis=0)


def _doubt(found: Posterior, wander: Array) -> Array:
    """The posterior variance of the paths."""
    variances = []
    for diagonal, off in map(_precision, _information(found), wander):
        pivots = dpttrf(diagonal, off)[0] + dpttrf(diagonal[::-1], off)[0][::-1]
        variances.append(1 / (pivots - diagonal))
    return np.transpose(variances)


def _rewandered(found: Posterior, wander: Array) -> Array:
    determined = np.sum(_doubt(found, wander) * _information(found).T, axis=0)
    return np.clip(_roughness(found) / determined, wander / 4, _MOST_WANDER)


def _price(found: Posterior, wander: Array) -> float:
    """Against a constant scale: the path's roughness, and the narrowing of its distribution."""
    price = np.sum(_roughness(found) / wander)
    for information, step in zip(_information(found), wander, strict=True):
        price += np.log(step * dpttrf(*_precision(information, step))[0]).sum()
        price -= np.log(np.sum(step * information + 1e-12))
    return float(price / 2)


def _step(found: Posterior, wander: Array) -> tuple[Array, float]:
    """The change δ in the paths, and the gain that it promises.

    A few Newton steps minimise Σ (B δ + A exp(−δ)) / 2 plus the path's roughness. That has the
    evidence's slope, and without the roughness gives MacKay's step.
    """
    steps, promise = np.zeros(found.inputs.shape), 0.0
    for i, (path, step) in enumerate(zip(found.hypothesis.path.T, steps.T, strict=True)):
        expected = np.maximum(found.explained[:, i], 1e-12)
        for count in range(3):
            squares, moved = found.found[:, i] * np.exp(-step), path + step
            pull = np.diff(moved, 2, prepend=moved[0], append=moved[-1]) / wander[i]
            slope = (squares - expected) / 2 + pull
            # Between A and B: A alone would overshoot on the way down, and B on the way up.
            curvature = (squares + np.sqrt(squares * expected)) / 4 + expected / 20
            change = dptsv(*_precision(curvature, wander[i]), slope)[2]
            step += np.clip(change, -3, 3)
            promise += float(slope @ change) / 2 * (not count)
    return steps, promise
