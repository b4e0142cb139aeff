import numpy as np
import pytest
from scipy import signal

from forceid.cli import main
from forceid.core.errors import InputError
from forceid.identification import calibrate
from forceid.measured import estimate
from forceid.models.calibrated import CalibratedModel
from tests.calibration.places import (
    FREQUENCIES,
    NAMES,
    accelerance,
    frf_error,
    roving,
    roving_records,
    struck,
)
from tests.calibration.samples import BAND, FIRST, LATER, RATE, error


def shaken(mix=None, seed=0, samples=4000):
    """Three random forces at once, on a plate that is in motion from the start."""
    rng = np.random.default_rng(seed)
    f = np.fft.rfftfreq(3 * samples, 1 / RATE)
    spectra = np.fft.rfft(rng.standard_normal((3 * samples, 3)), axis=0) * (f < BAND)[:, None]
    spectra = spectra if mix is None else mix(spectra, f)
    lines = np.hstack([spectra, np.einsum("lsf,lf->ls", accelerance(f), spectra)])
    values = np.fft.irfft(lines, axis=0)[:samples]
    values[:, 3:] += 0.01 * values[:, 3:].std(axis=0) * rng.standard_normal((samples, 4))
    return values[:, :3], values[:, 3:]


def test_roving_hammer_gives_every_frf_and_one_set_of_modes():
    assert roving().force_names == ("A", "B", "C")
    assert frf_error(roving()) < 2
    found = [mode.frequency for mode in roving().modes if mode.frequency < BAND]
    assert found == pytest.approx(FREQUENCIES[:6], rel=1e-3)
    assert roving().doubts == ()


def test_forces_at_once_give_every_frf():
    model = calibrate(*shaken(), RATE)
    assert model.force_names == ("force_1", "force_2", "force_3")
    assert frf_error(model) < 2


def test_hits_at_three_places_in_one_record_give_every_frf():
    hits = {place: [(0.05 + 0.15 * place, 1e-3, 100)] for place in range(3)}
    assert frf_error(calibrate(*struck(hits, 0), RATE)) < 2


def test_records_may_differ_in_rate_length_and_forces():
    (one, first), (two, second) = shaken(), struck({1: FIRST}, 1, rate=2 * RATE, length=0.3)
    forces = [dict(zip("ABC", one.T, strict=True)), {"B": two[:, 1]}]
    model = calibrate(
        forces, [first, second], [RATE, 2 * RATE], force_name=["C", "A", "B"], max_frequency=BAND
    )
    assert frf_error(model, (2, 0, 1)) < 2


def test_more_records_of_one_force_average_the_noise():
    rng, (forces, clean) = np.random.default_rng(0), roving_records()[0]
    noisy = [clean + 0.3 * clean.std(axis=0) * rng.standard_normal(clean.shape) for _ in range(4)]
    one, four = calibrate(forces[:, 0], noisy[0], RATE), calibrate([forces[:, 0]] * 4, noisy, RATE)
    assert frf_error(four, [0]) < 0.7 * frf_error(one, [0])


@pytest.mark.parametrize("delay", [0, 2], ids=["in phase", "late"])
def test_forces_from_one_signal_are_refused_by_name(delay):
    def mix(spectra, f):
        copy = -3 * spectra[:, 0] * np.exp(-2j * np.pi * f * delay / RATE)
        return np.column_stack([spectra[:, :2], copy])

    with pytest.raises(InputError, match='cannot tell the forces "A", "C" apart'):
        calibrate(*shaken(mix), RATE, force_name=["A", "B", "C"])


def test_one_signal_will_do_if_its_signs_change_between_records():
    records = [
        shaken(lambda spectra, f, sign=sign: spectra[:, :1] * [1, sign, 0], seed, 2000)
        for seed, sign in enumerate((1, -1))
    ]
    model = calibrate([u[:, :2] for u, _ in records], [y for _, y in records], RATE)
    assert frf_error(model, (0, 1)) < 2


def test_force_that_only_shows_noise_is_refused_by_name():
    forces, responses = roving_records()[0]
    with pytest.raises(InputError, match='"dead" explains none'):
        calibrate(forces[:, :2], responses, RATE, force_name=["A", "dead"])


def test_hits_at_different_places_under_one_name_warn():
    (one, first), (two, second), _ = roving_records()
    model = calibrate([one[:, 0], one[:, 0], two[:, 1]], [first, first, second], RATE)
    assert any("Record 3" in text and "name of its own" in text for text in model.warnings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda u, y: {"responses": y[0]}, "such a list"),
        (lambda u, y: {"sample_rate": [RATE] * 2}, "such a list"),
        (lambda u, y: {"responses": [y[0], y[1][:, :2], y[2]]}, "Record 2: Every record needs"),
        (lambda u, y: {"force": [u[0], u[1][:-1], u[2]]}, "Record 2: The force has shape"),
        (lambda u, y: {"force": [u[0], 0 * u[1], u[2]]}, "Record 2: No force changes"),
        (lambda u, y: {"force": [each * [1, 1, 0] for each in u]}, '"force_3" never changes'),
        (lambda u, y: {"force_name": ["A", "A", "B"]}, "different names"),
        (lambda u, y: {"force_unit": ["N"]}, "as many units"),
        (lambda u, y: {"force": [{"X": a[:, 0]} for a in u], "force_name": "A"}, "one or more of"),
    ],
)
def test_bad_input_is_refused(change, message):
    forces, responses = zip(*roving_records(), strict=True)
    good = {"force": forces, "responses": responses, "sample_rate": RATE}
    with pytest.raises(InputError, match=message):
        calibrate(**good | change(forces, responses))


