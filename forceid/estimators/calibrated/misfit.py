"""A calibrated model's misfit as sensor noise that depends on frequency.

An FRF that is off by ΔH adds ΔH F to a reading. With a first estimate of F and its residual r, each
sensor's noise then has the spectrum |ΔH F|² + |r|². Filtering both the record and the model by

    W(z) = A(z) (z − 1) / (z − c)

makes that noise white, so a band or a sensor that is fitted poorly counts for less. A is the
spectrum's prediction-error filter. The other factor forgets the sensor's zero, of which a
calibration says nothing.

Among several forces A is a matrix, which also takes out what the sensors' misfits have in common.
Forces are told apart by small differences between the sensors, which such a misfit leaves intact.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.fft import irfft

from forceid.core.compile import kernel
from forceid.core.record import Record
from forceid.core.system import Array, LinearSystem
from forceid.estimators.calibrated.first_look import FirstLook

ORDER = 24
"""Of A. Each tap is one more state for the smoother, whose cost grows with their square."""
_LEAK = 0.02
"""1 − c. It puts the corner at a hundredth of the calibrated band."""
_MARGIN = 2.0
"""A leaves the noise only about this white, and what stands out must not pass for force."""


@dataclass(frozen=True, eq=False)
class Whitening:
    """`taps` (ORDER + 1, sensors, sensors) are A's. `variances` are the misfit's, once filtered."""

    taps: Array
    variances: Array

    @classmethod
    def of(cls, first: FirstLook, max_frequency: float) -> Self:
        # Where a pulse has no energy it has no misfit, but the sensor's own noise goes on.
        noise = first.misfit + np.maximum(first.residual, np.minimum(first.quietest, first.usual))
        band = first.frequencies <= max_frequency
        # Above the band the record has been filtered away, and A must not dig for what is left.
        noise[~band] = np.maximum(noise[~band], np.median(noise[band], axis=0))
        rows = _prediction_errors(_covariance(first, noise, band))
        misfit = _covariance(first, first.misfit * band[:, None], band) / band.mean()
        taps = rows.reshape(len(rows), ORDER + 1, -1).swapaxes(0, 1)
        return cls(taps, np.abs(np.sum(rows @ misfit * rows, axis=1)))

    def of_record(self, record: Record) -> Record:
        """The first ORDER samples, and as many after a gap, are lost."""
        from scipy.signal import lfilter

        z = record.measurements
        levelled = lfilter([1, -1], [1, _LEAK - 1], np.nan_to_num(z), axis=0) + 0 * z
        padded = np.pad(levelled, ((ORDER, 0), (0, 0)), constant_values=np.nan)
        known, filtered, lost = np.nan_to_num(padded), np.zeros_like(z), np.zeros(z.shape, bool)
        for lag, tap in enumerate(self.taps):
            filtered += known[ORDER - lag :][: len(z)] @ tap.T
            lost |= np.isnan(padded[ORDER - lag :][: len(z)])
        return replace(record, measurements=np.where(lost, np.nan, filtered))

    def of_system(self, system: LinearSystem) -> LinearSystem:
        """The states are the model's ORDER samples ago, the levelled forces since, their level."""
        (A,), (B,), (C,), (D,) = system.A, system.B, system.C, system.D
        n, m = B.shape
        # Each row is a function of the states and then of the forces now.
        unit = np.eye(n + (ORDER + 2) * m)
        *earlier, level, now = unit[n:].reshape(ORDER + 2, m, -1)
        forces = [*earlier, now - level]
        state, outputs = unit[:n], np.zeros((len(C), len(unit)))
        for force, tap in zip(forces, self.taps[::-1], strict=True):
            outputs += tap @ (C @ state + D @ force)
            state = A @ state + B @ force
        step = np.vstack([A @ unit[:n] + B @ forces[0], *forces[1:], level + _LEAK * forces[-1]])
        return replace(
            system,
            A=step[None, :, :-m],
            B=step[None, :, -m:],
            C=outputs[None, :, :-m],
            D=outputs[None, :, -m:],
            misfit=self.variances,
        )

    def coloured(self, residuals: Array) -> Array:
        """Residuals of the filtered record in the terms of the record itself."""
        inverse = np.linalg.inv(self.taps[0])
        values = np.nan_to_num(residuals) @ inverse.T
        _feed_back(inverse @ self.taps, values)
        return values


def misfit_excess(whitened: Record) -> float:
    """How many times its mean over the record the misfit's variance is while the structure moves.

    The misfit comes with the motion, whose kurtosis says how little of the record that fills.
    After an impact, an estimator would take for force whatever lies above the mean.
    """
    squares = np.nan_to_num(whitened.measurements) ** 2
    sizes = squares.mean(axis=0)
    if not (sensors := np.count_nonzero(sizes)):
        return _MARGIN
    energy = np.mean(squares[:, sizes > 0] / sizes[sizes > 0], axis=1)
    energy = energy[energy > 0]
    # That of Gaussian noise in so many sensors is 1 + 2 / sensors.
    return max(float(np.mean(energy**2) / energy.mean() ** 2 / (1 + 2 / sensors)), _MARGIN)


def _covariance(first: FirstLook, own: Array, band: np.ndarray) -> Array:
    """Of the noise at the lags 0 to ORDER, stacked. `own` are the spectra of each sensor itself."""
    p = own.shape[1]
    moments = np.empty((ORDER + 1, p, p))
    for sensor in range(p):
        spectra = first.cross_spectra(sensor) * band[:, None]
        spectra[:, sensor] = own[:, sensor]
        moments[:, sensor] = irfft(spectra, axis=0)[: ORDER + 1]
    lags = range(ORDER + 1)
    return np.block([[moments[j - i] if j >= i else moments[i - j].T for j in lags] for i in lags])


def _prediction_errors(covariance: Array) -> Array:
    """A's taps side by side, from the Yule–Walker equations.

    The errors are then decorrelated by the symmetric root, which keeps each closest to its sensor.
    """
    p, size = len(covariance) // (ORDER + 1), np.sqrt(np.diag(covariance))
    size[size == 0] = 1.0
    scaled = covariance / np.outer(size, size) + 1e-6 * np.eye(len(size))
    rows = np.hstack([np.eye(p), -np.linalg.solve(scaled[p:, p:], scaled[p:, :p]).T])
    errors = rows @ scaled @ rows.T
    spread = np.sqrt(np.diag(errors))
    values, vectors = np.linalg.eigh(errors / np.outer(spread, spread))
    root = spread[:, None] * (vectors / np.sqrt(values)) @ vectors.T / spread
    return size[:p, None] * (root @ rows) / size


@kernel
def _feed_back(taps: Array, values: Array) -> None:
    for k in range(len(values)):
        for lag in range(1, min(k + 1, len(taps))):
            for i in range(values.shape[1]):
                for j in range(values.shape[1]):
                    values[k, i] -= taps[lag, i, j] * values[k - lag, j]
