from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from benchmarks.ringing import hammer_test, plate
from forceid.core import progress
from forceid.core.errors import InputError
from forceid.identification import calibrate
from forceid.identification.least_squares import refine, solve
from forceid.identification.regression import Regression
from forceid.models.pole_residue import PoleResidue
from forceid.signals.resampling import bridge_short_gaps, interpolate
from tests.calibration.samples import BAND, PLATE, RATE, delayed, hit, model

SWEEP = Path(__file__).parents[3] / "shared" / "data" / "sweep_beam"


def frf_error(calibrated, structure=PLATE, band=BAND, delay=0.0):
    """Against the closed form of the accelerance, in percent, for the worst sensor."""
    errors = []
    for curve, gains in zip(calibrated.frequency_responses, structure.gains.T, strict=True):
        s = 1j * curve.frequency[curve.frequency < band, None]
        natural = structure.frequencies
        true = s**2 / (s**2 + 2 * structure.damping * natural * s + natural**2) @ gains
        true *= np.exp(-2 * np.pi * s[:, 0] * delay)
        errors.append(np.linalg.norm(curve.fitted[: len(s)] - true) / np.linalg.norm(true))
    return 100 * max(errors)


def test_modes_are_those_of_the_structure():
    found = [mode for mode in model().modes if mode.frequency < BAND]
    assert [mode.frequency for mode in found] == pytest.approx(PLATE.frequencies[:6], rel=1e-3)
    assert [mode.damping for mode in found] == pytest.approx(PLATE.damping[:6], rel=0.1)
    assert min(model().fit_percent) > 98
    assert model().warnings == ()


def test_fifty_lightly_damped_modes_from_a_record_that_ends_while_they_ring():
    structure = plate(7, 50, 5000, 0.001)
    force, responses, _ = hammer_test(structure, [(0.004, 2e-4, 100)], 25_600, 0.2, 0.01, 0)
    assert responses[-500:].std() > 0.1 * responses.std()
    assert frf_error(calibrate(force, responses, 25_600, max_frequency=5000), structure, 5000) < 2


@pytest.mark.parametrize(
    "changes",
    [{"noise": 0.0}, {"length": 0.15}, {"hits": [(0.05, 1e-3, 100), (0.058, 1e-3, 70)]}],
    ids=["no noise", "short", "double impact"],
)
def test_fit_holds_for_other_records(changes):
    assert frf_error(calibrate(*hit(**changes)[:2], RATE)) < 2


def test_offsets_and_units_do_not_change_the_model():
    force, responses, _ = hit()
    other = calibrate(1e6 * (force + 20), 1e-9 * (responses - 50), RATE)
    for one, two in zip(model().frequency_responses, other.frequency_responses, strict=True):
        assert 1e15 * two.fitted == pytest.approx(one.fitted, rel=1e-4)


def test_record_may_begin_at_the_impact():
    force, responses, _ = hit()
    assert frf_error(calibrate(force[197:], responses[197:], RATE)) < 2


def test_structure_may_still_ring_from_an_earlier_impact():
    force, responses, _ = hit([(0.01, 1e-3, 100), (0.15, 1e-3, 100)])
    assert frf_error(calibrate(force[400:], responses[400:], RATE)) < 2


def test_weak_slow_mode_is_not_taken_for_the_ringing_of_an_earlier_impact():
    poles = np.exp(2 * np.pi * np.array([8, 21, 160]) * (-0.005 + 1j) / 1000)
    force = np.zeros(14_000)
    force[[0, 6040]] = 1.0
    response = sum(
        size * signal.lfilter([0, pole.imag], np.poly([pole, pole.conj()]), force)
        for size, pole in zip((0.02, 1, 1), poles, strict=True)
    )
    response += 0.01 * np.random.default_rng(0).standard_normal(len(force))
    modes = calibrate(force[6000:], response[6000:], 1000).modes
    assert [mode.frequency for mode in modes] == pytest.approx([8, 21, 160], rel=0.01)


@pytest.mark.parametrize("samples", [-12, 40])
def test_channels_may_be_delayed_against_each_other(samples):
    force, responses, _ = hit()
    shifted = delayed(force, max(-samples, 0)), delayed(responses, max(samples, 0))
    assert frf_error(calibrate(*shifted, RATE), delay=samples / RATE) < 4


