"""The model is updated, the place is checked, and the band holds what stays unknown."""

import json

import numpy as np
import pytest
from scipy.linalg import eigh

import forceid
from forceid.cli import main
from tests.flaws import frame
from tests.flaws.frame import SENSORS, TRUE, estimate, flaws, model, noisy, responses
from tests.oracles import judge
from tests.oracles.judge.flaws import flawed

STIFFER = (1.08, 1.02, 1.05, 1.09, 1.01, 1.05)


def hertz(values):
    return np.sqrt(eigh(values["stiffness"], values["mass"])[0]) / (2 * np.pi)


def command(folder, z, *flags):
    heads = "time (s),u3 (m),u6 (m),a2 (m/s2),a4 (m/s2),a6 (m/s2),force (N)"
    table = np.column_stack([frame.TIME, z, TRUE])
    np.savetxt(folder / "r.csv", table, delimiter=",", header=heads, comments="")
    (folder / "m.json").write_text(json.dumps(model()))
    return main(["estimate", str(folder / "r.csv"), "--model", str(folder / "m.json"), *flags])


def test_the_saved_model_has_the_real_frequencies_and_a_unit_is_named_by_column(tmp_path, capsys):
    z, saved = noisy(responses(stiffer=STIFFER)) / [1, 1, 9.80665, 1, 1], tmp_path / "new.json"
    assert command(tmp_path, z, "--json", "--save-model", str(saved)) == 0
    printed, real = json.loads(capsys.readouterr().out), hertz(model(np.array(STIFFER)))
    found = {check["code"]: check for check in printed["diagnostics"] if check["code"]}
    assert set(found) == {"stiffness", "scale"}
    assert found["scale"]["sensors"] == ["a2"]
    assert found["scale"]["text"].startswith("a2 reads 9.8 times too low. It is probably in g.")
    assert printed["inputs"][0]["prd_percent"] < 5
    assert hertz(json.loads(saved.read_text())) == pytest.approx(real, rel=0.003)
    assert printed["quantities"]["frequency_1_updated"]["value"] == pytest.approx(real[0], 0.003)


def test_damping_is_updated():
    result = estimate(noisy(responses(damper=1.8)))
    assert flaws(result) == [("damping", ())]
    ratios = np.diag(result.updated_model["damping"]) / np.diag(model()["damping"])
    assert ratios == pytest.approx(1.8, rel=0.15)


def test_a_force_elsewhere_is_named_but_moved_only_on_request(tmp_path, capsys):
    z = noisy(responses(forces=(3,)))
    result = estimate(z)
    assert flaws(result) == [("place", ())]
    assert result.inputs[0].name == "F4"
    assert result.inputs[0].coverage_percent > 90
    assert (result.places[0].place, len(result.places)) == ("3", 6)
    assert command(tmp_path, z, "--set", "forces=3", "--locate", "--json") == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["inputs"][0]["prd_percent"] < 10
    assert printed["places"][0] == {"input": "F3", "place": "3", "probability": pytest.approx(1)}


def test_a_second_force_is_named_with_its_place():
    result = estimate(noisy(responses(forces=(4, 1))))
    assert flaws(result) == [("extra_force", ())]
    assert "act at 1." in result.diagnostics[0].text


def test_a_gain_tolerance_on_one_sensor_is_that_share_of_the_force():
    z = noisy(responses())[:, 3]
    force = estimate(z, SENSORS[3:4], tolerance=["none", "gain=4"]).inputs[0]
    share = np.sqrt(np.sum(force.std**2 - force.noise_std**2) / np.sum(force.estimate**2))
    assert share == pytest.approx(0.04, rel=0.15)


