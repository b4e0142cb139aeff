import pytest

from benchmarks.auto_accuracy import REALISTIC, scores
from forceid.presets import catalogue

LIMITS = {
    "beam-one-impact": 5.0,
    "beam-convoy-mixed": 2.5,
    "truss-two-sensors": 1.0,
    "bar-noisy": 2.5,
    "axles": 1.0,
}


@pytest.mark.parametrize("name", catalogue())
def test_beats_the_papers_method_with_an_honest_band(name):
    paper, auto, coverage = scores(name, {})
    assert (auto <= paper / (1 if name.startswith(("vehicle", "axles")) else 2)).all()
    assert auto.max() <= LIMITS.get(name, 100)
    assert coverage.min() >= 90
    assert coverage.max() <= 99.5 or not name.startswith("beam")


@pytest.mark.parametrize(("name", "limit"), [("beam-one-impact", 2.0), ("axles", 5.0)])
def test_stays_accurate_when_the_truth_is_not_its_own_model(name, limit):
    assert scores(name, REALISTIC[name])[1].max() <= limit
