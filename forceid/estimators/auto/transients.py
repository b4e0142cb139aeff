"""Simple priors under a varying scale, for a force that comes and goes.

The spectrum of a whole record is a poor guide to such a force, so only Matérn priors compete.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from forceid.estimators.auto import whittle
from forceid.estimators.auto.evidence import ROUGHLY, TIE, Hypothesis, Observations, Posterior
from forceid.estimators.auto.periodogram import Bins, Periodogram
from forceid.estimators.auto.steady import with_priors
from forceid.estimators.auto.stretch import Stretch
from forceid.estimators.auto.variation import climbed

_ORDERS = ((3, False), (3, True), (2, False), (4, False))
"""Of the priors, in the order of their turns, and whether their levels last."""
_KNOWN = 1e-4
"""Of a force's power: its static part is known if to a hundredth of its size."""
_LEFT_OUT = 0.1
"""Of the most degrees of freedom that a force has."""
_QUIET = 0.05
"""Of a force's root mean square."""


def under_varying_scale(
    periodogram: Periodogram, steady: Posterior, guess: Hypothesis
) -> list[Posterior]:
    """The posteriors that were tried and `steady`, the best first.

    Forces that the sensors confuse at each frequency can still be told apart in time. So one that
    is left out gets a second chance, with the spectrum of the one that may have taken its part.
    """
    observations, fitted = periodogram.observations, steady.hypothesis
    # A steady prior may explain the sharp corners of impacts by taking the noise for force.
    p, plant = observations.measurements.shape[1], observations.plant
    raised = np.append(fitted.levels[:-p], np.maximum(fitted.levels, guess.levels)[-p:])
    noisier = replace(fitted, levels=raised)
    bins = periodogram.bins(steady, noisier)
    found = _contest(observations, steady, _rivals(observations, bins, fitted, noisier))
    freedom, lead = found[0].freedom, int(found[0].freedom.argmax())
    left_out = np.flatnonzero((freedom < _LEFT_OUT * freedom[lead]) & plant.seen)
    if not len(left_out):
        return found
    for i in left_out:
        bins[i] = bins[lead].times((plant.input_sizes[i] / plant.input_sizes[lead]) ** 2)
    again = _contest(observations, steady, _rivals(observations, bins, fitted, noisier))
    return max(found, again, key=lambda each: each[0].score)


def _contest(
    observations: Observations, steady: Posterior, rivals: Iterator[Hypothesis]
) -> list[Posterior]:
    stretch, leader = Stretch.liveliest(observations, steady), next(rivals)
    if stretch is None:
        return _race(observations, steady, observations.posterior(leader), rivals)
    part = stretch.observations
    opponent = part.posterior(stretch.cut(steady.hypothesis))
    winner, *losers = _race(part, opponent, part.posterior(stretch.cut(leader)), rivals)
    if not winner.hypothesis.varies:
        return [steady]
    best, *rest = _race(observations, steady, stretch.carried(winner, leader), [])
    doubts = stretch.doubts(best, winner, losers) if best.hypothesis.varies else []
    return [best, *doubts, *rest]


def _rivals(
    observations: Observations, bins: list[Bins], fitted: Hypothesis, noisier: Hypothesis
) -> Iterator[Hypothesis]:
    """Each is only fitted when its turn comes."""
    white, blind = observations.split(noisier.levels)[1], max(map(_blindness, bins))
    white = white if len(white) else np.full(len(bins), -np.inf)
    shapes = (
        {i: _matern(each, white[i], order, lasts, blind) for i, each in enumerate(bins)}
        for order, lasts in _ORDERS
        if not (lasts and observations.plant.system.calibration)  # which knows no static load
    )
    base, first = fitted, next(shapes)
    if np.max(noisier.levels - fitted.levels) > 1:
        base = max(
            (fitted, noisier),
            key=lambda known: observations.evidence(with_priors(observations, known, first)),
        )
    return (with_priors(observations, base, shape) for shape in chain([first], shapes))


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
    observations: Observations, steady: Posterior, leader: Posterior, rivals: Iterable[Hypothesis]
) -> list[Posterior]:
    """The leader climbs from where it is, and each rival from the best path so far."""
    bar, margin = steady.score + 2 * steady.negligible, partial(_sweep_margin, steady)
    # A path from a stretch has no rival left, and only needs mending where it is clearly off.
    least = 3 * steady.negligible * leader.hypothesis.varies
    best, others = climbed(observations, leader, bar, margin, least), []
    has_hope = best.score + ROUGHLY * steady.freedom.sum() >= bar
    for rival in rivals if has_hope and best.hypothesis.wander is not None else ():
        known = best.hypothesis
        if rival.form.priors[0].order > known.form.priors[0].order + 1:
            continue
        start = observations.posterior(known.with_priors_of(rival))
        found = climbed(observations, start, max(bar, best.score))
        # A later rival has had more passes, so it must do better than a tie.
        if found.score > best.score + 2 * TIE:
            best, found = found, best
        others.append(found)
    if best.score < bar:
        return [steady, best, *others]
    # One that fails only by the margin is likely wrong, and so no reason to doubt `steady`.
    return [best, *others, steady] if best.score > bar + margin(best) else [steady]


def _sweep_margin(steady: Posterior, found: Posterior) -> float:
    """A scale that finds no quiet spells follows a sweep, and shrinks it where it is faint.

    All that it has to offer then is the noise that it keeps out, with fewer degrees of freedom.
    """
    squares = found.inputs**2
    acting = np.mean(squares > _QUIET**2 * squares.mean(axis=0), axis=0)
    kept = np.minimum(found.freedom / steady.freedom, 1)
    return ROUGHLY * float(found.freedom @ (acting**2 / (1.1 - kept)))
