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
_LEFT_OUT = 0.02
"""Of the most degrees of freedom that a force has."""
_QUIET = 0.05
"""Of a force's root mean square."""


def under_varying_scale(
    periodogram: Periodogram, steady: Posterior, guess: Hypothesis
) -> list[Posterior]:
    """The posteriors that were tried and `steady`, the best first."""
    observations, rivals = periodogram.observations, _rivals(periodogram, steady, guess)
    stretch = Stretch.liveliest(observations, steady)
    if stretch is None:
        return _race(observations, steady, observations.posterior(next(rivals)), rivals)
    part, leader = stretch.observations, next(rivals)
    opponent = part.posterior(stretch.cut(steady.hypothesis))
    winner, *losers = _race(part, opponent, part.posterior(stretch.cut(leader)), rivals)
    if not winner.hypothesis.varies:
        return [steady]
    best, *rest = _race(observations, steady, stretch.carried(winner, leader), [])
    doubts = stretch.doubts(best, winner, losers) if best.hypothesis.varies else []
    return [best, *doubts, *rest]


def _rivals(periodogram: Periodogram, steady: Posterior, guess: Hypothesis) -> Iterator[Hypothesis]:
    observations, fitted = periodogram.observations, steady.hypothesis
    # A steady prior may explain the sharp corners of impacts by taking the noise for force.
    p = observations.measurements.shape[1]
    raised = np.append(fitted.levels[:-p], np.maximum(fitted.levels, guess.levels)[-p:])
    noisier = replace(fitted, levels=raised)
    bins, white = periodogram.bins(steady, noisier), observations.split(raised)[1]
    bins = _revived(observations, steady, bins)
    white, blind = white if len(white) else np.full(len(bins), -np.inf), max(map(_blindness, bins))
    shapes = (
        {i: _matern(each, white[i], order, lasts, blind) for i, each in enumerate(bins)}
        for order, lasts in _ORDERS
        if not (lasts and observations.plant.system.calibration)  # which knows no static load
    )
    base, first = fitted, next(shapes)
    if np.max(raised - fitted.levels) > 1:
        base = max(
            (fitted, noisier),
            key=lambda known: observations.evidence(with_priors(observations, known, first)),
        )
    return (with_priors(observations, base, shape) for shape in chain([first], shapes))


def _revived(observations: Observations, steady: Posterior, bins: list[Bins]) -> list[Bins]:
    """A force that the steady fit left to another starts with that one's spectrum.

    Forces that the sensors confuse at each frequency can still be told apart in time.
    """
    sizes, lead = observations.plant.input_sizes, int(steady.freedom.argmax())
    left_out = (steady.freedom < _LEFT_OUT * steady.freedom[lead]) & observations.plant.seen
    return [
        bins[lead].times((sizes[i] / sizes[lead]) ** 2) if left_out[i] else own
        for i, own in enumerate(bins)
    ]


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
    bar, m = steady.score + 2 * steady.negligible, observations.plant.m
    margin = partial(_sweep_margin, steady)
    # A path from a stretch has no rival left, and only needs mending where it is clearly off.
    least = 3 * steady.negligible * leader.hypothesis.varies
    best, others = climbed(observations, leader, bar, margin, least), []
    has_hope = best.score + ROUGHLY * steady.freedom.sum() >= bar
    for rival in rivals if has_hope and best.hypothesis.wander is not None else ():
        known = best.hypothesis
        if rival.form.priors[0].order > known.form.priors[0].order + 1:
            continue
        levels = np.append(rival.levels[:m], known.levels[m:])
        start = observations.posterior(replace(known, form=rival.form, levels=levels))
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
