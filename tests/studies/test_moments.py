import csv
import itertools
import json

import numpy as np
import pytest

import forceid
from forceid import InputError
from forceid.cli import main
from forceid.studies.karhunen_loeve import Expansion
from forceid.studies.moments import checked_plan, moments, sample_fields
from forceid.studies.random_fields import RandomFields
from forceid.studies.schemes import Plan, improved_two_point, two_point

QUICK = {"structure.modes": 6, "time_step": 0.005}
SCENARIO = forceid.preset("axles").updated(QUICK)
FEW = RandomFields(terms=3, correlation_length=10)
ARGUMENTS = ["moments", "axles", *(f"--set={key}={value}" for key, value in QUICK.items())]


@pytest.fixture(scope="module")
def sampled():
    return moments(SCENARIO, "monte-carlo", fields=FEW, samples=410)


@pytest.mark.parametrize("length", [0.5, 1.5, 40])
def test_expansion_solves_the_integral_equation(length):
    x = (np.arange(750) + 0.5) * 15 / 750
    values, vectors = np.linalg.eigh(np.exp(-np.abs(x[:, None] - x) / length) * 15 / 750)
    values, vectors = values[:-21:-1], vectors[:, :-21:-1]
    expansion = Expansion.of(15, length, 20)
    np.testing.assert_allclose(expansion.eigenvalues, values, rtol=2e-3)
    terms = vectors * np.sign(vectors[0]) * np.sqrt(values * 750 / 15)
    np.testing.assert_allclose(expansion.terms_at(x), terms, atol=1e-3)


def test_many_terms_capture_all_the_variance():
    assert Expansion.of(15, 1.5, 20_000).captured[-1] == pytest.approx(1, abs=2e-4)


def test_sample_fields_have_the_mean_spread_and_correlation_asked_for():
    fields = RandomFields(modulus_variation=8, mass_variation=3, terms=100)
    x, modulus, mass = sample_fields(SCENARIO, fields, 4000)
    assert [modulus.mean(), mass.mean()] == pytest.approx([5e10, 1.2e5], rel=3e-3)
    assert [modulus.std() / 5e10, mass.std() / 1.2e5] == pytest.approx([0.08, 0.03], rel=0.03)
    correlation = np.corrcoef([modulus[:, 200], modulus[:, 240], mass[:, 200]])[0, 1:]
    assert correlation == pytest.approx([np.exp(-(x[240] - x[200]) / 1.5), 0], abs=0.05)


@pytest.mark.parametrize("rule", [two_point, improved_two_point])
@pytest.mark.parametrize("n", [1, 2, 5])
def test_point_estimates_are_exact_up_to_the_third_degree_and_no_further(rule, n):
    points, weights = rule(n)
    for powers in itertools.product(range(4), repeat=n):
        if sum(powers) <= 3:
            exact = np.prod([(1, 0, 1, 0)[power] for power in powers])
            assert weights @ np.prod(points**powers, axis=1) == pytest.approx(exact, abs=1e-12)
    assert weights @ points[:, 0] ** 4 == pytest.approx(n if rule is two_point else 5 * n / 3)


def test_the_papers_fields_take_161_runs():
    plan = checked_plan(SCENARIO, "i2pem", RandomFields(), 2)
    assert plan.runs == sum(len(weights) for _, weights in plan) == 161


@pytest.mark.parametrize("scheme", ["i2pem", "2pem", "monte-carlo"])
def test_weights_add_up_to_one(scheme):
    assert sum(weights.sum() for _, weights in Plan(scheme, 13, 47, 0)) == pytest.approx(1)


def test_a_bridge_stiffer_and_heavier_alike_needs_loads_larger_alike():
    bridge, time = SCENARIO.structure, SCENARIO.time
    mean, varied = (bridge.varied_system(SCENARIO.sensors, time, s, s) for s in (1.0, 1.25))
    np.testing.assert_allclose(varied.A, mean.A, rtol=1e-9)
    np.testing.assert_allclose(1.25 * varied.B, mean.B, atol=1e-9 * mean.B.max())


