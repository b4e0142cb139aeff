"""The likeliest prior with a constant scale, and the sensors' noise under it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from forceid.core.system import Array
from forceid.estimators.auto import whittle
from forceid.estimators.auto.augmented import Form, Start
from forceid.estimators.auto.evidence import TIE, Hypothesis, Observations, Posterior
from forceid.estimators.auto.periodogram import Periodogram
from forceid.estimators.auto.prior import Course, Prior
from forceid.estimators.auto.start import DIFFUSE, rests
from forceid.estimators.auto.variation import first_step
from forceid.signals.noise import noise_std

_MOST_PASSES = 15
_MOST_TERMS = 6
_QUIETER = 9.0
"""In log variance: a second search starts from a hundredth of the noise that was guessed."""
FULL = 0.4
"""A force that fills less of the band leaves the noise in plain view."""
_REACH = 0.05
"""For each degree of freedom, about what a better shape can still gain."""
_PILOT = Prior(None, tuple((1.5, 1.5 * np.cos(np.pi * k / 8)) for k in (1, 3)))
"""Butterworth's low-pass: broad, but with little above the Nyquist frequency."""


def first_guess(observations: Observations, course: Course) -> Hypothesis:
    plant, system = observations.plant, observations.plant.system
    # A mode that turns by two radians a step needs one more term of w to be driven as it would be.
    turn = 2 * np.pi * plant.time_step * system.natural_frequencies().max(initial=0)
    terms = min(2 + int(turn / 2), _MOST_TERMS) if course == "continuous" else 1
    noise = np.array([_most_noise(z[~np.isnan(z)]) for z in observations.measurements.T])
    sizes = [50 * plant.input_sizes, plant.input_sizes[: plant.process_noises] / 100, noise]
    form = Form((_PILOT,) * plant.m, course, terms)
    start = Start("unloaded") if system.rests else Start("static", DIFFUSE)
    return Hypothesis(form, start, 2 * np.log(np.concatenate(sizes)), np.zeros((1, plant.m)))


def _most_noise(values: Array) -> float:
    """White noise shows between impacts, and in the quietest sixteenth of the spectrum."""
    rough, values = noise_std(values), values[: 2**14]
    if len(values) < 64:
        return rough
    window = np.kaiser(len(values), 14)
    power = np.abs(np.fft.rfft(window * (values - values.mean()))) ** 2 / np.sum(window**2)
    quietest = min(band.mean() for band in np.array_split(power, min(len(power) // 32, 16)))
    return min(rough, 1.2 * float(np.sqrt(quietest))) or rough


def steady_fits(
    periodogram: Periodogram, guess: Hypothesis, may_vary: bool = False
) -> list[Posterior]:
    """The best posterior, and for a force that may fill the band one with other noise.

    The top of such a force's spectrum can pass for noise. Where the evidence cannot tell, less
    noise is the safer guess, since the force then stands above it everywhere. That is not worth
    finding out where the scale `may_vary` and its first step alone promises a clear lead.
    """
    observations = periodogram.observations
    pilot = observations.posterior(guess)
    best = _opening(periodogram, pilot, 0.0)
    if rests(observations, best.hypothesis):
        best = observations.posterior(replace(best.hypothesis, start=Start("static")))
        pilot = replace(pilot, hypothesis=replace(guess, start=Start("static")))
    best = _settled(periodogram, best, -np.inf)
    if best.fullness < FULL or (may_vary and first_step(best)[1] > best.freedom.sum()):
        return [best]
    quiet = _settled(periodogram, _opening(periodogram, pilot, _QUIETER), best.score)
    if quiet.score < best.score - TIE:
        return [best]
    return [quiet, best] if quiet.score < best.score + 5 * TIE else [quiet]


def _opening(periodogram: Periodogram, pilot: Posterior, quieter: float) -> Posterior:
    """Whittle's priors for the guessed noise, less `quieter` in log variance.

    The noise must not follow the pilot, whose misfit it would take up for good.
    """
    observations, levels = periodogram.observations, pilot.hypothesis.levels.copy()
    scales, _, noise = observations.split(levels)
    scales += pilot.step[: len(scales)]
    noise -= quieter
    guess = replace(pilot.hypothesis, levels=observations.bounded(levels))
    found = observations.posterior(_reshaped(periodogram, pilot, guess))
    return found if quieter or found.score > pilot.score else pilot


def _settled(periodogram: Periodogram, best: Posterior, bar: float) -> Posterior:
    """MacKay's steps in the levels, with Whittle's choice of the priors for as long as it helps.

    They stop early once the score `bar` is out of reach.
    """
    observations, stretch, reshaping = periodogram.observations, np.ones(len(best.step)), True
    for _ in range(_MOST_PASSES):
        if best.score + best.slope @ best.step + _REACH * best.freedom.sum() < bar:
            break
        longest = np.clip(np.abs(best.step), 3.0, 9.0)
        levels = best.hypothesis.levels + np.clip(stretch * best.step, -longest, longest)
        trial = replace(best.hypothesis, levels=observations.bounded(levels))
        if reshaping:
            trial = _reshaped(periodogram, best, trial)
        elif best.slope @ (trial.levels - best.hypothesis.levels) < best.negligible:
            break
        found = observations.posterior(trial)
        if (gain := found.score - best.score) > 0:
            # MacKay's steps fall short. How the last one shrank says by how much (secant).
            shrunk = found.step / np.where(best.step == 0, np.inf, best.step)
            stretch, best = np.clip(stretch / np.maximum(1 - shrunk, 0.4), 1.0, 30.0), found
        else:
            stretch = np.minimum(stretch, 1) * (1 if reshaping or stretch.max() > 1 else 0.3)
        if reshaping:
            stretch[: observations.plant.m + observations.plant.process_noises] = 1.0
        reshaping = gain > best.negligible * (1 if reshaping else 10)
    return best


def _reshaped(periodogram: Periodogram, last: Posterior, hypothesis: Hypothesis) -> Hypothesis:
    """One force at a time: two that the sensors confuse would each leave all to the other."""
    observations = periodogram.observations
    for i in range(observations.plant.m):
        bins = periodogram.bins(last, hypothesis)[i]
        chosen = whittle.best_prior(bins, observations.plant.process_noises > 0)
        hypothesis = with_priors(observations, hypothesis, {i: chosen})
    return hypothesis


def with_priors(
    observations: Observations, known: Hypothesis, chosen: Mapping[int, whittle.Candidate]
) -> Hypothesis:
    levels, priors = known.levels.copy(), list(known.form.priors)
    scales, white, _ = observations.split(levels)
    for i, candidate in chosen.items():
        priors[i], scales[i], white[i : i + 1] = candidate.prior, candidate.scale, candidate.white
    return replace(known, form=replace(known.form, priors=tuple(priors)), levels=levels)
