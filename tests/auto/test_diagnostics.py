from dataclasses import replace

import numpy as np
import pytest

import forceid
from forceid.diagnostics import diagnose
from forceid.presets import catalogue
from forceid.presets.base import sensors


def failures(name, changes):
    checks = forceid.run(forceid.preset(name).updated(changes)).diagnostics
    assert 2 <= len(checks) <= 4
    return {check.title: check.text for check in checks if not check.passed}


@pytest.mark.parametrize("name", [name for name in catalogue() if name != "truss-two-sensors"])
def test_no_false_alarm_on_a_papers_own_case(name):
    assert not failures(name, {})


@pytest.mark.parametrize("name", ["beam-one-impact", "bar-noisy", "truss-two-sensors", "axles"])
def test_no_false_alarm_with_auto(name):
    assert not failures(name, {"method": "auto"})


@pytest.mark.parametrize(
    ("name", "zero"), [("truss-two-sensors", "43 Hz"), ("bar-noisy", "500 Hz")]
)
def test_amplified_noise_is_explained(name, zero):
    text = failures(name, {"method": "adaptive"})["The estimate is swamped by noise"]
    assert zero in text
    assert "Use Auto" in text


@pytest.mark.parametrize(
    ("name", "changes", "title"),
    [
        ("bar-10hz", {"method": "constant:0.95"}, "The estimate lags"),
        ("beam-one-impact", {"method": "fuzzy"}, "The fitted response strays"),
        ("truss-two-sensors", {"sensors": sensors("displacement@7y")}, "Too few sensors"),
        ("truss-two-sensors", {"sensors": sensors("strain@5-7", "strain@5-7")}, "Too few sensors"),
        ("truss-two-sensors", {"structure.blasts.0.node": 2}, "F2 moves nothing"),
        ("beam-low-q", {"sensors": sensors("displacement@0")}, "The sensors cannot see the force"),
        ("beam-low-q", {"sensors": sensors("acceleration@15")}, "A static load cannot be seen"),
        (
            "bar-10hz",
            {"method": "auto", "structure.load.amplitude": 0},
            "The force is lost in the noise",
        ),
        ("axles", {"truth.kind": "realistic"}, "Prediction errors are too large"),
        ("axles", {"assumed.measurement_variance": 1.0}, "Prediction errors are too small"),
    ],
)
def test_each_fault_is_named(name, changes, title):
    assert title in failures(name, changes)


def test_correlated_innovations_of_the_right_size_are_noticed():
    result = forceid.run(forceid.preset("bar-noisy").updated({"method": "auto"}))
    white = result.estimate.whitened
    coloured = replace(result.estimate, whitened=(white + np.roll(white, 1)) / 2**0.5)
    verdict = diagnose(result.system, result.record, coloured)[-1]
    assert (verdict.passed, verdict.title) == (False, "Prediction errors follow a pattern")


def test_no_false_alarm_on_a_noise_free_record():
    assert not failures("axles", {"method": "auto", "noise.level": 0})
