"""The one family of priors on a force: white noise w through a rational filter.

    F(s) = sᶻ W(s) / [(s + ω₀) Πⱼ (s² + 2 aⱼ s + ωⱼ²)]

Time counts samples, and the first-order factor is optional. Equal real poles give the Matérn
spectrum, a pole at zero a level that lasts, a small half-width aⱼ a tone, and z > 0 a force with
no steady part. The intensity of w, the scale, may vary along the record.

A force that is held, linear or band-limited between samples is a spline of degree 0, 1 or 7. Its
samples are the autoregression with the same spectrum in 2 sin(ω/2) in place of ω.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.polynomial import Legendre, Polynomial
from scipy.interpolate import BSpline
from scipy.linalg import expm

from forceid.core.system import Array, Hold
from forceid.estimators.auto.plant import NODES

Course = Hold | Literal["continuous", "band-limited"]
"""What a force does between samples."""
_DEGREES = {"zero": 0, "first": 1, "band-limited": 7}
_PREFILTER = (-0.53528, -0.53528, -0.12255, -0.12255)
"""The poles that keep a spline of degree 7 from damping the top of the band."""


@dataclass(frozen=True)
class Prior:
    """`corner` is ω₀ or None, `pairs` holds each (ωⱼ, aⱼ), and `zeros` is z.

    A `tied` prior has one rate for all its poles, but for any at zero. Under a varying scale, it
    must win by its `margin` in log evidence for each degree of freedom.
    """

    corner: float | None
    pairs: tuple[tuple[float, float], ...] = ()
    zeros: int = 0
    tied: bool = False
    margin: float = 0.0

    @property
    def order(self) -> int:
        return 2 * len(self.pairs) + (self.corner is not None)

    @property
    def lasts(self) -> bool:
        return any(centre == 0 for centre, _ in self.pairs)

    def price(self, samples: float) -> float:
        """Of its settings, by the Bayesian information criterion."""
        return (1 if self.tied else self.order + self.zeros) * float(np.log(samples)) / 2

    def spectrum(self, rates: Array) -> Array:
        """At unit scale."""
        squares = rates**2
        power = squares**self.zeros / (1 if self.corner is None else squares + self.corner**2)
        for centre, width in self.pairs:
            power = power / ((centre**2 - squares) ** 2 + 4 * width**2 * squares)
        return power


@dataclass(frozen=True, eq=False)
class Step:
    """One step of a prior, as functions of its state ξ and then of the terms of w.

    `following` gives the next state, and `values` the force at each of the step's NODES.
    """

    following: Array
    values: Array


@lru_cache(64)
def step_of(prior: Prior, course: Course, terms: int) -> Step:
    """A continuous w is a sum of so many orthonormal polynomials over each step."""
    order = prior.order
    roots = [np.emath.sqrt(width**2 - centre**2) for centre, width in prior.pairs]
    poles = [
        side * root - a for root, (_, a) in zip(roots, prior.pairs, strict=True) for side in (1, -1)
    ]
    s = np.array(poles + ([] if prior.corner is None else [-prior.corner]), complex)
    if course != "continuous":
        return _spline(np.exp(2 * np.arcsinh(s / 2)), prior.zeros, _DEGREES[course])
    joint = np.eye(order + terms, k=1)
    joint[:order, :order] = chain = _cascade(s)
    moments = expm(NODES[:, None, None] * joint)[:, :order]
    moments[:, :, order:] = moments[:, :, order:] @ _legendre_derivatives(terms)
    return Step(moments[-1], np.linalg.matrix_power(chain, prior.zeros)[0] @ moments)


def _spline(poles: np.ndarray, zeros: int, degree: int) -> Step:
    """Delays, which are poles at 0, put all the coefficients that a step needs in the state."""
    prefilter = np.array(_PREFILTER[: 4 * (degree > 1)])
    gain = np.sqrt(np.abs(poles).prod()) * np.prod(1 - prefilter)
    delays = np.zeros(max(degree + zeros - len(poles) - len(prefilter), 0))
    chain = _cascade(np.concatenate([prefilter, poles, delays]) - 1)
    order = len(chain)
    following = np.hstack([np.eye(order) + chain, gain * np.eye(order)[:, -1:]])
    coefficients = [np.append(np.linalg.matrix_power(chain, zeros)[0], 0.0)]
    for _ in range(degree):
        coefficients.append(coefficients[-1][:order] @ following)
    basis = BSpline.design_matrix(NODES, np.arange(-degree, degree + 2.0), degree).toarray()
    return Step(following, basis @ np.array(coefficients))


def _cascade(poles: np.ndarray) -> Array:
    """A real matrix with these eigenvalues, pair by pair, in which each state drives the last."""
    chain = np.eye(len(poles), k=1)
    for i in range(1, len(poles), 2):
        chain[i, i - 1 : i + 1] = -(poles[i - 1] * poles[i]).real, (poles[i - 1] + poles[i]).real
    if len(poles) % 2:
        chain[-1, -1] = poles[-1].real
    return chain


@lru_cache
def _legendre_derivatives(terms: int) -> Array:
    """Column j has the value and derivatives at 0 of the jth orthonormal polynomial on [0, 1]."""
    basis = [Legendre.basis(j, [0, 1]).convert(kind=Polynomial) for j in range(terms)]
    derivatives = [[polynomial.deriv(k)(0) for polynomial in basis] for k in range(terms)]
    return np.array(derivatives) * np.sqrt(2 * np.arange(terms) + 1)