def test_random_force_on_a_moving_oscillator_gives_its_pole():
    rng = np.random.default_rng(0)
    force, pole = rng.standard_normal(5000), np.exp(2 * np.pi * 50 * (-0.01 + 1j) / 1000)
    response = signal.lfilter([0, 1], np.poly([pole, pole.conj()]), force)
    response += 0.01 * response.std() * rng.standard_normal(5000)
    (mode,) = calibrate(force[2000:], response[2000:], 1000).modes
    assert (mode.frequency, mode.damping) == pytest.approx((50, 0.01), rel=0.01)


@pytest.mark.parametrize(
    "force", [np.arange(2000) == 0, np.arange(2000) > 300], ids=["unit", "step"]
)
def test_ideal_impulse_and_step_give_the_pole(force):
    pole = np.exp(2 * np.pi * 50 * (-0.01 + 1j) / 1000)
    response = signal.lfilter([0, 1], np.poly([pole, pole.conj()]), force.astype(float))
    (mode,) = calibrate(force, response, 1000).modes
    assert (mode.frequency, mode.damping) == pytest.approx((50, 0.01), rel=0.02)


def swept(samples, hum=0.0):
    """A sweep from 20 to 400 Hz over three modes, at 1 kHz; and the true FRF as a function."""
    time = np.arange(samples) / 1000
    force = signal.chirp(time, 20, time[-1], 400)
    poles = np.exp(2 * np.pi * np.array([40, 170, 370]) * (-0.01 + 1j) / 1000)
    parts = [([0, pole.imag], np.poly([pole, pole.conj()])) for pole in poles]
    response = sum(signal.lfilter(*part, force) for part in parts)
    response += 0.1 * np.random.default_rng(0).standard_normal(samples)
    response += hum * (np.sin(2 * np.pi * 100.3 * time) + time / time[-1])
    return force, response, lambda f: sum(signal.freqz(*part, f, fs=1000)[1] for part in parts)


@pytest.mark.parametrize("hum", [0.0, 1.0], ids=["clean", "hum and drift"])
def test_long_sweep_is_fitted_to_its_end(hum):
    force, response, _ = swept(100_003, hum)
    modes = calibrate(force, response, 1000).modes
    assert [mode.frequency for mode in modes] == pytest.approx([40, 170, 370], rel=1e-3)
    assert [mode.damping for mode in modes] == pytest.approx([0.01] * 3, rel=0.03)


def test_fit_counts_a_disturbance_late_in_the_record():
    force, response, _ = swept(60_000)
    late = np.random.default_rng(1).standard_normal(10_000) * response.std() * np.sqrt(6) / 2
    disturbed = response + np.pad(late, (45_000, 5000))
    calibrated = calibrate(force, disturbed, 1000, max_frequency=500)
    expected = 100 * (1 - np.linalg.norm(late) / np.linalg.norm(disturbed))
    assert calibrated.fit_percent[0] == pytest.approx(expected, abs=2)


def test_misfit_has_the_size_of_the_true_error_and_is_large_where_nothing_was_excited():
    force, response, true = swept(20_000)
    system = calibrate(force, response, 1000, max_frequency=500).linear_system(np.arange(2) / 1000)
    known = system.calibration
    f, power = known.misfit_frequencies, known.misfit_power[:, 0, 0]
    assert (f[0], f[-1]) == (0, 500)
    assert (np.diff(f) > 0).all()
    error = np.abs(known.response.at(2 * np.pi * f / 1000)[:, 0, 0] - true(f)) ** 2
    assert np.mean(error / power) < 1
    relative = np.sqrt(power) / np.abs(true(f))
    assert np.median(relative[(f > 25) & (f < 390)]) < 0.03
    assert relative[f > 450].min() > 0.5


