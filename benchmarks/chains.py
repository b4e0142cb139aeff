"""A chain of masses with three sensors, simulated without any of forceid's own code."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import signal

import forceid
from forceid.core.system import Array

RATE = 1000.0
_STIFFNESS = 1e5
_NOISE = 0.01
_FINE = 4
"""Steps of the simulation in one sample of the record."""


@dataclass(frozen=True, eq=False)
class Chain:
    """Unit masses on springs, fixed at one end and loaded at the other by an `impact` or by noise.

    The sensors read the loaded mass's acceleration, the middle one's displacement and the first
    one's velocity.
    """

    states: int
    samples: int
    impact: bool

    @cached_property
    def _matrices(self) -> tuple[Array, Array]:
        n = self.states // 2
        springs = 2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)
        springs[-1, -1] = 1.0
        return _STIFFNESS * springs, np.eye(n) + 1e-4 * _STIFFNESS * springs

    @cached_property
    def _state_space(self) -> tuple[Array, Array, Array, Array]:
        (stiffness, damping), n, unit = self._matrices, self.states // 2, np.eye(self.states)
        A = np.block([[np.zeros((n, n)), np.eye(n)], [-stiffness, -damping]])
        C = np.array([A[-1], unit[n // 2], unit[n]])
        return A, unit[:, -1:], C, np.eye(3, 1)

    @cached_property
    def record(self) -> tuple[Array, Array]:
        """The force, and the readings with their noise."""
        rng, time = np.random.default_rng(0), np.arange(_FINE * self.samples) / (_FINE * RATE)
        if self.impact:
            force = 100 * np.sin(np.pi * np.clip((time - 1) / 0.02, 0, 1)) ** 2
        else:
            low_pass = signal.butter(4, 40, fs=_FINE * RATE, output="sos")
            force = 100 * signal.sosfilt(low_pass, rng.standard_normal(len(time)))
        readings = signal.lsim(self._state_space, force, time)[1][::_FINE]
        noise = _NOISE * readings.std(axis=0) * rng.standard_normal(readings.shape)
        return force[::_FINE], readings + noise

    def estimate(self, **options: Any) -> forceid.Result:
        """All that a user waits for: the estimate with its band, and the checks."""
        (stiffness, damping), n = self._matrices, self.states // 2
        model = {"mass": np.eye(n), "damping": damping, "stiffness": stiffness, "forces": [n]}
        sensors = [f"acceleration@{n}", f"displacement@{n // 2 + 1}", "velocity@1"]
        result = forceid.estimate(model, self.record[1], RATE, sensors, **options)
        assert result.inputs[0].std is not None and result.diagnostics
        return result

    def statsmodels(self) -> Array:
        """One pass of its smoother with a random walk for the force, told the true levels."""
        from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

        (force, z), n = self.record, self.states
        A, B, C, D, _ = signal.cont2discrete(self._state_space, 1 / RATE)
        rival = KalmanSmoother(3, n + 1, 1, tolerance=0)
        rival.bind(z)
        rival["transition"] = np.block([[A, B], [np.zeros((1, n)), np.ones((1, 1))]])
        rival["design"], rival["selection"] = np.hstack([C, D]), np.eye(n + 1)[:, -1:]
        rival["state_cov"] = np.var(np.diff(force)).reshape(1, 1)
        rival["obs_cov"] = np.diag((_NOISE * z.std(axis=0)) ** 2)
        rival.initialize_known(np.zeros(n + 1), np.zeros((n + 1, n + 1)))
        rival.set_smoother_output(0, smoother_state=True, smoother_state_cov=True)
        return rival.smooth().smoothed_state[-1]


CHAINS = [
    Chain(states, samples, impact)
    for states, samples in ((6, 20_000), (40, 10_000), (100, 10_000))
    for impact in (False, True)
]