def test_more_forces_than_sensors_must_be_chosen_among():
    few = roving().with_sensors(["a", "b"])
    with pytest.raises(InputError, match=r"3 forces.*at most 2 apart.*which act"):
        estimate(few, roving_records()[0][1][:, :2], RATE)
    with pytest.raises(InputError, match='no force "D"'):
        few.with_forces(["D"])


def test_two_names_for_one_place_are_a_doubt():
    records = [struck({place: FIRST}, seed) for seed, place in enumerate((0, 1, 0))]
    forces = [{n: u[:, p]} for n, p, (u, _) in zip("ABC", (0, 1, 0), records, strict=True)]
    model = calibrate(forces, [y for _, y in records], RATE)
    assert 'hardly tell "A", "C" from' in model.doubts[0]
    assert model.with_forces(["A", "B"]).doubts == ()


def saved(path, columns):
    table = np.column_stack(list(columns.values()))
    table = np.column_stack([np.arange(len(table)) / RATE, table])
    np.savetxt(path, table, delimiter=",", header=",".join(["time_s", *columns]), comments="")
    return str(path)


def hammered(folder, titles):
    return [
        saved(folder / f"p{i}.csv", {title: u[:, i]} | dict(zip(NAMES, y.T, strict=True)))
        for i, (title, (u, y)) in enumerate(zip(titles, roving_records(), strict=True))
    ]


@pytest.mark.parametrize(
    ("titles", "flags", "names", "order"),
    [
        ("ABC", ["C", "A", "B=tip"], ("C", "A", "tip"), (2, 0, 1)),
        ("FFF", ["F", "F=middle", "F"], ("p0", "middle", "p2"), (0, 1, 2)),
    ],
    ids=["a column a place", "one column"],
)
def test_command_reports_forces_in_the_order_of_its_flags(tmp_path, titles, flags, names, order):
    out, flags = tmp_path / "model.json", [f"--force={flag}" for flag in flags]
    assert main(["calibrate", *hammered(tmp_path, titles), *flags, "--out", str(out)]) == 0
    model = CalibratedModel.load(out)
    assert (model.force_names, model.columns) == (names, tuple(NAMES))
    assert frf_error(model, order) < 2


@pytest.mark.parametrize(
    ("titles", "flags", "message"),
    [
        ("FFF", ["F", "F"], "once for each record"),
        ("ABC", ["A", "B"], '"p2.csv" has none of the forces'),
        ("ABC", ["A", "B", "D"], 'no column "D"'),
        ("ABC", ["A", "B", "C", "a=A"], 'Two forces would be called "A"'),
        ("ABC", [], "--force COLUMN"),
    ],
)
def test_command_refuses_in_one_line(tmp_path, capsys, titles, flags, message):
    flags = [*(f"--force={flag}" for flag in flags), "--out", str(tmp_path / "model.json")]
    assert main(["calibrate", *hammered(tmp_path, titles), *flags]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_command_estimates_the_forces_that_are_said_to_act(tmp_path, capsys):
    forces, responses = struck({2: LATER, 0: [(0.12, 1.2e-3, 50)]}, 9)
    record = saved(tmp_path / "later.csv", dict(zip(NAMES[:3], responses.T, strict=False)))
    roving().save(tmp_path / "model.json")
    command = ["estimate", record, "--model", str(tmp_path / "model.json"), "--set", "forces=C,A"]
    assert main([*command, "--out", str(tmp_path / "out.csv")]) == 0
    assert 'no column for the model\'s "d"' in capsys.readouterr().err
    found = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)
    assert found.dtype.names[1:5] == ("C_est", "C_std", "A_est", "A_std")
    assert error(forces[:, 2], found["C_est"]) < 4
    assert error(forces[:, 0], found["A_est"]) < 4


def test_misfit_from_stray_forces_is_coherent_and_that_from_sensor_noise_is_not():
    def coherence(forces, responses):
        """The share of the strongest common part: 1/4 for four unrelated sensors."""
        known = calibrate(forces, responses, RATE).linear_system(np.arange(2) / RATE).calibration
        peaks = np.searchsorted(known.misfit_frequencies, FREQUENCIES[:5])
        return np.median(np.linalg.eigvalsh(known.misfit_coherence[peaks])[:, -1]) / len(NAMES)

    forces, responses = shaken()
    stray = 0.1 * shaken(seed=1)[1]
    assert coherence(forces, responses + stray) > 0.75
    assert coherence(forces, responses) < 0.5


def test_gap_in_one_sensor_does_not_blank_the_others():
    forces, responses = struck({0: LATER, 1: [(0.12, 1.2e-3, 50)]}, 9, length=0.4)
    responses[200:1000, 3] = np.nan
    result = estimate(roving().with_forces(["A", "B"]), responses, RATE)
    assert error(forces[:, 0], result.inputs[0].estimate) < 5
    # Below the second mode these sensors hardly see B. Its error there is a draw of the noise.
    seen = signal.butter(4, FREQUENCIES[1], "high", fs=RATE, output="sos")
    for true, found in zip(forces.T, result.inputs, strict=False):
        assert error(*signal.sosfiltfilt(seen, [true, found.estimate])) < 5
        assert np.mean(np.abs(found.estimate - true)[true > 1] < 1.96 * found.std[true > 1]) > 0.8
