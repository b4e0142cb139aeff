"""A fit carried to every line, and so back to time."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from scipy.fft import irfft, rfft
from scipy.sparse.linalg import LinearOperator, cg

from forceid.core.system import Array, Complex
from forceid.flaws import kernels

if TYPE_CHECKING:
    from forceid.flaws.fit import Fit

_FILL_STEPS = 40


@dataclass(frozen=True, eq=False)
class Residuals:
    """Σ⁻¹, Σ⁻¹ r and the likeliest forces, by line.

    Line 0 is zero in each: a sensor's offset is not examined.
    """

    values: Array
    precision: Complex
    weighted: Complex
    forces: Complex

    @classmethod
    def of(cls, fit: "Fit") -> Self:
        blocks = []
        for lines in fit.lines.blocks:
            covariance = fit.covariance_at(lines)
            left = np.ascontiguousarray(lines.readings - fit.deterministic(lines))
            precision, weighted = kernels.precision(covariance.whitener, left)
            forces = covariance.spectra * np.einsum("lpm,lp->lm", covariance.frf.conj(), weighted)
            forces += lines.trends @ fit.trends
            blocks.append((precision, weighted, forces))
        joined = (
            np.concatenate([np.zeros_like(parts[0][:1]), *parts])
            for parts in zip(*blocks, strict=True)
        )
        return cls(fit.lines.values, *joined)

    def in_time(self, lines: Complex | Array) -> Array:
        return irfft(lines.T, len(self.values), norm="ortho").T

    @cached_property
    def diagonal(self) -> Array:
        return np.asfortranarray(np.einsum("lii->li", self.precision).real)

    @cached_property
    def left_out(self) -> Array:
        """Each channel less its prediction from the others: (Σ⁻¹ r)ⱼ / (Σ⁻¹)ⱼⱼ."""
        return self.in_time(self.weighted / np.where(self.diagonal > 0, self.diagonal, 1.0))

    def filled(self, gaps: np.ndarray) -> Array:
        """The values in the gaps that minimise Σ rᴴ Σ⁻¹ r, by conjugate gradients."""
        scale = (self.diagonal.mean(axis=0) ** -0.5)[np.nonzero(gaps)[1]]

        def spread(changes: Array) -> Array:
            whole = np.zeros_like(self.values)
            whole[gaps] = scale * changes
            return whole

        def product(changes: Array) -> Array:
            lines = rfft(spread(changes), axis=0, norm="ortho")
            return scale * self.in_time(np.einsum("lij,lj->li", self.precision, lines))[gaps]

        normal = LinearOperator((len(scale),) * 2, product, dtype=float)
        slope = scale * self.in_time(self.weighted)[gaps]
        return self.values - spread(cg(normal, slope, rtol=1e-4, maxiter=_FILL_STEPS)[0])
