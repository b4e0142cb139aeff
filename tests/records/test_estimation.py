import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import forceid
from benchmarks.records import scores
from forceid import InputError, cli
from forceid.core.metrics import prd
from forceid.estimators import inversion
from forceid.identification import calibrate_recording
from forceid.io import read_recording
from forceid.measured import (
    EXAMPLE_PRESET,
    estimate,
    estimate_recording,
    estimation_work,
    example_csv,
    guess_roles,
    load_model,
)
from forceid.measured.tuning import tuning_for
from forceid.signals.noise import noise_std
from tests.oracles import lab
from tests.records.samples import text

FIXTURE = Path(__file__).parents[1] / "fixtures" / "matrix-model-v1.json"
TWO_MASSES = json.loads(FIXTURE.read_text())
ONE_MASS = {"mass": [[2.0]], "damping": [[8.0]], "stiffness": [[800.0]], "forces": [1]}
SENSORS = ["displacement@1", "acceleration@1"]


def pulse_on_one_mass(centre=2.0):
    """The force, then the displacement and acceleration with 0.5 % noise, at 100 Hz."""
    t = np.arange(400 * lab.FINER) * 0.01 / lab.FINER
    force = 50 * np.exp(-(((t - centre) / 0.15) ** 2))
    rng = np.random.default_rng(0)
    motion = lab.respond(20.0, 0.1, force / 2, t[1])
    return force[:: lab.FINER], np.column_stack(
        [lab.noisy(m[:: lab.FINER], 0.005, rng) for m in motion]
    )


def with_columns(*names):
    return read_recording(
        text([["t", *names], *([i / 100] + [1] * len(names) for i in range(20))]).encode()
    )


@pytest.mark.parametrize(("case", "limit"), [("beam", 2.0), ("axles", 5.0), ("frame", 2.0)])
def test_independent_record_is_estimated_through_the_command(case, limit):
    assert max(score["prd_percent"] for score in scores(case, 0)) <= limit


@pytest.mark.parametrize("name", ["beam-one-impact", "truss-blast", "bar-noisy", "axles"])
def test_export_loads_straight_back(name, tmp_path):
    scenario = forceid.preset(name)
    simulated = forceid.run(scenario)
    simulated.to_csv(tmp_path / "export.csv")
    recording = read_recording(tmp_path / "export.csv")
    again = estimate_recording(recording, name, method=scenario.method.kind)
    for first, second in zip(simulated.inputs, again.inputs, strict=True):
        assert second.prd_percent == pytest.approx(first.prd_percent, rel=1e-2)
    assert again.warnings == simulated.warnings
    assert estimation_work(recording, name, method=scenario.method) == scenario.work()


def test_vehicle_export_is_placed_on_the_span_where_it_starts(tmp_path):
    simulated = forceid.run(forceid.preset("vehicle-class-c"))
    simulated.to_csv(tmp_path / "export.csv")
    again = estimate_recording(
        read_recording(tmp_path / "export.csv"), "vehicle-class-c", method="kfui"
    )
    shared = slice(len(again.time))
    np.testing.assert_allclose(again.time, simulated.time[shared])
    np.testing.assert_allclose(again.position, simulated.position[shared], atol=1e-9)
    assert again.mean_error() < 1.2 * simulated.mean_error()


def test_example_needs_no_settings():
    result = estimate_recording(read_recording(example_csv().encode()), EXAMPLE_PRESET)
    assert result.inputs[0].prd_percent < 2


def test_measured_force_only_scores():
    force, motion = pulse_on_one_mass()
    scored, blind = (
        estimate(ONE_MASS, motion, 100, SENSORS, measured_force=f) for f in (force, None)
    )
    assert scored.inputs[0].prd_percent < 1
    assert blind.inputs[0].prd_percent is None
    np.testing.assert_array_equal(scored.inputs[0].estimate, blind.inputs[0].estimate)


def test_gaps_are_bridged():
    force, motion = pulse_on_one_mass()
    motion[190:215, 0] = motion[150:155, 1] = np.nan
    assert estimate(ONE_MASS, motion, 100, SENSORS, measured_force=force).mean_error() < 2


