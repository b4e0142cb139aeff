"""The covariance of the readings at each line, and the levels in it.

    Σ = H S Hᴴ + Σₘ aₘ Hₘ Hₘᴴ / ωₘ² + diag(σ² + ρ |Y|² + colour)

S is each force's spectrum, a linear spline in logarithms. Hₘ is the FRF at ωₘ = ω + 2π m, which
point samples fold onto ω. σ² is white noise, and ρ the share of a channel that nothing explains.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from forceid.core.system import Array, Complex
from forceid.flaws import kernels
from forceid.flaws.lines import Lines
from forceid.flaws.rig import Rig

LEAST_MISFIT = 0.002**2
"""A model that is right to 0.2 % is right."""
_FIRST_MISFIT = 0.03
_LINES_A_KNOT = 8
_TONE = 0.15
"""A line with this share of a channel's power may be a force of one frequency."""
_MOST_FOLDS = 4
_BLUR = 0.02
"""Damping added to folded modes, whose frequencies a small error of the model moves far."""
_NOISIEST = 2.5
"""White noise over the quietest band's power, which is biased low by being the least."""
_TINY = 1e-100


@dataclass(frozen=True, eq=False)
class Levels:
    """`forces` is (knots, forces), `aliases` (folds, forces); the others have one a sensor."""

    knots: Array
    folds: np.ndarray
    forces: Array
    aliases: Array
    white: Array
    misfit: Array
    colours: dict[object, Array]

    @classmethod
    def first(cls, rig: Rig, lines: Lines, folds: np.ndarray, colours: dict[object, Array]) -> Self:
        """A start that trusts every channel alike."""
        knots = _knots(lines)
        power = lines.signal + lines.quiet
        noise = lines.quiet + _FIRST_MISFIT * lines.signal
        seen = np.sum(np.abs(frf_at(rig, lines)) ** 2 / noise[..., None], axis=1)
        ratios = np.sum((power - 0.9 * lines.quiet) / noise, axis=1)[:, None] / seen.shape[1]
        spline = _spline(knots, lines)
        forces = spline.T @ np.log(ratios / (seen + _TINY)) / spline.sum(axis=0)[:, None]
        folded = np.abs(folded_frf(rig, lines, folds)) ** 2
        aliases = 0.1 / (np.einsum("lpsfm,lp->fm", folded, 1 / noise) / len(noise) + _TINY)
        misfit = np.full(len(lines.quiet), _FIRST_MISFIT if _has_spare(rig) else LEAST_MISFIT)
        return cls(knots, folds, np.exp(forces), aliases, lines.quiet, misfit, colours)