def test_a_varying_stiffness_deflects_by_virtual_work():
    scenario = SCENARIO.updated({"sensors": [{"kind": "displacement", "where": 7.5}]})
    bridge, x = scenario.structure, (np.arange(3000) + 0.5) / 200
    system = bridge.varied_system(scenario.sensors, scenario.time, 1 + bridge.mesh.points / 30, 1.0)
    static = system.D[0] - system.C[0] @ np.linalg.solve(system.A[0], system.B[0])
    load, unit = (np.minimum(x * (15 - a), a * (15 - x)) / 15 for a in (3, 7.5))
    exact = np.sum(load * unit / (5e10 * 2.304 * (1 + x / 30))) / 200
    assert static[0, 0] / exact == pytest.approx(1, abs=1e-4)


def test_without_variation_the_moments_are_powers_of_one_run():
    fixed = RandomFields(modulus_variation=0, mass_variation=0)
    result = moments(SCENARIO, "i2pem", fields=fixed)
    loads = np.column_stack([found.estimate for found in forceid.run(SCENARIO).inputs])
    assert result.runs == 1
    np.testing.assert_allclose(result.raw, [loads, loads**2, loads**3], rtol=1e-9)


@pytest.mark.parametrize("scheme", ["i2pem", "2pem"])
def test_point_estimates_agree_with_monte_carlo_within_its_sampling_error(scheme, sampled):
    result = moments(SCENARIO, scheme, fields=FEW)
    errors, noise = result.errors_against(sampled), sampled.sampling_errors()
    for name in result.names:
        assert (np.array(errors[name]) < 3 * np.array(noise[name])).all()
    assert np.median(result.std[1:] / sampled.std[1:]) == pytest.approx(1, abs=0.1)


def test_every_mapper_gives_the_same_answer_and_reports_progress():
    def through_json(function, tasks):
        for task in tasks:
            yield json.loads(json.dumps(function(json.loads(json.dumps(task)))))

    seen, settings = [], {"fields": FEW, "samples": 45}
    serial = moments(
        SCENARIO, "monte-carlo", mapper=through_json, progress=lambda *p: seen.append(p), **settings
    )
    np.testing.assert_array_equal(serial.raw, moments(SCENARIO, "monte-carlo", **settings).raw)
    assert seen == [(20, 45), (40, 45), (45, 45)]


@pytest.mark.parametrize("scheme", ["i2pem", "2pem", "monte-carlo"])
def test_a_negative_field_is_refused_before_any_run_with_a_limit_that_holds(scheme):
    with pytest.raises(InputError, match="mass would go negative") as refusal:
        moments(SCENARIO, scheme, fields=RandomFields(mass_variation=40), mapper=None)
    limit = float(str(refusal.value).split()[-2])
    checked_plan(SCENARIO, scheme, RandomFields(mass_variation=limit), 1000)
    with pytest.raises(InputError):
        checked_plan(SCENARIO, scheme, RandomFields(mass_variation=limit + 0.1), 1000)


def test_too_few_terms_get_a_warning():
    assert "only 19 %" in moments(SCENARIO, "2pem", fields=RandomFields(terms=1)).warnings[0]


def test_command_writes_raw_moments(tmp_path, capsys):
    path = tmp_path / "moments.csv"
    assert main([*ARGUMENTS, "--scheme=2pem", "--terms=2", f"--out={path}", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["runs"] == 8
    header, *rows = csv.reader(path.read_text().splitlines())
    assert header == ["time_s", *(f"{n}_m{j}" for n in ("front", "rear") for j in (1, 2, 3))]
    assert np.median(np.array(rows, float), axis=0)[1:4] == pytest.approx([2e4, 4e8, 8e12], 0.05)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["moments", "beam-one-impact"], "axles"),
        ([*ARGUMENTS, "--samples=0"], "from 2 to 1,000,000"),
        ([*ARGUMENTS, "--terms=0"], "from 1 to 100"),
        ([*ARGUMENTS, "--modulus-variation=50"], "negative"),
        ([*ARGUMENTS, "--scheme=3pem"], "i2pem"),
        ([*ARGUMENTS, "--out=no/such/folder.csv"], "no such folder"),
    ],
)
def test_command_refuses_in_one_line(arguments, said, capsys):
    assert main(arguments) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert said in line
