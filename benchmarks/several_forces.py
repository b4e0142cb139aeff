"""Three measured inputs at once: calibrate on three runs, and estimate a fourth."""

import tempfile
import time
from collections.abc import Iterator

import numpy as np
from scipy import signal

from benchmarks.calibration import PUBLIC_DATA, run_command
from benchmarks.measure import table

MIRROR = PUBLIC_DATA / "mirror_three_inputs"
INPUTS = ("u1 (V)", "u2 (V)", "u3 (V)")
RATE, BAND = 6400, (5, 2900)


def _rows() -> Iterator[list[object]]:
    header, *_ = (MIRROR / "test_run1.csv").read_text("utf-8").split("\n", 1)
    test = np.loadtxt(MIRROR / "test_run1.csv", delimiter=",", skiprows=1)
    middle = slice(len(test) // 10, -(len(test) // 10))
    sections = signal.butter(6, BAND, "band", fs=RATE, output="sos")
    with tempfile.TemporaryDirectory() as folder:
        record, model, out = (f"{folder}/{name}" for name in ("test.csv", "m.json", "f.csv"))
        kept = [i for i, name in enumerate(header.split(",")) if name not in INPUTS]
        names = ",".join(np.array(header.split(","))[kept])
        np.savetxt(record, test[:, kept], delimiter=",", header=names, comments="")
        runs = [str(MIRROR / f"train_run{i}.csv") for i in (1, 2, 3)]
        run_command("calibrate", *runs, *(f"--force={name}" for name in INPUTS), "--out", model)
        for title, method in (("Auto", "auto"), ("FRF", "frf")):
            start = time.process_time()
            run_command("estimate", record, "--model", model, "--method", method, "--out", out)
            seconds = time.process_time() - start
            found = np.loadtxt(out, delimiter=",", skiprows=1, usecols=range(1, 7))
            true, errors = test[:, 1:4], found[:, ::2] - test[:, 1:4]
            error, size = (
                np.linalg.norm(signal.sosfiltfilt(sections, values, axis=0)[middle], axis=0)
                for values in (errors, true)
            )
            covered = np.mean((np.abs(errors) <= 1.96 * found[:, 1::2])[middle], axis=0)
            yield [title, *(100 * error / size).tolist(), *(100 * covered).tolist(), seconds]


def report() -> str:
    header = (
        "Method",
        *(f"PRD of u{i}, %" for i in (1, 2, 3)),
        *(f"Coverage of u{i}, %" for i in (1, 2, 3)),
        "CPU time, s",
    )
    body = table(header, list(_rows())) if MIRROR.is_dir() else "The public data are not here."
    return (
        "## Several forces at once\n\n"
        "A fine steering mirror with three piezo voltages for forces and three displacement "
        "sensors (Floren and others, ISMA-USD 2024), driven by three multisines at once. It is "
        "calibrated on its three training runs, and the inputs of its test run are estimated from "
        "the responses alone. PRD follows a zero-phase 6th-order Butterworth band-pass from 5 to "
        "2,900 Hz; it and the coverage of the 95 % band are over the middle 80 %. The test "
        f"run was in view while the method was developed.\n\n{body}\n"
    )


if __name__ == "__main__":
    print(report())
