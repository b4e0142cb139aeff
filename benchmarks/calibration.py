"""Calibrate on one hit and estimate another, through `forceid calibrate` and `forceid estimate`."""

import contextlib
import io
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import signal

from benchmarks.calibration_cost import RELEASE, growth, release_seconds
from benchmarks.measure import table
from benchmarks.ringing import hammer_test, plate
from forceid.cli import main
from forceid.core.system import Array

PUBLIC_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
# Folder, window in s, band in Hz.
MEASURED = {"Two-mass": ("impact_two_mass", 2.0, 400), "Plate": ("impact_plate", 0.5, 500)}
# Modes in band, band in Hz, damping, rate in Hz, length in s, noise, shift of the frequencies.
SIMULATED = (
    (45, 5000, 0.003, 25_600, 0.5, 0.01, 0.0),
    (60, 4000, 0.001, 51_200, 0.25, 0.01, 0.0),
    (40, 8000, 0.005, 20_000, 0.4, 0.05, 0.0),
    (50, 6000, 0.002, 32_000, 0.3, 0.02, 0.002),
)


def filtered_prd(true: Array, estimate: Array, rate: float, band: float, window: float) -> float:
    """PRD over the first `window` seconds, after a zero-phase 8th-order Butterworth low-pass."""
    sections = signal.butter(8, band, fs=rate, output="sos")
    a, b = (signal.sosfiltfilt(sections, x)[: round(window * rate)] for x in (true, estimate))
    return float(100 * np.linalg.norm(a - b) / np.linalg.norm(a))


def inverse_frf(known: Array, unknown: Array) -> Array:
    """Least squares over the sensors at each frequency. Columns: time, force, responses."""
    spectra, responses = np.fft.rfft(known[:, 1:], axis=0), np.fft.rfft(unknown[:, 2:], axis=0)
    frf = spectra[:, 1:] / spectra[:, :1]
    force = np.sum(frf.conj() * responses, axis=1) / np.sum(np.abs(frf) ** 2, axis=1)
    return np.fft.irfft(force, len(known))


def superposed(record: Array) -> Array:
    """Two copies of the force and the responses, each scaled and delayed."""
    early, late = (np.pad(record[:-k, 1:], ((k, 0), (0, 0))) for k in (150, 421))
    return np.column_stack([record[:, 0], 2 * early - 0.7 * late])


def by_commands(known: Array, unknown: Array, band: float | None) -> Array:
    """The estimate and its standard deviation. The second record is stored without its force."""
    names = ["time_s", "force_N", *(f"a{i}_m_s2" for i in range(known.shape[1] - 2))]
    with tempfile.TemporaryDirectory() as folder:
        first, second, model, out = (f"{folder}/{n}" for n in ("1.csv", "2.csv", "m.json", "f.csv"))
        np.savetxt(first, known, delimiter=",", header=",".join(names), comments="")
        header = ",".join(np.delete(names, 1))
        np.savetxt(second, np.delete(unknown, 1, axis=1), delimiter=",", header=header, comments="")
        limit = [] if band is None else ["--max-frequency", str(band)]
        run_command("calibrate", first, "--force", "force_N", *limit, "--out", model)
        run_command("estimate", second, "--model", model, "--out", out)
        return np.loadtxt(out, delimiter=",", skiprows=1, usecols=(1, 2))


def run_command(*arguments: str) -> None:
    with (
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()) as said,
    ):
        if main(arguments):
            raise RuntimeError(said.getvalue())


def _row(known: Array, unknown: Array, band: float, window: float) -> list[float]:
    rate, true, start = 1 / (known[1, 0] - known[0, 0]), unknown[:, 1], time.process_time()
    given = by_commands(known, unknown, band)
    seconds = time.process_time() - start
    estimates = given[:, 0], by_commands(known, unknown, None)[:, 0], inverse_frf(known, unknown)
    return [*(filtered_prd(true, found, rate, band, window) for found in estimates), seconds]


def _measured() -> Iterator[list[object]]:
    for name, (folder, window, band) in MEASURED.items() if PUBLIC_DATA.is_dir() else ():
        one, two = (
            np.loadtxt(PUBLIC_DATA / folder / f"hit{i}.csv", delimiter=",", skiprows=1)
            for i in "12"
        )
        yield [f"{name}, hit 1 → 2", *_row(one, two, band, window)]
        yield [f"{name}, hit 1 → two copies of 2", *_row(one, superposed(two), band, window)]
        yield [f"{name}, hit 2 → 1", *_row(two, one, band, window)]
        if name == "Plate":
            yield [f"{name}, hit 1 → 1", *_row(one, one, band, window)]


