"""How well the model fits the record that it came from."""

from dataclasses import dataclass

import numpy as np

from forceid.records.calibration.order import Fit
from forceid.records.calibration.response import Complex
from forceid.system import Array

PLOT_POINTS = 1000
_PLOT_VALUES = 16_000


@dataclass(frozen=True, eq=False)
class FrequencyResponse:
    """One sensor's response per unit force, complex, at a plottable number of frequencies in Hz."""

    frequency: Array
    measured: Complex
    fitted: Complex


def fit_percent(fit: Fit, top: float) -> tuple[float, ...]:
    """100 (1 − ‖misfit‖ / ‖response‖) for each sensor, up to `top` radians a sample."""
    band = fit.angles <= top
    misfit, size = (np.linalg.norm(values[band], axis=0) for values in (fit.residuals, fit.spectra))
    return tuple(np.maximum(100 * (1 - misfit / size), 0.0).tolist())


def measured_response(fit: Fit, top: float) -> list[tuple[Array, Complex]]:
    """Angles and Y / F for each sensor, keeping the highest and lowest line of each small group.

    The leakage that the model predicts for ringing cut off by the record's end is taken out.
    """
    band = (fit.angles <= top) & (fit.force_spectrum != 0)
    angles = fit.angles[band]
    ratios = fit.response.at(angles) + fit.residuals[band] / fit.force_spectrum[band, None]
    points = min(PLOT_POINTS, _PLOT_VALUES // ratios.shape[1])
    groups = np.array_split(np.arange(len(angles)), min(points // 2, len(angles)))
    curves = []
    for ratio in ratios.T:
        size = np.abs(ratio)
        kept = np.unique([group[[size[group].argmin(), size[group].argmax()]] for group in groups])
        curves.append((angles[kept], ratio[kept]))
    return curves