@pytest.mark.skipif(not SWEEP.is_dir(), reason="The public data are not here.")
def test_measured_sweep_gives_the_force_of_another_run():
    one, two = (np.loadtxt(SWEEP / f"run{i}.csv", delimiter=",", skiprows=1) for i in "12")
    calibrated = calibrate(one[:, 1], one[:, 2:], 500)
    known = calibrated.linear_system(two[:, 0]).calibration
    f = np.fft.rfftfreq(2 * len(two), 1 / 500)
    frf = known.response.at(2 * np.pi * f / calibrated.sample_rate)[..., 0]
    power = np.transpose(
        [np.interp(f, known.misfit_frequencies, p) for p in known.misfit_power.T[0]]
    )
    spectra = np.fft.rfft(two[:, 2:], 2 * len(two), axis=0)
    lines = np.sum(frf.conj() * spectra / power, axis=1) / (1 + np.sum(abs(frf) ** 2 / power, 1))
    band = signal.butter(6, [10, 190], "band", fs=500, output="sos")
    true, found = signal.sosfiltfilt(band, [two[:, 1], np.fft.irfft(lines)[: len(two)]])
    assert np.linalg.norm(found - true) < 0.08 * np.linalg.norm(true)


@pytest.mark.parametrize("moving", [False, True], ids=["from rest", "moving"])
@pytest.mark.parametrize(
    "layout", [[(0,)], [(0, 1), (1,), (2,)]], ids=["one record", "three records"]
)
def test_correlations_give_the_fit_of_dense_least_squares(moving, layout):
    rng, lead, lag = np.random.default_rng(0), 2, 3
    poles, pole = np.exp([-0.002 + 0.4j, -0.05 + 1.3j, -0.4 + 2.5j]), np.exp(-0.003 + 0.41j)

    def lines(values):
        return np.fft.rfft(values)[..., 1:]

    records, exact, columns = [], [], {}
    for k, places in enumerate(layout):
        n = 301 + 20 * k
        forces, weights = rng.standard_normal((len(places), n)), rng.uniform(0.2, 2, (1, n // 2))
        spectra, motion = lines(rng.standard_normal((1, n))), np.array([1e9]) if moving else None
        records.append(Regression(forces, places, spectra, weights, lead, lag, motion))
        ringing = signal.lfilter([0, 1], [1, -pole], 1j ** np.array(places) @ forces)
        ringing += 9 * moving * pole ** np.arange(n)
        exact.append(replace(records[-1], spectra=lines(ringing.real)[None]))
        free = poles[: 3 * moving, None] ** np.arange(n)
        own = {f"record {k}": [free.real, free.imag, np.eye(n)[np.arange(-lead - 1, lag)]]}
        for place, force in zip(places, forces, strict=True):
            modes = np.array([signal.lfilter([0, 1], [1, -p], force) for p in poles])
            own[place] = [
                modes.real,
                modes.imag,
                [np.roll(force, j) for j in range(-lead, lag + 1)],
            ]
        for key, parts in own.items():
            block = lines(np.vstack(parts))
            empty = [np.zeros((len(block), 150 + 10 * j)) for j in range(len(layout))]
            columns.setdefault(key, empty)[k] = block
    dense = np.block(list(columns.values()))
    weights, spectra = (
        np.hstack([getattr(r, a)[0] for r in records]) for a in ("weights", "spectra")
    )
    rows, right = (np.ascontiguousarray(v * weights).view(float) for v in (dense, spectra))
    found, (cost,), *_ = np.linalg.lstsq(rows.T, right)

    solution = solve(records, poles)
    assert solution.cost == pytest.approx(cost, rel=1e-6)
    assert np.hstack(solution.residuals())[0] == pytest.approx(spectra - found @ dense, abs=1e-3)
    assert refine(exact, solve(exact, poles[:1]), 8, 0).poles == pytest.approx([pole])


def test_gaps_are_reported_and_survived():
    force, responses, _ = hit()
    responses[[300, 500, 501, 900]] = responses[1800:1850] = np.nan
    calibrated = calibrate(force, responses, RATE)
    assert "gaps in 54 rows" in calibrated.warnings[0]
    assert frf_error(calibrated) < 2


def test_channels_that_do_not_respond_are_left_out():
    force, responses, _ = hit()
    idle = np.random.default_rng(0).standard_normal(len(force))
    columns = np.column_stack([idle, responses, 0 * idle])
    calibrated = calibrate(force, columns, RATE, names=["noise", "a", "b", "dead"])
    assert calibrated.columns == ("a", "b")
    assert '"noise", "dead"' in calibrated.warnings[0]


def test_doubtful_records_warn():
    force, responses, _ = hit()
    unmeasured = hit([(0.3, 1e-3, 80)], seed=5).responses
    assert "poorly" in calibrate(force, responses + unmeasured, RATE).warnings[0]
    assert "overloaded" in calibrate(np.minimum(force, 30), responses, RATE).warnings[0]
    phase = 0.07 * np.arange(2000)
    assert "few frequencies" in calibrate(np.sin(phase), np.cos(phase), RATE).warnings[0]
    soft = hit([(0.05, 5e-3, 100)])
    assert "little energy" in calibrate(*soft[:2], RATE, max_frequency=1500).warnings[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda u, y: {"force": 0 * u}, "never changes"),
        (lambda u, y: {"force": np.nan * u}, "never changes"),
        (lambda u, y: {"force": np.random.default_rng(0).normal(size=len(u))}, "explains none"),
        (lambda u, y: {"force": np.where(u > 5, np.nan, u)[:-1]}, "shape"),
        (lambda u, y: {"force": u + 0j}, "real numbers"),
        (lambda u, y: {"force": np.where(u > 5, np.inf, u)}, "infinite"),
        (lambda u, y: {"responses": 0 * y}, "No response changes"),
        (lambda u, y: {"responses": y[:, :0]}, "0 responses"),
        (
            lambda u, y: {"responses": np.where(np.arange(len(y))[:, None] % 50 < 9, np.nan, y)},
            "gaps",
        ),
        (lambda u, y: {"force": u[:20], "responses": y[:20]}, "20 samples"),
        (lambda u, y: {"sample_rate": np.nan}, "sample rate"),
        (lambda u, y: {"max_frequency": 2500}, "2000 Hz"),
        (lambda u, y: {"max_frequency": 5}, "longer record"),
        (lambda u, y: {"names": ["a", "a"]}, "different names"),
    ],
)
def test_bad_input_is_refused(change, message):
    force, responses, _ = hit()
    good = {"force": force, "responses": responses, "sample_rate": RATE}
    with pytest.raises(InputError, match=message):
        calibrate(**good | change(force, responses))