def sweep_scores(data: Path) -> tuple[float, float, float, float]:
    """Run 1 → run 2 of the measured sweep: PRD, coverage, the band's relative size, CPU time."""
    one, two = (
        np.loadtxt(data / f"sweep_beam/run{i}.csv", delimiter=",", skiprows=1) for i in "12"
    )
    start = time.process_time()
    estimate, std = by_commands(one, two, None).T
    sections = signal.butter(6, (10, 190), "bandpass", fs=500, output="sos")
    true, error = (signal.sosfiltfilt(sections, x) for x in (two[:, 1], estimate - two[:, 1]))
    sizes = 100 * np.linalg.norm([error, std], axis=1) / np.linalg.norm(true)
    covered = 100 * float(np.mean(np.abs(estimate - two[:, 1]) <= 1.96 * std))
    return sizes[0], covered, sizes[1], time.process_time() - start


def _sweep() -> str:
    header = ["Record", "PRD, %", "Band covers, %", "Standard deviation, %", "CPU time, s"]
    header += [f"Release {RELEASE}, s", "Times faster"]
    scores, release = sweep_scores(PUBLIC_DATA), release_seconds(PUBLIC_DATA / "sweep_beam")
    row = ["Sweep, run 1 → 2", *scores, release, release and release / scores[-1]]
    return (
        "The measured sweep (Ribeiro, flavioluiz/MIMO-FRF) is scored after a zero-phase 6th-order "
        "Butterworth band-pass from 10 to 190 Hz, and its band on the unfiltered force. It too was "
        f"in view during development.\n\n{table(header, [row])}\n\n"
        "Both records, repeated ten times, show how the cost grows. The memory is the peak of what "
        "Python and NumPy hold.\n\n"
        + table(
            ["Step", "Samples", "CPU time, s", "Memory, MB"], growth(PUBLIC_DATA / "sweep_beam")
        )
    )


def _simulated() -> Iterator[list[object]]:
    for seed, (modes, band, damping, rate, length, noise, shift) in enumerate(SIMULATED, 100):
        structure = plate(seed, modes, band, damping)
        later = replace(structure, frequencies=structure.frequencies * (1 + shift))
        hits = [(0.0113, 1.3 / band, 170.0), (0.05, 1.6 / band, 60.0)]
        one = hammer_test(structure, [(0.005, 1 / band, 100.0)], rate, length, noise, seed)
        two = hammer_test(later, hits, rate, length, noise, seed + 50)
        times = np.arange(len(one.force)) / rate
        known = np.column_stack([times, one.force, one.responses])
        unknown = np.column_stack([times, two.true_force, two.responses])
        name = (
            f"Simulated: {modes} modes to {band / 1000:g} kHz, {100 * damping:g} % damping, "
            f"{length:g} s at {rate / 1000:g} kHz, {100 * noise:g} % noise"
        )
        name += f", modes moved by {100 * shift:g} %" if shift else ""
        yield [name, *_row(known, unknown, band, length)]


def report() -> str:
    header = (
        "Record",
        "PRD with the band given, %",
        "PRD with the band automatic, %",
        "Inverse of the measured FRF, %",
        "CPU time, s",
    )
    return (
        "## Calibrated models\n\n"
        "`forceid calibrate` on one record, then `forceid estimate` on the responses of another; "
        "the time is for both. PRD follows a zero-phase 8th-order Butterworth low-pass of both "
        "forces: at 400 Hz over 2 s for the two-mass record (ladisk/lvm_read), at 500 Hz over "
        "0.5 s for the plate (Huang, Tao, Ji and Qiu, 2023), and at the top of the band for the "
        "simulated plates, which have one accelerometer and two hits. The measured records were "
        "in view while the method was developed. The copies are scaled by 2 and −0.7 and delayed "
        "by 150 and 421 samples. The FRF inverse has no window or regularisation."
        f"\n\n{table(header, [*_measured(), *_simulated()])}\n\n"
        + (_sweep() if PUBLIC_DATA.is_dir() else "")
    )


if __name__ == "__main__":
    print(report())
