import pytest

from benchmarks.auto_accuracy import LIMITS, REALISTIC, scores
from forceid.presets import catalogue


@pytest.mark.parametrize("name", catalogue())
def test_beats_the_papers_method_with_an_honest_band(name):
    paper, auto, coverage = scores(name, {})
    assert (auto <= paper / (1 if name.startswith(("vehicle", "axles")) else 2)).all()
    assert auto.max() <= LIMITS.get(name, 100)
    assert coverage.min() >= 90
    assert coverage.max() <= 99.5 or not name.startswith("beam")


@pytest.mark.parametrize("name", REALISTIC)
def test_stays_accurate_when_the_truth_is_not_its_own_model(name):
    changes, limit = REALISTIC[name]
    assert scores(name, changes)[1].max() <= limit
