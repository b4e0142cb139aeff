"""Under xdist, one process compiles the kernels while the others run the tests that need none.

Left alone, every process would compile them at the same time.
"""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def pytest_configure(config):
    config.addinivalue_line("markers", "no_kernels: can run while the kernels are being compiled")


def pytest_collection_modifyitems(config, items):
    """A file that needs the kernels, whose process compiles them, and then those that need none."""
    if _is_worker(config):
        opening = next((item.path for item in items if _needs_kernels(item)), None)
        items.sort(key=lambda item: (item.path != opening, _needs_kernels(item)))


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if _is_worker(item.config) and _needs_kernels(item):
        # Each worker's temporary folder is inside the run's.
        compiled = Path(item.config.option.basetemp).parent / "compiled"
        if not compiled.exists():
            command = [sys.executable, "-m", "forceid.hosting.warmup"]
            subprocess.run(command, cwd=ROOT, check=True)
            compiled.touch()


def _is_worker(config):
    return hasattr(config, "workerinput")


def _needs_kernels(item):
    return not item.get_closest_marker("no_kernels")
