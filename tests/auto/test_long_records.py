"""A varying scale is tuned on a stretch of a long record, and must then serve all of it."""

import numpy as np
import pytest
from scipy import signal

from forceid.estimators.auto import stretch
from forceid.estimators.auto.evidence import Observations
from tests.auto.frame import ACCELEROMETERS, chosen, error, estimate, frame, measure, slow_force

SAMPLES = 12_000


def impact(at, size=1e4):
    return size * np.sin(np.pi * np.clip((np.arange(SAMPLES)[:, None] - at) / 16, 0, 1)) ** 2


def on_the_whole_record(monkeypatch, system, z):
    with monkeypatch.context() as patch:
        patch.setattr(stretch, "_SAMPLES", len(z))
        return estimate(system, z)


def test_a_long_record_is_tuned_where_something_happens():
    force = np.zeros((60_000, 1))
    force[50_000:52_000] = slow_force() * np.hanning(2000)[:, None]
    assert error(force, estimate(frame(), measure(frame(), force))) < 3


def test_one_impact_takes_few_passes_over_the_whole_record(monkeypatch):
    passes, posterior = [], Observations.posterior

    def counted(self, hypothesis):
        passes.append(len(hypothesis.path))
        return posterior(self, hypothesis)

    z = measure(frame(), impact(7000))
    whole = on_the_whole_record(monkeypatch, frame(), z)
    monkeypatch.setattr(Observations, "posterior", counted)
    assert error(impact(7000), estimate(frame(), z)) < 1.5 * error(impact(7000), whole)
    assert 1 <= passes.count(SAMPLES) <= 4


def test_a_weak_impact_outside_the_stretch_is_found_as_well_as_without_one(monkeypatch):
    force, rows = impact(2000) + impact(10_000, 50.0), slice(9900, 10_100)
    z = measure(frame(), force)
    found, whole = (
        np.linalg.norm((each.inputs - force)[rows])
        for each in (estimate(frame(), z), on_the_whole_record(monkeypatch, frame(), z))
    )
    assert found < 1.2 * whole < np.linalg.norm(force[rows]) / 2


def test_each_force_may_act_in_another_part_of_the_record():
    system, forces = frame(loaded=(2, 4)), np.hstack([impact(2000), impact(9000)])
    found = estimate(system, measure(system, forces))
    assert np.linalg.norm(found.inputs - forces) < 0.01 * np.linalg.norm(forces)


def test_a_burst_longer_than_the_stretch_gets_a_varying_scale():
    noise = np.random.default_rng(1).standard_normal(SAMPLES)
    noise[:4000] = noise[8000:] = 0.0
    force = 1e3 * signal.sosfilt(signal.butter(4, 0.15, output="sos"), noise)[:, None]
    found = estimate(frame(), measure(frame(), force))
    assert "varying scale" in chosen(found)["prior"]
    assert np.std(found.inputs[:3500]) < 1e-3 * np.std(force[4000:8000])


@pytest.mark.parametrize("blank", [np.s_[3000:5000], np.s_[7500:10_500, 1]], ids=["all", "one"])
def test_a_gap_neither_draws_the_stretch_nor_spoils_the_noise_level(blank):
    z = measure(frame(), impact(9000))
    noise = 0.015 * z[:, 1].std()
    z[blank] = np.nan
    found = estimate(frame(), z)
    name = frame().outputs[1].name
    assert error(impact(9000), found) < 0.5
    assert chosen(found)[f"noise_std.{name}"] == pytest.approx(noise, rel=0.1)


def test_the_band_holds_the_disagreement_of_a_close_rival(monkeypatch):
    system = frame(ACCELEROMETERS)
    z = measure(system, impact(7000), 0.1)
    found = estimate(system, z)
    monkeypatch.setattr(stretch.Stretch, "doubts", lambda *_: [])
    alone = estimate(system, z)
    np.testing.assert_allclose(found.inputs, alone.inputs)
    assert np.sum(found.input_std**2) > 1.05 * np.sum(alone.input_std**2)


@pytest.mark.parametrize("steady", [False, True])
def test_a_hold_that_the_stretch_shows_is_used_for_the_whole_record(steady):
    noise = np.random.default_rng(2).standard_normal((SAMPLES, 1))
    force = 1e3 * signal.lfilter(*signal.butter(2, 0.2), noise, axis=0) if steady else impact(7000)
    found = estimate(frame(), measure(frame(), force, linear=False))
    assert "constant" in chosen(found)["hold"]
    assert error(force, found) < 2


def test_a_long_record_of_zeros_gives_no_force():
    assert not estimate(frame(), np.zeros((SAMPLES, 3))).inputs.any()
