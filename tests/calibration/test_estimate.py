from dataclasses import replace

import numpy as np
import pytest

from benchmarks.calibration import (
    MEASURED,
    by_commands,
    filtered_prd,
    inverse_frf,
    superposed,
    sweep_scores,
)
from benchmarks.ringing import hammer_test, plate
from forceid.core.errors import InputError
from forceid.core.record import Record
from forceid.estimators.calibrated.band import variances
from forceid.estimators.calibrated.first_look import FirstLook
from forceid.identification import calibrate
from forceid.measured import estimate
from tests.calibration.samples import (
    BAND,
    PLATE,
    RATE,
    delayed,
    error,
    force_from,
    hit,
    later,
    model,
)


def choices(result):
    return {quantity.key: quantity.value for quantity in result.quantities}


def doubts(result):
    """The warnings, but for the one that any record from accelerometers alone may get."""
    return [warning for warning in result.warnings if "static load" not in warning]


def test_later_hits_are_recovered_within_the_band():
    _, responses, true = later()
    result = estimate(model(), responses, RATE, measured_force=true)
    assert error(true, result.inputs[0].estimate) < 3
    assert result.inputs[0].coverage_percent > 95
    assert choices(result)["modes"] == "as calibrated"
    assert doubts(result) == []


def test_estimate_scales_exactly_and_ignores_offsets():
    responses = later().responses
    found = force_from(responses)
    assert -1e6 * force_from(-1e-6 * (responses + 7)) == pytest.approx(
        found, abs=1e-3 * found.max()
    )


def test_estimate_follows_delayed_and_superposed_responses():
    _, responses, true = later()
    found = force_from(responses - 0.4 * delayed(responses, 333))
    assert error(true - 0.4 * delayed(true, 333), found) < 3


def test_light_tap_soon_after_a_hit_is_kept():
    _, responses, true = later(hits=[(0.07, 1.3e-3, 100), (0.08, 1.3e-3, 3)])
    tap = slice(310, 340)
    assert force_from(responses)[tap].max() == pytest.approx(true[tap].max(), rel=0.15)


def test_modes_that_have_moved_are_refitted():
    _, responses, true = later(structure=replace(PLATE, frequencies=1.005 * PLATE.frequencies))
    result = estimate(model(), responses, RATE)
    assert choices(result)["modes"] == "refitted"
    assert error(true, result.inputs[0].estimate) < 4


@pytest.mark.parametrize("rate", [3200, 10_240])
def test_record_may_have_another_rate(rate):
    _, responses, true = later(rate=rate)
    result = estimate(model(), responses, rate)
    assert error(true, result.inputs[0].estimate, rate) < 3
    assert doubts(result) == []


def test_record_too_slow_for_the_band_is_refused():
    with pytest.raises(InputError, match="2000 Hz, too slowly"):
        force_from(later().responses[::2], rate=2000)


def test_gaps_and_a_dead_sensor_are_survived():
    _, responses, true = later()
    responses[:, 1] = 0.0
    responses[[500, 501, 1000], 0] = responses[1800:1850, 0] = np.nan
    result = estimate(model(), responses, RATE)
    assert any("has gaps" in warning for warning in result.warnings)
    assert any("b never changes" in warning for warning in result.warnings)
    assert error(true, result.inputs[0].estimate) < 5


def test_swapped_sensors_warn():
    assert doubts(estimate(model(), later().responses[:, ::-1], RATE))


def test_forward_filter_warns():
    result = estimate(model(), later().responses, RATE, method="adaptive")
    assert any("Use Auto" in warning for warning in result.warnings)


def test_sustained_force_gets_the_general_prior():
    hits = [(0.02 + 0.004 * k, 0.004, 10.0 * (-1) ** k) for k in range(140)]
    _, responses, true = later(hits=hits, noise=0.002)
    result = estimate(model(), responses, RATE)
    assert choices(result)["prior"].startswith("fitted spectrum")
    assert error(true[:2300], result.inputs[0].estimate[:2300]) < 10


def test_lone_sensors_noise_is_not_taken_for_force_where_a_soft_hit_has_no_energy():
    _, responses, true = later(hits=[(0.07, 4e-3, 100)], noise=0.03)
    found = force_from(responses[:, 0], model().with_sensors(["a"]))
    assert np.sum(found[400:] ** 2) < 1e-4 * np.sum(true**2)