@pytest.mark.parametrize(
    ("method", "sensors"),
    [("kfui", [0, 1]), ("adaptive", [0]), ("constant:0.5", [0]), ("fuzzy", [0])],
)
def test_hand_tuned_methods_say_that_the_noise_was_estimated(method, sensors):
    force, motion = pulse_on_one_mass()
    names = [SENSORS[i] for i in sensors]
    result = estimate(ONE_MASS, motion[:, sensors], 100, names, method=method, measured_force=force)
    true_noise = (0.005 * np.sqrt(np.mean(motion[:, sensors] ** 2, axis=0))) ** 2
    tuning = replace(
        tuning_for(result.system, result.record, None)[0], measurement_variances=true_noise
    )
    told = inversion.invert(result.system, result.record, result.method, tuning)
    assert result.inputs[0].prd_percent == pytest.approx(prd(force, told.inputs[:, 0]), rel=0.2)
    assert "estimated from the record" in result.warnings[0]


def test_noise_level_is_found_under_a_large_signal():
    noise = 0.01 * np.random.default_rng(0).standard_normal(5000)
    assert noise_std(100 * np.sin(0.1 * np.arange(5000)) + noise) == pytest.approx(0.01, rel=0.1)


@pytest.mark.parametrize("first", [0, 60], ids=["from rest", "in mid-vibration"])
def test_offsets_are_removed(first):
    force, motion = pulse_on_one_mass(0.6 if first else 2.0)
    shifted = (motion + np.array([0.02, 9.81]))[first:]
    result = estimate(
        ONE_MASS, shifted, 100, SENSORS, measured_force=force[first:], remove_offsets=True
    )
    assert result.mean_error() < 3
    removed = [q.value for q in result.quantities if q.key.startswith("offset.")]
    assert removed == pytest.approx([0.02, 9.81], rel=0.01)
    assert (
        "do not read zero" in estimate(ONE_MASS, shifted, 100, SENSORS, method="kfui").warnings[0]
    )


def test_removing_a_mean_warns_that_static_load_goes_with_it():
    swinging = 0.05 + 0.01 * np.sin(np.arange(400) / 10)
    result = estimate(ONE_MASS, swinging, 100, SENSORS[:1], method="adaptive", remove_offsets=True)
    assert "steady part" in result.warnings[0]


@pytest.mark.parametrize(
    ("model", "roles"),
    [
        (
            "beam-one-impact",
            {
                "LVDT midspan (mm)": "displacement@15",
                "gauge at 7.5 m (µε)": "strain@7.5",
                "acc 2": "acceleration",
                "vel": "velocity@15",
                "Hammer (kN)": "force@F",
                "Air (°C)": "ignore",
            },
        ),
        (
            "truss-blast",
            {"acc_11y_g": "acceleration@11y", "strain 1-3": "strain@1-3", "F7": "force@F7"},
        ),
        ("vehicle-class-a", {"Rear (g)": "acceleration@rear", "x_m": "ignore"}),
        (TWO_MASSES, {"u2_mm": "displacement@2", "a7": "acceleration", "load": "force@F2"}),
    ],
)
def test_roles_are_guessed_from_names_and_units(model, roles):
    guessed = guess_roles(with_columns(*roles), load_model(model))
    assert {name: str(role) for name, role in guessed.items()} == roles


@pytest.mark.parametrize(
    ("roles", "words"),
    [
        (None, "where is not known"),
        ({"a (g)": "ignore"}, "No column"),
        ({"b": "acceleration@3"}, 'no column "b"'),
        ({"a (g)": "acceleration@34"}, "off the 30 m span"),
        ({"a (g)": "displacement@15"}, "is in g, but its role needs m"),
        ({"a (g)": "pressure@15"}, "KIND@WHERE"),
    ],
)
def test_wrong_roles_are_refused_before_any_work(roles, words):
    with pytest.raises(InputError, match=words):
        estimation_work(with_columns("a (g)"), "beam-one-impact", roles)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 2}, "version"),
        ({"mass": [[1, 0], [0]]}, "Row 2 of the mass"),
        ({"mass": [[1, 0], [0, 0]]}, "positive definite"),
        ({"mass": [[1, 2], [2, 1]]}, "positive definite"),
        ({"mass": np.eye(151)}, "1 to 150"),
        ({"damping": [[1]]}, "needs 2"),
        ({"damping": [[1, "x"], [0, 1]]}, "Row 1, column 2"),
        ({"damping": [[float("nan"), 0], [0, 10**400]]}, "Row 1, column 1"),
        ({"stiffness": [[2, -1], [1, 1]]}, "symmetric"),
        ({"stiffness": [[1, -2], [-2, 1]]}, "unstable"),
        ({"forces": [0]}, "from 1 to 2"),
        ({"forces": [1, 1]}, "each once"),
        ({"forces": json.loads("[" * 20 + "]" * 20)}, "nested"),
        ({"loads": [1]}, 'no entry "loads"'),
    ],
)
def test_faulty_matrix_model_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        load_model(TWO_MASSES | change)


