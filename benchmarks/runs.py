"""The speed of a whole run, and of a sweep from the command line."""

import subprocess
import sys
import tempfile
from unittest import mock

import forceid
from benchmarks.measure import best_time, table
from forceid.estimators.rlse import Adaptive
from tests.oracles import rlse as oracle

CASE = "beam-one-impact"
GRID = ("noise.process_variance=1e4:1e12:30:log", "noise.measurement_variance=1e-14:1e-8:30:log")


def _command(*arguments: str) -> float:
    command = [sys.executable, "-m", "forceid", *arguments]
    return best_time(lambda: subprocess.run(command, check=True, capture_output=True), 3)


def report() -> str:
    scenario = forceid.preset(CASE)
    compiled = best_time(lambda: forceid.run(scenario), 50)
    with mock.patch.object(Adaptive, "estimate", oracle.estimate):
        printed = best_time(lambda: forceid.run(scenario))
    single = _command("run", CASE)
    with tempfile.TemporaryDirectory() as folder:
        swept = _command(
            "sweep", CASE, *(f"--vary={axis}" for axis in GRID), f"--out={folder}/s.csv"
        )
    rows = [
        [
            "`forceid.run` with the NumPy oracle, against with the kernel",
            1e3 * printed,
            1e3 * compiled,
            printed / compiled,
        ],
        [
            "`forceid sweep` of 30 × 30, against `forceid run`",
            1e3 * swept,
            1e3 * single,
            swept / single,
        ],
    ]
    return f"## Speed of runs and sweeps\n\nOn `{CASE}`; the best of several runs.\n\n" + table(
        ["", "ms", "ms", "Ratio"], rows
    )


if __name__ == "__main__":
    print(report())
