"""What the record says of each force's spectrum, whatever the prior.

At each line, least squares over the sensors gives G = F + noise of variance N = (Hᴴ R⁻¹ H)⁻¹. The
record's own transform would leak, so G is put together from the force F̂ and the residual r of the
smoother's latest pass:

    G = F̂ + N Hᴴ R⁻¹ r

With several forces, the others keep their priors and add to N.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.fft import next_fast_len, rfft

from forceid.core.system import Array, Complex
from forceid.estimators.auto.evidence import Hypothesis, Observations, Posterior
from forceid.estimators.auto.prior import Course
from forceid.signals.continuation import continued

_LONGEST = 2**16
"""A longer record is cut into overlapping segments, whose powers are averaged."""
_BINS = 600
_RIDGE = 1e-14
_MOMENTS = 12
"""A time-varying system is frozen at so many samples."""


class Bins(NamedTuple):
    """Groups of neighbouring lines: their angle, how many independent lines, |G|² and N.

    `seen` is the power that stands clear of N, summed over the lines.
    """

    angles: Array
    counts: Array
    power: Array
    noise: Array
    seen: float

    @classmethod
    def of(cls, angles: Array, counts: Array, power: Array, noise: Array) -> Self:
        clear = counts @ (power * (power > 10 * noise))
        return cls(angles, counts, power, noise, float(clear + noise.min()))

    def times(self, factor: float) -> Self:
        return self.of(self.angles, self.counts, factor * self.power, factor * self.noise)


@dataclass(frozen=True, eq=False)
class Periodogram:
    observations: Observations
    course: Course

    def bins(self, last: Posterior, hypothesis: Hypothesis) -> list[Bins]:
        """For each force, with the sensor noise and the other forces' priors of `hypothesis`."""
        z, m = self.observations.measurements, self.observations.plant.m
        scales, white, noise = self.observations.split(np.exp(hypothesis.levels))
        rates = self._angles if self.course == "continuous" else 2 * np.sin(self._angles / 2)
        shapes = [prior.spectrum(rates) for prior in hypothesis.form.priors]
        spectra = scales * np.transpose(shapes) + (white if len(white) else 0)
        weights = np.mean(~np.isnan(z), axis=0) / noise
        pulls = self._responses.conj() * weights[:, None]
        J = np.einsum("tlpi,tlpj->lij", pulls, self._responses) / len(pulls)
        # Where the sensors cannot tell two forces apart, rounding would leave I + J S singular.
        J *= 1 + _RIDGE * np.eye(m)
        mixing = (np.linalg.inv if m > 1 else np.reciprocal)(np.eye(m) + J * spectra[:, None])
        precision = np.maximum(np.einsum("lij,lji->li", mixing, J).real, 1e-30 / spectra)
        power = np.zeros_like(spectra)
        for forces, residuals in self._transforms(last):
            scores = np.einsum("tlpi,tlp->li", pulls, residuals)
            scores += np.einsum("lij,lj->li", J, forces)
            power += np.abs(np.einsum("lij,lj->li", mixing, scores) / precision) ** 2 / len(z)
        floor = np.maximum(1 / precision - spectra, 1e-12 * spectra)
        edges = np.unique(np.geomspace(1, len(J), _BINS).astype(int)[:-1]) - 1
        lines = np.diff(edges, append=len(J))
        # These weights keep the slope of the likelihood as it is for single lines.
        shares = (precision / np.repeat(np.maximum.reduceat(precision, edges), lines, 0)) ** 2
        values = np.array(np.broadcast_arrays(rates[:, None], power, floor))
        means = np.add.reduceat(shares * values, edges, 1) / np.add.reduceat(shares, edges)
        counts = lines * len(z) / self._size
        by_force = np.ascontiguousarray(np.moveaxis(means, 2, 0))
        return [Bins.of(angles, counts, powers, floors) for angles, powers, floors in by_force]

    @cached_property
    def _margin(self) -> int:
        return min(len(self.observations.measurements), _LONGEST) // 8

    @cached_property
    def _size(self) -> int:
        samples = len(self.observations.measurements) + 2 * self._margin
        return min(2 * next_fast_len(-(-samples // 2), real=True), _LONGEST)

    @cached_property
    def _angles(self) -> Array:
        """The first line is moved off 0 Hz, where a free body's FRF is infinite."""
        return 2 * np.pi * np.maximum(np.arange(self._size // 2 + 1), 0.25) / self._size

    @cached_property
    def _responses(self) -> Complex:
        """The FRF by moment, line, sensor and force."""
        plant, step = self.observations.plant, self.observations.plant.time_step
        count = _MOMENTS if plant.system.is_time_varying else 1
        systems = [plant.frozen((2 * i + 1) * plant.samples // (2 * count)) for i in range(count)]
        systems = [system.held(step) if self.course == "zero" else system for system in systems]
        frequencies = self._angles / (2 * np.pi * step)
        return np.array([s.frequency_response(frequencies)[:, :, : plant.m] for s in systems])

    def _transforms(self, last: Posterior) -> Iterator[tuple[Complex, Complex]]:
        """For each segment F̂, and r at each moment."""
        size, margin, count = self._size, self._margin, len(self._responses)
        forces, samples = continued(last.inputs, margin), len(last.inputs)
        moment = np.arange(-margin, samples + margin) * count // samples
        residuals = np.pad(last.residuals, ((margin, margin), (0, 0)))
        window, firsts = np.ones((size, 1)), range(1)
        if len(forces) > size:
            phase = np.pi * (np.arange(size)[:, None] + 0.5) / size
            window = np.sin(np.pi / 2 * np.sin(phase) ** 2)
            firsts = range(-size // 2, len(forces), size // 2)
        for first in firsts:
            part = slice(max(first, 0), first + size)
            taper = window[max(-first, 0) :][: len(forces[part])]
            parts = (moment[part] == np.arange(count)[:, None])[..., None] * residuals[part]
            yield rfft(taper * forces[part], size, 0), rfft(taper * parts, size, 1)
