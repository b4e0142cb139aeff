import subprocess
import sys

from tests.hosting.processes import ROOT

# In a process of its own, because other tests in this one have compiled kernels already.
SCRIPT = """
import gc, numba, forceid
from forceid.hosting.warmup import warm_up
from forceid.presets import catalogue

def compiled():
    kernels = [k for k in gc.get_objects() if type(k) is numba.core.registry.CPUDispatcher]
    return {(k.__module__, k.__name__, str(types)) for k in kernels for types in k.signatures}

warm_up()
before = compiled()
assert before
cases = {(type(p.scenario.structure), p.scenario.method.kind): p for p in catalogue().values()}
for case in cases.values():
    forceid.run(case.scenario)
assert compiled() == before, compiled() - before
"""


def test_presets_need_no_kernel_that_the_warm_up_has_not_compiled(configure):
    command = [sys.executable, "-c", SCRIPT]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stderr