def test_a_prediction_matches_the_response_that_no_sensor_measured(tmp_path):
    out, page = tmp_path / "out.csv", tmp_path / "page.html"
    flags = ["--predict", "velocity@5", "--out", str(out), "--report", str(page)]
    assert command(tmp_path, noisy(responses(stiffer=STIFFER)), *flags) == 0
    written = forceid.read_recording(out)
    found, std = (written.channel(f"velocity@5_predicted{end}").values for end in ("", "_sd"))
    true = responses(("velocity@5",), stiffer=STIFFER)[:, 0]
    assert np.linalg.norm(found - true) < 0.02 * np.linalg.norm(true)
    assert np.mean(np.abs(found - true) < 1.96 * std) > 0.9
    assert np.linalg.norm(std) < 0.05 * np.linalg.norm(true)
    text = page.read_text("utf-8")
    assert all(words in text for words in ("Noise alone", "From the other sensors", "stiffness 5"))


def test_the_band_of_a_realistic_truth_allows_for_the_modes_left_out():
    changes = {"method": "auto", "truth.kind": "realistic", "sensors": [{"where": 15.0}]}
    changes["noise.process_variance"] = 0.0
    force = forceid.run(forceid.preset("beam-one-impact").updated(changes)).inputs[0]
    loaded, misses = force.true > 0, np.abs(force.estimate - force.true) / 1.96
    assert np.mean((misses < force.noise_std)[loaded]) < 0.9 < np.mean((misses < force.std)[loaded])
    assert force.std.max() < 0.1 * force.true.max()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"tolerance": {"weight": 3}}, "KIND=PERCENT"),
        ({"tolerance": "gain=-1"}, "0 to 100"),
        ({"predict": ["velocity@9"]}, "from 1 to 6"),
        ({"predict": ["acceleration@4"]}, "already measured"),
        ({"predict": ["velocity@5"], "method": "kfui"}, "only by Auto"),
        ({"locate": True}, "more sensors than forces"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(forceid.InputError, match=words):
        estimate(noisy(responses())[:, 3], SENSORS[3:4], **options)


@pytest.mark.parametrize("seed", [20, 29, 132])
def test_a_sound_record_of_tones_is_not_mended(seed):
    """On each of these, the search among a few lines of the spectrum alone finds a false flaw."""
    case = judge.case(seed)
    result = forceid.estimate(case.model, case.measurements, case.sample_rate, case.sensors)
    assert [check.code for check in result.diagnostics if check.code] == []
    assert judge.error(case, np.column_stack([found.estimate for found in result.inputs])) < 1


def test_a_false_flaw_that_only_makes_the_force_likelier_is_not_mended():
    case = judge.case(5)
    result = forceid.estimate(case.model, case.measurements, case.sample_rate, case.sensors)
    assert result.updated_model is None
    assert judge.error(case, np.column_stack([found.estimate for found in result.inputs])) < 1


def test_a_swap_that_the_forces_can_absorb_is_named_as_a_doubt_and_widens_the_band(monkeypatch):
    # The sensors agree no better after the mend.
    monkeypatch.setattr(
        "forceid.flaws.confirmation._noise", lambda system, _: np.ones(len(system.outputs))
    )
    spoilt = flawed(21067, ("swapped",), None)
    case = spoilt.case
    result = forceid.estimate(case.model, case.measurements, case.sample_rate, case.sensors)
    [doubt] = [check for check in result.diagnostics if check.code]
    assert set(doubt.sensors) == set(spoilt.culprits["swapped"])
    assert "nothing was changed" in doubt.text
    forces, std = zip(*((found.estimate, found.std) for found in result.inputs), strict=True)
    assert judge.coverage(case, np.column_stack(forces), np.column_stack(std)) > 85


def test_a_force_at_a_resonance_is_said_to_depend_on_the_tolerances():
    time, omega = np.arange(1500) / 100, 20.0
    model = {"mass": [[2.0]], "damping": [[0.8]], "stiffness": [[800.0]], "forces": [1]}
    sway = -np.cos(omega * time) / (0.8 * omega) + 1e-5 * np.random.default_rng(0).normal(size=1500)

    def titles(tolerance):
        result = forceid.estimate(model, sway, 100, ["displacement@1"], tolerance=tolerance)
        return [check.title for check in result.diagnostics if not check.passed]

    assert "The force depends on the model's tolerances" in titles(None)
    assert titles("none") == []
