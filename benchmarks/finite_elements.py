"""A point force on a finite-element plate, against the plate's full time integration."""

import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np
from scipy.sparse.linalg import eigsh

import forceid
from benchmarks.measure import table
from forceid.core.metrics import prd
from forceid.core.threads import one_blas_thread
from forceid.measured import load_model
from forceid.models.modal.eigen import Eigensolution
from tests.oracles import plate as oracle

CELLS = 60
SAMPLES = 1024
SUBSTEPS = 2
SEEDS = range(3)
TABLE_MODES = 100
METHODS = ("auto", "frf")


def _timed(action: Callable[..., Any], *values: Any, **options: Any) -> tuple[Any, float]:
    start = time.process_time()
    return action(*values, **options), time.process_time() - start


@one_blas_thread()
def _rows() -> tuple[list[tuple[Any, ...]], str]:
    plate = oracle.plate(CELLS)
    exact = plate.integrate(SAMPLES, SUBSTEPS)
    true = oracle.force(np.arange(SAMPLES) / oracle.RATE)
    modes, rows = plate.modes(TABLE_MODES), []
    count = int(np.sum(modes["modes"]["Frequency (Hz)"] < oracle.RATE / 2))
    solves = []
    for name, kinds in oracle.SENSOR_SETS.items():
        sensors = plate.sensors(kinds)
        fitted = load_model(plate.frfs(modes, kinds))
        for method in METHODS:
            options = {"method": method, "measured_force": true}
            errors, covered, apart, times = [], [], [], []
            for seed in SEEDS:
                record = (oracle.with_noise(exact, kinds, seed), oracle.RATE, sensors)
                # The table goes first, so that the timed run finds everything compiled.
                (tabled,) = forceid.estimate(modes, *record, **options).inputs
                result, seconds = _timed(forceid.estimate, plate.model(), *record, **options)
                errors.append(prd(true, result.inputs[0].estimate))
                covered.append(result.inputs[0].coverage_percent or 0.0)
                apart.append(prd(result.inputs[0].estimate, tabled.estimate))
                times.append(seconds)
            (measured,) = forceid.estimate(fitted, *record[:2], method=method).inputs
            frfs = prd(result.inputs[0].estimate, measured.estimate)
            solves.append(_timed(eigsh, plate.stiffness, count, plate.mass, sigma=0)[1])
            ratio = float(np.median(times) / solves[-1])
            worst = np.array([errors, apart], float).max(axis=1)
            rows.append((name, method, worst[0], np.mean(covered), worst[1], frfs, ratio))
    own = _timed(Eigensolution.of, plate.mass, plate.stiffness, oracle.RATE / 2)[1]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    facts = (
        f"The plate has {plate.mass.shape[0]:,} degrees of freedom and {count} modes below half "
        f"the rate. SciPy's `eigsh` alone, told that number, takes {np.median(solves):.2g} s, "
        f"which the ratios are to; forceid's own eigen-solve takes {own:.2g} s. "
        f"The whole benchmark peaks at {megabytes:,.0f} MB."
    )
    return rows, facts


def report() -> str:
    # In a process of its own, so that the peak of memory is this benchmark's.
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        rows, facts = pool.submit(_rows).result()
    header = (
        "Eight sensors",
        "Method",
        "Worst PRD %",
        "Band covers %",
        "Table of modes differs by %",
        "FRFs differ by %",
        "Time over the eigen-solve's",
    )
    return (
        "## A finite-element plate\n\n"
        "A steel plate from scikit-fem takes an impact and a sweep to 300 Hz at one point. Every "
        f"degree of freedom is integrated in time, for {SAMPLES:,} samples at "
        f"{oracle.RATE:,.0f} Hz, and 1 % noise is added with {len(SEEDS)} seeds. The time runs "
        f"from the sparse matrices to the force. The table holds {TABLE_MODES} modes. The FRFs "
        f"reach 800 Hz, and are compared on one seed. {facts}"
        f"\n\n{table(header, rows)}\n\n"
        "Accelerometers alone cannot see the slowest part of the impact. The result warns of that."
    )


if __name__ == "__main__":
    print(report())
