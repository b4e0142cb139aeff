"""Chooses the prior's order, the hold and the start by their marginal likelihood."""

from dataclasses import replace
from typing import get_args

import numpy as np

from forceid import progress
from forceid.estimators.auto.fitting import Fit, Problem, fit
from forceid.estimators.auto.model import Form, Start, join
from forceid.system import Array

HIGHEST_ORDER = 4
# What a form must add to the log-likelihood to replace a simpler one.
_MARGIN = 2.0


def select(problem: Problem, memory: float, starts: tuple[Start, ...] = get_args(Start)) -> Fit:
    form = Form(2, list(problem.plant.holds)[-1], "moving", memory)
    sizes = problem.plant.input_sizes
    guess = np.concatenate([1e-2 * sizes, 1e-2 * sizes, _roughness(problem)])
    best = fit(problem, form, join(problem.plant, form), guess)
    progress.report(1, 4)
    best = _best_start(problem, _best_hold(problem, best), starts)
    progress.report(2, 4)
    first = best
    for direction in (1, -1):
        while 0 <= (order := best.form.order + direction) <= HIGHEST_ORDER:
            bar = best.log_likelihood + direction * _MARGIN
            other = _refit(problem, best, replace(best.form, order=order), bar)
            if not other.log_likelihood > bar:
                break
            best = other
        progress.report(3, 4)
        if best is not first:
            break
    return _best_start(problem, _best_hold(problem, best), starts)


def likeliest_start(problem: Problem, best: Fit, starts: tuple[Start, ...]) -> Start:
    """`starts` runs from the simplest to the most general."""
    scores = [
        problem.filtered(replace(best.form, start=start), best.model).log_likelihood()
        for start in starts
    ]
    return starts[int(np.argmax(np.array(scores) >= np.nanmax(scores) - _MARGIN))]


def _best_start(problem: Problem, best: Fit, starts: tuple[Start, ...]) -> Fit:
    form = replace(best.form, start=likeliest_start(problem, best, starts))
    return best if form == best.form else fit(problem, form, best.model, best.std)


def _best_hold(problem: Problem, best: Fit) -> Fit:
    for hold in [hold for hold in problem.plant.holds if hold != best.form.hold]:
        other = _refit(problem, best, replace(best.form, hold=hold), best.log_likelihood)
        if other.log_likelihood > best.log_likelihood:
            return other
    return best


def _refit(problem: Problem, known: Fit, form: Form, rival: float) -> Fit:
    """Fit another form, starting from what a known fit says about the levels."""
    m, q = problem.plant.m, len(known.model.driven)
    scale, white, sensors = known.std[:m], known.std[q - m : q], known.std[q:]
    if form.order != known.form.order:
        scale = _rms(np.diff(known.inputs, form.order, axis=0))
    # A level that has sunk out of sight would take many steps to come back.
    sunk = known.explained.sum(axis=0) < 1
    sensors = np.where(sunk[q:], np.maximum(sensors, 0.1 * _roughness(problem)), sensors)
    white = np.where(sunk[q - m : q], np.maximum(white, 0.1 * scale), white)
    guess = [scale, white, sensors] if form.order else [np.hypot(scale, white), sensors]
    return fit(problem, form, join(problem.plant, form), np.concatenate(guess), rival)


def _roughness(problem: Problem) -> Array:
    """The sensor noise that would account for all of each channel's fourth differences."""
    rough = _rms(np.diff(problem.measurements, 4, axis=0)) / 70**0.5
    return np.where(rough > 0, rough, 1e-3 * problem.plant.peaks)


def _rms(values: Array) -> Array:
    count = np.maximum(np.sum(~np.isnan(values), axis=0), 1)
    return np.sqrt(np.nansum(values**2, axis=0) / count)
