"""Mains hum, at 50 or 60 Hz or a harmonic, wherever sampling has folded it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy.optimize import minimize_scalar

from forceid.core.system import Array, Complex
from forceid.flaws.explanation import Explanation, in_words
from forceid.flaws.fit import PRICE, Fit
from forceid.flaws.levels import frf_at
from forceid.flaws.lines import Lines

_TONES = (50, 60, 100, 120, 150, 180)
_WANDER = 0.004
"""Grids hold their frequency to 0.2 Hz."""
_FOREIGN = 0.1
"""The least share of a tone's power that no force could cause. Otherwise it may be a force."""
_NEAR = 6
_OFF_PEAK = 0.7
"""Of a tone's power, at least what shows at the nearest of three frequencies across its line."""
_NUDGE = 0.01
_AUDIBLE = 4.0
"""Standard errors of a channel's amplitude."""


@dataclass(frozen=True, eq=False)
class Hum(Explanation):
    """A steady tone of its own size and phase in each channel, at `angle` radians a sample."""

    nominal: int = field(kw_only=True)
    angle: float = field(kw_only=True)

    code = "hum"
    stage = 2
    mimics_force = True

    @classmethod
    def candidates(cls, fit: Fit) -> Iterator[Self]:
        sensors = tuple(range(len(fit.setting.sensors)))
        for nominal in _TONES:
            centre = 2 * np.pi * nominal * fit.setting.time_step
            if any(isinstance(e, cls) and e.nominal == nominal for e in fit.explanations):
                continue
            # A record that holds less than a cycle cannot tell a tone from a drift.
            if _folded(centre) > fit.rig.body.spacing and (angle := _angle(fit, centre)):
                yield cls(sensors, nominal=nominal, angle=angle, is_leap=True)

    @property
    def key(self) -> tuple[object, ...]:
        return self.code, self.nominal

    def price(self, fit: Fit) -> float:
        """A harmonic that is folded onto the same line is the less likely name for it."""
        return 3.0 * len(self.sensors) + 4.0 * (self.nominal > 60)

    def signals(self, lines: Lines) -> Complex:
        return lines.on(self.sensors, _tone(self.angle, lines.s.imag, lines.samples))

    def _amplitudes(self, fit: Fit) -> Complex:
        return fit.factors(self).reshape(-1, 2) @ np.array([1, -1j])

    def refined(self, fit: Fit) -> Fit:
        """The frequency at the top of a parabola through three likelihoods."""

        def at(angle: float) -> Fit:
            tuned = [replace(self, angle=angle) if e is self else e for e in fit.explanations]
            return fit.under(tuned, afresh=False)

        step = _NUDGE * fit.rig.body.spacing
        below, above = (at(self.angle + s).log_posterior - fit.log_posterior for s in (-step, step))
        if not below + above < 0:
            return fit
        tuned = at(self.angle + step * np.clip((below - above) / (below + above) / 2, -20, 20))
        return tuned.settled(3) if tuned.log_posterior > fit.log_posterior else fit

    def is_plausible(self, fit: Fit) -> bool:
        weights = fit.levels.white**-0.5
        tone = weights * self._amplitudes(fit)
        frf = weights[:, None] * fit.rig.frf(np.array([1j * self.angle]))[0]
        foreign = tone - frf @ np.linalg.lstsq(frf, tone)[0]
        is_minor = np.abs(self._amplitudes(fit)) ** 2 < fit.lines.values.var(axis=0)
        return bool(np.vdot(foreign, foreign).real > _FOREIGN * np.vdot(tone, tone).real) and bool(
            is_minor.any()
        )

    def mended(self, values: Array, fit: Fit) -> Array:
        tone = np.exp(1j * self.angle * np.arange(len(values)))
        return values - np.outer(tone, self._amplitudes(fit)).real

    def names(self, fit: Fit) -> tuple[str, ...]:
        ratios = np.abs(self._amplitudes(fit)) / np.sqrt(2 * fit.levels.white / fit.lines.samples)
        audible = ratios >= min(_AUDIBLE, ratios.max())
        return tuple(s.name for s, heard in zip(fit.setting.sensors, audible, strict=True) if heard)

    def claim(self, fit: Fit) -> str:
        return f"There is mains hum at {self.nominal} Hz in {in_words(self.names(fit))}"

    def finding(self, fit: Fit) -> tuple[str, str]:
        seen = self.angle / (2 * np.pi * fit.setting.time_step)
        folded = f"Sampling folds it to {seen:.3g} Hz. " * (
            2 * self.nominal * fit.setting.time_step > 1
        )
        text = "It was subtracted, with any steady force at that frequency."
        return "Mains hum", f"{folded}{text} Check the grounding and the shields."


def _folded(angle: float) -> float:
    return abs((angle + np.pi) % (2 * np.pi) - np.pi)


def _tone(angle: float, lines: Array, samples: int) -> Complex:
    """The transforms of cos and sin(angle · t), by Dirichlet's kernel, as (lines, 2)."""
    gaps = (np.array([angle, -angle]) - lines[:, None]) / 2
    sums = np.exp(1j * gaps * (samples - 1)) * np.sinc(samples * gaps / np.pi)
    return np.sqrt(samples) * sums / np.sinc(gaps / np.pi) @ np.array([[1, -1j], [1, 1j]]) / 2


def _angle(fit: Fit, centre: float) -> float | None:
    """The tone near `centre` that explains most of the residuals, if a line there stands out."""
    residuals, spacing, samples = fit.residuals, fit.rig.body.spacing, fit.lines.samples
    low, high = (_folded(centre) + side * _WANDER * centre for side in (-1, 1))
    last = len(residuals.weighted) - 1
    span = np.arange(max(int(low / spacing), 1), min(int(high / spacing) + 1, last) + 1)
    # The fit has put a tone down to misfit, which must not hide it here.
    excuse = 1 + fit.levels.misfit * fit.lines.at(span).signal / fit.levels.white
    heights = np.sum(excuse * np.abs(residuals.weighted[span]) ** 2 / residuals.diagonal[span], 1)
    least = PRICE + 2 * len(fit.setting.sensors)
    if heights.max() < least / 2:
        return None
    peak = span[heights.argmax()]
    near = np.arange(max(peak - _NEAR, 1), min(peak + _NEAR, last) + 1)
    readings = fit.lines.transform[near] / np.sqrt(fit.levels.white)
    frf = frf_at(fit.rig, lines := fit.lines.at(near)) / np.sqrt(fit.levels.white)[:, None]
    # What no force could cause is weighted alike at every line, unlike the fit's own residual.
    foreign = np.eye(frf.shape[1]) - frf @ np.linalg.pinv(frf)
    readings = readings - fit.deterministic(lines) / np.sqrt(fit.levels.white)
    left = np.einsum("lij,lj->li", foreign, readings)

    stacked = np.concatenate([left.real, left.imag])

    def loss(angle: float) -> float:
        tone = _tone(angle, spacing * near, samples)
        tone = np.concatenate([tone.real, tone.imag])
        return -float(np.sum((tone @ np.linalg.lstsq(tone, stacked)[0]) ** 2))

    bounds = np.clip(spacing * (peak + np.array([-0.8, 0.8])), max(low, 0.0), min(high, np.pi))
    if -min(map(loss, np.interp([1, 3, 5], [0, 6], bounds))) < _OFF_PEAK * least:
        return None
    best = minimize_scalar(loss, bounds=bounds, options={"xatol": 1e-3 * spacing})
    return float(best.x) if -best.fun > least else None
