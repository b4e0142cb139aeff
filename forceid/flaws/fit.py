"""The evidence for a set of explanations, by Whittle's likelihood and Laplace's approximation.

At each line Y = H F + T β + noise. The force F is marginalised under its own spectrum, which gives
the covariance Σ of `levels`. T β is what the record's ends add, and any signal that an explanation
adds; β is fitted by least squares. Then

    log p = −Σ (log det Σ + rᴴ Σ⁻¹ r) − |θ|² / 2 − log det(I + Fisher) / 2,    r = Y − T β
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.linalg import lapack

from forceid.core.system import Array, Complex
from forceid.flaws import kernels
from forceid.flaws.explanation import Explanation, Parameters, Setting
from forceid.flaws.levels import Covariance, Levels, folds_of, frf_at
from forceid.flaws.lines import Lines
from forceid.flaws.residuals import Residuals
from forceid.flaws.rig import Motion, Rig

PRICE = 9.0
"""Minus the log of any one flaw's prior odds: some hundred are tried on a sound record."""
_STRAINED = 2.0
"""Fewer unexplained readings than this leave nothing for a gross flaw to explain."""
_SETTLED = 0.3
_ANY_FORCE = 1e3
_KNOT_SPREAD = 5.0
"""Of the log of a force's amplitude at each knot: next to no prior."""
_TRIES = ((1.0, 1.0), (0.7, 0.3), (0.4, 0.0))
"""The shares of a step in the levels and in θ, each tried if the one before it fails."""
_LONGEST_STEP = 2.0
"""In prior standard deviations."""


