"""What the examination does the quick way gives what the plain way gives."""

import numpy as np
import pytest

import forceid
from benchmarks.chains import Chain
from forceid.diagnostics.band import _weighted_median
from forceid.estimators.auto import Auto
from forceid.flaws import confirmation, examination, grid, kernels
from forceid.signals.noise import median
from tests.oracles.judge.flaws import flawed


def test_kernels_agree_with_dense_algebra():
    rng = np.random.default_rng(0)
    sources, signals = rng.normal(size=(2, 7, 4, 3, 2)) @ [1, 1j]
    noise, left = rng.uniform(0.1, 1, (7, 4)), signals[..., 0].copy()
    covariance = sources @ sources.conj().swapaxes(1, 2) + noise[:, None] * np.eye(4)
    whitener = kernels.whitener(sources, noise)
    assert whitener == pytest.approx(np.linalg.inv(np.linalg.cholesky(covariance)))
    inverse, weighted = kernels.precision(whitener, left)
    assert inverse == pytest.approx(np.linalg.inv(covariance))
    assert weighted == pytest.approx(np.linalg.solve(covariance, left[..., None])[..., 0])
    whitened = (whitener @ signals).reshape(-1, 3)
    assert kernels.whiten(whitener, signals) == pytest.approx(np.r_[whitened.real, whitened.imag])


@pytest.mark.parametrize("impact", [False, True], ids=["random force", "impact"])
def test_band_from_a_few_lines_is_that_from_all_of_them(monkeypatch, impact):
    def variance():
        (found,) = Chain(12, 4000, impact).estimate(method="frf").inputs
        return found.std**2 - found.noise_std**2

    quick = variance()
    monkeypatch.setattr(grid, "_STEP", 1e-9)
    monkeypatch.setattr("forceid.flaws.band._NEGLECTED", 0.0)
    whole = variance()
    assert 0 < np.linalg.norm(quick - whole) < 0.05 * np.linalg.norm(whole)


def test_a_rejected_mend_repeats_neither_the_first_fit_nor_the_estimate(monkeypatch):
    case, calls = flawed(4, ("reversed",), None).case, []
    given = case.model, case.measurements, case.sample_rate, case.sensors
    expected = forceid.estimate(*given, as_given=True).inputs[0]

    def count(owner, name):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: calls.append(name) or original(*given))

    count(Auto, "estimate")
    count(examination, "first_fit")
    monkeypatch.setattr(confirmation, "_LEAST_GAIN", np.inf)
    found = forceid.estimate(*given).inputs[0]
    assert calls == ["first_fit", "estimate", "estimate"]
    assert found.estimate == pytest.approx(expected.estimate)
    assert found.std == pytest.approx(expected.std)


@pytest.mark.parametrize("count", [1, 10, 7001])
@pytest.mark.parametrize("levels", [1, 4, 10**9])
def test_medians_are_numpys(count, levels):
    rng = np.random.default_rng(count)
    values, weights = rng.integers(0, levels, count) * 1.0, rng.normal(size=count) ** 6
    assert median(values) == np.median(values)
    expected = np.quantile(values, 0.5, method="inverted_cdf", weights=weights)
    assert _weighted_median(values, weights) == expected
