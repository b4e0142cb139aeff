from dataclasses import replace

import numpy as np
import pytest

from forceid.core import metrics, progress
from forceid.core.errors import InputError
from forceid.core.system import LinearSystem
from forceid.kalman import square_root, steady_state
from tests.auto.frame import (
    ACCELEROMETERS,
    MIXED,
    STEP,
    chosen,
    error,
    estimate,
    frame,
    measure,
    slow_force,
)

FORCE = slow_force()
MOVING = np.array([1e-3, -1e-3, 0, 2e-3, 0, 0.05, 0, 0])


def impacts(samples, *places):
    force = np.zeros((samples, 1))
    force[list(places)] = 1e4
    return force


def test_finds_each_sensors_noise():
    system = frame()
    found = chosen(estimate(system, measure(system, FORCE)))
    levels = [found[f"noise_std.{channel.name}"] for channel in system.outputs]
    np.testing.assert_allclose(levels, 0.015 * measure(system, FORCE, 0).std(axis=0), rtol=0.1)


@pytest.mark.parametrize(("linear", "hold"), [(True, "linear"), (False, "constant")])
def test_finds_the_hold(linear, hold):
    force = FORCE + 300 * np.random.default_rng(2).standard_normal(FORCE.shape)
    found = estimate(frame(), measure(frame(), force, 0.0002, linear))
    assert chosen(found)["hold"].startswith(hold)
    assert error(force, found) < 0.2


@pytest.mark.parametrize("linear", [True, False])
def test_a_slow_force_is_found_under_either_hold(linear):
    assert error(FORCE, estimate(frame(), measure(frame(), FORCE, 0.002, linear))) < 0.2


@pytest.mark.parametrize("start", ["at rest, suddenly", "in static", "already moving"])
def test_finds_the_start(start):
    system = frame()
    balanced = -np.linalg.solve(system.A[0], system.B[0] @ FORCE[0])
    state = {"in static": balanced, "already moving": MOVING}.get(start)
    found = estimate(system, measure(system, FORCE, start=state))
    assert chosen(found)["start"].startswith(start)
    assert error(FORCE, found) < 1


@pytest.mark.parametrize("scale", [1e3, 1e6])
def test_force_is_the_same_in_metres_millimetres_and_micrometres(scale):
    system, force = frame(), FORCE + 2e3 * (np.arange(len(FORCE)) > 700)[:, None]
    z = measure(system, force)
    metres = estimate(system, z)
    other = estimate(replace(system, B=scale * system.B, D=scale * system.D), scale * z)
    assert "varying" in chosen(metres)["prior"]
    np.testing.assert_allclose(other.inputs, metres.inputs, atol=1e-3)
    np.testing.assert_allclose(other.input_std, metres.input_std, rtol=1e-5)


def test_two_sensors_are_still_used_while_the_third_is_blank():
    z, gap = measure(frame(), FORCE), slice(800, 1300)
    one, every = z.copy(), z.copy()
    one[gap, 1] = every[gap] = np.nan
    found, blind = estimate(frame(), one), estimate(frame(), every)
    assert metrics.prd(FORCE[gap, 0], found.inputs[gap, 0]) < 1
    assert blind.input_std[1050] > 100 * found.input_std[1050]
    assert np.isnan(found.whitened[gap, 1]).all()
    assert metrics.prd(z[gap, 1], found.responses[gap, 1]) < 10


@pytest.mark.parametrize(("value", "words"), [(np.nan, "is blank"), (3.0, "never changes")])
def test_a_dead_channel_is_left_out_with_a_warning(value, words):
    z = measure(frame(), FORCE)
    without = estimate(frame((MIXED[0], MIXED[2])), z[:, [0, 2]].copy())
    z[:, 1] = value
    found = estimate(frame(), z)
    assert words in found.warnings[0]
    assert metrics.prd(without.inputs[:, 0], found.inputs[:, 0]) < 0.05
    assert chosen(found).keys() == chosen(without).keys()


def test_a_blank_record_is_refused():
    with pytest.raises(InputError, match="at least 8"):
        estimate(frame(), np.full((100, 3), np.nan))


def test_a_noise_free_record_gives_the_force_exactly():
    assert error(FORCE, estimate(frame(), measure(frame(), FORCE, 0, linear=False))) < 1e-3


@pytest.mark.parametrize("load", [0.0, 1e3])
def test_a_record_that_never_changes_gives_the_static_load(load):
    found = estimate(frame(), np.tile([load / 1e6, 0, 0], (200, 1)))
    np.testing.assert_allclose(found.inputs, load, atol=1e-3)