def test_progress_rises_to_the_end():
    shares = []
    with progress.reporting(lambda done, total: shares.append(done / total)):
        calibrate(*hit()[:2], RATE)
    assert len(shares) > 2
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.parametrize(("taps", "lead"), [(1, 0), (5, 0), (7, 3)])
def test_state_space_impulses_and_frequency_response_agree(taps, lead):
    rng = np.random.default_rng(taps)
    poles = rng.uniform(0.3, 0.9, 4) * np.exp(1j * rng.uniform(0, np.pi, 4))
    response = PoleResidue(
        poles, rng.normal(size=(4, 2, 3, 2)) @ [1, 1j], rng.normal(size=(taps, 2, 3)), lead
    )
    simulated = np.stack(signal.dimpulse((*response.matrices(), 1), n=512)[1], axis=2)
    assert response.impulses(512) == pytest.approx(simulated, abs=1e-12)
    angles = 2 * np.pi * np.fft.rfftfreq(512)
    late = response.at(angles) * np.exp(-1j * lead * angles)[:, None, None]
    assert late == pytest.approx(np.fft.rfft(simulated, axis=0), abs=1e-9)


def test_interpolation_keeps_the_band_and_removes_what_is_above():
    steps, places = np.arange(2000.0), np.arange(100, 1900, 2.37)
    values = np.sin(0.85 * 0.4 * np.pi * steps) + np.sin(1.15 * 0.4 * np.pi * steps)
    found = interpolate(values[:, None], places, 0.4)[:, 0]
    assert found == pytest.approx(np.sin(0.85 * 0.4 * np.pi * places), abs=2e-3)


def test_short_gaps_are_bridged_even_near_the_nyquist_frequency():
    true = np.sin(2.9 * np.arange(3000.0)) + np.sin(0.3 * np.arange(3000.0))
    values = true.copy()
    values[[100, 700, 701, 702]] = values[1500:1600] = np.nan
    filled = bridge_short_gaps(values[:, None])[:, 0]
    assert filled[:1500] == pytest.approx(true[:1500], abs=0.02)
    assert np.isnan(filled[1500:1600]).all()
