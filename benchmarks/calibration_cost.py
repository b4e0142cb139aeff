"""The cost of the measured sweep: in the first release, and at ten times the samples."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import forceid

RELEASE = "fb8c814"
_RATE = 500
# A short stretch comes first, so that compiling is not timed.
_TIMED = """
import sys, time, numpy as np
from benchmarks.calibration import by_commands
one, two = (np.loadtxt(f"{sys.argv[1]}/run{i}.csv", delimiter=",", skiprows=1) for i in "12")
by_commands(one[:1500], two[:1500], None)
start = time.process_time()
by_commands(one, two, None)
print(time.process_time() - start)
"""


def release_seconds(data: Path) -> float | None:
    """Its processor time for the same two commands, or None where git does not have it."""
    with tempfile.TemporaryDirectory() as folder:
        export = ["git", "archive", f"--output={folder}/release.tar", RELEASE]
        if subprocess.run(export, cwd=Path(__file__).parents[1], capture_output=True).returncode:
            return None
        subprocess.run(["tar", "-xf", "release.tar"], cwd=folder, check=True)
        settings = {"PYTHONPATH": folder, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        command = [sys.executable, "-c", _TIMED, str(data)]
        return float(subprocess.check_output(command, cwd=folder, env=os.environ | settings))


def growth(data: Path) -> list[list[object]]:
    runs = [np.loadtxt(data / f"run{i}.csv", delimiter=",", skiprows=1) for i in "12"]
    rows: list[list[object]] = []
    for copies in (1, 10):
        one, two = (np.tile(run, (copies, 1)) for run in runs)
        model, *fitting = _cost(partial(forceid.calibrate, one[:, 1], one[:, 2:], _RATE))
        _, *estimating = _cost(partial(forceid.estimate, model, two[:, 2:], _RATE))
        rows += [
            ["Calibrate", f"{len(one):,}", *fitting],
            ["Estimate", f"{len(two):,}", *estimating],
        ]
    return rows[::2] + rows[1::2]


def _cost(action: Callable[[], Any]) -> tuple[Any, float, float]:
    tracemalloc.start()
    start = time.process_time()
    found = action()
    seconds, peak = time.process_time() - start, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return found, seconds, peak / 1e6
