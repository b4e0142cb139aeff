"""In processes of their own, because other tests in this one have compiled kernels already."""

import os
import shutil
import subprocess
import sys

import pytest
from numba.core.caching import UserProvidedCacheLocator

from callbacks import workbench
from forceid.core import prebuilt
from forceid.core.compile import NotCompiledError, compiled_only, kernel
from forceid.hosting import warmup
from tests.hosting.processes import ROOT

EVERY_KERNEL = """
import gc, numba, numpy as np, forceid
from forceid.core.discovery import modules_of
from forceid.hosting.warmup import warm_up
from forceid.presets import catalogue
from tests.calibration.samples import RATE, later, model
from tests.oracles.judge.flaws import flawed

def kernels():
    return [k for k in gc.get_objects() if type(k) is numba.core.registry.CPUDispatcher]

def compiled():
    return {(k.__module__, k.__name__, str(types)) for k in kernels() for types in k.signatures}

warm_up()
before = compiled()
modules_of("forceid.studies")
declared = {k.__module__ for k in kernels() if k.stats.cache_path}
assert declared and not (idle := declared - {module for module, *_ in before}), idle
cases = {(type(p.scenario.structure), p.scenario.method.kind): p for p in catalogue().values()}
for case in cases.values():
    forceid.run(case.scenario)
forceid.run(forceid.preset("bar-10hz").updated({"method": "auto", "truth.kind": "realistic"}))
forceid.estimate(model(), np.asfortranarray(later().responses), RATE)
case = flawed(3, ("delay",), None).case
forceid.estimate(case.model, case.measurements, case.sample_rate, case.sensors, method="frf")
assert compiled() == before, compiled() - before
"""

FIRST_START = """
import numpy as np, pytest
from forceid.core.compile import NotCompiledError, compiled_only
from forceid.hosting import rehearsal, warmup
from forceid.roughness.profile import Profile
from forceid.roughness.rating import rating

road = Profile(np.arange(200.0) / 4, np.sin(np.arange(200.0)) / 1000)
assert not warmup.warm_up_workbench()
with warmup.without_waiting():
    rehearsal.opening_run()
    with pytest.raises(NotCompiledError):
        rating(road)
with compiled_only():
    warmup.warm_up()
    assert rating(road)["iri_m_per_km"] > 0
"""

TOY = """
import sys
from contextlib import nullcontext
from forceid.core.compile import compiled_only, kernel

@kernel
def twice(x):
    return 2 * x

with nullcontext() if "build" in sys.argv else compiled_only():
    assert twice(2) == 4
"""


def python(*arguments, **variables):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | {k: str(v) for k, v in variables.items()}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, cwd=ROOT, env=environment, capture_output=True, text=True, timeout=900
    )


def test_no_run_needs_a_kernel_that_the_warm_up_has_not_compiled(configure):
    done = python("-c", EVERY_KERNEL)
    assert done.returncode == 0, done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="there a thread compiles the rest")
def test_first_start_leaves_a_missing_kernel_to_another_process(configure, tmp_path):
    """From a copy of the cache, which the test above has filled, without the IRI's kernel."""
    cache = tmp_path / "numba"
    for path in (ROOT / "forceid").rglob("*.nb[ic]"):
        source = path.parents[1] / "module.py"
        folder = cache / UserProvidedCacheLocator.get_suitable_cache_subpath(source)
        folder.mkdir(parents=True, exist_ok=True)
        if not path.name.startswith("iri."):
            shutil.copy(path, folder)
    done = python("-c", FIRST_START, NUMBA_CACHE_DIR=cache)
    assert done.returncode == 0, done.stderr


def test_workbench_makes_a_job_of_a_run_whose_kernel_is_not_ready(configure, monkeypatch):
    unready = kernel(eval("lambda: 1"))
    monkeypatch.setattr(workbench.view, "render", lambda *_: unready())
    monkeypatch.setattr(warmup, "_is_behind", True)
    draft = workbench._draft_from(None)
    *_, request = workbench.show(draft, False, None, None)
    assert request["scenario"] == draft["scenario"]
    assert not unready.signatures


def test_a_refused_kernel_still_compiles_later():
    unready = kernel(eval("lambda: 1"))
    with pytest.raises(NotCompiledError), compiled_only():
        unready()
    assert unready() == 1


def test_kernels_built_ahead_serve_an_empty_cache_and_are_not_written_to(tmp_path):
    toy, folder, family = tmp_path / "toy.py", tmp_path / "kernels", prebuilt.families()[-1]
    toy.write_text(TOY)
    built = python(toy, "build", NUMBA_CACHE_DIR=folder / family, **prebuilt.compiling_for(family))
    assert built.returncode == 0, built.stderr
    # An image's layers need not keep the times of files.
    os.utime(toy, (1e9, 1e9))
    stamps = {path: path.stat().st_mtime_ns for path in folder.rglob("*")}
    started = python(toy, NUMBA_CACHE_DIR=tmp_path / "empty", FORCEID_KERNELS=folder)
    assert started.returncode == 0, started.stderr
    assert stamps == {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


@pytest.mark.parametrize(("lacking", "family"), [(None, "x86-64-v3"), ("fma", "generic")])
def test_a_processor_gets_no_build_that_it_cannot_run(monkeypatch, lacking, family):
    names = "avx avx2 avx512f bmi bmi2 cx16 f16c fma lzcnt movbe popcnt sahf sse4.2 xsave"
    features = {name: name != lacking for name in names.split()}
    monkeypatch.setattr(prebuilt, "get_host_cpu_features", lambda: features)
    assert prebuilt.families()[0] == family


def test_the_image_starts_from_the_kernels_that_it_builds():
    dockerfile = (ROOT / "Dockerfile").read_text("utf-8")
    folder = dockerfile.split("forceid.hosting.prebuild ")[1].split()[0]
    assert f"{prebuilt.VARIABLE}={folder} " in dockerfile
    assert "NUMBA_CACHE_DIR=/tmp/" in dockerfile
