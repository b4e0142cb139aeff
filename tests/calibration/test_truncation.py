from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from forceid import Channel, LinearSystem
from forceid.estimators.calibrated.truncation import truncated
from forceid.models.pole_residue import PoleResidue

SAMPLES = 2000
POLES = np.exp(np.array([0.3, 0.9, 1.7, 2.4]) * (-0.01 + 1j))


def two_forces(noise_std):
    """Four modes, of which the last is faint. Each force has its own copy of their states."""
    rng = np.random.default_rng(0)
    sensors, forces = rng.uniform(0.5, 1, (2, 4, 2))
    residues = sensors[:, :, None] * forces[:, None] * np.array([1, 1, 1, 1e-3])[:, None, None]
    matrices = PoleResidue(POLES, residues + 0j, rng.normal(size=(1, 2, 2)), 0).matrices()
    inputs, outputs = ([Channel(name, "", kind) for name in "ab"] for kind in ("force", "response"))
    system = LinearSystem.constant(*matrices, tuple(inputs), tuple(outputs), time_step=1.0)
    return replace(system, misfit=np.full(2, noise_std**2))


def readings(system, forces):
    return signal.dlsim((system.A[0], system.B[0], system.C[0], system.D[0], 1), forces)[1]


@pytest.mark.parametrize(("noise_std", "states"), [(1e-3, 8), (0.3, 6)])
def test_copies_of_a_mode_merge_and_a_mode_below_the_misfit_goes(noise_std, states):
    system = two_forces(noise_std)
    reduced = truncated(system, np.ones((SAMPLES + 1, 2)))
    assert (system.states, reduced.states) == (16, states)
    forces = np.random.default_rng(1).standard_normal((SAMPLES, 2))
    assert np.std(readings(reduced, forces) - readings(system, forces)) < noise_std / 3
    steady = np.ones((4 * SAMPLES, 2))
    assert readings(reduced, steady)[-1] == pytest.approx(readings(system, steady)[-1], abs=1e-6)


def test_the_states_kept_do_not_depend_on_units():
    system = two_forces(0.3)
    scaled = replace(system, B=system.B / 1e6, D=system.D * 1e-15, C=system.C * 1e-9)
    scaled = replace(scaled, misfit=system.misfit * 1e-18)
    assert truncated(scaled, np.full((SAMPLES + 1, 2), 1e12)).states == 6


def test_a_record_without_force_leaves_the_system_as_it_is():
    system = two_forces(0.3)
    assert truncated(system, np.zeros((SAMPLES + 1, 2))) is system