@dataclass(frozen=True, eq=False)
class Fit:
    setting: Setting
    explanations: tuple[Explanation, ...]
    rig: Rig
    lines: Lines
    levels: Levels

    @classmethod
    def first(
        cls,
        setting: Setting,
        explanations: Sequence[Explanation],
        lines: Lines,
        colours: dict[object, Array] | None = None,
    ) -> Self:
        rig = rig_under(setting.rig, explanations)
        levels = Levels.first(rig, lines, folds_of(setting.rig), colours or {})
        return cls(setting, tuple(explanations), rig, lines, levels)

    def under(self, explanations: Sequence[Explanation], afresh: bool) -> "Fit":
        """Other explanations of the same record. `afresh` forgets which channels were trusted."""
        rig = rig_under(self.setting.rig, explanations)
        if afresh or rig.loads.shape != self.rig.loads.shape:
            return Fit.first(self.setting, explanations, self.lines, self.levels.colours)
        return replace(self, explanations=tuple(explanations), rig=rig)

    def adding(self, explanation: Explanation) -> "Fit":
        others = [e for e in self.explanations if e.key != explanation.key]
        return self.under([*others, explanation], explanation.is_leap)

    def has(self, explanation: Explanation) -> bool:
        return any(e.key == explanation.key for e in self.explanations)

    def covariance_at(self, lines: Lines) -> Covariance:
        shapes: dict[object, Array] = {
            e.key: noises for e in self.explanations if (noises := e.noises(lines)) is not None
        }
        return Covariance(self.rig, lines, self.levels, shapes)

    @cached_property
    def covariance(self) -> Covariance:
        return self.covariance_at(self.lines)

    @property
    def is_strained(self) -> bool:
        return bool(self.covariance.unexplained_readings.sum() > _STRAINED)

    @cached_property
    def residuals(self) -> Residuals:
        return Residuals.of(self)

    def _terms(self) -> Complex:
        """The first parts of T: the end states, a trend in each force, and the end samples.

        A force that ends elsewhere than it began would otherwise look rough, and a sensor's drift
        would gain by smoothing it.
        """
        lines, frf = self.lines, self.covariance.frf
        parts = [
            self.rig.transient(lines, np.eye(2 * len(self.rig.stiffness))),
            (frf[..., None] * lines.trends[:, None, None]).reshape(*frf.shape[:2], -1),
            lines.on(tuple(range(frf.shape[1])), lines.edges),
        ]
        return np.concatenate(parts, axis=2)

    def _whiten(self, signals: Complex) -> Array:
        return kernels.whiten(self.covariance.whitener, np.ascontiguousarray(signals))

    @cached_property
    def _regression(self) -> tuple[Array, np.ndarray, np.ndarray]:
        """W T with any added signals last, its Gram matrix's Cholesky factor, and its parts."""
        lines, (_, p, m) = self.lines, self.covariance.frf.shape
        terms = lines.kept(self.rig, "terms", self._terms)
        added = [s for e in self.explanations if (s := e.signals(lines)) is not None]
        columns = self._whiten(np.concatenate([terms, *added], axis=2) if added else terms)
        gram = columns.T @ columns
        gram.flat[:: len(gram) + 1] += 1e-9 * gram.diagonal() + 1e-300
        counts = [2 * len(self.rig.stiffness), m * lines.trends.shape[1], p * lines.edges.shape[1]]
        ends = np.cumsum(counts + [signals.shape[2] for signals in added])
        return columns, np.linalg.cholesky(gram).T, ends[:-1]

    def _fitted(self, values: Array) -> Array:
        """The factors of W T that come closest to these whitened values."""
        columns, root, _ = self._regression
        return lapack.dpotrs(root, columns.T @ values)[0]

    @cached_property
    def _solution(self) -> tuple[list[Array], Complex]:
        """β in parts, and W r."""
        columns, _, ends = self._regression
        left, factors = self._whiten(self.lines.readings[..., None])[:, 0], np.zeros(len(columns.T))
        for _ in range(2):
            step = self._fitted(left)
            left, factors = left - columns @ step, factors + step
        real, imaginary = left.reshape(2, *self.lines.readings.shape)
        return np.split(factors, ends), real + 1j * imaginary

    @property
    def whitened(self) -> Complex:
        return self._solution[1]

    @property
    def trends(self) -> Array:
        """(trends, forces): the factors of `Lines.trends` in each force."""
        return self._solution[0][1].reshape(self.rig.loads.shape[1], -1).T

    def factors(self, explanation: Explanation) -> Array:
        """β of an explanation's signals."""
        adding = [e.key for e in self.explanations if e.signals(self.lines) is not None]
        return self._solution[0][3 + adding.index(explanation.key)]

    def deterministic(self, lines: Lines) -> Complex:
        """T β at any lines, as (lines, sensors)."""
        state, _, edges, *others = self._solution[0]
        total = self.rig.transient(lines, state[:, None])[..., 0]
        total += np.einsum("lpm,lm->lp", frf_at(self.rig, lines), lines.trends @ self.trends)
        total += lines.edges @ edges.reshape(total.shape[1], -1).T
        added = (s for e in self.explanations if (s := e.signals(lines)) is not None)
        return sum(map(np.matmul, added, others), total)

    @cached_property
    def values(self) -> Array:
        return np.concatenate([np.zeros(0), *(e.values for e in self.explanations)])

    @cached_property
    def log_posterior(self) -> float:
        try:
            misfit = np.sum(np.abs(self.whitened) ** 2) + self.covariance.log_determinant
        except np.linalg.LinAlgError:
            return -np.inf
        return float(np.nan_to_num(-misfit - self.values @ self.values / 2, nan=-np.inf))

    @cached_property
    def evidence(self) -> float:
        if not np.isfinite(self.log_posterior):
            return -np.inf
        prices = sum(PRICE + e.price(self) for e in self.explanations)
        return self.log_posterior - prices - np.linalg.slogdet(self._normal[0])[1] / 2

    def disagreement(self, levels: Levels) -> float:
        """Σ rᴴ Σ⁻¹ r under this noise, with next to any force allowed."""
        free = replace(self, levels=replace(levels, forces=_ANY_FORCE * levels.forces))
        return float(np.sum(np.abs(free.whitened) ** 2))

    @cached_property
    def _forces(self) -> Complex:
        """S Hᴴ Σ⁻¹ r, which is without the trends."""
        std = np.sqrt(self.covariance.spectra)
        sources = self.covariance.whitened_sources[..., : std.shape[1]]
        return std * np.einsum("lpm,lp->lm", sources.conj(), self.whitened)

    @cached_property
    def _motion(self) -> Motion:
        """The estimated motion, then that under a force of one standard deviation each."""
        covariance, s, state = self.covariance, self.lines.s, self._solution[0][0]
        std = np.sqrt(covariance.spectra)
        forces = self._forces + self.lines.trends @ self.trends
        loads = np.concatenate([forces[..., None], std[..., None] * np.eye(std.shape[1])], axis=2)
        modal, readings = self.rig.forced(s) @ loads, covariance.frf @ loads
        modal[..., 0] += self.rig.free(self.lines, state)
        readings[..., :1] += self.rig.transient(self.lines, state[:, None])
        sensing = self.lines.kept(self.rig, "sensing", lambda: self.rig.sensing(s))
        return Motion(s, loads, modal, readings, sensing)

    def normal(self, explanations: Sequence[Parameters]) -> tuple[Array, Array]:
        """I + Fisher's information, and the log-likelihood's slope, in these ones' `values`."""
        if not any(len(e.values) for e in explanations):
            return np.zeros((0, 0)), np.zeros(0)
        slopes = [e.slopes(self.rig, self._motion) for e in explanations]
        return self._normal_of(np.concatenate(slopes, axis=3))

    def marginal(self, explanations: Sequence[Parameters]) -> tuple[Array, Array]:
        """`normal` with the forces' spectra free too, or they would seem to fix a common scale."""
        covariance, m = self.covariance, self.rig.loads.shape[1]
        std = np.sqrt(covariance.spectra)
        loads = np.concatenate([self._forces[:, None], std[:, None] * np.eye(m)], axis=1)
        each = covariance.frf[:, :, None] * loads[:, None]
        knots = each[..., None] * covariance.spline[:, None, None, None]
        slopes = [e.slopes(self.rig, self._motion) for e in explanations]
        free = _KNOT_SPREAD * knots.reshape(*each.shape[:3], -1)
        information, slope = self._normal_of(np.concatenate([free, *slopes], axis=3))
        n = free.shape[3]
        coupling = np.linalg.solve(information[:n, :n], information[:n, n:]).T
        return information[n:, n:] - coupling @ information[:n, n:], slope[n:] - coupling @ slope[
            :n
        ]

    @cached_property
    def _pulls(self) -> Complex:
        """Σ⁻¹ times each force's effect on the readings."""
        covariance, m = self.covariance, self.rig.loads.shape[1]
        return covariance.whitener.conj().swapaxes(1, 2) @ covariance.whitened_sources[..., :m]

    def _normal_of(self, slopes: Complex) -> tuple[Array, Array]:
        pulls = self._pulls
        of_determinant = (pulls.conj().ravel() @ slopes[:, :, 1:].reshape(pulls.size, -1)).real
        information, slope = self.least_squares(slopes[:, :, 0])
        return information + np.eye(len(slope)), slope - 2 * of_determinant

    def least_squares(self, signals: Complex) -> tuple[Array, Array]:
        """The information on, and the slope in, the factors of signals added to the readings."""
        added = self._whiten(signals)
        added -= self._regression[0] @ self._fitted(added)
        left = np.concatenate([self.whitened.real, self.whitened.imag]).ravel()
        return 2 * (added.T @ added), 2 * left @ added

    @cached_property
    def _normal(self) -> tuple[Array, Array]:
        return self.normal(self.explanations)

    def _stepped(self, boldness: float, share: float) -> "Fit":
        levels = self.covariance.improved(self.whitened, boldness)
        if not len(self.values) or not share:
            return replace(self, levels=levels)
        information, slope = self._normal
        step = np.linalg.solve(information, slope - self.values)
        values = self.values + share * step / max(np.abs(step).max() / _LONGEST_STEP, 1.0)
        parts = np.split(values, np.cumsum([len(e.values) for e in self.explanations])[:-1])
        moved = tuple(replace(e, values=v) for e, v in zip(self.explanations, parts, strict=True))
        return replace(
            self, explanations=moved, rig=rig_under(self.setting.rig, moved), levels=levels
        )

    def settled(self, steps: int, rival: float = -np.inf, move: bool = True) -> "Fit":
        """Gauss–Newton steps in θ with MacKay's in the levels, while it may yet beat a `rival`.

        Unless it may `move`, θ stays.
        """
        fit = self
        for step in range(steps if np.isfinite(self.log_posterior) else 0):
            tries = (fit._stepped(boldness, share * move) for boldness, share in _TRIES)
            better = next((t for t in tries if t.log_posterior > fit.log_posterior), fit)
            gain, fit = better.log_posterior - fit.log_posterior, better
            if gain < _SETTLED or (step > 1 and fit.log_posterior + gain * (steps - step) < rival):
                break
        return fit

    @property
    def gaps(self) -> np.ndarray:
        """(samples, sensors): what is missing, and what is not believed."""
        gaps = np.isnan(self.setting.values)
        for explanation in self.explanations:
            if len(explanation.gaps):
                gaps[explanation.gaps, explanation.sensors[0]] = True
        return gaps

    def restored(self) -> "Fit":
        """With the readings back in what are no longer gaps."""
        values = np.where(self.gaps, self.lines.values, self.setting.values)
        return replace(self, lines=Lines.of(values, self.lines.numbers))

    def filled(self) -> "Fit":
        """With the likeliest values in the gaps."""
        gaps = self.gaps
        if not gaps.any() or not np.isfinite(self.log_posterior):
            return self
        return replace(self, lines=Lines.of(self.residuals.filled(gaps), self.lines.numbers))


def rig_under(rig: Rig, explanations: Sequence[Explanation]) -> Rig:
    for explanation in sorted(explanations, key=lambda e: e.stage):
        rig = explanation.applied(rig)
    return rig