def test_stored_models_load():
    assert load_model(FIXTURE).to_dict() == TWO_MASSES
    scenario = forceid.preset("axles")
    assert load_model(scenario.model_dump_json().encode()).scenario == scenario


@pytest.mark.parametrize(
    ("measurements", "rate", "words"),
    [
        (np.zeros((2, 50)), 100, r"\(samples, sensors\)"),
        (np.zeros((50, 3)), 100, "a column for each"),
        (np.zeros((5, 2)), 100, "5 samples"),
        (np.full((50, 2), np.inf), 100, "finite"),
        (np.full((50, 2), np.nan), 100, "missing"),
        (np.full((50, 2), 1j), 100, "real numbers"),
        (np.zeros((50, 2)), 0, "sample rate"),
    ],
)
def test_faulty_arrays_are_refused(measurements, rate, words):
    with pytest.raises(InputError, match=words):
        estimate(ONE_MASS, measurements, rate, SENSORS)


def test_calibrated_model_finds_its_columns_in_other_units_and_in_its_own_export(tmp_path):
    def recording(centre, header, scale):
        force, motion = pulse_on_one_mass(centre)
        rows = np.column_stack([force / 1e3, scale * motion[:, 0]]).tolist()
        return read_recording(text([["F (kN)", header], *rows]).encode(), sample_rate=100)

    model = calibrate_recording(recording(0.6, "u (mm)", 1e3), "F (kN)")
    result = estimate_recording(recording(1.5, "u (µm)", 1e6), model.to_dict())
    as_calibrated = estimate_recording(recording(1.5, "u (mm)", 1e3), model)
    assert result.mean_error() == pytest.approx(as_calibrated.mean_error(), rel=1e-2)
    result.to_csv(tmp_path / "export.csv")
    again = estimate_recording(read_recording(tmp_path / "export.csv"), model)
    np.testing.assert_array_equal(again.record.measurements, result.record.measurements)
    assert again.mean_error() == pytest.approx(result.mean_error())


def test_commands_ask_for_the_rate_and_then_work(tmp_path, capsys):
    force, motion = pulse_on_one_mass()
    record, model, out = (tmp_path / name for name in ("r.csv", "m.json", "out.csv"))
    record.write_text(text([["=ch 1 (mm)", "cell"], *zip(1e3 * motion[:, 0], force, strict=True)]))
    model.write_text(json.dumps(ONE_MASS))
    assert cli.main(["inspect", str(record)]) == 2
    assert capsys.readouterr().err.endswith("Use --rate HZ.\n")
    assert cli.main(["inspect", str(record), "--rate", "100", "--json"]) == 0
    channel = json.loads(capsys.readouterr().out)["channels"][0]
    assert (channel["name"], channel["unit"]) == ("=ch 1 (mm)", "m")
    assert channel["max"] == pytest.approx(motion[:, 0].max())
    command = ["estimate", str(record), "--model", str(model), "--rate", "100", "--force", "cell"]
    command += ["--sensor", "=ch 1 (mm)=displacement@1", "--json", "--out"]
    assert cli.main([*command, str(record)]) == 2
    assert cli.main([*command, str(out)]) == 0
    expected = estimate(ONE_MASS, motion[:, 0], 100, SENSORS[:1], measured_force=force)
    printed = json.loads(capsys.readouterr().out)["inputs"][0]
    assert printed["prd_percent"] == pytest.approx(expected.mean_error(), rel=1e-2)
    assert out.read_text().startswith("time_s,F1_true,F1_est,F1_std,displacement@1_measured")


def test_a_broadband_force_on_ones_own_model_is_reported_whole():
    rng = np.random.default_rng(0)
    time = np.arange(1500) / 100
    force = np.sin(time) + rng.normal(size=len(time))
    outputs = ([[1, 0], [0, 1]], [[0], [0]])
    motion = signal.lsim(
        ([[0, 1.0], [-400, -4]], [[0], [0.5]], *outputs), force, time, interp=False
    )[1]
    motion += 0.003 * motion.std(axis=0) * rng.normal(size=motion.shape)
    model = {"mass": [[2]], "damping": [[8]], "stiffness": [[800]], "forces": [1]}
    result = forceid.estimate(
        model, motion, 100, ["displacement@1", "velocity@1"], measured_force=force
    )
    assert result.mean_error() < 10

    smooth = forceid.invert(replace(result.system, whole_inputs=False), result.record)
    assert np.std(smooth.inputs[0].estimate - np.sin(time)) < 0.3
    assert any("taken for process noise" in warning for warning in smooth.warnings)