def test_known_inputs_are_not_mistaken_for_the_force():
    both = frame(loaded=(4, 2))
    known = 3e3 * np.cos(50 * STEP * np.arange(len(FORCE)))[:, None]
    system = replace(both, inputs=both.inputs[:1], known_inputs=both.inputs[1:])
    found = estimate(system, measure(both, np.hstack([FORCE, known]), 0.005), known)
    assert error(FORCE, found) < 0.5
    assert chosen(found)["start"].startswith("at rest")


def test_a_load_that_no_sensor_sees_gets_a_wide_band():
    found = estimate(frame(loaded=(4, 0)), measure(frame(), FORCE))
    assert error(FORCE, found) < 1
    assert not found.inputs[:, 1].any()
    assert 10 * FORCE.max() < found.input_std[:, 1].min() < np.inf


@pytest.mark.parametrize("whole_inputs", [True, False])
def test_a_white_force_is_reported_whole(whole_inputs):
    force = 1e3 * np.random.default_rng(1).standard_normal((2000, 1))
    system = replace(frame(), whole_inputs=whole_inputs)
    assert error(force, estimate(system, measure(system, force, linear=False))) < 3


def test_impacts_one_sample_wide_from_a_sampled_model_and_one_accelerometer():
    system, force = frame(ACCELEROMETERS[1:]), impacts(2000, 300, 1200)
    held = system.sampled(STEP)
    sampled = LinearSystem(
        held.transition,
        held.input_now,
        system.C,
        system.D,
        system.inputs,
        system.outputs,
        time_step=STEP,
    )
    found = estimate(sampled, measure(system, force, linear=False))
    assert chosen(found)["prior"].endswith("varying scale")
    assert error(force, found) < 3


def test_an_impact_on_top_of_a_slow_force_is_kept():
    force = FORCE + impacts(len(FORCE), 900)
    assert error(force, estimate(frame(), measure(frame(), force, 0.005, linear=False))) < 2


def test_a_machines_force_does_not_drift_with_accelerometers_alone():
    system, force = frame(ACCELEROMETERS), 1e3 * np.sin(31 * STEP * np.arange(3000))[:, None]
    found = estimate(system, measure(system, force))
    assert error(force, found) < 3
    assert chosen(found)["frequency.F4"] == pytest.approx(31 / (2 * np.pi), rel=0.05)


def test_a_swept_sine_does_not_drift_with_accelerometers_alone():
    time = STEP * np.arange(3000)[:, None]
    system, force = frame(ACCELEROMETERS), 1e3 * np.sin(20 * time + 8 * time**2)
    assert error(force, estimate(system, measure(system, force))) < 15


@pytest.mark.parametrize(("sensors", "delay"), [(MIXED, 0), (MIXED[:1], 1)])
def test_the_online_filter_does_not_anticipate_a_step(sensors, delay):
    system, force = frame(sensors), 1e3 * (np.arange(2000) >= 1000)[:, None]
    z = measure(system, force, 0.002, linear=False)
    online, smoothed = estimate(system, z, online=True), estimate(system, z)
    assert online.delay == delay
    assert np.abs(online.inputs[990:1000]).max() < 3 * online.input_std[990:1000].max()
    assert error(force, smoothed) < error(force, online) < 15


def test_progress_rises_to_the_end_and_can_cancel():
    z, shares = measure(frame(), FORCE + impacts(len(FORCE), 900)), []
    with progress.reporting(lambda done, total: shares.append(done / total)):
        estimate(frame(), z)
    assert np.diff(shares).min() > -0.05
    assert shares[-1] == pytest.approx(1)

    def cancel(done, total):
        raise KeyboardInterrupt

    with progress.reporting(cancel), pytest.raises(KeyboardInterrupt):
        estimate(frame(), z)


def test_each_kernel_is_compiled_for_one_signature():
    z = np.asfortranarray(measure(frame(), slow_force(6000)))
    z[100, 0] = np.nan
    for online in (False, True):
        estimate(frame(), z, online=online)
    for kernel in (
        square_root.filter_steps,
        square_root.rts_smooth,
        steady_state.filter_means,
        steady_state.smooth_means,
    ):
        assert len(kernel.signatures) == 1


def test_the_response_at_a_place_without_readings_is_predicted_within_its_band():
    z, clean = measure(frame(), FORCE), measure(frame(), FORCE, 0)
    z[:, 1] = np.nan
    found = estimate(frame(), z)
    assert metrics.prd(clean[:, 1], found.predicted[:, 0]) < 2
    assert metrics.coverage(clean[:, 1], found.predicted[:, 0], found.predicted_std[:, 0]) > 85


def test_the_right_model_has_the_higher_likelihood():
    z, system = measure(frame(), FORCE), frame()
    wrong = replace(system, C=system.C * [[1.1], [1], [1]])
    assert estimate(system, z).log_likelihood > estimate(wrong, z).log_likelihood + 100
