"""How long the commands that compute nothing take, against importing NumPy."""

import os
import subprocess
import sys
import time

from benchmarks.measure import table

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


def report() -> str:
    return "\n\n".join(
        [
            "## Starting",
            'Each command takes turns with `python -c "import numpy"`, in a new process every '
            f"time. The figures are the best of {_ROUNDS}.",
            _commands(),
        ]
    )


if __name__ == "__main__":
    print(report())
