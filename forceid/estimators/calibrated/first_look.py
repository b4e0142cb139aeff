"""A quick estimate in the frequency domain, from which the misfit and the poles are judged."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import uniform_filter1d

from forceid.core.record import Record
from forceid.core.system import Array, Calibration, Complex
from forceid.models.misfit import force_sizes

_FILLS = 100
_ROUNDING = 1e-12
"""Of its peak. Below this, a running mean holds only the rounding error of the lines before."""
_BANDS, _LINES_A_BAND = 64, 32
"""Narrow enough to fit between modes, with lines enough to give a level to about a third."""


@dataclass(frozen=True, eq=False)
class FirstLook:
    """`forces` has a row a sample. Forces of the `sizes` move the sensors about equally.

    Spectra have a row for each of the `frequencies` in Hz. With a column a sensor, `misfit` is
    |ΔH F|² and `residual` |Z − H F|². With a column a force, `power` is |F|² in units of the
    `sizes`, and `unseen` the share of F that is lost.

    Only a spare sensor leaves a residual, so each sensor's own noise is known just by a bound: the
    power in its `quietest` band. `usual` is its misfit under white forces as large as these.
    """

    forces: Array
    sizes: Array
    frequencies: Array
    misfit: Array
    residual: Array
    power: Array
    unseen: Array
    quietest: Array
    usual: Array
    _gains: Complex
    _calibration: Calibration
    _together: np.ndarray

    @classmethod
    def of(cls, calibration: Calibration, record: Record) -> Self:
        """F = (I + Hᴴ V⁻¹ H)⁻¹ Hᴴ V⁻¹ Z, where V is each sensor's Σ |ΔH|² (Wiener's filter)."""
        z, response = record.measurements, calibration.response
        size = 2 * next_fast_len(record.samples, real=True)
        angles = 2 * np.pi * np.arange(size // 2 + 1) / size
        frequencies = angles / (2 * np.pi * record.time_step)
        frf = response.at(angles) * np.exp(-1j * response.lead * angles)[:, None, None]
        known, sizes = calibration.misfit_frequencies, force_sizes(frf)
        frf, doubt = frf * sizes, calibration.misfit_power * sizes**2
        doubt = np.apply_along_axis(lambda power: np.interp(frequencies, known, power), 0, doubt)
        # The fade keeps the ringing that the record's end cuts off from passing for an impact.
        fade = np.sin(np.pi / 2 * np.minimum(np.linspace(10, 0, len(z)), 1))[:, None] ** 2
        faded, missing = fade * np.nan_to_num(z), np.isnan(z)
        weights = ~missing.all(axis=0) / (doubt.sum(axis=2) + 1e-300)
        pulls = weights[:, None] * frf.conj().swapaxes(1, 2)
        unseen = np.linalg.inv(np.eye(len(sizes)) + pulls @ frf)
        gains = unseen @ pulls
        spectra = rfft(faded, size, axis=0)
        # Zeros in a gap would pass for misfit in every sensor. The others' prediction fills it.
        for _ in range(_FILLS * bool((missing != missing[:, :1]).any())):
            predicted = np.einsum("lsf,lf->ls", frf, np.einsum("lfs,ls->lf", gains, spectra))
            faded[missing] = irfft(predicted, size, axis=0)[: len(z)][missing]
            spectra = rfft(faded, size, axis=0)
        forces = np.einsum("lfs,ls->lf", gains, spectra)
        power = np.abs(forces) ** 2 / len(z)
        # Where the sensors are blind, a force is taken to be as it is at the lines around. Its
        # misfit still cannot exceed the reading.
        lost, readings = np.einsum("lff->lf", unseen).real, np.abs(spectra) ** 2 / len(z)
        around = uniform_filter1d(power, len(power) // 8, axis=0)
        around = np.maximum(around, _ROUNDING * around.max(axis=0)) * lost
        misfit = np.abs(np.einsum("lsf,lf->ls", doubt, power + around))
        band = frequencies <= calibration.max_frequency
        return cls(
            sizes * irfft(forces, size, axis=0)[: len(z)],
            sizes,
            frequencies,
            np.minimum(misfit, readings),
            np.abs(spectra - np.einsum("lsf,lf->ls", frf, forces)) ** 2 / len(z),
            power,
            lost,
            _quietest(readings[band]),
            np.median(doubt[band] @ power[band].mean(axis=0), axis=0),
            gains,
            calibration,
            (missing == missing.all(axis=1, keepdims=True)).all(axis=0),
        )

    def cross_spectra(self, sensor: int) -> Complex:
        """Of one sensor's misfit with each other's. Its own column is zero.

        A sensor with gaps of its own is kept apart, since it would pass them on to the others.
        """
        coherence, known = self._calibration.misfit_coherence, self._calibration.misfit_frequencies
        if coherence is None or not self._together[sensor]:
            return np.zeros(self.misfit.shape, complex)
        nearest = np.rint(np.interp(self.frequencies, known, np.arange(len(known)))).astype(int)
        others = self._together & (np.arange(len(self._together)) != sensor)
        return others * coherence[nearest, sensor] * np.sqrt(self.misfit[:, [sensor]] * self.misfit)

    def passed(self, least: Array | float = 0.0) -> Array:
        """The spectrum of each force's error from the misfit, with at `least` this noise."""
        own = np.maximum(np.maximum(self.misfit, self.residual), least)
        passed = np.zeros(self.power.shape)
        for sensor, gains in enumerate(np.moveaxis(self._gains, 2, 0)):
            spectra = self.cross_spectra(sensor)
            spectra[:, sensor] = own[:, sensor]
            passed += np.einsum("lf,ls,lfs->lf", gains, spectra, self._gains.conj()).real
        return np.abs(passed)


def _quietest(power: Array) -> Array:
    bands = np.array_split(power, np.clip(len(power) // _LINES_A_BAND, 1, _BANDS))
    return np.min([np.median(band, axis=0) for band in bands], axis=0) / np.log(2)
