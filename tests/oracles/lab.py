"""Records as a lab would hand them in, simulated without any of forceid's code.

Each mode is integrated on a grid 20 times finer than the record's. Every record is cut from a
longer run, so it starts in mid-vibration, and each sensor has a noise level of its own.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.linalg import eigh
from scipy.signal import cont2discrete, lfilter

FINER = 20


@dataclass(frozen=True)
class LabRecord:
    """`arguments` are those of `forceid estimate` that say what the columns are."""

    columns: dict
    arguments: tuple

    def save(self, path: Path) -> None:
        table, header = np.column_stack(list(self.columns.values())), ",".join(self.columns)
        np.savetxt(path, table, "%.9g", ",", header=header, comments="", encoding="utf-8")


def respond(omega: float, zeta: float, load: np.ndarray, step: float) -> tuple:
    """Displacement and acceleration of q̈ + 2ζω q̇ + ω² q = load, from rest."""

    def filtered(numerator: list[int]) -> np.ndarray:
        b, a, _ = cont2discrete((numerator, [1, 2 * zeta, 1]), omega * step, "foh")
        return lfilter(b.ravel(), a, load)

    return filtered([1]) / omega**2, filtered([1, 0, 0])


def noisy(signal: np.ndarray, share: float, rng: np.random.Generator) -> np.ndarray:
    return signal + share * np.sqrt(np.mean(signal**2)) * rng.standard_normal(len(signal))


def beam(seed: int, start: float = 1.2) -> LabRecord:
    """A tank and an impact on the 30 m beam, in 25 modes. It starts during the impact."""
    span, stiffness, mass, step = 30.0, 1.27914e11, 1.2e4, 0.01 / FINER
    t = step * np.arange(1000 * FINER + 1)
    x = 5.0 * (t - 0.3)
    tank = 5e5 * ((x >= 0) & (x <= span))
    impact = 1e6 * np.sin(8 * (t - 1)) * ((t >= 1) & (t <= 1.39 + step / 2))

    def modal_force(n: int) -> np.ndarray:
        return tank * np.sin(n * np.pi * x / span) + impact * np.sin(n * np.pi / 2)

    midspan = np.zeros_like(t)
    for n in range(1, 26):
        omega = (n * np.pi / span) ** 2 * np.sqrt(stiffness / mass)
        zeta = 0.01 / (2 * omega) + 0.001 * omega / 2
        q, _ = respond(omega, zeta, modal_force(n) / (mass * span / 2), step)
        midspan += q * np.sin(n * np.pi / 2)
    rng, kept = np.random.default_rng(seed), slice(round(start / step), None, FINER)
    sensor_noise = rng.uniform(0.5e-6, 2e-6) * rng.standard_normal(len(t[kept]))
    columns = {
        "time (s)": t[kept],
        "lvdt (mm)": 1e3 * (midspan[kept] + sensor_noise),
        "force (kN)": 1e-3 * modal_force(1)[kept],
    }
    return LabRecord(columns, ("--sensor", "lvdt (mm)=displacement@15"))


def axles(seed: int, first_position: float = 3.6) -> LabRecord:
    """Two axles on the 15 m span, in 40 modes. It starts with both on the moving deck."""
    span, stiffness, mass, speed, step = 15.0, 5e10 * 2.304, 1.2e5, 15.0, 0.001 / FINER
    t = step * np.arange(980 * FINER + 1)
    places = speed * t - np.array([[0.0], [3.0]])
    swing = 2e3 * np.sin(10 * np.pi * t) + np.array([[1e3], [-1e3]]) * np.sin(40 * np.pi * t)
    forces = (2e4 + swing) * (places >= 0)
    gauges, meters = np.array([1.5, 6, 7.5, 13.5]), np.array([1.5, 4.5, 6, 7.5, 9, 12, 13.5])
    # Curvature converges slowly, so the modes only add to the exact static bending moment.
    near, far = (f(gauges[:, None, None], places) for f in (np.minimum, np.maximum))
    curvature = np.sum(forces * near * (span - far), axis=1) / (span * stiffness)
    acceleration = np.zeros((len(meters), len(t)))
    first = (np.pi / span) ** 2 * np.sqrt(stiffness / mass)
    for n in range(1, 41):
        k, omega = n * np.pi / span, n**2 * first
        zeta = 0.02 * (4 * first**2 + omega**2) / (5 * first * omega)
        load = np.sum(forces * np.sin(k * places), axis=0) / (mass * span / 2)
        q, a = respond(omega, zeta, load, step)
        curvature += np.outer(k**2 * np.sin(k * gauges), q - load / omega**2)
        acceleration += np.outer(np.sin(k * meters), a)
    rng = np.random.default_rng(seed)
    kept = slice(round(first_position / speed / step), None, FINER)
    columns = {
        "time (ms)": 1e3 * t[kept],
        "front (N)": forces[0, kept],
        "rear (N)": forces[1, kept],
    }
    arguments = ["--set", f"structure.first_position={first_position}"]
    for kind, unit, where, signals in (
        ("strain", "µε", gauges, 1.2e6 * curvature),
        ("acceleration", "g", meters, acceleration / 9.80665),
    ):
        for i, (place, signal) in enumerate(zip(where, signals, strict=True), 1):
            name = f"{kind} {i} ({unit})"
            columns[name] = noisy(signal[kept], rng.uniform(0.01, 0.03), rng)
            arguments += ["--sensor", f"{name}={kind}@{place}"]
    return LabRecord(columns, tuple(arguments))


def frame_matrices() -> dict:
    """A four-storey shear frame, 2.0 to 10 Hz, loaded on its second floor."""
    springs = np.array([3.0e6, 2.6e6, 2.2e6, 1.8e6])
    above = np.append(springs[1:], 0)
    K = np.diag(springs + above) - np.diag(springs[1:], 1) - np.diag(springs[1:], -1)
    M = np.diag([2200.0, 2000.0, 2000.0, 1800.0])
    matrices = {"mass": M, "damping": 0.3 * M + 0.001 * K, "stiffness": K}
    return {name: matrix.tolist() for name, matrix in matrices.items()} | {"forces": [2]}


def frame(seed: int, start: float = 2.0) -> LabRecord:
    """Two sines, a slow swell and a pulse on the frame, at 200 Hz with 1 to 2 % noise."""
    M, C, K = (np.array(frame_matrices()[name]) for name in ("mass", "damping", "stiffness"))
    step = 0.005 / FINER
    t = step * np.arange(2400 * FINER + 1)
    force = 2e3 * np.sin(2 * np.pi * 1.3 * t) + 1e3 * np.sin(2 * np.pi * 4.1 * t + 1)
    force += 1.5e3 * np.sin(np.pi * t / 12) + 5e3 * np.exp(-(((t - 6) / 0.08) ** 2))
    squares, shapes = eigh(K, M)
    displacement, acceleration = np.zeros((2, 4, len(t)))
    for omega, shape in zip(np.sqrt(squares), shapes.T, strict=True):
        q, a = respond(omega, shape @ C @ shape / (2 * omega), shape[1] * force, step)
        displacement += np.outer(shape, q)
        acceleration += np.outer(shape, a)
    rng, kept = np.random.default_rng(seed), slice(round(start / step), None, FINER)
    signals = {"u4 (mm)": 1e3 * displacement[3], "a2": acceleration[1], "a4": acceleration[3]}
    columns = {"t": t[kept], "force": force[kept]}
    columns |= {name: noisy(s[kept], rng.uniform(0.01, 0.02), rng) for name, s in signals.items()}
    sensors = ("u4 (mm)=displacement@4", "a2=acceleration@2", "a4=acceleration@4")
    return LabRecord(columns, tuple(word for sensor in sensors for word in ("--sensor", sensor)))
