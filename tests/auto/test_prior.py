"""The priors and the sampled plant against their definitions."""

import numpy as np
import pytest
from scipy import signal
from scipy.integrate import solve_ivp

from forceid.estimators.auto import whittle
from forceid.estimators.auto.periodogram import Bins
from forceid.estimators.auto.plant import NODES, Plant
from forceid.estimators.auto.prior import Prior, step_of
from forceid.signals.continuation import continued
from tests.auto.frame import frame

PRIORS = [Prior(0.3), Prior(None, ((0.4, 0.05), (0.2, 0.9))), Prior(0.1, ((0.5, 0.2),), zeros=1)]


def sampled_spectrum(step, angles):
    order = len(step.following)
    transition, loading = step.following[:, :order], step.following[:, order:]
    gains = np.linalg.solve(
        np.exp(1j * angles)[:, None, None] * np.eye(order) - transition, loading
    )
    return np.sum(np.abs(step.values[0, :order] @ gains) ** 2, axis=1)


@pytest.mark.parametrize("prior", PRIORS)
def test_a_continuous_prior_is_sampled_with_its_spectrum_and_aliases(prior):
    angles = np.linspace(0.01, 3, 50)
    expected = sum(prior.spectrum(angles + 2 * np.pi * k) for k in range(-3000, 3000))
    found = sampled_spectrum(step_of(prior, "continuous", 6), angles)
    np.testing.assert_allclose(found, expected, rtol=1e-3)


@pytest.mark.parametrize("prior", PRIORS)
def test_a_held_prior_has_the_same_spectrum_in_twice_the_sine(prior):
    angles = np.linspace(0.01, 3, 50)
    found = sampled_spectrum(step_of(prior, "zero", 1), angles)
    np.testing.assert_allclose(found, prior.spectrum(2 * np.sin(angles / 2)), rtol=1e-9)


@pytest.mark.parametrize("prior", PRIORS)
def test_a_band_limited_prior_keeps_that_spectrum_and_is_smooth_between_samples(prior):
    step, angles = step_of(prior, "band-limited", 1), np.linspace(0.01, 3, 50)
    found = sampled_spectrum(step, angles)
    np.testing.assert_allclose(found, prior.spectrum(2 * np.sin(angles / 2)), rtol=0.08)
    order, angle = len(step.following), 1.0
    transition, loading = np.hsplit(step.following, [order])
    state = np.linalg.solve(np.exp(1j * angle) * np.eye(order) - transition, loading)
    wave = step.values @ np.append(state, 1.0)
    np.testing.assert_allclose(wave / wave[0], np.exp(1j * angle * NODES), atol=1e-4)


@pytest.mark.parametrize("step", [0.002, 0.3], ids=["slow modes", "modes past Nyquist"])
def test_one_step_of_the_plant_is_the_integral_of_its_equation(step):
    plant = Plant.of(frame(), step, np.ones(3), 100)
    (A,), (B,) = plant.system.A, plant.system.B
    found = plant.loading(slice(0, 1), np.cos(2 * NODES[:, None] + 1), held=False)[0, :, 0]
    expected = solve_ivp(
        lambda t, x: A @ x + B[:, 0] * np.cos(2 * t / step + 1),
        (0, step),
        np.zeros(len(A)),
        rtol=1e-10,
        atol=1e-18,
    ).y[:, -1]
    np.testing.assert_allclose(found, expected, atol=1e-6 * np.abs(expected).max())


def test_whittles_fit_finds_the_resonance_of_an_autoregression():
    rng, pole = np.random.default_rng(0), 0.97 * np.exp(0.5j)
    force = signal.lfilter([1], np.poly([pole, pole.conjugate()]).real, rng.normal(size=4000))
    angles, power = signal.periodogram(force + rng.normal(size=4000), 2 * np.pi, "hann")
    ones = np.ones(len(angles) - 1)
    found = whittle.best_prior(
        Bins.of(2 * np.sin(angles[1:] / 2), ones, np.pi * power[1:], ones), False
    )
    ((centre, width),) = found.prior.pairs
    assert (centre, width) == (pytest.approx(0.495, abs=0.01), pytest.approx(0.03, abs=0.01))


def test_a_finely_sampled_sine_is_continued_past_both_ends():
    sine = np.sin(0.02 * np.arange(-400, 3400) + 1)[:, None]
    found = continued(sine[400:-400], 400)
    np.testing.assert_allclose(found[370:-370], sine[370:-370], atol=0.02)
    assert np.abs(found[[0, -1]]).max() < 1e-6
