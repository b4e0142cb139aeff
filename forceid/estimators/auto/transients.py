"""Simple priors under a varying scale, for a force that comes and goes.

The spectrum of a whole record is a poor guide to such a force, so only Matérn priors compete.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from forceid.estimators.auto import whittle
from forceid.estimators.auto.augmented import Start
from forceid.estimators.auto.evidence import ROUGHLY, TIE, Hypothesis, Observations, Posterior
from forceid.estimators.auto.periodogram import Bins, Periodogram
from forceid.estimators.auto.start import DIFFUSE
from forceid.estimators.auto.steady import with_priors
from forceid.estimators.auto.variation import climbed, sweep_margin

_ORDERS = ((3, False), (3, True), (2, False), (4, False))
"""Of the priors, in the order of their turns, and whether their levels last."""
_KNOWN = 1e-4
"""Of a force's power: its static part is known if to a hundredth of its size."""
_STRETCH = 6000
"""The samples on which the priors compete in a record several times as long."""


def under_varying_scale(
    periodogram: Periodogram, steady: Posterior, guess: Hypothesis
) -> list[Posterior]:
    """The posteriors that were tried and `steady`, the best first."""
    observations, rivals = periodogram.observations, _rivals(periodogram, steady, guess)
    if len(steady.inputs) > 3 * _STRETCH and not observations.plant.system.is_time_varying:
        squares = steady.found[:, : observations.plant.m].sum(axis=1)
        liveliest = uniform_filter1d(squares, _STRETCH // 2, mode="constant").argmax()
        first = int(np.clip(liveliest - _STRETCH // 2, 0, len(squares) - _STRETCH))
        part = observations.part(first, _STRETCH)
        start = Start("static", DIFFUSE) if first else steady.hypothesis.start
        known, *others = (replace(each, start=start) for each in (steady.hypothesis, *rivals))
        winner = _race(part, part.posterior(known), others)[0].hypothesis
        rivals = [rival for rival in rivals if rival.form == winner.form]
    return _race(observations, steady, rivals) if rivals else [steady]


def _rivals(periodogram: Periodogram, steady: Posterior, guess: Hypothesis) -> list[Hypothesis]:
    observations, fitted = periodogram.observations, steady.hypothesis
    # A steady prior may explain the sharp corners of impacts by taking the noise for force.
    p = observations.measurements.shape[1]
    raised = np.append(fitted.levels[:-p], np.maximum(fitted.levels, guess.levels)[-p:])
    noisier = replace(fitted, levels=raised)
    bins, white = periodogram.bins(steady, noisier), observations.split(raised)[1]
    white, blind = white if len(white) else np.full(len(bins), -np.inf), max(map(_blindness, bins))
    shapes = [
        {i: _matern(each, white[i], order, lasts, blind) for i, each in enumerate(bins)}
        for order, lasts in _ORDERS
        if not (lasts and observations.plant.system.calibration)  # which knows no static load
    ]
    base = fitted
    if np.max(raised - fitted.levels) > 1:
        base = max(
            (fitted, noisier),
            key=lambda known: observations.evidence(with_priors(observations, known, shapes[0])),
        )
    return [with_priors(observations, base, shape) for shape in shapes]


def _blindness(bins: Bins) -> float:
    """From 0 for a force whose static part the sensors show, to 1."""
    lowest, following = bins.noise[:2].tolist()
    return max(lowest / (lowest + _KNOWN * bins.seen), 1 - following / lowest)


def _matern(bins: Bins, white: float, order: int, lasts: bool, blind: float) -> whittle.Candidate:
    """A prior that makes a level or a slow tail cheap must win by a margin.

    Where no sensor sees a static load, a false one is an error all along the record.
    """
    found = whittle.matern(bins, white, order, lasts)
    margin = ROUGHLY * (blind if lasts else (1 + blind) / 2 * (order < 3))
    return found._replace(prior=replace(found.prior, margin=margin))


def _race(
    observations: Observations, steady: Posterior, rivals: list[Hypothesis]
) -> list[Posterior]:
    """The first rival climbs from a constant scale, and each other from the best path so far."""
    bar, m = steady.score + 2 * steady.negligible, observations.plant.m
    best, others = climbed(observations, rivals[0], bar), []
    for rival in rivals[1:]:
        known = best.hypothesis
        if known.wander is None or best.score + ROUGHLY * steady.freedom.sum() < bar:
            break
        if rival.form.priors[0].order > known.form.priors[0].order + 1:
            continue
        levels = np.append(rival.levels[:m], known.levels[m:])
        start = replace(known, form=rival.form, levels=levels)
        found = climbed(observations, start, max(bar, best.score))
        # A later rival has had more passes, so it must do better than a tie.
        if found.score > best.score + 2 * TIE:
            best, found = found, best
        others.append(found)
    if best.score < bar:
        return [steady, best, *others]
    # One that fails only by the margin is likely wrong, and so no reason to doubt `steady`.
    return [best, *others, steady] if best.score > bar + sweep_margin(best) else [steady]
