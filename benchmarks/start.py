"""How long the commands that compute nothing take, and a server to be of use."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from unittest import mock

import psutil

from benchmarks.measure import table
from tests.hosting.processes import serving

_COMMANDS = ("--help", "--version", "presets", "presets --json")
_ROUNDS = 15


def _seconds(*arguments: str) -> float:
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=environment)
    return time.perf_counter() - start


def _commands() -> str:
    calls = [("-c", "import numpy"), *(("-m", "forceid", *text.split()) for text in _COMMANDS)]
    rounds = [[_seconds(*call) for call in calls] for _ in range(_ROUNDS)]
    numpy, *ours = map(min, zip(*rounds, strict=True))
    return table(
        ["Command", "ms", "Importing NumPy, ms", "Ratio"],
        (
            [f"`forceid {text}`", 1e3 * seconds, 1e3 * numpy, seconds / numpy]
            for text, seconds in zip(_COMMANDS, ours, strict=True)
        ),
    )


def _start(folder: Path) -> list[float]:
    """Seconds until the server answers, and until no process is left compiling behind it."""
    start = time.perf_counter()
    with serving(folder) as server:
        usable = time.perf_counter() - start
        server.wait_until(lambda: not any(map(_is_compiling, server.family())))
        return [usable, time.perf_counter() - start]


def _is_compiling(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return "forceid.hosting.warmup" in process.cmdline()
    return False


def _server() -> str:
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.dict(os.environ, NUMBA_CACHE_DIR=f"{folder}/numba"),
    ):
        starts = {name: _start(Path(folder)) for name in ("First start", "Restart")}
    return table(
        ["`forceid serve`", "Workbench usable, s", "Every kernel compiled, s", "Ratio"],
        ([name, usable, whole, usable / whole] for name, (usable, whole) in starts.items()),
    )


def report() -> str:
    return "\n\n".join(
        [
            "## Starting",
            'Each command takes turns with `python -c "import numpy"`, in a new process every '
            f"time. The figures are the best of {_ROUNDS}.",
            _commands(),
            "The first start has an empty cache of kernels, and the restart the one that it left.",
            _server(),
        ]
    )


if __name__ == "__main__":
    print(report())