def _knots(lines: Lines) -> Array:
    """In log ω, and dense around a tone. Otherwise a mode would gain by moving onto the tone."""
    count = len(lines.numbers)
    even = np.linspace(0, count - 1, max(count // _LINES_A_KNOT, 2)).round().astype(int)
    power = np.abs(lines.readings) ** 2
    shares = np.pad(np.max(power / power.sum(axis=0), axis=1), 1)
    is_tone = shares[1:-1] >= np.maximum(np.maximum(shares[:-2], shares[2:]), _TONE)
    around = np.flatnonzero(is_tone)[:, None] + np.array([-4, -2, -1, 0, 1, 2, 4])
    return np.log(lines.s.imag[np.union1d(even, np.clip(around, 0, count - 1))])


def _has_spare(rig: Rig) -> bool:
    """Without a spare sensor, any misfit could as well be force."""
    return len(rig.gains) > rig.loads.shape[1]


def folds_of(rig: Rig) -> np.ndarray:
    """The first multiple of the sample rate, and those that the lowest modes above it lie near."""
    nearest = np.rint(rig.body.frequencies / (2 * np.pi))
    return np.union1d([1.0], nearest[nearest > 0])[:_MOST_FOLDS]


def frf_at(rig: Rig, lines: Lines) -> Complex:
    return lines.kept(rig, "frf", lambda: rig.frf(lines.s))


def folded_frf(rig: Rig, lines: Lines, folds: np.ndarray) -> Complex:
    """Hₘ / ωₘ, as (lines, sensors, signs of m, folds, forces). All fits have the same `folds`."""

    def make() -> Complex:
        omega = 2 * np.pi * np.array([-folds, folds])[..., None] + lines.s.imag
        frf = rig.frf((1j * omega + _BLUR * np.abs(omega)).ravel())
        scaled = frf.reshape(len(frf), -1).view(float) / omega.reshape(-1, 1)
        return scaled.view(complex).reshape(*omega.shape, *frf.shape[1:]).transpose(2, 3, 0, 1, 4)

    return lines.kept(rig, "folded", make)


def _spline(knots: Array, lines: Lines) -> Array:
    """(lines, knots): the weights that interpolate between the knots."""
    at = np.interp(np.log(lines.s.imag), knots, np.arange(len(knots)))
    return np.maximum(1 - np.abs(at[:, None] - np.arange(len(knots))), 0.0)


@dataclass(frozen=True, eq=False)
class Covariance:
    """Σ at some lines. `shapes` are the spectra that `levels.colours` scale, by the same keys."""

    rig: Rig
    lines: Lines
    levels: Levels
    shapes: dict[object, Array]

    @cached_property
    def frf(self) -> Complex:
        return frf_at(self.rig, self.lines)

    @cached_property
    def spline(self) -> Array:
        return _spline(self.levels.knots, self.lines)

    @cached_property
    def spectra(self) -> Array:
        at, knots = np.log(self.lines.s.imag), self.levels.knots
        logs = [np.interp(at, knots, column) for column in np.log(self.levels.forces.T)]
        return np.exp(logs).T

    @cached_property
    def colours(self) -> dict[object, Array]:
        """Each (lines, sensors, spectra). One that has no level yet starts at the white noise's."""
        return {
            key: shapes * self.levels.colours.get(key, self.levels.white @ shapes[0])
            for key, shapes in self.shapes.items()
        }

    @cached_property
    def coloured(self) -> Array:
        return sum((part.sum(axis=2) for part in self.colours.values()), 0 * self.unexplained)

    @cached_property
    def unexplained(self) -> Array:
        return self.levels.misfit * self.lines.signal

    @cached_property
    def noise(self) -> Array:
        return self.levels.white + self.unexplained + self.coloured

    @cached_property
    def _sources(self) -> Complex:
        """The forces and their aliases, each of unit variance, as (lines, sensors, sources)."""
        folded = folded_frf(self.rig, self.lines, self.levels.folds)
        lines, p, _, folds, m = folded.shape
        sources = np.empty((lines, p, 1 + 2 * folds, m), complex)
        sources[:, :, 0] = self.frf * np.sqrt(self.spectra)[:, None]
        for sign, fold in np.ndindex(2, folds):
            size = self.levels.aliases[fold] ** 0.5
            sources[:, :, 1 + sign * folds + fold] = folded[:, :, sign, fold] * size
        return sources.reshape(lines, p, -1)

    @cached_property
    def whitener(self) -> Complex:
        """W with Wᴴ W = Σ⁻¹. It is lower triangular."""
        return kernels.whitener(self._sources, np.ascontiguousarray(self.noise))

    @cached_property
    def log_determinant(self) -> float:
        return -2 * float(np.log(np.einsum("lii->li", self.whitener).real).sum())

    @cached_property
    def whitened_sources(self) -> Complex:
        return self.whitener @ self._sources

    @cached_property
    def precisions(self) -> Array:
        """The diagonal of Σ⁻¹."""
        return np.sum(np.abs(self.whitener) ** 2, axis=1)

    @cached_property
    def _source_shares(self) -> Array:
        return np.sum(np.abs(self.whitened_sources) ** 2, axis=1)

    @property
    def aliased_readings(self) -> float:
        """How many of the readings, a line and a sensor each, are spent on aliases."""
        return float(self._source_shares[:, self.spectra.shape[1] :].sum())

    @property
    def unexplained_readings(self) -> Array:
        """The same for each sensor's misfit, beyond the least that any model has."""
        excess = 1 - LEAST_MISFIT / self.levels.misfit
        return excess * np.sum(self.unexplained * self.precisions, axis=0)

    def weighted(self, whitened: Complex) -> Complex:
        """Σ⁻¹ r from W r."""
        return np.einsum("lij,li->lj", self.whitener.conj(), whitened)

    def improved(self, whitened: Complex, boldness: float) -> Levels:
        """MacKay's step: each level times rᴴ Σ⁻¹ A Σ⁻¹ r / tr(Σ⁻¹ A), for its part A of Σ."""
        levels, m = self.levels, self.spectra.shape[1]
        found = np.abs(np.einsum("lpc,lp->lc", self.whitened_sources.conj(), whitened)) ** 2
        pulls = np.abs(self.weighted(whitened)) ** 2

        def factor(a: Array, b: Array, squares: Array) -> Array:
            # A weak part moves slowly under the plain step, and can afford a longer one.
            reach = np.clip(np.sqrt(b / (squares + _TINY)), 1.0, 2.5) if boldness >= 1 else boldness
            return np.clip((a + 1e-3) / (b + 1e-3), 1e-4, 1e4) ** reach

        def noise_factor(part: Array, over: str) -> Array:
            shares = part * self.precisions[..., None]
            terms = (part * pulls[..., None], shares, shares**2)
            return factor(*(np.einsum(f"lpc->{over}", term) for term in terms))

        terms = (found, self._source_shares, self._source_shares**2)
        forces = factor(*(self.spline.T @ term[:, :m] for term in terms))
        aliases = factor(*(t[:, m:].reshape(-1, *levels.aliases.shape).sum(axis=0) for t in terms))
        white = levels.white * noise_factor(levels.white[None, :, None], "p")
        misfit = levels.misfit * noise_factor(self.unexplained[..., None], "p")
        colours = {
            key: part[0].sum(axis=0) / self.shapes[key][0].sum(axis=0) * noise_factor(part, "c")
            for key, part in self.colours.items()
        }
        return Levels(
            levels.knots,
            levels.folds,
            levels.forces * forces,
            levels.aliases * aliases,
            np.clip(white, 0.01 * self.lines.quiet, _NOISIEST * self.lines.quiet),
            np.maximum(misfit * _has_spare(self.rig), LEAST_MISFIT),
            colours,
        )
