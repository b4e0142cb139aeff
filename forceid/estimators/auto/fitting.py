"""The noise levels that make the measurements most likely, for one form of the model.

The smoother gives each shock's mean square A and the share B of its variance that the data
explain. Half of A − B is the likelihood's slope in the log of that variance, and multiplying the
variance by A/B is MacKay's step towards the top. L-BFGS corrects that step for levels that trade
off against each other.
"""

from dataclasses import dataclass

import numpy as np

from forceid.estimators.auto.kernels import StateSpace
from forceid.estimators.auto.model import Form, Plant, first_state
from forceid.estimators.auto.smoother import Smoother
from forceid.system import Array

_SETTLED = 1e-4
_MOST_PASSES = 40
_LONGEST_STEP = 7.0
_GAIN = 0.1
"""A step that adds less than this to the log-likelihood ends the search."""
# No level falls below this share of its signal: rounding in the filter would pass for data.
_FLOOR = 1e-10


@dataclass(frozen=True, eq=False)
class Problem:
    """A plant with the measurements to tune on."""

    plant: Plant
    measurements: Array
    known: Array

    def filtered(self, form: Form, model: StateSpace, smooth: bool = False) -> Smoother:
        start = first_state(self.plant, form, model, self.known)
        return Smoother(
            model, start, self.measurements, self.known, not smooth, smooth, tolerance=_SETTLED
        )


@dataclass(frozen=True, eq=False)
class Fit:
    """A model at some levels, and what the smoother made of the measurements with it.

    `levels` are the logs of the variances of the shocks, then of the sensors' noise.
    """

    form: Form
    model: StateSpace
    levels: Array
    log_likelihood: float
    inputs: Array
    shocks: Array
    explained: Array

    @property
    def std(self) -> Array:
        return np.exp(self.levels / 2)


def at_levels(model: StateSpace, levels: Array) -> StateSpace:
    std, q = np.exp(levels / 2), len(model.driven)
    return model._replace(shock_std=std[None, :q], sensor_std=std[q:])


def fit(problem: Problem, form: Form, model: StateSpace, std: Array, rival: float = -np.inf) -> Fit:
    """Climb from the standard deviations `std`, giving up once `rival` is out of reach."""
    plant = problem.plant
    sizes = np.concatenate([np.resize(plant.input_sizes, len(model.driven)), plant.peaks])
    lowest, highest = 2 * np.log(_FLOOR * sizes), 2 * np.log(1e4 * sizes)
    best = _evaluate(problem, form, model, 2 * np.log(np.maximum(std, _FLOOR * sizes)))
    history: list[tuple[Array, Array]] = []
    reach = 1.0
    slope, stride = _slope(best)
    for _ in range(_MOST_PASSES):
        free = (best.levels > lowest) | (slope > 0)
        step = _direction(slope * free, stride * free, history)
        step = reach * np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
        trial = _evaluate(problem, form, model, np.clip(best.levels + step, lowest, highest))
        gain = trial.log_likelihood - best.log_likelihood
        if not gain > 0:
            if abs(slope @ step) < _GAIN or reach < 0.05:
                break
            reach, history = (0.3 * reach if not history else reach), []
            continue
        moved, before = trial.levels - best.levels, slope
        best, reach, (slope, stride) = trial, 1.0, _slope(trial)
        change = before - slope
        if np.abs(moved * change).sum() < 2 * moved @ change and np.abs(moved).max() > 0:
            history = [*history[-4:], (moved, change)]
        promise = gain + stride @ (slope * free) ** 2
        if promise < _GAIN or best.log_likelihood + 30 * promise < rival:
            break
    return best


def _evaluate(problem: Problem, form: Form, model: StateSpace, levels: Array) -> Fit:
    model = at_levels(model, levels)
    smoother = problem.filtered(form, model, smooth=True)
    likelihood, track = smoother.log_likelihood(), smoother.smooth()
    inputs = track.outputs[:, len(model.sensor_std) :]
    return Fit(form, model, levels, likelihood, inputs, track.shocks, 1 - track.shock_variances)


def _slope(fit: Fit) -> tuple[Array, Array]:
    """The gradient, and what multiplies it to give MacKay's step. Unseen shocks get neither."""
    found = np.einsum("ki,ki->i", fit.shocks, fit.shocks) + 1e-300
    expected = np.einsum("ki->i", fit.explained)
    seen = (expected > 1e-10 * len(fit.shocks)) | (found > 1e-9 * len(fit.shocks))
    expected = np.maximum(expected, 1e-10 * len(fit.shocks))
    excess = found / expected - 1
    excess[np.abs(excess) < 1e-9] = 1e-9
    stride = 2 * np.log1p(np.maximum(excess, 1e-12 - 1)) / (excess * expected)
    return seen * (found - expected) / 2, seen * stride


def _direction(slope: Array, stride: Array, history: list[tuple[Array, Array]]) -> Array:
    """The two loops of L-BFGS, around the diagonal first guess `stride`."""
    rest, shares = slope.copy(), []
    for moved, change in reversed(history):
        shares.append(moved @ rest / (moved @ change))
        rest -= shares[-1] * change
    step = stride * rest
    for (moved, change), share in zip(history, reversed(shares), strict=True):
        step += (share - change @ step / (moved @ change)) * moved
    return step
