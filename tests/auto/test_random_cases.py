"""Auto on records from the judge, which shares no code with it."""

import numpy as np
import pytest
from scipy import signal

import forceid
from benchmarks.random_cases import score
from tests.oracles import judge
from tests.oracles.judge.flaws import flawed

ONE_MASS = {"mass": [[2.0]], "damping": [[8.0]], "stiffness": [[800.0]], "forces": [1]}


@pytest.mark.parametrize("first", range(8), ids=judge.FAMILIES)
def test_typical_error_is_no_more_than_that_of_tikhonov_tuned_on_the_truth(first):
    cases = [judge.case(seed, samples=600) for seed in range(first, 40, 8)]
    scores = [score(case, "auto") for case in cases]
    rivals = [judge.error(case, judge.tikhonov(case)) for case in cases]
    ratios = [judge.ratio(found.error, rival) for found, rival in zip(scores, rivals, strict=True)]
    assert np.median(ratios) <= 1.1
    assert np.median([found.coverage for found in scores]) >= 88
    assert not [found for found in scores if found.passed and found.error > 25]


def test_a_train_of_impacts_is_found_as_well_in_a_long_record_as_in_a_short_one():
    def error(samples):
        time = np.arange(samples) / 200
        force = 50 * np.sin(np.pi * np.clip((time + 1.5) % 2 / 0.05, 0, 1)) ** 2
        sway = signal.lsim(([1.0], [2.0, 8.0, 800.0]), force, time)[1]
        sway += 0.01 * sway.std() * np.random.default_rng(0).standard_normal(samples)
        result = forceid.estimate(ONE_MASS, sway, 200, ["displacement@1"], measured_force=force)
        assert result.inputs[0].coverage_percent > 90
        return result.mean_error()

    assert error(50_001) < 1.2 * error(4000) < 20


def test_a_free_body_gives_the_force_behind_its_drift():
    time = np.arange(3000) / 500
    force = 5 * np.exp(-(((time - 2) / 0.05) ** 2))
    spring = np.array([[1.0, -1], [-1, 1]])
    model = {"mass": np.diag([1.0, 2]), "damping": 2 * spring, "stiffness": 4e3 * spring}
    # Newton's law for the two masses, from the force on the first to the place of the second.
    place = signal.lsim(([2.0, 4e3], [2.0, 6.0, 12e3, 0, 0]), force, time)[1]
    place += 1e-6 * np.random.default_rng(0).standard_normal(len(time))
    result = forceid.estimate(
        model | {"forces": [1]}, place, 500, ["displacement@2"], measured_force=force
    )
    assert result.mean_error() < 1


def test_rounding_does_not_hide_a_force_on_a_free_beam():
    assert score(flawed(22_064, (), None).case, "auto").error < 10


def test_two_forces_that_the_sensors_cannot_tell_apart_at_some_lines_are_estimated():
    assert score(judge.case(30_076, stretch=5), "auto").error < 1


def test_a_sine_that_is_switched_on_at_an_antiresonance_is_not_taken_for_free_motion():
    time, spring = np.arange(3000) / 200, np.array([[2.0, -1], [-1, 1]])
    force = np.sin(20.5 * time) * np.sin(np.pi / 2 * np.minimum(time / 0.6, 1)) ** 2
    model = {"mass": np.eye(2), "damping": 0.4 * spring, "stiffness": 400 * spring, "forces": [1]}
    own, other, link = [1, 0.8, 800], [1, 0.4, 400], [0.4, 400]
    poles = np.polysub(np.polymul(own, other), np.polymul(link, link))
    sway = signal.lsim((other, poles), force, time)[1]
    sway += 1e-3 * sway.std() * np.random.default_rng(0).standard_normal(len(time))
    result = forceid.estimate(model, sway, 200, ["displacement@1"], measured_force=force)
    assert result.mean_error() < 1


def test_a_dense_train_of_pulses_keeps_its_mean_though_no_sensor_sees_a_static_load():
    time = np.arange(4000) / 200
    force = 50 * np.sin(np.pi * np.clip((time + 0.3) % 0.5 / 0.15, 0, 1)) ** 2
    shake = signal.lsim(([1.0, 0, 0], [2.0, 8.0, 800.0]), force, time)[1]
    shake += 0.01 * shake.std() * np.random.default_rng(0).standard_normal(len(time))
    result = forceid.estimate(ONE_MASS, shake, 200, ["acceleration@1"], measured_force=force)
    assert 100 * force.mean() / np.sqrt(np.mean(force**2)) > 40
    assert result.mean_error() < 5


def test_a_broad_force_behind_an_anti_alias_filter_does_not_ring_a_mode_past_nyquist():
    rng, rate = np.random.default_rng(0), 4.0
    lines = np.fft.rfft(signal.lfilter([1], [1, -0.6], rng.standard_normal(1500)))
    s = 2j * np.pi * np.fft.rfftfreq(1500, 1 / rate)
    lines[np.abs(s) > 0.9 * np.pi * rate] = 0
    force, sway = np.fft.irfft([lines, lines / np.polyval([2.0, 8.0, 800.0], s)])
    sway += 1e-3 * sway.std() * rng.standard_normal(len(sway))
    result = forceid.estimate(ONE_MASS, sway, rate, ["displacement@1"], measured_force=force)
    assert result.mean_error() < 3


def test_a_force_that_the_steady_fit_leaves_to_another_is_told_apart_in_time():
    assert score(judge.case(176), "auto").error < 5
