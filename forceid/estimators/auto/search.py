"""Chooses the priors, the levels, the course between samples and the start by their evidence."""

from dataclasses import replace
from typing import get_args

import numpy as np

from forceid.core.system import Array, Hold
from forceid.estimators.auto.augmented import Form
from forceid.estimators.auto.evidence import ROUGHLY, TIE, Hypothesis, Observations, Posterior
from forceid.estimators.auto.periodogram import Periodogram
from forceid.estimators.auto.prior import Course
from forceid.estimators.auto.start import best_start
from forceid.estimators.auto.steady import FULL, first_guess, steady_fits
from forceid.estimators.auto.stretch import Stretch
from forceid.estimators.auto.transients import under_varying_scale
from forceid.estimators.auto.variation import cautious, climbed

_BROAD = 0.25
"""The prior of a force that fills less of the band has little left at the Nyquist frequency."""


def search(observations: Observations, causal: bool) -> tuple[Hypothesis, Array]:
    """The likeliest hypothesis, and the variance that its close rivals add to each force.

    A `causal` estimate keeps one scale, since a varying one would foretell each impact.
    """
    system = observations.plant.system
    stated = system.hold if system.time_step is None else "zero"
    found = _under(observations, stated or "continuous", causal)
    if not stated:
        steady = next(each for each in found if not each.hypothesis.varies)
        limited = _band_limited(observations, found[0], steady)
        wins = limited and limited[0].score > found[0].score - TIE
        found = limited + found if wins else found + limited
        found = _held(observations, found[0], steady, causal) or found
    best = found[0]
    odds = [best.odds(other) for other in found]
    spread = np.average([(other.inputs - best.inputs) ** 2 for other in found], 0, odds)
    return best_start(observations, cautious(best)), spread


def _under(observations: Observations, course: Course, causal: bool) -> list[Posterior]:
    """The best posterior with this course between samples, and then its rivals."""
    periodogram, guess = Periodogram(observations, course), first_guess(observations, course)
    steady = steady_fits(periodogram, guess, may_vary=not causal)
    return steady if causal else under_varying_scale(periodogram, steady[0], guess) + steady[1:]


def _band_limited(
    observations: Observations, best: Posterior, steady: Posterior
) -> list[Posterior]:
    """A force that stops at the Nyquist frequency, as behind an anti-alias filter, if it may win.

    A continuous prior that reaches so far would ring the modes beyond, and its fit goes astray.
    """
    intermittent = best.score > steady.score + 2 * steady.freedom.sum()
    if not observations.plant.is_aliased or intermittent or steady.fullness < _BROAD:
        return []
    course: Course = "band-limited"
    return steady_fits(Periodogram(observations, course), first_guess(observations, course))


def _held(
    observations: Observations, best: Posterior, steady: Posterior, causal: bool
) -> list[Posterior]:
    """The posteriors under a hold, as in a simulated record, if that is clearly likelier.

    A hold shifts the force in time, so it must win by more than a prior's shape could. It is only
    fitted if it gets part of the way with another course's priors and levels. Those say nothing
    of a force that fills the band, where the courses' spectra differ, so that is tried as held too.
    """
    known, margin = best.hypothesis, ROUGHLY * best.freedom.sum() / 2
    setting = np.log(len(best.inputs))
    holds = [replace(known, form=Form(known.form.priors, hold, 1)) for hold in get_args(Hold)]
    if stretch := Stretch.liveliest(observations, steady):
        scores = [stretch.observations.evidence(stretch.cut(each)) for each in (known, *holds)]
        share = best.explained[stretch.rows, : observations.plant.m].sum() / best.freedom.sum()
    else:
        scores, share = [observations.evidence(each) for each in (known, *holds)], 1.0
    if max(scores[1:]) > scores[0] + setting + share * margin / 3:
        held = holds[np.argmax(scores[1:])]
    elif best.fullness > FULL and not (known.varies or observations.plant.is_aliased):
        held = replace(known, form=Form(known.form.priors, "zero", 1))
    else:
        return []
    if known.varies:
        found = [climbed(observations, observations.posterior(held), -np.inf)]
    else:
        found = _under(observations, held.form.course, causal)
    return found if found[0].score > best.score + setting + margin else []
