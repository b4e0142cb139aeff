"""Past a limit the refusal comes before the work: here, under a cap on time and memory."""

import json
import os
import subprocess
import sys

import pytest

import forceid

resource = pytest.importorskip("resource")
MANY_TANKS = "structure.tanks=" + json.dumps([{}] * 100)


def capped():
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
    resource.setrlimit(resource.RLIMIT_DATA, (10**9, 10**9))


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "beam-one-impact", "--set=duration=1e5", "--set=time_step=1e-7"],
        ["run", "truss-blast", "--set=duration=9000"],
        [
            "run",
            "beam-convoy",
            "--set=duration=1e4",
            "--set=truth.kind=realistic",
            "--set",
            MANY_TANKS,
        ],
        ["run", "axles", "--set=structure.elements=100000"],
        ["run", "bar-10hz", "--set=sensors=" + "[" * 50_000],
        ["sweep", "bar-10hz", "--vary=seed=0:9:10000", "--vary=duration=1:2:10000"],
        ["moments", "axles", "--scheme=monte-carlo", "--samples=1000000000"],
    ],
    ids=lambda arguments: " ".join(arguments)[:50],
)
def test_a_request_past_a_limit_is_refused_within_the_cap(arguments):
    command = [sys.executable, "-m", "forceid", *arguments]
    # Each BLAS thread reserves memory of its own, which would tie the cap to the machine.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        command, capture_output=True, text=True, preexec_fn=capped, env=environment
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr


def test_the_cost_of_a_run_counts_its_simulation():
    beam = forceid.preset("beam-one-impact")
    crowded = beam.updated({"truth.kind": "realistic", "structure.tanks": [{}] * 100})
    assert crowded.work() > 50 * beam.work()