def shaken(lowest, seed, samples=3000):
    """Noise from `lowest` Hz up, and the plate's steady response, under slow ambient vibration."""
    rng, f = np.random.default_rng(seed), np.fft.rfftfreq(samples, 1 / RATE)
    s, natural = 1j * f[:, None], PLATE.frequencies
    frf = s**2 / (s**2 + 2 * PLATE.damping * natural * s + natural**2) @ PLATE.gains
    force, *noise = np.fft.rfft(rng.standard_normal((3, samples)))
    force *= (f > lowest) & (f < BAND)
    ambient = np.transpose(noise) * (0.002 + 0.3 / (1 + (f / 40) ** 4))[:, None]
    values = np.fft.irfft(np.column_stack([force, frf * force[:, None] + ambient]), axis=0)
    return values[:, 0], values[:, 1:]


@pytest.mark.parametrize("seed", [1, 2])
def test_ambient_vibration_below_the_calibration_does_not_become_force(seed):
    calibrated = calibrate(*shaken(120, 0), RATE, max_frequency=BAND)
    true, responses = shaken(0, seed)
    assert error(true, force_from(responses, calibrated)) < 50


@pytest.mark.parametrize(("lowest", "kept"), [(200, (0, 0.25)), (0, (0.9, 1.1))])
def test_band_allows_for_an_unseen_force_only_if_the_force_reaches_down_to_there(lowest, kept):
    calibrated = calibrate(*shaken(120, 0), RATE, max_frequency=0.4 * RATE)
    true, responses = shaken(lowest, 1)
    record = Record(1 / RATE, responses)
    first = FirstLook.of(calibrated.linear_system(record.time).calibration, record)
    # What a flat prior leaves open of the lowest twentieth of the band; more in a gap.
    own, whole = np.full((len(true), 1), true.var() / 20), np.arange(len(true)) >= 100
    own[~whole] = true.var()
    found = variances(first, BAND, 0 * own, own, whole)
    assert kept[0] < np.median(found / own) < kept[1]
    assert found[~whole].min() > 0.9 * true.var()


def test_one_accelerometer_on_forty_five_lightly_damped_modes():
    structure, rate = plate(11, 45, 5000, 0.002), 25_600
    first = hammer_test(structure, [(0.004, 2e-4, 100)], rate, 0.2, 0.01, 0)
    second = hammer_test(structure, [(0.0113, 3e-4, 170), (0.05, 3.3e-4, 60)], rate, 0.12, 0.01, 1)
    found = force_from(second.responses, calibrate(*first[:2], rate), rate)
    assert filtered_prd(second.true_force, found, rate, 5000, 0.12) < 3


def test_commands_need_nothing_but_the_two_files():
    times = np.arange(2400) / RATE
    known, unknown = (np.column_stack([times, *record[:2]]) for record in (hit(), later()))
    assert error(later().true_force, by_commands(known, unknown, 1200)[:, 0]) < 3


@pytest.mark.parametrize(("name", "target"), [("Two-mass", 15), ("Plate", 26)])
def test_measured_hits_meet_their_target_and_beat_the_frf_inverse(shared_data, name, target):
    folder, window, band = MEASURED[name]
    one, two = (
        np.loadtxt(shared_data / folder / f"hit{i}.csv", delimiter=",", skiprows=1) for i in "12"
    )
    rate = 1 / (one[1, 0] - one[0, 0])
    rival = filtered_prd(two[:, 1], inverse_frf(one, two), rate, band, window)
    found = by_commands(one, two, None)[:, 0]
    assert filtered_prd(two[:, 1], found, rate, band, window) < min(target, rival)
    mixed = superposed(two)
    found = by_commands(one, mixed, band)[:, 0]
    assert filtered_prd(mixed[:, 1], found, rate, band, window) < target


def test_the_measured_sweep_is_found_within_its_band(shared_data):
    error, coverage = sweep_scores(shared_data)[:2]
    assert error < 8
    assert 85 < coverage < 99


def test_the_model_itself_gives_the_same_raw_estimate():
    result = estimate(model(), later().responses, RATE, method="frf")
    found = model().invert(result.record, result.method)
    np.testing.assert_array_equal(found.inputs, result.estimate.inputs)
