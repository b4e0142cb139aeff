import tracemalloc

import numpy as np
import pytest

import forceid
from benchmarks.auto_rivals import Contest, difference
from forceid.kalman import smoother as smoothing
from forceid.kalman.smoother import Smoother
from forceid.kalman.state_space import state_space
from tests.oracles.batch import condition


def random_problem(seed, samples, varying):
    """Stacks F, H and Gᵀ, the same as a model, a start, and measurements."""
    rng = np.random.default_rng(seed)
    n, p = rng.integers(2, 20), rng.integers(1, 5)
    steps, q = samples if varying else 1, rng.integers(1, min(n, 4) + 1)
    stack = rng.standard_normal((steps, n + p + 2 + q, n))
    stack[:, :n] *= 0.8 / np.linalg.norm(stack[:, :n], 2, axis=(1, 2))[:, None, None]
    model = state_space(stack[0].shape, [(0, 0, stack)], np.zeros((p, 0)))._replace(
        process_std=rng.uniform(0.5, 2, (steps, q)), sensor_std=rng.uniform(0.1, 1, p)
    )
    start = rng.standard_normal(n), rng.standard_normal((n, n))
    return (
        np.broadcast_to(stack, (samples, *stack.shape[1:])),
        model,
        start,
        rng.standard_normal((samples, p)),
    )


def assert_equals_batch(stack, model, start, z):
    n, q = model.states, model.process_std.shape[1]
    loading = stack[:, -q:].swapaxes(1, 2) * model.process_std[:, None]
    means, variances, likelihood = condition(
        stack[:, :n], stack[:, n:-q], loading, model.sensor_std, *start, z
    )
    smoother = Smoother(model, start, z, np.zeros((len(z), 0)))
    assert smoother.log_likelihood() == pytest.approx(likelihood, rel=1e-8)
    track = smoother.smooth()
    np.testing.assert_allclose(track.outputs, means, atol=1e-7)
    np.testing.assert_allclose(track.variances, variances, rtol=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_equals_a_dense_batch_solution_on_a_time_varying_problem_with_gaps(seed):
    stack, model, start, z = random_problem(seed, 40, varying=True)
    z[np.random.default_rng(seed).random(z.shape) < 0.2] = np.nan
    assert_equals_batch(stack, model, start, z)


def test_the_last_row_of_the_process_noise_lasts_into_the_steady_state():
    _, model, start, z = random_problem(0, 420, varying=False)
    onset = model.process_std * np.linspace(5, 1, 20)[:, None]
    short, whole = (
        Smoother(model._replace(process_std=std), start, z, np.zeros((len(z), 0)), False, True)
        for std in (onset, np.pad(onset, ((0, 400), (0, 0)), "edge"))
    )
    for found, expected in zip(short.smooth()[2:], whole.smooth()[2:], strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_steady_state_gain_equals_the_batch_solution_before_within_and_after_a_gap(
    seed, monkeypatch
):
    stack, model, start, z = random_problem(seed, 420, varying=False)
    z[130:270, 0] = np.nan
    filter_means, calls = smoothing.steady_state.filter_means, []
    monkeypatch.setattr(
        smoothing.steady_state, "filter_means", lambda *a: calls.append(filter_means(*a))
    )
    assert_equals_batch(stack, model, start, z)
    assert len(calls) >= 2


def test_recomputing_from_checkpoints_changes_nothing(monkeypatch):
    monkeypatch.setattr(smoothing, "_TAPE_VALUES", 1000)
    assert_equals_batch(*random_problem(1, 110, varying=True))


@pytest.mark.parametrize("varying", [False, True])
def test_smoothed_process_noise_gives_the_slope_of_the_likelihood(varying):
    _, model, start, z = random_problem(3, 300, varying)

    def run(disturbances=0.0, sensors=0.0):
        scaled = model._replace(
            process_std=model.process_std * np.exp(disturbances),
            sensor_std=model.sensor_std * np.exp(sensors),
        )
        return Smoother(scaled, start, z, np.zeros((len(z), 0)), with_disturbances=True)

    track, q, h = run().smooth(), model.process_std.shape[1], 1e-4
    slopes = np.sum(track.disturbances**2 + track.disturbance_variances - 1, axis=0)
    for name, found in (("disturbances", slopes[:q]), ("sensors", slopes[q:])):
        up, down = (run(**{name: step}).log_likelihood() for step in (h, -h))
        assert found.sum() == pytest.approx((up - down) / (2 * h), rel=1e-5)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("beam-one-impact", {"duration": 200.0}),
        ("vehicle-class-a", {}),
        ("axles", {}),
        ("truss-blast", {"noise.level": 1.0}),
    ],
)
@pytest.mark.parametrize("smooth", [False, True])
def test_equals_statsmodels(name, changes, smooth):
    contest = Contest.of(forceid.preset(name).updated(changes))
    assert difference(contest.ours(smooth), contest.statsmodels(smooth)) < 1e-5


def test_equals_filterpy_with_fifty_precise_sensors():
    contest = Contest.of(forceid.preset("truss-blast"))
    assert difference(contest.ours(smooth=False), contest.filterpy()) < 1e-6


@pytest.mark.parametrize("steps", [1, 100_000])
def test_diffuse_prior_and_precise_sensor_keep_variances_positive(steps):
    contest = Contest.of(forceid.preset("beam-one-impact").updated({"duration": 999.99}))
    # Process noise given for every sample keeps the filter from its steady-state gain.
    model = contest.model._replace(
        process_std=np.full((steps, 1), 1e3), sensor_std=np.full(2, 1e-8)
    )
    start = np.zeros(3), 1e4 * np.eye(3)
    smoother = Smoother(model, start, contest.z, np.zeros((len(contest.z), 0)))
    filtered = smoother.track.variances.copy()
    smoothed = smoother.smooth().variances
    assert len(smoothed) == 100_000
    assert (smoothed > 0).all()
    assert (smoothed <= filtered * (1 + 1e-9)).all()
    assert smoothed[:, :2].max() <= 1e-16 * (1 + 1e-9)


def test_a_constant_model_stores_no_covariance_a_sample():
    contest = Contest.of(forceid.preset("truss-two-sensors").updated({"duration": 2000.0}))
    contest.ours(smooth=True)
    tracemalloc.start()
    contest.ours(smooth=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak / 8 / len(contest.z) < contest.model.states
